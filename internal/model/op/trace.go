package op

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/physics/operator"
)

// Trace returns the sum of the diagonal.
func (a *Op) Trace() complex128 {
	if a.byEntries() {
		return a.rows().trace()
	}
	return a.sum.mean() * complex(float64(a.n), 0)
}

// Mean returns Tr a/N.
func (a *Op) Mean() complex128 {
	if a.onModes() {
		return a.polynomial.Offset()
	}
	t, n := a.Trace(), float64(a.n)
	return complex(real(t)/n, imag(t)/n)
}

// Inner returns Tr(a†b)/N, the mean of a†b over all states. Of long products that are not multiplied out, it may be
// an estimate from one random ket.
func (a *Op) Inner(b *Op) complex128 {
	if a.onModes() {
		return a.polynomial.Inner(b.polynomial)
	}
	if a.entries != nil && b.entries != nil && (a.small() || b.small()) {
		return a.rows().inner(b.rows())
	}
	if a == b && a.sum.tangled() {
		size := a.sum.rmsByKet()
		return complex(size*size, 0)
	}
	return a.sum.inner(b.sum)
}

// small reports whether overlaps are best taken entry by entry.
func (a *Op) small() bool { return a.sum == nil || a.n <= 64 || a.n <= 256 && !a.sum.plain() }

// RMS returns the root of the mean of a†a over all states.
func (a *Op) RMS() float64 {
	size := a.NormBound()
	if size == 0 || !numeric.Finite(size) {
		return size
	}
	a = a.Scale(complex(1/size, 0))
	if a.small() {
		return size * math.Sqrt(real(a.Inner(a)))
	}
	return size * a.sum.rms()
}

// NormBound returns a number that the spectral norm does not exceed.
func (a *Op) NormBound() float64 {
	if a.onModes() {
		return a.polynomial.Size()
	}
	if a.sum == nil {
		return a.rows().bound()
	}
	return a.sum.bound()
}

// roundingFloor is the fraction of an operator's offset that is put down to rounding.
const roundingFloor = 1e-13

// Hermitian reports whether a equals its adjoint but for rounding. Neither scaling it nor adding a multiple of I
// changes the verdict.
func (a *Op) Hermitian() bool {
	if a.onModes() {
		return a.Sub(a.Dag()).RMS() <= roundingFloor*a.RMS()
	}
	if a.sum == nil && a.rows().full() {
		_, _, found := a.Matrix().NonHermitianEntry()
		return !found
	}
	links, z := a.Links()
	if a.KetWork() > 0 && imag(z) == 0 && len(links) > 1 && commutingHermitian(links) {
		return true
	}
	fault, mean := a.Sub(a.Dag()).RMS(), real(a.Mean())
	return fault == 0 || fault <= operator.LevelTolerance*a.Shift(complex(-mean, 0)).RMS()+roundingFloor*math.Abs(mean)
}

// commutingHermitian reports whether the links of a power are Hermitian and commute.
func commutingHermitian(links []*Op) bool {
	links = slices.CompactFunc(links, func(a, b *Op) bool { return a.sum == b.sum })
	for i, link := range links {
		if !link.Hermitian() || slices.ContainsFunc(links[:i], func(b *Op) bool { return !link.Commutes(b) }) {
			return false
		}
	}
	return true
}

// Commutes reports whether ab equals ba but for rounding, whatever the scales and offsets of the two.
func (a *Op) Commutes(b *Op) bool {
	fault := a.Commutator(b).RMS()
	if fault == 0 {
		return true
	}
	return fault <= operator.LevelTolerance*a.Centred().RMS()*b.Centred().RMS()+roundingFloor*a.RMS()*b.RMS()
}

// rms adds up the overlaps of the terms. Where these nearly cancel, that loses half the digits, so it measures the
// image of a random ket instead.
func (s *sum) rms() float64 {
	if s.tangled() {
		return s.rmsByKet()
	}
	square, scale, seen := real(s.inner(s)), 0.0, overlaps{}
	for _, t := range s.terms {
		scale += real(seen.inner(t, t))
	}
	if !s.plain() {
		for _, part := range s.others() {
			scale += real(part.inner(part))
		}
	}
	if square >= 1e-10*scale {
		return math.Sqrt(square)
	}
	return s.rmsByKet()
}

// KetWork counts the products of a term and an amplitude that the operator's size takes. It is 0 if its entries or its
// terms give that size.
func (a *Op) KetWork() float64 {
	if a.entries != nil || !a.sum.tangled() {
		return 0
	}
	return float64(a.Count()) * float64(Size(a.Support()))
}

// PairWork counts the overlaps of two terms that the size of an operator above MaxDense takes, beyond one for each
// term.
func (a *Op) PairWork() float64 {
	if a.entries != nil {
		return 0
	}
	traced := 0.0
	for _, t := range a.sum.terms {
		if slices.ContainsFunc(t.Factors, func(f Factor) bool { return f.mean != 0 }) {
			traced++
		}
	}
	return traced * float64(len(a.sum.terms))
}

// tangled reports whether the overlaps of a sum's products with one another would take long.
func (s *sum) tangled() bool {
	const fewParts = 8
	return len(s.chains)+len(s.dyads) > fewParts ||
		slices.ContainsFunc(s.chains, func(c chain) bool { return slices.ContainsFunc(c.links, (*sum).wide) })
}

// wide reports whether a sum spreads short terms over many sites.
func (s *sum) wide() bool {
	const many = 8
	sites, _ := sitesOf(s)
	return len(sites) >= many && s.plain() && !slices.ContainsFunc(s.terms, func(t Term) bool { return len(t.Factors) == len(sites) })
}

func (s *sum) rmsByKet() float64 {
	small, n := s.compact()
	return math.Sqrt(squaredNorm(small.apply(randomPhases(n, 0))) / float64(n))
}

// others returns each chain and dyad as a sum of its own.
func (s *sum) others() (parts []*sum) {
	for i := range s.chains {
		parts = append(parts, &sum{chains: s.chains[i : i+1]})
	}
	for i := range s.dyads {
		parts = append(parts, &sum{dyads: s.dyads[i : i+1]})
	}
	return parts
}

// randomPhases returns a ket of entries ±1 and ±i, which depends on the seed alone.
func randomPhases(n int, seed uint64) []complex128 {
	ket, random := make([]complex128, n), rand.NewPCG(seed, 1)
	for i := range ket {
		ket[i] = [...]complex128{1, 1i, -1, -1i}[random.Uint64()>>62]
	}
	return ket
}

func (s *sum) inner(b *sum) complex128 {
	if _, apart := sitesOf(s, b); apart && s.plain() && b.plain() {
		s, b = gathered(s, b)
		return s.innerTerms(b)
	}
	var total complex128
	for _, x := range append(s.others(), &sum{terms: s.terms}) {
		for _, y := range append(b.others(), &sum{terms: b.terms}) {
			if _, apart := sitesOf(x, y); apart && x.plain() && y.plain() {
				total += x.innerTerms(y)
			} else if x.count() > 0 && y.count() > 0 {
				total += x.dag().chained(y).mean()
			}
		}
	}
	return total
}

// innerTerms uses that terms of traceless factors are orthogonal unless they have the same sites.
func (s *sum) innerTerms(b *sum) (total complex128) {
	key := func(t Term) (sites string, traceless bool) {
		var text []byte
		for _, f := range t.Factors {
			if f.mean != 0 {
				return "", false
			}
			text = binary.AppendVarint(text, int64(f.Stride))
		}
		return string(text), true
	}
	var rest []Term
	seen := overlaps{}
	bySites := map[string][]Term{}
	for _, u := range b.terms {
		if sites, ok := key(u); ok {
			bySites[sites] = append(bySites[sites], u)
		} else {
			rest = append(rest, u)
		}
	}
	for _, t := range s.terms {
		partners := b.terms
		if sites, ok := key(t); ok {
			partners = slices.Concat(bySites[sites], rest)
		}
		for _, u := range partners {
			total += seen.inner(t, u)
		}
	}
	return total
}

// mean returns the trace over the dimension.
func (s *sum) mean() (total complex128) {
	for _, t := range s.terms {
		total += overlaps(nil).inner(Term{Coefficient: 1}, t)
	}
	for _, c := range s.chains {
		total += c.mean()
	}
	for _, d := range s.dyads {
		total += d.coefficient * dot(d.row, d.column) / complex(float64(len(d.row)), 0)
	}
	return total
}

func dot(row, column []complex128) (total complex128) {
	for i, z := range row {
		total += z * column[i]
	}
	return total
}

// mean multiplies the links out one by one, and traces over each site as soon as no later link has it.
func (c chain) mean() complex128 {
	partial := &sum{terms: []Term{{Coefficient: c.coefficient}}}
	if _, apart := sitesOf(c.links...); !apart {
		return c.meanByKets()
	}
	if at := c.wideLink(); at >= 0 {
		var total complex128
		for _, t := range c.links[at].terms {
			total += chain{c.coefficient, slices.Replace(slices.Clone(c.links), at, at+1, &sum{terms: []Term{t}})}.mean()
		}
		return total
	}
	c.links = fromTheLeft(c.links)
	for i, link := range c.links {
		if !partial.expands(link) || len(partial.terms) > MaxTerms {
			return c.meanByKets()
		}
		open, _ := sitesOf(c.links[i+1:]...)
		partial = partial.times(link).rebuilt(func(t Term) Term {
			out := Term{Coefficient: t.Coefficient}
			for _, f := range t.Factors {
				if slices.Contains(open, f.Site) {
					out.Factors = append(out.Factors, f)
				} else {
					out.Coefficient *= f.mean
				}
			}
			return out
		}, nil, nil)
	}
	return partial.mean()
}

// wideLink returns the place of the only wide link, or −1. Left whole, it would keep all its sites open.
func (c chain) wideLink() int {
	at := slices.IndexFunc(c.links, (*sum).wide)
	if at < 0 || slices.ContainsFunc(c.links[at+1:], (*sum).wide) {
		return -1
	}
	return at
}

// fromTheLeft orders links by their leftmost sites, as far as they commute.
func fromTheLeft(links []*sum) []*sum {
	leftmost := func(s *sum) int {
		if sites, _ := sitesOf(s); len(sites) > 0 {
			return sites[0].Stride
		}
		return 0
	}
	links = slices.Clone(links)
	for i := range links {
		for j := i; j > 0 && leftmost(links[j]) > leftmost(links[j-1]) && links[j].commutator(links[j-1]).count() == 0; j-- {
			links[j], links[j-1] = links[j-1], links[j]
		}
	}
	return links
}

// meanByKets is exact if the chain's sites are few or one link is a dyad on them all. Otherwise it is the mean in one
// random ket, which is off by about 1/√N of the product's size.
func (c chain) meanByKets() complex128 {
	s, n := (&sum{chains: []chain{c}}).compact()
	links := s.chains[0].links
	for i, link := range links {
		if link.count() == 1 && len(link.dyads) == 1 && len(link.dyads[0].row) == n {
			d, rest := link.dyads[0], &sum{chains: []chain{{c.coefficient, slices.Concat(links[i+1:], links[:i])}}}
			return d.coefficient * dot(d.row, rest.apply(d.column)) / complex(float64(n), 0)
		}
	}
	if n <= MaxDense {
		return s.toRows(n).trace() / complex(float64(n), 0)
	}
	ket := randomPhases(n, 1)
	return cmplxs.Dot(ket, s.apply(ket)) / complex(float64(n), 0)
}

// IsProjector reports whether a is Hermitian and equals its square, but for rounding.
func (a *Op) IsProjector() bool {
	if links, z := a.Links(); len(links) > 1 && commutingProjectors(links, z) {
		return true
	}
	return a.Hermitian() && a.Mul(a).Sub(a).RMS() <= 1e-8*a.RMS()
}

// commutingProjectors reports whether the links commute and, once z is shared out among them, are projectors.
func commutingProjectors(links []*Op, z complex128) bool {
	for i, link := range links {
		scale := link.Inner(link.Mul(link)) / link.Inner(link)
		if z *= scale; !link.Div(scale).IsProjector() || slices.ContainsFunc(links[:i], func(b *Op) bool { return !link.Commutes(b) }) {
			return false
		}
	}
	return cmplx.Abs(z-1) <= 1e-8
}
