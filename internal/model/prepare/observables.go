package prepare

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
)

// prepareObservables checks the user's observables, and puts two real ones in place of each that is not Hermitian.
func (p draft) prepareObservables() error {
	given, taken := p.Setup.Observables, p.catalog.Saved(p.Setup.Model.Loops)
	p.Setup.Observables = p.outcomeObservables()
	for _, o := range p.Setup.Observables {
		taken = append(taken, o.Name)
	}
	for _, o := range given {
		if o.Kind == model.Outcome {
			continue
		}
		key := "observables." + o.Name
		o.Kind = cmp.Or(o.Kind, model.Expectation)
		if err := p.validObservable(&o, key); err != nil {
			return err
		}
		for _, part := range p.realParts(o) {
			if slices.Contains(taken, part.Name) {
				return model.Refuse(key, "an observable named %q is saved already; choose another name", part.Name)
			}
			taken, p.Setup.Observables = append(taken, part.Name), append(p.Setup.Observables, part)
		}
	}
	return nil
}

func (p draft) validObservable(o *model.Observable, key string) error {
	switch {
	case strings.TrimSpace(o.Name) == "":
		return model.Refuse("observables", "an observable needs a name")
	case o.Kind == model.Expectation:
		return validOperator(key, o.Operator, p.Dim())
	case o.Kind == model.Entropy, o.Kind == model.Negativity:
		return validCut(o, key, len(p.Setup.Model.Dims))
	}
	return oneOf(key, o.Kind, model.Expectation, model.Purity, model.Entropy, model.Negativity)
}

// realParts returns an observable whose mean is real as it is, and any other as NAME.re and NAME.im.
func (p draft) realParts(o model.Observable) []model.Observable {
	if o.Kind != model.Expectation || p.staysHermitian(o.Operator) {
		return []model.Observable{o}
	}
	part := func(suffix string, z complex128) model.Observable {
		hermitian := o.Operator.Map(func(a *op.Op) *op.Op { return a.Scale(z).Add(a.Scale(z).Dag()) })
		return model.Observable{Name: o.Name + suffix, Kind: o.Kind, Operator: hermitian}
	}
	return []model.Observable{part(".re", 0.5), part(".im", -0.5i)}
}

// staysHermitian reports whether an operator is Hermitian at all times and draws, as far as can be known before the run.
func (p draft) staysHermitian(o *model.Operator) bool {
	if !o.Varies() {
		return o.Constant.Hermitian()
	}
	s, guard := &p.Setup, hermitianGuard(o)
	if guard == nil || !(s.Simulation.Duration > 0 && numeric.Finite(s.Simulation.Duration)) {
		return guard == nil
	}
	return guardSearch{setup: s, bounds: s.Bounds(model.Farthest)}.refute(model.Guard{Coefficient: model.Coefficient{Formula: guard}}, true) == nil
}

// parts returns the constant operators that an operator is made of, and none for nil.
func parts(o *model.Operator) []*op.Op {
	if o == nil {
		return nil
	}
	all := []*op.Op{o.Constant}
	for _, t := range o.Terms {
		all = append(all, t.Op)
	}
	return all
}

func validCut(o *model.Observable, key string, sites int) error {
	if len(o.Sites) == 0 {
		return model.Refuse(key, "%s needs at least one site", o.Kind)
	}
	for i, site := range o.Sites {
		if site < 1 || site > sites {
			return model.Refuse(key, "site %d is outside 1 to %d; system.dims or system.qubits sets the sites", site, sites)
		}
		if slices.Contains(o.Sites[:i], site) {
			return model.Refuse(key, "site %d is named twice", site)
		}
	}
	if o.Kind == model.Negativity && len(o.Sites) == sites {
		return model.Refuse(key, "negativity is taken across a cut, so it must leave out at least one of the %d sites", sites)
	}
	return nil
}
