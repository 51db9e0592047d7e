package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
)

const qutrit = `
system.H0 = "diag(-1, 2, 3)"
system.L = "H0"
system.F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
simulation = { duration = 6, dt = 0.01, save_every = 1 }
ensemble.states = 32
output = { traces = 32, record = true }
`

const qubit = `
system = { qubits = 1, H0 = 0, L = "Z(1)/2", F0 = "Y(1)/2" }
controller = { law = "program", period = 0.02 }
ensemble = { initial = "basis(0)", states = 16 }
simulation = { duration = 1, dt = 0.01, save_every = 0.01 }
observables = { x = "X(1)", y = "Y(1)", z = "Z(1)" }
`

func lines(text string) string { return "controller.program=" + text }

func methods() []string { return []string{"simulation.method=split", "simulation.method=rouchon"} }

func TestThePapersLawAsAProgramMakesTheBuiltInDecisions(t *testing.T) {
	timing := []string{"controller.period=0.02", "controller.delay=0.03", "system.efficiency=0.7"}
	for kind, estimate := range map[string]string{
		"window": "boxcar(current, 0.3)", "ergodic": "integral(current)/t", "ideal": "2*expect(L)",
	} {
		builtIn := run(t, qutrit,
			append(timing, "estimator.kind="+kind, "estimator.window=0.3", "controller.gamma=0.5")...)
		// The built-in law with the ideal estimator also decides at t = 0, which a program cannot.
		start := max(builtIn.plan.Loops[0].TauS, 0.02)
		if kind == "ideal" {
			builtIn = run(t, qutrit, append(timing, "controller.gamma=0.5", "ensemble.initial=vector(2, 1, 1)")...)
			start = 0
		}
		text := fmt.Sprintf("s = %s\nf = latch(t >= %v and s >= 4 - 0.5, s <= 4 - 2*0.5)", estimate, start)
		written := slices.Concat(timing, []string{"controller.law=program", lines(text)})
		if kind == "ideal" {
			written = append(written, "ensemble.initial=vector(2, 1, 1)")
		}
		program, switches := run(t, qutrit, written...), int64(0)
		if program.plan.Loops[0].Law.Drive != model.Gated || program.plan.Loops[0].Law.ReadsState != (kind == "ideal") {
			t.Errorf("%s: the law is %+v", kind, program.plan.Loops[0].Law)
		}
		for lane, record := range builtIn.blocks[0].Records {
			replayed, err := program.Replay(t.Context(), engine.Record{DY: record.DY}, lane)
			if err != nil {
				t.Fatal(err)
			}
			allNear(t, kind+", replayed", replayed.Records[0].Control[0], record.Control[0], 0)
			allNear(t, kind+", simulated", program.blocks[0].Records[lane].Control[0], record.Control[0], 0)
			switches += builtIn.blocks[0].Switches[0][lane]
		}
		if switches < 16 {
			t.Errorf("%s: only %d switches", kind, switches)
		}
	}
}

// With L = Z/2 and F = gY/2, the equation of Wiseman and Milburn gives ẋ = g − (1 + g²/η)x/2 and ż = −g²z/2η.
func TestKicksOfTheCurrentGiveTheWisemanMilburnMean(t *testing.T) {
	const g = 0.8
	for _, method := range methods() {
		for _, eta := range []float64{1, 0.5} {
			e := run(t, qubit, method, lines("kick = current*period"),
				fmt.Sprint("system.efficiency=", eta), fmt.Sprint("controller.gain=", g),
				"controller.period=0.004", "simulation.dt=0.002", "simulation.save_every=1", "ensemble.states=2048")
			rate := (1 + g*g/eta) / 2
			hasMean(t, fmt.Sprint("x, ", method, eta), e.at("x", 1), g/rate*(1-math.Exp(-rate)), 0.002)
			hasMean(t, fmt.Sprint("z, ", method, eta), e.at("z", 1), math.Exp(-g*g/eta/2), 0.002)
		}
	}
}

// A decaying qubit that is turned by θ after each click has the jump U·L, so its excitation obeys ṗ = −(1 − η
// sin²(θ/2))p.
func TestKicksOfTheClicksGiveTheMeanOfTheTurnedJump(t *testing.T) {
	for _, eta := range []float64{1, 0.6} {
		e := run(t, qubit, lines("kick = clicks"), "system.L=Sm(1)", "system.detection=counting",
			fmt.Sprint("system.efficiency=", eta), "controller.gain=2",
			"controller.period=0.004", "simulation.dt=0.004", "simulation.duration=2",
			"simulation.save_every=2", "ensemble.states=4096")
		hasMean(t, fmt.Sprint("z at η = ", eta), e.at("z", 2), 2*math.Exp(-2*(1-eta*math.Pow(math.Sin(1), 2)))-1, 0.002)
	}
}

// Without a measurement the qubit turns about y by the integral of f, plus the kicks.
func TestOutputsActOneDelayAfterTheyAreSet(t *testing.T) {
	for _, method := range methods() {
		e := run(t, qubit, method, "system.L=1e-9*Z(1)", "controller.delay=0.05",
			"controller.memory.n=10", "controller.gain=0.5",
			lines("n = n + 1\nf = f - 0.25*(n < 15)\nkick = 3*(n == 13)"))
		angle := 0.0
		for step, at := range e.plan.Times() {
			periods := float64(max(step-5, 0) / 2)
			f := -0.25 * min(periods, 4)
			if step == 6+5 {
				angle += 0.5 * 3
			}
			got := []float64{e.at("control", at)[0], e.at("memory.n", at)[0], e.at("x", at)[0]}
			allNear(t, fmt.Sprint(method, " at ", at), got, []float64{f, 10 + float64(step/2), math.Sin(angle)}, 1e-3)
			angle += 0.5 * f * 0.01
		}
	}
}

func TestRandomNumbersAreFreshAndIndependent(t *testing.T) {
	e := run(t, qubit, "ensemble.states=2048", "simulation.save_every=1",
		"controller.memory={sum=0, square=0, mixed=0}",
		lines(
			"u = uniform()\nsum = sum + normal(1, 2)\nsquare = (sum - t/period)^2\n"+
				"mixed = mixed + u*u + u*uniform(2, 4) + normal()*normal()"))
	hasMean(t, "the sum", e.at("memory.sum", 1), 50, 0)
	hasMean(t, "its variance", e.at("memory.square", 1), 50*4, 0)
	hasMean(t, "the products", e.at("memory.mixed", 1), 50*(1./3+1.5), 0)
}

// decoder reads two records through filters, draws numbers, and kicks and drives after a delay.
const decoder = `
system = { qubits = 2, H0 = "0.3*X(1)", efficiency = 0.8 }
simulation = { duration = 1, dt = 0.01, save_every = 0.01 }
ensemble.states = 48
output = { traces = 48, record = true }
random = { offset = "normal(0, 0.2)", wander = "drift(0.3, 0.1)" }
controller.memory = { p = 1 }

[loop.a]
L = "Z(1)"
F0 = "X(1) + Y(2)"
controller.law = "program"
controller.period = 0.03
controller.delay = 0.04
controller.memory = { q = -1 }
controller.program = """
p = lowpass(current + offset, 0.2)
q = bandpass(current('b-2'), 5, 2) + boxcar(wander, 0.1)
f = tanh(p*q) + 0.1*normal()
kick = (q < 0)*uniform()
"""

[loop.b-2]
L = "Z(2)"
controller.law = "off"
`

func TestAProgramHasTheSameBitsInAnyBatchAndOnAnyKernel(t *testing.T) {
	gated := qutrit +
		"controller = { law = 'program', period = 0.02, delay = 0.01, " +
		"program = 'f = lowpass(current, 0.2) > 1; kick = 0.1*expect(F0)' }"
	for _, text := range []string{decoder, gated} {
		e := run(t, text)
		last := e.plan.SavedTimes() - 1
		for _, set := range simd.Available() {
			t.Setenv("QCOOL_KERNEL", set.String())
			blocks, err := new(engine.Worker).Run(t.Context(), []*engine.ClosedLoop{e.ClosedLoop}, 21, 5, nil)
			if err != nil {
				t.Fatal(err)
			}
			for i, name := range engine.Observables(e.plan) {
				if !simd.Same(blocks[0].Values(last, i), e.blocks[0].Values(last, i)[21:26]) {
					t.Errorf("%s has other bits on %v", name, set)
				}
			}
		}
	}
}

func TestAStepperRepeatsTheSimulation(t *testing.T) {
	e := run(t, decoder)
	stepper, err := loop.NewStepper(seal.Publish[physics.Plan](e.plan), 0)
	if err != nil {
		t.Fatal(err)
	}
	record, kicks := e.blocks[0].Records[0], 0
	for step := range e.plan.Steps {
		f, kick, err := stepper.Step(record.DY[0][step], record.DY[1][step])
		q, _ := stepper.Memory("q")
		at := e.plan.StepTime(step + 1)
		if err != nil || f != e.at("control.a", at)[0] || q != e.at("memory.q.a", at)[0] ||
			kick != 0 && (step+1-4)%3 != 0 {
			t.Fatalf("at %v: f = %v, kick = %v, q = %v, %v", at, f, kick, q, err)
		}
		if kick != 0 {
			kicks++
		}
	}
	allocations := testing.AllocsPerRun(50, func() { _, _, err = stepper.Step(0.1, 0) })
	if allocations > 0 ||
		err != nil || kicks == 0 {
		t.Errorf("%v allocations, %d kicks, %v", allocations, kicks, err)
	}
	if _, _, err := stepper.Step(1); err == nil {
		t.Error("one increment was taken for two loops")
	}
}

func TestAValueThatStopsBeingFiniteEndsTheRun(t *testing.T) {
	_, err := attempt(t, qubit, "controller.memory.n=0", "ensemble.repeats=2",
		lines("n = n + 1\nrate = 1/(n - 7)\nf = rate > 0"))
	failsWith(t, err,
		"controller.program: rate stopped being finite at t = 0.14 in the trajectory of state 0, repeat 0")
	_, err = attempt(t, qubit, "controller.memory.n=1", lines("n = 1e4*n"))
	failsWith(t, err, "memory.n has grown to 1e+14…by t = 0.7")
}

// slip is a spec whose program has the given text on line 9.
func slip(line string) string {
	return `
system = { qubits = 1, H0 = 0, L = "Z(1)/2", F0 = "Y(1)/2" }
controller.law = "program"
controller.period = 0.02
ensemble = { initial = "basis(0)", states = 16 }
simulation = { duration = 1, dt = 0.01 }
controller.program = """
x = 0.1 - t + 1e-9*tanh(current) + 1e-3
` + line + `"""`
}

// In these programs x turns negative at t = 0.12.
func TestAFaultWithinALineNamesTheLine(t *testing.T) {
	const f, when = "f, set on line 9, ", " at t = 0.12"
	const hidden = f + "depends on a value that is not a number"
	for line, want := range map[string]string{
		"f = sqrt(current) > 1":              hidden + " at t = 0.02",
		"f = sqrt(x) > 1":                    hidden + when,
		"f = sqrt(0.11 - t) != 1":            hidden + when,
		"f = if(log(x), 1, 2)":               hidden + when,
		"f = if(x < 0, 1 + (log(x) < 0), 2)": hidden + when,
		"f = not sqrt(x)":                    hidden + when,
		"f = t > 0 and sqrt(x)":              hidden + when,
		"f = sqrt(x) or t < 0":               hidden + when,
		"f = (log(x) > 1)*(sqrt(x) > 1)":     hidden + when,
		"f = sqrt(x)^(t > 2)":                hidden + when,
		"f = mod(1, max(x, 0)) > 0":          hidden + when,
		"f = mod(current, max(x, 0))":        f + "stopped being finite" + when,
		"f = latch(asin(1 - x) > 0, 0)":      "the state of latch(…) in " + hidden + when,
		"f = if(x > 0, integral(log(x)), 0)": "the state of integral(…) in " + f +
			"stopped being finite" + when,
		"f = lowpass(0.5, current)": "the time constant of a filter in " + f +
			"is negative at t = 0.02",
		"f = if(x > 0, highpass(1, x), 0)": "the time constant of a filter in " + f +
			"is negative" + when,
		"f = bandpass(1, 2, x)": "the width of a filter in " + f +
			"is negative" + when,
		"f = bandpass(1, 1400*t, 1)": "the frequency of a filter in " + f +
			"is not below π/period = 157.08" + when,
		"f = normal(0, x)": "the standard deviation of normal(…) in " + f +
			"is negative" + when,
		"f = if(x > 0, 0, normal(0, x))": "the standard deviation of normal(…) in " + f +
			"is negative" + when,
		"f = uniform(0, x)": "the low end of uniform(…) in " + f +
			"is above the high end" + when,
		"f = clamp(1, -x, x)": "the low end of clamp(…) in " + f +
			"is above the high end" + when,
	} {
		_, err := attempt(t, slip(line))
		failsWith(t, err, "controller.program: "+want+" in the trajectory")
	}
}

func TestWhatIsNotChosenIsNoFault(t *testing.T) {
	for _, line := range []string{
		"f = if(x > 0, sqrt(x) > 0, 0)", "f = if(x < 0, 0, log(x) < 0)", "f = x > 0 and log(x) < 0",
		"f = log(x) < 0 and x > 0",
		"f = not (x < 0 or log(x) > 0)", "f = (x > 0)*(log(x) < 0)", "f = 1/max(-x, 0) > 1e9",
		"f = if(x > 0, normal(9, x) > 0, 0)", "f = if(x < 0, 0, uniform(0, x) > 0)", "f = x > 0 and clamp(1, 0, x)",
		"f = not (x < 0 or normal(9, x) < 0)", "f = lowpass(x > 0, max(x, 0)) > 0",
	} {
		e := run(t, slip(line), "simulation.save_every=0.02")
		allNear(t, line+", before", e.at("control", 0.1), []float64{1}, 0)
		allNear(t, line+", after", e.at("control", 0.12), []float64{0}, 0)
	}
}

func TestNothingIsWatchedThatCannotFail(t *testing.T) {
	plan, err := planOf(
		slip("f = sqrt(abs(x)) > normal(0, 1 + t) or clamp(x, -t, t) < if(x, lowpass(1, 1 + t) > 0, 2)"))
	if err != nil {
		t.Fatal(err)
	}
	p := plan.Setup.Model.Loops[0].Controller.Program
	bounds := model.ProgramBounds(p, plan.Setup.Bounds(model.Farthest))
	for _, check := range p.Checks(bounds) {
		// The bounds of a filter's state are those of an unclamped sum.
		state := check.Failure == "the state of lowpass(…) in f, set on line 9, stopped being finite"
		if !state {
			t.Errorf("watched: %s", check.Failure)
		}
	}
}

// Rosen and Zener's pulse Ω·sech(t)·X/2 at the detuning Δ flips a qubit with the probability
// sin²(πΩ/2)·sech²(πΔ/2).
func TestASechPulseHasTheRosenZenerProbability(t *testing.T) {
	const pulse = `
system = { qubits = 1, H0 = "Z(1)/4 + X(1)/2/cosh(t - 15)", L = "0.0001*Z(1)", F0 = "X(1)/2" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 8 }
simulation.duration = 30`
	want := []float64{math.Pow(math.Cosh(math.Pi/4), -2)}
	allNear(t, "in H0", run(t, pulse).at("fidelity", 30), want, 1e-3)
	fine := run(t, pulse, "simulation.dt=0.01", "system.L=1e-9*Z(1)")
	allNear(t, "with a fine step", fine.at("fidelity", 30), want, 1e-5)
	// The current puts the function in the lanes, and the parameter shows that a spec may have the name for itself.
	written := run(t, pulse, "system.H0=Z(1)/4", "controller.law=program", "controller.period=0.02",
		"parameters.cosh=15", lines("f = 1/cosh(t - cosh + 1e-12*current)"))
	allNear(t, "in a program", written.at("fidelity", 30), want, 1e-3)
}

func TestADelayBeyondTheRunTakesNoMemory(t *testing.T) {
	allNear(t, "z", run(t, qubit, "controller.delay=1e9", lines("kick = 1; f = 1")).at("z", 1), []float64{1}, 1e-12)
}

func TestCostCountsTheCompiledProgram(t *testing.T) {
	plan, err := planOf(qubit, "controller.memory.evidence=0",
		lines("evidence = clamp(evidence + 6*(current - 1)*period, -8, 4)\nf = evidence > 0"))
	if err != nil {
		t.Fatal(err)
	}
	cost, saved := plan.Cost(0), engine.Observables(plan)
	if cost != (model.Cost{Stored: 1, Operations: 6}) ||
		!slices.Contains(saved, "memory.evidence") {
		t.Errorf("the cost is %+v, and %v are saved", cost, saved)
	}
}

// BenchmarkClampedSum compares a program with the built-in switching on a window, at the same step and period.
func BenchmarkClampedSum(b *testing.B) {
	common := []string{
		"simulation.duration=30", "simulation.dt=0.02", "controller.period=0.02",
		"output.traces=0", "output.record=false", "ensemble.states=128",
	}
	for name, overrides := range map[string][]string{
		"window": {"estimator.kind=window", "estimator.window=1"},
		"program": {
			"controller.law=program", "controller.memory.s=0",
			lines("s = clamp(s + 6*(current - 1)*period, -8, 4); f = s > 0"),
		},
	} {
		b.Run(name, func(b *testing.B) {
			e, worker := run(b, qutrit, append(common, overrides...)...), new(engine.Worker)
			for b.Loop() {
				if _, err := worker.Run(b.Context(), []*engine.ClosedLoop{e.ClosedLoop}, 0, 128, nil); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*128*e.plan.Steps), "ns/step")
		})
	}
}

// The memory turns the axis of F0 from y to x at t = 0.2, in the period of a kick that takes the qubit back to the
// pole.
func TestOperatorsFollowTheMemoryAfterTheDelay(t *testing.T) {
	for _, method := range methods() {
		for _, efficiency := range []string{"system.efficiency=1", "system.efficiency=0.5"} {
			e := run(t, qubit, method, efficiency, "system.L=1e-9*Z(1)", "controller.delay=0.03",
				"controller.memory.axis=0", "system.F0=if(axis, X(1), Y(1))/2",
				lines(
					"axis = t >= 0.2\nkick = (t == 0.1) - (t == 0.16) + 0.7*(t == 0.2) + 1e-30*expect(F0)\n"+
						"f = 2*(t >= 0.47)"))
			got := []float64{e.at("x", 0.13)[0], e.at("z", 0.22)[0], e.at("y", 0.23)[0], e.at("y", 1)[0]}
			allNear(t, method+", "+efficiency, got,
				[]float64{math.Sin(1), 1, -math.Sin(0.7), -math.Sin(0.7 + 2*0.49)}, 1e-3)
		}
	}
}

// A coherent state stays one as it decays, so the current of a detector at the phase φ averages to 2 Re(α·exp(−iφ −
// t/2)).
func TestAProgramTurnsItsLocalOscillator(t *testing.T) {
	e := run(t, `
system = { dims = [14], H0 = 0, L = "exp(-1i*phase)*a(1)" }
controller.law = "program"
controller.period = 0.05
controller.memory = { phase = 0, late = 0 }
controller.program = "late = late + (t > 0.5)*current*period; phase = pi/2*(t >= 0.5)"
ensemble = { initial = "coherent(0.3 + 1i)", states = 1024 }
simulation = { duration = 1, save_every = 0.25 }
output.target = "basis(0)"`)
	hasMean(t, "the signal before", e.at("signal", 0.25), 0.6*math.Exp(-0.125), 2e-3)
	hasMean(t, "the signal from then on", e.at("signal", 0.5), 2*math.Exp(-0.25), 2e-3)
	hasMean(t, "the later record", e.at("memory.late", 1), 4*(math.Exp(-0.25)-math.Exp(-0.5)), 2e-3)
}

// A large f or memory needs the step of the same drive with a large gain.
func TestTheDefaultStepAllowsForTheSizeOfTheDrive(t *testing.T) {
	step := func(method string, overrides ...string) float64 {
		plan, err := planOf(strings.Replace(qubit, "dt = 0.01, save_every = 0.01", "save_every = 0.5", 1),
			append(overrides, method, "controller.period=0.1")...)
		if err != nil {
			t.Fatal(err)
		}
		return plan.Setup.Simulation.Dt
	}
	for _, method := range methods() {
		weak, want := step(method, lines("f = 0.9")), step(method, lines("f = 0.9"), "controller.gain=100")
		for name, got := range map[string]float64{
			"constant": step(method, lines("f = 100")), "unbounded": step(method, lines("f = 20*current")),
			"memory": step(method, lines("u = 20*current; f = 1"), "controller.memory.u=0", "system.F0=u*Y(1)/2"),
		} {
			if got > 2.5*want || got < want/5 || want > weak/5 {
				t.Errorf("%s, %s: dt = %v, against %v with the gain and %v without", method, name, got, want, weak)
			}
		}
	}
}

// BenchmarkThePapersLaw sets the built-in law against the same law as a user writes it.
func BenchmarkThePapersLaw(b *testing.B) {
	common := []string{
		"simulation.duration=30", "controller.period=0.01", "output.traces=0",
		"output.record=false", "ensemble.states=128",
	}
	for name, overrides := range map[string][]string{
		"built-in": {"estimator.kind=window", "estimator.window=1", "controller.gamma=0.5"},
		"program": {
			"controller.law=program", lines("s = boxcar(current, 1); f = latch(t >= 0.08 and s >= 3.5, s <= 3)"),
		},
	} {
		b.Run(name, func(b *testing.B) {
			e, worker := run(b, qutrit, append(common, overrides...)...), new(engine.Worker)
			for b.Loop() {
				if _, err := worker.Run(b.Context(), []*engine.ClosedLoop{e.ClosedLoop}, 0, 128, nil); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*128*e.plan.Steps), "ns/step")
		})
	}
}

func TestAProgramThatRunsAtEveryStepActsOneDelayLater(t *testing.T) {
	for _, delay := range []int{0, 3} {
		e := run(t, qutrit+"controller = { law = 'program', period = 0.01, program = 'f = current > 4' }",
			fmt.Sprint("controller.delay=", 0.01*float64(delay)))
		record := e.blocks[0].Records[0]
		for step := delay + 1; step < e.plan.Steps; step++ {
			got, want := record.Control[0][step] == 1, record.DY[0][step-delay-1] > 0.04
			if got != want {
				t.Fatalf("with a delay of %d steps, f = %v at step %d", delay, got, step)
			}
		}
	}
}
