package exact_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/exact"
)

func TestAProductOfArraysIsLinear(t *testing.T) {
	const filtered = "u = lowpass(current, 1)\n"
	arrays := solve(t, linearMode, linearProgram(filtered+"f = dot([1, 2], [[-0.2, 0.1], [-0.1, 0]]*[u, current])",
		"observables.square=x^2")...)
	scalars := solve(t, linearMode, linearProgram(filtered+"f = -0.4*u + 0.1*current", "observables.square=x^2")...)
	holds(t, "x²", arrays.at("square", 3), scalars.at("square", 3).Mean, 1e-12, 1e-8)
}

// The entry jumps where the sample crosses a whole number, and the quadrature has to find those places.
func TestAnEntryThatARandomNumberPicks(t *testing.T) {
	below, above := distuv.UnitNormal.CDF(-0.3), distuv.UnitNormal.Survival(0.7)
	want := 5*below - (1 - below - above) + 2*above
	const index = "i = clamp(floor(normal() + 0.3) + 2, 1, 3)\n"
	s := transient(t, qubit+program(0.5, "u = 0", index+"u = [5, -1, 2][i]"), "output.maximize=memory.u")
	holds(t, "constant entries", s.at("memory.u", 1), want, 0, 1e-3)
	s = transient(t, qubit+program(0.5, "u = 0", index+"u = [5*t, -t, 2*t][i]"), "output.maximize=memory.u")
	holds(t, "varying entries", s.at("memory.u", 2), 2*want, 0, 2e-3)
}

func TestADotProductOfWhatVaries(t *testing.T) {
	s := transient(t, qubit+program(0.5, "u = 0", "x = normal()\nu = dot([x, t], [x, cos(x)])"),
		"output.maximize=memory.u")
	holds(t, "the mean", s.at("memory.u", 2), 1+2*math.Exp(-0.5), 0, 1e-3)
}

func TestALargeArrayInMemoryIsRefused(t *testing.T) {
	for memory, want := range map[string]string{
		"p = 'zeros(100)'": "keep 100 real numbers (p[1]; p[2]",
		"p = 'zeros(300)'": "controller.memory: the memory holds 300 numbers",
	} {
		plan := exactPlan(t, qubit+program(0.5, memory, "p = p/(1 + dot(p, p)) + current\nf = sum(p)"))
		_, err := exact.Assess(plan)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", memory, err)
		}
	}
}
