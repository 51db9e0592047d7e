package export

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/qcool-project/qcool/internal/control/export/design"
)

func contents(t *testing.T, folder string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		data, _ := os.ReadFile(filepath.Join(folder, entry.Name()))
		files[entry.Name()] = string(data)
	}
	return files
}

func exportOf(files map[string]string) *Export {
	e := &Export{}
	for name, text := range files {
		e.add(name, text)
	}
	return e
}

func TestSavingRemovesOnlyWhatAnExportWrote(t *testing.T) {
	folder := t.TempDir()
	old := map[string]string{
		SourceFile: "old", VerilogFile: design.Signature, VerilogBenchFile: "mine", "notes": "mine",
	}
	for name, text := range old {
		err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666)
		if err != nil {
			t.Fatal(err)
		}
	}
	err := exportOf(map[string]string{SourceFile: "new", "no/such/folder": ""}).Save(folder)
	if err == nil || !reflect.DeepEqual(contents(t, folder), old) {
		t.Errorf("after %v, the folder holds %v", err, contents(t, folder))
	}
	err = exportOf(map[string]string{SourceFile: "new"}).Save(folder)
	want := map[string]string{SourceFile: "new", VerilogBenchFile: "mine", "notes": "mine"}
	if err != nil || !reflect.DeepEqual(contents(t, folder), want) {
		t.Errorf("after %v, the folder holds %v", err, contents(t, folder))
	}
}

func TestAFailureLeavesNoNewFolder(t *testing.T) {
	parent := t.TempDir()
	err := exportOf(map[string]string{"no/such/folder": ""}).Save(filepath.Join(parent, "new"))
	if err == nil || len(contents(t, parent)) > 0 {
		t.Errorf("after %v, there is %v", err, contents(t, parent))
	}
}

func TestMovesAreTakenBack(t *testing.T) {
	folder := t.TempDir()
	a, b := filepath.Join(folder, "a"), filepath.Join(folder, "b")
	err := os.WriteFile(a, []byte("kept"), 0o666)
	if err != nil {
		t.Fatal(err)
	}
	err = renameAll([]move{{a, b}, {filepath.Join(folder, "missing"), a}})
	if err == nil || !reflect.DeepEqual(contents(t, folder), map[string]string{"a": "kept"}) {
		t.Errorf("after %v, there is %v", err, contents(t, folder))
	}
}
