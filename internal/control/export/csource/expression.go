package csource

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// binding is how tightly an expression holds together.
type binding int

const (
	conditional binding = iota
	logical
	compared
	added
	multiplied
	unary
	atomic
)

// expression is a piece of C, with the type that C gives it.
type expression struct {
	text    string
	binding binding
	typ     ctype
}

func atom(t ctype, format string, args ...any) expression {
	return expression{fmt.Sprintf(format, args...), atomic, t}
}

// within returns the text for a place that needs at least some binding.
func (e expression) within(least binding) string {
	if e.binding < least {
		return "(" + e.text + ")"
	}
	return e.text
}

func (e expression) cast(t ctype) expression {
	return expression{"(" + t.String() + ")" + e.within(unary), unary, t}
}

// atMost casts an expression down to a type that holds its value.
func (e expression) atMost(t ctype) expression {
	if e.typ > t {
		return e.cast(t)
	}
	return e
}

func number(x float64, t ctype) string {
	switch {
	case t != double:
		return strconv.FormatInt(int64(x), 10)
	case math.IsNaN(x):
		return "(double)NAN"
	case math.IsInf(x, 1):
		return "HUGE_VAL"
	case math.IsInf(x, -1):
		return "-HUGE_VAL"
	}
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text
}

// operand returns a node for use within another, and keeps long expressions from growing further.
func (w *writer) operand(n *node) expression {
	const longest = 72
	e := w.value(n)
	if len(e.text) > longest && len(n.args) > 0 && strings.Contains(e.text, " ") {
		return w.define(n, e)
	}
	return e
}

// compute writes a node's own operation. Its type holds the value, and is no wider than the node's.
func (w *writer) compute(n *node) expression {
	return w.operation(n).atMost(n.typ)
}

func (w *writer) operation(n *node) expression {
	switch n.kind {
	case literal:
		return expression{number(n.value, n.typ), unary, n.typ}
	case verbatim:
		w.needCalled(n.text)
		return expression{n.text, unary, n.typ}
	case infix:
		return w.infix(n)
	case prefix:
		x := w.operand(n.args[0])
		if n.text == "!" {
			return expression{"!" + x.within(unary), unary, narrow}
		}
		return negated(x, n.typ)
	case call:
		return w.call(n)
	case choice:
		test, yes, no := w.operand(n.args[0]), w.operand(n.args[1]), w.operand(n.args[2])
		text := test.within(logical) + " ? " + yes.within(logical) + " : " + no.within(logical)
		return expression{text, conditional, max(yes.typ, no.typ)}
	case dot:
		return w.dot(n)
	case interpolation:
		w.need("interpolate")
		table := w.table("pieces", n.table, pieceWidth, double)
		return atom(double, "interpolate(%s, %d, %s)", table.text, len(n.table)/pieceWidth, w.operand(n.args[0]).text)
	case element:
		return atom(n.work, "%s", slice{name: n.text, first: int(n.value)}.at(w.operand(n.args[0]).within(added)))
	case rowProduct:
		return atom(n.work, "%s", n.text)
	case pick:
		entries := w.array(n.args[1:], "choices")
		return atom(entries.typ, "%s", entries.at(w.operand(n.args[0]).within(added)))
	}
	table := w.table("table", n.table, 0, n.typ)
	return atom(table.typ, "%s[%s]", table.text, w.operand(n.args[0]).text)
}

func negated(x expression, t ctype) expression {
	if x.typ < t {
		x = x.cast(t)
	}
	if strings.HasPrefix(x.text, "-") {
		return expression{"-(" + x.text + ")", unary, x.typ}
	}
	return expression{"-" + x.within(unary), unary, x.typ}
}

func (w *writer) infix(n *node) expression {
	x, y := w.operand(n.args[0]), w.operand(n.args[1])
	if n.text == "&&" || n.text == "||" {
		return expression{x.within(compared) + " " + n.text + " " + y.within(compared), logical, narrow}
	}
	work := max(n.typ, n.work)
	switch {
	case max(x.typ, y.typ) >= work:
	case n.args[0].kind == literal:
		y = y.cast(work)
	default:
		x = x.cast(work)
	}
	return joined(x, n.text, y)
}

// joined puts an operator between two expressions, with the brackets that C needs or that compilers ask for.
func joined(x expression, operator string, y expression) expression {
	t := max(x.typ, y.typ)
	switch operator {
	case "*", "/":
		return expression{x.within(multiplied) + " " + operator + " " + y.within(unary), multiplied, t}
	case "&":
		return expression{x.within(unary) + " & " + y.within(unary), conditional, t}
	case "+", "-":
		right, negative := strings.CutPrefix(y.within(multiplied), "-")
		if negative {
			operator = map[string]string{"+": "-", "-": "+"}[operator]
		}
		return expression{x.within(added) + " " + operator + " " + right, added, t}
	}
	left := x.within(added)
	if strings.HasPrefix(left, "!") {
		left = "(" + left + ")"
	}
	return expression{left + " " + operator + " " + y.within(added), compared, narrow}
}

func (w *writer) call(n *node) expression {
	var texts []string
	work := n.work
	for _, x := range n.args {
		e := w.operand(x)
		texts, work = append(texts, e.text), max(work, e.typ)
	}
	name, result := n.text+work.suffix(), work
	if work == double {
		result = n.typ
	}
	w.need(name)
	return atom(result, "%s(%s)", name, strings.Join(texts, ", "))
}

// dot writes out a short sum of products, and takes a loop for a long one.
func (w *writer) dot(n *node) expression {
	left, right := n.factors()
	if len(left) > longestSum {
		terms := w.array(right, "terms")
		if same(left) && left[0].is(1) {
			work := max(n.work, terms.typ)
			return atom(work, "%s(%s, %d)", w.needSum(work, terms.typ), terms.pointer(), len(left))
		}
		weights := w.array(left, "weights")
		return w.product(n.work, expression{weights.pointer(), unary, weights.typ}, terms, len(left))
	}
	var sum expression
	for i, x := range left {
		product := multiplication(x, right[i])
		product.typ = n.work
		if x.is(1) {
			product = right[i]
		}
		term := w.operand(product)
		switch {
		case i > 0:
			sum = joined(sum, "+", term)
		case term.typ < n.work:
			sum = term.cast(n.work)
		default:
			sum = term
		}
	}
	return sum
}

// longestSum is the most products that are written out.
const longestSum = 4

func (w *writer) product(work ctype, weights expression, terms slice, count int) expression {
	work = max(work, weights.typ, terms.typ)
	return atom(work, "%s(%s, %s, %d)", w.needDot(work, weights.typ, terms.typ), weights.text, terms.pointer(), count)
}

// role is a word for what a node without a name is.
func (n *node) role() string {
	roles := map[string]string{
		"+": "sum", "-": "difference", "*": "product", "/": "quotient", "&": "low_bits", "clamp": "clamped",
		"saturate": "saturated", "shift_round": "rounded", "shift_down": "high_bits", "place_among": "place",
	}
	switch {
	case n.flag:
		return "test"
	case n.kind == dot || n.kind == rowProduct:
		return "sum"
	case n.kind == call:
		return cmp.Or(roles[n.text], n.text)
	}
	return cmp.Or(roles[n.text], "part")
}
