package unravel

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
)

// Term is a constant operator times two of a trajectory's real coefficients, which By names by their places.
// Coefficient 0 is always 1.
type Term struct {
	Op *op.Op
	By [2]int
}

func (t Term) constant() bool { return t.By == [2]int{} }

func (t Term) weight(c []float64) float64 { return c[t.By[0]] * c[t.By[1]] }

// Sum is an operator that may vary.
type Sum []Term

func (s Sum) ops() []*op.Op {
	ops := make([]*op.Op, len(s))
	for j, t := range s {
		ops[j] = t.Op
	}
	return ops
}

func (s Sum) support() (sites []op.Site) {
	for _, t := range s {
		sites = append(sites, t.Op.Support()...)
	}
	return sites
}

// coefficients lists those that the terms have, other than the 1.
func (s Sum) coefficients() (places []int) {
	for _, t := range s {
		places = append(places, t.By[:]...)
	}
	slices.Sort(places)
	return slices.DeleteFunc(slices.Compact(places), func(j int) bool { return j == 0 })
}

func (s Sum) scaled(z complex128) Sum {
	out := slices.Clone(s)
	for j := range out {
		out[j].Op = out[j].Op.Scale(z)
	}
	return out
}

// squared returns s†s, for a sum whose terms have one coefficient each.
func (s Sum) squared() (out Sum) {
	for _, t := range s {
		for _, u := range s {
			out = append(out, Term{
				shortProduct(t.Op.Dag(), u.Op), [2]int{min(t.By[0], u.By[0]), max(t.By[0], u.By[0])},
			})
		}
	}
	return out.merged()
}

// shortProduct multiplies out, unless applying one factor after the other is quicker, as for a sum over many sites.
func shortProduct(a, b *op.Op) *op.Op {
	product := a.Mul(b)
	if product.Count() <= 8+2*(a.Count()+b.Count()) {
		return product
	}
	return op.Product(a.Dim(), a, b)
}

// merged adds up the terms that have the same coefficients, and leaves out zeros.
func (s Sum) merged() (out Sum) {
	parts := map[[2]int][]*op.Op{}
	for _, t := range s {
		if parts[t.By] == nil {
			out = append(out, t)
		}
		parts[t.By] = append(parts[t.By], t.Op)
	}
	for j, t := range out {
		out[j].Op = op.Sum(t.Op.Dim(), parts[t.By]...)
	}
	return slices.DeleteFunc(out, func(t Term) bool { return t.Op.Count() == 0 })
}

// weights sets z to the terms' coefficients times a factor.
func (s Sum) weights(z []complex128, c []float64, factor float64) []complex128 {
	for _, t := range s {
		z = append(z, complex(factor*t.weight(c), 0))
	}
	return z
}

// mean returns the real part of the mean over all states.
func (s Sum) mean(c []float64) (total float64) {
	for _, t := range s {
		total += t.weight(c) * real(t.Op.Mean())
	}
	return total
}

// bounded is a sum with a bound on the norm of each term.
type bounded struct {
	Sum
	norms []float64
}

func (s Sum) bounded() bounded {
	b := bounded{Sum: s}
	for _, t := range s {
		b.norms = append(b.norms, t.Op.NormBound())
	}
	return b
}

func (b bounded) norm(c []float64) (total float64) {
	for j, t := range b.Sum {
		total += math.Abs(t.weight(c)) * b.norms[j]
	}
	return total
}
