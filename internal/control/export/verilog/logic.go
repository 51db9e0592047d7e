package verilog

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

func isFlag(w *circuit.Word) bool {
	return w.Low >= 0 && w.High <= 1
}

// isFlagLogic reports whether a word is a comparison, or the arithmetic that stands for "not", "and" or "or".
func isFlagLogic(w *circuit.Word) bool {
	flags := !slices.ContainsFunc(w.Operands, func(x *circuit.Word) bool { return !isFlag(x) })
	switch w.Op {
	case circuit.Less, circuit.Equal:
		return true
	case circuit.Sub:
		return flags && w.Operands[0].Is(1)
	case circuit.Mul:
		return flags
	case circuit.Choose:
		return flags && (w.Operands[1].Is(1) || w.Operands[2].Is(0))
	}
	return false
}

// test is a condition, as a tree that is spelt in one expression.
type test struct {
	// operator joins two words or two tests. Without one, the test holds where its one word is not 0.
	operator string
	words    []*circuit.Word
	tests    []test
	negated  bool
}

// testOf returns the condition that a word of flag logic stands for.
func (m *writer) testOf(w *circuit.Word) test {
	x := w.Operands
	join := func(operator string, y *circuit.Word) test {
		return test{operator: operator, tests: []test{m.condition(x[0], w), m.condition(y, w)}}
	}
	switch {
	case w.Op == circuit.Less && x[0].Op == circuit.Constant:
		return test{operator: ">", words: []*circuit.Word{x[1], x[0]}}
	case w.Op == circuit.Less:
		return test{operator: "<", words: x}
	case w.Op == circuit.Equal:
		return test{operator: "==", words: x}
	case w.Op == circuit.Sub:
		t := m.condition(x[1], w)
		t.negated = !t.negated
		return t
	case w.Op == circuit.Choose && x[1].Is(1):
		return join("||", x[2])
	}
	return join("&&", x[1])
}

// condition returns the test that w is not 0, as a part of reader.
func (m *writer) condition(w, reader *circuit.Word) test {
	if isFlagLogic(w) && m.private(w) && m.loops[w.Index] == m.loops[reader.Index] {
		return m.testOf(w)
	}
	return test{words: []*circuit.Word{w}}
}

func (t test) leaves() []*circuit.Word {
	words := slices.Clone(t.words)
	for _, part := range t.tests {
		words = append(words, part.leaves()...)
	}
	return words
}

// reads lists the words that the expression of w names, unless that is a sum.
func (m *writer) reads(w *circuit.Word) []*circuit.Word {
	switch {
	case isFlagLogic(w):
		return m.testOf(w).leaves()
	case w.Op == circuit.Choose:
		return append(m.condition(w.Operands[0], w).leaves(), w.Operands[1:]...)
	}
	return sources(w)
}

func (m *writer) valuesOf(words []*circuit.Word) (values []value) {
	for _, w := range words {
		values = append(values, m.value(w))
	}
	return values
}

func (t test) delay() (delay float64) {
	for _, w := range t.words {
		if !isFlag(w) {
			delay = max(delay, chainDelay(w.Bits()))
		}
	}
	for _, part := range t.tests {
		delay = max(delay, part.delay()+gateDelay/2)
	}
	return delay
}

func (m *writer) spellTest(t test, stage int) string {
	switch {
	case t.tests != nil:
		text := m.spellPart(t, 0, stage) + " " + t.operator + " " + m.spellPart(t, 1, stage)
		if t.negated {
			return "!(" + text + ")"
		}
		return text
	case t.operator != "":
		return m.compare(m.at(m.value(t.words[0]), stage), t.operator, m.at(m.value(t.words[1]), stage), t.negated)
	}
	x := m.at(m.value(t.words[0]), stage)
	switch {
	case !x.isFlag():
		return m.compare(x, "==", constant(0), !t.negated)
	case t.negated:
		return "!" + x.fit(1)
	}
	return x.fit(1)
}

func (m *writer) spellPart(t test, k, stage int) string {
	part := t.tests[k]
	if part.tests != nil && !part.negated && part.operator != t.operator {
		return "(" + m.spellTest(part, stage) + ")"
	}
	return m.spellTest(part, stage)
}

func (m *writer) compare(x value, operator string, y value, negated bool) string {
	if negated {
		operator = map[string]string{"<": ">=", ">": "<=", "==": "!="}[operator]
	}
	signed := x.signed || y.signed
	size := max(x.size(signed), y.size(signed))
	m.count.Comparators++
	return x.typed(size, signed) + " " + operator + " " + y.typed(size, signed)
}

func (m *writer) writeFlag(w *circuit.Word) value {
	test := m.testOf(w)
	t := m.schedule(max(test.delay(), gateDelay), m.valuesOf(test.leaves())...)
	return m.wire(m.result(w, "test"), t, m.spellTest(test, t.stage))
}

// branch spells one of the values that a word may take.
func branch(v value, w *circuit.Word) string {
	if v.net == nil {
		return literal(v.low, w.Bits(), w.Low < 0)
	}
	return v.fit(w.Bits())
}

func (m *writer) writeChoice(w *circuit.Word) value {
	test := m.condition(w.Operands[0], w)
	t := m.schedule(test.delay()+gateDelay, m.valuesOf(m.reads(w))...)
	yes, no := m.at(m.value(w.Operands[1]), t.stage), m.at(m.value(w.Operands[2]), t.stage)
	m.count.Multiplexers++
	return m.wire(m.result(w, "choice"), t, m.spellTest(test, t.stage)+" ? "+branch(yes, w)+" : "+branch(no, w))
}

func (m *writer) writePick(w *circuit.Word) value {
	first, last := w.Operands[0].Low, w.Operands[0].High
	place, entries := m.value(w.Operands[0]), m.valuesOf(w.Operands[1+first:2+last])
	t := m.schedule(selectDelay(len(entries)), append(entries, place)...)
	p, size := m.result(w, "entry"), bitsOf(0, last)
	// A wire, unlike "always @*", has its value even if nothing that it reads ever changes.
	text, selector := "", m.at(place, t.stage).fit(size)
	for k, entry := range entries {
		choice := branch(m.at(entry, t.stage), w)
		if k < len(entries)-1 {
			choice = fmt.Sprintf("%s == %s ? %s :", selector, literal(first+int64(k), size, false), choice)
		}
		text += "\n" + choice
	}
	m.count.Multiplexers += len(entries) - 1
	return m.wire(p, t, text)
}

// writeClamp holds x within the range of w.
func (m *writer) writeClamp(w *circuit.Word, x value) value {
	if x.net == nil {
		return constant(min(max(x.low, w.Low), w.High))
	}
	// The bits of x may allow less than its range says.
	low, high := fullRange(x.width, x.signed)
	above, below := min(x.high, high<<x.zeros) > w.High, max(x.low, low<<x.zeros) < w.Low
	if !above && !below {
		return x
	}
	role := map[circuit.Op]string{circuit.Input: "clipped", circuit.Clamp: "clamped", circuit.Saturate: "saturated"}
	p := m.result(w, role[w.Op])
	least, most := fullRange(w.Bits(), true)
	if w.Low == least && w.High == most && x.signed && x.zeros == 0 {
		return m.writeShortening(p, x)
	}
	t := m.schedule(chainDelay(x.size(false))+gateDelay, x)
	x = m.at(x, t.stage)
	text := branch(x, w)
	limit := func(operator string, bound int64) {
		text = m.compare(x, operator, constant(bound), false) + " ? " + branch(constant(bound), w) + " : " + text
		m.count.Multiplexers++
	}
	if below {
		limit("<", w.Low)
	}
	if above {
		limit(">", w.High)
	}
	return m.wire(p, t, text)
}

// writeShortening saturates x to a whole shorter word, with no comparator: x fits if its upper bits are all alike.
func (m *writer) writeShortening(p purpose, x value) value {
	w := p.word
	t := m.schedule(2*gateDelay, x)
	x = m.at(x, t.stage)
	upper := x.floor(w.Bits() - 1)
	m.count.Multiplexers++
	return m.wire(p, t, fmt.Sprintf("%s == %s ? %s : %s ? %s : %s",
		upper.fit(upper.width), x.extension(upper.width), branch(x, w),
		x.extension(1), branch(constant(w.Low), w), branch(constant(w.High), w)))
}

func (m *writer) writeWrap(w *circuit.Word) value {
	x := m.value(w.Operands[0])
	switch {
	case x.net == nil:
		return constant(x.low & (1<<w.Amount - 1))
	case x.signed && x.size(true) < w.Bits():
		return m.wire(m.result(w, "wrapped"), x.time, x.fit(w.Bits()))
	}
	// The range of w cuts off the upper bits.
	return x
}
