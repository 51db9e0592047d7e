// Package operator holds square complex matrices and the linear algebra that quantum models need.
package operator

import (
	"math/cmplx"
	"slices"
	"sync"
)

// Matrix is a dense square complex matrix. It is immutable, so it may be shared between goroutines.
type Matrix struct {
	n    int
	data []complex128

	// The spectrum is computed at most once.
	valuesOnce, vectorsOnce sync.Once
	values                  []float64
	vectors                 *Matrix
}

// New returns the n×n matrix whose rows follow one another in data, which it keeps: the caller must not change data
// afterwards. It panics unless len(data) is n².
func New(n int, data []complex128) *Matrix {
	if len(data) != n*n {
		panic("operator: data does not hold n×n entries")
	}
	return &Matrix{n: n, data: data}
}

// Diagonal returns the matrix with the given real diagonal.
func Diagonal(values ...float64) *Matrix {
	n := len(values)
	data := make([]complex128, n*n)
	for i, v := range values {
		data[i*n+i] = complex(v, 0)
	}
	return New(n, data)
}

// Identity returns the n×n identity.
func Identity(n int) *Matrix { return Diagonal(slices.Repeat([]float64{1}, n)...) }

// Dim returns the number of rows.
func (m *Matrix) Dim() int { return m.n }

// At returns the entry in row i and column j, both counted from 0.
func (m *Matrix) At(i, j int) complex128 { return m.data[i*m.n+j] }

// Data returns the entries row by row. The caller must not change them.
func (m *Matrix) Data() []complex128 { return m.data }

// Dag returns the conjugate transpose.
func (m *Matrix) Dag() *Matrix {
	data := make([]complex128, len(m.data))
	for i := range m.n {
		for j := range m.n {
			data[j*m.n+i] = cmplx.Conj(m.At(i, j))
		}
	}
	return New(m.n, data)
}
