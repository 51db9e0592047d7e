package planner_test

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// qutrit plans the paper's qutrit with 12 bits.
func qutrit(t *testing.T, overrides ...string) (*model.Plan, error) {
	t.Helper()
	return plan(t, slices.Concat([]string{
		"system.H0=diag(-1, 2, 3)", "system.L=H0", "system.F0=tridiag(1)", "system.efficiency=0.5",
		"controller.law=switching", "controller.bits=12", "simulation.duration=2",
	}, overrides)...)
}

func mustPlan(t *testing.T, overrides ...string) *model.Plan {
	t.Helper()
	p, err := qutrit(t, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func running(text string, overrides ...string) []string {
	law := []string{"controller.law=program", "controller.period=0.02", "controller.program=" + text}
	return append(law, overrides...)
}

// The machine takes each lane's records, summed and rounded here as the manual says.
func TestARunComputesWhatTheMachineDoes(t *testing.T) {
	const first, lanes, seed = 3, 20, 9
	for name, overrides := range map[string][]string{
		"a window at each step":   {"estimator.kind=window", "estimator.window=0.3"},
		"a mean of all so far":    {"estimator.kind=ergodic", "simulation.duration=4"},
		"a filter in each period": {"estimator.kind=exponential", "estimator.window=0.3", "controller.period=0.04"},
		"a counter":               running("f = clicks - lowpass(current, 0.2)", "system.detection=counting"),
		"a converter that clips": running("f = lowpass(current, 0.1)",
			"controller.input_range=7", "controller.input_bits=5"),
		"random numbers and time":  running("f = (uniform() < 0.5)*tanh(current/9) + t*normal()"),
		"a sum that has no bounds": running(`"s = s + current*period\nf = sin(s)"`, "controller.memory.s=0.5"),
	} {
		t.Run(name, func(t *testing.T) {
			p := mustPlan(t, append(overrides, fmt.Sprint("ensemble.seed=", seed), "ensemble.repeats=2")...)
			batch, err := engine.NewBatch(engine.Compile(p), first, lanes)
			if err != nil {
				t.Fatal(err)
			}
			var machines []*circuit.Machine
			for lane := range lanes {
				machines = append(machines, circuit.NewMachine(p.Loops[0].Fixed.Circuit, seed, uint64(first+lane)))
			}
			compareSteps(t, batch, machines)
			compareCounts(t, batch, machines)
		})
	}
}

func compareSteps(t *testing.T, batch *engine.Batch, machines []*circuit.Machine) {
	t.Helper()
	p := batch.Plan()
	f, loop := p.Loops[0].Fixed, p.Setup.Model.Loops[0]
	sums, out, seen := make([]float64, len(machines)), []int64{0}, map[int64]bool{}
	unit := f.Circuit.Inputs[0].Scale * math.Sqrt(loop.Efficiency) * f.Program.Period
	if loop.Detection == model.Counting {
		unit = 1
	}
	for batch.Steps() < p.Steps && batch.Step() == nil {
		floats.Add(sums, batch.Record(0)[:len(sums)])
		if batch.Steps()%p.Loops[0].PeriodSteps != 0 {
			continue
		}
		_, _ = batch.Read(0) // which lets the controller decide
		for lane, m := range machines {
			m.Step([]int64{int64(math.Floor(sums[lane]/unit + 0.5))}, out)
			got, want := []float64{batch.Applied(0)[lane]}, []float64{float64(out[0]) * f.Circuit.Outputs[0].Scale}
			for _, cell := range f.Program.Memory {
				w := f.Kept[cell.Var]
				got = append(got, batch.Kept(0, cell.Var)[lane])
				want = append(want, float64(m.Values[w.Next.Index])*w.Scale)
			}
			if !slices.Equal(got, want) {
				t.Fatalf("f and the memory are %v at step %d, not %v", got, batch.Steps(), want)
			}
			sums[lane], seen[out[0]] = 0, true
		}
	}
	if len(seen) < 2 {
		t.Error("f never changed")
	}
}

func compareCounts(t *testing.T, batch *engine.Batch, machines []*circuit.Machine) {
	t.Helper()
	block, err := batch.Finish()
	if err != nil {
		t.Fatal(err)
	}
	for i, counter := range batch.Plan().Counters() {
		for lane, m := range machines {
			want := int64(0)
			for _, w := range counter.Words {
				want += m.Saturations[w.Index]
			}
			if got := block.Saturations[i][lane]; got != float64(want) {
				t.Errorf("%q saturated %v times, not %d", counter.Name, got, want)
			}
		}
	}
}

// The estimate that is saved is the mean of the rounded samples.
func TestAnEstimateIsSavedAsItsValue(t *testing.T) {
	window := []string{"estimator.kind=window", "estimator.window=0.3", "controller.law=switching", "controller.gain=0"}
	var estimates []float64
	for _, bits := range []string{"controller.bits=0", "controller.bits=16"} {
		p := mustPlan(t, append(window, bits)...)
		blocks, err := new(engine.Worker).Run(t.Context(), []*engine.ClosedLoop{engine.Compile(p)}, 0, 1, nil)
		if err != nil {
			t.Fatal(err)
		}
		estimate := slices.Index(engine.Observables(p), "estimate")
		estimates = append(estimates, blocks[0].Values(p.SavedTimes()-1, estimate)[0])
	}
	if difference := math.Abs(estimates[0] - estimates[1]); !(difference > 0 && difference < 0.004) {
		t.Errorf("the estimates are %v", estimates)
	}
}

// Loop a reads its own memory as that acts, and both loops draw. On its own, a gives what it gives in the batch.
func TestMemoryActsAsItsValueAndLoopsDrawApart(t *testing.T) {
	p, err := plan(t, "system.H0=diag(-1, 2, 3)", "system.F0=tridiag(1)", "simulation.duration=1",
		"output.target=basis(0)", "controller.law=program", "controller.period=0.02", "controller.bits=10",
		"simulation.dt=0.01", "loop.a.L=H0", "loop.a.controller.memory.m=0", "loop.a.controller.delay=0.03",
		"parameters.acting=m", "loop.a.controller.memory.seen=0",
		`loop.a.controller.program="m = lowpass(current, 0.1)\nseen = acting\nf = uniform()"`,
		"loop.b.L=H0", "loop.b.controller.program=f = uniform()")
	if err != nil {
		t.Fatal(err)
	}
	batch, err := engine.NewBatch(engine.Compile(p), 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	alone, err := control.NewStandalone(p, 0)
	m, seen := p.Loops[0].Fixed.Program.Memory[0], p.Loops[0].Fixed.Program.Memory[1]
	var kept []float64
	drawn := [2]map[float64]bool{{}, {}}
	for err == nil && batch.Steps() < p.Steps {
		_ = batch.Step()
		var f float64
		f, _, err = alone.Step(func(loop int) float64 { return batch.Record(loop)[0] })
		_, _ = batch.Read(0)
		step := batch.Steps()
		kept = append(kept, batch.Kept(0, m.Var)[0])
		if f != batch.Applied(0)[0] || alone.Kept(m) != kept[step-1] {
			t.Fatalf("at step %d the controller gives %v and keeps %v on its own", step, f, alone.Kept(m))
		}
		if got := batch.Kept(0, seen.Var)[0]; step%2 == 0 && step > 4 && math.Abs(got-kept[step-5]) > 0.02 {
			t.Fatalf("at step %d it has seen %v, not %v", step, got, kept[step-5])
		}
		drawn[0][f], drawn[1][batch.Applied(1)[0]] = true, true
	}
	maps.DeleteFunc(drawn[0], func(f float64, _ bool) bool { return drawn[1][f] })
	if err != nil || len(drawn[0]) < 25 || slices.Max(kept)-slices.Min(kept) < 1 {
		t.Errorf("%v, and %d of a's 50 numbers are not b's", err, len(drawn[0]))
	}
}

func TestTheCircuitDependsOnNoEnsemble(t *testing.T) {
	integrator := running("f = 0.01*integral(current)^2")
	one := mustPlan(t, integrator...)
	other := mustPlan(t, append(integrator, "ensemble.seed=4", "ensemble.states=3", "ensemble.repeats=7")...)
	if !reflect.DeepEqual(one.Loops[0].Fixed.Circuit, other.Loops[0].Fixed.Circuit) {
		t.Error("the seed or the number of states has changed the circuit")
	}
}

func TestBitsKeepTheStepAndFinerStepsKeepTheCircuit(t *testing.T) {
	window := []string{"estimator.kind=window", "estimator.window=0.3"}
	p, floating := mustPlan(t, window...), mustPlan(t, append(window, "controller.bits=0")...)
	fine, err := stepsize.Refined(p, 3)
	if err != nil {
		t.Fatal(err)
	}
	if p.Steps != floating.Steps || fine.Loops[0].Fixed != p.Loops[0].Fixed || fine.Loops[0].PeriodSteps != 3 {
		t.Errorf("%d and %d steps, and a period of %d finer ones", p.Steps, floating.Steps, fine.Loops[0].PeriodSteps)
	}
	if control.Periodic(fine, 0).Period != p.Setup.Simulation.Dt {
		t.Error("the period is not the first step")
	}
}

func TestThePilotSeesWhatIsLateAndWhatIsRare(t *testing.T) {
	for text, largest := range map[string]float64{
		`"s = s + 100*(t > 1.99)*abs(current)\nf = s > 1"`:                                           1000,
		`"s = s + 1e-3*current*(s > 0.5) + s*(s > 0.5)*(s < 500) + (uniform() < 1.5e-5)\nf = s > 1"`: 500,
	} {
		f := mustPlan(t, running(text, "controller.memory.s=0")...).Loops[0].Fixed
		w := f.Kept[f.Program.Memory[0].Var]
		if reach := float64(w.High) * w.Scale; reach < largest || reach > 100*largest {
			t.Errorf("%s: s may reach %v", text, reach)
		}
	}
}

func TestTheDefaultRangeHoldsTheSignalAndItsNoise(t *testing.T) {
	// The signal reaches 6, and its noise has the deviation 1/√(η·period).
	for period, want := range map[float64]float64{0.02: 64, 0.5: 16, 0.001: 256} {
		p := mustPlan(t, running("f = current > 0", fmt.Sprint("controller.period=", period))...)
		if port := p.Loops[0].Fixed.Circuit.Inputs[0]; port.Bits != 12 || port.Scale != want/2048 {
			t.Errorf("a period of %v gives %d bits in steps of %v", period, port.Bits, port.Scale)
		}
	}
}

func TestARandomNumberIsAnInputThatNoHardwareHas(t *testing.T) {
	p := mustPlan(t, running("f = offset", "random.offset=uniform(-3, 3)")...)
	batch, err := engine.NewBatch(engine.Compile(p), 0, 16)
	for err == nil && batch.Steps() <= p.Loops[0].PeriodSteps {
		err = batch.Step()
	}
	if err != nil {
		t.Fatal(err)
	}
	for lane, offset := range batch.Variable(p.Setup.Random[0].Var()) {
		if got, want := batch.Applied(0)[lane], math.Floor(offset*512+0.5)/512; got != want {
			t.Errorf("%v has become %v, not %v", offset, got, want)
		}
	}
	err = control.Portable(p, 0)
	if err == nil || !strings.Contains(err.Error(), "it reads offset") {
		t.Errorf("hardware is refused with %v", err)
	}
}

func TestFixedPointRefusesByName(t *testing.T) {
	for want, overrides := range map[string][]string{
		"controller.bits: 7 is outside [8, 26]":        {"controller.bits=7"},
		"controller.input_bits: 27 is outside [2, 26]": {"controller.input_bits=27"},
		"controller.input_bits: 0 is outside [2, 26]":  {"controller.input_bits=0"},
		"controller.input_range: must be positive":     {"controller.input_range=0"},
		`estimator.kind: the estimator "ideal" reads`:  {"estimator.kind=ideal"},
		`controller.law: the law "lyapunov" reads`:     {"controller.law=lyapunov"},
		`controller.law: the law "noise" drives`:       {"controller.law=noise"},
		`controller.law: the law "direct" feeds back`:  {"controller.law=direct"},
		"controller.direct: this feeds back":           {"estimator.kind=ergodic", "controller.direct=0.1*tridiag(1)"},
		"controller.program: expect(…) reads":          running("f = expect(L)"),
		"controller.bits: fixed point rounds":          running("f = current > 0", "simulation.method=exact"),
	} {
		_, err := qutrit(t, overrides...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestFixedPointWarnsOfWhatItCannotHonour(t *testing.T) {
	for want, overrides := range map[string][]string{
		`controller.bits has no effect under the law "on"`:    {"controller.law=on"},
		"controller.input_bits has no effect, since":          running("f = sin(t)", "controller.input_bits=8"),
		"nearly always reads 0; lower controller.input_range": running("f = current > 0", "controller.input_range=1e9"),
		"the window 0.3 is lengthened to 0.32": {
			"estimator.kind=window", "estimator.window=0.3", "controller.period=0.04",
		},
	} {
		warnings := strings.Join(mustPlan(t, overrides...).Warnings, "\n")
		if !strings.Contains(warnings, want) {
			t.Errorf("got %q, want %s", warnings, want)
		}
	}
}
