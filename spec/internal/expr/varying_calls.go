package expr

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// applyVarying calls a function, or makes a list, some of whose arguments vary.
func applyVarying(c *call, name string, apply func(*call) Value) Value {
	ofNumber := map[string]func(pair) pair{
		"sqrt": pair.sqrt, "exp": pair.exp, "log": pair.log, "sin": pair.sin, "cos": pair.cos, "tan": pair.tan, "abs": pair.abs,
		"log10": pair.log10, "asin": pair.asin, "acos": pair.acos, "atan": pair.atan,
		"sinh": pair.sinh, "cosh": pair.cosh,
	}
	switch name {
	case "min":
		return realFunction(formula.OpMin)(c)
	case "max":
		return realFunction(formula.OpMax)(c)
	case "", "diag", "vector":
		return linearInAll(c, apply)
	case "kron":
		return linearInEach(c, apply, 0, len(c.args))
	case "real", "imag", "conj", "dag", "tridiag":
		return linearInEach(c, apply, 0, 1)
	case "in_eigenbasis":
		return linearInEach(c, apply, 1, 2)
	}
	if f := ofNumber[name]; f != nil && c.args[0].IsNumber() {
		return f(c.args[0].pair()).value()
	}
	return linearInEach(c, apply, 0, 0)
}

func (it Item) varies() bool { return it.Varies() }

// with applies a function to other values of its arguments.
func (c *call) with(values func(i int) Value, apply func(*call) Value) (Value, error) {
	other := *c
	other.args = slices.Clone(c.args)
	for i := range other.args {
		other.args[i].Value = values(i)
	}
	return other.result(apply(&other))
}

// linearInEach applies a function that is linear in each of the arguments from first to end−1, and in no other.
func linearInEach(c *call, apply func(*call) Value, first, end int) Value {
	at := slices.IndexFunc(c.args, Item.varies)
	if at < 0 {
		return apply(c)
	}
	if at < first || at >= end {
		c.fail(at, "this varies with %s, and the result would be no sum of constant operators times numbers that vary; "+
			"write it as such a sum, as in cos(t)*I - 1i*sin(t)*X(1)", c.args[at].variables())
		return Value{}
	}
	v, err := eachTerm(c.args[at].Value, func(term Value) (Value, error) {
		return c.with(func(i int) Value {
			if i == at {
				return term
			}
			return c.args[i].Value
		}, func(c *call) Value { return linearInEach(c, apply, first, end) })
	})
	c.keep(err)
	return v
}

// linearInAll applies a function that is linear in all its arguments together, once for each coefficient among them.
func linearInAll(c *call, apply func(*call) Value) Value {
	var terms []Term
	seen := map[formula.Digest]bool{}
	parts := make([][]Term, len(c.args))
	for i, arg := range c.args {
		parts[i] = arg.Terms()
		for _, t := range parts[i] {
			if digest := t.Coefficient.Digest(); !seen[digest] {
				seen[digest], terms = true, append(terms, Term{Coefficient: t.Coefficient})
			}
		}
	}
	if countVarying(terms) > MaxVaryingTerms {
		c.fail(0, "the entries vary in more than %d different ways, which is the limit", MaxVaryingTerms)
	}
	for k := 0; k < len(terms) && c.err == nil; k++ {
		terms[k].Value, c.err = c.with(func(i int) Value { return component(parts[i], terms[k].Coefficient) }, apply)
	}
	if c.err != nil {
		return Value{}
	}
	v, err := sumOf(terms)
	c.keep(err)
	return v
}

// component returns what a coefficient multiplies in a sum, which may be a zero of the sum's kind.
func component(terms []Term, coefficient *formula.Expr) Value {
	sum, err := terms[0].Value.scale(0)
	if err != nil {
		return terms[0].Value // for the function to refuse
	}
	for _, t := range terms {
		if formula.Equal(t.Coefficient, coefficient) {
			sum, _ = add(sum, t.Value) // the terms of one sum are alike
		}
	}
	return sum
}
