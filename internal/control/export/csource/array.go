package csource

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/program"
)

// shortestLoop is the fewest entries that are worth a loop.
const shortestLoop = 3

// slice is an array of the C, from one of its entries on.
type slice struct {
	name  string
	typ   ctype
	first int
}

// at returns the entry at an index, or the first for "".
func (s slice) at(index string) string {
	switch {
	case index == "":
		return fmt.Sprintf("%s[%d]", s.name, s.first)
	case s.first == 0:
		return fmt.Sprintf("%s[%s]", s.name, index)
	}
	return fmt.Sprintf("%s[%s + %d]", s.name, index, s.first)
}

func (s slice) pointer() string {
	if s.first == 0 {
		return s.name
	}
	return "&" + s.at("")
}

// array returns some nodes as an array, which it writes unless they stand in one already.
func (w *writer) array(nodes []*node, role string) slice {
	if allLiteral(nodes) {
		return slice{name: w.table(role, valuesOf(nodes), 0, widest(nodes)).text, typ: widest(nodes)}
	}
	found, housed := w.housed(nodes)
	if housed {
		return found
	}
	key := w.key(nodes)
	if w.arrays[key].name == "" {
		w.arrays[key] = w.writeArray(w.owner+"_"+role, nodes, false)
	}
	return w.arrays[key]
}

// housed finds the array in which some nodes follow one another.
func (w *writer) housed(nodes []*node) (slice, bool) {
	w.writeGroupOf(nodes[0])
	first, housed := w.homes[nodes[0]]
	for i, n := range nodes {
		housed = housed && w.homes[n] == slice{first.name, first.typ, first.first + i}
	}
	return first, housed
}

// writeGroupOf writes the spec's array of which a node is an entry, if that is still to do.
func (w *writer) writeGroupOf(n *node) {
	group := w.groups[n]
	if group == nil {
		return
	}
	for _, entry := range group {
		delete(w.groups, entry)
	}
	defer w.within(n.name)()
	w.writeArray(n.name, group, true)
}

// writeArray writes a loop if the nodes are alike, and a list of them otherwise. Own says that the array is the
// spec's, so that the nodes' names are no reason to write them first.
func (w *writer) writeArray(name string, nodes []*node, own bool) slice {
	s := slice{name: w.names.Claim(name), typ: widest(nodes)}
	comment := ""
	if own {
		comment = remark(nodes)
		w.quote(nodes[0].line)
	}
	l := &loop{writer: w, columns: map[string]*node{}, lists: map[string]string{}}
	var entry *node
	switch {
	case len(nodes) < shortestLoop:
	case own:
		entry = l.rolled(nameless(nodes))
	default:
		entry = l.rolled(nodes)
	}
	if entry != nil {
		body := l.body(s.at("i"), entry)
		w.say("%s %s[%d];%s", s.typ, s.name, len(nodes), comment)
		w.forEach(len(nodes), body...)
	} else {
		w.initialise(fmt.Sprintf("const %s %s[%d]", s.typ, s.name, len(nodes)), w.list(nodes, own), comment)
	}
	for i, n := range nodes {
		_, housed := w.homes[n]
		if !housed && n.kind != literal && n.kind != stored {
			w.homes[n] = slice{s.name, s.typ, i}
		}
	}
	return s
}

// nameless returns copies that a loop may take apart.
func nameless(nodes []*node) []*node {
	copies := make([]*node, len(nodes))
	for i, n := range nodes {
		copies[i] = new(*n)
		copies[i].label = label{}
	}
	return copies
}

// standsAlone reports whether a node has a place of its own in the C, or is to get one.
func (w *writer) standsAlone(n *node) bool {
	_, known := w.known[n]
	_, housed := w.homes[n]
	return known || housed || n.name != ""
}

func (w *writer) list(nodes []*node, own bool) []string {
	var texts []string
	for _, n := range nodes {
		_, known := w.known[n]
		if own && !known || !w.standsAlone(n) {
			texts = append(texts, w.compute(n).text)
		} else {
			texts = append(texts, w.value(n).text)
		}
	}
	return texts
}

// initialise declares an array with its entries. Those that are more than names get a line each.
func (s *scope) initialise(declaration string, entries []string, remark string) {
	if !slices.ContainsFunc(entries, func(entry string) bool { return strings.Contains(entry, " ") }) {
		s.say("%s = {%s};%s", declaration, strings.Join(entries, ", "), remark)
		return
	}
	s.say("%s = {%s", declaration, remark)
	for _, entry := range entries {
		s.say("%s%s,", indent, entry)
	}
	s.say("};")
}

func (s *scope) forEach(count int, body ...string) {
	s.say("for (int i = 0; i < %d; i++) {", count)
	for _, line := range body {
		s.say("%s%s", indent, line)
	}
	s.say("}")
}

func valuesOf(literals []*node) []float64 {
	values := make([]float64, len(literals))
	for i, n := range literals {
		values[i] = n.value
	}
	return values
}

// same reports whether some nodes are one, or one constant.
func same(nodes []*node) bool {
	first := nodes[0]
	return !slices.ContainsFunc(nodes, func(n *node) bool {
		return n != first && (first.kind != literal || !n.is(first.value))
	})
}

// table defines a constant array, unless an equal one exists. It has rows of so many columns, or one index for 0.
func (w *writer) table(role string, values []float64, columns int, t ctype) expression {
	texts := make([]string, len(values))
	for i, x := range values {
		texts[i] = number(x, t)
	}
	sides, rows := fmt.Sprintf("[%d]", len(values)), []string{strings.Join(texts, ", ") + ","}
	if columns > 0 {
		sides, rows = fmt.Sprintf("[%d][%d]", len(values)/columns, columns), nil
		for row := range slices.Chunk(texts, columns) {
			rows = append(rows, "{"+strings.Join(row, ", ")+"},")
		}
	}
	var body strings.Builder
	for _, row := range rows {
		body.WriteString(wrapped(indent+row, ""))
	}
	key := t.String() + sides + body.String()
	if w.tableNames[key] == "" {
		w.tableNames[key] = w.names.Claim(w.tableName(role, values))
		w.tables = append(w.tables, fmt.Sprintf("static const %s %s%s = {\n%s};\n", t, w.tableNames[key], sides, &body))
	}
	return atom(t, "%s", w.tableNames[key])
}

// tableName prefers the name of the spec's array that has these values.
func (w *writer) tableName(role string, values []float64) string {
	for _, t := range w.Tables {
		if slices.Equal(t.Values, values) || w.number != double && quantised(t, values) {
			return t.Name
		}
	}
	return w.owner + "_" + role
}

// quantised reports whether some whole numbers are those of a table, each in the same unit up to a power of two. It
// takes a few long numbers to rule out chance.
func quantised(t program.Table, values []float64) bool {
	const fewest, long = 3, 64
	if len(t.Values) != len(values) {
		return false
	}
	largest, agreeing := 0, 0
	for i, x := range values {
		if math.Abs(x) > math.Abs(values[largest]) {
			largest = i
		}
	}
	factor := values[largest] / t.Values[largest]
	for i, x := range values {
		if math.Abs(x) < long {
			continue
		}
		octaves := math.Log2(x / (factor * t.Values[i]))
		if !(math.Abs(octaves-math.Round(octaves)) < 1.0/long) {
			return false
		}
		agreeing++
	}
	return factor > 0 && agreeing >= fewest
}
