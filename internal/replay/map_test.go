package replay

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/spec"
)

// The specs of these tests start from (|0⟩ + |1⟩)/√2, and lack only the system.
const idleQubit = `
ensemble.initial = "vector(1, 1)"
simulation.duration = 1
observables = { x = "X(1)", y = "Y(1)", z = "Z(1)" }
`

func start() matrix { return matrix{{0.5, 0.5}, {0.5, 0.5}} }

func open(t *testing.T, system, table string, o record.Options) *Job {
	t.Helper()
	if !strings.Contains(system, "controller") {
		system = `controller.law = "off"` + "\n" + system
	}
	s, err := spec.Parse("qubit.toml", []byte(idleQubit+system))
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "record.csv")
	if err := os.WriteFile(path, []byte(table), 0o666); err != nil {
		t.Fatal(err)
	}
	j, err := New(t.Context(), s, Choice{All: true}, path, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(j.Close)
	return j
}

// prepared returns the plan of the first point.
func prepared(t *testing.T, j *Job, predict bool) *model.Plan {
	t.Helper()
	setup, err := seal.Setup(j.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	j.Fit(j.Points[0], &setup)
	setup.Replay.Predict = predict
	plan, err := seal.Prepare(j.Points[0], setup)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// ending is a shot's log-likelihood, and then its last x, y and z.
type ending [4]float64

func endingOf(rho matrix) ending {
	p := rho.trace()
	return ending{math.Log(p), 2 * real(rho[1][0]) / p, 2 * imag(rho[1][0]) / p, real(rho[0][0]-rho[1][1]) / p}
}

func (e ending) near(t *testing.T, what string, want ending, tolerance float64) {
	t.Helper()
	for i := range e {
		if !(math.Abs(e[i]-want[i]) <= tolerance) {
			t.Errorf("%s:\n got %.10g\nwant %.10g", what, e, want)
			return
		}
	}
}

func endings(t *testing.T, j *Job) []ending {
	t.Helper()
	plan := prepared(t, j, false)
	blocks, err := new(engine.Worker).Replay(t.Context(), []*engine.ClosedLoop{engine.Compile(plan)}, j, 0, j.Count(), nil)
	if err != nil {
		t.Fatal(err)
	}
	all := make([]ending, j.Count())
	for shot := range all {
		all[shot][0] = blocks[0].LogLikelihood[shot]
		for i, name := range []string{"x", "y", "z"} {
			all[shot][1+i] = blocks[0].Values(plan.SavedTimes()-1, slices.Index(engine.Observables(plan), name))[shot]
		}
	}
	return all
}

func TestAnEigenstateHasItsLikelihoodAtAnySampleTime(t *testing.T) {
	for _, time := range []float64{1e-5, 1e-3, 0.02, 0.3, 4, 50} {
		// The level 0 of (2 + 2i)Z gives the current 4√η. The last sample is far from anything that the model gives.
		table, want := "dy\n", 0.0
		for _, noise := range []float64{0.3, -1.7, 2.4, 0, 9} {
			dy := 3.2*time + noise*math.Sqrt(time)
			table, want = table+fmt.Sprintln(dy), want+3.2*dy-3.2*3.2*time/2
		}
		const system = `system = { qubits = 1, H0 = "Z(1)", L = "(2 + 2i)*Z(1)", efficiency = 0.64 }
[[case]]
name = "up"
ensemble.initial = "basis(0)"`
		got := endings(t, open(t, system, table, record.Options{SampleTime: time}))[0]
		got.near(t, fmt.Sprint("samples of ", time), ending{want, 0, 0, 1}, 1e-7)
	}
}

func TestLongSamplesTakeTheirExactMap(t *testing.T) {
	const time = 0.4
	x, y, z, down := matrix{{0, 1}, {1, 0}}, matrix{{0, -1i}, {1i, 0}}, matrix{{1, 0}, {0, -1}}, matrix{{0, 0}, {1, 0}}
	times := func(c complex128, a matrix) matrix { return matrix{}.plus(c, a) }
	pulse := func(t float64) matrix {
		if 0.5 < t && t < 0.6 {
			return times(9, y)
		}
		return matrix{}
	}
	for _, c := range []struct {
		name, system, columns string
		qubit                 qubit
		samples               [][]float64
	}{{
		"a complex L with losses", `system = { qubits = 1, H0 = "2*X(1) + Z(1)", L = "Sm(1) + 0.4i*Z(1) + 0.3",` +
			` efficiency = 0.7, dissipators = ["0.5*Y(1)"] }`, "dy",
		qubit{constant(z.plus(2, x)), []channel{
			{l: constant(down.plus(0.4i, z).plus(0.3, z.mul(z))), efficiency: 0.7}, {l: constant(times(0.5, y))},
		}, 0.002},
		[][]float64{{0.9}, {-1.4}, {0.1}},
	}, {
		"a strong measurement", `system = { qubits = 1, H0 = "3*Y(1)", L = "1.8*Z(1)" }`, "dy",
		qubit{constant(times(3, y)), []channel{{l: constant(times(1.8, z)), efficiency: 1}}, 0.001},
		[][]float64{{1.5}, {-0.2}, {-1.9}},
	}, {
		"two that do not commute", `system = { qubits = 1, H0 = "Y(1)", efficiency = 0.8 }
loop = { a.L = "Z(1)", b.L = "0.7*X(1)" }`, "dy.a,dy.b",
		qubit{constant(y), []channel{{l: constant(z), efficiency: 0.8}, {l: constant(times(0.7, x)), efficiency: 0.8}}, 0.005},
		[][]float64{{0.8, -0.6}, {-1.1, 0.3}},
	}, {
		"a counter beside a current", `system = { qubits = 1, H0 = "2*X(1)", efficiency = 0.6 }
loop.a = { L = "1.5*Sm(1)", detection = "counting", dark_rate = 0.3 }
loop.b.L = "0.5*Z(1)"`, "dy.a,dy.b",
		qubit{constant(times(2, x)), []channel{
			{l: constant(times(1.5, down)), efficiency: 0.6, darkRate: 0.3, counting: true},
			{l: constant(times(0.5, z)), efficiency: 0.6},
		}, 0.004},
		[][]float64{{2, 0.4}, {0, -0.7}, {1, 0}},
	}, {
		"a pulse within a sample, and an L that grows", `system = { qubits = 1, H0 = "9*(0.5 < t < 0.6)*Y(1)",` +
			` L = "t*Z(1) + 0.5*exp(3i*t)*Sm(1)" }`, "dy",
		qubit{pulse, []channel{{l: func(t float64) matrix {
			return times(complex(t, 0), z).plus(complex(0.5*math.Cos(3*t), 0.5*math.Sin(3*t)), down)
		}, efficiency: 1}}, 0.001},
		[][]float64{{0.5}, {-0.6}, {1.2}},
	}, {
		"levels that move together", `system = { qubits = 1, H0 = 0, L = "diag(2*t, 2*sin(t))" }
output.target = "basis(0)"`, "dy",
		qubit{constant(matrix{}), []channel{{l: func(t float64) matrix {
			return matrix{{complex(2*t, 0), 0}, {0, complex(2*math.Sin(t), 0)}}
		}, efficiency: 1}}, 0.001},
		[][]float64{{1.5}, {-0.2}},
	}, {
		"a brief pulse that is hardly measured", `system = { qubits = 1, H0 = "9*(0.5 < t < 0.6)*Y(1)", L = "1e-4*Z(1)" }`,
		"dy", qubit{pulse, []channel{{l: constant(times(1e-4, z)), efficiency: 1}}, 0.001},
		[][]float64{{0.5}, {-0.6}, {1.2}},
	}} {
		rho := start()
		for i, samples := range c.samples {
			rho = c.qubit.given(rho, float64(i)*time, float64(i+1)*time, samples)
		}
		// Many shots share tables, and a lone one with few samples may evolve its own terms.
		for _, shots := range []int{1, 16, 19} {
			table := "shot," + c.columns + "\n"
			for shot := range shots {
				for _, samples := range c.samples {
					table += fmt.Sprintln(shot, strings.Trim(fmt.Sprint(samples), "[]"))
				}
			}
			j := open(t, c.system, strings.ReplaceAll(table, " ", ","), record.Options{SampleTime: time, ShotColumn: "shot"})
			endings(t, j)[shots-1].near(t, fmt.Sprint(c.name, ", ", shots, " shots"), endingOf(rho), 2e-7)
		}
	}
}

func TestEachShotTakesTheMapOfItsOwnControl(t *testing.T) {
	const system = `system = { qubits = 1, H0 = "0.5*Z(1)", L = "Z(1)", F0 = "2*X(1)" }
controller = { law = "program", period = 0.5, program = "f = clamp(current, -1, 1)" }`
	controls, dy, table := [][]float64{{0, 1}, {1, 1}, {-0.37, 0.81}}, []float64{0.7, -0.9}, "shot,dy,control\n"
	for shot, f := range controls {
		table += fmt.Sprintf("%d,%v,%v\n%d,%v,%v\n", shot, dy[0], f[0], shot, dy[1], f[1])
	}
	for shot, got := range endings(t, open(t, system, table, record.Options{SampleTime: 0.5, ShotColumn: "shot"})) {
		rho := start()
		for i, f := range controls[shot] {
			h := matrix{{0.5, complex(2*f, 0)}, {complex(2*f, 0), -0.5}}
			q := qubit{constant(h), []channel{{l: constant(matrix{{1, 0}, {0, -1}}), efficiency: 1}}, 0.002}
			rho = q.given(rho, 0, 0.5, dy[i:][:1])
		}
		got.near(t, fmt.Sprint("shot ", shot), endingOf(rho), 1e-7)
	}
}

func TestClicksComeAtTheirTags(t *testing.T) {
	const system = `system = { qubits = 1, H0 = "2*X(1)", L = "1.5*Sm(1)", detection = "counting", efficiency = 0.6 }`
	counter := channel{l: constant(matrix{{0, 0}, {1.5, 0}}), efficiency: 0.6, counting: true}
	q := qubit{constant(matrix{{0, 2}, {2, 0}}), []channel{counter}, 0.001}
	rho, last := start(), 0.0
	for _, tag := range []float64{0.13, 0.61, 0.9, 2.45} {
		rho, last = counter.jump(q.evolve(rho, last, tag, []complex128{-1}), tag), tag
	}
	want := endingOf(q.evolve(rho, last, 3.2, []complex128{-1}))
	for _, time := range []float64{0, 0.01, 1} {
		j := open(t, system, "0.13\n0.61\n0.9\n2.45\n", record.Options{TimeTags: true, Until: 3.2, SampleTime: time})
		endings(t, j)[0].near(t, fmt.Sprint("samples of ", time), want, 1e-6)
	}
}

func TestAllPointsTakeTheirSamplesAlike(t *testing.T) {
	const system = `parameters.rabi = 1
system = { qubits = 1, H0 = "rabi*X(1)", L = "0.1*Z(1)" }
sweep."parameters.rabi" = `
	for values, mapped := range map[string]bool{"[0.1, 0.2]": false, "[0.1, 300]": true} {
		j := open(t, system+values, "dy\n0.1\n-0.1\n", record.Options{SampleTime: 0.01})
		if got := prepared(t, j, false).Setup.Mapped(); got != mapped {
			t.Errorf("among %s, the first point's use of maps is %v", values, got)
		}
	}
}

func lastPrediction(t *testing.T, j *Job) (mean, variance float64) {
	t.Helper()
	see := func(b *engine.Batch) error {
		means, variances := b.Plant().(plant.Predictor).Predictions(0)
		mean, variance = means[0], variances[0]
		return nil
	}
	plan := prepared(t, j, true)
	if _, err := new(engine.Worker).Watch(t.Context(), engine.Compile(plan), j, 0, 1, see); err != nil {
		t.Fatal(err)
	}
	return mean, variance
}

// The telegraph of a level that cannot move gives a current whose mean and variance are those of a mixture.
func TestASampleIsPredictedFromTheEarlierOnes(t *testing.T) {
	const system, time, first = `system = { qubits = 1, H0 = 0, L = "Z(1)", efficiency = 0.25 }`, 0.7, 0.9
	j := open(t, system, fmt.Sprintf("dy\n%v\n0\n", first), record.Options{SampleTime: time})
	mean, variance := lastPrediction(t, j)
	z := math.Tanh(first)
	ending{mean, variance}.near(t, "the second sample", ending{z * time, time + time*time*(1-z*z)}, 1e-9)
}

// A count has the variance of a Poissonian one, and that of its rate between the levels.
func TestACountIsPredictedWithItsShotNoise(t *testing.T) {
	const system = `system = { qubits = 1, H0 = 0, L = "diag(1, 3)", detection = "counting" }`
	j := open(t, system, "dy\n1\n", record.Options{SampleTime: 0.5})
	mean, variance := lastPrediction(t, j)
	ending{mean, variance}.near(t, "the first count", ending{2.5, 2.5 + 2*2}, 1e-9)
}

func TestClicksOfTwoCountersComeInTheirOrder(t *testing.T) {
	const system = `system = { qubits = 1, H0 = "2*X(1)", detection = "counting" }
loop = { a.L = "1.5*Sm(1)", b.L = "diag(1, 0.5)" }`
	a := channel{l: constant(matrix{{0, 0}, {1.5, 0}}), efficiency: 1, counting: true}
	b := channel{l: constant(matrix{{1, 0}, {0, 0.5}}), efficiency: 1, counting: true}
	q, silent := qubit{constant(matrix{{0, 2}, {2, 0}}), []channel{a, b}, 0.001}, []complex128{-1, -1}
	rho := b.jump(q.evolve(start(), 0, 0.2, silent), 0.2)
	rho = a.jump(q.evolve(rho, 0.2, 0.5, silent), 0.5)
	rho = b.jump(q.evolve(rho, 0.5, 0.7, silent), 0.7)
	j := open(t, system, "a,b\n,0.2\n0.5,\n,0.7\n", record.Options{TimeTags: true, Until: 1, SampleTime: 1})
	endings(t, j)[0].near(t, "three clicks in a sample", endingOf(q.evolve(rho, 0.7, 1, silent)), 1e-6)
}

// The current lies 16 deviations from either level's, so its likelihood is far below the rounding of a whole map.
func TestASampleBetweenTwoStrongSignalsKeepsTheChanceOfItsCount(t *testing.T) {
	const system = `system = { qubits = 1, H0 = 0 }
loop = { a = { L = "diag(1, 2)", detection = "counting" }, b.L = "8*Z(1)" }`
	const clicks, dy = 3, 0.02
	weight := func(rate, signal float64) complex128 {
		return complex(math.Pow(rate, clicks)/6*math.Exp(-rate+signal*dy-signal*signal/2)/2, 0)
	}
	j := open(t, system, fmt.Sprintf("dy.a,dy.b\n%v,%v\n", clicks, dy), record.Options{SampleTime: 1})
	got, want := endings(t, j)[0], endingOf(matrix{{weight(1, 16), 0}, {0, weight(4, -16)}})
	ending{got[0], got[3]}.near(t, "the likelihood and z", ending{want[0], want[3]}, 1e-6)
}

// A sample 12 deviations from 0 is summed along fields that are shifted by its current, where nothing cancels.
func TestAFarSampleOfADrivenQubitTakesItsExactMap(t *testing.T) {
	const system, time, dy, spacing = `system = { qubits = 1, H0 = "3*Y(1)", L = "0.5*Z(1)" }`, 0.25, -6.0, 0.45
	z := channel{l: constant(matrix{{0.5, 0}, {0, -0.5}}), efficiency: 1}
	q := qubit{constant(matrix{{0, -3i}, {3i, 0}}), []channel{z}, 0.0002}
	var rho matrix
	for i := -16; i <= 16; i++ {
		u := spacing * float64(i)
		tilted := q.evolve(start(), 0, time, []complex128{complex(dy/time, u/math.Sqrt(time))})
		rho = rho.plus(complex(spacing*math.Exp(-u*u/2)/math.Sqrt(2*math.Pi), 0), tilted)
	}
	for _, shots := range []int{1, 16} {
		table := "shot,dy\n"
		for shot := range shots {
			table += fmt.Sprintf("%d,%v\n", shot, dy)
		}
		j := open(t, system, table, record.Options{SampleTime: time, ShotColumn: "shot"})
		endings(t, j)[0].near(t, fmt.Sprint(shots, " shots"), endingOf(rho), 1e-6)
	}
}
