package prepare

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/text/suggest"
)

// saved names the plan's observables.
func (p draft) saved() []string {
	names := p.catalog.Saved(p.Setup.Model.Loops)
	for _, own := range p.Setup.Observables {
		names = append(names, own.Name)
	}
	return names
}

// prepareAnalysis checks the names in the analysis. Its times wait for the step.
func (p draft) prepareAnalysis() error {
	o := &p.Setup.Output
	if !o.Spectral() && o.Resolution+o.Bandwidth > 0 {
		p.Warn("%s and %s have no effect without %s or %s",
			model.ResolutionKey, model.BandwidthKey, model.SpectraKey, model.CorrelationsKey)
	}
	if o.NoTrajectories && p.Setup.Replay != nil {
		p.Warn("output.trajectories = false has no effect in a replay, which keeps each shot's likelihood")
		o.NoTrajectories = false
	}
	err := p.validQuantities(model.SpectraKey, o.Spectra)
	for _, pair := range o.Correlations {
		err = cmp.Or(err, p.validQuantities(model.CorrelationsKey, pair[:]))
	}
	for _, shot := range o.PerShot {
		err = cmp.Or(err, p.validQuantities(model.PerShotPrefix+shot.Name, model.QuantitiesIn(shot.Formula)))
	}
	for _, d := range o.Derived {
		err = cmp.Or(err, p.validDerived(d))
	}
	return err
}

func (p draft) validQuantities(key string, names []string) error {
	if len(names) == 0 {
		return nil
	}
	known := p.saved()
	for _, r := range p.Setup.Records() {
		known = append(known, r.Name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return p.unknownQuantity(key, name, known)
		}
	}
	p.warnOfSampledStates(key, names)
	return nil
}

func (p draft) unknownQuantity(key, name string, known []string) error {
	record, _, _ := strings.Cut(name, ".")
	switch {
	case slices.Contains(known, name+".re"):
		return model.Refuse(key, "%q is not Hermitian, so its mean is complex; choose %q or %q",
			name, name+".re", name+".im")
	case p.Setup.Output.DerivedIndex(name) >= 0:
		return model.Refuse(key, "%q is derived from the ensemble's means, so no single trajectory has it", name)
	case record == "clicks" && slices.Contains(known, "current"+name[len(record):]):
		return model.Refuse(key,
			`a homodyne detector has no clicks; take its current, or set the detection to "counting"`)
	}
	hint := cmp.Or(suggest.Hint(name, known), "; choose one of "+strings.Join(known, ", "))
	return model.Refuse(key, "no quantity is named %q%s", name, hint)
}

// warnOfSampledStates says that only the means of a sampled vector's observables are those of the conditional state.
func (p draft) warnOfSampledStates(key string, names []string) {
	ofState := []string{model.Fidelity, model.Energy}
	for _, loop := range p.Setup.Model.Loops {
		ofState = append(ofState, loop.Observable("signal"))
	}
	for _, own := range p.Setup.Observables {
		if own.Kind != model.Outcome {
			ofState = append(ofState, own.Name)
		}
	}
	i := slices.IndexFunc(names, func(name string) bool { return slices.Contains(ofState, name) })
	p.Fluctuations = p.Fluctuations || i >= 0
	if p.Sampled && i >= 0 {
		p.Warn("%s takes %s from state vectors that sample the unobserved channels too, so it fluctuates more than "+
			`in the conditional state; simulation.state = "matrix" gives that`, key, names[i])
	}
}

func (p draft) validDerived(d model.Derived) error {
	key, saved := model.DerivedPrefix+d.Name, p.saved()
	if slices.Contains(saved, d.Name) {
		return model.Refuse(key, "an observable named %q is saved already; choose another name", d.Name)
	}
	objective, _ := p.Setup.Output.Objective()
	if d.Name == objective && p.Setup.Output.SteadyAfter != nil && d.Formula.Uses(formula.Time) {
		return model.Refuse(key, "reads t, so it has no steady value by which to judge a run with %s", model.SteadyKey)
	}
	names := d.Inputs()
	if len(names) == 0 {
		return model.Refuse(key, "reads no observable; a plain number belongs under [parameters]")
	}
	for _, name := range names {
		isRecord := slices.ContainsFunc(p.Setup.Records(), func(r model.RecordQuantity) bool { return r.Name == name })
		switch {
		case slices.Contains(saved, name):
		case isRecord:
			return model.Refuse(key, "%s is a record, whose mean is not saved; take the observable signal", name)
		default:
			return p.unknownQuantity(key, name, saved)
		}
	}
	return nil
}
