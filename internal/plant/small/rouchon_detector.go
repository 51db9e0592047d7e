package small

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
)

// detector makes one loop's record from its signal x, to first order, for the rouchon step.
//
//	homodyne: dy = √η x dt + dW
//	counting: dy = 1 with probability (ηx + r)dt, and then ρ ← ηLρL† + rρ; otherwise dy = 0
//
// Here r is the rate of dark counts.
type detector struct {
	// root is √η.
	efficiency, root, dark float64
	// centre is the mean of a Hermitian L under homodyne detection, and otherwise zero.
	centre float64
	// clicks is nil under homodyne detection.
	clicks *jumps
	noise  stream
}

func (c *compiler) detector(k int) detector {
	loop := c.model.Loops[k]
	d := detector{efficiency: loop.Efficiency, root: math.Sqrt(loop.Efficiency), dark: loop.DarkRate}
	if loop.Detection == model.Counting {
		d.clicks, d.noise = new(c.jumps(c.clickChannels(k))), c.stream(noise.Chance, k)
		return d
	}
	d.noise = c.stream(noise.Wiener, k)
	if loop.L.Constant.Hermitian() && !loop.L.Varies() {
		d.centre = real(loop.L.Matrix().Trace()) / float64(c.n)
	}
	return d
}

// offset is the part of dy that comes from the centre.
func (d *detector) offset(dt float64) float64 { return 2 * d.root * d.centre * dt }

// draw sets loop k's increments from a row of the detector's noise.
func (d *detector) draw(s *system, k int, dt float64, random []float64) {
	x, dy := s.mean(k), s.Row(s.increments, k)
	if d.clicks == nil {
		s.Affine(dy, d.root*dt, x, math.Sqrt(dt), random, 0)
		return
	}
	clear(dy)
	for i, u := range random {
		if u <= d.efficiency*dt*x[i]+d.dark*dt {
			dy[i] = 1
		}
	}
}
