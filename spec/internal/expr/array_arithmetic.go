package expr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
)

// The following are plus, minus, times, over and raised for any values. Where kets and operators give an operation a
// meaning, it keeps that.

func added(a, b Value) (Value, error)      { return summed(a, b, plus) }
func subtracted(a, b Value) (Value, error) { return summed(a, b, minus) }

func summed(a, b Value, do binary) (Value, error) {
	if a.kind == identityValue && b.IsArray() && b.array.square() {
		a = identityArray(b.array.rows, a.number)
	}
	if b.kind == identityValue && a.IsArray() && a.array.square() {
		b = identityArray(a.array.rows, b.number)
	}
	v, err := eitherWay(a, b, do, func(a, b Value) (Value, error) { return pairwise("add", a, b, do) })
	number := a
	if b.IsNumber() {
		number = b
	}
	switch {
	case err != nil || !number.IsNumber() || number.isZero():
	case v.form().kind == matrixValue:
		v = v.marked(shifted)
	case v.IsArray() && v.array.square():
		v = v.marked(byEntry)
	}
	return v, err
}

func identityArray(n int, z complex128) Value {
	numbers := make([]complex128, n*n)
	for i := range n {
		numbers[i*n+i] = z
	}
	return Constants(n, n, numbers)
}

func multiplied(a, b Value) (Value, error) {
	if a.IsArray() && b.kind == identityValue && a.array.size() > 1 {
		b = Scalar(b.number)
	}
	if b.IsArray() && a.kind == identityValue && b.array.size() > 1 {
		a = Scalar(a.number)
	}
	return eitherWay(a, b, times, matrixProduct)
}

func divided(a, b Value) (Value, error) {
	return eitherWay(a, b, over, func(a, b Value) (Value, error) {
		if b.IsArray() && b.array.square() {
			return a, fmt.Errorf("cannot divide by %s, which may mean its inverse or each entry; "+
				"divide the entries within each(…)", b)
		}
		return pairwise("divide", a, b, over)
	})
}

func exponentiated(a, b Value) (Value, error) {
	if a.form().kind == matrixValue && !b.IsArray() || b.form().kind == matrixValue {
		return raised(a, b)
	}
	return eitherWay(a, b, raised, func(a, b Value) (Value, error) {
		if a.IsArray() && a.array.square() || b.IsArray() && b.array.square() {
			return a, errors.New("a power with a square array may mean two things; write A*A for the matrix product, " +
				"or times(A, A) for each entry")
		}
		return pairwise("take the powers of", a, b, raised)
	})
}

// eitherWay works with arrays if one operand is one and the other may be. Without an array it turns to them only for
// what has no other meaning.
func eitherWay(a, b Value, onQuantum, onArrays binary) (Value, error) {
	may := a.mayBeArray() && b.mayBeArray()
	if !a.IsArray() && !b.IsArray() {
		v, err := onQuantum(a, b)
		if err == nil || !may || a.IsNumber() && b.IsNumber() {
			return v, err
		}
		v, second := both(a, b, Value.AsArray, onArrays)
		if second != nil || a.file != "" || b.file != "" {
			return v, err
		}
		return v, nil
	}
	if may {
		return both(a, b, Value.AsArray, onArrays)
	}
	return both(a, b, Value.AsQuantum, onQuantum)
}

func both(a, b Value, convert func(Value) (Value, error), do binary) (Value, error) {
	a, err := convert(a)
	if err != nil {
		return a, err
	}
	b, err = convert(b)
	if err != nil {
		return b, err
	}
	return do(a, b)
}

func pairwise(verb string, a, b Value, do binary) (Value, error) {
	return entryWise(verb, []Value{a, b}, func(x []Value) (Value, error) { return do(x[0], x[1]) })
}

// entryWise applies a function of numbers to arrays of one shape. A number, or an array of one entry, goes with each
// entry of the others.
func entryWise(verb string, values []Value, do func(numbers []Value) (Value, error)) (Value, error) {
	var widest *array
	for _, v := range values {
		switch a := v.array; {
		case a == nil:
		case widest == nil || widest.size() == 1:
			widest = a
		case a.size() > 1 && (a.rows != widest.rows || a.columns != widest.columns):
			return v, fmt.Errorf("cannot %s %s and %s", verb, widest, a)
		}
	}
	if widest == nil {
		return do(values)
	}
	numbers := slices.Clone(values)
	return generated(widest.rows, widest.columns, func(i int) (Value, error) {
		for k, v := range values {
			if v.IsArray() {
				numbers[k] = v.array.at(i % v.array.size())
			}
		}
		return do(numbers)
	})
}

func matrixProduct(a, b Value) (Value, error) {
	if !a.IsArray() || !b.IsArray() {
		return pairwise("multiply", a, b, times)
	}
	left, right := a.array, b.array
	switch {
	case left.columns == right.rows:
		return left.product(right)
	case left.size() == 1 || right.size() == 1:
		return pairwise("multiply", a, b, times)
	case left.rows == right.rows && left.columns == right.columns:
		return a, fmt.Errorf("cannot multiply %s by %s, since * is the matrix product; "+
			"times(A, B) multiplies entry by entry, and dot(A, B) adds that up", left, right)
	case left.columns == 1 && left.rows == right.rows:
		return a, fmt.Errorf("cannot multiply %s by %s, since a ket is a column; write transpose(A)*KET", left, right)
	}
	return a, fmt.Errorf("cannot multiply %s by %s", left, right)
}

func (a *array) product(b *array) (Value, error) {
	const mostConstantProducts = 1 << 31
	inner, constant := a.columns, a.numbers != nil && b.numbers != nil
	products, limit := a.size()*b.columns, program.MaxProducts
	if constant {
		limit = mostConstantProducts
	}
	if !constant && a.rows*b.columns > program.MaxOperations {
		return Value{}, tooManyVarying()
	}
	if products > limit {
		return Value{}, fmt.Errorf("%s times %s takes %d multiplications, and the limit is %d", a, b, products, limit)
	}
	columns := b.transposed().array
	switch {
	case a.constantReal() && b.varyingReal():
		return a.combine(columns).array.transposed(), nil
	case b.constantReal() && a.varyingReal():
		return columns.combine(a), nil
	}
	return generated(a.rows, b.columns, func(i int) (Value, error) {
		row, column := i/b.columns*inner, i%b.columns*inner
		if constant {
			return Scalar(constantDot(a.numbers[row:row+inner], columns.numbers[column:column+inner])), nil
		}
		return dotOf(a.pairs()[row:row+inner], columns.pairs()[column:column+inner]).value(), nil
	})
}

func (a *array) constantReal() bool {
	return a.numbers != nil && !slices.ContainsFunc(a.numbers, func(z complex128) bool { return imag(z) != 0 })
}

func (a *array) varyingReal() bool {
	return a.numbers == nil && !slices.ContainsFunc(a.pairs(), func(z pair) bool { return !z.isReal() })
}

func (a *array) reals() []float64 {
	return numeric.Map(a.numbers, func(z complex128) float64 { return real(z) })
}

// combine returns x times the transpose of a real constant, and makes no formula for any of its entries.
func (a *array) combine(x *array) Value {
	weights := slices.Collect(slices.Chunk(a.reals(), a.columns))
	terms, _ := parts(x.pairs())
	var entries []*formula.Expr
	for row := range slices.Chunk(terms, x.columns) {
		entries = append(entries, formula.Combinations(weights, row)...)
	}
	return Array(x.rows, a.rows, entries)
}

func (a *array) transposed() Value {
	source := func(i int) int { return i%a.rows*a.columns + i/a.rows }
	if a.numbers != nil {
		return Constants(a.columns, a.rows, gathered(a.numbers, source))
	}
	return ofPairs(a.columns, a.rows, gathered(a.pairs(), source))
}

func gathered[T any](entries []T, source func(i int) int) []T {
	result := make([]T, len(entries))
	for i := range result {
		result[i] = entries[source(i)]
	}
	return result
}

// constantDot rounds each real product, so that no processor fuses it into the sum.
func constantDot(a, b []complex128) complex128 {
	var re, im float64
	for i, z := range a {
		w := b[i]
		re += float64(real(z)*real(w)) - float64(imag(z)*imag(w))
		im += float64(real(z)*imag(w)) + float64(imag(z)*real(w))
	}
	return complex(re, im)
}

// dotOf returns the sum of products, with no conjugation.
func dotOf(a, b []pair) pair {
	aRe, aIm := parts(a)
	bRe, bIm := parts(b)
	dot := func(x, y []*formula.Expr) *formula.Expr {
		if len(x) == 0 || len(y) == 0 {
			return formula.Const(0)
		}
		return formula.Dot(x, y)
	}
	return pair{formula.Sub(dot(aRe, bRe), dot(aIm, bIm)), formula.Add(dot(aRe, bIm), dot(aIm, bRe))}
}

// parts returns no imaginary parts if all are 0.
func parts(pairs []pair) (re, im []*formula.Expr) {
	re = numeric.Map(pairs, func(z pair) *formula.Expr { return z.re })
	if slices.ContainsFunc(pairs, func(z pair) bool { return !z.isReal() }) {
		im = numeric.Map(pairs, func(z pair) *formula.Expr { return z.im })
	}
	return re, im
}
