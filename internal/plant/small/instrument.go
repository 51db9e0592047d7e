package small

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// instrument holds some Kraus operators and then I. A lone one is a unitary, and is held as its change instead.
type instrument struct {
	kraus  []linear
	change linear
}

func (b *builder) Instrument(kraus []*model.Operator) plant.Instrument {
	var compiled instrument
	if len(kraus) == 1 {
		compiled.change = b.packChange(b.inFrame(kraus[0].Matrix()))
	} else {
		for _, k := range kraus {
			compiled.kraus = append(compiled.kraus, b.pack(b.inFrame(k.Matrix())))
		}
		compiled.kraus = append(compiled.kraus, b.pack(operator.Identity(b.n)))
	}
	b.compiled.instruments = append(b.compiled.instruments, compiled)
	return plant.Instrument(len(b.compiled.instruments) - 1)
}

// Operate implements [plant.Instruments].
func (p *Plant) Operate(id plant.Instrument, weights [][]float64) {
	in := &p.compiled.instruments[id]
	if in.kraus == nil {
		p.applyGated(in.change, p.bySlot(weights[0], p.angle), p.Tiles)
		return
	}
	var sum []float64
	for j, k := range in.kraus {
		if simd.Same(weights[j], p.nothing) {
			continue
		}
		weight := p.bySlot(weights[j], p.angle)
		if p.density {
			p.mirrorSome(k.pairs, p.data, p.Tiles)
			p.product(leftLower, k, p.spare[1], nil, p.data, nil, p.Tiles)
			p.product(rightLower, k, p.spare[0], sum, p.spare[1], weight, p.Tiles)
		} else {
			p.Kernels.CalcSqrt(&simd.Operands{Tiles: p.Tiles, X: simd.Row(weight), Out: simd.Row(p.scratch)})
			p.product(left, k, p.spare[0], sum, p.data, p.scratch, p.Tiles)
		}
		sum = p.spare[0]
	}
	p.adopt(p.Tiles)
	p.touched(p.Tiles)
}
