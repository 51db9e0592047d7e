package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/sample"
)

// observable is a saved quantity: an operator's mean, an outcome, or one of the automaton's readouts.
type observable struct {
	name string
	// parts holds the packed operator that each of the coefficients multiplies.
	parts        [][]float64
	coefficients []*formula.Expr
	size         float64
	// readout is nil for an operator. Tally is its place among the tallies, if it has one.
	readout *readout
	tally   int
	// event is that of an outcome, and −1 for any other.
	event int
}

// observables returns the engine's, and then the top level of each cutoff.
func observables(a *automaton, space *sample.Space) []observable {
	plan := a.plan
	operators := map[string]*model.Operator{model.Fidelity: plan.TargetProjector(), "energy": plan.Setup.Model.H0}
	for k, loop := range plan.Setup.Model.Loops {
		operators[loop.Observable("signal")] = loop.L.Add(loop.L.Dag())
		if loop.Detection == model.Counting {
			operators[loop.Observable("signal")] = loop.L.Dag().Mul(loop.L)
		}
		operators[loop.Observable(model.Control)] = model.Constant(op.Identity(plan.Dim(), 1)).Times(a.drives[k], 0)
	}
	names := engine.Catalog().Saved(plan.Setup.Model.Loops)
	for _, o := range plan.Probed() {
		names, operators[o.Name] = append(names, o.Name), o.Operator
	}
	all, readouts, tallies := make([]observable, len(names)), 0, 0
	for i, name := range names {
		o := &all[i]
		o.name = name
		o.event = slices.IndexFunc(a.events, func(e event) bool { return e.Measure != nil && e.Outcome() == name })
		if o.event >= 0 {
			o.size = float64(a.events[o.event].Outcomes())
			continue
		}
		if operators[name] == nil {
			o.readout, o.tally = &a.readouts[readouts], tallies
			readouts, tallies = readouts+1, tallies+int(numeric.Indicator(o.readout.kept == nil))
			continue
		}
		for _, part := range operators[name].Parts() {
			o.parts, o.coefficients = append(o.parts, space.Pack(part.Op)), append(o.coefficients, part.Coefficient)
		}
		o.size = plan.Envelope(operators[name]).NormBound()
	}
	return all
}

// observer reads the states of one tick.
type observer struct {
	*chain
	observables []observable
	plain       *bundle
	// sums holds, for each of the classes, the sum of its nodes' matrices at the offset.
	classes []*class
	sums    [][]float64
	// branches holds the parts of each sum, and reports the mean outcome after each of the schedule's happenings.
	branches [][][]float64
	schedule *schedule
	reports  []float64
	tick     int
	offset   float64
	// missed bounds the error of bringing them there.
	missed float64
}

func newObserver(c *chain) *observer {
	return &observer{chain: c, observables: observables(c.automaton, c.model.Space), tick: -1}
}

// begin takes the state at the start of a tick.
func (o *observer) begin(tick int, x []float64) {
	o.classify(tick)
	o.classes, o.sums, o.tick, o.offset, o.missed = o.classes[:0], o.sums[:0], tick, beforeKicks, 0
	o.branches, o.schedule = o.branches[:0], o.chain.classes.schedule
	o.reports = zeros(o.reports, len(o.schedule.happenings))
	places := map[*class]int{}
	for i := range int32(len(x) / o.size) {
		class := o.nodes[i].class
		at, known := places[class]
		if !known {
			at, places[class] = len(o.classes), len(o.classes)
			o.classes, o.sums = append(o.classes, class), append(o.sums, make([]float64, o.size))
			o.branches = append(o.branches, o.sums[at:at+1:at+1])
		}
		floats.Add(o.sums[at], o.matrix(x, i))
	}
}

// reach goes on to a later offset in the tick.
func (o *observer) reach(offset float64) error {
	for i, class := range o.classes {
		if offset == 0 && class.phases[0].kicks == nil && len(o.reports) == 0 || floats.Norm(o.sums[i], 1) == 0 {
			continue
		}
		if o.plain == nil {
			o.plain = &bundle{first: o.model.NewState(sample.NewMap())}
		}
		o.plain.start(o.branches[i]...)
		o.plain.reports = o.reports
		err := o.write(class, o.tick)
		if err == nil {
			err = o.evolve(o.plain, class, o.tick, o.offset, offset)
		}
		if err != nil {
			return err
		}
		clear(o.sums[i])
		o.branches[i] = make([][]float64, len(o.plain.branches))
		for j, branch := range o.plain.branches {
			o.branches[i][j] = make([]float64, o.size)
			branch.AddTo(o.branches[i][j], 1)
			floats.Add(o.sums[i], o.branches[i][j])
		}
		missed, work := o.plain.spent()
		o.missed, o.work = o.missed+missed, o.work+work
	}
	o.offset = offset
	return nil
}

// outcome returns the mean of an event's last one, at the offset.
func (o *observer) outcome(event int) float64 {
	for i, h := range slices.Backward(o.schedule.happenings) {
		if h.event == event && float64(h.offset) <= o.offset {
			return o.reports[i]
		}
	}
	return o.reported[event]
}

// finish goes to the end of the tick for the means of its outcomes, unless all are set again by the step at which they
// are next wanted. It returns what that has missed.
func (o *observer) finish(wanted int) (missed float64, err error) {
	a := o.automaton
	lasts := func(h happening) bool {
		e := &a.events[h.event]
		return e.Measure != nil && e.from((o.tick+1)*a.tick+1) > wanted
	}
	if !slices.ContainsFunc(o.schedule.happenings, lasts) {
		return 0, nil
	}
	err = o.reach(float64(a.tick))
	for event := range o.reported {
		o.reported[event] = o.outcome(event)
	}
	return o.missed, err
}

// mean returns that of an observable at the offset. X is the state at the start of the tick, and tallies are those of
// the run that has led to it, or nil.
func (o *observer) mean(of *observable, x, tallies []float64) (sum float64) {
	t := o.automaton.timeAt(o.tick*o.automaton.tick, o.offset)
	r := of.readout
	switch {
	case of.event >= 0:
		return o.outcome(of.event)
	case r == nil:
	case t < r.from:
		return math.NaN()
	case r.kept != nil:
		return o.meanOnNodes(r.kept, x)
	case tallies == nil:
		return r.start
	default:
		return tallies[of.tally]
	}
	for i, class := range o.classes {
		values := o.phaseAt(class, int(o.offset)).values
		for j, part := range of.parts {
			sum += of.coefficients[j].At(values, t) * floats.Dot(part, o.sums[i])
		}
	}
	return sum
}

func (o *observer) meanOnNodes(e *formula.Expr, x []float64) (sum float64) {
	variables, _ := o.automaton.names()
	tape := newTape(variables, nil, o.automaton.at(o.tick, []*formula.Expr{e}))
	var slots []float64
	for i := range int32(len(x) / o.size) {
		slots = tape.load(slots, o.nodes[i].values)
		sum += slots[tape.outputs[0]] * o.model.Trace(o.matrix(x, i))
	}
	return sum
}

// meanState returns the mean density matrix at the offset.
func (o *observer) meanState() []complex128 {
	sum := make([]float64, o.size)
	for _, part := range o.sums {
		floats.Add(sum, part)
	}
	return o.model.Whole(sum)
}

// addTimeOn adds to each loop's the integral of |f| over the tick's first steps.
func (o *observer) addTimeOn(onTime []float64, steps int) {
	a, offsets := o.automaton, o.chain.classes.offsets
	for i, class := range o.classes {
		chance := o.model.Trace(o.sums[i])
		for j, p := range class.phases {
			end := steps
			if j+1 < len(offsets) {
				end = min(end, offsets[j+1])
			}
			for k, f := range a.drives {
				if f.Op() == formula.OpVar {
					time := float64(max(end-offsets[j], 0)) * a.plan.Setup.Simulation.Dt
					onTime[k] += chance * math.Abs(p.values[f.Name()]) * time
				}
			}
		}
	}
}

// initialState returns the mean of the ensemble's first states, packed.
func initialState(plan *model.Plan, space *sample.Space) []float64 {
	e := plan.Setup.Ensemble
	switch {
	case e.Ket != nil:
		return space.Pack(op.Projector(e.Ket))
	case e.Density != nil:
		return space.Pack(op.Dense(e.Density))
	}
	return space.Pack(op.Identity(plan.Dim(), complex(1/float64(plan.Dim()), 0)))
}
