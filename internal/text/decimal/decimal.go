// Package decimal rounds numbers to significant decimal digits.
package decimal

import (
	"math"
	"strconv"
)

// Round returns x to so many significant digits, or x itself if that would overflow.
func Round(x float64, digits int) float64 {
	var text [32]byte
	rounded, err := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], x, 'e', digits-1, 64)), 64)
	if err != nil {
		return x
	}
	return rounded
}

// Tidy rounds away the noise of decimal arithmetic: 3 × 0.1 becomes 0.3. Every time in a table goes through it, so that
// tables join on their times.
func Tidy(x float64) float64 { return Round(x, 15) }

// Multiples gives Tidy(n·x) for whole n. Where x is a short decimal, that takes one division.
type Multiples struct {
	x float64
	// x is digits/scale, if digits is not 0.
	digits, scale float64
}

// MultiplesOf prepares those of a positive number.
func MultiplesOf(x float64) Multiples {
	const exactPowers = 22
	for places := range exactPowers + 1 {
		scale := math.Pow10(places)
		digits := math.Round(x * scale)
		if digits/scale == x {
			return Multiples{x, digits, scale}
		}
	}
	return Multiples{x: x}
}

// Fraction returns the number as its digits over a power of ten, or as itself over 1 if it has too many.
func (m Multiples) Fraction() (digits, scale float64) {
	if m.digits == 0 {
		return m.x, 1
	}
	return m.digits, m.scale
}

// At returns the n-th multiple.
func (m Multiples) At(n int) float64 {
	digits := float64(n) * m.digits
	if m.digits == 0 || digits >= 1e15 {
		return Tidy(float64(n) * m.x)
	}
	return digits / m.scale
}

// Shortest returns the number with the fewest digits that is within a distance of v.
func Shortest(v, distance float64) float64 {
	for digits := 1; ; digits++ {
		short := Round(v, digits)
		if math.Abs(short-v) <= distance || digits == 17 {
			return short
		}
	}
}
