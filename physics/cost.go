package physics

// Cost is what a controller must hold and do in real time. A complex number counts as two, operators count as dense,
// and constants, the operators among them, are not counted as stored.
type Cost struct {
	// Stored is how many numbers change while the controller runs.
	Stored int64
	// Operations is how many additions, multiplications, comparisons and function values one sample takes.
	Operations int64
}

// Cost returns the real-time cost of one loop's controller. The delay is the hardware's, and costs nothing.
func (p *Plan) Cost(loop int) Cost {
	l, lp := p.Setup.Model.Loops[loop], p.Loops[loop]
	n, levels := int64(p.dim()), int64(len(lp.Levels))
	var parts []Cost
	latch, feedThrough := Cost{Stored: 1, Operations: 2}, Cost{Operations: 1}
	switch l.Controller.Law {
	case Switching:
		parts = append(parts, latch, p.estimatorCost(l.Estimator.Kind, lp))
	case Lyapunov:
		// The drive is the mean of one more operator.
		mean := Cost{Operations: 8 * n * n}
		if p.Density {
			mean.Operations = 2 * n * n
		}
		parts = append(parts, latch, p.filterCost(), mean)
	case Noise:
		// A product with the matrix of rates; then each level is weighed, normalised and compared.
		parts = append(parts, Cost{Stored: levels, Operations: 2*levels*levels + 9*levels + 6})
	case Direct:
		parts = append(parts, feedThrough)
	}
	if l.Controller.Direct != nil {
		parts = append(parts, feedThrough)
	}
	var total Cost
	for _, part := range parts {
		total.Stored += part.Stored
		total.Operations += part.Operations
	}
	return total
}

func (p *Plan) estimatorCost(kind EstimatorKind, lp LoopPlan) Cost {
	switch kind {
	case Ergodic:
		return Cost{Stored: 2, Operations: 3}
	case Window:
		samples := (lp.WindowSteps + lp.PeriodSteps - 1) / lp.PeriodSteps
		return Cost{Stored: int64(samples) + 2, Operations: 4}
	case Exponential:
		return Cost{Stored: 2, Operations: 5}
	default:
		return p.filterCost()
	}
}

// filterCost is that of following the conditional state: forming the step's operator, applying it (from both sides to a
// density matrix, as also each unmonitored channel), and normalising.
func (p *Plan) filterCost() Cost {
	n := int64(p.dim())
	if !p.Density {
		return Cost{Stored: 2 * n, Operations: 12*n*n + 9*n}
	}
	channels := int64(1 + len(p.Setup.Model.Dissipators))
	return Cost{Stored: n * n, Operations: 16*channels*n*n*n + 5*n*n + 3*n}
}
