package stepsize

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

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
	for _, ket := range o.kets {
		left := a.Apply(ket)
		if a == b {
			sum += cmplxs.Dot(left, left)
		} else {
			sum += cmplxs.Dot(left, b.Apply(ket))
		}
	}
	return sum
}

func (o occupation) square(a *op.Op) float64 { return max(real(o.inner(a, a)), 0) }
func (o occupation) size(a *op.Op) float64   { return math.Sqrt(o.square(a)) }

// centred returns an operator less its mean.
func (o occupation) centred(a *op.Op) *op.Op { return a.Shift(-o.inner(op.Identity(a.Dim(), 1), a)) }

func (o occupation) variance(a *op.Op) float64 { return o.square(o.centred(a)) }

// A trial is made only where it is quick beside the run, and where states differ enough for it to matter.
const (
	pilotDimension, pilotQubitDimension = 1024, 64
	pilotStructuredDimension            = 1 << 14
	pilotSteps, pilotLooks              = 4096, 8
	// A run with a schedule may do anything at any time, so its trial is longer and is looked at more often. These are its
	// steps and its looks times the dimension.
	scheduledSteps, scheduledLooks = 1 << 20, 1 << 14
)

// scheduled reports whether the time stands in the model or in a program.
func scheduled(p *model.Plan) bool {
	return (&model.Setup{Model: p.Setup.Model}).Uses(formula.Time) || slices.ContainsFunc(p.Setup.Model.Loops, func(l model.Loop) bool {
		return l.Controller.Program != nil && l.Controller.Program.Uses(formula.Time)
	})
}

// looks returns the steps at which a trial's states are taken.
func looks(p *model.Plan) (steps []int) {
	// Early times get more looks than their share, since a state often changes most then.
	for look := 1; look <= pilotLooks; look++ {
		steps = append(steps, max(1, p.Steps*look*look/(pilotLooks*pilotLooks)))
	}
	if scheduled(p) {
		// Multiples of the golden ratio spread evenly, and keep in step with no period.
		for look := range min(scheduledLooks/p.Dim(), p.Steps, 1024) {
			_, share := math.Modf(float64(look) * math.Phi)
			steps = append(steps, 1+int(share*float64(p.Steps)))
		}
		slices.Sort(steps)
	}
	return steps
}

// initialKets returns kets that average to the initial state. It returns nil if all states are to count alike.
func initialKets(p *model.Plan) [][]complex128 {
	largest := pilotDimension
	if p.Structured && p.Setup.Ensemble.Ket != nil {
		largest = pilotStructuredDimension
	}
	switch e := p.Setup.Ensemble; {
	case e.Initial != model.Given, p.Dim() > largest, p.Dim() > pilotQubitDimension && slices.Max(p.Setup.Model.Dims) == 2:
		return nil
	case e.Ket != nil:
		return [][]complex128{e.Ket}
	default:
		return dense.Kets(e.Density)
	}
}

// around returns the occupation of some kets, with a little weight on the states to which one term of the motion takes
// them. Those stand for the rare trajectories that a trial does not meet.
func (all *parts) around(kets [][]complex128) occupation {
	const beyond = 0.05
	if kets == nil {
		return occupation{}
	}
	n, ops := all.plan.Dim(), []*op.Op{all.free}
	for _, h := range all.others {
		ops = append(ops, h.Op)
	}
	for _, c := range all.channels {
		ops = append(ops, c.Op)
	}
	kets = weighted(thinned(kets, max(4, 4096/n)), 1)
	few, found := thinned(kets, 4), slices.Clone(kets)
	for _, a := range ops {
		var moved [][]complex128
		for _, ket := range few {
			image := a.Apply(ket)
			size := dense.SumSquares(image)
			if cmplxs.AddScaled(image, -cmplxs.Dot(ket, image)/cmplxs.Dot(ket, ket), ket); dense.SumSquares(image) > 1e-20*size {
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

// pilotKets runs a [pilotBatch], and returns its states at some times, and whether it has covered the whole run.
// It returns nil if the trial fails, which the run itself will then report.
func pilotKets(plan *model.Plan, limit float64) (kets [][]complex128, whole bool) {
	b := pilotBatch(plan, limit)
	if b == nil {
		return nil, false
	}
	states, has := b.Plant().(plant.Amplitudes)
	if !has {
		return nil, false
	}
	for _, until := range looks(b.Plan()) {
		for b.Steps() < until {
			if b.Step() != nil {
				return nil, false
			}
		}
		for lane := range pilotLanes(plan) {
			ket := states.Ket(lane)
			if !(math.Abs(dense.SumSquares(ket)-1) < 0.5) {
				return nil, false
			}
			kets = append(kets, ket)
		}
	}
	return kets, covers(b, plan)
}
