package small

import (
	"math"
	"math/cmplx"

	"github.com/qcool-project/qcool/internal/plant"
)

// Rebase takes a plant of vectors and two of density matrices, all of this package and for one model. It gives each
// lane of the last the state of the first, and moves that of the second by as much. It returns the difference that this
// has kept, by lane, as its trace distance if it has rank 2 or is diagonal.
func Rebase(vectors, coarse, fine plant.Plant) []float64 {
	from, a, b := vectors.(*Plant), coarse.(*Plant), fine.(*Plant)
	a.normalise()
	b.normalise()
	distances, traces := make([]float64, from.Count), from.traces()
	for lane := range distances {
		ket, squares, moved := from.ket(from.slot(lane), traces[from.slot(lane)]), 0.0, 0.0
		ket = from.compiled.basis.ketCaughtUp(ket)
		for i := range ket {
			for j := range i + 1 {
				entry, difference := ket[i]*cmplx.Conj(ket[j]), a.get(lane, i, j)-b.get(lane, i, j)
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
