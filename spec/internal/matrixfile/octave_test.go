package matrixfile

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func readOctave(t *testing.T, name string) (*Matrix, error) {
	t.Helper()
	data, err := os.ReadFile("testdata/octave/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return Read("H.mat", data, limit)
}

// What Octave saves by default is read or refused, and the advice in a refusal works.
func TestFilesFromOctave(t *testing.T) {
	tables := []string{"real", "complex", "single", "scalar", "phase", "column", "row", "logical"}
	for name, want := range map[string][]complex128{
		"real": {1.5, -2, 0.25, 4}, "complex": {1 + 2i, -1i, 0.5, 3}, "single": {1.5, -2, 0.25, 4},
		"scalar": {2.5}, "phase": {0.5i}, "column": {0, 1, 0.5}, "row": {0, 1, 2},
		"diagonal": {1, 0, 0, 0, 2, 0, 0, 0, 3}, "permutation": {0, 1, 1, 0},
		"sparse":  {0, 0.5, 0, 0, 0, 0.5, 0.5, 0, 0},
		"logical": {1, 0, 1, 1}, "pattern": {1, 0, 1, 1}, "whole": {1, 2, 3, 4},
		"range": {1, 2, 3, 4}, "struct": {1, 2, 3, 4},
	} {
		m, err := readOctave(t, name+".mat")
		if err != nil || !slices.Equal(m.Entries, want) {
			t.Errorf("%s with -v7: got %v, %v", name, m, err)
		}
		m, err = readOctave(t, name+".txt")
		right := err == nil && slices.Equal(m.Entries, want)
		refused := err != nil && strings.Count(err.Error(), "option -v7") == 1
		if slices.Contains(tables, name) && !right || !right && !refused {
			t.Errorf("%s as text: got %v, %v", name, m, err)
		}
	}
	for name, cause := range map[string]string{"several.txt": "several variables", "binary.txt": "binary format"} {
		m, err := readOctave(t, name)
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "option -v7") {
			t.Errorf("%s: got %v, %v", name, m, err)
		}
	}
}

func TestCommentsThatAreNotOctaves(t *testing.T) {
	m, err := Read("rho.txt", []byte("# name: rho\n# type: density matrix\n0.75 0\n0 0.25\n"), limit)
	if err != nil || !slices.Equal(m.Entries, []complex128{0.75, 0, 0, 0.25}) {
		t.Errorf("got %v, %v", m, err)
	}
}
