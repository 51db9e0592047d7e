package boson

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// weights returns those of x and p in a ladder operator.
func (l ladder) weights() [2]complex128 {
	if l.raises {
		return [2]complex128{1 / math.Sqrt2, -1i / math.Sqrt2}
	}
	return [2]complex128{1 / math.Sqrt2, 1i / math.Sqrt2}
}

// Linear returns the c of a polynomial cᵀ(r, 1). Its last entry is the constant.
func (p Polynomial) Linear(modes int) []complex128 {
	c := make([]complex128, 2*modes+1)
	c[2*modes] = p.Offset()
	for _, t := range p {
		for _, l := range t.ladders() {
			for i, weight := range l.weights() {
				c[2*l.mode+i] += t.z * weight
			}
		}
	}
	return c
}

// Quadratic returns the symmetric G of a Hermitian polynomial ½(r, 1)ᵀG(r, 1). Its last row and column are for the 1.
func (p Polynomial) Quadratic(modes int) *mat.Dense {
	one := 2 * modes
	g := mat.NewDense(one+1, one+1, nil)
	add := func(i, j int, z complex128) {
		g.Set(i, j, g.At(i, j)+real(z))
		g.Set(j, i, g.At(j, i)+real(z))
	}
	for _, t := range p {
		switch all := t.ladders(); len(all) {
		case 0:
			add(one, one, t.z)
		case 1:
			for i, weight := range all[0].weights() {
				add(2*all[0].mode+i, one, t.z*weight)
			}
		default:
			for i, first := range all[0].weights() {
				for j, second := range all[1].weights() {
					add(2*all[0].mode+i, 2*all[1].mode+j, t.z*first*second)
				}
			}
			if all[0].mode == all[1].mode && all[0].raises != all[1].raises {
				add(one, one, -t.z/2) // a†a = (x² + p² − 1)/2
			}
		}
	}
	return g
}

// Omega returns Ω·m, where Ω has zeros for any row of m beyond the quadratures.
func Omega(m mat.Matrix, modes int) *mat.Dense {
	rows, columns := m.Dims()
	product := mat.NewDense(rows, columns, nil)
	for x := 0; x < 2*modes; x += 2 {
		for j := range columns {
			product.Set(x, j, m.At(x+1, j))
			product.Set(x+1, j, -m.At(x, j))
		}
	}
	return product
}

// Identity returns scale·I.
func Identity(n int, scale float64) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, scale)
	}
	return m
}
