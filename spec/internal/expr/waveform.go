package expr

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/spec/internal/matrixfile"
)

func waveformFunctions() []Function {
	return []Function{
		{onReals, "lookup", "TABLE, X[, 'hold' or 'cubic']",
			"the [waveform](reference/waveforms.md) through a table's points, from an array or a 'FILE'", 2, 3, tabulated},
		{onReals, "sampled", "VALUES, SPACING, X[, 'hold' or 'cubic']",
			"the same for values at 0, SPACING, 2·SPACING and so on", 3, 4, sampled},
	}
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

func (w Waveform) at(x *formula.Expr) Value {
	z := realPair(formula.Lookup(w.re, x))
	if w.im != nil {
		z.im = formula.Lookup(w.im, x)
	}
	return z.value()
}

func tabulated(c *call) Value { return c.waveform(Reading{}, 1) }

func sampled(c *call) Value {
	spacing := c.real(1)
	if !(spacing > 0) {
		c.fail(1, "the spacing must be above 0, not %v", spacing)
	}
	return c.waveform(Reading{Spacing: spacing}, 2)
}

// waveform returns the value of the first argument's waveform at the argument with the given place.
func (c *call) waveform(r Reading, place int) Value {
	x, source := c.formula(place), c.args[0].node
	if place+1 < len(c.args) {
		option := c.args[place+1].node
		found := slices.Index(formula.Interpolations(), option.name)
		if option.kind != textNode {
			c.fail(place+1, "expected 'linear', 'hold' or 'cubic'")
		}
		r.Between = formula.Interpolation(found)
	}
	if c.err != nil {
		return Value{}
	}
	if source.kind != tableNode {
		v, err := r.through(c.args[0].Value, x)
		c.check(0, err)
		return v
	}
	w, err := c.scope.Table(source.name, r)
	c.check(0, err)
	if err != nil {
		return Value{}
	}
	return w.at(x)
}

// through returns the value at x of the waveform through an array.
func (r Reading) through(v Value, x *formula.Expr) (Value, error) {
	var c matrixfile.Columns
	for _, z := range v.entries {
		c.Re, c.Im = append(c.Re, real(z)), append(c.Im, imag(z))
	}
	w, err := r.Waveform("", c)
	if err != nil {
		return Value{}, err
	}
	return w.at(x), nil
}
