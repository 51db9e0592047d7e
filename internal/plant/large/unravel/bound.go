package unravel

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
)

// allowedError is the trace distance by which the sweeps may be estimated to move the mean state.
const allowedError = 0.002

// errorBound estimates the error of sweeps out and in that together take a time h. With Cₛ the commutators of the
// factors that meet at a site, and Ωₛ the spread of their energies, it is
//
//	h²·√Σₛ (Cₛ·(offsetShare + growthShare·Ωₛ·Tₛ))².
//
// The first part does not grow. The second grows for the time Tₛ in which a coherence between two such sites fades, or
// else for the whole run. The shares are set so that no chain in the tests errs by more.
type errorBound struct{ sites []siteBound }

const (
	offsetShare, growthShare = 1.0 / 6, 1.0 / 48
	// aliasShare bounds Ωₛ·h, since a turn that is faster than the sweeps would resonate with them.
	aliasShare = 2.0
	// stiffShare does so where all commutes, which keeps the gates' entries within range.
	stiffShare = 16.0
)

type siteBound struct {
	commutators, spreads []product
	memory               float64
}

// product is a size times the weights of two terms.
type product struct {
	size float64
	a, b Term
}

func sumAt(products []product, c []float64) (total float64) {
	for i := range products {
		p := &products[i]
		total += p.size * math.Abs(p.a.weight(c)*p.b.weight(c))
	}
	return total
}

// longestStep returns the h at which the error is as allowed.
func (b *errorBound) longestStep(c []float64, allowed float64) float64 {
	squares, longest := 0.0, math.Inf(1)
	for _, site := range b.sites {
		commutator, spread := sumAt(site.commutators, c), sumAt(site.spreads, c)
		share := commutator * (offsetShare + growthShare*spread*site.memory)
		squares += share * share
		longest = min(longest, stiffShare/spread)
		if commutator > 0 {
			longest = min(longest, aliasShare/spread)
		}
	}
	return min(math.Sqrt(allowed/math.Sqrt(squares)), longest)
}

// errorBound is for some gates, and the pieces that act together beside them.
func (s *Integrator) errorBound(m Model, gates []localGate, rest []piece) *errorBound {
	var factors [][]piece
	for _, g := range gates {
		var terms []piece
		for _, t := range g.Sum {
			terms = append(terms, piece{Term: t, sites: s.Cover(t.Op.Support())})
		}
		factors = append(factors, terms)
	}
	factors = append(factors, rest)
	all := s.Cover([]op.Site{{Stride: 1, Size: s.Dim()}})
	b := &errorBound{make([]siteBound, len(all))}
	for i, terms := range factors {
		later := slices.Concat(factors[i+1:]...)
		for _, p := range terms {
			spread := product{size: 2 * strength(alone(p.Op, p.sites).Centred()), a: p.Term}
			for _, site := range p.sites {
				at := &b.sites[slices.Index(all, site)]
				at.spreads = append(at.spreads, spread)
			}
			for _, q := range later {
				shared := slices.IndexFunc(all, func(site op.Site) bool {
					return slices.Contains(p.sites, site) && slices.Contains(q.sites, site)
				})
				if shared >= 0 {
					both, at := s.Cover(p.sites, q.sites), &b.sites[shared]
					size := strength(alone(p.Op, both).Commutator(alone(q.Op, both)))
					at.commutators = append(at.commutators, product{size, p.Term, q.Term})
				}
			}
		}
	}
	for i, site := range all {
		b.sites[i].memory = min(float64(m.Steps)*m.Dt, 1/(2*s.decoherence(m.Channels, site)))
	}
	return b
}

// alone returns an operator on some sites, as a plain matrix if that is small.
func alone(a *op.Op, sites []op.Site) *op.Op {
	if op.Size(sites) > largestGate {
		return a.On(sites)
	}
	return a.On(sites).Flat()
}

// strength returns an operator's usual size in the states on which it acts most, however few those are.
func strength(a *op.Op) float64 {
	size := a.RMS()
	if size == 0 {
		return 0
	}
	a = a.Scale(complex(1/size, 0))
	return size * a.Dag().Mul(a).RMS()
}

// decoherence returns the least rate at which a site's own constant channels damp a coherence between its levels.
// Channels on several sites do not count, since they may leave some superpositions alone.
func (s *Integrator) decoherence(channels []Channel, site op.Site) float64 {
	n, sites := site.Size, []op.Site{site}
	if n > largestGate {
		return 0
	}
	rates := make([]float64, n*n)
	for _, channel := range channels {
		l := channel.L.merged()
		if len(l) != 1 || !l[0].constant() || !slices.Equal(s.Cover(l.support()), sites) {
			continue
		}
		levels, leaving := make([]complex128, n), make([]float64, n)
		l[0].Op.On(sites).Entries(func(row, column int, z complex128) {
			if row == column {
				levels[row] = z
			} else {
				leaving[column] += squaredSize(z)
			}
		})
		for at := range rates {
			a, b := at/n, at%n
			rates[at] += (leaving[a] + leaving[b] + squaredSize(levels[a]-levels[b])) / 2
		}
	}
	least := math.Inf(1)
	for at, rate := range rates {
		if at/n != at%n {
			least = min(least, rate)
		}
	}
	return least
}

func squaredSize(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
