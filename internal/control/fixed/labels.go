package fixed

import (
	"cmp"
	"fmt"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// placeLines finds the line that first works out each formula. Only a line's own value keeps its Value.
func (p *pass) placeLines() {
	var place func(e *formula.Expr, line program.Line)
	place = func(e *formula.Expr, line program.Line) {
		_, placed := p.lines[e.Digest()]
		if placed {
			return
		}
		p.lines[e.Digest()] = line
		line.Value = nil
		for _, operand := range e.Args() {
			place(operand, line)
		}
	}
	for _, line := range p.program.Lines {
		place(line.Value, line)
	}
	// A filter's state comes before the line that is nothing but that filter.
	for _, line := range p.program.Lines {
		first := p.lines[line.Value.Digest()]
		if line.Part == "" && line.Statement == first.Statement && line.Value.Op() != formula.OpVar {
			p.lines[line.Value.Digest()] = line
		}
	}
}

func (p *pass) origin(e *formula.Expr) circuit.Origin {
	line := p.lines[e.Digest()]
	return circuit.Origin{Line: line.Number, Statement: line.Statement}
}

// isNamed says whether a formula is the whole value of an assignment.
func (p *pass) isNamed(e *formula.Expr) bool {
	line := p.lines[e.Digest()]
	return line.Value != nil && line.Part == ""
}

// name labels the word that stands for a formula.
func (p *pass) name(e *formula.Expr, t term) {
	l := circuit.Label{Origin: p.origin(e), Scale: t.weight}
	if p.isNamed(e) {
		line := p.lines[e.Digest()]
		l.Name, l.Entry = cmp.Or(line.Entry.Array, line.Name), line.Entry.Indices()
	}
	label(t.word, l)
}

// label leaves a word its first name.
func label(w *circuit.Word, l circuit.Label) {
	if w.Name == "" && w.Op != circuit.Constant && w.Op != circuit.Register && w.Op != circuit.Runs {
		w.Label = l
	}
}

// subject names the line that holds a formula, for a message.
func (p *pass) subject(e *formula.Expr) string {
	return p.named(cmp.Or(p.lines[e.Digest()].Name, "the controller"), e)
}

func (p *pass) cellSubject(c *cell) string {
	if c.declared {
		return p.named(c.Name, c.Next)
	}
	return p.named("the state of "+c.Name+"(…)", c.Next)
}

func (p *pass) named(name string, e *formula.Expr) string {
	number := p.lines[e.Digest()].Number
	if number == 0 {
		return name
	}
	return fmt.Sprintf("%s, set on line %d,", name, number)
}
