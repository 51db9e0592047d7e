package pipeline

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/bias"
	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// describeSpec returns what a results folder says of a spec with the given points, all but Manifest.Points.
func describeSpec(s *spec.Spec, points []*spec.Point) *folder.Experiment {
	text, files := s.Bundle()
	e := &folder.Experiment{
		Manifest: output.Manifest{
			Program: Version(), Title: s.Title, Description: s.Description, Overrides: s.Overrides, Swept: sweptKeys(points),
		},
		Spec: []byte(text), Inputs: map[string][]byte{},
	}
	for _, warning := range s.Warnings {
		e.Manifest.Warnings = append(e.Manifest.Warnings, strings.ReplaceAll(warning, s.Path, filepath.Base(s.Path)))
	}
	for _, file := range files {
		e.Inputs[file.Name] = file.Data
	}
	return e
}

// sweptKeys gives each swept key the narrowest type that holds all its values.
func sweptKeys(points []*spec.Point) []output.SweptKey {
	types := map[spec.Kind]output.Type{
		spec.Text: output.Text, spec.Real: output.Real, spec.Integer: output.Integer, spec.Boolean: output.Boolean,
	}
	numeric := func(t output.Type) bool { return t == output.Real || t == output.Integer }
	var keys []output.SweptKey
	for _, point := range points {
		for _, value := range point.Swept {
			kind := types[value.Kind]
			switch i := slices.IndexFunc(keys, func(k output.SweptKey) bool { return k.Key == value.Key }); {
			case i < 0:
				keys = append(keys, output.SweptKey{Key: value.Key, Type: kind})
			case keys[i].Type == kind:
			case numeric(keys[i].Type) && numeric(kind):
				keys[i].Type = output.Real
			default:
				keys[i].Type = output.Text
			}
		}
	}
	slices.SortFunc(keys, func(a, b output.SweptKey) int { return strings.Compare(a.Key, b.Key) })
	return keys
}

// describePoint returns a point's entry in the manifest.
func describePoint(point *spec.Point, plan *model.Plan, diagnosis theory.Diagnosis) output.Point {
	p := folder.Describe(plan, diagnosis)
	p.Case, p.Label, p.Hash, p.Settings = point.Case, point.Label, point.Hash, point.Settings
	if plan.Setup.Audited() {
		p.Audit = bias.Describe(plan)
	}
	p.Swept = map[string]string{}
	for _, value := range point.Swept {
		p.Swept[value.Key] = value.Text
		if value.Kind == spec.Real {
			p.Swept[value.Key] = strconv.FormatFloat(value.Number, 'g', -1, 64)
		}
	}
	return p
}
