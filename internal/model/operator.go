package model

import (
	"math"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics/operator"
)

// Operator is a constant operator plus a sum of terms that vary. It is immutable.
type Operator struct {
	// Constant is never nil.
	Constant *op.Op
	Terms    []Term

	once    sync.Once
	nominal *op.Op
}

// Term is a constant operator times a real coefficient, which may differ in each trajectory and at each time.
type Term struct {
	Coefficient *formula.Expr
	// Nominal is the coefficient at t = 0, with each random number at its mean.
	Nominal float64
	Op      *op.Op
}

// Constant returns an operator that does not vary.
func Constant(a *op.Op) *Operator { return &Operator{Constant: a} }

// Dense returns a matrix as an operator, and nil for nil.
func Dense(m *operator.Matrix) *Operator {
	if m == nil {
		return nil
	}
	return Constant(op.Dense(m))
}

// Varies reports whether the operator has terms. Nil has none.
func (o *Operator) Varies() bool { return o != nil && len(o.Terms) > 0 }

// Dim returns the number of rows.
func (o *Operator) Dim() int { return o.Constant.Dim() }

// Nominal returns the operator with each coefficient at its nominal value. Levels and assumptions are those of this.
func (o *Operator) Nominal() *op.Op {
	o.once.Do(func() {
		o.nominal = o.Constant
		for _, t := range o.Terms {
			o.nominal = o.nominal.Add(t.Op.Scale(complex(t.Nominal, 0)))
		}
	})
	return o.nominal
}

// Matrix returns the entries of the nominal operator, and nil for nil. It is the same matrix each time.
func (o *Operator) Matrix() *operator.Matrix {
	if o == nil {
		return nil
	}
	return o.Nominal().Matrix()
}

// At returns the operator for given values of the variables.
func (o *Operator) At(values func(name string) float64) *op.Op {
	sum := o.Constant
	for _, t := range o.Terms {
		sum = sum.Add(t.Op.Scale(complex(t.Coefficient.Eval(values), 0)))
	}
	return sum
}

// Factored returns an operator that varies as one coefficient times a constant operator, or nil twice if it is not one.
func (o *Operator) Factored() (*formula.Expr, *op.Op) {
	if len(o.Terms) != 1 {
		return nil, nil
	}
	t := o.Terms[0]
	if o.Constant.RMS() == 0 {
		return t.Coefficient, t.Op
	}
	ratio := real(t.Op.Inner(o.Constant)) / real(t.Op.Inner(t.Op))
	if o.Constant.Sub(t.Op.Scale(complex(ratio, 0))).RMS() > 1e-14*o.Constant.RMS() {
		return nil, nil
	}
	return formula.Add(t.Coefficient, formula.Const(ratio)), t.Op
}

// Parts returns the operator's terms, with its constant first.
func (o *Operator) Parts() []Term {
	return append([]Term{{Coefficient: formula.Const(1), Nominal: 1, Op: o.Constant}}, o.Terms...)
}

// WithoutPhase returns A if the operator is exp(iθ)·A for a constant A and a θ that varies, and otherwise the operator.
// As channels that nobody watches, the two are the same.
func (o *Operator) WithoutPhase() *Operator {
	if len(o.Terms) != 2 || o.Constant.RMS() > 0 {
		return o
	}
	first, a := o.Terms[0].unscaled()
	second, b := o.Terms[1].unscaled()
	functions := []formula.Op{first.Op(), second.Op()}
	circle := slices.Contains(functions, formula.OpCos) && slices.Contains(functions, formula.OpSin) &&
		formula.Equal(first.Args()[0], second.Args()[0])
	if !circle || min(b.Sub(a.Scale(1i)).RMS(), b.Add(a.Scale(1i)).RMS()) > 1e-14*a.RMS() {
		return o
	}
	return Constant(a)
}

// unscaled moves the constant factors of a term's coefficient into its operator.
func (t Term) unscaled() (*formula.Expr, *op.Op) {
	factor, rest := t.Coefficient.Factor()
	return rest, t.Op.Scale(complex(factor, 0))
}

// Map applies a real-linear map to the operator.
func (o *Operator) Map(f func(*op.Op) *op.Op) *Operator {
	mapped := Constant(f(o.Constant))
	for _, t := range o.Terms {
		mapped.add(Term{t.Coefficient, t.Nominal, f(t.Op)})
	}
	return mapped
}

// Scale returns z·o.
func (o *Operator) Scale(z complex128) *Operator {
	return o.Map(func(a *op.Op) *op.Op { return a.Scale(z) })
}

// Dag returns the adjoint.
func (o *Operator) Dag() *Operator { return o.Map((*op.Op).Dag) }

// Add returns o + b.
func (o *Operator) Add(b *Operator) *Operator {
	sum := &Operator{Constant: o.Constant.Add(b.Constant), Terms: slices.Clone(o.Terms)}
	for _, t := range b.Terms {
		sum.add(t)
	}
	return sum
}

// Times returns the operator times a coefficient with the given nominal value.
func (o *Operator) Times(coefficient *formula.Expr, nominal float64) *Operator {
	product := Constant(o.Constant.Scale(0))
	product.add(Term{coefficient, nominal, o.Constant})
	for _, t := range o.Terms {
		product.add(Term{formula.Mul(coefficient, t.Coefficient), nominal * t.Nominal, t.Op})
	}
	return product
}

// Mul returns o·b.
func (o *Operator) Mul(b *Operator) *Operator {
	product := b.Map(o.Constant.Mul)
	for _, t := range o.Terms {
		product = product.Add(b.Map(t.Op.Mul).Times(t.Coefficient, t.Nominal))
	}
	return product
}

// add puts a term into an operator that is being built. Like terms merge, so that products stay short.
func (o *Operator) add(t Term) {
	size := real(t.Op.Inner(t.Op))
	if size == 0 {
		return
	}
	if c, constant := t.Coefficient.Constant(); constant {
		o.Constant = o.Constant.Add(t.Op.Scale(complex(c, 0)))
		return
	}
	for i, u := range o.Terms {
		own, overlap := real(u.Op.Inner(u.Op)), real(u.Op.Inner(t.Op))
		switch {
		case formula.Equal(u.Coefficient, t.Coefficient):
			t.Op = u.Op.Add(t.Op)
			if real(t.Op.Inner(t.Op)) <= 1e-28*size {
				t.Op = t.Op.Scale(0)
			}
		case math.Abs(overlap*overlap-own*size) <= 1e-14*own*size && t.Op.Parallel(u.Op):
			ratio := overlap / own
			t = Term{formula.Add(u.Coefficient, formula.Mul(formula.Const(ratio), t.Coefficient)), u.Nominal + ratio*t.Nominal, u.Op}
		default:
			continue
		}
		o.Terms = slices.Delete(o.Terms, i, i+1)
		o.add(t)
		return
	}
	o.Terms = append(o.Terms, t)
}
