package theory

import (
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
)

// cutoffAdvice says where a driven loop takes its thresholds or its goal from a level that only a cutoff has made.
func (p subject) cutoffAdvice(k int) notes {
	objective, _ := p.Setup.Output.Objective()
	judged := objective == model.Fidelity && p.Setup.Output.Target == nil && slices.Contains(p.Steering(), k)
	if p.Loops[k].Law.Drive == model.Undriven || !judged && !p.switchesAtLevels(k) {
		return nil
	}
	i := slices.IndexFunc(p.Cutoffs, func(c model.Cutoff) bool { return p.setsLevel(c, k) })
	if i < 0 {
		return nil
	}
	var n notes
	const cause = "a level of %s that changes with the cutoff of site %d"
	n.addIf(p.switchesAtLevels(k), "the thresholds come from "+cause+"; give controller.on_at and controller.off_at", p.symbol(k), p.Cutoffs[i].Site)
	n.addIf(judged, "the fidelity is the weight of "+cause+"; give output.target, or an observable in output.minimize or output.maximize",
		p.symbol(k), p.Cutoffs[i].Site)
	return n
}

// setsLevel reports whether a loop's target level P depends on a cutoff, whose top level is T. It does not if P holds
// both T and lower levels whole, as for a spectator, or if it avoids T. Then PTP is a projector, and not all of P.
func (p subject) setsLevel(c model.Cutoff, k int) bool {
	const visible = 1e-6
	if !p.framed() {
		return p.setsLevelByStructure(c, k)
	}
	var inside, top []int
	for i, level := range p.Frame.Level[k] {
		if level == p.Setup.Model.Loops[k].Controller.Level-1 {
			inside = append(inside, i)
		}
	}
	if inside == nil {
		return false
	}
	c.Top.Constant.Entries(func(row, _ int, _ complex128) { top = append(top, row) })
	// One vector of P with all its parts stands for the whole level: PTP is a projector if it acts on this as one.
	ket := make([]complex128, len(inside))
	for a := range ket {
		ket[a] = cmplx.Rect(1, float64(a*a))
	}
	project := func(ket []complex128) []complex128 {
		image := make([]complex128, len(ket))
		for _, row := range top {
			var amplitude complex128
			for a, i := range inside {
				amplitude += p.Frame.Basis.At(row, i) * ket[a]
			}
			for a, i := range inside {
				image[a] += cmplx.Conj(p.Frame.Basis.At(row, i)) * amplitude
			}
		}
		return image
	}
	once := project(ket)
	return cmplxs.Distance(project(once), once, 2) > visible || cmplxs.Distance(once, ket, 2) <= visible
}

// fullTop is the mean weight in an oscillator's top level from which its cutoff shows in the results.
const fullTop = 0.005

// Peak returns the largest of a top level's mean weights, and the time at which it comes.
func Peak(times, weights []float64) (weight, time float64) {
	at := floats.MaxIdx(weights)
	return weights[at], times[at]
}

// GaussianAdvice ends a message about the cutoffs of a model that needs none.
const GaussianAdvice = `; the model is linear, so simulation.state = "gaussian" would serve, which needs no cutoff`

// TopLevelWarning returns the warning for a site whose top level had a weight at a time, or "" if that is harmless.
func TopLevelWarning(site, size int, weight, time float64) string {
	if weight < fullTop {
		return ""
	}
	return fmt.Sprintf("the top level of site %d holds a weight of %.2g at t = %.6g, so its cutoff at %d levels changes the results; raise it in system.dims",
		site, weight, time, size)
}
