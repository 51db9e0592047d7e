// Package ensemble simulates ensembles of trajectories on all cores. [Run] keeps its results in memory. [Stream] hands
// them to a [Store] as they come, and goes on from what the store already holds.
//
// An ensemble is cut into chunks of consecutive trajectories, whose statistics are merged along one fixed binary tree.
// So the results are the same bits whatever the number of workers, and however the work was interrupted, extended or
// divided into shards.
package ensemble

import (
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model"
)

// Result is everything that one plan gave.
type Result struct {
	Summary
	Trajectories []Trajectory
}

// Summary holds an ensemble's statistics in time.
type Summary struct {
	// Times are the saved times.
	Times []float64
	// Curves has one curve for each observable, with "fidelity" first.
	Curves []Curve
	// Derived has a curve for each derived value, with no Std.
	Derived []Curve
	// Steady follows Curves and then Derived, if the plan asks for it.
	Steady                []Steady
	Spectra, Correlations []Series
	// Averages holds each observable's average over the saved times. Columns holds the numbers of [per_shot], and the
	// loops' totals if no rows are kept, by the names of their columns. An exact summary has neither.
	Averages, Columns map[string]Value
	// Tops has the weight of the top level of each of the plan's cutoffs.
	Tops []Curve
	// Saturations follows the plan's [model.Plan.Counters].
	Saturations []Saturations
	// N is the number of trajectories.
	N int
	// MeanState is the mean density matrix by saved time, then row by row, if the plan asks for it.
	MeanState [][]complex128
	// Audit is nil unless trajectories were paired.
	Audit *Audit
	// Solution is nil unless the method is exact. N is then 0, SEM the numerical error, and Std NaN.
	Solution *exact.Solution
	// formulas are those of an exact summary's derived values.
	formulas []model.Derived
}

// Saturations says how often a number in fixed point was cut, and in how many trajectories.
type Saturations struct {
	Count        int64
	Trajectories int
}

// Curve is one observable's statistics at the saved times. NaN stands for a value that does not exist: an estimate
// before its initial wait is over, or the scatter of a single sample.
type Curve struct {
	Observable string
	// Mean and Std are over trajectories. SEM is the mean's standard error. With random initial states it comes from
	// the means of the states, since the repeats of one state are correlated.
	Mean, SEM, Std []float64
}

// Curve returns the curve of an observable or a derived value, or nil if it was not saved.
func (s *Summary) Curve(observable string) *Curve {
	for _, curves := range [...][]Curve{s.Curves, s.Derived} {
		i := slices.IndexFunc(curves, func(c Curve) bool { return c.Observable == observable })
		if i >= 0 {
			return &curves[i]
		}
	}
	return nil
}

// Final returns the mean fidelity at the last time, and its standard error.
func (s *Summary) Final() (mean, sem float64) {
	last := len(s.Times) - 1
	return s.Curves[0].Mean[last], s.Curves[0].SEM[last]
}

// Trajectory is what is kept of one trajectory.
type Trajectory struct {
	// State and Repeat count from 0.
	State, Repeat int
	// Values holds its row of the table: each part of each of the [Columns], in order.
	Values []float64
	// Trace holds the observables by saved time, then in the order of the summary's curves. It is nil unless the
	// trajectory is among the plan's traces.
	Trace [][]float64
	// Steady holds the observables' steady values beside a Trace, if the plan asks for them. Checkpoints leave it out.
	Steady []float64
	// Record is nil unless the trajectory has a Trace and the plan asks for records.
	Record *engine.Record
}
