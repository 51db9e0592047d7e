package spec

import (
	"archive/zip"
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/seal"

	"github.com/qcool-project/qcool/internal/format/npy"
)

const loading = `sweep.system.F0 = ["load('../a/m.csv')", "load('..\\b\\M.csv')"]
system.H0 = "load('H0.mtx')"
system.L = "H0"
ensemble.initial = "load('ket.txt')"
`

func loadingFiles() map[string]string {
	return map[string]string{
		"specs/s.toml": loading, "specs/ket.txt": "3 4i", "a/m.csv": "0,1\n1,0\n", "b/M.csv": "0;-0,5i\n0,5i;0\n",
		"specs/H0.mtx": "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 2 7\n",
	}
}

func loadFrom(t *testing.T, files map[string]string, name string) *Spec {
	t.Helper()
	s, err := Load(filepath.Join(writeFiles(t, files), name))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestFilesAreFoundBesideTheSpec(t *testing.T) {
	setup := mustSetup(t, loadFrom(t, loadingFiles(), "specs/s.toml").Points[1])
	checkMatrix(t, "H0", setup.Model.H0, 0, 0, 0, 7)
	checkMatrix(t, "F0", setup.Model.Loops[0].F0, 0, -0.5i, 0.5i, 0)
	checkEqual(t, setup.Ensemble.Ket, []complex128{3, 4i})
}

func TestABundleRunsFromAnotherFolder(t *testing.T) {
	original := loadFrom(t, loadingFiles(), "specs/s.toml")
	for s, round := original, 0; round < 2; round++ {
		text, copies := s.Bundle()
		files, names := map[string]string{"spec.toml": text}, []string{}
		for _, f := range copies {
			files[f.Name], names = string(f.Data), append(names, f.Name)
		}
		checkEqual(t, names, []string{"input-m.csv", "input-2-M.csv", "input-H0.mtx", "input-ket.txt"})
		s = loadFrom(t, files, "spec.toml")
		checkSamePoints(t, s, original)
	}
}

func TestHashFollowsAFilesContentNotItsName(t *testing.T) {
	files := loadingFiles()
	hash := func() string { return loadFrom(t, files, "specs/s.toml").Points[0].Hash }
	want := hash()
	files["specs/s.toml"], files["specs/state.csv"] = strings.Replace(loading, "ket.txt", "state.csv", 1), "3 4i"
	if hash() != want {
		t.Error("a file's name changes the hash")
	}
	if files["specs/state.csv"] = "3 5i"; hash() == want {
		t.Error("a file's content does not change the hash")
	}
}

func TestFaultsInFiles(t *testing.T) {
	t.Chdir(writeFiles(t, map[string]string{"drive.csv": "0,1\n1,x\n", "folder.csv/inside": ""}))
	for name, want := range map[string]string{
		"drive.csv":  `drive.csv: line 2: "x" is not a number`,
		"drvie.csv":  `cannot read drvie.csv: …did you mean "drive.csv"?`,
		"folder.csv": "folder.csv is not a plain file",
		"drive.xlsx": "cannot load drive.xlsx: …save the sheet as CSV",
	} {
		checkFault(t, firstFault(qutrit+`observables.o = "load('`+name+`')"`), "s.toml:7: observables.o: "+want)
	}
}

func TestALoadedNumberIsNoOperator(t *testing.T) {
	t.Chdir(writeFiles(t, map[string]string{"g.txt": "0.25\n"}))
	for _, operator := range []string{"load('g.txt')", "-2*pi*load('g.txt')", "H0 + load('g.txt')", "load('g.txt')/2 - H0"} {
		checkFault(t, firstFault(qutrit+`observables.o = "`+operator+`"`), "s.toml:7: observables.o: expected an operator, but g.txt holds a single number")
	}
	for _, operator := range []string{"load('g.txt')*I", "(1 + load('g.txt'))*H0"} {
		if err := firstFault(qutrit + `observables.o = "` + operator + `"`); err != nil {
			t.Error(err)
		}
	}
}

func TestArraysOfOneArchive(t *testing.T) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for name, entries := range map[string][]complex128{"Z": {1, 0, 0, -1}, "X": {0, 1, 1, 0}} {
		member, err := w.Create(name + ".npy")
		if err != nil || npy.Write(member, []int{2, 2}, entries) != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	s := loadFrom(t, map[string]string{"pauli.npz": archive.String(), "s.toml": `system.L = "H0"
system.F0 = "load('pauli.npz:X')"
sweep.system.H0 = ["load('pauli.npz:Z')", "load('pauli.npz:X')"]`}, "s.toml")
	text, files := s.Bundle()
	if len(files) != 1 || s.Points[0].Hash == s.Points[1].Hash {
		t.Fatalf("%d copies, and the hashes %s and %s", len(files), s.Points[0].Hash, s.Points[1].Hash)
	}
	again := loadFrom(t, map[string]string{files[0].Name: string(files[0].Data), "s.toml": text}, "s.toml")
	checkEqual(t, again.Points[0].Hash, s.Points[0].Hash)
	checkMatrix(t, "H0", mustSetup(t, again.Points[0]).Model.H0, 1, 0, 0, -1)
	checkMatrix(t, "H0", mustSetup(t, again.Points[1]).Model.H0, 0, 1, 1, 0)
}

func TestAFileIsDecodedOnceForAllPointsAndCalls(t *testing.T) {
	s := loadFrom(t, map[string]string{"pulse.csv": "0,0\n1,1\n", "x.csv": "0,1\n1,0\n", "s.toml": `
system = { qubits = 1, H0 = "g*lookup('pulse.csv', t)*X(1) + lookup('pulse.csv', 2*t)*Z(1)", L = "load('x.csv')" }
observables.x = "if(g > 0, load('x.csv'), 0)"
controller.law = "off"
simulation.duration = 1
parameters.g = 1
sweep.parameters.g = [1, 2]
`}, "s.toml")
	tables, operators := map[*formula.Table]bool{}, map[*op.Op]bool{}
	for _, point := range s.Points {
		setup, err := seal.Setup(point)
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range setup.Coefficients() {
			formula.Walk(func(e *formula.Expr) { tables[e.Table()] = true }, c.Formula)
		}
		operators[setup.Model.Loops[0].L.Constant], operators[setup.Observables[0].Operator.Constant] = true, true
	}
	delete(tables, nil)
	if len(tables) != 1 || len(operators) != 1 {
		t.Errorf("got %d tables and %d operators, want one of each", len(tables), len(operators))
	}
}
