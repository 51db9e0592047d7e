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

// Watched returns a copy of the program whose Lines hold all that a run must find finite, in order, given the bounds of
// the variables. The Name of each is the whole sentence for its failure.
func (p *Program) Watched(bounds func(name string) formula.Interval) *Program {
	values := make([]*formula.Expr, len(p.Lines))
	for i, line := range p.Lines {
		values[i] = line.Value
	}
	watched := *p
	watched.Lines = nil
	for i, alarm := range formula.HiddenNaNs(bounds, values...) {
		line := p.Lines[i]
		watched.Lines = append(watched.Lines,
			Line{Name: line.subject() + " depends on a value that is not a number", Value: alarm},
			Line{Name: line.subject() + " " + cmp.Or(line.Fault, "stopped being finite"), Value: line.Value})
	}
	return &watched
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
