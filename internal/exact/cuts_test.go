package exact_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// steadyQubit stays in a state whose signal is 2, and which gives clicks at the rate 1.
const steadyQubit = `
system = { qubits = 1, H0 = 0, L = "Z(1)" }
controller = { law = "program", period = 0.5, memory = { q = 0 } }
ensemble.initial = "basis(0)"
simulation = { duration = 5, save_every = 5 }
output.minimize = "memory.q"
`

func TestADecisionThatChangesTwiceBetweenTwoProbesIsFound(t *testing.T) {
	current := distuv.Normal{Mu: 2, Sigma: math.Sqrt2}
	near := func(x, half float64) float64 { return current.CDF(x+half) - current.CDF(x-half) }
	turns := 0.0
	for k := -3.0; k <= 3; k++ {
		turns += near(2*math.Pi*k, math.Acos(0.999))
	}
	for program, want := range map[string]float64{
		"q = (current - 1.234)^2 < 1e-6": near(1.234, 1e-3), "q = cos(current) > 0.999": turns,
	} {
		holds(t, program, solve(t, steadyQubit, "controller.program="+program).at("memory.q", 5), want, 0, 1e-7)
	}
}

// All modes of a counter fade at the rate of the clicks, which rounding splits widely.
func TestTheRateOfACounterIsRightOrLeftOut(t *testing.T) {
	for _, most := range []string{"1", "3", "10", "30"} {
		s := solve(t, steadyQubit, "system.detection=counting", "controller.memory.n=0", "controller.period=0.1",
			"controller.program=n = min(n + clicks, "+most+"); q = n >= "+most)
		if most == "1" || !math.IsNaN(s.Rate.Mean) {
			holds(t, "the rate of a count to "+most, s.Rate, 1, 0, 0.5)
		}
	}
}

func TestClicksThatNoRunTellsApartShareATerm(t *testing.T) {
	s := solve(t, steadyQubit, "system.detection=counting", "system.L=3*Z(1)", "controller.program=q = clicks >= 3")
	holds(t, "q", s.at("memory.q", 5), 1-distuv.Poisson{Lambda: 4.5}.CDF(2), 0, 1e-6)
}
