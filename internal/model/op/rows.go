package op

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/physics/operator"
)

// rows is an immutable square matrix in compressed rows. A full one has no starts, and its columns are those of
// every row.
type rows struct {
	n       int
	starts  []int
	columns []int32
	entries []complex128

	once  sync.Once
	dense *operator.Matrix
}

func newSparse(n, capacity int) *rows {
	return &rows{n: n, starts: make([]int, 1, n+1), columns: make([]int32, 0, capacity), entries: make([]complex128, 0, capacity)}
}

// put appends an entry to the row being built, whose columns must ascend.
func (m *rows) put(column int, z complex128) {
	if z != 0 {
		m.columns, m.entries = append(m.columns, int32(column)), append(m.entries, z)
	}
}

func (m *rows) endRow() { m.starts = append(m.starts, len(m.entries)) }

func fromDense(d *operator.Matrix) *rows {
	m := &rows{n: d.Dim(), columns: make([]int32, d.Dim()), entries: d.Data(), dense: d}
	for j := range m.columns {
		m.columns[j] = int32(j)
	}
	return m
}

func diagonal(n int, entry func(i int) complex128) *rows {
	m := newSparse(n, n)
	for i := range n {
		m.put(i, entry(i))
		m.endRow()
	}
	return m
}

func multipleOfI(n int, z complex128) *rows { return diagonal(n, func(int) complex128 { return z }) }

func (m *rows) full() bool { return m.starts == nil }

func (m *rows) row(i int) ([]int32, []complex128) {
	if m.full() {
		return m.columns, m.entries[i*m.n : (i+1)*m.n]
	}
	return m.columns[m.starts[i]:m.starts[i+1]], m.entries[m.starts[i]:m.starts[i+1]]
}

// toDense returns the same *operator.Matrix every time, so that its eigensystem is computed once.
func (m *rows) toDense() *operator.Matrix {
	m.once.Do(func() {
		if m.dense == nil {
			m.dense = operator.New(m.n, m.addTo(make([]complex128, m.n*m.n)))
		}
	})
	return m.dense
}

func (m *rows) addTo(data []complex128) []complex128 {
	for i := range m.n {
		columns, entries := m.row(i)
		for k, j := range columns {
			data[i*m.n+int(j)] += entries[k]
		}
	}
	return data
}

// mapEntries applies a function that keeps zero at zero.
func (m *rows) mapEntries(f func(complex128) complex128) *rows {
	entries := numeric.Map(m.entries, f)
	if m.full() {
		return fromDense(operator.New(m.n, entries))
	}
	return &rows{n: m.n, starts: m.starts, columns: m.columns, entries: entries}
}

func (m *rows) add(b *rows) *rows {
	if m.full() || b.full() {
		return fromDense(operator.New(m.n, b.addTo(m.addTo(make([]complex128, m.n*m.n)))))
	}
	out := newSparse(m.n, min(len(m.entries)+len(b.entries), m.n*m.n))
	for i := range m.n {
		mc, me := m.row(i)
		bc, be := b.row(i)
		for p, q := 0, 0; p < len(mc) || q < len(bc); {
			switch {
			case q == len(bc) || p < len(mc) && mc[p] < bc[q]:
				out.put(int(mc[p]), me[p])
				p++
			case p == len(mc) || bc[q] < mc[p]:
				out.put(int(bc[q]), be[q])
				q++
			default:
				out.put(int(mc[p]), me[p]+be[q])
				p, q = p+1, q+1
			}
		}
		out.endRow()
	}
	return out
}

func (m *rows) mul(b *rows) *rows {
	// Filled factors go to the dense product, as does a full one, whose zeros that product skips.
	if quarter := m.n * m.n / 4; m.full() || b.full() || m.n > 16 && min(len(m.entries), len(b.entries)) > quarter {
		return fromDense(m.toDense().Mul(b.toDense()))
	}
	out := newSparse(m.n, max(len(m.entries), len(b.entries)))
	sums, seen := make([]complex128, m.n), make([]bool, m.n)
	var touched []int32
	for i := range m.n {
		mc, me := m.row(i)
		for p, k := range mc {
			bc, be := b.row(int(k))
			for q, j := range bc {
				if sums[j] += me[p] * be[q]; !seen[j] {
					seen[j], touched = true, append(touched, j)
				}
			}
		}
		slices.Sort(touched)
		for _, j := range touched {
			out.put(int(j), sums[j])
			sums[j], seen[j] = 0, false
		}
		touched = touched[:0]
		out.endRow()
	}
	return out
}

func (m *rows) apply(ket []complex128) []complex128 {
	out := make([]complex128, m.n)
	for i := range out {
		columns, entries := m.row(i)
		for k, j := range columns {
			out[i] += entries[k] * ket[j]
		}
	}
	return out
}

func (m *rows) dag() *rows {
	if m.full() {
		return fromDense(m.toDense().Dag())
	}
	out := &rows{n: m.n, starts: make([]int, m.n+1), columns: make([]int32, len(m.entries)), entries: make([]complex128, len(m.entries))}
	for _, j := range m.columns {
		out.starts[j+1]++
	}
	for j := range m.n {
		out.starts[j+1] += out.starts[j]
	}
	free := slices.Clone(out.starts)
	for i := range m.n {
		columns, entries := m.row(i)
		for k, j := range columns {
			out.columns[free[j]], out.entries[free[j]] = int32(i), cmplx.Conj(entries[k])
			free[j]++
		}
	}
	return out
}

func (m *rows) kron(b *rows) *rows {
	out := newSparse(m.n*b.n, min(len(m.entries)*len(b.entries), 1<<20))
	for i := range m.n {
		mc, me := m.row(i)
		for k := range b.n {
			bc, be := b.row(k)
			for p, j := range mc {
				for q := 0; q < len(bc) && me[p] != 0; q++ {
					out.put(int(j)*b.n+int(bc[q]), me[p]*be[q])
				}
			}
			out.endRow()
		}
	}
	return out
}

func (m *rows) scale(c complex128) *rows {
	return m.mapEntries(func(z complex128) complex128 { return c * z })
}

// embed returns I ⊗ m ⊗ I of size n, where the right identity has the size stride.
func (m *rows) embed(n, stride int) *rows {
	if n == m.n {
		return m
	}
	out := newSparse(n, n/m.n*len(m.entries))
	for l := range n / m.n / stride {
		for i := range m.n {
			columns, entries := m.row(i)
			for r := range stride {
				for k, j := range columns {
					out.put((l*m.n+int(j))*stride+r, entries[k])
				}
				out.endRow()
			}
		}
	}
	return out
}

func outer(column, row []complex128) *rows {
	m := newSparse(len(column), 0)
	var filled []int
	for j, z := range row {
		if z != 0 {
			filled = append(filled, j)
		}
	}
	for _, c := range column {
		for k := 0; k < len(filled) && c != 0; k++ {
			m.put(filled[k], c*row[filled[k]])
		}
		m.endRow()
	}
	return m
}

// each visits the nonzero entries, row by row.
func (m *rows) each(visit func(i, j int, z complex128)) {
	for i := range m.n {
		columns, entries := m.row(i)
		for k, j := range columns {
			if entries[k] != 0 {
				visit(i, int(j), entries[k])
			}
		}
	}
}

func (m *rows) trace() (sum complex128) {
	for i := range m.n {
		columns, entries := m.row(i)
		if k, ok := slices.BinarySearch(columns, int32(i)); ok {
			sum += entries[k]
		}
	}
	return sum
}

// inner returns Tr(m†b)/n.
func (m *rows) inner(b *rows) (sum complex128) {
	for i := range m.n {
		mc, me := m.row(i)
		bc, be := b.row(i)
		for p, q := 0, 0; p < len(mc) && q < len(bc); {
			switch {
			case mc[p] < bc[q]:
				p++
			case mc[p] > bc[q]:
				q++
			default:
				sum += cmplx.Conj(me[p]) * be[q]
				p, q = p+1, q+1
			}
		}
	}
	return sum / complex(float64(m.n), 0)
}

// bound is the geometric mean of the largest sums of magnitudes along a row and along a column, which the spectral
// norm cannot exceed.
func (m *rows) bound() float64 {
	across, down := make([]float64, m.n), make([]float64, m.n)
	m.each(func(i, j int, z complex128) {
		size := cmplx.Abs(z)
		across[i], down[j] = across[i]+size, down[j]+size
	})
	if a, d := slices.Max(across), slices.Max(down); a != d {
		return math.Sqrt(a) * math.Sqrt(d)
	}
	return slices.Max(across)
}

// Builder collects the entries of a sparse operator, row by row.
type Builder struct{ m *rows }

// NewBuilder starts an operator with n rows.
func NewBuilder(n int) Builder { return Builder{newSparse(n, n)} }

// Put appends an entry to the current row, whose columns must ascend.
func (b Builder) Put(column int, z complex128) { b.m.put(column, z) }

// EndRow goes on to the next row.
func (b Builder) EndRow() { b.m.endRow() }

// Op returns the operator, once all its rows have ended.
func (b Builder) Op() *Op { return fromRows(b.m) }

// recipe is the entries of an operator, which are worked out when first asked for. They come from the entries of the
// operands, one operation at a time, so their rounding does not depend on what structure was recognised.
type recipe struct {
	once  sync.Once
	work  func() *rows
	value *rows
	depth int
}

// maxPending is how many operations may wait on one another.
const maxPending = 500

func known(m *rows) *recipe { return &recipe{value: m} }

func later(depth int, work func() *rows) *recipe {
	if depth >= maxPending {
		return known(work())
	}
	return &recipe{work: work, depth: depth + 1}
}

func (r *recipe) get() *rows {
	r.once.Do(func() {
		if r.value == nil {
			r.value, r.work = r.work(), nil
		}
	})
	return r.value
}
