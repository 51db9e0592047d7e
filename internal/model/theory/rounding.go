package theory

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// visibleAngle is the least error of a phase, over a whole run, that is worth a word.
const visibleAngle = 1e-4

// roundingAdvice warns of the operators that float64 cannot hold closely enough for the whole run.
func (p subject) roundingAdvice() notes {
	var n notes
	duration := p.Setup.Simulation.Duration
	for _, rate := range p.Rates() {
		if p.measuresLevels(rate.Operator) && !rate.Hamiltonian {
			continue
		}
		lost := model.Finest * rate.PerTime
		n.addIf(lost*duration > visibleAngle,
			"%s acts at a rate of up to %.2g, beside which float64 cannot hold a rate below about %.1g; over the "+
				"duration that is an error of up to %.1g. "+
				"Go to a rotating frame, or take the fastest part out of the model",
			rate.Key, rate.PerTime, lost, lost*duration)
		if !rate.Hamiltonian || rate.PerTime*duration*operator.LevelTolerance < visibleAngle {
			continue
		}
		h := rate.Operator.Nominal()
		skew := h.Sub(h.Dag()).RMS() / h.NormBound()
		n.addIf(skew > model.Finest && skew*rate.PerTime*duration > visibleAngle,
			"%s differs from its adjoint by only %.1g of its size, "+
				"but that matters over the duration; make it Hermitian",
			rate.Key, skew)
	}
	return slices.Compact(n)
}

// measuresLevels reports whether an operator is a Hermitian L under homodyne detection, whose strength costs no digits.
func (p subject) measuresLevels(o *model.Operator) bool {
	for k, loop := range p.Setup.Model.Loops {
		if loop.L == o && p.symbol(k) == "L" {
			return true
		}
	}
	return false
}

// movesLevels reports whether a commutator with H0, of a relative size that passes the tolerance, acts within the run.
func (p subject) movesLevels(size float64) bool {
	if size <= 10*model.Finest || size > operator.LevelTolerance {
		return false
	}
	return size*p.Setup.Model.H0.Nominal().Centred().RMS()*p.Setup.Simulation.Duration > visibleAngle
}
