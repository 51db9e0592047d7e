package fixed

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// form is a formula as a constant plus a weighted sum of parts that are not themselves such sums.
type form struct {
	parts  []part
	offset float64
}

type part struct {
	*formula.Expr
	weight float64
}

// linear returns the weights of a node's operands, or nil if it is not a weighted sum of them.
func linear(e *formula.Expr) []float64 {
	args := e.Args()
	switch e.Op() { // the others are not linear
	case formula.OpAdd:
		return []float64{1, 1}
	case formula.OpSub:
		return []float64{1, -1}
	case formula.OpCombination:
		return e.Constants()
	case formula.OpMul:
		factor, constant := args[0].Constant()
		if constant {
			return []float64{0, factor}
		}
	case formula.OpDiv:
		divisor, constant := args[1].Constant()
		if constant {
			return []float64{1 / divisor, 0}
		}
	}
	return nil
}

// choices returns the operands that a node chooses between, or nil if it does not choose.
func choices(e *formula.Expr) []*formula.Expr {
	switch e.Op() { // the others do not choose
	case formula.OpIf, formula.OpPick:
		return e.Args()[1:]
	case formula.OpMin, formula.OpMax, formula.OpClamp:
		return e.Args()
	}
	return nil
}

func (p *pass) formOf(e *formula.Expr) form {
	known, found := p.forms[e.Digest()]
	if found {
		return known
	}
	f := form{parts: []part{{e, 1}}}
	offset, constant := e.Constant()
	weights := linear(e)
	switch {
	case constant:
		f = form{offset: offset}
	case weights != nil:
		forms := make([]form, len(weights))
		for i, operand := range e.Args() {
			forms[i] = p.formOf(operand)
		}
		f = combined(weights, forms...)
	case formula.Equal(e, p.clock.runs):
		f = form{parts: []part{{formula.Var(formula.Time), 1 / p.program.Period}}}
	}
	p.forms[e.Digest()] = f
	return f
}

func combined(weights []float64, forms ...form) (sum form) {
	places := map[formula.Digest]int{}
	for i, f := range forms {
		sum.offset += float64(weights[i] * f.offset)
		for _, x := range f.parts {
			place, found := places[x.Digest()]
			if !found {
				place, places[x.Digest()] = len(sum.parts), len(sum.parts)
				sum.parts = append(sum.parts, part{x.Expr, 0})
			}
			sum.parts[place].weight = added(sum.parts[place].weight, float64(weights[i]*x.weight))
		}
	}
	sum.parts = slices.DeleteFunc(sum.parts, func(x part) bool { return x.weight == 0 })
	return sum
}

// added gives 0 for two numbers that cancel but for rounding.
func added(x, y float64) float64 {
	if math.Abs(x+y) < 1e-15*math.Abs(x) {
		return 0
	}
	return x + y
}

// without returns the weight of a variable, and the rest.
func (f form) without(name string) (weight float64, rest form) {
	rest.offset = f.offset
	for _, x := range f.parts {
		if x.Name() == name {
			weight = x.weight
		} else {
			rest.parts = append(rest.parts, x)
		}
	}
	return weight, rest
}

// span bounds a form, given bounds of its parts.
func (f form) span(of func(*formula.Expr) formula.Interval) formula.Interval {
	sum := formula.Between(f.offset)
	for _, x := range f.parts {
		b := of(x.Expr)
		b = formula.Between(x.weight*b.Low, x.weight*b.High)
		sum = formula.Between(sum.Low+b.Low, sum.High+b.High)
	}
	return sum
}

// branches returns the forms that a cell's next value may take, through the choices and the remainders that hold the
// cell. It follows only so many.
func (p *pass) branches(c *cell) (all []form) {
	const most = 32
	pending := []form{p.formOf(c.Next)}
	for tries := 0; len(pending) > 0; tries++ {
		f := pending[0]
		pending = pending[1:]
		at := slices.IndexFunc(f.parts, func(x part) bool {
			return x.Uses(c.Var) && (choices(x.Expr) != nil || x.Op() == formula.OpMod)
		})
		if at < 0 || tries >= most {
			all = append(all, f)
			continue
		}
		choice := f.parts[at]
		ways := choices(choice.Expr)
		if ways == nil {
			ways, c.wraps = choice.Args()[:1], true
		}
		for _, way := range ways {
			weights := []float64{1, -choice.weight, choice.weight}
			pending = append(pending, combined(weights, f, p.formOf(choice.Expr), p.formOf(way)))
		}
	}
	return all
}
