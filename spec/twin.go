package spec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// A law that is designed for a linear model needs that as modes, whatever the kind of state. So the point's expressions
// are evaluated a second time, with no cutoff.

// designedLaw returns the name of such a law in one of the point's loops, or "".
func (r *resolver) designedLaw() string {
	for _, s := range r.loopScopes() {
		if engine.Catalog().Law(s.law()).Design != nil {
			return s.law()
		}
	}
	return ""
}

// cost returns the observable that such a law minimises, or nil.
func (r *resolver) cost() *entry {
	name := r.entries[model.MinimizeKey]
	if name == nil || r.designedLaw() == "" {
		return nil
	}
	return r.entries["observables."+name.word]
}

// identifyCost returns what the choice of that observable adds to the point's hash.
func (r *resolver) identifyCost() []string {
	name := r.entries[model.MinimizeKey]
	if name == nil || r.designedLaw() == "" {
		return nil
	}
	return []string{model.MinimizeKey, name.word}
}

// twins returns nil unless the point has such a law.
func (r *resolver) twins() (*model.Twins, error) {
	law := r.designedLaw()
	if law == "" {
		return nil, nil
	}
	actual, err := r.twin(r.entries)
	twins := &model.Twins{Believed: actual, Actual: actual}
	if r.filter() != nil {
		twins.Believed, err = r.twin(r.filter().entries)
		err = blameFilter(err)
	}
	fault, placed := errors.AsType[*Error](err)
	if !placed || r.gaussian() {
		return twins, err
	}
	blamed := *fault
	blamed.Cause += fmt.Sprintf(" (the law %q takes the model as modes with no cutoff)", law)
	return nil, &blamed
}

// twin builds the model of some entries as modes. It returns nil with an error.
func (r *resolver) twin(entries layer) (*model.Setup, error) {
	const initialKey = "ensemble.initial"
	asModes := func() *resolver {
		t := newResolver(r.point)
		t.system, t.entries, t.paths, t.asModes = r, entries, r.paths, true
		return t
	}
	t := asModes()
	dynamics := slices.DeleteFunc(t.beliefs(), func(b belief) bool {
		return b.row.name == initialKey || strings.HasPrefix(b.row.name, "output.") || b.row.name == "controller.gamma"
	})
	setup, err := t.build(dynamics)
	if err == nil {
		setup.Model.Dims, err = t.dims()
	}
	if err != nil {
		return nil, err
	}
	start := entries[initialKey]
	if start != nil && start.node != nil {
		setup.Ensemble.Moments = (&reader{scope: asModes().root}).moments(start) // Any other start does no harm.
	}
	return setup, nil
}

func putReads(_ *reader, e *entry, l *model.Loop) {
	l.Controller.Reads = append([]string{}, e.words...)
}
