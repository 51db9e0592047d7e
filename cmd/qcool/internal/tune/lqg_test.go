//go:build slow

package tune

import (
	"testing"
)

// The price of f² enters through the memory u, which acts when f does.
const linearRival = `
parameters = { w = "2*pi*0.104", k = "2*pi*0.0193", kx = 0.1, kp = 0, gx = 0, gp = 0.4 }
operators.x = "(a(1) + adag(1))/sqrt(2)"
system = { modes = 1, H0 = "w*num(1)", L = "sqrt(2*k)*x", F0 = "x", efficiency = 0.34 }
controller = { law = "program", period = 0.5, delay = 0, memory = { xh = 0, ph = 0, u = 0 } }
simulation = { method = "exact", duration = 202, save_every = 101 }
observables.cost = "num(1) + u^2"
output = { minimize = "cost", steady_after = 200 }
tune = { objective = "steady", budget = 300 }`

func TestNoTunedControllerBeatsLQG(t *testing.T) {
	// The least cost at this period with no delay, which the law reaches; see internal/model/lqg/testdata/reference.py.
	const best = 0.7598218882209036
	for _, c := range []struct {
		name      string
		overrides []string
		within    float64
	}{{"an observer with free gains", []string{`controller.program="""
c = cos(w*period); s = sin(w*period)
e = current/sqrt(8*k) - (s*xh + (1 - c)*ph - (w*period - s)*u/w)/(w*period)
x1 = c*xh + s*ph - (1 - c)*u/w + kx*e
ph = c*ph - s*xh - s*u/w + kp*e
xh = x1
u = gx*xh + gp*ph; f = u"""`,
		"tune.parameters={kx = [0.02, 0.4], kp = [-0.1, 0.1], gx = [-0.2, 0.6], gp = [0.2, 1.2]}",
	}, 1e-4}, {"a band-pass", []string{
		"controller.program=u = -gp*bandpass(delayed(current, 2), w + gx, 1/kx); f = u", "parameters.kx=1",
		"parameters.gp=0.1",
		"controller.memory={u = 0}", "tune.parameters={kx = [0.2, 3], gx = [-0.3, 1], gp = [0.05, 0.3]}",
		"tune.budget=60",
	}, 0.5}} {
		outcomes, _ := tuned(t, linearRival, c.overrides...)
		excess := outcomes[0].Tuned.Mean/best - 1
		if !(excess > -1e-9 && excess < c.within) {
			t.Errorf("%s costs a share of %g more than lqg, at %v", c.name, excess, outcomes[0].Values)
		}
		t.Log(c.name, excess)
	}
}
