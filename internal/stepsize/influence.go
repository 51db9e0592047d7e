package stepsize

import (
	"maps"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
)

// influence is a coefficient that moves the state. Observables have none.
type influence struct {
	model.Coefficient
	// strength is the rate at which a change of 1 in the coefficient moves the state.
	strength float64
	// turning is the greatest rate of a term of the Hamiltonian, and square the rate of a channel's term for a coefficient
	// of 1. Each is 0 for anything else.
	turning, square float64
}

// rate returns the coefficient times its strength, as a formula of the time alone.
func (f influence) rate(values map[string]float64) *formula.Expr {
	return formula.Scale(f.strength, f.Formula.InTime(values))
}

func (p draft) influences() []influence {
	m := &p.Setup.Model
	all := p.influencesOf("system.H0", m.H0, false)
	for _, v := range m.Dissipators {
		all = append(all, p.influencesOf("system.dissipators", v, true)...)
	}
	for k := range m.Loops {
		l, lp := &m.Loops[k], &p.Loops[k]
		all = slices.Concat(all, p.influencesOf(l.Key("system.L"), l.L, true), p.influencesOf(l.Key("controller.direct"), l.Controller.Direct, true))
		if lp.Law.Drive == model.Undriven || !l.F0.Varies() && len(l.Controller.Varying) == 0 {
			continue
		}
		key, drive := "system.F0", p.Drive(k)
		if gain := l.Controller.Varying["controller.gain"]; gain != nil && (gain.Uses(formula.Time) || !l.F0.Varies()) {
			key = "controller.gain"
		}
		all = append(all, p.influencesOf(l.Key(key), drive, lp.Law.Drive == model.Noisy || lp.Law.Drive == model.Wired)...)
		// A threshold that moves across the signal's range switches the whole drive. A law with a period sees it only then.
		for _, key := range []string{"controller.on_at", "controller.off_at"} {
			if threshold := l.Controller.Varying[key]; threshold != nil && lp.Law.Switches && l.Controller.Period == 0 {
				low, high := p.Extremes(model.Term{Coefficient: threshold, Nominal: threshold.At(p.Setup.Nominal(), 0)})
				all = append(all, influence{Coefficient: model.Coefficient{Key: l.Key(key), Formula: threshold}, strength: p.greatest(drive) / max(high-low, 2*lp.Spread())})
			}
		}
	}
	return slices.DeleteFunc(all, func(f influence) bool { return !(f.strength > 0 && finite(f.strength)) })
}

// influencesOf lists the terms of a Hamiltonian or of a channel.
func (p draft) influencesOf(key string, o *model.Operator, channel bool) (all []influence) {
	if !o.Varies() {
		return nil
	}
	whole := 0.0
	if channel {
		whole = p.greatest(o)
	}
	for _, term := range o.Terms {
		f := influence{Coefficient: model.Coefficient{Key: key, Formula: term.Coefficient}}
		if channel {
			size := p.size(term.Op)
			f.strength, f.square = 2*whole*size, size*size
		} else {
			f.strength = min(p.size(term.Op), p.size(term.Op.Centred()))
			f.turning = f.strength * math.Abs(p.Largest(term))
		}
		all = append(all, f)
	}
	return all
}

// greatest bounds an operator's size over the run.
func (p draft) greatest(o *model.Operator) float64 {
	sum := min(p.size(o.Constant), p.size(o.Constant.Centred()))
	for _, term := range o.Terms {
		sum += p.size(term.Op) * math.Abs(p.Largest(term))
	}
	return sum
}

// size is near an operator's norm. Of an oscillator only the lower levels count, so that its cutoff does not.
func (p draft) size(a *op.Op) float64 {
	const levels = 8
	for _, c := range p.Cutoffs {
		lower := op.OnSite(op.Diagonal(c.Size, func(i int) complex128 {
			if i < levels {
				return 1
			}
			return 0
		}), p.Setup.Model.Dims, c.Site-1)
		if part := lower.Mul(a).Mul(lower); part.RMS() > 0 {
			a = part
		}
	}
	if a.RMS() == 0 {
		return 0
	}
	return a.Dag().Mul(a).RMS() / a.RMS()
}

// scenarios returns some values of a formula's variables, other than the time, that span what a run commonly meets.
func (p draft) scenarios(e *formula.Expr) []map[string]float64 {
	const deviations, most = 2.5, 8
	nominal, bounds := p.Setup.Nominal(), p.Setup.Bounds(deviations)
	names := slices.DeleteFunc(e.Vars(), func(name string) bool { return name == formula.Time })
	low, high, others := maps.Clone(nominal), maps.Clone(nominal), map[string][]float64{}
	for _, name := range names {
		b := bounds[name]
		if size := max(1, math.Abs(nominal[name])); !(b.Size() < 1e50) {
			b = formula.Between(-size, size)
		}
		low[name], high[name], others[name] = b.Low, b.High, []float64{b.Low}
	}
	for _, r := range p.Setup.Random {
		if r.Distribution == model.Choice {
			others[r.Var()] = r.Arguments[:min(len(r.Arguments), most)]
		}
	}
	all := []map[string]float64{high}
	add := func(values map[string]float64) {
		if !slices.ContainsFunc(all, func(known map[string]float64) bool {
			return !slices.ContainsFunc(names, func(name string) bool { return known[name] != values[name] })
		}) {
			all = append(all, values)
		}
	}
	add(low)
	add(nominal)
	for _, name := range names[:min(len(names), most)] {
		for _, x := range others[name] {
			values := maps.Clone(high)
			values[name] = x
			add(values)
		}
	}
	return all
}

// nudged moves the numbers that have a continuous distribution a little, each by another amount.
func (p draft) nudged(values map[string]float64) map[string]float64 {
	values = maps.Clone(values)
	for i, r := range p.Setup.Random {
		if within := r.Within(1); r.Distribution != model.Choice {
			values[r.Var()] += 1e-4 * math.Sqrt(float64(i+2)) * (within.High - within.Low)
		}
	}
	return values
}

// curvature returns the mean rate that a drift adds through its variance, because the motion is not linear in it.
func (p draft) curvature(f influence, drift model.Random) (rate float64) {
	times := 1
	if f.Formula.Uses(formula.Time) {
		times = 4 * stretches
	}
	for _, values := range p.scenarios(f.Formula) {
		sum := 0.0
		for i := range times {
			_, share := math.Modf(float64(i+1) * math.Phi)
			at := func(deviations float64) float64 {
				values[drift.Var()] = deviations * drift.Arguments[0]
				return f.Formula.At(values, share*p.Setup.Simulation.Duration)
			}
			odd, even := (at(1)-at(-1))/2, (at(1)+at(-1))/2-at(0)
			bent := max(math.Abs(even), math.Abs((at(2)+at(-2))/2-at(0))/4, math.Abs((at(2)-at(-2))/4-odd))
			if x := f.strength*bent + f.square*odd*odd; finite(x) {
				sum += x / float64(times)
			}
		}
		rate = max(rate, sum)
	}
	return rate
}
