package small

import (
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/physics/operator"
)

// initialState gives the trajectories their first states, in the frame and not normalised.
type initialState struct {
	// entries returns those of one trajectory's state. A ket is column 0.
	entries func(noise.Key) func(i, j int) complex128
	// byRepeat says that the repeats of a state differ.
	byRepeat bool
}

func (c *compiler) initialState() initialState {
	ensemble, basis, density := c.plan.Setup.Ensemble, c.basis, c.density
	// fromKets gives the one ket, or the sum of the kets' projectors.
	fromKets := func(kets ...[]complex128) func(i, j int) complex128 {
		for i := range kets {
			kets[i] = basis.ketInFrame(kets[i])
		}
		return func(i, j int) (sum complex128) {
			if !density {
				return kets[0][i]
			}
			for _, ket := range kets {
				sum += ket[i] * cmplx.Conj(ket[j])
			}
			return sum
		}
	}
	var fixed func(i, j int) complex128
	n := c.n
	switch {
	case !density && ensemble.Mixed():
		draw := plant.Sampler(ensemble, n)
		return initialState{func(key noise.Key) func(i, j int) complex128 { return fromKets(draw(key)) }, true}
	case ensemble.Random():
		return initialState{entries: func(key noise.Key) func(i, j int) complex128 {
			return fromKets(plant.RandomKets(ensemble.Initial, key, n)...)
		}}
	case ensemble.Initial == model.Mixed:
		fixed = operator.Identity(n).At
	case ensemble.Density != nil:
		fixed = c.inFrame(ensemble.Density).At
	default:
		fixed = fromKets(ensemble.Ket)
	}
	return initialState{entries: func(noise.Key) func(i, j int) complex128 { return fixed }}
}

// prepare puts the initial states of a source's trajectories into the slots.
func (s *state) prepare(initial initialState, source *noise.Source) {
	var entry func(i, j int) complex128
	last := -1
	for slot := range s.Width {
		key := source.Key(slot)
		if key.State != last || initial.byRepeat {
			entry, last = initial.entries(key), key.State
		}
		for j := range s.columns() {
			for i := j; i < s.n; i++ {
				s.set(slot, i, j, entry(i, j))
			}
		}
	}
	s.normalise()
}
