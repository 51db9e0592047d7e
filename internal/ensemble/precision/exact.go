package precision

import (
	"fmt"
	"math"
)

// Solved describes a mean that was not sampled, and so has a numerical error and no bound.
func Solved(mean, numericalError float64) Estimate {
	return Estimate{Mean: mean, SEM: numericalError, Exact: true}
}

// solvedText writes the mean as far as the second digit of its error, however small it is.
func (e Estimate) solvedText() string {
	return fmt.Sprintf("%s ± %.2g", digitsOf(e.Mean, e.SEM), e.SEM)
}

func digitsOf(x, uncertainty float64) string {
	const fewest, most = 2, 10
	if x == 0 {
		return "0"
	}
	digits := math.Floor(math.Log10(math.Abs(x))) - math.Floor(math.Log10(uncertainty)) + 2
	if math.IsNaN(digits) {
		digits = most
	}
	return fmt.Sprintf("%#.*g", int(min(max(digits, fewest), most)), x)
}

// AsFidelity is like PlusMinus, but adds how far an exact fidelity falls short of 1, if that is small and resolved.
func (e Estimate) AsFidelity() string {
	const small, rounding = 0.01, 1e-13
	lack := 1 - e.Mean
	if !e.Exact || !(lack < small && lack > max(e.SEM, rounding)) {
		return e.PlusMinus()
	}
	return fmt.Sprintf("%s (1 − %s)", e.PlusMinus(), digitsOf(lack, max(e.SEM, rounding, 1e-3*lack)))
}
