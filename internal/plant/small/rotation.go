package small

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
)

// exponentials is a product of factors exp(−iθⱼAⱼ), or of factors exp(θⱼAⱼ), for Hermitian Aⱼ and another θⱼ in every
// lane. Each is taken in the eigenbasis V of its A, as ψ + V(e^(−iθλ) − 1)V†ψ, which is exact for any angle and leaves
// a lane with θ = 0 as it is.
type exponentials struct {
	factors []exponential
	angles  coefficients
	decays  bool
}

type exponential struct {
	// into is V† and back is V. Both are empty if A is diagonal.
	into, back linear
	spectrum   *simd.Spectrum
	values     buffer
	// driven says that the angle is 0 wherever all drives are off.
	driven bool
	// uniform says that the angle depends on the time alone, so one tile's values serve all. If gate is not negative,
	// the factor then acts where that loop's f is 1.
	uniform bool
	gate    int
}

// exponentials compiles one factor for each term, whose coefficient is the angle.
func (c *compiler) exponentials(terms []model.Term, decays bool) exponentials {
	e := exponentials{decays: decays}
	var angles []*formula.Expr
	for _, term := range terms {
		a := c.inFrame(term.Op.Matrix())
		f, values, angle := exponential{gate: -1}, dense.Diagonal(a), term.Coefficient
		if !isDiagonal(a) {
			eigenvalues, vectors := dense.Resolve(a, c.negligible*rowSum(a))
			values, f.into, f.back = eigenvalues, c.pack(vectors.Dag()), c.pack(vectors)
		}
		f.spectrum = simd.NewSpectrum(values)
		f.values = c.buffer(2 * f.spectrum.Levels())
		for k, loop := range c.plan.Loops {
			drive := driveVariable(k).Name()
			if !angle.Uses(drive) {
				continue
			}
			f.driven = true
			if loop.Law.Drive == model.Gated && f.into.left != nil && angle.Only(formula.Time, drive) {
				f.gate, angle = k, angle.Replace(func(name string) *formula.Expr {
					return map[string]*formula.Expr{drive: formula.Const(1)}[name]
				})
			}
		}
		f.uniform = angle.Only(formula.Time)
		e.factors, angles = append(e.factors, f), append(angles, angle)
	}
	e.angles = c.coefficients(angles...)
	return e
}

// angleTerms returns the terms of angle·o, its constant among them. None are merged, so each keeps its own eigenbasis.
func angleTerms(o *model.Operator, angle *formula.Expr) []model.Term {
	var terms []model.Term
	if o.Constant.RMS() > 0 {
		terms = append(terms, model.Term{Coefficient: angle, Op: o.Constant})
	}
	for _, term := range o.Terms {
		terms = append(terms, model.Term{Coefficient: formula.Mul(angle, term.Coefficient), Op: term.Op})
	}
	return terms
}

// drivenWork is roughly the operations for each lane that one application saves while the drives are off.
func (e *exponentials) drivenWork(s *space, all bool) int {
	work := 0
	for _, f := range e.factors {
		if f.driven || all {
			work += 8*s.n*s.columns() + 30*f.spectrum.Levels()
			if f.into.left != nil {
				work += 2 * s.work(f.into)
			}
		}
	}
	return work
}

func (f *exponential) tiles(s *system, most int) int {
	if f.driven {
		return min(s.active, most)
	}
	return most
}

func (f *exponential) view(s *system) simd.Rows {
	if f.uniform {
		return simd.View(s.buffers[f.values], 0, simd.Entry)
	}
	return simd.View(s.buffers[f.values], f.spectrum.Levels()*simd.Entry, simd.Entry)
}

// prepare works out the factors of the first tiles, which serve until the angles change.
func (e *exponentials) prepare(s *system, tiles int) {
	angles := s.compute(e.angles)
	for j := range e.factors {
		f := &e.factors[j]
		args := simd.Exponentials{Tiles: f.tiles(s, tiles), Angle: simd.Row(angles.Row(j)), Out: f.view(s)}
		if f.uniform {
			args.Tiles = min(args.Tiles, 1)
		}
		if e.decays {
			s.Kernels.Decays(f.spectrum, &args)
		} else {
			s.Kernels.Turns(f.spectrum, &args)
		}
	}
}

// forward applies the factors in their order, and backward in reverse. One after the other is of second order.
func (e *exponentials) forward(s *system, tiles int) {
	for j := range e.factors {
		e.factors[j].apply(s, tiles)
	}
}

func (e *exponentials) backward(s *system, tiles int) {
	for j := range slices.Backward(e.factors) {
		e.factors[j].apply(s, tiles)
	}
}

func (f *exponential) apply(s *system, most int) {
	tiles := f.tiles(s, most)
	switch {
	case tiles == 0:
		return
	case f.into.left == nil:
		f.weigh(s, leftLower, s.data, s.data, tiles)
		if s.density {
			f.weigh(s, rightLower, s.data, s.data, tiles)
		}
	case s.density:
		s.mirror(s.data, tiles)
		f.throughEigenbasis(s, left, tiles)
		f.throughEigenbasis(s, rightLower, tiles)
	default:
		f.throughEigenbasis(s, left, tiles)
	}
	s.touched(tiles)
}

func (f *exponential) throughEigenbasis(s *system, sd side, tiles int) {
	turned := s.spare[0]
	s.product(sd.full(), f.into, turned, nil, s.data, nil, tiles)
	f.weigh(s, sd.full(), turned, nil, tiles)
	var weight []float64
	if f.gate >= 0 {
		weight = s.Row(s.drives, f.gate)
	}
	s.product(sd, f.back, s.data, s.data, turned, weight, tiles)
}

// weigh sets states = base + (the diagonal factor on states). A nil base is zero.
func (f *exponential) weigh(s *system, sd side, states, base []float64, tiles int) {
	args := simd.Weigh{Tiles: tiles, Sign: 1, Factors: f.view(s), Base: s.zero}
	along, across := simd.Entry, s.column
	if sd == right || sd == rightLower {
		args.Sign, along, across = -1, across, along
	}
	for v := range s.columns() {
		first, end := 0, s.n
		switch sd {
		case leftLower:
			first = v
		case rightLower:
			end = v + 1
		}
		args.Src = simd.View(states[v*across+first*along:], s.size, along)
		args.Dst = args.Src
		if base != nil {
			args.Base = args.Src
		}
		s.Kernels.Weigh(f.spectrum, first, end, &args)
	}
}

// rotation applies exp(−iθF) with another θ in every lane.
type rotation struct {
	exponentials
	// sizes holds each term's coefficient times its norm, if F has terms that do not commute.
	sizes coefficients
}

// rotation compiles exp(−iθF) for an F in the user's basis.
func (c *compiler) rotation(f *model.Operator) rotation {
	terms := angleTerms(f, angleVariable())
	r := rotation{exponentials: c.exponentials(terms, false)}
	var ops []*op.Op
	commute, size := true, formula.Const(0)
	for _, term := range terms {
		commute = commute && !slices.ContainsFunc(ops, func(a *op.Op) bool { return !a.ExactlyCommutes(term.Op) })
		ops = append(ops, term.Op)
		size = formula.Add(size, formula.Scale(term.Op.NormBound(), formula.Call(formula.OpAbs, term.Coefficient)))
	}
	if !commute {
		r.sizes = c.coefficients(size)
	}
	return r
}

// apply turns the states of the first tiles by their angles, which are by slot.
func (r *rotation) apply(s *system, angles []float64, tiles int) {
	if tiles == 0 || r.factors == nil {
		return
	}
	copy(s.angle, angles)
	if r.sizes != 0 {
		r.inPieces(s, tiles)
		return
	}
	r.prepare(s, tiles)
	r.forward(s, tiles)
}

// inPieces cuts each lane's turn into pieces so small that the order of the terms leaves an error below 10⁻⁴ of the
// angle. A lane that has had all its pieces goes on with the angle 0.
func (r *rotation) inPieces(s *system, tiles int) {
	const largest, mostPieces = 0.05, 1 << 16
	angle, pieces, most := s.angle, s.scratch, 0.0
	for slot, size := range s.compute(r.sizes).Row(0) {
		pieces[slot] = 1
		if size > largest {
			pieces[slot] = min(math.Ceil(size/largest), mostPieces)
		}
		angle[slot] /= 2 * pieces[slot]
		most = max(most, pieces[slot])
	}
	for done, changed := 0.0, true; done < most; done++ {
		for slot := range angle {
			if pieces[slot] == done {
				angle[slot], changed = 0, true
			}
		}
		if changed {
			r.prepare(s, tiles)
		}
		r.forward(s, tiles)
		r.backward(s, tiles)
		changed = false
	}
}
