package expr

import "strings"

// ParseQuantities reads an expression whose names may hold dots, as those of saved quantities do. If reductions are
// given, it must be the only argument of one of them, whose name is returned too. Its errors are of type *Error.
func ParseQuantities(source *Source, reductions ...string) (reduction string, _ *Node, _ error) {
	p := &parser{lexer: lexer{source: source, dotted: true}, terms: 1}
	p.advance()
	if len(reductions) == 0 {
		n, err := p.finish(p.expression())
		return "", n, err
	}
	for _, name := range reductions {
		if p.token.isWord(name) {
			reduction = name
		}
	}
	if reduction == "" {
		p.failAt(p.token.pos, "expected one of %s(…), found %s", strings.Join(reductions, "(…), "), p.token)
	}
	p.advance()
	p.require("(")
	n := p.expression()
	if p.is(",") {
		p.failAt(p.token.pos, "%s(…) takes one expression here, and goes through its values in time", reduction)
	}
	p.require(")")
	if p.token.kind != endToken {
		p.failAt(p.token.pos, "nothing can follow %s(…); move the rest inside its brackets, or give it a name of "+
			"its own", reduction)
	}
	return reduction, n, p.failure
}
