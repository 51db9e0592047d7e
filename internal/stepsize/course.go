package stepsize

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// course is a survey of one coefficient as a function of the time alone. It is scaled to a rate, so that its integral is an
// angle by which the state turns. Interval bounds guide the survey, so it finds what is too brief for any sample to meet.
type course struct {
	key     string
	rate    *formula.Expr
	jumps   []jump
	samples []sample
	// lost is the time from which the survey was too long to make in full, or +Inf.
	lost float64

	changes func(formula.Interval) formula.Change
	// budget is how many more bounds the survey may take, and drawn counts its looks at single times.
	budget, drawn int
}

type jump struct {
	time, size float64
	// wanders says that the time is random, so that no step can have it at an edge.
	wanders bool
}

// sample is a time that stands for a span, within a piece of the run that holds no jump.
type sample struct {
	time, span float64
	piece      formula.Interval
}

const (
	// unseen is an angle that no result shows, even if a run holds many such.
	unseen = 1e-5
	// A run is cut into stretches, and each of those that is even enough gets some samples.
	stretches, samplesInStretch = 64, 4
	// instant is the share of the duration within which a jump is located.
	instant = 1e-13
)

// survey follows a rate through a run whose step will be at most longest.
func survey(key string, rate *formula.Expr, duration, longest float64) *course {
	const jumpWork, sampleWork = 4_000_000, 400_000
	c := &course{key: key, rate: rate, lost: math.Inf(1), changes: rate.Changes(), budget: max(jumpWork/rate.Nodes(), 1000)}
	breaks := c.findBreaks(nil, formula.Between(0, duration), instant*duration)
	c.budget = max(sampleWork/rate.Nodes(), 1000) + (1+samplesInStretch)*len(breaks)
	start := 0.0
	for _, b := range append(breaks, formula.Between(min(c.lost, duration))) {
		if piece := formula.Between(start, b.Low); b.Low > start {
			parts := math.Ceil(stretches * (b.Low - start) / duration)
			for i, span := 0.0, (b.Low-start)/parts; i < parts; i++ {
				c.cover(formula.Between(start+i*span, min(start+(i+1)*span, b.Low)), piece, longest)
			}
		}
		if size := c.at(b.High) - c.at(b.Low); math.Abs(size)*longest > unseen {
			c.jumps = append(c.jumps, jump{time: (b.Low + b.High) / 2, size: size})
		}
		start = b.High
	}
	return c
}

func (c *course) at(t float64) float64 { return c.rate.Eval(func(string) float64 { return t }) }

// findWanderers marks the jumps that the rate lacks after its random numbers have been nudged.
func (c *course) findWanderers(nudged *formula.Expr, duration float64) {
	for i, j := range c.jumps {
		margin := 10 * instant * duration
		c.jumps[i].wanders = math.Abs(nudged.At(nil, j.time+margin)-nudged.At(nil, j.time-margin)) < math.Abs(j.size)/2
	}
}

func halves(a formula.Interval) (first, second formula.Interval) {
	middle := (a.Low + a.High) / 2
	return formula.Between(a.Low, middle), formula.Between(middle, a.High)
}

// findBreaks appends, in order, the instants in which the rate may jump.
func (c *course) findBreaks(breaks []formula.Interval, during formula.Interval, finest float64) []formula.Interval {
	c.budget--
	switch {
	case !c.changes(during).Jumps:
	case c.budget < 0:
		c.lost = min(c.lost, during.Low)
	case during.High-during.Low > finest:
		first, second := halves(during)
		return c.findBreaks(c.findBreaks(breaks, first, finest), second, finest)
	case len(breaks) > 0 && breaks[len(breaks)-1].High == during.Low:
		breaks[len(breaks)-1].High = during.High
	default:
		return append(breaks, during)
	}
	return breaks
}

// cover samples a stretch, and halves it first while it may hide something much steeper than its samples show.
func (c *course) cover(during, piece formula.Interval, longest float64) {
	const uneven = 3
	whole, span := c.changes(during), during.High-during.Low
	width := whole.Value.High - whole.Value.Low
	if width == 0 {
		return
	}
	var found [samplesInStretch]sample
	seen := 0.0
	for i := range found {
		// Multiples of the golden ratio keep time with no period.
		c.drawn++
		_, offset := math.Modf(float64(c.drawn) * math.Phi)
		t := during.Low + span*(float64(i)+offset)/samplesInStretch
		found[i] = sample{t, span / samplesInStretch, piece}
		seen += c.changes(formula.Between(t, min(t+span/1024, during.High))).Slope / samplesInStretch
	}
	c.budget -= 1 + samplesInStretch
	switch harmless := width*span < unseen || whole.Slope*longest*longest < unseen || span < instant*piece.High; {
	case harmless, whole.Slope <= uneven*seen:
	case c.budget < 0:
		c.lost = min(c.lost, during.Low)
	default:
		first, second := halves(during)
		c.cover(first, piece, longest)
		c.cover(second, piece, longest)
		return
	}
	c.samples = append(c.samples, found[:]...)
}

// flaw is an estimate of the angle by which steps miss, with the time that adds most to it.
type flaw struct{ angle, time float64 }

// between estimates what steps of dt, which take the rate at their middles, miss between the jumps.
//
// Where they resolve the rate, its integral is off by dt²/24 times the change of its slope, or by dt²/8 times that at a
// kink. This error comes and goes, and builds up only as fast as other terms turn it, which is at the rate stirring.
// What they do not resolve is what the values at neighbouring steps fail to predict, and all of that may build up.
func (c *course) between(dt, stirring float64) (resolved, unresolved flaw) {
	var steepest, travel, furthest, missed float64
	for _, s := range c.samples {
		change, surprise := c.around(s, dt)
		if !finite(change + surprise) {
			continue
		}
		travel, missed = travel+change*s.span, missed+surprise*s.span
		if change > steepest {
			steepest, resolved.time = change, s.time
		}
		if surprise > furthest {
			furthest, unresolved.time = surprise, s.time
		}
	}
	resolved.angle, unresolved.angle = dt*(steepest/8+stirring*travel/24), max(missed, furthest*dt/2)
	return resolved, unresolved
}

// around lays a few steps around a sample, closer together if its piece is short. It returns the rate's change in a step,
// and how far the rate at the sample is from the polynomial through the steps.
func (c *course) around(s sample, dt float64) (change, surprise float64) {
	const points, place = 8, 3.382
	gap := min(dt, (s.piece.High-s.piece.Low)/points)
	first := min(max(s.time-place*gap, s.piece.Low), s.piece.High-(points-1)*gap)
	var values [points]float64
	for i := range values {
		values[i] = c.at(min(first+float64(i)*gap, s.piece.High))
	}
	x := (s.time - first) / gap
	nearest := min(max(int(x), 0), points-2)
	change = math.Abs(values[nearest+1]-values[nearest]) * dt / gap
	for order := 1; order < points; order++ { // Neville's scheme
		for i := range points - order {
			values[i] += (values[i+1] - values[i]) * (x - float64(i)) / float64(order)
		}
	}
	return change, math.Abs(c.at(s.time) - values[0])
}

// atJumps estimates what steps of dt miss by moving each jump to the nearest edge of a step. The misses may add up with
// their signs, or as independent errors.
func (c *course) atJumps(dt float64) (worst flaw) {
	var sum, squares, largest, miss float64
	for i, j := range c.jumps {
		edge := math.Round(j.time / dt)
		if j.wanders {
			squares, worst.time = squares+j.size*j.size*dt*dt/12, cmp.Or(worst.time, j.time)
		} else {
			miss += j.size * (j.time - edge*dt)
		}
		if i+1 < len(c.jumps) && math.Round(c.jumps[i+1].time/dt) == edge {
			continue
		}
		if math.Abs(miss) > largest {
			largest, worst.time = math.Abs(miss), j.time
		}
		sum, squares, miss = sum+miss, squares+miss*miss, 0
		worst.angle = max(worst.angle, math.Abs(sum), math.Sqrt(squares))
	}
	return worst
}

// onEdges reports whether every jump falls on an edge of a step.
func (c *course) onEdges(dt, duration float64) bool {
	return !slices.ContainsFunc(c.jumps, func(j jump) bool { return j.wanders || math.Abs(math.Remainder(j.time, dt)) > 10*instant*duration })
}
