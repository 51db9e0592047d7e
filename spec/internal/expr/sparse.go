package expr

import (
	"math/cmplx"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/physics/operator"
)

// matrix is an immutable square matrix in compressed rows. A full one has no starts, and its columns are those of
// every row. Sums and products of site operators stay sparse, and cost only their nonzero entries.
type matrix struct {
	n       int
	starts  []int
	columns []int32
	entries []complex128

	once  sync.Once
	dense *operator.Matrix
}

func newSparse(n, capacity int) *matrix {
	return &matrix{n: n, starts: make([]int, 1, n+1), columns: make([]int32, 0, capacity), entries: make([]complex128, 0, capacity)}
}

// put appends an entry to the row being built, whose columns must ascend.
func (m *matrix) put(column int, z complex128) {
	if z != 0 {
		m.columns, m.entries = append(m.columns, int32(column)), append(m.entries, z)
	}
}

func (m *matrix) endRow() { m.starts = append(m.starts, len(m.entries)) }

func fromDense(d *operator.Matrix) *matrix {
	m := &matrix{n: d.Dim(), columns: make([]int32, d.Dim()), entries: d.Data(), dense: d}
	for j := range m.columns {
		m.columns[j] = int32(j)
	}
	return m
}

func diagonal(n int, entry func(i int) complex128) *matrix {
	m := newSparse(n, n)
	for i := range n {
		m.put(i, entry(i))
		m.endRow()
	}
	return m
}

func multipleOfI(n int, z complex128) *matrix { return diagonal(n, func(int) complex128 { return z }) }

func (m *matrix) full() bool { return m.starts == nil }

func (m *matrix) row(i int) ([]int32, []complex128) {
	if m.full() {
		return m.columns, m.entries[i*m.n : (i+1)*m.n]
	}
	return m.columns[m.starts[i]:m.starts[i+1]], m.entries[m.starts[i]:m.starts[i+1]]
}

// toDense returns the same *operator.Matrix every time, so that its eigensystem is computed once.
func (m *matrix) toDense() *operator.Matrix {
	m.once.Do(func() {
		if m.dense == nil {
			m.dense = operator.New(m.n, m.addTo(make([]complex128, m.n*m.n)))
		}
	})
	return m.dense
}

func (m *matrix) addTo(data []complex128) []complex128 {
	for i := range m.n {
		columns, entries := m.row(i)
		for k, j := range columns {
			data[i*m.n+int(j)] += entries[k]
		}
	}
	return data
}

// mapEntries applies a function that keeps zero at zero.
func (m *matrix) mapEntries(f func(complex128) complex128) *matrix {
	entries := mapped(m.entries, f)
	if m.full() {
		return fromDense(operator.New(m.n, entries))
	}
	return &matrix{n: m.n, starts: m.starts, columns: m.columns, entries: entries}
}

func mapped(entries []complex128, f func(complex128) complex128) []complex128 {
	out := make([]complex128, len(entries))
	for i, z := range entries {
		out[i] = f(z)
	}
	return out
}

func (m *matrix) add(b *matrix) *matrix {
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

func (m *matrix) mul(b *matrix) *matrix {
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

func (m *matrix) apply(ket []complex128) []complex128 {
	out := make([]complex128, m.n)
	for i := range out {
		columns, entries := m.row(i)
		for k, j := range columns {
			out[i] += entries[k] * ket[j]
		}
	}
	return out
}

func (m *matrix) dag() *matrix {
	if m.full() {
		return fromDense(m.toDense().Dag())
	}
	out := &matrix{n: m.n, starts: make([]int, m.n+1), columns: make([]int32, len(m.entries)), entries: make([]complex128, len(m.entries))}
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

func (m *matrix) kron(b *matrix) *matrix {
	out := newSparse(m.n*b.n, 0)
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
