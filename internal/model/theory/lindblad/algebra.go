package lindblad

import (
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/physics/operator"
)

// linkTolerance is the least product of a matrix element and a relative gap that is not put down to rounding.
const linkTolerance = 1e-10

// Algebra is the algebra that some Hermitian operators generate. If they are the Hamiltonian and the channels of a
// master equation, its equilibria are the operators that commute with all of them.
//
// Only the algebra matters, so the generators are replaced by better conditioned ones: the measured operator by one with
// the same eigenspaces and evenly spaced levels, and each of the others by what is left of it without its mean on each
// level, scaled to unit size.
type Algebra struct {
	level  []int
	others []*operator.Matrix
	// noise is the relative error of the others, which that scaling magnifies.
	noise float64
}

// NewAlgebra takes a measured operator, as its eigenbasis and the level (ascending from 0) of each column, and further
// Hermitian operators.
func NewAlgebra(basis *operator.Matrix, level []int, others []*operator.Matrix) Algebra {
	a := Algebra{level: level}
	dag := basis.Dag()
	for _, m := range others {
		centred := m.Centred()
		rest := withoutLevelMeans(dag.Mul(centred.Mul(basis)), level)
		size, floor := rms(rest), operator.LevelTolerance*rms(centred)+roundingFloor*rms(m)
		if size > floor {
			a.others = append(a.others, normalised(rest, 0))
			a.noise = max(a.noise, 0x1p-52*rms(m)/size)
		}
	}
	return a
}

func withoutLevelMeans(m *operator.Matrix, level []int) *operator.Matrix {
	sum, rank := make([]float64, len(level)), make([]float64, len(level))
	for i, a := range level {
		sum[a] += real(m.At(i, i))
		rank[a]++
	}
	means := make([]float64, len(level))
	for i, a := range level {
		means[i] = sum[a] / rank[a]
	}
	return m.Sub(operator.Diagonal(means...))
}

// measured returns the measured operator with its levels in a random order.
func (a Algebra) measured(rng *rand.Rand) *operator.Matrix {
	order := rng.Perm(slices.Max(a.level) + 1)
	values := make([]float64, len(a.level))
	for i, level := range a.level {
		values[i] = float64(order[level])
	}
	return normalised(operator.Diagonal(values...).Centred(), 0)
}

// CommutantDimension counts the independent operators that commute with the algebra, from the rank of a Liouvillian.
// It costs O(N⁶).
func (a Algebra) CommutantDimension() int {
	l := a.measured(rand.New(rand.NewPCG(0, 0)))
	if len(a.others) == 0 {
		return nullity(liouvillian(l.Scale(0), []*operator.Matrix{l}))
	}
	return nullity(liouvillian(a.others[0], append([]*operator.Matrix{l}, a.others[1:]...)))
}

// Blocks returns the sizes of the irreducible invariant subspaces, largest first, in O(N³). One block means that only
// multiples of I commute with the algebra.
func (a Algebra) Blocks() []int {
	if len(a.others) == 0 {
		return slices.Repeat([]int{1}, len(a.level))
	}
	sizes, decided := a.blocksOfSimpleLevels()
	if decided {
		return sizes
	}
	// An unlucky draw can hide a link but cannot make one up, so a failure is tried once more.
	blocks := a.blocks(rand.New(rand.NewPCG(1, 0)))
	if len(blocks) > 1 {
		if again := a.blocks(rand.New(rand.NewPCG(2, 0))); len(again) < len(blocks) {
			return again
		}
	}
	return blocks
}

// blocksOfSimpleLevels takes O(N²) if no level is degenerate, since each block is then a set of levels that the other
// operators link. It does not decide if that rests on a link which may be rounding.
func (a Algebra) blocksOfSimpleLevels() (sizes []int, decided bool) {
	const firm, rounding = 1e-4, 1e-13
	n := len(a.level)
	if a.level[n-1] != n-1 {
		return nil, false
	}
	linked := func(least float64) *partition {
		p := newPartition(n)
		for _, m := range a.others {
			for at, c := range m.Data() {
				if real(c)*real(c)+imag(c)*imag(c) > least*least {
					p.join(at/n, at%n)
				}
			}
		}
		return p
	}
	surely := linked(max(firm, 10*a.noise))
	if surely.count != linked(rounding).count {
		return nil, false
	}
	for _, set := range surely.sets() {
		sizes = append(sizes, len(set))
	}
	slices.Sort(sizes)
	slices.Reverse(sizes)
	return sizes, true
}

// blocks diagonalises a random element of the algebra. Each invariant subspace is spanned by some of its eigenvectors,
// so the blocks are the sets of eigenvectors that the generators link. An eigenvalue repeats only if a block does.
func (a Algebra) blocks(rng *rand.Rand) []int {
	l := a.measured(rng)
	factor := func() float64 { return 0.5 + rng.Float64() }
	n := l.Dim()
	element := cmplxs.ScaleTo(make([]complex128, n*n), complex(factor(), 0), l.Data())
	for _, m := range a.others {
		// The measured operator is diagonal, so a mix of m, ml + lm and i[m, l] scales m entry by entry.
		product, plain := complex(factor()/2, factor()/2), complex(factor(), 0)
		for at, c := range m.Data() {
			element[at] += c * (plain + product*l.At(at%n, at%n) + cmplx.Conj(product)*l.At(at/n, at/n))
		}
	}
	values, vectors := operator.New(n, element).Eigen()
	// Rounding mixes two eigenvectors in inverse proportion to their gap, and so fakes a link of that size.
	least := max(linkTolerance, 10*a.noise) / relativeGap(values)
	dag, linked := vectors.Dag(), newPartition(n)
	for _, m := range append([]*operator.Matrix{l}, a.others...) {
		if linked.count == 1 {
			break
		}
		for at, c := range dag.Mul(m.Mul(vectors)).Data() {
			if real(c)*real(c)+imag(c)*imag(c) > least*least {
				linked.join(at/n, at%n)
			}
		}
	}

	var sizes []int
	for _, component := range linked.sets() {
		distinct := len(slices.CompactFunc(slices.Clone(component), func(i, j int) bool { return values[i] == values[j] }))
		copies := len(component) / distinct
		if len(component)%distinct != 0 {
			copies = 1
		}
		sizes = append(sizes, slices.Repeat([]int{len(component) / copies}, copies)...)
	}
	slices.Sort(sizes)
	slices.Reverse(sizes)
	return sizes
}

// relativeGap returns the least gap between distinct ascending values, as a fraction of their spread.
func relativeGap(values []float64) float64 {
	least := 1.0
	for i := 1; i < len(values); i++ {
		if gap := values[i] - values[i-1]; gap > 0 {
			least = min(least, gap/(values[len(values)-1]-values[0]))
		}
	}
	return least
}
