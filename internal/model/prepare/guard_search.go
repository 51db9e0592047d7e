package prepare

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
)

// guardSearch looks for a time and a draw at which a guard fails.
type guardSearch struct {
	setup  *model.Setup
	bounds map[string]formula.Interval
}

// refute tries all times with the nominal values of the other variables, and then some times with the draws of the states.
// If probe is set, it also moves the variables that only the run will know, which suits a guard that should hold for any values.
func (s guardSearch) refute(g model.Guard, probe bool) error {
	nominal := s.setup.Nominal()
	if t, failed := s.firstFailure(g.Formula, nominal); failed {
		return model.Refuse(g.Key, "%s at t = %.6g", causeAt(g, nominal, t), t)
	}
	if err := s.refuteDraws(g, nominal); err != nil || !probe {
		return err
	}
	for _, name := range g.Formula.Vars() {
		for _, shift := range []float64{1, -1} {
			values := maps.Clone(nominal)
			values[name] = min(max(nominal[name]+shift, s.bounds[name].Low), s.bounds[name].High)
			if t, failed := s.someFailure(g.Formula, values); failed && name != formula.Time {
				return model.Refuse(g.Key, "%s at t = %.6g if %s = %.6g", causeAt(g, values, t), t, name, values[name])
			}
		}
	}
	return nil
}

func (s guardSearch) refuteDraws(g model.Guard, nominal map[string]float64) error {
	// Any later state meets the guard when it runs.
	mostStates := affordable(g.Formula, 5000)
	disorder := slices.DeleteFunc(s.setup.Disorder(), func(r model.Random) bool { return !g.Formula.Uses(r.Var()) })
	values := maps.Clone(nominal)
	for state := 0; state < min(s.setup.Ensemble.States, mostStates) && len(disorder) > 0; state++ {
		for _, r := range disorder {
			values[r.Var()] = r.Draw(s.setup.Ensemble.Seed, state)
		}
		if t, failed := s.someFailure(g.Formula, values); failed {
			var draws []string
			for _, r := range disorder {
				draws = append(draws, fmt.Sprintf("%s = %.6g", r.Name, values[r.Var()]))
			}
			return model.Refuse(g.Key, "%s at t = %.6g in state %d, which draws %s",
				causeAt(g, values, t), t, state, strings.Join(draws, " and "))
		}
	}
	return nil
}

func causeAt(g model.Guard, values map[string]float64, t float64) string {
	return g.CauseAt(t, func(name string) float64 { return values[name] })
}

// affordable returns how often a search works a formula out: at most so many times, and fewer if it is long.
func affordable(e *formula.Expr, most int) int {
	const least, nodes = 16, 500_000
	return min(max(nodes/e.Nodes(), least), most)
}

// someFailure tries a few times, of which the inner ones are not round.
func (s guardSearch) someFailure(e *formula.Expr, values map[string]float64) (t float64, failed bool) {
	for _, share := range []float64{0, 0.118, 0.382, 0.618, 0.854, 1} {
		if t = share * s.setup.Simulation.Duration; !numeric.Finite(e.At(values, t)) {
			return t, true
		}
		if !e.Uses(formula.Time) {
			break
		}
	}
	return 0, false
}

// firstFailure halves the stretches of time in which the formula's bounds are not finite, until a value is not or its budget
// is spent. A pole that no float hits exactly counts too.
func (s guardSearch) firstFailure(e *formula.Expr, values map[string]float64) (t float64, failed bool) {
	const pole = 1e12
	budget := affordable(e, 2048)
	e = e.InTime(values)
	duration := s.setup.Simulation.Duration
	if !numeric.Finite(e.At(nil, 0)) {
		return 0, true
	}
	t, failed = duration, !numeric.Finite(e.At(nil, duration))
	usual := 0.0
	for _, share := range []float64{0.118, 0.382, 0.618, 0.854} {
		if x := math.Abs(e.At(nil, share*duration)); numeric.Finite(x) {
			usual = max(usual, x)
		}
	}
	queue := []formula.Interval{formula.Between(0, duration)}
	for i := 0; i < len(queue) && i < budget; i++ {
		during := queue[i]
		if during.Low >= t || e.Bounds(func(string) formula.Interval { return during }).Finite() {
			continue
		}
		middle := (during.Low + during.High) / 2
		x, finest := e.At(nil, middle), during.High-during.Low <= 1e-15*duration
		if middle < t && (!numeric.Finite(x) || finest && usual > 0 && math.Abs(x) > pole*usual) {
			t, failed = middle, true
		}
		if !finest {
			queue = append(queue, formula.Between(during.Low, middle), formula.Between(middle, during.High))
		}
	}
	return t, failed
}
