package operator

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/numeric"
)

// LevelTolerance is the gap, as a fraction of the spectrum's spread, up to which eigenvalues are one level.
const LevelTolerance = 1e-9

// roundingFloor is the fraction of a matrix's size that rounding may account for. It matters only for a matrix that is
// nearly a multiple of I.
const roundingFloor = 1e-13

// Eigen diagonalises a Hermitian matrix (of any other, the Hermitian part). The values ascend, and those of one level
// (see [LevelTolerance]) are exactly equal. The caller must not change them.
//
// The vectors are the columns of a unitary matrix. They depend only on each level's projector, so rounding noise does
// not change which basis of a degenerate level is chosen, nor any phase. A diagonal matrix has unit vectors. The
// result is computed once and kept. If an entry is not finite, the values are NaN.
func (m *Matrix) Eigen() (values []float64, vectors *Matrix) {
	m.vectorsOnce.Do(func() {
		values, rows := m.diagonalise(true)
		m.valuesOnce.Do(func() { m.values = values })
		data := make([]complex128, len(m.data))
		for first := 0; first < m.n; {
			end := first + 1
			for end < m.n && values[end] == values[first] {
				end++
			}
			canonicalise(rows[first:end])
			first = end
		}
		for j, row := range rows {
			for i, c := range row {
				data[i*m.n+j] = c
			}
		}
		m.vectors = New(m.n, data)
	})
	return m.values, m.vectors
}

// Eigenvalues returns the same values as [Matrix.Eigen], in a quarter of the time.
func (m *Matrix) Eigenvalues() []float64 {
	m.valuesOnce.Do(func() { m.values, _ = m.diagonalise(false) })
	return m.values
}

type eigenpair struct {
	value  float64
	vector []complex128
}

// diagonalise returns the grouped eigenvalues and, if wanted, one eigenvector for each. Sets of indices that no entry
// connects, such as the sectors of a conserved quantity, are solved apart.
func (m *Matrix) diagonalise(wantVectors bool) (values []float64, vectors [][]complex128) {
	if !numeric.Finite(m.MaxAbs()) {
		unit := Identity(m.n)
		for i := range m.n {
			values, vectors = append(values, math.NaN()), append(vectors, unit.row(i))
		}
		return values, vectors
	}
	var pairs []eigenpair
	for _, indices := range m.sectors() {
		pairs = append(pairs, m.solveSector(indices, wantVectors)...)
	}
	slices.SortStableFunc(pairs, func(a, b eigenpair) int { return cmp.Compare(a.value, b.value) })
	for _, p := range pairs {
		values, vectors = append(values, p.value), append(vectors, p.vector)
	}
	group(values)
	return values, vectors
}

// sectors returns the connected components of the pattern of nonzero entries.
func (m *Matrix) sectors() [][]int {
	var sectors [][]int
	seen := make([]bool, m.n)
	for root := range m.n {
		if seen[root] {
			continue
		}
		seen[root] = true
		sector := []int{root}
		for next := 0; next < len(sector); next++ {
			i := sector[next]
			for j := root; j < m.n; j++ {
				if !seen[j] && (m.At(i, j) != 0 || m.At(j, i) != 0) {
					seen[j] = true
					sector = append(sector, j)
				}
			}
		}
		slices.Sort(sector)
		sectors = append(sectors, sector)
	}
	return sectors
}

func (m *Matrix) solveSector(indices []int, wantVectors bool) []eigenpair {
	k := len(indices)
	block := make([]complex128, 0, k*k)
	for _, i := range indices {
		for _, j := range indices {
			block = append(block, 0.5*m.At(i, j)+0.5*cmplx.Conj(m.At(j, i)))
		}
	}
	// Centring keeps an offset from costing digits, and scaling keeps squares in range.
	a := New(k, block)
	offset := real(a.mean())
	a = a.Centred()
	unit := powerOfTwo(a.MaxAbs())
	block = a.Scale(complex(1/unit, 0)).data

	var values []float64
	var rows []complex128
	if f := reals(); isReal(block) {
		values, rows = f.eigen(k, convert(block, f.narrow), wantVectors)
	} else {
		values, rows = complexes().eigen(k, block, wantVectors)
	}
	pairs := make([]eigenpair, k)
	for p, v := range values {
		pairs[p].value = v*unit + offset
		if wantVectors {
			pairs[p].vector = make([]complex128, m.n)
			for q, i := range indices {
				pairs[p].vector[i] = rows[p*k+q]
			}
		}
	}
	return pairs
}

// group replaces each run of close values, which ascend, by their mean.
func group(values []float64) {
	if len(values) == 0 {
		return
	}
	low, high := values[0], values[len(values)-1]
	tolerance := LevelTolerance*high - LevelTolerance*low + roundingFloor*max(-low, high)
	for first := 0; first < len(values); {
		var excess float64
		end := first + 1
		for ; end < len(values) && values[end]-values[end-1] <= tolerance; end++ {
			excess += values[end] - values[first]
		}
		mean := values[first] + excess/float64(end-first)
		for i := first; i < end; i++ {
			values[i] = mean
		}
		first = end
	}
}
