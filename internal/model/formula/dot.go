package formula

import (
	"crypto/sha256"
	"slices"
)

// Dot returns the sum of the products of two lists of the same length. Each product is rounded, and they are added from
// first to last. A product with the constant 0 is left out.
func Dot(a, b []*Expr) *Expr {
	if len(a) != len(b) {
		panic("formula: Dot called with lists of different lengths")
	}
	if allConstant(b) {
		a, b = b, a
	}
	var left, right []*Expr
	for i, x := range a {
		y := b[i]
		if x.is(0) || y.is(0) {
			continue
		}
		if y.op == OpConst && x.op != OpConst {
			x, y = y, x
		}
		left, right = append(left, x), append(right, y)
	}
	switch {
	case allConstant(left):
		return Combination(valuesOf(left), right)
	case len(left) == 1:
		return Mul(left[0], right[0])
	}
	return sealed(Expr{op: OpDot, args: slices.Concat(left, right)})
}

// Combination is [Dot] with constant weights.
func Combination(weights []float64, x []*Expr) *Expr {
	return Combinations([][]float64{weights}, x)[0]
}

// Combinations returns the product of a constant matrix, given by rows, and a vector.
func Combinations(matrix [][]float64, x []*Expr) []*Expr {
	var last *list
	results := make([]*Expr, len(matrix))
	for i, row := range matrix {
		weights, terms := nonzero(row, x)
		if last == nil || !slices.Equal(last.args, terms) {
			last = newList(terms)
		}
		results[i] = combination(newConstants(weights), last)
	}
	return results
}

// Sum returns the sum of some formulas, added from first to last.
func Sum(x []*Expr) *Expr { return Combination(slices.Repeat([]float64{1}, len(x)), x) }

// nonzero returns copies without the terms that are the constant 0.
func nonzero(weights []float64, x []*Expr) (kept []float64, terms []*Expr) {
	if len(weights) != len(x) {
		panic("formula: a combination needs one weight for each term")
	}
	for i, weight := range weights {
		if weight != 0 && !x[i].is(0) {
			kept, terms = append(kept, weight), append(terms, x[i])
		}
	}
	return kept, terms
}

func combination(weights *constants, terms *list) *Expr {
	switch {
	case terms.zeros:
		return Combination(weights.values, terms.args)
	case len(terms.vars) == 0:
		return Const(sumOfProducts(weights.values, valuesOf(terms.args)))
	case len(terms.args) == 1:
		return Scale(weights.values[0], terms.args[0])
	}
	return sealed(Expr{op: OpCombination, constants: weights, list: terms, args: terms.args})
}

// list holds the terms of a combination. The rows of a matrix share one, so that a pass over a matrix times a vector
// takes as long as its rows and columns, and not as its entries.
type list struct {
	args   []*Expr
	digest Digest
	vars   []string
	size   int
	// zeros says that some term is the constant 0.
	finite, zeros bool
}

func newList(args []*Expr) *list {
	l := &list{args: args, vars: varsOf(args), finite: true}
	text := append(make([]byte, 0, 8+len(args)*sha256.Size), "list\x00"...)
	for _, a := range args {
		text = append(text, a.digest[:]...)
		l.size, l.finite, l.zeros = min(l.size+a.size, largestSize), l.finite && a.finite, l.zeros || a.is(0)
	}
	l.digest = sha256.Sum256(text)
	return l
}

// TermsDigest identifies the operands of a combination, whatever its weights.
func (e *Expr) TermsDigest() Digest { return e.list.digest }

// Factors returns the two lists of an [OpDot].
func (e *Expr) Factors() (a, b []*Expr) { return halves(e.args) }

func halves[T any](all []T) (first, second []T) { return all[:len(all)/2], all[len(all)/2:] }

func allConstant(x []*Expr) bool {
	return !slices.ContainsFunc(x, func(e *Expr) bool { return e.op != OpConst })
}

func valuesOf(constants []*Expr) []float64 {
	values := make([]float64, len(constants))
	for i, e := range constants {
		values[i] = e.value
	}
	return values
}

// sumOfProducts rounds as the kernels do. The conversion keeps a product from being fused into the sum.
func sumOfProducts(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += float64(x * b[i])
	}
	return sum
}

func (e *Expr) dotBound(x []Interval) (sum Interval) {
	a, b := halves(x)
	for i := range a {
		sum = sumBound(sum, productBound(a[i], b[i], Equal(e.args[i], e.args[len(a)+i])))
	}
	return sum
}

func combinationBound(weights []float64, x []Interval) (sum Interval) {
	for i, weight := range weights {
		low, high := float64(weight*x[i].Low), float64(weight*x[i].High)
		if weight < 0 {
			low, high = high, low
		}
		sum = Interval{sum.Low + low, sum.High + high, sum.Undefined || x[i].Undefined}
	}
	if sum.Finite() {
		return sum
	}
	sum = Interval{}
	for i, weight := range weights {
		sum = sumBound(sum, productBound(Between(weight), x[i], false))
		if sum == anything() {
			break
		}
	}
	return sum
}

func sumBound(x, y Interval) Interval {
	sum := Between(x.Low+y.Low, x.Low+y.High, x.High+y.Low, x.High+y.High)
	sum.Undefined = sum.Undefined || x.Undefined || y.Undefined
	return sum
}

// productBound takes note of whether the two factors are the same formula.
func productBound(x, y Interval, square bool) Interval {
	if x.holds(0) && !y.Finite() || y.holds(0) && !x.Finite() {
		return anything()
	}
	product := Between(x.Low*y.Low, x.Low*y.High, x.High*y.Low, x.High*y.High)
	if square {
		product = Between(x.least()*x.least(), x.Size()*x.Size())
	}
	product.Undefined = product.Undefined || x.Undefined || y.Undefined
	return product
}
