package fixed

import (
	"math"
	"math/bits"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// lookup builds a function that the spec gives by points. A binary search finds the segment.
func (p *pass) lookup(e *formula.Expr) value {
	points, between := e.Table().Points()
	x := p.argument(e.Args()[0], points)
	if len(x.terms) == 0 {
		return value{offset: e.Table().At(x.offset)}
	}
	t := x.terms[0]
	edges := make([]int64, len(points))
	for i, point := range points {
		edges[i] = integer(math.Ceil(snapped((point - x.offset) / t.weight)))
		edges[i] = min(max(edges[i], t.word.Low), t.word.High+1)
	}
	word := p.Clamp(t.word, edges[0]-1, edges[len(edges)-1])
	// The first segment is all that lies before the first point.
	edges = slices.Compact(slices.Insert(edges, 0, word.Low))
	place := p.search(word, edges)
	at := func(count float64) float64 { return e.Table().At(float64(count*t.weight) + x.offset) }
	if between == formula.Hold {
		values := make([]float64, len(edges))
		for i, edge := range edges {
			values[i] = at(float64(edge) + 1e-3)
		}
		return p.entries(e, place, values)
	}
	degree := 1
	if between == formula.Cubic {
		degree = 3
	}
	unit := binaryUnit(p.bounds[e.Digest()], min(p.length(e)+log2(float64(len(points))), longest))
	edges = slices.Concat(edges, []int64{max(word.High+1, edges[len(edges)-1]+1)})
	y := p.segments(word, place, edges, degree, func(x float64) float64 { return at(x) / unit })
	return term{y, unit}.value(rounded)
}

// argument returns a lookup's operand as one term with a positive weight, fine enough for the closest points.
func (p *pass) argument(e *formula.Expr, points []float64) value {
	v := p.lower(e)
	if len(v.terms) > 1 || v.shift != nil {
		closest := math.Inf(1)
		for i := range points[1:] {
			closest = min(closest, points[i+1]-points[i])
		}
		v = p.near(v, max(min(closest*power(-p.Bits), p.unit(e, v)), binaryUnit(v.span(), longest)))
	}
	if len(v.terms) == 1 && v.terms[0].weight < 0 {
		return term{p.Sub(p.Constant(0), v.terms[0].word), -v.terms[0].weight}.value(v.kind).plus(v.offset)
	}
	return v
}

// search returns the place of the last edge that does not exceed a word.
func (p *pass) search(w *circuit.Word, edges []int64) *circuit.Word {
	place := p.Constant(0)
	for level := bits.Len(uint(len(edges)-1)) - 1; level >= 0; level-- {
		middles := make([]int64, place.High+1)
		for i := range middles {
			middles[i] = w.High
			if (2*i+1)<<level < len(edges) {
				middles[i] = edges[(2*i+1)<<level] - 1
			}
		}
		place = p.Add(p.Widen(place, 1), p.Less(p.Lookup(place, middles), w))
	}
	return p.Within(place, 0, int64(len(edges)-1))
}

// segments evaluates a function that is a polynomial from each edge to just before the next. The distance from the edge
// is shifted up until the segment fills at least half of a common length.
func (p *pass) segments(w, place *circuit.Word, edges []int64, degree int, f func(float64) float64) *circuit.Word {
	count := len(edges) - 1
	lengths, polynomials := make([]int64, count), make([][]float64, count)
	for i := range count {
		last := edges[i+1] - edges[i] - 1
		lengths[i] = int64(bits.Len64(uint64(last)))
		segment := func(x float64) float64 { return f(float64(edges[i]) + float64(x*float64(last))) }
		polynomials[i], _ = fit(segment, degree)
		for k := 1; k <= degree && last > 0; k++ {
			polynomials[i][k] *= math.Pow(power(int(lengths[i]))/float64(last), float64(k))
		}
	}
	low := int(slices.Max(lengths))
	for i, length := range lengths {
		lengths[i] = int64(low) - length
		if length == 0 {
			lengths[i] = 0
		}
	}
	distance := p.Wrap(p.Sub(w, p.Lookup(place, edges)), low)
	amount := p.Lookup(place, lengths)
	for level := range bits.Len64(uint64(amount.High)) {
		distance = p.Choose(p.bit(amount, level), p.Widen(p.Wrap(distance, low-1<<level), 1<<level), distance)
	}
	return p.horner(place, distance, low, polynomials)
}
