package ket

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
)

// Operator is Σ zⱼAⱼ, for any constant operators Aⱼ and numbers zⱼ that are given later.
type Operator struct {
	// tables hold the terms, gathered into as few slabs as the cache allows.
	tables   []*Table
	products []product
	dyads    []dyad
}

// product is a part of one Aⱼ that is not multiplied out. Its last link acts first.
type product struct {
	weight
	links []link
}

// link is scale·A + shift·I. The factors of a polynomial all share one A.
type link struct {
	*Operator
	scale, shift complex128
}

// dyad is a part of one Aⱼ that is a column times a row. It keeps their nonzero entries, each with its address.
type dyad struct {
	weight
	column, row []entry
}

// Compile prepares operators for [Work.Apply].
func (s *Space) Compile(terms ...*op.Op) *Operator { return s.compile(between, terms) }

// Observable is an [Operator] whose terms are Hermitian, compiled for [Work.Mean].
type Observable struct{ o *Operator }

// Observable prepares operators whose sum is Hermitian for the numbers that it will be given.
func (s *Space) Observable(terms ...*op.Op) Observable { return Observable{s.compile(ForMean, terms)} }

func (s *Space) compile(use Use, terms []*op.Op) *Operator {
	o := &Operator{}
	var pieces []*op.Op
	var owners []int
	var supports [][]op.Site
	for j, a := range terms {
		for _, piece := range a.Pieces() {
			if !o.addWhole(s, j, piece) {
				pieces, owners, supports = append(pieces, piece), append(owners, j), append(supports, piece.Support())
			}
		}
	}
	if len(o.products)+len(o.dyads) > 0 {
		use = between // The pieces that are left need not be Hermitian.
	}
	for _, set := range s.Gather(supports) {
		parts, locals := make([][]*op.Op, len(terms)), make([]Local, len(terms))
		var all [][]op.Site
		for _, i := range set {
			parts[owners[i]], all = append(parts[owners[i]], pieces[i]), append(all, supports[i])
		}
		for j := range locals {
			locals[j] = s.Local(op.Sum(s.n, parts[j]...))
		}
		o.tables = append(o.tables, s.Slab(all...).Table(use, locals...))
	}
	if len(o.tables) == 0 {
		o.tables = append(o.tables, s.Slab().Table(use))
	}
	return o
}

// addWhole takes a piece that is better not written out entry by entry.
func (o *Operator) addWhole(s *Space, term int, piece *op.Op) bool {
	factor, site, column, row, isDyad := piece.Dyad()
	if isDyad && site.Size == s.n {
		o.dyads = append(o.dyads, dyad{weight{term, factor}, s.nonzeros(column), s.nonzeros(row)})
		return true
	}
	links, z := piece.Links()
	terms, _ := piece.Terms()
	if len(terms) > 1 && s.crowded(piece) {
		for _, t := range terms {
			o.products = append(o.products, product{weight{term, 1}, []link{{s.Compile(op.FromTerms(s.n, t)), 1, 0}}})
		}
		return true
	} else if len(terms) == 1 && len(terms[0].Factors) > 1 && s.crowded(piece) {
		links, z = s.halves(terms[0]), terms[0].Coefficient
	}
	if len(links) == 1 {
		return false
	}
	p := product{weight: weight{term, z}}
	for i, a := range links {
		scale, shift, ok := a.Affine(links[0])
		if ok && i > 0 {
			p.links = append(p.links, link{p.links[0].Operator, scale, shift})
		} else {
			p.links = append(p.links, link{s.Compile(a), 1, 0})
		}
	}
	o.products = append(o.products, p)
	return true
}

// crowded reports whether a piece is better applied in parts: it has many entries in a row, or a large table.
func (s *Space) crowded(piece *op.Op) bool {
	const full = 16
	terms, _ := piece.Terms()
	return !s.Fits(piece.Support()) && len(piece.Support()) > 1 || slices.ContainsFunc(terms, func(t op.Term) bool {
		perRow := 1.0
		for _, f := range t.Factors {
			perRow *= max(1, float64(f.Op().Stored())/float64(f.Size))
		}
		return perRow > full && len(t.Factors) > 1
	})
}

func (s *Space) halves(t op.Term) []*op.Op {
	half := len(t.Factors) / 2
	return []*op.Op{
		op.FromTerms(s.n, op.Term{Coefficient: 1, Factors: t.Factors[:half]}),
		op.FromTerms(s.n, op.Term{Coefficient: 1, Factors: t.Factors[half:]}),
	}
}

func (s *Space) nonzeros(amplitudes []complex128) (entries []entry) {
	for i, z := range amplitudes {
		if z != 0 {
			entries = append(entries, entry{group + s.address(i), z})
		}
	}
	return entries
}

// Apply sets dst = (Σ zⱼAⱼ)·src.
func (w *Work) Apply(dst *Ket, o *Operator, z []complex128, src *Ket) { w.apply(dst, 0, o, z, src) }

// apply adds shift·src as well.
func (w *Work) apply(dst *Ket, shift complex128, o *Operator, z []complex128, src *Ket) {
	w.add(dst, src, src, Gate{o.tables[0], shift, z})
	for _, t := range o.tables[1:] {
		w.add(dst, dst, src, Gate{t, 1, z})
	}
	for _, p := range o.products {
		if z[p.term] != 0 {
			image := w.image(p, z, src)
			w.Blend(dst, 1, dst, 1, image)
			w.Return(image)
		}
	}
	for _, d := range o.dyads {
		overlap := d.value * z[d.term] * w.overlap(d.row, src, 1)
		for _, e := range d.column {
			x := overlap * e.value
			dst.data[e.shift] += real(x)
			dst.data[e.shift+w.span] += imag(x)
		}
		dst.Weight = w.Dot(dst, dst)
	}
}

// image returns a product's image of a ket, in a borrowed one.
func (w *Work) image(p product, z []complex128, src *Ket) *Ket {
	factor, out, spare := p.value*z[p.term], w.Borrow(), w.Borrow()
	for _, l := range slices.Backward(p.links) {
		out, spare = spare, out
		w.apply(out, factor*l.shift, l.Operator, []complex128{factor * l.scale}, src)
		src, factor = out, 1
	}
	w.Return(spare)
	return out
}

// overlap returns Σ entry·amplitude, with the amplitudes conjugated if sign is −1.
func (w *Work) overlap(entries []entry, k *Ket, sign float64) (sum complex128) {
	for _, e := range entries {
		sum += e.value * complex(k.data[e.shift], sign*k.data[e.shift+w.span])
	}
	return sum
}

// Mean returns the mean of Σ zⱼAⱼ in a state.
func (w *Work) Mean(observable Observable, z []complex128, k *Ket) (mean float64) {
	o := observable.o
	for _, t := range o.tables {
		if t.bands > 0 {
			mean += w.Pass(k, nil, Gate{Table: t, Z: z})
		}
	}
	for _, d := range o.dyads {
		mean += real(d.value*z[d.term]*w.overlap(d.column, k, -1)*w.overlap(d.row, k, 1)) / k.Weight
	}
	for _, p := range o.products {
		image := w.image(p, z, k)
		mean += w.Dot(k, image) / k.Weight
		w.Return(image)
	}
	return mean
}
