package prepare

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
)

// largestNumber bounds entries and gains, so that the fourth powers which a step forms stay finite.
const largestNumber = 1e60

func oneOf[T ~string](key string, value T, choices ...T) error {
	if slices.Contains(choices, value) {
		return nil
	}
	quoted := make([]string, len(choices))
	for i, c := range choices {
		quoted[i] = strconv.Quote(string(c))
	}
	return model.Refuse(key, "%q is not one of %s", value, strings.Join(quoted, ", "))
}

// validOperator checks that an operator is there, is n×n and has usable entries.
func validOperator(key string, o *model.Operator, n int) error {
	if o == nil {
		return model.Refuse(key, "is required")
	}
	m := o.Nominal()
	if m.Dim() != n {
		return model.Refuse(key, "is %d×%d, but the system is %d×%d", m.Dim(), m.Dim(), n, n)
	}
	if m.NormBound() <= largestNumber {
		return nil
	} else if n > op.MaxDense {
		return model.Refuse(key, "is too large; choose another unit of time")
	}
	for at, c := range m.Matrix().Data() {
		size := max(math.Abs(real(c)), math.Abs(imag(c)))
		if size <= largestNumber {
			continue
		}
		cause := "is not finite"
		if numeric.Finite(size) {
			cause = "is too large; choose another unit of time"
		}
		return model.Refuse(key, "the entry %s in row %d, column %d %s", dense.EntryText(c), at/n+1, at%n+1, cause)
	}
	return nil
}

func validHermitian(key string, o *model.Operator, n int) error {
	if err := validOperator(key, o, n); err != nil {
		return err
	}
	if fault := dense.HermitianFaultOf(o.Nominal()); fault != "" {
		return model.Refuse(key, "is not Hermitian: %s", fault)
	}
	return nil
}
