package replay

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/prepare"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// Outcomes reads what a measurement reported.
func (j *Job) Outcomes(measurement int, w engine.Excerpt) error {
	return j.Record.Outcomes(measurement, record.Excerpt(w))
}

// Silent reports whether a loop has no detector, so that its increments are no part of the record.
func (j *Job) Silent(loop int) bool { return j.loops[loop].Silent }

// measurementsOf returns a setup's, in the order written.
func measurementsOf(setup model.Setup) (all []record.Measurement, err error) {
	setup.Model.Events, err = prepare.TimedEvents(setup)
	if err != nil {
		return nil, err
	}
	for _, e := range setup.Model.Measurements() {
		all = append(all, record.Measurement{Name: e.Name, At: *e.At, Every: e.Every})
	}
	return all, nil
}

// RefuseOtherRounds refuses a setup that measures at other times, or with other detectors, than the record was
// read for.
func (j *Job) RefuseOtherRounds(setup model.Setup) error {
	own, err := measurementsOf(setup)
	if err != nil {
		return err
	}
	if !slices.Equal(own, j.measurements) {
		return errors.New("the measurements and their times must be the same in all models of one record; " +
			"pick one point with --point, and fit no measurement's at or every")
	}
	for k, l := range setup.Model.Loops {
		silent := record.Loop{Name: l.Name, Counting: l.Detection == model.Counting, Silent: true}
		if slices.Contains(j.loops, silent) && !setup.Model.Silent(k) {
			return model.Refuse(l.Key("system.L"),
				"is 0 in the spec, so its record was not read; start from another value")
		}
	}
	return nil
}

// stepOutcomes gives a record of only outcomes the finest step that a run of any of the points would take.
func (j *Job) stepOutcomes(points []*spec.Point) error {
	finest := math.Inf(1)
	for _, point := range points {
		setup, _, err := setupOf(point)
		if err != nil {
			return err
		}
		if err := j.RefuseOtherRounds(setup); err != nil {
			return point.Locate(err)
		}
		s := &setup.Simulation
		s.Duration, s.SaveEvery, setup.Matrices = j.LastOutcome(), min(s.SaveEvery, j.LastOutcome()), true
		if s.Dt == 0 {
			plan, err := seal.Prepare(point, setup)
			if err != nil {
				return fmt.Errorf("%w\n    In a replay, the duration is the time of the last outcome, %g",
					err, s.Duration)
			}
			s = &plan.Setup.Simulation
		}
		finest = min(finest, s.Dt)
	}
	return j.Resample(finest)
}
