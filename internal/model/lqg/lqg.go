// Package lqg designs the best sampled controller of a linear system with a quadratic cost.
//
// Once a period the controller takes the integral of each record, and chooses values u. Each acts for one period, from
// its delay on. A Kalman filter estimates the quadratures r. That estimate is carried over the shortest delay, with the
// values that are on their way, and a regulator acts on the result. What other delays exceed the shortest by is more
// states of the regulator. No step of this is an approximation in the period.
package lqg

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model/linear"
)

// Problem is a system, with what it costs.
type Problem struct {
	// System holds the quadratures and then the records that may be read, while all drives are 0.
	System linear.Term
	Drives []Drive
	// Cost is the G of the rate ½(r, 1)ᵀG(r, 1).
	Cost   *mat.Dense
	Period float64
}

// Drive is one of the controller's outputs.
type Drive struct {
	// Force is that of u = 1 on the system's variables, and Effort the price of u².
	Force         []float64
	Effort, Delay float64
}

// Past names the value that a drive was given some periods ago.
type Past struct{ Drive, Periods int }

// Controller holds matrices that act on v = (estimate of r, 1, the values of Past).
type Controller struct {
	// Past is sorted by drive, and then runs from 1 period up.
	Past []Past
	// Predict takes v, with the last period's estimate, to the r and the samples that are expected now. Kalman takes
	// what the samples exceed those by to the correction of r.
	Predict, Kalman *mat.Dense
	// Decide takes v, with the new estimate, to u.
	Decide *mat.Dense
	// Regulator is the same for the r and the 1 at the end of the shortest delay.
	Regulator *mat.Dense
}

// The ways in which a design fails.
var (
	ErrUnseen = errors.New("a motion that the records do not show grows without bound; measure every mode that is " +
		"unstable, with a period that is short beside its growth")
	ErrUnreached = errors.New("a motion that the drive does not reach grows without bound; drive every mode that is " +
		"unstable, with a period that is short beside its growth")
	ErrNoiseless = errors.New("nothing disturbs a quadrature that is measured, so the best gain falls for ever; give " +
		"it a bath, if only under [filter]")
)

// vacuum is the variance from which a filter starts. From 0 it would stay sure of a mode that has no noise, even if
// that mode is unstable.
const vacuum = 0.5

func (p *Problem) quadratures() int { return p.Cost.RawMatrix().Rows - 1 }

// Design returns the controller with the least steady mean of the cost and the efforts.
func (p *Problem) Design() (*Controller, error) {
	n, all := p.quadratures(), len(p.System.Force)
	filter := p.filter(p.Period)
	kalman, fades := filter.settle(vacuum, filter.gain)
	if fades {
		return nil, ErrNoiseless
	} else if kalman == nil {
		return nil, ErrUnseen
	}
	shortest := math.Inf(1)
	for _, d := range p.Drives {
		shortest = min(shortest, d.Delay)
	}
	waiting := p.past(shortest, 0)
	regulator := p.regulator(waiting, shortest)
	gain, _ := regulator.settle(0, regulator.gain)
	if gain == nil {
		return nil, ErrUnreached
	}
	gain.Scale(-1, gain)
	c := &Controller{Past: p.past(0, 1), Kalman: mat.DenseCopyOf(kalman.T())}
	c.Regulator = linear.Block(gain, 0, 0, len(p.Drives), n+1)
	c.Predict = linear.Block(p.carry(c.Past, -p.Period, 0), 0, 0, all, n+1+len(c.Past))
	ahead := mat.NewDense(n+1+len(waiting), n+1+len(c.Past), nil)
	linear.Block(ahead, 0, 0, n, n+1+len(c.Past)).Copy(p.carry(c.Past, 0, shortest))
	ahead.Set(n, n, 1)
	for i, value := range waiting {
		ahead.Set(n+1+i, n+1+slices.Index(c.Past, value), 1)
	}
	c.Decide = linear.Product(gain, ahead)
	return c, nil
}

// slack is the share of a period that is taken for the rounding of a delay.
const slack = 1e-9

// past lists the values that still act after a time, and so many more of each drive.
func (p *Problem) past(time float64, more int) (all []Past) {
	for j, d := range p.Drives {
		for i := range int(math.Ceil((d.Delay-time)/p.Period-slack)) + more {
			all = append(all, Past{j, i + 1})
		}
	}
	return all
}

// start returns the time at which a value begins to act. The present decision is made at 0.
func (p *Problem) start(value Past) float64 {
	return p.Drives[value.Drive].Delay - float64(value.Periods)*p.Period
}

// generator returns the drift of the system's first variables, followed by 1 and the drives' values.
func (p *Problem) generator(variables int) *mat.Dense {
	size := variables + 1 + len(p.Drives)
	g := mat.NewDense(size, size, nil)
	linear.Block(g, 0, 0, variables, variables).Copy(p.System.Drift)
	for i := range variables {
		g.Set(i, variables, p.System.Force[i])
		for j, d := range p.Drives {
			g.Set(i, variables+1+j, d.Force[i])
		}
	}
	return g
}

// carry takes (r, 1, some values) at one time to the means of the system's variables at a later one.
func (p *Problem) carry(values []Past, from, to float64) *mat.Dense {
	n, all := p.quadratures(), len(p.System.Force)
	generator := p.generator(all)
	size, _ := generator.Dims()
	flows := map[float64]*mat.Dense{}
	over := func(time float64) *mat.Dense {
		if flows[time] == nil {
			flows[time] = linear.Flow(generator, mat.NewDense(size, size, nil), time).Phi
		}
		return flows[time]
	}
	carried := mat.NewDense(all, n+1+len(values), nil)
	linear.Block(carried, 0, 0, all, n).Copy(over(to - from))
	linear.Block(carried, 0, n, all, 1).Copy(linear.Block(over(to-from), 0, all, all, 1))
	for i, value := range values {
		on, off := max(p.start(value), from), min(p.start(value)+p.Period, to)
		if off-on > slack*p.Period {
			push := linear.Block(over(off-on), 0, all+1+value.Drive, all, 1)
			linear.Block(carried, 0, n+1+i, all, 1).Mul(linear.Block(over(to-off), 0, 0, all, all), push)
		}
	}
	return carried
}

// filter is the recursion for samples of some length. Its noise correlates each sample with the state's change.
func (p *Problem) filter(period float64) riccati {
	flow := linear.Flow(p.System.Drift, p.System.Noise, period)
	return riccati{mat.DenseCopyOf(linear.Block(flow.Phi, 0, 0, len(p.System.Force), p.quadratures()).T()), flow.Q}
}

// regulator is the recursion for the period that starts at a time. Its s is (r, 1, the waiting values).
func (p *Problem) regulator(waiting []Past, from float64) riccati {
	n, values := p.quadratures(), slices.Clone(waiting)
	for j := range p.Drives {
		values = append(values, Past{j, 0})
	}
	size := n + 1 + len(values)
	r := riccati{mat.NewDense(n+1+len(waiting), size, nil), p.periodCost(values, from)}
	linear.Block(r.step, 0, 0, n, size).Copy(p.carry(values, from, from+p.Period))
	r.step.Set(n, n, 1)
	for i, value := range waiting {
		r.step.Set(n+1+i, n+1+slices.Index(values, Past{value.Drive, value.Periods - 1}), 1)
	}
	for j, d := range p.Drives {
		at := n + 1 + len(waiting) + j
		r.weight.Set(at, at, r.weight.At(at, at)+d.Effort*p.Period)
	}
	return r
}

// periodCost integrates the cost over a period, as a form in (r, 1, some values). The noise adds only a constant.
func (p *Problem) periodCost(values []Past, from float64) *mat.Dense {
	n, generator := p.quadratures(), p.generator(p.quadratures())
	held, size := n+1+len(p.Drives), n+1+len(values)
	rate := mat.NewDense(held, held, nil)
	linear.Block(rate, 0, 0, n+1, n+1).Scale(0.5, p.Cost)
	cuts := []float64{from + p.Period}
	for _, d := range p.Drives {
		cuts = append(cuts, from+math.Mod(d.Delay-from, p.Period))
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	total := mat.NewDense(size, size, nil)
	for k, cut := range cuts[:len(cuts)-1] {
		piece, middle := mat.NewDense(held, size, nil), (cut+cuts[k+1])/2
		linear.Block(piece, 0, 0, n, size).Copy(p.carry(values, from, cut))
		piece.Set(n, n, 1)
		for i, value := range values {
			if p.start(value) <= middle && middle < p.start(value)+p.Period {
				piece.Set(n+1+value.Drive, n+1+i, 1)
			}
		}
		total.Add(total, linear.Product(piece.T(), linear.Flow(generator.T(), rate, cuts[k+1]-cut).Q, piece))
	}
	return total
}

// Limit returns the least steady cost that any controller could have with these records, or NaN if there is none. It is
// that of the conditional state of an unbroken record, moved to the best place.
func (p *Problem) Limit() float64 {
	const brief, rank = 1e-4, 1e-12 // Samples lose a share of about brief²/12.
	n := p.quadratures()
	_, rate := p.System.Rates(n / 2)
	curvature, slope := linear.Block(p.Cost, 0, 0, n, n), linear.Block(p.Cost, 0, n, n, 1)
	spread, _ := p.filter(brief/max(rate, brief/p.Period)).settle(vacuum, func(v *mat.Dense) *mat.Dense {
		return mat.NewDense(1, 1, []float64{mat.Trace(linear.Product(curvature, v))})
	})
	var svd mat.SVD
	if spread == nil || !svd.Factorize(curvature, mat.SVDThin) || svd.Rank(rank) == 0 {
		return math.NaN()
	}
	var best mat.Dense
	svd.SolveTo(&best, slope, svd.Rank(rank))
	if !mat.EqualApprox(linear.Product(curvature, &best), slope, 1e-9*mat.Norm(slope, 2)) {
		return math.NaN() // The cost has no floor.
	}
	limit := (spread.At(0, 0) + p.Cost.At(n, n) - linear.Product(slope.T(), &best).At(0, 0)) / 2
	if math.Abs(limit) < rank*spread.At(0, 0) {
		return 0
	}
	return limit
}
