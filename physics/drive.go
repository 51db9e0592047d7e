package physics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/physics/internal/lindblad"
	"github.com/qcool-project/qcool/physics/operator"
)

// ErrNoDrive says that no combination of the available terms makes the equilibrium unique.
var ErrNoDrive = errors.New("no F0 made of these terms passes unique")

// DriveSearch describes the F0 that [FindDrive] may choose from.
type DriveSearch struct {
	// Terms returns the Hermitian operators that a draw, counted from 0, combines with random real weights.
	Terms func(draw int) ([]*operator.Matrix, error)
	// Norm is F0's spectral norm. The default is δ².
	Norm float64
}

// Drive is an F0 that passes unique: Scale times the weighted sum of one draw's terms.
type Drive struct {
	F0      *operator.Matrix
	Scale   float64
	Weights []float64
	Norm    float64
	// Draw is the one chosen, of Draws.
	Draw, Draws int
	// Rate is how fast it mixes, as [Plan.MixingRate] has it.
	Rate float64
}

// FindDrive draws many F0 of equal norm for a loop, and returns the one that passes unique and mixes fastest. If one
// member of such a family passes then almost all do, so a few draws decide. The same input gives the same draws.
func FindDrive(ctx context.Context, h0 *operator.Matrix, loop Loop, search DriveSearch) (*Drive, error) {
	p, err := undriven(h0, loop)
	if err = firstError(err, optional("design.norm", search.Norm)); err != nil {
		return nil, err
	}
	if p.Loops[0].Delta == 0 {
		return nil, refuse(loop.key("L"), "has one level only, so no drive can be steered by it")
	}
	search.Norm = cmp.Or(search.Norm, roundDigits(square(p.Loops[0].Delta), 12))
	finalists, err := search.finalists(ctx, p)
	if err != nil {
		return nil, err
	}
	h0 = p.Setup.Model.H0
	if p.dim() <= smallDimension {
		for _, d := range finalists {
			d.Rate = p.mixingRate(h0.Add(d.F0))
		}
		sortByRate(finalists)
	}
	var found mixing
	for _, d := range finalists {
		if found = p.equilibria(h0.Add(d.F0)); found.unique() {
			return d, nil
		}
	}
	if len(found.blocks) == 1 {
		return nil, fmt.Errorf("%w: at a norm of %.3g they connect some states too weakly", ErrNoDrive, search.Norm)
	}
	return nil, fmt.Errorf("%w: they leave %d blocks unconnected, of sizes %s", ErrNoDrive, len(found.blocks), sizeList(found.blocks))
}

// finalists returns the draws with the highest estimated gap, the best first.
func (s DriveSearch) finalists(ctx context.Context, p *Plan) ([]*Drive, error) {
	// Larger systems cost more to judge, so they get fewer draws, and fewer of those an exact gap.
	kept := 3
	if n := p.dim(); n <= smallDimension {
		kept = min(1<<11/(n*n), 32)
	}
	draws := min(max(1<<16/(p.dim()*p.dim()), kept), 256)
	var best []*Drive
	for draw := range draws {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d, err := s.draw(draw, p.dim())
		if err != nil {
			return nil, err
		}
		d.Draws, d.Rate = draws, p.estimateGap(p.Setup.Model.H0.Add(d.F0))
		best = append(best, d)
		sortByRate(best)
		best = best[:min(len(best), kept)]
	}
	return best, nil
}

// sortByRate puts the fastest first. Rounding the rates keeps noise from choosing between draws that are equivalent.
func sortByRate(drives []*Drive) {
	slices.SortStableFunc(drives, func(a, b *Drive) int { return cmp.Compare(roundDigits(b.Rate, 6), roundDigits(a.Rate, 6)) })
}

func (s DriveSearch) draw(draw, n int) (*Drive, error) {
	terms, err := s.Terms(draw)
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(uint64(draw), 0))
	d := &Drive{Draw: draw, Norm: s.Norm, Weights: make([]float64, len(terms))}
	sum := make([]complex128, n*n)
	for i, term := range terms {
		if fault, ok := errors.AsType[*SettingError](validHermitian("design.controls", term, n)); ok {
			return nil, refuse(fault.Key, "term %d: %s", i+1, fault.Cause)
		}
		// Each term has the same chance, whatever its units.
		if size := rms(term); size > 0 {
			d.Weights[i] = roundDigits(rng.NormFloat64()/size, 3)
		}
		if len(terms) == 1 {
			d.Weights[i] = math.Copysign(1, d.Weights[i])
		}
		cmplxs.AddScaled(sum, complex(d.Weights[i], 0), term.Data())
	}
	d.F0 = operator.New(n, sum)
	if values := d.F0.Eigenvalues(); values[0] != 0 || values[n-1] != 0 {
		d.Scale = roundDigits(s.Norm/max(-values[0], values[n-1]), 9)
	}
	d.F0 = d.F0.Scale(complex(d.Scale, 0))
	return d, validOperator("design.norm", d.F0, n)
}

// MixingRate returns how fast the mean state relaxes with every drive on. Up to dimension 16 it is the Liouvillian's
// gap; above, it is an O(N³) estimate of that, good to a factor of a few.
func (p *Plan) MixingRate() float64 { return p.mixingRate(p.drivenHamiltonian()) }

func (p *Plan) mixingRate(h *operator.Matrix) float64 {
	if p.dim() <= smallDimension {
		return lindblad.Gap(h, p.channels())
	}
	return p.estimateGap(h)
}

func (p *Plan) estimateGap(h *operator.Matrix) float64 {
	var channels []*operator.Matrix
	for _, l := range p.channels() {
		channels = append(channels, inBasis(l, p.Frame.Basis))
	}
	return lindblad.EstimateGap(inBasis(h.Centred(), p.Frame.Basis), channels, p.Frame.Target)
}
