package planner

import (
	"errors"
	"maps"
	"slices"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/control/fixed"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// buildCircuits puts each controller that has bits into fixed point. It comes last, so the step is that of the same
// spec in floating point.
func buildCircuits(plan *model.Plan, catalog *model.Catalog) error {
	if !plan.Setup.Model.HasBits() {
		return nil
	}
	programs, err := portablePrograms(plan)
	if err != nil {
		return err
	}
	circuits := plan.Setup.Circuits
	switch {
	case sameLaws(circuits, programs):
	case plan.Setup.Replay != nil:
		circuits, err = simulatedCircuits(plan, catalog)
	default:
		circuits, err = compileCircuits(plan, programs)
	}
	for k, f := range circuits {
		plan.Loops[k].Fixed = f
		warnIfTimeStops(plan, k)
	}
	return err
}

// warnIfTimeStops is for a record that is longer than the run for which the words were chosen.
func warnIfTimeStops(plan *model.Plan, k int) {
	lp := &plan.Loops[k]
	if lp.Fixed == nil || lp.Fixed.TimeStops == 0 || lp.Fixed.TimeStops >= int64(plan.Steps/lp.PeriodSteps) {
		return
	}
	plan.Warn("%sin fixed point the controller's time stops at t = %.6g, since its words are chosen for "+
		"simulation.duration; set that to the record's %.6g to let the time go on", plan.Setup.Model.Loops[k].Prefix(),
		plan.StepTime(int(lp.Fixed.TimeStops)*lp.PeriodSteps), plan.StepTime(plan.Steps))
}

// portablePrograms returns, by loop, the laws that are to be put into fixed point.
func portablePrograms(plan *model.Plan) ([]*program.Program, error) {
	loops := plan.Setup.Model.Loops
	programs := make([]*program.Program, len(loops))
	for k := range loops {
		if loops[k].Controller.Bits == 0 {
			continue
		}
		err := control.Roundable(plan, k)
		if err != nil {
			return nil, advised(err, &loops[k])
		}
		if plan.Loops[k].Law.Decides() {
			programs[k] = control.Periodic(plan, k).Replacing(converted(plan, k))
			warnOfPartialPeriod(plan, k)
		}
	}
	if !slices.ContainsFunc(programs, func(p *program.Program) bool { return p != nil }) {
		first := slices.IndexFunc(loops, func(l model.Loop) bool { return l.Controller.Bits > 0 })
		plan.Warn("%s has no effect under the law %q", loops[first].Key(model.BitsKey), plan.Loops[first].Law.Name)
	}
	return programs, nil
}

func advised(err error, loop *model.Loop) error {
	fault, ok := errors.AsType[*model.SettingError](err)
	if !ok {
		return err
	}
	remedy := "to simulate it in floating point, leave out " + loop.Key(model.BitsKey)
	if fault.Key == loop.Key("estimator.kind") {
		remedy = `choose one that reads the record, such as "window"`
	}
	return model.Refuse(fault.Key, "%s; %s", fault.Cause, remedy)
}

// converted says how a loop's program gets by with one input for each record: a homodyne detector's current, and a
// counter's clicks.
func converted(plan *model.Plan, k int) map[string]*formula.Expr {
	by, period := map[string]*formula.Expr{}, plan.StepTime(plan.Loops[k].PeriodSteps)
	for _, l := range plan.Setup.Model.Loops {
		current, clicks := program.Current(l.Name), program.Clicks(l.Name)
		if l.Detection == model.Counting {
			by[current] = formula.Scale(1/(l.RecordScale()*period), formula.Var(clicks))
		} else {
			by[clicks] = formula.Scale(l.RecordScale()*period, formula.Var(current))
		}
	}
	return by
}

func warnOfPartialPeriod(plan *model.Plan, k int) {
	loop, lp := &plan.Setup.Model.Loops[k], &plan.Loops[k]
	if lp.Estimator == nil || !lp.Estimator.Drops || lp.WindowSteps%lp.PeriodSteps == 0 {
		return
	}
	periods := lp.WindowSteps/lp.PeriodSteps + 1
	plan.Warn("%sin fixed point the window %.6g is lengthened to %.6g, a whole number of periods",
		loop.Prefix(), loop.Estimator.Window, plan.StepTime(periods*lp.PeriodSteps))
}

// sameLaws reports whether some circuits were made of these programs.
func sameLaws(circuits []*model.Fixed, programs []*program.Program) bool {
	sameStart := func(a, b program.Cell) bool { return a.Var == b.Var && a.Start == b.Start }
	sameAge := func(a, b program.History) bool { return a.Periods == b.Periods }
	return slices.EqualFunc(circuits, programs, func(f *model.Fixed, p *program.Program) bool {
		if f == nil || p == nil {
			return f == nil && p == nil
		}
		q := f.Program
		return q.Period == p.Period && slices.EqualFunc(q.Formulas(), p.Formulas(), formula.Equal) &&
			slices.EqualFunc(slices.Concat(q.Memory, q.Cells), slices.Concat(p.Memory, p.Cells), sameStart) &&
			slices.EqualFunc(q.Histories, p.Histories, sameAge)
	})
}

// simulatedCircuits returns those of a run whose laws decide when and as a replay's do. A pilot needs such a run.
func simulatedCircuits(replay *model.Plan, catalog *model.Catalog) ([]*model.Fixed, error) {
	setup := replay.Simulated()
	setup.Simulation.SaveEvery = setup.Simulation.Duration
	plan, err := PrepareFrom(setup, catalog)
	if err != nil {
		return nil, err
	}
	return plan.Circuits(), nil
}

func compileCircuits(plan *model.Plan, programs []*program.Program) (circuits []*model.Fixed, err error) {
	pilot := &pilot{plan: plan, programs: programs}
	circuits = make([]*model.Fixed, len(programs))
	for k, text := range programs {
		if text == nil {
			continue
		}
		circuits[k], err = compileCircuit(pilot, k)
		if err != nil {
			return nil, model.Refuse(plan.Setup.Model.Loops[k].Key(model.BitsKey), "%v", err)
		}
	}
	if pilot.seen != nil && pilot.reached < plan.StepTime(plan.Steps) {
		plan.Warn("the pilot that finds the ranges in fixed point has gone only to t = %.3g; "+
			"clamp what may grow after that", pilot.reached)
	}
	return circuits, nil
}

// compileCircuit goes round a few times if the program reads its own memory as that acts, to give that input the format
// of the output from which it comes.
func compileCircuit(pilot *pilot, k int) (*model.Fixed, error) {
	const rounds = 4
	plan, text := pilot.plan, pilot.programs[k]
	f := &model.Fixed{Program: text, Bits: plan.Setup.Model.Loops[k].Controller.Bits}
	options := fixed.Options{
		Bits: f.Bits, Outputs: outputs(plan, k, text), Horizon: plan.Steps / plan.Loops[k].PeriodSteps,
		Pilot: func(formulas []*formula.Expr) ([]formula.Interval, error) { return pilot.ranges(k, formulas) },
	}
	handed := map[string]fixed.Input{}
	for range rounds {
		inputs, err := converter{plan, k, pilot}.inputs(handed)
		if err != nil {
			return nil, err
		}
		if f.Circuit != nil && maps.Equal(inputs, options.Inputs) {
			break
		}
		options.Inputs = inputs
		compiled, err := fixed.Compile(text, options)
		if err != nil {
			return nil, err
		}
		f.Circuit, f.Kept, f.Notes = compiled.Circuit, compiled.Kept, compiled.Notes
		f.TimeStops = compiled.TimeStops
		for _, port := range f.Circuit.Outputs {
			w := port.Word
			handed[port.Name] = fixed.Input{Bits: port.Bits, Scale: port.Scale, Low: w.Low, High: w.High}
		}
	}
	warnOfIdleConverter(plan, k, options.Inputs)
	converter{plan, k, pilot}.warnIfCoarse(options.Inputs)
	return f, nil
}

// outputs lists what leaves a loop's controller: its drive, its kick, and the memory that something reads as it acts.
func outputs(plan *model.Plan, k int, text *program.Program) (all []fixed.Output) {
	if text.Drives() {
		all = append(all, fixed.Output{Name: model.DrivePort, Value: text.F})
	}
	if text.Kicks() {
		all = append(all, fixed.Output{Name: model.KickPort, Value: text.Kick})
	}
	acts := map[string]bool{}
	for _, cell := range control.AppliedMemory(plan) {
		acts[cell.Var] = true
	}
	for _, cell := range text.Memory {
		name := program.Applied(cell.Name, plan.Setup.Model.Loops[k].Name)
		if acts[name] {
			all = append(all, fixed.Output{Name: name, Value: cell.Next})
		}
	}
	return all
}
