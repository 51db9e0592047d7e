package adequacy

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// qubit is a simulator that shares nothing with the engine. The state starts in level 0, and is driven about Y.
// Homodyne detection measures √rate·Z, and a counter sees the decay at that rate.
type qubit struct {
	rabi, rate, efficiency float64
	counting, tagged       bool
	// decay is that of level 1, unseen. No spec has the detuning.
	decay, detuning float64
	// sample is the time of one, which is simulated in parts steps.
	sample                float64
	parts, samples, shots int
}

func (q qubit) draw(seed uint64) shots {
	random, dt := rand.New(rand.NewPCG(seed, 26)), q.sample/float64(q.parts)
	sin, cos := complex(math.Sin(q.rabi*dt/4), 0), complex(math.Cos(q.rabi*dt/4), 0)
	square := func(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
	decay := q.decay
	if q.counting {
		decay += q.rate
	}
	survival := cmplx.Exp(complex(-decay*dt/2, q.detuning*dt))
	all, tags := make([][]float64, q.shots), make([][][]float64, q.shots)
	for shot := range all {
		dy, a, b := make([]float64, q.samples), 1+0i, 0i
		tags[shot] = make([][]float64, q.samples)
		for step := range q.samples * q.parts {
			a, b = cos*a-sin*b, sin*a+cos*b
			if decay > 0 && random.Float64() < square(b)*(1-square(survival)) {
				a, b = 1, 0
				if q.counting && random.Float64() < q.efficiency*q.rate/decay {
					dy[step/q.parts]++
					tags[shot][step/q.parts] = append(tags[shot][step/q.parts], (float64(step)+random.Float64())*dt)
				}
			}
			b *= survival
			if !q.counting {
				level := math.Copysign(1, square(a)-random.Float64()*(square(a)+square(b)))
				y := 2*level*math.Sqrt(q.rate)*dt + math.Sqrt(dt)*random.NormFloat64()
				b *= complex(math.Exp(-2*math.Sqrt(q.rate)*y), 0)
				dy[step/q.parts] += math.Sqrt(q.efficiency)*y + math.Sqrt((1-q.efficiency)*dt)*random.NormFloat64()
			}
			norm := complex(1/math.Sqrt(square(a)+square(b)), 0)
			a, b = (cos*a-sin*b)*norm, (sin*a+cos*b)*norm
		}
		all[shot] = dy
	}
	s := shots{dy: [][][]float64{all}, tags: tags}
	if q.tagged {
		s.until = q.sample * float64(q.samples)
	}
	return s
}

func (q qubit) spec() string {
	detector := fmt.Sprintf(`L = "sqrt(%g)*Z(1)"`, q.rate)
	if q.counting {
		detector = fmt.Sprintf("L = \"sqrt(%g)*a(1)\"\ndetection = \"counting\"", q.rate)
	}
	if q.decay > 0 {
		detector += fmt.Sprintf("\ndissipators = [\"sqrt(%g)*a(1)\"]", q.decay)
	}
	return fmt.Sprintf(`[system]
qubits = 1
H0 = "%g/2*Y(1)"
efficiency = %g
%s
[controller]
law = "off"
[ensemble]
initial = "basis(0)"
`, q.rabi, q.efficiency, detector)
}

// record sets some shots under the qubit's model.
func (q qubit) record(tb testing.TB, s shots) Record { return recordOf(tb, q.spec(), q.sample, s) }

func recordOf(tb testing.TB, text string, sample float64, s shots) Record {
	tb.Helper()
	parsed, err := spec.Parse("s.toml", []byte(text), fmt.Sprint("simulation.dt=", sample),
		fmt.Sprint("simulation.duration=", sample*float64(len(s.dy[0][0]))))
	if err != nil {
		tb.Fatal(err)
	}
	setup, err := seal.Setup(parsed.Points[0])
	if err != nil {
		tb.Fatal(err)
	}
	setup.Matrices, setup.Replay = true, &model.Replay{MostClicks: 12, Mapped: s.until > 0}
	for k := range s.dy {
		setup.Replay.Controlled = append(setup.Replay.Controlled, s.Controlled(k))
	}
	plan, err := seal.Prepare(parsed.Points[0], setup)
	if err != nil {
		tb.Fatal(err)
	}
	return Record{Plan: plan, Shots: s, Count: len(s.dy[0])}
}

// shots is a record in memory. Its dy is by loop, shot and sample, and the rest is of the first loop.
type shots struct {
	dy            [][][]float64
	control, kick [][]float64
	// tags is by shot and sample, in a record that ends at until.
	tags  [][][]float64
	until float64
}

func (shots) Trajectory(shot int) (state, repeat int) { return shot, 0 }

func (s shots) Controlled(loop int) bool { return loop == 0 && s.control != nil }

func (s shots) Increments(loop int, w engine.Excerpt) error { return excerpt(s.dy[loop], w) }

func (s shots) Controls(_ int, w engine.Excerpt) error { return excerpt(s.control, w) }

func (s shots) Kicked(loop int) bool { return loop == 0 && s.kick != nil }

func (s shots) Kicks(_ int, w engine.Excerpt) error { return excerpt(s.kick, w) }

func (s shots) Tagged(int) bool { return s.until > 0 }

func (s shots) Tags(_, shot, sample int) []float64 { return s.tags[shot][sample] }

func (s shots) Until() float64 { return s.until }

func excerpt(all [][]float64, w engine.Excerpt) error {
	for i := range w.Shots {
		copy(w.Row(i), all[w.FirstShot+i][w.FirstSample:][:w.Samples])
	}
	return nil
}

func judge(tb testing.TB, records ...Record) *Verdict {
	tb.Helper()
	v, err := Judge(tb.Context(), records)
	if err != nil {
		tb.Fatal(err)
	}
	return v
}

// qubits has each detector with fine and coarse samples, in many short shots and in one long one.
func qubits() map[string]qubit {
	all := map[string]qubit{}
	for name, q := range map[string]qubit{
		"homodyne, fine":   {rabi: 4, rate: 1, efficiency: 0.5, sample: 0.02, parts: 1},
		"homodyne, coarse": {rabi: 4, rate: 1, efficiency: 0.5, sample: 0.4, parts: 16},
		"counting, fine":   {rabi: 3, rate: 1, efficiency: 0.8, counting: true, sample: 0.02, parts: 3},
		"counting, coarse": {rabi: 3, rate: 1, efficiency: 0.8, counting: true, sample: 1, parts: 25},
		"time tags":        {rabi: 3, rate: 1, efficiency: 0.8, counting: true, tagged: true, sample: 1, parts: 100},
	} {
		size := 1 << 14
		if q.parts > 10 {
			size /= 4
		}
		if q.tagged {
			size /= 4
		}
		q.shots, q.samples = size/32, 32
		all[name+", short"] = q
		q.shots, q.samples = 1, size
		all[name+", long"] = q
	}
	return all
}
