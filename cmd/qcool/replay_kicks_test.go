package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/output"
)

// countedKicks turns the first qubit by 0.01, 0.02 and so on, and the second by a steady angle. Nothing else acts.
const countedKicks = `
parameters.angle = 0.01
system = { qubits = 2, H0 = 0 }
ensemble = { initial = "basis(0, 0)", states = 1 }
simulation = { duration = 1, dt = 0.1, save_every = 0.1 }
output = { target = "basis(0, 0)", traces = 1, record = true }
observables = { n1 = "ketbra(1, 1, 1)", n2 = "ketbra(2, 1, 1)" }

[loop.a]
L = "0*Z(1)"
F0 = "X(1)"
controller = { law = "program", period = 0.2, delay = 0.3, memory.n = 0, program = "n = n + 1; kick = angle*n" }

[loop.b]
L = "0*Z(1)"
controller.law = "off"

[loop.c]
L = "0*Z(2)"
F0 = "X(2)"
controller = { law = "program", period = 0.3, gain = 2, program = "kick = -0.25" }
`

// kickedReset flips a qubit once its record shows that it is excited.
const kickedReset = `
parameters.threshold = 0.3
system = { qubits = 1, H0 = "0.3*Y(1)", L = "-2*Z(1)", F0 = "X(1)" }
ensemble = { initial = "basis(1)", states = 300 }
simulation = { duration = 1, dt = 0.02, save_every = 0.1 }
output = { target = "basis(0)", traces = 140, record = true }

[controller]
law = "program"
period = 0.04
delay = 0.06
memory = { s = 0, z = 0 }
program = "z = expect(Z(1)); s = max(s + current*period, -1); go = s > threshold; kick = go*pi/2; s = if(go, 0, s)"
`

func (b replayBench) requireNear(what string, got, want []float64) {
	b.Helper()
	if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9 }) {
		b.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func (b replayBench) requireRefusal(want string, args ...string) {
	b.Helper()
	var printed strings.Builder
	status := execute(b.Context(), append(args, "-o", b.path("refused")), &printed, &printed)
	if status != statusBadInput || !strings.Contains(printed.String(), want) {
		b.Errorf("%q: status %d, want 2 and %q\n%s", args, status, want, &printed)
	}
}

// finalTurns returns the angles by which exp(−i·angle·X) has turned each qubit at the end.
func (b replayBench) finalTurns(results *output.Results) (angles []float64) {
	traces := b.traces(results, 0)
	for _, name := range []string{"n1", "n2"} {
		angles = append(angles, math.Asin(math.Sqrt(traces[tracePlace{0, 0, 1, name}])))
	}
	return angles
}

func TestEachLoopsKicksAreRecordedWhenTheyAct(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", countedKicks)
	run := b.results("run", "run", path, "--format", "csv")
	header, _, _ := strings.Cut(string(b.read(b.path("run/record.csv"))), "\n")
	if !strings.HasSuffix(header, ",control.c,kick.a,kick.c") {
		t.Errorf("the columns are %s", header)
	}
	a, c := []float64{0, 0, 0, 0, 0, 0.01, 0, 0.02, 0, 0.03}, []float64{0, 0, 0, -0.25, 0, 0, -0.25, 0, 0, -0.25}
	b.requireNear("kick.a", b.column(run, output.Record, "kick.a"), a)
	b.requireNear("kick.c", b.column(run, output.Record, "kick.c"), c)
	b.requireNear("the run's turns", b.finalTurns(run), []float64{0.06, 1.5})

	other := b.results("other", "replay", path, b.path("run"), "--set", "parameters.angle=0.1")
	b.requireNear("the recorded turns", b.finalTurns(other), []float64{0.06, 1.5})
	b.requireNear("the replay's kick.a", b.column(other, output.Record, "kick.a"), a)
	b.requireNear("disagreeing from", b.column(other, output.Trajectories, "first_disagreement.a"), []float64{0.5})
	if got := fmt.Sprint(other.Manifest.Replay.Disagreements); got != "map[a:3 b:0 c:0]" {
		t.Errorf("the disagreements are %s", got)
	}

	own := b.results("own", "replay", path, b.path("run"), "--set", "parameters.angle=0.1", "--kick-column", "a=none")
	b.requireNear("the law's turns", b.finalTurns(own), []float64{0.6, 1.5})
	if loops := own.Manifest.Points[0].Loops; loops[0].KickRecorded || !loops[2].KickRecorded || loops[1].Kicks {
		t.Errorf("the loops are %+v", loops)
	}
	// A table's notes are among its bytes, which stay as released where no kicks are read.
	for column, want := range map[string]bool{"a=none": true, "none": false} {
		name := fmt.Sprint(want)
		b.results(name, "replay", path, b.path("run"), "--kick-column", column, "--format", "arrow")
		if strings.Contains(string(b.read(b.path(name+"/trajectories.arrow"))), "kick") != want {
			t.Errorf("%s: whether the table of trajectories speaks of kicks must be %v", column, want)
		}
	}
	b.requireRefusal(`(row 4): loop b: kick = -0.25, but the law "off" gives no kicks`,
		"replay", path, b.path("run"), "--kick-column", "b=kick.c")
	b.requireRefusal("cannot also be the kick", "replay", path, b.path("run"), "--kick-column", "a=dy.a")
}

// The program of the loop a kicks only at 0.5, 0.7 and 0.9, and that of c only at the end, which no record holds.
func TestAnInstrumentsKicksActAtAnySample(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", countedKicks)
	const head = "dy.a,dy.b,dy.c,pulse,kick.c\n0.3,0.3,0.3,0.125,0\n0.3,0.3,0.3,0.5,0\n"
	replay := func(name, fifth string) []string {
		table := head + strings.Repeat("-0.3,0.3,0.3,0,0\n", 3) + fifth + strings.Repeat("0.3,-0.3,-0.3,0,0\n", 4)
		return []string{"replay", path, b.write(name+".csv", table), "--sample-time", "0.1", "--kick-column", "a=pulse"}
	}
	atTheEnd := "--set=loop.c.controller.period=1"
	got := b.results("agreeing", append(replay("agreeing", "0,0,0,0.01,0\n"), atTheEnd)...)
	b.requireNear("the turns, with the law's kick at the end", b.finalTurns(got), []float64{0.635, 0.5})
	b.requireNear("the disagreements", b.column(got, output.Trajectories, "disagreements.a"), []float64{4})

	got = b.results("other", append(replay("other", "0,0,0,0,0.1\n"), atTheEnd)...)
	b.requireNear("the turns, without it", b.finalTurns(got), []float64{0.625, 0.2})
	b.requireRefusal(`(row 6): column "pulse" is empty`, replay("gap", "0,0,0,,0\n")...)
}

// A law that never kicks disagrees at each recorded kick, and changes neither the state nor a filter's belief.
func TestRecordedKicksDriveTheStateAndTheFilter(t *testing.T) {
	for name, filter := range map[string]string{"no filter": "", "filter": "[filter]\nsystem.efficiency = 0.3"} {
		b := replayBench{t, t.TempDir()}
		path := b.write("spec.toml", kickedReset+filter)
		run := b.results("run", "run", path, "--set", "ensemble.states=20", "--set", "output.traces=20")
		kicks := slices.DeleteFunc(b.column(run, output.Record, "kick"), func(angle float64) bool { return angle == 0 })
		for threshold, disagreements := range map[string]int{"0.3": 0, "1e9": len(kicks)} {
			replayed := b.results(threshold, "replay", path, b.path("run"), "--set", "parameters.threshold="+threshold)
			if got := replayed.Manifest.Replay.Disagreements[""]; got != disagreements || len(kicks) < 20 {
				t.Errorf("%s, threshold %s: %d disagreements with %d kicks", name, threshold, got, len(kicks))
			}
			got := b.traces(replayed, 0)
			for place, want := range b.traces(run, 0) {
				if place.observable != "memory.s" && !(math.Abs(got[place]-want) <= 1e-9) {
					t.Fatalf("%s, threshold %s: %+v is %v, and was %v", name, threshold, place, got[place], want)
				}
			}
		}
	}
}

func TestKicksOutliveShardsAndCheckpoints(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", kickedReset+"[[case]]\nname = \"kicked\"\n"+
		"[[case]]\nname = \"idle\"\ncontroller.program = \"z = 0; s = 0\"\n")
	kicks := b.column(b.results("whole", "run", path), output.Record, "kick")
	kicked := func(angle float64) bool { return angle != 0 }
	if len(kicks) != 2*140*50 || !slices.ContainsFunc(kicks[139*50:], kicked) ||
		slices.ContainsFunc(kicks[140*50:], kicked) {
		t.Errorf("of %d steps, only those of the first point may have kicks, up to its last trace", len(kicks))
	}
	b.results("first", "run", path, "--shard", "1/2")
	b.results("second", "run", path, "--shard", "2/2")
	b.results("merged", "merge", b.path("first"), b.path("second"))
	b.results("extended", "run", path, "--set", "ensemble.states=256")
	b.results("extended", "run", path)
	for _, name := range []string{"merged", "extended"} {
		if err := compareTables(b.path("whole"), b.path(name)); err != nil {
			t.Error(err)
		}
	}
}
