package engine

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// referenceValue is one row of a table in testdata, whose README says where they come from.
type referenceValue struct {
	time       float64
	observable string
	estimated
}

// reference returns the rows of a table whose leading columns, joined by commas, are the given case.
func reference(t *testing.T, file, name string) []referenceValue {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", file))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	number := func(s string) float64 {
		x, err := strconv.ParseFloat(s, 64)
		if err != nil {
			t.Fatal(err)
		}
		return x
	}
	var values []referenceValue
	for _, row := range rows[1:] {
		keys, rest := row[:len(row)-4], row[len(row)-4:]
		if strings.Join(keys, ",") == name {
			values = append(values, referenceValue{
				number(rest[0]), rest[1], estimated{number(rest[2]), number(rest[3])},
			})
		}
	}
	if len(values) == 0 {
		t.Fatalf("%s has no case %q", file, name)
	}
	return values
}

// matchesReference compares an ensemble, saved every 0.5, with a reference curve for as long as it lasts.
func matchesReference(t *testing.T, o outcome, values []referenceValue, bias float64) {
	t.Helper()
	for _, want := range values {
		time := slices.Index(o.plan.Times(), want.time)
		if time >= 0 {
			got := o.mean(want.observable, time)
			// A small sample may miss the few trajectories that make the spread, so it is given the reference's.
			got.sem = max(got.sem, want.sem)
			agree(t, fmt.Sprint(want.observable, " at ", want.time), got, want.estimated, bias)
		}
	}
}

// paperCase is one of the paper's fourteen curves.
type paperCase struct {
	model, name string
	setup       model.Setup
}

func paperCases() []paperCase {
	var cases []paperCase
	add := func(model string, setup model.Setup, windows ...int) {
		cases = append(cases, paperCase{model, "none,", edited(setup, under("off"))}, paperCase{model, "ideal,", setup},
			paperCase{model, "ergodic,", edited(setup, reading("ergodic", 0))})
		for _, samples := range windows {
			cases = append(cases, paperCase{
				model, fmt.Sprint("window,", samples), edited(setup, reading("window", float64(samples)/1e4)),
			})
		}
	}
	add("qutrit", qutrit(), 2000, 5000, 10000, 50000)
	add("triangle", triangle(), 500, 1000, 5000, 20000)
	return cases
}

func TestThePapersCurves(t *testing.T) {
	for _, c := range paperCases() {
		t.Run(c.model+","+c.name, func(t *testing.T) {
			t.Parallel()
			values := reference(t, c.model+".csv", c.name)
			matchesReference(t, simulate(t, compile(t, c.setup, grid("rouchon", 1e-4, 3, 0.5)), 1024), values, 0.002)
			matchesReference(t, simulate(t, compile(t, c.setup, grid("split", 0, 6, 0.5)), 4096), values, 0.002)
		})
	}
}

func TestLaboratoryCurves(t *testing.T) {
	window, h := reading("window", 0.5), operator.Diagonal(-1, 0, 3)
	for name, setup := range map[string]model.Setup{
		"lossy":   edited(qutrit(), window, eta(0.5)),
		"delayed": edited(qutrit(), delayed(0.3)),
		"mixed":   edited(qutrit(), window, gamma(1.5), delayed(0.1), starting(model.Mixed)),
		"heated":  edited(oneLoop(h, h, qutrit().Model.Loops[0].F0.Matrix()), window, heating()),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			values := reference(t, "laboratory.csv", name)
			matchesReference(t, simulate(t, compile(t, setup, grid("rouchon", 5e-4, 4, 0.5)), 2048), values, 0.002)
			matchesReference(t, simulate(t, compile(t, setup, grid("split", 0, 4, 0.5)), 8192), values, 0.002)
		})
	}
}

// cluster has a loop on each stabiliser of a chain's cluster state.
func cluster(sites int) model.Setup {
	s := model.Setup{Model: model.Model{H0: model.Dense(times(0, operator.Identity(1<<sites)))}}
	for k := range sites {
		l := onSite(pauliX(), k, sites)
		for _, neighbour := range []int{k - 1, k + 1} {
			if 0 <= neighbour && neighbour < sites {
				l = l.Mul(onSite(pauliZ(), neighbour, sites))
			}
		}
		s.Model.Loops = append(s.Model.Loops, model.Loop{
			Name: fmt.Sprint("s", k), L: model.Dense(l), F0: model.Dense(times(2, onSite(pauliZ(), k, sites))),
		})
	}
	return edited(s, heating(), gamma(0.9), reading("window", 1))
}

func TestAClusterStateIsOneQubitToThePowerN(t *testing.T) {
	for _, sites := range []int{3, 4} {
		t.Run(fmt.Sprint(sites), func(t *testing.T) {
			t.Parallel()
			var powers []referenceValue
			for _, v := range reference(t, "laboratory.csv", "qubit") {
				n := float64(sites)
				if v.observable == "fidelity" {
					v.estimated = estimated{math.Pow(v.mean, n), n * math.Pow(v.mean, n-1) * v.sem}
					powers = append(powers, v)
				}
			}
			matchesReference(t, simulate(t,
				compile(t, cluster(sites), starting(model.Mixed), grid("split", 0.005, 4, 0.5)), 2048), powers, 0.002)
		})
	}
}
