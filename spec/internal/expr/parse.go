package expr

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/text/suggest"
)

// maxOperands bounds the numbers and names in one text, whether they are terms or factors.
const maxOperands = 2 * MaxTerms

// arithmetic is what can follow a whole expression.
const arithmetic = "one of + - * / ^"

type parser struct {
	lexer
	token                  token
	failure                error // the first, after which every token is the end
	depth, terms, operands int
}

// Parse reads an expression. Its errors are of type *Error.
func Parse(source *Source) (*Node, error) {
	p := newParser(source)
	return p.finish(p.expression())
}

// ParseRange reads "i = A..B". It returns the index's name, and an expression for the list of its values.
func ParseRange(source *Source) (string, *Node, error) {
	p := newParser(source)
	n := p.node(rangeNode)
	n.name = "each"
	p.bounds(n)
	n.add(&Node{kind: nameNode, name: n.index, source: source})
	_, err := p.finish(n)
	return n.index, n, err
}

func newParser(source *Source) *parser {
	p := &parser{lexer: lexer{source: source}, terms: 1}
	p.advance()
	return p
}

func (p *parser) finish(n *Node) (*Node, error) {
	if p.token.kind != endToken {
		p.expected(arithmetic)
	}
	return n, p.failure
}

func (p *parser) advance() {
	if p.failure == nil {
		p.token, p.failure = p.next()
	}
	if p.failure != nil {
		p.token = token{}
	}
}

func (p *parser) failAt(pos int, format string, args ...any) {
	if p.failure == nil {
		p.failure, p.token = p.errorAt(pos, format, args...), token{}
	}
}

func (p *parser) expected(what string) {
	hint := ""
	switch {
	case p.token.kind == nameToken && slices.Contains(strings.Fields("s ms us µs μs ns Hz kHz MHz GHz"), p.token.text):
		hint = "; numbers have no units: choose one unit of time, and give frequencies as angular ones in its inverse"
	case p.is("=") && p.brackets > 0:
		hint = "; close the brackets of the line before, or compare with =="
	case p.is("="):
		hint = "; compare with =="
	case p.token.isWord("if"):
		hint = "; write if(C, A, B)"
	case p.brackets > 0 && p.token.kind == nameToken && strings.HasSuffix(strings.TrimRight(p.source.Text[:p.token.pos], " \t"), "\n"):
		hint = "; a bracket is still open from the line before"
	case p.token.kind == nameToken || p.token.kind == numberToken || p.is("("):
		hint = "; a product needs a *"
	case p.is(",") && what == arithmetic:
		hint = "; write numbers with a decimal point and no commas"
	}
	p.failAt(p.token.pos, "expected %s, found %s%s", what, p.token, hint)
}

func (p *parser) is(symbol string) bool { return p.token.kind == symbolToken && p.token.text == symbol }

func (p *parser) accept(symbol string) bool {
	ok := p.is(symbol)
	if ok {
		p.advance()
	}
	return ok
}

func (p *parser) require(symbol string) {
	if !p.accept(symbol) {
		p.expected(`"` + symbol + `"`)
	}
}

func (p *parser) node(kind nodeKind) *Node {
	return &Node{kind: kind, pos: p.token.pos, source: p.source}
}

// nested parses one level further down.
func (p *parser) nested(parse func() *Node) *Node {
	if p.depth++; p.depth > MaxDepth {
		p.failAt(p.token.pos, "the expression is nested more than %d deep", MaxDepth)
	}
	n := parse()
	p.depth--
	return n
}

func (p *parser) sum() *Node     { return p.chain(sumNode, "+", "-", p.product) }
func (p *parser) product() *Node { return p.chain(productNode, "*", "/", p.unary) }

// chain keeps the operands of a long sum or product side by side, so that its length costs no depth.
func (p *parser) chain(kind nodeKind, plain, inverse string, operand func() *Node) *Node {
	pos := p.token.pos
	first := operand()
	if !p.is(plain) && !p.is(inverse) {
		return first
	}
	n := &Node{kind: kind, pos: pos, source: p.source}
	for n.add(first); p.is(plain) || p.is(inverse); {
		if kind == sumNode {
			if p.terms++; p.terms > MaxTerms {
				p.failAt(p.token.pos, tooManyTerms, MaxTerms)
			}
		}
		inverted := p.is(inverse)
		p.advance()
		next := operand()
		next.inverted = inverted
		n.add(next)
	}
	return n
}

func (p *parser) unary() *Node {
	if p.accept("+") {
		return p.nested(p.unary)
	}
	if !p.is("-") {
		return p.power()
	}
	n := p.node(negateNode)
	p.advance()
	operand := p.nested(p.unary)
	if operand.kind == numberNode {
		n.kind, n.value = numberNode, -operand.value
	} else {
		n.add(operand)
	}
	return n
}

func (p *parser) power() *Node {
	pos := p.token.pos
	base := p.indexed()
	if !p.accept("^") {
		return base
	}
	n := &Node{kind: powerNode, pos: pos, source: p.source}
	n.add(base)
	n.add(p.nested(p.unary))
	return n
}

func (p *parser) primary() *Node {
	if p.operands++; p.operands > maxOperands {
		p.failAt(p.token.pos, "the expression has more than %d terms and factors", maxOperands)
	}
	t, n := p.token, p.node(numberNode)
	switch {
	case t.kind == numberToken:
		n.value = t.value
		p.advance()
	case t.kind == textToken:
		p.failAt(t.pos, "text in quotes has a place only in load(…), lookup(…), sampled(…) and pauli(…)")
	case t.kind == nameToken:
		n.kind, n.name = nameNode, t.text
		switch p.advance(); {
		case takesIndex(n.name) && p.accept("["):
			p.member(n)
		case !p.accept("("):
		case p.program && (n.name == "current" || n.name == "clicks"):
			p.record(n)
		default:
			p.call(n)
		}
	case p.accept("("):
		n = p.nested(p.expression)
		p.require(")")
	case p.accept("["):
		n.kind = listNode
		p.arguments(n, "]")
	default:
		p.expected("a number, a name or a bracket")
	}
	return n
}

func (p *parser) arguments(n *Node, closer string) {
	for !p.is(closer) {
		if n.add(p.nested(p.expression)); !p.accept(",") {
			break
		}
	}
	p.require(closer)
}

func (p *parser) call(n *Node) {
	f, ok := lookup(n.name)
	switch n.kind = callNode; {
	case !ok:
		p.failAt(n.pos, "unknown function %q%s", n.name, functionHint(n.name))
	case n.name == "sum" && !p.startsRange():
		n.add(p.nested(p.expression))
		if !p.accept(")") {
			p.failAt(n.args[0].pos, "expected a range such as i = 1..sites, or an array alone")
		}
	case f.Group == overSites && f.apply == nil:
		p.bounds(n)
		p.require(",")
		n.add(p.nested(p.expression))
		p.require(")")
	case n.name == "load":
		if p.token.kind != textToken || strings.TrimSpace(p.token.text) == "" {
			p.failAt(p.token.pos, "load takes a file's name in quotes, as in load('H0.npy')")
		}
		n.kind, n.name = fileNode, p.token.text
		p.advance()
		p.require(")")
	default:
		switch n.name {
		case "lookup", "sampled":
			p.waveformArguments(n, f)
		case "pauli":
			p.quoted(n, textNode, "pauli takes letters in quotes, as in pauli('XZI')")
		}
		if p.arguments(n, ")"); len(n.args) < f.least || f.most >= 0 && len(n.args) > f.most {
			p.failAt(n.pos, "wrong number of arguments (%d) for %s", len(n.args), f.Usage())
		}
	}
}

func (p *parser) startsRange() bool {
	ahead := p.lexer
	next, _ := ahead.next() // the parser meets any error again
	return next.kind == symbolToken && next.text == "="
}

func (p *parser) bounds(n *Node) {
	n.kind, n.ranged, n.index = rangeNode, true, p.token.text
	at, named := p.token.pos, p.token.kind == nameToken
	if p.advance(); !named || !p.accept("=") {
		p.failAt(at, "expected a range such as i = 1..sites")
	}
	if slices.Contains(KnownNames(), n.index) {
		p.failAt(at, "%s is a known value, so it cannot be an index", n.index)
	}
	n.add(p.nested(p.sum))
	p.require("..")
	n.add(p.nested(p.sum))
}

func functionHint(name string) string {
	elsewhere := map[string]string{
		"sigmax": "X", "sigmay": "Y", "sigmaz": "Z", "sigmap": "Sp", "sigmam": "Sm", "destroy": "a", "create": "adag",
		"tensor": "kron", "qeye": "eye", "identity": "eye", "I": "eye", "ket": "basis", "fock": "basis", "ket2dm": "proj",
		"ln": "log", "clip": "clamp", "where": "if", "sgn": "sign", "arctan2": "atan2", "interp": "lookup", "randn": "normal", "rand": "uniform",
		"dagger": "dag", "product": "prod", "arcsin": "asin", "arccos": "acos", "arctan": "atan",
		"maximum": "max", "minimum": "min", "multiply": "times", "array": "vector", "concatenate": "vector",
	}
	recipes := map[string]string{
		"ones": "zeros(SIZE) + 1", "mean": "sum(A)/SIZE", "norm": "sqrt(sum(times(A, conj(A))))",
		"outer": "A*transpose(B)", "matmul": "A*B", "softmax": "exp(A)/sum(exp(A))", "relu": "max(X, 0)",
		"sigmoid": "1/(1 + exp(-X))", "arange": "[each(i = FIRST..LAST, i)]",
		"linspace": "[each(i = 1..SIZE, LOW + (HIGH - LOW)*(i - 1)/(SIZE - 1))]",
		"argmax":   "max(times([each(i = 1..SIZE, i)], A == max(A)))",
	}
	if recipe, ok := recipes[name]; ok {
		return "; write " + recipe
	}
	if ours, ok := elsewhere[name]; ok {
		return `; did you mean "` + ours + `"?`
	}
	var names []string
	for _, f := range Functions() {
		names = append(names, f.Name)
	}
	if hint := suggest.Hint(name, names); hint != "" {
		return hint
	}
	return "; a product needs a *"
}
