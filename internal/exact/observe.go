package exact

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/sample"
)

// observable is a saved quantity: an operator's mean, or one of the automaton's readouts.
type observable struct {
	name string
	// parts holds the packed operator that each of the coefficients multiplies.
	parts        [][]float64
	coefficients []*formula.Expr
	size         float64
	// readout is nil for an operator. Tally is its place among the tallies, if it has one.
	readout *readout
	tally   int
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
		if operators[name] == nil {
			o.readout, o.tally = &a.readouts[readouts], tallies
			readouts, tallies = readouts+1, tallies+int(numeric.Indicator(o.readout.kept == nil))
			continue
		}
		for _, part := range sample.Parts(operators[name]) {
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
	plain       *sample.State
	// sums holds, for each of the classes, the sum of its nodes' matrices at the offset.
	classes []*class
	sums    [][]float64
	tick    int
	offset  float64
	// missed bounds the error of bringing them there.
	missed float64
}

func newObserver(c *chain) *observer {
	return &observer{chain: c, observables: observables(c.automaton, c.model.Space)}
}

// begin takes the state at the start of a tick.
func (o *observer) begin(tick int, x []float64) {
	o.classify(tick)
	o.classes, o.sums, o.tick, o.offset, o.missed = o.classes[:0], o.sums[:0], tick, beforeKicks, 0
	places := map[*class]int{}
	for i := range int32(len(x) / o.size) {
		class := o.nodes[i].class
		at, known := places[class]
		if !known {
			at, places[class] = len(o.classes), len(o.classes)
			o.classes, o.sums = append(o.classes, class), append(o.sums, make([]float64, o.size))
		}
		floats.Add(o.sums[at], o.matrix(x, i))
	}
}

// reach goes on to a later offset in the tick.
func (o *observer) reach(offset float64) error {
	for i, class := range o.classes {
		if offset == 0 && class.phases[0].kicks == nil {
			continue
		}
		if o.plain == nil {
			o.plain = o.model.NewState(sample.NewMap())
		}
		o.plain.Start(o.sums[i])
		err := o.evolve(o.plain, class, o.tick, o.offset, offset)
		if err != nil {
			return err
		}
		clear(o.sums[i])
		o.plain.AddTo(o.sums[i], 1)
		o.missed, o.work = o.missed+o.plain.Error, o.work+o.plain.Work
	}
	o.offset = offset
	return nil
}

// mean returns that of an observable at the offset. X is the state at the start of the tick, and tallies are those of
// the run that has led to it, or nil.
func (o *observer) mean(of *observable, x, tallies []float64) (sum float64) {
	t := o.automaton.timeAt(o.tick*o.automaton.tick, o.offset)
	r := of.readout
	switch {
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
