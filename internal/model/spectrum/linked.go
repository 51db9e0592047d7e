package spectrum

import (
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
)

// LinksEveryLevel reports whether some operator is diagonal with no degenerate level, and the others' entries link all
// its levels. Hermitian operators that do so have no invariant subspace in common. It looks at one site alone, and
// takes no account of a link that is faint.
func LinksEveryLevel(operators ...*op.Op) bool {
	const faint = 1e-6
	n := operators[0].Dim()
	simple := func(a *op.Op) bool {
		levels, diagonal := byDiagonal(a)
		return diagonal && len(levels.Values) == n
	}
	spread := func(a *op.Op) bool { return len(a.Support()) > 1 || !a.Plain() }
	if slices.ContainsFunc(operators, spread) || !slices.ContainsFunc(operators, simple) {
		return false
	}
	neighbours := make([][]int, n)
	for _, a := range operators {
		least := faint * a.Centred().RMS()
		a.Entries(func(row, column int, z complex128) {
			if cmplx.Abs(z) > least {
				neighbours[row] = append(neighbours[row], column)
			}
		})
	}
	reached, seen := []int{0}, make([]bool, n)
	seen[0] = true
	for next := 0; next < len(reached); next++ {
		for _, state := range neighbours[reached[next]] {
			if !seen[state] {
				seen[state], reached = true, append(reached, state)
			}
		}
	}
	return len(reached) == n
}
