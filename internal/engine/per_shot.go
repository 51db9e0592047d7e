package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

// keptVar holds what a reduction has found so far.
const keptVar = "#kept"

// shotCode is one compiled number of [per_shot].
type shotCode struct {
	reduction model.Reduction
	// names and quantities are what it reads.
	names      []string
	quantities []quantity
	// code gives the formula's value, and then the next of keptVar if the reduction is not a sum.
	code *calc.Code
	// byStep says that it is an integral over something that belongs to a step: a record, or what a controller holds.
	// It then reads the observables as the step began. Any other integral takes the trapezoid rule.
	byStep bool
	// windowed says that its formula jumps in time.
	windowed bool
	// indexed holds the formula if that has an index which may leave its range.
	indexed model.Guard
}

func compileShots(plan *model.Plan) (all []shotCode) {
	names := Observables(plan)
	heldFrom := slices.Index(names, plan.Setup.Model.Loops[0].Observable(model.Control))
	heldTo := len(names) - len(plan.Setup.Observables)
	for _, shot := range plan.Setup.Output.PerShot {
		c := shotCode{reduction: shot.Reduction, names: model.QuantitiesIn(shot.Formula)}
		scaled := map[string]*formula.Expr{}
		for _, name := range c.names {
			q, variable := quantityOf(plan, name), model.QuantityVar(name)
			c.quantities = append(c.quantities, q)
			held := q.observable >= heldFrom && q.observable < heldTo
			c.byStep = c.byStep || c.reduction.Integrates() && (held || q.isRecord())
			if q.isRecord() && (!q.clicks || c.reduction.Integrates()) {
				scaled[variable] = formula.Scale(q.scale/plan.Setup.Simulation.Dt, formula.Var(variable))
			}
		}
		x := shot.Formula.Replace(func(name string) *formula.Expr { return scaled[name] })
		c.windowed = x.InTimeAlone().Changes()(formula.Between(0, plan.Setup.Simulation.Duration)).Jumps
		if x.Indexed() {
			c.indexed.Key, c.indexed.Formula = model.PerShotPrefix+shot.Name, x
		}
		c.code = calc.Compile(x, reduced(shot.Reduction, x))
		all = append(all, c)
	}
	return all
}

// reduced returns the next value of keptVar, for a reduction that is not a sum.
func reduced(r model.Reduction, x *formula.Expr) *formula.Expr {
	kept := formula.Var(keptVar)
	switch r { // the others keep the value itself, or add it up
	case model.Least:
		return formula.Call(formula.OpMin, kept, x)
	case model.Most:
		return formula.Call(formula.OpMax, kept, x)
	case model.First:
		return formula.Call(formula.OpMin, kept, formula.Call(formula.OpIf, x, formula.Var(formula.Time), kept))
	}
	return x
}

// shotTaker works out all numbers of [per_shot].
type shotTaker struct {
	inputs []*shotInput
	shots  []*shot
}

// shotInput holds a quantity as it was last read.
type shotInput struct {
	quantity
	row []float64
	// exists says that it had a value then, and always that more than its last value is wanted.
	exists, always bool
}

// shot is one number at work.
type shot struct {
	*shotCode
	inputs  []*shotInput
	machine *calc.Machine
	// kept is the number so far, and spoilt is 0 until the formula has not been finite. steps is the weight of the
	// values so far.
	kept, spoilt []float64
	steps        float64
	// sided says that it takes the trapezoid rule, and may jump between steps. Each step then takes its own side.
	sided bool
	// early says that it is an extreme, which may be reached just before an event.
	early bool
	// rows are its variables, and fault is that of the first index out of range.
	rows  map[string][]float64
	fault error
}

func (b *Batch) newShotTaker() *shotTaker {
	t, byName := &shotTaker{}, map[string]*shotInput{}
	for i := range b.analysis.shots {
		s := &shot{shotCode: &b.analysis.shots[i], kept: b.lanes.Rows(1), spoilt: b.lanes.Rows(1)}
		s.sided = s.reduction.Integrates() && !s.byStep && (s.windowed || b.approaches())
		s.early = b.events != nil && (s.reduction == model.Least || s.reduction == model.Most)
		variables := b.variables.Clone()
		variables.Rows[keptVar] = s.kept
		for k, name := range s.names {
			if byName[name] == nil {
				byName[name] = &shotInput{quantity: s.quantities[k], row: b.lanes.Rows(1)}
				t.inputs = append(t.inputs, byName[name])
			}
			input := byName[name]
			input.always = input.always || s.reduction != model.Final
			s.inputs, variables.Rows[model.QuantityVar(name)] = append(s.inputs, input), input.row
		}
		switch s.reduction { // the others start from 0
		case model.Least, model.First:
			lanes.Fill(s.kept, math.Inf(1))
		case model.Most:
			lanes.Fill(s.kept, math.Inf(-1))
		}
		s.machine, s.rows = s.code.Bind(b.lanes, variables), variables.Rows
		t.shots, b.block.PerShot = append(t.shots, s), append(b.block.PerShot, s.kept[:b.lanes.Count])
	}
	return t
}

// aside is the share of a step by which a time lies on its own side of an edge.
const aside = 1e-5

// approach enters what belongs to the step that has just ended.
func (t *shotTaker) approach(b *Batch) {
	dt := b.plan.Setup.Simulation.Dt
	if b.step > 0 {
		t.read(b, true)
	}
	for _, s := range t.shots {
		if s.byStep && b.step > 0 {
			s.take(b, (float64(b.step)-0.5)*dt, 1)
		}
	}
	if b.approaches() && !slices.ContainsFunc(t.shots, func(s *shot) bool { return s.sided || s.early }) {
		return
	}
	t.read(b, false)
	for _, s := range t.shots {
		if (s.sided || s.early) && b.step > 0 {
			s.take(b, (float64(b.step)-aside)*dt, 0.5)
		}
	}
}

func (t *shotTaker) observe(b *Batch) (int, error) {
	last, dt := b.step == b.plan.Steps, b.plan.Setup.Simulation.Dt
	if b.approaches() {
		t.read(b, false)
	} else {
		t.approach(b)
	}
	weight, next := 1.0, b.plan.Steps
	if b.step == 0 || last {
		weight = 0.5
	}
	for _, s := range t.shots {
		switch {
		case s.byStep, s.sided && last:
		case s.sided:
			s.take(b, (float64(b.step)+aside)*dt, 0.5)
		case last || s.reduction != model.Final:
			s.take(b, float64(b.step)*dt, weight)
		}
		if s.fault != nil {
			return 0, s.fault
		}
		if s.reduction != model.Final {
			next = b.step + 1
		}
		if last {
			s.finish(b.lanes.Count, dt)
		}
	}
	return next, nil
}

// read brings the records up to date, or else the observables.
func (t *shotTaker) read(b *Batch, records bool) {
	for _, input := range t.inputs {
		if input.isRecord() == records && (input.always || b.step == b.plan.Steps) {
			values := input.read(b)
			input.exists = values != nil
			copy(input.row, values)
		}
	}
}

// take enters the formula's value at a time, if all that it reads exists. A sum gives it a weight.
func (s *shot) take(b *Batch, time, weight float64) {
	for _, input := range s.inputs {
		if !input.exists {
			return
		}
	}
	s.machine.Run(time)
	if s.indexed.Formula != nil && s.fault == nil {
		s.fault = s.checkIndices(b, time)
	}
	l := &b.lanes
	s.steps += weight
	if s.reduction.Integrates() {
		l.Affine(s.kept, 1, s.kept, weight, s.machine.Row(0), 0)
		return
	}
	copy(s.kept, s.machine.Row(1))
	l.Affine(s.spoilt, 1, s.spoilt, 0, s.machine.Row(0), 0)
}

// checkIndices looks at the lanes whose number is about to become null.
func (s *shot) checkIndices(b *Batch, time float64) error {
	for lane, x := range s.machine.Row(0)[:b.lanes.Count] {
		if !math.IsNaN(x) || math.IsNaN(s.kept[lane]) || math.IsNaN(s.spoilt[lane]) {
			continue
		}
		cause := s.indexed.CauseAt(time, func(name string) float64 { return s.rows[name][lane] })
		if cause != "" {
			return fmt.Errorf("%s: %s at t = %.4g in %s", s.indexed.Key, cause, time, b.trajectory(lane))
		}
	}
	return nil
}

func (s *shot) finish(count int, dt float64) {
	counts := slices.ContainsFunc(s.quantities, func(q quantity) bool { return q.clicks })
	for lane, x := range s.kept[:count] {
		switch {
		case s.steps == 0 || math.IsInf(x, 0) || math.IsNaN(x) || math.IsNaN(s.spoilt[lane]):
			x = math.NaN()
		case s.reduction == model.First:
			x = decimal.Tidy(x)
		case s.reduction == model.Average:
			x /= s.steps
		case s.reduction == model.Total && counts && math.Abs(x*dt-math.Round(x*dt)) <= 1e-10*math.Abs(x*dt):
			x = math.Round(x * dt) // Dividing clicks by dt has left some rounding.
		case s.reduction == model.Total:
			x *= dt
		}
		s.kept[lane] = x
	}
}
