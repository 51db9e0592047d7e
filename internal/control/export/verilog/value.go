package verilog

import (
	"fmt"
	"math/bits"
	"strings"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// net is a wire, a register or a port, of at most 64 bits.
type net struct {
	name string
	// stem is the name without the number of a stage.
	stem   string
	width  int
	signed bool
	// word is the one that it holds, or nil if it holds a part of one.
	word *circuit.Word
	// read has a 1 for each bit that something reads.
	read uint64
}

// slice is width bits of a net, from the bit from upwards.
type slice struct {
	net         *net
	from, width int
	signed      bool
}

// value is a slice with zeros below it, so that shifts cost no net. With no net it is the constant low.
type value struct {
	slice
	zeros     int
	low, high int64
	time
}

func constant(number int64) value {
	return value{slice: slice{width: bitsOf(number, number), signed: number < 0}, low: number, high: number}
}

// bitsOf is the length of the shortest word that holds a range. It has a sign only if low is negative.
func bitsOf(low, high int64) int {
	return (&circuit.Word{Low: low, High: high}).Bits()
}

func (m *writer) newNet(name string, low, high int64) value {
	n := &net{name: name, stem: name, width: bitsOf(low, high), signed: low < 0}
	m.nets = append(m.nets, n)
	return value{slice: slice{net: n, width: n.width, signed: n.signed}, low: low, high: high}
}

// size is the number of bits that v takes in an expression that is signed or not.
func (v value) size(signed bool) int {
	if signed && !v.signed {
		return v.width + v.zeros + 1
	}
	return v.width + v.zeros
}

func (v value) isFlag() bool {
	return v.net != nil && v.size(true) == 2 && !v.signed
}

// within drops the bits that a number in that range does not need.
func (v value) within(low, high int64) value {
	width := bitsOf(low, high) - v.zeros
	switch {
	case v.net == nil:
		return v
	case width < 1:
		return constant(0)
	case width <= v.width:
		v.width, v.signed = width, low < 0
	}
	v.low, v.high = low, high
	return v
}

// widen returns v·2^amount.
func (v value) widen(amount int) value {
	if v.net == nil {
		return constant(v.low << amount)
	}
	v.zeros += amount
	v.low, v.high = v.low<<amount, v.high<<amount
	return v
}

// floor returns ⌊v/2^amount⌋.
func (v value) floor(amount int) value {
	v.low, v.high = v.low>>amount, v.high>>amount
	dropped := max(amount-v.zeros, 0)
	switch {
	case v.net == nil:
		return constant(v.low)
	case dropped >= v.width && !v.signed:
		return constant(0)
	}
	dropped = min(dropped, v.width-1)
	v.zeros = max(v.zeros-amount, 0)
	v.from, v.width = v.from+dropped, v.width-dropped
	return v
}

// part spells some bits of a net.
func (n *net) part(from, width int) string {
	switch width {
	case n.width:
		return n.name
	case 1:
		return fmt.Sprintf("%s[%d]", n.name, from)
	}
	return fmt.Sprintf("%s[%d:%d]", n.name, from+width-1, from)
}

// use spells some bits of a net, and notes that they are read.
func (n *net) use(from, width int) string {
	n.read |= (1<<width - 1) << from
	return n.part(from, width)
}

// unread spells each run of bits that nothing reads.
func (n *net) unread() (parts []string) {
	for from := 0; from < n.width; {
		width := min(bits.TrailingZeros64(n.read>>from), n.width-from)
		if width > 0 {
			parts = append(parts, n.part(from, width))
		}
		from += width + 1
	}
	return parts
}

// fit spells v modulo 2^size in just that many bits, so that no rule of Verilog's has to extend or cut it.
func (v value) fit(size int) string {
	if v.net == nil {
		return literal(v.low, size, v.signed)
	}
	width := min(v.width, size-v.zeros)
	if width < 1 {
		return literal(0, size, false)
	}
	var parts []string
	if extra := size - v.zeros - width; extra > 0 {
		parts = append(parts, v.extension(extra))
	}
	parts = append(parts, v.net.use(v.from, width))
	if v.zeros > 0 {
		parts = append(parts, literal(0, v.zeros, false))
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

func (v value) extension(width int) string {
	if !v.signed {
		return literal(0, width, false)
	}
	sign := v.net.use(v.from+v.width-1, 1)
	if width == 1 {
		return sign
	}
	return fmt.Sprintf("{%d{%s}}", width, sign)
}

// typed is fit for an operator that heeds signs: Verilog takes the result to be signed just if signed is set.
func (v value) typed(size int, signed bool) string {
	if v.net == nil {
		return literal(v.low, size, signed)
	}
	text := v.fit(size)
	switch {
	case signed == (text == v.net.name && v.net.signed):
		return text
	case signed:
		return "$signed(" + text + ")"
	}
	return "$unsigned(" + text + ")"
}

// literal spells a number modulo 2^size.
func literal(number int64, size int, signed bool) string {
	spare := 64 - size
	if size == 1 && !signed {
		return fmt.Sprintf("1'b%d", number&1)
	}
	if !signed {
		return fmt.Sprintf("%d'd%d", size, uint64(number)<<spare>>spare)
	}
	number = number << spare >> spare
	if number < 0 {
		return fmt.Sprintf("-%d'sd%d", size, -number)
	}
	return fmt.Sprintf("%d'sd%d", size, number)
}

// shape is what a declaration says between "wire" or "reg" and the name.
func shape(width int, signed bool) string {
	switch {
	case signed:
		return fmt.Sprintf("signed [%d:0] ", width-1)
	case width > 1:
		return fmt.Sprintf("[%d:0] ", width-1)
	}
	return ""
}
