package model

import (
	"math"

	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// The checks' tolerances decide verdicts. This file decides what a simulation may leave out of its model.

const (
	// Finest is the share of an operator that float64 loses in a few operations.
	Finest = 1e-15
	// harmless is an angle, or a chance, that all that is left out may add up to over a run.
	harmless = 1e-6
)

// Rate is how fast one of a model's operators can change the state.
type Rate struct {
	Key      string
	Operator *Operator
	PerTime  float64
	// Hamiltonian says that the operator is one, and not a channel, which acts by its square.
	Hamiltonian bool
}

// Rates lists those of H0, the drives, the measured operators and the dissipators.
func (p *Plan) Rates() []Rate {
	m, duration := &p.Setup.Model, p.Setup.Simulation.Duration
	channel := func(key string, o *Operator) Rate {
		size := o.size(duration)
		return Rate{key, o, size * size, false}
	}
	rates := []Rate{{"system.H0", m.H0, m.H0.size(duration), true}}
	for _, loop := range m.Loops {
		rates = append(rates, channel(loop.Key("system.L"), loop.L))
		if gain := loop.Controller.Gain; loop.F0 != nil && gain != nil {
			rates = append(rates, Rate{loop.Key("system.F0"), loop.F0, math.Abs(*gain) * loop.F0.size(duration), true})
		}
	}
	for _, v := range m.Dissipators {
		rates = append(rates, channel("system.dissipators", v))
	}
	return rates
}

// size estimates the operator's norm. It samples the coefficients that depend on the time alone, and takes the others
// at their nominal values.
func (o *Operator) size(duration float64) float64 {
	const samples = 8
	total := o.Constant.NormBound()
	for _, term := range o.Terms {
		largest := math.Abs(term.Nominal)
		for i := 1.0; i <= samples && term.Coefficient.Only(formula.Time); i++ {
			t := duration * math.Mod(i*math.Phi, 1)
			value := math.Abs(term.Coefficient.Eval(func(string) float64 { return t }))
			if value > largest {
				largest = value
			}
		}
		total += largest * term.Op.NormBound()
	}
	return total
}

// Negligible returns the share of an operator that may be dropped, given the most that rounding may account for. It is
// less than that in a run so long that such a share would show.
func (p *Plan) Negligible(rounding float64) float64 {
	fastest := 0.0
	for _, rate := range p.Rates() {
		fastest = max(fastest, rate.PerTime)
	}
	angle := fastest * p.Setup.Simulation.Duration
	if angle*rounding > harmless {
		return max(harmless/angle, Finest)
	}
	return rounding
}

// Faint returns the size up to which a part of a measured operator is rounding, or too weak to act within the run.
func (p *Plan) Faint(measured float64) float64 {
	duration := p.Setup.Simulation.Duration
	if !(duration > 0) {
		return math.Inf(1)
	}
	return max(dense.RoundingFloor*measured, math.Sqrt(harmless/duration))
}
