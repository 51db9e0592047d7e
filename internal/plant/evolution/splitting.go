package evolution

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
	"github.com/qcool-project/qcool/physics/operator"
)

// splitting takes each term of a Hamiltonian exactly, in its own eigenbasis. The constant is the first.
type splitting struct {
	n       int
	factors []factor
}

type factor struct {
	coefficient *formula.Expr
	vectors     *operator.Matrix
	spectrum    *simd.Spectrum
	// in takes a state from the eigenbasis of the factor before to this one's, and out takes it back.
	in, out *simd.Matrix
}

func newSplitting(h *model.Operator) *splitting {
	s := &splitting{n: h.Dim()}
	for i, term := range h.Parts() {
		values, vectors := dense.Resolve(term.Op.Centred().Matrix(), 0)
		f := factor{coefficient: term.Coefficient, vectors: vectors, spectrum: simd.NewSpectrum(values)}
		if i > 0 {
			in := vectors.Dag().Mul(s.factors[i-1].vectors)
			f.in, f.out = simd.Pack(in.Data(), s.n, simd.Entry), simd.Pack(in.Dag().Data(), s.n, simd.Entry)
		}
		s.factors = append(s.factors, f)
	}
	return s
}

func (s *splitting) tiles() int { return (s.n + simd.Tile - 1) / simd.Tile }

// seconds is a rough cost of one step.
func (s *splitting) seconds() (sum float64) {
	n := float64(s.n)
	for _, f := range s.factors[1:] {
		sum += 5e-9 * (200 + 30*n + 4*n*n*float64(s.tiles()) + 10*float64(f.coefficient.Nodes()))
	}
	return sum
}

// unitary holds a matrix with its columns side by side in lanes.
type unitary struct {
	*splitting
	kernels      simd.Set
	data, spare  []float64
	angle, turns []float64
	zero, one    simd.Rows
	halves       []float64
}

func (s *splitting) newUnitary() *unitary {
	size := s.n * simd.Entry
	u := &unitary{splitting: s, data: simd.Aligned(s.tiles() * size), spare: simd.Aligned(s.tiles() * size)}
	u.kernels, _ = simd.Chosen() // All give the same bits, and a run reports a wrong choice.
	u.angle, u.turns, u.halves = simd.Aligned(simd.Tile), simd.Aligned(size), make([]float64, len(s.factors))
	u.zero, u.one = simd.View(simd.Aligned(simd.Entry), 0, 0), simd.View(lanes.Fill(simd.Aligned(simd.Tile), 1), 0, 0)
	return u
}

func (u *unitary) at(i, j int) int { return (j/simd.Tile*u.n+i)*simd.Entry + j%simd.Tile }

func (u *unitary) load(entries []complex128) {
	for k, z := range entries {
		at := u.at(k/u.n, k%u.n)
		u.data[at], u.data[at+simd.Tile] = real(z), imag(z)
	}
}

func (u *unitary) entries() []complex128 {
	entries := make([]complex128, u.n*u.n)
	for k := range entries {
		at := u.at(k/u.n, k%u.n)
		entries[k] = complex(u.data[at], u.data[at+simd.Tile])
	}
	return entries
}

// step joins five symmetric steps into one of fourth order (Suzuki). Their middles all lie between its ends.
func (u *unitary) step(from, to float64) {
	const p = 0.4144907717943757 // 1/(4 − ∛4)
	span, owed := to-from, 0.0   // What is owed is the constant's.
	for _, share := range [...]float64{p, p, 1 - 4*p, p, p} {
		half := float64(share*span) / 2
		u.turn(0, owed+half)
		u.terms(from+half, half)
		from, owed = from+2*half, half
	}
	u.turn(0, owed)
}

// terms takes the varying ones at a time, each for twice half, in a palindrome.
func (u *unitary) terms(t, half float64) {
	last := len(u.factors) - 1
	for j := 1; j <= last; j++ {
		u.halves[j] = half * u.factors[j].coefficient.At(nil, t)
		if j == last {
			u.halves[j] *= 2
		}
		u.multiply(u.factors[j].in)
		u.turn(j, u.halves[j])
	}
	for j := last; j >= 1; j-- {
		if j < last {
			u.turn(j, u.halves[j])
		}
		u.multiply(u.factors[j].out)
	}
}

func (u *unitary) view(data []float64) simd.Rows { return simd.View(data, u.n*simd.Entry, simd.Entry) }

func (u *unitary) multiply(m *simd.Matrix) {
	u.kernels.Product(m, u.n, &simd.Panels{
		Tiles: u.tiles(), Src: u.view(u.data), Base: u.zero, Weight: u.one, Dst: u.view(u.spare),
	})
	u.data, u.spare = u.spare, u.data
}

// turn applies a factor in its own eigenbasis.
func (u *unitary) turn(j int, angle float64) {
	spectrum, turns, all := u.factors[j].spectrum, simd.View(u.turns, 0, simd.Entry), u.view(u.data)
	u.kernels.Turns(spectrum, &simd.Exponentials{Tiles: 1, Angle: simd.Row(lanes.Fill(u.angle, angle)), Out: turns})
	u.kernels.Weigh(spectrum, 0, u.n, &simd.Weigh{
		Tiles: u.tiles(), Sign: 1, Factors: turns, Src: all, Base: all, Dst: all,
	})
}
