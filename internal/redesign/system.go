package redesign

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/operator"
	"github.com/qcool-project/qcool/spec"
)

// system is one H0, L and F0, the loops that use them, and what is to change.
type system struct {
	given   *spec.Spec
	uses    []*use
	needsA3 bool

	repair *physics.Repair
	drive  *physics.Drive
	// whyL and whyF0 say what was wrong.
	whyL, whyF0 string
}

func (s *system) changes() bool { return s.repair != nil || s.drive != nil }

func (s *system) design(ctx context.Context) error {
	first := s.uses[0]
	loop := first.loop
	diagnoses, err := s.diagnose()
	if err != nil {
		return err
	}
	if err := s.refuseWhatCannotChange(diagnoses); err != nil {
		return err
	}
	if a3 := verdict(diagnoses[0], "A3"); s.needsA3 && !a3.OK {
		s.whyL = a3.Detail
		if s.repair, err = physics.RepairA3(loop, first.settings.Margin); err != nil {
			return s.explain(err)
		}
		loop.L = s.repair.L
	}
	if s.whyF0 = s.driveFault(diagnoses); s.whyF0 == "" {
		return nil
	}
	search := physics.DriveSearch{Terms: first.terms, Norm: first.settings.Norm}
	s.drive, err = physics.FindDrive(ctx, first.setup.Model.H0, loop, search)
	return s.explain(err)
}

// diagnose checks each use as a lone loop. Repairing A3 keeps L's eigenspaces, so it changes no other verdict.
func (s *system) diagnose() ([]physics.Diagnosis, error) {
	var checker physics.Checker
	diagnoses := make([]physics.Diagnosis, len(s.uses))
	for i, u := range s.uses {
		c := u.loop.Controller
		plan, err := physics.Prepare(physics.Setup{
			Model: physics.Model{Dims: u.setup.Model.Dims, H0: u.setup.Model.H0, Loops: []physics.Loop{{
				Name: u.loop.Name, L: u.loop.L, F0: u.loop.F0, Detection: u.loop.Detection,
				Controller: physics.Controller{Law: physics.Off, Goal: c.Goal, Level: c.Level, Gain: c.Gain},
			}}},
			Simulation: physics.Simulation{Duration: 1, Dt: 1},
		})
		if err != nil {
			return nil, u.point.Locate(err)
		}
		diagnoses[i] = checker.Check(plan)
	}
	return diagnoses, nil
}

func verdict(d physics.Diagnosis, name string) physics.Verdict {
	return d.Assumptions[slices.IndexFunc(d.Assumptions, func(v physics.Verdict) bool { return v.Name == name })]
}

func (s *system) refuseWhatCannotChange(diagnoses []physics.Diagnosis) error {
	for i, u := range s.uses {
		for _, name := range []string{"A1", "A2"} {
			if v := verdict(diagnoses[i], name); !v.OK && u.needs(name) {
				return beyondRepair(s.given, u.point, fmt.Sprintf("%s fails for %s: %s.\n    %s", name, u.key("L"), v.Detail, v.Advice))
			}
		}
	}
	return nil
}

// driveFault says why the system needs a new F0, or returns "" if it does not.
func (s *system) driveFault(diagnoses []physics.Diagnosis) string {
	for i, u := range s.uses {
		gain := u.loop.Controller.Gain
		seeks := u.law() == physics.Switching || u.law() == physics.Lyapunov || u.law() == physics.Noise
		switch unique := verdict(diagnoses[i], "unique"); {
		case u.law() == physics.Off:
		case u.loop.F0 == nil:
			return "there was none"
		// One of several loops need not reach every state, and no F0 helps at zero gain.
		case len(u.setup.Model.Loops) > 1, gain != nil && *gain == 0:
		case seeks && !unique.OK && !slices.Contains(u.setup.Waive, unique.Name):
			return "unique failed: " + unique.Detail
		}
	}
	return ""
}

// explain tells a setting that is wrong from a system that cannot be repaired.
func (s *system) explain(err error) error {
	first := s.uses[0]
	fault, isSetting := errors.AsType[*physics.SettingError](err)
	switch {
	case errors.Is(err, physics.ErrNoDrive) && len(first.settings.Controls) > 0:
		return beyondRepair(s.given, first.point, fmt.Sprintf("design.controls cannot work: %v.\n    Add terms that break the symmetry.", err))
	case errors.Is(err, physics.ErrNoDrive):
		return beyondRepair(s.given, first.point, err.Error())
	case isSetting && (fault.Key == first.key("L") || fault.Key == "system.detection"):
		return beyondRepair(s.given, first.point, err.Error())
	default:
		return first.point.Locate(err)
	}
}

// anyHermitian is the expression of a draw from all Hermitian matrices.
func anyHermitian(draw int) string { return fmt.Sprintf("random_hermitian(%d)", draw+1) }

// terms returns the listed controls, or else one random matrix that a spec can name.
func (u *use) terms(draw int) ([]*operator.Matrix, error) {
	controls := u.settings.Controls
	if len(controls) == 0 {
		point, err := u.point.With(fmt.Sprintf("design.controls=[%q]", anyHermitian(draw)))
		if err != nil {
			return nil, err
		}
		settings, err := point.Design()
		if err != nil {
			return nil, err
		}
		controls = settings.Controls
	}
	terms := make([]*operator.Matrix, len(controls))
	for i, control := range controls {
		terms[i] = control.Operator
	}
	return terms, nil
}
