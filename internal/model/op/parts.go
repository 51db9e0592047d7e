package op

import (
	"encoding/binary"
	"math/cmplx"
	"slices"
)

// Support returns the sites on which the operator is not the identity, from the left. If its factors do not follow one
// division into sites, the whole space is one site.
func (a *Op) Support() []Site {
	if a.sum != nil {
		if sites, apart := sitesOf(a.sum); apart {
			return sites
		}
	}
	return []Site{{1, a.n}}
}

// Union returns the sites of several supports, from the left.
func Union(n int, supports ...[]Site) []Site {
	sites := slices.Concat(supports...)
	slices.SortFunc(sites, Site.compare)
	sites = slices.Compact(sites)
	for i := 1; i < len(sites); i++ {
		if !sites[i].Apart(sites[i-1]) {
			return []Site{{1, n}}
		}
	}
	return sites
}

// Size returns the dimension of some sites.
func Size(sites []Site) int {
	n := 1
	for _, s := range sites {
		n *= s.Size
	}
	return n
}

// Offsets lists, in ascending order, the numbers of the basis states whose other sites have the label 0.
func Offsets(sites []Site) []int {
	list := []int{0}
	for _, site := range sites {
		longer := make([]int, 0, len(list)*site.Size)
		for _, offset := range list {
			for label := range site.Size {
				longer = append(longer, offset+label*site.Stride)
			}
		}
		list = longer
	}
	return list
}

// Meet reports whether two supports have a site in common.
func Meet(a, b []Site) bool {
	return slices.ContainsFunc(a, func(s Site) bool {
		return slices.ContainsFunc(b, func(t Site) bool { return !s.Apart(t) })
	})
}

// On returns the operator in the space of some sites alone, which must cover its support and go from the left.
func (a *Op) On(sites []Site) *Op {
	n := Size(sites)
	if n == a.n {
		return a
	}
	return fromSum(n, a.structure().on(sites))
}

func fromSum(n int, s *sum) *Op {
	if n > MaxDense {
		return &Op{n: n, sum: s}
	}
	return &Op{n: n, sum: s, entries: later(0, func() *rows { return s.toRows(n) })}
}

func (s *sum) on(sites []Site) *sum {
	return s.restrided(func(site Site) int {
		at := slices.IndexFunc(sites, func(t Site) bool { return t.Stride <= site.Stride })
		return site.Stride / sites[at].Stride * Size(sites[at+1:])
	})
}

// compact returns the sum in the least space that holds it, and the size of that space.
func (s *sum) compact() (*sum, int) {
	sites, apart := sitesOf(s)
	if apart {
		return s.on(sites), Size(sites)
	}
	n := 1
	for _, site := range sites {
		top, divisor := site.Stride*site.Size, n
		for rest := top; rest != 0; {
			divisor, rest = rest, divisor%rest
		}
		n = n / divisor * top
	}
	return s, n
}

// Terms returns the operator as a sum of products of matrices on sites, and of the rest: products that are not
// multiplied out (see [Op.Links]) and dyads (see [Op.Dyad]). A matrix without structure is one factor.
func (a *Op) Terms() (terms []Term, rest []*Op) {
	s := a.structure()
	for _, part := range s.others() {
		rest = append(rest, fromSum(a.n, part))
	}
	return s.terms, rest
}

// FromTerms returns the sum of some terms, in a space of size n.
func FromTerms(n int, terms ...Term) *Op { return fromSum(n, &sum{terms: merged(slices.Clone(terms))}) }

// Links returns the operator as z times a product. There is one link unless it is a product that is not multiplied out.
func (a *Op) Links() (links []*Op, z complex128) {
	if a.sum == nil {
		return []*Op{a}, 1
	}
	c := a.sum.asChain()
	for _, link := range c.links {
		links = append(links, fromSum(a.n, link))
	}
	return links, c.coefficient
}

// Dyad returns the operator as z·column·row on a site, if it is held so.
func (a *Op) Dyad() (z complex128, site Site, column, row []complex128, ok bool) {
	if a.sum == nil || len(a.sum.dyads) != 1 || a.sum.count() != 1 {
		return 0, site, nil, nil, false
	}
	d := a.sum.dyads[0]
	return d.coefficient, d.site(), d.column, d.row, true
}

// Product returns the product of some operators of size n, without multiplying it out.
func Product(n int, links ...*Op) *Op {
	c := chain{coefficient: 1}
	for _, link := range links {
		c.links = append(c.links, link.structure())
	}
	switch len(links) {
	case 0:
		return Identity(n, 1)
	case 1:
		return links[0]
	}
	return fromSum(n, &sum{chains: []chain{c}})
}

// IsDiagonal reports whether the operator is seen to have no entry off the diagonal.
func (a *Op) IsDiagonal() bool {
	if a.sum == nil {
		return a.rows().isDiagonal()
	}
	return a.sum.isDiagonal()
}

func (s *sum) isDiagonal() bool {
	for _, t := range s.terms {
		if slices.ContainsFunc(t.Factors, func(f Factor) bool { return !f.m.isDiagonal() }) {
			return false
		}
	}
	for _, c := range s.chains {
		if slices.ContainsFunc(c.links, func(link *sum) bool { return !link.isDiagonal() }) {
			return false
		}
	}
	return len(s.dyads) == 0
}

func (m *rows) isDiagonal() bool {
	for i := range m.n {
		columns, entries := m.row(i)
		for k, j := range columns {
			if int(j) != i && entries[k] != 0 {
				return false
			}
		}
	}
	return true
}

// Pieces splits an operator into summands, so that terms with the same sites stay together.
func (a *Op) Pieces() []*Op {
	terms, rest := a.Terms()
	var groups [][]Term
	place := map[string]int{}
	for _, t := range terms {
		var key []byte
		for _, f := range t.Factors {
			key = binary.AppendVarint(binary.AppendVarint(key, int64(f.Stride)), int64(f.Size))
		}
		if _, ok := place[string(key)]; !ok {
			place[string(key)], groups = len(groups), append(groups, nil)
		}
		groups[place[string(key)]] = append(groups[place[string(key)]], t)
	}
	var pieces []*Op
	for _, group := range groups {
		pieces = append(pieces, FromTerms(a.n, group...))
	}
	return append(pieces, rest...)
}

// Plain reports whether the operator has no unexpanded product and no dyad.
func (a *Op) Plain() bool { return a.sum == nil || a.sum.plain() }

// Sum adds up operators of size n.
func Sum(n int, parts ...*Op) *Op {
	total := &sum{}
	for _, part := range parts {
		s := part.structure()
		total.terms = append(total.terms, s.terms...)
		total.chains, total.dyads = append(total.chains, s.chains...), append(total.dyads, s.dyads...)
	}
	total.terms = merged(total.terms)
	return fromSum(n, total)
}

// TwoValued reports whether the operator is short, and is centre + R with R² = square·I. A Hermitian one then has two
// levels, or one.
func (a *Op) TwoValued() (centre, square complex128, ok bool) {
	const short, narrow = 64, 64
	terms, rest := a.Terms()
	if len(rest) > 0 || len(terms) > short || a.Stored() > short*narrow {
		return 0, 0, false
	}
	mean := FromTerms(a.n, terms...).sum.mean()
	b := FromTerms(a.n, append(slices.Clone(terms), Term{Coefficient: -mean})...).sum
	size := b.bound()
	if size == 0 {
		return mean, 0, true
	}
	b = b.scale(complex(1/size, 0))
	bb := b.mul(b)
	slope, level := b.inner(bb)/b.inner(b), bb.mean()
	fault := bb.add(b.scale(-slope)).add(&sum{terms: []Term{{Coefficient: -level}}})
	unit := complex(size, 0)
	return mean + unit*slope/2, unit * unit * (level + slope*slope/4), fault.rms() <= exact*b.rms()
}

// Within undoes [Op.On]: it returns the operator on some sites of a space of size n. On several sites, it takes a
// term for each pair of labels of all but the last.
func (a *Op) Within(n int, sites []Site) *Op {
	if len(sites) == 0 {
		return Identity(n, a.Mean())
	}
	last := sites[len(sites)-1]
	blocks, order := map[[2]int]*rows{}, [][2]int{}
	a.Entries(func(row, column int, z complex128) {
		at := [2]int{row / last.Size, column / last.Size}
		if blocks[at] == nil {
			blocks[at], order = newSparse(last.Size, 0), append(order, at)
		}
		blocks[at].endRows(row % last.Size)
		blocks[at].put(column%last.Size, z)
	})
	terms := make([]Term, len(order))
	for i, at := range order {
		terms[i].Coefficient = 1
		for k, site := range sites[:len(sites)-1] {
			right, unit := Size(sites[k+1:])/last.Size, newSparse(site.Size, 1)
			unit.endRows(at[0] / right % site.Size)
			unit.put(at[1]/right%site.Size, 1)
			terms[i].attach(newTerm(site.Stride, unit.endRows(site.Size)))
		}
		terms[i].attach(newTerm(last.Stride, blocks[at].endRows(last.Size)))
	}
	return FromTerms(n, terms...)
}

// endRows ends rows until there are so many.
func (m *rows) endRows(count int) *rows {
	for len(m.starts) <= count {
		m.endRow()
	}
	return m
}

// DiagonalEntries returns the diagonal.
func (a *Op) DiagonalEntries() []complex128 {
	out := make([]complex128, a.n)
	if !a.IsDiagonal() || a.sum == nil {
		a.Entries(func(row, column int, z complex128) {
			if row == column {
				out[row] = z
			}
		})
		return out
	}
	for i := range out {
		out[i] = 1
	}
	return a.sum.apply(out)
}

// Affine returns the numbers for which a = scale·b + shift·I, if the terms of the two show that there are any.
func (a *Op) Affine(b *Op) (scale, shift complex128, ok bool) {
	x, restX := a.Terms()
	y, restY := b.Terms()
	var offsets [2]complex128
	for i, terms := range []*[]Term{&x, &y} {
		if len(*terms) > 0 && len((*terms)[0].Factors) == 0 {
			offsets[i], *terms = (*terms)[0].Coefficient, (*terms)[1:]
		}
	}
	if len(restX)+len(restY) > 0 || len(x) != len(y) || len(x) == 0 {
		return 0, 0, false
	}
	scale = x[0].Coefficient / y[0].Coefficient
	return scale, offsets[0] - scale*offsets[1], slices.EqualFunc(x, y, func(t, u Term) bool {
		return compareTerms(t, u) == 0 && cmplx.Abs(t.Coefficient-scale*u.Coefficient) <= 1e-14*cmplx.Abs(t.Coefficient)
	})
}
