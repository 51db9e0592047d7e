package small

import (
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// A coefficient is a row of numbers, one for each slot, that a formula gives. The formulas read the time, the model's
// variables, and the system's own rows, whose names start with "@" and so are no user's.

func angleVariable() *formula.Expr          { return formula.Var("@angle") }
func normalVariable() *formula.Expr         { return formula.Var("@normal") }
func momentVariable(i int) *formula.Expr    { return formula.Var("@moment" + strconv.Itoa(i)) }
func driveVariable(k int) *formula.Expr     { return formula.Var("@f" + strconv.Itoa(k)) }
func incrementVariable(k int) *formula.Expr { return formula.Var("@dy" + strconv.Itoa(k)) }
func delayedVariable(k int) *formula.Expr   { return formula.Var("@late" + strconv.Itoa(k)) }

// withOwnRows returns the model's variables and the system's.
func (s *system) withOwnRows(variables calc.Variables) calc.Variables {
	variables = variables.Clone()
	rows := variables.Rows
	rows[angleVariable().Name()], rows[normalVariable().Name()] = s.angle, s.normal
	for i, moment := range s.moments {
		rows[momentVariable(i).Name()] = moment
	}
	for k := range s.signals {
		rows[driveVariable(k).Name()] = s.Row(s.drives, k)
		rows[incrementVariable(k).Name()] = s.Row(s.increments, k)
		rows[delayedVariable(k).Name()] = s.Row(s.delayed, k)
	}
	return variables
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
	c.bufferRows = append(c.bufferRows, rows)
	return buffer(len(c.bufferRows) - 1)
}

// stream stands for one kind of noise.
type stream int

// purpose is what names a stream.
type purpose struct {
	kind   noise.Kind
	number int
}

func (c *compiler) stream(kind noise.Kind, number int) stream {
	c.purposes = append(c.purposes, purpose{kind, number})
	return stream(len(c.purposes) - 1)
}

// random returns a step's numbers by slot, either in the stream's own row or in the buffer.
func (s *system) random(id stream, step int, buffer []float64) []float64 {
	return s.bySlot(s.streams[id].At(step), buffer)
}

// bind gives the batch what its parts have asked for.
func (s *system) bind(needs *needs, source *noise.Source, variables calc.Variables) {
	s.machines = make([]*calc.Machine, len(needs.codes)+1)
	if len(needs.codes) > 0 {
		variables = s.withOwnRows(variables)
	}
	for i, code := range needs.codes {
		m := code.Bind(s.Lanes, variables)
		for output := range code.Outputs() {
			m.Row(output)
		}
		s.machines[i+1] = m
	}
	for _, rows := range needs.bufferRows {
		s.buffers = append(s.buffers, s.Rows(rows))
	}
	for _, p := range needs.purposes {
		s.streams = append(s.streams, source.Stream(p.kind, p.number))
	}
	if needs.jumping {
		s.lone = newLoneState(s.space)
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

// SetTime sets the time that coefficients see: that of the state between steps, and the step's middle within one.
func (s *system) SetTime(t float64) {
	s.now = t
	if s.signalsVary {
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
	m := c.inFrame(o.Constant.Matrix())
	if m.MaxAbs() > 0 {
		packed.constant = c.pack(m)
	}
	for _, term := range o.Terms {
		packed.terms = append(packed.terms, c.pack(c.inFrame(term.Op.Matrix())))
	}
	return packed
}

func (o *sum) empty() bool { return o.constant.left == nil && o.terms == nil }

// accumulate returns base + (o on src) in all tiles, with the weights as last worked out. That is dst, unless o is
// empty.
func (s *system) accumulate(sd side, o *sum, dst, base, src []float64) []float64 {
	if o.constant.left != nil {
		s.product(sd, o.constant, dst, base, src, nil, s.Tiles)
		base = dst
	}
	for j, term := range o.terms {
		s.product(sd, term, dst, base, src, s.machines[o.weights].Row(j), s.Tiles)
		base = dst
	}
	return base
}

// applyNear applies I + change to all state vectors.
func (s *system) applyNear(change *sum) {
	if change.empty() {
		return
	}
	s.compute(change.weights)
	s.accumulate(left, change, s.spare[0], s.data, s.data)
	s.adopt(s.Tiles)
	s.touched(s.Tiles)
}

// sandwich returns base + Σ VρV†, where src holds the mirrored ρ. That is dst, unless all V are empty. It uses the last
// spare buffer.
func (s *system) sandwich(ops []sum, dst, base, src []float64) []float64 {
	for i := range ops {
		v := &ops[i]
		if !v.empty() {
			s.compute(v.weights)
			base = s.accumulate(rightLower, v, dst, base, s.accumulate(left, v, s.spare[2], nil, src))
		}
	}
	return base
}
