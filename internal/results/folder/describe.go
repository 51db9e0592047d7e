package folder

import (
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/timeline"
	"github.com/qcool-project/qcool/output"
)

// Describe returns a plan's entry in a manifest. The caller names it, and gives it a hash that tells it from other plans.
func Describe(plan *model.Plan, diagnosis theory.Diagnosis) output.Point {
	simulation, e, saved := plan.Setup.Simulation, plan.Setup.Ensemble, plan.Setup.Output
	p := output.Point{
		Dimension: plan.Dim(), Density: plan.Density, Sampled: plan.Sampled, Method: simulation.Method,
		Dt: simulation.Dt, Duration: simulation.Duration, SaveEvery: simulation.SaveEvery, Steps: plan.Steps, DefaultDt: simulation.ChosenDt,
		Initial: string(e.Initial), States: e.States, Repeats: e.Repeats, Seed: e.Seed,
		TargetSEM: e.TargetSEM,
		Threshold: saved.Threshold, Traces: saved.Traces, Record: saved.Record, MeanState: saved.MeanState,
		Waived: plan.Setup.Waive, Warnings: diagnosis.Warnings, Outside: diagnosis.Outside,
	}
	if p.Exact() {
		p.Tolerance, p.Density, p.Sampled = simulation.Tolerance, true, false
		p.States, p.Repeats, p.Seed, p.TargetSEM = 0, 1, 0, 0
	}
	if plan.Setup.Gaussian() {
		p.Modes, p.Dimension, p.Density = plan.Setup.Modes(), 0, false
	}
	if plan.Setup.Replay != nil {
		p.StepsPerSample, p.ExactMap = plan.StepsPerSample(), plan.Setup.Mapped()
	}
	p.Varying = plan.Setup.VaryingKeys()
	for _, r := range plan.Setup.Random {
		p.Random = append(p.Random, output.Random{Name: r.Name, Distribution: string(r.Distribution), Arguments: r.Arguments})
	}
	for _, event := range plan.Setup.Model.Measurements() {
		if p.Record {
			p.Measurements = append(p.Measurements, event.Name)
		}
	}
	describeGoal(&p, plan)
	describeAnalysis(&p, plan)
	for k := range plan.Loops {
		p.Loops = append(p.Loops, describeLoop(plan, k))
	}
	p.Events = timeline.Events(plan)
	p.Memory = memoryNames(plan.Setup.Model.Loops)
	joint := diagnosis.Assumptions
	p.Assumptions = []output.Assumption{}
	for k, verdicts := range diagnosis.Loops {
		if !p.Loops[k].Silent {
			p.Assumptions = appendVerdicts(p.Assumptions, p.Loops[k].Name, verdicts)
		}
		joint = diagnosis.Assumptions[len(verdicts):]
	}
	if !plan.Setup.Model.OnlyEvents() {
		p.Assumptions = appendVerdicts(p.Assumptions, "", joint)
	}
	return p
}

// memoryNames returns nil if no loop has a memory, as reading a manifest does.
func memoryNames(loops []model.Loop) map[string][]string {
	names := map[string][]string{}
	for _, l := range loops {
		if p := l.Controller.Program; p != nil {
			for _, cell := range p.Saved() {
				names[l.Name] = append(names[l.Name], cell.Name)
			}
		}
	}
	if len(names) == 0 {
		return nil
	}
	return names
}

// shapeOf is [ensemble.ShapeOf] for the plan that a manifest's entry describes.
func shapeOf(p *output.Point) ensemble.Shape {
	s := ensemble.Shape{Objective: p.Objective, Disorder: samplingOf(p).SavedDisorder(), PerShot: p.PerShot}
	s.Replayed = p.StepsPerSample > 0
	if slices.Contains(p.Derived, p.Objective) {
		s.Objective = ""
	}
	for _, l := range p.Loops {
		s.Loops = append(s.Loops, l.Suffix())
		if l.ControlRecorded || l.KickRecorded {
			s.Compared = append(s.Compared, l.Suffix())
		}
	}
	return s
}

// samplingOf returns the part of a point's setup that says what differs between its states.
func samplingOf(p *output.Point) *model.Setup {
	s := &model.Setup{Ensemble: model.Ensemble{Initial: model.Initial(p.Initial)}}
	for _, r := range p.Random {
		s.Random = append(s.Random, model.Random{Name: r.Name, Distribution: model.Distribution(r.Distribution), Arguments: r.Arguments})
	}
	return s
}

// Group returns how many consecutive trajectories of a point make one independent sample.
func Group(p *output.Point) int {
	if samplingOf(p).StatesDiffer() {
		return p.Repeats
	}
	return 1
}

func appendVerdicts(all []output.Assumption, loop string, verdicts []theory.Verdict) []output.Assumption {
	for _, v := range verdicts {
		all = append(all, output.Assumption{Name: v.Name, Loop: loop, OK: v.OK, Needed: v.Needed, Waived: v.Waived, Detail: v.Detail, Unchecked: v.Unchecked})
	}
	return all
}

func describeLoop(plan *model.Plan, k int) output.Loop {
	given, derived, cost := plan.Setup.Model.Loops[k], plan.Loops[k], plan.Cost(k)
	l := output.Loop{
		Name: given.Name, Law: derived.Law.Name, Detection: string(given.Detection), Efficiency: given.Efficiency,
		Level: given.Controller.Level, Target: 2 * derived.Levels[given.Controller.Level-1], Delta: derived.Delta,
		Stored: cost.Stored, Operations: cost.Operations, Silent: plan.Setup.Model.Silent(k),
		Fixed: DescribeFixed(plan, k),
	}
	l.ControlRecorded = plan.Setup.Replay != nil && plan.Setup.Replay.Controlled[k]
	l.Kicks, l.KickRecorded = plan.Kicks(k), plan.Setup.Replay != nil && plan.Setup.Replay.HasKicks(k)
	if derived.Estimator != nil {
		l.Estimator, l.Window = derived.Estimator.Name, plan.StepTime(derived.WindowSteps)
	}
	if c := given.Controller; derived.Law.Drive == model.Wired {
		l.DirectGain, l.DirectDelay = *c.Gain, c.Delay
		if c.Varying["controller.gain"] != nil {
			l.DirectGain = 1
		}
	} else if c.Direct != nil {
		l.DirectGain, l.DirectDelay = 1, c.Delay
	}
	if derived.Law.Switches {
		l.Gamma, l.TauS, l.Sign, l.OnAt, l.OffAt = given.Controller.Gamma, derived.TauS, derived.Sign, derived.OnAt, derived.OffAt
	}
	return l
}
