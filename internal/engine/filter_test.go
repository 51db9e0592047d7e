package engine_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// heldShots are by shot, loop and sample.
type heldShots [][][]float64

func (heldShots) Trajectory(shot int) (state, repeat int) { return shot, 0 }
func (heldShots) Controlled(int) bool                     { return false }
func (heldShots) Controls(int, engine.Excerpt) error      { return errors.ErrUnsupported }
func (heldShots) Kicked(int) bool                         { return false }
func (heldShots) Kicks(int, engine.Excerpt) error         { return errors.ErrUnsupported }

func (s heldShots) Increments(loop int, w engine.Excerpt) error {
	for i := range w.Shots {
		copy(w.Row(i), s[w.FirstShot+i][loop][w.FirstSample:])
	}
	return nil
}

func drawShots(shots, loops, samples int, draw func(*rand.Rand) float64) heldShots {
	random, all := rand.New(rand.NewPCG(1, 2)), make(heldShots, shots)
	for i := range all {
		for range loops {
			row := make([]float64, samples)
			for j := range row {
				row[j] = draw(random)
			}
			all[i] = append(all[i], row)
		}
	}
	return all
}

// filterer compiles a spec for samples that are dt apart, each of which takes so many steps, or the default for 0.
func filterer(t *testing.T, text, method string, dt float64, samples, steps int) *engine.ClosedLoop {
	t.Helper()
	s, err := spec.Parse("s.toml", fmt.Appendf(nil, "%s\n[simulation]\nmethod = %q\ndt = %v\nduration = %v",
		text, method, dt, dt*float64(samples)))
	if err != nil {
		t.Fatal(err)
	}
	setup, err := seal.Setup(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	setup.Matrices = true
	setup.Replay = &model.Replay{StepsPerSample: steps, MostClicks: 2, Controlled: make([]bool, len(setup.Model.Loops))}
	plan, err := seal.Prepare(s.Points[0], setup)
	if err != nil {
		t.Fatal(err)
	}
	return engine.Compile(plan)
}

func likelihoods(t *testing.T, p *engine.ClosedLoop, shots heldShots) (all []float64) {
	t.Helper()
	var e engine.Worker
	for first := 0; first < len(shots); first += 128 {
		blocks, err := e.Replay(t.Context(), []*engine.ClosedLoop{p}, shots, first, min(128, len(shots)-first), nil)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, blocks[0].LogLikelihood...)
	}
	return all
}

func total(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum
}

// Where L is diagonal, the likelihood is the levels' mean of exp(Σ m·dy − ½m²dt), with m = 2√η Re λ.
func TestLikelihoodOfDiagonalHomodyne(t *testing.T) {
	const dt, samples = 0.01, 1100
	shots := drawShots(19, 1, samples, func(r *rand.Rand) float64 { return 2*dt + math.Sqrt(dt)*r.NormFloat64() })
	for _, c := range []struct {
		l, method  string
		efficiency float64
		steps      int
		levels     [2]float64
		tolerance  float64
	}{
		{"diag(0.5, 1.5)", "split", 1, 1, [2]float64{0.5, 1.5}, 1e-9},
		{"diag(0.5, 1.5)", "split", 0.4, 3, [2]float64{0.5, 1.5}, 1e-9},
		{"diag(-20, 30)", "split", 0.4, 1, [2]float64{-20, 30}, 1e-7},
		{"diag(1, 1.5 + 0.2i)", "split", 0.4, 4, [2]float64{1, 1.5}, 2e-3},
		{"diag(1, 1.5 + 0.2i)", "split", 1, 4, [2]float64{1, 1.5}, 5e-3},
		{"diag(1, 1.5)", "rouchon", 0.4, 4, [2]float64{1, 1.5}, 2e-3},
		{"diag(1, 1.5)", "rouchon", 1, 4, [2]float64{1, 1.5}, 2e-3},
	} {
		text := fmt.Sprintf(
			"system = { H0 = 0, L = %q, efficiency = %v }\n"+
				"controller.law = \"off\"\nensemble.initial = \"vector(0.6, 0.8)\"",
			c.l, c.efficiency)
		for i, got := range likelihoods(t, filterer(t, text, c.method, dt, samples, c.steps), shots) {
			var logs [2]float64
			for a, weight := range []float64{0.36, 0.64} {
				m := 2 * math.Sqrt(c.efficiency) * c.levels[a]
				logs[a] = math.Log(weight) + m*total(shots[i][0]) - m*m*dt*samples/2
			}
			want := max(logs[0], logs[1]) + math.Log1p(math.Exp(-math.Abs(logs[0]-logs[1])))
			if !(math.Abs(got-want) <= c.tolerance) {
				t.Fatalf("%+v, shot %d: got %v, want %v", c, i, got, want)
			}
		}
	}
}

// There each level gives Poisson counts, of the rate η|λ|² with the dark counts.
func TestLikelihoodOfCounts(t *testing.T) {
	const dt, samples = 0.1, 70
	shots := drawShots(5, 1, samples, func(r *rand.Rand) float64 { return float64(r.IntN(4)) })
	for _, c := range []struct {
		method           string
		efficiency, dark float64
		steps            int
		tolerance        float64
	}{
		{"split", 1, 0, 1, 1e-9}, {"split", 0.5, 3, 1, 1e-9}, {"split", 0.5, 3, 5, 1e-9},
		{"rouchon", 0.5, 3, 1001, 0.05},
	} {
		text := fmt.Sprintf(
			`system = { H0 = 0, L = "diag(3, 4)", detection = "counting", efficiency = %v, dark_rate = %v }
controller.law = "off"
ensemble.initial = "vector(0.6, 0.8)"`, c.efficiency, c.dark)
		for i, got := range likelihoods(t, filterer(t, text, c.method, dt, samples, c.steps), shots) {
			want := 0.0
			for rate, weight := range map[float64]float64{9: 0.36, 16: 0.64} {
				mean := (c.efficiency*rate + c.dark) * dt
				for _, n := range shots[i][0] {
					weight *= math.Pow(mean, n) * math.Exp(-mean) / math.Gamma(n+1)
				}
				want += weight
			}
			want = math.Log(want)
			if !(math.Abs(got-want) <= c.tolerance) {
				t.Fatalf("%+v, shot %d: got %v, want %v", c, i, got, want)
			}
		}
	}
}

// A likelihood against white noise has the mean 1 over white noise, whatever the model and its feedback. The two
// methods drop other factors on the way, and must agree shot by shot.
func TestLikelihoodIsNormalisedAndIndependentOfTheMethod(t *testing.T) {
	const dt, samples, count = 0.01, 50, 1024
	const qubit = "ensemble.initial = \"vector(0.6, 0.8)\"\nsystem.qubits = 1\nsystem.H0 = \"2*X(1) + Z(1)\"\n"
	for name, c := range map[string]struct {
		loops int
		text  string
	}{
		"emitter": {
			1, `system.L = "0.8*Sm(1) + 0.2"` +
				"\nsystem.efficiency = 0.5\nsystem.dissipators = [\"0.5*Z(1)\"]\ncontroller.law = \"off\"",
		},
		"direct": {
			1, `system.L = "0.4*Z(1) + 0.2"` +
				"\nsystem.efficiency = 0.7\nsystem.F0 = \"0.5*Y(1)\"\ncontroller.law = \"direct\"",
		},
		"delayed": {
			1, `system.L = "0.4*Z(1)"` + "\nsystem.F0 = \"0.5*Y(1)\"\ncontroller = { law = \"direct\", delay = 0.05 }",
		},
		"two": {
			2,
			"controller.law = \"off\"\nloop.a = { L = \"0.3*Z(1) + 0.1\", efficiency = 0.5 }\nloop.b.L = \"0.5*Sm(1)\"",
		},
	} {
		shots := drawShots(count, c.loops, samples, func(r *rand.Rand) float64 {
			return math.Sqrt(dt) * r.NormFloat64()
		})
		got := likelihoods(t, filterer(t, qubit+c.text, "split", dt, samples, 4), shots)
		var sum, squares float64
		for _, v := range got {
			sum, squares = sum+math.Exp(v), squares+math.Exp(2*v)
		}
		mean := sum / count
		sem := math.Sqrt((squares/count - mean*mean) / count)
		if !(math.Abs(mean-1) <= 4*sem && sem < 0.04) {
			t.Errorf("%s: the mean likelihood is %v ± %v", name, mean, sem)
		}
		// Under direct feedback the methods differ by [F, L](dy² − dt)/2 in each sample, which these records leave out,
		// and by terms of first order in dt.
		shots = drawShots(16, c.loops, 4*samples, func(r *rand.Rand) float64 {
			return math.Copysign(math.Sqrt(dt/4), r.NormFloat64())
		})
		got = likelihoods(t, filterer(t, qubit+c.text, "split", dt/4, 4*samples, 4), shots)
		for i, other := range likelihoods(t, filterer(t, qubit+c.text, "rouchon", dt/4, 4*samples, 12), shots) {
			if !(math.Abs(got[i]-other) <= 5e-3) {
				t.Errorf("%s, shot %d: %v by split, and %v by rouchon", name, i, got[i], other)
			}
		}
	}
}

// The probabilities of all the counts that a driven atom can give in three bins add up to 1.
func TestProbabilitiesOfAnEmittersCountsAddUp(t *testing.T) {
	const text = `system = { qubits = 1, H0 = "2*X(1)", L = "Sm(1)", detection = "counting", efficiency = 0.8 }
controller.law = "off"
ensemble.initial = "vector(0.6, 0.8)"`
	var shots heldShots
	for i := range 27 {
		shots = append(shots, [][]float64{{float64(i % 3), float64(i / 3 % 3), float64(i / 9)}})
	}
	sum := 0.0
	for _, v := range likelihoods(t, filterer(t, text, "split", 0.1, 3, 0), shots) {
		sum += math.Exp(v)
	}
	if !(math.Abs(sum-1) < 1e-3) {
		t.Errorf("they add up to %v", sum)
	}
}

func TestAClickFromADarkStateIsNamed(t *testing.T) {
	const text = `system = { H0 = 0, L = [[0, 1], [0, 0]], detection = "counting" }
controller.law = "off"
ensemble.initial = "vector(0, 1)"`
	var e engine.Worker
	_, err := e.Replay(t.Context(), []*engine.ClosedLoop{filterer(t, text, "split", 0.1, 3, 0)},
		heldShots{{{0, 1, 0}}, {{1, 0, 1}}}, 0, 2, nil)
	bad, ok := errors.AsType[*engine.ShotError](err)
	if !ok || bad.Shot != 1 || bad.Step != 2 {
		t.Errorf("got %v, want an error at the third sample of the second shot", err)
	}
}

// A measurement whose strength is g(t) gives each level the mean m·g(t), and a sample's steps take equal shares of it.
func TestLikelihoodFollowsAPulseWithinItsSamples(t *testing.T) {
	const dt, samples, steps = 0.25, 8, 200
	const text = `system = { H0 = 0, L = "diag(0.2, 0.7)*cos(9*t)" }
controller.law = "off"
ensemble.initial = "vector(0.6, 0.8)"`
	shots := drawShots(5, 1, samples, func(r *rand.Rand) float64 { return math.Sqrt(dt) * r.NormFloat64() })
	for i, got := range likelihoods(t, filterer(t, text, "split", dt, samples, steps), shots) {
		overlap := 0.0
		for j, dy := range shots[i][0] {
			overlap += dy / dt * (math.Sin(9*dt*float64(j+1)) - math.Sin(9*dt*float64(j))) / 9
		}
		power := dt*samples/2 + math.Sin(18*dt*samples)/36
		want := math.Log(0.36*math.Exp(0.4*overlap-0.4*0.4*power/2) + 0.64*math.Exp(1.4*overlap-1.4*1.4*power/2))
		if !(math.Abs(got-want) <= 2e-3) {
			t.Errorf("shot %d: got %v, want %v", i, got, want)
		}
	}
}

func TestALawSeesWholeSamples(t *testing.T) {
	const dt, samples = 0.1, 10
	const text = `system = { H0 = 0, L = "diag(-1, 1)" }
controller = { law = "program", period = 0.2, memory.y = 0, program = "y = integral(current)" }`
	shots := drawShots(3, 1, samples, func(r *rand.Rand) float64 { return math.Sqrt(dt) * r.NormFloat64() })
	p := filterer(t, text, "split", dt, samples, 4)
	blocks, err := new(engine.Worker).Replay(t.Context(), []*engine.ClosedLoop{p}, shots, 0, len(shots), nil)
	if err != nil {
		t.Fatal(err)
	}
	got := blocks[0].Values(samples, slices.Index(engine.Observables(p.Plan()), "memory.y"))
	allNear(t, "y", got, []float64{total(shots[0][0]), total(shots[1][0]), total(shots[2][0])}, 1e-12)
}

// An excited atom that decays at the rate 1 gives its click within dt of the time t with the chance exp(−t)·dt.
func TestALoneClickComesInTheMiddleOfItsSample(t *testing.T) {
	const dt = 0.5
	const text = `system = { H0 = 0, L = [[0, 1], [0, 0]], detection = "counting" }
controller.law = "off"
ensemble.initial = "vector(0, 1)"`
	got := likelihoods(t, filterer(t, text, "split", dt, 3, 5), heldShots{{{1, 0, 0}}, {{0, 0, 1}}})
	allNear(t, "the log-likelihood", got, []float64{math.Log(dt) - 0.5*dt, math.Log(dt) - 2.5*dt}, 1e-12)
}
