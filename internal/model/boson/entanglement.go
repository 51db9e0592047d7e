package boson

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Entropy returns that of some modes, in bits, given the covariance of all. Modes count from 0.
func Entropy(covariance mat.Matrix, modes []int) (bits float64) {
	part := mat.NewSymDense(2*len(modes), nil)
	for i := range 2 * len(modes) {
		for j := range i + 1 {
			part.SetSym(i, j, covariance.At(2*modes[i/2]+i%2, 2*modes[j/2]+j%2))
		}
	}
	for _, nu := range symplecticSpectrum(part) {
		n := nu - 0.5
		if !(n <= 0) {
			bits += math.Log2(n+1) + n*math.Log1p(1/n)/math.Ln2
		}
	}
	return bits
}

// Negativity returns (‖ρ^Γ‖₁ − 1)/2, with some modes transposed, which reverses their p.
func Negativity(covariance mat.Matrix, modes []int) float64 {
	n, _ := covariance.Dims()
	transposed, signs := mat.NewSymDense(n, nil), Identity(n, 1)
	for _, mode := range modes {
		signs.Set(2*mode+1, 2*mode+1, -1)
	}
	for i := range n {
		for j := range i + 1 {
			transposed.SetSym(i, j, signs.At(i, i)*signs.At(j, j)*covariance.At(i, j))
		}
	}
	norm := 1.0
	for _, nu := range symplecticSpectrum(transposed) {
		norm *= max(1, 0.5/nu)
	}
	return (norm - 1) / 2
}

// symplecticSpectrum returns the ν for which ±iν are the eigenvalues of ΩV, or NaN if V is no covariance. With
// V = LLᵀ, each comes twice among the singular values of LᵀΩL.
func symplecticSpectrum(v *mat.SymDense) (all []float64) {
	var cholesky mat.Cholesky
	var lower mat.TriDense
	var skew mat.Dense
	var singular mat.SVD
	if !(mat.Norm(v, 1) <= math.MaxFloat64) || !cholesky.Factorize(v) {
		return []float64{math.NaN()}
	}
	cholesky.LTo(&lower)
	skew.Mul(lower.T(), Omega(&lower, v.SymmetricDim()/2))
	if !singular.Factorize(&skew, mat.SVDNone) {
		return []float64{math.NaN()}
	}
	for i, nu := range singular.Values(nil) {
		if i%2 == 0 {
			all = append(all, nu)
		}
	}
	return all
}
