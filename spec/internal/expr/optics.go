package expr

import (
	"math"
	"math/cmplx"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
)

// coherent has the amplitudes αⁿ/√n! of the levels that there are, normalised. It works with their logarithms, since they
// overflow long before the state stops fitting.
func coherent(c *call) Value {
	alpha, ket := c.scalar(0), make([]complex128, c.size(1))
	logs, largest := make([]float64, len(ket)), 0.0
	for n := 1; n < len(ket); n++ {
		logs[n] = logs[n-1] + math.Log(cmplx.Abs(alpha)/math.Sqrt(float64(n)))
		largest = max(largest, logs[n])
	}
	norm := 0.0
	for _, l := range logs {
		norm = math.Hypot(norm, math.Exp(l-largest))
	}
	phase := complex(1, 0)
	for n, l := range logs {
		if ket[n] = phase * complex(math.Exp(l-largest)/norm, 0); alpha != 0 {
			phase *= alpha / complex(cmplx.Abs(alpha), 0)
		}
	}
	return Ket(ket)
}

func thermalState(c *call) Value {
	n, size := c.occupation(), c.size(1)
	c.keep(fitsDense(size))
	if c.err != nil {
		return Value{}
	}
	weights := make([]float64, size)
	for level := range weights {
		weights[level] = math.Pow(n/(n+1), float64(level))
	}
	total := floats.Sum(weights)
	return ofMatrix(op.Diagonal(size, func(level int) complex128 { return complex(weights[level]/total, 0) }))
}

// occupation returns the first argument, as a mean number of quanta.
func (c *call) occupation() float64 {
	n := c.real(0)
	if n < 0 {
		c.fail(0, "a mean occupation must be 0 or more, not %v", n)
	}
	return n
}

// displace is exp(αa† − α*a), and squeeze exp((z*a² − za†²)/2), with the site's truncated a.
func displace(c *call) Value { return unitaryOnSite(c, -cmplx.Conj(c.scalar(1)), 1) }
func squeeze(c *call) Value  { return unitaryOnSite(c, cmplx.Conj(c.scalar(1))/2, 2) }

// unitaryOnSite returns exp(G − G†) for G = z·aᵏ.
func unitaryOnSite(c *call, z complex128, k int) Value {
	dims := c.dims()
	site := c.site(0, dims)
	lowering, _ := repeated(ofMatrix(annihilation(dims[site])), k) // of a small power and one site
	c.check(0, fitsDense(dims[site]))
	if c.err != nil {
		return Value{}
	}
	g := lowering.matrix.Flat().Scale(z)
	return embed(g.Sub(g.Dag()).Exp(), dims, site)
}

// pauliString is a product with one letter for each site.
func pauliString(c *call) Value {
	letters, dims := []rune(strings.ToUpper(strings.Join(strings.Fields(c.args[0].node.name), ""))), c.dims()
	if len(letters) != len(dims) {
		c.fail(0, "pauli takes one letter for each site: %d here, not %d", len(dims), len(letters))
	}
	product := ofMatrix(op.Identity(numeric.Product(dims), 1))
	for site := 0; site < len(letters) && c.err == nil; site++ {
		switch letter := string(letters[site]); letter {
		case "I":
		case "X", "Y", "Z":
			spin := map[string]func(int) *op.Op{"X": spinX, "Y": spinY, "Z": spinZ}[letter]
			factor, err := c.with(func(int) Value { return Scalar(complex(float64(site+1), 0)) }, pauli(spin))
			if c.keep(err); err == nil {
				product, c.err = multiply(product, factor)
			}
		default:
			c.fail(0, "expected the letters I, X, Y and Z, found %q", letter)
		}
	}
	return product
}
