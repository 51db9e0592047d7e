package formula

import "math"

// FailsWhere returns a formula that is NaN where a condition holds, and 0 elsewhere.
func FailsWhere(condition *Expr) *Expr { return Call(OpIf, condition, Const(math.NaN()), Const(0)) }

// HiddenNaNs returns an alarm for each formula. The alarm is NaN where the formula's value rests on a NaN that a
// comparison, a condition or a power has turned into a number, and 0 elsewhere. It is the constant 0 if the
// variables' bounds rule that out. A branch that is not taken does not count, nor does one side of an and, an or or
// a product that the other settles.
//
// The caller is to test the formulas in order, each with its alarm, so an alarm takes all earlier formulas to be
// sound.
func HiddenNaNs(of func(name string) Interval, roots ...*Expr) []*Expr {
	s := nanSearch{bounds: nodeBounds(of, roots), alarms: map[Digest]*Expr{}, zero: Const(0)}
	alarms := make([]*Expr, len(roots))
	for i, e := range roots {
		alarms[i] = s.hidden(e)
		s.alarms[e.digest] = s.zero
		delete(s.bounds, e.digest)
	}
	return alarms
}

type nanSearch struct {
	// bounds leaves out the nodes that are known to be sound.
	bounds map[Digest]Interval
	alarms map[Digest]*Expr
	zero   *Expr
}

// hidden returns a node's alarm.
func (s nanSearch) hidden(e *Expr) *Expr {
	if s.alarms[e.digest] == nil {
		s.alarms[e.digest] = s.fromOperands(e)
	}
	return s.alarms[e.digest]
}

func (s nanSearch) allHidden(nodes []*Expr) []*Expr {
	alarms := make([]*Expr, len(nodes))
	for i, e := range nodes {
		alarms[i] = s.hidden(e)
	}
	return alarms
}

// spoilt is like hidden, but is also NaN where the node itself is.
func (s nanSearch) spoilt(e *Expr) *Expr {
	if !s.bounds[e.digest].Undefined {
		return s.hidden(e)
	}
	return Add(s.hidden(e), Call(OpClamp, e, s.zero, s.zero))
}

func (s nanSearch) fromOperands(e *Expr) *Expr {
	x, alarmOf := e.args, s.hidden
	switch e.op { // the others pass NaN on
	case OpIf:
		return Add(s.spoilt(x[0]), Call(OpIf, x[0], s.hidden(x[1]), s.hidden(x[2])))
	case OpAnd, OpOr:
		return Add(s.unlessSettled(e.op, s.spoilt(x[0]), x[1]), s.unlessSettled(e.op, s.spoilt(x[1]), x[0]))
	case OpMul:
		return Add(s.unlessSettled(e.op, s.hidden(x[0]), x[1]), s.unlessSettled(e.op, s.hidden(x[1]), x[0]))
	case OpDot:
		alarms := make([]*Expr, len(x))
		for i, factor := range x {
			alarms[i] = s.unlessSettled(OpMul, s.hidden(factor), x[(i+len(x)/2)%len(x)])
		}
		return Sum(alarms)
	case OpCombination, OpCurve:
		return Sum(s.allHidden(x))
	case OpPick:
		return Add(s.spoilt(x[0]), Pick(x[0], s.allHidden(x[1:])))
	case OpLess, OpLessEqual, OpEqual, OpNotEqual, OpNot:
		alarmOf = s.spoilt
	case OpPow:
		if x[1].op != OpConst { // NaN^0 and 1^NaN are 1
			alarmOf = s.spoilt
		}
	}
	alarm := s.zero
	for _, operand := range x {
		alarm = Add(alarm, alarmOf(operand))
	}
	return alarm
}

// unlessSettled silences the alarm of one operand where the other is sound and decides the result alone.
func (s nanSearch) unlessSettled(op Op, alarm, other *Expr) *Expr {
	if alarm.is(0) {
		return alarm
	}
	sound := Add(other, s.spoilt(other))
	settles := Call(OpEqual, sound, s.zero)
	if op == OpOr {
		settles = Call(OpLess, s.zero, Call(OpAbs, sound))
	}
	return Call(OpIf, settles, s.zero, alarm)
}
