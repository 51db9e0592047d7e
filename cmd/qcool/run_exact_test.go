package main

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/output"
)

// solveExample runs one of the specs in the manual's page on the exact method.
func solveExample(t *testing.T, name string) *output.Results {
	t.Helper()
	_, pages := docPages(t)
	t.Chdir(t.TempDir())
	for _, block := range pages["docs/how-to/exact.md"] {
		if block.tag == "toml" && strings.HasPrefix(block.text, "# "+name) {
			if err := os.WriteFile(name, []byte(block.text), 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	printed, status := docCommand(t, "run", name, "-o", "out", "--no-report")
	results, err := output.Open("out")
	if status != 0 || err != nil {
		t.Fatalf("status %d, %v:\n%s", status, err, printed)
	}
	return results
}

func tableNumbers(t *testing.T, results *output.Results, table output.Table, columns ...string) (rows [][]float64) {
	t.Helper()
	for row, err := range results.Rows(table, columns...) {
		if err != nil {
			t.Fatal(err)
		}
		var numbers []float64
		for i := range columns {
			numbers = append(numbers, row.Number(i))
		}
		rows = append(rows, numbers)
	}
	return rows
}

// The values come from a separate solver of the same loop, written with NumPy.
func TestTheTablesOfTheClampedSum(t *testing.T) {
	results := solveExample(t, "clamped-sum.toml")
	summaries, err := results.Summaries()
	if err != nil {
		t.Fatal(err)
	}
	fidelity := summaries[0].Curve("fidelity")
	for time, want := range map[int]float64{2: 0.51997, 5: 0.69508, 10: 0.84918, 20: 0.96223} {
		mean, sem, std := fidelity.Mean[time], fidelity.SEM[time], fidelity.Std[time]
		if !(math.Abs(mean-want) < 1e-4 && sem > 0 && sem <= 1e-4 && math.IsNaN(std)) {
			t.Errorf("at t = %d the fidelity is %g ± %g with the std %g, want %g", time, mean, sem, std, want)
		}
	}
	m := tableNumbers(t, results, output.Metrics, "limit_fidelity", "rate", "duty")[0]
	if !(math.Abs((1-m[0])/3.110e-4-1) < 0.01 && math.Abs(m[1]/0.13899-1) < 0.01) {
		t.Errorf("the stationary infidelity is %g and the rate %g", 1-m[0], m[1])
	}
	// The saved control is too coarse for more than a rough integral.
	duty := 0.0
	for _, f := range summaries[0].Curve("control").Mean {
		duty += f / 20
	}
	if !(math.Abs(m[2]-duty) < 0.03) {
		t.Errorf("the duty is %g, and the mean control %g", m[2], duty)
	}
	total := 0.0
	for _, row := range tableNumbers(t, results, output.Distributions, "time", "value", "width", "probability") {
		total += row[3]
		if !math.IsNaN(row[0]) || !(math.Abs(row[1]+2) <= 6+row[2]) {
			t.Errorf("the stationary distribution within [−8, 4] has the row %v", row)
		}
	}
	if math.Abs(total-1) > 1e-6 {
		t.Errorf("the probabilities add up to %g", total)
	}
}

// The integral of the current is normal, with the mean 2t and the variance t.
func TestTheTablesOfAFalseAlarm(t *testing.T) {
	want := math.Erfc(2*math.Sqrt(5.5/2)) / 2
	results := solveExample(t, "false-alarm.toml")
	m := tableNumbers(t, results, output.Metrics, "final_objective", "final_objective_sem")[0]
	if !(math.Abs(m[0]-want) < 0.05*want && m[1] < 0.05*want) {
		t.Errorf("the chance is %g ± %g, want %g", m[0], m[1], want)
	}
}
