package ensemble

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

func planOf(tb testing.TB, text string, overrides ...string) *model.Plan {
	tb.Helper()
	s, err := spec.Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		tb.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		tb.Fatal(err)
	}
	return plan
}

func summaryOf(tb testing.TB, text string, overrides ...string) *Summary {
	tb.Helper()
	return &run(tb, 1, planOf(tb, text, overrides...))[0].Summary
}

// agrees fails unless a mean is within four of its errors of the truth, and an allowance for known biases.
func agrees(t *testing.T, what string, mean, sem, want, bias float64) {
	t.Helper()
	if !(math.Abs(mean-want) <= 4*sem+bias) {
		t.Errorf("%s: got %.5g ± %.2g, want %.5g", what, mean, sem, want)
	}
}

// follows checks every point of a series, and that their errors are of the right size together.
func follows(t *testing.T, what string, s Series, want func(x float64) float64, share float64) {
	t.Helper()
	var scores []float64
	for i, mean := range s.Mean {
		x := float64(i) * s.Spacing
		agrees(t, fmt.Sprintf("%s at %.3g", what, x), mean, 1.2*s.SEM[i], want(x), share*math.Abs(want(x)))
		if s.SEM[i] > 1e-9 {
			scores = append(scores, (mean-want(x))/s.SEM[i])
		}
	}
	spread := stat.StdDev(scores, nil)
	if !(spread > 0.6 && spread < 1.5) {
		t.Errorf("%s: the deviations are %.2f errors", what, spread)
	}
}

// rabi turns at Ω = 3 and dephases at Γ = 0.8.
const rabi = `
system = { qubits = 1, H0 = "1.5*X(1)", L = "sqrt(0.4)*Z(1)", efficiency = 0.6 }
controller.law = "off"
ensemble = { initial = "basis(0)", states = 128 }
simulation.duration = 420
output = { steady_after = 20, spectra = ["current"], resolution = 0.05, bandwidth = 8 }
`

// rabiSpectrum is Korotkov and Averin's. It stands 4 above the floor 1/η at ω = Ω.
func rabiSpectrum(w float64) float64 {
	const omega, gamma = 3.0, 0.8
	detuned := w*w - omega*omega
	return 1/0.6 + 4*gamma*gamma*omega*omega/(detuned*detuned+gamma*gamma*w*w)
}

func TestAMonitoredRabiOscillationPeaksAtFourEtaOverTheFloor(t *testing.T) {
	s := summaryOf(t, rabi).Spectra[0]
	follows(t, "the spectrum", s, rabiSpectrum, 0.01)
	floor := stat.Mean(s.Mean[140:], nil) - (rabiSpectrum(7.5) - 1/0.6)
	agrees(t, "the peak over the floor", s.Mean[60]/floor-1, s.SEM[60]/floor, 4*0.6, 0.02)
}

func TestOneWhiteRecordHasAFlatSpectrumWithErrorsOfTheRightSize(t *testing.T) {
	s := summaryOf(t, rabi, "system.L=1e-6*Z(1)", "ensemble.states=1", "simulation.duration=6000", "simulation.dt=0.02",
		"output.bandwidth=19").Spectra[0]
	// The 94 windows overlap a little, and two neighbouring frequencies are worth about one.
	const floor, windows = 1 / 0.6, 94 / 1.056
	half := len(s.Mean) / 2
	for _, part := range [][]float64{s.Mean[:half], s.Mean[half:]} {
		agrees(t, "the floor", stat.Mean(part, nil), floor/math.Sqrt(windows*float64(half)/2), floor, 0)
	}
	agrees(t, "the mean error", stat.Mean(s.SEM, nil), 0, floor/math.Sqrt(windows), 0.06*floor/math.Sqrt(windows))
}

// fluorescence has Ω = 2 and γ = 1, so that 4/9 of it is excited.
const fluorescence = `
system = { qubits = 1, H0 = "X(1)", L = "Sm(1)", detection = "counting", efficiency = 0.7 }
controller.law = "off"
ensemble = { initial = "basis(1)", states = 256 }
simulation.duration = 510
observables.up = "dag(Sm(1))*Sm(1)"
derived.odds = "up/(1 - up)"
per_shot.photons = "total(clicks*(t > 10))"
[output]
steady_after = 10
spectra = ["clicks"]
correlations = [["clicks", "clicks"]]
resolution = 0.2
bandwidth = 12
`

const fluorescenceRate, fluorescenceFano = 0.7 * 4 / 9, 1 - 0.7*24/81

func TestFluorescenceIsAntibunchedAndQuiet(t *testing.T) {
	s := summaryOf(t, fluorescence)
	agrees(t, "the excitation", s.SteadyOf("up").Mean, s.SteadyOf("up").SEM, 4.0/9, 2e-4)
	agrees(t, "the odds", s.SteadyOf("odds").Mean, s.SteadyOf("odds").SEM, 0.8, 1e-3)
	g2, mu := s.Correlations[0], math.Sqrt(4-1.0/16)
	follows(t, "g2", g2, func(lag float64) float64 {
		g := 1 - math.Exp(-0.75*lag)*(math.Cos(mu*lag)+0.75/mu*math.Sin(mu*lag))
		return fluorescenceRate * fluorescenceRate * g
	}, 0.02)
	agrees(t, "S(0)", s.Spectra[0].Mean[0], s.Spectra[0].SEM[0], fluorescenceRate*fluorescenceFano, 0.002)
	photons := s.Columns["shot.photons"]
	agrees(t, "the photons", photons.Mean, photons.SEM, 500*fluorescenceRate, 0.1)
	agrees(t, "the Fano factor", photons.Std*photons.Std/photons.Mean, math.Sqrt(2.0/256), fluorescenceFano, 0)
}

const related = `
system = { qubits = 1, H0 = "X(1)", L = "Z(1)" }
controller.law = "off"
ensemble.states = 50
simulation = { duration = 3, dt = 0.02, save_every = 0.4 }
observables = { x = "X(1)", z = "Z(1)", sum = "X(1) + 2*Z(1)" }
derived = { total = "x + 2*z", one = "(sum + 5)/(total + 5)" }
per_shot.top = "max(z)"
output = { steady_after = 1, spectra = ["z"], correlations = ["z", "current"] }
`

func TestADerivedErrorAllowsForCorrelatedMeans(t *testing.T) {
	for _, size := range [][2]int{{300, 1}, {50, 7}, {5, 1}, {1, 1}} {
		s := summaryOf(t, related, fmt.Sprint("ensemble.states=", size[0]), fmt.Sprint("ensemble.repeats=", size[1]))
		what, sum := fmt.Sprint("an ensemble of ", size), s.SteadyOf("sum")
		agrees(t, what+", the steady sum's error", s.SteadyOf("total").SEM, 0, sum.SEM, 1e-7)
		agrees(t, what+", the error of 1", s.SteadyOf("one").SEM, 0, 0, 1e-6)
		for i := range s.Times {
			if size[0] > 1 {
				agrees(t, what+", the sum's error", s.Curve("total").SEM[i], 0, s.Curve("sum").SEM[i], 1e-7)
			}
		}
	}
}

func TestTheErrorOfATimeAverageIsThatOfTheTrajectoriesOwn(t *testing.T) {
	result := run(t, 1, planOf(t, related, "ensemble.states=200", "output.traces=200"))[0]
	var averages []float64
	for _, trajectory := range result.Trajectories {
		area := 0.0
		for i := 1; i < len(result.Times); i++ {
			area += (result.Times[i] - result.Times[i-1]) * (trajectory.Trace[i][0] + trajectory.Trace[i-1][0]) / 2
		}
		averages = append(averages, area/3)
	}
	agrees(t, "the error", result.Averages["fidelity"].SEM, 0, stat.StdDev(averages, nil)/math.Sqrt(200), 1e-14)
}

func TestTrajectoriesThatEndApartDoNotTakeTheirErrorFromBlocks(t *testing.T) {
	z := summaryOf(t, related, "system.H0=0*X(1)", "ensemble.states=12", "simulation.duration=30",
		"output.steady_after=1").SteadyOf("z")
	agrees(t, "the error", z.SEM, 0, z.Std/math.Sqrt(12), 1e-12)
}

func TestAnAnalysisHasTheSameBytesHoweverItIsRun(t *testing.T) {
	for _, repeats := range []int{1, 5} {
		jobOf := func(trajectories int) Job {
			return jobsOf(planOf(t, related, fmt.Sprint("ensemble.states=", trajectories/repeats),
				fmt.Sprint("ensemble.repeats=", repeats), "output.trajectories=false"))[0]
		}
		job, whole := jobOf(700), &encodedStore{}
		whole.fill(t, job, Options{Workers: 1})
		stores := map[string]*encodedStore{"workers": {}, "extended": {}, "killed": {}}
		stores["extended"].fill(t, jobOf(10), Options{})
		stores["extended"].fill(t, jobOf(300), Options{})
		ctx, kill := context.WithCancel(t.Context())
		stores["killed"].appended = kill
		if Stream(ctx, []Job{job}, stores["killed"], Options{Workers: 1}) == nil {
			t.Fatal("the run was not stopped")
		}
		for _, store := range stores {
			store.fill(t, job, Options{Workers: 3})
		}
		stores["shards"] = merged(t, job, 4)
		for how, store := range stores {
			if !bytes.Equal(store.data, whole.data) {
				t.Errorf("%d repeats, %s: other bytes", repeats, how)
			}
		}
		for cut := range len(whole.data) / 97 {
			if new(Tally).UnmarshalBinary(whole.data[:97*cut]) == nil {
				t.Fatalf("a tally that ends after %d bytes was taken", 97*cut)
			}
		}
	}
}

func TestTheExactMethodGivesSteadyAndDerivedValues(t *testing.T) {
	s := summaryOf(t, `
system = { qubits = 1, H0 = "Z(1)", L = "Sm(1)" }
controller.law = "off"
ensemble.initial = "mixed"
simulation = { method = "exact", duration = 4 }
observables.up = "dag(Sm(1))*Sm(1)"
derived.odds = "up/(1 - up)"
output.steady_after = 1.003
`)
	up := (math.Exp(-1.003) - math.Exp(-4)) / 2 / (4 - 1.003)
	for name, want := range map[string]float64{"up": up, "odds": up / (1 - up)} {
		got := s.SteadyOf(name)
		if !(math.Abs(got.Mean-want) <= got.SEM && got.SEM < 1e-5) {
			t.Errorf("steady %s: got %.9f ± %.1g, want %.9f", name, got.Mean, got.SEM, want)
		}
	}
	agrees(t, "the first odds", s.Curve("odds").Mean[0], 0, 1, 1e-12)
	agrees(t, "the stationary odds", s.Limit("odds").Mean, 0, 0, 1e-6)
}

// The saved times all fall where the drive, or the controller, has the same phase.
func TestAnExactSteadyValueSeesBetweenTheSavedTimes(t *testing.T) {
	const turning = `
system = { qubits = 1, H0 = "3*pi*X(1)", L = "1e-6*Z(1)" }
controller.law = "off"
ensemble.initial = "basis(0)"
simulation = { method = "exact", duration = 8, save_every = 1 }
observables.z = "Z(1)"
output.steady_after = 2
`
	kicked := []string{"system.H0=pi/2*X(1)", "system.F0=X(1)", "controller.law=program", "controller.period=0.5",
		"controller.program=kick = -pi/4"}
	// Each kick undoes a quarter of a turn, over which the cosine has the mean 2/π.
	for want, overrides := range map[float64][]string{0: nil, 2 / math.Pi: kicked} {
		z := summaryOf(t, turning, overrides...).SteadyOf("z")
		if !(math.Abs(z.Mean-want) <= z.SEM+1e-10 && z.SEM < 2e-4) {
			t.Errorf("got %.9f ± %.1g, want %.9f", z.Mean, z.SEM, want)
		}
	}
}

func TestATargetForADerivedErrorStopsTheEnsemble(t *testing.T) {
	s := summaryOf(t, related, "output.minimize=total", "ensemble.states=5000", "ensemble.target_sem=0.1")
	if s.N < 300 || s.N > 700 {
		t.Errorf("stopped at %d trajectories, though their scatter is about 2", s.N)
	}
}
