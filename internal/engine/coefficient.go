package engine

import (
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// A coefficient is a row of numbers, one for each slot, that a formula gives. The formulas read the time, the model's
// variables, and the engine's own rows, whose names start with "@" and so are no user's.

// scratchRows is the number of rows that any part may fill for its formulas.
const scratchRows = 4

func scratchVariable(i int) *formula.Expr   { return formula.Var("@scratch" + strconv.Itoa(i)) }
func driveVariable(k int) *formula.Expr     { return formula.Var("@f" + strconv.Itoa(k)) }
func incrementVariable(k int) *formula.Expr { return formula.Var("@dy" + strconv.Itoa(k)) }
func delayedVariable(k int) *formula.Expr   { return formula.Var("@late" + strconv.Itoa(k)) }

// ownVariables returns the engine's rows by name.
func (s *system) ownVariables() map[string][]float64 {
	rows := map[string][]float64{}
	for i := range scratchRows {
		rows[scratchVariable(i).Name()] = s.row(s.scratch, i)
	}
	for k := range s.signals {
		rows[driveVariable(k).Name()], rows[incrementVariable(k).Name()] = s.row(s.drives, k), s.row(s.increments, k)
		rows[delayedVariable(k).Name()] = s.row(s.delayed, k)
	}
	return rows
}

// coefficients stands for some compiled formulas, of which each batch has a machine. The zero value stands for none.
type coefficients int

func (c *compiler) coefficients(outputs ...*formula.Expr) coefficients {
	if len(outputs) == 0 {
		return 0
	}
	for _, output := range outputs {
		c.byLane = c.byLane || slices.ContainsFunc(output.Vars(), func(name string) bool {
			return name != formula.Time && !strings.HasPrefix(name, "@")
		})
	}
	c.codes = append(c.codes, calc.Compile(outputs...))
	return coefficients(len(c.codes))
}

// coefficientsOf compiles those of some operators' terms, in order.
func (c *compiler) coefficientsOf(operators ...*model.Operator) coefficients {
	var outputs []*formula.Expr
	for _, o := range operators {
		for _, term := range o.Terms {
			outputs = append(outputs, term.Coefficient)
		}
	}
	return c.coefficients(outputs...)
}

// buffer stands for some rows that each batch keeps for one part.
type buffer int

func (c *compiler) buffer(rows int) buffer {
	c.buffers = append(c.buffers, rows)
	return buffer(len(c.buffers) - 1)
}

// bind gives the batch its machines, once every variable has its row.
func (s *system) bind(p *laneProgram) {
	s.machines = make([]*calc.Machine, len(p.codes)+1)
	for i, code := range p.codes {
		m := code.Bind(s.Set, s.width, s.take, s.variables, fixedVariables(&p.plan.Setup)...)
		for output := range code.Outputs() {
			m.Row(output)
		}
		s.machines[i+1] = m
	}
	for _, rows := range p.buffers {
		s.kept = append(s.kept, s.rows(rows))
	}
}

// compute returns a machine that holds some coefficients as they are now.
func (s *system) compute(id coefficients) *calc.Machine {
	m := s.machines[id]
	if m != nil {
		m.Run(s.now)
	}
	return m
}

// setTime sets the time that coefficients see: that of the state between steps, and the step's middle within one.
func (s *system) setTime(t float64) {
	if s.now = t; s.signalsVary {
		s.current = 0
	}
}

// sum is an operator with coefficients, packed for products.
type sum struct {
	// constant is empty if it is zero.
	constant linear
	terms    []linear
	weights  coefficients
}

func (c *compiler) sum(o *model.Operator) sum {
	packed := sum{weights: c.coefficientsOf(o)}
	if m := c.inFrame(o.Constant.Matrix()); m.MaxAbs() > 0 {
		packed.constant = c.pack(m)
	}
	for _, term := range o.Terms {
		packed.terms = append(packed.terms, c.pack(c.inFrame(term.Op.Matrix())))
	}
	return packed
}

func (o *sum) empty() bool { return o.constant.left == nil && o.terms == nil }

// accumulate returns base + (o on src) in all tiles, with the weights as last worked out. That is dst, unless o is empty.
func (s *system) accumulate(sd side, o *sum, dst, base, src []float64) []float64 {
	if o.constant.left != nil {
		s.product(sd, o.constant, dst, base, src, nil, s.tiles)
		base = dst
	}
	for j, term := range o.terms {
		s.product(sd, term, dst, base, src, s.machines[o.weights].Row(j), s.tiles)
		base = dst
	}
	return base
}

// applyNear applies I + change to all states.
func (s *system) applyNear(change *sum) {
	if change.empty() {
		return
	}
	s.compute(change.weights)
	if s.density {
		s.mirror(s.data, s.tiles)
	}
	half := s.accumulate(left, change, s.spare[0], s.data, s.data)
	if s.density {
		s.accumulate(rightLower, change, s.data, half, half)
	} else {
		s.adopt(s.tiles)
	}
	s.touched(s.tiles)
}

// sandwich returns base + Σ VρV†, where src holds the mirrored ρ. That is dst, unless all V are empty. It uses the last
// spare buffer.
func (s *system) sandwich(ops []sum, dst, base, src []float64) []float64 {
	for i := range ops {
		if v := &ops[i]; !v.empty() {
			s.compute(v.weights)
			base = s.accumulate(rightLower, v, dst, base, s.accumulate(left, v, s.spare[2], nil, src))
		}
	}
	return base
}
