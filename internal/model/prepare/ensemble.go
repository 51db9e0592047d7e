package prepare

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/numeric"
)

const (
	defaultStates   = 1000
	maxTrajectories = 1_000_000_000_000
	// A density matrix may be this far from trace 1, as one saved with six digits is, and this far from positive.
	traceTolerance      = 1e-5
	positivityTolerance = 1e-9
)

func (p draft) prepareEnsemble() error {
	e := &p.Setup.Ensemble
	e.States, e.Repeats = cmp.Or(e.States, defaultStates), cmp.Or(e.Repeats, 1)
	if err := cmp.Or(
		model.Optional("ensemble.states", float64(e.States)),
		model.Optional("ensemble.repeats", float64(e.Repeats)),
		model.Optional("ensemble.target_sem", e.TargetSEM),
		resolveInitial(e, p.Dim()),
	); err != nil {
		return err
	}
	if total := float64(e.States) * float64(e.Repeats); total > maxTrajectories {
		return model.Refuse("ensemble.states", "%.3g trajectories exceed the limit of %.0e", total, float64(maxTrajectories))
	}
	return nil
}

const initialKey = "ensemble.initial"

func resolveInitial(e *model.Ensemble, n int) error {
	if e.Moments != nil {
		return nil
	}
	given := e.Ket != nil || e.Density != nil || e.Mixture != nil
	if given {
		e.Initial = cmp.Or(e.Initial, model.Given)
	}
	e.Initial = cmp.Or(e.Initial, model.Haar)
	switch err := oneOf(initialKey, e.Initial, model.Haar, model.Ginibre, model.Mixed, model.Given); {
	case err != nil:
		return err
	case given && e.Initial != model.Given:
		return model.Refuse(initialKey, "%q cannot go with a given state", e.Initial)
	case e.Initial != model.Given:
		return nil
	case e.Mixture != nil:
		return normaliseMixture(e, n)
	case (e.Ket == nil) == (e.Density == nil):
		return model.Refuse(initialKey, "give either a ket or a density matrix")
	case e.Ket != nil:
		return normaliseKet(e, n)
	default:
		return normaliseDensity(e, n)
	}
}

func normaliseKet(e *model.Ensemble, n int) error {
	if len(e.Ket) != n {
		return model.Refuse(initialKey, "the ket has %d amplitudes, but the system has %d states", len(e.Ket), n)
	}
	norm := cmplxs.Norm(e.Ket, 2)
	switch {
	case norm == 0:
		return model.Refuse(initialKey, "the ket is zero, so it cannot be normalised")
	case !numeric.Finite(norm) || !numeric.Finite(1/norm):
		return model.Refuse(initialKey, "the ket cannot be normalised: its norm or the inverse is not finite")
	case math.Abs(norm-1) > 1e-15:
		e.Ket = cmplxs.ScaleTo(make([]complex128, n), complex(1/norm, 0), e.Ket)
	}
	return nil
}

func normaliseDensity(e *model.Ensemble, n int) error {
	if err := validHermitian(initialKey, model.Dense(e.Density), n); err != nil {
		return err
	}
	trace := real(e.Density.Trace())
	if err := validTrace(trace); err != nil {
		return err
	}
	if lowest := e.Density.Eigenvalues()[0]; lowest < -positivityTolerance {
		return model.Refuse(initialKey, "a density matrix must be positive, and this one has the eigenvalue %.6g", lowest)
	}
	if math.Abs(trace-1) > 1e-14 {
		e.Density = e.Density.Scale(complex(1/trace, 0))
	}
	return nil
}

func validTrace(trace float64) error {
	if math.Abs(trace-1) > traceTolerance {
		return model.Refuse(initialKey, "a density matrix must have trace 1, and this one has %.9g", trace)
	}
	return nil
}
