package moments

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/linear"
	"github.com/qcool-project/qcool/internal/model/program"
)

// controller is a program, with the places of its variables among the loop's.
type controller struct {
	program *program.Program
	loop    int
	// key is the setting that messages name.
	key string
	// period and delay are in steps. Before the step timed, the formulas depend on the time.
	period, delay, timed int
	// places is by the name in the formulas. Sums lists the variables that add up records.
	places map[string]int
	sums   []int
	// outputs and histories are its shift registers.
	outputs, histories []register
}

// register holds the last values of a formula, from the variable first on. An output's oldest goes to the variable
// called to when it arrives, or is a kick if that is negative.
type register struct {
	input             *formula.Expr
	start             float64
	first, length, to int
}

func (r register) oldest() int { return r.first + r.length - 1 }

// findControllers gives each its live variables.
func (l *Loop) findControllers() error {
	p := l.plan
	for k, lp := range p.Loops {
		loop := &p.Setup.Model.Loops[k]
		if lp.Law.Decides() && loop.Controller.Program == nil {
			return model.Refuse(loop.Key("controller.law"), "the law %q is not linear", lp.Law.Name)
		}
		text := lp.Law.Write(p, k, 1)
		if text.Asks() {
			return model.Refuse(loop.Key(model.ProgramKey), model.HandsOver)
		}
		if math.IsInf(text.Period, 1) {
			f, _ := text.F.Constant()
			l.constants = append(l.constants, constant{k, lp.DelaySteps, f})
			continue
		}
		c := &controller{program: text, loop: k, key: loop.Key(model.ProgramKey), period: lp.PeriodSteps,
			delay: lp.DelaySteps}
		if lp.Design != nil {
			c.key = loop.Key("controller.delay")
		}
		counted := func(read model.Loop) bool { return read.Detection == model.Counting && reads(text, read) }
		if slices.ContainsFunc(p.Setup.Model.Loops, counted) {
			return model.Refuse(c.key, "clicks are not Gaussian")
		}
		l.addController(c, linear.Control(k))
	}
	for _, w := range p.Motion().Wires { // As in the plant, a wire holds the mean of each step's record for one step.
		b, loop := program.NewBuilder(p.Setup.Simulation.Dt), &p.Setup.Model.Loops[w.Loop]
		b.F = formula.Scale(1/b.Period, formula.Var(program.Clicks(loop.Name)))
		c := &controller{program: &b.Program, loop: w.Loop, key: loop.Key("controller.delay"), period: 1}
		c.delay = p.Loops[w.Loop].DelaySteps - 1
		l.addController(c, linear.Fed(w.Loop))
	}
	return nil
}

func reads(text *program.Program, loop model.Loop) bool {
	return text.Uses(program.Current(loop.Name)) || text.Uses(program.Clicks(loop.Name))
}

// addController takes the variable of the system that the program's f sets.
func (l *Loop) addController(c *controller, f *formula.Expr) {
	loops, text := l.plan.Setup.Model.Loops, c.program
	c.places, l.controllers = map[string]int{}, append(l.controllers, c)
	for j, loop := range loops {
		if reads(text, loop) {
			sum := l.add(0)
			c.places[program.Clicks(loop.Name)], c.sums, l.sources[sum] = sum, append(c.sums, sum), l.one+j
		}
	}
	send := func(value *formula.Expr, start float64, to int) {
		c.outputs = append(c.outputs, register{input: value, start: start, length: c.delay/c.period + 1, to: to})
	}
	l.places[f.Name()] = l.add(0)
	if text.Drives() {
		send(text.F, 0, l.places[f.Name()])
	}
	if text.Kicks() {
		send(text.Kick, 0, -1)
	}
	for _, cell := range text.Memory {
		c.places[cell.Var] = l.add(cell.Start)
		applied := program.Applied(cell.Name, loops[c.loop].Name)
		if l.plan.Setup.Uses(applied) || text.Uses(applied) {
			l.places[applied] = l.add(cell.Start)
			send(cell.Next, cell.Start, l.places[applied])
		}
	}
	for _, h := range text.Histories {
		c.histories = append(c.histories, register{input: h.Input, length: h.Periods})
	}
}

// unseen counts the variables that are not live.
func (c *controller) unseen() int {
	count := len(c.program.Cells)
	for _, r := range slices.Concat(c.outputs, c.histories) {
		count += min(r.length, 1<<40)
	}
	return count
}

func (l *Loop) addUnseen(c *controller) {
	for _, cell := range c.program.Cells {
		c.places[cell.Var] = l.add(cell.Start)
	}
	for _, registers := range [][]register{c.outputs, c.histories} {
		for i := range registers {
			r := &registers[i]
			r.first = len(l.start)
			l.start = append(l.start, slices.Repeat([]float64{r.start}, r.length)...)
		}
	}
	for i, h := range c.program.Histories {
		c.places[h.Var] = c.histories[i].oldest()
	}
	maps.Copy(c.places, l.places)
}

// validPrograms tries each one's first run. A later one can only fail if it depends on the time.
func (l *Loop) validPrograms() error {
	for _, c := range l.controllers {
		if slices.ContainsFunc(c.program.Draws, func(d program.Draw) bool { return !d.Normal }) {
			return model.Refuse(c.key, "a uniform random number is not Gaussian")
		}
		_, err := l.run(c, c.period)
		if err != nil {
			return err
		}
	}
	return nil
}

// inputs returns formulas of a program as they are at a step, in terms of the records' sums.
func (l *Loop) inputs(c *controller, step int, roots ...*formula.Expr) []*formula.Expr {
	by := map[string]*formula.Expr{formula.Time: formula.Const(l.plan.StepTime(step))}
	for _, loop := range l.plan.Setup.Model.Loops {
		sum := formula.Var(program.Clicks(loop.Name))
		by[program.Current(loop.Name)] = formula.Scale(1/(loop.RecordScale()*c.program.Period), sum)
	}
	for name, mean := range l.means {
		by[name] = formula.Const(mean)
	}
	return formula.ReplaceAll(func(name string) *formula.Expr { return by[name] }, roots...)
}

// run returns the map of a program's run at a step.
func (l *Loop) run(c *controller, step int) (linear.Map, error) {
	n, draws, places := l.Size(), len(c.program.Draws), maps.Clone(c.places)
	for i, d := range c.program.Draws {
		places[d.Var] = n + i
	}
	rows := mat.NewDense(n, n+draws+1, nil) // The last column only keeps the block of the draws from being empty.
	sources := make([]int, n)
	for i := range sources {
		sources[i] = i
	}
	var targets []int
	var values []*formula.Expr
	for _, cell := range slices.Concat(c.program.Memory, c.program.Cells) {
		targets, values = append(targets, c.places[cell.Var]), append(values, cell.Next)
	}
	for _, sum := range c.sums {
		targets, values = append(targets, sum), append(values, formula.Const(0))
	}
	for _, r := range slices.Concat(c.outputs, c.histories) {
		targets, values = append(targets, r.first), append(values, r.input)
		for i := r.first; i < r.oldest(); i++ {
			sources[i+1] = i
		}
	}
	for i, source := range sources {
		rows.Set(i, source, 1)
	}
	r := l.newReader(places, n+draws+1)
	for i, value := range l.inputs(c, step, values...) {
		weights := r.affine(value)
		if weights == nil {
			return linear.Map{}, l.blame(c, step, r)
		}
		rows.SetRow(targets[i], weights)
	}
	if !linear.Finite(rows) {
		return linear.Map{}, model.Refuse(c.key, "a coefficient is not finite at t = %g", l.plan.StepTime(step))
	}
	noise := linear.Block(rows, 0, n, n, draws+1)
	return linear.Map{Phi: linear.Block(rows, 0, 0, n, n), Q: linear.Product(noise, noise.T())}, nil
}

// blame names the first line that is not linear.
func (l *Loop) blame(c *controller, step int, r *reader) error {
	for _, line := range c.program.Lines {
		if line.Part == "" && r.affine(l.inputs(c, step, line.Value)[0]) == nil {
			return model.Refuse(c.key, "%s is not linear in the currents and the memory", describe(line))
		}
	}
	return model.Refuse(c.key, "the input of a filter is not linear in the currents and the memory")
}

// action returns the map of all that happens at a step after the first: the runs, and then the arrivals.
func (l *Loop) action(step int) (linear.Map, error) {
	key, repeats := step%l.cycle, true
	for _, c := range l.controllers {
		repeats = repeats && step >= c.timed
	}
	m, known := l.actions[key]
	if known && repeats {
		return m, nil
	}
	m = linear.Still(l.Size())
	arrivals := linear.Still(l.Size())
	for _, c := range l.controllers {
		if step%c.period == c.delay%c.period {
			l.arrive(c, arrivals.Phi)
		}
		if step%c.period != 0 {
			continue
		}
		run, err := l.run(c, step)
		if err != nil {
			return m, err
		}
		m = m.Then(run)
	}
	m = m.Then(arrivals)
	if repeats {
		l.actions[key] = m
	}
	return m, nil
}

// arrive adds the arrival of a controller's outputs to a map.
func (l *Loop) arrive(c *controller, phi *mat.Dense) {
	for _, r := range c.outputs {
		if r.to >= 0 {
			phi.Set(r.to, r.to, 0)
			phi.Set(r.to, r.oldest(), 1)
			continue
		}
		turn := linear.New(l.system.Modes, 0)
		turn.AddHamiltonian(l.plan.Drive(c.loop), formula.Const(1))
		push := make([]float64, l.one)
		for _, t := range turn.Terms {
			floats.AddScaled(push, t.Coefficient.At(l.means, 0), t.Force)
		}
		for i, x := range push {
			phi.Set(i, r.oldest(), x)
		}
	}
}
