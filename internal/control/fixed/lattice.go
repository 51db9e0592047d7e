package fixed

import (
	"math"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// slack is the relative error of a few operations in floating point.
const slack = 1e-14

func isWhole(x float64) bool { return math.Abs(x-math.Round(x)) <= slack*math.Abs(x) }

// snapped takes rounding off a whole number.
func snapped(x float64) float64 {
	if isWhole(x) {
		return math.Round(x)
	}
	return x
}

// commonStep returns the greatest number of which two are whole multiples, or NaN if it would be far smaller than both.
func commonStep(a, b float64) float64 {
	const mostParts = 1 << 16
	small, large := min(math.Abs(a), math.Abs(b)), max(math.Abs(a), math.Abs(b))
	if small == 0 {
		return large
	}
	// The denominators are those of the ratio's continued fraction.
	ratio := large / small
	rest, before := ratio, 0.0
	for parts := 1.0; parts <= mostParts; {
		if isWhole(ratio * parts) {
			return small / parts
		}
		rest = 1 / (rest - math.Floor(rest))
		before, parts = parts, math.Floor(rest)*parts+before
	}
	return math.NaN()
}

// lattice returns a number of which some values are always whole multiples, or NaN.
func lattice(values ...value) (step float64) {
	for _, v := range values {
		if v.shift != nil {
			return math.NaN()
		}
		for _, t := range v.terms {
			step = commonStep(step, t.weight)
		}
		step = commonStep(step, v.offset)
	}
	return step
}

// grain describes a number that is always a whole multiple of step. A step of NaN says that there is none.
type grain struct {
	step float64
	kind kind
}

// keepsExact says whether a number of some size is worth keeping as a count of its steps. Whole numbers and times are,
// however long. Any other is if that takes no more than its length.
func (p *pass) keepsExact(g grain, size float64, length int) bool {
	if g.kind == counted && (isWhole(g.step) || isWhole(g.step/p.program.Period)) {
		length = widest
	}
	return size < g.step*power(length-1)
}

// findGrains supposes that each cell stays a multiple of its start, and refines that until it holds.
func (p *pass) findGrains() {
	const patience = 4
	known := map[formula.Digest]grain{}
	for name, in := range p.Inputs {
		known[formula.Var(name).Digest()] = grain{in.Scale, in.kind()}
	}
	for name := range p.draws {
		known[formula.Var(name).Digest()] = grain{math.NaN(), rounded}
	}
	known[formula.Var(formula.Time).Digest()] = grain{step: p.program.Period}
	changes := map[formula.Digest]int{}
	changed := true
	refine := func(variable, next *formula.Expr) {
		old, g := known[variable.Digest()], known[next.Digest()]
		g = grain{commonStep(old.step, g.step), max(old.kind, g.kind)}
		if math.IsNaN(old.step) || g.kind == old.kind && math.Abs(g.step-old.step) <= slack*old.step {
			return
		}
		changes[variable.Digest()]++
		if changes[variable.Digest()] > patience {
			g.step = math.NaN()
		}
		known[variable.Digest()], changed = g, true
	}
	for _, c := range p.cells {
		known[c.old.Digest()] = grain{step: math.Abs(c.Start)}
	}
	for changed {
		changed = false
		for _, e := range p.nodes {
			if e.Op() != formula.OpVar {
				known[e.Digest()] = grainOf(e, known)
			}
		}
		for _, c := range p.cells {
			refine(c.old, c.Next)
		}
		for _, h := range p.program.Histories {
			refine(formula.Var(h.Var), h.Input)
		}
	}
	for _, c := range p.cells {
		c.grain = known[c.old.Digest()]
	}
}

func grainOf(e *formula.Expr, known map[formula.Digest]grain) (g grain) {
	join := func(weight float64, x *formula.Expr) {
		other := known[x.Digest()]
		if weight != 0 {
			g = grain{commonStep(g.step, weight*other.step), max(g.kind, other.kind)}
		}
	}
	x, constant := e.Constant()
	op, weights := e.Op(), linear(e)
	switch {
	case constant:
		g.step = math.Abs(x)
	case e.Boolean(), op == formula.OpFloor, op == formula.OpRound, op == formula.OpSign:
		g.step = 1
	case weights != nil:
		for i, operand := range e.Args() {
			join(weights[i], operand)
		}
	case op == formula.OpMul, op == formula.OpDot:
		left, right := e.Factors()
		for i, factor := range left {
			join(known[factor.Digest()].step, right[i])
			g.kind = max(g.kind, known[factor.Digest()].kind)
		}
	case op == formula.OpEntry:
		for _, entry := range e.Constants() {
			g.step = commonStep(g.step, entry)
		}
	case op == formula.OpAbs, op == formula.OpMod:
		for _, operand := range e.Args() {
			join(1, operand)
		}
	case choices(e) != nil:
		for _, way := range choices(e) {
			join(1, way)
		}
	default:
		return grain{math.NaN(), rounded}
	}
	return g
}
