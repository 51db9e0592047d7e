package prepare

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/text/suggest"
)

func (p draft) prepareOutput() error {
	o := &p.Setup.Output
	o.Threshold = cmp.Or(o.Threshold, model.DefaultThreshold)
	if o.Record && o.Traces == 0 {
		return model.Refuse("output.record", "saves the records of the traced trajectories, and there are none; set output.traces")
	}
	if o.Minimize == "" {
		o.Maximize, _ = o.Objective()
	}
	return cmp.Or(
		model.Optional("output.traces", float64(o.Traces)), model.Range{High: 1, HighIn: true}.Check("output.threshold", o.Threshold),
		p.resolveGivenTarget(), p.validObjective())
}

// resolveGivenTarget refuses a target that is no projector, and polishes one whose entries were saved with few digits.
func (p draft) resolveGivenTarget() error {
	const key, fewDigits = "output.target", 1e-4
	given := p.Setup.Output.Target
	if given == nil {
		return nil
	}
	a, n := given.Constant, p.Dim()
	switch {
	case given.Varies():
		return model.Refuse(key, "must not vary; save such an operator under [observables], and name it in output.maximize")
	case a.Dim() != n:
		return model.Refuse(key, "has the dimension %d, but the system has %d", a.Dim(), n)
	case !a.Finite():
		return model.Refuse(key, "has an entry that is not finite")
	case a.NormBound() <= fewDigits:
		return model.Refuse(key, "is zero, so no state lies in it")
	case a.IsProjector():
		return nil
	}
	fault := ""
	if a.Sub(a.Dag()).NormBound() > fewDigits {
		fault = "it is not Hermitian"
	} else if !(a.Mul(a).Sub(a).NormBound() <= fewDigits) {
		fault = "it differs from its square"
	}
	if fault != "" {
		return model.Refuse(key, "is no projector: %s. Give a ket or a projector, or save the operator under [observables] and name it in output.maximize", fault)
	}
	p.Setup.Output.Target = model.Constant(nearestProjector(a))
	return nil
}

// nearestProjector uses McWeeny's map 3P² − 2P³, which squares the distance of each eigenvalue from 0 or 1.
func nearestProjector(a *op.Op) *op.Op {
	a = a.Add(a.Dag()).Scale(0.5)
	for range 3 {
		a = a.Mul(a).Mul(a.Scale(-2).Shift(3)).Flat()
	}
	return a
}

func (p draft) validObjective() error {
	o, key := p.Setup.Output, "output.maximize"
	name, minimize := o.Objective()
	if minimize {
		key = "output.minimize"
	}
	saved := p.saved()
	for _, d := range o.Derived {
		saved = append(saved, d.Name)
	}
	switch {
	case minimize && o.Maximize != "":
		return model.Refuse(key, "give this or output.maximize, not both")
	case slices.Contains(saved, name):
		return nil
	case slices.Contains(saved, name+".re"):
		return model.Refuse(key, "%q is not Hermitian, so its mean is complex; choose %q or %q", name, name+".re", name+".im")
	}
	hint := cmp.Or(suggest.Hint(name, saved), "; define it under [observables], or choose one of "+strings.Join(saved, ", "))
	return model.Refuse(key, "no observable is named %q%s", name, hint)
}
