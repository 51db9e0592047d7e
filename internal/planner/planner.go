// Package planner takes a setup the whole way to a plan that can run.
package planner

import (
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/prepare"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// Prepare makes the plan of a setup, which it does not change. Its errors are of type *model.SettingError. An assumption
// that fails is not an error.
func Prepare(setup model.Setup) (*model.Plan, error) { return PrepareFrom(setup, engine.Catalog()) }

// PrepareFrom is like [Prepare], with another catalog.
func PrepareFrom(setup model.Setup, catalog *model.Catalog) (*model.Plan, error) {
	plan, err := prepare.Plan(setup, catalog)
	if err != nil {
		return nil, err
	}
	err = validExternal(&plan.Setup)
	if err != nil {
		return nil, err
	}
	if err := stepsize.Resolve(plan); err != nil {
		return nil, err
	}
	// Only now that the step is known can the two plants' costs be compared.
	if plan.Structured && plan.Dim() <= op.MaxDense && !catalog.PrefersStructure(plan) && prepare.FitsAsMatrices(&setup) == nil {
		setup.Matrices = true
		return PrepareFrom(setup, catalog)
	}
	err = judgeStability(plan)
	if err != nil {
		return nil, err
	}
	err = buildCircuits(plan, catalog)
	if err != nil {
		return nil, err
	}
	return plan, nil
}
