package engine_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
)

var linearModels = flag.Int("linear-models", 7, "how many random linear models to hold to their Fock states")

// randomLinearModel writes one whose states stay within its cutoffs.
func randomLinearModel(seed int) string {
	random, modes := rand.New(rand.NewPCG(uint64(seed), 29)), 1+seed%4/3
	number := func(size float64) string {
		return fmt.Sprintf("(%.3f + %.3f*1i)", size*(2*random.Float64()-1), size*(2*random.Float64()-1))
	}
	linear := func(size float64) string {
		text := number(size / 2)
		for m := 1; m <= modes; m++ {
			text += fmt.Sprintf(" + %s*a(%d) + %s*adag(%[2]d)", number(size), m, number(size/3))
		}
		return "(" + text + ")"
	}
	hermitian := func(half string) string { return "(" + half + " + dag(" + half + "))" }
	quadratic := func() string { return hermitian(linear(0.3) + "*" + linear(0.3)) }
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	text := fmt.Sprintf(`system.dims = %s
system.H0 = "%.2f*num(1) + %s + %s*%s"
system.dissipators = [%s]
ensemble.initial = "%s"
output = { target = "squeeze(1, %s)*displace(sites, %s)*basis(each(i = 1..sites, 0))", traces = 1, record = true }
observables = { n = "num(sites)", q = "cos(t)*%s", x = "a(1)", purity = "purity()", s = "entropy(1)"%s }
simulation = { duration = 1, dt = 0.02, save_every = 0.5 }
ensemble.states = 1
[loop.a]
L = "%s*%s"
F0 = "%s"
efficiency = %s
`, [...]string{"[22]", "[10, 10]"}[modes-1], 2*random.Float64(), quadratic(), pick("0", "sin(3*t)"), quadratic(),
		pick("", `"`+linear(0.4)+`"`, `"t*`+linear(0.4)+`"`),
		pick("displace(1, "+number(0.3)+")*basis(each(i = 1..sites, 0))",
			[...]string{"thermal_state(0.2)", "kron(thermal_state(0.1, 10), proj(coherent(0.3i, 10)))"}[modes-1]),
		number(0.1), number(0.3), quadratic(), [...]string{"", `, negativity = "negativity(1)"`}[modes-1],
		pick("1", "exp(2i*t)", "(1 - t/2)"), pick(linear(0.5), hermitian(linear(0.25))), hermitian(linear(0.2)),
		pick("1", "0.6"))
	text += pick(
		`controller = { law = "direct" }`, `controller = { law = "direct", delay = 0.1 }`,
		`controller = { law = "program", period = 0.1, delay = 0.04, program = "f = tanh(current)" }`,
		`controller = { law = "program", period = 0.1, program = "kick = 0.3*sign(current)" }`,
		"controller = { law = \"switching\", on_at = 0.1, off_at = 0 }\nestimator = { kind = \"window\", window = 0.2 }")
	if random.IntN(2) == 0 {
		text += fmt.Sprintf("\n[loop.b]\nL = \"%s\"\nF0 = \"%s\"\nefficiency = 0.8\ncontroller = %s", linear(0.4),
			quadratic(),
			pick(`{ law = "program", period = 0.2, program = "f = clamp(current, -1, 1)" }`,
				`{ law = "program", period = 0.2, program = "kick = 0.2*sin(current.a)" }`))
	}
	return text
}

// Both follow one record, so they must agree state by state, and in the record's likelihood.
func TestGaussianStatesAreTheirFockStates(t *testing.T) {
	for seed := range *linearModels {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			text := randomLinearModel(seed)
			gaussian := run(t, text, "simulation.state=gaussian")
			plan, err := planOf(text, "simulation.state=matrix")
			if err != nil {
				t.Fatal(err)
			}
			record := engine.Record{DY: gaussian.blocks[0].Records[0].DY}
			fock, err := engine.Compile(plan).Replay(t.Context(), record, 0)
			if err != nil {
				t.Fatal(err)
			}
			again, err := gaussian.Replay(t.Context(), record, 0)
			if err != nil {
				t.Fatal(err)
			}
			// One step of a Fock state takes the record for smooth, which is off by about rate·dt·√dt.
			allNear(t, "log-likelihood", again.LogLikelihood, fock.LogLikelihood, 0.02)
			for i, name := range engine.Observables(plan) {
				allNear(t, name, gaussian.at(name, 1), fock.Values(2, i), 0.004)
				allNear(t, name+" again", again.Values(2, i), gaussian.at(name, 1), 1e-9)
			}
		})
	}
}

const warmMode = `
system = { modes = 1, H0 = "3*num(1)", L = "sqrt(0.1)*(a(1) + adag(1))", efficiency = 0.4 }
controller.law = "off"
ensemble = { initial = "thermal_state(1e7)", states = 4000 }
simulation = { duration = 20, save_every = 5 }
observables = { n = "num(1)", purity = "purity()" }
`

// A bath takes n to its own at the rate γ, and the measurement heats by 0.1 in a unit of time.
func TestAHotModeRelaxesAtAnyStep(t *testing.T) {
	const bath = "system.dissipators=[sqrt(0.7*3)*a(1), sqrt(0.7*2)*adag(1)]"
	for _, step := range []string{"ensemble.seed=0", "simulation.dt=5"} {
		e := run(t, warmMode, bath, step)
		for _, time := range []float64{5, 20} {
			steady := 2 + 0.1/0.7
			hasMean(t, "n", e.at("n", time), steady+(1e7-steady)*math.Exp(-0.7*time), 0)
		}
	}
}

// The steady Riccati equation of a position measurement gives det V = 1/4η, whatever the frequency and the strength.
func TestAWatchedModeHasThePurityOfItsEfficiency(t *testing.T) {
	for _, h := range []string{"3*num(1)", "0.01*num(1)", "(1i*(adag(1) - a(1)))^2"} {
		e := run(t, warmMode, "system.H0="+h, "ensemble.states=1", "simulation.duration=600")
		allNear(t, h, e.at("purity", 600), []float64{math.Sqrt(0.4)}, 0.001)
	}
}

func TestTwoSqueezedModesHaveTheirClosedForms(t *testing.T) {
	const text = `system = { modes = 40, H0 = "1i*(adag(3)*adag(40) - a(3)*a(40))", L = "0*a(1)" }
controller.law = "off"
ensemble.states = 2
simulation = { duration = 2, dt = 1, save_every = 1 }
observables = { n = "num(40)", s = "entropy(3, 7)", negativity = "negativity(3)", purity = "purity()" }`
	const squeezed = "expm(2*(adag(3)*adag(40) - a(3)*a(40)))*basis(each(i = 1..sites, 0))"
	e, n := run(t, text), math.Pow(math.Sinh(2), 2)
	for name, want := range map[string]float64{
		"n": n, "s": (n+1)*math.Log2(n+1) - n*math.Log2(n), "negativity": (math.Exp(4) - 1) / 2, "purity": 1,
		"fidelity": 1 / (n + 1),
	} {
		allNear(t, name, e.at(name, 2), []float64{want, want}, 1e-9)
	}
	allNear(t, "the overlap", run(t, text, "output.target="+squeezed).at("fidelity", 2), []float64{1}, 1e-9)
}

// Each shot turns by its own frequency, however many turns that makes in a step.
func TestEachShotHasItsOwnFlow(t *testing.T) {
	const text = `system = { modes = 1, H0 = "w*num(1)", L = "0*a(1)", dissipators = ["sqrt(0.1*w)*a(1)"] }
random.w = "uniform(0, 30)"
controller.law = "off"
ensemble = { initial = "coherent(2)", states = 40 }
simulation = { duration = 1, dt = 1 }
observables = { a = "a(1)", w = "w*I" }`
	e := run(t, text)
	for i, w := range e.at("w", 1) {
		size := 2 * math.Exp(-0.05*w)
		got := []float64{e.at("a.re", 1)[i], e.at("a.im", 1)[i]}
		allNear(t, fmt.Sprint("w = ", w), got, []float64{size * math.Cos(w), -size * math.Sin(w)}, 1e-11)
	}
}

func TestAGaussianTrajectoryDependsOnlyOnItsNumber(t *testing.T) {
	const lane = 37
	texts := []string{strings.Replace(warmMode, "duration = 20", "duration = 100", 1)}
	for seed := range 6 {
		texts = append(texts, "random.d = 'uniform(0, 90)'\n"+
			strings.Replace(randomLinearModel(seed), `H0 = "`, `H0 = "`+[]string{"d*num(1) + ", "", ""}[seed%3], 1))
	}
	for _, text := range texts {
		all := run(t, text, "simulation.state=gaussian", "ensemble.states=50")
		last := all.plan.SavedTimes() - 1
		for _, set := range simd.Available() {
			t.Setenv("QCOOL_KERNEL", set.String())
			blocks, err := new(engine.Worker).Run(t.Context(), []*engine.ClosedLoop{all.ClosedLoop}, lane, 1, nil)
			if err != nil {
				t.Fatal(err)
			}
			for i, name := range engine.Observables(all.plan) {
				if !simd.Same(blocks[0].Values(last, i), all.at(name, all.plan.Times()[last])[lane:][:1]) {
					t.Errorf("%s differs on %v in\n%s", name, set, text)
				}
			}
		}
	}
}

func TestAGaussianFilterWithTheTrueModelChangesNothing(t *testing.T) {
	const steering = `f = clamp(expect(1i*(adag(1) - a(1))), -50, 50)`
	with := func(more ...string) []float64 {
		return run(t, warmMode, slices.Concat(more, []string{
			"system.F0=a(1) + adag(1)", "ensemble.states=20", "ensemble.initial=thermal_state(100)",
			"controller={law='program', period=0.1, program='" + steering + "'}",
		})...).at("n", 20)
	}
	own, mistaken := with(), with("filter.system.H0=2*num(1)")
	allNear(t, "n", with("filter.enabled=true"), own, 1e-9)
	if slices.Max(own) > 5 || math.Abs(mistaken[0]-own[0]) < 1e-3 {
		t.Errorf("the true filter leaves %v, and a mistaken one %v", own, mistaken)
	}
}

func TestAKickSqueezesACovarianceThatHasSettled(t *testing.T) {
	e := run(t, warmMode, "system.L=a(1)", "ensemble.initial=basis(0)", "ensemble.states=1",
		"system.F0=1i*(a(1)^2 - adag(1)^2)/2",
		"controller={law='program', period=0.1, program='kick = t > 19.95'}")
	allNear(t, "n", e.at("n", 20), []float64{math.Pow(math.Sinh(1), 2)}, 1e-12)
}

// A force moves the quadrature q = a + a† of a damped vacuum by q′ = 2 cos 5t − q/2. The record adds up q, and has the
// vacuum's noise.
func TestALongSampleIsPredictedThroughAForceThatVaries(t *testing.T) {
	plan, err := planOf(warmMode, "system.L=a(1)", "system.efficiency=1", "system.H0=1i*cos(5*t)*(adag(1) - a(1))",
		"ensemble.initial=basis(0)", "simulation.dt=1")
	if err != nil {
		t.Fatal(err)
	}
	plan.Setup.Replay = &model.Replay{Controlled: []bool{false}, Predict: true}
	plan, err = planner.Prepare(plan.Setup)
	if err != nil {
		t.Fatal(err)
	}
	b, err := engine.NewBatch(engine.Compile(plan), 0, 1)
	integral := func(time float64) float64 {
		return 2 * (0.1*math.Sin(5*time) - math.Cos(5*time) + math.Exp(-time/2)) / 25.25
	}
	for time := 0.0; time < 20 && err == nil; time++ {
		err = b.Follow([][]float64{make([]float64, simd.Tile)})
		mean, variance := b.Plant().(plant.Predictor).Predictions(0)
		allNear(t, "the sample", []float64{mean[0], variance[0]}, []float64{integral(time+1) - integral(time), 1}, 1e-3)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestAnUnstableLoopIsSaidToBeSo(t *testing.T) {
	_, err := attempt(t, warmMode, "system.F0=1i*(adag(1) - a(1))", "simulation.duration=400",
		"controller={law='program', period=0.1, program='f = 9*current + tanh(current)'}")
	failsWith(t, err, "the motion is unstable")
}

func TestWhatIsNotGaussianIsRefused(t *testing.T) {
	for overrides, want := range map[string]string{
		"system.H0=num(1)^2":                              "system.H0: has the term adag(1)^2*a(1)^2…at most quadratic",
		"system.H0=t*a(1)^3 + t*adag(1)^3":                "system.H0: has the term a(1)^3",
		"system.H0=(a(1) + adag(1))^1000":                 "system.H0: this product has terms of",
		"system.H0=a(1)":                                  "system.H0: is not Hermitian",
		"system.H0=[[1, 0], [0, 2]]":                      "system.H0: is a matrix",
		"system.H0=X(1)":                                  "system.H0: X has no meaning for Gaussian states",
		"system.H0=N":                                     "system.H0:…no dimension N",
		"system.H0=displace(1, 2)":                        "system.H0: expected an operator, found a Gaussian unitary",
		"system.H0=num(2)":                                "site 2 is out of range",
		"system.L=num(1)":                                 "system.L: has the term adag(1)*a(1)…linear",
		"system.L=[[1, 0], [0, 2]]":                       "system.L: is a matrix",
		"system.dissipators=[a(1)^2]":                     "system.dissipators: has the term a(1)^2",
		"system.detection=counting":                       "system.detection: a click",
		"system.modes=65":                                 "system.modes:…from 1 to 64",
		"system.modes=2":                                  "ensemble.initial: is a state of 1 modes",
		"observables.m=num(1)^2":                          "observables.m: has the term",
		"ensemble.initial=basis(1)":                       "ensemble.initial:…Gaussian only if that is 0",
		"ensemble.initial=haar":                           `ensemble.initial: "haar" is not Gaussian`,
		"ensemble.initial=coherent(1) + coherent(-1)":     "ensemble.initial: cannot add a Gaussian ket",
		"ensemble.initial=adag(1)*basis(0)":               "ensemble.initial: cannot multiply",
		"ensemble.initial=squeeze(1, 1)*thermal_state(1)": "ensemble.initial: this is no state",
		"ensemble.initial=squeeze(1, 1e4)*basis(0)":       "ensemble.initial: the result is not finite",
		"ensemble.initial=thermal_state(-1)":              "ensemble.initial: a mean occupation",
		"ensemble.initial=thermal_state(1e18)":            "ensemble.initial: has a variance of 1e+18",
		"ensemble.initial=thermal(-num(1), 1)":            "ensemble.initial:…does not confine",
		"ensemble.initial=thermal((a(1) + adag(1))^2, 1)": "ensemble.initial:…does not confine",
		"ensemble.initial=thermal(num(1)^2, 1)":           "ensemble.initial:…is not Gaussian",
		"ensemble.initial=thermal(num(1), 0)":             "ensemble.initial:…above 0",
		"ensemble.initial=thermal(a(1), 1)":               "ensemble.initial:…Hermitian",
		"ensemble.initial=thermal(2, 1)":                  "ensemble.initial:…expected an operator",
		"system.H0=kron(num(1), I)":                       "system.H0:…kron joins only states",
		"controller.level=2":                              "controller.level:…no levels",
		"output.target=thermal_state(1)":                  "output.target: must be a pure state",
		"output.mean_state=true":                          "output.mean_state:",
		"simulation.state=matrix":                         `simulation.state: "matrix" needs a cutoff`,
		"simulation.method=rouchon":                       "simulation.method:",
		"system.F0=num(1);controller.law=direct":          "system.F0: has the term",
		"system.F0=num(1);controller.law=lyapunov":        "controller.law:…needs the levels",
		"system.F0=num(1);controller.law=switching":       "controller.on_at: is required",
		"system.F0=num(1);controller={law='program', period=1, program='f = expect(num(1)^2)'}": "controller.program: " +
			"has the term",
	} {
		_, err := planOf(warmMode, strings.Split(overrides, ";")...)
		failsWith(t, err, want)
	}
}
