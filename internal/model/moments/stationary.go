package moments

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model/linear"
)

// Verdict says what becomes of a disturbance of the modes.
type Verdict string

// The verdicts. Under Marginal it neither dies away nor grows exponentially.
const (
	Stable   Verdict = "stable"
	Marginal Verdict = "marginal"
	Unstable Verdict = "unstable"
)

// Stability is what the eigenvalues of a cycle's map say.
type Stability struct {
	Verdict Verdict
	// Growth is the largest rate at which an amplitude grows. It is negative in a stable loop, and 0 in a marginal one.
	Growth float64
	// doublings is how often a cycle must be doubled for all that decays to be gone.
	doublings int
}

// An eigenvalue whose logarithm lies between these counts as 1. Rounding moves a double one by about the second.
const leastDecay, leastGrowth = -1e-11, 1e-7

var errNoSpectrum = errors.New("the loop has no map of a cycle whose eigenvalues can be found")

func (l *Loop) cycleTime() float64 { return float64(l.cycle) * l.plan.Setup.Simulation.Dt }

// spectrum decomposes a cycle's map without its constant forces.
func (l *Loop) spectrum(kind mat.EigenKind) (*mat.Eigen, error) {
	if !l.Repeats() {
		return nil, errNoSpectrum
	}
	cycle, err := l.power(0)
	if err != nil {
		return nil, err
	}
	phi := mat.DenseCopyOf(cycle.Phi)
	phi.SetCol(l.one, make([]float64, l.Size()))
	var eigen mat.Eigen
	if !linear.Finite(phi) || !eigen.Factorize(phi, kind) {
		return nil, errNoSpectrum
	}
	return &eigen, nil
}

// Stability fails for a loop that does not repeat.
func (l *Loop) Stability() (Stability, error) {
	const gone, fewestDoublings, left = 60, 16, 1e-6
	eigen, err := l.spectrum(mat.EigenNone)
	if err != nil {
		return Stability{}, err
	}
	growth, decay := 0.0, math.Log(math.SmallestNonzeroFloat64)
	for _, z := range eigen.Values(nil) {
		logarithm := math.Log(cmplx.Abs(z))
		growth = max(growth, logarithm)
		if logarithm < leastDecay {
			decay = max(decay, logarithm)
		}
	}
	if growth > leastGrowth {
		return Stability{Verdict: Unstable, Growth: growth / l.cycleTime()}, nil
	}
	s := Stability{Verdict: Marginal, doublings: max(math.Ilogb(-gone/decay)+1, fewestDoublings)}
	// A sliding sum has an eigenvalue of 1 that no disturbance of the modes excites.
	long, err := l.power(s.doublings)
	if err == nil && mat.Norm(linear.Block(long.Phi, 0, 0, l.one, l.one), 1) < left {
		s.Verdict, s.Growth = Stable, decay/l.cycleTime()
	}
	return s, err
}

// Limit is where a loop that is not unstable ends up.
type Limit struct {
	// Means holds each reading's over a cycle, or NaN if that does not settle. Errors holds how much they still moved.
	Means, Errors []float64
	// State is that at the end of a cycle.
	State State
}

// Limit compares the readings after two long times.
func (l *Loop) Limit(ctx context.Context, stability Stability, readings []Reading) (Limit, error) {
	const tolerance = 1e-7
	s, err := l.Advance(l.Start(), 0, l.settled)
	if err != nil {
		return Limit{}, err
	}
	long, err := l.power(stability.doublings)
	if err != nil {
		return Limit{}, err
	}
	limit := Limit{State: s.Then(long)}
	cycle := Average{Readings: readings, From: float64(l.settled), To: float64(l.settled + l.cycle), Pieces: 4}
	if l.controllers == nil { // With no actions any stretch is a cycle, and a step may hold millions of turns.
		cycle.To = cycle.From + max(min(1/(l.Rate()*l.cycleTime()), 1), 1e-9*cycle.From)
	}
	limit.Means, err = l.Average(ctx, limit.State, cycle)
	if err != nil {
		return Limit{}, err
	}
	cycle.Pieces *= 2
	later, err := l.Average(ctx, limit.State.Then(long).Then(l.powers[0]), cycle)
	for i, mean := range later {
		limit.Errors = append(limit.Errors, math.Abs(mean-limit.Means[i]))
		if !(limit.Errors[i] <= tolerance*(1+math.Abs(mean))) {
			limit.Means[i], limit.Errors[i] = math.NaN(), math.NaN()
		}
	}
	return limit, err
}

// SlowestRate returns the slowest rate at which a reading nears its limit, or NaN if it shows none. A motion that
// decays at some rate shows at twice that in what is quadratic, and at that rate itself if the means move and the
// reading has a slope along it.
func (l *Loop) SlowestRate(r Reading, limit Limit) float64 {
	const seen = 1e-8
	eigen, err := l.spectrum(mat.EigenRight)
	if err != nil {
		return math.NaN()
	}
	curvature, slope := l.derivatives(r, limit.State)
	moves := !floats.EqualApprox(mat.Col(nil, 0, limit.State.Phi), l.start, seen)
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	slowest := math.Inf(1)
	for k, z := range eigen.Values(nil) {
		logarithm := math.Log(cmplx.Abs(z))
		v := mat.NewDense(l.live, 2, nil)
		for i := range l.live {
			v.SetRow(i, []float64{real(vectors.At(i, k)), imag(vectors.At(i, k))})
		}
		shows := func(m *mat.Dense) bool { return mat.Norm(linear.Product(m, v), 2) > seen*mat.Norm(curvature, 2) }
		switch {
		case logarithm >= leastDecay:
		case moves && mat.Norm(linear.Product(slope, v), 2) > seen*max(mat.Norm(slope, 2), mat.Norm(curvature, 2)):
			slowest = min(slowest, -logarithm/l.cycleTime())
		case shows(curvature):
			slowest = min(slowest, -2*logarithm/l.cycleTime())
		}
	}
	if math.IsInf(slowest, 1) {
		return math.NaN()
	}
	return slowest
}

// derivatives returns a reading's second and first ones by the live variables, up to a factor.
func (l *Loop) derivatives(r Reading, s State) (curvature, slope *mat.Dense) {
	mean := slices.Clone(mat.Col(nil, 0, s.Phi)[:l.live])
	curvature = mat.NewDense(l.live, l.live, nil)
	if r.form != nil {
		curvature.Copy(r.form)
	}
	for i := 0; i < l.one && r.form == nil; i++ {
		curvature.Set(i, i, 1)
		mean[i] -= l.plan.Setup.Output.TargetMoments.Mean[i]
	}
	slope = linear.Product(mat.NewDense(1, l.live, mean), curvature)
	curvature.SetRow(l.one, make([]float64, l.live))
	curvature.SetCol(l.one, make([]float64, l.live))
	return curvature, slope
}
