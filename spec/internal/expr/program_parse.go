package expr

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/program"
)

// ParseProgram reads lines of NAME = EXPRESSION. A line goes on after an operator or within brackets, a semicolon ends one,
// and # starts a comment. Its errors are of type *Error.
func ParseProgram(source *Source) (*Node, error) {
	p := &parser{lexer: lexer{source: source, program: true}, terms: 1}
	p.advance()
	n := p.node(programNode)
	for p.token.kind != endToken {
		if p.accept(";") {
			continue
		}
		if len(n.args) == program.MaxLines {
			p.failAt(p.token.pos, "the program has more than %d lines, which is the limit", program.MaxLines)
		}
		n.add(p.assignment())
	}
	if len(n.args) == 0 {
		p.failAt(0, "the program is empty; write lines such as f = current > 0")
	}
	return n, p.failure
}

func (p *parser) assignment() *Node {
	n, first := p.node(assignNode), p.token
	n.name = first.text
	operators := []string{"+", "-", "*", "/"}
	p.advance()
	switch {
	case first.kind == nameToken && IsName(n.name) && p.accept("="):
	case first.kind == nameToken && slices.Contains([]string{"if", "else", "elif", "for", "while"}, n.name):
		p.failAt(n.pos, "a program has no branches or loops; write NAME = if(C, A, B)")
	case first.kind == nameToken && p.is("["):
		p.failAt(p.token.pos, "a line sets a whole array; to change entry k, write "+
			"%s = each(i = 1..SIZE, if(i == k, VALUE, %[1]s[i]))", n.name)
	case first.kind == nameToken && slices.ContainsFunc(operators, p.is):
		p.failAt(p.token.pos, "expected \"=\"; to change a value, write %s = %[1]s %s …", n.name, p.token.text)
	case first.kind == symbolToken && slices.Contains(operators, first.text):
		p.failAt(n.pos, "expected NAME = EXPRESSION; to go on with a line, end it with the operator")
	default:
		p.failAt(n.pos, "expected NAME = EXPRESSION")
	}
	if n.add(p.expression()); p.token.kind != endToken && !p.is(";") {
		p.expected("an operator or the end of the line")
	}
	n.end = max(p.token.pos, n.pos)
	return n
}

// record reads the rest of current('LOOP') or clicks('LOOP').
func (p *parser) record(n *Node) {
	if p.token.kind != textToken || p.token.text == "" {
		p.failAt(p.token.pos, "expected a loop's name in quotes, as in %s('a-b')", n.name)
	}
	n.name += "." + p.token.text
	p.advance()
	p.require(")")
}

// Assigned lists the names that a program sets.
func (n *Node) Assigned() []string {
	var names []string
	for _, line := range n.args {
		if line.kind == assignNode {
			names = append(names, line.name)
		}
	}
	return names
}

// Unread returns the last assignment to each name that no later line reads, other than the outputs.
func (n *Node) Unread() []Assignment {
	var unread []Assignment
	settled := map[string]bool{}
	for _, line := range slices.Backward(n.args) {
		if !settled[line.name] && !IsOutput(line.name) {
			unread = append(unread, Assignment{line.name, line.Line()})
		}
		settled[line.name] = true
		line.noteNames(settled)
	}
	slices.Reverse(unread)
	return unread
}

// Assignment is a name that a program sets, with the line of the spec.
type Assignment struct {
	Name string
	Line int
}

func (n *Node) noteNames(names map[string]bool) {
	if n.kind == nameNode {
		names[n.name] = true
	}
	for _, arg := range n.args {
		arg.noteNames(names)
	}
}

func (p *Printer) program(n *Node) {
	for i, line := range n.args {
		if i > 0 {
			p.out.WriteString("; ")
		}
		p.out.WriteString(p.name(line) + " = ")
		p.write(line.args[0])
	}
}

// written returns a name as a program writes it.
func written(name string) string {
	if record, loop, ok := strings.Cut(name, "."); ok && !IsName(loop) {
		return record + "(" + quote(loop) + ")"
	}
	return name
}

// skipComments moves past blanks and comments. It stops at a line break that ends an assignment.
func (l *lexer) skipComments(rest string) string {
	for {
		rest = strings.TrimLeftFunc(rest, func(r rune) bool { return blank(r) && (r != '\n' || !l.mayEnd || l.brackets > 0) })
		if !strings.HasPrefix(rest, "#") {
			return rest
		}
		rest = strings.TrimLeftFunc(rest, func(r rune) bool { return r != '\n' })
	}
}

// follow notes what a token means for the end of the line.
func (l *lexer) follow(t token) {
	word := (t.isWord("and") || t.isWord("or")) && l.mayEnd
	l.mayEnd = t.kind != symbolToken && !word
	switch {
	case t.kind != symbolToken:
	case t.text == "(" || t.text == "[":
		l.brackets++
	case t.text == ")" || t.text == "]":
		l.brackets, l.mayEnd = l.brackets-1, true
	case t.text == "=":
		l.mayEnd = true // so that a missing value is reported on its own line
	}
}
