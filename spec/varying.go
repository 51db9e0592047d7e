package spec

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

const randomPrefix = "random."

// meaningOfRandom covers the name too, since the draws depend on it.
func (s *scope) meaningOfRandom(e *entry) (meaning, error) {
	m, err := s.root.meaning(e)
	m.digest = digestOf(e.Key, m.digest)
	if s.system != nil {
		m.digest = digestOf("mean", m.digest)
	}
	return m, err
}

// random returns the random number that an entry defines, or those of its array.
func (r *resolver) random(e *entry) (program.Shape, []model.Random, error) {
	if _, err := r.root.meaning(e); err != nil {
		return program.Shape{}, nil, err
	}
	shape, distributions, err := expr.Distributions(e.node, r.root)
	if err != nil {
		return shape, nil, r.source.wrap(e.Entry, err)
	}
	all := make([]model.Random, len(distributions))
	for i, d := range distributions {
		name := strings.TrimPrefix(e.Key, randomPrefix) + shape.Index(i)
		all[i] = model.Random{Name: name, Distribution: model.Distribution(d.Name), Arguments: d.Args}
		r.nominal[all[i].Var()] = all[i].Mean()
	}
	return shape, all, nil
}

// randomValue is a plain number if there is nothing to choose, so that a case can switch the disorder off at no cost.
// A filter knows only the mean.
func (r *resolver) randomValue(e *entry) (expr.Value, error) {
	key := randomPrefix + e.Key // which no digest is
	if v, known := r.values[key]; known {
		return v, nil
	}
	shape, all, err := r.random(e)
	if err != nil {
		return expr.Value{}, err
	}
	r.values[key] = expr.Shaped(shape, numeric.Map(all, func(random model.Random) *formula.Expr {
		switch {
		case r.system != nil:
			return formula.Const(random.Mean())
		case random.Constant():
			return formula.Const(random.Draw(0, 0))
		}
		return formula.Var(random.Var())
	}))
	return r.values[key], nil
}

// usedRandom returns the random numbers that what has been read refers to, sorted by name with each array row by row.
func (in *reader) usedRandom() []model.Random {
	var all []model.Random
	for _, key := range in.sortedKeys() {
		if e := in.entries[key]; e.def.form == randomForm && in.resolver.used[e] && !isFilterKey(key) {
			_, random, err := in.random(e)
			in.keep(e, err)
			all = append(all, random...)
		}
	}
	return all
}

// nominalOf returns a coefficient at t = 0, with each random number at its mean and a program's memory as it starts.
func (in *reader) nominalOf(e *entry, coefficient *formula.Expr) float64 {
	nominal := func(name string) float64 {
		// A value that another point has evaluated has left no trace here.
		if _, known := in.nominal[name]; !known && name != formula.Time {
			in.keep(e, in.learn(name))
		}
		return in.nominal[name]
	}
	x := coefficient.Eval(nominal)
	if !numeric.Finite(x) {
		where := "at t = 0"
		if !coefficient.Only(formula.Time) {
			where += ", with each random number at its mean and memory as it starts"
		}
		cause := cmp.Or(coefficient.IndexFault(nominal), fmt.Sprintf("the coefficient %s is not finite", coefficient))
		in.keep(e, in.source.fault(e.Entry, "%s %s", cause, where))
	}
	return x
}

// learn finds the nominal value of a variable.
func (r *resolver) learn(variable string) error {
	key, _, _ := strings.Cut(variable, "[")
	if e := r.entries[key]; e != nil {
		_, _, err := r.random(e)
		return err
	}
	for _, s := range r.loopScopes() {
		if _, err := s.memory(0); err != nil {
			return err
		}
	}
	return nil
}

// varyingOperator turns a value into an operator with terms. Locate gives an error its place.
func (in *reader) varyingOperator(e *entry, v expr.Value, locate func(error) error) *model.Operator {
	var sum *model.Operator
	for _, term := range v.Terms() {
		a, err := term.Value.Op(in.size)
		if err != nil {
			in.keep(e, locate(err))
		}
		nominal := in.nominalOf(e, term.Coefficient)
		if err != nil || !in.reserve(e, a) {
			return nil
		}
		if sum == nil {
			sum = model.Constant(op.Identity(a.Dim(), 0))
		}
		sum = sum.Add(model.Constant(a).Times(term.Coefficient, nominal))
	}
	return sum
}

// putNumber gives a loop one of its numbers. One that varies has its nominal value, and its formula in Controller.Varying.
func (in *reader) putNumber(n *model.Number, e *entry, l *model.Loop) {
	if !n.MayVary || !in.evaluate(e).Varies() {
		n.Set(l, in.number(e))
		return
	}
	x, err := in.evaluate(e).RealFormula()
	in.keep(e, err)
	n.Set(l, in.nominalOf(e, x))
	varying := map[string]*formula.Expr{n.Key: x}
	maps.Copy(varying, l.Controller.Varying)
	l.Controller.Varying = varying
}

// checkNames refuses a name that two tables define.
func (r *resolver) checkNames() error {
	tables := []string{"parameters.", "operators.", randomPrefix}
	for _, key := range r.sortedKeys() {
		at := slices.IndexFunc(tables, func(table string) bool { return strings.HasPrefix(key, table) })
		for i := range max(at, 0) {
			if r.entries[tables[i]+strings.TrimPrefix(key, tables[at])] != nil {
				return r.source.fault(r.entries[key].Entry, "%s has this name too", []string{"a parameter", "an operator"}[i])
			}
		}
	}
	return nil
}
