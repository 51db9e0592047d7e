package physics

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/physics/operator"
)

// largestNumber bounds entries and gains, so that the fourth powers which a step forms stay finite.
const largestNumber = 1e60

func refuse(key, format string, args ...any) error {
	return &SettingError{Key: key, Cause: fmt.Sprintf(format, args...)}
}

// key returns the name in a spec of one of the loop's settings.
func (l Loop) key(setting string) string {
	switch {
	case l.Name != "":
		return "loop." + l.Name + "." + setting
	case strings.Contains(setting, "."):
		return setting
	default:
		return "system." + setting
	}
}

// prefix starts a message about the loop, if it has a name.
func (l Loop) prefix() string {
	if l.Name == "" {
		return ""
	}
	return "loop " + l.Name + ": "
}

func oneOf[T ~string](key string, value T, choices ...T) error {
	if slices.Contains(choices, value) {
		return nil
	}
	quoted := make([]string, len(choices))
	for i, c := range choices {
		quoted[i] = strconv.Quote(string(c))
	}
	return refuse(key, "%q is not one of %s", value, strings.Join(quoted, ", "))
}

// within checks that 0 < x < 1, or that 0 < x ≤ 1 if the interval is closed.
func within(key string, x float64, closed bool) error {
	switch {
	case x > 0 && x < 1, closed && x == 1:
		return nil
	case closed:
		return refuse(key, "%v is outside (0, 1]", x)
	default:
		return refuse(key, "%v is outside (0, 1)", x)
	}
}

// optional checks a setting that is positive, or zero if it is not given.
func optional(key string, x float64) error {
	if x < 0 || !finite(x) {
		return refuse(key, "must be a positive, finite number, not %v", x)
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// validOperator checks that an operator is there, is n×n and has usable entries.
func validOperator(key string, m *operator.Matrix, n int) error {
	if m == nil {
		return refuse(key, "is required")
	}
	if m.Dim() != n {
		return refuse(key, "is %d×%d, but the system is %d×%d", m.Dim(), m.Dim(), n, n)
	}
	for at, c := range m.Data() {
		size := max(math.Abs(real(c)), math.Abs(imag(c)))
		if size <= largestNumber {
			continue
		}
		cause := "is not finite"
		if finite(size) {
			cause = "is too large; choose another unit of time"
		}
		return refuse(key, "the entry %s in row %d, column %d %s", entryText(c), at/n+1, at%n+1, cause)
	}
	return nil
}

func validHermitian(key string, m *operator.Matrix, n int) error {
	if err := validOperator(key, m, n); err != nil {
		return err
	}
	if fault := hermitianFault(m); fault != "" {
		return refuse(key, "is not Hermitian: %s", fault)
	}
	return nil
}

// hermitianFault names the entry that keeps m from being Hermitian, or returns "".
func hermitianFault(m *operator.Matrix) string {
	i, j, found := m.NonHermitianEntry()
	switch {
	case !found:
		return ""
	case i == j:
		return fmt.Sprintf("the diagonal entry (%d, %d) is %s, which is not real", i+1, i+1, entryText(m.At(i, i)))
	default:
		return fmt.Sprintf("entry (%d, %d) is %s, but entry (%d, %d) is %s, not its conjugate (rows and columns count from 1)",
			i+1, j+1, entryText(m.At(i, j)), j+1, i+1, entryText(m.At(j, i)))
	}
}

func entryText(c complex128) string {
	if imag(c) == 0 {
		return fmt.Sprintf("%.12g", real(c))
	}
	return fmt.Sprintf("%.12g%+.12gi", real(c), imag(c))
}
