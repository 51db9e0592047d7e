package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

// feed is all that an estimator may know of its loop. Its rows are by lane.
type feed struct {
	lanes
	settings *model.Loop
	plan     *model.LoopPlan
	dt       float64
	// steps is the length of the run.
	steps int
	// signal returns x, and record the last step's dy.
	signal, record func() []float64
}

// estimator gives the switching law its s.
type estimator interface {
	// absorb takes in the last step's increments.
	absorb()
	// read returns s, as values to be multiplied by scale, after the given number of steps.
	read(steps int) (values []float64, scale float64)
}

// estimatorRow is an estimator's descriptor with its constructor.
type estimatorRow struct {
	model.EstimatorKind
	start func(*feed) estimator
}

func newEstimator(f *feed) estimator {
	row := rowNamed(estimators(), f.settings.Estimator.Kind)
	if row.ReadsState || f.settings.DarkRate == 0 {
		return row.start(f)
	}
	return lessDark{estimator: row.start(f), feed: f, values: f.rows(1)}
}

// lessDark takes the dark counts' share r/η off an estimator, so that s estimates the signal that the thresholds refer to.
type lessDark struct {
	estimator
	*feed
	values []float64
}

func (e lessDark) read(steps int) ([]float64, float64) {
	sums, scale := e.estimator.read(steps)
	e.affine(e.values, scale, sums, 0, sums, -e.settings.DarkRate/e.settings.Efficiency)
	return e.values, 1
}

func waitKeys() []string   { return []string{"estimator.beta", "estimator.epsilon"} }
func windowKeys() []string { return append(waitKeys(), "estimator.samples", "estimator.window") }

func fixedCost(stored, operations int64) func(*model.Plan, int) model.Cost {
	return func(*model.Plan, int) model.Cost { return model.Cost{Stored: stored, Operations: operations} }
}

func idealRow() estimatorRow {
	return estimatorRow{
		model.EstimatorKind{Name: "ideal", Help: "The signal of the conditional state.", ReadsState: true, Cost: filterCost},
		func(f *feed) estimator { return ideal{f} },
	}
}

// ideal is s = x, which only a filter of the whole state could know.
type ideal struct{ *feed }

func (ideal) absorb()                         {}
func (e ideal) read(int) ([]float64, float64) { return e.signal(), 1 }

// fading is the mean of dy/(√η dt), with weights that shrink by the factor keep at each step.
type fading struct {
	*feed
	keep, unit float64
	sum        []float64
	weight     float64
}

func newFading(f *feed, keep float64) *fading {
	return &fading{feed: f, keep: keep, unit: recordScale(*f.settings) * f.dt, sum: f.rows(1)}
}

func ergodicRow() estimatorRow {
	return estimatorRow{
		model.EstimatorKind{Name: "ergodic", Help: "The mean of the whole record so far.", Uses: waitKeys(), Cost: fixedCost(2, 3)},
		newErgodic,
	}
}

// newErgodic gives s = y(t)/(√η t).
func newErgodic(f *feed) estimator { return newFading(f, 1) }

func exponentialRow() estimatorRow {
	return estimatorRow{model.EstimatorKind{
		Name: "exponential", Help: "The mean of the record with the weights exp(−age/τ).",
		Uses: windowKeys(), Variance: 0.5, Diffusion: 1, Forgets: true, Cost: fixedCost(2, 5),
	}, newExponential}
}

// newExponential gives the weights exp(−age/τ).
func newExponential(f *feed) estimator { return newFading(f, math.Exp(-1/float64(f.plan.WindowSteps))) }

func (e *fading) absorb() {
	e.affine(e.sum, e.keep, e.sum, 1, e.record(), 0)
	e.weight = math.FMA(e.keep, e.weight, 1)
}

func (e *fading) read(int) ([]float64, float64) { return e.sum, 1 / (e.unit * e.weight) }

// window is s = (y(t) − y(max(t − Δ, 0)))/(√η min(t, Δ)).
type window struct {
	*feed
	// full is the scale of a window that has filled.
	unit, full float64
	sum, ring  []float64
	// oldest is where in the ring the increments lie that leave next.
	oldest int
}

func windowRow() estimatorRow {
	return estimatorRow{model.EstimatorKind{
		Name: "window", Help: "The mean of the record over the last Δ.", Uses: windowKeys(), Variance: 1, Diffusion: 2, Forgets: true, Drops: true,
		Cost: func(p *model.Plan, k int) model.Cost {
			lp := &p.Loops[k]
			return model.Cost{Stored: int64((lp.WindowSteps+lp.PeriodSteps-1)/lp.PeriodSteps) + 2, Operations: 4}
		},
	}, newWindow}
}

func newWindow(f *feed) estimator {
	if f.plan.WindowSteps >= f.steps {
		return newErgodic(f) // nothing ever leaves, so no ring is needed
	}
	unit := recordScale(*f.settings) * f.dt
	return &window{feed: f, unit: unit, full: 1 / (unit * float64(f.plan.WindowSteps)), sum: f.rows(1), ring: f.rows(f.plan.WindowSteps)}
}

func (e *window) absorb() {
	e.Slide(&simd.Slide{Tiles: e.tiles, New: simd.Row(e.record()), Slot: simd.Row(e.ring[e.oldest:]), Sum: simd.Row(e.sum)})
	if e.oldest += e.width; e.oldest == len(e.ring) {
		e.oldest = 0
	}
}

func (e *window) read(steps int) ([]float64, float64) {
	if steps < e.plan.WindowSteps {
		return e.sum, 1 / (e.unit * float64(steps))
	}
	return e.sum, e.full
}
