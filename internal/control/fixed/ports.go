package fixed

import (
	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
)

func (p *pass) input(name string) circuit.Port {
	in := p.Inputs[name]
	p.Origin = circuit.Origin{}
	word := p.Input(in.Low, in.High)
	word.Name, word.Scale = name, in.Scale
	p.values[formula.Var(name).Digest()] = term{word, in.Scale}.value(in.kind())
	return circuit.Port{Name: name, Word: word, Bits: in.Bits, Scale: in.Scale}
}

func (in Input) kind() kind {
	if in.Scale == 1 {
		return counted
	}
	return sampled
}

// output gives a port a binary point. A whole number takes as many bits as it needs, and any other a word.
func (p *pass) output(o Output) circuit.Port {
	const mostBits = 32
	v := p.lower(o.Value)
	p.Origin = p.origin(o.Value)
	if v.wild {
		p.refuse(p.named(o.Name, o.Value), nearPole)
	}
	step := lattice(v)
	whole := v.kind == counted && isWhole(step) && v.span().Size() < power(mostBits-1)
	unit, length := 1.0, mostBits
	if !whole {
		unit, length = binaryUnit(p.usual(o.Value, v.span()), p.Bits), p.Bits
		for step > 0 && isWhole(step/(2*unit)) {
			unit *= 2
		}
	}
	word := p.Saturate(p.atWithin(v, unit, unit*power(length-1)), -1<<(length-1), 1<<(length-1)-1)
	label(word, circuit.Label{Name: o.Name, Origin: p.Origin, Scale: unit})
	if whole {
		length = max(word.SignedBits(), 2)
	}
	return circuit.Port{Name: o.Name, Word: word, Bits: length, Scale: unit}
}
