// Package numeric holds the few functions of plain numbers that many packages need, and the standard library lacks.
package numeric

import "math"

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Indicator returns 1 if a condition holds, and otherwise 0.
func Indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Map returns f of each entry.
func Map[T, U any](values []T, f func(T) U) []U {
	results := make([]U, len(values))
	for i, x := range values {
		results[i] = f(x)
	}
	return results
}

// Product returns the product of some sizes, such as the dimensions of sites.
func Product(sizes []int) int {
	n := 1
	for _, size := range sizes {
		n *= size
	}
	return n
}

// GCD returns the greatest common divisor of two numbers that are not negative. That with 0 is the other number.
func GCD(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
