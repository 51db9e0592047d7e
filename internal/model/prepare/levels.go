package prepare

import (
	"cmp"
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/spectrum"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/physics/operator"
)

// Gap returns a loop's δ, which is 0 if it measures one level only. It reads L, the detection, the goal and the level.
func Gap(l model.Loop, catalog *model.Catalog) (float64, error) {
	const small = 128
	if l.L.Dim() == op.Unbounded {
		return 0, model.Refuse(l.Key("system.L"), "has no levels with Gaussian states, so there is no delta")
	}
	if n, given := l.L.Dim(), l.Controller; n > small && l.L.Nominal().Structured() {
		switch s, err := structuredSpectrum(&l, catalog, n <= op.MaxDense); {
		case n <= op.MaxDense && s.Structure.Known != spectrum.Whole:
			l.Controller = given
		case err == nil && s.Structure.Known == spectrum.Extent:
			return 0, model.Refuse(l.Key("system.L"), "its two outermost levels are too close to be found at this size, so there is no delta")
		default:
			return s.Delta, err
		}
	}
	s, err := denseSpectrum(&l, measured(&l))
	return s.Delta, err
}

// measured returns the operator K, whose mean is half the signal. For a Hermitian L under homodyne detection that is
// L itself, which remembers its eigenvectors from one plan to the next.
func measured(loop *model.Loop) *operator.Matrix {
	switch l := loop.L.Matrix(); {
	case loop.Detection == model.Counting:
		return l.Dag().Mul(l).Scale(0.5)
	case dense.HermitianFault(l) != "":
		return l.Add(l.Dag()).Scale(0.5)
	default:
		return l
	}
}

func (p draft) prepareLevels() error {
	for k := range p.Loops {
		loop, lp := &p.Setup.Model.Loops[k], &p.Loops[k]
		if err := p.findLevels(k); err != nil {
			return err
		}
		if c := loop.Controller; c.Goal == "" && lp.Law.Switches {
			return model.Refuse(loop.Key("controller.level"), `the law %q cannot hold level %d of %d: a mixture of the levels on either side gives `+
				`the same signal as an inner level, so no threshold tells them apart. Use the law "lyapunov" or "noise", `+
				`or measure (L − λ)², whose lowest level is this one`, c.Law, c.Level, len(lp.Levels))
		}
		if p.Setup.Output.Target != nil && lp.Law.Seeks && lp.Law.ReadsState && loop.Controller.Level > 1 {
			p.Warn("%scontroller.goal and controller.level have no effect, since the law %q aims at output.target", loop.Prefix(), lp.Law.Name)
		}
		thresholds := p.setThresholds
		if loop.Controller.Free() {
			thresholds = setFreeThresholds
		}
		if err := cmp.Or(p.validNominalLevels(k), thresholds(loop, lp), p.guardThresholds(k), p.setWait(loop, lp)); err != nil {
			return err
		}
	}
	return nil
}

func (p draft) findLevels(k int) error {
	if p.Structured {
		return p.structuredLevels(k)
	}
	loop := &p.Setup.Model.Loops[k]
	operatorK, l := measured(loop), loop.L.Matrix()
	skewed := operatorK == l && p.skewed(loop)
	if skewed {
		operatorK = l.Add(l.Dag()).Scale(0.5)
	}
	if k == p.Steering()[0] {
		// The frame starts from these eigenvectors, and the levels come with them for free.
		operatorK.Eigen()
	}
	s := &p.Loops[k].Spectrum
	*s = model.Spectrum{K: operatorK, Hermitian: !skewed && dense.HermitianFault(l) == ""}
	values := operatorK.Eigenvalues()
	if dense.MayHide(operatorK, p.faintInK(k, operatorK)) {
		values, _ = p.eigenOfK(k, operatorK)
	}
	s.Levels, s.Multiplicities = dense.Distinct(values)
	return locateTarget(loop, s)
}

// skewed reports whether L has an anti-Hermitian part that acts within the run, however small it is beside the rest.
func (p draft) skewed(loop *model.Loop) bool {
	l := loop.L.Nominal()
	size := l.NormBound()
	faint := p.Faint(size)
	return faint < size*operator.LevelTolerance*float64(l.Dim()) && l.Sub(l.Dag()).RMS() > faint
}

// faintInK returns the size up to which a part of a loop's K may be left out. A counter is stepped by its L alone.
func (p draft) faintInK(k int, operatorK *operator.Matrix) float64 {
	if p.Setup.Model.Loops[k].Detection == model.Counting {
		return math.Inf(1)
	}
	return p.Faint(dense.RMS(operatorK) * math.Sqrt(float64(operatorK.Dim())))
}

// eigenOfK diagonalises a loop's K. Eigenvalues that the run could tell apart are not one level, however close.
func (p draft) eigenOfK(k int, operatorK *operator.Matrix) ([]float64, *operator.Matrix) {
	return dense.Resolve(operatorK, p.faintInK(k, operatorK))
}

// denseSpectrum finds the levels of a loop's K, and resolves its target among them.
func denseSpectrum(l *model.Loop, k *operator.Matrix) (model.Spectrum, error) {
	s := model.Spectrum{K: k, Hermitian: dense.HermitianFault(l.L.Matrix()) == ""}
	s.Levels, s.Multiplicities = dense.Levels(k)
	err := locateTarget(l, &s)
	return s, err
}

// locateTarget resolves a loop's target among its levels, and measures the distances from it.
func locateTarget(l *model.Loop, s *model.Spectrum) error {
	if err := resolveTarget(l, len(s.Levels)); err != nil {
		return err
	}
	if s.Sign = 1; l.Controller.Goal == model.Heat {
		s.Sign = -1
	}
	target := s.Levels[l.Controller.Level-1]
	var excess, n float64
	for a, level := range s.Levels {
		excess += float64(s.Multiplicities[a]) * (level - target)
		n += float64(s.Multiplicities[a])
		if gap := math.Abs(level - target); gap > 0 && (s.Delta == 0 || gap < s.Delta) {
			s.Delta = gap
		}
	}
	s.VMix = math.Abs(excess / n)
	return nil
}

// resolveTarget sets the target's Level among count levels, and its Goal if it is an extreme one.
func resolveTarget(l *model.Loop, count int) error {
	c := &l.Controller
	if err := oneOf(l.Key("controller.goal"), cmp.Or(c.Goal, model.Cool), model.Cool, model.Heat); err != nil {
		return err
	}
	byGoal := 1
	if c.Goal == model.Heat {
		byGoal = count
	}
	c.Level = cmp.Or(c.Level, byGoal)
	switch key := l.Key("controller.level"); {
	case c.Level < 1 || c.Level > count:
		return model.Refuse(key, "there is no level %d: L has the levels 1 to %d", c.Level, count)
	case c.Goal != "" && c.Level != byGoal:
		return model.Refuse(key, "level %d is not the one that the goal %q aims at; give one of the two", c.Level, c.Goal)
	case c.Level == 1:
		c.Goal = cmp.Or(c.Goal, model.Cool)
	case c.Level == count:
		c.Goal = model.Heat
	}
	return nil
}

func (p draft) setThresholds(l *model.Loop, lp *model.LoopPlan) error {
	c, key := &l.Controller, l.Key("controller.gamma")
	switching, waived := lp.Law.Switches, p.Waives(model.A3) || p.Setup.Varies()
	standard := decimal.Round(0.9*(lp.Delta-lp.VMix), 13)
	switch {
	case model.Optional(key, c.Gamma) != nil, switching && lp.Delta > 0 && c.Gamma >= lp.Delta-lp.Tolerance():
		return model.Refuse(key, "γ = %v is outside (0, δ), where δ = %.12g", c.Gamma, lp.Delta)
	case switching && lp.Delta == 0 && waived:
		return model.Refuse(l.Key("system.L"), "has one level only, so its signal says nothing about the state and there is nothing to switch on")
	case c.Gamma == 0 && lp.MeetsA3():
		c.Gamma = standard
	case c.Gamma == 0 && switching && waived:
		return model.Refuse(key, "is required, since A3 fails: the default 0.9(δ − V_mix) is not positive. Choose it in (0, %.12g)", lp.Delta)
	case c.Gamma != 0 && c.Gamma != standard:
		p.warnIfUnused(l, "controller.gamma")
	}
	neighbour := lp.Sign*lp.Levels[c.Level-1] + lp.Delta
	lp.OnAt, lp.OffAt = 2*neighbour-c.Gamma, 2*neighbour-2*c.Gamma
	return nil
}

// setFreeThresholds takes the user's own thresholds, which must be in the order that the goal asks for.
func setFreeThresholds(l *model.Loop, lp *model.LoopPlan) error {
	c, key := &l.Controller, l.Key("controller.on_at")
	switch {
	case c.Gamma != 0:
		return model.Refuse(key, "give the thresholds or controller.gamma, not both")
	case c.OnAt == nil:
		return model.Refuse(l.Key("controller.off_at"), "needs controller.on_at too; the two may be equal")
	case c.OffAt == nil:
		return model.Refuse(key, "needs controller.off_at too; the two may be equal")
	}
	switch lp.OnAt, lp.OffAt = lp.Sign**c.OnAt, lp.Sign**c.OffAt; {
	case lp.OnAt >= lp.OffAt:
		return nil
	case c.Goal == model.Heat:
		return model.Refuse(key, `%v is above off_at = %v, but to heat, the drive turns on at the lower signal; swap them, or set controller.goal = "cool"`, *c.OnAt, *c.OffAt)
	}
	return model.Refuse(key, `%v is below off_at = %v, but to cool, the drive turns on at the higher signal; swap them, or set controller.goal = "heat"`, *c.OnAt, *c.OffAt)
}

// setWait sets τs, the time after which the record's mean is within ε of the signal with probability β.
func (p draft) setWait(l *model.Loop, lp *model.LoopPlan) error {
	e, standard, power := &l.Estimator, lp.Delta, lp.NoisePower(l, len(lp.Levels))
	if l.Controller.Free() {
		standard = 0
		if e.Epsilon == 0 && e.Beta != model.DefaultBeta {
			p.Warn("%s has no effect, since with thresholds of your own there is a wait only if estimator.epsilon is given", l.Key("estimator.beta"))
		}
		if l.Detection == model.Counting {
			// The rate of clicks that matters is that at the higher threshold, not that of a level which a cutoff sets.
			power = l.ClickPower(max(lp.Sign*lp.OnAt, lp.Sign*lp.OffAt))
		}
	}
	if e.Epsilon = cmp.Or(e.Epsilon, standard); e.Epsilon == 0 {
		return nil
	}
	if e.Epsilon != standard {
		p.warnIfUnused(l, "estimator.epsilon")
	}
	deviations := math.Sqrt2 * math.Erfinv(e.Beta) / e.Epsilon
	lp.TauS = deviations * deviations * power
	if !numeric.Finite(lp.TauS) {
		return model.Refuse(l.Key("estimator.epsilon"), "ε = %.3g at an efficiency of %.3g makes the wait τs endless", e.Epsilon, l.Efficiency)
	}
	return nil
}
