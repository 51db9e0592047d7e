package moments

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// reader turns formulas into weights of the loop's variables. A constant is a weight of the variable that holds 1.
type reader struct {
	// places holds the index of each name, and width counts the weights.
	places     map[string]int
	one, width int
	known      map[*formula.Expr][]float64
}

func (l *Loop) newReader(places map[string]int, width int) *reader {
	return &reader{places: places, one: l.one, width: width, known: map[*formula.Expr][]float64{}}
}

// withValues gives some variables their values.
func withValues(values map[string]float64, roots ...*formula.Expr) []*formula.Expr {
	return formula.ReplaceAll(func(name string) *formula.Expr {
		x, given := values[name]
		if !given {
			return nil
		}
		return formula.Const(x)
	}, roots...)
}

// summand is a formula with a constant factor.
type summand struct {
	factor float64
	*formula.Expr
}

// summands splits a sum, a difference or a multiple. It returns nil for anything else.
func summands(e *formula.Expr) []summand {
	args := e.Args()
	switch e.Op() {
	case formula.OpAdd:
		return []summand{{1, args[0]}, {1, args[1]}}
	case formula.OpSub:
		return []summand{{1, args[0]}, {-1, args[1]}}
	case formula.OpMul:
		factor, constant := args[0].Constant()
		if constant {
			return []summand{{factor, args[1]}}
		}
	case formula.OpCombination:
		parts := make([]summand, len(args))
		for i, weight := range e.Constants() {
			parts[i] = summand{weight, args[i]}
		}
		return parts
	case formula.OpDot:
		a, b := e.Factors()
		parts := make([]summand, len(a))
		for i := range a {
			parts[i] = summand{1, formula.Mul(a[i], b[i])}
		}
		return parts
	case formula.OpDiv:
		divisor, constant := args[1].Constant()
		if constant {
			return []summand{{1 / divisor, args[0]}}
		}
	}
	return nil
}

// affine returns nil for a formula that is not.
func (r *reader) affine(e *formula.Expr) []float64 {
	weights, known := r.known[e]
	if !known {
		weights = r.weigh(e)
		r.known[e] = weights
	}
	return weights
}

func (r *reader) weigh(e *formula.Expr) []float64 {
	weights, parts := make([]float64, r.width), summands(e)
	value, constant := e.Constant()
	place, named := r.places[e.Name()]
	switch {
	case constant:
		weights[r.one] = value
	case named:
		weights[place] = 1
	case parts == nil:
		return nil
	}
	for _, part := range parts {
		inner := r.affine(part.Expr)
		if inner == nil {
			return nil
		}
		floats.AddScaled(weights, part.factor, inner)
	}
	return weights
}

// addQuadratic adds factor·e to a form in the variables, and reports whether e is at most quadratic.
func (r *reader) addQuadratic(form *mat.Dense, factor float64, e *formula.Expr) bool {
	first, second := r.affine(e), r.affine(formula.Const(1))
	parts := summands(e)
	if first == nil && parts != nil {
		for _, part := range parts {
			if !r.addQuadratic(form, factor*part.factor, part.Expr) {
				return false
			}
		}
		return true
	}
	if first == nil && e.Op() == formula.OpMul {
		first, second = r.affine(e.Args()[0]), r.affine(e.Args()[1])
	}
	if first == nil || second == nil {
		return false
	}
	form.RankOne(form, factor, mat.NewVecDense(r.width, first), mat.NewVecDense(r.width, second))
	return true
}
