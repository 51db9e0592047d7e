package engine_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/interp"
)

// pulse is a complex waveform that drives a detuned qubit until the time 5.
type pulse struct {
	samples int
	spacing float64
	between string
	value   func(k int, t float64) complex128
}

func (p pulse) columns() (x, re, im []float64) {
	for k := range p.samples {
		t := float64(k) * p.spacing
		x, re, im = append(x, t), append(re, real(p.value(k, t))), append(im, imag(p.value(k, t)))
	}
	return x, re, im
}

// spec multiplies the values by a factor.
func (p pulse) spec(t *testing.T, factor string) string {
	t.Helper()
	_, re, im := p.columns()
	text, file := []byte("I,Q\n"), filepath.Join(t.TempDir(), "pulse.csv")
	for k := range re {
		text = fmt.Appendf(text, "%v,%v\n", re[k], im[k])
	}
	if err := os.WriteFile(file, text, 0o600); err != nil {
		t.Fatal(err)
	}
	values := "'" + filepath.ToSlash(file) + "'"
	if factor != "" {
		values = factor + "*load(" + values + ")"
	}
	return fmt.Sprintf(`parameters.w = "sampled(%s, %v, t, '%s')"
system = { qubits = 1, H0 = "0.7*Z(1) + real(w)*X(1) + imag(w)*Y(1)", L = "1e-7*Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1 }
observables = { x = "X(1)", y = "Y(1)", z = "Z(1)" }
simulation = { duration = 5, save_every = 5 }`, values, p.spacing, p.between)
}

// curve is another library's, or for a long spline, whose dense solver would be slow, the function that was sampled.
func (p pulse) curve(t *testing.T) func(time float64) complex128 {
	t.Helper()
	x, re, im := p.columns()
	last := x[len(x)-1]
	var i, q interp.FittablePredictor = &interp.PiecewiseLinear{}, &interp.PiecewiseLinear{}
	switch {
	case p.between == "hold":
		return func(time float64) complex128 {
			k := min(int(time/p.spacing), p.samples-1)
			return complex(re[k], im[k])
		}
	case p.between == "cubic" && p.samples > 100:
		return func(time float64) complex128 { return p.value(0, min(time, last)) }
	case p.between == "cubic":
		i, q = &interp.NotAKnotCubic{}, &interp.NotAKnotCubic{}
	}
	if i.Fit(x, re) != nil || q.Fit(x, im) != nil {
		t.Fatal("no curve fits")
	}
	return func(time float64) complex128 { return complex(i.Predict(min(time, last)), q.Predict(min(time, last))) }
}

// bloch takes exact rotations in fine steps that have the samples on their edges.
func (p pulse) bloch(t *testing.T) []float64 {
	t.Helper()
	curve, step, up, down := p.curve(t), p.spacing/float64(20_000/p.samples), complex(1, 0), complex(0, 0)
	for k := 0.0; k*step < 5; k++ {
		h := min(step, 5-k*step)
		w := curve(k*step + h/2)
		rate := math.Hypot(0.7, cmplx.Abs(w))
		c, s := complex(math.Cos(rate*h), 0), complex(0, -math.Sin(rate*h)/rate)
		up, down = c*up+s*(0.7*up+cmplx.Conj(w)*down), c*down+s*(w*up-0.7*down)
	}
	coherence := 2 * cmplx.Conj(up) * down
	return []float64{real(coherence), imag(coherence), 2*real(up*cmplx.Conj(up)) - 1}
}

func TestWaveformsTurnAQubitAsTheyShould(t *testing.T) {
	const unround = 0.918257
	smooth := func(_ int, t float64) complex128 { return cmplx.Rect(2*math.Pow(math.Sin(math.Pi*t/5), 2), 2*t) }
	rough := func(k int, _ float64) complex128 { return cmplx.Rect(float64(1+k%3), float64(k*k)) }
	spike := func(k int, _ float64) complex128 { return complex(1500*float64(max(0, 1-(k-6171)*(k-6171))), 0) }
	pulses := []pulse{
		{10, 0.5, "hold", rough}, {10_000, 5e-4, "hold", rough},
		{10_000, 5e-4 * unround, "hold", spike}, {10_000, 5e-4 * unround, "linear", spike},
	}
	for _, between := range []string{"hold", "linear", "cubic"} {
		pulses = append(pulses,
			pulse{10, 0.5 * unround, between, rough}, pulse{10_000, 5e-4 * unround, between, smooth})
	}
	for _, p := range pulses {
		name, want := fmt.Sprint(p.samples, " ", p.between, " ", p.spacing), p.bloch(t)
		check := func(how string, e ensemble, tolerance float64) {
			allNear(t, name+how, []float64{e.at("x", 5)[0], e.at("y", 5)[0], e.at("z", 5)[0]}, want, tolerance)
			if len(e.plan.Warnings) > 0 {
				t.Errorf("%s warns %q", name+how, e.plan.Warnings)
			}
		}
		check("", run(t, p.spec(t, "")), 0.004)
		if p.samples == 10 {
			check(" in lanes", run(t, p.spec(t, "r"), "random.r=normal(1, 1e-12)"), 0.004)
		}
	}
}

// Each lane has samples of its own, and a drive along X alone turns it by twice their sum times the spacing.
func TestHeldSamplesMayDifferBetweenLanes(t *testing.T) {
	e := run(t, pulsedQubit, "random.v=each(i = 1..7, normal(0, 1))", "ensemble.states=40",
		"system.H0=sampled(v, 0.3, t, 'hold')*(t < 2.1)*X(1)", "observables.want=cos(0.6*sum(v))*I")
	allNear(t, "z", e.at("z", 10), e.at("want", 10), 1e-6)
}

func TestAGivenStepThatMissesHeldEdgesIsWarnedOf(t *testing.T) {
	for dt, warned := range map[string]bool{"0.1": false, "0.25": true} {
		plan, err := planOf(pulsedQubit, "system.H0=sampled([1, 3, 0], 0.3, t - 2, 'hold')*X(1)", "simulation.dt="+dt)
		if err != nil || len(plan.Warnings) > 0 != warned {
			t.Errorf("dt = %s: %v, %q", dt, err, plan.Warnings)
		}
	}
}

// A random factor rules out a schedule, so the step alone must resolve the corners. A drive along X turns the qubit by
// twice the spike's area.
func TestTheDefaultStepResolvesASpikeWhereverItLies(t *testing.T) {
	const area = math.Pi / 4
	for k := 1.0; k <= 12; k++ {
		_, share := math.Modf(k * math.Phi)
		spacing, start := 0.002*math.Pow(20, share), 0.3+0.0371*k
		drive := fmt.Sprintf("system.H0=r*sampled([0, %v, 0], %v, t - %v)*X(1)", area/spacing, spacing, start)
		e := run(t, pulsedQubit, drive, "random.r=normal(1, 1e-12)", "simulation.duration=1", "simulation.save_every=1")
		allNear(t, drive, e.at("z", 1)[:1], []float64{0}, 0.002)
	}
}
