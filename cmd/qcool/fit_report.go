package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/cmd/qcool/internal/wholefile"
	"github.com/qcool-project/qcool/internal/adequacy"
	"github.com/qcool-project/qcool/internal/fit/fitpage"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/results/pipeline"
)

// reportPath returns that of the page beside the fitted spec, or "" if the spec goes to no file.
func (f *fitFlags) reportPath() string {
	if f.output.standard() {
		return ""
	}
	return strings.TrimSuffix(f.output.path, ".toml") + ".html"
}

// vetReport refuses to replace any file but a page that is just as qcool wrote it. The user did not name that file, so
// --force does not cover it.
func (f *fitFlags) vetReport() error {
	path := f.reportPath()
	_, err := os.Lstat(path)
	exists := err == nil
	if exists && !page.IsOwn(folderOf(path), filepath.Base(path)) {
		return badInput(fmt.Errorf("%s would be replaced by the report of the fit, but it is not one, or has been "+
			"changed; move it, or give -o another name", path))
	}
	return nil
}

// writeReport comes after the spec, so that a failure here does not cost that.
func (f *fitFlags) writeReport(command *cobra.Command, report fitpage.Report) error {
	path := f.reportPath()
	if path == "" {
		return nil
	}
	report.Title, report.Version = filepath.Base(f.output.path), pipeline.Version()
	html, err := report.HTML(command.Context())
	if err != nil {
		return runFailed(err)
	}
	if err := f.vetReport(); err != nil {
		return err
	}
	file := page.File{Name: filepath.Base(path), Data: html}
	if err := wholefile.Write(path, file.Sealed()); err != nil {
		return runFailed(fmt.Errorf("cannot write %s: %w", path, err))
	}
	fmt.Fprintf(command.ErrOrStderr(), "Report: %s\n", path)
	return nil
}

// whitenessReport is the verdict in what fit --json prints. Passed is null if no test failed, but some record had none.
type whitenessReport struct {
	Passed    *bool          `json:"passed"`
	Tests     int            `json:"tests"`
	Threshold float64        `json:"threshold"`
	Farthest  []farthestTest `json:"farthest"`
}

type farthestTest struct {
	Record string  `json:"record"`
	Loop   string  `json:"loop"`
	Test   string  `json:"test"`
	Score  float64 `json:"score"`
	Seen   string  `json:"seen"`
}

func newWhitenessReport(v *adequacy.Verdict) *whitenessReport {
	if v == nil {
		return nil
	}
	report := &whitenessReport{Tests: v.Tests, Threshold: v.Threshold, Farthest: []farthestTest{}}
	if v.Complete() {
		report.Passed = new(true)
	}
	for _, f := range v.Findings() {
		report.Farthest = append(report.Farthest, farthestTest{f.Record, f.Loop, string(f.Kind), f.Score, f.Seen})
		if f.Failed {
			report.Passed = new(false)
		}
	}
	return report
}
