package export

import (
	"maps"
	"slices"

	"github.com/qcool-project/qcool/internal/control/export/csource"
	"github.com/qcool-project/qcool/internal/control/export/design"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

// doubleBits is the length of a port in floating point.
const doubleBits = 64

// joinedFormulas is one program that does what the loops' programs do. It joins them as [joinedCircuit] does.
type joinedFormulas struct {
	ports
	csource.Formulas
	builder *program.Builder
	// renamed holds what stands for each variable of the loop that is being copied.
	renamed map[string]*formula.Expr
	// due holds in the periods in which that loop runs. The constant 1 folds away.
	due *formula.Expr
}

func (c *Controller) joinFormulas() *joinedFormulas {
	j := &joinedFormulas{ports: ports{names: design.NewNames()}, builder: program.NewBuilder(c.plan.StepTime(c.steps))}
	j.Program = &j.builder.Program
	for i := range c.loops {
		l := &c.loops[i]
		j.renamed = map[string]*formula.Expr{}
		j.startCount(l)
		j.connect(l, &c.plan.Setup.Model)
		j.copyProgram(l)
	}
	return j
}

func (j *joinedFormulas) startCount(l *loop) {
	j.due = formula.Const(1)
	if l.calls == 1 {
		return
	}
	count, keep := j.builder.Cell("phase."+l.Name, 0)
	j.due = formula.Call(formula.OpEqual, count, formula.Const(float64(l.calls-1)))
	keep(j.whenDue(formula.Const(0), formula.Add(count, formula.Const(1))))
}

func (j *joinedFormulas) whenDue(yes, no *formula.Expr) *formula.Expr {
	return formula.Call(formula.OpIf, j.due, yes, no)
}

func (j *joinedFormulas) held(l *loop, x *formula.Expr, start float64, name string) *formula.Expr {
	if l.calls == 1 {
		return x
	}
	last, keep := j.builder.Cell("last "+name, start)
	return keep(j.whenDue(x, last))
}

func (j *joinedFormulas) input(l *loop, signal string) *formula.Expr {
	place := j.addInput(l, Port{Signal: signal, Bits: doubleBits, Scale: 1})
	if place == len(j.Inputs) {
		name := j.inputs[place].Name
		j.Inputs = append(j.Inputs, csource.Signal{Name: name, Value: formula.Var("input " + name)})
	}
	return j.Inputs[place].Value
}

// connect gives a loop its time and its inputs: a homodyne detector's current, a counter's clicks, and outcomes.
func (j *joinedFormulas) connect(l *loop, m *model.Model) {
	read := l.program.Variables()
	for _, source := range m.Loops {
		current, clicks := program.Current(source.Name), program.Clicks(source.Name)
		increment := source.RecordScale() * l.program.Period
		switch {
		case !read[current] && !read[clicks]:
		case source.Detection == model.Counting:
			j.renamed[clicks] = j.input(l, clicks)
			j.renamed[current] = formula.Scale(1/increment, j.renamed[clicks])
		default:
			j.renamed[current] = j.input(l, current)
			j.renamed[clicks] = formula.Scale(increment, j.renamed[current])
		}
	}
	for _, variable := range slices.Sorted(maps.Keys(read)) {
		if model.IsOutcome(variable) {
			j.renamed[variable] = j.input(l, variable)
		}
	}
	if read[formula.Time] {
		periods, keep := j.builder.Cell("periods", 1)
		keep(j.whenDue(formula.Add(periods, formula.Const(1)), periods))
		// As in the simulation, three periods of 0.1 are just 0.3.
		digits, scale := decimal.MultiplesOf(l.program.Period).Fraction()
		j.renamed[formula.Time] = formula.Div(formula.Scale(digits, periods), formula.Const(scale))
		j.Program.Lines = append(j.Program.Lines, program.Line{Name: formula.Time, Value: j.renamed[formula.Time]})
	}
}

// copyProgram gives the variables of each loop names of their own.
func (j *joinedFormulas) copyProgram(l *loop) {
	p := l.program
	rename := func(variable *string) {
		own := *variable + " of " + l.Name
		j.renamed[*variable], *variable = formula.Var(own), own
	}
	cells, histories := slices.Concat(p.Memory, p.Cells), slices.Clone(p.Histories)
	lines, outputs := slices.Clone(p.Lines), l.outputFormulas()
	var formulas []**formula.Expr
	for _, d := range p.Draws {
		rename(&d.Var)
		j.Program.Draws = append(j.Program.Draws, d)
	}
	for i := range cells {
		rename(&cells[i].Var)
		formulas = append(formulas, &cells[i].Next)
	}
	for i := range histories {
		rename(&histories[i].Var)
		formulas = append(formulas, &histories[i].Input)
	}
	for i := range lines {
		formulas = append(formulas, &lines[i].Value)
	}
	for i := range outputs {
		formulas = append(formulas, &outputs[i].Value)
	}
	j.replace(formulas)
	j.Program.Lines = append(j.Program.Lines, lines...)
	j.keep(l, cells, histories)
	for _, out := range outputs {
		value := j.whenDue(out.Value, formula.Const(0))
		if out.Name != model.KickPort {
			value = j.held(l, out.Value, l.startOf(out.Name), out.Name)
		}
		j.Outputs = append(j.Outputs, csource.Signal{Name: j.addOutput(l, out.Name, doubleBits, 1), Value: value})
	}
}

func (j *joinedFormulas) replace(formulas []**formula.Expr) {
	var roots []*formula.Expr
	for _, f := range formulas {
		roots = append(roots, *f)
	}
	for i, root := range formula.ReplaceAll(func(name string) *formula.Expr { return j.renamed[name] }, roots...) {
		*formulas[i] = root
	}
}

func (j *joinedFormulas) keep(l *loop, cells []program.Cell, histories []program.History) {
	for _, cell := range cells {
		cell.Next = j.whenDue(cell.Next, formula.Var(cell.Var))
		if l.Name != "" {
			cell.Entry.Array = cell.Declared() + "." + l.Name
		}
		j.Program.Cells = append(j.Program.Cells, cell)
	}
	for _, h := range histories {
		h.Input, h.Periods = j.held(l, h.Input, 0, "sample"), slowedDelay(h.Periods, l.calls)
		j.Program.Histories = append(j.Program.Histories, h)
	}
}

// outputFormulas names the outputs as a circuit does.
func (l *loop) outputFormulas() (outputs []csource.Signal) {
	if l.program.Drives() {
		outputs = append(outputs, csource.Signal{Name: model.DrivePort, Value: l.program.F})
	}
	if l.program.Kicks() {
		outputs = append(outputs, csource.Signal{Name: model.KickPort, Value: l.program.Kick})
	}
	for _, cell := range l.shown {
		outputs = append(outputs, csource.Signal{Name: program.Applied(cell.Name, l.Name), Value: cell.Next})
	}
	return outputs
}
