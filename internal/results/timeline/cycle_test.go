package timeline_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/results/timeline"
	"github.com/qcool-project/qcool/spec"
)

const rounds = `
system = { qubits = 1, H0 = "X(1)", dissipators = ["a(1)"] }
controller = { law = "program", period = 1, memory = { n = 0 }, program = "n = n + outcome.m" }
simulation.duration = 12
output.target = "basis(0)"
[[event]]
name = "a"
gate = "X(1)"
[[event]]
name = "m"
measure = "num(1)"
[[event]]
name = "b"
rotate = "Z(1)"
angle = "memory.n"
`

func plan(t *testing.T, overrides string) *model.Plan {
	t.Helper()
	s, err := spec.Parse("rounds.toml", []byte(rounds), strings.Fields(overrides)...)
	if err != nil {
		t.Fatal(err)
	}
	p, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// The program's loop has no name, so it shows as a bare time.
func TestACycleListsWhatHappensInOrder(t *testing.T) {
	for overrides, want := range map[string]string{
		"":                                "1: a1 m1 1 b1",
		"event.m.at=0.75":                 "1: m0.75 1 a1 b1",
		"event.m.every=2 event.b.every=3": "6: 1 a1 a2 m2 2 3 a3 b3 a4 m4 4 5 a5 a6 m6 6 b6",
		"event.b.at=5":                    "1: a5 m5 5 b5",
		"event.b.at=13":                   "1: a1 m1 1",
		"controller.period=0.5 event.a.every=1 event.m.every=1 event.b.every=1":  "1: 0.5 a1 m1 1 b1",
		"controller.period=0.05 event.a.every=1 event.m.every=1 event.b.every=1": "1: a1 m1 1 b1",
		"controller.period=5 event.m.every=7":                                    "0: 5 a5 b5 m7 10 a10 b10",
	} {
		cycle := timeline.OneCycle(plan(t, overrides))
		got := fmt.Sprint(cycle.Length, ":")
		for _, e := range cycle.Entries {
			got += fmt.Sprint(" ", e.Name, e.Time)
		}
		if got != want {
			t.Errorf("with %q the cycle is %s, want %s", overrides, got, want)
		}
	}
}

func TestALongCycleIsCutShort(t *testing.T) {
	cycle := timeline.OneCycle(plan(t, "event.a.every=1e-4"))
	lines := cycle.Lines()
	if !cycle.Truncated || len(cycle.Entries) != 1000 || lines[len(lines)-1] != "…" {
		t.Errorf("got %d entries, and the lines %q", len(cycle.Entries), lines)
	}
}

func TestAnExactStepIsAuditedOnlyOnRequest(t *testing.T) {
	const reading = "controller.program=n=expect(Z(1)) "
	for overrides, want := range map[string]bool{
		"": false, reading + "filter={}": false, "simulation.audit=true": true, "system.H0=t*X(1)": true,
		"system.L=Z(1)": true, "simulation.state=vector": true, reading + "filter.system.H0=t*X(1)": true,
	} {
		if plan(t, overrides).Setup.Audited() != want {
			t.Errorf("with %q the run should be audited: %t", overrides, want)
		}
	}
}
