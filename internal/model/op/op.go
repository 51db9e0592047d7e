// Package op holds the constant operators of a model, and their algebra.
//
// An operator keeps the structure that it was written with: a sum of products of matrices on single sites, and of
// products that are not multiplied out. Its algebra then costs what the number of terms costs, whatever the dimension.
// Up to [MaxDense] it can also give its entries.
package op

import (
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/physics/operator"
)

const (
	// MaxDimension is the largest size of an operator or a ket.
	MaxDimension = 1 << 26
	// MaxDense is the largest size at which an operator may be held as a full matrix.
	MaxDense = 4096
	// MaxTerms is the most terms worth keeping. An operator that has entries gives up its structure beyond that.
	MaxTerms = 20_000
)

// Op is a constant operator. It is immutable, so it may be shared between goroutines.
type Op struct {
	n int
	// entries is nil above MaxDense, and sum is nil for a matrix without known structure. One of them is set.
	entries *recipe
	sum     *sum
	// exponent, if not nil, is the anti-Hermitian operator of which this is the exponential.
	exponent *Op
	// polynomial takes the place of all those if n is Unbounded.
	polynomial boson.Polynomial
}

func fromRows(m *rows) *Op {
	if m.n <= MaxDense {
		return &Op{n: m.n, entries: known(m)}
	}
	return &Op{n: m.n, sum: single(1, m)}
}

// Dense returns a matrix as an operator.
func Dense(m *operator.Matrix) *Op { return &Op{n: m.Dim(), entries: known(fromDense(m))} }

// Diagonal returns the operator with the given entries on its diagonal.
func Diagonal(n int, entry func(i int) complex128) *Op { return fromRows(diagonal(n, entry)) }

// Identity returns z·I.
func Identity(n int, z complex128) *Op {
	if n == Unbounded {
		return OnModes(boson.Constant(z))
	}
	return build(n, &sum{terms: merged([]Term{{Coefficient: z}})}, 0, func() *rows { return multipleOfI(n, z) })
}

// OnSite returns I ⊗ a ⊗ I, with a on one of the sites, which count from 0.
func OnSite(a *Op, dims []int, site int) *Op {
	stride := numeric.Product(dims[site+1:])
	n := numeric.Product(dims[:site+1]) * stride
	if n == a.n {
		return a
	}
	return build(n, a.structure().moved(stride), a.depth(), func() *rows { return a.rows().embed(n, stride) })
}

// Outer returns the product of a column and a row, neither of which is conjugated.
func Outer(column, row []complex128) *Op {
	n := len(column)
	const sparse = 1 << 16
	if n <= MaxDense && nonzeros(column)*nonzeros(row) <= sparse {
		return fromRows(outer(column, row))
	}
	d := &sum{dyads: []dyad{{1, 1, column, row}}}
	return build(n, d, 0, func() *rows { return outer(column, row) })
}

func nonzeros(ket []complex128) (count int) {
	for _, z := range ket {
		if z != 0 {
			count++
		}
	}
	return count
}

// build returns the operator that has a structure, or none, and the entries that work gives.
func build(n int, s *sum, depth int, work func() *rows) *Op {
	switch {
	case n > MaxDense:
		return &Op{n: n, sum: s}
	case s == nil || s.count() > min(MaxTerms, 8*n):
		return &Op{n: n, entries: known(work())}
	}
	return &Op{n: n, sum: s, entries: later(depth, work)}
}

func (a *Op) depth() int {
	if a.entries == nil {
		return 0
	}
	return a.entries.depth
}

func (a *Op) rows() *rows {
	if a.entries == nil {
		panic(fmt.Sprintf("op: an operator of size %d cannot be held entry by entry", a.n))
	}
	return a.entries.get()
}

// structure takes a matrix without structure as one factor.
func (a *Op) structure() *sum {
	if a.sum != nil {
		return a.sum
	}
	return single(1, a.rows())
}

func (a *Op) unary(onRows func(*rows) *rows, onSum func(*sum) *sum) *Op {
	var s *sum
	if a.sum != nil {
		s = onSum(a.sum)
	}
	entries := a.entries
	return build(a.n, s, a.depth(), func() *rows { return onRows(entries.get()) })
}

func (a *Op) binary(b *Op, onRows func(x, y *rows) *rows, onSums func(x, y *sum) *sum) *Op {
	if a.n != b.n {
		panic(fmt.Sprintf("op: sizes %d and %d differ", a.n, b.n))
	}
	var s *sum
	if a.sum != nil && b.sum != nil {
		s = onSums(a.sum, b.sum)
	}
	x, y := a.entries, b.entries
	return build(a.n, s, max(a.depth(), b.depth()), func() *rows { return onRows(x.get(), y.get()) })
}

// Dim returns the number of rows.
func (a *Op) Dim() int { return a.n }

// Matrix returns the operator's entries. It is the same matrix each time, which remembers its eigensystem. It panics
// above MaxDense.
func (a *Op) Matrix() *operator.Matrix { return a.rows().toDense() }

// Flat returns the operator without its structure, or as it is above MaxDense.
func (a *Op) Flat() *Op {
	if a.entries == nil {
		return a
	}
	return &Op{n: a.n, entries: a.entries, exponent: a.exponent}
}

// Structured reports whether the operator is known as more than a matrix.
func (a *Op) Structured() bool { return a.sum != nil }

// Add returns a + b.
func (a *Op) Add(b *Op) *Op {
	if a.onModes() {
		return OnModes(a.polynomial.Add(b.polynomial))
	}
	return a.binary(b, (*rows).add, (*sum).add)
}

// Sub returns a − b.
func (a *Op) Sub(b *Op) *Op { return a.Add(b.Scale(-1)) }

// Mul returns a·b.
func (a *Op) Mul(b *Op) *Op {
	if a.onModes() {
		return OnModes(a.polynomial.Mul(b.polynomial))
	}
	return a.binary(b, (*rows).mul, (*sum).mul)
}

// Commutator returns ab − ba.
func (a *Op) Commutator(b *Op) *Op {
	if a.onModes() {
		return a.Mul(b).Sub(b.Mul(a))
	}
	return a.binary(b, func(x, y *rows) *rows { return x.mul(y).add(y.mul(x).scale(-1)) }, (*sum).commutator)
}

// Scale returns z·a.
func (a *Op) Scale(z complex128) *Op {
	if a.onModes() {
		return OnModes(a.polynomial.Map(func(w complex128) complex128 { return z * w }))
	}
	return a.unary(func(m *rows) *rows { return m.scale(z) }, func(s *sum) *sum { return s.scale(z) })
}

// Div returns a/z.
func (a *Op) Div(z complex128) *Op {
	return a.entrywise(func(w complex128) complex128 { return w / z }, func(s *sum) *sum { return s.scale(1 / z) })
}

// Shift returns a + z·I.
func (a *Op) Shift(z complex128) *Op { return a.Add(Identity(a.n, z)) }

// Centred returns a less the multiple of I that makes it traceless.
func (a *Op) Centred() *Op { return a.Shift(-a.Mean()) }

// Dag returns the adjoint.
func (a *Op) Dag() *Op {
	if a.onModes() {
		return OnModes(a.polynomial.Dag())
	}
	return a.unary((*rows).dag, (*sum).dag)
}

// Conj returns the complex conjugate of each entry.
func (a *Op) Conj() *Op { return a.entrywise(cmplx.Conj, (*sum).conj) }

// Real returns the real part of each entry.
func (a *Op) Real() *Op {
	return a.entrywise(func(z complex128) complex128 { return complex(real(z), 0) },
		func(s *sum) *sum { return s.add(s.conj()).scale(0.5) })
}

// Imag returns the imaginary part of each entry.
func (a *Op) Imag() *Op {
	return a.entrywise(func(z complex128) complex128 { return complex(imag(z), 0) },
		func(s *sum) *sum { return s.add(s.conj().scale(-1)).scale(-0.5i) })
}

func (a *Op) entrywise(f func(complex128) complex128, onSum func(*sum) *sum) *Op {
	if a.onModes() {
		return OnModes(a.polynomial.Map(f))
	}
	return a.unary(func(m *rows) *rows { return m.mapEntries(f) }, onSum)
}

// Kron returns the Kronecker product a ⊗ b.
func (a *Op) Kron(b *Op) *Op {
	n := a.n * b.n
	s := a.structure().moved(b.n).mul(b.structure().moved(1))
	x, y := a.entries, b.entries
	return build(n, s, max(a.depth(), b.depth()), func() *rows { return x.get().kron(y.get()) })
}

// byEntries reports whether the entries are cheap enough to work on.
func (a *Op) byEntries() bool {
	const small = 256
	return a.sum == nil || a.entries != nil && (a.n <= small || a.sum.plain())
}

// Apply returns a·ket.
func (a *Op) Apply(ket []complex128) []complex128 {
	if len(ket) != a.n {
		panic(fmt.Sprintf("op: sizes %d and %d differ", a.n, len(ket)))
	}
	if a.exponent != nil {
		return a.exponent.applyExp(ket)
	}
	if a.byEntries() {
		return a.rows().apply(ket)
	}
	return a.sum.apply(ket)
}

// Entries visits the nonzero entries, row by row. Above MaxDense it works them out each time, so it suits only an
// operator that [Op.On] has made small, or one with few terms.
func (a *Op) Entries(visit func(row, column int, z complex128)) {
	if a.entries != nil {
		a.rows().each(visit)
	} else {
		a.sum.toRows(a.n).each(visit)
	}
}

// Count returns the number of terms, those within unexpanded products included.
func (a *Op) Count() int {
	if a.onModes() {
		return len(a.polynomial)
	}
	if a.sum == nil {
		return 1
	}
	return a.sum.count()
}

// Stored returns about how many numbers the operator holds.
func (a *Op) Stored() int {
	if a.onModes() {
		return len(a.polynomial)
	}
	if a.sum == nil {
		return len(a.rows().entries)
	}
	return a.sum.stored()
}

// Finite reports whether all entries are finite.
func (a *Op) Finite() bool {
	if a.onModes() {
		return numeric.Finite(a.NormBound())
	}
	bad := func(z complex128) bool { return cmplx.IsNaN(z) || cmplx.IsInf(z) }
	switch {
	case a.exponent != nil, a.sum != nil && !bad(complex(a.sum.bound(), 0)):
		return true
	case a.entries == nil:
		return false
	}
	return !slices.ContainsFunc(a.rows().entries, bad)
}
