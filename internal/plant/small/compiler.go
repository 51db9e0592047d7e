package small

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/physics/operator"
)

// compiler holds what the parts of a plant are compiled from.
type compiler struct {
	*space
	*needs
	plan  *model.Plan
	model model.Model
	// dt is the length of the states' step, of which a measured sample may take several.
	dt float64
	// frame is the one in which the states are stepped.
	frame model.Frame
	basis
}

// needs is what the parts have asked each batch to hold. See coefficient.go.
type needs struct {
	codes      []*calc.Code
	bufferRows []int
	purposes   []purpose
	// jumping says that some part works on one state at a time.
	jumping bool
	// byLane says that some coefficient reads a variable that a lane has of its own, so states must stay in their
	// lanes.
	byLane bool
}

func newCompiler(plan *model.Plan) *compiler {
	c := &compiler{plan: plan, model: plan.Setup.Model, dt: plan.Setup.Simulation.Dt / float64(plan.StepsPerSample())}
	c.needs, c.frame = &needs{}, workingFrame(plan)
	c.basis, c.space = newBasis(plan, c.frame), newSpace(c.frame, plan.Density)
	return c
}

// fewStates is the largest dimension at which a step's work is too little to be worth an approximation.
const fewStates = 12

// banded returns the map exp(A) of at most one step without the entries that add up to less than 10⁻⁵ over the run.
// Where A itself has an entry it keeps any, so that even the weakest coupling acts.
func (c *compiler) banded(m, a *operator.Matrix) *operator.Matrix {
	entries, least := slices.Clone(m.Data()), c.leastEntry()
	for at, z := range entries {
		if a.Data()[at] == 0 && at%(c.n+1) != 0 && cmplx.Abs(z) < least {
			entries[at] = 0
		}
	}
	return operator.New(c.n, entries)
}

func (c *compiler) leastEntry() float64 {
	if c.n <= fewStates {
		return 1e-20
	}
	return 1e-5 * c.dt / c.plan.Setup.Simulation.Duration
}

// constant returns the constant part of an operator in the frame.
func (c *compiler) constant(h *model.Operator) *operator.Matrix {
	if h.Constant == c.model.H0.Constant && c.frame.Energies != nil {
		return operator.Diagonal(c.frame.Energies...)
	}
	return c.inFrame(h.Constant.Matrix())
}

// drive returns the constant part of a loop's gain·F0 in the frame, less its mean.
func (c *compiler) drive(k int) *operator.Matrix {
	return c.inFrame(c.plan.Drive(k).Constant.Matrix())
}

// level returns the eigenvalue of loop k's K on basis vector i. That K must be diagonal.
func (c *compiler) level(k, i int) float64 { return c.plan.Loops[k].Levels[c.frame.Level[k][i]] }

// nothing returns the operator 0.
func (c *compiler) nothing() *model.Operator { return model.Constant(op.Identity(c.plan.Dim(), 0)) }

func isDiagonal(m *operator.Matrix) bool {
	return m.Sub(operator.Diagonal(dense.Diagonal(m)...)).MaxAbs() == 0
}

// rowSum bounds the spectral norm of a Hermitian matrix from above, cheaply.
func rowSum(m *operator.Matrix) float64 {
	largest := 0.0
	for row := range slices.Chunk(m.Data(), m.Dim()) {
		sum := 0.0
		for _, z := range row {
			sum += math.Abs(real(z)) + math.Abs(imag(z))
		}
		largest = max(largest, sum)
	}
	return largest
}

// evolution returns exp(−iHt).
func evolution(h *operator.Matrix, t float64) *operator.Matrix { return h.Scale(complex(0, -t)).Expm() }

func scaled(o *model.Operator, x float64) *model.Operator { return o.Scale(complex(x, 0)) }

// rateOf returns Σ c†c, with terms that are each Hermitian.
func rateOf(channels ...*model.Operator) *model.Operator {
	rate := channels[0].Dag().Mul(channels[0])
	for _, c := range channels[1:] {
		rate = rate.Add(c.Dag().Mul(c))
	}
	return hermitianPart(rate)
}

func hermitianPart(o *model.Operator) *model.Operator {
	return o.Map(func(a *op.Op) *op.Op { return a.Add(a.Dag()).Scale(0.5) })
}

func squared(x float64) float64 { return x * x }
