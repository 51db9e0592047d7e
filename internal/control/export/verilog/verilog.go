// Package verilog writes a circuit as a pipelined module of Verilog-2005, with its test bench.
//
// The pipeline never stalls. A sample moves on by one stage a clock beside a bit that says that it is one, and state
// changes only when that bit passes. So a loop from a memory back to itself must lie within one stage.
package verilog

import (
	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
)

// Module is the text of controller.v and of controller_tb.v.
type Module struct {
	Source, Bench string
	// Latency counts the clocks from in_valid to out_valid.
	Latency   int
	Operators Operators
}

// Operators counts what a module is written with, before any synthesis.
type Operators struct {
	// Multipliers have two operands that vary, and ConstantMultipliers one. Shifts are wires, and are not counted.
	Adders, Multipliers, ConstantMultipliers, Comparators, Multiplexers int
	// RegisterBits are those of the state and the pipeline, and RAMBits those of long delays.
	RegisterBits, RAMBits, TableBits int
}

// writer turns each word into nets of some stage, when it is first asked for.
type writer struct {
	design *design.Design
	graph
	namer
	// values holds the words that are done, by index.
	values []*value
	// sums holds the sums within loops, by index, once all that can go ahead of them has.
	sums map[int]*sum
	// held says that a loop is being written, so that all goes into the stage heldIn.
	held   bool
	heldIn int
	stages []*stage
	nets   []*net
	moves  map[placed][]move
	// tables gives the name of each table by its entries, and tableText declares them.
	tables    map[string]string
	tableText []string
	ports     map[*circuit.Word]value
	count     Operators
}

// Write returns the module of a design. The same design always gives the same text.
func Write(d *design.Design) Module {
	c := d.Circuit
	m := &writer{
		design: d, graph: newGraph(c), namer: newNamer(d),
		values: make([]*value, len(c.Words)), sums: map[int]*sum{}, moves: map[placed][]move{},
		tables: map[string]string{}, ports: map[*circuit.Word]value{},
	}
	for _, port := range c.Inputs {
		m.ports[port.Word] = m.newNet(port.Name, -1<<(port.Bits-1), 1<<(port.Bits-1)-1)
	}
	// Asking for the named words first keeps each stage in the order of the spec's lines.
	for _, w := range c.Words {
		if w.Name != "" && m.uses[w.Index] > 0 {
			m.value(w)
		}
	}
	m.writeOutputs()
	latency := len(m.stages)
	m.count.RegisterBits += latency
	return Module{Source: m.source(), Bench: bench(d, latency), Latency: latency, Operators: m.count}
}

// writeOutputs ends the last stage in registers, which hold each output until the next.
func (m *writer) writeOutputs() {
	outputs, last := m.design.Circuit.Outputs, 0
	for _, port := range outputs {
		last = max(last, m.value(port.Word).stage)
	}
	last = max(last, len(m.stages)-1)
	end := m.stage(last)
	for _, port := range outputs {
		result := m.at(m.value(port.Word), last)
		end.update(port.Name, literal(0, port.Bits, true), result.fit(port.Bits))
		m.count.RegisterBits += port.Bits
	}
}

// value returns a word, and writes it if that has not been done.
func (m *writer) value(w *circuit.Word) value {
	switch {
	case m.values[w.Index] != nil:
	case m.loops[w.Index] != nil && !m.held:
		m.writeLoop(m.loops[w.Index])
	default:
		v := m.named(w, m.write(w).within(w.Low, w.High))
		m.values[w.Index] = &v
	}
	return *m.values[w.Index]
}

func (m *writer) write(w *circuit.Word) value {
	switch {
	case isFlagLogic(w):
		return m.writeFlag(w)
	case isSum(w):
		return m.writeSum(w)
	}
	switch w.Op {
	case circuit.Constant:
		return constant(w.Value)
	case circuit.Input:
		return m.writeClamp(w, m.ports[w])
	case circuit.Clamp, circuit.Saturate:
		return m.writeClamp(w, m.value(w.Operands[0]))
	case circuit.Runs:
		return m.writeCounter(w)
	case circuit.Random:
		return m.writeGenerator(w)
	case circuit.Wrap:
		return m.writeWrap(w)
	case circuit.Choose:
		return m.writeChoice(w)
	case circuit.Pick:
		return m.writePick(w)
	case circuit.Lookup:
		return m.writeLookup(w)
	}
	return m.writeLoneState(w)
}

// named gives a word of the spec a wire of its own, where it is only some bits of another.
func (m *writer) named(w *circuit.Word, v value) value {
	if w.Name == "" || v.net == nil || v.net.word == w || w.Op == circuit.Input {
		return v
	}
	return m.wire(m.result(w, ""), v.time, v.fit(w.Bits()))
}
