package program

import (
	"cmp"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// Rewrite passes the program's formulas, and some others with them, through [formula.Rewrite]. It changes nothing that
// another program shares, so it may be called on a shallow copy.
func (p *Program) Rewrite(change func(*formula.Expr) *formula.Expr, others ...**formula.Expr) {
	p.Memory, p.Cells = slices.Clone(p.Memory), slices.Clone(p.Cells)
	p.Histories, p.Lines = slices.Clone(p.Histories), slices.Clone(p.Lines)
	places := append([]**formula.Expr{&p.F, &p.Kick}, others...)
	for _, cells := range [][]Cell{p.Memory, p.Cells} {
		for i := range cells {
			places = append(places, &cells[i].Next)
		}
	}
	for i := range p.Histories {
		places = append(places, &p.Histories[i].Input)
	}
	for i := range p.Lines {
		places = append(places, &p.Lines[i].Value)
	}
	roots := make([]*formula.Expr, len(places))
	for i, place := range places {
		roots[i] = *place
	}
	for i, root := range formula.Rewrite(change, roots...) {
		*places[i] = root
	}
}

// replace puts formulas in the place of variables.
func (p *Program) replace(by map[string]*formula.Expr) {
	p.Rewrite(func(e *formula.Expr) *formula.Expr { return cmp.Or(by[e.Name()], e) })
}
