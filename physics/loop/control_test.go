package loop

import (
	"fmt"
	"math"
	"testing"

	"github.com/qcool-project/qcool/physics"
)

func TestTheBandKeepsTheDriveAsItWas(t *testing.T) {
	// The qutrit's band is 2.8 < s < 3.4, and a window of one step makes s the current itself.
	const dt = 0.1
	s, err := NewSwitch(compile(t, qutrit(), gamma(0.6), reading(physics.Window, dt), grid(physics.Split, dt, 1, 1)).plan, 0)
	if err != nil {
		t.Fatal(err)
	}
	if _, exists := s.Estimate(); exists {
		t.Error("there is an estimate before any sample")
	}
	for i, sample := range []struct {
		current float64
		on      bool
	}{{3.1, false}, {3.39, false}, {3.41, true}, {3.1, true}, {2.81, true}, {2.79, false}, {3.1, false}, {3.39, false}, {9, true}, {-9, false}, {3, false}, {4, true}} {
		if got := s.Step(sample.current * dt); got != sample.on {
			t.Errorf("sample %d, s = %g: the drive is %v", i, sample.current, got)
		}
		estimate, _ := s.Estimate()
		near(t, "s", estimate, sample.current, 1e-12)
	}
	if allocations := testing.AllocsPerRun(100, func() { s.Step(0.1) }); allocations > 0 {
		t.Errorf("a step allocates %v times", allocations)
	}
	if _, err := NewSwitch(compile(t, qutrit(), grid(physics.Split, dt, 1, 1)).plan, 0); err == nil {
		t.Error("a Switch accepted the ideal estimator")
	}
}

// fromRecord works out an estimate from the increments so far, by its definition.
func fromRecord(e physics.Estimator, dy []float64, efficiency, dt float64) float64 {
	sum, weights := 0.0, 0.0
	for i, increment := range dy {
		weight, age := 1.0, float64(len(dy)-1-i)*dt
		if e.Kind == physics.Exponential {
			weight = math.Exp(-age / e.Window)
		} else if e.Kind == physics.Window && age > e.Window-dt/2 {
			continue
		}
		sum, weights = sum+weight*increment/(math.Sqrt(efficiency)*dt), weights+weight
	}
	return sum / weights
}

func TestControlFollowsFromEarlierIncrements(t *testing.T) {
	const dt, efficiency, wait = 0.01, 0.5, 0.078703 / 0.5
	for _, e := range []physics.Estimator{{Kind: physics.Ergodic}, {Kind: physics.Window, Window: 0.3}, {Kind: physics.Window, Window: 9}, {Kind: physics.Exponential, Window: 0.2}} {
		for _, steps := range []struct{ delay, period int }{{0, 1}, {1, 1}, {7, 5}} {
			t.Run(fmt.Sprint(e.Kind, e.Window, steps), func(t *testing.T) {
				o := simulate(t, compile(t, qutrit(), eta(efficiency), recording(), grid(physics.Split, dt, 3, 1), loops(func(l *physics.Loop) {
					l.Estimator, l.Controller = e, physics.Controller{Gamma: 0.6, Delay: float64(steps.delay) * dt, Period: float64(steps.period) * dt}
				})), 16)
				total := 0.0
				for lane, r := range o.records() {
					live, err := NewSwitch(o.plan, 0)
					if err != nil {
						t.Fatal(err)
					}
					decisions, latch, switches, onTime, before := make([]float64, steps.delay), 0.0, 0.0, 0.0, 0.0
					for step, f := range r.Control[0] {
						if s := fromRecord(e, r.DY[0][:step], efficiency, dt); step%steps.period == 0 && float64(step)*dt >= wait && (s >= 3.4 || s <= 2.8) {
							latch = max(math.Copysign(1, s-3), 0)
						}
						decisions = append(decisions, latch)
						near(t, fmt.Sprint("control at step ", step), f, decisions[step], 0)
						if on := live.Step(r.DY[0][step]); step+1 < len(r.DY[0]) && on != (r.Control[0][step+1] == 1) {
							t.Fatalf("the Switch differs after step %d", step)
						}
						switches, onTime, before = switches+max(f-before, 0), onTime+f*dt, f
					}
					near(t, "estimate", o.values("estimate", 3)[lane], fromRecord(e, r.DY[0], efficiency, dt), 1e-10)
					near(t, "switches", float64(o.blocks[0].Switches[0][lane]), switches, 0)
					near(t, "time on", o.blocks[0].OnTime[0][lane], onTime, 1e-10)
					total += switches
				}
				if total == 0 || !math.IsNaN(o.values("estimate", 0)[0]) {
					t.Errorf("%v switches, and an estimate of %v before τs", total, o.values("estimate", 0)[0])
				}
			})
		}
	}
}

func TestFiltersReachEveryLevel(t *testing.T) {
	for _, law := range []physics.Law{physics.Lyapunov, physics.Noise} {
		for level := 1; level <= 3; level++ {
			t.Run(fmt.Sprint(law, level), func(t *testing.T) {
				t.Parallel()
				setup := edited(qutrit(), loops(func(l *physics.Loop) { l.Controller = physics.Controller{Law: law, Level: level} }), grid("", 0, 30, 2.5))
				coarse := simulate(t, compile(t, setup), 2048)
				fine := simulate(t, compile(t, setup, grid("", coarse.plan.Setup.Simulation.Dt/2, 30, 2.5)), 2048)
				if got := coarse.mean("fidelity", coarse.last()); got.mean < 0.95 {
					t.Errorf("the final fidelity is %v", got)
				}
				for time := 1; time <= coarse.last(); time++ {
					agree(t, fmt.Sprint("fidelity at time ", time), coarse.mean("fidelity", time), fine.mean("fidelity", time), 0)
				}
			})
		}
	}
}
