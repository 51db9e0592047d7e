package report

import (
	"path/filepath"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/spec"
)

// specPoints returns the points of a folder's spec, or none if it has lost that, or a file that it loads.
func specPoints(dir, text string) []*spec.Point {
	s, err := spec.Parse(filepath.Join(dir, layout.SpecFile), []byte(text))
	if err != nil {
		return nil
	}
	return s.Points
}

// setup returns what the spec says of a point, for the few things that the manifest does not. It may be nil.
func (r *results) setup(p *point) *model.Setup {
	points := r.specPoints()
	i := slices.IndexFunc(points, func(q *spec.Point) bool { return q.Label == p.Label })
	if i < 0 {
		return nil
	}
	setup, err := seal.Setup(points[i])
	if err != nil {
		return nil
	}
	return &setup
}
