package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

// spareManifest is a copy of the manifest, which tells qcool's files from the user's if that is lost or damaged.
const (
	spareDir      = layout.CheckpointDir + "/qcool-last-run"
	spareManifest = spareDir + "/" + layout.ManifestFile
)

const howToForce = "\n    Choose another folder with -o, or replace what is there with --force"

// survey is what a folder holds before it is written to.
type survey struct {
	dir string
	// stored describes the results that are there, if any. Unless intact, it comes from the spare manifest, or from
	// that of a commit which the next writer will complete.
	stored *output.Manifest
	intact bool
}

func surveyFolder(dir string) (survey, error) {
	home := dir
	if midCommit(dir) {
		home = filepath.Join(dir, stagingDir)
	}
	stored, err := output.Open(home)
	if err == nil {
		return survey{dir, &stored.Manifest, home == dir}, nil
	}
	if errors.Is(err, output.ErrNewerFormat) {
		return survey{}, &output.RefusedError{Dir: dir, Cause: err.Error()}
	}
	if spare, err := output.Open(filepath.Join(dir, spareDir)); err == nil {
		return survey{dir, &spare.Manifest, false}, nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		return survey{dir: dir}, nil
	}
	return survey{}, &output.RefusedError{Dir: dir, Cause: err.Error() + "; move it away, or choose another folder"}
}

// Stored returns the results that a writer would find in a folder, even if their manifest is away or damaged, or nil.
// Their files need not be in place. It changes nothing.
func Stored(dir string) *output.Results {
	s, err := surveyFolder(dir)
	if err != nil || s.stored == nil {
		return nil
	}
	return &output.Results{Dir: dir, Manifest: *s.stored}
}

// Check returns the error with which [Create] would refuse to write an experiment to a folder, as far as reading the
// folder tells. It changes nothing.
func Check(dir string, experiment *Experiment, force bool) error {
	if err := checkWritable(dir); err != nil {
		return err
	}
	s, err := surveyFolder(dir)
	if err != nil {
		return err
	}
	_, err = s.admit(experiment, force)
	return err
}

// Finished returns a folder's results if they are the experiment's, whole and undamaged, and otherwise nil. It changes
// nothing.
func Finished(dir string, experiment *Experiment) *output.Results {
	s, err := surveyFolder(dir)
	if err != nil {
		return nil
	}
	if m, err := experiment.complete(s.stored); err != nil || !s.current(experiment, m) {
		return nil
	}
	return &output.Results{Dir: dir, Manifest: *s.stored}
}

// admit returns the manifest to be written for an experiment, or refuses it.
func (s survey) admit(e *Experiment, force bool) (*output.Manifest, error) {
	m, err := e.complete(s.stored)
	if err != nil {
		return nil, &output.RefusedError{Dir: s.dir, Cause: err.Error()}
	}
	// Another revision has its own default steps, so any other difference may be only a consequence of this one.
	mixed := s.stored != nil && s.stored.Revision != m.Revision && !s.current(e, m)
	if mixed && !force {
		return nil, s.ofAnotherRevision(m)
	}
	if loss := s.loss(m); loss != "" && !force {
		return nil, &output.RefusedError{Dir: s.dir, Cause: "it holds another experiment's results: " + loss + "." + howToForce}
	}
	if info, err := os.Stat(filepath.Join(s.dir, layout.CheckpointDir)); err == nil && !info.IsDir() {
		return nil, s.inTheWay(layout.CheckpointDir)
	}
	return m, s.checkRoom(e.files(m))
}

func (s survey) inTheWay(name string) error {
	return &output.RefusedError{Dir: s.dir, Cause: name + " is in the way, and qcool did not write it; move it, or choose another folder"}
}

// checkRoom refuses to put a file where there is one that qcool did not write.
func (s survey) checkRoom(names []string) error {
	for _, name := range names {
		info, err := os.Lstat(filepath.Join(s.dir, name))
		if err == nil && (info.IsDir() || s.stored == nil || s.stored.Files[name] == "") {
			return s.inTheWay(name)
		}
	}
	return nil
}

// current reports whether the folder already holds the experiment, whole.
func (s survey) current(e *Experiment, m *output.Manifest) bool {
	if !s.intact || s.stored.Shard != m.Shard || s.stored.Files[layout.SpecFile] != layout.Checksum(e.Spec) ||
		!slices.Equal(s.stored.Overrides, m.Overrides) || !slices.EqualFunc(s.stored.Points, m.Points, agrees) {
		return false
	}
	// A shard is only of use beside others of the same arithmetic, whereas whole results stand by themselves.
	if m.Shard.Count > 0 && s.stored.Revision != m.Revision {
		return false
	}
	names := append(e.files(m), slices.Collect(maps.Keys(s.stored.Files))...)
	slices.Sort(names)
	return !slices.ContainsFunc(slices.Compact(names), func(name string) bool { return layout.Verify(s.dir, s.stored.Files, name) != nil })
}

func samePoint(a, b output.Point) bool {
	return a.Label == b.Label && identityOf(&a) == identityOf(&b) && a.States == b.States && a.TargetSEM == b.TargetSEM
}

// loss says what stored results an experiment would not hold again, or is empty if it extends them.
func (s survey) loss(m *output.Manifest) string {
	switch {
	case s.stored == nil:
		return ""
	case s.stored.Shard != m.Shard:
		return fmt.Sprintf("they are %s, and this is %s", describeShard(s.stored.Shard), describeShard(m.Shard))
	}
	byIdentity := map[string][]*output.Point{}
	for i := range m.Points {
		byIdentity[identityOf(&m.Points[i])] = append(byIdentity[identityOf(&m.Points[i])], &m.Points[i])
	}
	for i := range s.stored.Points {
		old := &s.stored.Points[i]
		if !slices.ContainsFunc(byIdentity[identityOf(old)], func(next *output.Point) bool { return extends(next, old) }) {
			return change(old, m.Points)
		}
	}
	return ""
}

func describeShard(s runner.Shard) string {
	if s.Count == 0 {
		return "a whole run"
	}
	return "shard " + s.String()
}

// extends reports whether a point of the same identity has all the trajectories that p has.
func extends(next, p *output.Point) bool {
	enough := next.States >= p.States || p.TargetSEM > 0 && next.States*next.Repeats >= p.Trajectories
	// Another objective may stop the ensemble sooner.
	return enough && next.TargetSEM <= p.TargetSEM && (next.TargetSEM == 0 || next.Objective == p.Objective)
}

// change says how the point of the same label among the given ones differs from p.
func change(p *output.Point, points []output.Point) string {
	i := slices.IndexFunc(points, func(next output.Point) bool { return next.Label == p.Label })
	if i < 0 {
		return "this spec has no point " + p.Label
	}
	next := &points[i]
	var keys []string
	for _, key := range slices.Concat(slices.Collect(maps.Keys(p.Settings)), slices.Collect(maps.Keys(next.Settings))) {
		if p.Settings[key] != next.Settings[key] {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	switch {
	case identityOf(p) == identityOf(next) && next.States < p.States:
		return fmt.Sprintf("%s has %d states there, and only %d here", p.Label, p.States, next.States)
	case len(keys) > 0:
		return p.Label + " differs in " + strings.Join(slices.Compact(keys), ", ")
	case p.Method != next.Method || p.Dt != next.Dt:
		return fmt.Sprintf("%s has method %s and dt = %g there, and %s and %g here", p.Label, p.Method, p.Dt, next.Method, next.Dt)
	default:
		return p.Label + " differs"
	}
}
