package unravel

import (
	"math"

	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// general is any L under homodyne detection. With A = exp(−L†L dt/4) and the Hermite polynomials Heₖ,
//
//	ψ ← Aψ;   vₖ = (√dt·L)ᵏψ/k!;   draw x = dy/√dt;   ψ ← A·Σ Heₖ(x)vₖ
//
// The sum is exp(L dy − ½L²dt)ψ. The density of x is the normal one times the sum's squared norm, which is a
// polynomial, so x is drawn exactly.
type general struct {
	l    *ket.Operator
	damp *propagator
}

// highestPower is the last k of the series.
const highestPower = 6

// hermiteSeries holds the coefficients of He₀, He₁, and so on.
type hermiteSeries [2*highestPower + 1]float64

func (w *Work) measureGeneral(m *measurement, t *Trajectory, c []float64) (dy float64) {
	w.propagate(m.general.damp, t.ket, c)
	v, count := [highestPower + 1]*ket.Ket{t.ket}, 1
	// The weight of vₖ in the mean state is k!‖vₖ‖². Second order needs three terms.
	for factorial := 1.0; count <= highestPower &&
		(count < 3 || factorial*v[count-1].Weight > 1e-3*v[1].Weight); count++ {
		v[count] = w.Kets.Borrow()
		w.Kets.Apply(v[count], m.general.l, w.weights(m.Sum, c, math.Sqrt(m.time)/float64(count)), v[count-1])
		factorial *= float64(count)
	}
	var density hermiteSeries
	for j := range count {
		density.addProduct(j, j, v[j].Weight)
		for k := range j {
			density.addProduct(j, k, 2*w.Kets.Dot(v[j], v[k]))
		}
	}
	x := density.quantile(2*count-1, w.random.NormFloat64())
	for k, before, he := 1, 1.0, x; k < count; k++ {
		w.Kets.Blend(t.ket, 1, t.ket, he, v[k])
		before, he = he, x*he-float64(k)*before
	}
	w.Kets.Return(v[1:count]...)
	w.propagate(m.general.damp, t.ket, c)
	return x * math.Sqrt(m.time)
}

// addProduct adds weight·HeⱼHeₖ, for k ≤ j.
func (h *hermiteSeries) addProduct(j, k int, weight float64) {
	for r := 0; r <= k; r++ {
		h[j+k-2*r] += weight
		weight *= float64((j-r)*(k-r)) / float64(r+1)
	}
}

// quantile returns the x below which lies as much of the density φ(x)·Σ hₘHeₘ(x) as lies of the normal density φ below
// the given number. It takes Newton's steps within a bracket.
func (h *hermiteSeries) quantile(terms int, normal float64) float64 {
	if normal > 0 {
		// The lower tail is the one that rounds well.
		mirrored := *h
		for m := 1; m < terms; m += 2 {
			mirrored[m] = -mirrored[m]
		}
		return -mirrored.quantile(terms, -normal)
	}
	tail := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	wanted, low, high := tail(normal)*h[0], -14.0, 14.0
	x := normal + h[1]/h[0]
	for range 60 {
		value, integral := h[0], 0.0
		for m, before, he := 1, 1.0, x; m < terms; m++ {
			value, integral = value+h[m]*he, integral+h[m]*before
			before, he = he, x*he-float64(m)*before
		}
		bell := math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi)
		excess := h[0]*tail(x) - bell*integral - wanted
		if excess > 0 {
			high = x
		} else {
			low = x
		}
		step := excess / (bell * value)
		x -= step
		if math.Abs(step) < 1e-5 {
			break
		} else if !(x > low && x < high) {
			x = (low + high) / 2
		}
	}
	return x
}
