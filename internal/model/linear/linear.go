// Package linear turns a model of modes into the classical system that has the same means, covariances and records.
//
// Its variables z are the quadratures and then, for each loop, the record since the last sample:
//
//	dz = (Drift·z + Force)dt + noise with the covariance Noise·dt
//
// A state is conditioned on a sample as any Gaussian distribution is.
package linear

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// System is a sum of terms, of which the first has the coefficient 1.
type System struct {
	Modes, Loops int
	Terms        []Term
}

// Term is a coefficient times constant parts of the equation.
type Term struct {
	Coefficient  *formula.Expr
	Drift, Noise *mat.Dense
	Force        []float64
}

// Shapes reports whether the term changes the covariance.
func (t Term) Shapes() bool { return mat.Norm(t.Drift, 1) > 0 || mat.Norm(t.Noise, 1) > 0 }

// Pushes reports whether it has a force.
func (t Term) Pushes() bool { return floats.Norm(t.Force, 1) > 0 }

// Control is the variable of a loop's f, and Fed that of the current dy/dt that it feeds back after a delay.
func Control(loop int) *formula.Expr { return formula.Var("@f" + strconv.Itoa(loop)) }

// Fed is described with [Control].
func Fed(loop int) *formula.Expr { return formula.Var("@fed" + strconv.Itoa(loop)) }

// Size is the number of variables.
func (s *System) Size() int { return 2*s.Modes + s.Loops }

// New returns a system in which nothing happens.
func New(modes, loops int) *System {
	s := &System{Modes: modes, Loops: loops}
	s.term(formula.Const(1))
	return s
}

// Of returns the system of a Gaussian plan.
func Of(plan *model.Plan) *System {
	s, motion := New(plan.Setup.Modes(), len(plan.Loops)), plan.Motion()
	s.AddHamiltonian(motion.H, formula.Const(1))
	for k, drive := range motion.Drives {
		if drive != nil {
			s.AddHamiltonian(drive, Control(k))
		}
	}
	for _, w := range motion.Wires {
		s.AddHamiltonian(w.Op, Fed(w.Loop))
	}
	for _, v := range motion.Unobserved {
		s.addChannel(v)
	}
	for k, c := range motion.Observed {
		s.addChannel(c.Op)
		s.addDetector(k, c)
	}
	return s
}

// term returns that of a coefficient, which it adds if it is new.
func (s *System) term(coefficient *formula.Expr) Term {
	at := slices.IndexFunc(s.Terms, func(t Term) bool { return formula.Equal(t.Coefficient, coefficient) })
	if at >= 0 {
		return s.Terms[at]
	}
	n := s.Size()
	t := Term{coefficient, mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), make([]float64, n)}
	s.Terms = append(s.Terms, t)
	return t
}

// AddHamiltonian adds factor·h.
func (s *System) AddHamiltonian(h *model.Operator, factor *formula.Expr) {
	for _, part := range h.Parts() {
		s.addFlow(s.term(formula.Mul(factor, part.Coefficient)), part.Op.Polynomial().Quadratic(s.Modes))
	}
}

// addFlow adds ΩG·(r, 1) to the rate of r.
func (s *System) addFlow(t Term, g *mat.Dense) {
	n, flow := 2*s.Modes, boson.Omega(g, s.Modes)
	for i := range n {
		floats.Add(t.Drift.RawRowView(i)[:n], flow.RawRowView(i)[:n])
		t.Force[i] += flow.At(i, n)
	}
}

// addChannel adds D[cᵀ(r, 1)], which has the flow of Im c̄cᵀ and the noise Ω(Re c̄cᵀ)Ωᵀ.
func (s *System) addChannel(channel *model.Operator) {
	n, parts := 2*s.Modes, channel.WithoutPhase().Parts()
	for j, first := range parts {
		for l, second := range parts[:j+1] {
			a, b := first.Op.Polynomial().Linear(s.Modes), second.Op.Polynomial().Linear(s.Modes)
			re, im := mat.NewDense(n+1, n+1, nil), mat.NewDense(n+1, n+1, nil)
			for at := range (n + 1) * (n + 1) {
				row, column := at/(n+1), at%(n+1)
				z := cmplx.Conj(a[row]) * b[column]
				if l != j {
					z += cmplx.Conj(b[row]) * a[column]
				}
				re.Set(row, column, real(z))
				im.Set(row, column, imag(z))
			}
			t := s.term(formula.Mul(first.Coefficient, second.Coefficient))
			noise := boson.Omega(boson.Omega(re, s.Modes).T(), s.Modes)
			s.addFlow(t, im)
			for i := range n {
				floats.Add(t.Noise.RawRowView(i)[:n], noise.RawRowView(i)[:n])
			}
		}
	}
}

// addDetector adds dy = 2√η·Re cᵀ(r, 1)·dt + dW, where dW moves r by −√η·Ω·Im c.
func (s *System) addDetector(loop int, channel model.Channel) {
	n, root := 2*s.Modes, math.Sqrt(channel.Efficiency)
	y := n + loop
	s.Terms[0].Noise.Set(y, y, 1)
	s.Terms[0].Force[y] = root * channel.Offset
	for _, part := range channel.Op.Parts() {
		t, c := s.term(part.Coefficient), part.Op.Polynomial().Linear(s.Modes)
		t.Force[y] += 2 * root * real(c[n])
		for i := range n {
			shared := root * imag(c[i^1]) * float64(2*(i%2)-1)
			t.Drift.Set(y, i, t.Drift.At(y, i)+2*root*real(c[i]))
			t.Noise.Set(y, i, t.Noise.At(y, i)+shared)
			t.Noise.Set(i, y, t.Noise.At(y, i))
		}
	}
}

// At adds up the terms, given the value of each coefficient.
func (s *System) At(value func(coefficient *formula.Expr) float64) Term {
	sum := New(s.Modes, s.Loops).Terms[0]
	for _, t := range s.Terms {
		x := value(t.Coefficient)
		floats.AddScaled(sum.Drift.RawMatrix().Data, x, t.Drift.RawMatrix().Data)
		floats.AddScaled(sum.Noise.RawMatrix().Data, x, t.Noise.RawMatrix().Data)
		floats.AddScaled(sum.Force, x, t.Force)
	}
	return sum
}

// Rates returns the fastest rate at which the mean of some modes moves, and that of a filter which follows them. The
// filter's are the eigenvalues of its Riccati equation's Hamiltonian matrix.
func (t Term) Rates(modes int) (motion, filter float64) {
	n, all := 2*modes, len(t.Force)
	seen, shared := t.Drift.Slice(n, all, 0, n), t.Noise.Slice(0, n, n, all)
	block := func(m *mat.Dense, i, j int) *mat.Dense { return m.Slice(i, i+n, j, j+n).(*mat.Dense) }
	var drift, noise, gain mat.Dense
	drift.Mul(shared, seen)
	drift.Sub(block(t.Drift, 0, 0), &drift)
	noise.Mul(shared, shared.T())
	gain.Mul(seen.T(), seen)
	h := mat.NewDense(2*n, 2*n, nil)
	block(h, 0, 0).Copy(&drift)
	block(h, 0, n).Sub(block(t.Noise, 0, 0), &noise)
	block(h, n, 0).Copy(&gain)
	block(h, n, n).Scale(-1, drift.T())
	return radius(block(t.Drift, 0, 0)), radius(h)
}

// radius returns the largest size of an eigenvalue, or else a bound on it.
func radius(m *mat.Dense) (largest float64) {
	var eigen mat.Eigen
	bound := mat.Norm(m, 1)
	if !(bound < math.MaxFloat64) || !eigen.Factorize(m, mat.EigenNone) {
		return bound
	}
	for _, z := range eigen.Values(nil) {
		largest = max(largest, cmplx.Abs(z))
	}
	return largest
}
