package engine

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/physics/operator"
)

// plain is the integrators' formulas written out on dense matrices in the user's basis, with no tuning.
type plain struct {
	*model.Plan
	model model.Model
	dt    float64
}

func (p plain) rouchon(rho *matrix, dy, f []float64) *matrix {
	h, identity := p.model.H0.Matrix(), operator.Identity(rho.Dim())
	c, loss, extra := times(0, identity), times(0, identity), matrices(p.model.Dissipators)
	for _, v := range extra {
		loss = loss.Add(v.Dag().Mul(v))
	}
	for k, loop := range p.model.Loops {
		l, root, increment := loop.L.Matrix(), math.Sqrt(loop.Efficiency), dy[k]
		h = h.Add(times(f[k], loop.F0.Matrix()))
		if loop.Detection == model.Counting {
			if increment == 1 {
				rho = times(loop.Efficiency, around(l, rho)).Add(times(loop.DarkRate, rho))
			}
		} else {
			if p.Loops[k].Hermitian {
				l, increment = l.Centred(), increment-2*root*real(l.Trace())/float64(l.Dim())*p.dt
			}
			c, loss = c.Add(times(root*increment, l)), loss.Add(times(loop.Efficiency, l.Mul(l)))
		}
		loss, extra = loss.Add(l.Dag().Mul(l)), append(extra, times(math.Sqrt(1-loop.Efficiency), l))
	}
	m := identity.Sub(times(p.dt, h.Centred().Scale(1i).Add(times(0.5, loss)))).Add(c).Add(times(0.5, c.Mul(c)))
	next := around(m, rho)
	for _, v := range extra {
		next = next.Add(times(p.dt, around(v, rho)))
	}
	return next
}

// split takes the channels from the plan's motion, which the tests against master equations vouch for.
func (p plain) split(rho *matrix, record Record, step int) *matrix {
	motion := p.Motion()
	h, lost := motion.H.Matrix(), matrices(motion.Unobserved)
	for k, drive := range motion.Drives {
		if drive != nil {
			h = h.Add(times(record.Control[k][step], drive.Matrix()))
		}
	}
	for _, w := range motion.Wires {
		then := step - p.Loops[w.Loop].DelaySteps
		if then >= 0 {
			h = h.Add(times(record.DY[w.Loop][then]/p.dt, w.Op.Matrix()))
		}
	}
	var measurements []func(*matrix) *matrix
	for k, c := range motion.Observed {
		if !c.Diagonal {
			lost = append(lost, times(math.Sqrt(1-c.Efficiency), c.Op.Matrix()))
		}
		measurements = append(measurements, func(rho *matrix) *matrix {
			return p.measure(rho, k, c, record.DY[k][step])
		})
	}
	if step%2 == 1 {
		slices.Reverse(measurements)
	}
	decay := func(rho *matrix) *matrix {
		if !slices.ContainsFunc(lost, func(v *matrix) bool { return v.MaxAbs() > 0 }) {
			return rho
		}
		return lindblad(times(0, h), lost, rho, p.dt/2)
	}
	half := evolution(h, p.dt/2)
	rho = around(half, decay(rho))
	for _, measure := range measurements {
		rho = measure(rho)
	}
	return decay(around(half, rho))
}

func (p plain) measure(rho *matrix, k int, channel model.Channel, dy float64) *matrix {
	l, loop := channel.Op.Matrix(), p.model.Loops[k]
	c := times(math.Sqrt(channel.Efficiency), l)
	rho = around(times(-p.dt/4, c.Dag().Mul(c)).Expm(), rho)
	if loop.Detection == model.Counting {
		for range int(dy) {
			rho = around(c, rho).Add(times(loop.DarkRate, rho))
		}
	} else {
		dy -= math.Sqrt(channel.Efficiency) * channel.Offset * p.dt
		rho = around(times(dy, c).Sub(times(p.dt/2, c.Mul(c))).Expm(), rho)
	}
	rho = around(times(-p.dt/4, c.Dag().Mul(c)).Expm(), rho)
	// What the detector misses dephases, and six terms of its series are exact to rounding here.
	for j, term := 1.0, rho; j <= 6 && channel.Diagonal && loop.Efficiency < 1; j++ {
		inner := l.Mul(term).Sub(term.Mul(l))
		term = times(-(1-loop.Efficiency)*p.dt/2/j, l.Mul(inner).Sub(inner.Mul(l)))
		rho = rho.Add(term)
	}
	return rho
}

// step takes one step of a record.
func (p plain) step(rho *matrix, record Record, step int) *matrix {
	if p.Setup.Simulation.Method == "split" {
		return normalised(p.split(rho, record, step))
	}
	var dy, f []float64
	for k := range p.Loops {
		dy, f = append(dy, record.DY[k][step]), append(f, record.Control[k][step])
	}
	loop := p.model.Loops[0]
	feedback := loop.Controller.Direct.Matrix()
	if loop.Controller.Law == "direct" {
		feedback, f[0] = loop.F0.Matrix(), 0
	}
	rho = p.rouchon(rho, dy, f)
	then := step - p.Loops[0].DelaySteps
	if feedback != nil && then >= 0 {
		rho = around(evolution(feedback, record.DY[0][then]/math.Sqrt(loop.Efficiency)), rho)
	}
	return normalised(rho)
}

// tolerance is rounding, but where the loop uses a series or a product formula in place of an exponential.
func (p plain) tolerance() float64 {
	motion := p.Motion()
	series := slices.ContainsFunc(motion.Observed, func(c model.Channel) bool { return !c.Diagonal })
	if p.Setup.Simulation.Method == "split" &&
		(series || motion.Wires != nil || p.Loops[0].Law.Drive == model.Graded || len(p.Loops) > 1) {
		return 1e-4
	}
	return 1e-9
}

func (p plain) signal(k int, rho *matrix) float64 {
	l := p.model.Loops[k].L.Matrix()
	if p.model.Loops[k].Detection == model.Counting {
		return mean(l.Dag().Mul(l), rho)
	}
	return 2 * mean(l, rho)
}

func (p plain) target() *matrix {
	diagonal := make([]float64, len(p.Frame.Target))
	for i, in := range p.Frame.Target {
		if in {
			diagonal[i] = 1
		}
	}
	return around(p.Frame.Basis, operator.Diagonal(diagonal...))
}

func newPlain(p *ClosedLoop) plain {
	return plain{p.plan, p.plan.Setup.Model, p.plan.Setup.Simulation.Dt}
}

// haarState is the initial state of a trajectory with seed 0 and no repeats.
func haarState(trajectory, n int) *matrix {
	return projector(model.GaussianKet(noise.Key{State: trajectory}.Generator(noise.Preparation, 0), n)...)
}

func TestTrajectoriesFollowTheFormulas(t *testing.T) {
	for name, setup := range variety() {
		kicked := slices.Contains([]string{"noise", "program"}, setup.Model.Loops[0].Controller.Law)
		if kicked || setup.Simulation.State == model.VectorState || setup.Varies() ||
			setup.Model.H0.Dim() > largestExactDecay {
			continue // the record does not tell its state, or a test against the master equation covers it
		}
		t.Run(name, func(t *testing.T) {
			o := simulate(t, compile(t, setup), 32)
			p := newPlain(o.ClosedLoop)
			// The trajectory that switches most goes through most of the code.
			switches := o.blocks[0].Switches[0]
			lane := slices.Index(switches, slices.Max(switches))
			if switches[lane] == 0 {
				t.Fatal("no drive ever came on")
			}
			rho, record := haarState(lane, o.plan.Dim()), o.blocks[0].Records[lane]
			for step := range p.Steps {
				rho = p.step(rho, record, step)
				if (step+1)%p.SaveSteps != 0 {
					continue
				}
				want := map[string]float64{
					"fidelity": mean(p.target(), rho), "energy": mean(p.model.H0.Matrix(), rho),
					"probe": mean(setup.Observables[0].Operator.Matrix(), rho),
				}
				for k := range p.Loops {
					want[Observables(o.plan)[1+k]] = p.signal(k, rho)
				}
				for what, value := range want {
					near(t, fmt.Sprint(what, " after step ", step),
						o.values(what, (step+1)/p.SaveSteps)[lane], value, p.tolerance())
				}
			}
		})
	}
}

func TestLyapunovControlFollowsTheState(t *testing.T) {
	o := simulate(t, compile(t, twisted(4), under("lyapunov"), grid("rouchon", 0.002, 1, 1),
		keeping(model.Output{Traces: 8, Record: true})), 8)
	p := newPlain(o.ClosedLoop)
	f0, target, modes := p.model.Loops[0].F0.Matrix(), p.target(), map[bool]int{}
	for lane, record := range o.blocks[0].Records {
		rho, far, area := haarState(lane, 4), true, 0.0
		for step, got := range record.Control[0] {
			fidelity := mean(target, rho)
			far = fidelity <= 0.2 || far && fidelity < 0.4
			want := 1.0
			if !far {
				want = -mean(f0.Mul(rho).Sub(rho.Mul(f0)).Scale(1i), target) / f0.Norm()
			}
			near(t, "f", got, want, 1e-9)
			rho, area = p.step(rho, record, step), area+math.Abs(want)*p.dt
			modes[far]++
		}
		near(t, "time on", o.blocks[0].OnTime[0][lane], area, 1e-9)
	}
	if len(modes) != 2 {
		t.Fatalf("only one mode was tried: %v", modes)
	}
}

func TestNoiseLawFollowsItsFilter(t *testing.T) {
	const dt, efficiency = 0.002, 0.7
	o := simulate(t,
		compile(t, qutrit(), under("noise"), eta(efficiency), decaying(square(0, 0, 0, 0.5, 0, 0, 0, 0, 0)),
			grid("split", dt, 2, 1), keeping(model.Output{Traces: 8, Record: true})), 8)
	ramped := 0
	for _, record := range o.blocks[0].Records {
		q := []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}
		for step, dy := range record.DY[0] {
			sigma := min(max((max(q[1], q[2])-0.6)/0.3, 0), 1)
			near(t, "σ", record.Control[0][step], sigma, 1e-9)
			if 0 < sigma && sigma < 1 {
				ramped++
			}
			total := 0.0
			for a, level := range []float64{-1, 2, 3} {
				q[a] *= math.Exp(2*math.Sqrt(efficiency)*level*dy - 2*efficiency*level*level*dt)
				total += q[a]
			}
			for a := range q {
				q[a] /= total
				q[a] += sigma * sigma * (1 - 3*q[a]) * dt // every other level is reached at the rate σ²
			}
			q[0], q[1] = q[0]*(1-0.25*dt), q[1]+q[0]*0.25*dt
		}
	}
	if ramped == 0 {
		t.Fatal("σ was never between 0 and 1")
	}
}
