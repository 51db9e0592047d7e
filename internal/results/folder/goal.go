package folder

import (
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/bias"
	"github.com/qcool-project/qcool/output"
)

// describeGoal says in a point's entry what it is judged by, and which cutoffs are watched.
func describeGoal(p *output.Point, plan *model.Plan) {
	o := plan.Setup.Output
	objective, minimize := o.Objective()
	p.Minimize, p.OwnTarget, p.TimeUnit = minimize, o.Target != nil, o.TimeUnit
	if objective != model.Fidelity {
		p.Objective = objective
		if r := precision.TrueRangeOf(plan, objective); r != (precision.Range{}) {
			p.ObjectiveRange = []float64{r.Low, r.High}
			if r.LowGap > 0 {
				p.ObjectiveGaps = []float64{r.LowGap, r.HighGap}
			}
		}
	}
	p.Uneventful = precision.Uneventful(plan)
	for _, c := range plan.Cutoffs {
		p.Cutoffs = append(p.Cutoffs, output.Cutoff{Site: c.Site, Levels: c.Size, Needless: plan.Linear})
	}
}

// noteResults completes a point's entry from its results: its cutoffs, its solution's size, its step's bias,
// its saturations, and their warnings.
func noteResults(p *output.Point, summary *ensemble.Summary) {
	earlier := ResultWarnings(p)
	if s := summary.Solution; s != nil {
		p.Nodes, p.SolverWarnings = s.Nodes, s.Warnings
	}
	if p.Audit != nil {
		p.Audit = bias.Measure(p.Audit, summary, p.Dt, bias.Tolerated)
	}
	noteAnalysis(p, summary)
	noteSaturations(p, summary)
	p.Cutoffs = slices.Clone(p.Cutoffs)
	for i := range min(len(p.Cutoffs), len(summary.Tops)) {
		p.Cutoffs[i].TopWeight, p.Cutoffs[i].Time = theory.Peak(summary.Times, summary.Tops[i].Mean)
	}
	p.Warnings = slices.DeleteFunc(slices.Clone(p.Warnings), func(w string) bool { return slices.Contains(earlier, w) })
	p.Warnings = append(p.Warnings, ResultWarnings(p)...)
}

// ResultWarnings returns those of a point's warnings that only its results could give.
func ResultWarnings(p *output.Point) []string {
	warnings := slices.Concat(p.SolverWarnings, bias.Warnings(p.Audit, p.Dt), p.SteadyWarnings, saturationWarnings(p))
	for _, c := range p.Cutoffs {
		warning := theory.TopLevelWarning(c.Site, c.Levels, c.TopWeight, c.Time)
		if warning != "" && c.Needless {
			warning += theory.GaussianAdvice
		}
		if warning != "" {
			warnings = append(warnings, warning)
		}
	}
	return warnings
}
