package small

import (
	"math"
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/plant"
)

// Rebase takes a plant and two more of density matrices that have no lag, all of this package and for one model. It
// gives each lane of the last the state of the first, and moves that of the second by as much. It returns the
// difference that this has kept, by lane, as its trace distance if it has rank 2 or is diagonal.
func Rebase(trial, coarse, fine plant.Plant) []float64 {
	from, a, b := trial.(*Plant), coarse.(*Plant), fine.(*Plant)
	a.normalise()
	b.normalise()
	distances, traces, rho := make([]float64, from.Count), from.traces(), make([]complex128, a.n*a.n)
	for lane := range distances {
		from.matrixInFrame(rho, from.slot(lane), traces[from.slot(lane)])
		squares, moved := 0.0, 0.0
		for i := range a.n {
			for j := range i + 1 {
				entry, difference := rho[i*a.n+j], a.get(lane, i, j)-b.get(lane, i, j)
				if i == j {
					entry, difference = complex(real(entry), 0), complex(real(difference), 0)
					squares, moved = squares-real(difference)*real(difference)/2, moved+math.Abs(real(difference))/2
				}
				squares += real(difference * cmplx.Conj(difference))
				a.set(lane, i, j, entry+difference)
				b.set(lane, i, j, entry)
			}
		}
		distances[lane] = max(math.Sqrt(squares), moved)
	}
	a.touched(a.Tiles)
	b.touched(b.Tiles)
	return distances
}

// matrixInFrame sets the lower triangle of rho to that of a slot's state, without any lag.
func (p *Plant) matrixInFrame(rho []complex128, slot int, trace float64) {
	if p.density {
		clear(rho)
		p.addMatrix(rho, slot, trace)
		copy(rho, p.compiled.basis.caughtUp(rho))
		return
	}
	ket := p.compiled.basis.ketCaughtUp(p.ket(slot, trace))
	for i := range ket {
		for j := range i + 1 {
			rho[i*p.n+j] = ket[i] * cmplx.Conj(ket[j])
		}
	}
}
