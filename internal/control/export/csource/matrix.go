package csource

import (
	"fmt"
	"slices"
)

// matrixRows reads a column as the product of a matrix, row by row, and a vector. It returns nil for anything else.
func (l *loop) matrixRows(column []*node) (rows, vector []*node) {
	hasDot := slices.ContainsFunc(column, func(n *node) bool { return n.kind == dot })
	if !hasDot || slices.ContainsFunc(column, l.standsAlone) {
		return nil, nil
	}
	rows, vector = constantRows(column)
	if rows == nil {
		return varyingRows(column)
	}
	return rows, vector
}

func (l *loop) matrixProduct(column, rows, vector []*node) *node {
	n := merged(column)
	terms := l.array(vector, "terms")
	weights := expression{typ: widest(rows)}
	if allLiteral(rows) {
		weights.text = l.table("weights", valuesOf(rows), len(vector), weights.typ).text + "[i]"
	} else {
		matrix := l.array(rows, "weights")
		weights = expression{"&" + matrix.at(fmt.Sprintf("%d * i", len(vector))), unary, matrix.typ}
	}
	e := l.product(max(n.work, n.typ), weights, terms, len(vector))
	n.kind, n.text, n.args = rowProduct, e.text, nil
	n.work = e.typ
	return n
}

// weightedTerms reads a node as a sum of terms with constant weights, if it is one.
func weightedTerms(n *node) (weights, terms []*node) {
	if n.kind == dot || n.text == "*" {
		weights, terms = n.factors()
	}
	if !allLiteral(weights) {
		return nil, nil
	}
	return weights, terms
}

// constantRows puts back the zeros of a constant matrix, unless it holds little else.
func constantRows(column []*node) (rows, vector []*node) {
	const fewestFilled = 0.6
	places, count := map[*node]int{}, 0
	var longest []*node
	for _, n := range column {
		_, terms := weightedTerms(n)
		if terms == nil {
			return nil, nil
		}
		if len(terms) > len(longest) {
			longest = terms
		}
		for _, term := range terms {
			if places[term] == 0 {
				places[term], vector = 1, append(vector, term)
			}
		}
		count += len(terms)
	}
	if float64(count) < fewestFilled*float64(len(column)*len(vector)) {
		return nil, nil
	}
	slices.SortStableFunc(vector, byAge)
	if !slices.ContainsFunc(vector, func(term *node) bool { return !slices.Contains(longest, term) }) {
		vector = longest
	}
	for place, term := range vector {
		places[term] = place
	}
	for _, n := range column {
		row := make([]float64, len(vector))
		weights, terms := weightedTerms(n)
		for k, term := range terms {
			row[places[term]] += weights[k].value
		}
		for _, weight := range row {
			rows = append(rows, weights[0].like(weight))
		}
	}
	return rows, vector
}

// varyingRows finds the vector by which all entries multiply their rows.
func varyingRows(column []*node) (rows, vector []*node) {
	for side := range 2 {
		rows, vector = nil, nil
		for _, n := range column {
			row, terms := n.factors()
			if side == 1 {
				row, terms = terms, row
			}
			if n.kind != dot || vector != nil && !slices.Equal(terms, vector) {
				rows = nil
				break
			}
			rows, vector = append(rows, row...), terms
		}
		if rows != nil {
			return rows, vector
		}
	}
	return nil, nil
}
