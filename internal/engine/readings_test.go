package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
)

// turning is a qubit with z = cos(wt), which a step of any length follows exactly.
const turning = `
parameters.w = 2
system = { qubits = 1, H0 = "w/2*X(1)", L = "1e-6*Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 10, save_every = 1 }
observables.z = "Z(1)"
`

func (e ensemble) shots() (all []float64) {
	for _, b := range e.blocks {
		all = append(all, b.PerShot[0]...)
	}
	return all
}

// steady returns an observable's average in the first trajectory, and its drift.
func (e ensemble) steady(name string) []float64 {
	cell := slices.Index(engine.Observables(e.plan), name)
	return []float64{e.cells(0, 0)[cell], e.cells(1, 0)[cell]}
}

func TestTheDefaultStepFollowsTheNumbersOfAShot(t *testing.T) {
	for _, c := range []struct {
		formula         string
		want, tolerance float64
	}{
		{"total(z)", math.Sin(20) / 2, 0.002},
		{"min(z)", -1, 0.002},
		{"first(z < 0)", math.Pi / 4, 0.01},
		{"total(z*(2.03 < t < 2.07))", (math.Sin(4.14) - math.Sin(4.06)) / 2, 1e-5},
		{"total(cos(20*pi*t))", 0, 0.002},
		{"total(exp(-((t - 4.5)/0.01)^2))", 0.01 * math.SqrtPi, 1e-4},
	} {
		allNear(t, c.formula, run(t, turning, "per_shot.x="+c.formula).shots(), []float64{c.want}, c.tolerance)
	}
}

func TestTheDefaultStepResolvesAWait(t *testing.T) {
	click := run(t, turning, "parameters.w=0", "system.L=Sm(1)", "system.detection=counting", "ensemble.states=4000",
		"simulation.duration=20", "per_shot.x=first(clicks > 0)")
	hasMean(t, "the wait for a click", click.shots(), 1, 0.01)
	// The log-odds of z drift and diffuse at the rate 4, so they pass ±a after a·tanh(a)/4 on average.
	collapse := run(t, turning, "parameters.w=0", "system.L=Z(1)", "ensemble.initial=vector(1, 1)",
		"ensemble.states=1000", "simulation.duration=5", "per_shot.x=first(abs(z) > 0.9)")
	hasMean(t, "the wait for a collapse", collapse.shots(), 0.9*math.Atanh(0.9)/4, 0.02)
}

func TestTheDefaultStepDoesNotAliasWhatIsAnalysed(t *testing.T) {
	for _, state := range []string{
		`system = { qubits = 1, H0 = "20*pi*X(1)", L = "1e-6*Z(1)" }
		ensemble = { initial = "basis(0)", states = 1 }
		observables.z = "Z(1)"`,
		`system = { dims = [12], H0 = "40*pi*num(1)", L = "1e-6*num(1)" }
		ensemble = { initial = "displace(1, 0.5)*basis(0)", states = 1 }
		observables.z = "a(1) + adag(1)"`,
	} {
		text := state + "\ncontroller.law = \"off\"\nsimulation = { duration = 20, save_every = 1 }"
		allNear(t, "a steady value", run(t, text, "output.steady_after=0").steady("z"), []float64{0, 0}, 1e-3)
		e := run(t, text, `output.spectra=["z"]`)
		powers := e.cells(0, 0)
		peak := float64(slices.Index(powers, slices.Max(powers))) * e.plan.Stretch.Resolution
		allNear(t, "the line", []float64{peak}, []float64{40 * math.Pi}, e.plan.Stretch.Resolution)
	}
}

func TestAGivenStepThatMissesAReadingEarnsAWarning(t *testing.T) {
	for _, c := range [][3]string{
		{"1", "per_shot.x=total(z)", "too coarse to follow per_shot.x"},
		{"0.1", "per_shot.x=total(z)", ""},
		{"1", "per_shot.x=total(current)", ""},
		{"1", "per_shot.x=final(z)", ""},
		{"0.1", "per_shot.x=total(z*(t > 8.55))", "per_shot.x jumps at t = 8.55"},
	} {
		plan, err := planOf(turning, "simulation.dt="+c[0], c[1])
		if err != nil {
			t.Fatal(err)
		}
		said := strings.Join(plan.Warnings, "\n")
		if !strings.Contains(said, c[2]) || c[2] == "" && said != "" {
			t.Errorf("%s at dt = %s: got the warnings %q, want %q", c[1], c[0], said, c[2])
		}
	}
}

func TestASteadyValueHasNoErrorFromASharedOscillation(t *testing.T) {
	const clock = `
system = { qubits = 1, H0 = "0*Z(1)", L = "Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 256, dt = 0.01, save_every = 64 }
output.steady_after = 0
`
	for _, period := range []float64{0.02, 0.16, 0.5, 2, 64.0 / 95, 16} {
		for _, wave := range []string{"cos(2*pi*t/%.17g + 1)*I", "(mod(t/%.17g, 1) - 0.5)^2*I - I/12"} {
			if period < 0.5 && wave[0] == '(' {
				continue // The step itself is too long for its corners.
			}
			wave = fmt.Sprintf(wave, period)
			allNear(t, wave, run(t, clock, "observables.wave="+wave).steady("wave"), []float64{0, 0}, 1e-4)
		}
	}
}

// The upper level decays in each period, and a kick then swaps the levels.
func TestAnAverageTakesBothSidesOfAKick(t *testing.T) {
	const kicked = `
system = { qubits = 1, H0 = 0, L = "1e-6*Z(1)", F0 = "X(1)/2", dissipators = ["Sm(1)"] }
controller = { law = "program", period = 1, program = "kick = pi" }
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 420, dt = 0.05, save_every = 20 }
observables.z = "Z(1)"
per_shot.x = "total(z*(t > 20))"
output.steady_after = 20
`
	upper := 1 / (1 + 1/math.E) // after each kick
	want := 2*upper*(1-1/math.E) - 1
	e := run(t, kicked)
	allNear(t, "the steady value and its drift", e.steady("z"), []float64{want, 0}, 5e-4)
	allNear(t, "the integral", []float64{e.shots()[0] / 400}, []float64{want}, 5e-4)
}

func TestALargeSpinIsReadAsACoherentStateScatters(t *testing.T) {
	plan, err := planOf(`
system = { dims = [400], H0 = "Sx(1)", L = "0.05*Sz(1)" }
controller.law = "off"
ensemble.initial = "basis(0)"
simulation.duration = 5
observables.z = "Sz(1)"
per_shot.x = "first(z < 0)"`)
	if err != nil || plan.Setup.Simulation.Dt < 0.005 {
		t.Errorf("got the error %v, or a step below 0.005", err)
	}
}
