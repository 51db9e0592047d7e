package main

import (
	"math"
	"os"
	"testing"

	"github.com/qcool-project/qcool/output"
)

// The window makes the clock twice as fine as the period, so the law decides at every second tick only.
func TestALawThatSkipsTicksTendsToItsLimit(t *testing.T) {
	const text = `
system = { H0 = "diag(-1, 1)", L = "H0", F0 = [[0, 2], [2, 0]] }
controller = { period = 0.25, gamma = 1 }
estimator = { kind = "exponential", window = 0.375 }
simulation = { method = "exact", duration = 15, save_every = 15, tolerance = 0.01 }
`
	t.Chdir(t.TempDir())
	if err := os.WriteFile("skips.toml", []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	printed, status := docCommand(t, "run", "skips.toml", "-o", "out", "--no-report")
	results, err := output.Open("out")
	if status != 0 || err != nil {
		t.Fatalf("status %d, %v:\n%s", status, err, printed)
	}
	m := tableNumbers(t, results, output.Metrics, "final_fidelity", "limit_fidelity", "limit_fidelity_sem")[0]
	if !(math.Abs(m[0]-m[1]) < 1e-5 && m[2] < 1e-3) {
		t.Errorf("the fidelity ends at %g, but its limit is %g ± %g", m[0], m[1], m[2])
	}
}
