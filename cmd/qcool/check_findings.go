package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/spec"
)

// announce prints the warnings of a spec and of its points' diagnoses, each once. It returns the assumptions that stop
// a run, as one error.
func announce(w io.Writer, s *spec.Spec, diagnoses []physics.Diagnosis) error {
	var warnings, failures findings
	var outside []string
	for i, d := range diagnoses {
		label := s.Points[i].Label
		for _, text := range d.Warnings {
			warnings.add(text, label)
		}
		for _, v := range d.Assumptions {
			if v.Stops() {
				advice := strings.ReplaceAll(v.Advice, "`qcool design`", "`qcool design "+s.Path+"`")
				failures.add(fmt.Sprintf("%s fails: %s.\n    %s", v.Name, v.Detail, advice), label)
			}
		}
		outside = append(outside, d.Outside...)
	}
	for _, text := range s.Warnings {
		fmt.Fprintln(w, "warning:", text)
	}
	for _, line := range warnings.lines(s) {
		fmt.Fprintln(w, "warning:", line)
	}
	if slices.Sort(outside); len(outside) > 0 {
		fmt.Fprintf(w, "note: %s: %s\n", s.Path, outsideNote(slices.Compact(outside)))
	}
	if len(failures.texts) == 0 {
		return nil
	}
	return checkFailed(errors.New(strings.Join(failures.lines(s), "\n")))
}

func outsideNote(reasons []string) string {
	return "outside the theorem (" + strings.Join(reasons, ", ") + "), so only the simulation can tell whether the scheme works"
}

// findings holds distinct texts in the order of their first appearance, each with the points that gave it.
type findings struct {
	texts  []string
	labels map[string][]string
}

func (f *findings) add(text, label string) {
	if f.labels == nil {
		f.labels = map[string][]string{}
	}
	if f.labels[text] == nil {
		f.texts = append(f.texts, text)
	}
	f.labels[text] = append(f.labels[text], label)
}

// lines names the spec in each finding, and the points unless it holds for all.
func (f *findings) lines(s *spec.Spec) []string {
	const most = 20
	var lines []string
	for i, text := range f.texts {
		if i == most {
			return append(lines, fmt.Sprintf("%s: and %d more; `qcool check --json` lists them all", s.Path, len(f.texts)-most))
		}
		place := s.Path
		if labels := f.labels[text]; len(labels) < len(s.Points) {
			place += ": " + somePoints(labels)
		}
		lines = append(lines, place+": "+text)
	}
	return lines
}

func somePoints(labels []string) string {
	const named = 2
	if len(labels) <= named+1 {
		return strings.Join(labels, ", ")
	}
	return fmt.Sprintf("%s and %d more points", strings.Join(labels[:named], ", "), len(labels)-named)
}
