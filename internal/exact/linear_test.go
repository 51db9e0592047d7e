package exact_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/qcool-project/qcool/internal/exact"
)

const linearMode = `
operators = { x = "(a(1) + adag(1))/sqrt(2)", p = "1i*(adag(1) - a(1))/sqrt(2)" }
system = { modes = 1, H0 = "num(1)", L = "0.5*x", F0 = "p", efficiency = 0.6 }
controller.law = "off"
ensemble.initial = "coherent(1)"
simulation = { duration = 3, save_every = 0.25 }
observables = { n = "num(1)", position = "x" }
output.minimize = "n"
`

func linearProgram(lines string, more ...string) []string {
	return append([]string{"controller.law=program", "controller.period=0.2", "controller.program=" + lines}, more...)
}

// In a bath of two quanta, a coherent state's mean decays at the rate 0.2, and its spread nears the bath's at twice
// that.
func TestALinearModeInABath(t *testing.T) {
	s := solve(t, linearMode, "system.L=sqrt(1.2)*a(1)", "system.dissipators=['sqrt(0.8)*adag(1)']",
		"output.steady_after=1.1")
	occupation := func(t float64) float64 { return 2 - math.Exp(-0.4*t) }
	fidelity := func(t float64) float64 {
		spread := 1 + 2*(1-math.Exp(-0.4*t))
		return math.Exp(-math.Exp(-0.4*t)/spread) / spread
	}
	for _, time := range []float64{0, 0.75, 3} {
		holds(t, "n", s.at("n", time), occupation(time), 0, 1e-9)
		holds(t, "x", s.at("position", time), math.Sqrt2*math.Exp(-0.2*time)*math.Cos(time), 0, 1e-9)
		holds(t, "the fidelity", s.at("fidelity", time), fidelity(time), 0, 1e-9)
	}
	holds(t, "the steady n", s.Steady[s.index("n")], quad.Fixed(occupation, 1.1, 3, 20, nil, 0)/1.9, 0, 1e-8)
	holds(t, "the steady fidelity", s.Steady[0], quad.Fixed(fidelity, 1.1, 3, 20, nil, 0)/1.9, 0, 1e-8)
	holds(t, "the limit", s.limit(t, "n"), 2, 0, 1e-9)
	holds(t, "the rate", s.Rate, 0.4, 0, 1e-9)
	mean := solve(t, linearMode, "system.L=sqrt(0.4)*a(1)", "output.minimize=position")
	holds(t, "the rate of a mean", mean.Rate, 0.2, 0, 1e-9)
}

func TestALinearModeThatHeatsHasNoLimit(t *testing.T) {
	s := solve(t, linearMode)
	holds(t, "n", s.at("n", 3), 1+3*0.125, 0, 1e-9)
	if s.Limits != nil {
		t.Errorf("the limits are %v", s.Limits)
	}
}

// With no motion, a gain g holds x at the variance g/4η√(2k), while the measurement heats p for ever.
func TestOneQuadratureMayHaveALimitAlone(t *testing.T) {
	s := solve(t, linearMode, "system.H0=0", "controller.law=direct", "controller.gain=-0.3", "observables.square=x^2",
		"output.minimize=square")
	holds(t, "the variance", s.limit(t, "square"), 0.3/(4*0.6*0.5), 0, 1e-7)
	if !math.IsNaN(s.limit(t, "n").Mean) {
		t.Errorf("n has the limit %v", s.limit(t, "n"))
	}
}

// The integral is that of experiments/cold-damping.toml.
func TestDirectFeedbackWithADelayMeetsItsSpectrum(t *testing.T) {
	const w, gain, delay = 1.0, 0.2, 1.5
	s := solve(t, linearMode, "system.F0=x", "controller.law=direct", "controller.gain=-0.2", "controller.delay=1.5")
	density := func(angle float64) float64 {
		v, pull := math.Tan(angle), w*gain
		re, im := w*w-v*v-pull*math.Cos(v*delay), pull*math.Sin(v*delay)
		return (w*w + v*v) / (re*re + im*im) * (1 + v*v) / math.Pi
	}
	want := (0.125+gain*gain/1.2)*quad.Fixed(density, 0, math.Pi/2, 2000, nil, 0) - 0.5
	holds(t, "n", s.limit(t, "n"), want, 1e-6, 1e-4)
}

func TestLinearLoopsAgainstTrajectories(t *testing.T) {
	const twoLoops = `
system = { modes = 2, H0 = "num(1) + 0.5*(a(1)*adag(2) + adag(1)*a(2))" }
ensemble.initial = "kron(coherent(1), thermal_state(2))"
simulation = { duration = 3, save_every = 0.25 }
observables.n = "num(1) + num(2)"
[loop.a]
L = "a(1) + 0.5"
F0 = "a(2) + adag(2)"
controller = { law = "program", period = 0.2, delay = 0.05, program = "f = current.b - 0.5*current.a" }
[loop.b]
L = "0.4*(a(2) + adag(2))"
F0 = "1i*(adag(1) - a(1))"
efficiency = 0.5
controller = { law = "program", period = 0.3, program = "kick = -0.1*current.b" }
`
	for name, c := range map[string]struct {
		text      string
		overrides []string
	}{
		"on, late": {linearMode, []string{"controller.law=on", "controller.delay=1.1", "system.F0=x^2 + p"}},
		"direct":   {linearMode, []string{"controller.law=direct", "controller.gain=-1"}},
		"direct, late": {linearMode, []string{"controller.law=direct", "controller.gain=-0.5",
			"controller.delay=0.5"}},
		"lqg": {linearMode, []string{"controller={law='lqg', period=0.2, delay=0.3, effort=0.2}"}},
		"filters": {linearMode,
			linearProgram("f = bandpass(current, 1, 2) - delayed(lowpass(current, 0.5, 1), 0.6)")},
		"sliding":       {linearMode, linearProgram("f = 1 - boxcar(current, 0.7)", "controller.delay=0.4")},
		"time and luck": {linearMode, linearProgram("f = cos(2*t)*current + 2*normal() + (t > 1)")},
		"memory": {linearMode, linearProgram("m = 0.8*m - 0.3*current; kick = 0.1*m", "controller.memory.m=2",
			"controller.delay=0.5", "system.H0=num(1) + m*(x + 1)", "observables.cost=num(1) + m^2 + m*p")},
		"two loops": {twoLoops, nil},
	} {
		t.Run(name, func(t *testing.T) {
			s := solve(t, c.text, c.overrides...)
			agrees(t, deviations(t, s, c.text, append(c.overrides, "simulation.dt=0.0125")...))
		})
	}
}

// The first quadrature of this memory is a sum of independent samples, each with the variance 1/(η·period).
func TestTheMemoryOfALinearLoopIsNormal(t *testing.T) {
	s := solve(t, linearMode, linearProgram("m = 0.5*m + current + 1", "controller.memory.m=0", "system.L=a(1)",
		"ensemble.initial=basis(0)")...)
	d := s.Distributions[0]
	squares := make([]float64, len(d.Values))
	for i, x := range d.Values {
		squares[i] = (x - 2) * (x - 2)
	}
	mean, variance := floats.Dot(d.Values, d.Chances), floats.Dot(squares, d.Chances)
	const binned = 1 + 0.25*0.25/12
	if math.Abs(mean-2) > 1e-6 || math.Abs(variance-binned/(0.6*0.2*0.75)) > 1e-4 {
		t.Errorf("the mean is %g, and the variance %g", mean, variance)
	}
}

func TestALongSteadyStretchIsItsLimit(t *testing.T) {
	s := solve(t, linearMode, linearProgram("f = -boxcar(current, 0.6)", "controller.delay=0.1",
		"simulation.duration=1e6",
		"simulation.save_every=1e4", "output.steady_after=500.03")...)
	holds(t, "n", s.Steady[s.index("n")], s.limit(t, "n").Mean, 1e-8, 1e-8)
}

// The mode turns 6e8 radians while it relaxes, and a coherent start keeps every cycle unlike the last.
func TestARingdownInSIUnits(t *testing.T) {
	s := solve(t, linearMode, "system.H0=2*pi*1e5*num(1)", "system.L=sqrt(3e-3)*a(1)",
		"system.dissipators=['sqrt(2e-3)*adag(1)']", "simulation.duration=1000", "simulation.save_every=5",
		"output.steady_after=100")
	fidelity := func(t float64) float64 {
		spread := 1 + 2*(1-math.Exp(-t/1000))
		return math.Exp(-math.Exp(-t/1000)/spread) / spread
	}
	holds(t, "n", s.at("n", 1000), 2-math.Exp(-1), 0, 1e-5)
	holds(t, "the steady n", s.Steady[s.index("n")], 2-(math.Exp(-0.1)-math.Exp(-1))/0.9, 0, 1e-5)
	holds(t, "the steady fidelity", s.Steady[0], quad.Fixed(fidelity, 100, 1000, 20, nil, 0)/900, 0, 1e-4)
	holds(t, "the limit", s.limit(t, "n"), 2, 0, 1e-5)
	holds(t, "the rate", s.Rate, 1e-3, 0, 1e-8)
}

// From t = 10 on, a force holds the centre of the motion at x = −1.
func TestAnAverageAcrossTheArrivalOfADrive(t *testing.T) {
	s := solve(t, linearMode, "system.H0=1e6*num(1)", "system.L=0*x", "system.F0=x", "ensemble.initial=basis(0)",
		"controller.law=on", "controller.gain=1e6", "controller.delay=10", "simulation.duration=100",
		"simulation.save_every=5", "output.steady_after=4", "simulation.tolerance=0.05")
	holds(t, "x", s.Steady[s.index("position")], -90.0/96, 1e-7, 1e-5)
	holds(t, "f", s.Steady[s.index("control")], 90.0/96, 0, 1e-6)
}

// The mean of x is √2·cos t, so a mixture of the cycles' states must count how their means differ.
func TestASkimmedAverageOfAnOscillation(t *testing.T) {
	s := solve(t, linearMode, linearProgram("f = 0*current", "system.L=0*x", "observables.square=x^2",
		"output.target=coherent(1)", "simulation.duration=4000", "simulation.save_every=1000", "output.steady_after=0",
		"simulation.tolerance=0.01")...)
	holds(t, "x", s.Steady[s.index("position")], math.Sqrt2*math.Sin(4000)/4000, 1e-11, 1e-8)
	holds(t, "x²", s.Steady[s.index("square")], 1.5+math.Sin(8000)/8000, 0, 1e-8)
	turn := quad.Fixed(func(t float64) float64 { return math.Exp(2*math.Cos(t) - 2) }, 0, math.Pi, 40, nil, 0) / math.Pi
	holds(t, "the fidelity", s.Steady[0], turn, 0.01, 0.01)
}

// A change of the unit of time must not change how far a wire's step is refined, nor the verdict on its stability.
func TestADelayedWireInSIUnits(t *testing.T) {
	wire := func(unit, gain float64) []string {
		return []string{fmt.Sprint("parameters.u=", unit), "system.H0=u*num(1)", "system.L=0.5*sqrt(u)*x",
			"system.F0=sqrt(u)*x", "controller.law=direct", fmt.Sprint("controller.gain=", gain), "controller.delay=1.5/u",
			"simulation.duration=300/u", "simulation.save_every=30/u", "simulation.tolerance=1e-3"}
	}
	plain := solve(t, linearMode, wire(1, -0.2)...)
	si := solve(t, linearMode, append(wire(1e7, -0.2), "output.steady_after=270/u")...)
	holds(t, "n", si.Steady[si.index("n")], plain.limit(t, "n").Mean, 1e-4, 1e-3)
	if si.Warnings != nil {
		t.Errorf("got %q", si.Warnings)
	}
	// The root of s² + 1 + 0.2·exp(−1.5s) is 0.0869 + 1.0088i.
	plan := exactPlan(t, linearMode, wire(1, 0.2)...)
	if !strings.Contains(strings.Join(plan.Warnings, "\n"), "grow at the rate 0.086") {
		t.Errorf("got %q", plan.Warnings)
	}
}

// H0 is ½(p₁² + p₂²) + x₁² + x₂² − x₁x₂ + x₁, whose normal modes (x₁ ± x₂)/√2 have the frequencies 1 and √3.
func TestTheThermalStateOfCoupledModes(t *testing.T) {
	const beta = 0.7
	s := solve(t, linearMode, "system.modes=2", "operators.y=(a(2) + adag(2))/sqrt(2)", "system.L=0*x",
		"system.H0=num(1) + num(2) + (x^2 + y^2)/2 - x*y + x", "ensemble.initial=thermal(H0, 0.7)",
		"observables.both=x*y", "observables.square=p^2")
	energy := func(w float64) float64 { return w / 2 / math.Tanh(beta*w/2) }
	for _, time := range []float64{0, 3} {
		holds(t, "x", s.at("position", time), -2.0/3, 0, 1e-9)
		holds(t, "xy", s.at("both", time), 2.0/9+(energy(1)-energy(math.Sqrt(3))/3)/2, 0, 1e-9)
		holds(t, "p²", s.at("square", time), (energy(1)+energy(math.Sqrt(3)))/2, 0, 1e-9)
	}
}

// Direct feedback with the gain g and no motion makes x grow at the rate 2g√(2k).
func TestAnUnstableLinearLoopIsNamedBeforehand(t *testing.T) {
	unstable := []string{"system.H0=0", "controller.law=direct", "controller.gain=0.4"}
	const finding = "the loop is unstable: its amplitudes grow at the rate 0.4,"
	for _, kind := range []string{"simulation.method=exact", "simulation.method=split", "system.dims=[8]"} {
		plan, err := planOf(linearMode, append(unstable, kind)...)
		if err != nil || !strings.Contains(strings.Join(plan.Warnings, "\n"), finding) {
			t.Errorf("with %s: got %v", kind, err)
		}
	}
	// A wire that is one step late feeds back the last step's mean, so λ² = λ + h(λ + 1)/2 with h = 0.4·dt.
	late, err := planOf(linearMode, append(unstable, "controller.delay=0.25", "simulation.dt=0.25")...)
	if err != nil || !strings.Contains(strings.Join(late.Warnings, "\n"), "grow at the rate 0.365,") {
		t.Errorf("with a delay: got %v", err)
	}
	s := solve(t, linearMode, unstable...)
	holds(t, "x", s.at("position", 3), math.Sqrt2*math.Exp(1.2), 0, 1e-8)
	_, err = planOf(linearMode, append(unstable, "simulation.duration=200")...)
	if s.Limits != nil || err == nil || !strings.Contains(err.Error(), "controller.law: "+finding) {
		t.Errorf("the limits are %v, and a long run gives %v", s.Limits, err)
	}
	timed := exactPlan(t, linearMode, linearProgram("f = (9 + sin(t))*current", "simulation.duration=100")...)
	_, err = exact.Solve(t.Context(), timed, exact.Options{})
	if err == nil || !strings.Contains(err.Error(), "the loop is unstable") {
		t.Errorf("a loop that varies gave %v", err)
	}
}

func TestALoopThatIsNotLinearIsRefused(t *testing.T) {
	for want, overrides := range map[string][]string{
		"controller.program: g is not linear":       linearProgram("g = tanh(current); f = g"),
		"controller.program: a uniform random":      linearProgram("f = uniform()"),
		"controller.program: the loop has over 600": linearProgram("f = delayed(current, 200)"),
		"system.F0: a program that drives the term": linearProgram("f = current", "system.F0=x^2"),
		"system.H0: the coefficient memory.m makes": linearProgram("m = current", "controller.memory.m=0",
			"system.H0=m*num(1)"),
		"observables.n: the term with": linearProgram("m = current", "controller.memory.m=0",
			"observables.n=m*num(1)"),
		"system.H0: the coefficient sin(t) depends": {"system.H0=sin(t)*x"},
		`controller.law: the law "switching" is not`: {
			"controller={law='switching', on_at=1, off_at=0}", "estimator.kind=ergodic",
		},
		"observables.n: purity": {"observables.n=purity()"},
	} {
		plan, err := planOf(linearMode, append(overrides, "simulation.method=exact")...)
		if err == nil {
			_, err = exact.Assess(plan)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
