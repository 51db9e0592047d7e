package unravel

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/simd"
)

// Cost is a rough account of what a model needs.
type Cost struct {
	// Seconds is for one step of one trajectory on one core.
	Seconds float64
	// Kets is how many spare kets a step may borrow, and Floats the size of the tables.
	Kets   int
	Floats float64
	// ShowSeconds is for the copy of a ket that must end its step before it is read. It is 0 if none is made.
	ShowSeconds float64
}

// PassSeconds is about what one diagonal of a matrix takes on a ket of size n. A large ket leaves the caches.
func PassSeconds(n int) float64 {
	size := float64(n)
	return 20e-9 + 0.17e-9*size*min(max(1, math.Log2(size)/5-2.4), 2.5)
}

// diagonals counts about how many diagonals cross a group of an operator's rows.
func (s Sum) diagonals() (total float64) {
	for _, t := range s {
		terms, rest := t.Op.Terms()
		for _, term := range terms {
			count := 1.5
			for _, f := range term.Factors {
				count *= max(1, float64(f.Op().Stored())/float64(f.Size))
			}
			total += count
		}
		for _, product := range rest {
			total += 2 * float64(product.Count())
		}
	}
	return total
}

// Estimate returns a model's cost without compiling it, for usual values of the coefficients.
func Estimate(m Model, c []float64) Cost {
	s := &Integrator{Space: ket.NewSpace(m.Dims)}
	cost, g, passes, stored := Cost{Kets: 5}, m.H.scaled(-1i), 0.0, m.H.diagonals()
	var diagonal []indexed
	clicks := 0.0
	for _, channel := range m.Channels {
		l := channel.L.merged()
		stored += 3 * l.diagonals()
		if channel.Counting {
			rate := l.squared()
			g = append(g, rate.scaled(-0.5)...)
			clicks += rate.mean(c) * m.Dt
			continue
		}
		_, _, binary := l.twoLevels()
		switch {
		case l.measuredJointly():
			diagonal = append(diagonal, indexed{Sum: l})
		case binary:
			passes += binaryPasses(l)
		case l.hermitian():
			passes, cost.Kets = passes+3*(l.diagonals()+5), krylovSize+3
		default:
			passes += 3 * (l.diagonals() + 4)
			passes += 2 * s.passes(l.squared(), c, m.Dt/4)
			cost.Kets = max(cost.Kets, highestPower+3)
		}
	}
	joint, levels := s.DiagonalsCost(operatorsOf(diagonal)...)
	if len(diagonal) == 1 && !worthJoining(diagonal) {
		joint, levels = binaryPasses(diagonal[0].Sum), 0
	}
	passes += joint
	p := s.split(m, g)
	if p == nil {
		passes += 2 * s.passes(g, c, m.Dt/2)
	} else {
		// A click is searched for with the series.
		const searches = 3
		at, half := p.choose(c)
		passes += 2*half + min(clicks, 1)*searches*p.exact.passes(c, p.tau)
		cost.Kets += int(ket.OutAndIn) * p.circuit.Copies()
		if at >= 0 {
			cost.ShowSeconds = (half + p.circuit.Diagonals(ket.Out) - p.sweepPasses) * PassSeconds(s.Dim())
		}
	}
	cost.Seconds = passes * PassSeconds(s.Dim())
	// A table has three numbers for each diagonal in each group of a slab. An unstructured one may have a pattern for
	// each.
	cost.Floats = stored * float64(s.Dim()) / 8
	if len(m.Dims) > 1 {
		cost.Floats = min(cost.Floats, stored*(1<<14+float64(s.Dim())/1024))
	} else {
		cost.Floats *= 12
	}
	cost.Floats += levels
	if p != nil {
		cost.Floats += p.circuit.Floats()
	}
	return cost
}

func binaryPasses(l Sum) float64 { return 2 + 2*l.diagonals() }

// effort tells what exp(Gτ) takes, for any coefficients and τ.
type effort struct {
	// fused is for the constant diagonal pieces together.
	fused         float64
	gates, series []partEffort
}

type partEffort struct {
	bounded
	diagonals float64
}

// needsSeries reports whether a part has no closed form that is always taken.
func (s *Integrator) needsSeries(part []piece) bool {
	g := sumOf(part)
	if len(part) == 1 && part[0].diagonal && part[0].constant() || op.Size(s.Cover(g.support())) <= smallest {
		return false
	}
	// Pieces that square to a multiple of I anticommute, so they all meet.
	if len(g) > 1 || slices.ContainsFunc(part, func(p piece) bool { return !op.Meet(p.sites, part[0].sites) }) {
		return true
	}
	_, _, closed := g[0].Op.TwoValued()
	return !closed
}

func (s *Integrator) effort(parts [][]piece) (e effort) {
	for _, part := range parts {
		g := sumOf(part)
		switch {
		case len(part) == 1 && part[0].diagonal && part[0].constant():
			e.fused = 3
		case s.needsSeries(part):
			e.series = append(e.series, partEffort{g.bounded(), bands(part)})
		default:
			e.gates = append(e.gates, partEffort{bounded{Sum: g}, g.diagonals()})
		}
	}
	return e
}

// passes counts those of exp(Gτ), in diagonals.
func (e effort) passes(c []float64, tau float64) float64 {
	total := e.fused
	for _, g := range e.gates {
		share := 1.0
		if len(g.Sum) == 1 {
			share = min(1, math.Abs(g.Sum[0].weight(c)))
		}
		total += share * (1 + g.diagonals)
	}
	for _, g := range e.series {
		angle := g.norm(c) * tau
		count := math.Ceil(angle / reach)
		total += count * (5 + 2*angle/max(count, 1)) * (g.diagonals + 3)
	}
	return total
}

// bands counts the diagonals that a product with a sum of pieces takes. It looks at the entries of those on few sites,
// since terms such as XX and YY share theirs.
func bands(part []piece) (total float64) {
	type band struct {
		by    [2]int
		label int
		shift int
		imag  bool
	}
	var units [2]float64
	diagonal := map[band]bool{}
	for _, p := range part {
		size := op.Size(p.sites)
		if !p.short() || size > largestGate {
			total += Sum{p.Term}.diagonals()
			continue
		}
		// The states of the sites within a group of amplitudes all share their diagonals.
		outer := func(site op.Site) bool { return site.Stride >= simd.Group }
		inner := op.Size(slices.DeleteFunc(slices.Clone(p.sites), outer))
		own := map[band]bool{}
		p.Op.On(p.sites).Entries(func(row, column int, z complex128) {
			for unit, x := range [...]float64{real(z), imag(z)} {
				if x == 0 {
					continue
				}
				units[unit] = 1
				if row == column {
					diagonal[band{by: p.By, imag: unit == 1}] = true
				} else {
					own[band{label: row / inner, shift: column - row, imag: unit == 1}] = true
				}
			}
		})
		total += float64(len(own)*inner) / float64(size)
	}
	return (total + float64(len(diagonal))) * (1 + 0.7*units[0]*units[1])
}

func (s *Integrator) passes(g Sum, c []float64, tau float64) float64 {
	pieces, _ := s.pieces(g)
	return s.effort(parts(pieces)).passes(c, tau)
}

// countPasses works out what a sweep takes in a ket of size n, and what the exponentials of the gates that vary take.
func (p *splitting) countPasses(n int) {
	const perBlock, perProduct = 60e-9, 10e-9
	p.sweepPasses = p.circuit.Diagonals(ket.OutAndIn) / 2
	for _, g := range p.gates {
		if g.varies() {
			g.eachBlock(func(_, rows int) {
				p.refreshPasses += (perBlock + perProduct*float64(rows*rows*rows)) / PassSeconds(n)
			})
		}
	}
}
