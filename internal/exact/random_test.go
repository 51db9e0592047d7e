package exact_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model"
)

var (
	loops     = flag.Int("loops", 0, "how many random loops to solve, in place of a few quick ones")
	firstLoop = flag.Int("first", 0, "the seed of the first")
	states    = flag.Int("states", 4000, "the trajectories that each is compared with")
)

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 {
	return math.Round(1000*(low+(high-low)*d.Float64())) / 1000
}

func (d dice) matrix(n int) string {
	var rows []string
	for range n {
		var row []string
		for range n {
			row = append(row, fmt.Sprintf(`"%g + %g*1i"`, d.between(-1, 1), d.between(-1, 1)))
		}
		rows = append(rows, "["+strings.Join(row, ", ")+"]")
	}
	return "[" + strings.Join(rows, ", ") + "]"
}

// programs returns the families. In them x is the current less a level, and a, b and c are random numbers near 1.
func programs() []string {
	return []string{
		"u = clamp(u + 2*a*x*period, -2*b, c); f = u > 0",
		"u = lowpass(x, 0.4*a); f = latch(u > 0.5*b, u < -0.5*c)",
		"u = u + a*(x - u)*period; f = b*tanh(c*u)",
		"u = x; kick = 0.7*a*x*period",
		"u = mod(u + (x > a), 3); kick = b*(u == 2)",
		"u = u + a*(x - u)*period; v = v + 2*b*(u - v)*period; f = v > 0.1*c",
		"u = clamp(u + a*x*period, -b, b); fire = u > 0.5*b; kick = c*fire; u = if(fire, 0, u)",
		"u = max(u + a*x*period, 0); v = min(v + (u > 0.3*b), 3); f = v >= 2",
		"u = u*(1 - a*period) + x*period; f = u > 0.3*b*cos(2*c*t)",
		"u = clamp(u + a*x*period, -1, 1); v = v*(1 - 3*b*period) + x*period; f = u + c*v > 0",
		"u = x > 0; f = a*(uniform() < 0.7)*delayed(u, 2*period)",
	}
}

// randomLoop returns a spec whose period is a whole number of steps of 0.0025.
func randomLoop(seed int) string {
	d := dice{rand.New(rand.NewPCG(uint64(seed), 24))}
	n, period := 2+d.IntN(2), []float64{0.05, 0.1, 0.2}[d.IntN(3)]
	l, detection, level := []string{"0.5*(B + dag(B))", "0.8*B"}[d.IntN(2)], "homodyne", d.between(-0.5, 0.5)
	if d.IntN(3) == 0 {
		detection, level = "counting", d.between(0.3, 1.2)
	}
	dissipators := []string{"", `"0.3*D"`}[d.IntN(2)]
	program := programs()[seed%len(programs())]
	memory := "u = 0"
	if strings.Contains(program, "v = ") {
		memory += ", v = 0"
	}
	return fmt.Sprintf(`
[parameters]
a = %g
b = %g
c = %g
[operators]
A = %s
B = %s
C = %s
D = %s
[system]
H0 = "0.5*(A + dag(A))"
L = %q
F0 = "C + dag(C)"
detection = %q
efficiency = %g
dissipators = [%s]
[controller]
law = "program"
period = %g
delay = %g
memory = { %s }
program = "x = current - %g; %s"
[ensemble]
initial = "basis(0)"
[output]
target = "basis(1)"
[simulation]
duration = 2
save_every = 0.25
`, d.between(0.7, 1.4), d.between(0.7, 1.4), d.between(0.7, 1.4), d.matrix(n), d.matrix(n), d.matrix(n), d.matrix(n),
		l, detection, min(d.between(0.3, 1.3), 1), dissipators, period, period*[]float64{0, 0, 0.5, 1}[d.IntN(4)],
		memory, level, program)
}

// understatement returns the largest true error of any mean, as a multiple of its estimate.
func understatement(solution, finer *exact.Solution) (worst float64) {
	for i, curve := range solution.Curves {
		for at, v := range curve {
			off := math.Abs(v.Mean - finer.Curves[i][at].Mean)
			if off > 1e-12 {
				worst = max(worst, off/v.Error)
			}
		}
	}
	return worst
}

// deviations returns how many standard errors each sampled mean lies from the exact one.
func deviations(t *testing.T, s solved, text string, overrides ...string) (all []float64) {
	t.Helper()
	plan, err := planOf(text, append([]string{fmt.Sprint("ensemble.states=", *states)}, overrides...)...)
	if err != nil {
		t.Fatal(err)
	}
	results, err := ensemble.Run(t.Context(), []*model.Plan{plan}, ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range engine.Observables(s.plan) {
		sampled := results[0].Curve(name)
		for at, v := range s.Curves[i] {
			if math.IsNaN(v.Mean) != math.IsNaN(sampled.Mean[at]) {
				t.Errorf("%s at t = %g: got %g, and sampled %g", name, plan.Times()[at], v.Mean, sampled.Mean[at])
			}
			// An event that few trajectories meet has a poor standard error.
			rare := 3 / float64(*states)
			if !math.IsNaN(v.Mean) {
				all = append(all, (sampled.Mean[at]-v.Mean)/(math.Hypot(sampled.SEM[at], v.Error)+rare))
			}
		}
	}
	return all
}

// agrees fails if a deviation is one that chance gives once in a million.
func agrees(t *testing.T, deviations []float64) (worst float64) {
	t.Helper()
	for _, z := range deviations {
		worst = max(worst, math.Abs(z))
	}
	if !(worst < 4.9) {
		t.Errorf("a sampled mean lies %.1f standard errors from the exact one", worst)
	}
	return worst
}

// planWithin asks less of a loop that takes long, so that the finer grids still fit.
func planWithin(t *testing.T, text string) *model.Plan {
	t.Helper()
	plan := exactPlan(t, text)
	forecast, _ := exact.Assess(plan)
	counts := plan.Setup.Model.Loops[0].Detection == model.Counting
	if len(forecast.Reals) > 1 || len(forecast.Reals) == 1 && counts {
		plan.Setup.Simulation.Tolerance = 1e-2
	}
	return plan
}

// randomSeeds returns those that the flags ask for, or else ones that are solved quickly.
func randomSeeds() (seeds []int) {
	if *loops == 0 {
		return []int{0, 3, 4, 6, 10, 19, 29, 67, 68, 75}
	}
	for i := range *loops {
		seeds = append(seeds, *firstLoop+i)
	}
	return seeds
}

func TestRandomLoops(t *testing.T) {
	understated, seeds, refinements := 0, randomSeeds(), 2
	if *loops == 0 {
		refinements = 1
	}
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			text, began := randomLoop(seed), time.Now()
			plan := planWithin(t, text)
			solution, finer, err := exact.SolveTwice(t.Context(), plan, refinements)
			if err != nil {
				t.Fatal(err)
			}
			took, ratio := time.Since(began), understatement(solution, finer)
			if ratio > 1 {
				understated++
			}
			worst := agrees(t, deviations(t, solved{solution, plan}, text, "simulation.dt=0.0025"))
			t.Logf("family %d: %d nodes, %.2fs, true error / estimate %.2g, largest z %.1f, %d warnings",
				seed%len(programs()), solution.Nodes, took.Seconds(), ratio, worst, len(solution.Warnings))
		})
	}
	if understated > len(seeds)/20 {
		t.Errorf("the error is understated in %d of %d loops", understated, len(seeds))
	}
}
