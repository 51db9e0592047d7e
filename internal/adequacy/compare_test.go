package adequacy

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/engine"
)

func compare(t *testing.T, r Record, seconds float64) *Comparison {
	t.Helper()
	c, err := Compare(t.Context(), &judge(t, r).Records[0], seconds)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// misfit returns the root mean square of the differences, in errors.
func misfit(c Curves) float64 {
	z := floats.SubTo(make([]float64, len(c.X)), c.Measured, c.Model)
	floats.Div(z, c.Error)
	return floats.Norm(z, 2) / math.Sqrt(float64(len(z)))
}

func TestTheRightModelsCurvesAgreeWithinTheirErrors(t *testing.T) {
	for _, name := range []string{"homodyne, fine, long", "homodyne, coarse, short", "counting, coarse, short"} {
		q := qubits()[name]
		l := compare(t, q.record(t, q.draw(3)), 0.05).Loops[0]
		for _, c := range []Curves{l.Mean, l.Spectrum} {
			// Neighbours are correlated, so about half of them count.
			if math.Abs(misfit(c)-1) > 3/math.Sqrt(float64(len(c.X))) {
				t.Errorf("%s: %d values differ by %.2f errors", name, len(c.X), misfit(c))
			}
		}
	}
}

// The current of a driven qubit has the mean 2√k·z(t), and the spectrum of Korotkov and Averin.
func TestARabiOscillationHasItsClosedForms(t *testing.T) {
	q := qubit{rabi: 4, rate: 0.5, efficiency: 0.8, sample: 0.1, parts: 2, samples: 1024, shots: 16}
	c := compare(t, q.record(t, q.draw(4)), 1)
	gamma, l := 2*q.rate, c.Loops[0]
	for i, omega := range l.Spectrum.X {
		detuning, sinc := omega*omega-q.rabi*q.rabi, math.Sin(omega*q.sample/2)/(omega*q.sample/2)
		want := 1/q.efficiency + sinc*sinc*8*q.rate*gamma*q.rabi*q.rabi/(detuning*detuning+gamma*gamma*omega*omega)
		sem := l.Spectrum.Error[i] / math.Sqrt(1+float64(c.Simulated/q.shots))
		if i > 0 && math.Abs(l.Spectrum.Model[i]-want) > 4.5*sem {
			t.Errorf("S(%.3g) = %.3f ± %.3f, want %.3f", omega, l.Spectrum.Model[i], sem, want)
		}
	}
	if l.Floor != 1/q.efficiency {
		t.Errorf("the floor is %g", l.Floor)
	}
	q.samples, q.shots = 20, 256
	mean := compare(t, q.record(t, q.draw(5)), 1).Loops[0].Mean
	omega := math.Sqrt(q.rabi*q.rabi - gamma*gamma/4)
	for i, time := range mean.X {
		sin, cos := math.Sincos(omega * time)
		want := 2 * math.Sqrt(q.rate) * math.Exp(-gamma*time/2) * (cos + gamma/2/omega*sin)
		if math.Abs(mean.Model[i]-want) > 4*mean.Error[i]/3 { // The model has 8 shots for each measured one.
			t.Errorf("the mean at t = %.3g is %.3f, want %.3f", time, mean.Model[i], want)
		}
	}
}

func TestACountersFloorIsItsRate(t *testing.T) {
	q := qubits()["counting, fine, long"]
	s := q.draw(6)
	l := compare(t, q.record(t, s), 0.02).Loops[0]
	rate := stat.Mean(s.dy[0][0], nil) / q.sample
	if math.Abs(l.Floor/rate-1) > 1e-9 {
		t.Errorf("the floor is %g, and the rate %g", l.Floor, rate)
	}
}

func TestTheSimulationTakesAControlThatIsNotTheLaws(t *testing.T) {
	const text = `[system]
qubits = 1
H0 = 0
L = "Z(1)"
F0 = "2*Y(1)"
[controller]
law = "program"
period = 0.1
program = "f = t < 0"
[ensemble]
initial = "basis(0)"
`
	q := qubit{rabi: 4, rate: 1, efficiency: 1, sample: 0.1, parts: 4, samples: 16, shots: 200}
	s := q.draw(7)
	s.control = slices.Repeat([][]float64{slices.Repeat([]float64{1}, q.samples)}, q.shots)
	r := recordOf(t, text, q.sample, s)
	l := compare(t, r, 1).Loops[0]
	if !l.Overruled || misfit(l.Mean) > 1.75 || len(judge(t, r).Warnings()) > 0 {
		t.Errorf("overruled: %v; the means differ by %.2f errors", l.Overruled, misfit(l.Mean))
	}
}

// A qubit that is flipped at t = 0.5 gives a current of 2 before that, and of −2 after.
func TestTheSimulationTakesAKickThatIsNotTheLaws(t *testing.T) {
	const text = `[system]
qubits = 1
H0 = 0
L = "Z(1)"
F0 = "Y(1)"
[controller]
law = "program"
period = 0.1
program = "kick = t < 0"
[ensemble]
initial = "basis(0)"
`
	q := qubit{rate: 1, efficiency: 1, sample: 0.1, parts: 1, samples: 10, shots: 200}
	s := spoiled(q.draw(9), func(dy []float64, i int) float64 { return math.Copysign(1, 4.5-float64(i)) * dy[i] })
	s.kick = slices.Repeat([][]float64{{5: math.Pi / 2, 9: 0}}, q.shots)
	r := recordOf(t, text, q.sample, s)
	l := compare(t, r, 1).Loops[0]
	if !l.Overruled || misfit(l.Mean) > 1.75 || len(judge(t, r).Warnings()) > 0 {
		t.Errorf("overruled: %v; the means differ by %.2f errors", l.Overruled, misfit(l.Mean))
	}
}

func TestAControlIsHeldThroughItsSampleAndAKickIsNot(t *testing.T) {
	actions := [][]float64{{0, 1, 2, 3}, {4, 5, 6, 7}}
	s := stencil{selection: selection{shots{control: actions, kick: actions}, []int{1, 0}}, parts: 3}
	e := engine.Excerpt{Shots: 2, FirstSample: 4, Samples: 6, Pitch: 6, Values: make([]float64, 12)}
	err := s.Controls(0, e)
	if err != nil || !slices.Equal(e.Values, []float64{5, 5, 6, 6, 6, 7, 1, 1, 2, 2, 2, 3}) {
		t.Errorf("the controls are %v, %v", e.Values, err)
	}
	err = s.Kicks(0, e)
	if err != nil || !slices.Equal(e.Values, []float64{0, 0, 6, 0, 0, 7, 0, 0, 2, 0, 0, 3}) {
		t.Errorf("the kicks are %v, %v", e.Values, err)
	}
}

func TestLittleTimeShortensBothRecords(t *testing.T) {
	q := qubits()["homodyne, fine, long"]
	found := &judge(t, q.record(t, q.draw(8))).Records[0]
	c, err := Compare(t.Context(), found, 1e-3)
	if err != nil || c.Part.Samples >= q.samples || c.Simulated < 16 {
		t.Errorf("a millisecond gives %+v, %v", c, err)
	}
	if _, err := Compare(t.Context(), found, 1e-9); err == nil {
		t.Error("a nanosecond gives a comparison")
	}
}
