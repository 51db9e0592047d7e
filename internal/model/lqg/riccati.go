package lqg

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/linear"
)

// riccati is the recursion
//
//	sᵀP's = the least over u of vᵀ(weight + stepᵀ·P·step)v,   where v = (s, u)
//
// For a regulator, step takes v to the next s, and P is the cost to go. For a filter, stepᵀ takes the state to the next
// one and to its samples, weight is their noise, and P is the covariance of the estimate's error.
type riccati struct{ step, weight *mat.Dense }

// solve returns a⁻¹b, with NaNs if a is singular.
func solve(a, b mat.Matrix) *mat.Dense {
	var x mat.Dense
	err := x.Solve(a, b)
	if err != nil && math.IsInf(mat.Cond(a, 1), 1) {
		x.Scale(math.NaN(), b)
	}
	return &x
}

// total returns the blocks of weight + stepᵀ·P·step.
func (r riccati) total(p *mat.Dense) (ss, us, uu *mat.Dense) {
	n, all := r.step.Dims()
	w := linear.Sum(r.weight, 1, linear.Product(r.step.T(), p, r.step))
	return linear.Block(w, 0, 0, n, n), linear.Block(w, n, 0, all-n, n), linear.Block(w, n, n, all-n, all-n)
}

// gain returns the K of the best u = −Ks.
func (r riccati) gain(p *mat.Dense) *mat.Dense {
	_, us, uu := r.total(p)
	return solve(uu, us)
}

// settle doubles the horizon, from P = start·I on, until some function of P has settled. It returns that, or nil. P
// itself need not settle: its part for a mode that the loop cannot reach, or for a constant force, grows for ever.
// Fades says that the function has failed to settle by falling as the inverse of the horizon.
func (r riccati) settle(start float64, watched func(p *mat.Dense) *mat.Dense) (_ *mat.Dense, fades bool) {
	const mostDoublings, tolerance, manyHalvings = 60, 1e-9, 12
	n, all := r.step.Dims()
	first, identity := boson.Identity(n, start), boson.Identity(n, 1)
	ss, us, uu := r.total(first)
	b, k := linear.Block(r.step, 0, n, n, all-n), solve(uu, us)
	// Over the horizon so far, X = P − first goes to h + aᵀX(I + gX)⁻¹a.
	a := linear.Sum(linear.Block(r.step, 0, 0, n, n), -1, linear.Product(b, k))
	g := linear.Product(b, solve(uu, b.T()))
	h := linear.Sum(linear.Sum(ss, -1, first), -1, linear.Product(us.T(), k))
	last, lastChange, largest := watched(first), 0.0, 0.0
	halvings := 0
	for doublings := range mostDoublings {
		now := watched(linear.Sum(first, 1, h))
		if !linear.Finite(now) || !linear.Finite(a) || !linear.Finite(g) {
			break
		}
		change := mat.Norm(linear.Sum(now, -1, last), 2)
		largest = max(largest, mat.Norm(now, 2))
		if 1<<doublings > 2*n && change <= min(tolerance*largest, 0.75*lastChange) {
			return now, false
		}
		if math.Abs(2*change-lastChange) < 0.1*change {
			halvings++
		}
		last, lastChange = now, change
		coupled := linear.Sum(identity, 1, linear.Product(g, h))
		carried := solve(coupled, a)
		g = linear.Symmetric(linear.Sum(g, 1, linear.Product(a, solve(coupled, g), a.T())))
		h = linear.Symmetric(linear.Sum(h, 1, linear.Product(a.T(), h, carried)))
		a = linear.Product(a, carried)
	}
	return nil, halvings >= manyHalvings
}
