package prepare

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
)

// fewestLevels is the least size of an oscillator. A smaller site is a qubit or a transmon, whose top level is meant.
const fewestLevels = 4

// findCutoffs finds the sites that stand for oscillators: those that some operator climbs as a, a†, a² or a†² does.
// It reads the entries, so that a matrix from a file counts as much as an expression.
func (p draft) findCutoffs() error {
	m := p.Setup.Model
	operators := slices.Concat([]*model.Operator{m.H0}, m.Dissipators)
	for _, l := range m.Loops {
		operators = append(operators, l.L, l.F0, l.Controller.Direct)
	}
	for _, e := range m.Events {
		operators = append(append(operators, e.Rotate), e.Kraus()...)
	}
	var constants []*op.Op
	for _, o := range operators {
		constants = append(constants, parts(o)...)
	}
	stride := p.Dim()
	for i, size := range m.Dims {
		stride /= size
		site := op.Site{Stride: stride, Size: size}
		if size >= fewestLevels && slices.ContainsFunc(constants, func(a *op.Op) bool { return climbs(a, site) }) {
			p.watchCutoff(i)
		}
	}
	slices.SortFunc(p.Cutoffs, func(a, b model.Cutoff) int { return a.Site - b.Site })
	return nil
}

// watchCutoff has the run watch the top level of a site, which counts from 0.
func (p draft) watchCutoff(i int) {
	dims := p.Setup.Model.Dims
	if slices.ContainsFunc(p.Cutoffs, func(c model.Cutoff) bool { return c.Site == i+1 }) {
		return
	}
	top := op.Diagonal(dims[i], func(n int) complex128 { return complex(float64((n+1)/dims[i]), 0) })
	p.Cutoffs = append(p.Cutoffs, model.Cutoff{Site: i + 1, Size: dims[i], Top: model.Constant(op.OnSite(top, dims, i))})
}

// climbs reports whether an operator has an oscillator's ladder on a site.
func climbs(a *op.Op, site op.Site) bool {
	if a.Dim() <= op.MaxDense && (a.Plain() || a.Dim() <= 256) {
		return hasLadder(a, site)
	}
	terms, products := a.Terms()
	for _, t := range terms {
		if slices.ContainsFunc(t.Factors, func(f op.Factor) bool {
			return f.Site == site && hasLadder(f.Op(), op.Site{Stride: 1, Size: site.Size})
		}) {
			return true
		}
	}
	return slices.ContainsFunc(products, func(product *op.Op) bool {
		links, _ := product.Links()
		return len(links) > 1 && slices.ContainsFunc(links, func(link *op.Op) bool { return climbs(link, site) })
	})
}

// hasLadder looks for a line of entries that join the levels n and n + k of a site, all other labels being fixed, and
// that grow as √((n + 1)…(n + k)) for all n.
func hasLadder(a *op.Op, site op.Site) bool {
	const longestStep, mostLines, tolerance = 2, 1024, 1e-4
	type line struct {
		first complex128
		rungs int
	}
	// A line is known by its lowest entry's place, and that entry comes first.
	lines, found := map[[2]int]line{}, false
	a.Entries(func(row, column int, z complex128) {
		i, j := row/site.Stride%site.Size, column/site.Stride%site.Size
		n, k := min(i, j), max(i-j, j-i)
		if k == 0 || k > longestStep {
			return
		}
		growth := 1.0
		for step := 1; step <= k; step++ {
			growth *= float64(n+step) / float64(step)
		}
		lowest := [2]int{row - n*site.Stride, column - n*site.Stride}
		switch l, known := lines[lowest]; {
		case n == 0 && len(lines) < mostLines:
			lines[lowest] = line{z, 1}
		case known && cmplx.Abs(z-l.first*complex(math.Sqrt(growth), 0)) <= tolerance*cmplx.Abs(z):
			l.rungs++
			lines[lowest], found = l, found || l.rungs == site.Size-k && l.rungs >= fewestLevels-1
		}
	})
	return found
}
