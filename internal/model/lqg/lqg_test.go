package lqg_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/moments"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics/loop"
	"github.com/qcool-project/qcool/spec"
)

const particle = `
parameters = { w = "2*pi*0.104", k = "2*pi*0.0193" }
operators.x = "(a(1) + adag(1))/sqrt(2)"
system = { modes = 1, H0 = "w*num(1)", L = "sqrt(2*k)*x", F0 = "x", efficiency = 0.34 }
controller = { law = "lqg", period = 0.1, delay = 0.3, effort = 1 }
ensemble.initial = "thermal_state(1e7)"
simulation.duration = 400
observables.n = "num(1)"
output = { minimize = "n", steady_after = 200 }
`

// pair has a warm bath, two drives, and a detector whose noise moves the state.
const pair = `
operators = { x1 = "(a(1) + adag(1))/sqrt(2)", x2 = "(a(2) + adag(2))/sqrt(2)", p2 = "1i*(adag(2) - a(2))/sqrt(2)" }
parameters.g = 0.2
system = { modes = 2, H0 = "num(1) + 1.4*num(2) + g*x1*x2", dissipators = ["sqrt(0.2)*a(1)", "sqrt(0.15)*adag(1)"] }
controller = { law = "lqg", period = 0.4, effort = 0.5, reads = ["b", "a"] }
loop.a = { L = "sqrt(0.4)*a(2)", efficiency = 0.8, F0 = "x1" }
loop.b = { L = "sqrt(0.2)*x1", efficiency = 0.5, F0 = "p2" }
simulation.duration = 40
observables.n = "num(1) + num(2)"
output.minimize = "n"
`

func pointOf(text string, overrides ...string) (*spec.Point, error) {
	s, err := spec.Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		return nil, err
	}
	return s.Points[0], nil
}

func attempt(text string, overrides ...string) (*model.Plan, error) {
	point, err := pointOf(text, overrides...)
	if err != nil {
		return nil, err
	}
	return seal.Plan(point)
}

func planOf(tb testing.TB, text string, overrides ...string) *model.Plan {
	tb.Helper()
	plan, err := attempt(text, overrides...)
	if err != nil {
		tb.Fatal(err)
	}
	return plan
}

// steady returns the objective in the long run, and the same with the price of each f².
func steady(t *testing.T, plan *model.Plan) (objective, cost float64) {
	t.Helper()
	closed, err := moments.Close(plan.Modal(), 600)
	if err != nil {
		t.Fatal(err)
	}
	stability, err := closed.Stability()
	if err != nil || stability.Verdict == moments.Unstable {
		t.Fatalf("%+v, %v", stability, err)
	}
	reading, err := closed.Reading(plan.Setup.Output.Minimize)
	if err != nil {
		t.Fatal(err)
	}
	readings, prices := []moments.Reading{reading}, []float64{1}
	for k, l := range plan.Setup.Model.Loops {
		readings, prices = append(readings, closed.Power(k)), append(prices, l.Controller.Own[model.EffortKey])
	}
	limit, err := closed.Limit(t.Context(), stability, readings)
	if err != nil {
		t.Fatal(err)
	}
	return limit.Means[0], floats.Dot(prices, limit.Means)
}

func costOf(t *testing.T, text string, overrides ...string) float64 {
	t.Helper()
	_, cost := steady(t, planOf(t, text, overrides...))
	return cost
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s: got %.12g, want %.12g", what, got, want)
	}
}

// The long numbers in these tests are from testdata/reference.py.

func TestShortPeriodsReachTheTwoRiccatiEquations(t *testing.T) {
	for _, c := range []struct {
		text        string
		effort      float64
		cost, limit float64
	}{
		{particle, 0.1, 0.6176740912350829, 0.3765017682726295},
		{particle, 10, 1.2161890469382841, 0.3765017682726295},
		{pair, 0.5, 0.9835710223811822, 0.567698578751785},
	} {
		at := func(period float64) float64 {
			plan := planOf(t, c.text, fmt.Sprint("controller.effort=", c.effort), fmt.Sprint("controller.period=",
				period),
				"controller.delay=0")
			near(t, "the limit", plan.Loops[0].Design.Limit, c.limit, 1e-7)
			_, cost := steady(t, plan)
			return cost
		}
		near(t, "the cost at a short period", at(0.02), c.cost, 0.01)
		// A held f is late by half a period, so the excess is of first order.
		near(t, "the cost at no period", 2*at(0.001)-at(0.002), c.cost, 1e-6)
	}
}

func TestAnyPeriodAndDelayReachTheBestOfTheSampledLoop(t *testing.T) {
	for _, c := range [][3]float64{
		{0.1, 0.3, 0.7559625311217251}, {0.1, 0, 0.7451946617470437}, {0.5, 0, 0.7598218882209036},
		{0.5, 0.2, 0.7633118668615952}, {1, 2.75, 1.0992606396685263}, {3, 1, 1.3091338769267666},
	} {
		cost := costOf(t, particle, fmt.Sprint("controller.period=", c[0]), fmt.Sprint("controller.delay=", c[1]))
		near(t, fmt.Sprint("period and delay ", c[:2]), cost, c[2], 1e-9)
	}
	for _, c := range [][3]float64{
		{0.25, 0.25, 1.0019884351497432}, {0.1, 1.35, 1.0048178567065156}, {0.8, 0, 1.0211686160624156},
	} {
		cost := costOf(t, pair, fmt.Sprint("loop.a.controller.delay=", c[0]), fmt.Sprint("loop.b.controller.delay=",
			c[1]))
		near(t, fmt.Sprint("delays ", c[:2]), cost, c[2], 1e-9)
	}
}

// Means and fluctuations are separate problems. A force F and a constant f hold x at −(F + f)/w, so the least of
// (x − aim)²/2 + effort·f² is (aim + F/w)²·c/(1 + 2c), with c = effort·w².
func TestForcesAndOffsetsAddTheirOwnLeastCost(t *testing.T) {
	const w, force, aim = 2 * math.Pi * 0.104, 0.7, 1.5
	timing := []string{"controller.period=0.5", "controller.delay=0.7"}
	moved := planOf(t, particle, append(timing, "system.H0=w*num(1) + 0.7*x", "system.L=sqrt(2*k)*x + 3",
		"observables.n=num(1) - 1.5*x + 1.125")...)
	_, cost := steady(t, moved)
	distance := aim + force/w
	near(t, "the cost", cost, costOf(t, particle, timing...)+distance*distance*w*w/(1+2*w*w), 1e-8)
	near(t, "the limit", moved.Loops[0].Design.Limit, 0.3765017682726295, 1e-7)
}

func TestOtherLoopsThatAreConstantArePartOfTheModel(t *testing.T) {
	beside := func(more ...string) float64 {
		return costOf(t, pair, append(more, "controller.reads=['a']", "loop.b.controller.delay=0")...)
	}
	near(t, "beside a drive that is on", beside("loop.b.controller.law=on", "loop.b.F0=g*x1*x2 + x2",
		"system.H0=num(1) + 1.4*num(2)"),
		beside("loop.b.controller.law=off", "system.H0=num(1) + 1.4*num(2) + g*x1*x2 + x2"), 1e-9)
}

// Neither loop can see or reach the other's mode, which heats without end in its own model.
func TestSeparateLoopsCoolSeparateModes(t *testing.T) {
	const twice = `
parameters = { w = "2*pi*0.104", k = "2*pi*0.0193" }
system = { modes = 2, H0 = "w*(num(1) + num(2))", efficiency = 0.34 }
controller = { law = "lqg", effort = 1 }
loop.a = { L = "sqrt(k)*(a(1) + adag(1))", F0 = "(a(1) + adag(1))/sqrt(2)", controller = { period = 0.1, delay = 0.3 } }
loop.b = { L = "sqrt(k)*(a(2) + adag(2))", F0 = "(a(2) + adag(2))/sqrt(2)", controller = { period = 0.5, delay = 0.2 } }
simulation.duration = 10
observables.n = "num(1) + num(2)"
output.minimize = "n"
`
	plan := planOf(t, twice)
	_, cost := steady(t, plan)
	near(t, "the cost", cost, 0.7559625311217251+0.7633118668615952, 1e-8)
	if len(plan.Warnings) != 2 || !strings.Contains(plan.Warnings[0],
		`loop a: the law "lqg" is designed as if b did not drive`) {
		t.Errorf("the warnings are %q", plan.Warnings)
	}
}

// In the first two, no noise reaches the quadrature that grows, so a filter that is sure of it is a solution too.
func TestAnUnstableSystemIsHeld(t *testing.T) {
	stretched := func(channel string) float64 {
		return costOf(t, particle, "system.H0=0.5i*(adag(1)^2 - a(1)^2)", "system.L="+channel, "system.efficiency=1",
			"system.F0=1i*(adag(1) - a(1))/sqrt(2)")
	}
	near(t, "a measured position", stretched("x"), 4.751091492505747, 1e-9)
	near(t, "an amplifier", stretched("a(1)"), 4.636795951286499, 1e-9)
	near(t, "a hilltop", costOf(t, particle, "system.H0=-w*(a(1)^2 + adag(1)^2)/2"), 69.39020950919546, 1e-9)
}

func TestItIsDesignedForTheSameModelInEveryKindOfState(t *testing.T) {
	want := planOf(t, particle).Loops[0].Design
	for _, overrides := range [][]string{
		{"system.dims=[6]", "ensemble.initial=haar", "observables.square=num(1)^2", "simulation.dt=0.1"},
		{"random.d=normal(0.25, 0.1)", "system.H0=(w - 0.25 + d)*num(1)"},
		{"parameters.K=0.01", "system.dims=[6]", "ensemble.initial=basis(2)", "system.H0=w*num(1) + K*num(1)^2",
			"filter.parameters.K=0", "simulation.dt=0.1"},
		{"system.H0=w*num(1) + sin(t)*x", "system.efficiency=0.9", "filter.system.H0=w*num(1)",
			"filter.system.efficiency=0.34"},
	} {
		plan := planOf(t, particle, overrides...)
		got := plan.Loops[0].Design
		// The gain is for the current, which the system's own efficiency scales.
		kalman := floats.ScaleTo(make([]float64, 2), math.Sqrt(0.34/plan.Setup.Model.Loops[0].Efficiency),
			got.Kalman[0])
		if !floats.EqualApprox(got.Regulator, want.Regulator, 1e-9) || !floats.EqualApprox(kalman, want.Kalman[0],
			1e-9) {
			t.Errorf("%q: got %+v, want %+v", overrides, got, want)
		}
	}
}

func TestEventsAreLeftOutOfTheDesignAndForbidAPrediction(t *testing.T) {
	const measured = particle + "[[event]]\nname = 'count'\nmeasure = 'diag(0, 1, 0, 1)'\nevery = 1"
	plan := planOf(t, measured, "system.dims=[4]", "ensemble.initial=basis(0)", "simulation.dt=0.1")
	_, err := moments.Close(plan.Modal(), 600)
	if err == nil || !strings.Contains(strings.Join(plan.Warnings, " "), "as if there were no events") {
		t.Errorf("got %v, and the warnings %q", err, plan.Warnings)
	}
}

func TestAMistakenModelCostsMore(t *testing.T) {
	best := costOf(t, particle)
	for _, belief := range []string{"parameters.w=0.62", "parameters.w=0.69", "system.efficiency=0.3",
		"system.F0=1.1*x"} {
		cost := costOf(t, particle, "filter."+belief)
		if !(cost > best*(1+1e-6) && cost < 1.1*best) {
			t.Errorf("with %s the cost is %g, and at best %g", belief, cost, best)
		}
	}
	warnings := planOf(t, particle, "filter.system.F0=-x", "simulation.duration=201").Warnings
	if len(warnings) != 1 || !strings.Contains(warnings[0], "the loop is unstable") {
		t.Errorf("a drive of the wrong sign gave %q", warnings)
	}
}

func TestWhatTheGainsDependOnIsHashed(t *testing.T) {
	base := []string{"parameters.c=1", "observables.m=num(1) + c*x^2", "filter.enabled=true", "output.minimize=m"}
	seen := map[string]bool{}
	for _, change := range []string{"output.minimize=m", "output.minimize=n", "filter.parameters.c=2",
		"controller.effort=2"} {
		point, err := pointOf(particle, append(slices.Clone(base), change)...)
		if err != nil {
			t.Fatal(err)
		}
		if seen[point.Hash] {
			t.Errorf("%s leaves the hash alone", change)
		}
		seen[point.Hash] = true
	}
}

func TestTrajectoriesReachThePrediction(t *testing.T) {
	for _, overrides := range [][]string{
		{"ensemble.states=512"},
		{"ensemble.states=512", "controller.period=1", "controller.delay=2.75", "simulation.dt=0.125"},
		{"ensemble.states=64", "system.dims=[18]", "ensemble.initial=coherent(1)", "simulation.state=vector",
			"simulation.duration=80", "output.steady_after=30", "simulation.dt=0.05"},
	} {
		plan := planOf(t, particle, append(overrides, "simulation.audit=false")...)
		results, err := ensemble.Run(t.Context(), []*model.Plan{plan}, ensemble.Options{Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		want, _ := steady(t, plan)
		got := results[0].SteadyOf("n")
		near(t, fmt.Sprint(overrides), got.Mean, want, 4*got.SEM/want)
	}
}

// With no innovation, the estimate is the known start's own mean, which the drive then moves as it would the state's.
func TestAStepperRunsTheLawFromTheStartsMean(t *testing.T) {
	const w, period = 2 * math.Pi * 0.104, 0.1
	overrides := []string{"system.dims=[12]", "ensemble.initial=coherent(1)", "controller.delay=0", "simulation.dt=0.1"}
	point, err := pointOf(particle, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := point.Plan()
	if err != nil {
		t.Fatal(err)
	}
	stepper, err := loop.NewStepper(plan, 0)
	if err != nil {
		t.Fatal(err)
	}
	sin, cos := math.Sincos(w * period)
	f, _, err := stepper.Step(math.Sqrt(8*2*math.Pi*0.0193*0.34) * math.Sqrt2 * sin / w)
	if err != nil {
		t.Fatal(err)
	}
	gains := planOf(t, particle, overrides...).Loops[0].Design.Regulator
	near(t, "the first f", f, math.Sqrt2*(gains[0]*cos-gains[1]*sin), 1e-9)
}

func TestRefusals(t *testing.T) {
	const fock = "system.dims=[5]; ensemble.initial=basis(0); "
	for overrides, want := range map[string]string{
		fock + "system.H0=num(1)^2":                        `system.H0: has the term adag(1)^2*a(1)^2, but`,
		fock + "system.L=num(1)":                           `system.L: has the term adag(1)*a(1), but the law "lqg"`,
		fock + "system.dissipators=['a(1)^2']":             `system.dissipators: has the term a(1)^2`,
		fock + "system.H0=diag(0, 1, 2, 3, 4)":             `system.H0: `,
		fock + "observables.n=num(1)^2":                    `observables.n: has the term`,
		fock + "system.detection=counting":                 `system.detection: the law "lqg" reads homodyne currents`,
		"system.F0=x^2":                                    `system.F0: has the term`,
		"system.H0=w*num(1) + sin(t)*x":                    `system.H0: has the coefficient sin(t)`,
		"controller.gain=cos(t)":                           `controller.gain: has the coefficient cos(t)`,
		"filter.system.L=x^2":                              `filter.system.L: has the term`,
		"filter.system.efficiency=2":                       `filter.system.efficiency: 2 is outside`,
		"observables.n=t*num(1)":                           `observables.n: varies`,
		"observables.n=-num(1)":                            `output.minimize: n falls without bound`,
		"observables.n=purity()":                           `output.minimize: the law "lqg" minimises the mean`,
		"output.minimize=fidelity":                         `output.minimize: the law "lqg" minimises the mean`,
		"output.maximize=n":                                `the law "lqg" needs a cost`,
		"controller.effort=0":                              `controller.effort: must be positive`,
		"controller.reads=['b']":                           `controller.reads: no loop is named "b"`,
		"controller.reads=[]":                              `controller.reads: must name at least one loop`,
		"system.H0=0":                                      `nothing disturbs a quadrature that is measured`,
		"controller.delay=300":                             `controller.delay: is 3000 periods`,
		"system.H0=5i*(adag(1)^2 - a(1)^2); system.L=a(1)": `unstable`,
	} {
		_, err := attempt(particle, strings.Split(overrides, "; ")...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", overrides, err, want)
		}
	}
	for key, given := range map[string]string{"period": "period = 0.1, ", "effort": ", effort = 1"} {
		_, err := attempt(strings.Replace(particle, given, "", 1))
		if err == nil || !strings.Contains(err.Error(), "controller."+key+": is required") {
			t.Errorf("with no %s: got %v", key, err)
		}
	}
}

// BenchmarkHotParticle designs and runs four efforts, each with 1000 trajectories, their spectrum and their audit.
func BenchmarkHotParticle(b *testing.B) {
	for b.Loop() {
		var plans []*model.Plan
		for _, effort := range []string{"0.1", "1", "10", "100"} {
			plans = append(plans, planOf(b, particle, "controller.effort="+effort, "output.spectra=['current']"))
		}
		_, err := ensemble.Run(b.Context(), plans, ensemble.Options{Workers: 1})
		if err != nil {
			b.Fatal(err)
		}
	}
}
