package expr

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/spectrum"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/physics/operator"
)

func diag(c *call) Value {
	entries := c.numbers(true)
	return ofMatrix(op.Diagonal(len(entries), func(i int) complex128 { return entries[i] }))
}

func tridiag(c *call) Value {
	off := c.scalar(0)
	return ofMatrix(hermitianBand(c.size(1), func(int) complex128 { return off }))
}

func dag(c *call) Value {
	v := c.args[0].Value
	switch v.kind {
	case matrixValue:
		return ofMatrix(v.matrix.Dag())
	case ketValue:
		v.kind = braValue
	case braValue:
		v.kind = ketValue
	}
	v, err := v.mapEntries(cmplx.Conj, nil)
	c.check(0, err)
	return v
}

func expm(c *call) Value {
	if arg := c.args[0].Value; arg.isNumber() {
		return Value{kind: identityValue, number: cmplx.Exp(arg.number)}
	}
	const fewSites, manyStates = 64, 128
	a := c.matrix(0)
	if sites := a.Support(); a.Dim() > manyStates && len(sites) == 1 && a.IsDiagonal() {
		exponents := a.On(sites).DiagonalEntries()
		entry := func(i int) complex128 { return cmplx.Exp(exponents[i]) }
		return ofMatrix(op.Diagonal(len(exponents), entry).Within(a.Dim(), sites))
	}
	if sites := a.Support(); a.Dim() > op.MaxDense && (op.Size(sites) <= fewSites || len(sites) == 1 && sites[0].Size <= op.MaxDense) {
		return ofMatrix(op.Dense(a.On(sites).Matrix().Expm()).Within(a.Dim(), sites))
	}
	if a.Dim() <= op.MaxDense {
		return ofMatrix(a.Exp())
	}
	return Operator(c.dense(0).Expm())
}

func kron(c *call) Value {
	if c.args[0].kind == ketValue {
		return kronKets(c)
	}
	result := op.Identity(1, 1)
	for i, arg := range c.args {
		m, err := arg.Op(func() (int, error) { return identitySize(c, i) })
		if c.check(i, err); c.err == nil {
			c.sized(result.Dim() * m.Dim())
		}
		if c.err != nil {
			break
		}
		result = result.Kron(m)
	}
	return ofMatrix(result)
}

// identitySize returns the size of a multiple of I among kron's factors: that of its site if there is a factor for
// each site, or else what the other factors leave of the system's dimension.
func identitySize(c *call, i int) (int, error) {
	dims, err := c.scope.Dims()
	if err == nil && len(dims) == len(c.args) {
		return dims[i], nil
	}
	left := numeric.Product(dims)
	for j, other := range c.args {
		if j == i {
			continue
		}
		if err != nil || other.Size() == 0 || left%other.Size() != 0 {
			return 0, errors.New("the size of this factor is not clear; write eye(SIZE)")
		}
		left /= other.Size()
	}
	return left, err
}

func kronKets(c *call) Value {
	result := []complex128{1}
	for i, arg := range c.args {
		if arg.kind != ketValue {
			c.fail(i, "expected a ket like the first factor, found %s", arg.Value)
		}
		next := make([]complex128, 0, c.sized(len(result)*arg.Size()))
		if c.err != nil {
			break
		}
		for _, z := range result {
			next = append(next, numeric.Map(arg.entries, func(w complex128) complex128 { return z * w })...)
		}
		result = next
	}
	return Ket(result)
}

func inEigenbasis(c *call) Value {
	a := c.hermitian(0)
	if c.args[1].isNumber() {
		return ofMatrix(op.Identity(a.Dim(), c.args[1].number))
	}
	if c.args[1].Size() != a.Dim() {
		c.fail(1, "expected the first argument's size, %d, found %s", a.Dim(), c.args[1].Value)
	}
	if c.err != nil {
		return Value{}
	}
	_, u := a.Eigen()
	if ket, ok := c.args[1].Amplitudes(); ok {
		return Ket(u.Apply(ket))
	}
	if b := c.dense(1); c.err == nil {
		return Operator(u.Mul(b).Mul(u.Dag()))
	}
	return Value{}
}

// weighted returns Σ w(λ) v v† over the eigenvalues λ and eigenvectors v of a.
func weighted(a *operator.Matrix, weight func(eigenvalue float64) float64) *operator.Matrix {
	values, u := a.Eigen()
	weights := make([]float64, len(values))
	for i, value := range values {
		weights[i] = weight(value)
	}
	return u.Mul(operator.Diagonal(weights...)).Mul(u.Dag())
}

func projector(c *call) Value {
	if a := c.matrix(0); a.Dim() > op.MaxDense && a.Hermitian() {
		if levels, ok := spectrum.ByStructure(a); ok {
			if p := levels.Projector(c.within(1, "level", 1, len(levels.Values)) - 1); p != nil {
				return ofMatrix(p)
			}
		}
	}
	a := c.hermitian(0)
	values, _ := a.Eigen()
	levels := slices.Compact(slices.Clone(values))
	level := levels[c.within(1, "level", 1, len(levels))-1]
	return Operator(weighted(a, func(value float64) float64 {
		if value == level {
			return 1
		}
		return 0
	}))
}

func thermal(c *call) Value {
	a, beta := c.hermitian(0), c.real(1)
	values, _ := a.Eigen()
	// Energies are taken from the most populated level, so that no weight overflows.
	origin := values[0]
	if beta < 0 {
		origin = values[len(values)-1]
	}
	total := 0.0
	for _, value := range values {
		total += math.Exp(-beta * (value - origin))
	}
	return Operator(weighted(a, func(value float64) float64 { return math.Exp(-beta*(value-origin)) / total }))
}

func proj(c *call) Value {
	ket, ok := c.args[0].Amplitudes()
	norm := 0.0
	for _, z := range ket {
		norm = math.Hypot(norm, cmplx.Abs(z))
	}
	if !ok {
		c.fail(0, "expected a ket, found %s", c.args[0].Value)
	} else if norm == 0 {
		c.fail(0, "the ket is zero")
	}
	ket = numeric.Map(ket, func(z complex128) complex128 { return z / complex(norm, 0) })
	return ofMatrix(op.Outer(ket, numeric.Map(ket, cmplx.Conj)))
}
