package maximum

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// curve gives the mean of the datum at a time, which runs from 0 to 1.
type curve func(x []float64, time float64) float64

const data = 800

func timeOf(i int) float64 { return (float64(i) + 0.5) / data }

func draw(mean curve, truth []float64, noise float64) []float64 {
	random, y := rand.New(rand.NewPCG(1, 2)), make([]float64, data)
	for i := range y {
		y[i] = mean(truth, timeOf(i)) + noise*random.NormFloat64()
	}
	return y
}

// problemOf takes the noise to be 1, and every fourth datum as the part. It fails the test at a point outside the box.
func problemOf(t *testing.T, mean curve, y, start []float64, axes ...Axis) Problem {
	likelihood := func(ctx context.Context, extent Extent, points [][]float64) ([][]float64, error) {
		all := make([][]float64, len(points))
		for j, x := range points {
			for i, a := range axes {
				if a.Period == 0 && a.Clamp(x[i]) != x[i] {
					t.Fatalf("%v is outside the box", x)
				}
			}
			for i := 0; i < data && !math.IsNaN(mean(x, 0)); i += [...]int{Part: 4, Whole: 1}[extent] {
				all[j] = append(all[j], -math.Pow(y[i]-mean(x, timeOf(i)), 2)/2)
			}
		}
		return all, ctx.Err()
	}
	return Problem{Likelihood: likelihood, Axes: axes, Start: start, HasPart: true, Iterations: 100}
}

func solve(t *testing.T, p Problem) *Result {
	t.Helper()
	r, err := p.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func span(low, high float64) Axis { return Axis{Low: low, High: high} }

func polynomial(x []float64, time float64) (sum float64) {
	for _, coefficient := range slices.Backward(x) {
		sum = sum*time + coefficient
	}
	return sum
}

// leastSquares returns the first n coefficients of the likeliest polynomial, and their covariance.
func leastSquares(t *testing.T, y []float64, n int) ([]float64, *mat.Dense) {
	t.Helper()
	design := mat.NewDense(data, n, nil)
	design.Apply(func(i, j int, _ float64) float64 { return math.Pow(timeOf(i), float64(j)) }, design)
	var best mat.VecDense
	var normal, covariance mat.Dense
	normal.Mul(design.T(), design)
	if err := errors.Join(best.SolveVec(design, vector(y)), covariance.Inverse(&normal)); err != nil {
		t.Fatal(err)
	}
	return best.RawVector().Data, &covariance
}

// requireLeastSquares looks at a result's first n axes.
func requireLeastSquares(t *testing.T, r *Result, y []float64, n int) {
	t.Helper()
	best, covariance := leastSquares(t, y, n)
	if r.Failure != "" {
		t.Fatal(r.Failure)
	}
	for i := range n {
		if !(math.Abs(r.X[i]-best[i]) < 0.01*math.Sqrt(covariance.At(i, i))) {
			t.Errorf("axis %d is at %g, want %g", i, r.X[i], best[i])
		}
		for j := range n {
			if !(math.Abs(r.Covariance.At(i, j)/covariance.At(i, j)-1) < 1e-3) {
				t.Errorf("covariance %d, %d is %g, want %g", i, j, r.Covariance.At(i, j), covariance.At(i, j))
			}
		}
	}
}

// With another noise than the model's, the scores' outer products are not the observed information.
func TestALinearModelGivesLeastSquaresWhateverItsNoise(t *testing.T) {
	for _, noise := range []float64{1, 0.3, 4} {
		y, wide := draw(polynomial, []float64{1, -2, 3}, noise), span(-50, 50)
		cheap := Axis{Low: -50, High: 50, Cheap: true, Unimodal: true}
		r := solve(t, problemOf(t, polynomial, y, []float64{40, 50, -30}, cheap, wide, wide))
		requireLeastSquares(t, r, y, 3)
		if r.AtEnd != nil || r.Undetermined != nil || r.Rivals != nil {
			t.Errorf("noise %g: %+v", noise, r)
		}
	}
}

func TestAMaximumJustInsideItsRangeHasItsErrors(t *testing.T) {
	y := draw(polynomial, []float64{1, -2}, 1)
	best, _ := leastSquares(t, y, 2)
	r := solve(t, problemOf(t, polynomial, y, []float64{0, 0}, span(-9, best[0]+0.002), span(best[1]-0.002, 9)))
	requireLeastSquares(t, r, y, 2)
}

func TestAnAxisAtItsEndIsHeldThere(t *testing.T) {
	y := draw(polynomial, []float64{1, -2, -3}, 1)
	r := solve(t, problemOf(t, polynomial, y, []float64{0, 0, 5}, span(-20, 20), span(-20, 20), span(0, 20)))
	requireLeastSquares(t, r, y, 2)
	if r.X[2] != 0 || !slices.Equal(r.AtEnd, []int{2}) || !math.IsNaN(r.Covariance.At(2, 0)) {
		t.Errorf("%+v", r)
	}
}

// The likeliest slope lies half an error beyond the end. The profile then falls by ½ within (√5 − 1)/2 errors.
func TestTheRestAllowForAnAxisThatIsBarelyAtItsEnd(t *testing.T) {
	y := draw(polynomial, []float64{1, -2}, 1)
	best, c := leastSquares(t, y, 2)
	deviation := math.Sqrt(c.At(1, 1))
	r := solve(t, problemOf(t, polynomial, y, []float64{0, 0}, span(-20, 20), span(best[1]+deviation/2, 20)))
	leeway := deviation / math.Phi
	variance := 1.0/data + math.Pow(leeway*c.At(0, 1)/c.At(1, 1), 2)
	got := r.Covariance.At(0, 0)
	if len(r.Leeway) != 1 || !(math.Abs(r.Leeway[0]/leeway-1) < 0.1 && math.Abs(got/variance-1) < 0.1) {
		t.Errorf("the leeway is %v and the variance %g, want %g and %g", r.Leeway, got, leeway, variance)
	}
}

// ringing is I and Q in turn, of a damped oscillation. X holds two offsets, the phase and the frequency.
func ringing(x []float64, time float64) float64 {
	quadrature := int(time*data) / 4 % 2
	return x[quadrature] + math.Cos(x[2]-float64(quadrature)*math.Pi/2)*(3+math.Exp(-time)*math.Cos(x[3]*time))
}

func TestAPhaseIsFoundAnywhereOnItsCircle(t *testing.T) {
	offset, angle := Axis{Low: -9, High: 9, Unimodal: true}, Axis{Low: -3.14, High: 3.14, Period: 2 * math.Pi}
	for _, start := range []float64{0, 3, -3} {
		for phase := -3.0; phase < 3.2; phase += 0.5 {
			y := draw(ringing, []float64{1, -1, phase, 9}, 1)
			r := solve(t, problemOf(t, ringing, y, []float64{0, 0, start, 7}, offset, offset, angle, span(5, 20)))
			off := math.Remainder(r.X[2]-phase, angle.Period)
			if !(math.Abs(off) < 3.5*math.Sqrt(r.Covariance.At(2, 2))) || math.Abs(r.X[2]) > math.Pi || r.Rivals != nil {
				t.Errorf("from %g, the phase %g gives %+v", start, phase, r)
			}
		}
	}
}

func TestFactorsOfAProductAreUndeterminedAndTheRestKeepTheirErrors(t *testing.T) {
	product := func(x []float64, time float64) float64 { return x[0] + x[1]*x[2]*x[2]*time + 1e-3*x[3]*time*time }
	y := draw(product, []float64{1, 2, 2, 0}, 1)
	r := solve(t, problemOf(t, product, y, []float64{0, 1, 1, 0}, span(-9, 9), span(0.1, 9), span(0.1, 9), span(-1, 1)))
	best, covariance := leastSquares(t, y, 2)
	if r.Failure != "" || !slices.EqualFunc(r.Undetermined, [][]int{{1, 2}, {3}}, slices.Equal) {
		t.Fatalf("%+v", r)
	}
	if math.Abs(r.X[1]*r.X[2]*r.X[2]-best[1]) > 0.01 || !math.IsNaN(r.Covariance.At(1, 1)) {
		t.Errorf("the product of %v is not %g, or has errors", r.X, best[1])
	}
	if !(math.Abs(r.Covariance.At(0, 0)/covariance.At(0, 0)-1) < 0.02) {
		t.Errorf("the variance is %g, want %g", r.Covariance.At(0, 0), covariance.At(0, 0))
	}
}

func wave(x []float64, time float64) float64 { return x[0] * math.Sin(x[1]*time) }

func TestAFrequencyIsFoundFromAnyStart(t *testing.T) {
	truth := []float64{0.8, 137}
	y := draw(wave, truth, 1)
	for start := 5.0; start < 400; start += 26 {
		r := solve(t, problemOf(t, wave, y, []float64{1, start}, span(0, 2), span(1, 400)))
		for i, want := range truth {
			if !(math.Abs(r.X[i]-want) < 3.5*math.Sqrt(r.Covariance.At(i, i))) {
				t.Errorf("from %g: %v, %s", start, r.X, r.Failure)
			}
		}
	}
}

func TestASymmetryLeavesTheFitNearItsStartAndIsReported(t *testing.T) {
	even := func(x []float64, time float64) float64 { return 2 * math.Cos(x[0]*time) }
	y := draw(even, []float64{6}, 1)
	for _, sign := range []float64{1, -1} {
		r := solve(t, problemOf(t, even, y, []float64{5 * sign}, span(-10, 10)))
		if math.Abs(r.X[0]-6*sign) > 0.2 || len(r.Rivals) != 1 || math.Abs(r.Rivals[0].X[0]+r.X[0]) > 0.01 {
			t.Errorf("%+v", r)
		}
	}
}

// The scores vanish at 0, where the curvature is −2Σy.
func TestAnEvenLikelihoodHasAnErrorAtItsCentre(t *testing.T) {
	square := func(x []float64, _ float64) float64 { return x[0] * x[0] }
	y := draw(polynomial, []float64{-0.5}, 1)
	mean, _ := leastSquares(t, y, 1)
	for _, start := range []float64{0, 0.4} {
		r := solve(t, problemOf(t, square, y, []float64{start}, span(-1, 1)))
		if math.Abs(r.X[0]) > 0.005 || !(math.Abs(r.Covariance.At(0, 0)*2*data*mean[0]+1) < 0.05) {
			t.Errorf("from %g: %+v, with the variance %g", start, r, r.Covariance.At(0, 0))
		}
	}
	r := solve(t, problemOf(t, square, y, []float64{0}, span(0, 1)))
	if r.Undetermined != nil || len(r.Leeway) != 1 || math.Abs(r.Leeway[0]*r.Leeway[0]*2*data*mean[0]+1) > 0.05 {
		t.Errorf("with its centre at an end: %+v", r)
	}
}

func TestASearchGoesAroundImpossiblePoints(t *testing.T) {
	ordered := func(x []float64, time float64) float64 { return polynomial(x, time) + 0*math.Sqrt(x[0]-x[1]) }
	y := draw(ordered, []float64{1, 0.3}, 1)
	p := problemOf(t, ordered, y, []float64{-5, -5}, span(-9, 9), span(-9, 9))
	requireLeastSquares(t, solve(t, p), y, 2)
	p.Start = []float64{0, 1}
	if _, err := p.Solve(t.Context()); !errors.Is(err, ErrImpossibleStart) {
		t.Errorf("an impossible start gives %v", err)
	}
}

func TestASearchThatDoesNotConvergeHasNoErrors(t *testing.T) {
	y := draw(wave, []float64{2, 3}, 1)
	hurried := problemOf(t, wave, y, []float64{0.1, 9}, span(0, 9), span(1, 9))
	hurried.Iterations, hurried.HasPart = 1, false
	stairs := func(x []float64, time float64) float64 { return wave([]float64{x[0], math.Round(4*x[1]) / 4}, time) }
	rough := func(x []float64, time float64) float64 { return wave(x, time) + 0.05*math.Sin(1e15*time*x[1]) }
	for name, p := range map[string]Problem{
		"hurried": hurried,
		"stairs":  problemOf(t, stairs, y, []float64{1, 2}, span(0, 9), span(1, 9)),
		"rough":   problemOf(t, rough, y, []float64{1, 2}, span(0, 9), span(1, 9)),
	} {
		r := solve(t, p)
		if r.Failure == "" || !math.IsNaN(r.Covariance.At(0, 0)) {
			t.Errorf("%s: %+v, with the covariance %v", name, r, mat.Formatted(r.Covariance))
		}
	}
}

func TestAnErrorOfAnyEvaluationEndsTheSearch(t *testing.T) {
	p := problemOf(t, wave, draw(wave, []float64{2, 3}, 1), []float64{1, 2}, span(0, 9), span(1, 9))
	inner := p.Likelihood
	for allowed := 0; ; allowed++ {
		calls := 0
		p.Likelihood = func(ctx context.Context, extent Extent, points [][]float64) ([][]float64, error) {
			calls++
			if calls == allowed+1 {
				return nil, context.Canceled
			}
			return inner(ctx, extent, points)
		}
		_, err := p.Solve(t.Context())
		if calls <= allowed {
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("the error of call %d became %v", calls, err)
		}
	}
}
