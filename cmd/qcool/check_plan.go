package main

import (
	"context"
	"fmt"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/spec"
)

// checkEach checks a spec's points, and shows visit the plan of each that is complete.
func checkEach(ctx context.Context, s *spec.Spec, visit func(*spec.Point, *model.Plan) error) ([]checkedPoint, error) {
	if _, err := pipeline.Abandonable(ctx, func() (struct{}, error) { return struct{}{}, admitToChecks(s) }); err != nil {
		return nil, err
	}
	checked := make([]checkedPoint, len(s.Points))
	var incomplete error
	_, err := pipeline.Survey(ctx, s, s.Points, new(theory.Checker),
		func(i int) (plan *model.Plan, err error) {
			plan, incomplete, err = planToCheck(s.Points[i])
			return plan, err
		},
		func(i int, plan *model.Plan, d theory.Diagnosis) error {
			checked[i] = newCheckedPoint(s.Points[i].Label, plan, d)
			solvable, err := assessExact(plan)
			if err != nil {
				return s.Points[i].Locate(err)
			}
			checked[i].Exact, checked[i].Linear = solvable, assessLinear(ctx, plan)
			if incomplete == nil {
				return visit(s.Points[i], plan)
			}
			checked[i].OK, checked[i].incomplete = false, incomplete
			return nil
		})
	return checked, badInput(err)
}

// planToCheck plans a point so that as much as possible can be said of its system. A lone loop keeps the F0 that the law
// off leaves idle. A zero drive stands in for one that is missing, and incomplete is then the error that a run would give.
func planToCheck(point *spec.Point) (plan *model.Plan, incomplete, err error) {
	setup, err := seal.Setup(point)
	if err != nil {
		return nil, nil, err
	}
	setup.Attended = true
	loops, missing := setup.Model.Loops, false
	for k := range loops {
		switch loop := &loops[k]; {
		case loop.F0 != nil:
		case engine.Catalog().Law(loop.Controller.Law).Drive != model.Undriven:
			loop.F0, missing = model.Constant(op.Identity(setup.Model.H0.Dim(), 0)), true
		case len(loops) == 1:
			if driven := drivenLoop(point); driven != nil {
				loop.F0, loop.Controller.Gain = driven.F0, driven.Controller.Gain
			}
		}
	}
	if plan, err = seal.Prepare(point, setup); err == nil && missing {
		_, incomplete = seal.Plan(point)
	}
	return plan, incomplete, err
}

// drivenLoop returns a point's only loop as it would be under the law on, or nil if its F0 does not suit the point.
func drivenLoop(point *spec.Point) *model.Loop {
	driven, err := point.With("controller.law=on")
	if err != nil {
		return nil
	}
	setup, err := seal.Setup(driven)
	if err != nil {
		return nil
	}
	loop := &setup.Model.Loops[0]
	if loop.F0 == nil || loop.F0.Dim() != setup.Model.H0.Dim() || !loop.F0.Nominal().Hermitian() {
		return nil
	}
	return loop
}

// admitToChecks refuses, before any work, a system whose checks cannot fit in memory.
func admitToChecks(s *spec.Spec) error {
	const matrices, entryBytes = 16, 16
	limit := machine.Memory()
	for _, point := range s.Points {
		n, err := point.Dimension()
		if err != nil {
			return badInput(err)
		}
		if need := matrices * entryBytes * float64(n) * float64(n); limit > 0 && need > limit && n <= op.MaxDense && !pipeline.NeedsNoMatrices(point, limit) {
			return badInput(fmt.Errorf("%s: %s: checking a system of dimension %d needs at least %s of memory, and this machine has %s",
				s.Path, point.Label, n, machine.Size(need), machine.Size(limit)))
		}
	}
	return nil
}
