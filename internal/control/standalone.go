package control

import (
	"errors"
	"fmt"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Standalone is one loop's controller with no plant, driven sample by sample as a control program would. It has the
// random numbers of the plan's first trajectory, so on a simulated record it gives the simulation's outputs. It is not
// limited to the plan's duration.
type Standalone struct {
	runtime  *runtime
	disorder *noise.Disorder
	// records holds the rows of the increments that the program reads.
	records [][]float64
	step    int
	f       float64
	failure error
}

// NewStandalone starts the controller of a loop whose law is a program that does not read the state.
func NewStandalone(plan *model.Plan, loop int) (*Standalone, error) {
	const longestDelay = 1 << 22
	if plan.Loops[loop].DelaySteps > longestDelay {
		return nil, fmt.Errorf("loop: a controller on its own holds a delay of at most %d steps", longestDelay)
	}
	written := plan.Setup.Model.Loops[loop].Controller.Program
	for _, e := range plan.Setup.Model.Measurements() {
		if written != nil && written.Uses(e.Outcome()) {
			return nil, fmt.Errorf("loop: a controller on its own takes only increments, and this one reads %s", e.Outcome())
		}
	}
	kernels, err := simd.Chosen()
	if err != nil {
		return nil, err
	}
	source := &noise.Source{
		Lanes: lanes.New(kernels, &lanes.Arena{}, 1), Key: noise.Consecutive(plan.Setup.Ensemble, 0),
	}
	c, s := newCode(plan, loop, endless), &Standalone{}
	for range c.records {
		s.records = append(s.records, source.Rows(1))
	}
	var variables calc.Variables
	variables, s.disorder = NewVariables(plan, AppliedMemory(plan), source)
	s.runtime = c.start(source, variables, s.records)
	return s, nil
}

// Step takes each loop's increment over one step. It returns the f of the next step, and the kick that is due before
// it. After an error in the program, every later call returns that error.
func (s *Standalone) Step(dy func(loop int) float64) (f, kick float64, err error) {
	if s.failure != nil {
		return 0, 0, s.failure
	}
	r := s.runtime
	for i, j := range r.records {
		s.records[i][0] = dy(j)
	}
	r.absorb(s.records)
	s.disorder.Advance(s.step)
	s.disorder.Arrive()
	s.step++
	if r.timing.runs(s.step) {
		fault := r.run(s.step)
		if fault != nil {
			s.failure = errors.New(fault.Message)
			return 0, 0, s.failure
		}
	}
	if !r.timing.arrives(s.step) {
		return s.f, 0, nil
	}
	s.f = r.f.due()[0]
	due := r.deliver()
	if due != nil {
		kick = due[0]
	}
	return s.f, kick, nil
}

// Kept returns the value of a cell of the program.
func (s *Standalone) Kept(cell program.Cell) float64 { return s.runtime.Kept(cell.Var)[0] }

// Readout returns one of the observables that the law's descriptor names, and whether it exists yet.
func (s *Standalone) Readout(index int) (float64, bool) {
	row := s.runtime.Readout(index, s.step)
	if row == nil {
		return 0, false
	}
	return row[0], true
}
