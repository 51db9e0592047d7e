package theory

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/physics/operator"
)

const (
	// A gap within this factor of the grouping tolerance, on either side, may be grouped otherwise than meant.
	nearTolerance = 1000
	// fewDigits is the relative error of an operator whose entries were saved with five digits.
	fewDigits = 1e-4
	// safeDeviations is how many standard deviations of an estimate should lie between the target and the threshold.
	safeDeviations = 3
)

// notes collects messages.
type notes []string

func (n *notes) addIf(condition bool, format string, args ...any) {
	if condition {
		*n = append(*n, fmt.Sprintf(format, args...))
	}
}

func (p subject) advice(d Diagnosis) []string {
	var all notes
	var seeking bool
	concerns := map[string][]string{} // the loops that earn each note
	for k, loop := range p.Setup.Model.Loops {
		for _, note := range slices.Concat(p.levelAdvice(k), p.timingAdvice(k), p.switchingAdvice(k), p.cutoffAdvice(k)) {
			if concerns[note] == nil {
				all = append(all, note)
			}
			concerns[note] = append(concerns[note], loop.Name)
		}
		seeking = seeking || p.Loops[k].Law.Seeks
	}
	for i, note := range all {
		all[i] = model.LoopsPrefix(concerns[note]...) + note
	}
	if seeking && p.aimsAtLevel() && p.Loops[p.Steering()[0]].Delta > 0 {
		all = append(all, p.targetAdvice()...)
		unique := d.Assumptions[len(d.Assumptions)-1]
		all.addIf(unique.Fails() && !unique.Needed && !p.Setup.Varies(), "some initial states may never reach the target: %s", unique.Detail)
	}
	return slices.Concat(all, p.durationAdvice(d), p.roundingAdvice())
}

// aimsAtLevel reports whether the run is judged by the weight of L's target level, and steered by L's levels.
func (p subject) aimsAtLevel() bool {
	objective, minimize := p.Setup.Output.Objective()
	return p.Setup.Output.Target == nil && objective == model.Fidelity && !minimize &&
		!slices.ContainsFunc(p.Setup.Model.Loops, func(l model.Loop) bool { return l.Controller.Free() })
}

func (p subject) levelAdvice(k int) notes {
	var n notes
	if !p.switchesAtLevels(k) && !p.aimsAtLevel() {
		return nil
	}
	lp, symbol, target := &p.Loops[k], p.symbol(k), p.Setup.Model.Loops[k].Controller.Level
	for a := 1; a < len(lp.Levels) && n == nil; a++ {
		gap := lp.Levels[a] - lp.Levels[a-1]
		narrow := nearTolerance * operator.LevelTolerance
		if a == target || a+1 == target {
			narrow = fewDigits
		}
		n.addIf(gap < narrow*lp.Spread() || gap < 10*lp.Tolerance(),
			"levels %d and %d of %s are only %.2g apart, near the tolerance %.2g at which levels are grouped; "+
				"if they are meant to be one, give the operator with more digits", a, a+1, symbol, gap, lp.Tolerance())
	}
	if p.Frame.Level[k] == nil {
		return n
	}
	hidden := p.hiddenSplitting(k)
	n.addIf(lp.Delta > 0 && hidden > lp.Tolerance()/100+dense.RoundingFloor*math.Abs(lp.Levels[0]),
		"eigenvalues of %s that are about %.1g apart, near the tolerance %.2g, are grouped into one level", symbol, 2*hidden, lp.Tolerance())
	return n
}

// hiddenSplitting estimates how far the eigenvalues of a loop's K lie from the levels that they were grouped into, from
// the residual of one combination of all the frame's vectors.
func (p subject) hiddenSplitting(k int) float64 {
	vectors := p.Frame.Basis
	mix, scaled := make([]complex128, p.Dim()), make([]complex128, p.Dim())
	for i, level := range p.Frame.Level[k] {
		mix[i] = complex(math.Sincos(float64(i * i)))
		scaled[i] = mix[i] * complex(p.Loops[k].Levels[level], 0)
	}
	residual := p.Loops[k].K.Apply(vectors.Apply(mix))
	cmplxs.Sub(residual, vectors.Apply(scaled))
	return cmplxs.Norm(vectors.Dag().Apply(residual), math.Inf(1))
}

func (p subject) timingAdvice(k int) notes {
	var n notes
	loop, lp := p.Setup.Model.Loops[k], p.Loops[k]
	if p.Loops[k].Law.Drive == model.Undriven {
		return nil
	}
	n.addIf(lp.DelaySteps >= p.Steps, "the delay %.6g is not shorter than the duration, so the drive never acts", loop.Controller.Delay)
	n.addIf(lp.PeriodSteps > 1 && lp.PeriodSteps >= p.Steps && slices.Contains(lp.Law.Uses, "controller.period"),
		"the period %.6g is not shorter than the duration, so the law decides only once", loop.Controller.Period)
	n.addIf(lp.StartStep > 0 && lp.StartStep >= p.Steps,
		"the wait τs = %.3g is not shorter than the duration, so the drive never acts; raise estimator.epsilon or the duration", lp.TauS)
	n.addIf(lp.Estimator != nil && lp.Estimator.Drops && lp.WindowSteps >= p.Steps,
		"the window %.6g is not shorter than the duration, so it acts as the ergodic estimator", loop.Estimator.Window)
	return n
}

func (p subject) switchingAdvice(k int) notes {
	var n notes
	loop, lp := p.Setup.Model.Loops[k], &p.Loops[k]
	gamma, e := loop.Controller.Gamma, loop.Estimator
	if !lp.Law.Switches || gamma == 0 || lp.Delta == 0 {
		return nil
	}
	n.addIf(!lp.Estimator.ReadsState && !lp.Estimator.Forgets && lp.MeetsA3() && gamma >= lp.Delta-lp.VMix,
		"γ = %.6g is not below δ − V_mix = %.6g, so the mixed state is outside the off zone and the ergodic controller can stay on for good",
		gamma, lp.Delta-lp.VMix)
	if e.Window == 0 {
		return n
	}
	variance := lp.Estimator.Variance * lp.NoisePower(&loop, loop.Controller.Level) / e.Window
	margin := 2*lp.Delta - gamma
	enough := e.Window * variance * (safeDeviations / margin) * (safeDeviations / margin)
	// The advice has two digits, so it is kept from a window that is within their rounding.
	n.addIf(1.1*e.Window < enough,
		"the window %.6g leaves a noise of %.3g in the estimate, which swamps the band γ = %.3g and often crosses the %.3g "+
			"from the target to the threshold; a window above %.2g holds the target better", e.Window, math.Sqrt(variance), gamma, margin, enough)
	return n
}

// targetAdvice says where the target is not the single extreme state of H0 that a user may take it for.
func (p subject) targetAdvice() notes {
	var n notes
	rank := p.TargetRank()
	n.addIf(rank > 1, "the target has rank %d: fidelity is the weight of that whole space, and the loop prepares no one state in it", rank)

	if !p.framed() {
		return n
	}
	energy := p.targetEnergy() / float64(rank)
	energies := p.Setup.Model.H0.Matrix().Eigenvalues()
	low, high := energies[0], energies[len(energies)-1]
	tolerance := nearTolerance*operator.LevelTolerance*(high-low) + dense.RoundingFloor*max(-low, high)
	extreme, name := low, "ground space"
	switch goal := p.Setup.Model.Loops[p.Steering()[0]].Controller.Goal; {
	case low == high || goal == "":
		return n
	case goal == model.Heat && len(p.Loops) == 1 && energy > low+tolerance:
		extreme, name = high, "highest level"
	}
	degeneracy := 0
	for _, e := range energies {
		if e == extreme {
			degeneracy++
		}
	}
	away := math.Abs(energy-extreme) > tolerance
	n.addIf(away, "the target is not H0's %s: its mean energy is %s, not %s", name, onScale(energy, high-low), onScale(extreme, high-low))
	n.addIf(!away && rank < degeneracy, "the target is not all of H0's %s, which has rank %d", name, degeneracy)
	return n
}

// targetEnergy returns the trace of H0 over the target.
func (p subject) targetEnergy() (sum float64) {
	energies := p.Frame.Energies
	if energies == nil {
		energies = dense.Diagonal(dense.InBasis(p.Setup.Model.H0.Matrix(), p.Frame.Basis))
	}
	for i, inside := range p.Frame.Target {
		if inside {
			sum += energies[i]
		}
	}
	return sum
}

func (p subject) outsideTheorem(d Diagnosis) []string {
	if p.Setup.Model.OnlyEvents() { // The theorem is about a detector, so it needs no disclaimer here.
		return nil
	}
	var n notes
	n.addIf(p.Setup.Model.Events != nil, "events")
	for _, v := range d.Assumptions {
		n.addIf(v.Fails() && v.Needed && v.Waived, "%s waived", v.Name)
		n.addIf(v.Unchecked && v.Needed, "%s not checked", v.Name)
	}
	n.addIf(p.Setup.Varies(), "coefficients that vary")
	n.addIf(p.Setup.Output.Target != nil, "a target of its own")
	n.addIf(p.Belief != nil, "a filter with a model of its own")
	n.addIf(len(p.Loops) > 1, "several loops")
	n.addIf(len(p.Setup.Model.Dissipators) > 0, "dissipators")
	for k, loop := range p.Setup.Model.Loops {
		c, lp := loop.Controller, p.Loops[k]
		n.addIf(loop.Efficiency < 1, "an efficiency below 1")
		n.addIf(loop.Detection == model.Counting, "counting")
		n.addIf(!lp.Law.Proved, "the law %q", c.Law)
		n.addIf(lp.Estimator != nil && !lp.Estimator.ReadsState, "an estimated signal")
		n.addIf(lp.Law.Drive != model.Undriven && lp.DelaySteps > 0, "a delay")
		n.addIf(lp.Law.Drive != model.Undriven && lp.PeriodSteps > 1, "a period")
		n.addIf(c.Direct != nil, "a direct term")
		n.addIf(c.Free(), "free thresholds")
		for _, v := range d.Loops[k] {
			n.addIf(lp.Law.Switches && !p.relies(k) && v.Fails(), "%s fails", v.Name)
		}
	}
	slices.Sort(n)
	return slices.Compact(n)
}
