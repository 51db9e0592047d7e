package engine

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
)

// unread is the loop of a counter that nobody reads: the unobserved channels of a state vector.
const unread = -1

// counter takes some jump operators c through a time t, with any number n of clicks:
//
//	ρ ← D·Jⁿ(DρD)·D,   Jρ = Σ cρc†,   D = exp(−Γt/4),   Γ = Σ c†c
//
// With λ = t·⟨Γ⟩ after the first D, a click comes with the probability 1 − exp(−λ). Each further one comes with the
// probability that a Poisson number of mean λ, taken on the state so far, goes on. That is of second order, and exact for an
// eigenstate of Γ. A vector takes one c at each click, drawn by its weight.
type counter struct {
	jumps
	loop    int
	time    float64
	damping damping
	rate    observable
}

func (c *compiler) counter(channels []*model.Operator, loop int, t float64) *counter {
	rate := rateOf(channels...)
	return &counter{jumps: c.jumps(channels), loop: loop, time: t, damping: c.damping(rate, t), rate: c.observableOf(rate)}
}

// clickChannels returns the jump operators of a loop's counter: what it sees of L, and its dark counts.
func (c *compiler) clickChannels(k int) []*model.Operator {
	loop := c.model.Loops[k]
	channels := []*model.Operator{scaled(loop.L, math.Sqrt(loop.Efficiency))}
	if loop.DarkRate > 0 {
		channels = append(channels, model.Constant(op.Identity(c.plan.Dim(), complex(math.Sqrt(loop.DarkRate), 0))))
	}
	return channels
}

func (c *counter) apply(s *system, at moment) {
	c.damping.before(s)
	switch {
	case c.loop == unread:
		c.draw(s, s.noise.unread[at.half].at(at.step), s.row(s.scratch, 2))
	case at.given:
		c.follow(s, c.loop)
	default:
		c.draw(s, s.noise.detectors[c.loop].at(at.step), s.row(s.increments, c.loop))
	}
	c.damping.after(s)
}

// draw lets the states click, and counts the clicks by slot. One uniform number decides all of a lane's clicks.
func (c *counter) draw(s *system, uniform, clicks []float64) {
	rate := s.row(s.scratch, 0)
	if c.damping.diagonal == nil {
		s.expect(&c.rate, rate)
	}
	s.compute(c.weights)
	clear(clicks)
	for slot, u := range s.bySlot(uniform, s.row(s.scratch, 1)) {
		if u > c.time*rate[slot] { // which is more than the chance of a click
			continue
		}
		chance := -math.Expm1(-c.time * rate[slot])
		if !(u <= chance) {
			continue
		}
		lone := s.takeOut(slot)
		for total := c.weigh(s, lone); u <= chance && total > 0 && clicks[slot] < mostClicks; clicks[slot]++ {
			u = c.jump(s, lone, u/chance, total)
			total = c.weigh(s, lone)
			chance = goesOn(c.time*total, clicks[slot]+1)
		}
		s.putBack(lone)
	}
}

// mostClicks in one step end a draw that rounding would keep going.
const mostClicks = 1 << 20

// goesOn returns P(X > n)/P(X ≥ n) for a Poisson number X.
func goesOn(mean, n float64) float64 {
	sum := 0.0
	for term := mean / (n + 1); term > 1e-17*sum; term *= mean / (n + 1) {
		if sum, n = sum+term, n+1; sum > 1e17 {
			break
		}
	}
	return sum / (1 + sum)
}

// jumps holds jump operators for the work on one state at a time. Clicks are rare, so that beats products over all lanes.
type jumps struct {
	operators [][]entry
	weights   coefficients
}

// entry is one of an operator's, which the coefficient with the index term multiplies unless that is negative.
type entry struct {
	row, column, term int32
	value             complex128
}

func (c *compiler) jumps(channels []*model.Operator) jumps {
	j, term := jumps{weights: c.coefficientsOf(channels...)}, int32(0)
	c.jumping = true
	for _, channel := range channels {
		var entries []entry
		add := func(a *op.Op, term int32) {
			for at, z := range c.inFrame(a.Matrix()).Data() {
				if z != 0 {
					entries = append(entries, entry{int32(at / c.n), int32(at % c.n), term, z}) //nolint:gosec // within the dimension
				}
			}
		}
		add(channel.Constant, -1)
		for _, t := range channel.Terms {
			add(t.Op, term)
			term++
		}
		j.operators = append(j.operators, entries)
	}
	return j
}

// darkClick is a recorded click that the state of a lane cannot give.
type darkClick struct{ lane, loop int }

// follow applies the clicks in a loop's increments.
func (j *jumps) follow(s *system, loop int) {
	s.compute(j.weights)
	for slot, count := range s.row(s.increments, loop) {
		if count == 0 {
			continue
		}
		lone := s.takeOut(slot)
		for range int(count) {
			total := j.weigh(s, lone)
			if s.evidence != nil && total <= 0 {
				s.dark = cmp.Or(s.dark, &darkClick{s.lane(slot), loop})
				break
			}
			if j.jump(s, lone, 1, total); s.evidence != nil {
				s.evidence[s.lane(slot)] += math.Log(total)
			}
		}
		s.putBack(lone)
	}
}

// loneState is one slot's state, row by row and of trace 1, with room for the work on it.
type loneState struct {
	slot              int
	trace             float64
	state, next, half []complex128
	// shares holds each jump operator's ⟨c†c⟩.
	shares []float64
}

func newLoneState(sp *space) loneState {
	size := sp.n * sp.columns()
	return loneState{state: make([]complex128, size), next: make([]complex128, size), half: make([]complex128, size), shares: make([]float64, 0, 64)}
}

func (s *system) takeOut(slot int) *loneState {
	l, columns := &s.lone, s.columns()
	l.slot, l.trace = slot, 0
	for i := range s.n {
		for j := range min(i+1, columns) {
			z := s.get(slot, i, j)
			switch l.state[i*columns+j] = z; {
			case !s.density:
				l.trace += real(z)*real(z) + imag(z)*imag(z)
			case i == j:
				l.trace += real(z)
			default:
				l.state[j*columns+i] = cmplx.Conj(z)
			}
		}
	}
	s.rescale(l.state, l.state, 1/l.trace)
	return l
}

// putBack returns the state with the trace that it came with.
func (s *system) putBack(l *loneState) {
	s.rescale(l.state, l.state, l.trace)
	columns := s.columns()
	for i := range s.n {
		for j := range min(i+1, columns) {
			s.set(l.slot, i, j, l.state[i*columns+j])
		}
	}
	s.touched(l.slot/simd.Tile + 1)
}

// rescale sets dst to the state src with its trace multiplied by a factor.
func (s *system) rescale(dst, src []complex128, factor float64) {
	if !s.density {
		factor = math.Sqrt(factor)
	}
	for i, z := range src {
		dst[i] = complex(factor*real(z), factor*imag(z))
	}
}

// weigh returns ⟨Γ⟩. It leaves Jρ in next, or each operator's share of a vector's in shares.
func (j *jumps) weigh(s *system, l *loneState) (total float64) {
	l.shares = l.shares[:0]
	clear(l.next)
	for _, entries := range j.operators {
		j.onRows(s, l, entries)
		if !s.density {
			share := 0.0
			for _, z := range l.half {
				share += real(z)*real(z) + imag(z)*imag(z)
			}
			l.shares, total = append(l.shares, share), total+share
			continue
		}
		for _, e := range entries {
			z := cmplx.Conj(j.value(s, l.slot, e))
			for i := range s.n {
				l.next[i*s.n+int(e.row)] += l.half[i*s.n+int(e.column)] * z
			}
		}
	}
	for i := 0; s.density && i < s.n; i++ {
		total += real(l.next[i*s.n+i])
	}
	return total
}

// jump applies one click to a state that has been weighed, and returns what is left of the uniform number u.
func (j *jumps) jump(s *system, l *loneState, u, total float64) float64 {
	if s.density {
		s.rescale(l.state, l.next, 1/total)
		return u
	}
	aim, chosen := u*total, 0
	last := len(l.shares) - 1
	for last > 0 && l.shares[last] == 0 {
		last--
	}
	for ; chosen < last && aim > l.shares[chosen]; chosen++ {
		aim -= l.shares[chosen]
	}
	if chosen < len(j.operators)-1 {
		j.onRows(s, l, j.operators[chosen])
	}
	s.rescale(l.state, l.half, 1/l.shares[chosen])
	return min(aim/l.shares[chosen], 1)
}

// onRows sets half to cψ or cρ.
func (j *jumps) onRows(s *system, l *loneState, entries []entry) {
	clear(l.half)
	columns := s.columns()
	for _, e := range entries {
		z, to := j.value(s, l.slot, e), l.half[int(e.row)*columns:][:columns]
		for i, from := range l.state[int(e.column)*columns:][:columns] {
			to[i] += z * from
		}
	}
}

func (j *jumps) value(s *system, slot int, e entry) complex128 {
	if e.term < 0 {
		return e.value
	}
	return e.value * complex(s.machines[j.weights].Row(int(e.term))[slot], 0)
}
