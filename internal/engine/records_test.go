package engine_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// eachBackEnd runs a spec in lanes with both methods, and as a large state.
func eachBackEnd(t *testing.T, text string, overrides ...string) map[string]ensemble {
	t.Helper()
	return map[string]ensemble{
		"split":   run(t, text, overrides...),
		"rouchon": run(t, text, append(overrides, "simulation.method=rouchon")...),
		"large":   runStructured(t, text, overrides...),
	}
}

// increments returns a loop's dy by trajectory, then by step.
func (e ensemble) increments(loop int) (all [][]float64) {
	for _, b := range e.blocks {
		for _, record := range b.Records {
			all = append(all, record.DY[loop])
		}
	}
	return all
}

// The ground state of L = σ₋ + 1.5 is at rest once H0 cancels what the offset adds to it, and gives a current of 3√η.
func TestARecordKeepsTheOffsetOfItsOperator(t *testing.T) {
	const text = `
system = { qubits = 1, H0 = "-0.75i*(Sm(1) - Sp(1))", L = "Sm(1) + 1.5", efficiency = 0.64 }
controller.law = "off"
ensemble = { initial = "basis(1)", states = 200 }
simulation = { duration = 1, dt = 0.01 }
output = { traces = 200, record = true }
`
	for name, e := range eachBackEnd(t, text) {
		var sums []float64
		for _, dy := range e.increments(0) {
			sums = append(sums, total(dy))
		}
		hasMean(t, name, sums, 3*0.8, 0)
	}
}

// With next to no measurement, the wire turns a qubit by the sum of the increments that have come through it.
func TestAWireFeedsEachIncrementBackExactlyOneDelayLater(t *testing.T) {
	const text = `
system = { qubits = 1, H0 = 0, L = "1e-9*Z(1)", F0 = "Y(1)/2" }
controller = { law = "direct", delay = 0.3 }
ensemble = { initial = "basis(0)", states = 8 }
simulation = { duration = 1, dt = 0.1 }
observables.x = "X(1)"
output = { traces = 8, record = true }
`
	for name, e := range eachBackEnd(t, text) {
		var want []float64
		for _, dy := range e.increments(0) {
			want = append(want, math.Sin(total(dy[:7])))
		}
		allNear(t, name, e.at("x", 1), want, 1e-6)
	}
}

func TestTheProgramsOfTwoLoopsDrawApart(t *testing.T) {
	const text = `
system = { qubits = 2, H0 = 0 }
controller = { law = "program", period = 0.1, memory = { u = 0, n = 0 }, program = "u = uniform(); n = normal()" }
loop = { a.L = "Z(1)", b.L = "Z(2)" }
ensemble.states = 1000
simulation = { duration = 0.1, dt = 0.1 }
`
	e := run(t, text)
	for _, name := range []string{"memory.u", "memory.n"} {
		r := stat.Correlation(e.at(name+".a", 0.1), e.at(name+".b", 0.1), nil)
		if !(math.Abs(r) <= 4/math.Sqrt(1000)) {
			t.Errorf("%s has the correlation %v between the loops", name, r)
		}
	}
}

// The first qubit stays in a level of what measures it, so its record is its noise, whatever the others do.
func TestThePointsOfASweepMeetTheSameHomodyneNoiseWhateverClicks(t *testing.T) {
	const text = `
parameters.rate = 1
system = { qubits = 3, H0 = "X(2) + X(3)", dissipators = ["sqrt(rate)*Sm(2)"], efficiency = 0.5 }
controller.law = "off"
loop.a.L = "Z(1)"
loop.b = { L = "sqrt(rate)*Sm(3)", detection = "counting", dark_rate = 1 }
loop.c.L = "rate*(X(2) + 0.7*Z(3) + 0.2*Y(2)*X(3))"
ensemble = { initial = "basis(0, 0, 0)", states = 8 }
simulation = { duration = 2, dt = 0.05, state = "vector" }
output = { traces = 8, record = true }
`
	for name, simulate := range map[string]func(*testing.T, string, ...string) ensemble{
		"lanes": func(t *testing.T, text string, overrides ...string) ensemble { return run(t, text, overrides...) },
		"large": runStructured,
	} {
		slow, fast := simulate(t, text).increments(0), simulate(t, text, "parameters.rate=5").increments(0)
		for i := range slow {
			allNear(t, name, fast[i], slow[i], 1e-12)
		}
	}
}
