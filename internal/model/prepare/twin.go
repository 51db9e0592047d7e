package prepare

import (
	"cmp"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
)

// designLaws lets a law that has a model of its own write the programs of its loops.
func (p draft) designLaws() error {
	k := slices.IndexFunc(p.Loops, func(l model.LoopPlan) bool { return l.Law.Design != nil })
	if k < 0 {
		return nil
	}
	law, twins := p.Loops[k].Law, p.Setup.Twins
	sameName := func(a, b model.Loop) bool { return a.Name == b.Name }
	if twins == nil || !slices.EqualFunc(p.Setup.Model.Loops, twins.Believed.Model.Loops, sameName) {
		return model.Refuse(p.Setup.Model.Loops[k].Key("controller.law"),
			"the law %q takes its model from a spec's expressions, so the setup must come from one", law.Name)
	}
	believed := p.AsModes(twins.Believed)
	err := validTwin(believed, law.Name)
	if err != nil && twins.Believed != twins.Actual {
		return model.InFilterError(err)
	} else if err != nil {
		return err
	}
	if twins.Actual != nil && validTwin(p.AsModes(twins.Actual), law.Name) != nil {
		p.Setup.Twins = &model.Twins{Believed: twins.Believed}
	}
	return law.Design(p.Plan, believed)
}

// validTwin refuses a model that is not linear and constant, where a law needs one that is. The drives of the loops
// that respond to their records in another way play no part.
func validTwin(twin *model.Plan, law string) error {
	const remedy = "; give it a simpler model to believe, under [filter]"
	var fault error
	check := func(key string, o *model.Operator, most int, kind string) {
		if fault != nil {
			return
		}
		degree, term := o.Constant.Polynomial().Degree()
		switch {
		case o.Varies():
			fault = model.Refuse(key, "has the coefficient %s, but the law %q needs a model that is constant"+remedy,
				clipped(o.Terms[0].Coefficient), law)
		case degree > most:
			fault = model.Refuse(key,
				"has the term %s, but the law %q needs it to be %s in the ladder operators"+remedy,
				term, law, kind)
		}
	}
	m, n := &twin.Setup.Model, twin.Dim()
	fault = validHermitian("system.H0", m.H0, n)
	check("system.H0", m.H0, 2, "at most quadratic")
	for _, v := range m.Dissipators {
		fault = cmp.Or(fault, validOperator("system.dissipators", v, n))
		check("system.dissipators", v, 1, "linear")
	}
	for k, loop := range m.Loops {
		efficiency := model.Range{High: 1, HighIn: true}.Check(loop.Key("system.efficiency"), loop.Efficiency)
		fault = cmp.Or(fault, efficiency, validOperator(loop.Key("system.L"), loop.L, n),
			validHermitian(loop.Key("system.F0"), loop.F0, n))
		check(loop.Key("system.L"), loop.L, 1, "linear")
		switch own := twin.Loops[k].Law; {
		case own.Design != nil || own.Drive == model.Wired:
			check(loop.Key("system.F0"), loop.F0, 1, "linear")
		case own.Drive == model.Gated && !own.Decides():
			check(loop.Key("system.F0"), loop.F0, 2, "at most quadratic")
		default:
			continue
		}
		gain := loop.Controller.Varying["controller.gain"]
		if gain != nil {
			check(loop.Key("controller.gain"), loop.F0.Times(gain, 1), 2, "")
		}
	}
	return fault
}
