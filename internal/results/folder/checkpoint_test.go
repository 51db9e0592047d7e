package folder

import (
	"errors"
	"fmt"
	"math"
	"syscall"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

// ofAnotherBuild returns a trial whose points are described like those of γ = 0.3, but have other numbers.
func ofAnotherBuild(t *testing.T, states int) *trial {
	tr := newTrial(t, output.CSV, states, 0.3)
	tr.Manifest.Revision, tr.plans = engine.Revision+1, newTrial(t, output.CSV, states, 0.9).plans
	return tr
}

func TestAnotherRevisionIsNeverExtended(t *testing.T) {
	next, plain := newTrial(t, output.CSV, 200, 0.3), t.TempDir()
	next.run(t, plain)

	finished := t.TempDir()
	ofAnotherBuild(t, 128).run(t, finished)
	wantRefusal(t, next.try(t, finished), "whose numbers differ")

	unfinished := t.TempDir()
	w, err := ofAnotherBuild(t, 128).stage(t, unfinished)
	must(t, err)
	w.Close()
	next.run(t, unfinished)
	wantContents(t, "after an unfinished run", unfinished, contents(t, plain))

	next.force = true
	next.run(t, finished)
	wantContents(t, "forced", finished, contents(t, plain))
}

func TestAShardOfAnotherRevisionIsNotFinished(t *testing.T) {
	old, next, dir := ofAnotherBuild(t, 1), newTrial(t, output.CSV, 1, 0.3), t.TempDir()
	old.Manifest.Shard = runner.Shard{Index: 1, Count: 1}
	next.Manifest.Shard = old.Manifest.Shard
	old.run(t, dir)
	if Finished(dir, &old.Experiment) == nil || Finished(dir, &next.Experiment) != nil {
		t.Error("the shard must be finished for its own revision alone")
	}
	wantRefusal(t, next.try(t, dir), "whose numbers differ")
}

// Another worker may save again after a failure, and by then the disk may have room.
func TestAFailedSaveStaysFailed(t *testing.T) {
	tr, source := newTrial(t, output.CSV, 1, 0.3), t.TempDir()
	manifest := &tr.run(t, source).Manifest
	done := newCheckpoints(disk{}, source, manifest)
	tally, err := done.stored(0)
	must(t, err)

	dir, room := t.TempDir(), &quota{}
	put(t, dir, layout.CheckpointDir+"/other", "")
	c := newCheckpoints(disk{filter: room.filter}, dir, manifest)
	defer c.close()
	for rows, err := range done.rows(0, 3) {
		must(t, err)
		must(t, c.Append(0, rows[:1])) // It fits in the buffer.
	}
	for range 2 {
		if err := c.Save(0, tally); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("a save whose rows were lost returned %v", err)
		}
		room.size = math.MaxInt
	}
	if layout.Exists(c.path(0, sumsSuffix)) {
		t.Error("a tally claims the rows that were lost")
	}
}

func TestRowsKeepNothingOfThoseThatTheyOverwrite(t *testing.T) {
	record := &engine.Record{DY: [][]float64{{1}}, Control: [][]float64{{0}}}
	full := []ensemble.Trajectory{{Values: []float64{1, 2, 3, 4, 5, 6}, Trace: [][]float64{{7}}, Record: record}}
	plain := []ensemble.Trajectory{{State: 1, Values: []float64{5, 4, 3, 2, 1}}}
	data := encodeRows(nil, full, 1)
	before, err := decodeRows(nil, data)
	must(t, err)
	got, err := decodeRows(before, encodeRows(data, plain, 1))
	if err != nil || fmt.Sprint(got) != fmt.Sprint(plain) {
		t.Errorf("got %v and %v, want %v", got, err, plain)
	}
}

func TestRowsKeepTheValuesOfLaterColumns(t *testing.T) {
	for _, later := range [][]float64{nil, {7.5, -8}} {
		rows := []ensemble.Trajectory{
			{State: 1, Values: append([]float64{0.1, 0.2, 0.3, 4, 5, 0.6, 0.7}, later...)},
			{State: 2, Values: append([]float64{0.7, 0.6, 0.5, 4, 3, 0.2, 0.1}, later...)},
		}
		if got, err := decodeRows(nil, encodeRows(nil, rows, 2)); err != nil || fmt.Sprint(got) != fmt.Sprint(rows) {
			t.Errorf("got %v and %v, want %v", got, err, rows)
		}
	}
}
