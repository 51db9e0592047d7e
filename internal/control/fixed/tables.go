package fixed

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/text/decimal"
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
		unit, k = binaryUnit(bounds, p.entryLength(e)), rounded
	}
	table := make([]int64, len(values))
	for i, x := range values {
		table[i] = integer(x / unit)
	}
	return term{p.Lookup(place, table), unit}.value(k)
}

func needsTable(e *formula.Expr) bool {
	return linear(e) == nil && slices.Contains([]formula.Op{
		formula.OpSqrt, formula.OpExp, formula.OpLog, formula.OpLog10, formula.OpSin, formula.OpCos, formula.OpTanh,
		formula.OpErf, formula.OpLookup, formula.OpDiv, formula.OpAtan2,
	}, e.Op())
}

// briefCourse tabulates, period by period, a function of the time alone that soon comes to rest, such as the weight of
// a window that is filling. It reports whether it did.
func (p *pass) briefCourse(e *formula.Expr) (value, bool) {
	const mostEntries, mostPeriods = 1 << 10, 1 << 12
	costly := false
	if e.Only(formula.Time) && !e.Boolean() {
		formula.Walk(func(part *formula.Expr) { costly = costly || needsTable(part) }, e)
	}
	if !costly {
		return value{}, false
	}
	periods := p.program.Settles([]*formula.Expr{e}, mostPeriods)
	if periods > mostPeriods {
		return value{}, false
	}
	values := make([]float64, periods+1)
	for i := range values {
		values[i] = e.At(nil, decimal.Tidy(float64(int64(i)+p.firstRun())*p.program.Period))
	}
	last, unit := values[periods], formula.Between(values...).Size()*power(-p.entryLength(e)-1)
	for len(values) > 1 && math.Abs(values[len(values)-2]-last) < unit {
		values = values[:len(values)-1]
	}
	values[len(values)-1] = last
	if len(values) > mostEntries || !isClosed(formula.Between(values...)) {
		return value{}, false
	}
	return p.entries(e, p.Sub(p.Clamp(p.runs(), 1, int64(len(values))), p.Constant(1)), values), true
}

// entryLength returns the bits of a table's entries. A quotient or an exponential keeps its relative accuracy.
func (p *pass) entryLength(e *formula.Expr) int {
	if e.Op() == formula.OpDiv || e.Op() == formula.OpExp {
		return min(p.length(e)+p.depth(e), longest)
	}
	return p.length(e)
}

// fewValues tabulates a function of one operand that takes only a few values. It reports whether it did.
func (p *pass) fewValues(e *formula.Expr) (value, bool) {
	const few = 64
	inverts := e.Op() == formula.OpDiv && e.Args()[0].Op() == formula.OpConst
	if !inverts && (len(e.Args()) != 1 || !needsTable(e)) {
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
	size := formula.Between(values...).Size()
	if size >= open || e.Op() == formula.OpExp && size > power(p.Bits) {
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
	upper := p.share(w, p.Floor(x, excess), kept-excess)
	return p.Add(upper, p.share(p.Floor(w, kept-excess), p.Wrap(x, excess), excess))
}
