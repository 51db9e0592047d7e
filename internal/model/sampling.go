package model

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/model/op"
)

// NeedsSampling returns the key of something that only single trajectories can give, and what it does, or "".
func (p *Plan) NeedsSampling() (key, cause string) {
	s := &p.Setup
	for k, lp := range p.Loops {
		loop := &s.Model.Loops[k]
		switch wired := lp.Law.Drive == Wired || loop.Controller.Direct != nil; {
		case lp.Law.Drive == Noisy:
			return loop.Key("controller.law"), fmt.Sprintf("the law %q follows a filter of each trajectory", lp.Law.Name)
		case loop.Controller.Program.Asks():
			return loop.Key(ProgramKey), HandsOver
		case loop.Controller.Bits > 0:
			return loop.Key(BitsKey), "fixed point rounds every sample of a record"
		case lp.Estimator != nil && lp.Estimator.Drops:
			return loop.Key("estimator.kind"), "a window keeps every sample of a record"
		case wired && loop.Controller.Delay > 0 && !s.Gaussian():
			return loop.Key("controller.delay"), "direct feedback with a delay keeps every sample of a record"
		}
	}
	if s.Model.Events != nil && s.Gaussian() {
		return s.Model.Events[0].Key("name"), "an event turns the Gaussian state of each trajectory"
	}
	if s.Filter != nil {
		return FilterKey, "a filter follows the record of each trajectory"
	}
	if key, what := p.NeedsMatrix(); key != "" {
		return key, what + " reads the state of each trajectory"
	}
	for _, r := range s.Random {
		if !r.Constant() {
			return r.Var(), "this draws a number for each trajectory"
		}
	}
	switch {
	case s.Output.Traces > 0:
		return "output.traces", "this saves single trajectories"
	case len(s.Output.Spectra) > 0:
		return SpectraKey, "this follows single trajectories in time"
	case len(s.Output.Correlations) > 0:
		return CorrelationsKey, "this follows single trajectories in time"
	case len(s.Output.PerShot) > 0:
		return PerShotPrefix + s.Output.PerShot[0].Name, "this takes a number from each trajectory"
	case s.Replay != nil:
		return "simulation.method", "a replay follows single records"
	case p.Dim() > op.MaxDense && !s.Gaussian():
		return "system.dims", fmt.Sprintf("a dimension of %d, over the limit of %d for a matrix, needs state vectors", p.Dim(), op.MaxDense)
	}
	return "", ""
}
