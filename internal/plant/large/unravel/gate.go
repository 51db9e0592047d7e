package unravel

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// gate is the exponential of one part of a generator, in closed form.
type gate interface {
	// add appends the gate to w.gates, unless it is the identity now. It returns what [Work.propagate] does.
	add(w *Work, c []float64) (omitted float64)
}

// gatePlan is a gate that has no slab yet.
type gatePlan struct {
	sites   []op.Site
	compile func(*ket.Slab) gate
}

// planGate returns the gate of a part, if it has one that is cheaper than the series.
func (s *Integrator) planGate(g Sum, tau float64) (gatePlan, bool) {
	const few, stiff, several = 8, 8, 256
	sites := s.Cover(g.support())
	size, first := op.Size(sites), g[0]
	if len(g) == 1 && first.constant() && (size <= few || size <= several && first.Op.NormBound()*tau > stiff) {
		return fixedGate(exponential(first.Op, sites, tau)), true
	}
	centre, square, ok := first.Op.TwoValued()
	if ok && len(g) == 1 {
		return gatePlan{sites, func(w *ket.Slab) gate {
			return &twoValued{
				first, w.Table(ket.InPlace, s.Local(first.Op.Shift(-centre))),
				real(centre) * tau, cmplx.Sqrt(square), tau,
			}
		}}, true
	}
	if size <= smallest {
		return gatePlan{sites, func(w *ket.Slab) gate { return newSmallGate(g, sites, tau, w) }}, true
	}
	return gatePlan{}, false
}

func exponential(a *op.Op, sites []op.Site, tau float64) ket.Local {
	return ket.Local{Sites: sites, Op: op.Dense(a.On(sites).Matrix().Scale(complex(tau, 0)).Expm())}
}

// fixed is a gate that does not vary.
type fixed struct{ table *ket.Table }

func fixedGate(u ket.Local) gatePlan {
	return gatePlan{u.Sites, func(w *ket.Slab) gate { return fixed{w.Table(ket.InPlace, u)} }}
}

func (g fixed) add(w *Work, _ []float64) float64 {
	w.addGate(g.table, 0, 1)
	return 0
}

func (w *Work) addGate(table *ket.Table, base complex128, z ...complex128) {
	w.z = append(w.z, z...)
	w.gates = append(w.gates, ket.Gate{Table: table, Base: base, Z: w.z[len(w.z)-len(z):]})
}

// twoValued is exp(xR) = cosh(xr) + R·sinh(xr)/r, where R² = r²I. A Pauli string is such an R.
type twoValued struct {
	Term
	table *ket.Table
	// centre is the real part of the multiple of I that was taken out of R, times τ.
	centre float64
	root   complex128
	tau    float64
}

func (g *twoValued) add(w *Work, c []float64) float64 {
	weight := g.weight(c)
	if weight == 0 {
		return 0
	}
	x := complex(weight*g.tau, 0)
	angle := x * g.root
	switch {
	case angle == 0:
		w.addGate(g.table, 1, x)
	case real(angle) == 0:
		sin, cos := math.Sincos(imag(angle))
		w.addGate(g.table, complex(cos, 0), complex(sin/imag(g.root), 0))
	default:
		// The growth is taken out, so that nothing overflows.
		size := math.Abs(real(angle))
		up, down := cmplx.Exp(angle-complex(size, 0))/2, cmplx.Exp(-angle-complex(size, 0))/2
		w.addGate(g.table, up+down, (up-down)/g.root)
		return 2 * (weight*g.centre + size)
	}
	return 2 * weight * g.centre
}

// smallest is the size up to which a varying part's matrix is exponentiated at every step.
const smallest = 4

type smallMatrix [smallest * smallest]complex128

// smallGate is a varying part on one or two small sites. Its table has a term for each entry.
type smallGate struct {
	Sum
	size     int
	matrices []smallMatrix
	table    *ket.Table
	idle     gate
}

func newSmallGate(g Sum, sites []op.Site, tau float64, w *ket.Slab) *smallGate {
	n := op.Size(sites)
	s := &smallGate{Sum: g, size: n, matrices: make([]smallMatrix, len(g))}
	for j, t := range g {
		t.Op.On(sites).Entries(func(row, column int, z complex128) {
			s.matrices[j][row*n+column] = z * complex(tau, 0)
		})
	}
	at := slices.IndexFunc(g, Term.constant)
	if at >= 0 {
		s.idle = fixedGate(exponential(g[at].Op, sites, tau)).compile(w)
	}
	var units []ket.Local
	for at := range n * n {
		column, row := make([]complex128, n), make([]complex128, n)
		column[at/n], row[at%n] = 1, 1
		units = append(units, ket.Local{Sites: sites, Op: op.Outer(column, row)})
	}
	s.table = w.Table(ket.InPlace, units...)
	return s
}

func (g *smallGate) add(w *Work, c []float64) float64 {
	if g.Sum.idle(c) {
		if g.idle != nil {
			g.idle.add(w, c)
		}
		return 0
	}
	var m smallMatrix
	for j, t := range g.Sum {
		for at := range g.size * g.size {
			m[at] += complex(t.weight(c), 0) * g.matrices[j][at]
		}
	}
	var out smallMatrix
	var spare [2 * len(m)]complex128
	exponentialOf(out[:], m[:], spare[:], g.size)
	w.addGate(g.table, 0, out[:g.size*g.size]...)
	return 0
}
