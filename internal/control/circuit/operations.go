package circuit

import (
	"math"
	"slices"
)

// limit is beyond the size of any word.
const limit = 1 << MaxBits

// bounded keeps the arithmetic on ranges from overflowing: whatever is too long stays at the limit.
func bounded(x int64) int64 {
	return min(max(x, -limit), limit)
}

func product(x, y int64) int64 {
	if math.Abs(float64(x)*float64(y)) > 2*limit {
		return int64(math.Copysign(limit, float64(x)*float64(y)))
	}
	return bounded(x * y)
}

func productRange(x, y *Word) (low, high int64) {
	ends := []int64{product(x.Low, y.Low), product(x.Low, y.High), product(x.High, y.Low), product(x.High, y.High)}
	low, high = slices.Min(ends), slices.Max(ends)
	if x == y {
		low = max(low, 0)
	}
	return low, high
}

func (b *Builder) operation(op Op, low, high int64, operands ...*Word) *Word {
	return b.derived(&Word{Op: op, Operands: operands, Low: bounded(low), High: bounded(high)})
}

func (b *Builder) shift(op Op, x *Word, amount int, low, high int64) *Word {
	return b.derived(&Word{Op: op, Operands: []*Word{x}, Amount: amount, Low: low, High: high})
}

// ordered puts a constant second, and otherwise the older word first.
func ordered(x, y *Word) (first, second *Word) {
	if x.Op == Constant || y.Op != Constant && y.Index < x.Index {
		return y, x
	}
	return x, y
}

// Add returns x + y.
func (b *Builder) Add(x, y *Word) *Word {
	x, y = ordered(x, y)
	if y.Is(0) {
		return x
	}
	return b.operation(Add, x.Low+y.Low, x.High+y.High, x, y)
}

// Sub returns x − y.
func (b *Builder) Sub(x, y *Word) *Word {
	switch {
	case y.Is(0):
		return x
	case x == y:
		return b.Constant(0)
	}
	return b.operation(Sub, x.Low-y.High, x.High-y.Low, x, y)
}

// Mul returns x·y.
func (b *Builder) Mul(x, y *Word) *Word {
	x, y = ordered(x, y)
	if y.Op == Constant && y.Value > 0 && y.Value&(y.Value-1) == 0 {
		return b.Widen(x, y.Bits()-1)
	}
	switch {
	case y.Is(-1):
		return b.Sub(b.Constant(0), x)
	case x.Low == 0 && x.High == 1:
		return b.Choose(x, y, b.Constant(0))
	case y.Low == 0 && y.High == 1:
		return b.Choose(y, x, b.Constant(0))
	}
	low, high := productRange(x, y)
	return b.operation(Mul, low, high, x, y)
}

// Dot returns the sum of the products xs[k]·ys[k].
func (b *Builder) Dot(xs, ys []*Word) *Word {
	var left, right []*Word
	var low, high, size int64
	for k, x := range xs {
		if x.Is(0) || ys[k].Is(0) {
			continue
		}
		left, right = append(left, x), append(right, ys[k])
		least, most := productRange(x, ys[k])
		low, high, size = bounded(low+least), bounded(high+most), bounded(size+max(most, -least))
	}
	if len(left) == 1 {
		return b.Mul(left[0], right[0])
	}
	sum := b.operation(Dot, low, high, slices.Concat(left, right)...)
	b.require(sum, size < limit, "has a partial sum that is too long")
	return sum
}

// Widen returns x·2^amount.
func (b *Builder) Widen(x *Word, amount int) *Word {
	if amount == 0 {
		return x
	}
	if x.Op == Widen {
		x, amount = x.Operands[0], amount+x.Amount
	}
	factor := int64(1) << min(amount, MaxBits)
	return b.shift(Widen, x, amount, product(x.Low, factor), product(x.High, factor))
}

// Floor returns ⌊x/2^amount⌋.
func (b *Builder) Floor(x *Word, amount int) *Word {
	amount = min(amount, MaxBits)
	switch {
	case amount == 0:
		return x
	case x.Op == Widen && x.Amount >= amount:
		return b.Widen(x.Operands[0], x.Amount-amount)
	case x.Op == Widen:
		return b.Floor(x.Operands[0], amount-x.Amount)
	}
	return b.shift(Floor, x, amount, x.Low>>amount, x.High>>amount)
}

// Round returns ⌊x/2^amount + ½⌋.
func (b *Builder) Round(x *Word, amount int) *Word {
	amount = min(amount, MaxBits+1)
	switch {
	case amount == 0:
		return x
	case x.Op == Widen && x.Amount >= amount:
		return b.Floor(x, amount)
	case x.Op == Widen:
		return b.Round(x.Operands[0], amount-x.Amount)
	}
	rounded := b.shift(Round, x, amount, round(x.Low, amount), round(x.High, amount))
	b.require(x, rounded.Op == Constant || x.High+1<<(amount-1) < limit, "is too long to round")
	return rounded
}

// Wrap returns x modulo 2^amount.
func (b *Builder) Wrap(x *Word, amount int) *Word {
	switch {
	case x.Low >= 0 && x.High>>amount == 0:
		return x
	case amount == 0:
		return b.Constant(0)
	case x.Op == Constant:
		return b.Constant(x.Value & (1<<amount - 1))
	case x.Op == Widen && x.Amount >= amount:
		return b.Constant(0)
	}
	return b.shift(Wrap, x, amount, 0, 1<<min(amount, MaxBits+1)-1)
}

// Clamp returns x, held between low and high as the program asks.
func (b *Builder) Clamp(x *Word, low, high int64) *Word {
	// Two clamps in a row are one.
	if x.Op == Clamp && (x.Low < low || x.High > high) {
		return b.cut(Clamp, x.Operands[0], min(max(x.Low, low), high), min(max(x.High, low), high))
	}
	return b.cut(Clamp, x, low, high)
}

// Saturate returns x, held between low and high because its word is no longer.
func (b *Builder) Saturate(x *Word, low, high int64) *Word {
	return b.cut(Saturate, x, low, high)
}

// Confine is a clamp that has just this range, even if x never reaches its ends. Tables that are read by such words
// come out alike.
func (b *Builder) Confine(x *Word, low, high int64) *Word { return b.operation(Clamp, low, high, x) }

func (b *Builder) cut(op Op, x *Word, low, high int64) *Word {
	if x.Low >= low && x.High <= high {
		return x
	}
	return b.operation(op, min(max(x.Low, low), high), min(max(x.High, low), high), x)
}

// Less returns 1 if x < y, and 0 otherwise.
func (b *Builder) Less(x, y *Word) *Word {
	switch {
	case x == y:
		return b.Constant(0)
	case x.Is(0) && y.Low == 0 && y.High == 1:
		return y
	}
	return b.operation(Less, flag(x.High < y.Low), flag(x.Low < y.High), x, y)
}

// Equal returns 1 if x = y, and 0 otherwise.
func (b *Builder) Equal(x, y *Word) *Word {
	x, y = ordered(x, y)
	switch {
	case x == y:
		return b.Constant(1)
	case y.Is(1) && x.Low == 0 && x.High == 1:
		return x
	}
	return b.operation(Equal, 0, flag(x.Low <= y.High && y.Low <= x.High), x, y)
}

// Choose returns y where x is not 0, and z where it is.
func (b *Builder) Choose(x, y, z *Word) *Word {
	switch {
	case x.Low > 0 || x.High < 0 || y == z:
		return y
	case x.Is(0):
		return z
	case x.Low == 0 && x.High == 1 && y.Is(1) && z.Is(0):
		return x
	}
	return b.operation(Choose, min(y.Low, z.Low), max(y.High, z.High), x, y, z)
}

// Pick returns entries[place].
func (b *Builder) Pick(place *Word, entries []*Word) *Word {
	if !b.reaches(place, len(entries)) {
		return place
	}
	reached := entries[place.Low : place.High+1]
	if !slices.ContainsFunc(reached, func(x *Word) bool { return x != reached[0] }) {
		return reached[0]
	}
	low, high := reached[0].Low, reached[0].High
	for _, x := range reached {
		low, high = min(low, x.Low), max(high, x.High)
	}
	return b.operation(Pick, low, high, slices.Concat([]*Word{place}, entries[:place.High+1])...)
}

// Lookup returns table[place].
func (b *Builder) Lookup(place *Word, table []int64) *Word {
	if !b.reaches(place, len(table)) {
		return place
	}
	table = slices.Clone(table[:place.High+1])
	low, high := slices.Min(table[place.Low:]), slices.Max(table[place.Low:])
	// What is never read must fit the word too.
	for k := range place.Low {
		table[k] = table[place.Low]
	}
	return b.derived(&Word{Op: Lookup, Operands: []*Word{place}, Table: table, Low: low, High: high})
}

func (b *Builder) reaches(place *Word, count int) bool {
	within := place.Low >= 0 && place.Low <= place.High && place.High < int64(count)
	b.require(place, within, "is a place beyond its table")
	return within
}
