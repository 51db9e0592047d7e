package ensemble

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// Column is the row of one number that is kept of every trajectory. Checkpoints and the table of trajectories both
// work from it.
type Column struct {
	Name, Doc string
	// Whole says that it is a count.
	Whole bool
	// Parts returns a suffix of the name for each number that a trajectory has: "" for just one, and none if the column
	// does not apply.
	Parts func(Shape) []string
	// listed, if not nil, returns those of the parts that the table has.
	listed func(Shape) []string
	// measure returns one part for each of a block's trajectories.
	measure func(r *reducer, block *engine.Block, part int) []float64
}

// Listed returns the suffixes of the column's parts that belong in the table.
func (c Column) Listed(s Shape) []string {
	if c.listed != nil {
		return c.listed(s)
	}
	return c.Parts(s)
}

// The columns that other packages read.
const (
	InitialFidelity = "initial_fidelity"
	FinalFidelity   = "final_fidelity"
	HitTime         = "hit_time"
	Switches        = "switches"
	OnTime          = "on_time"
	Shot            = "shot"
	// These are a replay's.
	LogLikelihood     = "log_likelihood"
	Disagreements     = "disagreements"
	FirstDisagreement = "first_disagreement"
)

// Columns returns the rows in the table's order. A new one goes last, since checkpoints know them by their places.
func Columns() []Column {
	once, eachLoop := func(Shape) []string { return []string{""} }, func(s Shape) []string { return s.Loops }
	compared := func(s Shape) []string { return s.Compared }
	return []Column{
		{Name: InitialFidelity, Doc: "weight of the target level at time 0", Parts: once,
			measure: func(_ *reducer, b *engine.Block, _ int) []float64 { return b.Values(0, 0) }},
		{Name: FinalFidelity, Doc: "weight of the target level at the last time", Parts: once,
			measure: func(r *reducer, b *engine.Block, _ int) []float64 { return b.Values(len(r.times)-1, 0) }},
		{Name: HitTime, Doc: "first saved time at which the fidelity reaches output.threshold; null if never", Parts: once,
			measure: (*reducer).hitTimes},
		{Name: Switches, Doc: "number of times that the drive turned on", Whole: true, Parts: eachLoop,
			measure: func(_ *reducer, b *engine.Block, loop int) []float64 { return floats(b.Switches[loop]) }},
		{Name: OnTime, Doc: "time for which the drive was on: the integral of |control|", Parts: eachLoop,
			measure: func(_ *reducer, b *engine.Block, loop int) []float64 { return b.OnTime[loop][:b.Count] }},
		{Name: "random", Doc: "value that was drawn for this state", Parts: Shape.disorderParts, measure: (*reducer).draws},
		// Every observable's is kept, so that a run which is given another objective has nothing to compute again.
		{Name: "final", Doc: "value at the last time of the observable that output.maximize or output.minimize names",
			Parts: Shape.observableParts, listed: Shape.objectivePart,
			measure: func(r *reducer, b *engine.Block, part int) []float64 { return b.Values(len(r.times)-1, 1+part) }},
		{Name: LogLikelihood, Doc: "logarithm of the shot's likelihood: against white noise, or the probability of its counts",
			Parts: Shape.replayPart, measure: func(_ *reducer, b *engine.Block, _ int) []float64 { return b.LogLikelihood }},
		{Name: Disagreements, Doc: "number of samples in which the law's control is not the recorded one", Whole: true, Parts: compared,
			measure: func(r *reducer, b *engine.Block, part int) []float64 {
				return b.Disagreements[r.shape.comparedLoop(part)]
			}},
		{Name: FirstDisagreement, Doc: "time of the first of those samples; null if there is none", Parts: compared,
			measure: func(r *reducer, b *engine.Block, part int) []float64 {
				return b.FirstDisagreement[r.shape.comparedLoop(part)]
			}},
		{Name: Shot, Doc: "this number of [per_shot]; null if it does not exist",
			Parts:   func(s Shape) []string { return dotted(s.PerShot) },
			measure: func(_ *reducer, b *engine.Block, part int) []float64 { return b.PerShot[part] }},
	}
}

// Shape is what decides which columns an ensemble has. A plan gives it, and so does the point's entry in a manifest.
type Shape struct {
	// Loops holds each loop's suffix: "" for the only loop, and else ".NAME".
	Loops []string
	// Objective is the observable by which the ensemble is judged, or "" for the fidelity or a derived value.
	Objective string
	// Others names the saved observables after the fidelity. A manifest lacks them, and the table's columns do not need them.
	Others []string
	// Disorder holds the random numbers that are drawn once for each state.
	Disorder []model.Random
	// Replayed says that the records were measured, and Compared holds those of Loops whose control or kicks were too.
	Replayed bool
	Compared []string
	// PerShot names the numbers of [per_shot].
	PerShot []string
}

// pooled names the columns whose statistics a tally keeps: those of [per_shot], and what the metrics would take from
// the rows if there are none.
func (s Shape) pooled(noRows bool) (names []string) {
	for _, suffix := range dotted(s.PerShot) {
		names = append(names, Shot+suffix)
	}
	for _, suffix := range s.Loops {
		if noRows {
			names = append(names, Switches+suffix, OnTime+suffix)
		}
	}
	return names
}

func (s Shape) replayPart() []string {
	if !s.Replayed {
		return nil
	}
	return []string{""}
}

func (s Shape) comparedLoop(part int) int { return slices.Index(s.Loops, s.Compared[part]) }

func (s Shape) objectivePart() []string {
	if s.Objective == "" {
		return nil
	}
	return []string{"." + s.Objective}
}

func (s Shape) observableParts() []string { return dotted(s.Others) }

func dotted(names []string) (suffixes []string) {
	for _, name := range names {
		suffixes = append(suffixes, "."+name)
	}
	return suffixes
}

func (s Shape) disorderParts() (suffixes []string) {
	for _, r := range s.Disorder {
		suffixes = append(suffixes, "."+r.Name)
	}
	return suffixes
}

func (r *reducer) draws(block *engine.Block, random int) []float64 {
	values := make([]float64, block.Count)
	for i := range values {
		values[i] = r.shape.Disorder[random].Draw(r.seed, (block.First+i)/r.repeats)
	}
	return values
}

// ShapeOf returns a plan's shape.
func ShapeOf(plan *model.Plan) Shape {
	s := Shape{Disorder: plan.Setup.SavedDisorder(), Others: engine.Observables(plan)[1:]}
	objective, _ := plan.Setup.Output.Objective()
	if slices.Contains(s.Others, objective) {
		s.Objective = objective
	}
	for _, shot := range plan.Setup.Output.PerShot {
		s.PerShot = append(s.PerShot, shot.Name)
	}
	s.Replayed = plan.Setup.Replay != nil
	for k, l := range plan.Setup.Model.Loops {
		s.Loops = append(s.Loops, l.Observable(""))
		if s.Replayed && (plan.Setup.Replay.Controlled[k] || plan.Setup.Replay.HasKicks(k)) {
			s.Compared = append(s.Compared, l.Observable(""))
		}
	}
	return s
}

// Names returns the name of each of a trajectory's Values.
func (s Shape) Names() []string {
	var names []string
	for _, column := range Columns() {
		for _, suffix := range column.Parts(s) {
			names = append(names, column.Name+suffix)
		}
	}
	return names
}

// Index returns the place among a trajectory's Values of a column's first part.
func (s Shape) Index(name string) int {
	index := 0
	for _, column := range Columns() {
		if column.Name == name {
			break
		}
		index += len(column.Parts(s))
	}
	return index
}

func floats(counts []int64) []float64 {
	values := make([]float64, len(counts))
	for i, n := range counts {
		values[i] = float64(n)
	}
	return values
}

func (r *reducer) hitTimes(block *engine.Block, _ int) []float64 {
	hits := block.TimesBefore(0, r.output.Threshold)
	for i, before := range hits {
		if hits[i] = math.NaN(); int(before) < len(r.times) {
			hits[i] = r.times[int(before)]
		}
	}
	return hits
}
