package page

import (
	"fmt"
	"math"
	"strconv"
)

// Null stands in a table for a value that does not exist.
const Null = "–"

// Count writes a whole number with its thousands apart.
func Count[T int | int64](n T) string {
	s := strconv.FormatInt(int64(n), 10)
	for at := len(s) - 3; at > 0; at -= 3 {
		s = s[:at] + "," + s[at:]
	}
	return s
}

// Number writes x in the given verb of package fmt.
func Number(verb string, x float64) string {
	if math.IsNaN(x) {
		return Null
	}
	return fmt.Sprintf(verb, x)
}

// Measured writes a value to the second digit of its standard error, or alone if that is under a millionth of it.
func Measured(value, sem float64) string {
	if !(sem > 1e-6*math.Abs(value)) {
		return Number("%#.4g", value)
	}
	decimals := max(1-int(math.Floor(math.Log10(sem))), 0)
	if decimals > 8 {
		return fmt.Sprintf("%.3e ± %.1e", value, sem)
	}
	return fmt.Sprintf("%.*f ± %.*f", decimals, value, decimals, sem)
}

// Plural writes a count with its noun.
func Plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return Count(n) + " " + many
}
