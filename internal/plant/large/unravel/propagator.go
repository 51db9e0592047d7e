package unravel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// propagator is exp(Gτ), for any G and one time τ. The pieces of G fall into parts that commute with one another, so
// the product of the parts' exponentials is exact. Most parts are gates with a closed form. The others take a series.
type propagator struct {
	tau float64
	// passes are the gates, sorted so that those of one pass share a slab.
	passes [][]gate
	series []tangle
	// scalars are the multiples of I, which are not applied. Only their real parts matter.
	scalars []scalar
}

type scalar struct {
	Term
	value float64
}

// tangle is a part whose pieces do not commute. If it varies, idle is its exponential while all that varies is 0.
type tangle struct {
	*generator
	idle *propagator
}

// piece is a summand of G on a few sites.
type piece struct {
	Term
	sites    []op.Site
	diagonal bool
}

func (s *Integrator) pieces(g Sum) (pieces []piece, scalars []scalar) {
	for _, t := range g.merged() {
		for _, a := range t.Op.Pieces() {
			sites := s.Cover(a.Support())
			if len(sites) > 0 {
				pieces = append(pieces, piece{Term{a, t.By}, sites, a.IsDiagonal()})
			} else {
				scalars = append(scalars, scalar{Term{a, t.By}, real(a.Mean())})
			}
		}
	}
	return pieces, scalars
}

// short reports whether the piece's algebra is quick.
func (p piece) short() bool { return p.Op.Plain() && p.Op.Stored() <= 1<<12 }

// commutes errs on the side of false, where the test would take long.
func (p piece) commutes(q piece) bool {
	if p.diagonal && q.diagonal || !op.Meet(p.sites, q.sites) {
		return true
	}
	return p.short() && q.short() && p.Op.ExactlyCommutes(q.Op)
}

// parts sorts pieces into the smallest sets that commute with one another.
func parts(pieces []piece) [][]piece {
	return connected(pieces, func(p, q piece) bool { return !p.commutes(q) })
}

// connected sorts things into the smallest sets between which there is no link.
func connected[T any](all []T, linked func(a, b T) bool) (sets [][]T) {
	for left := slices.Clone(all); len(left) > 0; {
		set := []T{left[0]}
		left = left[1:]
		for i := 0; i < len(set); i++ {
			left = slices.DeleteFunc(left, func(q T) bool {
				if !linked(set[i], q) {
					return false
				}
				set = append(set, q)
				return true
			})
		}
		sets = append(sets, set)
	}
	return sets
}

func sumOf(pieces []piece) (g Sum) {
	for _, p := range pieces {
		g = append(g, p.Term)
	}
	return g.merged()
}

func (s *Integrator) propagator(g Sum, tau float64) *propagator {
	pieces, scalars := s.pieces(g)
	p := &propagator{tau: tau, scalars: scalars}
	var diagonal []piece
	var plans []gatePlan
	for _, part := range parts(pieces) {
		first := part[0]
		if len(part) == 1 && first.diagonal && first.constant() {
			diagonal = append(diagonal, first)
			continue
		}
		plan, ok := s.planGate(sumOf(part), tau)
		if ok {
			plans = append(plans, plan)
		} else {
			p.series = append(p.series, s.tangle(sumOf(part), tau))
		}
	}
	plans = append(s.fuse(diagonal, tau), plans...)
	supports := make([][]op.Site, len(plans))
	for i, plan := range plans {
		supports[i] = plan.sites
	}
	for _, set := range s.Gather(supports) {
		slab := s.Slab(pick(supports, set)...)
		var gates []gate
		for _, plan := range pick(plans, set) {
			gates = append(gates, plan.compile(slab))
		}
		p.passes = append(p.passes, gates)
	}
	return p
}

func pick[T any](all []T, places []int) []T {
	picked := make([]T, len(places))
	for i, at := range places {
		picked[i] = all[at]
	}
	return picked
}

func (s *Integrator) tangle(g Sum, tau float64) tangle {
	t := tangle{generator: s.generator(g)}
	fixed := slices.DeleteFunc(slices.Clone(g), func(t Term) bool { return !t.constant() })
	if len(fixed) < len(g) {
		t.idle = s.propagator(fixed, tau)
	}
	return t
}

// fuse joins the constant diagonal pieces into as few gates as fit the cache.
func (s *Integrator) fuse(pieces []piece, tau float64) (plans []gatePlan) {
	supports := make([][]op.Site, len(pieces))
	for i, p := range pieces {
		supports[i] = p.sites
	}
	for _, set := range s.Gather(supports) {
		g := s.Local(op.Sum(s.Dim(), sumOf(pick(pieces, set)).ops()...))
		exponents := make([]complex128, g.Op.Dim())
		g.Op.Entries(func(i, _ int, z complex128) { exponents[i] = z * complex(tau, 0) })
		plans = append(plans, fixedGate(ket.Local{
			Sites: g.Sites, Op: op.Diagonal(len(exponents), func(i int) complex128 { return cmplx.Exp(exponents[i]) }),
		}))
	}
	return plans
}

// idle reports whether all that varies in a sum is 0 now.
func (s Sum) idle(c []float64) bool {
	for _, t := range s {
		if !t.constant() && t.weight(c) != 0 {
			return false
		}
	}
	return true
}

// growth returns the logarithm of the factor by which the scalars would multiply the squared norm in a time.
func growth(scalars []scalar, c []float64, tau float64) (total float64) {
	for _, s := range scalars {
		total += 2 * tau * s.value * s.weight(c)
	}
	return total
}

// propagate applies exp(Gτ) up to a factor. It returns the logarithm of what that factor does to the squared norm.
func (w *Work) propagate(p *propagator, k *ket.Ket, c []float64) (omitted float64) {
	omitted = growth(p.scalars, c, p.tau)
	for _, pass := range p.passes {
		w.z, w.gates = w.z[:0], w.gates[:0]
		for _, g := range pass {
			omitted += g.add(w, c)
		}
		if len(w.gates) > 0 {
			w.Kets.Pass(k, w.gates, ket.Gate{})
		}
	}
	for _, t := range p.series {
		if t.idle != nil && t.Sum.idle(c) {
			omitted += w.propagate(t.idle, k, c)
		} else {
			omitted += w.exponentiate(t.generator, k, c, p.tau)
		}
	}
	return omitted
}

// generator is a G for the Taylor series of exp(Gτ), at any τ.
type generator struct {
	bounded
	compiled *ket.Operator
	scalars  []scalar
}

func (s *Integrator) generator(g Sum) *generator {
	pieces, scalars := s.pieces(g)
	g = sumOf(pieces)
	return &generator{g.bounded(), s.Compile(g.ops()...), scalars}
}

// reach is the largest norm of an exponent that one series takes. Its terms grow to e^reach before they shrink, which
// costs that factor in rounding.
const reach = 6

// exponentiate is like propagate. The series ends when its terms are negligible in this state, so levels that are
// empty cost little.
func (w *Work) exponentiate(g *generator, k *ket.Ket, c []float64, tau float64) (omitted float64) {
	const longest = 60
	count := math.Ceil(g.norm(c) * tau / reach)
	if !(count <= 1e9) {
		k.Weight = math.NaN()
		return 0
	}
	term, next := w.Kets.Borrow(), w.Kets.Borrow()
	for range int(count) {
		from, least := k, w.tolerance*w.tolerance*k.Weight/(count*count)
		for order := 1; order <= longest && from.Weight > least; order++ {
			w.Kets.Apply(next, g.compiled, w.weights(g.Sum, c, tau/count/float64(order)), from)
			w.Kets.Blend(k, 1, k, 1, next)
			from, term, next = next, next, term
		}
	}
	w.Kets.Return(term, next)
	return growth(g.scalars, c, tau)
}
