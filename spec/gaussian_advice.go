package spec

import (
	"errors"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/prepare"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/planner"
)

// asGaussian returns the setup that the point would have with Gaussian states, or nil if it has those or cannot.
func (p *Point) asGaussian() *model.Setup {
	if newResolver(p).gaussian() {
		return nil
	}
	other, err := p.With("simulation.state=" + string(model.GaussianState))
	if err != nil {
		return nil
	}
	setup, err := other.model()
	if err != nil {
		return nil
	}
	plan, err := prepare.Plan(setup, engine.Catalog())
	if err != nil {
		return nil
	}
	return &plan.Setup
}

// adviseGaussian notes in a plan of oscillators whether Gaussian states would serve, and warns if its cutoffs are
// large, or should be.
func (p *Point) adviseGaussian(plan *model.Plan) {
	const large = 64
	s := &plan.Setup
	if len(plan.Cutoffs) < len(s.Model.Dims) || s.Ensemble.Random() || s.Replay != nil {
		return
	}
	modes := p.asGaussian()
	if modes == nil {
		return
	}
	plan.Linear = true
	start := modes.Ensemble.Moments
	crowded := slices.IndexFunc(plan.Cutoffs,
		func(c model.Cutoff) bool { return start.Occupation(c.Site-1) > float64(c.Size)/2 })
	if crowded >= 0 {
		c := plan.Cutoffs[crowded]
		plan.Warn("site %d is to start with %.3g quanta, and is cut off at %d levels%s",
			c.Site, start.Occupation(c.Site-1), c.Size, theory.GaussianAdvice)
	} else if plan.Dim() >= large {
		plan.Warn("the cutoffs make a dimension of %d%s, and takes far less time", plan.Dim(), theory.GaussianAdvice)
	}
	if s.Twins == nil {
		planner.WarnIfUnstable(plan, plan.AsModes(modes))
	}
}

// orGaussian adds to an error about the sizes of the sites, or about a start that does not fit them, that Gaussian
// states would serve.
func (p *Point) orGaussian(err error) error {
	fault, placed := errors.AsType[*Error](err)
	keys := []string{"system.dims", "simulation.state", "ensemble.initial"}
	if !placed || !slices.Contains(keys, fault.Key) || p.asGaussian() == nil {
		return err
	}
	advised := *fault
	advised.Cause += theory.GaussianAdvice
	return &advised
}
