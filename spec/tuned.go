package spec

import (
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// tuner is a point's [seal.Tuner].
type tuner struct{ point *Point }

func (t tuner) Array(key string) (seal.Shape, []float64) {
	in := &reader{scope: newResolver(t.point).scopesOf(key)[0]}
	return in.array(in.entries[strings.TrimPrefix(key, filterPrefix)])
}

// array returns a parameter's entries, or nil if it is no array. The entry may be nil.
func (in *reader) array(e *entry) (seal.Shape, []float64) {
	return seal.Shape{}, nil //ARRAY
}

func (t tuner) Setup(unknowns []seal.Unknown) (model.Setup, error) {
	varied := *t.point
	varied.entries = maps.Clone(varied.entries)
	for _, u := range unknowns {
		given := varied.entries[u.Key]
		value := variables(u)
		shape := digestOf("tuned", u.Key, given.shape)
		varied.entries[u.Key] = &entry{
			Entry: given.Entry, def: given.def, node: expr.Number(0, &expr.Source{}), shape: shape, tuned: &value,
		}
		varied.tuned = append(varied.tuned, u.Entries...)
	}
	setup, err := varied.model()
	setup.Random = append(setup.Random, varied.tuned...)
	slices.SortFunc(setup.Random, func(a, b model.Random) int { return strings.Compare(a.Name, b.Name) })
	return setup, err
}

// variables returns the value of a key whose numbers differ from lane to lane.
func variables(u seal.Unknown) expr.Value {
	entries := make([]*formula.Expr, len(u.Entries))
	for i, random := range u.Entries {
		entries[i] = formula.Var(random.Var())
	}
	return expr.Formula(entries[0]) //VARS
}

// tunedValue is the same in a filter, since a controller knows its settings.
func (s *scope) tunedValue(e *entry) (expr.Value, error) {
	if s.asModes {
		return expr.Value{}, s.source.fault(e.Entry, "the law is designed for one value of it")
	}
	return *e.tuned, nil
}

// tunes reports whether an operator depends on a key that differs from lane to lane.
func (p *Point) tunes(o *model.Operator) bool { return slices.ContainsFunc(p.tuned, o.Holds) }
