// Package runner simulates ensembles of trajectories on all cores.
//
// [Run] keeps its results in memory. Package runner/experiment takes a spec to a results folder, and resumes.
//
// An ensemble is cut into chunks of consecutive trajectories, whose statistics are merged along one fixed binary tree.
// So the results are the same bits whatever the number of workers, and however the work was interrupted, extended or
// divided into shards.
package runner

import (
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/physics/loop"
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
	// Curves has one curve for each observable, with "fidelity" first, and then for each of a spec's derived values.
	Curves []Curve
	// N is the number of trajectories. Under the method "exact" it is 0, SEM is the numerical error, and Std is NaN.
	N int
	// MeanState is the mean density matrix by saved time, then row by row, if the plan asks for it.
	MeanState [][]complex128
}

// Curve is one observable's statistics at the saved times. NaN stands for a value that does not exist: an estimate
// before its initial wait is over, or the scatter of a single sample.
type Curve struct {
	Observable string
	// Mean and Std are over trajectories. SEM is the mean's standard error. With random initial states it comes from
	// the means of the states, since the repeats of one state are correlated.
	Mean, SEM, Std []float64
}

// Curve returns an observable's curve, or nil if it was not saved.
func (s *Summary) Curve(observable string) *Curve {
	i := slices.IndexFunc(s.Curves, func(c Curve) bool { return c.Observable == observable })
	if i < 0 {
		return nil
	}
	return &s.Curves[i]
}

// Final returns the mean fidelity at the last time, and its standard error.
func (s *Summary) Final() (mean, sem float64) {
	last := len(s.Times) - 1
	return s.Curves[0].Mean[last], s.Curves[0].SEM[last]
}

// Trajectory is what is kept of one trajectory.
type Trajectory struct {
	// State and Repeat count from 0.
	State, Repeat                  int
	InitialFidelity, FinalFidelity float64
	// HitTime is the first saved time at which the fidelity reaches the plan's threshold, or NaN if there is none.
	HitTime float64
	// Switches counts the times that each loop's drive turned on, and OnTime says how long it was on.
	Switches []int64
	OnTime   []float64
	// Trace holds the observables by saved time, then in the order of the summary's curves. It is nil unless the
	// trajectory is among the plan's traces.
	Trace [][]float64
	// Record is nil unless the trajectory has a Trace and the plan asks for records.
	Record *loop.Record
}

func publishResult(r *ensemble.Result, shape ensemble.Shape) *Result {
	return &Result{*publishSummary(&r.Summary), publishTrajectories(r.Trajectories, shape)}
}

func publishSummary(s *ensemble.Summary) *Summary {
	summary := &Summary{Times: s.Times, N: s.N, MeanState: s.MeanState}
	for _, c := range slices.Concat(s.Curves, s.Derived) {
		summary.Curves = append(summary.Curves, Curve{Observable: c.Observable, Mean: c.Mean, SEM: c.SEM, Std: c.Std})
	}
	return summary
}

func publishTrajectories(all []ensemble.Trajectory, shape ensemble.Shape) []Trajectory {
	initial, final, hit := shape.Index(ensemble.InitialFidelity), shape.Index(ensemble.FinalFidelity), shape.Index(ensemble.HitTime)
	switches, onTime, loops := shape.Index(ensemble.Switches), shape.Index(ensemble.OnTime), len(shape.Loops)
	rows := make([]Trajectory, len(all))
	for i, t := range all {
		rows[i] = Trajectory{
			State: t.State, Repeat: t.Repeat, InitialFidelity: t.Values[initial], FinalFidelity: t.Values[final], HitTime: t.Values[hit],
			Switches: make([]int64, loops), OnTime: slices.Clip(t.Values[onTime:][:loops]), Trace: t.Trace,
		}
		for k := range loops {
			rows[i].Switches[k] = int64(t.Values[switches+k])
		}
		if t.Record != nil {
			rows[i].Record = &loop.Record{DY: t.Record.DY, Control: t.Record.Control}
		}
	}
	return rows
}
