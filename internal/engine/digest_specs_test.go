package engine_test

import (
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
)

// Arrays, waveforms and fixed point are pinned from the text of specs. The choice of words is then pinned too, so a
// checkpoint is never continued with another controller.
func TestBitsOfSpecsArePinnedToTheRevision(t *testing.T) {
	const text = steeredQubit + `
output = { traces = 16, record = true }
parameters = { W = "random_array(1, 3, 3)", v = [1, -2, 0.5] }
`
	network := []string{`controller.memory={ h = "zeros(3)" }`, lines("h = tanh(W*h + v*current/9); f = dot(v, h)")}
	functions := lines("x = lowpass(current, 0.4); y = bandpass(current, 9, 2); " +
		"f = atan2(y, 2 + abs(x))*cos(5*t) + exp(-x^2) + log(1 + y^2)/sqrt(2 + x^2); kick = normal(0, 0.1)")
	window := []string{
		"controller.law=switching", "estimator.kind=window", "estimator.window=0.3", "estimator.epsilon=6",
		"system.H0=Z(1)",
	}
	fixed := func(set ...string) []string { return append(slices.Clone(set), "controller.bits=12") }
	pulse := func(values, between string) []string {
		return []string{lines("f = current > 0"), "system.H0=sampled(" + values + ", 0.33, t, '" + between + "')*X(1)"}
	}
	runs := map[string]*engine.ClosedLoop{}
	for name, set := range map[string][]string{
		"network":          network,
		"held pulse":       pulse("v", "hold"),
		"disordered pulse": append(pulse("h", "cubic"), "random.h=each(i = 1..4, normal(0, 1))"),
		"fixed network":    fixed(network...),
		"fixed functions":  fixed(functions),
		"fixed window":     fixed(window...),
	} {
		plan, err := planOf(text, set...)
		if err != nil {
			t.Fatal(name, err)
		}
		runs[name] = engine.Compile(plan)
	}
	engine.HoldToDigests(t, "testdata/digests/specs", runs)
}
