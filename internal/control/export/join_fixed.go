package export

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
)

// joinedCircuit is copies of the loops' circuits, side by side.
type joinedCircuit struct {
	ports
	circuit *circuit.Circuit
	// due is 1 in the periods in which the loop that is being copied runs, and nil if that is all of them.
	due *circuit.Word
}

func (c *Controller) joinCircuits() *joinedCircuit {
	j := &joinedCircuit{ports: ports{names: design.NewNames()}, circuit: &circuit.Circuit{}}
	for i := range c.loops {
		j.copyLoop(&c.loops[i])
	}
	j.prune()
	return j
}

func (j *joinedCircuit) add(w circuit.Word) *circuit.Word {
	w.Index = len(j.circuit.Words)
	j.circuit.Words = append(j.circuit.Words, &w)
	return &w
}

func (j *joinedCircuit) constant(value int64) *circuit.Word {
	return j.add(circuit.Word{Op: circuit.Constant, Value: value, Low: value, High: value})
}

func (j *joinedCircuit) operation(op circuit.Op, low, high int64, operands ...*circuit.Word) *circuit.Word {
	return j.add(circuit.Word{Op: op, Operands: operands, Low: low, High: high})
}

func (j *joinedCircuit) copyLoop(l *loop) {
	from := l.fixed.Circuit
	copies := make([]*circuit.Word, len(from.Words))
	for _, port := range from.Inputs {
		copies[port.Word.Index] = j.constant(0) // Pruning drops all that reads it.
		if l.needs(port.Name) {
			copies[port.Word.Index] = j.input(l, port)
		}
	}
	for i, w := range from.Words {
		if w.Op != circuit.Input {
			copies[i] = j.copyWord(*w, copies)
		}
	}
	j.circuit.Generators += from.Generators
	j.startCount(l)
	for i, w := range from.Words {
		if w.Next != nil {
			copies[i].Next = copies[w.Next.Index]
		}
		if j.due != nil {
			j.slow(copies[i], l.calls)
		}
	}
	for _, port := range l.outputPorts() {
		j.copyOutput(l, port, copies)
	}
}

func (j *joinedCircuit) input(l *loop, port circuit.Port) *circuit.Word {
	w := port.Word
	place := j.addInput(l, Port{Signal: port.Name, Bits: port.Bits, Scale: port.Scale, low: w.Low, high: w.High})
	if place == len(j.circuit.Inputs) {
		port.Name, port.Word = j.inputs[place].Name, j.add(*w)
		j.circuit.Inputs = append(j.circuit.Inputs, port)
	}
	return j.circuit.Inputs[place].Word
}

func (j *joinedCircuit) copyWord(w circuit.Word, copies []*circuit.Word) *circuit.Word {
	w.Operands = slices.Clone(w.Operands)
	for k, x := range w.Operands {
		w.Operands[k] = copies[x.Index]
	}
	if w.Op == circuit.Random {
		w.Value += int64(j.circuit.Generators)
	}
	return j.add(w)
}

// outputPorts returns those of the circuit, or its memory if it has none.
func (l *loop) outputPorts() []circuit.Port {
	outputs := l.fixed.Circuit.Outputs
	if len(outputs) > 0 {
		return outputs
	}
	for _, cell := range l.shown {
		kept := l.fixed.Kept[cell.Var]
		name := program.Applied(cell.Name, l.Name)
		outputs = append(outputs, circuit.Port{
			Name: name, Word: cmp.Or(kept.Next, kept), Bits: kept.SignedBits(), Scale: kept.Scale,
		})
	}
	return outputs
}

func (j *joinedCircuit) copyOutput(l *loop, port circuit.Port, copies []*circuit.Word) {
	w := copies[port.Word.Index]
	switch {
	case j.due == nil:
	case port.Name == model.KickPort:
		w = j.whenDue(w, j.constant(0))
	default:
		longest := math.Ldexp(1, port.Bits-1)
		start := min(max(math.Round(l.startOf(port.Name)/port.Scale), -longest), longest-1)
		w = j.held(w, int64(start), port.Name)
	}
	port.Name, port.Word = j.addOutput(l, port.Name, port.Bits, port.Scale), w
	j.circuit.Outputs = append(j.circuit.Outputs, port)
}

// startCount counts the calls within a slow loop's period.
func (j *joinedCircuit) startCount(l *loop) {
	j.due = nil
	if l.calls == 1 {
		return
	}
	last := int64(l.calls - 1)
	count := j.add(circuit.Word{Op: circuit.Register, High: last})
	count.Label = circuit.Label{Name: "phase." + l.Name, Scale: 1}
	j.due = j.operation(circuit.Equal, 0, 1, count, j.constant(last))
	j.due.Label = circuit.Label{Name: "due." + l.Name, Scale: 1}
	counted := j.operation(circuit.Add, 1, last+1, count, j.constant(1))
	count.Next = j.operation(circuit.Choose, 0, last, j.due, j.constant(0), counted)
}

func (j *joinedCircuit) whenDue(yes, no *circuit.Word) *circuit.Word {
	return j.operation(circuit.Choose, min(yes.Low, no.Low), max(yes.High, no.High), j.due, yes, no)
}

// held returns a word as it was when its loop last ran.
func (j *joinedCircuit) held(w *circuit.Word, start int64, name string) *circuit.Word {
	last := j.add(circuit.Word{Op: circuit.Register, Value: start, Low: min(w.Low, start), High: max(w.High, start)})
	last.Label = circuit.Label{Name: "last " + name, Scale: w.Scale}
	last.Next = j.whenDue(w, last)
	return last.Next
}

// slow makes a part of the state change only when its loop is due. In every call the loop then sees just the state of
// its coming period, so all words stay within their ranges.
func (j *joinedCircuit) slow(w *circuit.Word, calls int) {
	switch w.Op { //nolint:exhaustive // The others keep nothing.
	case circuit.Register:
		w.Next = j.whenDue(w.Next, w)
	case circuit.Delay:
		w.Next, w.Amount = j.held(w.Next, 0, cmp.Or(w.Next.Name, "sample")), slowedDelay(w.Amount, calls)
	case circuit.Runs:
		counted := j.operation(circuit.Add, 2, w.High+1, w, j.constant(1))
		w.Op, w.Value, w.Name = circuit.Register, 1, "periods"
		w.Next = j.whenDue(j.operation(circuit.Clamp, 2, w.High, counted), w)
	}
}

// slowedDelay returns the calls by which a held number must be delayed, to be so many of its loop's periods old.
func slowedDelay(periods, calls int) int { return (periods-1)*calls + 1 }

// prune drops the words that no output needs, such as memory that the simulation keeps only to save it.
func (j *joinedCircuit) prune() {
	c, needed := j.circuit, map[*circuit.Word]bool{}
	var pending []*circuit.Word
	for _, port := range slices.Concat(c.Inputs, c.Outputs) {
		pending = append(pending, port.Word)
	}
	for len(pending) > 0 {
		w := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if w != nil && !needed[w] {
			needed[w], pending = true, append(append(pending, w.Next), w.Operands...)
		}
	}
	c.Words = slices.DeleteFunc(c.Words, func(w *circuit.Word) bool { return !needed[w] })
	for i, w := range c.Words {
		w.Index = i
	}
}
