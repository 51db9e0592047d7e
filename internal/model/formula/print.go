package formula

import (
	"strconv"
	"strings"
)

// String writes the formula as a spec would. A very long one is cut short.
func (e *Expr) String() string {
	var out strings.Builder
	if e.write(&out, 0); out.Len() > longestText {
		return strings.ToValidUTF8(out.String()[:longestText], "") + "…"
	}
	return out.String()
}

const longestText = 2000

// write puts the formula in brackets if it holds together less tightly than binding.
func (e *Expr) write(out *strings.Builder, binding int) {
	if out.Len() > longestText {
		return
	}
	if e.op == OpMul && Equal(e.args[0], e.args[1]) {
		e = node(OpPow, e.args[0], Const(2))
	}
	f := e.op.Function()
	if e.op == OpConst && e.value < 0 {
		f.Binding = OpMul.Function().Binding
	}
	if f.Binding > 0 && f.Binding < binding {
		out.WriteByte('(')
		defer out.WriteByte(')')
	}
	switch {
	case e.op == OpConst:
		out.WriteString(strconv.FormatFloat(e.value, 'g', -1, 64))
	case e.op == OpVar:
		out.WriteString(e.name)
	case e.op == OpMul && e.args[0].is(-1):
		out.WriteByte('-')
		e.args[1].write(out, f.Binding)
	case e.op == OpCurve:
		e.writeCurve(out)
	case e.Wide() || e.op == OpEntry:
		e.writeArrays(out)
	case f.Binding > 0:
		e.writeOperator(out, f)
	default:
		e.writeCall(out, f)
	}
}

// writeArrays writes a dot product, or an entry of an array, which a spec counts from 1.
func (e *Expr) writeArrays(out *strings.Builder) {
	var constants []*Expr
	if e.constants != nil {
		for _, x := range e.constants.values[:min(len(e.constants.values), longestText)] {
			constants = append(constants, Const(x))
		}
	}
	if e.op == OpPick || e.op == OpEntry {
		writeList(out, append(constants, e.args[1:]...))
		writeList(out, []*Expr{Add(e.args[0], Const(1))})
		return
	}
	a, b := constants, e.args
	if e.op == OpDot {
		a, b = e.Factors()
	}
	out.WriteString("dot(")
	writeList(out, a)
	out.WriteString(", ")
	writeList(out, b)
	out.WriteByte(')')
}

func writeList(out *strings.Builder, entries []*Expr) {
	out.WriteByte('[')
	writeSeparated(out, entries)
	out.WriteByte(']')
}

func writeSeparated(out *strings.Builder, all []*Expr) {
	for i, e := range all {
		if i > 0 {
			out.WriteString(", ")
		}
		e.write(out, 0)
	}
}

func (e *Expr) writeOperator(out *strings.Builder, f Function) {
	left, right, symbol := f.Binding, f.Binding+1, f.Name
	if e.op == OpPow || f.Binding == OpLess.Function().Binding {
		left++
	}
	if e.op == OpMul && e.args[1].op == OpMul {
		right--
	}
	if f.Binding < OpMul.Function().Binding {
		symbol = " " + symbol + " "
	}
	e.args[0].write(out, left)
	out.WriteString(symbol)
	e.args[1].write(out, right)
}

func (e *Expr) writeCall(out *strings.Builder, f Function) {
	if e.op == OpNot {
		out.WriteByte('(')
		defer out.WriteByte(')')
	}
	out.WriteString(f.Name + "(")
	if e.table != nil {
		out.WriteString(e.table.label() + ", ")
	}
	writeSeparated(out, e.args)
	if e.table != nil {
		out.WriteString(e.table.between.argument())
	}
	out.WriteByte(')')
}

// writeCurve leaves the places out.
func (e *Expr) writeCurve(out *strings.Builder) {
	out.WriteString("lookup([…, ")
	writeList(out, e.args[1:])
	out.WriteString("], ")
	e.args[0].write(out, 0)
	out.WriteString(e.table.between.argument() + ")")
}

// argument is what a call ends with.
func (i Interpolation) argument() string {
	if i == Linear {
		return ""
	}
	return ", '" + Interpolations()[i] + "'"
}
