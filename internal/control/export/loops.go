package export

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/numeric"
)

// loop is one whose controller is exported.
type loop struct {
	*model.Loop
	program *program.Program
	// fixed is nil in floating point.
	fixed *model.Fixed
	// steps is its period in steps of the plan, and calls that in calls of the joined controller.
	steps, calls int
	// shown is the memory that it gives out: what acts on the plant, or all if nothing of the loop does.
	shown []program.Cell
	// needed holds the variables that its outputs depend on.
	needed map[string]bool
}

// New finds the controller of a plan, or refuses it by a [*model.SettingError].
func New(plan *model.Plan) (*Controller, error) {
	c := &Controller{plan: plan}
	acting := map[string]bool{}
	for _, cell := range control.AppliedMemory(plan) {
		acting[cell.Var] = true
	}
	for k := range plan.Loops {
		err := c.addLoop(k, acting)
		if err != nil {
			return nil, err
		}
	}
	if c.loops == nil {
		return nil, c.nothingToExport()
	}
	for i := range c.loops {
		l := &c.loops[i]
		l.calls = l.steps / c.steps
		err := c.admit(l)
		if err != nil {
			return nil, err
		}
		c.noteTiming(l)
	}
	c.noteRest()
	return c, nil
}

func (c *Controller) note(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

func (c *Controller) addLoop(k int, acting map[string]bool) error {
	lp := &c.plan.Loops[k]
	l := loop{Loop: &c.plan.Setup.Model.Loops[k], fixed: lp.Fixed, steps: max(lp.PeriodSteps, 1)}
	if l.Controller.Direct != nil || lp.Law.Drive == model.Wired {
		c.note("%s is left out: it feeds the current straight back, as a wire would.", directKey(l.Loop))
	}
	if lp.Law.Drive == model.Wired {
		return nil
	}
	l.program = control.Periodic(c.plan, k)
	l.shown = slices.DeleteFunc(slices.Clone(l.program.Memory), func(cell program.Cell) bool {
		return !acting[program.Applied(cell.Name, l.Name)]
	})
	sets := l.program.Drives() || l.program.Kicks()
	if !sets && len(l.shown) == 0 {
		l.shown = l.program.Memory
	}
	gone := l.trim()
	err := control.Portable(c.exportedPart(k, l.needed), k)
	if err != nil {
		return err
	}
	if gone != "" {
		c.note("%s: %s is not kept, since no output needs its last value.", l.Key("controller.memory"), gone)
	}
	switch {
	case l.program.AtStart && sets:
		c.note("%s is left out: under the law %q, f is always 1.", l.Key("controller.law"), lp.Law.Name)
	case sets || len(l.shown) > 0:
		c.loops, c.steps = append(c.loops, l), numeric.GCD(c.steps, l.steps)
		c.noteLaw(&l, lp)
	}
	return nil
}

func directKey(l *model.Loop) string {
	if l.Controller.Direct != nil {
		return l.Key("controller.direct")
	}
	return l.Key("controller.law") + ` = "direct"`
}

// exportedPart returns a plan in which a loop has only its law, and only the random numbers that are needed.
func (c *Controller) exportedPart(k int, needed map[string]bool) *model.Plan {
	copied := *c.plan
	copied.Setup.Random = without(copied.Setup.Random, func(r model.Random) bool { return !needed[r.Var()] })
	copied.Setup.Model.Loops = slices.Clone(copied.Setup.Model.Loops)
	copied.Setup.Model.Loops[k].Controller.Direct = nil
	return &copied
}

func (c *Controller) nothingToExport() error {
	k := max(slices.IndexFunc(c.plan.Loops, func(lp model.LoopPlan) bool { return lp.Law.Drive == model.Wired }), 0)
	l, law := &c.plan.Setup.Model.Loops[k], c.plan.Loops[k].Law
	switch {
	case law.Drive == model.Wired:
		return control.Portable(c.plan, k)
	case l.Controller.Program != nil:
		return model.Refuse(l.Key(model.ProgramKey), "sets no f, kick or memory, so there is nothing to export")
	}
	return model.Refuse(l.Key("controller.law"), "the law %q decides nothing, so there is nothing to export", law.Name)
}

// admit refuses a loop that cannot be joined to the others.
func (c *Controller) admit(l *loop) error {
	const longestRing = 1 << 22
	hasBits := func(other loop) bool { return other.fixed != nil }
	if l.fixed == nil && slices.ContainsFunc(c.loops, hasBits) {
		return model.Refuse(l.Key(model.BitsKey),
			"is needed, since another loop is in fixed point and the export is one controller")
	}
	for _, h := range l.program.Histories {
		if l.calls > 1 && h.Periods > longestRing/l.calls {
			return model.Refuse(l.Key("controller.period"),
				"is %d calls of the controller that all loops share, which makes a window too long to keep; "+
					"give the loops the same period", l.calls)
		}
	}
	return nil
}

func (c *Controller) noteLaw(l *loop, lp *model.LoopPlan) {
	switch {
	case l.Controller.Period == 0 || lp.Continuous:
		c.note("This law stands for one that looks all the time. Give %s the hardware's own period.",
			l.Key("controller.period"))
	case l.fixed == nil && lp.Law.Switches && l.steps > 1:
		c.note("The estimate takes one sample a period, as it does under %s. Without that key, the simulation's "+
			"takes one at every step.", l.Key(model.BitsKey))
	}
	if l.fixed != nil {
		for _, note := range l.fixed.Notes {
			c.note("%s: %s.", l.Key(model.BitsKey), strings.TrimSuffix(note, "."))
		}
	}
	if l.Controller.Delay > 0 {
		c.note("%s = %g is left out: it stands for the latency of the hardware and its cables.",
			l.Key("controller.delay"), l.Controller.Delay)
	}
	gain := l.Controller.Gain
	if gain != nil && *gain != 1 || l.Controller.Varying["controller.gain"] != nil {
		c.note("%s is left out: f and kick are factors of gain*F0, which the drive must supply.",
			l.Key("controller.gain"))
	}
}

func (c *Controller) noteTiming(l *loop) {
	if l.calls == 1 {
		return
	}
	c.note("The loop %s runs in the last of every %d periods. Its inputs count only then, and cover all %[2]d. "+
		"In between, its kick is 0 and its other outputs hold.", l.Name, l.calls)
	if l.fixed != nil && len(l.program.Draws) > 0 {
		c.note("Its generators move on in every period, so it draws other numbers than it did in the simulation.")
	}
}

func (c *Controller) noteRest() {
	var events []string
	for _, e := range c.plan.Setup.Model.Events {
		if e.When != nil || e.Angle != nil && !e.Angle.Only() {
			events = append(events, e.Table)
		}
	}
	if events != nil {
		c.note("The conditions and angles of events are left out (%s). The memory that they read is among the outputs.",
			strings.Join(slices.Compact(events), ", "))
	}
	if !c.Fixed() {
		c.note("This is floating point, so there is no Verilog, which needs %s.", model.BitsKey)
	}
}

// quotedLines returns the assignments that start on each line of the spec.
func (c *Controller) quotedLines() map[int]string {
	const longest = 400
	texts := map[int][]string{}
	for _, l := range c.loops {
		for _, line := range l.program.Lines {
			if line.Number > 0 && !slices.Contains(texts[line.Number], line.Text) {
				texts[line.Number] = append(texts[line.Number], line.Text)
			}
		}
	}
	quoted := map[int]string{}
	for number, assignments := range texts {
		text := []rune(strings.Join(assignments, "; "))
		if len(text) > longest {
			text = append(text[:longest], '…')
		}
		quoted[number] = string(text)
	}
	return quoted
}
