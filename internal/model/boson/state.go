package boson

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// State is a Gaussian state. It is immutable.
type State struct {
	// Mean is that of the quadratures, and Covariance their symmetric covariance.
	Mean       []float64
	Covariance *mat.Dense
}

// Vacuum returns that of some modes.
func Vacuum(modes int) *State { return &State{make([]float64, 2*modes), Identity(2*modes, 0.5)} }

// Coherent returns that state of one mode.
func Coherent(alpha complex128) *State {
	return &State{[]float64{math.Sqrt2 * real(alpha), math.Sqrt2 * imag(alpha)}, Identity(2, 0.5)}
}

// Thermal returns the state of one mode with a mean occupation.
func Thermal(occupation float64) *State {
	return &State{make([]float64, 2), Identity(2, occupation+0.5)}
}

// Gibbs returns exp(−βH) with the trace 1, for β > 0 and a Hermitian H that is at most quadratic. It returns nil unless
// H = ½rᵀGr + hᵀr confines every mode. With S = √G, the frequencies of the normal modes are the singular values of
// SΩS, and the covariance is S⁻¹·(ω/2)coth(βω/2)·S⁻¹.
func Gibbs(h Polynomial, modes int, beta float64) *State {
	n, g := 2*modes, h.Quadratic(modes)
	curvature := g.Slice(0, n, 0, n)
	root := ofPositive(curvature, math.Sqrt)
	if root == nil {
		return nil
	}
	var skew, normal, covariance mat.Dense
	var singular mat.SVD
	skew.Mul(root, Omega(root, modes))
	if !singular.Factorize(&skew, mat.SVDFullV) {
		return nil
	}
	singular.VTo(&normal)
	energies := singular.Values(nil)
	for i, w := range energies {
		energies[i] = w / 2 / math.Tanh(beta*w/2)
	}
	inverse := ofPositive(curvature, func(x float64) float64 { return 1 / math.Sqrt(x) })
	covariance.Product(inverse, &normal, mat.NewDiagDense(n, energies), normal.T(), inverse)
	var mean mat.Dense
	mean.Product(inverse, inverse, g.Slice(0, n, n, n+1))
	mean.Scale(-1, &mean)
	return &State{mat.Col(nil, 0, &mean), &covariance}
}

// ofPositive returns a function of a symmetric matrix, or nil if rounding leaves it in doubt that this is positive.
func ofPositive(m mat.Matrix, f func(float64) float64) *mat.Dense {
	const rounding = 1e-14
	n, _ := m.Dims()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(m).RawMatrix().Data), true) {
		return nil
	}
	values := eigen.Values(nil)
	if !(values[0] > rounding*values[n-1]) {
		return nil
	}
	for i, x := range values {
		values[i] = f(x)
	}
	var vectors, result mat.Dense
	eigen.VectorsTo(&vectors)
	result.Product(&vectors, mat.NewDiagDense(n, values), vectors.T())
	return &result
}

// Modes returns their number.
func (s *State) Modes() int { return len(s.Mean) / 2 }

// Occupation returns the mean number of quanta in a mode, counted from 0.
func (s *State) Occupation(mode int) float64 {
	x, p := 2*mode, 2*mode+1
	return (s.Mean[x]*s.Mean[x] + s.Mean[p]*s.Mean[p] + s.Covariance.At(x, x) + s.Covariance.At(p, p) - 1) / 2
}

// Beside returns s ⊗ other.
func (s *State) Beside(other *State) *State {
	n, all := len(s.Mean), len(s.Mean)+len(other.Mean)
	both := &State{append(s.Mean[:n:n], other.Mean...), mat.NewDense(all, all, nil)}
	both.Covariance.Slice(0, n, 0, n).(*mat.Dense).Copy(s.Covariance)
	both.Covariance.Slice(n, all, n, all).(*mat.Dense).Copy(other.Covariance)
	return both
}

// Finite reports whether nothing has overflowed.
func (s *State) Finite() bool {
	return floats.Norm(s.Mean, 1) < 1e50 && mat.Norm(s.Covariance, 1) < 1e100
}

// Pure reports whether Tr ρ² is 1, but for rounding.
func (s *State) Pure() bool {
	logarithm, _ := mat.LogDet(s.Covariance)
	return logarithm+float64(len(s.Mean))*math.Ln2 < 1e-6
}

// Unitary is a Gaussian one, as the affine map that it makes of (r, 1). It is immutable.
type Unitary struct{ affine *mat.Dense }

// Turn returns exp(−iH), for a Hermitian H that is at most quadratic.
func Turn(h Polynomial, modes int) Unitary {
	var affine mat.Dense
	affine.Exp(Omega(h.Quadratic(modes), modes))
	return Unitary{&affine}
}

// Modes returns their number.
func (u Unitary) Modes() int { return u.affine.RawMatrix().Rows / 2 }

// Mul returns u·v.
func (u Unitary) Mul(v Unitary) Unitary {
	var product mat.Dense
	product.Mul(u.affine, v.affine)
	return Unitary{&product}
}

// Dag returns the inverse. That of the symplectic part S is −ΩSᵀΩ, which no rounding spoils.
func (u Unitary) Dag() Unitary {
	modes := u.Modes()
	n, inverse := 2*modes, Identity(2*modes+1, 1)
	s := Omega(Omega(u.affine.Slice(0, n, 0, n), modes).T(), modes)
	inverse.Slice(0, n, 0, n).(*mat.Dense).Copy(s)
	for i := range n {
		inverse.Set(i, n, -mat.Dot(s.RowView(i), u.affine.Slice(0, n, n, n+1).(*mat.Dense).ColView(0)))
	}
	return Unitary{inverse}
}

// Equal reports whether two unitaries differ by no more than a phase and rounding.
func (u Unitary) Equal(v Unitary) bool { return mat.EqualApprox(u.affine, v.affine, 1e-9) }

// Finite reports whether nothing has overflowed.
func (u Unitary) Finite() bool { return mat.Norm(u.affine, 1) < 1e100 }

// Apply returns UρU†.
func (u Unitary) Apply(s *State) *State {
	n := len(s.Mean)
	var mean mat.VecDense
	var covariance mat.Dense
	mean.MulVec(u.affine.Slice(0, n, 0, n+1), mat.NewVecDense(n+1, append(s.Mean[:n:n], 1)))
	linear := u.affine.Slice(0, n, 0, n)
	covariance.Product(linear, s.Covariance, linear.T())
	return &State{mean.RawVector().Data, &covariance}
}
