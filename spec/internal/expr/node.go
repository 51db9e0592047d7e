// Package expr is the language of a spec's numbers, operators and states.
package expr

import (
	"fmt"
	"sort"
	"strings"

	"github.com/qcool-project/qcool/internal/model/op"
)

// The limits of the language.
const (
	MaxDimension = op.MaxDimension
	MaxDepth     = 200
	MaxTerms     = 1_000_000
)

// Source is the text of an expression, and the line of the spec on which it starts.
type Source struct {
	Text string
	Line int
	// Breaks are the offsets in Text at which the spec goes on to a new line.
	Breaks []int
}

type nodeKind uint8

const (
	numberNode  nodeKind = iota // value
	nameNode                    // name
	fileNode                    // load(name)
	negateNode                  // args[0]
	sumNode                     // args, of which the inverted are subtracted
	productNode                 // args, of which the inverted divide
	powerNode                   // base and exponent
	callNode                    // name and args
	rangeNode                   // name(index = args[0]..args[1], args[2])
	listNode                    // args
	logicNode                   // args, joined by the word in name
	compareNode                 // args, with the symbols between them in name
	textNode                    // name, in quotes
	tableNode                   // name, the path of a table
	programNode                 // args, each an assignNode
	memberNode                  // name[args[0]]
	indexNode                   // args[0][args[1]], or args[0][args[1], args[2]]
	assignNode                  // name = args[0]
)

// Node is a parsed expression. It is read-only.
type Node struct {
	kind        nodeKind
	inverted    bool
	ranged      bool // it is, or holds, a rangeNode
	pos         int  // of the node's first byte in its source
	end         int  // of an assignment, with its comment
	source      *Source
	value       complex128
	name, index string
	args        []*Node
}

func (n *Node) add(arg *Node) {
	n.args, n.ranged = append(n.args, arg), n.ranged || arg.ranged
}

// Number returns the expression for a number that stands in a spec on its own.
func Number(x float64, source *Source) *Node {
	return &Node{kind: numberNode, value: complex(x, 0), source: source}
}

// List returns the expression for an array.
func List(items []*Node, source *Source) *Node {
	n := &Node{kind: listNode, source: source}
	for _, item := range items {
		n.add(item)
	}
	return n
}

// Name returns the name that the expression consists of, if it is nothing more.
func (n *Node) Name() (string, bool) { return n.name, n.kind == nameNode }

// Ranged reports whether the expression holds a sum, prod or each over a range.
func (n *Node) Ranged() bool { return n.ranged }

// Line returns the line of the spec on which the expression starts.
func (n *Node) Line() int { return (&Error{Source: n.source, Pos: n.pos}).Line() }

// Error is a fault at a place in an expression.
type Error struct {
	Source *Source
	Pos    int
	Err    error
}

func (e *Error) Error() string { return e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an error that points at the expression.
func (n *Node) Errorf(format string, args ...any) error {
	return &Error{Source: n.source, Pos: n.pos, Err: fmt.Errorf(format, args...)}
}

// Line returns the line of the spec that holds the fault.
func (e *Error) Line() int { return e.Source.Line + sort.SearchInts(e.Source.Breaks, e.Pos+1) }

// Excerpt returns the text round the fault, and below it a caret. It is empty if the source has no text.
func (e *Error) Excerpt() string {
	const reach = 60
	s := e.Source.Text
	if strings.TrimSpace(s) == "" {
		return ""
	}
	rest, _, _ := strings.Cut(s[e.Pos:], "\n")
	before, after := []rune(strings.TrimLeft(s[strings.LastIndexByte(s[:e.Pos], '\n')+1:e.Pos], " \t")), []rune(rest)
	if len(before) > reach {
		before = append([]rune{'…'}, before[len(before)-reach:]...)
	}
	if len(after) > reach {
		after = append(after[:reach], '…')
	}
	line := strings.ReplaceAll(string(before)+string(after), "\t", " ")
	return "    " + line + "\n    " + strings.Repeat(" ", len(before)) + "^"
}
