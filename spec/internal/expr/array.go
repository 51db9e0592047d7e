package expr

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/physics/operator"
)

// array is a grid of numbers, row by row. A ket is one column. Unlike an operator, it has no structure, may have any
// shape, and holds a formula for each entry that varies.
type array struct {
	rows, columns int
	// numbers is nil if any entry varies.
	numbers []complex128
	// pairs gives all entries as formulas. Those of constants are made when they are first needed.
	pairs func() []pair
}

// marks record the steps behind a value that mean one thing for an array and another for an operator, so that the
// value is never taken for the other kind.
type marks uint8

const (
	ofSites marks = 1 << iota // it comes from the system's own operators or states
	shifted                   // a number was added to an operator, as a multiple of I
	byEntry                   // a function, or a sum with a number, acted on the entries of a square array
)

// marked adds marks to anything but a number.
func (v Value) marked(m marks) Value {
	if !v.IsNumber() && v.kind != identityValue {
		v.marks |= m
	}
	return v
}

// Constants returns an array of numbers, given row by row. A ket has one column.
func Constants(rows, columns int, numbers []complex128) Value {
	a := &array{rows: rows, columns: columns, numbers: numbers}
	a.pairs = sync.OnceValue(func() []pair { return constantPairs(numbers) })
	return Value{kind: arrayValue, array: a}
}

// constantPairs lets equal numbers share a formula, since large matrices repeat theirs.
func constantPairs(numbers []complex128) []pair {
	const mostShared = 1 << 14
	shared, zero := map[complex128]pair{}, formula.Const(0)
	return numeric.Map(numbers, func(z complex128) pair {
		p, known := shared[z]
		if known {
			return p
		}
		p = pair{formula.Const(real(z)), zero}
		if imag(z) != 0 {
			p.im = formula.Const(imag(z))
		}
		if len(shared) < mostShared {
			shared[z] = p
		}
		return p
	})
}

// Array returns an array of real numbers that may vary, given row by row. A ket has one column.
func Array(rows, columns int, entries []*formula.Expr) Value {
	zero := formula.Const(0)
	return ofPairs(rows, columns, numeric.Map(entries, func(x *formula.Expr) pair { return pair{x, zero} }))
}

// Shaped returns real entries as an array, or as a number if the shape is that of one.
func Shaped(shape program.Shape, entries []*formula.Expr) Value {
	if shape == (program.Shape{}) {
		return Formula(entries[0])
	}
	return Array(shape.Rows, shape.Columns, entries)
}

func ofPairs(rows, columns int, pairs []pair) Value {
	a := &array{rows: rows, columns: columns, pairs: func() []pair { return pairs }}
	if !slices.ContainsFunc(pairs, pair.varies) {
		a.numbers = numeric.Map(pairs, func(z pair) complex128 { return z.value().number })
	}
	return Value{kind: arrayValue, array: a}
}

func (z pair) varies() bool { return z.re.Op() != formula.OpConst || z.im.Op() != formula.OpConst }

// generated returns the array whose entries, counted row by row from 0, a function gives.
func generated(rows, columns int, entry func(i int) (Value, error)) (Value, error) {
	if err := fitsArray(rows, columns); err != nil {
		return Value{}, err
	}
	numbers, pairs := make([]complex128, 0, rows*columns), []pair(nil)
	for i := range rows * columns {
		v, err := entry(i)
		if err != nil {
			return Value{}, err
		}
		if !v.Varies() && pairs == nil {
			numbers = append(numbers, v.number)
			continue
		}
		if pairs == nil {
			pairs = constantPairs(numbers)
		}
		pairs = append(pairs, v.pair())
		if len(pairs) > program.MaxOperations {
			return Value{}, tooManyVarying()
		}
	}
	if pairs == nil {
		return Constants(rows, columns, numbers), nil
	}
	return ofPairs(rows, columns, pairs), nil
}

func tooManyVarying() error {
	return fmt.Errorf("the array varies and has more than %d entries, which is the limit", program.MaxOperations)
}

func fitsArray(rows, columns int) error {
	if rows > program.MaxEntries/columns {
		return fmt.Errorf("an array of %d×%d has more than %d entries, which is the limit",
			rows, columns, program.MaxEntries)
	}
	return nil
}

func (a *array) size() int { return a.rows * a.columns }

func (a *array) square() bool { return a.rows == a.columns && a.rows > 1 }

func (a *array) at(i int) Value {
	if a.numbers != nil {
		return Scalar(a.numbers[i])
	}
	return a.pairs()[i].value()
}

func (a *array) finite() bool {
	if a.numbers != nil {
		return Ket(a.numbers).finite() == nil
	}
	return !slices.ContainsFunc(a.pairs(), func(z pair) bool { return !z.re.Finite() || !z.im.Finite() })
}

func (a *array) String() string { return program.Shape{Rows: a.rows, Columns: a.columns}.String() }

// IsArray reports whether the value is an array, and no number, operator or state.
func (v Value) IsArray() bool { return v.kind == arrayValue }

// Shape returns the sides of an array, and zeros for anything else.
func (v Value) Shape() program.Shape {
	if !v.IsArray() {
		return program.Shape{}
	}
	return program.Shape{Rows: v.array.rows, Columns: v.array.columns}
}

// Entries returns the real and the imaginary parts of an array's entries, row by row. A number has one entry. The value
// must be one that [Value.AsArray] has returned.
func (v Value) Entries() (re, im []*formula.Expr) {
	pairs := v.grid().pairs()
	return numeric.Map(pairs, func(z pair) *formula.Expr { return z.re }),
		numeric.Map(pairs, func(z pair) *formula.Expr { return z.im })
}

// RealEntries is like [Value.Entries], but refuses what may be complex.
func (v Value) RealEntries() ([]*formula.Expr, error) {
	if !v.IsArray() {
		x, err := v.RealFormula()
		return []*formula.Expr{x}, err
	}
	re, im := v.Entries()
	for i := range im {
		if isZero(im[i]) {
			continue
		}
		if _, err := v.array.at(i).RealFormula(); err != nil {
			return nil, fmt.Errorf("entry %s: %w", v.Shape().Index(i), err)
		}
	}
	return re, nil
}

// Reals returns the entries of a constant array, or a number as one entry.
func (v Value) Reals() ([]float64, error) {
	if !v.IsArray() {
		x, err := v.Real()
		return []float64{x}, err
	}
	numbers := make([]float64, v.array.size())
	for i := range numbers {
		var err error
		if numbers[i], err = v.array.at(i).Real(); err != nil {
			return nil, fmt.Errorf("entry %s: %w", v.Shape().Index(i), err)
		}
	}
	return numbers, nil
}

// grid returns an array, or a number as an array of one entry.
func (v Value) grid() *array {
	if v.IsArray() {
		return v.array
	}
	return ofPairs(1, 1, []pair{v.pair()}).array
}

// single returns the entry of an array that has only one, and any other value as it is.
func (v Value) single() Value {
	if v.IsArray() && v.array.size() == 1 {
		return v.array.at(0)
	}
	return v
}

// form returns a constant of the same kind and size.
func (v Value) form() Value {
	if v.varying != nil && !v.IsNumber() {
		return v.varying.terms[0].Value
	}
	return v
}

// hasEntries reports whether the value is an array, or a ket, a bra or a matrix that may stand for one.
func (v Value) hasEntries() bool {
	kind := v.form().kind
	return kind == arrayValue || v.marks&ofSites == 0 && (kind == ketValue || kind == braValue || kind == matrixValue)
}

func (v Value) mayBeArray() bool { return v.IsNumber() || v.hasEntries() }

func (v Value) isZero() bool { return v.IsScalar() && v.number == 0 }

// AsArray returns a ket, a bra or a matrix as an array. A number or an array stays as it is.
func (v Value) AsArray() (Value, error) {
	switch {
	case v.IsNumber() || v.IsArray():
		return v, nil
	case !v.hasEntries():
		return v, fmt.Errorf("expected a number or an array, found %s", v)
	case v.marks&shifted != 0:
		return v, errors.New("a number was added to a square matrix here, which may mean its diagonal or each entry; " +
			"multiply the number by I for the one, or add zeros(ROWS, COLUMNS) to the number for the other")
	}
	rows, columns := v.Size(), v.Size()
	switch v.form().kind {
	case ketValue:
		columns = 1
	case braValue:
		rows = 1
	}
	if err := fitsArray(rows, columns); err != nil {
		return v, err
	}
	if !v.Varies() {
		return Constants(rows, columns, v.numbers()), nil
	}
	factors, coefficients := make([][]complex128, rows*columns), make([][]pair, rows*columns)
	for _, t := range v.Terms() {
		coefficient := realPair(t.Coefficient)
		for i, z := range t.Value.numbers() {
			if z != 0 {
				factors[i], coefficients[i] = append(factors[i], z), append(coefficients[i], coefficient)
			}
		}
	}
	return generated(rows, columns, func(i int) (Value, error) {
		return dotOf(constantPairs(factors[i]), coefficients[i]).value(), nil
	})
}

// numbers returns the entries of a constant ket, bra or matrix.
func (v Value) numbers() []complex128 {
	if v.kind == matrixValue {
		return v.matrix.Matrix().Data()
	}
	return v.entries
}

// AsQuantum returns an array as a ket, a bra or an operator, and one entry alone as a number. Any other value stays as
// it is.
func (v Value) AsQuantum() (Value, error) {
	a := v.array
	switch {
	case a == nil || a.size() == 1:
		return v.single(), nil
	case a.rows != a.columns && a.rows != 1 && a.columns != 1:
		return v, fmt.Errorf("found %s, but an operator is square and a ket is one column", v)
	case v.marks&byEntry != 0:
		return v, errors.New("a function or an added number acted on each entry of a square array here, which is " +
			"seldom meant of an operator; expm(A) is the exponential, I the identity, " +
			"and times(1, …) keeps it as it is")
	case a.numbers != nil:
		return a.quantum(a.numbers), nil
	}
	var terms []Term
	parts := map[formula.Digest][]complex128{}
	for i := range a.size() {
		for _, t := range a.at(i).Terms() {
			digest := t.Coefficient.Digest()
			if parts[digest] == nil {
				parts[digest], terms = make([]complex128, a.size()), append(terms, t)
			}
			parts[digest][i] += t.Value.number
		}
		if len(terms) > MaxVaryingTerms || len(terms)*a.size() > maxHeld {
			return v, errors.New("the entries vary in too many different ways for an operator or a state")
		}
	}
	for k, t := range terms {
		terms[k].Value = a.quantum(parts[t.Coefficient.Digest()])
	}
	return sumOf(terms)
}

// quantum returns the ket, the bra or the operator that has the array's shape and the given entries.
func (a *array) quantum(numbers []complex128) Value {
	switch {
	case a.columns == 1:
		return Ket(numbers)
	case a.rows == 1:
		return Value{kind: braValue, entries: numbers}
	}
	return Operator(operator.New(a.rows, slices.Clone(numbers)))
}

// EvalArray returns the number or the array that an expression stands for. One that is each(…) alone is its list.
// If the value is of another kind, it is returned with no error.
func EvalArray(n *Node, scope Scope) (Value, error) {
	e := &evaluator{scope: scope, forArray: true}
	if _, err := e.terms(n.listed()); err != nil {
		return Value{}, err
	}
	// A number may come from operators and kets, whose files are read by the rules for those.
	if n.kind != fileNode && n.loads() {
		number, err := Eval(n, scope)
		if err == nil && number.IsNumber() {
			return number, nil
		}
	}
	return e.numberOrArray(n)
}

func (n *Node) loads() bool { return n.kind == fileNode || slices.ContainsFunc(n.args, (*Node).loads) }

func (e *evaluator) numberOrArray(n *Node) (Value, error) {
	v, err := e.eval(n.listed())
	if err != nil || !v.hasEntries() {
		return v, err
	}
	v, err = v.AsArray()
	return v, n.locate(err)
}

// listed puts each(…) in brackets.
func (n *Node) listed() *Node {
	if !n.isEach() {
		return n
	}
	list := List([]*Node{n}, n.source)
	list.pos = n.pos
	return list
}
