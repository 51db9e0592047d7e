package plant

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// OfKet returns the purity, the entropy or the negativity of a normalised ket.
func (c Cut) OfKet(kind model.ObservableKind, ket func() []complex128) float64 {
	switch kind {
	case model.Purity:
		return 1
	case model.Entropy:
		return entropy(c.schmidt(ket()))
	default:
		return pureNegativity(c.schmidt(ket()))
	}
}

// OfMatrix returns the entropy or the negativity of a density matrix.
func (c Cut) OfMatrix(kind model.ObservableKind, rho *operator.Matrix) float64 {
	if kind == model.Entropy {
		return entropy(traceOut(c.inside, c.outside, rho.At).Eigenvalues())
	}
	return negativity(c.transpose(rho).Eigenvalues())
}

// EntanglementSeconds is about what one core takes for the entropies and negativities of one state.
func EntanglementSeconds(plan *model.Plan) (seconds float64) {
	// These are for a call, for an entry that is moved, for a product of two entries, and for the eigenvalues of a
	// matrix over the cube of its size.
	const call, move, product, eigenvalues = 3e-6, 2e-8, 1e-9, 0.8e-9
	n := float64(plan.Dim())
	for _, o := range plan.Setup.Observables {
		if o.Kind != model.Entropy && o.Kind != model.Negativity {
			continue
		}
		if plan.Setup.Gaussian() {
			seconds += call * float64(plan.Setup.Modes()) // All lanes usually share the value.
			continue
		}
		side := 1.0
		for _, site := range o.Sites {
			side *= float64(plan.Setup.Model.Dims[site-1])
		}
		switch {
		case !plan.Density:
			side = min(side, n/side)
			seconds += move*n + product*side*n/2
		case o.Kind == model.Entropy:
			seconds += move * n * n
		default:
			side = n
		}
		seconds += call + 5*move*side*side + eigenvalues*side*side*side
	}
	return seconds
}

// Cut splits the sites in two. The basis state with index a on the chosen sites and b on the others is
// inside[a] + outside[b].
type Cut struct{ inside, outside []int }

// NewCut chooses some sites, counted from 1.
func NewCut(dims, sites []int) Cut {
	c := Cut{[]int{0}, []int{0}}
	stride := 1
	for site, dim := range slices.Backward(dims) {
		part := &c.outside
		if slices.Contains(sites, site+1) {
			part = &c.inside
		}
		for label, below := 1, *part; label < dim; label++ {
			for _, offset := range below {
				*part = append(*part, label*stride+offset)
			}
		}
		stride *= dim
	}
	return c
}

// traceOut returns the matrix on the indices kept whose entries are summed over the others.
func traceOut(kept, others []int, entry func(i, j int) complex128) *operator.Matrix {
	data := make([]complex128, len(kept)*len(kept))
	for at := range data {
		for _, other := range others {
			data[at] += entry(kept[at/len(kept)]+other, kept[at%len(kept)]+other)
		}
	}
	return operator.New(len(kept), data)
}

// schmidt returns a ket's squared Schmidt coefficients, from the smaller side of the cut.
func (c Cut) schmidt(ket []complex128) []float64 {
	if len(c.inside) > len(c.outside) {
		c.inside, c.outside = c.outside, c.inside
	}
	n, width := len(c.inside), len(c.outside)
	rows := make([]complex128, 0, n*width)
	for _, a := range c.inside {
		for _, b := range c.outside {
			rows = append(rows, ket[a+b])
		}
	}
	reduced := make([]complex128, n*n)
	for i := range n {
		for j := range i + 1 {
			overlap := cmplxs.Dot(rows[j*width:][:width], rows[i*width:][:width])
			reduced[j*n+i], reduced[i*n+j] = cmplx.Conj(overlap), overlap
		}
	}
	return operator.New(n, reduced).Eigenvalues()
}

// transpose returns the partial transpose on the chosen sites.
func (c Cut) transpose(rho *operator.Matrix) *operator.Matrix {
	n := rho.Dim()
	data := make([]complex128, n*n)
	for _, a := range c.inside {
		for _, b := range c.inside {
			for _, i := range c.outside {
				for _, j := range c.outside {
					data[(a+i)*n+b+j] = rho.At(b+i, a+j)
				}
			}
		}
	}
	return operator.New(n, data)
}

// roundingFloor is the size below which an eigenvalue of a state is taken for zero.
const roundingFloor = 1e-15

// entropy is −Σ p log₂ p.
func entropy(probabilities []float64) (bits float64) {
	for _, p := range probabilities {
		if p > roundingFloor {
			bits -= p * math.Log2(p)
		}
	}
	return max(bits, 0)
}

// negativity is (‖ρ^Γ‖₁ − 1)/2: minus the sum of the partial transpose's negative eigenvalues.
func negativity(eigenvalues []float64) (sum float64) {
	for _, v := range eigenvalues {
		if v < -roundingFloor {
			sum -= v
		}
	}
	return sum
}

// pureNegativity is the same for a pure state, whose partial transpose has the negative eigenvalues −√(pq).
func pureNegativity(schmidt []float64) (sum float64) {
	roots := 0.0
	for _, p := range schmidt {
		if p > roundingFloor {
			sum += roots * math.Sqrt(p)
			roots += math.Sqrt(p)
		}
	}
	return sum
}
