// Package prepare turns a setup into a plan: it validates it, fills in its defaults and derives what a simulation needs.
package prepare

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
)

// draft is a plan that is being prepared.
type draft struct {
	*model.Plan
	catalog *model.Catalog
}

// Plan prepares all of a setup but its time grid, and does not change it. Its errors are of type *model.SettingError. An assumption that
// fails is not an error.
func Plan(setup model.Setup, catalog *model.Catalog) (*model.Plan, error) {
	p := draft{&model.Plan{Setup: setup}, catalog}
	m := &p.Setup.Model
	m.Loops = slices.Clone(m.Loops)
	slices.SortStableFunc(m.Loops, func(a, b model.Loop) int { return strings.Compare(a.Name, b.Name) })
	// Each stage relies on those before.
	stages := []func() error{
		p.prepareWaivers, p.prepareModel, p.prepareEvents, p.admitFilter,
		p.prepareEnsemble, p.prepareObservables, p.prepareExact, p.chooseState, p.prepareOutput,
		p.designLaws, p.prepareAnalysis, p.warnOfHiddenDisorder,
		p.prepareVarying, p.findCutoffs, p.prepareOperators, p.findReachable, p.prepareMethod, p.prepareFilter,
	}
	if p.Setup.Gaussian() {
		stages = p.gaussianStages()
	}
	for _, stage := range stages {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return p.Plan, nil
}

func (p draft) prepareWaivers() error {
	for _, name := range p.Setup.Waive {
		if err := oneOf("assumptions.waive", name, model.A1, model.A2, model.A3, model.Unique); err != nil {
			return err
		}
	}
	return nil
}

// prepareMethod takes the given method, or else the first that applies.
func (p draft) prepareMethod() error {
	name := &p.Setup.Simulation.Method
	for _, method := range p.catalog.Methods {
		if *name != "" && *name != method.Name {
			continue
		}
		var refusal error
		if method.Refuses != nil {
			refusal = method.Refuses(p.Plan)
		}
		if refusal == nil || *name != "" {
			*name, p.Method = method.Name, method
			return refusal
		}
	}
	return oneOf("simulation.method", *name, p.catalog.MethodNames()...)
}
