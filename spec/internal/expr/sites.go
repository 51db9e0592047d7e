package expr

import (
	"math"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
)

// embed returns I ⊗ m ⊗ I, with m on one site.
func embed(m *op.Op, dims []int, site int) Value { return ofMatrix(op.OnSite(m, dims, site)) }

func local(build func(d int) *op.Op) func(*call) Value {
	return func(c *call) Value {
		dims := c.dims()
		site := c.site(0, dims)
		return embed(build(dims[site]), dims, site)
	}
}

func pauli(spin func(d int) *op.Op) func(*call) Value {
	return func(c *call) Value {
		dims := c.dims()
		site := c.site(0, dims)
		if dims[site] != 2 {
			c.fail(0, "a Pauli matrix needs a site of size 2, but site %d has size %d; set system.qubits, or use Sx, Sy and Sz", site+1, dims[site])
		}
		return embed(spin(dims[site]).Scale(2), dims, site)
	}
}

// band returns the matrix with entry(k) in row k−1 and column k.
func band(d int, entry func(k int) complex128) *op.Op {
	m := op.NewBuilder(d)
	for k := 1; k <= d; k++ {
		if k < d {
			m.Put(k, entry(k))
		}
		m.EndRow()
	}
	return m.Op()
}

// hermitianBand returns band(d, entry) plus its conjugate transpose.
func hermitianBand(d int, entry func(k int) complex128) *op.Op {
	upper := band(d, entry)
	return upper.Add(upper.Dag())
}

// ladder is √(s(s+1) − m(m+1)) for s = (d−1)/2 and m = s − k.
func ladder(d int, factor complex128) func(k int) complex128 {
	return func(k int) complex128 { return factor * complex(math.Sqrt(float64(k*(d-k))), 0) }
}

func spinUp(d int) *op.Op   { return band(d, ladder(d, 1)) }
func spinDown(d int) *op.Op { return spinUp(d).Dag() }
func spinX(d int) *op.Op    { return hermitianBand(d, ladder(d, 0.5)) }
func spinY(d int) *op.Op    { return hermitianBand(d, ladder(d, -0.5i)) }

func spinZ(d int) *op.Op {
	return op.Diagonal(d, func(k int) complex128 { return complex(float64(d-1-2*k)/2, 0) })
}

func annihilation(d int) *op.Op {
	return band(d, func(k int) complex128 { return complex(math.Sqrt(float64(k)), 0) })
}

func occupation(d int) *op.Op {
	return op.Diagonal(d, func(k int) complex128 { return complex(float64(k), 0) })
}

func unitVector(n, k int) []complex128 {
	v := make([]complex128, n)
	v[k] = 1
	return v
}

func ketbra(c *call) Value {
	dims := c.dims()
	site := c.site(0, dims)
	d := dims[site]
	return embed(op.Outer(unitVector(d, c.within(1, "label", 0, d-1)), unitVector(d, c.within(2, "label", 0, d-1))), dims, site)
}

func neighbour(step int) func(*call) Value {
	return func(c *call) Value {
		dims := c.dims()
		return Scalar(complex(float64((c.site(0, dims)+step+len(dims))%len(dims)+1), 0))
	}
}

func basis(c *call) Value {
	dims, index := c.dims(), 0
	if len(c.args) != len(dims) {
		c.fail(0, "basis takes one label for each site: %d here, not %d", len(dims), len(c.args))
		return Value{}
	}
	for i, d := range dims {
		index = index*d + c.within(i, "label", 0, d-1)
	}
	return Ket(unitVector(numeric.Product(dims), index))
}
