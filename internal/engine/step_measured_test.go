package engine_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The values are those of independent solvers with much finer steps.
func TestTheDefaultStepSeesWhatATrialDoesNot(t *testing.T) {
	for _, c := range []struct {
		name, overrides, observable string
		time, value                 float64
	}{
		{"rare-pulse", "ensemble.states=4000", "z", 10, 0.9305},
		{"carrier", "ensemble.states=16 simulation.duration=4e-7", "z", 4e-7, 1},
		{"drift-product", "ensemble.states=1000 simulation.duration=6", "x", 6, 0.147},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			e := run(t, stepSpec(t, c.name), strings.Fields(c.overrides)...)
			hasMean(t, c.observable, e.at(c.observable, c.time), c.value, 0.003)
		})
	}
}

// Each term turns the state apart from the others, and what that misses adds up over the run.
func TestMeasuringShortensAStepThatTheBoundsAllow(t *testing.T) {
	const text = `system = { qubits = 1, H0 = "Z(1) + 0.5*(t > -1)*X(1) + (t > -2)*Y(1)", L = "1e-9*Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1 }
observables.z = "Z(1)"
simulation = { duration = 40, save_every = 40 }`
	// The field has the length 1.5, and the share 4/9 of Z lies along it.
	allNear(t, "z", run(t, text).at("z", 40), []float64{4./9 + 5./9*math.Cos(120)}, 0.004)
}

// A pulse that one trajectory in 10⁵ gets must still be right, since such failures are what a user may be after.
func TestAPulseThatNoTrialFiresIsResolved(t *testing.T) {
	rare, err := planOf(stepSpec(t, "rare-pulse"), "parameters.gamma=1e-6")
	if err != nil {
		t.Fatal(err)
	}
	e := run(t, stepSpec(t, "rare-pulse"), "parameters.gamma=1e-12", "controller.program=f = pi/2/period*(t < 0.15)",
		"ensemble.states=1", fmt.Sprint("simulation.dt=", rare.Setup.Simulation.Dt))
	drive := math.Pi / 2 / 0.1
	flipped := drive * drive / (drive*drive + 100) * math.Pow(math.Sin(0.1*math.Hypot(drive, 10)), 2)
	allNear(t, "z", e.at("z", 10), []float64{1 - 2*flipped}, 0.006)
}

func TestTheDefaultStepIsNearTheOneThatIsEnough(t *testing.T) {
	table, random := filepath.Join(t.TempDir(), "noise.csv"), rand.New(rand.NewPCG(1, 2))
	var rows []byte
	for i := range 2001 {
		rows = fmt.Appendf(rows, "%g,%g\n", float64(i)/500, 8*random.NormFloat64())
	}
	if err := os.WriteFile(table, rows, 0o600); err != nil {
		t.Fatal(err)
	}
	sampled := fmt.Sprintf(`system = { qubits = 1, H0 = "X(1) + lookup('%s', t)*Z(1)", L = "1e-4*Z(1)" }
controller.law = "off"
ensemble.initial = "basis(0)"
simulation.duration = 4`, filepath.ToSlash(table))
	steps := map[string]float64{sampled: 0.05, stepSpec(t, "spin-squeezing"): 1e-3, stepSpec(t, "cat"): 0.1}
	for text, enough := range steps {
		t.Run(fmt.Sprint(enough), func(t *testing.T) {
			t.Parallel()
			chosen, err := planOf(text)
			if err != nil {
				t.Fatal(err)
			}
			given, err := planOf(text, fmt.Sprint("simulation.dt=", enough))
			if err != nil {
				t.Fatal(err)
			}
			dt := chosen.Setup.Simulation.Dt
			if dt < enough/4 || dt > enough || chosen.Warnings != nil || given.Warnings != nil {
				t.Errorf("dt = %g warns %q, and one that is enough %q", dt, chosen.Warnings, given.Warnings)
			}
		})
	}
}

func TestAnEndlessRunIsForetoldWithItsCause(t *testing.T) {
	_, err := planOf(stepSpec(t, "singular-coupling"))
	failsWith(t, err, "system.L…grows without bound near t = 1,")
	for want, overrides := range map[string][]string{
		"system.F0 times the f of controller.program, which reaches 1e+09": {"controller.program=f = 1e9"},
		"to resolve system.H0…e+06 steps": {
			"controller.program=f = 0.5", "system.H0=1e5*Z(1)", "ensemble.states=1e9",
		},
	} {
		plan, err := planOf(stepSpec(t, "rare-pulse"), overrides...)
		if err != nil {
			t.Fatal(err)
		}
		failsWith(t, errors.New(strings.Join(plan.Warnings, "\n")), want)
	}
}

func TestACarrierIsWeighedWithItsF(t *testing.T) {
	plan, err := planOf(stepSpec(t, "carrier"), "simulation.dt=1e-8")
	if err != nil {
		t.Fatal(err)
	}
	failsWith(t, errors.New(strings.Join(plan.Warnings, "\n")), "too coarse for how system.F0 changes")
}

// The mean state is right at any step in the first two. The values are from an independent simulator with fine steps.
func TestTheDefaultStepServesWhatTheMeanStepDoesNotShow(t *testing.T) {
	const warm = `system = { qubits = 1, H0 = 0, L = "3*Z(1)", dissipators = ["Sm(1)", "Sp(1)"], F0 = "X(1)" }
ensemble = { initial = "basis(0)", states = 4000 }
simulation = { duration = 2, save_every = 0.4 }
`
	e := run(t, warm, "controller.law=off", "observables.S=entropy(1)")
	hasMean(t, "the entropy", e.at("S", 1.2), 0.250, 0.003)
	e = run(t, warm, "controller={law='program', period=0.2, program='kick = pi/2*(expect(Z(1)) > 0.98)'}")
	hasMean(t, "a threshold near a pure state", e.at("fidelity", 2), 0.728, 0.003)
	e = run(t, `system = { qubits = 1, H0 = 0, L = "Sm(1)", F0 = "Y(1)" }
controller = { law = "direct", delay = 0.1 }
ensemble = { initial = "basis(0)", states = 64000 }
simulation = { duration = 0.9, save_every = 0.3 }
observables.z = "Z(1)"`)
	hasMean(t, "direct feedback with a delay", e.at("z", 0.9), -0.507, 0.006)
}
