package export

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// neededVariables returns those on which a loop's outputs depend, in this period or a later one.
func (l *loop) neededVariables() map[string]bool {
	nexts, needed := map[string]*formula.Expr{}, map[string]bool{}
	for _, cell := range slices.Concat(l.program.Memory, l.program.Cells) {
		nexts[cell.Var] = cell.Next
	}
	for _, h := range l.program.Histories {
		nexts[h.Var] = h.Input
	}
	var roots []*formula.Expr
	for _, out := range l.outputFormulas() {
		roots = append(roots, out.Value)
	}
	for len(roots) > 0 {
		var found []*formula.Expr
		formula.Walk(func(e *formula.Expr) {
			if e.Op() != formula.OpVar || needed[e.Name()] {
				return
			}
			needed[e.Name()] = true
			if nexts[e.Name()] != nil {
				found = append(found, nexts[e.Name()])
			}
		}, roots...)
		roots = found
	}
	return needed
}

// trim leaves a loop only the part of its program that its outputs need. The rest may read what no hardware knows, as
// when a program keeps its own error for the results. It returns the names in memory that are gone.
func (l *loop) trim() string {
	l.needed = l.neededVariables()
	p := *l.program
	var gone []string
	for _, cells := range program.Names(p.Memory) {
		name := cells[0].Declared()
		used := slices.ContainsFunc(cells, func(cell program.Cell) bool { return l.needed[cell.Var] })
		shown := slices.ContainsFunc(l.shown, func(cell program.Cell) bool { return cell.Declared() == name })
		if !used && !shown {
			gone = append(gone, name)
		}
	}
	unneeded := func(cell program.Cell) bool { return !l.needed[cell.Var] }
	p.Memory, p.Cells = without(p.Memory, unneeded), without(p.Cells, unneeded)
	p.Histories = without(p.Histories, func(h program.History) bool { return !l.needed[h.Var] })
	p.Lines = without(p.Lines, func(line program.Line) bool {
		return !line.Value.OnlyWhere(func(variable string) bool { return l.needed[variable] })
	})
	l.program = &p
	return strings.Join(gone, ", ")
}

func without[T any](all []T, drop func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), drop)
}

// needs reports whether an input matters. A detector's current and its clicks follow from each other.
func (l *loop) needs(input string) bool {
	_, detector, _ := strings.Cut(input, ".")
	current, clicks := program.Current(detector), program.Clicks(detector)
	return l.needed[input] || (input == current || input == clicks) && (l.needed[current] || l.needed[clicks])
}
