package small

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// dissipation is ΣD[V], as a sum of terms AρB†.
type dissipation struct {
	*space
	terms [][2]sparseMatrix
}

type sparseMatrix struct {
	*operator.Matrix
	columns [][]int
}

func sparse(m *operator.Matrix) sparseMatrix { return sparseMatrix{m, usedColumns(m)} }

func (m sparseMatrix) entries() int { return len(slices.Concat(m.columns...)) }

// dissipation adds the motion under a Hamiltonian in the frame, unless that is nil.
func (c *compiler) dissipation(channels []*model.Operator, h *operator.Matrix) dissipation {
	identity, damping := sparse(operator.Identity(c.n)), operator.Identity(c.n).Scale(0)
	d := dissipation{space: c.space}
	if h != nil {
		damping = h.Scale(-1i)
	}
	for _, channel := range channels {
		v := sparse(c.inFrame(channel.Matrix()))
		d.terms, damping = append(d.terms, [2]sparseMatrix{v, v}), damping.Sub(v.Dag().Mul(v.Matrix).Scale(0.5))
	}
	half := sparse(damping)
	d.terms = append(d.terms, [2]sparseMatrix{half, identity}, [2]sparseMatrix{identity, half})
	return d
}

// entries bounds the number of the generator's entries.
func (d dissipation) entries() (count int) {
	for _, term := range d.terms {
		count += term[0].entries() * term[1].entries()
	}
	return count
}

// seriesWork is roughly what a [seriesDecay] would take, in the units of [simd.RowMap.Work].
func (d dissipation) seriesWork() (work int) {
	for _, term := range d.terms {
		work += 8 * d.n * (term[0].entries() + 4*d.n)
	}
	return work
}

// rows returns t times the generator. The imaginary parts of the diagonal have empty rows.
func (d dissipation) rows(t float64) (rows []simd.SparseRow) {
	var re, im []summand
	for j := range d.n {
		for i := j; i < d.n; i++ {
			re, im = re[:0], im[:0]
			d.visit(i, j, func(from int, z complex128) {
				noise := 1e-15 * cmplx.Abs(z)
				if math.Abs(real(z)) > noise {
					re = append(re, summand{from, t * real(z)})
				}
				if math.Abs(imag(z)) > noise && i != j {
					im = append(im, summand{from, t * imag(z)})
				}
			})
			to := d.entry(i, j) / simd.Tile
			rows = append(rows, rowOf(to, re), rowOf(to+1, im))
		}
	}
	return rows
}

// visit shows what the real rows add to the rate of the entry in row i and column j.
func (d dissipation) visit(i, j int, add func(from int, z complex128)) {
	for _, term := range d.terms {
		for _, k := range term[0].columns[i] {
			for _, l := range term[1].columns[j] {
				z := term[0].At(i, k) * cmplx.Conj(term[1].At(j, l))
				from := d.entry(max(k, l), min(k, l)) / simd.Tile
				add(from, z)
				add(from+1, z*complex(0, float64(cmp.Compare(k, l))))
			}
		}
	}
}

type summand struct {
	from  int
	value float64
}

// rowOf adds up like summands, and leaves out those that cancel.
func rowOf(to int, summands []summand) simd.SparseRow {
	slices.SortStableFunc(summands, func(a, b summand) int { return cmp.Compare(a.from, b.from) })
	row, sum, size := simd.SparseRow{To: to}, 0.0, 0.0
	for i, s := range summands {
		sum, size = sum+s.value, size+math.Abs(s.value)
		if i+1 < len(summands) && summands[i+1].from == s.from {
			continue
		}
		if math.Abs(sum) > 1e-15*size {
			row.From, row.Values = append(row.From, s.from), append(row.Values, sum)
		}
		sum, size = 0, 0
	}
	return row
}
