package circuit

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
)

// Builder makes a circuit. It works out each word's range, folds constants, and shares equal words. The zero value is
// ready to use. A mistake, such as a word beyond [MaxBits], is kept for [Builder.Circuit] to report.
type Builder struct {
	// Origin is given to each word that is made.
	Origin
	words []*Word
	known map[string]*Word
	err   error
}

// WordError is a word that cannot be part of a circuit.
type WordError struct {
	Word  *Word
	Cause string
}

func (e *WordError) Error() string {
	return fmt.Sprintf("a word of line %d %s", e.Word.Line, e.Cause)
}

// Bits is the length of the shortest word that holds the range: in two's complement if Low is negative, and without
// a sign otherwise.
func (w *Word) Bits() int {
	if w.Low < 0 {
		return w.SignedBits()
	}
	return max(1, bits.Len64(uint64(w.High)))
}

// SignedBits is the length of the shortest word in two's complement that holds the range.
func (w *Word) SignedBits() int {
	return 1 + bits.Len64(uint64(max(w.High, -1-w.Low, 0)))
}

// Size is the largest absolute value in the range.
func (w *Word) Size() int64 {
	return max(w.High, -w.Low)
}

// Is says whether the word is that constant.
func (w *Word) Is(value int64) bool {
	return w.Op == Constant && w.Value == value
}

// Constant returns a word that never changes.
func (b *Builder) Constant(value int64) *Word {
	return b.shared(&Word{Op: Constant, Value: value, Low: value, High: value})
}

// Input returns a new input.
func (b *Builder) Input(low, high int64) *Word {
	return b.add(&Word{Op: Input, Low: low, High: high})
}

// Register returns a new register. The caller sets its Next, to a word within the same range.
func (b *Builder) Register(first, low, high int64) *Word {
	return b.add(&Word{Op: Register, Value: first, Low: low, High: high})
}

// Delay returns what x was so many periods ago, and 0 before that.
func (b *Builder) Delay(x *Word, periods int) *Word {
	if periods == 0 || x.Is(0) {
		return x
	}
	return b.shared(&Word{Op: Delay, Next: x, Amount: periods, Low: min(x.Low, 0), High: max(x.High, 0)})
}

// Runs returns the count of periods, which stays at high.
func (b *Builder) Runs(high int64) *Word {
	return b.derived(&Word{Op: Runs, Low: 1, High: high})
}

// Random returns a draw of 1 to 32 bits, from a generator of its own.
func (b *Builder) Random(bits int) *Word {
	return b.add(&Word{Op: Random, Amount: bits, High: 1<<bits - 1})
}

// Within narrows the range of x. The caller knows more than the operands' ranges tell: for any inputs whatever, x lies
// between low and high.
func (b *Builder) Within(x *Word, low, high int64) *Word {
	low, high = max(x.Low, low), min(x.High, high)
	if low == high {
		return b.Constant(low)
	}
	// The ranges of these say what they do.
	if !slices.Contains([]Op{Input, Register, Runs, Clamp, Saturate}, x.Op) {
		x.Low, x.High = low, high
	}
	return x
}

// Circuit keeps the inputs, and what the outputs and the watched words need, and numbers them. The builder is spent
// after it.
func (b *Builder) Circuit(inputs, outputs []Port, watched ...*Word) (*Circuit, error) {
	if b.err != nil {
		return nil, b.err
	}
	needed := b.needed(slices.Concat(inputs, outputs), watched)
	c := &Circuit{Inputs: inputs, Outputs: outputs}
	for i, w := range b.words {
		if !needed[i] {
			continue
		}
		if w.Op == Register && !w.holdsNext() {
			return nil, &WordError{w, "is a register that cannot hold its values"}
		}
		if w.Op == Random {
			w.Value = int64(c.Generators)
			c.Generators++
		}
		w.Index = len(c.Words)
		c.Words = append(c.Words, w)
	}
	return c, nil
}

func (w *Word) holdsNext() bool {
	return w.Next != nil && min(w.Next.Low, w.Value) >= w.Low && max(w.Next.High, w.Value) <= w.High
}

func (b *Builder) needed(ports []Port, watched []*Word) []bool {
	needed := make([]bool, len(b.words))
	pending := slices.Clone(watched)
	for _, port := range ports {
		pending = append(pending, port.Word)
	}
	for len(pending) > 0 {
		w := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if w != nil && !needed[w.Index] {
			needed[w.Index] = true
			pending = append(pending, w.Next)
			pending = append(pending, w.Operands...)
		}
	}
	return needed
}

// derived adds a word, or the constant that it must be.
func (b *Builder) derived(w *Word) *Word {
	if w.Low == w.High {
		return b.Constant(w.Low)
	}
	varies := slices.ContainsFunc(w.Operands, func(x *Word) bool { return x.Op != Constant })
	if len(w.Operands) > 0 && !varies {
		return b.Constant(compute(w, func(k int) int64 { return w.Operands[k].Value }))
	}
	return b.shared(w)
}

func (b *Builder) shared(w *Word) *Word {
	numbers := []int64{int64(w.Op), w.Value, int64(w.Amount)}
	if w.Op == Clamp || w.Op == Saturate || w.Op == Runs {
		numbers = append(numbers, w.Low, w.High)
	}
	if w.Next != nil {
		numbers = append(numbers, int64(w.Next.Index))
	}
	for _, x := range w.Operands {
		numbers = append(numbers, int64(x.Index))
	}
	var key []byte
	for _, number := range append(numbers, w.Table...) {
		key = binary.AppendVarint(key, number)
	}
	if b.known == nil {
		b.known = map[string]*Word{}
	}
	if b.known[string(key)] == nil {
		b.known[string(key)] = b.add(w)
	}
	return b.known[string(key)]
}

func (b *Builder) add(w *Word) *Word {
	w.Index, w.Origin = len(b.words), b.Origin
	b.words = append(b.words, w)
	b.require(w, w.Low <= w.High, "has no values")
	b.require(w, w.Size() < limit, "is too long")
	return w
}

func (b *Builder) require(w *Word, holds bool, cause string) {
	if !holds && b.err == nil {
		w.Origin = b.Origin
		b.err = &WordError{w, cause}
	}
}
