package export

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/qcool-project/qcool/internal/control/export/design"
)

func allFiles() []string {
	return []string{HeaderFile, SourceFile, BenchFile, VerilogFile, VerilogBenchFile, design.VectorsFile, ManifestFile}
}

// Vet refuses a folder that [Export.Save] must not write to. An empty one needs no force.
func Vet(folder string, force bool) error {
	entries, err := os.ReadDir(folder)
	info, statErr := os.Stat(folder)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case statErr == nil && !info.IsDir():
		return fmt.Errorf("%s is not a folder; -o names the folder to write", folder)
	case err != nil:
		return err
	case len(entries) > 0 && !force:
		return fmt.Errorf("%s exists; choose another folder, or replace the export in it with --force", folder)
	}
	for _, entry := range entries {
		if entry.IsDir() && slices.Contains(allFiles(), entry.Name()) {
			return fmt.Errorf("%s is a folder, where the export needs a file", filepath.Join(folder, entry.Name()))
		}
	}
	return nil
}

// Spare refuses a folder in which [Export.Save] would replace a file that no export wrote.
func (e *Export) Spare(folder string) error {
	for _, file := range e.Files {
		path := folder + string(filepath.Separator) + file.Name // Join would take link/.. for another folder.
		info, err := os.Stat(path)
		if err == nil && info.Size() > 0 && !wasExported(path) {
			return fmt.Errorf("%s is not from an export, so --force does not replace it; "+
				"move it, or choose another folder", filepath.Clean(path))
		}
	}
	return nil
}

// Save writes all the files into a folder, or leaves it as it was. It replaces files of the same names, and removes
// the Verilog of an earlier export that would no longer match.
func (e *Export) Save(folder string) (err error) {
	_, err = os.Stat(folder)
	if errors.Is(err, fs.ErrNotExist) {
		defer func() {
			if err != nil {
				_ = os.Remove(folder) // It is empty again, and the first error is the one to tell.
			}
		}()
	}
	err = os.MkdirAll(folder, 0o777)
	if err != nil {
		return err
	}
	folder, err = filepath.EvalSymlinks(folder) // Joining paths would take link/.. for another folder.
	if err != nil {
		return err
	}
	draft, err := os.MkdirTemp(folder, ".draft-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft) //nolint:errcheck // A hidden draft that stays harms nothing.
	for _, file := range e.Files {
		err = os.WriteFile(filepath.Join(draft, file.Name), file.Data, 0o666)
		if err != nil {
			return err
		}
	}
	return renameAll(e.moves(draft, folder))
}

type move struct{ from, to string }

// moves takes the old files into the draft, and then the new ones out of it.
func (e *Export) moves(draft, folder string) []move {
	var away, in []move
	for _, name := range allFiles() {
		path := filepath.Join(folder, name)
		replaced := slices.ContainsFunc(e.Files, func(f File) bool { return f.Name == name })
		_, err := os.Lstat(path)
		if err == nil && (replaced || wasExported(path)) {
			away = append(away, move{path, filepath.Join(draft, "old "+name)})
		}
		if replaced {
			in = append(in, move{filepath.Join(draft, name), path})
		}
	}
	return append(away, in...)
}

// wasExported knows code by its heading, the manifest by its keys, and the vectors by a bench or manifest beside them.
func wasExported(path string) bool {
	folder, name := filepath.Split(path)
	if name == design.VectorsFile {
		return wasExported(folder+ManifestFile) || wasExported(folder+BenchFile)
	}
	mark := design.Signature
	if name == ManifestFile {
		mark = `"latency_clocks"`
	}
	data, err := os.ReadFile(path)
	return err == nil && bytes.Contains(data, []byte(mark))
}

// renameAll takes back its moves if one fails.
func renameAll(moves []move) error {
	for i, m := range moves {
		err := os.Rename(m.from, m.to)
		if err == nil {
			continue
		}
		for _, done := range slices.Backward(moves[:i]) {
			err = errors.Join(err, os.Rename(done.to, done.from))
		}
		return err
	}
	return nil
}
