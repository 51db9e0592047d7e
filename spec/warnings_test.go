package spec

import (
	"strings"
	"testing"
)

func TestADissipatorThatIsOnlyANumberIsAWarning(t *testing.T) {
	const qubit = `system = { qubits = 1, H0 = "X(1)", L = "Z(1)" }
parameters = { rate = 0.5, off = 0 }
operators.c = "Sm(1)"
controller.law = "off"
simulation.duration = 1`
	for list, number := range map[string]string{
		`["Sm(1)", "exp(-t)"]`:          "exp(-t)",
		`["c", 0, "rate"]`:              "rate",
		`[0.25]`:                        "0.25",
		`["c", "2i"]`:                   "2i",
		`["exp(-t)*Sm(1)", "rate*c"]`:   "",
		`["c", 0]`:                      "",
		`["if(off, c, 0)", "off*Z(1)"]`: "",
		`["if(t > 0.5, c, 0)"]`:         "",
	} {
		want := ""
		if number != "" {
			want = "system.dissipators: " + number + " is only a number, so it has no effect; " +
				`if it is an operator's coefficient, write both as one item, as in "exp(-t)*Sm(1)"`
		}
		got := strings.Join(mustPlan(t, qubit, "system.dissipators="+list).Warnings, "\n")
		if got != want {
			t.Errorf("%s: got %q, want %q", list, got, want)
		}
	}
}
