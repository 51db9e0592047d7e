package exact

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
)

// A mean is a smooth function of a real variable unless a run branches on that variable alone. This file finds the real
// variables, and moves each such branch into a flag that the run before sets. The quadrature then meets it as a jump in
// the sample, which it locates, so a grid of any alignment converges at its full order.

// isReal reports whether a formula depends continuously on a current, a random number or a real variable.
func (a *automaton) isReal(e *formula.Expr) bool { return a.anyReal(e) }

// anyReal is isReal for several formulas, which looks at what they share once.
func (a *automaton) anyReal(all ...*formula.Expr) bool {
	real := map[formula.Digest]bool{}
	formula.Walk(func(node *formula.Expr) {
		operands := node.Args()
		switch node.Op() {
		case formula.OpVar:
			v := a.variable(node.Name())
			continuous := func(in input) bool { return in.name == node.Name() && !in.counts }
			real[node.Digest()] = v != nil && v.real || slices.ContainsFunc(a.inputs, continuous)
			return
		case formula.OpSign, formula.OpFloor, formula.OpRound:
			return
		case formula.OpIf, formula.OpPick, formula.OpEntry:
			operands = operands[1:]
		}
		inherits := slices.ContainsFunc(operands, func(x *formula.Expr) bool { return real[x.Digest()] })
		real[node.Digest()] = inherits && !node.Boolean()
	}, all...)
	return slices.ContainsFunc(all, func(e *formula.Expr) bool { return real[e.Digest()] })
}

func (a *automaton) classify(gridded map[string]bool) {
	for changed := true; changed; {
		changed = false
		for _, v := range a.variables {
			if !v.real && (gridded[v.label] || a.isReal(v.next)) {
				v.real, changed = true, true
			}
		}
	}
}

// onlyVariables reports whether a formula reads no input.
func (a *automaton) onlyVariables(e *formula.Expr) bool {
	return !slices.ContainsFunc(a.inputs, func(in input) bool { return e.Uses(in.name) })
}

// derived returns an output of a run as a formula of the variables after it, or nil if they do not determine it.
func (l *lowering) derived(output *formula.Expr) *formula.Expr {
	known, flags := true, map[string]*formula.Expr{}
	result := formula.Substitute(func(e *formula.Expr) *formula.Expr {
		i := slices.IndexFunc(l.variables, func(v *variable) bool { return formula.Equal(v.next, e) })
		if i >= 0 {
			return formula.Var(l.variables[i].name)
		}
		switch {
		case e.Only(formula.Time):
			return e
		case !l.isReal(e):
			name := "part" + strconv.Itoa(len(flags))
			flags[name] = e
			return formula.Var(name)
		}
		known = known && e.Op() != formula.OpVar
		return nil
	}, output)[0]
	if !known {
		return nil
	}
	parts := map[string]*formula.Expr{}
	for _, name := range slices.Sorted(maps.Keys(flags)) {
		v, part := l.add(fmt.Sprintf("%sa part of an output [%d]", l.loop.Prefix(), len(l.variables)), l.key, 0)
		v.next, parts[name] = flags[name], part
	}
	return result.Replace(func(name string) *formula.Expr { return parts[name] })
}

// smooth moves the branches on real variables into flags.
func (a *automaton) smooth(gridded map[string]bool) {
	a.classify(gridded)
	// A flag's own formula may branch on older values again. A few rounds reach all that matter.
	const rounds = 3
	flags := map[formula.Digest]*formula.Expr{}
	for i := range a.actuators {
		act := &a.actuators[i]
		act.early, act.late = a.flagged(act.early, 0, flags), a.flagged(act.late, 0, flags)
	}
	for i, rise := range a.rises {
		a.rises[i] = a.flagged(rise, 1, flags)
	}
	for i := range a.readouts {
		a.readouts[i].value = a.flagged(a.readouts[i].value, 1, flags)
	}
	for round, done := 0, 0; round < rounds; round++ {
		todo := a.variables[done:]
		done = len(a.variables)
		for _, v := range todo {
			v.next = a.flagged(v.next, 1, flags)
		}
	}
}

// flagged returns a formula with a flag for each of its branches on the variables alone. Its time lies so many ticks
// after the run that has set them.
func (a *automaton) flagged(e *formula.Expr, later int, flags map[formula.Digest]*formula.Expr) *formula.Expr {
	flag := func(branch *formula.Expr) *formula.Expr {
		branch = a.shifted(branch, later)
		if flags[branch.Digest()] == nil {
			v, name := a.add("a branch", "", branch.Eval(a.atStart))
			v.next, flags[branch.Digest()] = a.afterRun(branch), name
		}
		return flags[branch.Digest()]
	}
	less := func(x, y *formula.Expr) *formula.Expr { return flag(formula.Call(formula.OpLess, x, y)) }
	return formula.Rewrite(func(node *formula.Expr) *formula.Expr {
		x := node.Args()
		if !a.onlyVariables(node) || !a.anyReal(x...) {
			return node
		}
		switch node.Op() {
		case formula.OpLess, formula.OpLessEqual, formula.OpEqual, formula.OpNotEqual, formula.OpNot,
			formula.OpSign, formula.OpFloor, formula.OpRound:
			return flag(node)
		case formula.OpMin:
			return choose(less(x[0], x[1]), x[0], x[1])
		case formula.OpMax:
			return choose(less(x[0], x[1]), x[1], x[0])
		case formula.OpAbs:
			return choose(less(x[0], constant(0)), formula.Neg(x[0]), x[0])
		case formula.OpClamp:
			return choose(less(x[2], x[0]), x[2], choose(less(x[0], x[1]), x[1], x[0]))
		case formula.OpPick, formula.OpEntry:
			if a.isReal(x[0]) {
				return node.With(append([]*formula.Expr{flag(formula.Call(formula.OpFloor, x[0]))}, x[1:]...)...)
			}
		case formula.OpMod:
			return formula.Sub(x[0], formula.Mul(x[1], flag(formula.Call(formula.OpFloor, formula.Div(x[0], x[1])))))
		}
		return node
	}, e)[0]
}

// atStart gives the variables and the times their values at t = 0.
func (a *automaton) atStart(name string) float64 {
	ticks, timed := timeOffset(name)
	if timed {
		return a.time(ticks)
	}
	return a.variable(name).start
}

// time returns that of a tick.
func (a *automaton) time(tick int) float64 { return a.plan.StepTime(tick * a.tick) }

// prune drops the variables on which nothing depends, and puts the real ones last.
func (a *automaton) prune() {
	needed := map[*variable]bool{}
	var need func(e *formula.Expr, read bool)
	need = func(e *formula.Expr, read bool) {
		for _, name := range e.Vars() {
			v := a.variable(name)
			if v == nil {
				continue
			}
			v.read = v.read || read
			if !needed[v] {
				needed[v] = true
				need(v.next, true)
			}
		}
	}
	for _, act := range a.actuators {
		need(act.early, false)
		need(act.late, false)
	}
	for _, r := range a.readouts {
		need(r.value, true)
	}
	for _, e := range a.rises {
		need(e, true)
	}
	a.variables = slices.DeleteFunc(a.variables, func(v *variable) bool { return !needed[v] })
	dropped := func(name string) bool { return name[0] == 's' && a.variable(name) == nil }
	a.checks = slices.DeleteFunc(a.checks, func(c check) bool { return slices.ContainsFunc(c.Value.Vars(), dropped) })
	// Counts are summed over first, and the currents, along which most jumps lie, are integrated last.
	order := func(in input) int {
		return int(numeric.Indicator(!in.counts) + numeric.Indicator(!in.counts && in.loop >= 0))
	}
	slices.SortStableFunc(a.inputs, func(x, y input) int { return order(x) - order(y) })
	slices.SortStableFunc(a.variables, func(x, y *variable) int {
		return int(numeric.Indicator(x.real) - numeric.Indicator(y.real))
	})
}

// tallies lists the formulas of a run whose means are wanted: the names in memory, and then the rises.
func (a *automaton) tallies() []*formula.Expr {
	var all []*formula.Expr
	for _, r := range a.readouts {
		if r.kept == nil {
			all = append(all, r.value)
		}
	}
	return append(all, a.rises...)
}

// results lists all that a run gives: the variables' next values, and then the tallies.
func (a *automaton) results() []*formula.Expr {
	var all []*formula.Expr
	for _, v := range a.variables {
		all = append(all, v.next)
	}
	return append(all, a.tallies()...)
}

// reals returns the variables that go on a grid.
func (a *automaton) reals() []*variable {
	first := slices.IndexFunc(a.variables, func(v *variable) bool { return v.real })
	if first < 0 {
		return nil
	}
	return a.variables[first:]
}

// at returns formulas as they are at the run that ends a tick.
func (a *automaton) at(tick int, formulas []*formula.Expr) []*formula.Expr {
	return formula.Narrowed(func(name string) formula.Interval {
		ticks, timed := timeOffset(name)
		if timed {
			return formula.Between(a.time(tick + ticks))
		}
		if slices.Contains(a.inputs, input{name: name, loop: -1}) {
			return formula.Between(math.SmallestNonzeroFloat64, 1)
		}
		return formula.Between(-math.MaxFloat64, math.MaxFloat64)
	}, formulas...)
}

// usesTime reports whether any of some formulas does.
func usesTime(formulas ...*formula.Expr) bool {
	return slices.ContainsFunc(formulas, func(e *formula.Expr) bool {
		return slices.ContainsFunc(e.Vars(), func(name string) bool { return strings.HasPrefix(name, formula.Time) })
	})
}

// mostClicks returns the number of clicks, up to a limit, from which on the runs do not tell more from fewer.
func (a *automaton) mostClicks(in input, limit int) int {
	for clicks := 1; clicks < limit; clicks++ {
		beyond := formula.Narrowed(func(name string) formula.Interval {
			if name == in.name {
				return formula.Between(float64(clicks), float64(limit))
			}
			return formula.Between(-math.MaxFloat64, math.MaxFloat64)
		}, a.results()...)
		if !slices.ContainsFunc(beyond, func(e *formula.Expr) bool { return e.Uses(in.name) }) {
			return clicks
		}
	}
	return limit
}
