package small

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/physics/operator"
)

// dearHamiltonian returns the constant Hamiltonian in the frame if a split step's products with its U count, or nil.
// They do not beside a stiff decay.
func (c *compiler) dearHamiltonian() *operator.Matrix {
	if c.n <= fewStates || c.plan.Method.Name != plant.Split || c.plan.Setup.Mapped() || c.plan.Stiff != nil {
		return nil
	}
	h := c.constant(model.Constant(c.plan.Motion().H.Constant)).Centred()
	if isDiagonal(h) {
		return nil
	}
	return h
}

// betweenSteps returns the compiler for what reads or turns the states between steps. A step that ends with a dear U
// leaves that out, and the next one begins with U². The states then lag by U, which is only another basis to read them
// in, so that reading them changes no bit. A kick would lose its sparsity there, so its plan has no lag.
func (c *compiler) betweenSteps() *compiler {
	kicks := slices.ContainsFunc(c.plan.Loops, func(l model.LoopPlan) bool { return l.Law.Drive == model.Noisy })
	for k := range c.plan.Loops {
		kicks = kicks || c.plan.Kicks(k)
	}
	h := c.dearHamiltonian()
	if h == nil || kicks || c.plan.Unconditional {
		return c
	}
	between := new(*c)
	between.lag = evolution(h, c.dt/2)
	between.frame = model.Frame{Level: make([][]int, len(c.plan.Loops)), Target: make([]bool, c.n)}
	return between
}
