// Package loop runs a loop's controller sample by sample, as a control program would: see [Switch]. To simulate
// ensembles, use package runner.
package loop

import (
	"errors"
	"fmt"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics"
)

// Switch is one loop's estimator and switching law, driven sample by sample as a control program would. It is the code
// that simulations run, so on a simulated record it makes the same decisions.
type Switch struct{ inner *control.Standalone }

// NewSwitch returns the controller of a plan's loop, which must have the law Switching and read the record. It is not
// limited to the plan's duration.
func NewSwitch(plan *physics.Plan, loop int) (*Switch, error) {
	p := seal.Open[model.Plan](plan)
	if loop < 0 || loop >= len(p.Loops) {
		return nil, errNoSuchLoop
	}
	if !p.Loops[loop].Law.Switches || p.Loops[loop].ReadsState() {
		return nil, errors.New(`loop: a Switch needs the law "switching", and an estimator other than "ideal", which reads the state`)
	}
	on, off, _ := p.Thresholds(loop)
	if !on.Only(formula.Time) || !off.Only(formula.Time) {
		return nil, errors.New("loop: a Switch needs thresholds that vary with nothing but the time")
	}
	inner, err := control.NewStandalone(p, loop)
	if err != nil {
		return nil, err
	}
	return &Switch{inner}, nil
}

var errNoSuchLoop = errors.New("loop: the plan has no such loop")

// Step takes the increment dy of one step and returns whether the drive is on in the next. It does not allocate.
// The increment must be finite.
func (s *Switch) Step(dy float64) bool {
	f, _, _ := s.inner.Step(func(int) float64 { return dy }) // Only an increment that is not finite could make it fail.
	return f == 1
}

// Estimate returns the estimator's output, and whether it exists yet.
func (s *Switch) Estimate() (float64, bool) { return s.inner.Readout(0) }

// Record is one trajectory's measured increments and applied control, indexed by loop, then by step.
type Record struct {
	DY, Control [][]float64
}

// RecordError reports a sample that cannot be replayed.
type RecordError struct {
	// Loop and Step count from 0.
	Loop, Step int
	Cause      string
}

func (e *RecordError) Error() string { return fmt.Sprintf("sample %d: %s", e.Step+1, e.Cause) }
