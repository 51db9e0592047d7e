package expr

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// MaxVaryingTerms bounds the different coefficients in one operator, and MaxVaryingParts the names, calls, sums and products
// in one expression that vary, with its ranges written out.
const (
	MaxVaryingTerms = 1000
	MaxVaryingParts = 50_000
)

// varying is a value that depends on variables. It is a complex number, or else a sum of terms.
type varying struct {
	re, im *formula.Expr
	terms  []Term
}

// Term is a constant value times a real coefficient.
type Term struct {
	Coefficient *formula.Expr
	Value       Value
}

// Formula returns a real number that may vary.
func Formula(x *formula.Expr) Value { return pair{x, formula.Const(0)}.value() }

// Varies reports whether the value depends on the time, a random number or a program's variables.
func (v Value) Varies() bool { return v.varying != nil || v.array != nil && v.array.numbers == nil }

// IsNumber reports whether the value is a number, which may vary.
func (v Value) IsNumber() bool { return v.IsScalar() || v.varying != nil && v.varying.terms == nil }

// Terms returns the value as a sum in which no two coefficients are alike. That of the constant part is 1.
func (v Value) Terms() []Term {
	switch {
	case v.varying == nil:
		return []Term{{formula.Const(1), v}}
	case v.IsNumber():
		return slices.DeleteFunc([]Term{{v.varying.re, Scalar(1)}, {v.varying.im, Scalar(1i)}}, func(t Term) bool { return isZero(t.Coefficient) })
	}
	return v.varying.terms
}

// RealFormula returns a real number that may vary.
func (v Value) RealFormula() (*formula.Expr, error) {
	switch v = v.single(); {
	case !v.Varies():
		x, err := v.Real()
		return formula.Const(x), err
	case !v.IsNumber():
		return formula.Const(0), fmt.Errorf("expected a number, found %s", v)
	case !isZero(v.varying.im):
		return formula.Const(0), errors.New("expected a real number, but this may be complex; take real(…), imag(…) or abs(…) of it")
	}
	return v.varying.re, nil
}

func isZero(x *formula.Expr) bool {
	c, constant := x.Constant()
	return constant && c == 0
}

// variables lists in words what the value depends on.
func (v Value) variables() string {
	var names []string
	for _, t := range v.Terms() {
		for _, name := range t.Coefficient.Vars() {
			name, _, _ = strings.Cut(name, "#")
			names = append(names, name)
		}
	}
	slices.Sort(names)
	if names = slices.Compact(names); len(names) > 4 {
		names = append(names[:4], "more")
	}
	return strings.Join(names, " and ")
}

func (v Value) describeVarying() string {
	what := "a number"
	if !v.IsNumber() {
		what = v.varying.terms[0].Value.String()
	}
	return what + " that varies with " + v.variables()
}

// notConstant is the error for a value that varies where none may.
func (v Value) notConstant() error {
	return fmt.Errorf("this must be constant, but it varies with %s", v.variables())
}

// finite refuses a constant within a coefficient that has overflowed.
func (v *varying) finite() bool {
	for _, t := range (Value{kind: varyingValue, varying: v}).Terms() {
		if t.Value.finite() != nil || !t.Coefficient.Finite() {
			return false
		}
	}
	return true
}

// sumOf adds terms. It moves constant factors into the values, so that like terms merge.
func sumOf(terms []Term) (Value, error) {
	if !slices.ContainsFunc(terms, func(t Term) bool { return !t.Value.IsScalar() }) {
		sum := constantPair(0)
		for _, t := range terms {
			sum = sum.add(constantPair(t.Value.number).times(t.Coefficient))
		}
		return sum.value(), nil
	}
	var merged []Term
	places, shape := map[formula.Digest]int{}, Scalar(0)
	for _, t := range terms {
		c, rest := t.Coefficient.Factor()
		v, err := t.Value, error(nil)
		if c != 1 {
			v, err = v.scale(complex(c, 0))
		}
		if err == nil {
			shape, err = widened(shape, v)
		}
		if i, seen := places[rest.Digest()]; err == nil && seen {
			merged[i].Value, err = add(merged[i].Value, v)
		} else {
			places[rest.Digest()], merged = len(merged), append(merged, Term{rest, v})
		}
		if err != nil {
			return v, err
		}
	}
	return ofTerms(merged, shape)
}

// widened returns whichever of two terms has a size, and refuses two that cannot be added.
func widened(shape, v Value) (Value, error) {
	switch {
	case v.kind == measureValue, v.kind == gaussianValue:
		return v, fmt.Errorf("cannot calculate with %s", v)
	case v.kind == shape.kind && v.Size() == shape.Size(), v.isNumber() && v.file == "" && shape.kind == matrixValue:
		return shape, nil
	}
	return add(shape, v)
}

// countVarying counts the terms besides the constant one.
func countVarying(terms []Term) (count int) {
	for _, t := range terms {
		if t.Coefficient.Op() != formula.OpConst {
			count++
		}
	}
	return count
}

// ofTerms gives the numbers among merged terms the kind and the size of the others.
func ofTerms(terms []Term, shape Value) (Value, error) {
	if countVarying(terms) > MaxVaryingTerms {
		return Value{}, fmt.Errorf("the operator has more than %d terms that vary differently, which is the limit", MaxVaryingTerms)
	}
	for i, t := range terms {
		if t.Value.kind != shape.kind {
			zero, _ := shape.scale(0)
			terms[i].Value, _ = add(zero, t.Value) // widened has allowed it
		}
	}
	if _, constant := terms[0].Coefficient.Constant(); constant && len(terms) == 1 {
		return terms[0].Value, nil
	}
	return Value{kind: varyingValue, varying: &varying{terms: terms}}, nil
}

// eachTerm applies a real-linear function term by term.
func eachTerm(v Value, f func(Value) (Value, error)) (Value, error) {
	var terms []Term
	for _, t := range v.Terms() {
		image, err := f(t.Value)
		if err != nil {
			return image, err
		}
		for _, u := range image.Terms() {
			terms = append(terms, Term{formula.Mul(t.Coefficient, u.Coefficient), u.Value})
		}
		if len(terms) > 20*MaxVaryingTerms {
			return image, fmt.Errorf("the product has more than %d terms that vary, which is the limit", 20*MaxVaryingTerms)
		}
	}
	return sumOf(terms)
}

// The following are add, subtract, multiply, divide and power for values that may vary.

func plus(a, b Value) (Value, error) {
	switch {
	case !a.Varies() && !b.Varies():
		return add(a, b)
	case a.IsNumber() && b.IsNumber():
		return a.pair().add(b.pair()).value(), nil
	}
	return sumOf(slices.Concat(a.Terms(), b.Terms()))
}

func minus(a, b Value) (Value, error) {
	switch {
	case !a.Varies() && !b.Varies():
		return subtract(a, b)
	case a.IsNumber() && b.IsNumber():
		return a.pair().sub(b.pair()).value(), nil
	}
	b, err := negated(b)
	if err != nil {
		return b, err
	}
	return plus(a, b)
}

func negated(v Value) (Value, error) {
	if v.IsArray() {
		return multiplied(Scalar(-1), v)
	}
	if v.Varies() {
		return times(Scalar(-1), v)
	}
	return v.scale(-1)
}

func times(a, b Value) (Value, error) {
	switch {
	case !a.Varies() && !b.Varies():
		return multiply(a, b)
	case a.IsNumber() && b.IsNumber():
		return a.pair().mul(b.pair()).value(), nil
	case a.Varies():
		return eachTerm(a, func(v Value) (Value, error) { return times(v, b) })
	}
	return eachTerm(b, func(v Value) (Value, error) { return multiply(a, v) })
}

func over(a, b Value) (Value, error) {
	switch {
	case !a.Varies() && !b.Varies(), !b.IsNumber(), b.IsScalar() && b.number == 0:
		return divide(a, b)
	case a.IsNumber():
		return a.pair().div(b.pair()).value(), nil
	}
	return times(a, constantPair(1).div(b.pair()).value())
}

func raised(base, exponent Value) (Value, error) {
	const highest = 64
	switch {
	case !base.Varies() && !exponent.Varies():
		return power(base, exponent)
	case !exponent.IsNumber():
		return base, fmt.Errorf("cannot raise to %s", exponent)
	case base.IsNumber():
		return base.pair().pow(exponent.pair()).value(), nil
	}
	k, err := exponent.Integer()
	if err == nil && (k < 0 || k > highest) {
		err = fmt.Errorf("the power of an operator that varies must be a whole number from 0 to %d, not %d", highest, k)
	}
	result := Value{kind: identityValue, number: 1}
	for ; k > 0 && err == nil; k-- {
		result, err = times(result, base)
	}
	return result, err
}
