package sample_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/sample"
	"github.com/qcool-project/qcool/spec"
)

const accuracy = 1e-11

// system is a model with no drive, and its first state.
type system struct {
	*sample.Model
	plan *model.Plan
}

func newSystem(t *testing.T, initial, tables string, overrides ...string) system {
	t.Helper()
	const common = "ensemble.initial = %q\noutput.target = 'basis(0)'\n" +
		"simulation = { method = 'exact', duration = 4 }\n%s"
	s, err := spec.Parse("s.toml", fmt.Appendf(nil, common, initial, tables), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	return system{sample.NewModel(plan, []*formula.Expr{formula.Const(0), formula.Const(0)}), plan}
}

// oneLoop takes the keys of [system].
func oneLoop(t *testing.T, initial, keys string) system {
	t.Helper()
	return newSystem(t, initial, "controller.law = 'off'\nsystem = { "+keys+" }")
}

func (s system) start(m *sample.Map) *sample.State {
	state := s.NewState(m)
	state.Start(s.Pack(op.Projector(s.plan.Setup.Ensemble.Ket)))
	return state
}

// evolved holds the terms of a map after one sample.
type evolved struct {
	*sample.State
	space *sample.Space
	terms []float64
}

func (s system) sample(t *testing.T, from, to float64, detectors ...*sample.Expansion) evolved {
	t.Helper()
	state := s.start(sample.NewMap(detectors...))
	err := state.Evolve(t.Context(), s.Under(nil), from, to, accuracy)
	if err != nil {
		t.Fatal(err)
	}
	terms := make([]float64, s.N*s.N*state.Terms)
	state.AddTo(terms, 1)
	return evolved{state, s.Space, terms}
}

func (e evolved) weighted(weights []float64) []complex128 {
	packed := make([]float64, len(e.terms)/e.Terms)
	for i := range packed {
		packed[i] = floats.Dot(e.terms[i*e.Terms:][:e.Terms], weights)
	}
	return e.space.Whole(packed)
}

// given returns K(y)ρ, row by row.
func (e evolved) given(y ...float64) []complex128 {
	weights := []float64{1}
	for i, d := range e.Detectors {
		own := make([]float64, d.Terms)
		d.Weights(y[i], own)
		weights = sample.Kron(nil, weights, own)
	}
	return e.weighted(weights)
}

func same(t *testing.T, what string, got, want []complex128) {
	t.Helper()
	for i := range want {
		if !(cmplx.Abs(got[i]-want[i]) < 1e-9) {
			t.Errorf("%s: entry %d is %.10g, want %.10g", what, i, got[i], want[i])
			return
		}
	}
}

// pointer returns the factor that a sample y gives to the entry of ρ between two eigenvalues of a diagonal L·g(t). It
// takes the integrals of g and g² over the sample's time.
func pointer(a, b complex128, efficiency, y, time, g, g2 float64) complex128 {
	b = cmplx.Conj(b)
	dephasing := (a*b - a*cmplx.Conj(a)/2 - b*cmplx.Conj(b)/2) * complex(g2, 0)
	off := complex(y, 0) - complex(math.Sqrt(efficiency)*g, 0)*(a+b)
	return cmplx.Exp(dephasing-off*off/complex(2*time, 0)) / complex(math.Sqrt(2*math.Pi*time), 0)
}

// mixture returns K(y)ρ for an even superposition of two levels, from each entry's factor.
func mixture(a, b complex128, factor func(a, b complex128) complex128) []complex128 {
	return []complex128{factor(a, a) / 2, factor(a, b) / 2, factor(b, a) / 2, factor(b, b) / 2}
}

const plus = "basis(0) + basis(1)"

func TestNondemolitionSampleIsAGaussianMixture(t *testing.T) {
	for _, c := range []struct {
		l                string
		a, b             complex128
		efficiency, time float64
		overK            bool
	}{
		{"diag(1, -1)", 1, -1, 1, 0.1, false},
		{"diag(1, -1)", 1, -1, 0.3, 2, false},
		{"diag(31, 30)", 31, 30, 0.8, 0.5, false},
		{"diag(1 + 0.5i, -0.7i)", 1 + 0.5i, -0.7i, 0.6, 0.7, false},
		{"diag(3, -1)", 3, -1, 0.9, 2, true},
		{"diag(2i, 0.3 - 2i)", 2i, 0.3 - 2i, 1, 1, true},
	} {
		s := oneLoop(t, plus, fmt.Sprintf("H0 = 'diag(0, 0)', L = %q, efficiency = %g", c.l, c.efficiency))
		d := s.Expansion(0, c.time, accuracy)
		if d.IsOverK() != c.overK {
			t.Errorf("%s: a sum over k: got %v", c.l, d.IsOverK())
		}
		e := s.sample(t, 0, c.time, d)
		for _, y := range floats.Span(make([]float64, 23), d.Low, d.High) {
			factor := func(a, b complex128) complex128 { return pointer(a, b, c.efficiency, y, c.time, c.time, c.time) }
			same(t, fmt.Sprint(c.l, " at ", y), e.given(y), mixture(c.a, c.b, factor))
		}
	}
}

func TestCoefficientThatVariesWithinASample(t *testing.T) {
	const from, to = 1, 1.5
	for g, integrals := range map[string][2]float64{
		"t":                         {(to*to - from*from) / 2, (to*to*to - from*from*from) / 3},
		"(t > 1.2)":                 {0.3, 0.3},
		"exp(-((t - 1.31)/1e-3)^2)": {1e-3 * math.Sqrt(math.Pi), 1e-3 * math.Sqrt(math.Pi/2)},
		"cos(16*pi*t)":              {0, 0.25},
	} {
		s := oneLoop(t, plus, fmt.Sprintf("H0 = 'diag(0, 0)', L = '%s*diag(1, -0.5)', efficiency = 0.7", g))
		e := s.sample(t, from, to, s.Expansion(0, to-from, accuracy))
		for y := -2.0; y < 3; y += 0.5 {
			factor := func(a, b complex128) complex128 {
				return pointer(a, b, 0.7, y, to-from, integrals[0], integrals[1])
			}
			same(t, fmt.Sprint(g, " at ", y), e.given(y), mixture(1, -0.5, factor))
		}
	}
}

func poisson(mean, n float64) complex128 { return complex(distuv.Poisson{Lambda: mean}.Prob(n), 0) }

func TestCountsOfALevelArePoissonian(t *testing.T) {
	const time, efficiency, dark = 1.5, 0.6, 0.4
	s := oneLoop(t, plus,
		"H0 = 'diag(0, 0)', L = 'diag(3, 1)', detection = 'counting', efficiency = 0.6, dark_rate = 0.4")
	d := s.Expansion(0, time, accuracy)
	e := s.sample(t, 0, time, d)
	for n := 0.0; n <= d.High; n++ {
		factor := func(a, b complex128) complex128 {
			return poisson((efficiency*real(a*b)+dark)*time, n) * cmplx.Exp(-(a-b)*(a-b)*time/2)
		}
		same(t, fmt.Sprint(n, " clicks"), e.given(n), mixture(3, 1, factor))
	}
}

func TestEmitterClicksAtMostOnce(t *testing.T) {
	const time, efficiency, dark = 0.8, 0.7, 0.5
	s := oneLoop(t, "basis(1)",
		"qubits = 1, H0 = 'Z(1)', L = 'sqrt(2)*a(1)', detection = 'counting', efficiency = 0.7, dark_rate = 0.5")
	e := s.sample(t, 0, time, s.Expansion(0, time, accuracy))
	left := complex(math.Exp(-2*time), 0)
	for n := 0.0; n < 6; n++ {
		silent, seen := poisson(dark*time, n), poisson(dark*time, n-1)
		want := []complex128{(1 - left) * (efficiency*seen + (1-efficiency)*silent), 0, 0, left * silent}
		same(t, fmt.Sprint(n, " clicks"), e.given(n), want)
	}
}

func TestTwoDetectors(t *testing.T) {
	const time = 0.5
	s := newSystem(t, plus, `system.H0 = "diag(0, 0)"
loop.a = { L = "diag(1, -0.5)", efficiency = 0.8, controller.law = "off" }
loop.b = { L = "diag(2, 1)", detection = "counting", controller.law = "off" }`)
	current, clicks := s.Expansion(0, time, accuracy), s.Expansion(1, time, accuracy)
	e, swapped := s.sample(t, 0, time, current, clicks), s.sample(t, 0, time, clicks, current)
	for y, n := -1.0, 0.0; n < 5; y, n = y+0.6, n+1 {
		want := mixture(1, -0.5, func(a, b complex128) complex128 { return pointer(a, b, 0.8, y, time, time, time) })
		counted := mixture(2, 1, func(a, b complex128) complex128 {
			return poisson(real(a*b)*time, n) * cmplx.Exp(-(a-b)*(a-b)*time/2)
		})
		for i := range want {
			want[i] *= 2 * counted[i]
		}
		same(t, "current first", e.given(y, n), want)
		same(t, "clicks first", swapped.given(n, y), want)
	}
}

const driven = "qubits = 1, H0 = '2*X(1) + Z(1)', L = 'a(1) + 0.4*Z(1)', " +
	"dissipators = ['0.5*adag(1)'], efficiency = 0.8"

func TestSumOverKAgreesWithHermiteTerms(t *testing.T) {
	s := oneLoop(t, plus, driven)
	d := s.Expansion(0, 1, accuracy)
	if d.IsOverK() {
		t.Fatal("a weak measurement takes the sum over k")
	}
	hermite, overK := s.sample(t, 0, 1, d), s.sample(t, 0, 1, d.OverK(10))
	for y := -5.0; y < 5; y += 0.7 {
		same(t, fmt.Sprint("at ", y), overK.given(y), hermite.given(y))
	}
}

func TestAllSamplesAddUpToTheMasterEquation(t *testing.T) {
	for _, keys := range []string{driven, driven + ", detection = 'counting', dark_rate = 1"} {
		for _, time := range []float64{0.3, 4} {
			s := oneLoop(t, plus, keys)
			d := s.Expansion(0, time, accuracy)
			e, want := s.sample(t, 0, time, d), s.sample(t, 0, time).given()
			step, sum := 1.0, make([]complex128, 4)
			if !d.Counting {
				step = d.Noise / 4
			}
			for y := d.Low; y <= d.High; y += step {
				for i, z := range e.given(y) {
					sum[i] += complex(step, 0) * z
				}
			}
			same(t, keys, sum, want)
			same(t, keys+" by the totals", e.weighted(e.Totals), want)
		}
	}
}

func TestMasterEquationIsWithinItsOwnError(t *testing.T) {
	for h, phase := range map[string]float64{
		"1": 3, "5": 15, "40": 120, "700": 2100, "(40 + 9*cos(3*t))": 120 + 3*math.Sin(9),
	} {
		s := oneLoop(t, plus, "qubits = 1, L = '0.7*a(1)', H0 = '"+h+"*num(1)'")
		e, left := s.sample(t, 0, 3), math.Exp(-0.49*3)
		coherence := cmplx.Rect(math.Sqrt(left)/2, phase)
		want := []complex128{complex(1-left/2, 0), coherence, cmplx.Conj(coherence), complex(left/2, 0)}
		for i, z := range e.given() {
			off := cmplx.Abs(z - want[i])
			if !(off <= e.Error && e.Error < 1e-9) {
				t.Errorf("%s: entry %d is off by %g, and its error is given as %g", h, i, off, e.Error)
			}
		}
	}
}

func TestCancelledSampleStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, h := range []string{"X(1)", "t*X(1)"} {
		s := oneLoop(t, plus, "qubits = 1, L = 'a(1)', H0 = '"+h+"'")
		err := s.start(sample.NewMap()).Evolve(ctx, s.Under(nil), 0, 1, accuracy)
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", h, err)
		}
	}
}
