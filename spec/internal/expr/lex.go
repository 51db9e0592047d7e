package expr

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/qcool-project/qcool/internal/text"
)

type tokenKind int

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	textToken
	symbolToken
)

type token struct {
	kind  tokenKind
	pos   int
	text  string
	value complex128
}

func (t token) String() string {
	if t.kind == endToken {
		return "the end"
	}
	if t.kind == symbolToken && t.text == ";" {
		return "the end of the line"
	}
	return strconv.Quote(text.Clip(t.text))
}

type lexer struct {
	source *Source
	pos    int
	// In a program, a line break is a semicolon where a line may end and no brackets are open.
	program, mayEnd bool
	brackets        int
	// dotted says that a name may hold any number of dots. In a program it may hold one, and elsewhere only
	// after "outcome" or "memory".
	dotted bool
}

func (l *lexer) errorAt(pos int, format string, args ...any) error {
	return &Error{Source: l.source, Pos: pos, Err: fmt.Errorf(format, args...)}
}

func startsName(r rune) bool    { return r == '_' || unicode.IsLetter(r) }
func continuesName(r rune) bool { return startsName(r) || unicode.IsDigit(r) }
func isDigit(s string) bool     { return s != "" && s[0] >= '0' && s[0] <= '9' }

// IsName reports whether an expression can use s as a name.
func IsName(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return s != "" && startsName(first) && nameLength(s) == len(s)
}

func nameLength(s string) int { return len(s) - len(strings.TrimLeftFunc(s, continuesName)) }

func blank(r rune) bool { return unicode.IsSpace(r) || text.Plain(r) < 0 }

func (l *lexer) next() (token, error) {
	if !l.program {
		return l.scan(strings.TrimLeftFunc(l.source.Text[l.pos:], blank))
	}
	t, err := l.scan(l.skipComments(l.source.Text[l.pos:]))
	l.follow(t)
	return t, err
}

func (l *lexer) scan(rest string) (token, error) {
	if rest == "" {
		return token{pos: l.pos}, nil
	}
	l.pos = len(l.source.Text) - len(rest)
	t := token{kind: symbolToken, pos: l.pos}
	r, n := utf8.DecodeRuneInString(rest)
	switch plain := text.Plain(r); {
	case isDigit(rest), r == '.' && isDigit(rest[1:]):
		return l.number(rest)
	case startsName(r):
		n = nameLength(rest)
		if loop, dotted := strings.CutPrefix(rest[n:], "."); l.program && dotted && nameLength(loop) > 0 {
			n += 1 + nameLength(loop)
		}
		dotted := l.dotted || !l.program && (rest[:n] == "outcome" || rest[:n] == "memory")
		for dotted && strings.HasPrefix(rest[n:], ".") && nameLength(rest[n+1:]) > 0 {
			n += 1 + nameLength(rest[n+1:])
		}
		if t.kind, t.text = nameToken, rest[:n]; t.text == "π" {
			t.text = "pi"
		}
	case plain == '"', plain == '\'':
		end := strings.IndexFunc(rest[n:], func(c rune) bool { return c == r || r != plain && text.Plain(c) == plain })
		if end < 0 {
			return t, l.errorAt(t.pos, "the closing quote is missing")
		}
		_, width := utf8.DecodeRuneInString(rest[n+end:])
		t.kind, t.text, n = textToken, rest[n:n+end], n+end+width
	case r == '.' && !l.program && strings.HasSuffix(l.source.Text[:l.pos], "]") && nameLength(rest[1:]) > 0:
		t.text = "."
	case l.program && (r == '\n' || r == ';'):
		t.text = ";"
	default:
		if t.text, n = symbol(rest); n == 0 {
			return t, l.errorAt(t.pos, "unexpected %q%s", r, symbolHint(rest))
		}
	}
	l.pos += n
	return t, nil
}

// symbol returns the operator or the bracket at the start of a text, and its length there, which is 0 if there is none.
func symbol(s string) (string, int) {
	for _, pair := range [...][2]string{
		{"..", ".."}, {"**", "^"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"},
		{"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"≤", "<="}, {"≥", ">="}, {"≠", "!="},
	} {
		if strings.HasPrefix(s, pair[0]) {
			return pair[1], len(pair[0])
		}
	}
	if r, n := utf8.DecodeRuneInString(s); strings.ContainsRune("+-*/^()[],=<>", text.Plain(r)) {
		return string(text.Plain(r)), n
	}
	return "", 0
}

func symbolHint(s string) string {
	if strings.HasPrefix(s, "||") {
		return "; write or"
	}
	if strings.HasPrefix(s, ".T") {
		return "; write transpose(A)"
	}
	switch r, _ := utf8.DecodeRuneInString(s); r {
	case '&':
		return "; write and"
	case '!', '~':
		return "; write not"
	case '%':
		return "; write mod(X, Y)"
	case '?':
		return "; write if(C, A, B)"
	case '@':
		return "; multiply operators with *"
	case '⊗':
		return "; write kron(A, B)"
	case '†':
		return "; write dag(A)"
	case '√':
		return "; write sqrt(…)"
	case '|':
		return "; write a ket as basis(0, 1)"
	case '#':
		return "; put comments outside the quotes"
	case ':':
		return "; write a range as 1..sites, and a slice as [each(i = FIRST..LAST, NAME[i])]"
	}
	return ""
}

func (l *lexer) number(s string) (token, error) {
	n := 0
	digits := func() {
		for isDigit(s[n:]) || strings.HasPrefix(s[n:], "_") && isDigit(s[n+1:]) {
			n++
		}
	}
	if digits(); strings.HasPrefix(s[n:], ".") && !strings.HasPrefix(s[n:], "..") {
		n++
		digits()
	}
	if n < len(s) && s[n]|0x20 == 'e' {
		sign, width := utf8.DecodeRuneInString(s[n+1:])
		if sign != '+' && text.Plain(sign) != '-' {
			width = 0
		}
		if isDigit(s[n+1+width:]) {
			n += 1 + width
			digits()
		}
	}
	t := token{kind: numberToken, pos: l.pos, text: s[:n]}
	x, err := strconv.ParseFloat(strings.ReplaceAll(strings.Map(text.Plain, t.text), "_", ""), 64)
	if err != nil {
		return t, l.errorAt(t.pos, "%s is too large a number", text.Clip(t.text))
	}
	t.value = complex(x, 0)
	if suffix := s[n : n+nameLength(s[n:])]; suffix == "i" || suffix == "j" {
		t.value = complex(0, x)
		n++
	}
	l.pos += n
	return t, nil
}
