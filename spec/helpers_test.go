package spec

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/physics"
)

// qutrit is a whole spec of six lines. What a test appends to it starts on line 7, outside every table.
const qutrit = `# The qutrit of Franceschetti and Ticozzi
system.H0 = "diag(-1, 2, 3)"
system.L = "H0"
system.F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
simulation.duration = 1

`

// pair has two qubits and no loop yet. What a test appends starts on line 4.
const pair = `system.qubits = 2
system.H0 = 0
simulation.duration = 1
`

func mustParse(t *testing.T, text string, overrides ...string) *Spec {
	t.Helper()
	s, err := Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, text)
	}
	return s
}

func mustSetup(t *testing.T, p *Point) physics.Setup {
	t.Helper()
	setup, err := p.Setup()
	if err != nil {
		t.Fatal(err)
	}
	return setup
}

func firstSetup(t *testing.T, text string, overrides ...string) physics.Setup {
	t.Helper()
	return mustSetup(t, mustParse(t, text, overrides...).Points[0])
}

func labelsOf(s *Spec) string {
	var labels []string
	for _, p := range s.Points {
		labels = append(labels, p.Label)
	}
	return strings.Join(labels, " ")
}

// firstFault takes a spec as far as the commands do before they simulate.
func firstFault(text string, overrides ...string) error {
	s, err := Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		return err
	}
	for _, p := range s.Points {
		if _, err := p.Plan(); err != nil {
			return err
		}
		if _, err := p.Design(); err != nil {
			return err
		}
		if _, err := p.Tuning(); err != nil {
			return err
		}
	}
	return nil
}

// checkFault checks that err is an *Error whose message matches want from its start, with … for any text.
func checkFault(t *testing.T, err error, want string) {
	t.Helper()
	if _, ok := errors.AsType[*Error](err); !ok {
		t.Errorf("got %v (%[1]T), want an *Error %q", err, want)
		return
	}
	rest := err.Error()
	for i, part := range strings.Split(want, "…") {
		before, after, ok := strings.Cut(rest, part)
		if rest = after; !ok || i == 0 && before != "" {
			t.Errorf("\n got %v\nwant %s", err, want)
			return
		}
	}
}

func writeFiles(t *testing.T, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, content := range files {
		path := filepath.Join(folder, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}
