package stepsize

import (
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/model/op"
)

// The size of a product of two long sums on many sites takes a pass over a whole ket for each term, or all pairs of its
// terms. Where that would take long, the bounds make do with the shorter factor times about the norm of the longer.
// That errs toward a shorter step.

// product returns ab, or an operator that stands in for it.
func product(a, b *op.Op) *op.Op {
	exact := a.Mul(b)
	if !tooLong(exact) {
		return exact
	}
	return standIn(a, b)
}

// commutator returns [a, b], or an operator that stands in for it.
func commutator(a, b *op.Op) *op.Op {
	exact := a.Commutator(b)
	switch {
	case !tooLong(exact):
		return exact
	case !op.Meet(a.Support(), b.Support()):
		return op.Identity(a.Dim(), 0)
	}
	return standIn(a, b).Scale(2i)
}

// longSum is the number of terms from which a product is not worth its size.
const longSum = 256

func tooLong(a *op.Op) bool {
	const mostOnKets, mostPairs = 1 << 26, 1 << 24
	return a.Count() > longSum && (a.KetWork() > mostOnKets || a.PairWork() > mostPairs)
}

func standIn(a, b *op.Op) *op.Op {
	if a.Count() < b.Count() {
		a, b = b, a
	}
	if tooLong(b) {
		b = op.Identity(b.Dim(), complex(roughNorm(b), 0))
	}
	return b.Scale(complex(roughNorm(a), 0))
}

// roughNorm is a size that a long sum seldom exceeds in a state, since its terms add up as independent errors do.
func roughNorm(a *op.Op) float64 {
	const deviations = 4
	terms, products := a.Terms()
	plain := op.FromTerms(a.Dim(), terms...)
	norm := min(plain.NormBound(), deviations*plain.RMS())
	for _, part := range products {
		links, z := part.Links()
		if len(links) == 1 {
			norm += part.NormBound()
			continue
		}
		size := cmplx.Abs(z)
		for _, link := range links {
			size *= roughNorm(link)
		}
		norm += size
	}
	return norm
}
