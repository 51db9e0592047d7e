package small

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
)

// jumps holds jump operators for the work on one state at a time. Clicks are rare, so that beats products over all
// lanes.
type jumps struct {
	// operators[channel] lists the entries of one jump operator.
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
					entries = append(entries, entry{int32(at / c.n), int32(at % c.n), term, z})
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

// follow applies the clicks in a loop's increments. Those of a given record add to its likelihood.
func (j *jumps) follow(s *system, loop int, given bool) {
	s.compute(j.weights)
	for slot, count := range s.Row(s.increments, loop) {
		if count == 0 {
			continue
		}
		lone := s.takeOut(slot)
		for range int(count) {
			total := j.weigh(s, lone)
			if given && total <= 0 {
				s.dark = cmp.Or(s.dark, &plant.DarkClick{Lane: s.lane(slot), Loop: loop})
				break
			}
			j.jump(s, lone, 1, total)
			if given {
				s.logLikelihood[s.lane(slot)] += math.Log(total)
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
	return loneState{
		state: make([]complex128, size), next: make([]complex128, size),
		half: make([]complex128, size), shares: make([]float64, 0, 64),
	}
}

func (s *system) takeOut(slot int) *loneState {
	l, columns := &s.lone, s.columns()
	l.slot, l.trace = slot, 0
	for i := range s.n {
		for j := range min(i+1, columns) {
			z := s.get(slot, i, j)
			l.state[i*columns+j] = z
			switch {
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
