package noise

import (
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// ProgramStreams is the first number of the streams that programs draw from, once a period.
const ProgramStreams = 1 << 30

// bridge cuts each step of a stream into parts. Their numbers are independent and have the stream's distribution, and
// they follow the whole step's as closely as that allows.
type bridge struct {
	// inputs are the stream of the whole steps, then a fresh one for each part.
	inputs []*Stream
	// machine gives each part's numbers for a block of whole steps. It is nil if all parts repeat the whole step's.
	machine *calc.Machine
}

func (s *Source) newBridge(kind Kind, number int) *bridge {
	b := &bridge{inputs: []*Stream{s.newStream(kind, number)}}
	if number >= ProgramStreams && (kind == Chance || kind == Dither) {
		return b
	}
	rows := map[string][]float64{"whole": b.inputs[0].rows}
	var fresh []*formula.Expr
	for part := range s.Parts {
		own := &Source{Lanes: s.Lanes, Key: func(lane int) Key {
			key := s.Key(lane)
			key.Repeat = -1 - key.Repeat*s.Parts - part // which no trajectory has
			return key
		}}
		name, stream := fmt.Sprint("part", part), own.newStream(kind, number)
		b.inputs, fresh, rows[name] = append(b.inputs, stream), append(fresh, formula.Var(name)), stream.rows
	}
	code := calc.Compile(conditioned(kind, formula.Var("whole"), fresh)...)
	b.machine = code.Bind(lanes.New(s.Kernels, s.Arena, Block*s.Width), calc.Variables{Rows: rows})
	return b
}

// conditioned gives n fresh numbers ξ the sum or the least value that a whole step's number x asks for:
//
//	normal:   ξᵢ − mean ξ + x/√n, which is a Brownian bridge;
//	uniform:  1 − (1 − x)^(1/n)·ξᵢ/max ξ, so that some part clicks where the whole step does.
func conditioned(kind Kind, whole *formula.Expr, fresh []*formula.Expr) (parts []*formula.Expr) {
	n, one := float64(len(fresh)), formula.Const(1)
	sum, most := fresh[0], fresh[0]
	for _, x := range fresh[1:] {
		sum, most = formula.Add(sum, x), formula.Call(formula.OpMax, most, x)
	}
	shift := formula.Sub(formula.Scale(1/math.Sqrt(n), whole), formula.Scale(1/n, sum))
	root := formula.Call(formula.OpExp, formula.Scale(1/n, formula.Call(formula.OpLog, formula.Sub(one, whole))))
	for _, x := range fresh {
		part := formula.Add(x, shift)
		if kind.uniform() {
			part = formula.Sub(one, formula.Mul(x, formula.Div(root, most)))
		}
		parts = append(parts, part)
	}
	return parts
}

// at returns the numbers of one part of a whole step.
func (b *bridge) at(step, part int) []float64 {
	whole := b.inputs[0]
	if b.machine == nil {
		return whole.At(step)
	}
	if step >= whole.first+Block {
		for _, stream := range b.inputs {
			stream.At(step)
		}
		b.machine.Run(0)
	}
	return whole.source.Row(b.machine.Row(part), step-whole.first)
}
