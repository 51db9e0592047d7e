package environment_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/environment"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// qubitSystem ends within [controller].
const qubitSystem = `
[system]
qubits = 1
H0 = "0.3*Z(1)"
L = "0.7*Z(1)"
F0 = "Y(1)"
[controller]
law = "program"
period = 0.1
`

const qubit = qubitSystem + `program = "f = clamp(external([current]), -2, 2)"
[simulation]
duration = 2
`

func withProgram(lines string) string { return "controller.program='''" + lines + "'''" }

func planOf(attended bool, text string, overrides ...string) (*model.Plan, error) {
	s, err := spec.Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		return nil, err
	}
	setup, err := seal.Setup(s.Points[0])
	if err != nil {
		return nil, err
	}
	setup.Attended = attended
	return seal.Prepare(s.Points[0], setup)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(count int, text string, overrides ...string) *environment.Environment {
	return must(environment.New(must(planOf(true, text, overrides...)), environment.Options{Count: count, Workers: 1}))
}

// policy gives the actions of all trajectories for their observations.
type policy func(observations []float64) []float64

func constant(count int, action float64) policy {
	return func([]float64) []float64 { return slices.Repeat([]float64{action}, count) }
}

// play goes from an episode's first outcome to its last, and returns a copy of each.
func play(e *environment.Environment, o *environment.Outcome, act policy) (all []environment.Outcome) {
	for {
		all = append(all, environment.Outcome{
			Observations: slices.Clone(o.Observations), Rewards: slices.Clone(o.Rewards),
			Reported: slices.Clone(o.Reported), Truncated: o.Truncated, Warnings: o.Warnings,
		})
		if o.Truncated {
			return all
		}
		o = must(e.Step(act(o.Observations)))
	}
}

func episode(e *environment.Environment, act policy) []environment.Outcome {
	return play(e, must(e.Reset()), act)
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v, and lacks %q", err, part)
		}
	}
}
