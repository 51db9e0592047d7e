package circuit

// Machine runs a circuit in plain integers, for one trajectory.
type Machine struct {
	circuit *Circuit
	// Values holds each word of the last period, by its index.
	Values []int64
	// Saturations counts, by index, the periods in which an [Input] or a [Saturate] cut its number.
	Saturations []int64
	generators  []Generator
	// past holds a ring for each register and delay, by index.
	past [][]int64
	runs int64
}

// NewMachine returns a machine before its first period. Generator k starts as NewGenerator(seed, trajectory, k).
func NewMachine(c *Circuit, seed, trajectory uint64) *Machine {
	m := &Machine{
		circuit:     c,
		Values:      make([]int64, len(c.Words)),
		Saturations: make([]int64, len(c.Words)),
		past:        make([][]int64, len(c.Words)),
	}
	for stream := range c.Generators {
		m.generators = append(m.generators, NewGenerator(seed, trajectory, stream))
	}
	for i, w := range c.Words {
		switch w.Op {
		case Register:
			m.past[i] = []int64{w.Value}
		case Delay:
			m.past[i] = make([]int64, w.Amount)
		}
	}
	return m
}

// Step runs one period. The inputs and the outputs are in the order of the circuit's ports.
func (m *Machine) Step(inputs, outputs []int64) {
	for k, port := range m.circuit.Inputs {
		m.Values[port.Word.Index] = m.saturate(port.Word, inputs[k])
	}
	for i, w := range m.circuit.Words {
		m.Values[i] = m.value(w)
	}
	for i, ring := range m.past {
		if ring != nil {
			ring[m.runs%int64(len(ring))] = m.Values[m.circuit.Words[i].Next.Index]
		}
	}
	m.runs++
	for k, port := range m.circuit.Outputs {
		outputs[k] = m.Values[port.Word.Index]
	}
}

func (m *Machine) value(w *Word) int64 {
	switch w.Op {
	case Input:
		return m.Values[w.Index]
	case Register, Delay:
		ring := m.past[w.Index]
		return ring[m.runs%int64(len(ring))]
	case Runs:
		return min(m.runs+1, w.High)
	case Random:
		return int64(m.generators[w.Value].Next() >> (32 - w.Amount))
	case Saturate:
		return m.saturate(w, m.Values[w.Operands[0].Index])
	}
	return compute(w, func(k int) int64 { return m.Values[w.Operands[k].Index] })
}

func (m *Machine) saturate(w *Word, x int64) int64 {
	if x < w.Low || x > w.High {
		m.Saturations[w.Index]++
	}
	return min(max(x, w.Low), w.High)
}

// compute works out a word that follows from its operands alone.
func compute(w *Word, operand func(int) int64) int64 {
	if w.Op == Constant {
		return w.Value
	}
	x := operand(0)
	switch w.Op {
	case Add:
		return x + operand(1)
	case Sub:
		return x - operand(1)
	case Mul:
		return x * operand(1)
	case Dot:
		half, sum := len(w.Operands)/2, int64(0)
		for k := range half {
			sum += operand(k) * operand(half+k)
		}
		return sum
	case Widen:
		return x << w.Amount
	case Floor:
		return x >> w.Amount
	case Round:
		return round(x, w.Amount)
	case Wrap:
		return x & (1<<w.Amount - 1)
	case Less:
		return flag(x < operand(1))
	case Equal:
		return flag(x == operand(1))
	case Choose:
		return operand(2 - int(flag(x != 0)))
	case Pick:
		return operand(int(x) + 1)
	case Lookup:
		return w.Table[x]
	}
	return min(max(x, w.Low), w.High)
}

func round(x int64, amount int) int64 {
	return (x + 1<<(amount-1)) >> amount
}

func flag(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}
