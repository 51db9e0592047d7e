package adequacy

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/engine"
)

func TestARightModelPassesWithNormalScores(t *testing.T) {
	var scores []float64
	for name, q := range qubits() {
		v := judge(t, q.record(t, q.draw(1)))
		if len(v.Warnings()) > 0 {
			t.Errorf("%s: %s", name, v.Warnings())
		}
		for _, test := range v.Records[0].Tests[0] {
			scores = append(scores, test.Score)
		}
	}
	// Neighbouring tests overlap, so only about a quarter of them count as independent.
	sem := 1 / math.Sqrt(float64(len(scores))/4)
	mean, spread := stat.MeanStdDev(scores, nil)
	if math.Abs(mean) > 3*sem || math.Abs(spread-1) > 3*sem/math.Sqrt2 {
		t.Errorf("%d scores have the mean %.3f and the spread %.3f", len(scores), mean, spread)
	}
}

// spoiled applies a fault of the wiring to each sample in turn.
func spoiled(s shots, fault func(dy []float64, i int) float64) shots {
	for _, dy := range s.dy[0] {
		for i := range dy {
			dy[i] = fault(dy, i)
		}
	}
	return s
}

func TestAWrongModelIsWarnedOfWithItsCause(t *testing.T) {
	all := qubits()
	long, short, counter := all["homodyne, fine, long"], all["homodyne, coarse, short"], all["counting, fine, long"]
	detuned, slower := short, counter
	detuned.detuning, slower.rabi = 4, 1.5
	decays := qubit{rabi: 1, rate: 1, efficiency: 1, sample: 0.05, parts: 2, samples: 128, shots: 100}
	stable := decays
	decays.decay = 1
	drifted := short.draw(9)
	spoiled(shots{dy: [][][]float64{drifted.dy[0][96:]}}, func(dy []float64, i int) float64 { return dy[i] + 0.3 })
	for _, c := range []struct {
		model  qubit
		record shots
		kind   Kind
		words  []string
	}{
		{long, spoiled(long.draw(1), func(dy []float64, i int) float64 {
			return 0.15*dy[max(i-1, 0)] + 0.99*dy[i]
		}), Autocorrelation, []string{"at a lag of 0.02,", "amplifier's bandwidth"}},
		{long, spoiled(long.draw(2), func(dy []float64, i int) float64 {
			return dy[i] + 0.04*math.Sin(2*math.Pi*5.5*0.02*float64(i))
		}), Spectrum, []string{"frequencies of 4.92 to 6.21", "mains hum"}},
		{long, spoiled(long.draw(3), func(dy []float64, i int) float64 { return 0.9 * dy[i] }),
			Variance, []string{"have 0.8", "wrong scale"}},
		{long, spoiled(long.draw(4), func(dy []float64, i int) float64 { return 1.1 * dy[i] }),
			Variance, []string{"have 1.", "wrong scale"}},
		{long, spoiled(long.draw(5), func(dy []float64, i int) float64 {
			if i/256 == 20 {
				return dy[i] + 0.15
			}
			return dy[i]
		}), Course, []string{"from t = 102.4 to 107.5"}},
		{stable, decays.draw(6), Mean, []string{"missed decay"}},
		{short, detuned.draw(7), Autocorrelation, []string{"wrong detuning"}},
		{slower, counter.draw(8), Spectrum, []string{"to 3.07", "wrong detuning"}},
		{short, drifted, Drift, []string{"in shots 96 to 127", "a drift from shot to shot"}},
	} {
		v := judge(t, c.model.record(t, c.record))
		warnings, findings := strings.Join(v.Warnings(), "\n"), v.Findings()
		failed := slices.ContainsFunc(findings, func(f Finding) bool { return f.Kind == c.kind && f.Failed })
		lacks := slices.ContainsFunc(c.words, func(words string) bool { return !strings.Contains(warnings, words) })
		if !failed || lacks || len(v.Warnings()) != 1 {
			t.Errorf("want a failure of the %s, with %q; got %q from %+v", c.kind, c.words, warnings, findings)
		}
	}
}

func TestCrosstalkNamesItsLoopsAndRecord(t *testing.T) {
	const text = `[system]
qubits = 2
H0 = "2*Y(1) + 2*Y(2)"
efficiency = 0.5
[controller]
law = "off"
[loop.a]
L = "Z(1)"
[loop.b]
L = "Z(2)"
[ensemble]
initial = "basis(0, 0)"
`
	q := qubit{rabi: 4, rate: 1, efficiency: 0.5, sample: 0.02, parts: 1, samples: 64, shots: 64}
	pair := func(name string, leak float64) Record {
		a, b := q.draw(1).dy[0], q.draw(2).dy[0]
		for shot := range a {
			for i, dy := range a[shot][:q.samples-2] {
				b[shot][i+2] += leak * dy
			}
		}
		r := recordOf(t, text, q.sample, shots{dy: [][][]float64{a, b}})
		r.Name = name
		return r
	}
	warnings := judge(t, pair("clean", 0), pair("leaky", 0.15)).Warnings()
	if len(warnings) != 1 || !strings.Contains(warnings[0], "loop b of the record leaky") ||
		!strings.Contains(warnings[0], "with those of loop a a time 0.04 earlier") {
		t.Errorf("the warnings are %q", warnings)
	}
}

// alarms counts the verdicts against the right model of some shots with independent samples.
func alarms(t *testing.T, r Record, trials int, sample func() (dy, mean, variance float64)) (failed int) {
	t.Helper()
	for range trials {
		in := newInnovator(r.Plan, 1, 1)
		for i := range r.Plan.Steps {
			dy, mean, variance := sample()
			in.add(0, 0, i, dy, mean, variance)
		}
		in.addShots(1)
		failed += len(newVerdict([]Innovations{{Record: r, Tests: in.tests(1)}}).Warnings())
	}
	return failed
}

// Tests that took the innovations for Gaussian, or only normalised them by their own squares, would fail most of these.
func TestRareEventsRaiseNoAlarm(t *testing.T) {
	const trials, most = 40, 1 // Two alarms have a chance of under 1e-3.
	random := rand.New(rand.NewPCG(1, 1))
	event := func(p float64) float64 { return math.Floor(random.Float64() + p) }
	q := qubit{rate: 1, efficiency: 1, sample: 1, parts: 1, samples: 2048, shots: 1}
	homodyne := q.record(t, q.draw(1))
	q.counting = true
	counter := q.record(t, q.draw(1))
	for _, p := range []float64{0, 1e-4, 1e-2} {
		clicks := alarms(t, counter, trials, func() (dy, mean, variance float64) { return event(p), p, p * (1 - p) })
		const size = 100
		jumps := alarms(t, homodyne, trials, func() (dy, mean, variance float64) {
			return size*event(p) + random.NormFloat64(), size * p, 1 + size*size*p*(1-p)
		})
		if clicks > most || jumps > most {
			t.Errorf("at a chance of %g, clicks raise %d alarms and jumps %d, of %d", p, clicks, jumps, trials)
		}
	}
}

func TestAnAutoregressionHasItsCorrelationsAndSpectrum(t *testing.T) {
	const a, samples, dt = 0.2, 1 << 16, 0.1
	random, z := rand.New(rand.NewPCG(2, 2)), make([]float64, samples)
	for i := 1; i < samples; i++ {
		z[i] = a*z[i-1] + math.Sqrt(1-a*a)*random.NormFloat64()
	}
	w := newWhiteness(Part{1, samples}, 1)
	addShot([]*whiteness{w}, [][]float64{z}, make([]float64, samples))
	for _, test := range w.octaves[0].tests(dt) {
		want := math.Pow(a, test.From/dt)
		if test.Kind == Spectrum {
			// The sum of a^lag under the resonator's response is a Poisson kernel.
			omega, r := (test.From+test.To)/2*dt, a*math.Exp((test.From-test.To)/2*dt)
			if test.From == 0 {
				omega, r = 0, a*math.Exp(-test.To*dt)
			}
			want = (1 - r*r) / (1 + r*r - 2*r*math.Cos(omega))
		}
		if math.Abs(test.Value-want) > 4*test.Error {
			t.Errorf("%+v, want %.4f", test, want)
		}
	}
}

func TestTheThresholdGrowsWithAllRecordsTests(t *testing.T) {
	v := newVerdict([]Innovations{{Tests: [][]Test{make([]Test, 4), make([]Test, 5)}}, {Tests: [][]Test{{{}}}}})
	if v.Tests != 10 || math.Abs(10*math.Erfc(v.Threshold/math.Sqrt2)-1e-3) > 1e-9 {
		t.Errorf("%d tests have the threshold %g", v.Tests, v.Threshold)
	}
}

func TestAPartOfSortedShotsKeepsTheirShares(t *testing.T) {
	const text = `system = { qubits = 1, H0 = 0, L = "Z(1)" }
controller.law = "off"
ensemble.initial = "mixed"`
	q := qubit{rate: 1, efficiency: 1, sample: 0.1, parts: 1, samples: 8, shots: 2000}
	s := q.draw(1)
	spoiled(shots{dy: [][][]float64{s.dy[0][1000:]}}, func(dy []float64, i int) float64 { return -dy[i] })
	found, err := innovationsOf(t.Context(), recordOf(t, text, q.sample, s), 8*300)
	if err != nil {
		t.Fatal(err)
	}
	warnings := newVerdict([]Innovations{found}).Warnings()
	if found.Part != (Part{300, 8}) || len(warnings) > 0 {
		t.Errorf("the part %v gives %q", found.Part, warnings)
	}
}

func TestWhatCannotBePredictedIsNotPassed(t *testing.T) {
	const text = `[system]
qubits = 1
H0 = 0
L = "Z(1)"
F0 = "Y(1)"
[controller]
law = "noise"
[ensemble]
initial = "basis(0)"
[output]
target = "basis(0)"
`
	q := qubit{rate: 1, efficiency: 1, sample: 0.001, parts: 1, samples: 16, shots: 4}
	v := judge(t, recordOf(t, text, q.sample, q.draw(1)))
	warnings := v.Warnings()
	if v.Tests != 0 || len(warnings) != 1 || !strings.Contains(warnings[0], "was not checked: the exact map") {
		t.Errorf("%d tests give %q", v.Tests, warnings)
	}
	if _, err := Compare(t.Context(), &v.Records[0], 0.01); err != nil {
		t.Error(err)
	}
}

func TestAPartOfTaggedShotsKeepsItsTags(t *testing.T) {
	q := qubits()["time tags, short"]
	s := q.draw(1)
	part := q.record(t, s).selection(50).(engine.Tags)
	for i, shot := range spread(50, q.shots) {
		if !part.Tagged(0) || part.Until() != s.until || !slices.Equal(part.Tags(0, i, 3), s.tags[shot][3]) {
			t.Fatalf("shot %d of the part has other tags than shot %d", i, shot)
		}
	}
}

// Samples that are longer than a period of the drive hide its frequency, which the tags still hold.
func TestTagsAreTestedWithinTheirSamples(t *testing.T) {
	q := qubit{rabi: 6, rate: 1, efficiency: 1, counting: true, tagged: true, sample: 2, parts: 200}
	q.shots, q.samples = 1, 1000
	s := q.draw(1)
	v := judge(t, q.record(t, s))
	r := v.Records[0]
	clicks := r.means[0] * float64(r.Part.Samples)
	if len(v.Warnings()) > 0 || math.Abs(clicks-floats.Sum(s.dy[0][0])) > 1e-6 {
		t.Errorf("the right model has %g clicks in %v, and earns %q", clicks, r.Part, v.Warnings())
	}
	q.rabi = 4.5
	if len(judge(t, q.record(t, s)).Warnings()) != 1 {
		t.Error("a wrong frequency passes")
	}
}

func TestAShotLiesBetweenTheEdgesOfItsStretch(t *testing.T) {
	for _, length := range []int{1, 63, 100, 1000} {
		s := newStretches(length)
		for shot := range length {
			stretch := s.stretchOf(shot)
			if shot < s.edge(stretch) || shot >= s.edge(stretch+1) {
				t.Fatalf("shot %d of %d is in stretch %d", shot, length, stretch)
			}
		}
	}
}
