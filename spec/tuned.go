package spec

import (
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// tuner is a point's [seal.Tuner].
type tuner struct{ point *Point }

func (t tuner) Array(key string) (program.Shape, []float64) {
	in := &reader{scope: newResolver(t.point).scopesOf(key)[0]}
	return in.array(in.entries[strings.TrimPrefix(key, filterPrefix)])
}

// array returns a parameter's entries, or nil if it is no array. The entry may be nil.
func (in *reader) array(e *entry) (program.Shape, []float64) {
	if e == nil || !e.def.takesArray() {
		return program.Shape{}, nil
	}
	v := in.evaluate(e)
	if !v.IsArray() {
		return program.Shape{}, nil
	}
	entries, err := v.RealEntries()
	in.keep(e, err)
	var numbers []float64
	for _, entry := range entries {
		x, constant := entry.Constant()
		if !constant {
			in.keep(e, in.source.fault(e.Entry, "varies, so it cannot be the start of a search"))
		}
		numbers = append(numbers, x)
	}
	return v.Shape(), numbers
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
	return expr.Shaped(u.Shape, entries)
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
