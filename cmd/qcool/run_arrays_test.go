package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/output"
)

// A controller counts the last two signs of the current. The array that is not saved stands before one that is.
const (
	countingBase = `system = { qubits = 1, H0 = "0.3*X(1)", L = "Z(1)", F0 = "Y(1)" }
ensemble.initial = "basis(0)"
simulation.duration = 0.5
controller.law = "program"
controller.period = 0.1
`
	countingArrays = countingBase + `controller.memory = { big = "zeros(20)", h = [0, 0] }
controller.program = "big = big; h = vector(current > 0, h[1]); f = [0, 1, -1][1 + sum(h)] + big[3]"
`
	countingNumbers = countingBase + `controller.memory = { h1 = 0, h2 = 0 }
controller.program = "h2 = h1; h1 = current > 0; f = (h1 + h2 == 1) - (h1 + h2 == 2)"
`
)

func TestArraysUnderTheExactMethodAndInAReplay(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"arrays.toml": countingArrays, "numbers.toml": countingNumbers,
		"record.txt": strings.Repeat("0.01\n", 30) + strings.Repeat("-0.02\n", 20),
	} {
		if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for command, flags := range map[string][]string{
		"run": {"--set", "simulation.method=exact"}, "replay": {"record.txt", "--sample-time", "0.01"},
	} {
		var means [2][][]float64
		for i, name := range []string{"arrays", "numbers"} {
			args := append([]string{command, name + ".toml", "-o", command + name, "--no-report"}, flags...)
			printed, status := docCommand(t, args...)
			results, err := output.Open(command + name)
			if status != 0 || err != nil {
				t.Fatalf("status %d, %v:\n%s", status, err, printed)
			}
			means[i] = tableNumbers(t, results, output.Summary, "mean")
		}
		if len(means[0]) != len(means[1]) || len(means[0]) == 0 {
			t.Fatalf("%s saved %d means with arrays, and %d with numbers", command, len(means[0]), len(means[1]))
		}
		for i, got := range means[0] {
			if difference := got[0] - means[1][i][0]; !(difference*difference < 1e-14) {
				t.Errorf("%s, row %d: got %v, want %v", command, i, got, means[1][i])
			}
		}
	}
}

func TestALargeRandomArrayHasNoColumnsAndFewFigures(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = `random = { big = "normal(zeros(257), 1)", wide = "uniform(zeros(17), 1)", h = "normal([0, 5], 1)" }
system = { qubits = 1, H0 = "(big[1] + wide[1] + h[1])*X(1)", L = "Z(1)" }
controller.law = "off"
ensemble.states = 16
simulation = { duration = 0.1, dt = 0.05 }
per_shot = { big = "final(big[200])", wide = "final(wide[17])" }`
	if err := os.WriteFile("s.toml", []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	printed, status := docCommand(t, "run", "s.toml", "-o", "out")
	results, err := output.Open("out")
	if status != 0 || err != nil {
		t.Fatalf("status %d, %v:\n%s", status, err, printed)
	}
	for _, row := range tableNumbers(t, results, output.Trajectories, "random.wide[17]", "shot.wide", "shot.big") {
		if row[0] != row[1] || !(row[2]*row[2] > 0) {
			t.Errorf("got the draws %v", row)
		}
	}
	for _, err := range results.Rows(output.Trajectories, "random.big[1]") {
		if err == nil {
			t.Fatal("the large array has columns")
		}
	}
	figures, err := filepath.Glob("out/figures/random-*")
	if err != nil || len(figures) != 2 {
		t.Errorf("got the figures %v, %v", figures, err)
	}
}
