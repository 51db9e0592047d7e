package prepare

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
)

// findReachable finds the basis states that a given initial state can ever reach. Where the number of excitations can
// only fall, those are few, whatever the cutoff.
func (p draft) findReachable() error {
	e, n := p.Setup.Ensemble, p.Dim()
	if p.Structured || e.Initial != model.Given {
		return nil
	}
	reached := make([]bool, n)
	for i := range reached {
		reached[i] = e.Ket != nil && e.Ket[i] != 0 || e.Density != nil && e.Density.At(i, i) != 0
	}
	// The model's own operators are tried first, since they often reach everything and take no products.
	var moves []*model.Operator
	for _, place := range (&model.Setup{Model: p.Setup.Model}).Places() {
		moves = append(moves, *place.Operator)
	}
	if spread(reached, moves) == n {
		return nil
	}
	motion := p.Motion()
	channels := motion.Unobserved
	for _, c := range motion.Observed {
		channels = append(channels, c.Op)
	}
	moves = append(moves, motion.H)
	for _, c := range channels {
		moves = append(moves, c.Dag().Mul(c))
	}
	if count := spread(reached, moves); count < n && count > 1 {
		for i := range reached {
			if reached[i] {
				p.Reachable = append(p.Reachable, i)
			}
		}
	}
	return nil
}

// spread marks all the states to which some operators lead from those that are marked, and returns their number.
func spread(reached []bool, moves []*model.Operator) (count int) {
	if !slices.Contains(reached, false) {
		return len(reached)
	}
	leadsTo := make([][]int32, len(reached))
	link := func(a *op.Op) {
		a.Entries(func(to, from int, _ complex128) {
			if !reached[to] {
				leadsTo[from] = append(leadsTo[from], int32(to))
			}
		})
	}
	for _, o := range moves {
		link(o.Constant)
		for _, term := range o.Terms {
			link(term.Op)
		}
	}
	var waiting []int
	for i := range reached {
		if reached[i] {
			waiting = append(waiting, i)
		}
	}
	for ; count < len(waiting); count++ {
		for _, to := range leadsTo[waiting[count]] {
			if !reached[to] {
				reached[to], waiting = true, append(waiting, int(to))
			}
		}
	}
	return count
}
