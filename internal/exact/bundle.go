package exact

import (
	"github.com/qcool-project/qcool/internal/sample"
)

// bundle is a state on its way through a tick, in a branch for each set of outcomes that wait to be read.
type bundle struct {
	first    *sample.State
	branches []*sample.State
	// missed and work are those of the branches that are gone.
	missed, work float64
	// reports, unless it is nil, adds up the mean outcome after each of the schedule's happenings.
	reports []float64
}

// start takes the packed matrix of each branch.
func (b *bundle) start(packed ...[]float64) {
	b.branches, b.missed, b.work = append(b.branches[:0], b.first), 0, 0
	for i, rho := range packed {
		if i > 0 {
			b.branches = append(b.branches, b.first.Fork())
		}
		b.branches[i].Start(rho)
	}
}

// spent bounds what integrating has missed since the start, and counts its multiplications.
func (b *bundle) spent() (missed, work float64) {
	missed, work = b.missed, b.work
	for _, branch := range b.branches {
		missed, work = missed+branch.Error, work+branch.Work
	}
	return missed, work
}

// happen takes the branches through one of a script's stages.
func (b *bundle) happen(s *script, stage int) {
	next, room := make([]*sample.State, s.stages[stage].branches), b.first.Fork()
	for i := range next {
		next[i] = b.first.Fork()
	}
	for _, one := range s.stages[stage].images {
		state := b.branches[one.of]
		if one.kraus != nil {
			room.SetImage(one.kraus, state)
			state = room
		}
		for _, part := range one.shares {
			next[part.branch].Add(part.chance, state)
		}
		if b.reports != nil {
			b.reports[stage] += one.outcome * state.Trace()
		}
	}
	b.missed, b.work = b.spent()
	b.branches, b.work = next, b.work+room.Work+forkWork*float64(len(next)+1)
}

// forkWork is what a new branch takes however small it is.
const forkWork = 500
