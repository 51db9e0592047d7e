package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

// lawOf returns the descriptor of a stored loop's law. One that this version does not know is taken to drive somehow.
func lawOf(l output.Loop) *model.Law {
	return cmp.Or(engine.Catalog().Law(l.Law), &model.Law{Name: l.Law, Drive: model.Graded})
}

// steers reports whether a loop has an f worth drawing. That of direct feedback only says that it is connected, that
// of the law on is always 1, and that of a program which only kicks is always 0.
func (p *point) steers(l output.Loop) bool {
	law, control := lawOf(l), p.Curve("control"+l.Suffix())
	if !law.Responds() || law.Drive == model.Wired || control == nil {
		return false
	}
	nonzero := func(x float64) bool { return math.Abs(x) > 0 }
	return law.Seeks || law.Switches || slices.ContainsFunc(control.Mean, nonzero) ||
		slices.ContainsFunc(control.Std, nonzero) || nonzero(p.metric(metrics.Duty+l.Suffix()))
}

// switches reports whether a loop turns its drive on and off, so that its switches and its duty mean something.
func (p *point) switches(l output.Loop) bool {
	return p.steers(l) && (lawOf(l).Seeks || lawOf(l).Switches || isOnOrOff(p.Curve("control"+l.Suffix()), p.N))
}

// isOnOrOff reports whether the control of n trajectories is always 0 or 1. No other with the same mean in between
// scatters as much. An exact point has no scatter to tell by.
func isOnOrOff(control *runner.Curve, n int) bool {
	const rounding = 1e-6
	for i, mean := range control.Mean {
		variance := 0.0
		if n > 1 {
			variance = control.Std[i] * control.Std[i] * float64(n-1) / float64(n)
		}
		excess := mean*(1-mean) - variance
		if excess < -rounding || n > 0 && excess > rounding {
			return false
		}
	}
	return true
}

// averagesRecord reports whether a loop has an estimate that does not come from the state.
func averagesRecord(l output.Loop) bool {
	kind := engine.Catalog().Estimator(l.Estimator)
	return l.Estimator != "" && (kind == nil || !kind.ReadsState)
}
