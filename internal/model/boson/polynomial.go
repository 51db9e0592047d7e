// Package boson holds operators and states of oscillators that have no cutoff. The quadratures r = (x₁, p₁, …) have
// a = (x + ip)/√2 and [rⱼ, rₖ] = iΩⱼₖ, so the vacuum has the covariance I/2.
package boson

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
)

// MaxModes is the most modes that a model may have.
const MaxModes = 64

// Polynomial is a sum of normally ordered products of ladder operators. It is immutable, and nil is 0.
type Polynomial []term

type term struct {
	monomial
	z complex128
}

// monomial holds three bytes for each mode that it has, in their order: the mode, the power of a† and that of a.
type monomial string

// Constant returns z·I.
func Constant(z complex128) Polynomial { return merged([]term{{"", z}}) }

// Lowering returns the a of a mode, which counts from 0.
func Lowering(mode int) Polynomial { return Polynomial{{factor(byte(mode), 0, 1), 1}} }

func factor(mode, up, down byte) monomial {
	if up+down == 0 {
		return ""
	}
	return monomial([]byte{mode, up, down})
}

// merged adds up like terms, and drops those that cancel. It overwrites its argument.
func merged(terms []term) Polynomial {
	const rounding = 4e-16
	slices.SortStableFunc(terms, func(a, b term) int { return strings.Compare(string(a.monomial), string(b.monomial)) })
	sum := terms[:0]
	for i := 0; i < len(terms); {
		t, size := terms[i], cmplx.Abs(terms[i].z)
		for i++; i < len(terms) && terms[i].monomial == t.monomial; i++ {
			t.z, size = t.z+terms[i].z, size+cmplx.Abs(terms[i].z)
		}
		if !(cmplx.Abs(t.z) <= rounding*size) || math.IsInf(size, 0) {
			sum = append(sum, t)
		}
	}
	return sum
}

// Add returns p + q.
func (p Polynomial) Add(q Polynomial) Polynomial { return merged(slices.Concat(p, q)) }

// Map applies a function to each coefficient. The ladder operators have real entries, so this maps the entries too.
func (p Polynomial) Map(f func(complex128) complex128) Polynomial {
	mapped := slices.Clone(p)
	for i := range mapped {
		mapped[i].z = f(mapped[i].z)
	}
	return merged(mapped)
}

// Dag returns the adjoint.
func (p Polynomial) Dag() Polynomial {
	adjoint := make([]term, len(p))
	for i, t := range p {
		adjoint[i].z = cmplx.Conj(t.z)
		for m := t.monomial; m != ""; m = m[3:] {
			adjoint[i].monomial += factor(m[0], m[2], m[1])
		}
	}
	return merged(adjoint)
}

// Mul returns p·q.
func (p Polynomial) Mul(q Polynomial) Polynomial {
	var product []term
	for _, a := range p {
		for _, b := range q {
			product = ordered(product, term{"", a.z * b.z}, a.monomial, b.monomial)
		}
	}
	return merged(product)
}

// ordered appends the terms of done·a·b, where done has only earlier modes.
func ordered(terms []term, done term, a, b monomial) []term {
	switch {
	case a == "" || b == "":
		return append(terms, term{done.monomial + a + b, done.z})
	case a[0] < b[0]:
		return ordered(terms, term{done.monomial + a[:3], done.z}, a[3:], b)
	case a[0] > b[0]:
		return ordered(terms, term{done.monomial + b[:3], done.z}, a, b[3:])
	}
	// aⁿa†ᵐ is the sum over k of k!·C(n, k)·C(m, k)·a†ᵐ⁻ᵏaⁿ⁻ᵏ.
	n, m, ways := a[2], b[1], 1.0
	for k := byte(0); k <= min(n, m); k++ {
		own := factor(a[0], a[1]+m-k, n+b[2]-k)
		terms = ordered(terms, term{done.monomial + own, done.z * complex(ways, 0)}, a[3:], b[3:])
		ways *= float64(n-k) * float64(m-k) / float64(k+1)
	}
	return terms
}

// Offset returns the mean in the vacuum.
func (p Polynomial) Offset() complex128 {
	if len(p) == 0 || p[0].monomial != "" {
		return 0
	}
	return p[0].z
}

// Inner returns the inner product of the coefficients.
func (p Polynomial) Inner(q Polynomial) (sum complex128) {
	for len(p) > 0 && len(q) > 0 {
		switch strings.Compare(string(p[0].monomial), string(q[0].monomial)) {
		case -1:
			p = p[1:]
		case 1:
			q = q[1:]
		default:
			sum, p, q = sum+cmplx.Conj(p[0].z)*q[0].z, p[1:], q[1:]
		}
	}
	return sum
}

// Size adds up the sizes of the coefficients.
func (p Polynomial) Size() (sum float64) {
	for _, t := range p {
		sum += cmplx.Abs(t.z)
	}
	return sum
}

// Degree returns the most ladder operators in one term, and such a term as a spec would write it.
func (p Polynomial) Degree() (degree int, highest string) {
	var found monomial
	for _, t := range p {
		own := len(t.ladders())
		if own > degree {
			degree, found = own, t.monomial
		}
	}
	return degree, found.String()
}

// ladder is a† if it raises, and otherwise a.
type ladder struct {
	mode   int
	raises bool
}

func (m monomial) ladders() (all []ladder) {
	for ; m != ""; m = m[3:] {
		for i := range m[1] + m[2] {
			all = append(all, ladder{int(m[0]), i < m[1]})
		}
	}
	return all
}

func (m monomial) String() string {
	var factors []string
	for ; m != ""; m = m[3:] {
		for i, name := range [...]string{"adag", "a"} {
			power := m[1+i]
			if power == 1 {
				factors = append(factors, fmt.Sprintf("%s(%d)", name, m[0]+1))
			} else if power > 1 {
				factors = append(factors, fmt.Sprintf("%s(%d)^%d", name, m[0]+1, power))
			}
		}
	}
	return strings.Join(factors, "*")
}
