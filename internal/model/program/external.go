package program

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// MaxExternal bounds the observations of one decision, and likewise its actions.
const MaxExternal = 4096

// External is a decision that a program hands to its caller, in the middle of each period's run.
type External struct {
	Observations []*formula.Expr
	// Actions names the variables that hold the caller's answer.
	Actions []string
	// Lines and Histories count those of the program that come before the decision.
	Lines, Histories int
}

// Ask hands observations to the caller, and returns the actions. A program asks at most once.
func (b *Builder) Ask(observations []*formula.Expr, actions int) []*formula.Expr {
	for _, o := range observations {
		b.Lines = append(b.Lines, Line{Part: "an observation of external(…)", Value: o})
	}
	b.External = &External{Observations: observations, Lines: len(b.Lines), Histories: len(b.Histories)}
	answer := make([]*formula.Expr, actions)
	for i := range answer {
		answer[i] = formula.Var(b.variable("action"))
		b.External.Actions = append(b.External.Actions, answer[i].Name())
	}
	return answer
}

// Asks reports whether there is a program, and it hands a decision to its caller.
func (p *Program) Asks() bool { return p != nil && p.External != nil }

// Clamps returns, for each action that the program clamps between constants, the interval that holds all those clamps.
func (p *Program) Clamps() map[string]formula.Interval {
	clamps := map[string]formula.Interval{}
	formula.Walk(func(e *formula.Expr) {
		if e.Op() != formula.OpClamp || !slices.Contains(p.External.Actions, e.Args()[0].Name()) {
			return
		}
		action := e.Args()[0].Name()
		low, lowFixed := e.Args()[1].Constant()
		high, highFixed := e.Args()[2].Constant()
		if !lowFixed || !highFixed {
			return
		}
		known, seen := clamps[action]
		if seen {
			low, high = min(low, known.Low), max(high, known.High)
		}
		clamps[action] = formula.Between(low, high)
	}, p.Formulas()...)
	return clamps
}

// Unattended returns a copy of the program that needs no caller. Each action jumps at random between the ends of its
// range, in some trajectories every few periods and in others hardly ever.
func (p *Program) Unattended(ranges []formula.Interval) *Program {
	// No evaluation has named as many variables.
	b := &Builder{Program: *p, variables: math.MaxInt32 / 2}
	b.External, b.Cells, b.Draws = nil, slices.Clone(p.Cells), slices.Clone(p.Draws)
	choose := func(condition, yes, no *formula.Expr) *formula.Expr {
		return formula.Call(formula.OpIf, condition, yes, no)
	}
	less := func(x, y *formula.Expr) *formula.Expr { return formula.Call(formula.OpLess, x, y) }
	drawn, keepRate := b.Cell("rate", 0)
	started, u := less(formula.Const(0), drawn), b.Draw(false)
	rate := keepRate(choose(started, drawn, formula.Mul(u, formula.Mul(u, u))))
	chance := choose(started, rate, formula.Const(1))
	actions := map[string]*formula.Expr{}
	for i, name := range p.External.Actions {
		held, keep := b.Cell("action", 0)
		u = b.Draw(false)
		end := choose(less(u, formula.Scale(0.5, chance)), formula.Const(ranges[i].Low), formula.Const(ranges[i].High))
		actions[name] = keep(choose(less(chance, u), held, end))
	}
	b.replace(actions)
	return &b.Program
}
