package large

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

func (c *compiled) Instrument(kraus []*model.Operator) plant.Instrument {
	var operators []*ket.Operator
	for _, k := range kraus {
		operators = append(operators, c.integrator.Compile(k.Constant))
	}
	c.instruments = append(c.instruments, operators)
	return plant.Instrument(len(c.instruments) - 1)
}

// Operate implements [plant.Instruments].
func (p *Plant) Operate(id plant.Instrument, weights [][]float64) {
	for lane, t := range p.trajectories {
		for j, k := range p.instruments[id] {
			if weights[j][lane] != 0 {
				p.work.Transform(k, math.Sqrt(weights[j][lane]), t)
			}
		}
	}
}
