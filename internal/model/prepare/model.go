package prepare

import (
	"errors"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
)

func (p draft) prepareModel() error {
	m := &p.Setup.Model
	n, err := resolveDims(m, p.Setup.Matrices)
	if err != nil {
		return err
	}
	if err := refuseLongSums(p.Setup.Dynamics()); err != nil {
		return err
	}
	if err := validHermitian("system.H0", m.H0, n); err != nil {
		return err
	}
	for i, v := range m.Dissipators {
		if fault, ok := errors.AsType[*model.SettingError](validOperator("system.dissipators", v, n)); ok {
			return model.Refuse(fault.Key, "operator %d: %s", i+1, fault.Cause)
		}
	}
	m.Dissipators = slices.DeleteFunc(slices.Clone(m.Dissipators), func(v *model.Operator) bool {
		return !v.Varies() && v.Constant.NormBound() == 0
	})
	if err := validLoopNames(m.Loops); err != nil {
		return err
	}
	p.Loops = make([]model.LoopPlan, len(m.Loops))
	for k := range m.Loops {
		if err := p.prepareLoop(k); err != nil {
			return err
		}
	}
	return nil
}

// refuseLongSums refuses a motion that would take minutes to compile, and days to run. A product that is not multiplied
// out has a lower limit, since planning has to apply it to kets. A diagonal sum is one table, however long it is.
func refuseLongSums(dynamics *model.Setup) error {
	const fewTerms, mostWork, mostInProducts = 512, 1 << 32, 1 << 29
	for _, place := range dynamics.Places() {
		for _, a := range parts(*place.Operator) {
			if a.Count() <= fewTerms || a.Dim() == op.Unbounded {
				continue
			}
			states := op.Size(a.Support())
			if a.KetWork() > mostInProducts || float64(a.Count())*float64(states) > mostWork && !a.IsDiagonal() {
				return model.Refuse(place.Key, "has %d terms on %d states, which is too many to step; "+
					"a power of a sum has a term for each choice of its factors, so lower the power, "+
					"or take fewer sites", a.Count(), states)
			}
		}
	}
	return nil
}

// resolveDims returns the system's dimension.
func resolveDims(m *model.Model, matrices bool) (int, error) {
	if m.H0 == nil {
		return 0, model.Refuse("system.H0", "is required")
	}
	if m.H0.Dim() == op.Unbounded {
		return op.Unbounded, nil
	}
	key := "system.dims"
	if len(m.Dims) == 0 {
		key, m.Dims = "system.H0", []int{m.H0.Dim()}
	}
	n, limit := 1, model.MaxDimension
	if matrices && m.H0.Dim() <= op.MaxDense { // Of a larger H0, FitsAsMatrices says more.
		limit = op.MaxDense
	}
	for _, d := range m.Dims {
		if d < 1 {
			return 0, model.Refuse(key, "a site cannot have %d states", d)
		}
		if d > limit/n {
			return 0, model.Refuse(key, "the dimension exceeds the limit of %d", limit)
		}
		n *= d
	}
	if n < 2 {
		return 0, model.Refuse(key, "the system needs at least 2 states")
	}
	return n, nil
}

func validLoopNames(sorted []model.Loop) error {
	switch {
	case len(sorted) == 0:
		return model.Refuse("system.L", "is required")
	case len(sorted) > model.MaxLoops:
		return model.Refuse("loop", "%d loops (%s to %s) exceed the limit of %d", len(sorted), sorted[0].Name, sorted[len(sorted)-1].Name, model.MaxLoops)
	case len(sorted) > 1 && sorted[0].Name == "":
		return model.Refuse("system.L", "cannot stand beside other loops; give each loop a name")
	}
	for k := 1; k < len(sorted); k++ {
		if name := sorted[k].Name; name == sorted[k-1].Name {
			return model.Refuse("loop."+name, "two loops are named %s", name)
		}
	}
	return nil
}
