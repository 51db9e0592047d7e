package unravel

import (
	"math"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// Cost is a rough account of what a model needs.
type Cost struct {
	// Seconds is for one step of one trajectory on one core.
	Seconds float64
	// Kets is how many spare kets a step may borrow, and Floats the size of the tables.
	Kets   int
	Floats float64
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
	for _, channel := range m.Channels {
		l := channel.L.merged()
		stored += 3 * l.diagonals()
		if channel.Counting {
			g = append(g, l.squared().scaled(-0.5)...)
			continue
		}
		_, _, binary := l.twoLevels()
		switch {
		case binary:
			passes += 2 + 2*l.diagonals()
		case l.hermitian():
			passes, cost.Kets = passes+3*(l.diagonals()+5), krylovSize+3
		default:
			passes += 3 * (l.diagonals() + 4)
			passes += 2 * s.passes(l.squared(), c, m.Dt/4)
			cost.Kets = max(cost.Kets, highestPower+3)
		}
	}
	cost.Seconds = (passes + 2*s.passes(g, c, m.Dt/2)) * PassSeconds(s.Dim())
	// A table has three numbers for each diagonal in each group of a slab. An unstructured one may have a pattern for
	// each.
	cost.Floats = stored * float64(s.Dim()) / 8
	if len(m.Dims) > 1 {
		cost.Floats = min(cost.Floats, stored*(1<<14+float64(s.Dim())/1024))
	} else {
		cost.Floats *= 12
	}
	return cost
}

// passes counts those of exp(Gτ), in diagonals.
func (s *Integrator) passes(g Sum, c []float64, tau float64) (total float64) {
	pieces, _ := s.pieces(g)
	fused := 0.0
	for _, part := range parts(pieces) {
		g := sumOf(part)
		share := 1.0
		if len(g) == 1 {
			share = min(1, math.Abs(g[0].weight(c)))
		}
		_, _, closed := g[0].Op.TwoValued()
		angle := g.bounded().norm(c) * tau
		switch {
		case len(part) == 1 && part[0].diagonal && part[0].constant():
			fused = 3
		case closed && len(g) == 1 || op.Size(s.Cover(g.support())) <= smallest:
			total += share * (1 + g.diagonals())
		default:
			count := math.Ceil(angle / reach)
			total += count * (5 + 2*angle/max(count, 1)) * (g.diagonals() + 3)
		}
	}
	return total + fused
}
