//go:build slow

package experiments

import (
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// Each point runs twice with the same noise, so that the noise of the difference is far below that of either mean.
func TestEighteenBitsMoveNoObjective(t *testing.T) {
	paths, err := fs.Glob(Files(), "*.toml")
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(path, ".toml"), func(t *testing.T) {
			t.Parallel()
			for _, point := range load(t, path).Points {
				floating, fixed := bothWays(t, point)
				if fixed != nil {
					compare(t, point.Label, floating, fixed)
				}
			}
		})
	}
}

// bothWays plans a point in floating point, and with 18 bits in each loop that can have them. The second plan is nil
// if none can.
func bothWays(t *testing.T, point *spec.Point) (floating, fixed *model.Plan) {
	t.Helper()
	setup, err := seal.Setup(point)
	if err != nil {
		t.Fatal(err)
	}
	if setup.Model.HasBits() {
		return nil, nil
	}
	setup = setup.ForTrial()
	if setup.Exact() {
		setup.Simulation.Method, setup.Simulation.Tolerance = "", 0
	}
	setup.Ensemble.Repeats = 1
	floating, err = seal.Prepare(point, setup)
	if err != nil {
		t.Fatal(err)
	}
	setup.Model.Loops = slices.Clone(setup.Model.Loops)
	for k, lp := range floating.Loops {
		err = control.Roundable(floating, k)
		if err != nil {
			t.Logf("%s is refused: %v", point.Label, err)
		} else if lp.Law.Decides() {
			setup.Model.Loops[k].Controller.Bits = 18
		}
	}
	if !setup.Model.HasBits() {
		return nil, nil
	}
	fixed, err = seal.Prepare(point, setup)
	if err != nil {
		t.Errorf("%s: %v", point.Label, err)
	}
	return floating, fixed
}

// compare takes the objective's last value, and its average over the second half of the run.
func compare(t *testing.T, label string, floating, fixed *model.Plan) {
	t.Helper()
	const share, deviations, seconds, fewest, most = 0.002, 4, 0.1, 32, 20000
	if fixed.Steps != floating.Steps {
		t.Fatalf("%s takes %d steps in fixed point, and otherwise %d", label, fixed.Steps, floating.Steps)
	}
	demand := engine.Estimate(floating)
	count := int(min(max(seconds/(demand.StepSeconds*float64(floating.Steps)), fewest), most))
	chunk := min(demand.Chunk, count)
	loops, names := []*engine.ClosedLoop{engine.Compile(floating), engine.Compile(fixed)}, engine.Observables(floating)
	inputs, times := floating.Setup.Output.ObjectiveInputs(), floating.SavedTimes()
	var worker engine.Worker
	values, last, late := map[string][]float64{}, map[string][]float64{}, map[string][]float64{}
	for first := 0; first < count; first += chunk {
		blocks, err := worker.Run(t.Context(), loops, first, chunk, nil)
		if err != nil {
			t.Fatalf("%s: %v", label, err)
		}
		for _, name := range inputs {
			observable, difference, mean := slices.Index(names, name), make([]float64, chunk), make([]float64, chunk)
			for time := times / 2; time < times; time++ {
				plain := blocks[0].Values(time, observable)
				floats.SubTo(difference, blocks[1].Values(time, observable), plain)
				floats.AddScaled(mean, 1/float64(times-times/2), difference)
				values[name] = append(values[name], slices.Min(plain), slices.Max(plain))
			}
			last[name], late[name] = append(last[name], difference...), append(late[name], mean...)
		}
	}
	for _, name := range inputs {
		// An observable with no range of its own has that of its values, without those of a hot start.
		within := precision.TrueRangeOf(floating, name)
		if within.Low == within.High {
			within.Low, within.High = slices.Min(values[name]), slices.Max(values[name])
		}
		span := within.High - within.Low
		for i, differences := range [][]float64{last[name], late[name]} {
			shift, std := stat.MeanStdDev(differences, nil)
			noise, report := stat.StdErr(std, float64(len(differences))), t.Logf
			if !(math.Abs(shift) <= share*span+deviations*noise) {
				report = t.Errorf
			}
			report("%s: %s %s moves by %.5f ± %.5f of its range, in %d pairs",
				label, [...]string{"the last", "the late"}[i], name, shift/span, noise/span, len(differences))
		}
	}
}
