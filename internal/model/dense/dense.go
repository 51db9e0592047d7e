// Package dense holds the operations on dense matrices that several rooms need and users do not.
package dense

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics/operator"
)

// RoundingFloor is the fraction of an operator's offset that is put down to rounding.
const RoundingFloor = 1e-13

// InBasis returns m in the basis whose vectors are the columns of a unitary matrix.
func InBasis(m, basis *operator.Matrix) *operator.Matrix { return basis.Dag().Mul(m.Mul(basis)) }

// Diagonal returns the real parts of m's diagonal.
func Diagonal(m *operator.Matrix) []float64 {
	diagonal := make([]float64, m.Dim())
	for i := range diagonal {
		diagonal[i] = real(m.At(i, i))
	}
	return diagonal
}

// Conjugate returns the complex conjugate of each entry.
func Conjugate(m *operator.Matrix) *operator.Matrix {
	data := make([]complex128, len(m.Data()))
	for i, z := range m.Data() {
		data[i] = cmplx.Conj(z)
	}
	return operator.New(m.Dim(), data)
}

// Function applies f to the eigenvalues of a Hermitian matrix.
func Function(m *operator.Matrix, f func(float64) float64) *operator.Matrix {
	values, vectors := m.Eigen()
	mapped := make([]float64, len(values))
	for i, v := range values {
		mapped[i] = f(v)
	}
	return vectors.Mul(operator.Diagonal(mapped...)).Mul(vectors.Dag())
}

// SumSquares returns the squared length of a vector.
func SumSquares(x []complex128) float64 { return real(cmplxs.Dot(x, x)) }

// RMS returns the root mean square of m's singular values.
func RMS(m *operator.Matrix) float64 { return math.Sqrt(SumSquares(m.Data()) / float64(m.Dim())) }

// Spread returns the distance from a Hermitian matrix's lowest eigenvalue to its highest.
func Spread(m *operator.Matrix) float64 {
	values := m.Eigenvalues()
	return values[len(values)-1] - values[0]
}

// Levels returns the distinct eigenvalues of a Hermitian matrix in ascending order, and their multiplicities.
func Levels(m *operator.Matrix) (levels []float64, multiplicities []int) {
	return Distinct(m.Eigenvalues())
}

// Distinct returns the different ones among ascending values, and how often each occurs.
func Distinct(values []float64) (levels []float64, multiplicities []int) {
	for i, v := range values {
		if i == 0 || v != values[i-1] {
			levels, multiplicities = append(levels, v), append(multiplicities, 0)
		}
		multiplicities[len(levels)-1]++
	}
	return levels, multiplicities
}

// Commutator returns the size of [a, b] for Hermitian a and b, relative to their sizes once centred, and whether
// rounding explains it.
func Commutator(a, b *operator.Matrix) (size float64, commute bool) {
	ca, cb := a.Centred(), b.Centred()
	sa, sb := RMS(ca), RMS(cb)
	if a == b || sa <= RoundingFloor*RMS(a) || sb <= RoundingFloor*RMS(b) {
		return 0, true
	}
	product := ca.Scale(complex(1/sa, 0)).Mul(cb.Scale(complex(1/sb, 0)))
	size = RMS(product.Sub(product.Dag()))
	return size, size <= operator.LevelTolerance+RoundingFloor*(RMS(a)/sa+RMS(b)/sb)
}

// HermitianFault names the entry that keeps m from being Hermitian, or returns "".
func HermitianFault(m *operator.Matrix) string {
	i, j, found := m.NonHermitianEntry()
	switch {
	case !found:
		return ""
	case i == j:
		return fmt.Sprintf("the diagonal entry (%d, %d) is %s, which is not real", i+1, i+1, EntryText(m.At(i, i)))
	default:
		return fmt.Sprintf("entry (%d, %d) is %s, but entry (%d, %d) is %s, not its conjugate (rows and columns count from 1)",
			i+1, j+1, EntryText(m.At(i, j)), j+1, i+1, EntryText(m.At(j, i)))
	}
}

// HermitianFaultOf is like HermitianFault. It forms no large matrix that it can do without.
func HermitianFaultOf(a *op.Op) string {
	const small = 256
	switch {
	case a.Dim() > small && a.Hermitian():
		return ""
	case a.Dim() <= op.MaxDense:
		return HermitianFault(a.Matrix())
	}
	return fmt.Sprintf("it differs from its adjoint by %.3g of its size", a.Sub(a.Dag()).RMS()/a.RMS())
}

// EntryText writes an entry for a message.
func EntryText(c complex128) string {
	if imag(c) == 0 {
		return fmt.Sprintf("%.12g", real(c))
	}
	return fmt.Sprintf("%.12g%+.12gi", real(c), imag(c))
}

// Kets returns the eigenvectors of a positive matrix, each times the root of its eigenvalue, so that their projectors sum
// to the matrix. Those of eigenvalues that are mere rounding are left out.
func Kets(m *operator.Matrix) [][]complex128 {
	values, vectors := m.Eigen()
	var kets [][]complex128
	for j, value := range values {
		if value <= 1e-15*values[len(values)-1] {
			continue
		}
		ket := make([]complex128, len(values))
		for i := range ket {
			ket[i] = vectors.At(i, j) * complex(math.Sqrt(value), 0)
		}
		kets = append(kets, ket)
	}
	return kets
}

// WithoutNoise zeroes the real and imaginary parts that are mere rounding errors, and would hide a matrix's structure.
// It suits the map of one step. Of a rate, less may be dropped the longer the run is.
func WithoutNoise(m *operator.Matrix) *operator.Matrix { return Without(m, RoundingFloor) }

// Without zeroes the real and imaginary parts that are at most a share of the largest entry.
func Without(m *operator.Matrix, share float64) *operator.Matrix {
	floor := share * m.MaxAbs()
	keep := func(x float64) float64 {
		if math.Abs(x) <= floor {
			return 0
		}
		return x
	}
	data := slices.Clone(m.Data())
	for i, z := range data {
		data[i] = complex(keep(real(z)), keep(imag(z)))
	}
	return operator.New(m.Dim(), data)
}
