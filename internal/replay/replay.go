package replay

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/specdoc"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// tolerance is how far apart two controls, or a click and a whole number, may be after a trip through a text file.
const tolerance = 1e-5

// Loops returns a point's loops in the order of a record's channels.
func Loops(point *spec.Point) ([]physics.Loop, error) {
	setup, err := point.Setup()
	byName := func(a, b physics.Loop) int { return strings.Compare(a.Name, b.Name) }
	return slices.SortedFunc(slices.Values(setup.Model.Loops), byName), err
}

// Fit returns the point with the record's step and duration, and warnings about how well the two go together.
func (r *Record) Fit(point *spec.Point) (*spec.Point, []string, error) {
	setup, err := point.Setup()
	if err != nil {
		return nil, nil, err
	}
	if err := r.refuse(setup); err != nil {
		return nil, nil, err
	}
	var warnings []string
	overrides := []string{
		"simulation.dt=" + specdoc.Number(r.Dt),
		"simulation.duration=" + specdoc.Number(shortest(float64(r.Steps)*r.Dt, 1e-9*r.Dt)),
		fmt.Sprintf("output.traces=%d", len(r.Trajectories)),
		"output.record=true",
	}
	if every := setup.Simulation.SaveEvery; every > 0 {
		steps := min(max(math.Round(every/r.Dt), 1), float64(r.Steps))
		if math.Abs(steps*r.Dt-every) > 1e-9*every {
			every = shortest(steps*r.Dt, 1e-9*r.Dt)
			overrides = append(overrides, "simulation.save_every="+specdoc.Number(every))
			warnings = append(warnings, fmt.Sprintf("saving every %g, to fit the record's samples", every))
		}
	}
	if dt := setup.Simulation.Dt; dt > 0 && math.Abs(dt-r.Dt) > 1e-9*dt {
		warnings = append(warnings, fmt.Sprintf("the record's sample time %g replaces simulation.dt = %g", r.Dt, dt))
	}
	given := setup.Ensemble.Ket != nil || setup.Ensemble.Density != nil
	if !r.Numbered && !given {
		overrides = append(overrides, `ensemble.initial="mixed"`)
	}
	fitted, err := point.With(overrides...)
	return fitted, warnings, err
}

// refuse says why a record cannot come from a setup, if that is so.
func (r *Record) refuse(setup physics.Setup) error {
	for _, l := range setup.Model.Loops {
		if l.Controller.Law == physics.Noise && !r.Numbered {
			return fmt.Errorf("%s: the law %q drives the system with a second noise, which the record does not hold; "+
				"only a record from qcool, with state and repeat, lets that noise be drawn again", r.table.Path, physics.Noise)
		}
	}
	for _, t := range r.Trajectories {
		if repeats := max(setup.Ensemble.Repeats, 1); t.Repeat >= repeats {
			return r.table.fault(t.firstRow, "repeat is %d, and counts from 0, but ensemble.repeats is %d", t.Repeat, repeats)
		}
	}
	return nil
}

// Doubts warns of each homodyne channel whose noise is far from that of increments, as after a wrong scale.
func (r *Record) Doubts(loops []physics.Loop) []string {
	const enoughSamples, factor = 50, 3
	var warnings []string
	for k, dy := range r.Trajectories[0].DY {
		if loops[k].Detection == physics.Counting || len(dy) < enoughSamples {
			continue
		}
		// Differences of neighbours hold the noise twice, and hardly any of the slow signal.
		squares := 0.0
		for i := 1; i < len(dy); i++ {
			squares += (dy[i] - dy[i-1]) * (dy[i] - dy[i-1])
		}
		if ratio := squares / float64(2*(len(dy)-1)) / r.Dt; ratio > factor || ratio < 1.0/factor {
			warnings = append(warnings, fmt.Sprintf("the noise in dy%s is %.3g times the square root of the sample time, "+
				"where a homodyne record has 1; check --current, --scale and the unit of time", suffix(loops[k]), math.Sqrt(ratio)))
		}
	}
	return warnings
}

// Run filters each trajectory with the plan of a point from [Record.Fit]. For each loop whose control was recorded, by
// name, it also counts the steps at which the law disagrees.
func (r *Record) Run(ctx context.Context, plan *physics.Plan) (*runner.Result, map[string]int, error) {
	var singles []*runner.Result
	disagreements := map[string]int{}
	for _, t := range r.Trajectories {
		single, err := runner.Replay(ctx, plan, t.Record, t.State*plan.Setup.Ensemble.Repeats+t.Repeat)
		if bad, ok := errors.AsType[*loop.RecordError](err); ok {
			name := plan.Setup.Model.Loops[bad.Loop].Name
			if name != "" {
				name = "loop " + name + ": "
			}
			err = r.table.fault(t.firstRow+bad.Step, "%s%s", name, bad.Cause)
		}
		if err != nil {
			return nil, nil, err
		}
		singles = append(singles, single)
		for k, applied := range t.Control {
			if applied != nil {
				disagreements[plan.Setup.Model.Loops[k].Name] += countDifferent(applied, single.Trajectories[0].Record.Control[k])
			}
		}
	}
	return pool(singles, plan.Setup.Ensemble.Random()), disagreements, nil
}

func countDifferent(a, b []float64) int {
	count := 0
	for i := range a {
		if math.Abs(a[i]-b[i]) > tolerance {
			count++
		}
	}
	return count
}

// pool joins results of one trajectory each into the first. If they are nested, a state's repeats are one sample.
func pool(singles []*runner.Result, nested bool) *runner.Result {
	all := singles[0]
	if len(singles) == 1 {
		return all
	}
	for _, single := range singles[1:] {
		all.Trajectories = append(all.Trajectories, single.Trajectories...)
		for t, state := range single.MeanState {
			cmplxs.Add(all.MeanState[t], state)
		}
	}
	all.N = len(singles)
	for _, state := range all.MeanState {
		cmplxs.ScaleReal(1/float64(all.N), state)
	}
	values := make([]float64, all.N)
	for o, curve := range all.Curves {
		for t := range all.Times {
			var samples []float64
			first := 0
			for i, trajectory := range all.Trajectories {
				values[i] = trajectory.Trace[t][o]
				if i+1 == all.N || !nested || all.Trajectories[i+1].State != trajectory.State {
					samples, first = append(samples, stat.Mean(values[first:i+1], nil)), i+1
				}
			}
			curve.Mean[t], curve.Std[t] = stat.MeanStdDev(values, nil)
			curve.SEM[t] = stat.StdErr(stat.StdDev(samples, nil), float64(len(samples)))
		}
	}
	return all
}
