package engine_test

import (
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
)

// BenchmarkGaussian sets a step of Gaussian states beside one of a matrix of 18 levels, near the ground state.
func BenchmarkGaussian(b *testing.B) {
	const text = `
system = { dims = [18], H0 = "num(1)", L = "0.2*(a(1) + adag(1))", F0 = "1i*(adag(1) - a(1))", efficiency = 0.5 }
controller = { law = "program", period = 0.1, memory = { m = 0 }, program = "m = 0.1*tanh(current)\nf = -0.1*current" }
ensemble.initial = "basis(each(i = 1..sites, 0))"
simulation = { duration = 100, dt = 0.1, save_every = 5 }
observables.n = "num(1)"`
	const chain = "system.H0=sum(i = 1..sites, num(i) + 0.1*(a(i)*adag(next(i)) + adag(i)*a(next(i))))"
	for _, c := range []struct {
		name      string
		overrides []string
	}{
		{"matrix", nil},
		{"gaussian", []string{"system.modes=1"}},
		{"parametric", []string{"system.modes=1", "system.H0=(1 + m)*num(1)"}},
		{"32-modes", []string{"system.modes=32", chain}},
	} {
		b.Run(c.name, func(b *testing.B) { timeSpec(b, text, c.overrides...) })
	}
}

// timeSpec reports the time for one step of one trajectory.
func timeSpec(b *testing.B, text string, overrides ...string) {
	b.Helper()
	plan, err := planOf(text, overrides...)
	if err != nil {
		b.Fatal(err)
	}
	loops, chunk := []*engine.ClosedLoop{engine.Compile(plan)}, engine.Estimate(plan).Chunk
	var worker engine.Worker
	for b.Loop() {
		if _, err := worker.Run(b.Context(), loops, 0, chunk, nil); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*chunk*plan.Steps), "ns/step")
}
