package operator

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/numeric"
)

// Add returns m + b. Like Sub, Mul and Apply, it panics if the sizes differ.
func (m *Matrix) Add(b *Matrix) *Matrix {
	m.mustMatch(b.n)
	return New(m.n, cmplxs.AddTo(make([]complex128, len(m.data)), m.data, b.data))
}

// Sub returns m − b.
func (m *Matrix) Sub(b *Matrix) *Matrix {
	m.mustMatch(b.n)
	return New(m.n, cmplxs.SubTo(make([]complex128, len(m.data)), m.data, b.data))
}

// Scale returns c·m.
func (m *Matrix) Scale(c complex128) *Matrix {
	return New(m.n, cmplxs.ScaleTo(make([]complex128, len(m.data)), c, m.data))
}

// Shift returns m + c·I.
func (m *Matrix) Shift(c complex128) *Matrix {
	data := slices.Clone(m.data)
	for i := range m.n {
		data[i*m.n+i] += c
	}
	return New(m.n, data)
}

// Centred returns m less the multiple of I that makes it traceless.
func (m *Matrix) Centred() *Matrix { return m.Shift(-m.mean()) }

// Kron returns the Kronecker product m ⊗ b.
func (m *Matrix) Kron(b *Matrix) *Matrix {
	n := m.n * b.n
	data := make([]complex128, n*n)
	for at, c := range m.data {
		if c == 0 {
			continue
		}
		corner := (at/m.n*n + at%m.n) * b.n
		for k := range b.n {
			cmplxs.ScaleTo(data[corner+k*n:][:b.n], c, b.row(k))
		}
	}
	return New(n, data)
}

// Trace returns the sum of the diagonal.
func (m *Matrix) Trace() complex128 {
	var sum complex128
	for i := range m.n {
		sum += m.At(i, i)
	}
	return sum
}

// Apply returns the product of m and a column vector.
func (m *Matrix) Apply(vec []complex128) []complex128 {
	m.mustMatch(len(vec))
	out := make([]complex128, m.n)
	for i := range out {
		for j, c := range m.row(i) {
			out[i] += c * vec[j]
		}
	}
	return out
}

// MaxAbs returns the largest magnitude of any entry's real or imaginary part. It is not finite if an entry is not.
func (m *Matrix) MaxAbs() float64 {
	var largest float64
	for _, c := range m.data {
		largest = max(largest, partMax(c))
	}
	return largest
}

// NonHermitianEntry returns the entry that is furthest from the conjugate of its mirror image, and whether that is
// by more than rounding explains. Neither scaling m nor adding a multiple of I changes the verdict.
func (m *Matrix) NonHermitianEntry() (i, j int, found bool) {
	var worst, size float64
	mean := complex(real(m.mean()), 0)
	for r := range m.n {
		size = max(size, partMax(m.At(r, r)-mean))
		for c := r; c < m.n; c++ {
			upper, lower := m.At(r, c), m.At(c, r)
			if d := partMax(upper - cmplx.Conj(lower)); d > worst {
				worst, i, j = d, r, c
			}
			if c != r {
				size = max(size, partMax(upper), partMax(lower))
			}
		}
	}
	return i, j, worst > LevelTolerance*size+roundingFloor*partMax(mean)
}

// Norm returns the spectral norm: the largest singular value.
func (m *Matrix) Norm() float64 {
	size := m.MaxAbs()
	if size == 0 || !numeric.Finite(size) {
		return size
	}
	if slices.Equal(m.data, m.Dag().data) {
		values := m.Eigenvalues()
		return max(-values[0], values[m.n-1])
	}
	unit := powerOfTwo(size)
	a := m.Scale(complex(1/unit, 0))
	return unit * math.Sqrt(a.Dag().Mul(a).Eigenvalues()[m.n-1])
}

func (m *Matrix) row(i int) []complex128 { return m.data[i*m.n:][:m.n] }

func (m *Matrix) mean() complex128 {
	t, n := m.Trace(), float64(m.n)
	return complex(real(t)/n, imag(t)/n)
}

func (m *Matrix) mustMatch(n int) {
	if m.n != n {
		panic(fmt.Sprintf("operator: sizes %d and %d differ", m.n, n))
	}
}

func partMax(c complex128) float64 { return max(math.Abs(real(c)), math.Abs(imag(c))) }

func abs2(c complex128) float64 { return real(c)*real(c) + imag(c)*imag(c) }

// powerOfTwo returns a power of two near size that has a finite inverse. Dividing by it does not round.
func powerOfTwo(size float64) float64 {
	_, exp := math.Frexp(size)
	return math.Ldexp(1, min(max(exp, -1000), 1000))
}
