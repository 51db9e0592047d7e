package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/cmd/qcool/internal/tune"
	"github.com/qcool-project/qcool/cmd/qcool/internal/wholefile"
)

// beside returns the path of a file that belongs to the tuned spec.
func (o tuneOptions) beside(suffix string) string {
	return strings.TrimSuffix(o.output.path, ".toml") + suffix
}

// checkpoint returns nil unless some search can resume, and the tuned spec has a file for it to lie beside.
func (o tuneOptions) checkpoint(stderr io.Writer, problems []*tune.Problem) *tune.Checkpoint {
	if o.output.standard() || !slices.ContainsFunc(problems, (*tune.Problem).Evolves) {
		return nil
	}
	path := o.beside(".checkpoint")
	checkpoint, err := tune.OpenCheckpoint(path)
	if err == nil && checkpoint.IsForeign(problems) {
		err = fmt.Errorf("%s is from another spec, budget or version", path)
	}
	if err != nil {
		fmt.Fprintf(stderr, "warning: %v, so the search starts again\n", err)
	}
	return checkpoint
}

// announce says which search a point with many unknowns gets, and has its learning curve printed as it grows. Erase
// clears the progress bar.
func (o tuneOptions) announce(stderr io.Writer, p *tune.Problem, erase func()) {
	if o.quiet || !p.Evolves() {
		return
	}
	note := p.Point.Case + ": " + p.Search()
	if done := p.Checkpoint.Rounds(p); done > 0 {
		note += fmt.Sprintf("; resuming after round %d", done)
	}
	if _, forProgram := stderr.(*jsonMessages); forProgram {
		fmt.Fprintln(stderr, "note:", note)
		return
	}
	erase()
	fmt.Fprintln(stderr, note)
	const lines = 10
	stretch := (p.Rounds() + lines - 1) / lines
	p.Watch = func(curve []tune.CurvePoint) {
		round := curve[len(curve)-1].Round
		if round%stretch != 0 && round != p.Rounds() {
			return
		}
		inStretch := func(point tune.CurvePoint) bool { return (point.Round-1)/stretch == (round-1)/stretch }
		latest := curve[slices.IndexFunc(curve, inStretch):]
		var sum, variance float64
		for _, point := range latest {
			sum, variance = sum+point.Score, variance+point.SEM*point.SEM
		}
		n := float64(len(latest))
		erase()
		fmt.Fprintf(stderr, "  rounds %4d to %4d: %s %s %.5g ± %.2g\n",
			latest[0].Round, round, p.Objective, p.Observable, sum/n, math.Sqrt(variance)/n)
	}
}

// writeCurves puts the table of learning curves beside the tuned spec, if there are any.
func (o tuneOptions) writeCurves(outcomes []*tune.Outcome) error {
	number := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	rows := [][]string{{"point", "round", "trajectories", "score", "sem", "spread"}}
	for _, outcome := range outcomes {
		for _, c := range outcome.Curve {
			rows = append(rows, []string{
				outcome.Point.Case, strconv.Itoa(c.Round), strconv.Itoa(c.Trajectories),
				number(c.Score), number(c.SEM), number(c.Spread),
			})
		}
	}
	if o.output.standard() || len(rows) == 1 {
		return nil
	}
	var table bytes.Buffer
	_ = csv.NewWriter(&table).WriteAll(rows) // A Buffer takes every write.
	path := o.beside(".curve.csv")
	err := os.MkdirAll(folderOf(path), 0o777)
	if err == nil {
		err = wholefile.Write(path, table.Bytes())
	}
	if err != nil {
		return runFailed(fmt.Errorf("cannot write %s: %w", path, err))
	}
	return nil
}
