package spec

import (
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// maxOperatorBytes bounds the operators of one point.
const maxOperatorBytes = 8 << 30

// reader evaluates entries one after another, and keeps the first error. A nil entry gives the zero value.
type reader struct {
	*scope
	err   error
	bytes int64
}

func (in *reader) keep(e *entry, err error) {
	if in.err == nil {
		in.err = in.source.wrap(e.Entry, err)
	}
}

func (in *reader) skips(e *entry) bool { return e == nil || in.err != nil }

func (in *reader) word(e *entry) string {
	if e == nil {
		return ""
	}
	return e.word
}

// checkSign refuses a number below its key's interval.
func (in *reader) checkSign(e *entry, x float64) {
	switch interval := e.def.interval; {
	case interval == "" || x > 0 || x == 0 && strings.HasPrefix(interval, "["):
	case interval == positive:
		in.keep(e, in.source.fault(e.Entry, "must be positive, not %v", x))
	case interval == nonNegative:
		in.keep(e, in.source.fault(e.Entry, "must be 0 or more, not %v", x))
	default:
		in.keep(e, in.source.fault(e.Entry, "%v is outside %s", x, interval))
	}
}

func (in *reader) number(e *entry) float64 {
	if in.skips(e) {
		return 0
	}
	x, err := in.real(e)
	in.keep(e, err)
	in.checkSign(e, x)
	return x
}

func (in *reader) optional(e *entry) *float64 {
	if e == nil {
		return nil
	}
	return new(in.number(e))
}

func (in *reader) whole(e *entry) int64 {
	if in.skips(e) {
		return 0
	}
	n, err := in.integer(e)
	in.keep(e, err)
	in.checkSign(e, float64(n))
	return n
}

func (in *reader) count(e *entry) int { return int(in.whole(e)) }

func (in *reader) evaluate(e *entry) expr.Value {
	if in.skips(e) {
		return expr.Value{}
	}
	v, err := in.value(e)
	in.keep(e, err)
	return v
}

func (in *reader) operator(e *entry) *model.Operator {
	if v := in.evaluate(e); v.Varies() {
		return in.varyingOperator(e, v, func(err error) error { return err })
	}
	if a := in.constant(e); a != nil {
		return model.Constant(a)
	}
	return nil
}

// constant returns an operator that does not vary, or nil.
func (in *reader) constant(e *entry) *op.Op {
	v := in.evaluate(e)
	if in.skips(e) {
		return nil
	}
	a, err := v.Op(in.size)
	if in.keep(e, err); err != nil || !in.reserve(e, a) {
		return nil
	}
	return a
}

// operators returns the items of a list, and each as an operator.
func (in *reader) operators(e *entry) ([]expr.Item, []*model.Operator) {
	if in.skips(e) {
		return nil, nil
	}
	items, err := in.list(e)
	if in.keep(e, err); in.err != nil {
		return nil, nil
	}
	n, err := in.size()
	in.keep(e, err)
	var all []*model.Operator
	for _, item := range items {
		if _, isKet := item.Amplitudes(); !isKet && item.Size() != 0 && item.Size() != n && !in.gaussian() {
			in.keep(e, item.Errorf("the operator is %d×%[1]d, but the system is %d×%[2]d", item.Size(), n))
			return nil, nil
		}
		if item.Varies() && e.def.role != auxiliary {
			all = append(all, in.varyingOperator(e, item.Value, func(err error) error { return item.Errorf("%w", err) }))
			continue
		}
		a, err := item.Op(in.size)
		if err != nil {
			in.keep(e, item.Errorf("%w", err))
			return nil, nil
		}
		if !in.reserve(e, a) {
			return nil, nil
		}
		all = append(all, model.Constant(a))
	}
	return items, all
}

// reserve counts the memory of an operator.
func (in *reader) reserve(e *entry, a *op.Op) bool {
	_, err := in.size()
	in.keep(e, err)
	if in.gaussian() && a.Dim() != op.Unbounded {
		in.keep(e, in.source.fault(e.Entry, "is a matrix, but with Gaussian states an operator is made of a, adag and num"))
	}
	if in.bytes += int64(a.Stored()) * 16; in.bytes > maxOperatorBytes {
		in.keep(e, in.source.fault(e.Entry, "the point's operators would take more than %d GB, which is the limit", maxOperatorBytes>>30))
	}
	return in.err == nil
}
