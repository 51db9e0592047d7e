package replay

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner/experiment"
	"github.com/qcool-project/qcool/spec"
)

func TestARecordHasItsRunAsOriginUntilItIsChanged(t *testing.T) {
	s, err := spec.Parse("qubit.toml", []byte(`
system = { H0 = 0, L = "diag(1, -1)" }
controller.law = "off"
ensemble.states = 1
simulation = { duration = 1, dt = 0.01 }
output = { traces = 1, record = true }
`))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if _, err := experiment.Run(t.Context(), s, dir, experiment.Options{Format: output.CSV}); err != nil {
		t.Fatal(err)
	}
	table := filepath.Join(dir, "record.csv")
	for _, path := range []string{dir, table} {
		file, origin, err := locate(path)
		if err != nil || file != table || origin == nil || origin.Points[0].Dt != 0.01 {
			t.Errorf("%s: got %s, from %v: %v", path, file, origin, err)
		}
	}

	if err := os.WriteFile(table, []byte("dy\n0.1\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	file, origin, err := locate(table)
	if err != nil || file != table || origin != nil {
		t.Errorf("the changed table is %s, from %v: %v", file, origin, err)
	}
	_, _, err = locate(dir)
	if err == nil || !strings.Contains(err.Error(), "record.csv: the file does not match the checksum") {
		t.Errorf("the changed folder gave %v", err)
	}
}
