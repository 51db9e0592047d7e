package engine

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/model"
)

// switchedOn steps a controller that reads one record.
func switchedOn(s *control.Standalone, dy float64) bool {
	f, _, err := s.Step(func(int) float64 { return dy })
	return f == 1 && err == nil
}

func TestTheBandKeepsTheDriveAsItWas(t *testing.T) {
	// The qutrit's band is 2.8 < s < 3.4, and a window of one step makes s the current itself.
	const dt = 0.1
	s, err := control.NewStandalone(compile(t, qutrit(), gamma(0.6),
		reading("window", dt), grid("split", dt, 1, 1)).plan, 0)
	if err != nil {
		t.Fatal(err)
	}
	_, exists := s.Readout(0)
	if exists {
		t.Error("there is an estimate before any sample")
	}
	for i, sample := range []struct {
		current float64
		on      bool
	}{
		{3.1, false}, {3.39, false}, {3.41, true}, {3.1, true}, {2.81, true}, {2.79, false}, {3.1, false},
		{3.39, false}, {9, true}, {-9, false}, {3, false}, {4, true},
	} {
		got := switchedOn(s, sample.current*dt)
		if got != sample.on {
			t.Errorf("sample %d, s = %g: the drive is %v", i, sample.current, got)
		}
		estimate, _ := s.Readout(0)
		near(t, "s", estimate, sample.current, 1e-12)
	}
	allocations := testing.AllocsPerRun(100, func() { switchedOn(s, 0.1) })
	if allocations > 0 {
		t.Errorf("a step allocates %v times", allocations)
	}
}

// fromRecord works out an estimate from the increments so far, by its definition.
func fromRecord(e model.Estimator, dy []float64, efficiency, dt float64) float64 {
	sum, weights := 0.0, 0.0
	for i, increment := range dy {
		weight, age := 1.0, float64(len(dy)-1-i)*dt
		if e.Kind == "exponential" {
			weight = math.Exp(-age / e.Window)
		} else if e.Kind == "window" && age > e.Window-dt/2 {
			continue
		}
		sum, weights = sum+weight*increment/(math.Sqrt(efficiency)*dt), weights+weight
	}
	return sum / weights
}

// bench is a controller of the qutrit, with its delay and period in steps.
type bench struct {
	estimator     model.Estimator
	delay, period int
}

const benchDt, benchEfficiency = 0.01, 0.5

// controls works the law out again from the increments alone.
func (b bench) controls(dy []float64) []float64 {
	const wait = 0.078703 / benchEfficiency
	controls, latch := make([]float64, b.delay+len(dy)), 0.0
	for step := range dy {
		s := fromRecord(b.estimator, dy[:step], benchEfficiency, benchDt)
		if step%b.period == 0 && float64(step)*benchDt >= wait && (s >= 3.4 || s <= 2.8) {
			latch = max(math.Copysign(1, s-3), 0)
		}
		controls[b.delay+step] = latch
	}
	return controls[:len(dy)]
}

func (b bench) check(t *testing.T) {
	o := simulate(t, compile(t, qutrit(), eta(benchEfficiency), recording(),
		grid("split", benchDt, 3, 1), loops(func(l *model.Loop) {
			l.Estimator = b.estimator
			l.Controller = model.Controller{
				Gamma: 0.6, Delay: float64(b.delay) * benchDt, Period: float64(b.period) * benchDt,
			}
		})), 16)
	total := 0.0
	for lane, r := range o.records() {
		live, err := control.NewStandalone(o.plan, 0)
		if err != nil {
			t.Fatal(err)
		}
		dy, switches, onTime, before := r.DY[0], 0.0, 0.0, 0.0
		for step, f := range b.controls(dy) {
			near(t, fmt.Sprint("control at step ", step), r.Control[0][step], f, 0)
			on := switchedOn(live, dy[step])
			if step+1 < len(dy) && on != (r.Control[0][step+1] == 1) {
				t.Fatalf("the Switch differs after step %d", step)
			}
			switches, onTime, before = switches+max(f-before, 0), onTime+f*benchDt, f
		}
		near(t, "estimate", o.values("estimate", 3)[lane], fromRecord(b.estimator, dy, benchEfficiency, benchDt), 1e-10)
		near(t, "switches", float64(o.blocks[0].Switches[0][lane]), switches, 0)
		near(t, "time on", o.blocks[0].OnTime[0][lane], onTime, 1e-10)
		total += switches
	}
	if total == 0 || !math.IsNaN(o.values("estimate", 0)[0]) {
		t.Errorf("%v switches, and an estimate of %v before τs", total, o.values("estimate", 0)[0])
	}
}

func TestControlFollowsFromEarlierIncrements(t *testing.T) {
	for _, e := range []model.Estimator{
		{Kind: "ergodic"}, {Kind: "window", Window: 0.3}, {Kind: "window", Window: 9},
		{Kind: "exponential", Window: 0.2},
	} {
		for _, b := range []bench{{e, 0, 1}, {e, 1, 1}, {e, 7, 5}} {
			t.Run(fmt.Sprint(e.Kind, e.Window, b.delay, b.period), b.check)
		}
	}
}

func TestFiltersReachEveryLevel(t *testing.T) {
	for _, law := range []string{"lyapunov", "noise"} {
		for level := 1; level <= 3; level++ {
			t.Run(fmt.Sprint(law, level), func(t *testing.T) {
				t.Parallel()
				setup := edited(qutrit(),
					loops(func(l *model.Loop) { l.Controller = model.Controller{Law: law, Level: level} }),
					grid("", 0, 30, 2.5))
				coarse := simulate(t, compile(t, setup), 2048)
				fine := simulate(t, compile(t, setup, grid("", coarse.plan.Setup.Simulation.Dt/2, 30, 2.5)), 2048)
				got := coarse.mean("fidelity", coarse.last())
				if got.mean < 0.95 {
					t.Errorf("the final fidelity is %v", got)
				}
				for time := 1; time <= coarse.last(); time++ {
					agree(t, fmt.Sprint("fidelity at time ", time), coarse.mean("fidelity", time),
						fine.mean("fidelity", time), 0)
				}
			})
		}
	}
}

func TestEachLoopHasItsOwnNoise(t *testing.T) {
	const dt = 1e-6 // so short that the increments are all noise
	for _, method := range bothMethods() {
		var first, second []float64
		for _, r := range simulate(t, compile(t, parities(), recording(), grid(method, dt, 1000*dt, 1000*dt)),
			128).records() {
			for step := range r.DY[0] {
				first, second = append(first, r.DY[0][step]/math.Sqrt(dt)), append(second, r.DY[1][step]/math.Sqrt(dt))
			}
		}
		near(t, method, stat.Correlation(first, second, nil), 0, 4/math.Sqrt(float64(len(first))))
	}
}
