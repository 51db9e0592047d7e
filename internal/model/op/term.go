package op

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/cmplx"
	"slices"
)

// Site is one digit of a basis state's number: that number divided by Stride, modulo Size.
type Site struct{ Stride, Size int }

// Apart reports whether two sites are separate digits. Sites that are neither apart nor equal come from Kronecker
// products whose factors do not follow the system's sites.
func (s Site) Apart(t Site) bool {
	return s.Stride%(t.Stride*t.Size) == 0 || t.Stride%(s.Stride*s.Size) == 0
}

// compare puts the leftmost site first.
func (s Site) compare(t Site) int { return cmp.Or(t.Stride-s.Stride, t.Size-s.Size) }

// Factor is a matrix on one site. Its largest entry is 1, and it is not the identity.
type Factor struct {
	Site
	*local
}

// local is a factor's matrix, with what is asked of it most.
type local struct {
	m      *rows
	digest [16]byte
	mean   complex128
	bound  float64
}

// Op returns the factor as an operator of the site's size.
func (f Factor) Op() *Op { return fromRows(f.m) }

// Term is a number times a product of factors on sites that are apart, leftmost first. It must not be changed.
type Term struct {
	Coefficient complex128
	Factors     []Factor
}

// newTerm returns a matrix on one site as a term. Scaling it to a standard size is what lets like terms merge.
func newTerm(stride int, m *rows) Term {
	var pivot complex128
	largest := 0.0
	for _, z := range m.entries {
		if size := max(math.Abs(real(z)), math.Abs(imag(z))); !(size <= largest) {
			pivot, largest = z, size
		}
	}
	if pivot == 0 {
		return Term{}
	}
	m = m.mapEntries(func(z complex128) complex128 {
		if z == pivot {
			return 1
		}
		return z / pivot
	})
	hash, word, ones, count := sha256.New(), make([]byte, 0, 32), 0, 0
	m.each(func(i, j int, z complex128) {
		word = binary.LittleEndian.AppendUint64(word[:0], uint64(i*m.n+j))
		word = binary.LittleEndian.AppendUint64(word, math.Float64bits(real(z)+0))
		hash.Write(binary.LittleEndian.AppendUint64(word, math.Float64bits(imag(z)+0)))
		if count++; i == j && z == 1 {
			ones++
		}
	})
	if ones == m.n && count == m.n {
		return Term{Coefficient: pivot}
	}
	l := &local{m: m, digest: [16]byte(hash.Sum(nil)), mean: m.trace() / complex(float64(m.n), 0), bound: m.bound()}
	return Term{pivot, []Factor{{Site{stride, m.n}, l}}}
}

func compareTerms(a, b Term) int {
	return slices.CompareFunc(a.Factors, b.Factors, func(f, g Factor) int {
		return cmp.Or(f.compare(g.Site), bytes.Compare(f.digest[:], g.digest[:]))
	})
}

// merged sorts terms, which it overwrites, adds up like ones and drops those that cancel.
func merged(terms []Term) []Term {
	slices.SortStableFunc(terms, compareTerms)
	out := terms[:0]
	for i := 0; i < len(terms); {
		t, size := terms[i], cmplx.Abs(terms[i].Coefficient)
		for i++; i < len(terms) && compareTerms(t, terms[i]) == 0; i++ {
			t.Coefficient += terms[i].Coefficient
			size += cmplx.Abs(terms[i].Coefficient)
		}
		const rounding = 4e-16
		if !(cmplx.Abs(t.Coefficient) <= rounding*size) || math.IsInf(size, 0) {
			out = append(out, t)
		}
	}
	return out
}

// pair visits the sites of two terms from the left, with nil for a term that has no factor there.
func pair(a, b Term, visit func(f, g *Factor)) {
	for p, q := 0, 0; p < len(a.Factors) || q < len(b.Factors); {
		switch {
		case q == len(b.Factors) || p < len(a.Factors) && a.Factors[p].compare(b.Factors[q].Site) < 0:
			visit(&a.Factors[p], nil)
			p++
		case p == len(a.Factors) || a.Factors[p].Site != b.Factors[q].Site:
			visit(nil, &b.Factors[q])
			q++
		default:
			visit(&a.Factors[p], &b.Factors[q])
			p, q = p+1, q+1
		}
	}
}

func (t *Term) attach(u Term) {
	t.Coefficient *= u.Coefficient
	t.Factors = append(t.Factors, u.Factors...)
}

// products remembers the products of factors, of which a sum has few different ones.
type products map[[2][16]byte]Term

// mul multiplies two terms whose sites are equal or apart.
func (seen products) mul(a, b Term) Term {
	out := Term{a.Coefficient * b.Coefficient, make([]Factor, 0, len(a.Factors)+len(b.Factors))}
	pair(a, b, func(f, g *Factor) {
		if f == nil || g == nil {
			out.Factors = append(out.Factors, *cmp.Or(f, g))
			return
		}
		key := [2][16]byte{f.digest, g.digest}
		t, ok := seen[key]
		if !ok {
			t = newTerm(1, f.m.mul(g.m))
			seen[key] = t
		}
		out.Coefficient *= t.Coefficient
		for _, h := range t.Factors {
			out.Factors = append(out.Factors, Factor{f.Site, h.local})
		}
	})
	return out
}

// meets reports whether two terms share a site.
func (t Term) meets(u Term) (shared bool) {
	pair(t, u, func(f, g *Factor) { shared = shared || f != nil && g != nil })
	return shared
}

// mapped applies a map that takes products to products and conjugates numbers.
func (t Term) mapped(f func(*rows) *rows) Term {
	out := Term{Coefficient: cmplx.Conj(t.Coefficient)}
	for _, factor := range t.Factors {
		out.attach(newTerm(factor.Stride, f(factor.m)))
	}
	return out
}

// overlaps remembers those of large factors.
type overlaps map[[2][16]byte]complex128

func (seen overlaps) ofFactors(f, g *Factor) complex128 {
	const small = 4
	if f.Size <= small {
		return f.m.inner(g.m)
	}
	key := [2][16]byte{f.digest, g.digest}
	z, known := seen[key]
	if !known {
		z = f.m.inner(g.m)
		seen[key] = z
	}
	return z
}

// inner returns Tr(t†u)/N, for terms whose sites are equal or apart.
func (seen overlaps) inner(t, u Term) complex128 {
	z := cmplx.Conj(t.Coefficient) * u.Coefficient
	pair(t, u, func(f, g *Factor) {
		switch {
		case z == 0:
		case g == nil:
			z *= cmplx.Conj(f.mean)
		case f == nil:
			z *= g.mean
		default:
			z *= seen.ofFactors(f, g)
		}
	})
	return z
}

func (t Term) bound() float64 {
	size := cmplx.Abs(t.Coefficient)
	for _, f := range t.Factors {
		size *= f.bound
	}
	return size
}

// addTo adds c times the factor's product with in to out.
func (f Factor) addTo(out, in []complex128, c complex128) {
	block := f.Stride * f.Size
	f.m.each(func(i, j int, z complex128) {
		z *= c
		to, from := i*f.Stride, j*f.Stride
		for base := 0; base < len(in); base += block {
			dst, src := out[base+to:][:f.Stride], in[base+from:][:f.Stride]
			for r, x := range src {
				dst[r] += z * x
			}
		}
	})
}
