package spec

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

func analysisKeys() []key {
	return []key{{
		name: "output.trajectories", form: boolForm, constant: "true", help: "Save a row for each trajectory.",
		put: func(_ *reader, e *entry, s *model.Setup) { s.Output.NoTrajectories = e.word == "false" },
	}, {
		name: model.SteadyKey, form: realForm, interval: nonNegative,
		help: "Save each observable's average from this time on. Spectra and correlations start here too.",
		put:  func(in *reader, e *entry, s *model.Setup) { s.Output.SteadyAfter = in.optional(e) },
	}, {
		name: model.SpectraKey, form: namesForm, constant: "[]",
		help: "The quantities whose spectra to save: observables, `current` or `clicks`, " +
			"with `.LOOP` for a named loop.",
		put: func(_ *reader, e *entry, s *model.Setup) { s.Output.Spectra = slices.Clone(e.words) },
	}, {
		name: model.CorrelationsKey, form: pairsForm, constant: "[]",
		help: "The pairs of quantities for which to save the mean of first(t)·second(t + lag).", put: putCorrelations,
	}, {
		name: model.ResolutionKey, form: realForm, interval: positive, fallback: "from the duration",
		help: "The spacing of a spectrum's angular frequencies. Correlations reach the lag π/`resolution`.",
		put:  func(in *reader, e *entry, s *model.Setup) { s.Output.Resolution = in.number(e) },
	}, {
		name: model.BandwidthKey, form: realForm, interval: positive, fallback: "from the model and the step",
		help: "The largest angular frequency, at most π/dt. Lags are at most π/`bandwidth` apart.",
		put:  func(in *reader, e *entry, s *model.Setup) { s.Output.Bandwidth = in.number(e) },
	}, {
		name: model.PerShotPrefix + "NAME", form: perShotForm, put: putPerShot,
		help: "A number for each trajectory, saved as `shot.NAME`: `final`, `average`, `total`, `min` or `max` of " +
			"an expression in quantities, or `first`, the time at which it first holds.",
	}, {
		name: model.DerivedPrefix + "NAME", form: derivedForm, put: putDerived,
		help: "An expression in the observables' means, saved beside them with a propagated error.",
	}}
}

// readNames reads a list of names, or of pairs of them. One name or one pair may stand alone.
func (e *entry) readNames() error {
	isList := func(v *specdoc.Value) bool { return v.Kind == specdoc.Array }
	items := e.Value.Items
	lonePair := e.def.form == pairsForm && len(items) > 0 && !slices.ContainsFunc(items, isList)
	if !isList(e.Value) || lonePair {
		items = []*specdoc.Value{e.Value}
	}
	var texts []string
	for _, item := range items {
		names, err := e.def.namesIn(item)
		if err != nil {
			return err
		}
		text := strings.Join(names, ", ")
		if len(names) > 1 {
			text = "[" + text + "]"
		}
		if slices.Contains(texts, text) {
			return fmt.Errorf("%s is listed twice", text)
		}
		e.words, texts = append(e.words, names...), append(texts, text)
	}
	e.word = "[" + strings.Join(texts, ", ") + "]"
	return nil
}

// namesIn returns the name, or the two, in one item of a list.
func (k *key) namesIn(item *specdoc.Value) (names []string, err error) {
	mismatch := fmt.Errorf("expected %s, found %s", k.takes(), describe(item))
	values := []*specdoc.Value{item}
	if k.form == pairsForm {
		values = item.Items
	}
	if k.form == pairsForm && len(values) != 2 {
		return nil, mismatch
	}
	for _, v := range values {
		if v.Kind != specdoc.String || !printable(v.Text) {
			return nil, mismatch
		}
		names = append(names, v.Text)
	}
	return names, nil
}

// readQuantities parses an entry of [per_shot] or [derived].
func (e *entry) readQuantities() (err error) {
	v := e.Value
	if v.Kind != specdoc.String {
		return fmt.Errorf("expected %s, found %s", e.def.takes(), describe(v))
	}
	var reductions []string
	if e.def.form == perShotForm {
		for _, r := range model.Reductions() {
			reductions = append(reductions, string(r))
		}
	}
	source := &expr.Source{Text: v.Text, Line: v.Line, Breaks: v.Breaks()}
	e.reduction, e.node, err = expr.ParseQuantities(source, reductions...)
	return err
}

func (k *key) readsQuantities() bool { return k.form == perShotForm || k.form == derivedForm }

// isQuantity reports whether a name in [per_shot] or [derived] stands for a quantity. Preparing the point checks those
// with dots, since only it knows which observables are saved in two parts.
func (s *scope) isQuantity(name string) (bool, error) {
	own := s.entries["observables."+name] != nil
	number := cmp.Or(s.entries["parameters."+name], s.entries[randomPrefix+name])
	switch {
	case own && number != nil:
		return false, fmt.Errorf("%s is both an observable and %s; rename one of them", name, s.owner(name))
	case own || strings.Contains(name, "."):
		return true, nil
	case number != nil:
		return false, nil
	}
	return slices.Contains(s.quantities(), name), nil
}

// quantities names those of the point, but for the records of named loops.
func (s *scope) quantities() []string { return append(s.point.observables(), "current", "clicks") }

// meaningAmongQuantities gives the names that only [per_shot] and [derived] have. It returns false for any other.
func (s *scope) meaningAmongQuantities(name string, user *entry) (meaning, bool, error) {
	is, err := s.isQuantity(name)
	derived := s.entries[model.DerivedPrefix+name]
	switch {
	case is || err != nil:
		return meaning{digest: digestOf("quantity", name)}, true, err
	case derived != nil && s.owner(name) != "a parameter" && user.def.form == derivedForm:
		m, err := s.meaning(derived)
		return m, true, err
	case derived != nil && s.owner(name) == "":
		return meaning{}, true, fmt.Errorf("%s is derived from the ensemble's means, so no trajectory has it", name)
	case s.owner(name) == "" && !slices.Contains([]string{"H0", "L", "F0"}, name):
		hint := cmp.Or(suggest.Hint(name, s.quantities()), "; the quantities are "+sample(s.quantities()))
		return meaning{}, true, fmt.Errorf("unknown name %q%s", name, hint)
	}
	return meaning{}, false, nil
}

// quantityScope adds the quantities to the names outside all loops.
type quantityScope struct{ *scope }

func (s quantityScope) Lookup(name string) (expr.Value, error) {
	if owner, kept := s.keeperOf(name); owner != nil {
		return owner.memoryValue(kept, model.QuantityVar)
	}
	is, err := s.isQuantity(name)
	if is || err != nil {
		return expr.Formula(formula.Var(model.QuantityVar(name))), err
	}
	derived := s.entries[model.DerivedPrefix+name]
	if derived != nil && s.owner(name) != "a parameter" {
		x, err := s.formula(derived)
		if err != nil {
			return expr.Value{}, err
		}
		return expr.Formula(x), nil
	}
	return s.scope.Lookup(name)
}

// formula evaluates an entry of [per_shot] or [derived].
func (s quantityScope) formula(e *entry) (*formula.Expr, error) {
	m, err := s.meaning(e)
	if err != nil {
		return nil, err
	}
	v, known := s.values[m.digest]
	if !known {
		v, err = expr.Eval(e.node, s)
	}
	if err == nil && !v.IsNumber() && !v.IsArray() {
		err = errors.New("must be a number; to use an operator's mean, name it under [observables]")
	}
	if err != nil {
		return nil, s.source.wrap(e.Entry, err)
	}
	s.values[m.digest] = v
	x, err := v.RealFormula()
	if err != nil {
		return nil, s.source.wrap(e.Entry, err)
	}
	return x.ExposeIndices(), nil
}

func (in *reader) quantityFormula(e *entry) *formula.Expr {
	if in.skips(e) {
		return nil
	}
	x, err := quantityScope{in.scope}.formula(e)
	in.keep(e, err)
	return x
}

func putCorrelations(_ *reader, e *entry, s *model.Setup) {
	for pair := range slices.Chunk(e.words, 2) {
		s.Output.Correlations = append(s.Output.Correlations, [2]string(pair))
	}
}

func putPerShot(in *reader, e *entry, s *model.Setup) {
	s.Output.PerShot = append(s.Output.PerShot, model.PerShot{
		Name: strings.TrimPrefix(e.Key, model.PerShotPrefix), Reduction: model.Reduction(e.reduction),
		Formula: in.quantityFormula(e),
	})
}

func putDerived(in *reader, e *entry, s *model.Setup) {
	x := in.quantityFormula(e)
	if in.err != nil {
		return
	}
	for _, variable := range x.Vars() {
		if strings.HasPrefix(variable, randomPrefix) {
			in.keep(e, in.source.fault(e.Entry, "%s differs from shot to shot, and a derived value is one for the "+
				"ensemble; put it in an observable", variable))
		}
	}
	name := strings.TrimPrefix(e.Key, model.DerivedPrefix)
	s.Output.Derived = append(s.Output.Derived, model.Derived{Name: name, Formula: x})
}
