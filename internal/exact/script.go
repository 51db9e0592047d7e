package exact

import (
	"maps"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/sample"
)

// instrument holds an event's Kraus operators.
type instrument struct {
	kraus []*sample.Kraus
	// leaks says that they change the trace, as they may at the edge of a cutoff.
	leaks bool
}

// newInstrument takes out what rounded entries leave of ΣK†K − I, which would add up over the cycles.
func newInstrument(e *model.Event, space *sample.Space, dim int) (made instrument) {
	const exact, rounded = 1e-13, 1e-5
	if e.Rotate != nil {
		return made
	}
	defect, largest := model.Defect(e.Kraus(), dim), 0.0
	defect.Entries(func(_, _ int, z complex128) { largest = max(largest, cmplx.Abs(z)) })
	made.leaks = largest > exact
	for _, k := range e.Kraus() {
		mended := k.Constant
		if made.leaks && largest < rounded {
			mended = mended.Mul(defect.Scale(-0.5).Shift(1))
		}
		made.kraus = append(made.kraus, space.Kraus(mended))
	}
	return made
}

// script is what a tick's events do to a state of one class, which starts as one branch.
type script struct {
	// stages follow the schedule's happenings.
	stages []stage
	// endings gives each of the last branches its place among the chain's.
	endings []int32
}

// stage makes some branches from those before it.
type stage struct {
	happening
	branches int
	images   []image
}

// image is one branch under one Kraus operator, or under none, with the branches among which it is shared.
type image struct {
	of     int
	kraus  *sample.Kraus
	shares []share
	// outcome is the mean of what the event has last reported, in this image.
	outcome float64
}

type share struct {
	branch int
	chance float64
}

// mostBranches bounds the sets of outcomes that wait to be read.
const mostBranches = 1 << 16

// writer makes a class's script.
type writer struct {
	*chain
	// outcomes holds those of each of the stage's branches, by event, and places finds a branch by them.
	outcomes [][]float64
	places   map[string]int
	// values are the variables of the present happening, and turns holds its unitaries by their angles.
	values map[string]float64
	turns  map[float64]*sample.Kraus
}

// write gives a class its script for a tick, unless it has one.
func (c *chain) write(of *class, tick int) error {
	if of.script != nil {
		return nil
	}
	a, made := c.automaton, &script{}
	w := writer{chain: c, outcomes: [][]float64{slices.Repeat([]float64{model.NoOutcome}, len(a.events))}}
	for i := range a.events {
		if a.events[i].read() {
			w.outcomes[0][i] = of.phases[0].values[a.events[i].Outcome()]
		}
	}
	for _, h := range of.schedule.happenings {
		w.values = maps.Clone(c.phaseAt(of, h.offset-int(numeric.Indicator(!h.late))).values)
		w.values[formula.Time] = a.plan.StepTime(tick*a.tick + h.offset)
		next, err := w.stage(h)
		if err != nil {
			return err
		}
		made.stages = append(made.stages, next)
		c.widest = max(c.widest, next.branches)
		if c.bytes() > mostBytes {
			return errTooLarge
		}
	}
	for _, outcomes := range w.outcomes {
		made.endings = append(made.endings, c.ending(outcomes, of.schedule.kept))
	}
	of.script = made
	return nil
}

func (w *writer) stage(h happening) (stage, error) {
	e, before := &w.automaton.events[h.event], w.outcomes
	w.outcomes, w.places, w.turns = nil, map[string]int{}, map[float64]*sample.Kraus{}
	made := stage{happening: h}
	for branch, outcomes := range before {
		for _, i := range e.touches {
			w.values[w.automaton.events[i].Outcome()] = outcomes[i]
		}
		kraus, err := w.operators(h.event)
		if err != nil {
			return made, err
		}
		for j, k := range kraus {
			one := image{of: branch, kraus: k, outcome: outcomes[h.event]}
			if k != nil && e.Measure != nil {
				w.report(&one, h, outcomes, j)
			} else {
				w.share(&one, h, slices.Clone(outcomes), 1)
			}
			made.images = append(made.images, one)
		}
		if len(w.outcomes) > mostBranches {
			return made, errTooLarge
		}
	}
	made.branches = len(w.outcomes)
	w.classes.stored += float64(10 * len(made.images))
	w.work += float64(len(made.images) * (300 + 20*len(w.automaton.events)))
	return made, nil
}

// operators returns an event's under the present values. It gives one nil if the event is left out.
func (w *writer) operators(event int) ([]*sample.Kraus, error) {
	e := &w.automaton.events[event]
	variable := func(name string) float64 { return w.values[name] }
	notFinite := func(key string) error {
		return model.Refuse(e.Key(key), "is not finite at t = %g, for some outcomes or values of the memory",
			w.values[formula.Time])
	}
	when := 1.0
	if e.when != nil {
		when = e.when.Eval(variable)
	}
	switch {
	case !numeric.Finite(when):
		return nil, notFinite("when")
	case when == 0:
		return []*sample.Kraus{nil}, nil
	case e.Rotate == nil:
		return w.instruments[event].kraus, nil
	}
	angle := e.angle.Eval(variable)
	if !numeric.Finite(angle) {
		return nil, notFinite("angle")
	}
	if w.turns[angle] == nil {
		w.turns[angle] = w.model.Rotation(e.Rotate.At(variable), angle)
		w.classes.stored, w.work = w.classes.stored+3*float64(w.turns[angle].Entries()), w.work+w.turnWork()
	}
	return []*sample.Kraus{w.turns[angle]}, nil
}

// turnWork is about what the unitary of a rotation takes.
func (g *grid) turnWork() float64 { return 30*float64(g.model.N*g.model.N*g.model.N) + 5000 }

// report shares the image of a true outcome among the reported ones.
func (w *writer) report(one *image, h happening, outcomes []float64, truth int) {
	e, total := &w.automaton.events[h.event], 1.0
	if e.Confusion != nil {
		total = floats.Sum(e.Confusion[truth])
	}
	one.outcome = 0
	for r := range e.Outcomes() {
		chance := e.Reported(truth, r) / total
		if chance > 0 {
			after := slices.Clone(outcomes)
			after[h.event], one.outcome = float64(r), one.outcome+chance*float64(r)
			w.share(one, h, after, chance)
		}
	}
}

// share gives a part of an image to the branch of some outcomes, which it keeps.
func (w *writer) share(one *image, h happening, outcomes []float64, chance float64) {
	for _, event := range h.forgets {
		outcomes[event] = model.NoOutcome
	}
	key := bits(outcomes, nil)
	branch, known := w.places[key]
	if !known {
		branch, w.places[key] = len(w.outcomes), len(w.outcomes)
		w.outcomes = append(w.outcomes, outcomes)
	}
	one.shares = append(one.shares, share{branch, chance})
}

// ending returns the place of some outcomes among those with which ticks have ended.
func (c *chain) ending(outcomes []float64, kept []bool) int32 {
	var entries []float64
	for i, outcome := range outcomes {
		entries = append(entries, outcome, model.NoOutcome)
		if kept[i] {
			entries[2*i+1] = outcome
		}
	}
	key := bits(entries, nil)
	_, known := c.endingOf[key]
	if !known {
		c.endingOf[key], c.endings = int32(len(c.endings)), append(c.endings, entries)
	}
	return c.endingOf[key]
}

// findEndings gives some groups those of a tick.
func (c *chain) findEndings(tick int, groups []int32) error {
	c.classify(tick)
	for _, index := range groups {
		g := &c.groups[index]
		g.endings = g.endings[:0]
		for _, i := range g.nodes {
			class := c.nodes[i].class
			err := c.write(class, tick)
			if err != nil {
				return err
			}
			g.endings = append(g.endings, class.script.endings...)
		}
		slices.Sort(g.endings)
		g.endings = slices.Compact(g.endings)
		c.widest = max(c.widest, len(g.endings))
	}
	return nil
}
