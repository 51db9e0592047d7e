package linear

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model/boson"
)

// Map takes z to Phi·z plus a Gaussian noise with the covariance Q. It is immutable.
type Map struct{ Phi, Q *mat.Dense }

// Still returns the map that leaves n variables alone.
func Still(n int) Map { return Map{boson.Identity(n, 1), mat.NewDense(n, n, nil)} }

// Then returns m followed by next.
func (m Map) Then(next Map) Map {
	half := mat.DenseCopyOf(Product(next.Phi, m.Q).T()) // A product skips the zeros of its left factor.
	return Map{Product(next.Phi, m.Phi), Symmetric(Sum(Product(next.Phi, half), 1, next.Q))}
}

// Flow solves dz = drift·z·dt + a noise with the covariance noise·dt, over a time. It doubles a series, since Van
// Loan's exponential would overflow where the damping is fast.
func Flow(drift, noise mat.Matrix, time float64) Map {
	const largest, terms, mostDoublings = 0.25, 14, 200
	_, doublings := math.Frexp(mat.Norm(drift, 2) * time / largest)
	doublings = min(max(doublings, 0), mostDoublings)
	span := math.Ldexp(time, -doublings)
	n, _ := drift.Dims()
	identity := boson.Identity(n, 1)
	m := Map{identity, mat.DenseCopyOf(noise)}
	for k := float64(terms); k >= 1; k-- {
		moved := Product(drift, m.Q)
		m.Q = Sum(noise, span/(k+1), Sum(moved, 1, moved.T()))
		m.Phi = Sum(identity, span/k, Product(drift, m.Phi))
	}
	m.Q.Scale(span, m.Q)
	for range doublings {
		m = m.Then(m)
	}
	return m
}

// Product multiplies two or more matrices.
func Product(first mat.Matrix, rest ...mat.Matrix) (product *mat.Dense) {
	for _, next := range rest {
		product = new(mat.Dense)
		product.Mul(first, next)
		first = product
	}
	return product
}

// Sum returns a + factor·b.
func Sum(a mat.Matrix, factor float64, b mat.Matrix) *mat.Dense {
	var sum mat.Dense
	sum.Scale(factor, b)
	sum.Add(&sum, a)
	return &sum
}

// Symmetric returns that part of a square matrix.
func Symmetric(a mat.Matrix) *mat.Dense {
	both := Sum(a, 1, a.T())
	both.Scale(0.5, both)
	return both
}

// Block returns a view of so many rows and columns, from an entry on.
func Block(a *mat.Dense, row, column, rows, columns int) *mat.Dense {
	return a.Slice(row, row+rows, column, column+columns).(*mat.Dense)
}

// Pick returns the entries that lie in some rows and some columns.
func Pick(a mat.Matrix, rows, columns []int) *mat.Dense {
	picked := mat.NewDense(len(rows), len(columns), nil)
	picked.Apply(func(i, j int, _ float64) float64 { return a.At(rows[i], columns[j]) }, picked)
	return picked
}

// Finite reports whether all entries are.
func Finite(a mat.Matrix) bool { return math.Abs(mat.Sum(a)) <= math.MaxFloat64 }
