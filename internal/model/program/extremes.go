package program

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// Extremes names the cells that keep the least and the greatest value that a formula has had. They pass over NaN.
type Extremes struct {
	Formula         *formula.Expr
	Least, Greatest string
}

// Watching returns a copy of the program that also keeps the extremes of some formulas, and of all their parts.
func (p *Program) Watching(roots []*formula.Expr) (*Program, []Extremes) {
	// No evaluation has named as many variables.
	b := &Builder{Program: *p, variables: math.MaxInt32 / 4}
	b.Cells, b.searches = slices.Clone(p.Cells), nil
	var all []Extremes
	formula.Walk(func(e *formula.Expr) {
		least, keepLeast := b.Cell("least", math.MaxFloat64)
		keepLeast(formula.Call(formula.OpIf, formula.Call(formula.OpLess, e, least), e, least))
		greatest, keepGreatest := b.Cell("greatest", -math.MaxFloat64)
		keepGreatest(formula.Call(formula.OpIf, formula.Call(formula.OpLess, greatest, e), e, greatest))
		all = append(all, Extremes{e, least.Name(), greatest.Name()})
	}, roots...)
	return &b.Program, all
}

// Replacing returns a copy of the program with formulas in the place of some variables.
func (p *Program) Replacing(by map[string]*formula.Expr) *Program {
	changed := *p
	changed.replace(by)
	return &changed
}
