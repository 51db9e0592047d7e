package csource

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/control/export/design"
)

// stateLayout is the members of controller_state.
type stateLayout struct {
	declarations []string
	// initial holds the statements of controller_init.
	initial scope
	members []member
	// cursors holds the member that says where the rings of each length have their oldest entry.
	cursors map[int]string
}

// member is one cell, or an array of them.
type member struct {
	name  string
	cells []cell
}

func (w *writer) layOutState() {
	names := design.NewNames("generator")
	byOld := map[*node]cell{}
	var olds []*node
	for _, c := range w.cells {
		byOld[c.old], olds = c, append(olds, c.old)
	}
	for _, group := range grouped(olds, true) {
		m := member{name: names.Claim(cmp.Or(group[0].name, "kept"))}
		for _, old := range group {
			m.cells = append(m.cells, byOld[old])
		}
		w.declareMember(m, group)
	}
	w.state.cursors = map[int]string{}
	for _, d := range w.delays {
		w.declareRing(d, names)
	}
	w.declareGenerators()
}

func (s *stateLayout) declare(format string, args ...any) {
	s.declarations = append(s.declarations, fmt.Sprintf(format, args...))
}

func (w *writer) declareMember(m member, olds []*node) {
	s, t, path := &w.state, widest(olds), "state->"+m.name
	s.members = append(s.members, m)
	if len(olds) == 1 {
		s.declare("%s %s;%s", t, m.name, remark(olds))
		s.initial.say("%s = %s;", path, number(m.cells[0].start, t))
		w.known[olds[0]] = atom(t, "%s", path)
		return
	}
	s.declare("%s %s[%d];%s", t, m.name, len(olds), remark(olds))
	var starts []float64
	for i, c := range m.cells {
		w.homes[c.old], starts = slice{path, t, i}, append(starts, c.start)
	}
	start := number(starts[0], t)
	if slices.Min(starts) != slices.Max(starts) {
		defer w.within(m.name)()
		start = w.table("start", starts, 0, t).text + "[i]"
	}
	s.initial.forEach(len(olds), fmt.Sprintf("%s[i] = %s;", path, start))
}

func (w *writer) declareRing(d delay, names *design.Names) {
	s, t := &w.state, d.old.typ
	name := names.Claim(cmp.Or(d.next.name, d.old.name, "sample") + "_history")
	s.declare("%s %s[%d]; /* a ring of the last periods */", t, name, d.periods)
	s.initial.forEach(d.periods, fmt.Sprintf("state->%s[i] = %s;", name, number(0, t)))
	if s.cursors[d.periods] == "" {
		s.cursors[d.periods] = names.Claim("oldest")
		s.declare("int32_t %s; /* the place of the oldest entry in each ring of %d */", s.cursors[d.periods], d.periods)
		s.initial.say("state->%s = 0;", s.cursors[d.periods])
	}
	w.known[d.old] = atom(t, "state->%s[state->%s]", name, s.cursors[d.periods])
}

func (w *writer) declareGenerators() {
	if len(w.Seeds) == 0 {
		return
	}
	var table strings.Builder
	fmt.Fprintf(&table, "static const uint32_t first_generators[%d][4] = {\n", len(w.Seeds))
	for _, g := range w.Seeds {
		fmt.Fprintf(&table, "%s{0x%08xu, 0x%08xu, 0x%08xu, 0x%08xu},\n", indent, g[0], g[1], g[2], g[3])
	}
	w.tables = append(w.tables, table.String()+"};\n")
	w.state.declare("uint32_t generator[%d][4]; /* To seed one, give it any four words that are not all 0. */",
		len(w.Seeds))
	w.state.initial.forEach(4*len(w.Seeds), "state->generator[i / 4][i % 4] = first_generators[i / 4][i % 4];")
}

// finishPeriod writes the outputs, and then the next state. All of that is read before any of it is changed.
func (w *writer) finishPeriod() {
	var outputs, updates scope
	for _, p := range w.outputs {
		leave := w.within(p.name)
		outputs.say("outputs[%s] = %s;", outputPlace(p.name), w.value(p.node).atMost(w.number).text)
		leave()
	}
	for _, d := range w.delays {
		w.update(&updates, "history", d.old, d.next)
	}
	for _, m := range w.state.members {
		w.updateMember(&updates, m)
	}
	moved := map[int]bool{}
	for _, d := range w.delays {
		if !moved[d.periods] {
			updates.say("%[1]s = %[1]s < %[2]d ? %[1]s + 1 : 0;", "state->"+w.state.cursors[d.periods], d.periods-1)
		}
		moved[d.periods] = true
	}
	w.paragraph()
	w.lines = append(w.lines, outputs.lines...)
	if updates.lines != nil {
		w.paragraph("What the next period needs.")
		w.lines = append(w.lines, updates.lines...)
	}
}

// update goes through a variable if the new value reads any other part of the state.
func (w *writer) update(updates *scope, name string, old, next *node) {
	if old == next {
		return
	}
	defer w.within(name)()
	target, e := w.known[old], w.value(next)
	home, housed := w.homes[old]
	if housed {
		target = atom(home.typ, "%s", home.at(""))
	}
	others := slices.ContainsFunc(strings.FieldsFunc(e.text, dividesOperands), func(operand string) bool {
		return strings.Contains(operand, "state->") && operand != target.text
	})
	if others {
		e = w.variable(name+"_next", e.typ, e, "")
	}
	updates.say("%s = %s;", target.text, e.atMost(target.typ).text)
}

func dividesOperands(r rune) bool { return strings.ContainsRune(" (),!", r) }

func (w *writer) updateMember(updates *scope, m member) {
	var olds, nexts []*node
	for _, c := range m.cells {
		olds, nexts = append(olds, c.old), append(nexts, c.next)
	}
	if len(olds) < shortestLoop || slices.Equal(olds, nexts) {
		for _, c := range m.cells {
			w.update(updates, m.name, c.old, c.next)
		}
		return
	}
	defer w.within(m.name)()
	next := w.array(nexts, "next")
	if strings.HasPrefix(next.name, "state->") {
		copied := slice{name: w.names.Claim(m.name + "_next"), typ: next.typ}
		w.say("%s %s[%d];", copied.typ, copied.name, len(nexts))
		w.forEach(len(nexts), fmt.Sprintf("%s = %s;", copied.at("i"), next.at("i")))
		next = copied
	}
	entry := atom(next.typ, "%s", next.at("i")).atMost(widest(olds))
	updates.forEach(len(olds), fmt.Sprintf("state->%s[i] = %s;", m.name, entry.text))
}
