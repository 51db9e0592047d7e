package small

import (
	"slices"

	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// outline says how little of the upper triangles it takes to get the lower one of AρA†. For a banded A that is a band.
type outline struct {
	// tops holds the first row of each column of Aρ that is needed, and pairs what those need mirrored of ρ.
	tops  []int
	pairs *simd.MirrorPairs
}

// outline takes the columns in which each row of A has entries, and how many rows a product works on together.
func (s *space) outline(columns [][]int, height int) outline {
	// A panel reads the columns from low to high. Its own are among them, since a product may add its source.
	var low, high []int
	for first := 0; first < s.n; first += height {
		end := min(first+height, s.n)
		all := append(slices.Concat(columns[first:end]...), first, end-1)
		low, high = append(low, slices.Min(all)), append(high, slices.Max(all))
	}
	tops, mirrored, panel := make([]int, s.n), make([]int, s.n), 0
	for k := range tops {
		for high[panel] < k {
			panel++
		}
		tops[k], mirrored[k] = panel*height, slices.Min(low[panel:])
	}
	return outline{tops, simd.NewMirrorPairs(mirrored, s.column)}
}

// usedColumns lists for each row the columns in which any of some matrices has an entry.
func usedColumns(matrices ...*operator.Matrix) [][]int {
	columns := make([][]int, matrices[0].Dim())
	for i := range columns {
		for j := range columns {
			if slices.ContainsFunc(matrices, func(m *operator.Matrix) bool { return m.At(i, j) != 0 }) {
				columns[i] = append(columns[i], j)
			}
		}
	}
	return columns
}
