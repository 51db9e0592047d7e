package formula

// Dot returns the sum of the products of two lists of the same length, added from first to last.
func Dot(a, b []*Expr) *Expr {
	sum := Const(0)
	for i := range a {
		sum = Call(OpAdd, sum, Call(OpMul, a[i], b[i]))
	}
	return sum
}

// Pick returns the entry at a whole-number index, which counts from 0 and is clamped to the ends.
func Pick(index *Expr, entries []*Expr) *Expr {
	if len(entries) == 1 {
		return entries[0]
	}
	half := len(entries) / 2
	at := Const(float64(half))
	return Call(OpIf, Call(OpLess, index, at), Pick(index, entries[:half]), Pick(Call(OpSub, index, at), entries[half:]))
}
