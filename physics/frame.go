package physics

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/physics/operator"
)

// steering returns the loops whose targets make up the target: those that switch, or else the first.
func (p *Plan) steering() []int {
	var loops []int
	for k, loop := range p.Setup.Model.Loops {
		if loop.Controller.Law == Switching {
			loops = append(loops, k)
		}
	}
	if len(loops) == 0 {
		return []int{0}
	}
	return loops
}

// prepareFrame diagonalises the steering loops' K, then as many of the other K as commute with those, then H0.
func (p *Plan) prepareFrame() error {
	steering := p.steering()
	order := slices.Clone(steering)
	for k := range p.Loops {
		if !slices.Contains(steering, k) {
			order = append(order, k)
		}
	}
	f := &p.Frame
	f.Level = make([][]int, len(p.Loops))
	basis := newJointBasis(p.measured[order[0]])
	for _, k := range order {
		diagonal := basis.refine(p.measured[k])
		if diagonal == nil && slices.Contains(steering, k) {
			return p.refuseNonCommuting(k, steering)
		}
		if diagonal != nil {
			f.Level[k] = make([]int, len(diagonal))
			for i, x := range diagonal {
				f.Level[k][i] = nearest(p.Loops[k].Levels, x)
			}
			basis.subdivide(f.Level[k])
		}
	}
	f.Energies = basis.refine(p.Setup.Model.H0)
	f.Basis = basis.vectors
	return p.markTarget(steering)
}

func (p *Plan) markTarget(steering []int) error {
	loops := p.Setup.Model.Loops
	target := slices.Repeat([]bool{true}, p.dim())
	var names []string
	for _, k := range steering {
		for i, level := range p.Frame.Level[k] {
			target[i] = target[i] && level == loops[k].Controller.Level-1
		}
		if !slices.Contains(target, true) {
			return refuse(loops[k].key("L"), "no state lies in the target of loop %s and in that of %s; change a goal or an L",
				loops[k].Name, strings.Join(names, ", "))
		}
		names = append(names, loops[k].Name)
	}
	p.Frame.Target = target
	return nil
}

func (p *Plan) refuseNonCommuting(k int, steering []int) error {
	loops := p.Setup.Model.Loops
	others := slices.DeleteFunc(slices.Clone(steering), func(j int) bool { return j >= k })
	mismatch := make([]float64, len(others))
	for i, j := range others {
		mismatch[i], _ = commutator(p.measured[j], p.measured[k])
	}
	worst := others[slices.Index(mismatch, slices.Max(mismatch))]
	return refuse(loops[k].key("L"), `the switching loops %s and %s measure operators that do not commute, so no state can `+
		`rest in both targets; let one of them only monitor, with the law "off"`, loops[worst].Name, loops[k].Name)
}

// nearest returns the index of the level, among ascending ones, that is closest to x.
func nearest(levels []float64, x float64) int {
	above, _ := slices.BinarySearch(levels, x)
	if above == len(levels) || above > 0 && x-levels[above-1] < levels[above]-x {
		return above - 1
	}
	return above
}

// jointBasis is a basis in which some commuting operators are diagonal.
type jointBasis struct {
	first   *operator.Matrix
	vectors *operator.Matrix
	// cuts are where the joint levels start, followed by the dimension.
	cuts []int
	// labels holds, for each operator so far, the level of each vector.
	labels [][]int
}

func newJointBasis(first *operator.Matrix) *jointBasis {
	_, vectors := first.Eigen()
	return &jointBasis{first: first, vectors: vectors, cuts: []int{0, first.Dim()}}
}

// refine turns the basis within each joint level so that a is diagonal too, and returns a's diagonal. A level in which
// a is diagonal already keeps its vectors. If a does not commute with the operators so far, refine returns nil.
func (b *jointBasis) refine(a *operator.Matrix) []float64 {
	if a == b.first {
		// Refining and subdividing move no vector out of its level of the first operator.
		return slices.Clone(a.Eigenvalues())
	}
	n := a.Dim()
	centred, offset := a.Centred(), real(a.Trace())/float64(n)
	tolerance := (operator.LevelTolerance*rms(centred) + roundingFloor*math.Abs(offset)) * math.Sqrt(float64(n))
	m := inBasis(centred, b.vectors)
	if b.leak(m) > tolerance {
		return nil
	}
	diagonal := make([]float64, n)
	turn := make([]complex128, n*n)
	turned := false
	for c, start := range b.cuts[:len(b.cuts)-1] {
		size := b.cuts[c+1] - start
		block := subBlock(m, start, size)
		values, vectors := diagonalOf(block), operator.Identity(size)
		if rms(block.Sub(operator.Diagonal(values...)))*math.Sqrt(float64(size)) > tolerance {
			values, vectors = block.Eigen()
			turned = true
		}
		for i, v := range values {
			diagonal[start+i] = v + offset
			copy(turn[(start+i)*n+start:], vectors.Data()[i*size:][:size])
		}
	}
	if turned {
		b.vectors = b.vectors.Mul(operator.New(n, turn))
	}
	return diagonal
}

// leak returns the Frobenius norm of the entries of m that connect different joint levels.
func (b *jointBasis) leak(m *operator.Matrix) float64 {
	var leak float64
	for c, start := range b.cuts[:len(b.cuts)-1] {
		for i := start; i < b.cuts[c+1]; i++ {
			row := m.Data()[i*m.Dim():][:m.Dim()]
			leak += sumSquares(row[:start]) + sumSquares(row[b.cuts[c+1]:])
		}
	}
	return math.Sqrt(leak)
}

// subdivide splits the joint levels by the levels of one more operator. It sorts the vectors within each, and with them
// the label, in place.
func (b *jointBasis) subdivide(label []int) {
	b.labels = append(b.labels, label)
	compare := func(i, j int) int {
		for _, l := range b.labels {
			if l[i] != l[j] {
				return cmp.Compare(l[i], l[j])
			}
		}
		return 0
	}
	n := len(label)
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	if slices.SortStableFunc(order, compare); !slices.IsSorted(order) {
		permutation := make([]complex128, n*n)
		for to, from := range order {
			permutation[from*n+to] = 1
		}
		b.vectors = b.vectors.Mul(operator.New(n, permutation))
		unsorted := slices.Clone(label)
		for to, from := range order {
			label[to] = unsorted[from]
		}
	}
	b.cuts = []int{0}
	for i := 1; i <= n; i++ {
		if i == n || compare(i-1, i) != 0 {
			b.cuts = append(b.cuts, i)
		}
	}
}

func inBasis(m, basis *operator.Matrix) *operator.Matrix { return basis.Dag().Mul(m.Mul(basis)) }

func subBlock(m *operator.Matrix, start, size int) *operator.Matrix {
	data := make([]complex128, 0, size*size)
	for i := range size {
		data = append(data, m.Data()[(start+i)*m.Dim()+start:][:size]...)
	}
	return operator.New(size, data)
}

func diagonalOf(m *operator.Matrix) []float64 {
	diagonal := make([]float64, m.Dim())
	for i := range diagonal {
		diagonal[i] = real(m.At(i, i))
	}
	return diagonal
}

func sumSquares(x []complex128) float64 { return real(cmplxs.Dot(x, x)) }

// rms returns the root mean square of m's singular values.
func rms(m *operator.Matrix) float64 { return math.Sqrt(sumSquares(m.Data()) / float64(m.Dim())) }

// commutator returns the size of [a, b] for Hermitian a and b, relative to their sizes once centred, and whether
// rounding explains it.
func commutator(a, b *operator.Matrix) (size float64, commute bool) {
	ca, cb := a.Centred(), b.Centred()
	sa, sb := rms(ca), rms(cb)
	if a == b || sa <= roundingFloor*rms(a) || sb <= roundingFloor*rms(b) {
		return 0, true
	}
	product := ca.Scale(complex(1/sa, 0)).Mul(cb.Scale(complex(1/sb, 0)))
	size = rms(product.Sub(product.Dag()))
	return size, size <= operator.LevelTolerance+roundingFloor*(rms(a)/sa+rms(b)/sb)
}
