package unravel

import (
	"math"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// krylovSize is the most kets that a measurement holds.
const krylovSize = 8

// krylov is a Hermitian L in the space that it spans from a state, where it is a small tridiagonal matrix. The first
// ket is the state's own. The kets are orthogonal, and not normalised.
type krylov struct {
	size             int
	kets             [krylovSize + 1]*ket.Ket
	diagonal, beside [krylovSize]float64
	vectors          [krylovSize * krylovSize]float64
	spare            [2 * krylovSize]float64
}

// measureHermitian measures any Hermitian L by the levels λₐ that it has in the state's Krylov space:
//
//	draw a level a by its weight;   dy = 2λₐ dt + √dt·N(0, 1);   ψ ← exp(−(dy − 2L dt)²/4dt)ψ
//
// The space grows until the weight that would leave it is negligible. If it cannot, the time is cut into parts.
func (w *Work) measureHermitian(m *measurement, t *Trajectory, c []float64) (dy float64) {
	k := &w.krylov
	for left := m.time; left > 0; {
		time := w.span(k, m, t.ket, c, left)
		if !(time > 1e-9*m.time) && time != left || !k.diagonalise() {
			t.ket.Weight = math.NaN()
			return math.NaN()
		}
		dy += w.collapse(k, t, time)
		w.Kets.Return(k.kets[1 : k.size+1]...)
		left -= time
	}
	return dy
}

// span builds the Krylov space, and returns for how much of the time it suffices. With m kets, the weight that leaves
// in a time t is (β₁⋯βₘ)² tᵐ/m!, where the β are the entries beside the diagonal. Its root is an amplitude with the
// same sign in every step, since −L²dt/2 leads there too. So the root must be negligible as well, or at least small
// beside the dephasing β₁²t.
func (w *Work) span(k *krylov, m *measurement, state *ket.Ket, c []float64, time float64) float64 {
	limit, leak := 100*w.tolerance, 1.0
	k.kets[0] = state
	for k.size = 1; ; k.size++ {
		j, next := k.size-1, w.Kets.Borrow()
		this := k.kets[j]
		k.kets[k.size] = next
		// The root of the time makes L a pure number, which keeps the kets within range.
		w.Kets.Apply(next, m.hermitian, w.weights(m.Sum, c, math.Sqrt(time)), this)
		alpha := w.Kets.Dot(this, next) / this.Weight
		w.Kets.Blend(next, 1, next, -alpha, this)
		if j > 0 {
			w.Kets.Blend(next, 1, next, -this.Weight/k.kets[j-1].Weight, k.kets[j-1])
		}
		square := next.Weight / this.Weight
		k.diagonal[j], k.beside[j] = alpha/math.Sqrt(time), math.Sqrt(square/time)
		if j == 0 {
			amplitude := max(limit, 1e-3*square)
			limit = min(limit, amplitude*amplitude)
		}
		leak *= square / float64(k.size)
		if !(leak > limit) {
			return time
		}
		if k.size == krylovSize {
			return time * math.Pow(limit/leak, 1.0/krylovSize)
		}
	}
}

// diagonalise leaves the levels in diagonal, and their vectors in the columns of vectors.
func (k *krylov) diagonalise() bool {
	for j := range k.size {
		if math.IsNaN(k.diagonal[j] + k.beside[j]) {
			return false
		}
	}
	return gonum.Implementation{}.Dsteqr(lapack.EVTridiag, k.size, k.diagonal[:],
		k.beside[:], k.vectors[:], krylovSize, k.spare[:])
}

func (w *Work) collapse(k *krylov, t *Trajectory, time float64) (dy float64) {
	levels, factors := k.diagonal[:k.size], k.spare[:k.size]
	for a := range levels {
		factors[a] = k.vectors[a] * k.vectors[a]
	}
	dy = 2*levels[max(draw(factors, w.random.Float64()), 0)]*time + math.Sqrt(time)*w.random.NormFloat64()
	for a, level := range levels {
		miss := dy - 2*level*time
		factors[a] = k.vectors[a] * math.Exp(-miss*miss/(4*time))
	}
	var shares [krylovSize]float64
	for j := range levels {
		for a, factor := range factors {
			shares[j] += k.vectors[j*krylovSize+a] * factor
		}
		shares[j] /= math.Sqrt(k.kets[j].Weight)
	}
	for j := 1; j < k.size; j++ {
		w.Kets.Blend(t.ket, shares[0], t.ket, shares[j], k.kets[j])
		shares[0] = 1
	}
	return dy
}
