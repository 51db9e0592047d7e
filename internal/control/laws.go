package control

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/spectrum"
)

// Laws describes the laws. Lanczos serves the norms of large operators.
func Laws(lanczos spectrum.Recurrence) []*model.Law {
	return []*model.Law{
		switchingLaw(), offLaw(), onLaw(), lyapunovLaw(lanczos), noiseLaw(), directLaw(), programLaw(), lqgLaw(),
	}
}

// constant writes the program that sets f once, at the start.
func constant(f float64) func(*model.Plan, int, int) *program.Program {
	return func(*model.Plan, int, int) *program.Program {
		b := program.NewBuilder(math.Inf(1))
		b.AtStart, b.F = true, formula.Const(f)
		return &b.Program
	}
}

func offLaw() *model.Law {
	return &model.Law{Name: "off", Help: "Only monitors.", Proved: true, Write: constant(0)}
}

func onLaw() *model.Law {
	return &model.Law{Name: "on", Help: "Drives all the time.", Drive: model.Gated, Proved: true, Write: constant(1)}
}

// directLaw is Wiseman and Milburn's feedback of the record: each increment turns the state by exp(−iF dy/√η). That is
// part of the plan's motion. Its f is 1, for "connected".
func directLaw() *model.Law {
	return &model.Law{
		Name: "direct", Help: "Feeds the measured current back through gain·F0.",
		Drive: model.Wired, Write: constant(1),
		Refuses: func(l *model.Loop) error {
			if l.Controller.Period != 0 {
				return model.Refuse(l.Key("controller.period"),
					`the law "direct" feeds back every increment, so it takes no period`)
			}
			return needsCurrent(l)
		},
	}
}

// needsCurrent refuses a counter.
func needsCurrent(l *model.Loop) error {
	if l.Detection != model.Counting {
		return nil
	}
	return model.Refuse(l.Key("controller.law"),
		`the law %q needs a homodyne current; "switching" and "lyapunov" work with counting`, l.Controller.Law)
}

const programKey = model.ProgramKey

func programLaw() *model.Law {
	return &model.Law{
		Name: "program", Help: "Runs the lines of `controller.program` once a period.",
		Drive: model.Graded, Uses: []string{"controller.period", programKey, "controller.memory.NAME"},
		Fit: fitProgram, Write: writeGiven,
		Saves: func(l *model.Loop) (names []string) {
			for _, cell := range memoryOf(l) {
				if !cell.Unsaved {
					names = append(names, program.Applied(cell.Name, ""))
				}
			}
			return names
		},
		Refuses: func(l *model.Loop) error {
			if l.Controller.Period == 0 {
				return model.Refuse(l.Key("controller.period"),
					`is required under the law "program", which runs once a period`)
			}
			if l.Controller.Program == nil {
				return model.Refuse(l.Key(programKey), `is required under the law "program"`)
			}
			return nil
		},
	}
}

// writeGiven returns the program that a loop holds.
func writeGiven(p *model.Plan, k, _ int) *program.Program {
	written := *p.Setup.Model.Loops[k].Controller.Program
	written.Period = p.Setup.Model.Loops[k].Controller.Period // which a Go caller may have changed since
	return &written
}

func memoryOf(l *model.Loop) []program.Cell {
	if l.Controller.Program == nil {
		return nil
	}
	return l.Controller.Program.Memory
}

// fitProgram gives a program whose f can only be 0 or 1 the faster drive of the laws that switch.
func fitProgram(law *model.Law, l *model.Loop) {
	p := l.Controller.Program
	switch {
	case p == nil || !p.Drives() && !p.Kicks():
		law.Drive = model.Undriven
	case p.Gated():
		law.Drive = model.Gated
	}
	law.ReadsState = p != nil && len(p.Expectations) > 0
}
