package main

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/qcool-project/qcool/internal/format/npy"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
)

// meddler acts when a command first prints.
type meddler struct {
	printed bytes.Buffer
	act     func()
}

func (m *meddler) Write(text []byte) (int, error) {
	m.act()
	return m.printed.Write(text)
}

func TestARecordThatIsRewrittenDuringAReplayLeavesNoResult(t *testing.T) {
	const shots, samples = 20, 100
	b := replayBench{t, t.TempDir()}
	// The dt earns a warning, which is printed after the record is surveyed and before it is filtered.
	spec := b.write("spec.toml", `
system = { qubits = 1, H0 = "2*X(1)", L = "Z(1)" }
controller.law = "off"
ensemble.initial = "basis(1)"
simulation.dt = 0.005
`)
	values := make([]complex128, shots*samples)
	for i := range values {
		values[i] = complex(0.14*math.Sin(float64(i*i)), 0)
	}
	var file bytes.Buffer
	if err := npy.Write(&file, []int{shots, samples}, values); err != nil {
		t.Fatal(err)
	}
	original, altered := file.Bytes(), bytes.Clone(file.Bytes())
	altered[len(altered)-16*150] ^= 1
	record := b.write("shots.npy", string(original))
	args := []string{"replay", spec, record, "--shots", "rows", "--sample-time", "0.01", "--phase", "0"}
	want := b.column(b.results("undisturbed", args...), output.Trajectories, "log_likelihood")

	for name, content := range map[string][]byte{"altered": altered, "cut": original[:len(original)/2]} {
		before, err := os.Stat(record)
		if err != nil {
			t.Fatal(err)
		}
		// The time of the last change stays, as it may under a memory map.
		rewrite := func() {
			b.write("shots.npy", string(content))
			err = os.Chtimes(record, before.ModTime(), before.ModTime())
		}
		m := &meddler{act: sync.OnceFunc(rewrite)}
		status := execute(t.Context(), append(args, "--no-report", "-o", b.path(name)), m, m)
		named := strings.Contains(m.printed.String(), "shots.npy: the file changed while it was read")
		if err != nil || status != statusBadInput || !named || layout.Exists(b.path(name)) {
			t.Errorf("%s: status %d, %v\n%s", name, status, err, &m.printed)
		}
		b.write("shots.npy", string(original))
		if got := b.column(b.results(name, args...), output.Trajectories, "log_likelihood"); !slices.Equal(got, want) {
			t.Errorf("%s: the restored record gives %v, want %v", name, got, want)
		}
	}
}
