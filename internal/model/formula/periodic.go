package formula

import "math"

// Frequencies returns the ω of a formula that holds the time only in sines and cosines of ωt + φ. It reports whether
// the formula is one.
func (e *Expr) Frequencies() (all []float64, periodic bool) {
	timed := map[Digest]bool{} // the nodes that hold the time in another way
	slopes := map[Digest]float64{}
	Walk(func(node *Expr) {
		slopes[node.digest] = node.linearSlope(slopes)
		if (node.op == OpSin || node.op == OpCos) && !math.IsNaN(slopes[node.args[0].digest]) {
			all = append(all, math.Abs(slopes[node.args[0].digest]))
			return
		}
		timed[node.digest] = node.op == OpVar
		for _, a := range node.args {
			timed[node.digest] = timed[node.digest] || timed[a.digest]
		}
	}, e)
	return all, !timed[e.digest]
}

// linearSlope returns that of a node which is linear in the time, and otherwise NaN, given those of its operands.
func (e *Expr) linearSlope(slopes map[Digest]float64) float64 {
	switch {
	case e.op == OpConst:
		return 0
	case e.op == OpVar && e.name == Time:
		return 1
	case e.op == OpAdd:
		return slopes[e.args[0].digest] + slopes[e.args[1].digest]
	case e.op == OpSub:
		return slopes[e.args[0].digest] - slopes[e.args[1].digest]
	case e.op == OpMul && e.args[0].op == OpConst:
		return e.args[0].value * slopes[e.args[1].digest]
	case e.op == OpCombination:
		sum := 0.0
		for i, weight := range e.constants.values {
			sum += float64(weight * slopes[e.args[i].digest])
		}
		return sum
	case e.op == OpDiv && e.args[1].op == OpConst:
		return slopes[e.args[0].digest] / e.args[1].value
	}
	return math.NaN()
}
