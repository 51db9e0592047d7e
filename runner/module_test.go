package runner_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestASeparateModuleRunsTheQutrit(t *testing.T) {
	const library = "github.com/qcool-project/qcool"
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	root, err := filepath.Abs("..")
	check(err)
	// The module starts from the library's own requirements, so that it builds with no network.
	dir := t.TempDir()
	for _, path := range []string{"../go.mod", "../go.sum", "testdata/module/main.go"} {
		data, err := os.ReadFile(path)
		check(err)
		check(os.WriteFile(filepath.Join(dir, filepath.Base(path)), data, 0o666))
	}
	goTool := func(args ...string) []byte {
		t.Helper()
		var stderr bytes.Buffer
		command := exec.CommandContext(t.Context(), "go", args...)
		command.Dir, command.Env, command.Stderr = dir, append(os.Environ(), "GOWORK=off"), &stderr
		out, err := command.Output()
		if err != nil {
			t.Fatalf("go %q: %v\n%s", args, err, &stderr)
		}
		return out
	}
	goTool("mod", "edit", "-module=example.com/bench", "-require="+library+"@v0.0.0", "-replace="+library+"="+root)
	printed := bytes.NewReader(goTool("run", "."))

	// Measurement alone keeps the mean at 1/3. The ideal controller's value is from physics/loop/testdata/qutrit.csv,
	// which the split method at its default step meets within 4 standard errors and 0.005.
	for _, want := range []float64{1.0 / 3, 0.95342} {
		var mean, sem float64
		_, err := fmt.Fscanln(printed, &mean, &sem)
		check(err)
		if !(math.Abs(mean-want) <= 4*sem+0.005 && sem < 0.02) {
			t.Errorf("the final fidelity is %g ± %g, want %g", mean, sem, want)
		}
	}
}
