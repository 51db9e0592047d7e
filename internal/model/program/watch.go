package program

import (
	"cmp"
	"fmt"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// Forbid ends a run in the period in which a condition holds. Part and fault are as in [Line].
func (b *Builder) Forbid(condition *formula.Expr, part, fault string) {
	b.Lines = append(b.Lines, Line{Value: formula.FailsWhere(condition), Part: part, Fault: fault})
}

// Check is a value that a run must find finite, with the sentence for its failure.
type Check struct {
	Value   *formula.Expr
	Failure string
}

// Checks lists them in order, but for those that the bounds of the variables show to hold.
func (p *Program) Checks(bounds func(name string) formula.Interval) []Check {
	values := make([]*formula.Expr, len(p.Lines))
	for i, line := range p.Lines {
		values[i] = line.Value
	}
	var all []Check
	for i, alarm := range formula.HiddenNaNs(bounds, values...) {
		line := p.Lines[i]
		all = append(all,
			Check{alarm, line.subject() + " depends on a value that is not a number"},
			Check{line.Value, line.subject() + " " + cmp.Or(line.Fault, "stopped being finite")})
	}
	for _, cell := range p.Cells {
		all = append(all, Check{cell.Next, "the state of " + cell.Name + "(…) stopped being finite"})
	}
	for _, h := range p.Histories {
		all = append(all, Check{h.Input, "the input of delayed(…) or boxcar(…) stopped being finite"})
	}
	values = make([]*formula.Expr, len(all))
	for i, check := range all {
		values[i] = check.Value
	}
	var needed []Check
	seen := map[formula.Digest]bool{}
	for i, within := range formula.AllBounds(bounds, values...) {
		if !within.Finite() && !seen[values[i].Digest()] {
			seen[values[i].Digest()], needed = true, append(needed, all[i])
		}
	}
	return needed
}

func (l Line) subject() string {
	subject := l.Name
	if l.Part != "" {
		subject = l.Part + " in " + subject
	}
	if l.Number > 0 {
		subject += fmt.Sprintf(", set on line %d,", l.Number)
	}
	return subject
}
