package verilog

import (
	"fmt"
	"strings"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// longestInLogic is the longest table that is read within a stage when it need not be.
const longestInLogic = 64

// writeLookup reads a table. A long one is read on the clock, as block RAM must be, unless it lies on a loop.
func (m *writer) writeLookup(w *circuit.Word) value {
	place := m.value(w.Operands[0])
	if place.net == nil {
		return constant(w.Table[place.low])
	}
	p, size := m.result(w, "entry"), bitsOf(0, int64(len(w.Table)-1))
	if m.held || len(w.Table) <= longestInLogic {
		t := m.schedule(selectDelay(max(2, len(w.Table)/8)), place)
		return m.wire(p, t, fmt.Sprintf("%s[%s]", m.table(w, "logic"), m.at(place, t.stage).typed(size, false)))
	}
	v, declaration := m.declare(p, "reg", time{place.stage + 1, ramDelay})
	s := m.stage(place.stage)
	s.registers = append(s.registers, declaration+";"+p.format())
	table := m.table(w, "block RAM")
	s.moves = append(s.moves, fmt.Sprintf("%s <= %s[%s];", v.net.name, table, place.typed(size, false)))
	return v
}

// table returns the name of a word's table, which it shares with all that have the same entries in the same home.
func (m *writer) table(w *circuit.Word, home string) string {
	key := fmt.Sprint(home, w.Bits(), w.Low < 0, w.Table)
	if m.tables[key] != "" {
		return m.tables[key]
	}
	name := m.Claim(m.stems[w.Index] + "_table")
	m.tables[key] = name
	m.count.TableBits += len(w.Table) * w.Bits()
	m.tableText = append(m.tableText,
		fmt.Sprintf("reg %s%s [0:%d];%sin %s", shape(w.Bits(), w.Low < 0), name, len(w.Table)-1, remark, home),
		"initial begin")
	var row []string
	for k, entry := range w.Table {
		row = append(row, fmt.Sprintf("%s[%d] = %s;", name, k, literal(entry, w.Bits(), w.Low < 0)))
		if len(row) == entriesInARow(name) || k == len(w.Table)-1 {
			m.tableText, row = append(m.tableText, indent+strings.Join(row, " ")), nil
		}
	}
	m.tableText = append(m.tableText, "end", "")
	return name
}

func entriesInARow(name string) int {
	return max(1, (columns-2*len(indent))/(len(name)+len("[1023] = -18'sd131072; ")))
}
