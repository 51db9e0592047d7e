package report

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
)

const (
	pageName  = "report.html"
	figureDir = "figures"
	// A file is written under a temporary name, with random text between these.
	temporaryStart, temporaryEnd = ".report-", ".tmp"
)

// ownFiles lists the files in dir that a report wrote.
func ownFiles(dir string) ([]string, error) {
	names := []string{pageName}
	if info, err := os.Stat(filepath.Join(dir, figureDir)); err == nil && info.IsDir() {
		entries, err := os.ReadDir(filepath.Join(dir, figureDir))
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			names = append(names, figureDir+"/"+entry.Name())
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return !page.IsOwn(dir, name) }), nil
}

// replace writes the files, then removes those of the last report's own that are left over.
func replace(dir string, own []string, files []page.File) error {
	removeTemporaries(dir)
	var foreign []string
	for _, f := range files {
		where := filepath.Join(dir, filepath.FromSlash(f.Name))
		if info, err := os.Stat(filepath.Dir(where)); err == nil && !info.IsDir() {
			foreign = append(foreign, path.Dir(f.Name))
		} else if _, err := os.Lstat(where); err == nil && !slices.Contains(own, f.Name) {
			foreign = append(foreign, f.Name)
		} else if err := writeWhole(where, f.Sealed()); err != nil {
			return err
		}
	}
	for _, name := range own {
		if slices.ContainsFunc(files, func(f page.File) bool { return f.Name == name }) {
			continue
		}
		if err := os.Remove(filepath.Join(dir, filepath.FromSlash(name))); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if len(foreign) > 0 {
		return &output.RefusedError{Dir: dir, Cause: strings.Join(slices.Compact(foreign), ", ") +
			": not written by qcool, or edited since, and so not replaced; move it away to get the whole report"}
	}
	return nil
}

// removeTemporaries deletes what a report that was killed left behind.
func removeTemporaries(dir string) {
	temporary := regexp.MustCompile("^" + regexp.QuoteMeta(temporaryStart) + "[A-Z2-7]{26,}" + regexp.QuoteMeta(temporaryEnd) + "$")
	for _, folder := range []string{dir, filepath.Join(dir, figureDir)} {
		entries, _ := os.ReadDir(folder) // Litter that cannot be cleared is no reason to go without a report.
		for _, entry := range entries {
			if entry.Type().IsRegular() && temporary.MatchString(entry.Name()) {
				_ = os.Remove(filepath.Join(folder, entry.Name()))
			}
		}
	}
}

// writeWhole leaves either the old file or the whole new one.
func writeWhole(where string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(where), 0o777); err != nil {
		return err
	}
	// Another report that starts on the same folder takes the temporary file for litter.
	const attempts = 10
	for attempt := 1; ; attempt++ {
		temporary := filepath.Join(filepath.Dir(where), temporaryStart+rand.Text()+temporaryEnd)
		err := os.WriteFile(temporary, data, 0o666)
		if err == nil {
			err = layout.Rename(temporary, where)
		}
		if err == nil {
			return nil
		}
		_ = os.Remove(temporary) // the first error is the one to tell
		if !errors.Is(err, fs.ErrNotExist) || attempt == attempts {
			return fmt.Errorf("writing %s: %w", where, err)
		}
	}
}
