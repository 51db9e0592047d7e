package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/output"
)

// replayedSpec has a case for each way in which a record can enter the filter or the law.
const replayedSpec = `
[ensemble]
states = 3
repeats = 2
seed = 5

[simulation]
duration = 2
dt = 0.004
save_every = 0.1

[output]
traces = 5
record = true

[system]
H0 = "diag(-1, 2, 3)"
L = "H0"
F0 = [[0, 1, "1i"], [1, 0, 1], ["-1i", 1, 0]]

[[case]]
name = "window"
estimator = { kind = "window", window = 0.2 }
controller = { delay = 0.02, period = 0.008 }
sweep.simulation.method = ["split", "rouchon"]

[[case]]
name = "lossy"
system = { efficiency = 0.4, dissipators = ["0.3*a(1)"] }
ensemble.initial = "ginibre"
estimator = { kind = "exponential", window = 0.3 }
observables.purity = "purity()"
sweep.simulation.method = ["split", "rouchon"]

[[case]]
name = "heat"
system.L = "diag(9, 10, 13)"
controller.goal = "heat"
estimator.kind = "ergodic"

[[case]]
name = "laws"
sweep.controller.law = ["switching", "off", "lyapunov", "noise", "direct"]

[[case]]
name = "counting"
system = { L = "diag(0, 2, 2.5)", detection = "counting" }

[[case]]
name = "loops"
system = { qubits = 2, H0 = 0 }
estimator = { kind = "window", window = 0.5 }
loop.zz = { L = "Z(1)*Z(2)", F0 = "X(1)", efficiency = 0.7 }
loop.xx = { L = "X(1)*X(2)", F0 = "Z(1)" }
loop.leak = { L = "0.2*Sm(2)", controller.law = "off" }
`

// replayBench is a folder in which commands run.
type replayBench struct {
	*testing.T
	dir string
}

func (b replayBench) path(name string) string { return filepath.Join(b.dir, name) }

func (b replayBench) write(name, content string) string {
	b.Helper()
	if err := os.WriteFile(b.path(name), []byte(content), 0o666); err != nil {
		b.Fatal(err)
	}
	return b.path(name)
}

// results runs a command that writes a new folder of the given name.
func (b replayBench) results(name string, args ...string) *output.Results {
	b.Helper()
	var printed bytes.Buffer
	if status := execute(b.Context(), append(args, "--no-report", "-o", b.path(name)), &printed, &printed); status != statusOK {
		b.Fatalf("%q: status %d\n%s", args, status, &printed)
	}
	results, err := output.Open(b.path(name))
	if err != nil {
		b.Fatal(err)
	}
	return results
}

type tracePlace struct {
	state, repeat, time float64
	observable          string
}

func (b replayBench) traces(results *output.Results, point int) map[tracePlace]float64 {
	b.Helper()
	values := map[tracePlace]float64{}
	for row, err := range results.Rows(output.Traces, "state", "repeat", "time", "observable", "value") {
		if err != nil {
			b.Fatal(err)
		}
		if row.Point() == point {
			values[tracePlace{row.Number(0), row.Number(1), row.Number(2), strings.Clone(row.Text(3))}] = row.Number(4)
		}
	}
	return values
}

func TestReplayGivesTheSavedTrace(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", replayedSpec)
	formats := []string{"parquet", "arrow", "csv"}
	var runs []*output.Results
	for _, format := range formats {
		runs = append(runs, b.results(format, "run", path, "--format", format))
	}
	for i, point := range runs[0].Manifest.Points {
		format := formats[i%len(formats)]
		want, record := b.traces(runs[0], i), filepath.Join(b.path(format), "record."+format)
		// Without the recorded control, the law must find it again from dy alone.
		for _, flag := range []string{"--time-column=time", "--control-column=none"} {
			replayed := b.results(fmt.Sprint(i, flag), "replay", path, record, "--point", point.Label, flag)
			got := b.traces(replayed, 0)
			if len(got) != len(want) || len(want) < 5*21*4 {
				t.Fatalf("%s: %d values for %d saved", point.Label, len(got), len(want))
			}
			for place, value := range want {
				if again, ok := got[place]; !ok || math.IsNaN(again) != math.IsNaN(value) || math.Abs(again-value) > 1e-9 {
					t.Fatalf("%s from %s with %s, at %+v: got %v, saved %v", point.Label, format, flag, place, again, value)
				}
			}
			for name, count := range replayed.Manifest.Replay.Disagreements {
				if count > 0 {
					t.Errorf("%s: loop %q disagrees with its own record at %d steps", point.Label, name, count)
				}
			}
		}
	}
}

func TestReplayOfAWholeEnsembleGivesItsSummary(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	base, _, _ := strings.Cut(replayedSpec, "[[case]]")
	path := b.write("spec.toml", base)
	want, err := b.results("run", "run", path, "--set", "output.traces=6").Summaries()
	if err != nil {
		t.Fatal(err)
	}
	got, err := b.results("replay", "replay", path, b.path("run")).Summaries()
	if err != nil {
		t.Fatal(err)
	}
	for o, curve := range want[0].Curves {
		for i, again := 0, got[0].Curves[o]; i < len(curve.Mean); i++ {
			if !(math.Abs(again.Mean[i]-curve.Mean[i])+math.Abs(again.SEM[i]-curve.SEM[i])+math.Abs(again.Std[i]-curve.Std[i]) < 1e-9) {
				t.Fatalf("%s: got %+v, want %+v", curve.Observable, again, curve)
			}
		}
	}
}

// With no drive, Bayes' rule gives the lower level of L = Z the weight 1/(1 + exp(4√η y)), from I/2.
func TestReplayOfAnInstrumentsCurrentFollowsBayes(t *testing.T) {
	const steps, dt, efficiency, scale, offset = 400, 0.005, 0.36, 25, -0.125
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", fmt.Sprintf(`
system = { qubits = 1, H0 = "Z(1)", L = "Z(1)", efficiency = %g }
controller.law = "off"
simulation = { duration = 77, save_every = %g }`, efficiency, dt))
	random := rand.New(rand.NewPCG(1, 2))
	text, y := "Time (ns);U [V]\n", []float64{0}
	for step := range steps {
		dy := 0.3*dt + math.Sqrt(dt)*random.NormFloat64()
		y = append(y, y[step]+dy)
		text += strings.ReplaceAll(fmt.Sprintf("%d;%v\n", 5*step-100, dy/dt/scale+offset), ".", ",")
	}
	got := b.traces(b.results("replay", "replay", path, b.write("scope.csv", text), "--column", "U", "--current",
		"--scale", fmt.Sprint(scale), "--offset", fmt.Sprint(offset), "--time-scale", "1e-3"), 0)
	checked := 0
	for place, value := range got {
		if place.observable != "fidelity" {
			continue
		}
		checked++
		if want := 1 / (1 + math.Exp(4*math.Sqrt(efficiency)*y[int(math.Round(place.time/dt))])); !(math.Abs(value-want) < 1e-9) {
			t.Errorf("at time %g the fidelity is %v, want %v", place.time, value, want)
		}
	}
	if checked != steps+1 {
		t.Errorf("%d saved times, want %d", checked, steps+1)
	}
}

// A barely measured qubit leaves its target as cos² of the time for which it was driven, whatever the law wanted.
func TestReplayFiltersWithTheAppliedControl(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", `
system = { qubits = 1, H0 = 0, L = "1e-6*Z(1)", F0 = "X(1)" }
controller.law = "on"
ensemble.initial = "basis(1)"
simulation.duration = 1`)
	record := b.write("record.csv", "dy,control\n"+strings.Repeat("0,True\n", 30)+strings.Repeat("0,False\n", 70))
	results := b.results("replay", "replay", path, record, "--sample-time", "0.01")
	if got, want := b.traces(results, 0)[tracePlace{0, 0, 1, "fidelity"}], math.Pow(math.Cos(0.3), 2); math.Abs(got-want) > 1e-9 {
		t.Errorf("the final fidelity is %v, want %v", got, want)
	}
	if r := results.Manifest.Replay; r.Steps != 100 || r.Disagreements[""] != 70 {
		t.Errorf("got %+v, want 70 disagreements in 100 steps", r)
	}
	applied := 0.0
	for row, err := range results.Rows(output.Record, "control") {
		if err != nil {
			t.Fatal(err)
		}
		applied += row.Number(0)
	}
	if applied != 30 {
		t.Errorf("the written record has the drive on for %v steps, want the 30 that were applied", applied)
	}
}
