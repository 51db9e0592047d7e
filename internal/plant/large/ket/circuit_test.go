package ket

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

func qubits(n int) []int { return slices.Repeat([]int{2}, n) }

// onEverySet checks the normalised ket that some work leaves, and its weight, and that all sets give the same bits.
func onEverySet(t *testing.T, s *Space, start, want []complex128, work func(w *Work, k *Ket)) {
	t.Helper()
	norm := cmplxs.Norm(want, 2)
	var first []complex128
	for _, set := range simd.Available() {
		w := NewWork(s, set, simd.Aligned)
		k := w.Borrow()
		w.Load(k, func(i int) complex128 { return start[i] })
		work(w, k)
		got := w.Amplitudes(k)
		if !(math.Abs(k.Weight/(norm*norm)-1) < 1e-10) {
			t.Fatalf("sites %v on %v: the weight is %v, want %v", s.sites, set, k.Weight, norm*norm)
		}
		for i, z := range got {
			if !(cmplx.Abs(z-want[i]/complex(norm, 0)) < 1e-11) {
				t.Fatalf("sites %v on %v: amplitude %d is %v, want %v/%v", s.sites, set, i, z, want[i], norm)
			}
		}
		if first == nil {
			first = got
		} else if !slices.Equal(got, first) {
			t.Errorf("sites %v: the bits on %v differ from the Go twin's", s.sites, set)
		}
	}
}

// randomGate returns entries for a shape, and the whole matrix. Half the blocks of two rows are even.
func randomGate(random *rand.Rand, shape Shape) ([]complex128, *operator.Matrix) {
	n := op.Size(shape.Sites)
	var entries []complex128
	whole := slices.Clone(operator.Identity(n).Data())
	for _, block := range shape.Blocks {
		own := randomNumbers(random, len(block)*len(block))
		if len(block) == 2 && random.IntN(2) == 0 {
			own[2], own[3] = own[1], own[0]
		}
		for at, z := range own {
			whole[block[at%len(block)]*n+block[at/len(block)]] = z
		}
		entries = append(entries, own...)
	}
	return entries, operator.New(n, whole)
}

// applyGate is a plain product with a matrix on some sites.
func applyGate(state []complex128, sites []op.Site, m *operator.Matrix) []complex128 {
	out, shifts := make([]complex128, len(state)), op.Offsets(sites)
	for i := range state {
		row := 0
		for _, site := range sites {
			row = row*site.Size + i/site.Stride%site.Size
		}
		for column, shift := range shifts {
			out[i] += m.At(row, column) * state[i-shifts[row]+shift]
		}
	}
	return out
}

func TestSweepsTakeTheirGatesInOrder(t *testing.T) {
	for _, c := range []struct {
		dims []int
		// Each gate has the sites at these distances from its first, around the ring.
		spans [][]int
	}{
		{qubits(7), [][]int{{0, 1}}},
		{qubits(9), [][]int{{0}, {0, 1}, {0, 3}, {0, 1, 2}}},
		{qubits(13), [][]int{{0, 1}}},
		{[]int{3, 3, 3, 3, 3, 3, 3}, [][]int{{0, 1}}},
		{[]int{2, 5, 1, 2, 3, 4, 2, 4}, [][]int{{0}, {0, 1}}},
		{[]int{10, 9, 11}, [][]int{{0}}},
	} {
		random, s := rand.New(rand.NewPCG(1, 2)), NewSpace(c.dims)
		var shapes []Shape
		for _, span := range c.spans {
			for first := range s.sites {
				var sites []op.Site
				for _, gap := range span {
					sites = append(sites, s.sites[(first+gap)%len(s.sites)])
				}
				shape := Shape{Sites: s.Cover(sites)}
				states := random.Perm(op.Size(sites))
				shape.Blocks = slices.Collect(slices.Chunk(states[first%2:], []int{2, 9, 3, 1, 4, 6}[first%6]))
				shapes = append(shapes, shape)
			}
		}
		circuit := s.Circuit(shapes)
		if circuit == nil {
			t.Fatalf("sites %v have no circuit", c.dims)
		}
		checkSweeps(t, circuit, random)
	}
}

func checkSweeps(t *testing.T, c *Circuit, random *rand.Rand) {
	t.Helper()
	var matrices Matrices
	var wholes [OutAndIn + 1][]*operator.Matrix
	for way := Out; way <= OutAndIn; way++ {
		for _, shape := range c.shapes {
			entries, whole := randomGate(random, shape)
			matrices[way], wholes[way] = append(matrices[way], entries), append(wholes[way], whole)
		}
	}
	var order []int
	for _, here := range c.stops {
		order = append(order, here.gates...)
	}
	if len(order) != len(c.shapes) {
		t.Fatalf("%d gates have the order %v", len(c.shapes), order)
	}
	start := randomNumbers(random, c.n)
	for sweep := Out; sweep <= OutAndIn; sweep++ {
		want := start
		apply := func(g int, way Sweep) { want = applyGate(want, c.shapes[g].Sites, wholes[way][g]) }
		// The joined gates belong at the very turn.
		for _, g := range order {
			if sweep == Out || sweep == OutAndIn && !c.Joined(g) {
				apply(g, Out)
			}
		}
		for _, g := range order {
			if sweep == OutAndIn && c.Joined(g) {
				apply(g, OutAndIn)
			}
		}
		for _, g := range slices.Backward(order) {
			if sweep == In || sweep == OutAndIn && !c.Joined(g) {
				apply(g, In)
			}
		}
		route := c.Route(sweep)
		onEverySet(t, c.Space, start, want, func(w *Work, k *Ket) { w.Sweep(k, route, &matrices, false) })
	}
}

func TestAGateMustLeaveEnoughSitesForTheLanes(t *testing.T) {
	s := NewSpace(qubits(4))
	if s.Circuit([]Shape{{Sites: s.sites[2:], Blocks: [][]int{{1, 2}}}}) != nil {
		t.Error("four states fill a register")
	}
}

// diagonalOperators returns one on the first site, one on the last, their product, and a sum over all sites.
func diagonalOperators(random *rand.Rand, dims []int) []*op.Op {
	var all []*op.Op
	for site, d := range dims {
		levels := op.Diagonal(d, func(int) complex128 { return complex(random.NormFloat64(), 0) })
		all = append(all, op.OnSite(levels, dims, site))
	}
	first, last := all[0], all[len(all)-1]
	return []*op.Op{last, first, first.Mul(last), op.Sum(first.Dim(), all...), op.Identity(first.Dim(), 2)}
}

func TestDiagonalsReweighEveryAmplitude(t *testing.T) {
	for _, dims := range [][]int{{3}, {300}, {5, 3, 3, 3, 3, 3}, {40, 2, 150}, qubits(11)} {
		random, s := rand.New(rand.NewPCG(1, 2)), NewSpace(dims)
		operators, start := diagonalOperators(random, dims), randomNumbers(random, s.n)
		want := cmplxs.ScaleTo(make([]complex128, s.n), complex(1/cmplxs.Norm(start, 2), 0), start)
		var functions []simd.Gaussian
		for _, a := range operators {
			f := simd.Gaussian{Centre: random.NormFloat64(), Slope: random.NormFloat64(), Curvature: random.Float64()}
			for i, level := range a.DiagonalEntries() {
				d := real(level) - f.Centre
				want[i] *= complex(math.Exp(f.Slope*d-f.Curvature*d*d), 0)
			}
			functions = append(functions, f)
		}
		d := s.Diagonals(operators...)
		onEverySet(t, s, start, want, func(w *Work, k *Ket) { w.Reweigh(d, k, functions) })
	}
}

// Even steps of the uniform number must meet each state in proportion to its weight, and give that state's levels.
func TestADrawFollowsTheWeights(t *testing.T) {
	const draws = 2000
	for _, dims := range [][]int{{3}, {5, 3, 3, 3, 3, 3}, qubits(11)} {
		random, s := rand.New(rand.NewPCG(1, 2)), NewSpace(dims)
		number := op.Diagonal(s.n, func(i int) complex128 { return complex(float64(i), 0) })
		operators, state := append(diagonalOperators(random, dims), number), make([]complex128, s.n)
		for _, z := range randomNumbers(random, 12) {
			state[random.IntN(s.n)] = z
		}
		var entries [][]complex128
		for _, a := range operators {
			entries = append(entries, a.DiagonalEntries())
		}
		d, w := s.Diagonals(operators...), NewWork(s, slices.Max(simd.Available()), simd.Aligned)
		k, levels, counts := w.Borrow(), make([]float64, len(operators)), make([]float64, s.n)
		w.Load(k, func(i int) complex128 { return state[i] })
		for draw := range draws + 1 {
			w.Draw(d, k, float64(draw)/draws, levels)
			drawn := int(levels[len(levels)-1])
			counts[drawn]++
			for j, level := range levels {
				if state[drawn] == 0 || math.Abs(level-real(entries[j][drawn])) > 1e-12 {
					t.Fatalf("sites %v: state %d of amplitude %v has levels %v", dims, drawn, state[drawn], levels)
				}
			}
		}
		for i, z := range state {
			want := draws * real(z*cmplx.Conj(z)) / k.Weight
			if math.Abs(counts[i]-want) > 2 {
				t.Errorf("sites %v: state %d came %v times, want %.1f", dims, i, counts[i], want)
			}
		}
	}
}
