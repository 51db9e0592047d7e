package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/physics/operator"
)

// Resolve is like [operator.Matrix.Eigen], but keeps eigenvalues apart that differ by more than a floor, however small
// that is beside their spread. Where no level hides such a difference, it returns the very results of Eigen.
func Resolve(m *operator.Matrix, floor float64) (values []float64, vectors *operator.Matrix) {
	values, vectors = m.Eigen()
	n := m.Dim()
	if !MayHide(m, floor) || !(residual(m) > floor/2) {
		return values, vectors
	}
	offset := real(m.Trace()) / float64(n)
	inLevels := InBasis(m.Centred(), vectors)
	resolved, turn := slices.Clone(values), slices.Clone(operator.Identity(n).Data())
	start := 0
	_, sizes := Levels(m)
	for _, size := range sizes {
		block := Block(inLevels, start, size)
		within, rotation := block.Centred().Eigen()
		if within[size-1]-within[0] > floor {
			centre := real(block.Trace())/float64(size) + offset
			for i, x := range joined(within, floor) {
				resolved[start+i] = centre + x
				copy(turn[(start+i)*n+start:], rotation.Data()[i*size:][:size])
			}
		}
		start += size
	}
	if slices.Equal(resolved, values) {
		return values, vectors
	}
	return resolved, vectors.Mul(operator.New(n, turn))
}

// MayHide reports whether a level of a Hermitian matrix could hold eigenvalues that are more than a floor apart.
func MayHide(m *operator.Matrix, floor float64) bool {
	levels, sizes := Levels(m)
	low, high := levels[0], levels[len(levels)-1]
	gap := operator.LevelTolerance*(high-low) + RoundingFloor*max(-low, high)
	return float64(slices.Max(sizes)-1)*gap > floor
}

// residual returns the length of what a matrix and its levels make differently of one sum of all its eigenvectors.
func residual(m *operator.Matrix) float64 {
	values, vectors := m.Eigen()
	mix, scaled := make([]complex128, len(values)), make([]complex128, len(values))
	for i, value := range values {
		mix[i] = complex(math.Sincos(float64(i * i)))
		scaled[i] = mix[i] * complex(value, 0)
	}
	return cmplxs.Distance(m.Apply(vectors.Apply(mix)), vectors.Apply(scaled), 2)
}

// joined gives each run of ascending values that lie within a floor of its first the value of that one.
func joined(values []float64, floor float64) []float64 {
	values = slices.Clone(values)
	for i := 1; i < len(values); i++ {
		if values[i]-values[i-1] <= floor {
			values[i] = values[i-1]
		}
	}
	return values
}

// Block returns the square of so many rows and columns of m, from one entry of its diagonal.
func Block(m *operator.Matrix, start, size int) *operator.Matrix {
	data := make([]complex128, 0, size*size)
	for i := range size {
		data = append(data, m.Data()[(start+i)*m.Dim()+start:][:size]...)
	}
	return operator.New(size, data)
}
