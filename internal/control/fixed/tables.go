package fixed

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// tableLength returns the bits of a function's value.
func (p *pass) tableLength(e *formula.Expr) int {
	const most = 30
	return min(p.length(e), most)
}

// entries looks a formula's value up.
func (p *pass) entries(e *formula.Expr, place *circuit.Word, values []float64) value {
	step, bounds := 0.0, formula.Between(values...)
	for _, x := range values {
		step = commonStep(step, x)
	}
	if !isClosed(bounds) {
		return value{offset: math.NaN()}
	}
	unit, k := cmp.Or(step, 1), counted
	if !p.keepsExact(grain{unit, k}, bounds.Size(), p.length(e)) {
		length := p.length(e)
		if e.Op() == formula.OpDiv || e.Op() == formula.OpExp {
			length = min(length+p.depth(e), longest)
		}
		unit, k = binaryUnit(bounds, length), rounded
	}
	table := make([]int64, len(values))
	for i, x := range values {
		table[i] = integer(x / unit)
	}
	return term{p.Lookup(place, table), unit}.value(k)
}

// fewValues tabulates a function of one operand that takes only a few values. It reports whether it did.
func (p *pass) fewValues(e *formula.Expr) (value, bool) {
	const few = 64
	functions := []formula.Op{
		formula.OpSqrt, formula.OpExp, formula.OpLog, formula.OpLog10, formula.OpSin, formula.OpCos, formula.OpTanh,
		formula.OpErf, formula.OpLookup,
	}
	inverts := e.Op() == formula.OpDiv && e.Args()[0].Op() == formula.OpConst
	if !inverts && !slices.Contains(functions, e.Op()) {
		return value{}, false
	}
	_, growth, _ := p.carrier(e)
	if growth != 0 {
		return value{}, false
	}
	v := p.lower(e.Args()[len(e.Args())-1])
	t := term{p.Constant(0), 0}
	if len(v.terms) > 0 {
		t = v.terms[0]
	}
	if len(v.terms) > 1 || v.shift != nil || t.word.High-t.word.Low >= few {
		return value{}, false
	}
	var values []float64
	for count := t.word.Low; count <= t.word.High; count++ {
		x := added(float64(t.weight*float64(count)), v.offset)
		y := e.Apply(x, 0, 0)
		if inverts {
			above, _ := e.Args()[0].Constant()
			y = above / x
		}
		if math.IsNaN(y) || math.IsInf(y, 0) {
			y = 0 // Only a branch that is not taken gets here, since a run in floating point would end.
		}
		values = append(values, y)
	}
	if !isClosed(formula.Between(values...)) || e.Op() == formula.OpExp && values[0]+values[len(values)-1] > power(p.Bits) {
		return value{}, false
	}
	return p.entries(e, p.Sub(t.word, p.Constant(t.word.Low)), values), true
}

// fit returns the coefficients, from the constant up, of a polynomial that agrees with a function at both ends of the
// range from 0 to 1 and at Chebyshev's points between them. It also returns about its largest error.
func fit(f func(float64) float64, degree int) (coefficients []float64, worst float64) {
	const samples = 8
	points := [][]float64{{0}, {0, 1}, {0, 0.5, 1}, {0, 0.25, 0.75, 1}}[degree]
	c := make([]float64, len(points))
	for i, x := range points {
		c[i] = f(x)
	}
	// Newton's divided differences, and then their powers.
	for k := 1; k <= degree; k++ {
		for i := degree; i >= k; i-- {
			c[i] = (c[i] - c[i-1]) / (points[i] - points[i-k])
		}
	}
	for k := degree - 1; k >= 0; k-- {
		for i := k; i < degree; i++ {
			c[i] -= float64(points[k] * c[i+1])
		}
	}
	for i := range samples {
		x, y := (float64(i)+0.5)/samples, 0.0
		for _, coefficient := range slices.Backward(c) {
			y = float64(y*x) + coefficient
		}
		worst = max(worst, math.Abs(y-f(x)))
	}
	return c, worst
}

// interpolated returns the nearest whole number to a smooth function of x, give or take one. The word row, which is not
// negative, chooses among several functions. It takes the lowest degree whose table is of modest size.
func (p *pass) interpolated(row, x *circuit.Word, f func(row int64, x float64) float64) *circuit.Word {
	sizes := []int64{64, 32, 256, 1 << 12}
	var polynomials [][]float64
	var low int
	for degree, most := range sizes {
		for low = bits.Len64(uint64(x.High - x.Low)); low >= 0; low-- {
			first, count := x.Low>>low, x.High>>low-x.Low>>low+1
			if count*(row.High+1) > most {
				break
			}
			if degree == 0 && low > 0 {
				continue
			}
			var good bool
			polynomials, good = fitAll(f, row.High+1, first, count, low, degree)
			if good || low == 0 || degree == len(sizes)-1 && 2*count*(row.High+1) > most {
				place := p.Add(p.Mul(row, p.Constant(count)), p.Sub(p.Floor(x, low), p.Constant(first)))
				return p.horner(place, p.Wrap(x, low), low, polynomials)
			}
		}
	}
	p.refuse("the controller", "a function of it fits no table")
	return x
}

// fitAll fits each of so many segments of 2^low values, in each row. It reports whether all are good to half a unit.
func fitAll(f func(int64, float64) float64, rows, first, count int64, low, degree int) (all [][]float64, good bool) {
	good = true
	if low == 0 {
		degree = 0
	}
	for row := range rows {
		for segment := first; segment < first+count; segment++ {
			c, worst := fit(func(x float64) float64 { return f(row, math.Ldexp(float64(segment)+x, low)) }, degree)
			all, good = append(all, c), good && worst <= 0.5
		}
	}
	return all, good
}

// horner evaluates the polynomial at some place in a list. Its argument is x/2^low, from 0 to 1.
func (p *pass) horner(place, x *circuit.Word, low int, polynomials [][]float64) *circuit.Word {
	guard := min(len(polynomials[0])-1, 1) * 2
	sum := p.Constant(0)
	for k := len(polynomials[0]) - 1; k >= 0; k-- {
		table := make([]int64, len(polynomials))
		for i, c := range polynomials {
			table[i] = integer(math.Ldexp(c[k], guard))
		}
		sum = p.Add(p.Lookup(place, table), p.share(sum, x, low))
	}
	return p.Round(sum, guard)
}

// share returns about w·x/2^low, for an x of that many bits.
func (p *pass) share(w, x *circuit.Word, low int) *circuit.Word {
	kept := min(low, w.Bits()+1)
	x = p.Floor(x, low-kept)
	excess := w.Bits() + kept - (circuit.MaxBits - 1)
	if excess <= 0 {
		return p.Floor(p.Mul(w, x), kept)
	}
	return p.Add(p.share(w, p.Floor(x, excess), kept-excess), p.share(p.Floor(w, kept-excess), p.Wrap(x, excess), excess))
}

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
	edges = append(edges, max(word.High+1, edges[len(edges)-1]+1))
	return term{p.segments(word, place, edges, degree, func(x float64) float64 { return at(x) / unit }), unit}.value(rounded)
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
		polynomials[i], _ = fit(func(x float64) float64 { return f(float64(edges[i]) + float64(x*float64(last))) }, degree)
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
