package engine_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var drivenModels = flag.Int("driven", 12, "the number of random driven models on which the default step is tested")

// The detector sees next to nothing, so one trajectory is the mean, and few saved times leave the step to its own rule.
const pulsedQubit = `
system = { qubits = 1, H0 = 0, L = "1e-6*Z(1)", F0 = 0, efficiency = 1e-24 }
controller.law = "on"
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 10, save_every = 10 }
output.target = "basis(0)"
observables = { z = "Z(1)", x = "X(1)", y = "Y(1)" }
`

// drawDriven returns the settings of a random driven model, the times at which it jumps, and a step that is fine for
// it.
func drawDriven(seed int) (overrides []string, jumps []float64, fine float64) {
	r := rand.New(rand.NewPCG(uint64(seed), 15))
	between := func(low, high float64) float64 { return low * math.Pow(high/low, r.Float64()) }
	start, width, area, w := 0.5+7*r.Float64(), between(0.01, 0.5), between(0.2, 5), between(3, 100)
	if r.IntN(2) == 0 {
		start, width = math.Round(10*start)/10, math.Ceil(100*width)/100
	}
	h, l := fmt.Sprintf("%v*Z(1)", between(0.01, 2)), fmt.Sprintf("%v*Z(1)", between(0.01, 0.2))
	gaussian := fmt.Sprintf("%v*exp(-((t - %v)/%v)^2)", area/width/2, start, width)
	square := fmt.Sprintf("%v*(%v < t < %v)", area/width, start, start+width)
	switch seed % 12 {
	case 0: // in the laboratory frame
		h = fmt.Sprintf("%v*Z(1) + %v*cos(%v*t)*X(1)", w/2, area/3, w)
	case 1:
		h += " + " + gaussian + "*X(1)"
	case 2:
		h, jumps = h+" + "+square+"*X(1)", []float64{start, start + width}
	case 3: // a carrier that starts late, far from resonance
		h, jumps = h+fmt.Sprintf(" + %v*(t > %v)*sin(%v*t)*X(1)", area, start, w), []float64{start}
	case 4: // a chirp
		h += fmt.Sprintf(" + %v*cos(%v*t^2)*X(1)", area/2, w/20)
	case 5: // a steep ramp
		h += fmt.Sprintf(" + %v*clamp((t - %v)/%v, 0, 1)*X(1)", area/2, start, width)
	case 6:
		l = fmt.Sprintf("sqrt(0.001 + %s/4)*Sm(1)", gaussian)
	case 7:
		overrides = []string{fmt.Sprintf(`system.dissipators=["sqrt(%s/4)*Sp(1)"]`, square)}
		jumps = []float64{start, start + width}
	case 8: // a turning field
		overrides = []string{fmt.Sprintf("system.F0=%v*(cos(%v*t)*X(1) + sin(%[2]v*t)*Y(1))", area, w)}
	case 9: // a pulse with a carrier
		h = fmt.Sprintf("%v*Z(1) + %s*cos(%v*t)*X(1)", w/2, gaussian, w)
	case 10: // a weak ripple, in step with round times, on a slow swing
		h += fmt.Sprintf(" + (sin(t) + %v*cos(%v*pi*t))*X(1)", area/50, 40*(1+r.IntN(5)))
	case 11: // a sweep through resonance
		h = fmt.Sprintf("%v*tanh((t - %v)/%v)*Z(1) + 0.4*X(1)", area, start, width)
	}
	return append(overrides, "system.H0="+h, "system.L="+l, "ensemble.initial=basis(0) + (0.3 + 0.4i)*basis(1)"),
		jumps, min(0.004, width/16, 0.15/w)
}

// Run it at full size with -driven 360.
func TestTheDefaultStepSolvesDrivenModels(t *testing.T) {
	for seed := range *drivenModels {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			overrides, jumps, fine := drawDriven(seed)
			e := run(t, pulsedQubit, overrides...)
			rho, worst := solveMaster(e.plan, fine, jumps...), 0.0
			for _, o := range e.plan.Setup.Observables {
				worst = max(worst, math.Abs(e.at(o.Name, 10)[0]-real(o.Operator.Matrix().Mul(rho).Trace()))/2)
			}
			t.Logf("%d steps, error %.5f", e.plan.Steps, worst)
			if !(worst < 0.003) || len(e.plan.Warnings) > 0 {
				t.Errorf("%q: dt = %v errs by %.4f of the range, and warns %q", overrides,
					e.plan.Setup.Simulation.Dt, worst, e.plan.Warnings)
			}
		})
	}
}

// A drive along X alone turns the qubit by twice its integral.
func TestTheDefaultStepFindsTheAreaOfAnyPulse(t *testing.T) {
	table := filepath.Join(t.TempDir(), "spike.csv")
	if err := os.WriteFile(table, []byte("0,0\n7.1231,0\n7.1242,300\n7.1261,0\n10,0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for coefficient, area := range map[string]float64{
		"400*exp(-((t - 8.7654)/0.001)^2)":             0.4 * math.Sqrt(math.Pi),
		"sin(3*t) + 40*exp(-((t - 8.7654)/0.003)^2)":   (1-math.Cos(30))/3 + 0.12*math.Sqrt(math.Pi),
		"1/(1 + ((t - 6.1)/0.002)^2)*100":              0.2 * (math.Atan(3.9/0.002) + math.Atan(6.1/0.002)),
		"30*(e < t < e + 0.0123)":                      0.369,
		"0.7*(mod(t, 0.1) < 0.01)":                     0.7,
		"0.7*(mod(t, 1/3) < 0.1)":                      2.1,
		"0.01*floor(t*pi)":                             0.01 * (310 - 496/math.Pi),
		"0.05*cos(200*pi*t)":                           0,
		"0.1*sqrt(t)":                                  0.2 / 3 * math.Pow(10, 1.5),
		"lookup('" + filepath.ToSlash(table) + "', t)": 0.45,
	} {
		for _, key := range []string{"system.H0=(%s)*X(1)", "controller.gain=%s"} {
			overrides := []string{"parameters.e=exp(1)", fmt.Sprintf(key, coefficient)}
			if strings.HasPrefix(key, "controller") {
				overrides = append(overrides, "system.F0=X(1)")
			}
			e := run(t, pulsedQubit, overrides...)
			allNear(t, fmt.Sprint(overrides), append(e.at("z", 10), e.at("y", 10)...),
				[]float64{math.Cos(2 * area), -math.Sin(2 * area)}, 0.004)
		}
	}
}

func TestTheDefaultStepFollowsRandomNumbers(t *testing.T) {
	// Steps of 0.05 would take the second frequency for a constant.
	e := run(t, pulsedQubit, "random.w=choice(-40*pi, 0, 40*pi)",
		"system.H0=0.1*sin(w*t + pi/2)*(w != 0)*X(1)", "ensemble.states=16")
	hasMean(t, "a random frequency", e.at("z", 10), 1, 1e-3)

	e = run(t, pulsedQubit, "random.start=uniform(2, 4)",
		"system.H0=5*(start < t < start + 0.123)*X(1)", "ensemble.states=16")
	for _, z := range e.at("z", 10) {
		allNear(t, "a pulse at a random time", []float64{z}, []float64{math.Cos(1.23)}, 0.01)
	}

	// The mean of exp(i∫x²) for an Ornstein–Uhlenbeck process is Cameron and Martin's.
	e = run(t, pulsedQubit, "random.flux=drift(0.5, 0.1)", "system.H0=flux^2/2*X(1)",
		"simulation={duration=4, save_every=4}", "ensemble.states=1024")
	hasMean(t, "a drift at a sweet spot", e.at("z", 4), real(meanOfSquaredDrift(0.5, 0.1, 4)), 0.003)
}

func meanOfSquaredDrift(sigma, tau, duration float64) complex128 {
	root, x := cmplx.Sqrt(complex(1, -4*sigma*sigma*tau)), complex(duration/tau, 0)
	return cmplx.Exp(x/2) / cmplx.Sqrt(cmplx.Cosh(root*x)+(root+1/root)/2*cmplx.Sinh(root*x))
}

func stepOf(t *testing.T, overrides ...string) (dt float64, warnings string) {
	t.Helper()
	plan, err := planOf(pulsedQubit, append([]string{"simulation.save_every=0.05"}, overrides...)...)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Setup.Simulation.Dt, strings.Join(plan.Warnings, "\n")
}

func TestTheDefaultStepIsNoShorterThanItMustBe(t *testing.T) {
	for _, c := range []struct {
		want      float64
		overrides []string
	}{
		{0.05, []string{"system.H0=1e-7*cos(5000*t)*X(1)"}},
		{0.05, []string{"system.H0=cos(5000*t)*I"}},
		{0.05, []string{"observables.x=cos(5000*t)*X(1)"}},
		{0.05, []string{"controller.law=off", "system.F0=cos(5000*t)*X(1)"}},
		{0.05, []string{"system.H0=t/10*X(1)"}},
		{0.05, []string{"system.H0=(2 < t < 2.5)*X(1)"}},
		{0.05, []string{"system.H0=(3.1234 < t < 3.1234 + 1e-9)*X(1)"}},
		{0.05, []string{"random.flux=drift(1, 1e-4)", "system.H0=flux*Z(1)"}},
		{0.05, []string{"random.error=normal(0, 0.1)", "system.H0=(1 + error)*(2 < t < 2.5)*X(1)"}},
		{0.01, []string{"system.H0=(2 < t < 2.37)*X(1)"}},
		{0.02, []string{"system.H0=(mod(t, 0.1) < 0.02)*X(1)", "simulation={duration=100, save_every=1}"}},
		{0.025, []string{"system.H0=0.01*(t > 0.125)*X(1)"}},
		{0.001, []string{"system.H0=500*(7 < t < 7.003)*X(1)"}},
	} {
		dt, warnings := stepOf(t, c.overrides...)
		if dt != c.want || warnings != "" {
			t.Errorf("%q: dt = %v, want %v; %s", c.overrides, dt, c.want, warnings)
		}
	}
	cavity := func(cutoff int) float64 {
		plan, err := planOf(`
system = { H0 = "own*cos(30*t)*(a(1) + adag(1))", L = "0.1*a(1)" }
random.own = "uniform(0.9, 1)"
controller.law = "off"
ensemble.initial = "basis(0)"
simulation.duration = 10`, fmt.Sprintf("system.dims=[%d]", cutoff))
		if err != nil {
			t.Fatal(err)
		}
		return plan.Setup.Simulation.Dt
	}
	low, high := cavity(72), cavity(576) // Both rest on the bounds, which a comparison may overrule in fewer states.
	if low != high {
		t.Errorf("the cutoff takes dt from %v to %v", low, high)
	}
}

// A pulse that all shots share would take a schedule, so some have a size of their own.
func TestAGivenStepThatMissesAVariationEarnsAWarning(t *testing.T) {
	for want, overrides := range map[string][]string{
		"system.H0 jumps at t = 7.00…dt = 0.01…angle of about 1.5": {"system.H0=500*(7 < t < 7.003)*X(1)"},
		"dt = 0.01 is too coarse for how system.H0 changes near t = 8.76": {
			"system.H0=own*exp(-((t - 8.7654)/0.001)^2)*X(1)", "random.own=uniform(39, 40)",
		},
		"is too coarse for how controller.gain changes": {
			"system.F0=X(1)", "controller.gain=own*cos(200*pi*t)", "random.own=uniform(0.9, 1)",
		},
		"system.dissipators jumps at t = 3.14": {`system.dissipators=["3*(t > pi)*Sm(1)"]`},
		"the drift of flux in system.H0, whose correlation time is 0.01": {
			"random.flux=drift(1, 0.01)", "system.H0=flux^2*X(1)",
		},
		"system.H0 changes too often to be followed beyond t = ": {"system.H0=(mod(t, 1e-5) < 5e-6)*X(1)"},
		"controller.on_at jumps at t = 5.00": {
			"system.L=Z(1)", "system.F0=5*X(1)", "controller={law='switching', off_at=-9}",
			"controller.on_at=if(5 < t < 5.004, -3, 3)",
		},
	} {
		_, warnings := stepOf(t, append(overrides, "simulation.dt=0.01")...)
		failsWith(t, errors.New(warnings), want)
	}
	for _, h := range []string{
		"cos(20*t)*X(1)", "(2 < t < 2.37)*X(1)", "2*exp(-((t - 3)/0.1)^2)*X(1)", "min(t, 1)*X(1)",
	} {
		_, warnings := stepOf(t, "system.H0="+h, "simulation.dt=0.01")
		if warnings != "" {
			t.Errorf("%s: %s", h, warnings)
		}
	}
}

func TestAComparisonOverrulesTheBoundOfACarrier(t *testing.T) {
	for _, c := range []struct {
		least float64
		keys  string
	}{
		{0.002, `system = { qubits = 1, H0 = "100*Z(1)", L = "0.7*Z(1)", F0 = "2*cos(200*t)*X(1)", efficiency = 0.6 }
		controller = { law = "program", period = 0.1, program = "f = current > 0" }`},
		{0.001, `controller.law = "off"
		system = { qubits = 1, H0 = "100*Z(1) + cos(200*t)*X(1)", L = "0.5*exp(200i*t)*Sm(1)", efficiency = 0.6 }`},
	} {
		plan, err := planOf(c.keys + "\nensemble.initial = \"basis(1)\"\nsimulation = { duration = 10, save_every = 1 }")
		if err != nil {
			t.Fatal(err)
		}
		if plan.Setup.Simulation.Dt < c.least || !plan.StepMeasured {
			t.Errorf("%s: dt = %v, want a measured one of at least %v", c.keys, plan.Setup.Simulation.Dt, c.least)
		}
	}
}
