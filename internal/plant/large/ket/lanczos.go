package ket

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
)

// Lanczos yields the diagonal and the off-diagonal of a Hermitian operator's tridiagonal form, from a fixed random ket.
func Lanczos(a *op.Op) iter.Seq2[float64, float64] {
	return func(yield func(alpha, beta float64) bool) {
		var dims []int
		for _, site := range a.Support() {
			dims = append(dims, site.Size)
		}
		if op.Size(a.Support()) != a.Dim() {
			dims = []int{a.Dim()}
		}
		s, random := NewSpace(dims), rand.New(rand.NewPCG(1, 2)) // any fixed ket will do
		w, compiled := NewWork(s, slices.Max(simd.Available()), simd.Aligned), s.Compile(a)
		before, this, next := w.Borrow(), w.Borrow(), w.Borrow()
		w.Load(this, func(int) complex128 { return complex(random.NormFloat64(), random.NormFloat64()) })
		w.Normalise(this)
		for beta := 0.0; ; before, this, next = this, next, before {
			w.Apply(next, compiled, []complex128{1}, this)
			w.Blend(next, 1, next, -beta, before)
			alpha := w.Dot(this, next)
			w.Blend(next, 1, next, -alpha, this)
			beta = math.Sqrt(next.Weight)
			if !yield(alpha, beta) {
				return
			}
			w.Normalise(next)
		}
	}
}
