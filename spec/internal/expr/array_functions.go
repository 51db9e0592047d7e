package expr

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

func arrayFunctions() []Function {
	return []Function{
		{arrays, "zeros", "ROWS[, COLUMNS]", "a ket or a matrix of zeros", 1, 2, zeros},
		{arrays, "random_array", "SEED, ROWS[, COLUMNS]",
			"a ket or a matrix of standard normal numbers, the same on every machine and in every version",
			2, 3, randomArray},
		{arrays, "times", "A, B", "the product entry by entry", 2, 2, entryProduct},
		{arrays, "dot", "A, B", "the sum of `times(A, B)`", 2, 2, dot},
		{arrays, "transpose", "A", "the rows as columns", 1, 1, transpose},
	}
}

// array returns an argument as a number or an array.
func (c *call) array(i int) Value {
	v, err := c.args[i].AsArray()
	if c.check(i, err); err != nil {
		return Scalar(0)
	}
	return v
}

func (c *call) grid(i int) *array { return c.array(i).grid() }

// filled returns the constant array whose sides are the arguments from first on.
func (c *call) filled(first int, entry func() float64) Value {
	rows, columns := c.within(first, "the number of rows", 1, program.MaxEntries), 1
	if first+1 < len(c.args) {
		columns = c.within(first+1, "the number of columns", 1, program.MaxEntries)
	}
	v, err := generated(rows, columns, func(int) (Value, error) { return Scalar(complex(entry(), 0)), nil })
	c.keep(err)
	return v
}

func zeros(c *call) Value { return c.filled(0, func() float64 { return 0 }) }

func randomArray(c *call) Value {
	seed, err := c.args[0].Integer()
	c.check(0, err)
	// Seeds are mixed first, since the generator's own step would make those that differ by it overlap.
	mixer := splitMix(seed)
	state := splitMix(mixer.next())
	return c.filled(1, state.normal)
}

func entryProduct(c *call) Value {
	v, err := pairwise("multiply the entries of", c.array(0), c.array(1), times)
	c.keep(err)
	return v
}

func dot(c *call) Value {
	a, b := c.grid(0), c.grid(1)
	isLine := func(a *array) bool { return a.rows == 1 || a.columns == 1 }
	fits := a.size() == b.size() && (a.rows == b.rows || isLine(a) && isLine(b))
	switch {
	case fits && (isLine(a) || !a.square()):
		return a.dot(b)
	case fits:
		c.keep(errors.New("the dot product of square arrays may mean two things; write A*B for the matrix product, " +
			"or sum(times(A, B)) for one number"))
	case a.columns == b.rows:
		c.keep(fmt.Errorf("cannot take the dot product of %s and %s; write A*B for the matrix product", a, b))
	default:
		c.keep(fmt.Errorf("cannot take the dot product of %s and %s", a, b))
	}
	return Value{}
}

func (a *array) dot(b *array) Value {
	if a.numbers != nil && b.numbers != nil {
		return Scalar(constantDot(a.numbers, b.numbers))
	}
	return dotOf(a.pairs(), b.pairs()).value()
}

func transpose(c *call) Value { return c.grid(0).transposed() }

// total adds the entries of an array.
func total(c *call) Value {
	a := c.grid(0)
	return a.dot(Constants(a.rows, a.columns, slices.Repeat([]complex128{1}, a.size())).array)
}

// extremeEntry compares in pairs, so that the formula is shallow.
func extremeEntry(c *call, op formula.Op) Value {
	entries, err := c.array(0).RealEntries()
	if c.check(0, err); err != nil {
		return Value{}
	}
	for ; len(entries) > 1; entries = entries[2:] {
		entries = append(entries, formula.Call(op, entries[0], entries[1]))
	}
	return Formula(entries[0])
}

// joined makes a ket of numbers and kets.
func joined(c *call) Value {
	var entries []Value
	for i := range c.args {
		a := c.grid(i)
		if a.columns != 1 {
			c.fail(i, "expected a number or a ket, found %s", a)
		}
		if c.keep(fitsArray(len(entries)+a.size(), 1)); c.err != nil {
			return Value{}
		}
		for k := range a.rows {
			entries = append(entries, a.at(k))
		}
	}
	v, err := generated(len(entries), 1, func(i int) (Value, error) { return entries[i], nil })
	c.keep(err)
	return v
}

// stacked makes a ket of numbers, or a matrix of rows.
func stacked(c *call) Value {
	rows := make([]*array, len(c.args))
	for i := range rows {
		rows[i] = c.grid(i)
		switch row := rows[i]; {
		case row.rows != 1 && row.columns != 1:
			c.fail(i, "expected a number or a row, found %s", row)
		case row.size() == rows[0].size():
		case c.args[0].IsNumber() || c.args[i].IsNumber():
			c.fail(i, "a list holds numbers or rows, but not both; vector(…) joins numbers and kets")
		default:
			c.fail(i, "row 1 has %d entries, so row %d needs as many, not %d", rows[0].size(), i+1, row.size())
		}
	}
	if c.err != nil {
		return Value{}
	}
	columns := rows[0].size()
	v, err := generated(len(rows), columns, func(i int) (Value, error) { return rows[i/columns].at(i % columns), nil })
	c.keep(err)
	return v
}

// makesArray reports whether a list or vector(…) gives an array, and no ket or operator.
func (c *call) makesArray(isList bool) bool {
	coefficients := map[formula.Digest]bool{}
	for _, arg := range c.args {
		switch {
		case !arg.mayBeArray():
			return false
		case arg.IsArray():
			return true
		case isList && arg.form().kind == ketValue && c.args[0].Size() > 0 && c.args[0].Size() != len(c.args):
			return true
		case arg.Varies():
			for _, t := range arg.Terms() {
				coefficients[t.Coefficient.Digest()] = true
			}
		}
	}
	// A ket that varies holds all its entries once for each coefficient, which a program's long lists need not pay for.
	const mostInProgram = 64
	return len(coefficients) > MaxVaryingTerms || c.program != nil && c.forArray && len(coefficients) > mostInProgram
}

// actsOnEntries reports whether a function of numbers goes through the entries of an array.
func (f Function) actsOnEntries() bool {
	own := []string{"lookup", "sampled", "external", expectName}
	return (f.Group == onNumbers || f.takesVarying() && f.Group != arrays) && !slices.Contains(own, f.Name)
}

// applyToArrays calls a function, or makes a list, whose arguments may be arrays.
func (c *call) applyToArrays(f Function) Value {
	anyArray := slices.ContainsFunc(c.args, func(it Item) bool { return it.IsArray() })
	anyEntries := slices.ContainsFunc(c.args, func(it Item) bool { return it.hasEntries() })
	linear := slices.Contains([]string{"real", "imag", "conj"}, f.Name)
	switch {
	case f.Name == "sum":
		return total(c)
	case f.Name == "" && c.makesArray(true):
		return stacked(c)
	case f.Name == "vector" && c.makesArray(false):
		return joined(c)
	case f.Name == "dag" && anyArray:
		c.args[0].Value = transpose(c)
		conj, _ := lookup("conj")
		return c.applyToEntries(conj)
	case f.Name == "min" && len(c.args) == 1 && anyEntries:
		return extremeEntry(c, formula.OpMin)
	case f.Name == "max" && len(c.args) == 1 && anyEntries:
		return extremeEntry(c, formula.OpMax)
	case f.Name == "if" && !c.args[0].hasEntries() && !c.choosesArrays(anyArray):
		c.asQuantum()
	case linear && anyArray, f.Name == "if":
		return c.applyToEntries(f)
	case f.actsOnEntries() && anyEntries && !linear:
		return c.applyToEntries(f).markedIfSquare()
	case anyArray && (!f.takesVarying() || f.Name == expectName):
		c.asQuantum()
	}
	return c.apply(f)
}

// choosesArrays reports whether the branches of an if are arrays, or a ket and a number.
func (c *call) choosesArrays(anyArray bool) bool {
	a, b := c.args[1], c.args[2]
	mixed := func(ket, x Item) bool { return ket.form().kind == ketValue && x.IsNumber() && !x.isZero() }
	return a.mayBeArray() && b.mayBeArray() && (anyArray || mixed(a, b) || mixed(b, a))
}

func (v Value) markedIfSquare() Value {
	if v.IsArray() && v.array.square() {
		return v.marked(byEntry)
	}
	return v
}

func (c *call) asQuantum() {
	for i := range c.args {
		v, err := c.args[i].AsQuantum()
		if c.check(i, err); err != nil {
			v = Scalar(0)
		}
		c.args[i].Value = v
	}
}

// applyToEntries gives each entry a call of its own, and so its own random number or its own filter's state.
func (c *call) applyToEntries(f Function) Value {
	values := make([]Value, len(c.args))
	for i := range values {
		values[i] = c.array(i)
	}
	if c.err != nil {
		return Value{}
	}
	v, err := entryWise("apply "+f.Name+" to", values, func(numbers []Value) (Value, error) {
		return c.with(func(i int) Value { return numbers[i] }, func(c *call) Value { return c.apply(f) })
	})
	c.keep(err)
	return v
}

// onEntries applies a function of real formulas to numbers or arrays.
func onEntries(verb string, values []Value, do func(x []*formula.Expr) *formula.Expr) (Value, error) {
	values = slices.Clone(values)
	for i := range values {
		var err error
		if values[i], err = values[i].AsArray(); err != nil {
			return Value{}, err
		}
	}
	v, err := entryWise(verb, values, func(numbers []Value) (Value, error) {
		x, errs := make([]*formula.Expr, len(numbers)), make([]error, len(numbers))
		for i, number := range numbers {
			x[i], errs[i] = number.RealFormula()
		}
		return Formula(do(x)), errors.Join(errs...)
	})
	return v.markedIfSquare(), err
}
