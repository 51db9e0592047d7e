//go:build linux

package speed

import (
	"math"
	"testing"
	"time"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// BenchmarkFixedPoint sets a step in 18 bits against one in floating point, and gives the time that the pilot and the
// pass add to planning.
func BenchmarkFixedPoint(b *testing.B) {
	for _, c := range []struct{ name, path, label string }{
		{"sum", "../evidence-transmon.toml", "sum[parameters.scale=1]"},
		{"window", "../evidence-transmon.toml", "window[parameters.scale=1]"},
		{"lqg", "../levitated.toml", "lqg[controller.effort=1]"},
		{"recurrent", "../recurrent.toml", "learnt"},
		{"network", "testdata/network.toml", "network"},
		{"qutrit", "testdata/network.toml", "qutrit"},
		{"ergodic", "testdata/network.toml", "ergodic"},
	} {
		b.Run(c.name, func(b *testing.B) {
			floating, planned := compiled(b, c.path, c.label)
			fixed, piloted := compiled(b, c.path, c.label, "controller.bits=18")
			fast, slow := math.Inf(1), math.Inf(1)
			for b.Loop() {
				fast, slow = min(fast, stepNanoseconds(b, floating)), min(slow, stepNanoseconds(b, fixed))
			}
			b.ReportMetric(fast, "ns/step-floating")
			b.ReportMetric(slow, "ns/step-fixed")
			b.ReportMetric(slow/fast, "times-the-time")
			b.ReportMetric((piloted - planned).Seconds(), "s-set-up")
		})
	}
}

func compiled(b *testing.B, path, label string, overrides ...string) (*engine.ClosedLoop, time.Duration) {
	b.Helper()
	s, err := spec.Load(path, overrides...)
	if err != nil {
		b.Fatal(err)
	}
	for _, point := range s.Points {
		if point.Label != label {
			continue
		}
		start := processorTime(b)
		plan, err := seal.Plan(point)
		if err != nil {
			b.Fatal(err)
		}
		return engine.Compile(plan), processorTime(b) - start
	}
	b.Fatalf("%s has no point %s", path, label)
	return nil, 0
}

func stepNanoseconds(b *testing.B, c *engine.ClosedLoop) float64 {
	b.Helper()
	const steps = 1 << 21
	var worker engine.Worker
	chunk, done, start := engine.Estimate(c.Plan()).Chunk, 0, processorTime(b)
	for ; done*c.Plan().Steps < steps; done += chunk {
		_, err := worker.Run(b.Context(), []*engine.ClosedLoop{c}, done, chunk, nil)
		if err != nil {
			b.Fatal(err)
		}
	}
	return float64(processorTime(b)-start) / float64(done*c.Plan().Steps)
}
