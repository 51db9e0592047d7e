package replay

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/spec"
)

// resample gives a record of time tags the finest grid that any of the points asks for. If none does, the record keeps
// its own, or one near it on which the saved times lie.
func (j *Job) resample(points []*spec.Point) error {
	finest, saveEvery := math.Inf(1), 0.0
	for _, point := range points {
		setup, _, err := setupOf(point)
		if err != nil {
			return err
		}
		dt, err := sampleTimeOf(point, setup)
		if err != nil {
			return err
		}
		finest, saveEvery = min(finest, dt), setup.Simulation.SaveEvery
	}
	switch {
	case !math.IsInf(finest, 1):
		return j.Resample(finest)
	case saveEvery > 0:
		return j.Resample(decimal.Tidy(saveEvery / math.Ceil(saveEvery/j.Dt*(1-1e-9))))
	}
	return nil
}

// sampleTimeOf returns the spec's dt, or else a time that suits its controllers and its analysis. That is infinite if
// it has neither.
func sampleTimeOf(point *spec.Point, setup model.Setup) (float64, error) {
	if setup.Simulation.Dt > 0 {
		return setup.Simulation.Dt, nil
	}
	a := setup.Output.Analysis
	setup.Output.Analysis = model.Analysis{Derived: a.Derived} // Its times are meant for the record.
	dt, err := controllersTime(point, setup, a.SteadyAfter != nil || a.Spectral() || len(a.PerShot) > 0)
	if a.Spectral() && a.Bandwidth > 0 {
		dt /= max(math.Ceil(2*dt*a.Bandwidth/math.Pi), 1)
	}
	return dt, err
}

// controllersTime returns the controllers' period, or else the step of a run. With no controller it is infinite, unless
// the state's motion must be followed.
func controllersTime(point *spec.Point, setup model.Setup, follows bool) (float64, error) {
	period := math.Inf(1)
	var times []float64
	for _, l := range setup.Model.Loops {
		c := l.Controller
		idle := engine.Catalog().Law(c.Law).Drive == model.Undriven && c.Program == nil
		if !idle || c.Period > 0 || c.Delay > 0 {
			period, times = min(period, c.Period), append(times, c.Period, c.Delay)
		}
	}
	offGrid := func(time float64) bool { return !sameTime(math.Round(time/period)*period, time) }
	if period > 0 && !(follows && math.IsInf(period, 1)) && !slices.ContainsFunc(times, offGrid) {
		return period, nil
	}
	// A controller with no period acts at every step of a run, and a run's step divides all periods and delays.
	plan, err := seal.Prepare(point, setup)
	if err != nil {
		return 0, err
	}
	return plan.Setup.Simulation.Dt, nil
}
