package gaussian

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/linear"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// compiled is the immutable part of the plant, and its builder until it is finished.
type compiled struct {
	plan  *model.Plan
	modes int
	flow  *flow
	// turns is indexed by plant.Rotation, and readings by plant.Quantity.
	turns    []*flow
	readings []reading
	// wired lists the loops that feed their records back after a delay.
	wired []int
	// ownCovariances says that each lane has one, and maySettle that all steps do the same to it.
	ownCovariances, maySettle bool
}

// reading gives a quantity its row in a batch, and what brings that up to date, or nil.
type reading func(p *Plant, variables calc.Variables) (row []float64, read func(out matrix))

func angleVariable() *formula.Expr { return formula.Var("@angle") }

// NewBuilder starts a Gaussian plan's plant.
func NewBuilder(plan *model.Plan) plant.Builder {
	c := &compiled{plan: plan, modes: plan.Setup.Modes()}
	c.flow = compileFlow(linear.Of(plan), plan.Setup.Simulation.Dt/float64(plan.StepsPerSample()))
	c.ownCovariances, c.maySettle = c.flow.byLane, c.flow.steady
	for _, w := range plan.Motion().Wires {
		c.wired = append(c.wired, w.Loop)
	}
	return c
}

func (c *compiled) offer(r reading) plant.Quantity {
	c.readings = append(c.readings, r)
	return plant.Quantity(len(c.readings) - 1)
}

func (c *compiled) Record(k int) plant.Quantity {
	return c.offer(func(p *Plant, _ calc.Variables) ([]float64, func(matrix)) { return p.Lanes.Row(p.increments, k), nil })
}

func (c *compiled) Signal(k int) plant.Quantity {
	l := c.plan.Setup.Model.Loops[k].L
	return c.Mean(l.Add(l.Dag()))
}

func (c *compiled) Rotation(f *model.Operator, _ bool) plant.Rotation {
	system := linear.New(c.modes, len(c.plan.Loops))
	system.AddHamiltonian(f, angleVariable())
	turn := compileFlow(system, 1)
	c.turns = append(c.turns, turn)
	c.ownCovariances, c.maySettle = c.ownCovariances || !turn.idle, c.maySettle && turn.idle
	return plant.Rotation(len(c.turns) - 1)
}

func (c *compiled) Finish(bool) plant.Compiled { return c }
