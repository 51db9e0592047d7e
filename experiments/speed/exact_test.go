//go:build linux

package speed

import (
	"flag"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

var specPath = flag.String("spec", "../peers/specs/kerr-cavity.toml", "the spec that BenchmarkExactSolver solves")

func processorTime(b *testing.B) time.Duration {
	b.Helper()
	var usage syscall.Rusage
	err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage)
	if err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkExactSolver gives the processor time from a plan to its solution, for the table in experiments/peers.
func BenchmarkExactSolver(b *testing.B) {
	text, err := os.ReadFile(*specPath)
	if err != nil {
		b.Fatal(err)
	}
	s, err := spec.Parse(*specPath, text, "simulation.method=exact")
	if err != nil {
		b.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		b.Fatal(err)
	}
	for _, part := range []string{"curves", "stationary"} {
		b.Run(part, func(b *testing.B) {
			solve := func() {
				_, err := exact.Solve(b.Context(), plan, exact.Options{Workers: 1, Transient: part == "curves"})
				if err != nil {
					b.Fatal(err)
				}
			}
			solve() // The peer is not timed on its first call either.
			began := processorTime(b)
			for b.Loop() {
				solve()
			}
			b.ReportMetric((processorTime(b)-began).Seconds()/float64(b.N), "cpu-s/op")
		})
	}
}
