package fit

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/format/npy"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/spec"
)

// The records of these tests come from simulators that share no code with qcool.

// rabiQubit has H = rabi/2·X and L = √rate·Z, and starts from z = 1.
type rabiQubit struct{ rabi, rate, efficiency float64 }

func (q rabiQubit) spec() string {
	return fmt.Sprintf(`
parameters = { rabi = %g, rate = %g }
system = { qubits = 1, H0 = "rabi/2*X(1)", L = "sqrt(rate)*Z(1)", efficiency = %g }
controller.law = "off"
ensemble.initial = "basis(0)"
simulation.duration = 1
`, q.rabi, q.rate, q.efficiency)
}

// shot takes the Bloch vector through fine steps, each Bayes's rule between two half turns, and sums their increments.
func (q rabiQubit) shot(random *rand.Rand, samples int, sampleTime float64) []float64 {
	const parts = 32
	h, signal := sampleTime/parts, 2*math.Sqrt(q.efficiency*q.rate)
	sin, cos := math.Sincos(q.rabi * h / 2)
	dephasing := math.Exp(-2 * (1 - q.efficiency) * q.rate * h)
	y, z, sums := 0.0, 1.0, make([]float64, samples)
	for step := range samples * parts {
		y, z = cos*y-sin*z, sin*y+cos*z
		dy := math.Copysign(signal*h, (1+z)/2-random.Float64()) + math.Sqrt(h)*random.NormFloat64()
		odds := math.Exp(signal * dy)
		up, down := (1+z)/2*odds, (1-z)/2/odds
		y, z = dephasing*y/(up+down), (up-down)/(up+down)
		y, z = cos*y-sin*z, sin*y+cos*z
		sums[step/parts] += dy
	}
	return sums
}

func (q rabiQubit) shots(seed uint64, count, samples int, sampleTime float64) [][]float64 {
	random, all := rand.New(rand.NewPCG(seed, 0)), make([][]float64, count)
	for i := range all {
		all[i] = q.shot(random, samples, sampleTime)
	}
	return all
}

// fluorescence returns 20 complex currents of each shot of an atom with H = 1.5·X and the decay rate 2. A ket follows a
// perfect receiver, and added noise brings the efficiency to 0.4.
func fluorescence(shots int, sampleTime float64) (currents []complex128) {
	const samples, parts, efficiency = 20, 40, 0.4
	random, h := rand.New(rand.NewPCG(1, 0)), sampleTime/parts
	noise := func(variance float64) complex128 {
		return complex(math.Sqrt(variance), 0) * complex(random.NormFloat64(), random.NormFloat64())
	}
	turn := cmplx.Rect(1, -1.5*h)
	cos, sin := complex(real(turn), 0), complex(0, imag(turn))
	for range shots {
		g, e := complex(1, 0), complex(0, 0)
		for range samples {
			sum := noise((1 - efficiency) * sampleTime)
			for range parts {
				dz := complex(2*h, 0)*cmplx.Conj(g)*e + noise(h)
				g, e = g+cmplx.Conj(dz)*e, complex(math.Exp(-h), 0)*e
				norm := complex(math.Hypot(cmplx.Abs(g), cmplx.Abs(e)), 0)
				g, e = (cos*g+sin*e)/norm, (sin*g+cos*e)/norm
				sum += complex(math.Sqrt(efficiency), 0) * dz
			}
			currents = append(currents, sum/complex(sampleTime, 0))
		}
	}
	return currents
}

// readout is the dispersive readout of a decaying qubit, in µs. Its spec starts well away from readoutTruth.
const readout = `
[parameters]
chi = 6
kappa = 25
eps = "2*pi*3.6"
T1 = 20
ag = "-1i*eps/(kappa/2 + 1i*chi)*(1 - exp(-(kappa/2 + 1i*chi)*t))"
ae = "-1i*eps/(kappa/2 - 1i*chi)*(1 - exp(-(kappa/2 - 1i*chi)*t))"
[operators]
c = "sqrt(kappa/2)*(ag*ketbra(1,0,0) + ae*ketbra(1,1,1))"
[system]
qubits = 1
H0 = 0
efficiency = 0.5
dissipators = ["sqrt(1/T1)*a(1)"]
[controller]
law = "off"
[loop]
i.L = "c"
q.L = "-1i*c"
[simulation]
duration = 2
[output]
target = "basis(0)"
[[case]]
name = "g"
ensemble.initial = "basis(0)"
[[case]]
name = "e"
ensemble.initial = "basis(1)"
[fit]
parameters = { chi = [3, 12], kappa = [15, 60], T1 = [2, 50] }
system.efficiency = [0.1, 1]
record = { scale = [1e3, 1e4], offset = [-5e-3, 5e-3], phase = [-3.2, 3.2] }
`

func readoutTruth() map[string]float64 {
	return map[string]float64{
		"parameters.chi": 2 * math.Pi * 1.2, "parameters.kappa": 2 * math.Pi * 5, "parameters.T1": 12,
		"system.efficiency": 0.35, "record.scale": 1 / 2.1e-4, "record.phase": 0.83,
		"record.offset.re": 1.3e-3, "record.offset.im": -0.7e-3,
	}
}

// readoutInput writes 1,000 shots of a classical field, which the qubit pulls one way until it decays.
func readoutInput(t testing.TB, name string, lifetime float64) Input {
	const shots, samples, parts, sampleTime, drive = 1000, 100, 20, 0.02, 2 * math.Pi * 3.6
	const h = sampleTime / parts
	truth, random := readoutTruth(), rand.New(rand.NewPCG(1, uint64(lifetime)))
	kappa, chi := truth["parameters.kappa"], truth["parameters.chi"]
	signal := 2 * math.Sqrt(truth["system.efficiency"]*kappa/2)
	gain := cmplx.Rect(1/truth["record.scale"], truth["record.phase"])
	offset := complex(truth["record.offset.re"], truth["record.offset.im"])
	var values []complex128
	for range shots {
		decay, field := lifetime*random.ExpFloat64(), complex(0, 0)
		for sample := range samples {
			current := complex(random.NormFloat64(), random.NormFloat64()) / complex(math.Sqrt(sampleTime), 0)
			for part := range parts {
				rate := complex(kappa/2, math.Copysign(chi, (float64(sample*parts+part)+0.5)*h-decay))
				steady, left := -1i*drive/rate, cmplx.Exp(-rate*h)
				current += complex(signal/parts, 0) * (steady + (field-steady)*(1-left)/(rate*h))
				field = steady + (field-steady)*left
			}
			values = append(values, gain*current+offset)
		}
	}
	return Input{name, writeComplex(t, values, shots)}
}

// writeShots writes a table with a shot in each row.
func writeShots(t testing.TB, shots [][]float64) string {
	var text strings.Builder
	for _, shot := range shots {
		fmt.Fprintln(&text, strings.ReplaceAll(strings.Trim(fmt.Sprint(shot), "[]"), " ", ","))
	}
	return writeFile(t, "shots.csv", text.String())
}

func writeComplex(t testing.TB, values []complex128, shots int) string {
	var data strings.Builder
	if err := npy.Write(&data, []int{shots, len(values) / shots}, values); err != nil {
		t.Fatal(err)
	}
	return writeFile(t, "shots.npy", data.String())
}

func writeFile(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// byRows reads shots in rows, on one core.
func byRows(sampleTime float64) Options {
	reading := record.Options{Shots: record.ByRows, SampleTime: sampleTime, TimeScale: 1}
	return Options{Record: reading, Workers: 1, Memory: 1e9}
}

func prepare(t testing.TB, text string, o Options, inputs ...Input) (*Problem, error) {
	t.Helper()
	s, err := spec.Parse("test.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	p, err := New(t.Context(), s, inputs, o)
	if err == nil {
		t.Cleanup(p.Close)
	}
	return p, err
}

func mustFit(t testing.TB, text string, o Options, inputs ...Input) *Outcome {
	t.Helper()
	p, err := prepare(t, text, o, inputs...)
	if err != nil {
		t.Fatal(err)
	}
	outcome, err := p.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	if outcome.Failure != "" {
		t.Fatal(outcome.Failure)
	}
	return outcome
}

// estimate returns a key's value and error.
func estimate(t testing.TB, o *Outcome, key string) (value, uncertainty float64) {
	t.Helper()
	i := slices.IndexFunc(o.Unknowns, func(u Unknown) bool { return u.Key == key })
	if i < 0 {
		t.Fatalf("%s was not fitted", key)
	}
	return o.X[i], o.Error(i)
}

// requireTruth asks for each value to within 3.5 errors.
func requireTruth(t testing.TB, o *Outcome, truth map[string]float64) {
	t.Helper()
	for key, want := range truth {
		value, uncertainty := estimate(t, o, key)
		if !(math.Abs(value-want) < 3.5*uncertainty) {
			t.Errorf("%s is %g ± %g, want %g", key, value, uncertainty, want)
		}
	}
}

func fitReadout(t testing.TB, inputs ...Input) *Outcome {
	o := byRows(0.02)
	o.Record.IQ, o.Record.Current = []string{"i,q"}, true
	outcome := mustFit(t, readout, o, inputs...)
	requireTruth(t, outcome, readoutTruth())
	return outcome
}

func BenchmarkReadout(b *testing.B) {
	ground, excited := readoutInput(b, "g", 0), readoutInput(b, "e", readoutTruth()["parameters.T1"])
	for b.Loop() {
		b.ReportMetric(fitReadout(b, ground, excited).Evaluations, "replays")
	}
}
