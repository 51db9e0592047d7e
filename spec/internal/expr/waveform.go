package expr

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/spec/internal/matrixfile"
)

func waveformFunctions() []Function {
	return []Function{
		{onReals, "lookup", "TABLE, X[, 'hold' or 'cubic']",
			"the [waveform](reference/waveforms.md) through a table's points, from an array or a 'FILE'",
			2, 3, tabulated},
		{onReals, "sampled", "VALUES, SPACING, X[, 'hold' or 'cubic']",
			"the same for values at 0, SPACING, 2·SPACING and so on", 3, 4, sampled},
	}
}

func (n *Node) isWaveform() bool {
	return n.kind == callNode && (n.name == "lookup" || n.name == "sampled")
}

// waveformArguments parses those of lookup and sampled. The first may be a file's name, and the one after the
// required ones names the interpolation.
func (p *parser) waveformArguments(n *Node, f Function) {
	for p.failure == nil && !p.is(")") {
		switch {
		case len(n.args) == 0 && p.token.kind == textToken:
			p.quoted(n, tableNode, n.name+" takes an array, or a file's name in quotes such as 'pulse.csv'")
		case len(n.args) == f.least || p.token.kind == textToken:
			p.interpolation(n, f)
		default:
			n.add(p.nested(p.expression))
			if !p.accept(",") && !p.is(")") {
				p.require(")")
			}
		}
	}
}

func (p *parser) interpolation(n *Node, f Function) {
	const advice = "the interpolation is 'linear', 'hold' or 'cubic', in quotes"
	names := formula.Interpolations()
	if len(n.args) != f.least {
		p.failAt(p.token.pos, "text in quotes has no place here in %s", f.Usage())
	}
	if p.token.kind != textToken && !slices.Contains(names, p.token.text) {
		p.failAt(p.token.pos, "%s; the call is %s", advice, f.Usage())
	}
	if !slices.Contains(names, p.token.text) {
		p.failAt(p.token.pos, "%s%s", advice, suggest.Hint(p.token.text, names))
	}
	p.quoted(n, textNode, advice)
}

// Reading says how a waveform is made from a file or an array.
type Reading struct {
	// Spacing is that of samples, and 0 for a table that holds its arguments.
	Spacing float64
	Between formula.Interpolation
}

// Layout returns what the columns are.
func (r Reading) Layout() matrixfile.Layout {
	if r.Spacing > 0 {
		return matrixfile.Samples
	}
	return matrixfile.Points
}

// places returns the arguments of evenly spaced samples.
func (r Reading) places(samples int) []float64 {
	x := make([]float64, samples)
	for i := range x {
		x[i] = float64(i) * r.Spacing
	}
	return x
}

// Waveform holds the tables of the real and the imaginary part. The second is nil if it is 0.
type Waveform struct{ re, im *formula.Table }

// Waveform returns the one through a file's numbers.
func (r Reading) Waveform(name string, c matrixfile.Columns) (w Waveform, err error) {
	if c.X == nil {
		c.X = r.places(len(c.Re))
	}
	if !slices.ContainsFunc(c.Im, func(y float64) bool { return y != 0 }) {
		w.re, err = formula.NewTable(name, c.X, c.Re, r.Between)
		return w, err
	}
	w.re, err = formula.NewTable("I of "+name, c.X, c.Re, r.Between)
	if err == nil {
		w.im, err = formula.NewTable("Q of "+name, c.X, c.Im, r.Between)
	}
	return w, err
}

func (w Waveform) at(x *formula.Expr) pair {
	z := realPair(formula.Lookup(w.re, x))
	if w.im != nil {
		z.im = formula.Lookup(w.im, x)
	}
	return z
}

func tabulated(c *call) Value { return c.waveform(Reading{}, 1) }

func sampled(c *call) Value {
	spacing := c.real(1)
	if !(spacing > 0) {
		c.fail(1, "the spacing must be above 0, not %v", spacing)
	}
	return c.waveform(Reading{Spacing: spacing}, 2)
}

// waveform returns the first argument's waveform at the argument with the given place, or at each of its entries.
func (c *call) waveform(r Reading, place int) Value {
	if place+1 < len(c.args) {
		option := c.args[place+1].node
		if option.kind != textNode {
			c.fail(place+1, "expected 'linear', 'hold' or 'cubic'")
		}
		r.Between = formula.Interpolation(slices.Index(formula.Interpolations(), option.name))
	}
	at := c.array(place)
	if c.err != nil {
		return Value{}
	}
	function, err := c.interpolant(r)
	c.check(0, err)
	if err != nil {
		return Value{}
	}
	v, err := entryWise("look up", []Value{at}, func(numbers []Value) (Value, error) {
		x, err := numbers[0].RealFormula()
		if err != nil {
			return Value{}, err
		}
		z := function(x)
		if c.program != nil { // The exact method finds a program's jumps by its picks.
			parts := formula.AsPicks(z.re, z.im)
			z = pair{parts[0], parts[1]}
		}
		return z.value(), nil
	})
	c.check(place, err)
	return v
}

// interpolant returns the function through the first argument, which is a file or an array.
func (c *call) interpolant(r Reading) (func(x *formula.Expr) pair, error) {
	source := c.args[0]
	if source.node.kind == tableNode {
		w, err := c.scope.Table(source.node.name, r)
		return w.at, err
	}
	a, err := source.AsArray()
	if err != nil || !a.IsArray() {
		return nil, fmt.Errorf("expected an array, or a file's name in quotes such as 'pulse.csv', found %s",
			source.Value)
	}
	transposed, err := r.Layout().Transposed(a.array.rows, a.array.columns)
	if err != nil {
		return nil, err
	}
	if a.array.numbers == nil {
		return r.throughFormulas(columnsOf(a.array.pairs(), a.array.columns, transposed))
	}
	numbers, err := r.Layout().Join(columnsOf(a.array.numbers, a.array.columns, transposed))
	if err != nil {
		return nil, err
	}
	w, err := r.Waveform("", numbers)
	return w.at, err
}

// columnsOf returns the columns of an array that is given row by row, or else its rows.
func columnsOf[T any](entries []T, width int, transposed bool) [][]T {
	if transposed {
		return slices.Collect(slices.Chunk(entries, width))
	}
	columns := make([][]T, width)
	for i, entry := range entries {
		columns[i%width] = append(columns[i%width], entry)
	}
	return columns
}

// throughFormulas returns the function through values that vary.
func (r Reading) throughFormulas(columns [][]pair) (func(x *formula.Expr) pair, error) {
	x := r.places(len(columns[0]))
	if r.Layout() == matrixfile.Points {
		for i, z := range columns[0] {
			var err error
			x[i], err = z.value().Real()
			if err != nil {
				return nil, fmt.Errorf("row %d of the first column: %w", i+1, err)
			}
		}
		columns = columns[1:]
	}
	re := numeric.Map(columns[0], func(z pair) *formula.Expr { return z.re })
	im := numeric.Map(columns[0], func(z pair) *formula.Expr { return z.im })
	if len(columns) > 1 {
		if slices.ContainsFunc(slices.Concat(columns...), func(z pair) bool { return !z.isReal() }) {
			return nil, matrixfile.ErrComplexParts
		}
		im = numeric.Map(columns[1], func(z pair) *formula.Expr { return z.re })
	}
	places, err := formula.NewTable("", x, make([]float64, len(x)), r.Between)
	return func(at *formula.Expr) pair {
		return pair{formula.Curve(places, re, at), formula.Curve(places, im, at)}
	}, err
}
