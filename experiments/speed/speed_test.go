//go:build linux

package speed

import (
	"fmt"
	"testing"
)

// BenchmarkSplit sets a whole experiment by the default method and step against the paper's method and step.
func BenchmarkSplit(b *testing.B) {
	p := build(b)
	for _, e := range experiments() {
		measure(b, e.name, func(b *testing.B) {
			split := e.edited(b, "simulation").set(fmt.Sprint("simulation.duration=", e.steps/1e4), "simulation.save_every=0.1",
				"case.window.sweep.estimator.window="+e.windows)
			slow, fast := p.start(b, e.edited(b).with("--workers", "2"))(), p.run(b, split.with("--workers", "2"))
			b.ReportMetric(slow.seconds, "s-rouchon")
			b.ReportMetric(slow.megabytes, "MB-rouchon")
			b.ReportMetric(fast.seconds, "s-split")
			b.ReportMetric(slow.seconds/fast.seconds, "times-faster")
		})
	}
}

func BenchmarkWorkers(b *testing.B) {
	p := build(b)
	for _, size := range [][2]int{{2560, 1}, {2, 1280}} {
		measure(b, fmt.Sprintf("states=%d,repeats=%d", size[0], size[1]), func(b *testing.B) {
			j := experiments()[0].edited(b, "case").set(fmt.Sprint("ensemble.states=", size[0]), fmt.Sprint("ensemble.repeats=", size[1]))
			one, two := p.run(b, j), p.run(b, j.with("--workers", "2"))
			first, second := p.start(b, j), p.start(b, j)
			apart := max(first().seconds, second().seconds)
			b.ReportMetric(one.seconds/two.seconds, "speed-up")
			b.ReportMetric(2*one.seconds/apart, "speed-up-of-two-processes")
		})
	}
}

// BenchmarkRings takes a step's cost from the difference between a long run and one of a single step, since set-up
// grows as N³.
func BenchmarkRings(b *testing.B) {
	p := build(b)
	for qubits := 4; qubits <= 10; qubits++ {
		measure(b, fmt.Sprint("qubits=", qubits), func(b *testing.B) {
			squared := 1 << (2 * qubits)
			steps := max(1<<27/squared, 512)
			lasting := func(steps int) cost {
				return p.run(b, job{spec: "testdata/ring.toml"}.with("--no-report").set(fmt.Sprint("system.qubits=", qubits),
					fmt.Sprintf("simulation.duration=%de-5", steps), fmt.Sprintf("simulation.save_every=%de-5", steps)))
			}
			short, long := lasting(1), lasting(steps+1)
			step := 1e9 * (long.seconds - short.seconds) / float64(128*steps)
			b.ReportMetric(step, "ns/step")
			b.ReportMetric(step/float64(squared), "ns/step/N²")
			b.ReportMetric(short.seconds, "s-set-up")
			b.ReportMetric(long.megabytes, "MB")
		})
	}
}

// BenchmarkChains takes a step's cost from the difference between many trajectories and one.
func BenchmarkChains(b *testing.B) {
	const trajectories, steps = 200, 400
	p := build(b)
	for _, name := range []string{"heisenberg", "general-chain"} {
		measure(b, name, func(b *testing.B) {
			j := job{spec: "../peers/specs/" + name + ".toml"}.with("--no-report").set("simulation.dt=0.01")
			one := p.run(b, j.set("ensemble.states=1"))
			many := p.run(b, j.set(fmt.Sprint("ensemble.states=", trajectories+1)))
			b.ReportMetric(1e6*(many.seconds-one.seconds)/(trajectories*steps), "µs/step")
		})
	}
}

// windowed is one point of the experiment with a window of 0.5, by the default method and step.
func (e experiment) windowed(b *testing.B) job {
	b.Helper()
	return e.edited(b, "case", "simulation").set("estimator.kind=window", "estimator.window=0.5",
		fmt.Sprint("simulation.duration=", e.steps/1e4), "simulation.save_every=0.1")
}

func BenchmarkGrowth(b *testing.B) {
	p := build(b)
	for _, c := range [][2]string{
		{"trajectories", "ensemble.states=10000"},
		{"duration", "simulation.duration=200"},
		{"points", "sweep.controller.gamma=[0.51, 0.52, 0.53, 0.54, 0.55, 0.56, 0.57, 0.58, 0.59, 0.6]"},
	} {
		measure(b, c[0], func(b *testing.B) {
			j := experiments()[0].windowed(b)
			small, large := p.run(b, j), p.run(b, j.set(c[1]))
			b.ReportMetric(large.seconds/small.seconds, "times-the-time")
			b.ReportMetric(small.megabytes, "MB-before")
			b.ReportMetric(large.megabytes, "MB-after")
		})
	}
}

// BenchmarkOverhead gives the share of the time that goes to all but simulating: the checks, the tables and the report.
func BenchmarkOverhead(b *testing.B) {
	p := build(b)
	for _, e := range experiments() {
		measure(b, e.name, func(b *testing.B) {
			c := p.run(b, e.windowed(b))
			b.ReportMetric(c.seconds, "s")
			b.ReportMetric(1-c.simulating/c.seconds, "share")
		})
	}
}
