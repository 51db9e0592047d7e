package verilog

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// A delay is a RAM if it is both longer and larger than these, and a shift register otherwise.
const (
	shortestRAM = 4
	smallestRAM = 256
)

// writeLoneState writes a register or a delay that does not feed itself, in the stage of what it takes.
func (m *writer) writeLoneState(w *circuit.Word) value {
	next := m.value(w.Next)
	v, closer := m.openState(w, next.stage)
	closer(next)
	return v
}

// openState declares a register or a delay. The function that it returns takes the next value, once that is written.
func (m *writer) openState(w *circuit.Word, stage int) (value, func(next value)) {
	switch {
	case w.Op == circuit.Register || w.Amount == 1:
		return m.openRegister(w, stage)
	case w.Amount > shortestRAM && w.Amount*w.Bits() > smallestRAM:
		return m.openRAM(w, stage)
	}
	return m.openShiftRegister(w, stage)
}

// stateRegister declares a register that keeps its value between samples.
func (m *writer) stateRegister(p purpose, stage int) value {
	v, declaration := m.declare(p, "reg", time{stage: stage})
	s := m.stage(stage)
	s.state = append(s.state, declaration+";"+p.format())
	m.count.RegisterBits += v.width
	return v
}

func (m *writer) openRegister(w *circuit.Word, stage int) (value, func(next value)) {
	v := m.stateRegister(m.result(w, "last"), stage)
	return v, func(next value) {
		m.stage(stage).update(v.net.name, literal(w.Value, v.width, v.signed), next.fit(v.width))
		// One clock later the register holds the next value, so that needs no register of the pipeline's.
		key := placed{next.net, stage}
		if next.net != nil && next.size(false) <= v.width {
			m.moves[key] = append(m.moves[key], move{next.slice, slice{v.net, next.zeros, next.width, next.signed}})
		}
	}
}

func (m *writer) openShiftRegister(w *circuit.Word, stage int) (value, func(next value)) {
	p, s := m.result(w, "old"), m.stage(stage)
	line, size := m.Claim(m.stems[w.Index]+"_history"), w.Amount*w.Bits()
	v, declaration := m.declare(p, "wire", time{stage: stage})
	s.state = append(s.state,
		fmt.Sprintf("reg %s%s;%sthe last %d samples, the newest lowest", shape(size, false), line, remark, w.Amount),
		fmt.Sprintf("%s = %s[%d:%d];%s", declaration, line, size-1, size-v.width, p.format()))
	m.count.RegisterBits += size
	return v, func(next value) {
		shifted := fmt.Sprintf("{%s[%d:0], %s}", line, size-v.width-1, next.fit(v.width))
		s.update(line, fmt.Sprintf("%d'd0", size), shifted)
	}
}

// openRAM writes a ring. Each sample takes the place of the oldest, and fetches the one that the next sample will need.
func (m *writer) openRAM(w *circuit.Word, stage int) (value, func(next value)) {
	p, s, stem := m.result(w, "old"), m.stage(stage), m.stems[w.Index]
	ring, place, after := m.Claim(stem+"_ring"), m.Claim(stem+"_place"), m.Claim(stem+"_place_next")
	full, fetched := m.Claim(stem+"_full"), m.Claim(stem+"_fetched")
	v, declaration := m.declare(p, "wire", time{stage, ramDelay + gateDelay})
	size, word := bitsOf(0, int64(w.Amount-1)), shape(v.width, v.signed)
	zero, one := literal(0, size, false), literal(1, size, false)
	atEnd := place + " == " + literal(int64(w.Amount-1), size, false)
	s.state = append(s.state,
		fmt.Sprintf("// The last %d samples, in block RAM. It reads as 0 until it is full again after a reset.",
			w.Amount),
		fmt.Sprintf("reg %s%s [0:%d];", word, ring, w.Amount-1),
		fmt.Sprintf("reg %s%s;", word, fetched),
		fmt.Sprintf("reg %s;", full),
		fmt.Sprintf("reg %s%s;", shape(size, false), place),
		fmt.Sprintf("wire %s%s = %s ? %s : %s + %s;", shape(size, false), after, atEnd, zero, place, one),
		fmt.Sprintf("%s = %s ? %s : %s;%s", declaration, full, fetched, literal(0, v.width, v.signed), p.format()))
	s.update(place, zero, after)
	s.update(full, "1'b0", full+" || "+atEnd)
	m.count.RAMBits += w.Amount * v.width
	m.count.RegisterBits += size + 1
	m.count.Adders++
	m.count.Comparators++
	m.count.Multiplexers += 2
	return v, func(next value) {
		s.stores = append(s.stores,
			fmt.Sprintf("%s[%s] <= %s;", ring, place, next.fit(v.width)),
			fmt.Sprintf("%s <= %s[%s];", fetched, ring, after))
	}
}

func (m *writer) writeCounter(w *circuit.Word) value {
	v := m.stateRegister(m.result(w, "periods"), 0)
	count, one := v.fit(v.width), literal(1, v.width, false)
	last := literal(w.High, v.width, false)
	m.stage(0).update(count, one, fmt.Sprintf("%[1]s == %[2]s ? %[1]s : %[1]s + %[3]s", count, last, one))
	m.count.Adders++
	m.count.Comparators++
	return v
}

// writeGenerator writes [circuit.Generator].
func (m *writer) writeGenerator(w *circuit.Word) value {
	const width = 32
	s := m.stage(0)
	part := func(role string) purpose { return purpose{word: w, role: role, high: 1<<width - 1} }
	s.state = append(s.state, "// The state of a generator of random numbers, xoshiro128++.")
	var state [4]value
	var g [4]string
	for k := range state {
		state[k] = m.stateRegister(part(fmt.Sprintf("state%d", k)), 0)
		g[k] = state[k].fit(width)
	}
	mixed := m.wire(part("mixed"), time{}, g[1]+" ^ "+g[3])
	rotated := func(v value, by int) string {
		return fmt.Sprintf("{%s, %s}", v.net.use(0, width-by), v.net.use(width-by, by))
	}
	next := [4]string{
		g[0] + " ^ " + mixed.net.name,
		g[0] + " ^ " + g[1] + " ^ " + g[2],
		g[0] + " ^ " + g[2] + " ^ (" + g[1] + " << 9)",
		rotated(mixed, 11),
	}
	for k, first := range m.design.Seeds[w.Value] {
		s.update(g[k], fmt.Sprintf("32'h%08x", first), next[k])
	}
	sum := m.wire(part("sum"), time{ready: chainDelay(width)}, g[0]+" + "+g[3])
	t := m.schedule(chainDelay(width), sum)
	number := m.wire(part("random"), t, rotated(m.at(sum, t.stage), 7)+" + "+m.at(state[0], t.stage).fit(width))
	m.count.Adders += 2
	return number.floor(width - w.Amount)
}
