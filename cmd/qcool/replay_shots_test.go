package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

func (b replayBench) column(results *output.Results, table output.Table, name string) (values []float64) {
	b.Helper()
	for row, err := range results.Rows(table, name) {
		if err != nil {
			b.Fatal(err)
		}
		values = append(values, row.Number(0))
	}
	return values
}

func (b replayBench) read(path string) []byte {
	b.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		b.Fatal(err)
	}
	return data
}

func TestReplayOfQuTiPsShots(t *testing.T) {
	const record, shots, times, truth = "testdata/qutip/shots.npz", 200, 21, 2
	b := replayBench{t, t.TempDir()}
	args := []string{"replay", "testdata/qutip/scan.toml", record + ":current", "--shots", "rows", "--current", "--sample-time", "0.01", "--all-points"}
	results := b.results("scan", append(args, "--workers", "3")...)

	data := b.read(record)
	array, err := arrayfile.Open(bytes.NewReader(data), int64(len(data)), "bloch", 1<<20)
	if err != nil {
		t.Fatal(err)
	}
	var bloch []complex128
	for run, err := range array.Stored() {
		if err != nil {
			t.Fatal(err)
		}
		bloch = append(bloch, run...)
	}
	// QuTiP knows the noise within each sample, and the record only its sum, which leaves a scatter of a fraction of the
	// sample time.
	got, strides, squares := b.traces(results, truth), array.Strides(), 0.0
	for i := range int64(shots * 3 * times) {
		shot, axis, time := i/(3*times), i/times%3, i%times
		value, saved := got[tracePlace{float64(shot), 0, float64(time) / 10, "xyz"[axis : axis+1]}]
		miss := value - real(bloch[shot*strides[0]+axis*strides[1]+time*strides[2]])
		if squares += miss * miss; !saved || !(math.Abs(miss) < 0.03) {
			t.Fatalf("shot %d, axis %d, time %d: %v is %v from QuTiP's", shot, axis, time, value, miss)
		}
	}
	if rms := math.Sqrt(squares / (shots * 3 * times)); rms > 0.003 {
		t.Errorf("the states are %v from QuTiP's", rms)
	}

	sums, each := b.column(results, output.Metrics, "log_likelihood"), b.column(results, output.Trajectories, "log_likelihood")
	at, sem, found := metrics.Peak([]float64{0.4, 0.5, 0.6, 0.7, 0.8}, sums)
	if !found || math.Abs(at-0.6) > 3*sem || sem > 0.06 || !strings.Contains(results.Manifest.Replay.Likeliest, fmt.Sprintf("=%.1f]", at)) {
		t.Errorf("η = %v ± %v, and the likeliest is %s", at, sem, results.Manifest.Replay.Likeliest)
	}
	for i, v := range each {
		sums[i/shots] -= v
	}
	if math.Abs(sums[truth]) > 1e-9 {
		t.Errorf("the sum differs by %v from that of the shots", sums[truth])
	}

	alone := b.results("alone", append(args, "--workers", "1")...)
	for _, table := range []output.Table{output.Summary, output.Trajectories, output.Metrics, output.Traces, output.Record} {
		if alone.Checksum(table) != results.Checksum(table) {
			t.Errorf("the table %s depends on the number of workers", table)
		}
	}
}

func TestReplayOfBinnedCounts(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", `
system = { qubits = 1, H0 = 0, L = "diag(sqrt(20), sqrt(2))", detection = "counting" }
controller.law = "off"
ensemble.initial = "vector(1, 1)"
simulation.duration = 1
observables.z = "Z(1)"`)
	results := b.results("replay", "replay", path, "testdata/binned-counts.csv", "--sample-time", "0.01")
	if z, want := b.traces(results, 0)[tracePlace{0, 0, 1, "z"}], math.Tanh((9*math.Ln10-18)/2); math.Abs(z-want) > 1e-9 {
		t.Errorf("z = %v, want %v", z, want)
	}
}

// An eigenstate of L = (2 + 2i)Z gives the current 4, so its log-likelihood is Σ(4·dy − 8T).
func TestALongSampleTakesItsMapUnlessDtIsTheSampleTime(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", `
system = { qubits = 1, H0 = 0, L = "(2 + 2i)*Z(1)", dissipators = ["Sp(1)"] }
controller.law = "off"
ensemble.initial = "basis(0)"
simulation.duration = 1`)
	record := b.write("record.csv", "dy\n1.5\n0.25\n")
	for set, mapped := range map[string]bool{
		"ensemble.seed=1": true, "simulation.dt=0.001": true, "simulation.dt=0.25": false,
	} {
		results := b.results(set, "replay", path, record, "--sample-time", "0.25", "--set", set)
		got, p := b.column(results, output.Metrics, "log_likelihood")[0], results.Manifest.Points[0]
		if p.ExactMap != mapped || p.StepsPerSample != 1 || p.Dt != 0.25 || mapped && !(math.Abs(got-3) < 1e-8) {
			t.Errorf("with %s: the log-likelihood is %v, and the use of maps %v", set, got, p.ExactMap)
		}
	}
}

// A run that chooses its own step moves its thresholds. A laboratory's controller has them where the spec says.
func TestOnlyARunsOwnRecordIsReplayedWithMovedThresholds(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	path := b.write("spec.toml", `
system = { H0 = "diag(-1, 2, 3)", L = "H0", F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]] }
estimator = { kind = "window", window = 0.5 }
ensemble = { initial = "basis(2)", states = 4 }
simulation = { duration = 10, save_every = 1 }
output = { traces = 4, record = true }`)
	replays := 0
	disagreements := func(record string, flags ...string) int {
		replays++
		return b.results(fmt.Sprint("replay", replays), append([]string{"replay", path, record}, flags...)...).Manifest.Replay.Disagreements[""]
	}
	// asMeasured copies a run's record without the columns that mark it as qcool's.
	asMeasured := func(run *output.Results) string {
		_, rows, _ := strings.Cut(string(b.read(filepath.Join(run.Dir, "record.csv"))), "\n")
		return b.write("measured.csv", "a,b,shot,c,time,dy,control\n"+rows)
	}
	chosen := b.results("chosen", "run", path, "--format", "csv")
	dt := fmt.Sprint("simulation.dt=", chosen.Manifest.Points[0].Dt)
	given := b.results("given", "run", path, "--format", "csv", "--set", dt)
	for _, run := range []*output.Results{chosen, given} {
		table := filepath.Join(run.Dir, "record.csv")
		for _, record := range []string{run.Dir, table, b.write("copy.csv", string(b.read(table)))} {
			if n := disagreements(record); n > 0 {
				t.Errorf("%s of %s: the law disagrees with its own run at %d steps", record, run.Dir, n)
			}
		}
	}
	if n := disagreements(asMeasured(given), "--shot-column", "shot"); n > 0 {
		t.Errorf("a measured record is not replayed with the given thresholds: %d steps differ", n)
	}
	if disagreements(asMeasured(chosen), "--shot-column", "shot") == 0 {
		t.Error("a measured record is replayed with moved thresholds")
	}
	// The first release moved none, and this is a folder of its own.
	if n := disagreements("testdata/released-record"); n > 0 {
		t.Errorf("the law disagrees with the release's record at %d steps", n)
	}
}

func TestReplayOfSomeTrajectoriesStartsFromTheirOwnStates(t *testing.T) {
	b := replayBench{t, t.TempDir()}
	base, _, _ := strings.Cut(replayedSpec, "[[case]]")
	path := b.write("spec.toml", base)
	run := b.results("run", "run", path, "--format", "csv")
	var some strings.Builder
	for line := range strings.Lines(string(b.read(b.path("run/record.csv")))) {
		if strings.HasPrefix(line, "case") || strings.HasPrefix(line, "main,main,0,1,") || strings.HasPrefix(line, "main,main,2,0,") {
			some.WriteString(line)
		}
	}
	want, got := b.traces(run, 0), b.traces(b.results("replay", "replay", path, b.write("some.csv", some.String())), 0)
	if 5*len(got) != 2*len(want) {
		t.Fatalf("%d values for two of five trajectories, which have %d", len(got), len(want))
	}
	for place, value := range got {
		if saved, ok := want[place]; !ok || math.Abs(value-saved) > 1e-9 {
			t.Fatalf("at %+v: got %v, saved %v", place, value, saved)
		}
	}
}
