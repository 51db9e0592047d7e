package engine

import "github.com/qcool-project/qcool/internal/simd"

// channel is the classical side of one loop of a batch. Its rows are by lane.
type channel struct {
	feed
	// index is the loop's, and count the number of lanes in use.
	index, count int
	plant        plant
	noise        *noise
	law          law
	timing       timing
	continuous   bool
	// applied is f as it acts in the current step. It has held since the step called since.
	applied           []float64
	since             int
	switches, onSteps []float64
}

func newChannel(p *Program, k int, s plant, n *noise, count int) *channel {
	c := &channel{index: k, count: count, plant: s, noise: n, continuous: p.rules[k].continuous}
	signal, record := n.rows(1), n.rows(1)
	c.feed = feed{
		lanes: n.lanes, settings: &p.plan.Setup.Model.Loops[k], plan: &p.plan.Loops[k],
		dt: p.plan.Setup.Simulation.Dt, steps: p.plan.Steps,
		signal: func() []float64 { return s.signal(k, signal) },
		record: func() []float64 { return s.record(k, record) },
	}
	c.applied, c.switches, c.onSteps = n.rows(1), n.rows(1), n.rows(1)
	c.timing, c.law = c.newTiming(), p.rules[k].start(c)
	return c
}

// apply makes f the control from this step on, and reports whether it may have changed. The tally of a continuous f is
// taken at every step, since its rounding must not depend on when the other lanes change.
func (c *channel) apply(f []float64, step int) bool {
	if !c.continuous && simd.Same(f, c.applied) {
		return false
	}
	c.tally(f, step)
	return true
}

func (c *channel) tally(f []float64, step int) {
	c.Tally(&simd.Tally{
		Tiles: c.tiles, Steps: float64(step - c.since),
		Now: simd.Row(f), Before: simd.Row(c.applied), Switches: simd.Row(c.switches), OnSteps: simd.Row(c.onSteps),
	})
	c.since = step
}

// totals ends the tally, and returns the first lanes' switches and times on.
func (c *channel) totals(count int) (switches []int64, onTime []float64) {
	c.tally(c.applied, c.steps)
	switches, onTime = make([]int64, count), make([]float64, count)
	for lane := range count {
		switches[lane], onTime[lane] = int64(c.switches[lane]), c.onSteps[lane]*c.dt
	}
	return switches, onTime
}
