package design

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/model/theory/lindblad"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/physics/operator"
	"github.com/qcool-project/qcool/spec"
)

// search looks for the F0 of one loop. If one member of a family of drives passes unique then almost all do, so a few
// draws settle that; the others are for speed. The same input gives the same draws.
type search struct {
	// plan holds the loop alone, with its L repaired.
	plan *model.Plan
	// terms returns the operators that a draw, counted from 0, combines with random real weights.
	terms func(draw int) ([]spec.Control, error)
	// norm is F0's spectral norm, and draws how many are tried.
	norm  float64
	draws int
}

// drive is a candidate for F0: scale times the weighted sum of one draw's terms.
type drive struct {
	f0      *operator.Matrix
	scale   float64
	terms   []string
	weights []float64
	// norm and draws are those of its search.
	norm  float64
	draws int
	// gap says how fast it mixes, and unique is the verdict on it, once judged.
	gap    float64
	unique theory.Verdict
}

// affordableDraws gives larger systems, which cost more to judge, fewer draws.
func affordableDraws(dimension int) int {
	return min(max(1<<24/dimension/dimension/dimension, 3), 256)
}

// best returns the draw that passes unique and mixes fastest, or else one that fails.
func (s search) best(ctx context.Context) (*drive, error) {
	finalists, err := s.finalists(ctx)
	if err != nil {
		return nil, err
	}
	var passed []*drive
	for _, d := range finalists {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		exact, err := s.judge(d)
		switch {
		case err != nil:
			return nil, err
		case d.unique.OK && exact == 0:
			// With no exact gap to go by, the order of the estimates stands.
			return append(passed, d)[0], nil
		case d.unique.OK:
			d.gap = exact
			passed = append(passed, d)
			sortByGap(passed)
		}
	}
	return append(passed, finalists...)[0], nil
}

// judge gives a drive its verdict, and returns the Liouvillian's gap, or 0 if that is not known.
func (s search) judge(d *drive) (float64, error) {
	setup := s.plan.Setup
	setup.Model.Loops = slices.Clone(setup.Model.Loops)
	setup.Model.Loops[0].F0 = model.Dense(d.f0)
	plan, err := planner.Prepare(setup)
	if err != nil {
		return 0, err
	}
	diagnosis := theory.Check(plan)
	d.unique = verdict(diagnosis, "unique")
	return diagnosis.Gap, nil
}

// finalists returns the draws with the highest estimated gap, the best first.
func (s search) finalists(ctx context.Context) ([]*drive, error) {
	n := len(s.plan.Frame.Target)
	kept := min(max(1<<11/(n*n), 3), 32)
	gain := complex(*s.plan.Setup.Model.Loops[0].Controller.Gain, 0)
	var best []*drive
	for draw := range s.draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d, err := s.draw(draw)
		if err != nil {
			return nil, err
		}
		d.gap = withDrive(s.plan, d.f0.Scale(gain)).Gap()
		best = append(best, d)
		sortByGap(best)
		best = best[:min(len(best), kept)]
	}
	return best, nil
}

// sortByGap puts the fastest first. Rounding the gaps keeps noise from choosing between draws that are equivalent.
func sortByGap(drives []*drive) {
	slices.SortStableFunc(drives, func(a, b *drive) int { return cmp.Compare(decimal.Round(b.gap, 6), decimal.Round(a.gap, 6)) })
}

func (s search) draw(draw int) (*drive, error) {
	terms, err := s.terms(draw)
	if err != nil {
		return nil, err
	}
	n := len(s.plan.Frame.Target)
	rng := rand.New(rand.NewPCG(uint64(draw), 0))
	d := &drive{norm: s.norm, draws: s.draws}
	sum := make([]complex128, n*n)
	for _, term := range terms {
		// Each term has the same chance, whatever its units. A lone one can only change its sign.
		weight := float64(1 - 2*(draw%2))
		if size := cmplxs.Norm(term.Operator.Data(), 2) / math.Sqrt(float64(n)); len(terms) > 1 && size > 0 {
			weight = decimal.Round(rng.NormFloat64()/size, 3)
		}
		d.terms, d.weights = append(d.terms, term.Expression), append(d.weights, weight)
		cmplxs.AddScaled(sum, complex(weight, 0), term.Operator.Data())
	}
	d.f0 = operator.New(n, sum)
	if values := d.f0.Eigenvalues(); values[0] != 0 || values[n-1] != 0 {
		d.scale = decimal.Round(s.norm/max(-values[0], values[n-1]), 9)
	}
	d.f0 = d.f0.Scale(complex(d.scale, 0))
	return d, nil
}

// withDrive takes the plan of a lone loop, and the term that its drive adds to H0.
func withDrive(plan *model.Plan, drive *operator.Matrix) lindblad.Chain {
	m := plan.Setup.Model
	return lindblad.NewChain(m.H0.Matrix().Add(drive), m.Loops[0].L.Matrix(), plan.Frame.Basis, plan.Frame.Target)
}
