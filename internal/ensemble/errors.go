package ensemble

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/engine"
)

// estimator gives the errors of one part's means, and of any linear combination of them whose cells are paired.
type estimator struct {
	engine.Part
	*node
	// between describes so many independent units: the trajectories, or the states of a nested ensemble.
	between moments
	units   int
	// places holds that of each pair among the entries of m2.
	places map[[2]int]int
	// within counts the degrees of freedom of the blocks, and is 0 if those are of no use. Trajectories are taken to
	// differ if their scatter exceeds what their blocks foretell by the factor differ.
	within, differ float64
}

func (l *layout) newEstimator(part engine.Part, total *node) *estimator {
	const level = 0.9
	e := &estimator{Part: part, node: total, between: total.all, units: total.size(), places: map[[2]int]int{}}
	if l.nested() {
		e.between, e.units = total.states, total.wholeStates(l.repeats)
	}
	for i, pair := range part.Pairs {
		e.places[pair], e.places[[2]int{pair[1], pair[0]}] = part.Cells+i, part.Cells+i
	}
	if total.scatter != nil {
		e.within = float64(e.units * (part.Blocks - 1))
	}
	if e.within > 0 && e.units > 1 {
		e.differ = distuv.F{D1: float64(e.units - 1), D2: e.within}.Quantile(level)
	}
	return e
}

// term is one cell of a linear combination, with its factor.
type term struct {
	cell   int
	factor float64
}

// form returns the variance of a combination, given those of the cells and the covariances of the pairs.
func (e *estimator) form(entries []float64, terms []term) (sum float64) {
	for i, a := range terms {
		sum += a.factor * a.factor * entries[a.cell]
		for _, b := range terms[:i] {
			sum += 2 * a.factor * b.factor * entries[e.places[[2]int{a.cell, b.cell}]]
		}
	}
	return max(sum, 0)
}

// uncertainty is that of a mean.
type uncertainty struct {
	// sem is NaN if there is none, and freedom counts the degrees of freedom behind it.
	sem, freedom float64
	// persistence is the correlation of neighbouring blocks, if the error rests on them, and otherwise 0.
	persistence float64
}

// acrossUnits takes the error from the scatter between the units alone.
func (e *estimator) acrossUnits(terms ...term) uncertainty {
	n := float64(e.units)
	if e.units < 2 {
		return uncertainty{sem: math.NaN()}
	}
	return uncertainty{sem: math.Sqrt(e.form(e.between.m2, terms) / (n * (n - 1))), freedom: n - 1}
}

// uncertainty pools that with the scatter between the blocks of each trajectory, if those are known. It does not if
// the trajectories differ by more than their blocks do, as those that end in different states, or if the blocks are
// too short and there are enough trajectories to do without them.
func (e *estimator) uncertainty(terms ...term) uncertainty {
	const tooPersistent, enoughUnits, mostCorrected = 0.5, 4, 0.8
	across, n := e.acrossUnits(terms...), float64(e.units)
	if e.within == 0 {
		return across
	}
	half := len(e.scatter) / 2
	variance, persistence := e.form(e.scatter[:half], terms)/(n*n), 0.0
	if math.IsNaN(variance) {
		return across
	}
	if variance > 0 {
		persistence = 1 - e.form(e.scatter[half:], terms)/(n*n)/variance
	}
	// The blocks are taken for a first-order process, with as much of the correlation as stands out from its noise.
	rho := min(max(persistence-1/math.Sqrt(e.within), 0), mostCorrected)
	variance *= (1 + rho) / (1 - rho)
	if e.units == 1 {
		return uncertainty{math.Sqrt(variance), e.within, persistence}
	}
	square := across.sem * across.sem
	if square > e.differ*variance || persistence > tooPersistent && e.units >= enoughUnits {
		return across
	}
	freedom := e.within + across.freedom
	return uncertainty{math.Sqrt((e.within*variance + across.freedom*square) / freedom), freedom, persistence}
}

func (e *estimator) sem(cell int) float64 { return e.uncertainty(term{cell, 1}).sem }

// value returns a cell's mean, with its error and its scatter over the trajectories.
func (e *estimator) value(cell int) Value {
	return Value{Mean: e.all.mean[cell], SEM: e.sem(cell), Std: e.all.std(cell, e.size())}
}
