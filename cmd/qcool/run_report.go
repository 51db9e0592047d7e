package main

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/qcool-project/qcool/output/report"
)

const reportPage = "report.html"

// stageReport draws the report beside the staged tables, so that a full disk leaves the old results whole with their
// report. It then deletes the old report, which must not outlive its results.
func (j folderJob) stageReport(staging string, stderr io.Writer) error {
	if j.report {
		has := func(pattern string) bool {
			names, _ := fs.Glob(os.DirFS(j.dir), pattern) // The patterns are well formed.
			return len(names) > 0
		}
		_, err := report.Write(staging, report.Options{PDF: has("figures/*.pdf"), PNG: has("figures/*.png")})
		if err := warnUnlessDisk(stderr, err); err != nil {
			return err
		}
	}
	if err := report.Remove(j.dir); err != nil {
		return err
	}
	if page := filepath.Join(j.dir, reportPage); j.report && isPresent(page) {
		fmt.Fprintf(stderr, "warning: %s is not qcool's, or was edited, so it is left as it is and is not this run's report\n", page)
	}
	return nil
}

// completeReport draws the report of finished results that have none.
func (j folderJob) completeReport(stderr io.Writer) error {
	if !j.report || isPresent(filepath.Join(j.dir, reportPage)) {
		return nil
	}
	_, err := report.Write(j.dir, report.Options{})
	return runFailed(warnUnlessDisk(stderr, err))
}

// warnUnlessDisk keeps a figure that cannot be drawn from costing the tables.
func warnUnlessDisk(stderr io.Writer, err error) error {
	if err == nil || isDiskError(err) {
		return err
	}
	fmt.Fprintln(stderr, "warning: the report is incomplete:", err)
	return nil
}

func isPresent(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
