package small

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant"
)

// unread is the loop of a counter that nobody reads: the unobserved channels of a state vector.
const unread = -1

// counter takes some jump operators c through a time t, with any number n of clicks:
//
//	ρ ← D·Jⁿ(DρD)·D,   Jρ = Σ cρc†,   D = exp(−Γt/4),   Γ = Σ c†c
//
// With λ = t·⟨Γ⟩ after the first D, a click comes with the probability 1 − exp(−λ). Each further one comes with the
// probability that a Poisson number of mean λ, taken on the state so far, goes on. That is of second order, and exact
// for an eigenstate of Γ. A vector takes one c at each click, drawn by its weight.
type counter struct {
	jumps
	loop    int
	time    float64
	damping damping
	rate    observable
	// chances decides the clicks.
	chances stream
}

func (c *compiler) counter(channels []*model.Operator, loop int, t float64, chances stream) *counter {
	rate := rateOf(channels...)
	return &counter{c.jumps(channels), loop, t, c.damping(rate, t), c.observableOf(rate), chances}
}

// clickChannels returns the jump operators of a loop's counter: what it sees of L, and its dark counts.
func (c *compiler) clickChannels(k int) []*model.Operator {
	loop := c.model.Loops[k]
	channels := []*model.Operator{scaled(loop.L.WithoutPhase(), math.Sqrt(loop.Efficiency))}
	if loop.DarkRate > 0 {
		channels = append(channels, model.Constant(op.Identity(c.plan.Dim(), complex(math.Sqrt(loop.DarkRate), 0))))
	}
	return channels
}

func (c *counter) apply(s *system, at moment) {
	c.damping.before(s)
	switch {
	case c.loop == unread:
		c.draw(s, at.step, s.scratch)
	case at.given:
		c.follow(s, c.loop, true)
	default:
		c.draw(s, at.step, s.Row(s.increments, c.loop))
	}
	c.damping.after(s)
}

// draw lets the states click, and counts the clicks by slot. One uniform number decides all of a lane's clicks.
func (c *counter) draw(s *system, step int, clicks []float64) {
	rate := s.rate
	if c.damping.diagonal == nil {
		s.expect(&c.rate, rate)
	}
	s.compute(c.weights)
	clear(clicks)
	for slot, u := range s.random(c.chances, step, s.uniform) {
		if u > c.time*rate[slot] { // which is more than the chance of a click
			continue
		}
		chance := -math.Expm1(-c.time * rate[slot])
		if !(u <= chance) {
			continue
		}
		lone := s.takeOut(slot)
		for total := c.weigh(s, lone); u <= chance && total > 0 && clicks[slot] < plant.MostClicks; clicks[slot]++ {
			u = c.jump(s, lone, u/chance, total)
			total = c.weigh(s, lone)
			chance = goesOn(c.time*total, clicks[slot]+1)
		}
		s.putBack(lone)
	}
}

// goesOn returns P(X > n)/P(X ≥ n) for a Poisson number X.
func goesOn(mean, n float64) float64 {
	sum := 0.0
	for term := mean / (n + 1); term > 1e-17*sum; term *= mean / (n + 1) {
		sum, n = sum+term, n+1
		if sum > 1e17 {
			break
		}
	}
	return sum / (1 + sum)
}
