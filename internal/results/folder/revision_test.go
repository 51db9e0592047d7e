package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

func ofRevision(t *testing.T, revision int, gamma float64) *trial {
	tr := newTrial(t, output.CSV, 2, gamma)
	tr.Manifest.Revision = revision
	return tr
}

// interrupt leaves a folder with the trial's checkpoints and no results.
func (tr *trial) interrupt(t *testing.T, dir string) {
	t.Helper()
	w, err := tr.stage(t, dir)
	must(t, err)
	w.Close()
}

func (tr *trial) restartWarning(t *testing.T, dir string) string {
	t.Helper()
	w, err := Create(dir, &tr.Experiment, tr.force)
	must(t, err)
	defer w.Close()
	return w.RestartWarning()
}

func TestARefusalBlamesTheRevisionBeforeAnythingElse(t *testing.T) {
	dir := t.TempDir()
	ofRevision(t, 4, 0.3).run(t, dir)
	before := contents(t, dir)
	for name, change := range map[string]func(*output.Manifest){
		"more states":          func(m *output.Manifest) { m.Points[0].States = 3 },
		"another default step": func(m *output.Manifest) { m.Points[0].Dt = 0.01 },
		"another hash":         func(m *output.Manifest) { m.Points[0].Hash = "other" },
		"a shard":              func(m *output.Manifest) { m.Shard = runner.Shard{Index: 1, Count: 2} },
	} {
		next := ofRevision(t, 7, 0.3)
		change(&next.Manifest)
		err := next.try(t, dir)
		wantRefusal(t, err, "results of revision 4 of qcool's numerics, and this is revision 7")
		wantRefusal(t, err, "To keep them, choose another folder")
		wantContents(t, name, dir, before)
	}
}

func TestAnUnfinishedRunOfAnotherRevisionEarnsAWarning(t *testing.T) {
	const revision, gamma = 7, 0.3
	for _, c := range []struct {
		revision int
		gamma    float64
		marked   bool
		want     string
	}{
		{4, gamma, true, "unfinished run of revision 4 of qcool's numerics. This is revision 7"},
		{4, 0.6, true, "unfinished run of revision 4 of"},
		{9, gamma, true, "unfinished run of revision 9 of"},
		{1, gamma, false, "unfinished run of revision 1 of"},
		{1, 0.6, false, "unfinished run of an earlier qcool"},
		{revision, gamma, false, ""},
		{revision, 0.6, true, ""},
	} {
		t.Run(fmt.Sprint(c.revision, c.gamma, c.marked), func(t *testing.T) {
			dir, next := t.TempDir(), ofRevision(t, revision, gamma)
			ofRevision(t, c.revision, c.gamma).interrupt(t, dir)
			if !c.marked {
				must(t, os.Remove(filepath.Join(dir, revisionMark)))
			}
			got := next.restartWarning(t, dir)
			if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
				t.Errorf("got %q, want %q", got, c.want)
			}
			next.interrupt(t, dir)
			if got := next.restartWarning(t, dir); got != "" {
				t.Errorf("a run that goes on from its own checkpoints is told %q", got)
			}
		})
	}
}

func TestAnEmptyFolderEarnsNoWarning(t *testing.T) {
	if got := ofRevision(t, 7, 0.3).restartWarning(t, t.TempDir()); got != "" {
		t.Errorf("got %q", got)
	}
}

// The warning promises this.
func TestAnotherRevisionsCheckpointsOutliveARestart(t *testing.T) {
	dir, old := t.TempDir(), ofRevision(t, 4, 0.3)
	old.interrupt(t, dir)
	ofRevision(t, 7, 0.3).interrupt(t, dir)
	w, err := Create(dir, &old.Experiment, false)
	must(t, err)
	defer w.Close()
	tally, err := w.checkpoints.stored(0)
	must(t, err)
	if first, end := tally.Range(); first != 0 || end != 6 {
		t.Errorf("the old run has the trajectories from %d to %d, want 0 to 6", first, end)
	}
}
