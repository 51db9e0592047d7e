package expr

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
)

// mapEntries applies to a number, or to each entry, a function that keeps zero at zero. OnOperator does the same to an
// operator.
func (v Value) mapEntries(f func(complex128) complex128, onOperator func(*op.Op) *op.Op) (Value, error) {
	switch v.kind {
	case scalarValue, identityValue:
		v.number = Scalar(f(v.number)).number
	case matrixValue:
		v.matrix = onOperator(v.matrix)
	case ketValue, braValue:
		v.entries = numeric.Map(v.entries, f)
	case measureValue, gaussianValue:
		return v, fmt.Errorf("cannot calculate with %s", v)
	}
	return v, nil
}

func (v Value) scale(c complex128) (Value, error) {
	return v.mapEntries(func(z complex128) complex128 { return c * z }, func(a *op.Op) *op.Op { return a.Scale(c) })
}

// combined returns a number that is a multiple of I if a or b is.
func combined(z complex128, a, b Value) Value {
	v := Scalar(z)
	v.kind = max(a.kind, b.kind)
	return v
}

func add(a, b Value) (Value, error) {
	if a.file != "" && !b.IsScalar() {
		return a, a.loadedAsOperator()
	} else if b.file != "" && !a.IsScalar() {
		return b, b.loadedAsOperator()
	}
	if b.isNumber() {
		if a.isNumber() {
			return combined(a.number+b.number, a, b), nil
		}
		a, b = b, a
	}
	switch vector := b.kind == ketValue || b.kind == braValue; {
	case a.isNumber() && b.kind == matrixValue:
		return ofMatrix(b.matrix.Shift(a.number)), nil
	case a.IsScalar() && a.number == 0 && vector: // an empty sum
		return b, nil
	case a.kind != b.kind || a.Size() != b.Size() || b.kind >= measureValue:
		return a, fmt.Errorf("cannot add %s and %s", a, b)
	case vector:
		a.entries = slices.Clone(a.entries)
		for i, z := range b.entries {
			a.entries[i] += z
		}
		return a, nil
	}
	return ofMatrix(a.matrix.Add(b.matrix)), nil
}

func subtract(a, b Value) (Value, error) {
	b, err := b.scale(-1)
	if err != nil {
		return a, err
	}
	return add(a, b)
}

func multiply(a, b Value) (Value, error) {
	switch {
	case a.isNumber() && b.isNumber():
		return combined(a.number*b.number, a, b), nil
	case a.isNumber():
		return b.scale(a.number)
	case b.isNumber():
		return a.scale(b.number)
	case a.kind == gaussianValue && b.kind == gaussianValue:
		return gaussianProduct(*a.gaussian, *b.gaussian)
	case a.Size() != b.Size():
	case a.kind == matrixValue && b.kind == matrixValue:
		if err := fewLadders(a.matrix, b.matrix); err != nil {
			return a, err
		}
		return ofMatrix(a.matrix.Mul(b.matrix)), nil
	case a.kind == matrixValue && b.kind == ketValue:
		return Ket(a.matrix.Flat().Apply(b.entries)), nil
	case a.kind == braValue && b.kind == matrixValue:
		a.entries = numeric.Map(b.matrix.Flat().Dag().Apply(numeric.Map(a.entries, cmplx.Conj)), cmplx.Conj)
		return a, nil
	case a.kind == ketValue && b.kind == braValue:
		return ofMatrix(op.Outer(a.entries, b.entries)), nil
	case a.kind == braValue && b.kind == ketValue:
		var z complex128
		for i, amplitude := range b.entries {
			z += a.entries[i] * amplitude
		}
		return Scalar(z), nil
	}
	return a, fmt.Errorf("cannot multiply %s by %s", a, b)
}

func divide(a, b Value) (Value, error) {
	switch {
	case !b.IsScalar():
		return a, fmt.Errorf("cannot divide by %s", b)
	case b.number == 0:
		return a, errors.New("division by zero")
	}
	return a.mapEntries(func(z complex128) complex128 { return z / b.number }, func(m *op.Op) *op.Op { return m.Div(b.number) })
}

func power(base, exponent Value) (Value, error) {
	z, err := exponent.scalar()
	if err != nil {
		return base, fmt.Errorf("cannot raise to %s; expm(A) is the exponential of an operator", exponent)
	}
	whole := imag(z) == 0 && real(z) == math.Trunc(real(z))
	natural := whole && real(z) >= 0 && real(z) <= 1<<20
	switch b := base.number; {
	case base.isNumber() && imag(b) == 0 && imag(z) == 0 && (whole || real(b) >= 0):
		return combined(complex(math.Pow(real(b), real(z)), 0), base, exponent), nil
	case natural && (base.isNumber() || base.kind == matrixValue):
		return repeated(base, int(real(z)))
	case base.isNumber():
		return combined(cmplx.Pow(b, z), base, exponent), nil
	case base.kind == matrixValue:
		return base, fmt.Errorf("an operator's power must be a whole number from 0 to %d, not %s", 1<<20, FormatNumber(z))
	}
	return base, fmt.Errorf("cannot raise %s to a power", base)
}

// repeated raises a number or an operator to a power by squaring.
func repeated(base Value, k int) (result Value, err error) {
	if result = Scalar(1); base.kind == matrixValue {
		result = ofMatrix(op.Identity(base.Size(), 1))
	}
	for ; k > 0 && err == nil; k /= 2 {
		if err = base.short(); err != nil {
			break
		}
		if k%2 == 1 {
			result, err = multiply(result, base)
		}
		if k > 1 && err == nil {
			base, err = multiply(base, base)
		}
	}
	return result, err
}
