package stepsize_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/results/bias"
	"github.com/qcool-project/qcool/internal/stepsize"
	"github.com/qcool-project/qcool/spec"
)

var (
	loops     = flag.Int("loops", 11, "how many random loops to run")
	firstLoop = flag.Int("first", 0, "the seed of the first")
	states    = flag.Int("states", 4096, "the trajectories of each")
	stretch   = flag.Int("stretch", 1, "make the steps up to this many times longer, and heed no warning")
)

const (
	// A mean may be off by so many standard errors, plus a share of its range.
	sigmas, allowedShare = 4, 0.003
	// A finer reference has so many steps for each, and follows one trajectory in pairedShare with the same noise.
	finer, pairedShare = 30, 32
	// quickSeconds is the longest forecast for which the exact method is the reference, and patience how long it
	// may then take.
	quickSeconds, patience = 0.1, 3 * time.Second
)

// loop is a random spec, and the factor by which its step is stretched.
type loop struct {
	text    string
	stretch int
}

func (l loop) plan(t *testing.T, overrides ...string) *model.Plan {
	t.Helper()
	s, err := spec.Parse("loop.toml", []byte(l.text), overrides...)
	if err != nil {
		t.Fatalf("%v\n%s", err, l.text)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatalf("%v\n%s", err, l.text)
	}
	return plan
}

// newLoop gives a seed's spec a duration, which it halves while that takes many steps.
func newLoop(t *testing.T, seed, stretch int) loop {
	t.Helper()
	const mostSteps = 300
	text := drawLoop(seed)
	for duration := 6.4; ; duration /= 2 {
		times := fmt.Sprintf("\nsimulation = { duration = \"%g/w\", save_every = \"%g/w\" }\n", duration, duration/4)
		l := loop{text + times, stretch}
		if duration < 1 || l.plan(t).Steps <= mostSteps {
			return l
		}
	}
}

// sampled returns the plan of a run. A stretched step must still divide the spec's times.
func (l loop) sampled(t *testing.T, seed, states int) *model.Plan {
	t.Helper()
	for factor := l.stretch; ; factor-- {
		plan := l.plan(t, fmt.Sprint("ensemble.seed=", seed), fmt.Sprint("ensemble.states=", states))
		plan.Setup.Simulation.Dt *= float64(factor)
		if factor == 1 || stepsize.Resolve(plan) == nil {
			return plan
		}
	}
}

// lastTally is a store that keeps nothing else.
type lastTally struct{ ensemble.Tally }

func (*lastTally) Load(int) (*ensemble.Tally, error)       { return nil, nil }
func (*lastTally) Rewind(int, int, int) (bool, error)      { return false, nil }
func (*lastTally) Append(int, []ensemble.Trajectory) error { return nil }

func (s *lastTally) Save(_ int, tally *ensemble.Tally) error {
	s.Tally = tally.Clone()
	return nil
}

// audited runs a plan as the command does, and returns its warnings about the step.
func audited(t *testing.T, plan *model.Plan) (*ensemble.Summary, []string) {
	t.Helper()
	job, err := ensemble.NewJob("loop", plan, func() (*model.Plan, error) { return plan, nil }).Audited(plan)
	if err != nil {
		t.Fatal(err)
	}
	store := &lastTally{}
	if err := ensemble.Stream(t.Context(), []ensemble.Job{job}, store, ensemble.Options{Workers: 1}); err != nil {
		t.Fatal(err)
	}
	summary, dt := store.Summary(), plan.Setup.Simulation.Dt
	audit := bias.Measure(bias.Describe(plan), summary, dt, bias.Tolerated)
	warnings := slices.Concat(plan.Warnings, bias.Warnings(audit, dt))
	return summary, slices.DeleteFunc(warnings, func(w string) bool { return !strings.Contains(w, "dt ") })
}

// exactErrors returns a run's means less the exact ones, with the errors of those. It is nil unless that is quick.
func (l loop) exactErrors(t *testing.T, plan *model.Plan, run *ensemble.Summary) (errors []ensemble.Curve) {
	t.Helper()
	key, _ := plan.NeedsSampling()
	if key != "" {
		return nil
	}
	plan = l.plan(t, "simulation.method=exact", "simulation.tolerance=1e-3")
	forecast, err := exact.Assess(plan)
	if err != nil || forecast.Seconds > quickSeconds {
		return nil
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	solution, err := exact.Solve(ctx, plan, exact.Options{Transient: true, Workers: 1})
	if ctx.Err() != nil {
		t.Logf("the exact method takes over %v, against a forecast of %.2g s", patience, forecast.Seconds)
		return nil
	}
	if err != nil {
		t.Fatal(err)
	}
	for k, name := range engine.Observables(plan) {
		var c ensemble.Curve
		for at, v := range solution.Curves[k] {
			c.Mean, c.SEM = append(c.Mean, run.Curve(name).Mean[at]-v.Mean), append(c.SEM, v.Error)
		}
		errors = append(errors, c)
	}
	return errors
}

// finerErrors returns what finer steps change in the means, with the standard errors of that.
func (l loop) finerErrors(t *testing.T, plan *model.Plan, seed int) []ensemble.Curve {
	t.Helper()
	pairs := *states / pairedShare
	if plan.Loops[0].Law.Seeks {
		pairs *= 3 // A pair soon parts, once its laws have decided differently.
	}
	paired, err := ensemble.Paired(t.Context(), l.sampled(t, seed, pairs), finer, ensemble.Options{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	return paired.Audit.Differences
}

// verdict is how one run compares with its reference. Errors are shares of their observables' ranges.
type verdict struct {
	reference string
	steps     int
	warnings  []string
	// outliers describes the means that are too far off, by observable.
	outliers map[string]string
	// bias is the largest error of the fidelity, and noise the standard error of that.
	bias, noise float64
}

func (l loop) judge(t *testing.T, seed int) verdict {
	t.Helper()
	plan := l.sampled(t, seed, *states)
	run, warnings := audited(t, plan)
	v := verdict{reference: "exact", steps: plan.Steps, warnings: warnings, outliers: map[string]string{}}
	errors := l.exactErrors(t, plan, run)
	if errors == nil {
		v.reference, errors = "finer", l.finerErrors(t, plan, seed)
	}
	for k, described := range bias.Describe(plan).Observables {
		curve := run.Curves[k]
		size := cmp.Or(described.Range, rangeOf(plan, curve))
		for at, off := range errors[k].Mean {
			sem := math.Hypot(curve.SEM[at], errors[k].SEM[at])
			lacking := math.IsNaN(off) != math.IsNaN(curve.Mean[at])
			if lacking || math.Abs(off) > sigmas*sem+allowedShare*size {
				v.outliers[curve.Observable] = fmt.Sprintf("%s is off by %+.2g ± %.2g of its range at saved time %d",
					curve.Observable, off/size, sem/size, at)
			}
			if curve.Observable == model.Fidelity && math.Abs(off) > v.bias {
				v.bias, v.noise = math.Abs(off), sem
			}
		}
	}
	return v
}

// rangeOf stands for a range that is not known at the start. Unless an operator gives it, it spans 0, the means and
// their scatter.
func rangeOf(plan *model.Plan, c ensemble.Curve) float64 {
	switch m := plan.Setup.Model; c.Observable {
	case "energy":
		return 2 * plan.Envelope(m.H0).Centred().NormBound()
	case "signal":
		if m.Loops[0].Detection == model.Homodyne {
			return 4 * plan.Envelope(m.Loops[0].L).Centred().NormBound()
		}
	}
	var low, high float64
	for at, mean := range c.Mean {
		if !math.IsNaN(mean) {
			low, high = min(low, mean-c.Std[at]), max(high, mean+c.Std[at])
		}
	}
	return cmp.Or(high-low, 1) // No trajectory may have met a rare pulse.
}

// confirmed returns the outliers that a second seed has too.
func (l loop) confirmed(t *testing.T, first verdict) (outliers []string) {
	t.Helper()
	if len(first.outliers) == 0 {
		return nil
	}
	for name, again := range l.judge(t, 2).outliers {
		if first.outliers[name] != "" {
			outliers = append(outliers, first.outliers[name]+", and then "+again)
		}
	}
	slices.Sort(outliers)
	return outliers
}

func TestRandomLoopsAreRightOrWarn(t *testing.T) {
	warned, tried := 0, 0
	for seed := *firstLoop; seed < *firstLoop+*loops; seed++ {
		t.Run(fmt.Sprint(familyOf(seed).name, "-", seed), func(t *testing.T) {
			l := newLoop(t, seed, *stretch)
			v := l.judge(t, 1)
			tried++
			t.Logf("%d steps, against %s: fidelity off by %.4f ± %.4f, %d outliers, warnings %q",
				v.steps, v.reference, v.bias, v.noise, len(v.outliers), v.warnings)
			if len(v.warnings) > 0 && l.stretch == 1 {
				warned++
				return
			}
			outliers := l.confirmed(t, v)
			if outliers != nil {
				t.Errorf("%s\n%s", strings.Join(outliers, "\n"), l.text)
			}
		})
	}
	if warned > tried/50 {
		t.Errorf("%d of %d loops warn of their step", warned, tried)
	}
}

// The first of these loops has the exact method for its reference, and the second finer steps.
func TestTooLongAStepIsCaught(t *testing.T) {
	for _, seed := range []int{10, 36} {
		l := newLoop(t, seed, 8)
		v := l.judge(t, 1)
		if l.confirmed(t, v) == nil {
			t.Errorf("loop %d with a step 8 times longer: got %+v, want outliers", seed, v)
		}
	}
}

func TestADefaultStepKeepsAWindowsLength(t *testing.T) {
	const qubit = `
system = { qubits = 1, H0 = 0, L = "0.3*sqrt(w)*Z(1)", F0 = "0.1*w*Y(1)" }
estimator = { kind = "window", window = "1/w" }
parameters.w = 0.7`
	for _, save := range []float64{0.3, 0.7, 0.9, 1.1, 1.3, 1.7} {
		text := fmt.Sprintf("%s\nsimulation = { duration = \"%g/w\", save_every = \"%[2]g/w\" }", qubit, save)
		plan := loop{text: text}.plan(t)
		if len(plan.Warnings) > 0 {
			t.Errorf("duration %g: got the warnings %q", save, plan.Warnings)
		}
	}
}
