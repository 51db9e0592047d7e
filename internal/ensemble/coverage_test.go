//go:build slow

package ensemble

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// The truths are the closed forms of resonance fluorescence. Its spectrum is 1 + 2·rate·∫(g2 − 1)cos(ωτ)dτ times the
// rate.
func TestSlowErrorsCoverTheTruth(t *testing.T) {
	const seeds, omega = 200, 2.0
	s := complex(0, omega)
	spectrum := fluorescenceRate * (1 - 2*fluorescenceRate*real((s+1.5)/(s*s+1.5*s+4.5)))
	mu := math.Sqrt(4 - 1.0/16)
	g2 := 1 - math.Exp(-0.75*2.4)*(math.Cos(mu*2.4)+0.75/mu*math.Sin(mu*2.4))
	product := fluorescenceRate * fluorescenceRate * g2
	for _, size := range [][2]int{{1000, 45}, {6, 1000}, {1, 6000}} {
		plan := planOf(t, fluorescence, fmt.Sprint("ensemble.states=", size[0]),
			fmt.Sprint("simulation.duration=", size[1]), "simulation.dt=0.04",
			"per_shot.photons=final(up)", "output.bandwidth=19")
		scores := map[string][]float64{}
		for seed := range int64(seeds) {
			plan.Setup.Ensemble.Seed = seed
			s := run(t, 1, plan)[0].Summary
			add := func(name string, mean, sem, want float64) { scores[name] = append(scores[name], (mean-want)/sem) }
			add("steady value", s.SteadyOf("up").Mean, s.SteadyOf("up").SEM, 4.0/9)
			add("derived ratio", s.SteadyOf("odds").Mean, s.SteadyOf("odds").SEM, 0.8)
			add("S(2)", s.Spectra[0].Mean[10], s.Spectra[0].SEM[10], spectrum)
			add("S(0)", s.Spectra[0].Mean[0], s.Spectra[0].SEM[0], fluorescenceRate*fluorescenceFano)
			add("correlation", s.Correlations[0].Mean[30], s.Correlations[0].SEM[30], product)
		}
		for name, z := range scores {
			covers(t, fmt.Sprintf("%d of duration %d, %s", size[0], size[1], name), z)
		}
	}
}

// covers fails unless as many deviations lie within one and two errors as a normal law says, up to 3.3 binomial errors.
func covers(t *testing.T, what string, scores []float64) {
	t.Helper()
	n, line := float64(len(scores)), what
	for _, width := range []float64{1, 2} {
		want, share := math.Erf(width/math.Sqrt2), 0.0
		for _, z := range scores {
			if math.Abs(z) <= width {
				share += 1 / n
			}
		}
		line += fmt.Sprintf("; %.1f%% within %g", 100*share, width)
		if math.Abs(share-want) > 3.3*math.Sqrt(want*(1-want)/n) {
			t.Errorf("%s: %.3f lie within %g errors, not %.3f", what, share, width, want)
		}
	}
	t.Logf("%s; mean %.2f", line, stat.Mean(scores, nil))
}

// kalman cools a levitated particle with a Kalman filter that is written as a program, and watches it from outside too.
const kalman = `
[parameters]
w = "2*pi*0.104"
k = "2*pi*0.0193"
eta = 0.34
tau = 0.3
c2 = "8*k*eta"
Vxp = "(sqrt(w^2 + 2*k*c2) - w)/c2"
Vx = "sqrt(2*w*Vxp/c2)"
[operators]
x = "(a(1) + adag(1))/sqrt(2)"
[system]
dims = [24]
H0 = "w*num(1)"
[loop.in]
L = "sqrt(k)*x"
efficiency = "2*eta"
F0 = "x"
controller.law = "program"
controller.period = 0.1
controller.delay = "tau"
controller.memory = { xh = 0, ph = 0 }
controller.program = """
e = current/(2*sqrt(k)) - xh
x1 = xh + c2*Vx*e*period
p1 = ph + c2*Vxp*e*period
f = g*(p1*cos(w*(tau+period)) - x1*sin(w*(tau+period)))
xh = x1*cos(w*period) + p1*sin(w*period)
ph = p1*cos(w*period) - x1*sin(w*period) - delayed(f, tau)*period
"""
[loop.out]
L = "sqrt(k)*x"
efficiency = 0.3
controller.law = "off"
[ensemble]
initial = "basis(0)"
states = 32
[simulation]
duration = 700
[observables]
n = "num(1)"
[output]
steady_after = 60
spectra = ["current.in", "current.out"]
resolution = 0.025
bandwidth = 2.5
`

// linearLoop is that loop from one period to the next, as s' = A·s + noise of covariance Q. The state is x, p, the two
// currents of the last period, the filter's xh and ph, and the last four f, the newest first.
func linearLoop(g float64) (a, q *mat.Dense) {
	const w, k, period, size, parts = 2 * math.Pi * 0.104, 2 * math.Pi * 0.0193, 0.1, 10, 2000
	const x, p, in, out, xh, ph, f, acting = 0, 1, 2, 3, 4, 5, 6, 9
	identity := func() *mat.Dense {
		m := mat.NewDense(size, size, nil)
		for i := range size {
			m.Set(i, i, 1)
		}
		return m
	}
	a, q = identity(), mat.NewDense(size, size, nil)
	a.Set(in, in, 0)
	a.Set(out, out, 0)
	apply := func(m *mat.Dense) {
		a.Mul(m, mat.DenseCopyOf(a))
		q.Product(m, mat.DenseCopyOf(q), m.T())
	}
	const h = period / parts
	step := identity()
	step.SetRow(x, []float64{x: math.Cos(w * h), p: math.Sin(w * h), size - 1: 0})
	step.SetRow(p, []float64{x: -math.Sin(w * h), p: math.Cos(w * h), acting: -h})
	step.Set(in, x, 2*math.Sqrt(k)/parts)
	step.Set(out, x, 2*math.Sqrt(k)/parts)
	noise := map[int]float64{p: 2 * k, in: 1 / (0.68 * period * period), out: 1 / (0.3 * period * period)}
	for range parts {
		apply(step)
		for i, power := range noise {
			q.Set(i, i, q.At(i, i)+power*h)
		}
	}
	c2 := 8 * k * 0.34
	vxp := (math.Sqrt(w*w+2*k*c2) - w) / c2
	gainX, gainP, scale := c2*math.Sqrt(2*w*vxp/c2)*period, c2*vxp*period, 1/(2*math.Sqrt(k))
	update, decide := identity(), identity()
	update.SetRow(xh, []float64{in: gainX * scale, xh: 1 - gainX, size - 1: 0})
	update.SetRow(ph, []float64{in: gainP * scale, xh: -gainP, ph: 1, size - 1: 0})
	decide.SetRow(f, []float64{xh: -g * math.Sin(w*0.4), ph: g * math.Cos(w*0.4), size - 1: 0})
	decide.SetRow(xh, []float64{xh: math.Cos(w * period), ph: math.Sin(w * period), size - 1: 0})
	decide.SetRow(ph, []float64{xh: -math.Sin(w * period), ph: math.Cos(w * period), acting - 1: -period, size - 1: 0})
	for i := f + 1; i <= acting; i++ {
		decide.Set(i, i, 0)
		decide.Set(i, i-1, 1)
	}
	apply(update)
	apply(decide)
	return a, q
}

func TestSlowAKalmanLoopSolvesItsLyapunovEquation(t *testing.T) {
	const period, lags = 0.1, 4000
	for _, g := range []float64{0.1, 0.25, 0.5, 1, 2} {
		a, q := linearLoop(g)
		v := mat.DenseCopyOf(q)
		for range lags {
			v.Product(a, mat.DenseCopyOf(v), a.T())
			v.Add(v, q)
		}
		s, n := summaryOf(t, kalman, fmt.Sprint("parameters.g=", g)), (v.At(0, 0)+v.At(1, 1)-1)/2
		t.Logf("g = %g: n = %.4f ± %.4f for %.4f", g, s.SteadyOf("n").Mean, s.SteadyOf("n").SEM, n)
		agrees(t, fmt.Sprint("n at g = ", g), s.SteadyOf("n").Mean, s.SteadyOf("n").SEM, n, 0.002)
		var covariances [2][]float64
		for range lags {
			covariances[0], covariances[1] = append(covariances[0], v.At(2, 2)), append(covariances[1], v.At(3, 3))
			v.Mul(a, mat.DenseCopyOf(v))
		}
		for loop, c := range covariances {
			follows(t, fmt.Sprint("spectrum ", loop, " at g = ", g), s.Spectra[loop], func(w float64) float64 {
				sum := -c[0]
				for lag, covariance := range c {
					sum += 2 * covariance * real(cmplx.Rect(1, w*period*float64(lag)))
				}
				return period * sum
			}, 0.02)
		}
	}
}
