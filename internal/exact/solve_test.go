package exact_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/exact"
)

const clampedSum = `
[system]
H0 = "diag(-1, 2, 3)"
L = "H0"
F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
[controller]
law = "program"
period = 0.02
memory = { evidence = 0 }
program = """
evidence = clamp(evidence + 6*(current - 1)*period, -8, 4)
f = evidence > 0
"""
[simulation]
duration = 20
save_every = 1
`

// The values are those of an independent solver in NumPy.
func TestClampedSum(t *testing.T) {
	s := solve(t, clampedSum)
	for time, want := range map[float64]float64{2: 0.51997, 5: 0.69508, 10: 0.84918, 20: 0.96223} {
		holds(t, "fidelity", s.at("fidelity", time), want, 1e-5, 1e-4)
	}
	holds(t, "stationary fidelity", s.limit(t, "fidelity"), 1-3.110e-4, 1e-7, 3e-6)
	holds(t, "rate", s.Rate, 0.13899, 1e-5, 1e-3)
}

func BenchmarkClampedSum(b *testing.B) {
	for b.Loop() {
		solve(b, clampedSum)
	}
	seconds := b.Elapsed().Seconds() / float64(b.N)
	if seconds > 1 {
		b.Errorf("a solution takes %.2g s, which is over a second", seconds)
	}
}

// qubit starts in the level whose current has the mean 2.
const qubit = `
system = { qubits = 1, H0 = 0, L = "Z(1)", F0 = "X(1)" }
ensemble.initial = "basis(0)"
simulation = { duration = 2, save_every = 0.5 }
observables = { x = "X(1)", y = "Y(1)", z = "Z(1)" }
`

func program(period float64, memory, lines string) string {
	const table = "[controller]\nlaw = 'program'\nperiod = %g\nmemory = { %s }\nprogram = %q\n"
	return fmt.Sprintf(table, period, memory, lines)
}

func TestDriveThatVariesAndComesLate(t *testing.T) {
	s := solve(t, qubit+"controller = { law = 'on', gain = 'cos(3*t)', delay = 0.75 }", "system.L=X(1)")
	for _, time := range s.plan.Times() {
		angle := 2 * (math.Sin(3*max(time, 0.75)) - math.Sin(3*0.75)) / 3
		holds(t, "z", s.at("z", time), math.Exp(-2*time)*math.Cos(angle), 0, 1e-5)
		holds(t, "y", s.at("y", time), -math.Exp(-2*time)*math.Sin(angle), 0, 1e-5)
	}
	holds(t, "control", s.at("control", 0.5), 0, 0, 1e-5)
	holds(t, "control", s.at("control", 1), 1, 0, 1e-5)
	holds(t, "time on", s.OnTime[0], 1.25, 0, 1e-5)
	holds(t, "switches", s.Switches[0], 1, 0, 1e-5)
	if s.Limits != nil {
		t.Error("a loop that varies has a stationary state")
	}
}

func TestBriefPulse(t *testing.T) {
	s := solve(t, qubit+"controller.law = 'off'", "system.L=X(1)", "system.H0=3e4*exp(-((t - 1.234)/1e-5)^2)*X(1)")
	holds(t, "z", s.at("z", 2), math.Exp(-4)*math.Cos(0.6*math.Sqrt(math.Pi)), 0, 1e-5)
}

// Feeding the current of Z back through g·Y gives x′ = 4g − 2(1 + g²/η)x.
func TestDirectFeedback(t *testing.T) {
	const g = 0.3
	for _, efficiency := range []float64{1, 0.4} {
		s := solve(t, qubit+"controller.law = 'direct'", "system.F0=0.3*Y(1)", "output.maximize=x",
			fmt.Sprint("system.efficiency=", efficiency))
		rate := 2 * (1 + g*g/efficiency)
		holds(t, "x", s.at("x", 0.5), 4*g/rate*(1-math.Exp(-rate/2)), 0, 1e-5)
		holds(t, "stationary x", s.limit(t, "x"), 4*g/rate, 0, 1e-5)
		holds(t, "rate", s.Rate, rate, 0, 1e-3)
	}
}

func TestMeanStateAndTopLevel(t *testing.T) {
	s := solve(t, `
system = { dims = [4], H0 = "2*num(1)", L = "a(1)" }
controller.law = "off"
ensemble.initial = "basis(2) + basis(3)"
output = { target = "basis(0)", mean_state = true }
simulation = { duration = 1, save_every = 0.5 }`)
	if len(s.plan.Cutoffs) != 1 {
		t.Fatalf("got the cutoffs %v", s.plan.Cutoffs)
	}
	holds(t, "top level", s.Curves[len(s.Curves)-1][2], math.Exp(-3)/2, 0, 1e-5)
	got, want := s.MeanState[2][2*4+3], cmplx.Exp(-2.5+2i)/2
	if !(cmplx.Abs(got-want) < 1e-6) {
		t.Errorf("the coherence is %v, want %v", got, want)
	}
}

func TestSeveralStationaryStatesKeepTheirShares(t *testing.T) {
	s := solve(t, `
controller.law = "off"
ensemble.initial = "basis(2)"
output.target = "basis(0)"
simulation.duration = 1
[system]
dims = [3]
H0 = 0
L = "sqrt(0.3)*ketbra(1, 0, 2)"
dissipators = ["sqrt(0.9)*ketbra(1, 1, 2)"]`)
	holds(t, "stationary fidelity", s.limit(t, "fidelity"), 0.25, 0, 1e-5)
	holds(t, "rate", s.Rate, 1.2, 0, 1e-3)

	// Each level gives its own sign to the sum, which the first clamp that it meets then keeps.
	const lines = "u = if(abs(u) >= 3, u, clamp(u + sign(current), -3, 3))"
	s = solve(t, qubit+program(0.25, "u = 0", lines),
		"ensemble.initial=basis(0) + 2*basis(1)", "output.maximize=memory.u")
	odds := math.Pow(distuv.UnitNormal.CDF(1)/distuv.UnitNormal.CDF(-1), 3)
	holds(t, "stationary sum", s.limit(t, "memory.u"), (0.2-0.8)*3*(odds-1)/(odds+1), 0, 1e-3)
}

func TestSwitchesAndTimeOn(t *testing.T) {
	chance := distuv.UnitNormal.CDF(0.5)
	for delay, want := range map[float64]struct{ decisions, time float64 }{
		0: {7, 1.75}, 0.375: {6, 1.375}, 0.5: {5, 1.25},
	} {
		s := solve(t, qubit+program(0.25, "", "f = current > 1"),
			"system.F0=Z(1)", fmt.Sprint("controller.delay=", delay))
		holds(t, "time on", s.OnTime[0], chance*want.time, 0, 1e-4)
		holds(t, "switches", s.Switches[0], chance+(want.decisions-1)*chance*(1-chance), 0, 1e-4)
	}
}

func TestNormalNumbers(t *testing.T) {
	s := solve(t, qubit+program(0.25, "u = 0, square = 0", "u = 0.5*u + normal(); square = u^2"))
	holds(t, "variance", s.at("memory.square", 0.5), 1.25, 0, 1e-3)
	holds(t, "stationary variance", s.limit(t, "memory.square"), 4.0/3, 0, 1e-3)
	d, variance := s.Distributions[slices.IndexFunc(s.Distributions, func(d exact.Distribution) bool {
		return d.Observable == "memory.u"
	})], 0.0
	for i, u := range d.Values {
		variance += d.Chances[i] * u * u
	}
	// Sharing a point between two bins adds a sixth of their width squared.
	width := d.Values[1] - d.Values[0]
	want := 4.0/3 + width*width/6
	if !(math.Abs(variance-want) < 0.01) {
		t.Errorf("the distribution has the variance %g, want %g", variance, want)
	}

	s = solve(t, qubit+program(0.25, "", "kick = 0.2*normal()"), "system.L=X(1)")
	holds(t, "z after eight kicks", s.at("z", 2), math.Exp(-4-8*2*0.04), 0, 1e-4)
}

func TestRareFailure(t *testing.T) {
	s := solve(t, qubit+program(0.5, "fail = 0", "fail = integral(current) < 0"),
		"simulation.duration=5.5", "output.minimize=memory.fail")
	holds(t, "chance", s.at("memory.fail", 5.5), distuv.UnitNormal.CDF(-2*math.Sqrt(5.5)), 0, 5e-8)
}

func TestCertainObjectiveNeedsNoFinerGrid(t *testing.T) {
	const lines = "u = 0.9*u + current; f = u > 0"
	ordinary := transient(t, qubit+program(0.1, "u = 0", lines), "system.F0=Z(1)", "output.maximize=memory.u")
	s := transient(t, qubit+program(0.1, "u = 0", lines), "system.F0=Z(1)", "output.target=basis(0)")
	holds(t, "fidelity", s.at("fidelity", 2), 1, 0, 1e-10)
	if s.Warnings != nil || s.Nodes > 3*ordinary.Nodes/2 {
		t.Errorf("got %d nodes against %d, and the warnings %q", s.Nodes, ordinary.Nodes, s.Warnings)
	}
}

func TestSearchThatGivesUpSaysSo(t *testing.T) {
	s := solve(t, `
system = { dims = [24], H0 = "num(1)^2 + 3*(a(1) + adag(1))", L = "0.01*a(1)" }
controller.law = "off"
output.target = "basis(0)"
ensemble.initial = "basis(0)"
simulation = { duration = 1, save_every = 1 }`)
	if s.Limits != nil || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "stationary state was given up") {
		t.Errorf("got the limits %v and the warnings %q", s.Limits, s.Warnings)
	}
	s = solve(t, qubit+"controller.law = 'on'", "system.L=X(1)", "ensemble.initial=basis(0) + basis(1)")
	if s.Warnings != nil {
		t.Errorf("a start that is stationary has the warnings %q", s.Warnings)
	}
}

// scaled is a short clamped sum whose times are multiplied by a unit, and whose sum by another.
func scaled(unit, size float64) string {
	return fmt.Sprintf(`
parameters = { unit = %g, size = %g }
system = { qubits = 1, H0 = "Z(1)/unit", L = "Z(1)/sqrt(unit)", F0 = "X(1)/unit" }
simulation = { duration = %g, save_every = %[1]g }
`, unit, size, 2*unit) +
		program(unit/10, "u = 0", "u = clamp(u + size*current*period/sqrt(unit), -size, size); f = u > 0")
}

func TestUnitsChangeNothing(t *testing.T) {
	want := solve(t, scaled(1, 1))
	for _, c := range [][2]float64{{1e-9, 1}, {1e9, 1}, {1, 1e-9}, {1e-9, 1e9}} {
		unit, size := c[0], c[1]
		s, what := solve(t, scaled(unit, size)), fmt.Sprint(c)
		equal := func(name string, got, want exact.Value, unit float64) {
			t.Helper()
			got = exact.Value{Mean: got.Mean / unit, Error: got.Error / unit}
			holds(t, what+name, got, want.Mean, want.Error, 1e-3)
		}
		equal("fidelity", s.at("fidelity", 2*unit), want.at("fidelity", 2), 1)
		equal("sum", s.at("memory.u", 2*unit), want.at("memory.u", 2), size)
		equal("stationary fidelity", s.limit(t, "fidelity"), want.limit(t, "fidelity"), 1)
		equal("rate", s.Rate, want.Rate, 1/unit)
		equal("time on", s.OnTime[0], want.OnTime[0], unit)
	}
}

func TestWorkersChangeNoBit(t *testing.T) {
	plan := exactPlan(t, clampedSum, "simulation.duration=2", "controller.delay=0.04", "simulation.tolerance=1e-2")
	var first string
	for _, workers := range []int{1, 2, 5} {
		solution, err := exact.Solve(t.Context(), plan, exact.Options{Workers: workers, Transient: true})
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprint(*solution)
		if workers == 1 {
			first = got
		}
		if got != first {
			t.Errorf("%d workers give other numbers than one", workers)
		}
	}
}

func TestCancellingStopsAtOnce(t *testing.T) {
	plan := exactPlan(t, clampedSum)
	for _, at := range []int{1, 1100} { // in the run, and in the search for the stationary state
		ctx, cancel := context.WithCancel(t.Context())
		ticks := 0
		_, err := exact.Solve(ctx, plan, exact.Options{Progress: func(float64) {
			ticks++
			if ticks == at {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || ticks != at {
			t.Errorf("cancelled at tick %d: got %v after %d", at, err, ticks)
		}
	}
}

func TestRefusals(t *testing.T) {
	const off, threeNumbers = "controller.law = 'off'\n", "a = a/2 + current; b = b/3 + a; c = c/4 + b; f = c > 0"
	for _, c := range []struct{ tables, key, cause string }{
		{"estimator.kind = 'ideal'", "estimator.kind", "state of each trajectory"},
		{"estimator = { kind = 'window', window = 0.5 }", "estimator.kind", "every sample"},
		{"controller.law = 'lyapunov'", "controller.law", "each trajectory"},
		{"controller.law = 'noise'", "controller.law", "each trajectory"},
		{"controller = { law = 'direct', delay = 0.5 }", "controller.delay", "every sample"},
		{off + "output.traces = 1", "output.traces", "single trajectories"},
		{"controller = { law = 'on', gain = 'g' }\nrandom.g = 'normal(1, 0.1)'", "random.g", "draws a number"},
		{program(0.1, "", "f = expect(Z(1))"), "controller.program", "state of each trajectory"},
		{program(0.1, "a = 0, b = 0, c = 0", threeNumbers), "controller.program", "3 real numbers (a; b; c)"},
		{program(0.1, "", "f = boxcar(current, 1) > 0"), "controller.program", "real numbers"},
		{program(0.001, "", "f = delayed(current > 0, 1)"), "controller.program", "1000 samples"},
		{program(0.001, "", "f = current > 0") + "delay = 1", "controller.delay", "1000 decisions"},
		{program(0.01, "", "f = current > 0") + "delay = 0.4", "simulation.method", "values"},
		{program(0.1, "u = 0", "u = log(current); f = u > 0"), "controller.program", "stopped being finite"},
	} {
		plan, err := planOf(qubit+c.tables, "simulation.method=exact")
		if err == nil {
			_, err = exact.Assess(plan) // It solves nothing, so a refusal here is quick.
		}
		if err == nil || !strings.Contains(err.Error(), c.key) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: got %v, want %s and %q", c.tables, err, c.key, c.cause)
		}
	}
}
