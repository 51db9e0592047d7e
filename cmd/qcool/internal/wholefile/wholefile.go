// Package wholefile writes a file so that a killed process leaves all of it or none.
package wholefile

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"regexp"

	"github.com/qcool-project/qcool/internal/results/layout"
)

// Write makes or replaces a file. Where the system can, a new file has no name until it is whole. Otherwise it is
// first a hidden draft beside the path, which a killed process leaves behind and the next Write of that path deletes.
func Write(path string, data []byte) error {
	dir, name := filepath.Split(path)
	removeDrafts(dir, name)
	if !layout.Exists(path) && writeUnnamed(dir+".", path, data) == nil {
		return nil
	}
	draft, err := createDraft(dir, name)
	if err != nil {
		return err
	}
	err = errors.Join(fill(draft, data), draft.Close())
	if err == nil {
		err = layout.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}

// Probe fails if a file of this name could not be written in a folder.
func Probe(dir, name string) error {
	draft, err := createDraft(dir+string(filepath.Separator), name)
	if err != nil {
		return err
	}
	_ = draft.Close() // It is empty.
	return os.Remove(draft.Name())
}

func fill(file *os.File, data []byte) error {
	if _, err := file.Write(data); err != nil {
		return err
	}
	return file.Sync()
}

// draftPrefix has a digest of the name, which may itself be as long as a name can be.
func draftPrefix(name string) string { return ".qcool-" + layout.Checksum([]byte(name))[:8] + "-" }

// createDraft takes a folder that is empty or ends in a separator. Joining would clean "link/.." into another folder.
func createDraft(dir, name string) (*os.File, error) {
	return os.OpenFile(dir+draftPrefix(name)+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// removeDrafts ignores failures, since a draft that stays is in nobody's way.
func removeDrafts(dir, name string) {
	draft := regexp.MustCompile("^" + regexp.QuoteMeta(draftPrefix(name)) + "[A-Z2-7]{26,}$")
	entries, _ := os.ReadDir(dir + ".")
	for _, entry := range entries {
		if draft.MatchString(entry.Name()) {
			_ = os.Remove(dir + entry.Name())
		}
	}
}
