package stepsize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant"
)

// occupation stands for the states that a run visits: kets whose squared norms sum to 1, or all states alike if there
// are none.
type occupation struct{ kets [][]complex128 }

// inner returns the mean of a†b.
func (o occupation) inner(a, b *op.Op) complex128 {
	if o.kets == nil {
		return a.Inner(b)
	}
	var sum complex128
	byA, byB := applier(a), applier(b)
	for _, ket := range o.kets {
		left := byA(ket)
		if a == b {
			sum += cmplxs.Dot(left, left)
		} else {
			sum += cmplxs.Dot(left, byB(ket))
		}
	}
	return sum
}

// applier returns an operator's product with kets. One on a few of many sites is spared working out all its entries.
func applier(a *op.Op) func(ket []complex128) []complex128 {
	const large, few = 1024, 8
	if a.Dim() < large || !a.Plain() || few*op.Size(a.Support()) > a.Dim() {
		return a.Apply
	}
	sites := a.Support()
	local, shifts := a.On(sites), op.Offsets(sites)
	var others []op.Site
	top := a.Dim()
	for _, site := range append(sites, op.Site{Stride: 1, Size: 1}) {
		above := site.Stride * site.Size
		others, top = append(others, op.Site{Stride: above, Size: top / above}), site.Stride
	}
	starts := op.Offsets(others)
	return func(ket []complex128) []complex128 {
		out := make([]complex128, len(ket))
		local.Entries(func(row, column int, z complex128) {
			to, from := out[shifts[row]:], ket[shifts[column]:]
			for _, start := range starts {
				to[start] += z * from[start]
			}
		})
		return out
	}
}

func (o occupation) square(a *op.Op) float64 { return max(real(o.inner(a, a)), 0) }
func (o occupation) size(a *op.Op) float64   { return math.Sqrt(o.square(a)) }

// centred returns an operator less its mean.
func (o occupation) centred(a *op.Op) *op.Op { return a.Shift(-o.inner(op.Identity(a.Dim(), 1), a)) }

func (o occupation) variance(a *op.Op) float64 { return o.square(o.centred(a)) }

// visit holds a trial's states at one time.
type visit struct {
	time float64
	kets [][]complex128
}

// visit returns a trial's states, and whether it has covered the whole run. It returns nil if a state fails.
func (p draft) visit(limit float64, c *coefficients) (visits []visit, whole bool) {
	const fewLooks, scheduledLooks = 8, 1 << 14
	looks, failed := float64(fewLooks), false
	if scheduled(p.Plan) {
		looks = float64(min(max(scheduledLooks/p.Dim(), 4*fewLooks), 512))
	}
	whole = p.try(limit, c, func(b *engine.Batch, lanes, steps int) {
		// Early times get more looks than their share, since a state often changes most then.
		if float64(b.Steps()) < math.Floor(float64(steps)*squared(float64(len(visits)+1)/looks)) {
			return
		}
		v := visit{time: b.Plan().StepTime(b.Steps())}
		for lane := range lanes {
			v.kets = append(v.kets, b.Plant().(plant.Amplitudes).Ket(lane))
			failed = failed || !(math.Abs(dense.SumSquares(v.kets[lane])-1) < 0.5)
		}
		visits = append(visits, v)
	})
	if failed {
		return nil, false
	}
	return visits, whole
}

// slices cuts the run into the spans within which the coefficients meet the states. It takes more than one if a channel
// varies in time, as a gain that falls while the state spreads does.
func (p draft) slices(whole bool) []formula.Interval {
	motion, end := p.Motion(), p.Setup.Simulation.Duration
	timed := func(c model.Channel) bool {
		return slices.ContainsFunc(c.Op.Terms, func(t model.Term) bool { return t.Coefficient.Uses(formula.Time) })
	}
	var all []formula.Interval
	for ; whole && slices.ContainsFunc(motion.Observed, timed) && len(all) < 10; end /= 2 {
		all = append(all, formula.Between(end/2, end))
	}
	return append(all, formula.Between(0, end))
}

// ketsDuring returns the states within a span of time, and the nearest on each side of it.
func ketsDuring(visits []visit, during formula.Interval) (kets [][]complex128) {
	for i, v := range visits {
		if visits[min(i+1, len(visits)-1)].time > during.Low && visits[max(i-1, 0)].time < during.High {
			kets = append(kets, v.kets...)
		}
	}
	if kets == nil {
		return visits[len(visits)-1].kets
	}
	return kets
}

// initialKets returns kets that average to the initial state. It returns nil if all states are to count alike.
func initialKets(p *model.Plan) [][]complex128 {
	e := p.Setup.Ensemble
	switch {
	case e.Initial != model.Given:
		return nil
	case e.Ket != nil && p.Dim() <= trialStructuredDimension:
		return [][]complex128{e.Ket}
	case e.Ket == nil && triable(p, trialDimension):
		return dense.Kets(e.Density)
	}
	return nil
}

// around returns the occupation of some kets, with a little weight on the states to which one term of the motion takes
// them. Those stand for the rare trajectories that a trial does not meet.
func (all *parts) around(kets [][]complex128) occupation {
	const beyond = 0.05
	n, ops := all.plan.Dim(), []*op.Op{all.free}
	for _, h := range all.others {
		ops = append(ops, h.Op)
	}
	for _, c := range all.channels {
		ops = append(ops, c.Op)
	}
	kets = weighted(thinned(kets, max(4, min(4096/n, 128))), 1)
	few, found := thinned(kets, 4), slices.Clone(kets)
	for _, a := range ops {
		var moved [][]complex128
		apply := applier(a)
		for _, ket := range few {
			image := apply(ket)
			size := dense.SumSquares(image)
			cmplxs.AddScaled(image, -cmplxs.Dot(ket, image)/cmplxs.Dot(ket, ket), ket)
			if dense.SumSquares(image) > 1e-20*size {
				moved = append(moved, image)
			}
		}
		found = append(found, weighted(moved, beyond)...)
	}
	return occupation{weighted(thinned(found, max(8, 8192/n)), 1)}
}

// weighted scales kets alike, so that their squared norms sum to a total.
func weighted(kets [][]complex128, total float64) [][]complex128 {
	sum, out := 0.0, make([][]complex128, len(kets))
	for _, ket := range kets {
		sum += dense.SumSquares(ket)
	}
	for i, ket := range kets {
		out[i] = cmplxs.ScaleTo(make([]complex128, len(ket)), complex(math.Sqrt(total/sum), 0), ket)
	}
	return out
}

// thinned adds kets up into at most so many, with phases that let their cross terms average out.
func thinned(kets [][]complex128, most int) [][]complex128 {
	if len(kets) <= most {
		return kets
	}
	out := make([][]complex128, most)
	for i, ket := range kets {
		if out[i%most] == nil {
			out[i%most] = make([]complex128, len(ket))
		}
		cmplxs.AddScaled(out[i%most], complex(math.Sincos(float64(i*i))), ket)
	}
	return out
}
