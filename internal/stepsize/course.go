package stepsize

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
)

// course is a survey of one coefficient as a function of the time alone. It is scaled to a rate, so that its integral
// is an angle by which the state turns. Interval bounds guide it, so it finds what is too brief for any sample to meet.
type course struct {
	key      string
	rate     *formula.Expr
	changes  func(formula.Interval) formula.Change
	duration float64
	// turn is its influence's.
	turn   float64
	jumps  []jump
	kinks  []kink
	pieces []piece
	// briefest is the longest step that no feature can hide in.
	briefest limit
	// steepest bounds the rate's slope between its jumps.
	steepest float64
	// budget is how many more bounds the search for jumps may take, and lost the time at which it ran out, or +Inf.
	budget int
	lost   float64
}

type jump struct{ time, size float64 }

// kink is a corner at which the rate's slope changes by some size.
type kink struct {
	formula.Corner
	size float64
}

// piece is a span of time that a few samples describe. It stands for some time in all, and lies in a stretch with no
// jump.
type piece struct {
	during, within formula.Interval
	time           float64
	// scale is the time in which the rate can cross its stretch's range, and angle what its own range does in the
	// piece's time.
	scale, angle float64
}

const (
	// unseen is an angle that no result shows, even if a run holds many such. A default step may miss allowedAngle at
	// its jumps, and lostAngle earns a warning.
	unseen, allowedAngle, lostAngle = 1e-5, 0.001, 0.003
	// instant is the share of the duration within which a jump is located.
	instant = 1e-13
)

// survey follows a rate through a run whose step will be at most longest.
func survey(key string, rate *formula.Expr, duration, longest float64) *course {
	const jumpWork, stretches = 4_000_000, 32
	c := &course{key: key, rate: rate, changes: rate.Changes(), duration: duration, lost: math.Inf(1)}
	c.budget = max(jumpWork/rate.Nodes(), 1000)
	breaks, start := c.allBreaks(), 0.0
	for _, b := range append(breaks, formula.Between(min(c.lost, duration))) {
		parts := math.Ceil(stretches * (b.Low - start) / duration)
		for i, span := 0.0, (b.Low-start)/parts; i < parts; i++ {
			c.cover(formula.Between(start+i*span, min(start+(i+1)*span, b.Low)), formula.Between(start, b.Low))
		}
		size := c.rate.At(nil, b.High) - c.rate.At(nil, b.Low)
		if math.Abs(size)*longest > unseen {
			c.jumps = append(c.jumps, jump{(b.Low + b.High) / 2, size})
		}
		start = b.High
	}
	c.findKinks()
	slices.SortStableFunc(c.pieces, func(a, b piece) int { return cmp.Compare(a.scale, b.scale) })
	c.briefest = limit{dt: math.Inf(1)}
	for i, hidden := 0, 0.0; i < len(c.pieces) && hidden <= allowedAngle; i++ {
		hidden += c.pieces[i].angle
		if hidden > allowedAngle {
			c.briefest = limit{1.5 * c.pieces[i].scale, c.near(c.pieces[i].during.Low)}
		}
	}
	return c
}

func (c *course) near(time float64) string {
	return fmt.Sprintf("how %s changes near t = %.4g", c.key, time)
}

// allBreaks returns the instants in which the rate may jump. The edges of held tables are known, which spares the search
// for each of them.
func (c *course) allBreaks() (breaks []formula.Interval) {
	const mostEdges = 100_000
	start, reach := 0.0, 0.4*instant*c.duration
	edges := c.rate.HeldEdges(formula.Between(0, c.duration))
	c.budget += 2 * min(len(edges), mostEdges)
	for _, edge := range edges {
		before, after := max(edge-reach, start), min(edge+reach, c.duration)
		breaks = c.findBreaks(breaks, formula.Between(start, before))
		breaks = c.findBreaks(breaks, formula.Between(before, after))
		start = after
	}
	return c.findBreaks(breaks, formula.Between(start, c.duration))
}

// findBreaks appends, in order, the instants in which the rate may jump.
func (c *course) findBreaks(breaks []formula.Interval, during formula.Interval) []formula.Interval {
	c.budget--
	switch {
	case !c.changes(during).Jumps:
	case c.budget < 0:
		c.lost = min(c.lost, during.Low)
	case during.High-during.Low > instant*c.duration:
		middle := (during.Low + during.High) / 2
		breaks = c.findBreaks(breaks, formula.Between(during.Low, middle))
		return c.findBreaks(breaks, formula.Between(middle, during.High))
	case len(breaks) > 0 && breaks[len(breaks)-1].High == during.Low:
		breaks[len(breaks)-1].High = during.High
	default:
		return append(breaks, during)
	}
	return breaks
}

// findKinks measures the corners of linear tables, which samples of the curvature meet only by luck.
func (c *course) findKinks() {
	const most, near = 64, 1.0 / 64
	for _, corner := range c.rate.Corners(formula.Between(0, c.duration), most) {
		reach := near * min(corner.Room, c.duration)
		first, last := corner.Time-2*reach, corner.Time+2*reach
		before, after := formula.Between(first, first+reach), formula.Between(last-reach, last)
		if first < 0 || last > c.duration || c.changes(before).Jumps || c.changes(after).Jumps {
			continue
		}
		rise := func(during formula.Interval) float64 { return c.rate.At(nil, during.High) - c.rate.At(nil, during.Low) }
		size := math.Abs(rise(after)-rise(before)) / reach
		if numeric.Finite(size) {
			c.kinks = append(c.kinks, kink{corner, size})
		}
	}
}

// cover adds the pieces of a stretch. Where there are very many, the first stand for all.
func (c *course) cover(stretch, within formula.Interval) {
	const most = 64
	first, reached, values := len(c.pieces), stretch.Low, formula.Between(c.rate.At(nil, stretch.Low))
	for during := range c.rate.Pieces(stretch, unseen) {
		change, span := c.changes(during), during.High-during.Low
		width := change.Value.High - change.Value.Low
		reached = during.High
		if width > 0 && numeric.Finite(width) {
			c.pieces = append(c.pieces, piece{during, within, span, change.Slope, width * span})
			values, c.steepest = values.Union(change.Value), max(c.steepest, change.Slope)
		}
		if len(c.pieces) == first+most {
			break
		}
	}
	for i, factor := first, (stretch.High-stretch.Low)/(reached-stretch.Low); i < len(c.pieces); i++ {
		p := &c.pieces[i]
		// A root has no bound on its slope where it starts.
		p.time, p.angle, p.scale = factor*p.time, factor*p.angle, cmp.Or((values.High-values.Low)/p.scale, p.time)
	}
}

// radian returns the least time in which the phase of a sine or cosine turns by 1. Where the slope has no bound, the
// briefest step stands for a turn of 3.
func (c *course) radian() float64 {
	return max(c.changes(formula.Between(0, c.duration)).Value.Size()/c.steepest, c.briefest.dt/3)
}

// missed estimates the angle that steps of dt miss by taking the rate at their middles, and the time that adds most.
func (c *course) missed(dt float64) (angle, time float64) {
	angle, time = c.inBends(dt)
	sharp, at := c.atKinks(dt)
	sharp *= lostAngle / allowedAngle // Kinks are allowed as little as jumps, since a few have no errors to average out.
	if sharp > angle {
		return sharp, at
	}
	return angle, time
}

// atKinks takes each kink to lie in the middle of a step, which then misses dt²/8 times its size, or less if the next
// corner undoes it within the step. The misses add as independent errors.
func (c *course) atKinks(dt float64) (angle, time float64) {
	largest := 0.0
	for _, k := range c.kinks {
		miss := k.size * dt * min(dt, 2*k.Room) / 8
		if miss > largest {
			largest, time = miss, k.Time
		}
		angle = math.Hypot(angle, miss)
	}
	return angle, time
}

// inBends adds up dt³/24 times the rate's curvature in each step.
func (c *course) inBends(dt float64) (angle, time float64) {
	const samples = 3
	worst := 0.0
	for i, p := range c.pieces {
		// Multiples of the golden ratio keep time with no period.
		gap := min(dt/(1+math.Phi), (p.within.High-p.within.Low)/4)
		for j := range samples {
			_, share := math.Modf(float64(i*samples+j+1) * math.Phi)
			t := min(max(p.during.Low+share*(p.during.High-p.during.Low), p.within.Low+gap), p.within.High-gap)
			bend := math.Abs(c.rate.At(nil, t-gap) - 2*c.rate.At(nil, t) + c.rate.At(nil, t+gap))
			own := min(bend*squared(dt/gap)/24*p.time, p.angle) / samples
			if own > worst {
				worst, time = own, t
			}
			if own > 0 {
				angle += own
			}
		}
	}
	return angle, time
}

// atJumps estimates what steps of dt miss by moving each jump to the nearest edge of a step, and where they miss most.
// The misses may add up with their signs, or as independent errors.
func (c *course) atJumps(dt float64) (angle, time float64) {
	var sum, squares, largest, miss float64
	for i, j := range c.jumps {
		edge := math.Round(j.time / dt)
		miss += j.size * (j.time - edge*dt)
		if i+1 < len(c.jumps) && math.Round(c.jumps[i+1].time/dt) == edge {
			continue
		}
		if math.Abs(miss) > largest {
			largest, time = math.Abs(miss), j.time
		}
		sum, squares, miss = sum+miss, squares+miss*miss, 0
		angle = max(angle, math.Abs(sum), math.Sqrt(squares))
	}
	return angle, time
}

// onEdges reports whether every jump falls on an edge of a step.
func (c *course) onEdges(dt float64) bool {
	off := func(j jump) bool { return math.Abs(math.Remainder(j.time, dt)) > 10*instant*c.duration }
	return !slices.ContainsFunc(c.jumps, off)
}
