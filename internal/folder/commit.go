package folder

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/qcool-project/qcool/internal/layout"
	"github.com/qcool-project/qcool/output"
)

// New files are written in stagingDir. A journal there is the point of no return: once it is whole, the files are moved
// into place by this process or, should that die, by the next one to claim the folder. Moving writes no data, so a full
// disk strikes before it.
const (
	stagingDir  = ".qcool-staging"
	journalFile = ".journal"
)

// journal names the files that a commit moves into place over any that are there, and those that it deletes.
type journal struct{ Replace, Delete []string }

// stage writes the spec, its inputs, whatever fill writes, and the manifest.
func (f *Writer) stage(annotate func(*output.Results) error, fill func(dir string) error) (*output.Results, error) {
	dir := filepath.Join(f.dir, stagingDir)
	if err := os.Mkdir(dir, 0o777); err != nil {
		return nil, err
	}
	err := fill(dir)
	files := map[string][]byte{layout.SpecFile: f.experiment.Spec}
	maps.Copy(files, f.experiment.Inputs)
	for name, data := range files {
		if err == nil {
			f.manifest.Files[name], err = f.write(filepath.Join(dir, name), data)
		}
	}
	staged := &output.Results{Dir: dir, Manifest: *f.manifest}
	if err == nil && annotate != nil {
		err = annotate(staged)
	}
	if err != nil {
		return nil, err
	}
	*f.manifest = staged.Manifest
	return staged, f.writeManifest(dir)
}

func (f *Writer) writeManifest(dir string) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(f.manifest); err != nil {
		return err
	}
	_, err := f.write(filepath.Join(dir, layout.ManifestFile), text.Bytes())
	if err != nil || !layout.Exists(filepath.Join(f.dir, layout.CheckpointDir)) {
		return err
	}
	return cmp.Or(os.MkdirAll(filepath.Join(dir, spareDir), 0o777), f.replace(filepath.Join(dir, spareManifest), text.Bytes()))
}

// Commit puts the staged files in place, with the manifest last, and returns the results. It deletes the files of
// earlier results that these lack, unless they were changed since, and under force other experiments' checkpoints.
func (f *Writer) Commit() (*output.Results, error) {
	j := journal{Delete: []string{restartMark}}
	j.Replace = slices.DeleteFunc(slices.Sorted(maps.Keys(f.manifest.Files)), isCheckpoint)
	if err := f.checkRoom(j.Replace); err != nil {
		return nil, err
	}
	j.Replace = append(j.Replace, spareManifest)
	if f.stored != nil {
		for name := range f.stored.Files {
			if f.manifest.Files[name] == "" && !isCheckpoint(name) && layout.Verify(f.dir, f.stored.Files, name) == nil {
				j.Delete = append(j.Delete, name)
			}
		}
	}
	data, err := json.Marshal(j)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(f.dir, stagingDir, journalFile)
	if _, err := f.write(path+temporarySuffix, data); err != nil {
		return nil, err
	}
	if err := os.Rename(path+temporarySuffix, path); err != nil {
		return nil, err
	}
	syncDir(filepath.Dir(path))
	if err = settle(f.dir); err == nil && f.force {
		err = f.checkpoints.prune()
	}
	if err != nil {
		return nil, err
	}
	return &output.Results{Dir: f.dir, Manifest: *f.manifest}, nil
}

// settle carries out a folder's journal, if it has one, and deletes what else was staged. It can be repeated.
func settle(dir string) error {
	staging := filepath.Join(dir, stagingDir)
	data, err := os.ReadFile(filepath.Join(staging, journalFile))
	if err == nil && layout.Exists(filepath.Join(staging, layout.ManifestFile)) {
		var j journal
		if err = json.Unmarshal(data, &j); err == nil {
			err = j.apply(staging, dir)
		}
	}
	if err := unlessMissing(err); err != nil {
		return err
	}
	return os.RemoveAll(staging)
}

func (j journal) apply(staging, dir string) error {
	for _, name := range append([]string{layout.ManifestFile}, j.Delete...) {
		if !filepath.IsLocal(name) {
			continue
		}
		if err := remove(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	err := fs.WalkDir(os.DirFS(staging), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || name == layout.ManifestFile || name == journalFile {
			return err
		}
		from, to := filepath.Join(staging, name), filepath.Join(dir, name)
		// A file that the caller added gives way to whatever has its name, or its folder's.
		if room := os.MkdirAll(filepath.Dir(to), 0o777) == nil && !layout.Exists(to); !room && !slices.Contains(j.Replace, name) {
			return nil
		}
		return os.Rename(from, to)
	})
	if err != nil {
		return err
	}
	defer syncDir(dir)
	return os.Rename(filepath.Join(staging, layout.ManifestFile), filepath.Join(dir, layout.ManifestFile))
}
