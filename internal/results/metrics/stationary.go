package metrics

// Known is a number that was not sampled, with its numerical error.
type Known struct{ Mean, Error float64 }

// Value returns the number.
func (k Known) Value() float64 { return k.Mean }

// SEM returns its error.
func (k Known) SEM() float64 { return k.Error }

// Stationary is what the exact method knows of long times. Unless it was Found, the values are NaN.
type Stationary struct {
	Found          bool
	Fidelity, Rate Known
	// Objective is nil if that is the fidelity.
	Objective *Known
}

// The columns that only exact points have.
const (
	LimitSEM          = "limit_fidelity_sem"
	LimitObjective    = "limit_objective"
	LimitObjectiveSEM = "limit_objective_sem"
)

func (s *Stationary) cells() []Metric {
	if s == nil {
		return nil
	}
	cells := []Metric{{LimitSEM, "numerical error of limit_fidelity; null if that is fitted", s.Fidelity.Error}}
	if s.Objective == nil {
		return cells
	}
	return append(cells,
		Metric{LimitObjective, "stationary mean of the objective; null if there is none", s.Objective.Mean},
		Metric{LimitObjectiveSEM, "numerical error of limit_objective", s.Objective.Error})
}

// approach returns how the curve tends to its limit: as solved, or else as fitted.
func (in *Input) approach() exponential {
	s := in.Stationary
	if s == nil || !s.Found {
		return fitExponential(in.Times, in.Mean, in.SEM)
	}
	return exponential{rate: s.Rate.Mean, sem: s.Rate.Error, limit: s.Fidelity.Mean}
}
