package design

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/spec"
)

// system is one H0, L and F0, the loops that use them, and what is to change.
type system struct {
	given   *spec.Spec
	uses    []*use
	needsA3 bool

	repair *repair
	drive  *drive
	// whyL and whyF0 say what was wrong.
	whyL, whyF0 string
}

func (s *system) changes() bool { return s.repair != nil || s.drive != nil }

func (s *system) design(ctx context.Context) error {
	diagnoses, err := s.diagnose(ctx)
	if err != nil {
		return err
	}
	first := s.uses[0]
	if err := s.refuseWhatCannotChange(diagnoses); err != nil {
		return err
	}
	l := first.loop.L
	if a3 := verdict(diagnoses[0], "A3"); s.needsA3 && !a3.OK {
		if err := s.repairL(a3); err != nil {
			return err
		}
		l = model.Dense(s.repair.l)
	}
	for i, u := range s.uses {
		if s.whyF0 = u.driveFault(verdict(diagnoses[i], "unique")); s.whyF0 != "" {
			return s.findDrive(ctx, u, l)
		}
	}
	return nil
}

// alone plans the use's channel, with the given L and F0, as the only loop and with no law.
func (u *use) alone(l, f0 *model.Operator, gain *float64) (*model.Plan, error) {
	c := u.loop.Controller
	plan, err := planner.Prepare(model.Setup{
		Model: model.Model{Dims: u.setup.Model.Dims, H0: u.setup.Model.H0, Loops: []model.Loop{{
			Name: u.loop.Name, L: l, F0: f0, Detection: u.loop.Detection,
			Controller: model.Controller{Law: "off", Goal: c.Goal, Level: c.Level, Gain: gain},
		}}},
		Simulation: model.Simulation{Duration: 1, Dt: 1}, Matrices: true,
	})
	return plan, u.point.Locate(err)
}

// diagnose checks each use as a lone loop. Repairing A3 keeps L's eigenspaces, so it changes no other verdict.
func (s *system) diagnose(ctx context.Context) ([]theory.Diagnosis, error) {
	var checker theory.Checker
	diagnoses := make([]theory.Diagnosis, len(s.uses))
	for i, u := range s.uses {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		plan, err := u.alone(u.loop.L, u.loop.F0, u.loop.Controller.Gain)
		if err != nil {
			return nil, err
		}
		diagnoses[i] = checker.Check(plan)
	}
	return diagnoses, nil
}

func verdict(d theory.Diagnosis, name string) theory.Verdict {
	return d.Assumptions[slices.IndexFunc(d.Assumptions, func(v theory.Verdict) bool { return v.Name == name })]
}

func (s *system) refuseWhatCannotChange(diagnoses []theory.Diagnosis) error {
	for i, u := range s.uses {
		for _, name := range []string{"A1", "A2"} {
			if v := verdict(diagnoses[i], name); !v.OK && u.needs(name) {
				return s.refuse(u, v)
			}
		}
	}
	return nil
}

func (s *system) refuse(u *use, v theory.Verdict) error {
	return beyondRepair(s.given, u.point, fmt.Sprintf("%s fails for %s: %s.\n    %s", v.Name, u.key("L"), v.Detail, v.Advice.Words("qcool design")))
}

func (s *system) repairL(a3 theory.Verdict) error {
	first := s.uses[0]
	plan, err := first.alone(first.loop.L, nil, nil)
	if err != nil {
		return err
	}
	if plan.Loops[0].Delta == 0 || first.loop.Detection == model.Counting {
		return s.refuse(first, a3)
	}
	s.whyL, s.repair = a3.Detail, repairA3(plan, first.settings.Margin)
	return nil
}

// driveFault says why the loop needs a new F0, or returns "" if it does not.
func (u *use) driveFault(unique theory.Verdict) string {
	gain := u.loop.Controller.Gain
	switch {
	case u.law.Drive == model.Undriven:
	case u.loop.F0 == nil:
		return "there was none"
	// One of several loops need not reach every state, and no F0 helps at zero gain.
	case len(u.setup.Model.Loops) > 1, gain != nil && *gain == 0:
	case u.law.Seeks && !u.loop.Controller.Free() && !unique.OK && !slices.Contains(u.setup.Waive, unique.Name):
		return "unique failed: " + unique.Detail
	}
	return ""
}

// findDrive searches at the gain of the use that needs the drive.
func (s *system) findDrive(ctx context.Context, u *use, l *model.Operator) error {
	gain := u.loop.Controller.Gain
	if gain != nil && *gain == 0 {
		gain = nil
	}
	plan, err := u.alone(l, nil, gain)
	if err != nil {
		return err
	}
	delta, listed := plan.Loops[0].Delta, len(u.settings.Controls)
	if delta == 0 {
		return beyondRepair(s.given, u.point, u.key("L")+" has one level only, so no drive can be steered by it")
	}
	if u.settings.Norm == 0 && len(plan.Cutoffs) > 0 && (u.loop.Controller.Free() || u.setup.Output.Target != nil) {
		return u.point.Locate(model.Refuse("design.norm", "is required, since its default δ² would depend on the cutoff of site %d", plan.Cutoffs[0].Site))
	}
	search := search{plan: plan, terms: u.terms, norm: cmp.Or(u.settings.Norm, decimal.Round(delta*delta, 12)), draws: affordableDraws(l.Dim())}
	if listed == 1 {
		search.draws = 2
	}
	if s.drive, err = search.best(ctx); err != nil {
		return u.point.Locate(err)
	}
	if s.drive.unique.OK {
		return nil
	}
	cause, advice := fmt.Sprintf("unique fails for an F0 of norm %.3g", search.norm), "Raise design.norm."
	if listed > 0 {
		cause, advice = "design.controls cannot work, since unique fails for every mix of its terms", "Add terms that break the symmetry."
	}
	if s.repair != nil && s.repair.narrow {
		advice += " " + narrowGap
	}
	return beyondRepair(s.given, u.point, fmt.Sprintf("%s: %s.\n    %s", cause, s.drive.unique.Detail, advice))
}

// terms returns the listed controls, or else one random matrix that a spec can name.
func (u *use) terms(draw int) ([]spec.Control, error) {
	if len(u.settings.Controls) > 0 {
		return u.settings.Controls, nil
	}
	point, err := u.point.With(fmt.Sprintf(`design.controls=["random_hermitian(%d)"]`, draw+1))
	if err != nil {
		return nil, err
	}
	settings, err := point.Design()
	return settings.Controls, err
}
