package physics

import (
	"cmp"
	"math"

	"github.com/qcool-project/qcool/internal/decimal"
	"github.com/qcool-project/qcool/physics/operator"
)

// roundingFloor is the fraction of an operator's offset that is put down to rounding.
const roundingFloor = 1e-13

// Levels returns the distinct eigenvalues of a Hermitian operator in ascending order, and their multiplicities.
// Eigenvalues closer than [operator.LevelTolerance] of the spectrum's spread are one level.
func Levels(m *operator.Matrix) (levels []float64, multiplicities []int) {
	values := m.Eigenvalues()
	for i, v := range values {
		if i == 0 || v != values[i-1] {
			levels, multiplicities = append(levels, v), append(multiplicities, 0)
		}
		multiplicities[len(levels)-1]++
	}
	return levels, multiplicities
}

// measured returns the operator K, whose mean is half the signal. For a Hermitian L under homodyne detection that is
// L itself, which remembers its eigenvectors from one plan to the next.
func (l Loop) measured() *operator.Matrix {
	switch {
	case l.Detection == Counting:
		return l.L.Dag().Mul(l.L).Scale(0.5)
	case hermitianFault(l.L) != "":
		return l.L.Add(l.L.Dag()).Scale(0.5)
	default:
		return l.L
	}
}

func (p *Plan) prepareLoops() error {
	loops := p.Setup.Model.Loops
	p.Loops = make([]LoopPlan, len(loops))
	p.measured = make([]*operator.Matrix, len(loops))
	first := p.steering()[0]
	for k := range loops {
		loop, lp := &loops[k], &p.Loops[k]
		if p.measured[k] = loop.measured(); k == first {
			// The frame starts from these eigenvectors, and the levels come with them for free.
			p.measured[k].Eigen()
		}
		lp.Hermitian = hermitianFault(loop.L) == ""
		lp.Levels, lp.Multiplicities = Levels(p.measured[k])
		if err := loop.resolveTarget(len(lp.Levels)); err != nil {
			return err
		}
		lp.locateTarget(loop.Controller)
		if err := cmp.Or(lp.setThresholds(loop, p.waives(nameA3)), lp.setWait(loop)); err != nil {
			return err
		}
	}
	return nil
}

// resolveTarget sets the target's Level among count levels, and its Goal if it is an extreme one.
func (l *Loop) resolveTarget(count int) error {
	c := &l.Controller
	if err := oneOf(l.key("controller.goal"), cmp.Or(c.Goal, Cool), Cool, Heat); err != nil {
		return err
	}
	byGoal := 1
	if c.Goal == Heat {
		byGoal = count
	}
	c.Level = cmp.Or(c.Level, byGoal)
	key := l.key("controller.level")
	switch {
	case c.Level < 1 || c.Level > count:
		return refuse(key, "there is no level %d: L has the levels 1 to %d", c.Level, count)
	case c.Goal != "" && c.Level != byGoal:
		return refuse(key, "level %d is not the one that the goal %q aims at; give one of the two", c.Level, c.Goal)
	case c.Level == 1:
		c.Goal = cmp.Or(c.Goal, Cool)
	case c.Level == count:
		c.Goal = Heat
	case c.Law == Switching:
		return refuse(key, `the law "switching" cannot hold level %d of %d: a mixture of the levels on either side gives `+
			`the same signal as an inner level, so no threshold tells them apart. Use the law "lyapunov" or "noise", `+
			`or measure (L − λ)², whose lowest level is this one`, c.Level, count)
	}
	return nil
}

func (lp *LoopPlan) locateTarget(c Controller) {
	lp.Sign = 1
	if c.Goal == Heat {
		lp.Sign = -1
	}
	target := lp.Levels[c.Level-1]
	var excess, n float64
	for a, level := range lp.Levels {
		excess += float64(lp.Multiplicities[a]) * (level - target)
		n += float64(lp.Multiplicities[a])
		if gap := math.Abs(level - target); gap > 0 && (lp.Delta == 0 || gap < lp.Delta) {
			lp.Delta = gap
		}
	}
	lp.VMix = math.Abs(excess / n)
}

func (lp *LoopPlan) spread() float64 { return lp.Levels[len(lp.Levels)-1] - lp.Levels[0] }

// tolerance is the least difference of levels that counts.
func (lp *LoopPlan) tolerance() float64 {
	return operator.LevelTolerance*lp.spread() + roundingFloor*max(-lp.Levels[0], lp.Levels[len(lp.Levels)-1])
}

// meetsA3 reports whether the mixed state's mean of K lies strictly between the target level and its neighbour.
func (lp *LoopPlan) meetsA3() bool { return lp.Delta-lp.VMix > lp.tolerance() }

func (lp *LoopPlan) setThresholds(l *Loop, waived bool) error {
	c, key := &l.Controller, l.key("controller.gamma")
	switching := c.Law == Switching
	switch {
	case optional(key, c.Gamma) != nil, switching && lp.Delta > 0 && c.Gamma >= lp.Delta-lp.tolerance():
		return refuse(key, "γ = %v is outside (0, δ), where δ = %.12g", c.Gamma, lp.Delta)
	case switching && lp.Delta == 0 && waived:
		return refuse(l.key("L"), "has one level only, so its signal says nothing about the state and there is nothing to switch on")
	case c.Gamma == 0 && lp.meetsA3():
		c.Gamma = decimal.Round(0.9*(lp.Delta-lp.VMix), 13)
	case c.Gamma == 0 && switching && waived:
		return refuse(key, "is required, since A3 fails and is waived: the default 0.9(δ − V_mix) is not positive. Choose it in (0, %.12g)", lp.Delta)
	}
	neighbour := lp.Sign*lp.Levels[c.Level-1] + lp.Delta
	lp.OnAt, lp.OffAt = 2*neighbour-c.Gamma, 2*neighbour-2*c.Gamma
	return nil
}

// noisePower is the variance of the record's mean over a unit of time, in the signal's units, while the state is in a
// level, counted from 1. Only that of clicks depends on the level.
func (lp *LoopPlan) noisePower(l Loop, level int) float64 {
	if l.Detection == Counting {
		return 2 * max(lp.Levels[level-1], 0) / l.Efficiency
	}
	return 1 / l.Efficiency
}

// setWait sets τs, the time after which the record's mean is within ε of the signal with probability β.
func (lp *LoopPlan) setWait(l *Loop) error {
	e := &l.Estimator
	e.Epsilon = cmp.Or(e.Epsilon, lp.Delta)
	if e.Epsilon == 0 {
		return nil
	}
	deviations := math.Sqrt2 * math.Erfinv(e.Beta) / e.Epsilon
	lp.TauS = deviations * deviations * lp.noisePower(*l, len(lp.Levels))
	if !finite(lp.TauS) {
		return refuse(l.key("estimator.epsilon"), "ε = %.3g at an efficiency of %.3g makes the wait τs endless", e.Epsilon, l.Efficiency)
	}
	return nil
}
