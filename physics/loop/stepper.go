package loop

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics"
)

// Stepper is one loop's program, driven sample by sample as a control program would. It is the code that simulations run,
// with the random numbers of the plan's first trajectory, so on a simulated record it gives the same outputs.
type Stepper struct {
	inner   *control.Standalone
	program *program.Program
	loops   int
}

// NewStepper returns the controller of a plan's loop. The plan comes from a spec, and the loop must have the law "lqg",
// or "program" with no expect(…). It is not limited to the plan's duration.
func NewStepper(plan *physics.Plan, loop int) (*Stepper, error) {
	p := seal.Open[model.Plan](plan)
	if loop < 0 || loop >= len(p.Loops) {
		return nil, errNoSuchLoop
	}
	written := p.Setup.Model.Loops[loop].Controller.Program
	if written == nil || p.Loops[loop].ReadsState() {
		return nil, errors.New(`loop: a Stepper needs the law "program", and a program without expect(…), which reads the state`)
	}
	inner, err := control.NewStandalone(p, loop)
	if err != nil {
		return nil, err
	}
	return &Stepper{inner, written, len(p.Loops)}, nil
}

// Step takes the increment dy of each of the plan's loops over one step dt. It returns the f of the next step and the kick
// that is due before it, both after the loop's delay. It allocates only for an error. Once a value of the program has
// stopped being finite, every call returns that error.
func (s *Stepper) Step(dy ...float64) (f, kick float64, err error) {
	if len(dy) != s.loops {
		return 0, 0, fmt.Errorf("loop: a step takes one increment for each loop: %d, not %d", s.loops, len(dy))
	}
	if slices.ContainsFunc(dy, func(x float64) bool { return !(math.Abs(x) <= 1e60) }) {
		return 0, 0, errors.New("loop: an increment is not finite, or too large")
	}
	return s.inner.Step(func(loop int) float64 { return dy[loop] })
}

// Memory returns the value of a name in the program's memory, and whether there is such a name. An entry of an
// array is named as in p[3] or W[1,2].
func (s *Stepper) Memory(name string) (float64, bool) {
	i := slices.IndexFunc(s.program.Memory, func(c program.Cell) bool { return c.Name == name })
	if i < 0 {
		return 0, false
	}
	return s.inner.Kept(s.program.Memory[i]), true
}
