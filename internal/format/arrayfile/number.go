package arrayfile

import (
	"encoding/binary"
	"math"
)

// numberType is how one number is stored. Its kind is a letter of NumPy's: b, i, u, f or c.
type numberType struct {
	kind  byte
	size  int
	order binary.ByteOrder
}

func (t numberType) decode(b []byte) complex128 {
	if t.kind == 'c' {
		return complex(t.decodeReal(b[:t.size/2]), t.decodeReal(b[t.size/2:t.size]))
	}
	return complex(t.decodeReal(b[:t.size]), 0)
}

func (t numberType) decodeReal(b []byte) float64 {
	bits := uint64(b[0])
	switch len(b) {
	case 2:
		bits = uint64(t.order.Uint16(b))
	case 4:
		bits = uint64(t.order.Uint32(b))
	case 8:
		bits = t.order.Uint64(b)
	}
	switch spare := 64 - 8*len(b); {
	case t.kind == 'i':
		return float64(int64(bits<<spare) >> spare)
	case t.kind == 'b':
		return float64(min(bits, 1))
	case t.kind == 'u':
		return float64(bits)
	case len(b) == 2:
		return Half(uint16(bits))
	case len(b) == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// Half decodes IEEE 754 half precision. Arrow's own conversion is wrong for the subnormal numbers.
func Half(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
