package spec

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/prepare"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// value evaluates an entry, or finds its value among those that this point or another has built.
func (s *scope) value(e *entry) (expr.Value, error) {
	m, err := s.meaning(e)
	if err != nil {
		return expr.Value{}, err
	}
	if e.tuned != nil {
		return s.tunedValue(e)
	}
	// The same text may be an array in one place and an operator in another.
	if e.def.takesArray() {
		m.digest += " array"
	}
	v, ok := s.values[m.digest]
	if ok && e.def.takesArray() && v.IsArray() {
		return v, nil
	}
	id, err := s.cacheKey(e, m)
	if err != nil {
		return expr.Value{}, err
	}
	if !ok && id != "" {
		v, ok = s.source.operators.get(id)
	}
	if !ok {
		if v, err = s.evaluated(e); err != nil {
			return v, s.source.wrap(e.Entry, err)
		}
		if id != "" && (v.IsArray() || !e.def.takesArray()) {
			v = s.source.operators.put(id, v)
		}
	}
	s.values[m.digest] = v
	if e.def.name == memoryKey && !v.IsNumber() && !v.IsArray() {
		return v, s.source.fault(e.Entry, "is %s, not a number or an array", v)
	}
	if e.def.takesArray() && !v.IsNumber() && !v.IsArray() {
		return v, s.source.fault(e.Entry, "is %s, not a number or an array; put it under [operators]", v)
	}
	if !e.def.takesArray() && e.def.form != valueForm && e.def.form != realForm {
		v, err = v.AsQuantum()
	}
	return v, s.source.wrap(e.Entry, err)
}

func (k *key) takesArray() bool { return k.form == parameterForm || k.name == memoryKey }

func (s *scope) evaluated(e *entry) (expr.Value, error) {
	if e.def.takesArray() {
		return expr.EvalArray(e.node, s)
	}
	return expr.Eval(e.node, s)
}

// cacheKey names an entry's value among those of all points. It is empty for a number, which is not worth keeping.
func (s *scope) cacheKey(e *entry, m meaning) (string, error) {
	switch form := e.def.form; {
	case e.def.takesArray():
		return s.arrayKey(e, m), nil
	case form != valueForm && form != operatorForm && form != initialForm && form != observableForm:
		return "", nil
	case s.sizing:
		return m.digest, nil
	}
	dims, err := s.dims()
	return m.digest + fmt.Sprint(dims), err
}

// arrayKey is cacheKey for what may be an array. Only a range makes one that is slow to build.
func (s *scope) arrayKey(e *entry, m meaning) string {
	if !e.node.Ranged() || s.sizing {
		return ""
	}
	dims, err := s.dims()
	if err != nil {
		return "" // What needs the sizes reports it.
	}
	return m.digest + fmt.Sprint(dims)
}

func (s *scope) list(e *entry) ([]expr.Item, error) {
	if _, err := s.meaning(e); err != nil {
		return nil, err
	}
	items, err := expr.EvalList(e.node, s)
	return items, s.source.wrap(e.Entry, err)
}

func (s *scope) real(e *entry) (float64, error) {
	v, err := s.value(e)
	if err != nil {
		return 0, err
	}
	x, err := v.Real()
	return x, s.source.wrap(e.Entry, err)
}

func (s *scope) integer(e *entry) (int64, error) {
	if e.node == nil {
		s.resolver.used[e] = true
		return strconv.ParseInt(e.word, 10, 64)
	}
	v, err := s.value(e)
	if err != nil {
		return 0, err
	}
	n, err := v.Integer()
	return n, s.source.wrap(e.Entry, err)
}

// Lookup, Dims, Load and Limit make a scope an expr.Scope.
func (s *scope) Lookup(name string) (expr.Value, error) {
	number := func(x float64) expr.Value { return expr.Scalar(complex(x, 0)) }
	switch name {
	case s.loop.index:
		return number(float64(s.loop.value)), nil
	case "N":
		if s.gaussian() {
			return expr.Value{}, errors.New("modes with no cutoff have no dimension N; sites is their number")
		}
		n, err := s.size()
		return number(float64(n)), err
	case "sites":
		dims, err := s.dims()
		return number(float64(len(dims))), err
	case "delta":
		delta, err := s.delta()
		return number(delta), err
	}
	if owner, kept := s.keeperOf(name); owner != nil {
		return owner.memoryValue(kept, asItActs)
	}
	if model.IsOutcome(name) || program.IsApplied(name) {
		return expr.Formula(formula.Var(name)), s.requireReported(name)
	}
	if e := s.entries[randomPrefix+name]; e != nil {
		return s.randomValue(e)
	}
	if s.remembered(name) != nil {
		return s.memoryValue(name, asItActs)
	}
	owner, e, err := s.definition(name)
	if err != nil {
		return expr.Value{}, err
	}
	if e == nil { // the only name without a definition that has a meaning
		return expr.Formula(formula.Var(formula.Time)), nil
	}
	return owner.value(e)
}

func (s *scope) Dims() ([]int, error) { return s.dims() }

func (s *scope) Load(path string, anyShape bool) (expr.Value, error) {
	key := fmt.Sprint("file ", anyShape, path) // which no digest is
	v, known := s.source.operators.get(key)
	if known {
		return v, nil
	}
	v, err := s.source.files.value(path, anyShape)
	if err != nil {
		return v, err
	}
	return s.source.operators.put(key, v), nil
}

func (s *scope) Table(path string, how expr.Reading) (expr.Waveform, error) {
	return s.source.files.table(tableKey{path, how})
}

func (s *scope) Limit() int { return s.source.dimension }

// delta returns the gap from the loop's target level to the nearest other.
func (s *scope) delta() (float64, error) {
	owner, err := s.loopScope("delta")
	if err != nil {
		return 0, err
	}
	if owner.gap == nil {
		gap, err := owner.findGap()
		if err != nil {
			return 0, err
		}
		owner.gap = &gap
	}
	return *owner.gap, nil
}

func (s *scope) findGap() (float64, error) {
	in := reader{scope: s}
	loop := model.Loop{Name: s.loop.name, L: in.operator(s.find("system.L")), Detection: model.Detection(s.choice("system.detection"))}
	loop.Controller.Goal, loop.Controller.Level = model.Goal(in.word(s.find("controller.goal"))), in.count(s.find("controller.level"))
	if in.err != nil {
		return 0, in.err
	}
	if s.point.tunes(loop.L) {
		return 0, errors.New("delta is the gap of one L, and this L is tuned")
	}
	gap, err := prepare.Gap(loop, engine.Catalog())
	if err == nil && gap == 0 {
		err = errors.New("there is no gap delta, since L has one level only")
	}
	return gap, s.point.Locate(err)
}
