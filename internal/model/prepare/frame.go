package prepare

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/physics/operator"
)

// prepareFrame diagonalises the steering loops' K, then as many of the other K as commute with those, then H0.
func (p draft) prepareFrame() error {
	steering := p.Steering()
	order := slices.Clone(steering)
	for k := range p.Loops {
		if !slices.Contains(steering, k) {
			order = append(order, k)
		}
	}
	f := &p.Frame
	f.Level = make([][]int, len(p.Loops))
	basis := newJointBasis(p.eigenOfK(order[0], p.Loops[order[0]].K))
	for _, k := range order {
		diagonal := basis.values
		if k != order[0] {
			diagonal = basis.refine(p.Loops[k].K, p.slackOfK(k))
		}
		if diagonal == nil && slices.Contains(steering, k) && p.needsCommonTarget() {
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
	f.Energies = p.energies(basis, p.Loops[order[0]].K)
	f.Basis = basis.vectors
	return p.markTarget(steering)
}

// slack returns a Frobenius norm that is one share of a centred matrix and another of its offset.
func slack(a *operator.Matrix, share, ofOffset float64) float64 {
	n := float64(a.Dim())
	offset := real(a.Trace()) / n
	return (share*dense.RMS(a.Centred()) + ofOffset*math.Abs(offset)) * math.Sqrt(n)
}

// slackOfK returns how much of a loop's K may lie off the frame's diagonal.
func (p draft) slackOfK(k int) float64 {
	measured := p.Loops[k].K
	return min(slack(measured, operator.LevelTolerance, dense.RoundingFloor), p.faintInK(k, measured))
}

// energies turns the basis so that H0 is diagonal, and returns that diagonal. It returns nil if more of H0 than
// rounding would be left out. First is the K from which the basis started.
func (p draft) energies(basis *jointBasis, first *operator.Matrix) []float64 {
	const eigenvectorRounding = 1e-12
	h := p.Setup.Model.H0.Matrix()
	allowed := slack(h, p.Negligible(eigenvectorRounding), p.Negligible(dense.RoundingFloor))
	if h != first {
		return basis.refine(h, allowed)
	}
	// Refining and subdividing move no vector out of its level of the first operator.
	if values, _ := dense.Resolve(h, allowed); slices.Equal(values, basis.values) {
		return slices.Clone(values)
	}
	return basis.refine(h, allowed)
}

// needsCommonTarget reports whether the scheme is the theory's, in which all switching loops rest in one target level.
func (p draft) needsCommonTarget() bool {
	return p.Setup.Output.Target == nil && !slices.ContainsFunc(p.Setup.Model.Loops, func(l model.Loop) bool { return l.Controller.Free() })
}

// markTarget marks what the steering loops' target levels have in common, unless the setup has a target of its own.
func (p draft) markTarget(steering []int) error {
	if p.Setup.Output.Target != nil {
		p.Frame.Target = make([]bool, p.Dim())
		return nil
	}
	loops := p.Setup.Model.Loops
	target := slices.Repeat([]bool{true}, p.Dim())
	var names []string
	for _, k := range steering {
		common := make([]bool, len(target))
		for i, level := range p.Frame.Level[k] {
			common[i] = target[i] && level == loops[k].Controller.Level-1
		}
		if slices.Contains(common, true) {
			target, names = common, append(names, loops[k].Name)
		} else if err := p.leaveOut(k, strings.Join(names, ", ")); err != nil {
			return err
		}
	}
	p.Frame.Target = target
	return nil
}

// leaveOut deals with a loop whose target level has nothing in common with that of the loops before.
func (p draft) leaveOut(k int, before string) error {
	loop := &p.Setup.Model.Loops[k]
	if p.needsCommonTarget() {
		return model.Refuse(loop.Key("system.L"), "no state lies in the target of loop %s and in that of %s; change a goal or an L, or give output.target", loop.Name, before)
	}
	if objective, _ := p.Setup.Output.Objective(); objective == model.Fidelity {
		p.Warn("the fidelity leaves out loop %s, which shares no target level with %s; give output.target", loop.Name, before)
	}
	return nil
}

func (p draft) refuseNonCommuting(k int, steering []int) error {
	loops := p.Setup.Model.Loops
	others := slices.DeleteFunc(slices.Clone(steering), func(j int) bool { return j >= k })
	mismatch := make([]float64, len(others))
	for i, j := range others {
		mismatch[i], _ = dense.Commutator(p.Loops[j].K, p.Loops[k].K)
	}
	worst := others[slices.Index(mismatch, slices.Max(mismatch))]
	return refuseClash(&loops[worst], &loops[k])
}

func refuseClash(a, b *model.Loop) error {
	return model.Refuse(b.Key("system.L"), `the switching loops %s and %s measure operators that do not commute, so no state can `+
		`rest in both targets; let one of them only monitor, with the law "off", or give output.target`, a.Name, b.Name)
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
	// values are the eigenvalues of the first operator.
	values  []float64
	vectors *operator.Matrix
	// cuts are where the joint levels start, followed by the dimension.
	cuts []int
	// labels holds, for each operator so far, the level of each vector.
	labels [][]int
}

func newJointBasis(values []float64, vectors *operator.Matrix) *jointBasis {
	return &jointBasis{values: values, vectors: vectors, cuts: []int{0, len(values)}}
}

// refine turns the basis within each joint level so that a is diagonal too, and returns a's diagonal. A level in which
// a is diagonal already keeps its vectors. If more of a than the tolerance connects the levels, refine returns nil.
func (b *jointBasis) refine(a *operator.Matrix, tolerance float64) []float64 {
	n := a.Dim()
	centred, offset := a.Centred(), real(a.Trace())/float64(n)
	m := dense.InBasis(centred, b.vectors)
	if b.leak(m) > tolerance {
		return nil
	}
	diagonal := make([]float64, n)
	turn := make([]complex128, n*n)
	turned := false
	for c, start := range b.cuts[:len(b.cuts)-1] {
		size := b.cuts[c+1] - start
		block := dense.Block(m, start, size)
		values, vectors := dense.Diagonal(block), operator.Identity(size)
		if dense.RMS(block.Sub(operator.Diagonal(values...)))*math.Sqrt(float64(size)) > tolerance {
			values, vectors = dense.Resolve(block, tolerance)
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
			leak += dense.SumSquares(row[:start]) + dense.SumSquares(row[b.cuts[c+1]:])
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
