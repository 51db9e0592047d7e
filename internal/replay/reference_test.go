package replay

import (
	"math"
	"math/cmplx"
)

// This file conditions a qubit on its samples in a way that shares nothing with the plants. It integrates the master
// equation with a counting field for each detector, and takes the Fourier transform over those fields by a plain sum.

type matrix [2][2]complex128

func (a matrix) mul(b matrix) (c matrix) {
	for i := range 2 {
		for j := range 2 {
			c[i][j] = a[i][0]*b[0][j] + a[i][1]*b[1][j]
		}
	}
	return c
}

// plus returns a + x·b.
func (a matrix) plus(x complex128, b matrix) matrix {
	return matrix{{a[0][0] + x*b[0][0], a[0][1] + x*b[0][1]}, {a[1][0] + x*b[1][0], a[1][1] + x*b[1][1]}}
}

func (a matrix) dag() matrix {
	return matrix{{cmplx.Conj(a[0][0]), cmplx.Conj(a[1][0])}, {cmplx.Conj(a[0][1]), cmplx.Conj(a[1][1])}}
}

func (a matrix) trace() float64 { return real(a[0][0] + a[1][1]) }

// channel has an efficiency of 0 if nobody watches it.
type channel struct {
	l                    func(t float64) matrix
	efficiency, darkRate float64
	counting             bool
}

func constant(a matrix) func(float64) matrix { return func(float64) matrix { return a } }

// qubit lists its watched channels first. Its coefficients may jump only at multiples of its step.
type qubit struct {
	h        func(t float64) matrix
	channels []channel
	step     float64
}

func (c channel) jump(rho matrix, t float64) matrix {
	l := c.l(t)
	return matrix{}.plus(complex(c.efficiency, 0), l.mul(rho).mul(l.dag())).plus(complex(c.darkRate, 0), rho)
}

// derivative takes a field for each watched channel: ik for a homodyne one, and exp(ik) − 1 for a counter.
func (q qubit) derivative(rho matrix, t float64, fields []complex128) matrix {
	h := q.h(t)
	out := matrix{}.plus(-1i, h.mul(rho)).plus(1i, rho.mul(h))
	for k, c := range q.channels {
		l := c.l(t)
		loss := l.dag().mul(l)
		out = out.plus(1, l.mul(rho).mul(l.dag())).plus(-0.5, loss.mul(rho)).plus(-0.5, rho.mul(loss))
		switch {
		case k >= len(fields):
		case c.counting:
			out = out.plus(fields[k], c.jump(rho, t))
		default:
			out = out.plus(fields[k]*complex(math.Sqrt(c.efficiency), 0), l.mul(rho).plus(1, rho.mul(l.dag())))
		}
	}
	return out
}

func (q qubit) evolve(rho matrix, from, to float64, fields []complex128) matrix {
	const inside = 1e-12
	steps := math.Ceil((to - from) / q.step * (1 - 1e-9))
	dt := (to - from) / steps
	for i := range int(steps) {
		t, h := from+float64(i)*dt, complex(dt, 0)
		a := q.derivative(rho, t+inside, fields)
		b := q.derivative(rho.plus(h/2, a), t+dt/2, fields)
		c := q.derivative(rho.plus(h/2, b), t+dt/2, fields)
		d := q.derivative(rho.plus(h, c), t+dt-inside, fields)
		rho = rho.plus(h/6, a).plus(h/3, b).plus(h/3, c).plus(h/6, d)
	}
	return rho
}

// given returns the state after one sample of each watched channel, times its likelihood.
func (q qubit) given(rho matrix, from, to float64, samples []float64, fields ...complex128) (sum matrix) {
	const counts, half, spacing = 12, 16, 0.45
	k := len(fields)
	if k == len(samples) {
		return q.evolve(rho, from, to, fields)
	}
	add := func(weight, field complex128) {
		sum = sum.plus(weight, q.given(rho, from, to, samples, append(fields[:k:k], field)...))
	}
	if q.channels[k].counting {
		for i := range counts {
			angle := 2 * math.Pi * float64(i) / counts
			add(cmplx.Rect(1.0/counts, -angle*samples[k]), cmplx.Rect(1, angle)-1)
		}
		return sum
	}
	noise := math.Sqrt(to - from)
	for i := -half; i <= half; i++ {
		u, z := spacing*float64(i), samples[k]/noise
		add(cmplx.Rect(spacing/math.Sqrt(2*math.Pi)*math.Exp((z*z-u*u)/2), -u*z), complex(0, u/noise))
	}
	return sum
}
