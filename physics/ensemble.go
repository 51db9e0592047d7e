package physics

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/cmplxs"
)

const (
	maxTrajectories = 1_000_000_000_000
	// A density matrix may be this far from trace 1, as one saved with six digits is, and this far from positive.
	traceTolerance      = 1e-5
	positivityTolerance = 1e-9
)

func (p *Plan) prepareEnsemble() error {
	e := &p.Setup.Ensemble
	e.States, e.Repeats = cmp.Or(e.States, 1000), cmp.Or(e.Repeats, 1)
	if err := cmp.Or(
		optional("ensemble.states", float64(e.States)),
		optional("ensemble.repeats", float64(e.Repeats)),
		optional("ensemble.target_sem", e.TargetSEM),
		e.resolveInitial(p.dim()),
	); err != nil {
		return err
	}
	if total := float64(e.States) * float64(e.Repeats); total > maxTrajectories {
		return refuse("ensemble.states", "%.3g trajectories exceed the limit of %.0e", total, float64(maxTrajectories))
	}
	model := p.Setup.Model
	p.Density = e.Initial == Ginibre || e.Initial == Mixed || e.Density != nil || len(model.Dissipators) > 0 ||
		slices.ContainsFunc(model.Loops, func(l Loop) bool { return l.Efficiency < 1 })
	return nil
}

const initialKey = "ensemble.initial"

func (e *Ensemble) resolveInitial(n int) error {
	given := e.Ket != nil || e.Density != nil
	if given {
		e.Initial = cmp.Or(e.Initial, Given)
	}
	e.Initial = cmp.Or(e.Initial, Haar)
	switch err := oneOf(initialKey, e.Initial, Haar, Ginibre, Mixed, Given); {
	case err != nil:
		return err
	case given && e.Initial != Given:
		return refuse(initialKey, "%q cannot go with a given state", e.Initial)
	case e.Initial != Given:
		return nil
	case (e.Ket == nil) == (e.Density == nil):
		return refuse(initialKey, "give either a ket or a density matrix")
	case e.Ket != nil:
		return e.normaliseKet(n)
	default:
		return e.normaliseDensity(n)
	}
}

func (e *Ensemble) normaliseKet(n int) error {
	if len(e.Ket) != n {
		return refuse(initialKey, "the ket has %d amplitudes, but the system has %d states", len(e.Ket), n)
	}
	norm := cmplxs.Norm(e.Ket, 2)
	switch {
	case norm == 0:
		return refuse(initialKey, "the ket is zero, so it cannot be normalised")
	case !finite(norm) || !finite(1/norm):
		return refuse(initialKey, "the ket cannot be normalised: its norm or the inverse is not finite")
	case math.Abs(norm-1) > 1e-15:
		e.Ket = cmplxs.ScaleTo(make([]complex128, n), complex(1/norm, 0), e.Ket)
	}
	return nil
}

func (e *Ensemble) normaliseDensity(n int) error {
	if err := validHermitian(initialKey, e.Density, n); err != nil {
		return err
	}
	trace := real(e.Density.Trace())
	if math.Abs(trace-1) > traceTolerance {
		return refuse(initialKey, "a density matrix must have trace 1, and this one has %.9g", trace)
	}
	if lowest := e.Density.Eigenvalues()[0]; lowest < -positivityTolerance {
		return refuse(initialKey, "a density matrix must be positive, and this one has the eigenvalue %.6g", lowest)
	}
	if math.Abs(trace-1) > 1e-14 {
		e.Density = e.Density.Scale(complex(1/trace, 0))
	}
	return nil
}

func (p *Plan) prepareObservables() error {
	taken := []string{"fidelity", "signal", "energy", "control", "estimate"}
	for _, loop := range p.Setup.Model.Loops {
		taken = append(taken, "signal."+loop.Name, "control."+loop.Name, "estimate."+loop.Name)
	}
	p.Setup.Observables = slices.Clone(p.Setup.Observables)
	for i := range p.Setup.Observables {
		o := &p.Setup.Observables[i]
		key := "observables." + o.Name
		if strings.TrimSpace(o.Name) == "" {
			return refuse("observables", "an observable needs a name")
		}
		if slices.Contains(taken, o.Name) {
			return refuse(key, "an observable named %q is saved already; choose another name", o.Name)
		}
		taken = append(taken, o.Name)
		o.Kind = cmp.Or(o.Kind, Expectation)
		var err error
		switch o.Kind {
		case Expectation:
			err = validHermitian(key, o.Operator, p.dim())
		case Entropy, Negativity:
			err = o.validCut(key, len(p.Setup.Model.Dims))
		default:
			err = oneOf(key, o.Kind, Expectation, Purity, Entropy, Negativity)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (o *Observable) validCut(key string, sites int) error {
	if len(o.Sites) == 0 {
		return refuse(key, "%s needs at least one site", o.Kind)
	}
	for i, site := range o.Sites {
		if site < 1 || site > sites {
			return refuse(key, "site %d is outside 1 to %d; system.dims or system.qubits sets the sites", site, sites)
		}
		if slices.Contains(o.Sites[:i], site) {
			return refuse(key, "site %d is named twice", site)
		}
	}
	if o.Kind == Negativity && len(o.Sites) == sites {
		return refuse(key, "negativity is taken across a cut, so it must leave out at least one of the %d sites", sites)
	}
	return nil
}

func (p *Plan) prepareOutput() error {
	o := &p.Setup.Output
	o.Threshold = cmp.Or(o.Threshold, 0.99)
	if o.Record && o.Traces == 0 {
		return refuse("output.record", "saves the records of the traced trajectories, and there are none; set output.traces")
	}
	return cmp.Or(optional("output.traces", float64(o.Traces)), within("output.threshold", o.Threshold, true))
}
