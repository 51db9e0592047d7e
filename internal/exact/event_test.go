package exact_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

var cycles = flag.Int("cycles", 16, "how many random cycles of events to solve")

func (d dice) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

func (d dice) axis() string {
	return fmt.Sprintf("(%.2f*%s + %.2f*%s)", d.Float64(), d.pick("X(1)", "Y(1)", "Y(2)"), d.Float64(),
		d.pick("Z(1)", "X(1)*Z(2)", "Y(1)*X(2)"))
}

func (d dice) turn() string { return "expm(-1i*" + d.axis() + ")" }

func (d dice) kraus() string {
	return fmt.Sprintf(`["%s*(0.6*num(1) + 1 - num(1))", "0.8*%s*a(1)"]`, d.turn(), d.turn())
}

func (d dice) measurement() string {
	return d.pick(`measure = "Z(1) + Z(2)"`, "measure = "+d.kraus(),
		"confusion = [[0.8, 0.2], [0.3, 0.7]]\nmeasure = "+d.kraus(),
		"measure = \"X(1)*X(2)\"\nconfusion = [[0.5, 0.4, 0.1], [0, 0.3, 0.7]]")
}

// randomCycle writes two measurements, m and n, among three other events. All happen at multiples of 0.25. Their
// formulas may read a third number.
func randomCycle(seed int, third string) string {
	d := dice{rand.New(rand.NewPCG(uint64(seed), 30))}
	text := fmt.Sprintf(`system = { qubits = 2, H0 = "%s", dissipators = [%s] }
ensemble.initial = "%s*basis(0, 0)"
simulation = { duration = 3, save_every = %s }
observables = { a = "%s", b = "%s" }
output.maximize = "a"
`, d.axis(), d.pick("", `"0.5*a(2)"`), d.turn(), d.pick("0.25", "0.75", "3"), d.axis(), d.axis())
	names := []string{"m", "n", "x", "y", "z"}
	for _, i := range d.Perm(len(names)) {
		action := d.measurement()
		if i >= 2 {
			angle := d.pick("outcome.n", third) + " - outcome.m"
			action = d.pick(action, `gate = "`+d.turn()+`"`, "gate = "+d.kraus(),
				fmt.Sprintf("rotate = %q\nangle = %q", d.axis(), angle))
		}
		text += fmt.Sprintf("[[event]]\nname = %q\n%s\n%s\n%s\n", names[i], action,
			d.pick("", "", `when = "outcome.m != 1"`, `when = "outcome.n < 1"`, `when = "`+third+` > 0.6"`),
			d.pick("every = 1", "every = 1", "every = 0.5", "every = 1.5", "every = 1\nat = 0", "every = 1\nat = 0.25",
				"every = 0.5\nat = 1.75", "every = 4\nat = 1"))
	}
	return text
}

// tree holds the state, times its chance, for each set of last outcomes. It forgets none.
type tree map[[5]float64]*operator.Matrix

func (t tree) add(outcomes [5]float64, rho *operator.Matrix) {
	if t[outcomes] != nil {
		rho = rho.Add(t[outcomes])
	}
	t[outcomes] = rho
}

func (t tree) after(events []model.Event, i int, time float64) tree {
	next, e := tree{}, &events[i]
	for outcomes, rho := range t {
		values := map[string]float64{}
		for j := range events {
			values[events[j].Outcome()] = outcomes[j]
		}
		if e.When != nil && e.When.At(values, time) == 0 {
			next.add(outcomes, rho)
			continue
		}
		if e.Rotate != nil {
			u := e.Rotate.Matrix().Scale(complex(0, -e.Angle.At(values, time))).Expm()
			next.add(outcomes, u.Mul(rho).Mul(u.Dag()))
		}
		for j, k := range e.Kraus() {
			image := k.Matrix().Mul(rho).Mul(k.Matrix().Dag())
			if e.Measure == nil {
				next.add(outcomes, image)
			}
			for r := range e.Outcomes() {
				outcomes[i] = float64(r)
				next.add(outcomes, image.Scale(complex(e.Reported(j, r), 0)))
			}
		}
	}
	return next
}

// relaxed takes a state through a short time, by the Taylor series of the master equation.
func relaxed(m *model.Model, rho *operator.Matrix, time float64) *operator.Matrix {
	term, h := rho, m.H0.Matrix()
	for order := 1.0; order < 16; order++ {
		half := h.Mul(term).Scale(-1i)
		for _, channel := range m.Dissipators {
			v := channel.Matrix()
			half = half.Add(v.Mul(term).Mul(v.Dag()).Sub(v.Dag().Mul(v).Mul(term)).Scale(0.5))
		}
		term = half.Add(half.Dag()).Scale(complex(time/order, 0))
		rho = rho.Add(term)
	}
	return rho
}

// sumOverOutcomes returns the means at each multiple of 0.25.
func sumOverOutcomes(plan *model.Plan) map[float64]map[string]float64 {
	m, ket := &plan.Setup.Model, plan.Setup.Ensemble.Ket
	var entries []complex128
	for _, x := range ket {
		for _, y := range ket {
			entries = append(entries, x*complex(real(y), -imag(y)))
		}
	}
	all, means := tree{{-1, -1, -1, -1, -1}: operator.New(len(ket), entries)}, map[float64]map[string]float64{}
	for time := 0.0; time <= plan.Setup.Simulation.Duration; time += 0.25 {
		for i, e := range m.Events {
			if time == *e.At || time > *e.At && math.Mod(time-*e.At, e.Every) == 0 {
				all = all.after(m.Events, i, time)
			}
		}
		means[time] = map[string]float64{}
		for outcomes, rho := range all {
			for _, o := range plan.Setup.Observables {
				if o.Operator != nil {
					means[time][o.Name] += real(o.Operator.Matrix().Mul(rho).Trace())
					continue
				}
				i := slices.IndexFunc(m.Events, func(e model.Event) bool { return e.Outcome() == o.Name })
				means[time][o.Name] += outcomes[i] * real(rho.Trace())
			}
			all[outcomes] = relaxed(m, rho, 0.25)
		}
	}
	return means
}

func TestCyclesAreTheSumOverTheirOutcomes(t *testing.T) {
	for seed := range *cycles {
		s := transient(t, randomCycle(seed, []string{"t", "outcome.n"}[seed%2]))
		want := sumOverOutcomes(s.plan)
		for _, time := range s.plan.Times() {
			for name, mean := range want[time] {
				holds(t, fmt.Sprint(name, " of cycle ", seed, " at ", time), s.at(name, time), mean, 1e-10, 1e-4)
			}
		}
	}
}

// A long run takes each tick by a matrix, and ends in the stationary state.
func TestACycleEndsInItsStationaryState(t *testing.T) {
	for seed := range *cycles / 4 {
		text := randomCycle(seed, "outcome.n")
		damped := []string{"system.dissipators=[0.9*a(1), 0.8*a(2)]", "simulation.tolerance=1e-6"}
		s := solve(t, text, damped...)
		long := transient(t, text, append(damped, "simulation.duration=1200", "simulation.save_every=1200")...)
		for _, o := range s.plan.Setup.Observables {
			end := long.at(o.Name, 1200)
			holds(t, fmt.Sprint(o.Name, " of cycle ", seed), s.limit(t, o.Name), end.Mean, end.Error, 1e-5)
		}
	}
}

func TestCyclesWithProgramsAgainstTrajectories(t *testing.T) {
	programs := []string{
		"u = outcome.m == 1 or outcome.n == 0 and not u",
		"u = mod(u + (outcome.m > 0), 3); kick = 0.6*(outcome.n == 1)",
		"u = current + outcome.m > 0.5; f = u",
		"u = clicks > 0 or outcome.n == 1 and uniform() < 0.5; f = outcome.m",
		"u = clamp(0.5*u + 0.3*current + 0.3*outcome.m, -1, 2)",
	}
	for seed := range *cycles / 3 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := dice{rand.New(rand.NewPCG(uint64(seed), 31))}
			text, family := randomCycle(seed, "memory.u"), seed%len(programs)
			overrides := []string{
				fmt.Sprintf("controller={law='program', period=%s, delay=%s, memory={u=0}, program=%q}",
					d.pick("0.5", "1"), d.pick("0", "0", "0.25", "0.5"), programs[family]),
				"system.F0=X(1) + Y(2)", "assumptions.waive=['A1', 'A2', 'A3', 'unique']",
			}
			if family >= 2 {
				detection := []string{"homodyne", "counting"}[family%2]
				overrides = append(overrides, "system.L=0.6*a(1)", "system.detection="+detection)
			}
			s := transient(t, text, append(overrides, "simulation.tolerance=5e-3")...)
			worst := agrees(t, deviations(t, s, text, append(overrides, "simulation.dt=0.025")...))
			t.Logf("%d nodes, largest z %.1f %q", s.Nodes, worst, s.Warnings)
		})
	}
}

func TestEventsBesideOtherFeaturesAgainstTrajectories(t *testing.T) {
	const rounds = `
observables.y = "Y(1)"
output.target = "basis(1)"
ensemble.initial = "basis(0)"
simulation = { duration = 1.5, save_every = 0.25 }
[[event]]
name = "m"
measure = "X(1)"
confusion = [[0.9, 0.1], [0.2, 0.8]]
at = 0.2
every = 0.5
[[event]]
name = "turn"
rotate = "Y(1)"
angle = "0.7*outcome.m"
at = 0.35
every = 0.5
`
	const quiet = `system = { qubits = 1, H0 = "Z(1)" }`
	const watched = `system = { qubits = 1, H0 = "Z(1)", L = "Z(1)", F0 = "2*X(1)" }`
	const switching = watched + `
controller = { on_at = 0.5, off_at = -1 }
estimator = { kind = "exponential", window = 0.5 }`
	const twoLoops = quiet + `
loop.a.L = "Z(1)"
loop.a.F0 = "X(1)"
loop.a.controller = { law = "program", period = 0.25, memory.u = 0, program = "u = current > outcome.m" }
loop.b.L = "a(1)"
loop.b.F0 = "Y(1)"
loop.b.controller = { law = "program", period = 0.5, delay = 0.35, memory.v = 0, program = "v = 1 - v; kick = v" }`
	keeps := func(period float64, lines string) string {
		return fmt.Sprintf("\ncontroller = { law = 'program', period = %g, memory.u = 0, program = %q }", period, lines)
	}
	// Each case is the head of a spec, and then some overrides.
	for name, c := range map[string][]string{
		"a drive in time":      {quiet, "system.H0=2*cos(3*t)*Y(1)"},
		"a law with no period": {switching, "simulation.duration=0.5"},
		"a law with a period":  {switching, "controller.period=0.25"},
		"a direct term":        {watched, "controller.law=off", "controller.direct=0.4*Y(1)"},
		"two loops":            {twoLoops, "event.turn.when=memory.u.a or memory.v.b", "event.m.when=not memory.v.b"},
		"a steered axis":       {quiet + keeps(0.25, "u = outcome.m"), "event.turn.rotate=u*Y(1)", "system.H0=u*Y(1)"},
		"a real angle":         {watched + keeps(0.25, "u = u/2 + current/4"), "event.turn.angle=memory.u*outcome.m"},
		"a constant draw":      {quiet + "\nrandom.g = 'normal(0.5, 0)'", "event.turn.angle=g"},
		"a gate after a kick":  {watched + keeps(0.5, "kick = 0.4"), "event.turn.at=0.5"},
		"a late decision":      {quiet + keeps(0.5, "u = 1 - u"), "controller.delay=0.2", "event.m.when=memory.u"},
		"a filter of outcomes": {
			quiet + keeps(0.05, "u = 0.9*u + 0.1*outcome.m"), "event.m.every=0.05", "event.turn.when=memory.u > 0.3",
		},
	} {
		t.Run(name, func(t *testing.T) {
			text, overrides := c[0]+rounds, slices.Clip(c[1:])
			s := transient(t, text, append(overrides, "simulation.tolerance=5e-3")...)
			worst := agrees(t, deviations(t, s, text, append(overrides, "simulation.dt=0.0025")...))
			t.Logf("%d nodes, largest z %.1f %q", s.Nodes, worst, s.Warnings)
		})
	}
}

// The qubit is heated at the rate up and decays at the rate down. It is flipped a latency after it was read as 1.
const activeReset = `
parameters = { up = 1e-6, down = 0.1, alarm = 1e-7, miss = 0.3 }
system = { qubits = 1, H0 = 0, dissipators = ["sqrt(up)*adag(1)", "sqrt(down)*a(1)"] }
ensemble.initial = "basis(1)"
simulation = { duration = 8, save_every = 1 }
observables.excited = "num(1)"
output.minimize = "excited"
[[event]]
name = "read"
measure = "num(1)"
confusion = [["1 - alarm", "alarm"], ["miss", "1 - miss"]]
at = 0.75
every = 1
[[event]]
name = "flip"
gate = "X(1)"
when = "outcome.read == 1"
every = 1
`

func TestRepeatedResetIsAMarkovChain(t *testing.T) {
	const up, down, alarm, miss = 1e-6, 0.1, 1e-7, 0.3
	wait := func(p, time float64) float64 { return p + (p-up/(up+down))*math.Expm1(-(up+down)*time) }
	reported := func(p float64) float64 { return alarm + wait(p, 0.75)*(1-miss-alarm) }
	cycle := func(p float64) float64 {
		p = wait(p, 0.75)
		zero, one := wait(0, 0.25), wait(1, 0.25)
		return (1-p)*((1-alarm)*zero+alarm*(1-zero)) + p*(miss*one+(1-miss)*(1-one))
	}
	factor := cycle(1) - cycle(0)
	limit := cycle(0) / (1 - factor)
	decided := []string{"event.flip.when=memory.seen", "controller={law='program', period=0.25, delay=0.25, " +
		"memory={seen=0}, program='seen = outcome.read == 1'}"}
	for _, overrides := range [][]string{nil, decided, {"output.minimize=outcome.read"}} {
		s, p := solve(t, activeReset, overrides...), 1.0
		for time := 1.0; time <= 8; time++ {
			holds(t, "the outcome", s.at("outcome.read", time), reported(p), 0, 1e-5)
			p = cycle(p)
			holds(t, "the error", s.at("excited", time), p, 0, 1e-5)
		}
		objective, _ := s.plan.Setup.Output.Objective()
		for name, want := range map[string]float64{"excited": limit, "outcome.read": reported(limit)} {
			allowed := 1e-5
			if name == objective {
				allowed = want / 100
			}
			holds(t, "the stationary "+name, s.limit(t, name), want, 0, allowed)
		}
		holds(t, "the rate", s.Rate, -math.Log(factor), 0, 1e-3)
	}
}

// The qubit is set to 1 at each whole time, decays at the rate 1, and is read half-way.
func TestSteadyValuesAverageOverTheCycle(t *testing.T) {
	s := solve(t, activeReset, "parameters.up=0", "parameters.down=1", "event.read.at=0.5", "event.flip.when=1",
		"event.flip.gate=[num(1), adag(1)]", "output.steady_after=2", "simulation.save_every=4")
	holds(t, "excited", s.Steady[s.index("excited")], 1-math.Exp(-1), 0, 1e-4)
	holds(t, "the outcome", s.Steady[s.index("outcome.read")], 1e-7+(0.7-1e-7)*math.Exp(-0.5), 0, 1e-4)
}

// Measuring leaves each population as it is, so the limit is whatever the last gate has made.
func TestTheStationaryStateFollowsEventsThatHappenOnce(t *testing.T) {
	const text = `system = { qubits = 1, H0 = 0 }
ensemble.initial = "basis(0)"
simulation.duration = 3
output.target = "basis(1)"
[[event]]
name = "again"
measure = "num(1)"
every = 2
[[event]]
name = "turn"
rotate = "X(1)"
angle = 0.4
at = 3
[[event]]
name = "once"
measure = "num(1)"
at = 3`
	s, want := solve(t, text), math.Pow(math.Sin(0.4), 2)
	holds(t, "the last outcome", s.at("outcome.again", 3), 0, 0, 1e-6)
	for _, name := range []string{"fidelity", "outcome.again", "outcome.once"} {
		holds(t, name, s.limit(t, name), want, 0, 1e-6)
	}
	// The first outcome stands for ever, and depends on when the measurement starts.
	late := solve(t, text, "system.H0=0.2*X(1)", "event.turn.angle=0", "simulation.duration=8",
		"event.once.at=8", "event.once.every=2", "event.once.when=outcome.once < 0")
	holds(t, "after a late start", late.limit(t, "outcome.once"), (1-math.Pow(math.Cos(0.8), 4))/2, 0, 1e-5)
	for _, override := range []string{"event.turn.at=3.01", "event.turn.angle=t"} {
		if solve(t, text, override).Limits != nil {
			t.Errorf("with %s there is a stationary state", override)
		}
	}
}

func TestAGridStateIsStabilised(t *testing.T) {
	text, err := os.ReadFile("../engine/testdata/gkp.toml")
	if err != nil {
		t.Fatal(err)
	}
	s := transient(t, string(text))
	holds(t, "sx", s.at("sx", 6), 0.4657, 5e-5, 1e-5)
	holds(t, "sp", s.at("sp", 6), 0.4661, 5e-5, 1e-5)
	holds(t, "n", s.at("n", 6), 3.896, 5e-4, 1e-4)
}

func TestKrausOperatorsThatMissTheIdentity(t *testing.T) {
	rounded := transient(t, activeReset, "parameters.down=0", "parameters.up=0", "simulation.duration=2000",
		"simulation.save_every=2000", "event.flip.when=1", "event.flip.gate=[0.707107, 0.707107*Z(1)]")
	holds(t, "with rounded entries", rounded.at("excited", 2000), 1, 0, 1e-5)
	// The sampled state would stay at the top level, where the sum loses it.
	edge := transient(t, activeReset, "system={dims=[8], dissipators=[]}", "event.read.measure=[0.6, 0.8]",
		"event.flip.when=1", "event.flip.gate=adag(1)*diag(each(n = 1..8, 1/sqrt(n)))")
	holds(t, "below the edge", edge.at("excited", 6), 7, 0, 1e-5)
	holds(t, "at the edge", edge.at("excited", 7), 7, 0, 8)
}

// readouts writes some measurements whose outcomes one gate reads, or each a gate of its own.
func readouts(count int, together bool) string {
	text, sum := activeReset, "0"
	for i := range count {
		text += fmt.Sprintf("[[event]]\nname = 'm%d'\nmeasure = '%c(1)'\nevery = 1\n", i, "XZ"[i%2])
		sum += fmt.Sprint(" + outcome.m", i)
		if !together || i == count-1 {
			text += fmt.Sprintf("[[event]]\nname = 'g%d'\nrotate = 'Y(1)'\nangle = '%s'\nevery = 1\n", i, sum)
			sum = "0"
		}
	}
	return text
}

func TestOutcomesAreKeptOnlyUntilTheyAreRead(t *testing.T) {
	s := transient(t, readouts(40, false))
	if s.Nodes != 1 {
		t.Errorf("the memory takes %d values", s.Nodes)
	}
}

func TestEventsAreTheSameForAnyWorkers(t *testing.T) {
	plan := exactPlan(t, randomCycle(4, "memory.u"), "system.L=0.6*a(1)", "system.F0=X(1)", "simulation.tolerance=1e-2",
		"controller={law='program', period=0.5, memory.u=0, program='u = clamp(u/2 + (current + outcome.m)/3, -1, 2)'}")
	one := solveWith(t, plan, exact.Options{Workers: 1, Transient: true})
	three := solveWith(t, plan, exact.Options{Workers: 3, Transient: true})
	if !reflect.DeepEqual(one.Curves, three.Curves) {
		t.Error("the curves differ")
	}
}

func TestEventsThatCannotBeSolvedAreRefusedByName(t *testing.T) {
	const filtered = "controller={law='program', period=1, memory={u=0}, program='u = u/2 + normal()'}"
	const gaussian = `system = { dims = [8], H0 = "num(1)" }
simulation = { duration = 1, state = "gaussian" }
output.minimize = "energy"
[[event]]
name = "push"
rotate = "a(1) + adag(1)"
angle = 1
at = 0.5`
	_, err := planOf(gaussian, "simulation.method=exact")
	if err == nil || !strings.Contains(err.Error(), "event.push.name: an event turns") {
		t.Errorf("a Gaussian state gives %v", err)
	}
	plans := map[string]*model.Plan{
		"wait to be read take 1.1e+12":   exactPlan(t, readouts(40, true)),
		"event.flip.when: is not finite": exactPlan(t, activeReset, "event.flip.when=log(outcome.read)"),
		"event.flip.when: compares":      exactPlan(t, activeReset, filtered, "event.flip.when=memory.u > t"),
		"event.g0.angle: is not finite":  exactPlan(t, readouts(1, true), "event.g0.angle=1/outcome.m0"),
	}
	for _, want := range slices.Sorted(maps.Keys(plans)) {
		_, err := exact.Solve(t.Context(), plans[want], exact.Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
