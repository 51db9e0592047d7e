package physics

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/physics/operator"
)

func (p *Plan) prepareModel() error {
	m := &p.Setup.Model
	n, err := m.resolveDims()
	if err != nil {
		return err
	}
	if err := validHermitian("system.H0", m.H0, n); err != nil {
		return err
	}
	for i, v := range m.Dissipators {
		if fault, ok := errors.AsType[*SettingError](validOperator("system.dissipators", v, n)); ok {
			return refuse(fault.Key, "operator %d: %s", i+1, fault.Cause)
		}
	}
	m.Dissipators = slices.DeleteFunc(slices.Clone(m.Dissipators), func(v *operator.Matrix) bool { return v.MaxAbs() == 0 })
	if err := validLoopNames(m.Loops); err != nil {
		return err
	}
	for k := range m.Loops {
		loop := &m.Loops[k]
		if err := cmp.Or(loop.resolveChannel(n), loop.resolveLaw(n, m.Loops), loop.resolveEstimator()); err != nil {
			return err
		}
	}
	return nil
}

// resolveDims returns the system's dimension.
func (m *Model) resolveDims() (int, error) {
	if m.H0 == nil {
		return 0, refuse("system.H0", "is required")
	}
	key := "system.dims"
	if len(m.Dims) == 0 {
		key, m.Dims = "system.H0", []int{m.H0.Dim()}
	}
	n := 1
	for _, d := range m.Dims {
		if d < 1 {
			return 0, refuse(key, "a site cannot have %d states", d)
		}
		if d > MaxDimension/n {
			return 0, refuse(key, "the dimension exceeds the limit of %d", MaxDimension)
		}
		n *= d
	}
	if n < 2 {
		return 0, refuse(key, "the system needs at least 2 states")
	}
	return n, nil
}

func validLoopNames(sorted []Loop) error {
	switch {
	case len(sorted) == 0:
		return refuse("system.L", "is required")
	case len(sorted) > MaxLoops:
		return refuse("loop", "%d loops (%s to %s) exceed the limit of %d", len(sorted), sorted[0].Name, sorted[len(sorted)-1].Name, MaxLoops)
	case len(sorted) > 1 && sorted[0].Name == "":
		return refuse("system.L", "cannot stand beside other loops; give each loop a name")
	}
	for k := 1; k < len(sorted); k++ {
		if name := sorted[k].Name; name == sorted[k-1].Name {
			return refuse("loop."+name, "two loops are named %s", name)
		}
	}
	return nil
}

func (l *Loop) resolveChannel(n int) error {
	if err := validOperator(l.key("L"), l.L, n); err != nil {
		return err
	}
	if size := l.L.MaxAbs(); size != 0 && size < 1/largestNumber {
		return refuse(l.key("L"), "its entries, at most %.3g, are too small; choose another unit of time", size)
	}
	l.Efficiency = cmp.Or(l.Efficiency, 1)
	l.Detection = cmp.Or(l.Detection, Homodyne)
	return cmp.Or(
		within(l.key("efficiency"), l.Efficiency, true),
		oneOf("system.detection", l.Detection, Homodyne, Counting),
	)
}

func (l *Loop) resolveLaw(n int, all []Loop) error {
	c := &l.Controller
	c.Law = cmp.Or(c.Law, Switching)
	c.Threshold = cmp.Or(c.Threshold, 0.4)
	gain := 1.0
	if c.Gain != nil {
		gain = *c.Gain
	}
	c.Gain = &gain
	if !(gain >= -largestNumber && gain <= largestNumber) {
		return refuse(l.key("controller.gain"), "%v is not a usable gain", gain)
	}
	return cmp.Or(
		oneOf(l.key("controller.law"), c.Law, Switching, Off, On, Lyapunov, Noise, Direct),
		l.validCompany(all),
		l.validDrives(n),
		within(l.key("controller.threshold"), c.Threshold, false),
		optional(l.key("controller.delay"), c.Delay),
		optional(l.key("controller.period"), c.Period),
		l.validDetection(),
	)
}

// validCompany refuses the feedback that cannot share a system with other loops.
func (l *Loop) validCompany(all []Loop) error {
	if len(all) == 1 {
		return nil
	}
	other := all[slices.IndexFunc(all, func(o Loop) bool { return o.Name != l.Name })].Name
	beside := fmt.Sprintf("cannot work in loop %s beside other loops, such as %s", l.Name, other)
	if law := l.Controller.Law; law != Switching && law != On && law != Off {
		return refuse(l.key("controller.law"), `the law %q %s; several loops take "switching", "on" and "off"`, law, beside)
	}
	if l.Controller.Direct != nil {
		return refuse(l.key("controller.direct"), "direct feedback %s", beside)
	}
	return nil
}

func (l *Loop) validDrives(n int) error {
	c := l.Controller
	if l.F0 == nil && c.Law != Off {
		return refuse(l.key("F0"), "is required under the law %q; `qcool design` can find one", c.Law)
	}
	if l.F0 != nil {
		if err := validHermitian(l.key("F0"), l.F0, n); err != nil {
			return err
		}
	}
	if c.Direct == nil {
		return nil
	}
	if c.Law != Switching {
		return refuse(l.key("controller.direct"), `goes with the law "switching", not %q; for direct feedback alone, use the law "direct" with F0`, c.Law)
	}
	return validHermitian(l.key("controller.direct"), c.Direct, n)
}

// validDetection refuses the feedback that cannot use the loop's record.
func (l *Loop) validDetection() error {
	c := l.Controller
	switch {
	case l.Detection == Counting && c.Direct != nil:
		return refuse(l.key("controller.direct"), "direct feedback needs a homodyne current, and the detection is \"counting\"")
	case l.Detection == Counting && (c.Law == Direct || c.Law == Noise):
		return refuse(l.key("controller.law"), `the law %q needs a homodyne current; "switching" and "lyapunov" work with counting`, c.Law)
	case c.Law == Direct && c.Period != 0:
		return refuse(l.key("controller.period"), `the law "direct" feeds back every increment, so it takes no period`)
	case c.Law == Noise && l.L != nil && hermitianFault(l.L) != "":
		return refuse(l.key("controller.law"), `the law "noise" filters the populations of L's levels, so L must be Hermitian; "lyapunov" takes any L`)
	}
	return nil
}

func (l *Loop) resolveEstimator() error {
	e := &l.Estimator
	e.Kind = cmp.Or(e.Kind, Ideal)
	e.Beta = cmp.Or(e.Beta, 0.6)
	if err := cmp.Or(
		oneOf(l.key("estimator.kind"), e.Kind, Ideal, Ergodic, Window, Exponential),
		within(l.key("estimator.beta"), e.Beta, false),
		optional(l.key("estimator.epsilon"), e.Epsilon),
		optional(l.key("estimator.samples"), float64(e.Samples)),
		optional(l.key("estimator.window"), e.Window),
	); err != nil {
		return err
	}
	// Only the switching law reads an estimator, and only two estimators have a window.
	if l.Controller.Law != Switching {
		e.Kind = Ideal
	}
	switch {
	case e.Kind == Ideal || e.Kind == Ergodic:
		e.Samples, e.Window = 0, 0
	case e.Samples == 0 && e.Window == 0:
		return refuse(l.key("estimator.kind"), "%q needs estimator.window (a time) or estimator.samples", e.Kind)
	case e.Samples != 0 && e.Window != 0:
		return refuse(l.key("estimator.samples"), "give either samples or window, not both")
	}
	return nil
}
