package engine

import (
	"strconv"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// operation is what an event does to one plant. Formulas draw its outcomes from the chances that the plant gives, so a
// plant need only apply Kraus operators with weights.
type operation struct {
	*model.Event
	rotation   plant.Rotation
	instrument plant.Instrument
	// effects holds each ⟨K†K⟩, unless nothing is drawn.
	effects []plant.Quantity
	// samples says that a vector must draw which Kraus operator has acted.
	samples bool
	// report gives a measurement's outcome. Weigh gives the weights of plant.Instruments, and then the chance of what has
	// been reported, which is 1 where nothing has.
	report, weigh *calc.Code
}

// impossible is the chance up to which an outcome is taken for one that a state cannot give.
const impossible = 1e-15

// These formulas read 1 where the event happens and else 0, a uniform number, and the chance of a Kraus operator.
func happensVariable() *formula.Expr     { return formula.Var("@happens") }
func uniformVariable() *formula.Expr     { return formula.Var("@uniform") }
func effectVariable(j int) *formula.Expr { return formula.Var("@effect" + strconv.Itoa(j)) }

func compileOperation(plan *model.Plan, e *model.Event, b plant.Builder) *operation {
	o := &operation{Event: e, samples: !plan.Density && e.Mixes()}
	if e.Rotate != nil {
		o.rotation = b.Rotation(e.Rotate, false)
		return o
	}
	o.instrument = b.(plant.InstrumentBuilder).Instrument(e.Kraus())
	if len(e.Gate) == 1 {
		return o
	}
	var chances []*formula.Expr
	for j := 0; j < len(e.Kraus()) && (e.Measure != nil || o.samples); j++ {
		k := e.Kraus()[j]
		o.effects = append(o.effects, b.Mean(k.Dag().Mul(k)))
		chances = append(chances, formula.Call(formula.OpMax, effectVariable(j), formula.Const(0)))
	}
	if e.Measure != nil {
		o.report = calc.Compile(o.whereItHappens(o.reported(chances), formula.Var(e.Outcome())))
	}
	o.weigh = calc.Compile(o.weights(chances)...)
	return o
}

func (o *operation) whereItHappens(then, otherwise *formula.Expr) *formula.Expr {
	if o.When == nil {
		return then
	}
	return formula.Call(formula.OpIf, happensVariable(), then, otherwise)
}

// choice draws an index by some weights. It never gives one of weight 0, unless all are.
func choice(weights []*formula.Expr) *formula.Expr {
	sums := []*formula.Expr{weights[0]}
	for i, w := range weights[1:] {
		sums = append(sums, formula.Add(sums[i], w))
	}
	aim, index := formula.Mul(uniformVariable(), sums[len(sums)-1]), formula.Const(0) // A uniform number lies in (0, 1].
	for _, sum := range sums[:len(sums)-1] {
		index = formula.Add(index, formula.Call(formula.OpLess, sum, aim))
	}
	return index
}

func (o *operation) reported(chances []*formula.Expr) *formula.Expr {
	weights := make([]*formula.Expr, o.Outcomes())
	for r := range weights {
		weights[r] = formula.Const(0)
		for j, chance := range chances {
			if o.Reported(j, r) > 0 {
				weights[r] = formula.Add(weights[r], formula.Scale(o.Reported(j, r), chance))
			}
		}
	}
	return choice(weights)
}

func equals(x *formula.Expr, index int) *formula.Expr {
	return formula.Call(formula.OpEqual, x, formula.Const(float64(index)))
}

// likelihood is the chance of what has been reported, if the Kraus operator j has acted.
func (o *operation) likelihood(j int) *formula.Expr {
	if o.Measure == nil {
		return formula.Const(1)
	}
	sum := formula.Const(0)
	for r := range o.Outcomes() {
		if o.Reported(j, r) > 0 {
			sum = formula.Add(sum, formula.Scale(o.Reported(j, r), equals(formula.Var(o.Outcome()), r)))
		}
	}
	return sum
}

// weights keep the trace of a state, and leave one alone that cannot give its outcome.
func (o *operation) weights(chances []*formula.Expr) (all []*formula.Expr) {
	one, total := formula.Const(1), formula.Const(0)
	var shares []*formula.Expr
	for j, chance := range chances {
		shares = append(shares, formula.Mul(o.likelihood(j), chance))
		total = formula.Add(total, shares[j])
	}
	if chances == nil {
		total = one
	}
	acts := o.whereItHappens(formula.Call(formula.OpLess, formula.Const(impossible), total), formula.Const(0))
	over := func(chance *formula.Expr) *formula.Expr {
		return formula.Div(acts, formula.Call(formula.OpMax, chance, formula.Const(impossible*impossible)))
	}
	var chosen *formula.Expr
	if o.samples {
		chosen = choice(shares)
	}
	for j := range o.Kraus() {
		if o.samples {
			all = append(all, formula.Mul(equals(chosen, j), over(chances[j])))
		} else {
			all = append(all, formula.Mul(o.likelihood(j), over(total)))
		}
	}
	return append(all, formula.Sub(one, acts), o.whereItHappens(total, one))
}

// performer carries an operation out in one batch.
type performer struct {
	*operation
	plant            plant.Plant
	reporter, scales *calc.Machine
	uniform          []float64
	// weights are those of plant.Instruments, and chance is each lane's of what has last been reported.
	weights [][]float64
	chance  []float64
}

func (o *operation) start(p plant.Plant, l lanes.Lanes, variables calc.Variables, happens []float64) *performer {
	started := &performer{operation: o, plant: p, weights: [][]float64{happens}}
	if o.weigh == nil {
		return started
	}
	started.uniform, variables = l.Rows(1), variables.Clone()
	variables.Rows[happensVariable().Name()], variables.Rows[uniformVariable().Name()] = happens, started.uniform
	for j, q := range o.effects {
		variables.Rows[effectVariable(j).Name()] = p.Row(q)
	}
	if o.report != nil {
		started.reporter = o.report.Bind(l, variables)
		started.reporter.Row(0)
	}
	started.scales, started.weights = o.weigh.Bind(l, variables), nil
	for output := range o.weigh.Outputs() - 1 {
		started.weights = append(started.weights, started.scales.Row(output))
	}
	started.chance = started.scales.Row(o.weigh.Outputs() - 1)
	return started
}

// readChances comes before draw and apply.
func (o *performer) readChances() {
	for _, q := range o.effects {
		o.plant.Read(q)
	}
}

// draw sets a measurement's outcomes where it happens.
func (o *performer) draw(outcome, uniform []float64) {
	copy(o.uniform, uniform)
	o.reporter.Run(0)
	copy(outcome, o.reporter.Row(0))
}

// apply conditions the states on their outcomes. Only a vector that samples needs the uniform numbers.
func (o *performer) apply(uniform []float64) {
	if o.scales != nil {
		copy(o.uniform, uniform)
		o.scales.Run(0)
	}
	o.plant.(plant.Instruments).Operate(o.instrument, o.weights)
}
