package small

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/physics/operator"
)

// dearProducts reports whether a plan's products with U count. They do not beside a stiff decay, and those of a
// schedule cannot be joined.
func dearProducts(plan *model.Plan) bool {
	return plan.Dim() > fewStates && plan.Method.Name == plant.Split && !plan.Setup.Mapped() &&
		plan.Stiff == nil && plan.Schedule == nil
}

// mayLag reports whether states lag by U between steps, if that is not diagonal. Kicks and events would lose their
// sparsity there.
func mayLag(plan *model.Plan) bool {
	for k, loop := range plan.Loops {
		if plan.Kicks(k) || loop.Law.Drive == model.Noisy {
			return false
		}
	}
	return dearProducts(plan) && !plan.Unconditional && plan.Setup.Model.Events == nil
}

// dearHamiltonian returns the constant Hamiltonian in the frame if the products with its U count, or nil.
func (c *compiler) dearHamiltonian() *operator.Matrix {
	if !dearProducts(c.plan) {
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
// in, so that reading them changes no bit.
func (c *compiler) betweenSteps() *compiler {
	h := c.dearHamiltonian()
	if h == nil || !mayLag(c.plan) {
		return c
	}
	between := new(*c)
	between.lag = evolution(h, c.dt/2)
	between.frame = model.Frame{Level: make([][]int, len(c.plan.Loops)), Target: make([]bool, c.n)}
	return between
}
