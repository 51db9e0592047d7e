// Package spectrum finds the levels of a Hermitian operator without its full matrix: from the operator's structure
// where that gives them, and otherwise the outermost ones by the Lanczos method.
package spectrum

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/physics/operator"
)

// Knowledge says how much of a spectrum was found.
type Knowledge int

// The degrees of knowledge.
const (
	// Whole is every level, with its rank.
	Whole Knowledge = iota
	// Edge is the two outermost levels on the side that was asked for, and an estimate of the other end.
	Edge
	// Extent is an estimate of each end.
	Extent
)

// Levels describes a spectrum.
type Levels struct {
	Known Knowledge
	// Values ascend. Ranks holds zeros unless the whole is known.
	Values []float64
	Ranks  []int

	of *op.Op
	// project is nil or gives nil where the structure offers no projector.
	project func(level int) *op.Op
}

// Operator returns the operator whose levels these are.
func (l Levels) Operator() *op.Op { return l.of }

// Recurrence yields the diagonal and the off-diagonal of an operator's Lanczos matrix, from a fixed random ket.
type Recurrence func(a *op.Op) iter.Seq2[float64, float64]

// Finder finds levels.
type Finder struct {
	Lanczos Recurrence
	// Top asks for the highest levels and not the lowest, and Rough for no more than the extent, if the structure does
	// not give them all.
	Top, Rough bool
}

const (
	// smallSupport is the size up to which an operator's sites are diagonalised at once, and mostLevels the most levels
	// that are listed for a sum of parts.
	smallSupport = 64
	mostLevels   = 1 << 20
)

// Of returns the levels of a Hermitian operator.
func (f Finder) Of(a *op.Op) Levels {
	l, ok := ByStructure(a)
	if !ok {
		l = f.byLanczos(a)
		l.of = a
	}
	return l
}

// ByStructure returns all levels of a Hermitian operator, if its structure gives them.
func ByStructure(a *op.Op) (Levels, bool) {
	l, ok := byStructure(a)
	l.of = a
	return l, ok
}

func byStructure(a *op.Op) (Levels, bool) {
	const affordable = 1024
	size := op.Size(a.Support())
	if size <= smallSupport {
		return byDiagonalising(a), true
	}
	for _, method := range []func(*op.Op) (Levels, bool){bySquare, byParts, byPauliStrings, byDiagonal, byTridiagonal} {
		if l, ok := method(a); ok {
			return l, true
		}
	}
	if size <= affordable {
		return byDiagonalising(a), true
	}
	return Levels{}, false
}

type level struct {
	value float64
	rank  int
}

// grouped sorts eigenvalues, and joins those that only rounding keeps apart.
func grouped(all []level) (l Levels) {
	slices.SortFunc(all, func(a, b level) int { return cmp.Compare(a.value, b.value) })
	low, high := all[0].value, all[len(all)-1].value
	tolerance := operator.LevelTolerance*(high-low) + dense.RoundingFloor*max(-low, high)
	for i, each := range all {
		if i == 0 || each.value-all[i-1].value > tolerance {
			l.Values, l.Ranks = append(l.Values, each.value), append(l.Ranks, 0)
		}
		l.Ranks[len(l.Ranks)-1] += each.rank
	}
	return l
}

func byDiagonalising(a *op.Op) Levels {
	sites := a.Support()
	m := a.On(sites).Matrix()
	var l Levels
	l.Values, l.Ranks = dense.Levels(m)
	for i := range l.Ranks {
		l.Ranks[i] *= a.Dim() / m.Dim()
	}
	l.project = func(level int) *op.Op {
		if len(sites) > 1 && (len(l.Values) == 2 || m.Dim() > smallSupport) {
			return nil
		}
		inLevel := func(x float64) float64 { return numeric.Indicator(x == l.Values[level]) }
		return op.Dense(dense.Function(m, inLevel)).Within(a.Dim(), sites)
	}
	return l
}

// bySquare serves an operator with two levels, such as a long Pauli string or a projector.
func bySquare(a *op.Op) (Levels, bool) {
	centre, square, ok := a.TwoValued()
	if !ok && !a.Plain() {
		if size := a.Inner(a) / a.Mean(); a.Mean() != 0 && a.Div(size).IsProjector() {
			centre, square, ok = size/2, size*size/4, true
		}
	}
	if !ok || !(real(square) > 0) {
		return Levels{}, false
	}
	radius := math.Sqrt(real(square))
	upper := int(math.Round((1 + real(a.Mean()-centre)/radius) / 2 * float64(a.Dim())))
	return Levels{Values: []float64{real(centre) - radius, real(centre) + radius}, Ranks: []int{a.Dim() - upper, upper}}, true
}

// separate splits an operator into summands that have no site in common.
func separate(a *op.Op) (parts []*op.Op) {
	for left := a.Pieces(); len(left) > 0; {
		part := []*op.Op{left[0]}
		left = left[1:]
		for i := 0; i < len(part); i++ {
			sites := part[i].Support()
			left = slices.DeleteFunc(left, func(piece *op.Op) bool {
				meets := op.Meet(sites, piece.Support())
				if meets {
					part = append(part, piece)
				}
				return meets
			})
		}
		parts = append(parts, op.Sum(a.Dim(), part...))
	}
	return parts
}

// byParts adds up the levels of summands on separate sites.
func byParts(a *op.Op) (Levels, bool) {
	parts, n := separate(a), a.Dim()
	if len(parts) < 2 {
		return Levels{}, false
	}
	total, each := Levels{Values: []float64{0}, Ranks: []int{n}}, make([]Levels, len(parts))
	for i, part := range parts {
		l, ok := ByStructure(part.Add(part.Dag()).Scale(0.5))
		if !ok || len(l.Values)*len(total.Values) > mostLevels {
			return Levels{}, false
		}
		var sums []level
		for j, x := range total.Values {
			for k, y := range l.Values {
				sums = append(sums, level{x + y, total.Ranks[j] * l.Ranks[k] / n})
			}
		}
		total, each[i] = grouped(sums), l
	}
	total.project = func(level int) *op.Op {
		if level != 0 && level != len(total.Values)-1 {
			return nil
		}
		links := make([]*op.Op, len(each))
		for i, l := range each {
			if links[i] = l.Projector(min(level, 1) * (len(l.Values) - 1)); links[i] == nil {
				return nil
			}
		}
		return Intersection(n, links...)
	}
	return total, true
}

// Intersection returns the product of commuting projectors, which is not multiplied out.
func Intersection(n int, projectors ...*op.Op) *op.Op {
	var all []*op.Op
	total := complex(1, 0)
	for _, p := range projectors {
		links, z := p.Links()
		all, total = append(all, links...), total*z
	}
	return op.Product(n, all...).Scale(total)
}

func byDiagonal(a *op.Op) (Levels, bool) {
	if !a.IsDiagonal() {
		return Levels{}, false
	}
	entries := a.On(a.Support()).DiagonalEntries()
	l := counted(len(entries), a.Dim(), func(i int) float64 { return real(entries[i]) })
	l.project = func(level int) *op.Op {
		all := a.DiagonalEntries()
		return op.Diagonal(len(all), func(i int) complex128 {
			return complex(numeric.Indicator(l.holds(level, real(all[i]))), 0)
		})
	}
	return l, true
}

// counted groups eigenvalues that each stand for an equal share of n.
func counted(count, n int, value func(i int) float64) Levels {
	ranks := map[float64]int{}
	for i := range count {
		ranks[value(i)+0] += n / count
	}
	all := make([]level, 0, len(ranks))
	for x, rank := range ranks {
		all = append(all, level{x, rank})
	}
	return grouped(all)
}

// holds reports whether an eigenvalue was grouped into a level.
func (l Levels) holds(level int, x float64) bool {
	above := level == 0 || x > (l.Values[level-1]+l.Values[level])/2
	return above && (level == len(l.Values)-1 || x < (l.Values[level]+l.Values[level+1])/2)
}
