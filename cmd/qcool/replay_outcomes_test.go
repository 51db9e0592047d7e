package main

import (
	"fmt"
	"math"
	"testing"
)

// Its measurements happen at t = 0, at the final time, and only after some outcomes.
const specWithRounds = `
system = { qubits = 1, H0 = "0.8*X(1)", dissipators = ["0.4*Sm(1)"] }
ensemble = { initial = "vector(1, 1)", states = 3 }
simulation = { duration = 2, save_every = 0.5 }
output = { target = "basis(0)", traces = 3, record = true }

[[event]]
name = "m"
measure = "Z(1)"
confusion = [[0.9, 0.1], [0.2, 0.8]]
at = 0
every = 0.5

[[event]]
name = "again"
measure = "X(1)"
when = "outcome.m == 1"
every = 1

[[event]]
name = "turn"
rotate = "Y(1)"
angle = "outcome.m + 0.3*outcome.again"
every = 0.5

[[case]]
name = "alone"

[[case]]
name = "many"
event.m.every = 0.001

[[case]]
name = "driven"
system.H0 = "cos(3*t)*X(1)"

[[case]]
name = "watched"
system = { L = "Z(1)", F0 = "X(1)" }
controller = { law = "program", period = 0.25, program = "kick = 0.3*outcome.m + 0.01*current" }

[[case]]
name = "filtered"
system = { L = "Z(1)", F0 = "X(1)" }
controller.law = "lyapunov"
filter.event.m.confusion = [[0.7, 0.3], [0.3, 0.7]]
`

func TestReplayOfOutcomesGivesTheSavedTrace(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", specWithRounds)
	for _, format := range []string{"parquet", "csv"} {
		run := b.results(format, "run", path, "--format", format, "--workers", "1")
		for i, point := range run.Manifest.Points {
			want := b.traces(run, i)
			replayed := b.results(fmt.Sprint(format, i), "replay", path, b.path(format), "--point", point.Label)
			got := b.traces(replayed, 0)
			if len(got) != len(want) || len(want) < 3*5*3 {
				t.Fatalf("%s: %d values for %d saved", point.Label, len(got), len(want))
			}
			for place, value := range want {
				if again := got[place]; math.IsNaN(again) != math.IsNaN(value) || math.Abs(again-value) > 1e-9 {
					t.Fatalf("%s from %s, at %+v: got %v, saved %v", point.Label, format, place, again, value)
				}
			}
		}
	}
}
