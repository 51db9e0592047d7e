package exact

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
)

// rule is the automaton's run at one tick, with the moves that have been worked out for it.
type rule struct {
	formulas []*formula.Expr
	// tape gives the formulas, and then the branches.
	*tape
	// branches is by input, and holds those that no later input has a part in. Used says whether the run reads it.
	branches [][]branch
	used     []bool
	// moves is by ending and then by group, and nil where they are not known yet.
	moves [][]*moves
}

// source is a group in a tick that has ended with some outcomes.
type source struct{ group, ending int32 }

// known returns the moves from a source, or nil.
func (r *rule) known(s source) *moves {
	if int(s.ending) >= len(r.moves) || int(s.group) >= len(r.moves[s.ending]) {
		return nil
	}
	return r.moves[s.ending][s.group]
}

// reserve makes room for the moves from a source. It returns how many places that has added.
func (r *rule) reserve(s source) int {
	r.moves = append(r.moves, make([][]*moves, max(int(s.ending)+1-len(r.moves), 0))...)
	added := max(int(s.group)+1-len(r.moves[s.ending]), 0)
	r.moves[s.ending] = append(r.moves[s.ending], make([]*moves, added)...)
	return added
}

// branch is a number at whose zeros, or whose whole values, a formula jumps or bends.
type branch struct {
	slot  int
	whole bool
}

// side tells apart the values of a branch between which a formula is smooth.
func (b branch) side(x float64) float64 {
	if b.whole {
		return math.Floor(x)
	}
	return numeric.Indicator(x > 0)
}

func newRule(a *automaton, formulas []*formula.Expr) *rule {
	var signs, wholes []*formula.Expr
	formula.Walk(func(e *formula.Expr) {
		x := e.Args()
		switch e.Op() {
		case formula.OpLess, formula.OpLessEqual, formula.OpMin, formula.OpMax:
			signs = append(signs, formula.Sub(x[0], x[1]))
		case formula.OpClamp:
			signs = append(signs, formula.Sub(x[0], x[1]), formula.Sub(x[0], x[2]))
		case formula.OpAbs, formula.OpSign, formula.OpAtan2:
			signs = append(signs, x[0])
		case formula.OpFloor, formula.OpPick, formula.OpEntry:
			wholes = append(wholes, x[0])
		case formula.OpRound:
			wholes = append(wholes, formula.Add(x[0], constant(0.5)))
		case formula.OpMod:
			wholes = append(wholes, formula.Div(x[0], x[1]))
		}
	}, formulas...)
	variables, inputs := a.names()
	r := &rule{formulas: formulas, tape: newTape(variables, inputs, slices.Concat(formulas, signs, wholes))}
	r.branches = make([][]branch, len(inputs))
	for i, slot := range r.outputs[len(formulas):] {
		b, level := branch{slot, i >= len(signs)}, r.levels[slot]
		if level >= 0 && !slices.Contains(r.branches[level], b) {
			r.branches[level] = append(r.branches[level], b)
		}
	}
	for _, name := range inputs {
		r.used = append(r.used, slices.ContainsFunc(formulas, func(e *formula.Expr) bool { return e.Uses(name) }))
	}
	return r
}

func (r *rule) is(formulas []*formula.Expr) bool {
	return slices.EqualFunc(r.formulas, formulas, formula.Equal)
}
