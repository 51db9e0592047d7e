package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
)

// revisionMark holds the revision of the numerics that last worked on a folder's checkpoints, since an unfinished run
// has no manifest to tell it. The first releases did not write it.
const revisionMark = layout.CheckpointDir + "/qcool-revision"

// ofAnotherRevision refuses to write the given manifest's results over those of another revision.
func (s survey) ofAnotherRevision(m *output.Manifest) error {
	cause := fmt.Sprintf("it holds results of revision %d of qcool's numerics, and this is revision %d, "+
		"whose numbers differ, so it can neither extend nor rewrite them.", s.stored.Revision, m.Revision)
	advice := "To keep them, choose another folder with -o, or go on with the qcool that wrote them"
	return &output.RefusedError{Dir: s.dir, Cause: cause + "\n    " + advice + ". --force would delete them"}
}

// markedRevision returns 0 if the folder has no mark that can be read.
func (f *Writer) markedRevision() int {
	text, err := os.ReadFile(filepath.Join(f.dir, revisionMark))
	if err != nil {
		return 0
	}
	revision, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil {
		return 0
	}
	return revision
}

func (f *Writer) markRevision() error {
	if f.markedRevision() == f.manifest.Revision {
		return nil
	}
	return f.replace(filepath.Join(f.dir, revisionMark), []byte(strconv.Itoa(f.manifest.Revision)), false)
}

// RestartWarning says so if the folder holds an unfinished run that another revision began, from which this one cannot
// go on. Otherwise it is empty. It must be called before [Writer.Store].
func (f *Writer) RestartWarning() string {
	if f.force || f.stored != nil || f.checkpoints.begun() || !f.checkpoints.anySaved() {
		return ""
	}
	revision := f.unfinishedRevision()
	if revision == f.manifest.Revision {
		return ""
	}
	author := fmt.Sprintf("revision %d of qcool's numerics", revision)
	if revision == 0 {
		author = "an earlier qcool, with another spec or other default steps"
	}
	return fmt.Sprintf("%s holds an unfinished run of %s. This is revision %d, which cannot go on from it and "+
		"starts from zero. The old checkpoints are kept: "+
		"to finish that run, stop this one and use the qcool that began it",
		f.dir, author, f.manifest.Revision)
}

// unfinishedRevision returns the revision that wrote the folder's checkpoints, or 0 if nothing tells it.
func (f *Writer) unfinishedRevision() int {
	// A checkpoint's name depends on its revision, so it gives that away if the points are the same.
	earlier := *f.manifest
	for earlier.Revision--; earlier.Revision > 0; earlier.Revision-- {
		if newCheckpoints(f.disk, f.dir, &earlier).begun() {
			return earlier.Revision
		}
	}
	return f.markedRevision()
}

// begun reports whether any of these points has been saved.
func (c *checkpoints) begun() bool {
	for point := range c.keys {
		if layout.Exists(c.path(point, sumsSuffix)) {
			return true
		}
	}
	return false
}

// anySaved reports whether a point of any experiment has been saved in the folder.
func (c *checkpoints) anySaved() bool {
	entries, _ := os.ReadDir(c.dir) // A folder that cannot be read fails when the run loads from it.
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		return strings.HasSuffix(entry.Name(), sumsSuffix)
	})
}
