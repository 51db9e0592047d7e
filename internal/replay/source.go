package replay

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// stepping is how a point takes the record's samples.
type stepping struct {
	// given is the longest ordinary step, such as the spec's dt, or 0. PerSample is 0 if the model is to decide.
	given     float64
	perSample int
	// mapped asks for the exact map of each sample, however short that is.
	mapped bool
	// moved says that the record is of a run that chose its own step, and moved its thresholds to suit that. Only the
	// same thresholds make its decisions again, whereas a laboratory's controller has them where the spec says.
	moved bool
	// circuits are the controllers in fixed point of the spec's own run, if it has any.
	circuits []*model.Fixed
}

// locate turns the path of a results folder into that of its record. Origin describes the run that wrote the file, if
// the file lies unchanged in that run's folder.
func locate(path string) (file string, origin *output.Manifest, err error) {
	info, err := os.Stat(path)
	isFolder, dir := err == nil && info.IsDir(), filepath.Dir(path)
	if isFolder {
		dir = path
	}
	results, err := output.Open(dir)
	switch {
	case err != nil && isFolder:
		return "", nil, err
	case err != nil:
		return path, nil, nil //nolint:nilerr // A file need not lie in a results folder.
	case isFolder && !results.Has(output.Record):
		return "", nil, fmt.Errorf("%s holds no record; run with output.traces = 1 and output.record = true", dir)
	}
	name := layout.TableFile(output.Record, results.Manifest.Format)
	if isFolder {
		path = filepath.Join(dir, name)
	} else if filepath.Base(path) != name {
		return path, nil, nil
	}
	sum, err := layout.FileChecksum(path)
	switch {
	case err != nil:
		return "", nil, err
	case sum == results.Checksum(output.Record):
		return path, &results.Manifest, nil
	case isFolder:
		return "", nil, fmt.Errorf("%s: the file does not match the checksum in its manifest", path)
	}
	return path, nil, nil
}

// findSource notes the entry of the run's point whose rows are read, and takes its dt, unless the samples' times were
// changed.
func (j *Job) findSource(origin *output.Manifest, label string) {
	if origin == nil {
		return
	}
	i := slices.IndexFunc(origin.Points, func(p output.Point) bool { return p.Label == label })
	if i >= 0 && sameTime(origin.Points[i].Dt, j.Dt) {
		j.source = &origin.Points[i]
		j.Dt = j.source.Dt
	}
}

func sameTime(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }

// steppingOf is for a fitted point whose spec gave a dt, or 0. qcool's own record is taken in the steps that made it.
func (j *Job) steppingOf(ctx context.Context, point *spec.Point, given float64, circuits []*model.Fixed) stepping {
	s := stepping{given: given, circuits: circuits}
	switch {
	case j.Until() > 0:
		s.mapped = true
	case sameTime(given, j.Dt):
		s.perSample = 1
	case given != 0:
	case j.source != nil && (j.source.ExactMap || j.source.StepsPerSample > 1):
		s.mapped, s.moved = true, j.source.DefaultDt
	case j.source != nil:
		s.perSample, s.moved = 1, j.source.DefaultDt
	case j.Numbered:
		s.moved = j.agreesOnlyIfMoved(ctx, point, circuits)
		if s.moved || j.table.Points() != nil {
			s.perSample = 1
		}
	}
	return s
}

// agreesOnlyIfMoved is for a table that has left its folder, and with it the manifest. Its first shots' controls tell.
// Whatever goes wrong here is left for the replay itself to report.
func (j *Job) agreesOnlyIfMoved(ctx context.Context, point *spec.Point, circuits []*model.Fixed) bool {
	var programs []*engine.ClosedLoop
	for _, moved := range []bool{true, false} {
		plan, err := j.trial(point, stepping{perSample: 1, moved: moved, circuits: circuits})
		if err != nil || !slices.Contains(plan.Setup.Replay.Controlled, true) ||
			moved && !slices.ContainsFunc(plan.Loops, func(l model.LoopPlan) bool { return l.Continuous }) {
			return false
		}
		programs = append(programs, engine.Compile(plan))
	}
	shots := min(j.Count(), engine.Estimate(programs[0].Plan()).Chunk)
	blocks, err := new(engine.Worker).Replay(ctx, programs, j, 0, shots, nil)
	disagreements := func(b *engine.Block) float64 { return floats.Sum(slices.Concat(b.Disagreements...)) }
	return err == nil && disagreements(blocks[0]) == 0 && disagreements(blocks[1]) > 0
}

// UseMaps has every point take each sample by its exact map, if that is within reach.
func (j *Job) UseMaps() {
	for point, s := range j.steppings {
		j.steppings[point] = stepping{given: s.given, mapped: true, moved: s.moved, circuits: s.circuits}
	}
}

// agree has all points take the samples in the way that the most demanding of them needs, since two approximations of a
// likelihood cannot be compared. Whatever goes wrong here is left for the replay itself to report.
func (j *Job) agree(ctx context.Context) {
	mapped, steps := false, 1
	for _, point := range j.Points {
		if len(j.Points) == 1 || j.steppings[point].perSample > 0 || ctx.Err() != nil {
			continue
		}
		plan, err := j.trial(point, j.steppings[point])
		if err != nil {
			continue
		}
		mapped, steps = mapped || plan.Setup.Mapped(), max(steps, plan.StepsPerSample())
		if mapped && steps == 1 {
			j.UseMaps()
			return
		}
	}
	if steps == 1 {
		return
	}
	for point, s := range j.steppings {
		s.given = j.Dt / float64(steps)
		j.steppings[point] = s
	}
}

// trial plans a point for a look at it.
func (j *Job) trial(point *spec.Point, s stepping) (*model.Plan, error) {
	setup, err := seal.Setup(point)
	if err != nil {
		return nil, err
	}
	setup = setup.ForTrial()
	j.fit(&setup, s)
	return seal.Prepare(point, setup)
}

// Fit makes the setup of one of the job's points that of a replay.
func (j *Job) Fit(point *spec.Point, setup *model.Setup) { j.fit(setup, j.steppings[point]) }

func (j *Job) fit(setup *model.Setup, s stepping) {
	r := &model.Replay{StepsPerSample: s.perSample, Mapped: s.mapped, LongestStep: s.given, OpenEnd: j.OpenEnd()}
	for k, loop := range j.loops {
		r.Controlled, r.Kicked = append(r.Controlled, j.Controlled(k)), append(r.Kicked, j.Kicked(k))
		if loop.Counting {
			r.MostClicks = max(r.MostClicks, int(min(j.survey.Highest(k), math.MaxInt32)))
		}
	}
	setup.Replay, setup.Matrices, setup.Simulation.ChosenDt, setup.Ensemble.TargetSEM = r, true, s.moved, 0
	setup.Circuits = s.circuits
}
