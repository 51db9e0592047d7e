package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/numeric/periodogram"
	"github.com/qcool-project/qcool/internal/simd"
)

// analysed saves every step of a qubit with a switched drive and a counter, so that tests can work all out again.
const analysed = `
system = { qubits = 1, H0 = "X(1)" }
loop.a = { L = "Z(1)", F0 = "2*Y(1)", efficiency = 0.5, controller = { on_at = 0.5, off_at = -0.5 } }
estimator.kind = "ideal"
loop.b = { L = "2*Sm(1)", detection = "counting", efficiency = 0.8, controller = { law = "off" } }
ensemble = { initial = "basis(0)", states = 19 }
simulation = { duration = 12.2, dt = 0.02, save_every = 0.02 }
observables.z = "Z(1)"
output = { traces = 19, record = true, steady_after = 0.2 }
`

const analysedDt, analysedFrom = 0.02, 10

// series returns a quantity of one trajectory at every step. That of a record is dy.
func (e ensemble) series(name string, lane int) (values []float64) {
	b := e.blocks[0]
	loop := slices.Index([]string{"a", "b"}, name)
	if loop >= 0 {
		return slices.Clone(b.Records[lane].DY[loop])
	}
	observable := slices.Index(engine.Observables(e.plan), name)
	for time := range e.plan.SavedTimes() {
		values = append(values, b.Values(time, observable)[lane])
	}
	return values
}

func (e ensemble) cells(part, lane int) (values []float64) {
	for cell := range engine.Parts(e.plan)[part].Cells {
		values = append(values, e.blocks[0].Averages[part].Values(cell)[lane])
	}
	return values
}

func trapezoid(x []float64) float64 { return floats.Sum(x) - (x[0]+x[len(x)-1])/2 }

func TestAShortStretchIsAveragedOverEveryStep(t *testing.T) {
	e := run(t, analysed, "simulation.duration=2.2")
	z := slices.Index(engine.Observables(e.plan), "z")
	for lane := range 19 {
		allNear(t, "z", e.cells(0, lane)[z:], []float64{trapezoid(e.series("z", lane)[analysedFrom:]) / 100}, 1e-14)
	}
}

func TestASpectrumIsWelchs(t *testing.T) {
	const length = 128
	e := run(t, analysed, `output.spectra=["current.a"]`, fmt.Sprint("output.resolution=", 2*math.Pi/length/analysedDt))
	welch := periodogram.New(length, analysedDt, length/2)
	for lane := range 19 {
		current := e.series("a", lane)[analysedFrom:]
		floats.Scale(1/(math.Sqrt(0.5)*analysedDt), current)
		allNear(t, "the spectrum", e.cells(2, lane)[1:], welch.Estimate(current[:len(current)-1], 0), 1e-9)
	}
}

// A cosine's power must be found at its own frequency, whatever the bin and however the segment is padded.
func TestALineHasItsPowerAndItsPlace(t *testing.T) {
	const tone = `
system = { qubits = 1, H0 = "0*Z(1)", L = "Z(1)" }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 100, dt = 0.005 }
observables.tone = "(7 + 3*cos(4*t) + 5*cos(beyond*t))*I"
output = { spectra = "tone", resolution = 0.2 }
`
	for _, bandwidth := range []float64{8, 11, 30, 100} {
		e := run(t, tone, fmt.Sprint("output.bandwidth=", bandwidth), fmt.Sprint("parameters.beyond=", 3.7*bandwidth))
		s := e.cells(0, 0)
		s = s[:len(s)-engine.MeanHarmonics]
		// The variance a²/2 is the spectrum's integral over ω ≥ 0, divided by π.
		peak, power := s[20], floats.Sum(s[17:24])*0.2/math.Pi
		shift := floats.Dot(s[17:24], []float64{-3, -2, -1, 0, 1, 2, 3}) / floats.Sum(s[17:24])
		allNear(t, fmt.Sprint("the line within ", bandwidth), []float64{power / 4.5, shift}, []float64{1, 0}, 0.03)
		// A line that folds from ω′ to ω keeps (ω/ω′)⁴ of its power, which here is at most 0.001.
		allNear(t, "the rest", []float64{floats.Max(s[2:17]), floats.Max(s[24:])}, []float64{0, 0}, 0.001*25/9*1.1*peak)
	}
}

func TestACorrelationIsTheMeanOfAllProducts(t *testing.T) {
	const pairs = `output.correlations=[["z", "current.a"], ["clicks.b", "clicks.b"], ["current.a", "current.a"]]`
	for _, bin := range []int{1, 3} {
		e := run(t, analysed, pairs, "output.resolution=2",
			fmt.Sprint("output.bandwidth=", math.Pi/2/analysedDt/float64(bin)))
		spacing := float64(bin) * analysedDt
		for lane := range 19 {
			var z, current, rate []float64
			all, a, b := e.series("z", lane), e.series("a", lane), e.series("b", lane)
			for step := analysedFrom; step+bin <= e.plan.Steps; step += bin {
				z, rate = append(z, all[step+bin/2]), append(rate, floats.Sum(b[step:step+bin])/spacing)
				current = append(current, floats.Sum(a[step:step+bin])/spacing/math.Sqrt(0.5))
			}
			noise := []float64{0, floats.Sum(rate) / float64(len(rate)) / spacing, 2 / spacing}
			for part, pair := range [][2][]float64{{z, current}, {rate, rate}, {current, current}} {
				want := make([]float64, int(math.Pi/2/spacing)+1)
				for lag := range want {
					want[lag] = floats.Dot(pair[0][:len(z)-lag], pair[1][lag:]) / float64(len(z)-lag)
				}
				want[0] -= noise[part]
				allNear(t, fmt.Sprint("pair ", part, " in bins of ", bin), e.cells(2+part, lane), want, 1e-10)
			}
		}
	}
}

const everyReduction = `
[per_shot]
a = "final(z + t)"
b = "average(z^2)"
c = "total(clicks.b)"
d = "min(z)"
e = "max(clicks.b)"
f = "first(z < -0.9 and t > 11.51)"
g = "total(z*current.a)"
h = "total(abs(control.a))"
i = "max(sqrt(z))"
`

func TestTheNumbersOfAShotFollowFromItsSteps(t *testing.T) {
	e, never := run(t, analysed+everyReduction), 0
	for lane := range 19 {
		z, dy, clicks := e.series("z", lane), e.series("a", lane), e.series("b", lane)
		var got []float64
		for _, values := range e.blocks[0].PerShot {
			got = append(got, values[lane])
		}
		first := slices.IndexFunc(z[576:], func(x float64) bool { return x < -0.9 })
		want := []float64{
			z[610] + 12.2, trapezoid(floats.MulTo(make([]float64, len(z)), z, z)) / 610,
			floats.Sum(clicks), floats.Min(z), floats.Max(clicks), float64(576+first) * analysedDt,
			floats.Dot(z[:610], dy) / math.Sqrt(0.5), e.blocks[0].OnTime[0][lane],
		}
		if first < 0 && math.IsNaN(got[5]) {
			got[5], never = want[5], never+1
		}
		allNear(t, fmt.Sprint("trajectory ", lane), got, want, 1e-11)
		if got[2] != want[2] || !math.IsNaN(got[8]) {
			t.Errorf("counted %.17g clicks, and the root of a negative z gave %g", got[2], got[8])
		}
	}
	if never == 0 || never == 19 {
		t.Errorf("%d of the trajectories never got there, so one case is untried", never)
	}
}

func TestAnAnalysisHasTheSameBitsInAnyBatchAndOnAnyKernel(t *testing.T) {
	overrides := []string{
		`output.spectra=["z", "clicks.b"]`, `output.correlations=["z", "current.a"]`, "output.bandwidth=20",
	}
	whole, plain := run(t, analysed+everyReduction, overrides...), run(t, analysed)
	if !slices.Equal(whole.series("z", 7), plain.series("z", 7)) {
		t.Error("the analysis changed a trajectory")
	}
	text := func(e ensemble, lane int) string {
		all := fmt.Sprint(e.cells(0, lane), e.cells(1, lane), e.cells(2, lane), e.cells(3, lane), e.cells(4, lane))
		for _, values := range e.blocks[0].PerShot {
			all += fmt.Sprint(" ", values[lane])
		}
		return all
	}
	var worker engine.Worker
	for _, set := range simd.Available() {
		t.Setenv("QCOOL_KERNEL", set.String())
		blocks, err := worker.Run(t.Context(), []*engine.ClosedLoop{whole.ClosedLoop}, 17, 40, nil)
		if err != nil {
			t.Fatal(err)
		}
		if text(ensemble{whole.ClosedLoop, whole.plan, blocks}, 1) != text(whole, 18) {
			t.Errorf("%s gives other bits in another batch", set)
		}
	}
}

func TestTheLargePlantIsAnalysedAlike(t *testing.T) {
	e := runStructured(t, analysed+everyReduction, "loop.a.efficiency=1", "loop.b.efficiency=1", "ensemble.states=1",
		"simulation.duration=2.2", `output.correlations=["z", "z"]`)
	z, at := e.series("z", 0), slices.Index(engine.Observables(e.plan), "z")
	stretch := z[analysedFrom:e.plan.Steps]
	allNear(t, "the steady z, its square, the clicks and the least z",
		[]float64{e.cells(0, 0)[at], e.cells(2, 0)[0], e.blocks[0].PerShot[2][0], e.blocks[0].PerShot[3][0]},
		[]float64{trapezoid(z[analysedFrom:]) / 100, floats.Dot(stretch, stretch) / 100,
			floats.Sum(e.series("b", 0)), floats.Min(z)}, 1e-12)
}

// BenchmarkAnalysis gives the cost of each kind of analysis on the paper's qutrit, with its own step and by default.
func BenchmarkAnalysis(b *testing.B) {
	const qutrit = `
system = { H0 = "diag(-1, 2, 3)", L = "H0", F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]] }
controller.gamma = 0.6
estimator = { kind = "window", window = 0.5 }
simulation = { duration = 20, save_every = 0.1 }
`
	for _, step := range [][]string{{"simulation.method=rouchon", "simulation.dt=1e-4"}, {"simulation.method=split"}} {
		for _, key := range []string{
			"ensemble.seed=0", "output.steady_after=0", "output.spectra=current", "output.spectra=signal",
			`output.correlations=["current","current"]`, "per_shot.dose=total(current)",
		} {
			plan, err := planOf(qutrit, append(step, key)...)
			if err != nil {
				b.Fatal(err)
			}
			loops, chunk := []*engine.ClosedLoop{engine.Compile(plan)}, engine.Estimate(plan).Chunk
			b.Run(plan.Method.Name+"/"+key, func(b *testing.B) {
				var worker engine.Worker
				for b.Loop() {
					if _, err := worker.Run(b.Context(), loops, 0, chunk, nil); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*chunk*plan.Steps), "ns/step")
			})
		}
	}
}
