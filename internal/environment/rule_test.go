package environment_test

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/environment"
	"github.com/qcool-project/qcool/internal/model"
)

// ruled is a spec whose programs set a and b, and then hold DECIDE. That stands for u = [a - b/2, b - a/4], which is
// either written out or left to the caller.
type ruled struct {
	name, text string
	overrides  []string
	// jumps says that a kick or a gate follows each decision, and so lies between the reward and what a run saves.
	jumps bool
}

const ruledQubit = qubitSystem + `memory = { a = 0, b = 0, v = 0 }
program = """
a = lowpass(current, 0.3); b = b + v*period
DECIDE
v = tanh(u[2]); f = clamp(u[1], -2, 2)
"""
[simulation]
duration = 1.5
save_every = 0.1
dt = 0.025
`

const ruledLoops = `
[system]
qubits = 3
H0 = "0.4*Z(1)*Z(2) + 0.2*X(3)"
[loop.q]
each = "i = 1..2"
L = "Z(i)"
F0 = "X(i)"
controller.law = "program"
controller.period = 0.1
controller.memory = { a = 0, b = 0 }
controller.program = "a = current; b = boxcar(current.z, 3); DECIDE; f = tanh(u[1] + u[2])"
[loop.z]
L = "Z(3)"
F0 = "X(3)"
controller.law = "program"
controller.period = 0.05
controller.program = "f = current.q1 > 0"
[simulation]
duration = 1
save_every = 0.1
dt = 0.025
`

const ruledEvents = `
[system]
qubits = 1
H0 = "0.5*Y(1)"
[[event]]
name = "look"
measure = ["diag(sqrt(0.8), sqrt(0.3))", "diag(sqrt(0.2), sqrt(0.7))"]
[[event]]
name = "turn"
rotate = "X(1)"
angle = "memory.v"
[controller]
law = "program"
period = 0.1
memory = { a = 0, b = 0, v = 0 }
program = "a = outcome.look; b = expect(Z(1)); DECIDE; v = u[1] + u[2]"
[output]
target = "basis(0)"
[simulation]
duration = 1
save_every = 0.1
dt = 0.1
`

func ruledSpecs() []ruled {
	qubit := func(name string, jumps bool, overrides ...string) ruled {
		return ruled{name, ruledQubit, overrides, jumps}
	}
	reads := func(first string) string {
		return withProgram(first + "\nDECIDE\nv = tanh(u[2]); f = clamp(u[1], -2, 2)")
	}
	lossy := []string{"system.efficiency=0.6", `system.dissipators=["0.4*a(1)"]`}
	mode := []string{"system.H0=num(1)", "system.L=0.5*a(1)", "system.F0=a(1) + adag(1)", "observables.n=num(1)",
		"output.minimize=n", "ensemble.initial=coherent(0.5)"}
	modes := func(size string) string { return strings.Replace(ruledQubit, "qubits = 1", size, 1) }
	return []ruled{
		qubit("vectors", false),
		qubit("matrices", false, lossy...),
		qubit("sampled vectors", false, append(lossy, "simulation.state=vector")...),
		qubit("rouchon", false, "simulation.method=rouchon"),
		qubit("one step a period", false, "simulation.dt=0.1"),
		qubit("repeats", false, "ensemble.repeats=5", "ensemble.states=4"),
		qubit("a short delay", false, "controller.delay=0.05"),
		qubit("a long delay", false, "controller.delay=0.25"),
		qubit("counting", false, "system.detection=counting", "system.L=2*a(1)", "output.target=basis(1)",
			reads("a = a + clicks; b = v")),
		qubit("histories", false, reads("a = boxcar(current, 4); b = delayed(delayed(v, 2) + a, 1) + delayed(a, 99)")),
		qubit("draws and time", false, reads("a = normal() + t; b = uniform()*f")),
		qubit("the state", false, reads("a = expect(X(1)); b = expect(Z(1))")),
		qubit("memory in an operator", false, "system.H0=v*X(1) + cos(t)*Z(1)", "controller.delay=0.1"),
		qubit("disorder", false, "random.d=normal(0, 1)", "random.w=drift(0.5, 1)", "system.H0=(d + w)*Z(1)",
			reads("a = current + d; b = w")),
		qubit("a filter", false, "random.d=normal(0, 1)", "system.H0=d*Z(1)", "filter.system.efficiency=0.5",
			reads("a = expect(X(1)); b = expect(Z(1))")),
		qubit("kicks", true, withProgram("a = current; b = expect(X(1)); DECIDE; kick = u[1]/8; f = u[2] > 0; v = 0")),
		qubit("the large plant", false, "system.qubits=8", "system.H0=sum(i = 1..7, X(i)*X(i + 1))",
			"ensemble.initial=basis(each(i = 1..8, 0))", "simulation.duration=0.5"),
		{"an oscillator", modes("dims = [14]"), mode, false},
		{"Gaussian states", modes("modes = 1"), mode, false},
		{"several loops", ruledLoops, nil, false},
		{"events", ruledEvents, nil, true},
	}
}

func (r ruled) with(decision string) (text string, overrides []string) {
	overrides = []string{"ensemble.seed=7"}
	for _, override := range r.overrides {
		overrides = append(overrides, strings.ReplaceAll(override, "DECIDE", decision))
	}
	return strings.ReplaceAll(r.text, "DECIDE", decision), overrides
}

func rule(observations []float64) (actions []float64) {
	for pair := range slices.Chunk(observations, 2) {
		a, b := pair[0], pair[1]
		actions = append(actions, a-b/2, b-a/4)
	}
	return actions
}

// saved returns what a run saves, by observable's name, time and trajectory.
func saved(t *testing.T, plan *model.Plan, count int) map[string][][]float64 {
	t.Helper()
	loops, chunk := []*engine.ClosedLoop{engine.Compile(plan)}, engine.Estimate(plan).Chunk
	all := map[string][][]float64{}
	for first := 0; first < count; first += chunk {
		block := must(new(engine.Worker).Run(t.Context(), loops, first, min(chunk, count-first), nil))[0]
		for i, name := range engine.Observables(plan) {
			if first == 0 {
				all[name] = make([][]float64, plan.SavedTimes())
			}
			for time := range plan.SavedTimes() {
				all[name][time] = append(all[name][time], block.Values(time, i)...)
			}
		}
	}
	return all
}

func TestARuleThatTheCallerPlaysGivesTheBitsOfThatRuleInAProgram(t *testing.T) {
	for i, r := range ruledSpecs() {
		t.Run(r.name, func(t *testing.T) {
			count := 19
			if i == 0 {
				count = 150 // more than one batch
			}
			text, overrides := r.with("u = [a - b/2, b - a/4]")
			plan := must(planOf(false, text, overrides...))
			if plan.Structured != (r.name == "the large plant") {
				t.Fatal("the plan takes the other plant")
			}
			text, overrides = r.with("u = external([a, b], 2)")
			outcomes := episode(open(count, text, overrides...), rule)
			if len(outcomes) != plan.SavedTimes()-1 {
				t.Fatalf("there are %d outcomes for %d periods", len(outcomes), plan.SavedTimes()-1)
			}
			r.compare(t, plan, saved(t, plan, count), outcomes)
		})
	}
}

func (r ruled) compare(t *testing.T, plan *model.Plan, run map[string][][]float64, outcomes []environment.Outcome) {
	t.Helper()
	names := []string{"memory.a", "memory.b"}
	if len(plan.Loops) > 1 {
		names = []string{"memory.a.q1", "memory.b.q1", "memory.a.q2", "memory.b.q2"}
	}
	objective, minimize := plan.Setup.Output.Objective()
	for k, o := range outcomes {
		for i, x := range o.Observations {
			name, trajectory := names[i%len(names)], i/len(names)
			want := run[name][k+1][trajectory]
			if x != want {
				t.Fatalf("%s of trajectory %d is %v at decision %d, and %v in the run", name, trajectory, x, k, want)
			}
		}
		want := slices.Clone(run[objective][k+1])
		if minimize {
			floats.Scale(-1, want)
		}
		if k > 0 && !r.jumps && !slices.Equal(o.Rewards, want) {
			t.Fatalf("the rewards at decision %d are %v, and the run has %v", k, o.Rewards, want)
		}
	}
	last := outcomes[len(outcomes)-1].Rewards
	if floats.Min(last) == floats.Max(last) {
		t.Error("all trajectories end alike, so the comparison shows nothing")
	}
}
