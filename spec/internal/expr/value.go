package expr

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/operator"
)

type valueKind uint8

const (
	scalarValue   valueKind = iota
	identityValue           // a multiple of I, which takes the size of whatever it meets
	matrixValue
	ketValue
	braValue // entries holds the conjugated amplitudes
	measureValue
	varyingValue
	gaussianValue
	arrayValue
)

// Value is the result of an expression. It is immutable.
type Value struct {
	kind     valueKind
	marks    marks
	array    *array
	number   complex128
	matrix   *op.Op
	entries  []complex128
	measure  *physics.Observable
	varying  *varying
	gaussian *gaussian
	file     string // that a number came from
}

// Scalar returns a number.
func Scalar(z complex128) Value {
	// Adding zero turns −0 into 0, which decides the side of a branch cut.
	return Value{number: complex(real(z)+0, imag(z)+0)}
}

// LoadedScalar returns the one number in a file. That is more often a damaged matrix than a multiple of I, so neither it
// nor a number calculated from it stands for an operator.
func LoadedScalar(z complex128, file string) Value {
	v := Scalar(z)
	v.file = file
	return v
}

// calculatedFrom passes the file of an operand on to a number.
func (v Value) calculatedFrom(operand Value) Value {
	if v.IsScalar() && v.file == "" {
		v.file = operand.file
	}
	return v
}

func (v Value) loadedAsOperator() error {
	return fmt.Errorf("expected an operator, but %s holds a single number; if a multiple of I is meant, write load(…)*I", v.file)
}

// Operator returns a matrix as a value.
func Operator(m *operator.Matrix) Value { return ofMatrix(op.Dense(m)) }

// Sparse returns an operator of size n, given its entries by row and column.
func Sparse(n int, entries map[[2]int]complex128) Value {
	b, places := op.NewBuilder(n), slices.SortedFunc(maps.Keys(entries), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	for row := range n {
		for ; len(places) > 0 && places[0][0] == row; places = places[1:] {
			b.Put(places[0][1], entries[places[0]])
		}
		b.EndRow()
	}
	return ofMatrix(b.Op())
}

// Ket returns amplitudes as a value.
func Ket(amplitudes []complex128) Value { return Value{kind: ketValue, entries: amplitudes} }

func ofMatrix(m *op.Op) Value { return Value{kind: matrixValue, matrix: m} }

// isNumber is also true for a multiple of I.
func (v Value) isNumber() bool { return v.kind <= identityValue }

// IsScalar reports whether the value is a number.
func (v Value) IsScalar() bool { return v.kind == scalarValue }

// Size returns the size of an operator or a ket, the rows of an array, and 0 for anything else.
func (v Value) Size() int {
	if v.IsArray() {
		return v.array.rows
	}
	if v.Varies() && !v.IsNumber() {
		return v.varying.terms[0].Value.Size()
	}
	if v.kind == matrixValue {
		return v.matrix.Dim()
	}
	return len(v.entries)
}

func (v Value) String() string {
	switch v.kind {
	case scalarValue:
		return "the number " + FormatNumber(v.number)
	case identityValue:
		return "a multiple of the operator I (the imaginary unit is 1i)"
	case gaussianValue:
		return v.gaussian.String()
	case matrixValue:
		if v.Size() == op.Unbounded {
			return "an operator on the modes"
		}
		return fmt.Sprintf("a %d×%[1]d operator", v.Size())
	case ketValue:
		return fmt.Sprintf("a ket of size %d", v.Size())
	case braValue:
		return fmt.Sprintf("a bra of size %d", v.Size())
	case arrayValue:
		return v.array.String()
	case varyingValue:
		return v.describeVarying()
	}
	return string(v.measure.Kind) + "(…), which must be an observable on its own"
}

func (v Value) notANumber() error {
	if v.IsArray() && !v.Varies() {
		return fmt.Errorf("expected a number, found %s; pick an entry with […], or sweep a key to try several values", v)
	}
	return fmt.Errorf("expected a number, found %s", v)
}

func (v Value) scalar() (complex128, error) {
	if v = v.single(); v.IsArray() {
		return 0, v.notANumber()
	}
	if v.Varies() && v.IsNumber() {
		return 0, v.notConstant()
	}
	if !v.IsScalar() {
		return 0, v.notANumber()
	}
	return v.number, nil
}

// Real returns a real number. An imaginary part that is only rounding, as in exp(1i*pi), does not count.
func (v Value) Real() (float64, error) {
	z, err := v.scalar()
	if err == nil && math.Abs(imag(z)) > 1e-14*math.Abs(real(z)) {
		err = fmt.Errorf("expected a real number, found %s", FormatNumber(z))
	}
	return real(z), err
}

// Integer returns a whole number, up to rounding: 0.3/0.1 is 3.
func (v Value) Integer() (int64, error) {
	x, err := v.Real()
	whole := math.Round(x)
	switch {
	case err != nil:
		return 0, err
	case math.Abs(whole) > 1<<53:
		return 0, fmt.Errorf("%g is too large", x)
	case math.Abs(x-whole) > min(1e-6, 1e-12*max(1, math.Abs(x))):
		return 0, fmt.Errorf("expected a whole number, found %v", x)
	}
	return int64(whole), nil
}

// Matrix returns an operator. A number stands for that multiple of I, whose size is asked for only then.
func (v Value) Matrix(size func() (int, error)) (*operator.Matrix, error) {
	m, err := v.Op(size)
	if err == nil {
		err = fitsDense(m.Dim())
	}
	if err != nil {
		return nil, err
	}
	return m.Matrix(), nil
}

// Op is like Matrix, but keeps the operator's structure.
func (v Value) Op(size func() (int, error)) (*op.Op, error) {
	v, err := v.AsQuantum()
	switch {
	case err != nil:
		return nil, err
	case v.kind == matrixValue:
		return v.matrix, nil
	case v.Varies():
		return nil, v.notConstant()
	case v.kind == ketValue:
		return nil, fmt.Errorf("expected an operator, found %s; diag(…) and proj(…) make operators of it, and rows go in a second pair of brackets", v)
	case v.file != "":
		return nil, v.loadedAsOperator()
	case !v.isNumber():
		return nil, fmt.Errorf("expected an operator, found %s", v)
	}
	n, err := size()
	if err != nil {
		return nil, err
	}
	return op.Identity(n, v.number), nil
}

// Amplitudes returns a ket's entries, which the caller must not change.
func (v Value) Amplitudes() ([]complex128, bool) { return v.entries, v.kind == ketValue }

// Measure returns the observable that purity(), entropy(…) or negativity(…) stands for.
func (v Value) Measure() (physics.Observable, bool) {
	if v.kind != measureValue {
		return physics.Observable{}, false
	}
	return *v.measure, true
}

// Stored returns how many numbers the value holds in memory.
func (v Value) Stored() int {
	if v.IsArray() {
		return v.array.size()
	}
	if v.kind == matrixValue {
		return v.matrix.Stored()
	}
	return len(v.entries)
}

// short refuses an operator that has too many terms to work with.
func (v Value) short() error {
	if v.kind == matrixValue && v.matrix.Count() > op.MaxTerms {
		return fmt.Errorf("the operator has more than %d terms, which is the limit at a dimension over %d", op.MaxTerms, op.MaxDense)
	}
	return nil
}

func (v Value) finite() error {
	bad := func(z complex128) bool { return cmplx.IsNaN(z) || cmplx.IsInf(z) }
	ok := !bad(v.number) && (v.kind != matrixValue || v.matrix.Finite())
	for _, z := range v.entries {
		ok = ok && !bad(z)
	}
	ok = ok && (v.array == nil || v.array.finite())
	if !ok || v.varying != nil && !v.varying.finite() || v.gaussian != nil && !v.gaussian.finite() {
		return errors.New("the result is not finite")
	}
	return nil
}
