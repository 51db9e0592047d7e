package prepare

import (
	"cmp"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
)

// prepareLoop finds a loop's descriptors, and checks all that does not depend on its levels.
func (p draft) prepareLoop(k int) error {
	l, lp := &p.Setup.Model.Loops[k], &p.Loops[k]
	if err := resolveChannel(l, p.Dim()); err != nil {
		return err
	}
	if lp.Law = p.catalog.LawOf(l); lp.Law == nil {
		return oneOf(l.Key("controller.law"), l.Controller.Law, p.catalog.LawNames()...)
	}
	l.Controller.Law = lp.Law.Name
	if err := cmp.Or(p.resolveNumbers(l), p.validCompany(l, lp.Law), validDrives(l, lp.Law, p.Dim())); err != nil {
		return err
	}
	if lp.Law.Refuses != nil {
		if err := lp.Law.Refuses(l); err != nil {
			return err
		}
	}
	drives := l.F0 != nil && (l.F0.Varies() || l.F0.Constant.RMS() > 0)
	if drives && l.Controller.Program != nil && lp.Law.Drive == model.Undriven {
		p.Warn("%s has no effect, since the program leaves both f and kick at 0", l.Key("system.F0"))
	}
	err := p.resolveEstimator(l, lp)
	if err != nil {
		return err
	}
	return p.validBits(l)
}

func resolveChannel(l *model.Loop, n int) error {
	if err := validOperator(l.Key("system.L"), l.L, n); err != nil {
		return err
	}
	if size := l.L.Nominal().NormBound(); size != 0 && size < 1/largestNumber {
		return model.Refuse(l.Key("system.L"), "its entries, at most %.3g, are too small; choose another unit of time", size)
	}
	l.Detection = cmp.Or(l.Detection, model.Homodyne)
	if l.DarkRate != 0 && l.Detection == model.Homodyne {
		return model.Refuse(l.Key("system.dark_rate"), `only a counter has dark counts; set detection = "counting", or leave this out`)
	}
	return oneOf("system.detection", l.Detection, model.Homodyne, model.Counting)
}

// resolveNumbers fills in the constant defaults, and checks each range that the model has no part in.
func (p draft) resolveNumbers(l *model.Loop) error {
	for _, row := range p.catalog.Numbers() {
		switch x, given := row.Get(l); {
		case !given && row.Default != nil:
			row.Set(l, *row.Default)
		case given && row.Range.HighName == "":
			if err := row.Range.Check(l.Key(row.Key), x); err != nil {
				return err
			}
			if row.Key != "estimator.epsilon" && (row.Default == nil || x != *row.Default) {
				p.warnIfUnused(l, row.Key)
			}
		}
	}
	if gain := *l.Controller.Gain; gain < -largestNumber || gain > largestNumber {
		return model.Refuse(l.Key("controller.gain"), "%v is not a usable gain", gain)
	}
	return nil
}

// warnIfUnused warns of a setting that is not at its default, unless the loop's law and estimator read it. The checks of
// the theory read the gain under any law.
func (p draft) warnIfUnused(l *model.Loop, key string) {
	kind, users := p.catalog.Estimator(l.Estimator.Kind), p.catalog.Users(key)
	switch {
	case kind == nil || key == "controller.gain" || users.Include(l.Controller.Law, kind.Name):
	case key == "controller.period" && p.Setup.Model.Events != nil: // It is their default every.
	case slices.Contains(users.Laws, l.Controller.Law):
		p.Warn("%s has no effect with the estimator %q", l.Key(key), kind.Name)
	default:
		p.Warn("%s has no effect under the law %q", l.Key(key), l.Controller.Law)
	}
}

// validCompany refuses the feedback that cannot share a system with other loops.
func (p draft) validCompany(l *model.Loop, law *model.Law) error {
	all := p.Setup.Model.Loops
	if len(all) == 1 {
		return nil
	}
	other := all[slices.IndexFunc(all, func(o model.Loop) bool { return o.Name != l.Name })].Name
	if law.Alone {
		return model.Refuse(l.Key("controller.law"), "the law %q cannot work in loop %s beside other loops, such as %s", law.Name, l.Name, other)
	}
	return nil
}

func validDrives(l *model.Loop, law *model.Law, n int) error {
	if l.F0 == nil && law.Drive != model.Undriven {
		return model.Refuse(l.Key("system.F0"), "is required under the law %q; `qcool design` can find one", law.Name)
	}
	if l.F0 != nil {
		if err := validHermitian(l.Key("system.F0"), l.F0, n); err != nil {
			return err
		}
	}
	switch key := l.Key("controller.direct"); {
	case l.Controller.Direct == nil:
		return nil
	case !slices.Contains(law.Uses, "controller.direct"):
		return model.Refuse(key, `goes with the law "switching", not %q; for direct feedback alone, use the law "direct" with F0`, law.Name)
	case l.Detection == model.Counting:
		return model.Refuse(key, `direct feedback needs a homodyne current, and the detection is "counting"`)
	default:
		return validHermitian(key, l.Controller.Direct, n)
	}
}

func (p draft) resolveEstimator(l *model.Loop, lp *model.LoopPlan) error {
	e := &l.Estimator
	kind := p.catalog.Estimator(e.Kind)
	if kind == nil {
		return oneOf(l.Key("estimator.kind"), e.Kind, p.catalog.EstimatorNames()...)
	}
	if err := model.Optional(l.Key("estimator.samples"), float64(e.Samples)); err != nil {
		return err
	}
	if e.Samples != 0 {
		p.warnIfUnused(l, "estimator.samples")
	}
	if slices.Contains(lp.Law.Uses, "estimator.kind") {
		lp.Estimator = kind
	} else if standard := p.catalog.Estimator(""); kind != standard {
		p.warnIfUnused(l, "estimator.kind")
		kind = standard
	}
	switch e.Kind = kind.Name; {
	case !slices.Contains(kind.Uses, "estimator.window"):
		e.Samples, e.Window = 0, 0
	case e.Samples == 0 && e.Window == 0:
		return model.Refuse(l.Key("estimator.kind"), "%q needs estimator.window (a time) or estimator.samples", e.Kind)
	case e.Samples != 0 && e.Window != 0:
		return model.Refuse(l.Key("estimator.samples"), "give either samples or window, not both")
	}
	return nil
}
