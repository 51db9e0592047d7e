package bias

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// measured pairs all of a spec's trajectories.
func measured(t *testing.T, text string, overrides ...string) *output.Audit {
	t.Helper()
	s, err := spec.Parse("model.toml", []byte(text), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	summary, err := ensemble.Paired(t.Context(), plan, ensemble.AuditParts, ensemble.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	return Measure(Describe(plan), summary, plan.Setup.Simulation.Dt, Tolerated)
}

// The step sees the carrier only at its zeros. Three parts of it see cos² = 3/4, 0 and 3/4, whose mean is right.
func TestAnAliasedCarrierIsFoundAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1e-9, 1, 1e10} {
		a := measured(t, fmt.Sprintf(`
parameters.w = %g
system = { qubits = 1, H0 = "2*w*cos(4*pi*w*t)^2*X(1)", L = "1e-4*sqrt(w)*Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(1)", states = 32 }
simulation = { duration = "1/w", dt = "0.25/w", save_every = "1/w" }`, scale))
		b, want := a.Observables[0], 9.0/8*math.Pow(math.Sin(1), 2)
		if math.Abs(b.Bias-want) > 1e-3 || math.Abs(b.EnoughDt*scale*128-1) > 1e-9 {
			t.Errorf("scale %g: got %+v, want a bias of %g and a step 32 times finer", scale, b, want)
		}
		warnings := Warnings(a, 0.25/scale)
		if len(warnings) != 1 || !strings.Contains(warnings[0], "biases fidelity by +0.8 ") {
			t.Errorf("scale %g: got %q", scale, warnings)
		}
	}
}

// A rouchon step turns the qubit by atan(dt) in place of dt, which is resolved however small it is.
func TestABiasMustMatterToEarnAWarning(t *testing.T) {
	const rabi = `
system = { qubits = 1, H0 = "X(1)", L = "1e-6*Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(1)", states = 32 }
simulation = { method = "rouchon", duration = 1, dt = 0.25, save_every = 1 }`
	for _, c := range []struct {
		override string
		warns    bool
	}{{"simulation.dt=0.25", true}, {"simulation.dt=0.05", false}} {
		a := measured(t, rabi, c.override)
		if !a.Observables[0].Resolved || (len(Warnings(a, 1)) > 0) != c.warns {
			t.Errorf("%s: got %+v and %q", c.override, a.Observables[0], Warnings(a, 1))
		}
	}
	// The same bias is below the standard error of a few shots that are turned by different angles.
	a := measured(t, rabi, "random.k=uniform(0.6, 1)", "system.H0=k*X(1)", "ensemble.states=64")
	if !a.Observables[0].Resolved || len(Warnings(a, 1)) > 0 {
		t.Errorf("got %+v and %q", a.Observables[0], Warnings(a, 1))
	}
}

// The split step measures an undriven qubit exactly, so no bias is there to be resolved.
func TestFalseAlarmsAreRare(t *testing.T) {
	const seeds, qubit = 150, `
system = { qubits = 1, H0 = "Z(1)", L = "Z(1)" }
controller.law = "off"
observables.x = "X(1)"
ensemble = { initial = [1, 1], states = 64 }
simulation = { duration = 2, dt = 0.05 }`
	alarms := 0
	for _, overrides := range [][]string{
		{"ensemble.states=16"},
		{"ensemble.initial=[1, 0.05]"},
		{"ensemble.initial=haar", "ensemble.states=8", "ensemble.repeats=16"},
		{"system.detection=counting", "system.L=1 + 0.5*Z(1)", "simulation.dt=0.01", "simulation.save_every=0.05"},
	} {
		for seed := range seeds {
			a := measured(t, qubit, append(overrides, fmt.Sprint("ensemble.seed=", seed))...)
			if warnings := Warnings(a, 0.05); len(warnings) > 0 {
				alarms++
				t.Log(overrides, seed, warnings)
			}
		}
	}
	if alarms > 3 {
		t.Errorf("%d false alarms in %d runs", alarms, 4*seeds)
	}
}

// Independent noise at every time is the worst case of many trials, and five pairs have very heavy tails.
func TestManyTimesAndFewPairsAreAllowedFor(t *testing.T) {
	const runs, times, pairs = 3000, 100, 5
	random := rand.New(rand.NewPCG(1, 2))
	described := &output.Audit{Observables: []output.StepBias{{Observable: "fidelity", Order: 1, Range: 1}}}
	zeros, sample, alarms := make([]float64, times), make([]float64, pairs), 0
	for range runs {
		var noise ensemble.Curve
		for range times {
			for i := range sample {
				sample[i] = random.NormFloat64()
			}
			mean, std := stat.MeanStdDev(sample, nil)
			noise.Mean, noise.SEM = append(noise.Mean, mean), append(noise.SEM, std/math.Sqrt(pairs))
		}
		summary := &ensemble.Summary{
			Times: zeros, Curves: []ensemble.Curve{{Mean: zeros, SEM: zeros, Std: zeros}},
			Audit: &ensemble.Audit{Parts: 3, Pairs: pairs, Differences: []ensemble.Curve{noise}},
		}
		alarms += len(Warnings(Measure(described, summary, 1, Tolerated), 1))
	}
	if want := falseAlarms * runs; float64(alarms) > want+4*math.Sqrt(want) {
		t.Errorf("%d false alarms, want about %g", alarms, want)
	}
}
