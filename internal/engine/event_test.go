package engine_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

var cycles = flag.Int("cycles", 12, "how many random cycles of events to hold to the sum over their outcomes")

// randomCycle writes events on the first two qubits. Some of them read the outcome of the first.
func randomCycle(seed int) string {
	random := rand.New(rand.NewPCG(uint64(seed), 30))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	axis := func() string {
		return fmt.Sprintf("(%.2f*%s + %.2f*%s)", random.Float64(), pick("X(1)", "Y(1)", "Y(2)"), random.Float64(),
			pick("Z(1)", "X(1)*Z(2)", "Y(1)*X(2)"))
	}
	turn := func() string { return "expm(-1i*" + axis() + ")" }
	pair := func() string {
		return fmt.Sprintf(`["%s*(0.6*num(1) + 1 - num(1))", "0.8*%s*a(1)"]`, turn(), turn())
	}
	measure := func() string {
		return pick(`measure = "Z(1) + Z(2)"`, "measure = "+pair(), "confusion = [[0.8, 0.2], [0.3, 0.7]]\nmeasure = "+pair(),
			"measure = \"X(1)*X(2)\"\nconfusion = [[0.5, 0.4, 0.1], [0, 0.3, 0.7]]")
	}
	text := fmt.Sprintf(`system = { qubits = 2, H0 = "%s", dissipators = [%s] }
ensemble = { initial = "%s*basis(each(i = 1..sites, 0))", states = 2000 }
simulation = { duration = 2, save_every = 1 }
observables = { a = "%s", b = "%s" }
output.maximize = "a"
[[event]]
name = "m"
%s
every = 1
at = %s
`, axis(), pick("", `"0.5*a(2)"`), turn(), axis(), axis(), measure(), pick("0", "0.5", "1"))
	for i := range 3 {
		text += fmt.Sprintf("[[event]]\nname = \"e%d\"\n%s\n%s\n%s\n", i,
			pick(measure(), `gate = "`+turn()+`"`, "gate = "+pair(), `rotate = "`+axis()+"\"\nangle = \"t - outcome.m\""),
			pick("", `when = "outcome.m == 1"`, `when = "outcome.m != 0"`), pick("every = 1", "at = 1.5", "every = 2"))
	}
	return text
}

// branches holds the state, times its chance, for each last outcome of the first event.
type branches map[float64]*operator.Matrix

func (b branches) add(outcome float64, rho *operator.Matrix) {
	if b[outcome] != nil {
		rho = rho.Add(b[outcome])
	}
	b[outcome] = rho
}

func (b branches) after(e *model.Event, time float64) branches {
	next := branches{}
	for outcome, rho := range b {
		values := map[string]float64{"outcome.m": outcome}
		switch {
		case e.When != nil && e.When.At(values, time) == 0:
			next.add(outcome, rho)
		case e.Rotate != nil:
			u := e.Rotate.Matrix().Scale(complex(0, -e.Angle.At(values, time))).Expm()
			next.add(outcome, u.Mul(rho).Mul(u.Dag()))
		default:
			for j, k := range e.Kraus() {
				image := k.Matrix().Mul(rho).Mul(k.Matrix().Dag())
				if e.Name != "m" {
					next.add(outcome, image)
				}
				for r := 0; r < e.Outcomes() && e.Name == "m"; r++ {
					next.add(float64(r), image.Scale(complex(e.Reported(j, r), 0)))
				}
			}
		}
	}
	return next
}

// sumOverOutcomes returns the final means, with midpoint steps of the master equation.
func sumOverOutcomes(plan *model.Plan) map[string]float64 {
	const parts, tick = 200, 0.5
	m, ket := plan.Setup.Model, plan.Setup.Ensemble.Ket
	rate := func(rho *operator.Matrix) *operator.Matrix {
		half := m.H0.Matrix().Mul(rho).Scale(-1i)
		for _, channel := range m.Dissipators {
			v := channel.Matrix()
			half = half.Add(v.Mul(rho).Mul(v.Dag()).Sub(v.Dag().Mul(v).Mul(rho)).Scale(0.5))
		}
		return half.Add(half.Dag()).Scale(tick / parts)
	}
	var entries []complex128
	for _, x := range ket {
		for _, y := range ket {
			entries = append(entries, x*complex(real(y), -imag(y)))
		}
	}
	all := branches{model.NoOutcome: operator.New(len(ket), entries)}
	for time := 0.0; time <= 2; time += tick {
		for outcome, rho := range all {
			for part := 0; part < parts && time > 0; part++ {
				rho = rho.Add(rate(rho.Add(rate(rho).Scale(0.5))))
			}
			all[outcome] = rho
		}
		for _, e := range m.Events {
			if time == *e.At || time > *e.At && math.Mod(time-*e.At, e.Every) == 0 {
				all = all.after(&e, time)
			}
		}
	}
	means := map[string]float64{}
	for outcome, rho := range all {
		means["outcome.m"] += outcome * real(rho.Trace())
		for _, o := range plan.Setup.Observables {
			if o.Operator != nil {
				means[o.Name] += real(o.Operator.Matrix().Mul(rho).Trace())
			}
		}
	}
	return means
}

func TestSampledCyclesAreTheSumOverTheirOutcomes(t *testing.T) {
	for seed := range *cycles {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			text := randomCycle(seed)
			matrix := run(t, text, "simulation.state=matrix")
			large := run(t, text, "simulation.state=vector", "system.qubits=13", "ensemble.states=100")
			if !large.plan.Structured || matrix.plan.Steps > 4 {
				t.Errorf("structured: %t, and a matrix takes %d steps", large.plan.Structured, matrix.plan.Steps)
			}
			vector := run(t, text, "simulation.state=vector")
			for name, want := range sumOverOutcomes(matrix.plan) {
				hasMean(t, "a matrix's "+name, matrix.at(name, 2), want, 1e-4)
				hasMean(t, "a vector's "+name, vector.at(name, 2), want, 0.003)
				// An outcome of a chance of 5% can be missed by so few.
				hasMean(t, "a large vector's "+name, large.at(name, 2), want, 0.05)
			}
			for _, name := range []string{"a", "b"} {
				if matrix.plan.Setup.Model.Dissipators == nil {
					allNear(t, name+" of the two plants", vector.at(name, 2), large.at(name, 2), 0.003)
				}
			}
		})
	}
}

func TestAGridStateIsStabilised(t *testing.T) {
	text, err := os.ReadFile("testdata/gkp.toml")
	if err != nil {
		t.Fatal(err)
	}
	e := run(t, string(text))
	for name, want := range map[string]float64{"sx": 0.4657, "sp": 0.4661, "n": 3.896} {
		hasMean(t, name, e.at(name, 6), want, 0)
	}
}

// Kraus operators (cos ε ± Z·sin ε)/√2 once in each τ tend to homodyne detection of √(ε²/τ)·Z.
func TestWeakMeasurementsTendToHomodyneDetection(t *testing.T) {
	const common = `system = { qubits = 1, H0 = "X(1)" }
ensemble = { initial = "basis(0)", states = 8000 }
simulation = { duration = 2, save_every = 2 }
observables.z = "Z(1)"
output.maximize = "z"
`
	weak := run(t, common+`[[event]]
name = "weak"
measure = ["(cos(0.05) + sin(0.05)*Z(1))/sqrt(2)", "(cos(0.05) - sin(0.05)*Z(1))/sqrt(2)"]
every = 0.005`)
	homodyne := run(t, common, "system.L=sqrt(0.5)*Z(1)", "controller.law=off", "simulation.dt=0.005")
	for _, power := range []float64{1, 2, 4} {
		differences := homodyne.at("z", 2)
		for i, z := range weak.at("z", 2) {
			differences[i] = math.Pow(z, power) - math.Pow(differences[i], power)
		}
		hasMean(t, fmt.Sprint("the moment ", power), differences, 0, 0.002)
	}
}

const countedFlips = `
system = { qubits = 1, H0 = 0 }
controller = { law = "program", period = 1, memory = { ones = 0 }, program = "ones = ones + (outcome.m == 1)" }
ensemble = { initial = "basis(1)", states = 3 }
simulation.duration = 5
output.target = "basis(0)"
[[event]]
name = "m"
measure = "num(1)"
[[event]]
name = "flip"
gate = "X(1)"
when = "memory.ones == 3 and outcome.m"
`

// The third measurement is counted before the gate of its instant asks, and all is saved after that.
func TestAProgramRunsBetweenTheMeasurementsAndTheLaterEvents(t *testing.T) {
	for overrides, want := range map[string][]float64{
		"ensemble.seed=0":    {0, 0, 0, 1, 1, 1},
		"controller.delay=1": {0, 0, 0, 0, 1, 1},
		"event.m.at=2":       {0, 0, 0, 0, 1, 1},
		"event.flip.at=0.5":  {0, 0, 0, 0, 1, 1},
	} {
		e := run(t, countedFlips, overrides, "simulation.save_every=1")
		for time, fidelity := range want {
			allNear(t, fmt.Sprint(overrides, " at ", time), e.at("fidelity", float64(time)), []float64{fidelity}, 1e-12)
		}
		allNear(t, "the first outcome", e.at("outcome.m", 0), []float64{-1}, 0)
	}
}

// After three reports of 1 from an even prior, the chance of 1 is 0.9³/(0.9³ + 0.2³), and likewise for other counts.
func TestAMatrixAndAFilterKnowOnlyTheReports(t *testing.T) {
	const counting = `controller={law='program', period=1, memory={ones=0, p=0}, ` +
		`program="ones = ones + outcome.m\np = expect(num(1))"}`
	for _, overrides := range [][]string{
		{"ensemble.initial=mixed"},
		{"filter.ensemble.initial=mixed", "simulation.state=vector"},
		{"filter.ensemble.initial=mixed", "event.m.confusion=[[0.5, 0.5], [0.5, 0.5]]",
			"filter.event.m.confusion=[[0.8, 0.2], [0.1, 0.9]]"},
	} {
		e := run(t, countedFlips, slices.Concat([]string{
			counting, "event.flip.when=0", "ensemble.states=40", "event.m.confusion=[[0.8, 0.2], [0.1, 0.9]]",
		}, overrides)...)
		for i, ones := range e.at("memory.ones", 5) {
			one, zero := math.Pow(0.9, ones)*math.Pow(0.1, 5-ones), math.Pow(0.2, ones)*math.Pow(0.8, 5-ones)
			allNear(t, fmt.Sprint(overrides), e.at("memory.p", 5)[i:], []float64{one / (one + zero)}, 1e-12)
		}
	}
}

// Each qubit is flipped if the next one was read as 1, so 1101 becomes 0110.
func TestAnIndexPicksOneCopyOfAnEventOrALoop(t *testing.T) {
	const ring = `system = { qubits = 4, H0 = 0 }
ensemble = { initial = "basis(1, 1, 0, 1)", states = 1 }
simulation.duration = 1
output.target = "basis(0, 1, 1, 0)"
[[event]]
name = "m"
each = "i = 1..sites"
measure = "num(i)"
every = 1
[[event]]
name = "flip"
each = "i = 1..sites"
gate = "X(i)"
when = "outcome.m[next(i)]"
every = 1
`
	const loops = `loop.q={each='i = 1..sites', L=0, controller={law='program', period=1, memory={go=0, ones=0}, ` +
		`program="go = outcome.m[i]; ones = sum(j = 1..i, outcome.m[j])"}}`
	allNear(t, "by outcomes", run(t, ring).at("fidelity", 1), []float64{1}, 1e-12)
	e := run(t, ring, loops, "event.flip.when=memory.go.q[next(i)]")
	allNear(t, "by memory", e.at("fidelity", 1), []float64{1}, 1e-12)
	for i, want := range []float64{1, 2, 2, 3} {
		allNear(t, "a sum", e.at(fmt.Sprint("memory.ones.q", i+1), 1), []float64{want}, 0)
	}
}

// This qubit is pumped to 1 − exp(−t), and reset after 7 steps, which is a prime that readings might keep pace with.
func TestAnAnalysisSeesTheWholeOfEachCycle(t *testing.T) {
	e := run(t, `system = { qubits = 1, H0 = 0, dissipators = ["adag(1)"] }
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 112, dt = 0.1 }
observables.n = "num(1)"
output = { minimize = "n", steady_after = 0 }
per_shot.most = "max(n)"
[[event]]
name = "reset"
gate = ["ketbra(1, 0, 0)", "ketbra(1, 0, 1)"]
every = 0.7`)
	n, most := slices.Index(engine.Observables(e.plan), "n"), 1-math.Exp(-0.7)
	allNear(t, "the steady value", e.cells(0, 0)[n:], []float64{1 - most/0.7}, 1e-3) // The trapezoid rule errs by 6e-4.
	allNear(t, "the drift", e.cells(1, 0)[n:], []float64{0}, 1e-9)
	allNear(t, "the greatest value", e.blocks[0].PerShot[0], []float64{most}, 1e-9)
}

// A qubit that is pumped from 0 has the weight exp(−t) there, and the purity 1 − 2·exp(−t) + 2·exp(−2t).
func TestTheDefaultStepFollowsASteadyValueBetweenEvents(t *testing.T) {
	const pumped = `system = { qubits = 1, H0 = 0, dissipators = ["adag(1)"] }
ensemble = { initial = "basis(0)", states = 1 }
simulation.duration = 4
output.steady_after = 0
[[event]]
name = "reset"
gate = ["ketbra(1, 0, 0)", "ketbra(1, 0, 1)"]
every = 1`
	once, twice := 1-math.Exp(-1), (1-math.Exp(-2))/2
	for observable, want := range map[string]float64{"1 - num(1)": once, "purity()": 1 - 2*once + 2*twice} {
		e := run(t, pumped, "observables.x="+observable, "output.maximize=x")
		x := slices.Index(engine.Observables(e.plan), "x")
		allNear(t, observable, e.cells(0, 0)[x:], []float64{want}, 5e-4)
	}
}

func TestAnEventAfterTheDurationIsNotRoundedIntoIt(t *testing.T) {
	for _, at := range []string{"5.1", "1e30"} {
		e := run(t, countedFlips, "event.flip.when=1", "event.flip.at="+at)
		allNear(t, at, e.at("fidelity", 5), []float64{0}, 1e-12)
	}
}

func TestSampledVectorsHaveTheOutcomesOfMatrices(t *testing.T) {
	e := run(t, countedFlips, "system.dissipators=[a(1)]", "simulation.state=vector", "per_shot.last=final(outcome.m)")
	if !e.plan.Sampled || strings.Contains(fmt.Sprint(e.plan.Warnings), "fluctuates") {
		t.Errorf("sampled: %t, with the warnings %q", e.plan.Sampled, e.plan.Warnings)
	}
}

func TestEventsAreTheSameInAnyBatch(t *testing.T) {
	const lane = 37
	watched := []string{"system.L=0.5*Z(2)", "system.F0=X(1) + X(2) + X(3)", "system.qubits=3", "controller.law=program",
		"controller.period=0.5", "controller.program=f = current + outcome.m > 1"}
	for seed := range 8 {
		overrides := []string{"ensemble.states=50", "simulation.state=" + [...]string{"matrix", "vector"}[seed%2]}
		if seed >= 4 {
			overrides = append(overrides, watched...)
		}
		all := run(t, randomCycle(seed), overrides...)
		for _, set := range simd.Available() {
			t.Setenv("QCOOL_KERNEL", set.String())
			blocks, err := new(engine.Worker).Run(t.Context(), []*engine.ClosedLoop{all.ClosedLoop}, lane, 1, nil)
			if err != nil {
				t.Fatal(err)
			}
			for i, name := range engine.Observables(all.plan) {
				if blocks[0].Values(2, i)[0] != all.at(name, 2)[lane] {
					t.Errorf("%s of cycle %d differs on %v", name, seed, set)
				}
			}
		}
	}
}

func TestAFaultyEventIsRefusedWithItsDefect(t *testing.T) {
	for overrides, want := range map[string]string{
		"event.flip.gate=1.1*X(1)":                   "event.flip.gate: is not unitary…0.21",
		"event.flip.gate=[a(1), 0.9*adag(1)]":        "event.flip.gate:…ΣK†K = I…0.19",
		"event.flip.gate=t*X(1)":                     "event.flip.gate: must not vary",
		"event.m.measure=a(1)":                       "event.m.measure: is not Hermitian",
		"event.m.measure=1":                          "event.m.measure: has only one level",
		"event.m.measure=[]":                         "event.m.measure: the list is empty",
		"event.m.confusion=[[1, 0], [0, 1], [0, 1]]": "event.m.confusion: has 3 rows…2 outcomes",
		"event.m.confusion=[[0.9, 0.2], [0.1, 0.8]]": "event.m.confusion: row 1 adds up to 1.1…0.1",
		"event.m.confusion=[[1.1, -0.1], [0, 1]]":    "event.m.confusion: row 1 holds -0.1",
		"event.m.confusion=0.1":                      "event.m.confusion: expected rows",
		"event.m.every=pi/3":                         "event.m.every: no step",
		"event.m.every=0.3;simulation.dt=0.25":       "event.m.every: 0.3 is not a whole multiple of dt = 0.25",
		"event.m.gate=X(1)":                          "exactly one of measure, gate and rotate",
		"event.m.angle=1":                            "event.m.angle: goes with rotate",
		"event.m.evry=1":                             `event.m.evry: unknown key; did you mean "every"`,
		"event.flop.at=1":                            "no [[event]] is named flop",
		"event.flip.when=outcome.n":                  `event.flip.when: no event that measures is named "n"`,
		"event.flip.when=outcome.m[1]":               "outcome.m is a single number",
		"event.m.each=i = 1..2":                      "pick one of its copies…outcome.m[i]",
		"event.m.each=i = 1..2;event.m1.at=1":        "all copies share the keys of event.m",
		"event.m.each=i = 1..2;controller.program=ones = outcome.m[3];event.flip.when=1": `is named "m3"`,
		"event.flip.when=outcome.flip":        "no event that measures",
		"event.flip.when=memory.one":          "no program keeps memory.one…memory.ones",
		"event.flip.when=sqrt(outcome.m - 2)": "event.flip.when: is not finite at t = 1",
		"system.H0=outcome.m*Z(1)":            "system.H0: only a program",
	} {
		_, err := attempt(t, countedFlips, strings.Split(overrides, ";")...)
		failsWith(t, err, want)
	}
}

func TestKrausOperatorsMayFailAtTheEdgeOfACutoff(t *testing.T) {
	e := run(t, countedFlips, "system.dims=[8]", "ensemble.initial=basis(0)", "event.flip.gate=1",
		"event.m.measure=[diag(each(n = 1..8, cos(sqrt(n)))), adag(1)*diag(each(n = 1..8, sin(sqrt(n))/sqrt(n)))]")
	if len(e.plan.Cutoffs) != 1 {
		t.Errorf("the watched cutoffs are %v", e.plan.Cutoffs)
	}
}

// BenchmarkCycle sets a qubit's cycle of one measurement and one conditional gate beside a step of the paper's qutrit.
func BenchmarkCycle(b *testing.B) {
	const cycle = `system = { qubits = 1, H0 = "X(1)" }
simulation = { duration = 4000, save_every = 200 }
output.target = "basis(0)"
[[event]]
name = "m"
measure = "num(1)"
every = 1
[[event]]
name = "flip"
gate = "X(1)"
when = "outcome.m == 1"
every = 1`
	const qutrit = `system = { H0 = "diag(-1, 2, 3)", L = "H0", F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]] }
estimator = { kind = "window", window = 0.5 }
simulation = { duration = 20, dt = 0.005, save_every = 1 }`
	for name, text := range map[string]string{"cycle": cycle, "qutrit": qutrit} {
		b.Run(name, func(b *testing.B) { timeSpec(b, text) })
	}
}
