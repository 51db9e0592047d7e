package csource

import (
	"math"
	"slices"
)

// affine is ⌊(Σ weights·terms + offset)/2^shift⌋ in whole numbers. A circuit writes a row of a matrix in whatever way
// costs least for its weights, but all those ways have this form.
type affine struct {
	terms   []*node
	weights []float64
	offset  float64
	shift   int
}

// affineRows writes each entry of a column in that form, if they then make up the product of a matrix and a vector.
func affineRows(column []*node, closed func(*node) bool) []*node {
	rows, products := make([]*node, len(column)), make([]*node, len(column))
	for i, n := range column {
		const depth = 8
		if n.typ == double || closed(n) {
			return nil
		}
		form := affineOf(n, closed, depth)
		form.sortTerms()
		rows[i], products[i] = form.node(n)
		if rows[i] == nil {
			return nil
		}
	}
	_, vector := constantRows(products)
	if len(vector) < 2 {
		return nil
	}
	return rows
}

func affineOf(n *node, closed func(*node) bool, depth int) affine {
	opaque := affine{terms: []*node{n}, weights: []float64{1}}
	part := func(k int) affine { return affineOf(n.args[k], closed, depth-1) }
	weights, terms := weightedTerms(n)
	switch {
	case n.kind == literal:
		return affine{offset: n.value}
	case depth == 0 || closed(n):
		return opaque
	case terms != nil:
		return affine{terms: terms, weights: valuesOf(weights)}
	case n.kind == infix && (n.text == "+" || n.text == "-"):
		x, y := part(0), part(1)
		if y.shift > 0 && (x.shift > 0 || n.text == "-") {
			y = affine{terms: n.args[1:], weights: []float64{1}}
		}
		return x.plus(y, map[string]float64{"+": 1, "-": -1}[n.text])
	case n.text != "shift_down" && n.text != "shift_round":
		return opaque
	}
	x := part(0)
	if x.shift > 0 || len(x.terms) == 1 && x.weights[0] == 1 {
		return opaque
	}
	x.shift = int(n.args[1].value)
	if n.text == "shift_round" {
		x.offset += math.Floor(math.Ldexp(0.5, x.shift))
	}
	return x
}

// plus adds or subtracts a form. At most one of the two has a shift, within which the other can then stand.
func (x affine) plus(y affine, sign float64) affine {
	sum := affine{shift: max(x.shift, y.shift)}
	for side, part := range []affine{x, y} {
		factor := math.Ldexp([]float64{1, sign}[side], sum.shift-part.shift)
		for k, term := range part.terms {
			sum.terms, sum.weights = append(sum.terms, term), append(sum.weights, factor*part.weights[k])
		}
		sum.offset += exactly(factor * part.offset)
	}
	return sum
}

// sortTerms puts the terms in the order in which they were made.
func (x *affine) sortTerms() {
	weights := map[*node]float64{}
	for k, term := range x.terms {
		weights[term] += x.weights[k]
	}
	x.terms = slices.Compact(slices.SortedStableFunc(slices.Values(x.terms), byAge))
	x.weights = nil
	for _, term := range x.terms {
		x.weights = append(x.weights, weights[term])
		delete(weights, term)
	}
}

// exactly returns a whole number, or NaN if a few like it might not add up exactly.
func exactly(x float64) float64 {
	if math.Abs(x) > 1<<50 {
		return math.NaN()
	}
	return x
}

// node returns the form as what it was made from, with the sum of products within it, or nil if that is too long.
func (x affine) node(from *node) (row, product *node) {
	var weights []*node
	size, weighed := math.Abs(exactly(x.offset))+math.Ldexp(1, x.shift), 0.0
	for k, term := range x.terms {
		weights, weighed = append(weights, whole(x.weights[k])), weighed+math.Abs(x.weights[k])
		size += float64(math.Abs(x.weights[k]) * max(-term.low, term.high))
	}
	if len(weights) == 0 || math.IsNaN(size+exactly(weighed)) || size > 1<<62 {
		return nil, nil
	}
	work := holding(0, size)
	product = &node{kind: dot, args: append(weights, x.terms...), typ: work, work: work}
	sum := addition(product, whole(x.offset))
	sum.typ = work
	args := []*node{sum, whole(float64(x.shift))}
	return &node{kind: call, text: "shift_down", args: args, typ: from.typ, work: work}, product
}
