package op

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/numeric"
)

// sum is an operator's structure. It does not know the dimension: it is the identity on all sites but its own.
type sum struct {
	// terms are sorted and merged.
	terms  []Term
	chains []chain
	dyads  []dyad
}

// chain is a product that is not multiplied out. Its last link acts first.
type chain struct {
	coefficient complex128
	links       []*sum
}

// dyad is the product of a column and a row, on one site.
type dyad struct {
	coefficient complex128
	stride      int
	column, row []complex128
}

func (d dyad) site() Site { return Site{d.stride, len(d.column)} }

func single(stride int, m *rows) *sum { return &sum{terms: merged([]Term{newTerm(stride, m)})} }

// plain reports whether there are only terms.
func (s *sum) plain() bool { return len(s.chains)+len(s.dyads) == 0 }

func (s *sum) count() int {
	count := len(s.terms) + len(s.dyads)
	for _, c := range s.chains {
		for _, link := range c.links {
			count += link.count()
		}
	}
	return count
}

func (s *sum) stored() (count int) {
	for _, t := range s.terms {
		for _, f := range t.Factors {
			count += len(f.m.entries)
		}
	}
	for _, c := range s.chains {
		for _, link := range c.links {
			count += link.stored()
		}
	}
	for _, d := range s.dyads {
		count += 2 * len(d.row)
	}
	return count
}

func (s *sum) bound() (total float64) {
	for _, t := range s.terms {
		total += t.bound()
	}
	for _, c := range s.chains {
		size := cmplx.Abs(c.coefficient)
		for _, link := range c.links {
			size *= link.bound()
		}
		total += size
	}
	for _, d := range s.dyads {
		total += cmplx.Abs(d.coefficient) * math.Sqrt(squaredNorm(d.column)) * math.Sqrt(squaredNorm(d.row))
	}
	return total
}

func squaredNorm(ket []complex128) (total float64) {
	for _, z := range ket {
		total += real(z)*real(z) + imag(z)*imag(z)
	}
	return total
}

func (s *sum) add(b *sum) *sum {
	return &sum{merged(slices.Concat(s.terms, b.terms)), slices.Concat(s.chains, b.chains), slices.Concat(s.dyads, b.dyads)}
}

func (s *sum) scale(z complex128) *sum {
	if z == 0 {
		return &sum{}
	}
	out := &sum{slices.Clone(s.terms), slices.Clone(s.chains), slices.Clone(s.dyads)}
	for i := range out.terms {
		out.terms[i].Coefficient *= z
	}
	for i := range out.chains {
		out.chains[i].coefficient *= z
	}
	for i := range out.dyads {
		out.dyads[i].coefficient *= z
	}
	return out
}

// rebuilt maps the parts of a sum, and those within its chains.
func (s *sum) rebuilt(onTerm func(Term) Term, onChain func(chain) chain, onDyad func(dyad) dyad) *sum {
	out := &sum{}
	for _, t := range s.terms {
		out.terms = append(out.terms, onTerm(t))
	}
	out.terms = merged(out.terms)
	for _, c := range s.chains {
		c.links = slices.Clone(c.links)
		for i, link := range c.links {
			c.links[i] = link.rebuilt(onTerm, onChain, onDyad)
		}
		out.chains = append(out.chains, onChain(c))
	}
	for _, d := range s.dyads {
		out.dyads = append(out.dyads, onDyad(d))
	}
	return out
}

func (d dyad) conj() dyad {
	return dyad{cmplx.Conj(d.coefficient), d.stride, numeric.Map(d.column, cmplx.Conj), numeric.Map(d.row, cmplx.Conj)}
}

func (s *sum) conj() *sum {
	return s.rebuilt(
		func(t Term) Term { return t.mapped(func(m *rows) *rows { return m.mapEntries(cmplx.Conj) }) },
		func(c chain) chain { return chain{cmplx.Conj(c.coefficient), c.links} }, dyad.conj)
}

func (s *sum) dag() *sum {
	return s.rebuilt(func(t Term) Term { return t.mapped((*rows).dag) }, func(c chain) chain {
		slices.Reverse(c.links)
		return chain{cmplx.Conj(c.coefficient), c.links}
	}, func(d dyad) dyad {
		d.column, d.row = d.row, d.column
		return d.conj()
	})
}

// restrided gives each site another stride.
func (s *sum) restrided(stride func(Site) int) *sum {
	return s.rebuilt(func(t Term) Term {
		t.Factors = slices.Clone(t.Factors)
		for i, f := range t.Factors {
			t.Factors[i].Stride = stride(f.Site)
		}
		slices.SortFunc(t.Factors, func(f, g Factor) int { return f.compare(g.Site) })
		return t
	}, func(c chain) chain { return c }, func(d dyad) dyad {
		d.stride = stride(d.site())
		return d
	})
}

// moved returns s ⊗ I, where the identity has the given size.
func (s *sum) moved(size int) *sum {
	return s.restrided(func(site Site) int { return site.Stride * size })
}

// sitesOf lists the sites of some sums from the left, and reports whether they are all apart.
func sitesOf(sums ...*sum) (sites []Site, apart bool) {
	note := func(site Site) {
		if i, found := slices.BinarySearchFunc(sites, site, Site.compare); !found {
			sites = slices.Insert(sites, i, site)
		}
	}
	for pending := slices.Clone(sums); len(pending) > 0; pending = pending[1:] {
		for _, t := range pending[0].terms {
			for _, f := range t.Factors {
				note(f.Site)
			}
		}
		for _, d := range pending[0].dyads {
			note(d.site())
		}
		for _, c := range pending[0].chains {
			pending = append(pending, c.links...)
		}
	}
	for i := 1; i < len(sites); i++ {
		if !sites[i].Apart(sites[i-1]) {
			return sites, false
		}
	}
	return sites, true
}

// maxProducts is the most products of terms that one multiplication works out.
const maxProducts = 1 << 18

// expands reports whether the product of two sums can be multiplied out.
func (s *sum) expands(b *sum) bool {
	_, apart := sitesOf(s, b)
	return apart && s.plain() && b.plain() && len(s.terms)*len(b.terms) <= maxProducts
}

// times multiplies out.
func (s *sum) times(b *sum) *sum {
	terms, seen := make([]Term, 0, len(s.terms)*len(b.terms)), products{}
	for _, t := range s.terms {
		for _, u := range b.terms {
			terms = append(terms, seen.mul(t, u))
		}
	}
	return &sum{terms: slices.Clone(merged(terms))}
}

// number returns z if the sum is z·I.
func (s *sum) number() (z complex128, ok bool) {
	if s.plain() && len(s.terms) == 1 && len(s.terms[0].Factors) == 0 {
		return s.terms[0].Coefficient, true
	}
	return 0, s.count() == 0
}

// mul multiplies out, unless that would start an exponential growth: in a product of projectors, or of sums that
// have no site in common.
func (s *sum) mul(b *sum) *sum {
	if z, ok := s.number(); ok {
		return b.scale(z)
	}
	if z, ok := b.number(); ok {
		return s.scale(z)
	}
	if !s.expands(b) {
		return s.chained(b)
	}
	s, b = gathered(s, b)
	left, _ := sitesOf(s)
	right, _ := sitesOf(b)
	both, _ := sitesOf(s, b)
	separate := len(both) == len(left)+len(right)
	if separate {
		s, b = s.onOneSite(left), b.onOneSite(right)
	}
	const fewProjectors, fewSeparate = 4, 256
	out, longer := s.times(b), max(len(s.terms), len(b.terms))
	if count := len(out.terms); count > longer && (separate && count > fewSeparate || count > fewProjectors && s.projects() && b.projects()) {
		return s.chained(b)
	}
	return out
}

// onOneSite adds up the terms of a sum that has only one site.
func (s *sum) onOneSite(sites []Site) *sum {
	if len(sites) != 1 || len(s.terms) == 1 {
		return s
	}
	return single(sites[0].Stride, s.restrided(func(Site) int { return 1 }).toRows(sites[0].Size))
}

// gathered adds up the terms of each of two sums on one large site, if they have many pairs. Each pair would take a
// pass over the whole site.
func gathered(s, b *sum) (_, _ *sum) {
	const fewPairs, smallSite = 32, 64
	if len(s.terms)*len(b.terms) <= fewPairs {
		return s, b
	}
	sites, _ := sitesOf(s, b)
	if len(sites) != 1 || sites[0].Size <= smallSite {
		return s, b
	}
	return s.onOneSite(sites), b.onOneSite(sites)
}

// projects reports whether a short sum is proportional to its square.
func (s *sum) projects() bool {
	const short = 64
	if len(s.terms) > short {
		return false
	}
	square := s.times(s)
	overlap := cmplx.Abs(s.innerTerms(square))
	return overlap*overlap > (1-1e-10)*real(s.innerTerms(s))*real(square.innerTerms(square))
}

func (s *sum) asChain() chain {
	if len(s.chains) == 1 && len(s.terms)+len(s.dyads) == 0 {
		return s.chains[0]
	}
	return chain{1, []*sum{s}}
}

func (s *sum) chained(b *sum) *sum {
	x, y := s.asChain(), b.asChain()
	return &sum{chains: []chain{{x.coefficient * y.coefficient, slices.Concat(x.links, y.links)}}}
}

// meetings estimates, from some of them, how many pairs of two sums' terms share a site.
func (s *sum) meetings(b *sum) int {
	const samples = 1024
	pairs, met := len(s.terms)*len(b.terms), 0
	if pairs <= maxProducts {
		return pairs
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range samples {
		if s.terms[random.IntN(len(s.terms))].meets(b.terms[random.IntN(len(b.terms))]) {
			met++
		}
	}
	return pairs / samples * met
}

func (s *sum) commutator(b *sum) *sum {
	if _, apart := sitesOf(s, b); !apart || !s.plain() || !b.plain() {
		return s.mul(b).add(b.mul(s).scale(-1))
	}
	if s.isDiagonal() && b.isDiagonal() {
		return &sum{}
	}
	if s.meetings(b) > 4*maxProducts {
		return s.chained(b).add(b.chained(s).scale(-1))
	}
	s, b = gathered(s, b)
	var terms []Term
	seen := products{}
	for _, t := range s.terms {
		for _, u := range b.terms {
			if !t.meets(u) {
				continue
			}
			forth, back := seen.mul(t, u), seen.mul(u, t)
			back.Coefficient = -back.Coefficient
			if terms = append(terms, merged([]Term{forth, back})...); len(terms) > maxProducts {
				return s.chained(b).add(b.chained(s).scale(-1))
			}
		}
	}
	return &sum{terms: merged(terms)}
}

func (s *sum) apply(ket []complex128) []complex128 {
	out := make([]complex128, len(ket))
	var spare [2][]complex128
	for _, t := range s.terms {
		if len(t.Factors) == 0 {
			cmplxs.AddScaled(out, t.Coefficient, ket)
			continue
		}
		in := ket
		for i, f := range t.Factors[1:] {
			if spare[i%2] == nil {
				spare[i%2] = make([]complex128, len(ket))
			}
			clear(spare[i%2])
			f.addTo(spare[i%2], in, 1)
			in = spare[i%2]
		}
		t.Factors[0].addTo(out, in, t.Coefficient)
	}
	for _, c := range s.chains {
		in := ket
		for _, link := range slices.Backward(c.links) {
			in = link.apply(in)
		}
		cmplxs.AddScaled(out, c.coefficient, in)
	}
	for _, d := range s.dyads {
		d.addTo(out, ket)
	}
	return out
}

func (d dyad) addTo(out, in []complex128) {
	for base := 0; base < len(in); base += d.stride * len(d.row) {
		for first := base; first < base+d.stride; first++ {
			var overlap complex128
			for j, z := range d.row {
				overlap += z * in[first+j*d.stride]
			}
			overlap *= d.coefficient
			for i, z := range d.column {
				out[first+i*d.stride] += overlap * z
			}
		}
	}
}

// toRows works out the entries in a space of size n.
func (s *sum) toRows(n int) *rows {
	total := termRows(n, s.terms)
	for _, c := range s.chains {
		m := multipleOfI(n, c.coefficient)
		for _, link := range c.links {
			m = m.mul(link.toRows(n))
		}
		total = total.add(m)
	}
	for _, d := range s.dyads {
		total = total.add(outer(d.column, d.row).scale(d.coefficient).embed(n, d.stride))
	}
	return total
}

// termRows adds terms up by halves, so that no entry is copied often.
func termRows(n int, terms []Term) *rows {
	switch half := len(terms) / 2; {
	case half > 0:
		return termRows(n, terms[:half]).add(termRows(n, terms[half:]))
	case len(terms) == 0:
		return multipleOfI(n, 0)
	}
	m := multipleOfI(1, terms[0].Coefficient)
	for _, f := range terms[0].Factors {
		m = m.kron(f.m.embed(n/m.n/f.Stride, 1))
	}
	return m.embed(n, n/m.n)
}
