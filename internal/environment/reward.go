package environment

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
)

// reward is the objective of one trajectory, negated if less is better.
type reward struct {
	name string
	sign float64
	// inputs names the observables that it reads, and observables gives their indices.
	inputs      []string
	observables []int
	// derived is nil if the objective is itself an observable.
	derived *formula.Expr
}

func newReward(plan *model.Plan) reward {
	output := plan.Setup.Output
	name, minimize := output.Objective()
	r := reward{name: name, sign: 1, inputs: output.ObjectiveInputs()}
	if minimize {
		r.sign = -1
	}
	saved := engine.Observables(plan)
	for _, input := range r.inputs {
		r.observables = append(r.observables, slices.Index(saved, input))
	}
	i := output.DerivedIndex(name)
	if i >= 0 {
		r.derived = output.Derived[i].Formula
	}
	return r
}

// linear reports whether a formula is built so that its mean over trajectories is its value at the means.
func linear(e *formula.Expr) bool {
	if e.Only(formula.Time) {
		return true
	}
	x := e.Args()
	switch e.Op() {
	case formula.OpVar:
		return true
	case formula.OpAdd, formula.OpSub:
		return linear(x[0]) && linear(x[1])
	case formula.OpMul:
		return x[0].Only(formula.Time) && linear(x[1]) || linear(x[0]) && x[1].Only(formula.Time)
	case formula.OpDiv:
		return linear(x[0]) && x[1].Only(formula.Time)
	}
	return false
}

// rewardMachine works out the rewards of one batch.
type rewardMachine struct {
	reward
	// rows holds a copy of each input of a derived objective, by variable.
	rows map[string][]float64
}

func (r reward) start(count int) *rewardMachine {
	m := &rewardMachine{r, map[string][]float64{}}
	for _, input := range r.inputs {
		m.rows[model.QuantityVar(input)] = make([]float64, count)
	}
	return m
}

// read fills the rewards of a batch that awaits a decision.
func (m *rewardMachine) read(b *engine.Batch, rewards []float64) error {
	for i, observable := range m.observables {
		row, err := b.Peek(observable)
		if err != nil {
			return err
		}
		if row == nil {
			return fmt.Errorf("there is no reward at t = %g, since %s has no value yet", now(b), m.inputs[i])
		}
		if m.derived == nil {
			copy(rewards, row)
		} else {
			copy(m.rows[model.QuantityVar(m.inputs[i])], row)
		}
	}
	if m.derived != nil {
		m.derive(now(b), rewards)
	}
	for lane, x := range rewards {
		if !numeric.Finite(x) {
			return fmt.Errorf("derived.%s: the reward is not finite at t = %g", m.name, now(b))
		}
		rewards[lane] = m.sign * x
	}
	return nil
}

func (m *rewardMachine) derive(t float64, rewards []float64) {
	for lane := range rewards {
		rewards[lane] = m.derived.Eval(func(name string) float64 {
			if name == formula.Time {
				return t
			}
			return m.rows[name][lane]
		})
	}
}

func now(b *engine.Batch) float64 { return b.Plan().StepTime(b.Steps()) }
