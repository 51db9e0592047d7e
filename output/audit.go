package output

// Audit holds the time step's bias, as measured by running some of a point's trajectories again with finer steps.
type Audit struct {
	// Pairs counts the independent comparisons. It is 0, with no biases, if the ensemble was too small for two.
	Pairs int `json:"pairs"`
	// Observables has the bias of each that is saved, and Totals those of each loop's switches and on_time.
	Observables []StepBias `json:"observables,omitempty"`
	Totals      []StepBias `json:"totals,omitempty"`
	// Continuous lists the keys that must be set to true for a given dt to keep the thresholds' shift.
	Continuous []string `json:"continuous,omitempty"`
}

// StepBias is the time step's bias in one quantity's mean.
type StepBias struct {
	Observable string `json:"observable"`
	// Order is the power of dt by which the bias is taken to fall, and Range the size against which it is judged.
	Order float64 `json:"order"`
	Range float64 `json:"range"`
	// Time is where the bias is clearest, or else the last time. Mean is the quantity's there, and SEM the bias's.
	Time float64 `json:"time"`
	Mean float64 `json:"mean"`
	Bias float64 `json:"bias"`
	SEM  float64 `json:"bias_sem"`
	// Resolved says that the bias stands out from the noise. EnoughDt is a step that would do, if the bias matters too.
	Resolved bool    `json:"resolved"`
	EnoughDt float64 `json:"enough_dt,omitempty"`
}

// StepBias returns that of the point's objective, or nil if it was not measured.
func (p *Point) StepBias() *StepBias {
	if p.Audit == nil || p.Audit.Pairs == 0 {
		return nil
	}
	for i, b := range p.Audit.Observables {
		if b.Observable == p.JudgedBy() {
			return &p.Audit.Observables[i]
		}
	}
	return nil
}
