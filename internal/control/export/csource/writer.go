package csource

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/control/export/design"
)

// writer writes the body of controller_step. A number is written when it is first asked for, after all that it needs.
type writer struct {
	*graph
	names *design.Names
	// scope is the one that is being written: the function's own, or a loop's.
	*scope
	// homes holds the nodes that are entries of arrays.
	homes map[*node]slice
	// groups holds each entry's array of the spec's, until its writing starts.
	groups map[*node][]*node
	// arrays holds those that have been written for some use, by the key of their entries, which is made of ids.
	arrays map[string]slice
	ids    map[*node]int
	// owner is the name of what is being written, after which its parts are named.
	owner string
	// tables and helpers hold the definitions that stand before the function.
	tables     []string
	tableNames map[string]string
	helpers    []string
	// library holds the helpers that have not been needed so far.
	library map[string]string
	// unquoted holds the numbers of the spec's lines that are still to come.
	unquoted []int
	state    stateLayout
}

// scope is a block of statements.
type scope struct {
	lines []string
	uses  map[*node]int
	known map[*node]expression
	// outer is nil for the function's own.
	outer *scope
}

func write(g *graph) Files {
	g.gatherSums()
	w := &writer{
		graph: g, names: design.NewNames(append(helperNames(), "i")...),
		scope: &scope{uses: countUses(g.roots()...), known: map[*node]expression{}},
		homes: map[*node]slice{}, groups: map[*node][]*node{}, arrays: map[string]slice{}, ids: map[*node]int{},
		tableNames: map[string]string{}, library: allHelpers(), unquoted: slices.Sorted(maps.Keys(g.Lines)),
	}
	w.layOutState()
	w.nameResults()
	named := slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool {
		return n.name == "" || n.kind == stored || w.uses[n] == 0
	})
	for _, group := range grouped(named, false) {
		for _, n := range group {
			if n.entry != nil && len(group) >= shortestLoop {
				w.groups[n] = group
			}
		}
	}
	lineOrLast := func(n *node) int { return cmp.Or(n.line, math.MaxInt32) }
	slices.SortStableFunc(named, func(a, b *node) int { return lineOrLast(a) - lineOrLast(b) })
	for _, p := range g.inputs {
		if w.uses[p.node] > 0 {
			w.value(p.node)
		}
	}
	for _, n := range named {
		if n.kind != verbatim { // A random number stands in the line that draws it.
			w.value(n)
		}
	}
	w.finishPeriod()
	return Files{Header: w.header(), Source: w.source(), Bench: w.bench()}
}

// nameResults names the numbers that are kept or given out, where the spec has not. They are those of a built-in law or
// of a filter.
func (w *writer) nameResults() {
	christen := func(n *node, l label) {
		if len(n.args) > 0 && (n.name == "" || n.name == l.name && n.entry == nil && l.entry != nil) {
			n.label = label{l.name, l.entry, l.line, cmp.Or(n.scale, l.scale)}
		}
	}
	for _, p := range w.outputs {
		christen(p.node, label{name: p.name, line: p.node.line, scale: p.node.scale})
	}
	for _, m := range w.state.members {
		for i, c := range m.cells {
			l := label{name: m.name, line: m.cells[0].next.line, scale: c.old.scale}
			if len(m.cells) > 1 {
				l.entry = []int{i}
			}
			if w.uses[c.next] > 1 || len(m.cells) > 1 {
				christen(c.next, l)
			}
		}
	}
}

// grouped sorts nodes into the arrays that their labels name. With alike, the nodes of one name and line that are no
// entries also make an array.
func grouped(nodes []*node, alike bool) (groups [][]*node) {
	type key struct {
		name        string
		line, sides int
	}
	places := map[key]int{}
	for _, n := range nodes {
		k := key{n.name, n.line, len(n.entry)}
		if n.kind == stored && n.entry != nil {
			k.line = 0
		}
		place, found := places[k]
		if !found || n.entry == nil && !alike {
			place, places[k] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[place] = append(groups[place], n)
	}
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b *node) int { return slices.Compare(a.entry, b.entry) })
	}
	return groups
}

// value returns a node as C. One that has a name, or is read more than once, gets a variable.
func (w *writer) value(n *node) expression {
	e, known := w.known[n]
	if known {
		return e
	}
	w.writeGroupOf(n)
	home, housed := w.homes[n]
	switch {
	case housed:
		return atom(home.typ, "%s", home.at("")).atMost(n.typ)
	case n.name != "":
		defer w.within(n.name)()
		w.quote(n.line)
		return w.define(n, w.compute(n))
	case w.uses[n] > 1 && (len(n.args) > 0 || n.kind == rowProduct):
		return w.define(n, w.compute(n))
	}
	return w.compute(n)
}

// within names the parts that are written after an owner, until the function that it returns is called.
func (w *writer) within(owner string) (leave func()) {
	outer := w.owner
	w.owner = owner
	return func() { w.owner = outer }
}

// define keeps a node's expression in a variable.
func (w *writer) define(n *node, e expression) expression {
	name := w.owner + "_" + n.role()
	if n.name != "" {
		name = n.name + entryText(n.entry, "_", "_", "")
	}
	w.known[n] = w.variable(name, n.typ, e, remark([]*node{n}))
	return w.known[n]
}

func (w *writer) variable(name string, t ctype, e expression, remark string) expression {
	name = w.names.Claim(name)
	w.say("const %s %s = %s;%s", t, name, e.text, remark)
	return atom(t, "%s", name)
}

// say adds a line to the scope.
func (s *scope) say(format string, args ...any) {
	s.lines = append(s.lines, fmt.Sprintf(format, args...))
}

// paragraph starts some statements that belong together.
func (s *scope) paragraph(comments ...string) {
	if len(s.lines) > 0 {
		s.say("")
	}
	for _, comment := range comments {
		s.say("/* %s */", comment)
	}
}

// quote puts a line of the spec before its statements, with the earlier lines that have become part of it.
func (w *writer) quote(line int) {
	var comments []string
	for len(w.unquoted) > 0 && w.unquoted[0] <= line {
		comments, w.unquoted = append(comments, w.Quote(w.unquoted[0])...), w.unquoted[1:]
	}
	if comments != nil {
		w.paragraph(comments...)
	}
}

// entryText writes the place of an entry as the spec counts it, from 1. A plain number has none.
func entryText(entry []int, opening, between, closing string) string {
	if entry == nil {
		return ""
	}
	var places []string
	for _, place := range entry {
		places = append(places, fmt.Sprint(place+1))
	}
	return opening + strings.Join(places, between) + closing
}

// remark is the comment that ends the declaration of a named number or array.
func remark(nodes []*node) string {
	first, last := nodes[0], nodes[len(nodes)-1]
	var parts []string
	count := 1
	for _, place := range last.entry {
		count *= place + 1
	}
	switch {
	case len(nodes) == 1:
	case last.entry != nil && count != len(nodes):
		parts = append(parts, "only the entries that are needed")
	case len(last.entry) == 2:
		parts = append(parts, entryText(last.entry, "", " by ", ", row by row"))
	}
	switch {
	case first.name == "" || first.scale == 0 || first.flag && first.scale == 1:
	case slices.ContainsFunc(nodes, func(n *node) bool { return n.scale != first.scale }):
		parts = append(parts, "each in its own units")
	default:
		parts = append(parts, unit(first.scale))
	}
	if parts == nil {
		return ""
	}
	return " /* " + strings.Join(parts, ", ") + " */"
}
