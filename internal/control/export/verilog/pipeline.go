package verilog

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// The model of delay, in nanoseconds of an iCE40 HX. That is a slow part with no multipliers, so others do better.
const (
	// budget is the logic that a stage may hold. With its registers it comes to about 80 MHz.
	budget = 11.0
	// gateDelay is one look-up table and the wire to it.
	gateDelay = 1.3
	// carryDelay is one bit of a carry chain.
	carryDelay = 0.14
	// ramDelay is how much later than a register a block RAM gives its word.
	ramDelay = 2.0
)

// chainDelay is that of an adder or a comparator.
func chainDelay(width int) float64 {
	return gateDelay + carryDelay*float64(width)
}

// sumDelay is that of a tree that makes two rows of every three, and of the adder that takes the last two.
func sumDelay(rows, width int) float64 {
	delay := chainDelay(width)
	for ; rows > 2; rows -= rows / 3 {
		delay += gateDelay
	}
	return delay
}

// selectDelay is that of a choice among so many.
func selectDelay(choices int) float64 {
	return gateDelay * math.Ceil(math.Log2(float64(choices)))
}

// time says in which stage a value stands, and how long after the clock it is ready.
type time struct {
	stage int
	ready float64
}

func latest(values ...value) (last time) {
	for _, v := range values {
		if v.stage > last.stage || v.stage == last.stage && v.ready > last.ready {
			last = v.time
		}
	}
	return last
}

// schedule returns the earliest time for the result of an operation.
func (m *writer) schedule(delay float64, operands ...value) time {
	start := latest(operands...)
	switch {
	case m.held && start.stage < m.heldIn:
		start = time{stage: m.heldIn}
	case !m.held && start.ready > 0 && start.ready+delay > budget:
		start = time{stage: start.stage + 1}
	}
	return time{start.stage, start.ready + delay}
}

// stage is the text of one stage.
type stage struct {
	// state declares its memories, and logic its wires. line is the spec's line that logic last quoted.
	state, logic []string
	line         int
	// loops names the memories that feed themselves.
	loops []string
	// resets and updates assign the state, and stores the RAMs, which no reset reaches.
	resets, updates, stores []string
	// registers declares what the next stage reads, and moves assigns it on every clock.
	registers, moves []string
}

func (m *writer) stage(number int) *stage {
	for len(m.stages) <= number {
		m.stages = append(m.stages, &stage{})
	}
	return m.stages[number]
}

// update gives a register its value after a reset, and after each sample.
func (s *stage) update(name, first, next string) {
	s.resets = append(s.resets, name+" <= "+first+";")
	s.updates = append(s.updates, name+" <= "+next+";")
}

// placed is a net as some stage reads it. A memory is read by its own stage, and as its new value by the next.
type placed struct {
	net   *net
	stage int
}

// move says where some bits stand one stage later.
type move struct {
	from, to slice
}

// at returns v as a later stage reads it, through a register for each stage between.
func (m *writer) at(v value, stage int) value {
	for v.net != nil && v.stage < stage {
		moved := m.moveOf(v)
		v.net, v.from = moved.to.net, moved.to.from+v.from-moved.from.from
		v.time = time{stage: v.stage + 1}
	}
	return v
}

// moveOf returns a move that covers v, and writes its register if there is none yet.
func (m *writer) moveOf(v value) move {
	key, stem := placed{v.net, v.stage}, v.net.stem
	for _, known := range m.moves[key] {
		if known.from.from <= v.from && v.from+v.width <= known.from.from+known.from.width {
			return known
		}
	}
	switch {
	case v.width == 1 && v.net.width > 1:
		stem += fmt.Sprintf("_bit%d", v.from)
	case m.moves[key] != nil:
		stem += fmt.Sprintf("_bits%d_%d", v.from+v.width-1, v.from)
	}
	low, high := fullRange(v.width, v.signed)
	register := m.newNet(m.Claim(fmt.Sprintf("%s_s%d", stem, v.stage+1)), low, high)
	register.net.stem = stem
	s, name := m.stage(v.stage), register.net.name
	s.registers = append(s.registers, "reg "+shape(v.width, v.signed)+name+";")
	s.moves = append(s.moves, name+" <= "+v.net.use(v.from, v.width)+";")
	m.count.RegisterBits += v.width
	m.moves[key] = append(m.moves[key], move{v.slice, register.slice})
	return move{v.slice, register.slice}
}

func fullRange(width int, signed bool) (low, high int64) {
	if signed {
		return -1 << (width - 1), 1<<(width-1) - 1
	}
	return 0, 1<<width - 1
}

// purpose says what a net is for: a word, or a step on the way to it.
type purpose struct {
	word *circuit.Word
	// role ends the name of a net that the spec has no name for.
	role      string
	low, high int64
	scale     float64
	// whole says that the net holds the word itself.
	whole bool
}

func (n *namer) result(w *circuit.Word, role string) purpose {
	return purpose{word: w, role: role, low: w.Low, high: w.High, scale: n.scales[w.Index], whole: true}
}

// declare makes a net, and returns with it the start of its declaration.
func (m *writer) declare(p purpose, kind string, t time) (value, string) {
	v := m.newNet(m.nameOf(p), p.low, p.high)
	v.time = t
	if p.whole {
		v.net.word = p.word
	}
	return v, kind + " " + shape(v.width, v.signed) + v.net.name
}

func (m *writer) wire(p purpose, t time, expression string) value {
	v, declaration := m.declare(p, "wire", t)
	m.addLogic(p.word, t.stage, declaration+" = "+expression+";"+p.format())
	return v
}

// addLogic adds lines to a stage, under the line of the spec that they come from.
func (m *writer) addLogic(w *circuit.Word, stage int, lines ...string) {
	s := m.stage(stage)
	if w.Line != s.line && len(s.logic) > 0 {
		s.logic = append(s.logic, "")
	}
	if w.Line != s.line {
		s.logic = slices.Concat(s.logic, comments(m.design.Quote(w.Line)...))
	}
	s.line = w.Line
	s.logic = append(s.logic, lines...)
}
