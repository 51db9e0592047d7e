package environment_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/stepsize"
)

func TestActionsTakeTheirRangesFromTheProgram(t *testing.T) {
	free := stepsize.Action{Interval: formula.Between(math.Inf(-1), math.Inf(1))}
	assumed := stepsize.Action{Interval: formula.Between(-1, 1), Assumed: true}
	clamped := stepsize.Action{Interval: formula.Between(0, 3)}
	for lines, want := range map[string][]stepsize.Action{
		"f = tanh(u[1]) + (u[2] > 0); kick = u[3]":            {free, free, free},
		"f = clamp(u[1], 0, 3) + 5*u[2] + sin(u[3])":          {clamped, assumed, free},
		"f = clamp(u[1] + u[2], -1, 1)*u[3]":                  {free, free, assumed},
		"f = clamp(u[3], 0, 1) - clamp(u[3], 2, 3); g = f":    {free, free, clamped},
		"f = f + clamp(u[1], 0, 3) + u[2] + lowpass(u[3], 1)": {clamped, assumed, assumed},
	} {
		plan := must(planOf(true, qubit, withProgram("u = external([current], 3); "+lines)))
		got := stepsize.Actions(plan, 0)
		if !slices.Equal(got, want) {
			t.Errorf("%s: the ranges are %v, want %v", lines, got, want)
		}
		warned := strings.Contains(strings.Join(plan.Warnings, ""), "no bound on f")
		if warned != strings.HasPrefix(lines, "f = f") {
			t.Errorf("%s has the warnings %q", lines, plan.Warnings)
		}
	}
}

// Under a constant drive Ω·Y/2 and the measurement of √κ·Z, the mean of z obeys z″ + 2κz′ + Ω²z = 0.
func TestTheDefaultStepHoldsForTheLargestActions(t *testing.T) {
	const count, kappa, omega, period = 2048, 4.0, 24.0, 0.25
	for name, overrides := range map[string][]string{
		"a clamp":     {withProgram("f = clamp(external([current]), -12, 12)")},
		"a slow tanh": {withProgram("f = 12*tanh(external([current])/1e5)")},
		"a threshold": {withProgram("f = 12*(external([current]) > 1e4)")},
		"no bound":    {withProgram("f = 12*external([current])")},
		"a memory": {withProgram("v = 12*tanh(external([current])/1e5)"), "controller.memory.v=0",
			"system.H0=v*Y(1)"},
	} {
		model := []string{"system.H0=0", "system.L=2*Z(1)", "ensemble.initial=basis(0)", "output.target=basis(0)",
			"controller.period=0.25", "simulation.duration=1", "simulation.save_every=1"}
		action := 1e7
		if name == "no bound" {
			action = 1
		}
		outcomes := episode(open(count, qubit, append(model, overrides...)...), constant(count, action))
		for k := 1; k < len(outcomes); k++ {
			time, w := float64(k)*period, math.Sqrt(omega*omega-kappa*kappa)
			want := (1 + math.Exp(-kappa*time)*(math.Cos(w*time)+kappa/w*math.Sin(w*time))) / 2
			mean, deviation := stat.MeanStdDev(outcomes[k].Rewards, nil)
			if math.Abs(mean-want) > 0.002+4*deviation/math.Sqrt(count) {
				t.Errorf("%s: the mean reward is %.4f after %d periods, want %.4f", name, mean, k, want)
			}
		}
	}
}

// A learner may hold f where no random action takes it.
func TestTheDefaultStepIsNoLongerThanThatOfTheLargestConstantDrive(t *testing.T) {
	for _, method := range []string{"split", "rouchon"} {
		stepOf := func(lines string) float64 {
			return must(planOf(true, qubit, "simulation.method="+method, withProgram(lines))).Setup.Simulation.Dt
		}
		held := stepOf("f = 300")
		for _, lines := range []string{"f = 300*tanh(external([t])/1e5)", "f = 300*tanh(external([t])/500)"} {
			dt := stepOf(lines)
			if dt > held {
				t.Errorf("%s: %s takes dt = %v, and f = 300 takes %v", method, lines, dt, held)
			}
		}
	}
}
