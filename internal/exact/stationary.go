package exact

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/numeric"
)

// stationary is where a loop in which nothing varies ends up.
type stationary struct {
	// state is that at the start of a tick, and limits holds each observable's mean in it.
	state, limits []float64
	// missed bounds the error of the state. Rate is NaN if the objective shows none.
	missed, rate, rateMissed float64
	// sensitivity is how far the rate moves with an error in the map.
	sensitivity float64
}

// settling finds stationary states by Arnoldi's method, on the map T of some ticks. It starts from the first state u,
// so where several states are stationary it finds the one that the run tends to, and only the rates that the run shows.
//
// The limit is u + (1 − T)⁻¹(Tu − u). What T drops is put back at u, so the differences have no trace and the
// eigenvalue 1 plays no part. A very slow rate is then as easy to find as any other.
type settling struct {
	// span is the time of T that has served last. A search may take a budget of multiplications, or a multiple of the
	// run's own if that is more.
	span, budget, multiple float64
	objective              int
}

// farTick is one at which a cycle starts, and at which every estimator has long forgotten its start. Its
// time must leave digits to spare among the 15 that are kept, since a law with a period counts its ticks from the time.
func farTick(a *automaton) int { return a.cycle * (1 << 32 / (a.cycle * a.tick)) }

// search is one level's.
type search struct {
	*observer
	*settling
	report func(work float64)
	// ticks is the length of T, and limit the chain's work at which the search is given up.
	ticks int
	limit float64
}

// after finds the stationary state that follows a run. First is the run's state at the tick from which on the events
// repeat, if it has come so far. Last is its last, and missed what it has missed.
func (s *settling) after(
	o *observer, first, last []float64, missed float64, report func(float64),
) (*stationary, error) {
	a := o.automaton
	tick := a.plan.Steps / a.tick
	for ; tick < a.regular; tick++ {
		next, result, err := o.pass(tick, last, true)
		if err != nil {
			return nil, err
		}
		first, last, missed = next, next, missed+result.missed
	}
	found, err := s.find(o, first, last, report)
	if found != nil && a.events != nil {
		found.missed += missed
	}
	return found, err
}

// pass advances a state, and the means of the outcomes with it.
func (o *observer) pass(tick int, x []float64, grow bool) ([]float64, outcome, error) {
	o.begin(tick, x)
	_, err := o.finish(0)
	if err != nil {
		return nil, outcome{}, err
	}
	return o.advance(tick, x, grow)
}

// find returns nil if the loop oscillates for ever, and errGaveUp if it finds no stationary state within the budget.
func (s *settling) find(o *observer, first, last []float64, report func(float64)) (*stationary, error) {
	const tries, longer, tooLong = 12, 8, 0.02
	a := o.automaton
	f := &search{observer: o, settling: s, report: report, limit: o.work + max(s.budget, s.multiple*o.work)}
	for range tries {
		f.ticks = a.cycle * int(max(1, math.Round(s.span/a.time(a.cycle))))
		_, err := f.explore(last)
		if err != nil {
			return nil, err
		}
		found, slowest, err := f.arnoldi(first)
		switch {
		case err != nil:
			return nil, err
		case found == nil:
			s.span = longer * a.time(f.ticks)
			continue
		case slowest < tooLong && f.ticks > a.cycle:
			s.span = a.time(f.ticks) / longer
			continue
		case slowest > 1-1e-11:
			return nil, nil // It oscillates for ever.
		}
		entered := f.entered()
		flux, err := f.explore(found.state)
		if err != nil {
			return nil, err
		}
		if f.entered() > entered+entered/100 {
			last = found.state
			continue
		}
		found.missed += flux / (1 - slowest)
		found.rateMissed += found.sensitivity * (flux + rounding)
		if found.rate*a.time(f.ticks) > a.mostFading() {
			found.rate = math.NaN() // What is left after one tick is too little to tell from the quadrature's error.
		}
		return found, f.read(found)
	}
	return nil, errGaveUp
}

// mostFading is the logarithm of the most by which a mode may fall in T and still be seen. A sum over outcomes has no
// error of a quadrature.
func (a *automaton) mostFading() float64 {
	if a.events != nil && a.discrete() {
		return 16
	}
	return 7
}

var errGaveUp = errors.New("the search for a stationary state was given up")

func (f *search) entered() (count int) {
	for _, g := range f.groups {
		count += int(numeric.Indicator(g.entered))
	}
	return count
}

// apply returns Tx, with the outcome of its first tick and what all of them have missed.
func (f *search) apply(x []float64, grow bool) (_ []float64, first outcome, err error) {
	for tick := range f.ticks {
		if f.work > f.limit {
			return nil, first, errGaveUp
		}
		var result outcome
		x, result, err = f.advance(farTick(f.automaton)+tick%f.automaton.cycle, x, grow)
		if err != nil {
			return nil, first, err
		}
		first.missed += result.missed
		if tick == 0 {
			first.tallies = result.tallies
		}
		f.report(f.work)
	}
	return x, first, nil
}

// explore takes a state on until it enters no more groups. It returns what the last T has missed.
func (f *search) explore(x []float64) (missed float64, err error) {
	for entered := -1; entered < f.entered() && err == nil; {
		entered = f.entered()
		var result outcome
		x, result, err = f.apply(x, true)
		missed = result.missed
	}
	return missed, err
}

// read fills in the limits.
func (f *search) read(found *stationary) error {
	f.limit, f.ticks = math.Inf(1), f.automaton.cycle
	x := found.state
	var result outcome
	for tick := range f.ticks {
		var err error
		found.state = x
		x, result, err = f.pass(farTick(f.automaton)+tick, x, false)
		if err != nil {
			return err
		}
	}
	f.begin(farTick(f.automaton), x)
	err := f.reach(0)
	for i := range f.observables {
		found.limits = append(found.limits, f.mean(&f.observables[i], x, result.tallies))
	}
	return err
}

// krylov is an orthonormal basis of the differences between states, with T in it.
type krylov struct {
	basis [][]float64
	// columns holds those of T, each with one more entry for the next vector. Shown holds the objective's mean in each
	// vector, and length is that of Tu − u.
	columns [][]float64
	shown   []float64
	length  float64
	// early is the best solution so far whose state is as good as rounding allows, though its rate is not yet.
	early        *stationary
	earlySlowest float64
}

// arnoldi returns nil if it has not converged. Slowest is the largest size of an eigenvalue that the run shows.
func (f *search) arnoldi(first []float64) (_ *stationary, slowest float64, err error) {
	const mostVectors, vanished = 72, 1e-12
	every := 6
	if f.automaton.events != nil {
		every = 1 // A cycle leaves little of most modes, so a few vectors too many hold only rounding.
	}
	_, _, err = f.apply(first, true)
	if err != nil {
		return nil, 0, err
	}
	var k krylov
	for v := first; len(k.columns) < mostVectors; v = k.basis[len(k.basis)-1] {
		w, result, err := f.apply(v, false)
		if err != nil {
			return nil, 0, err
		}
		addScaled(w, -f.trace(w), first)
		if len(k.basis) > 0 {
			shown, err := f.shown(v, result.tallies)
			if err != nil {
				return nil, 0, err
			}
			k.shown = append(k.shown, shown)
		}
		rest := k.extend(w)
		f.work += 4 * float64(len(w)*len(k.basis))
		if len(k.columns) == 0 && rest < vanished {
			return &stationary{state: first, missed: vanished, rate: math.NaN()}, 0.5, nil
		}
		if len(k.columns) == 0 || len(k.columns)%every != 0 && rest > 1e-7 {
			continue
		}
		f.work += 30 * math.Pow(float64(len(k.columns)), 3)
		found, slowest := k.solve(first, f.automaton.time(f.ticks), max(f.floor*1e4, 1e-13))
		if k.early != nil && (found != nil && slowest > 1-1e-11 || found == nil && rest < vanished) {
			// Where several states are stationary, rounding brings in the eigenvalue 1.
			return k.early, k.earlySlowest, nil
		}
		if found != nil || rest < vanished {
			return found, slowest, nil
		}
	}
	return nil, 0, nil
}

// shown returns the objective's mean in a difference of states. That of an outcome is the last in the coming cycle.
func (f *search) shown(v, tallies []float64) (_ float64, err error) {
	objective, a := &f.observables[f.objective], f.automaton
	if objective.event < 0 {
		f.begin(farTick(a), v)
		err = f.reach(0)
		return f.mean(objective, v, tallies), err
	}
	reported := f.reported
	defer func() { f.reported = reported }()
	f.reported = make([]float64, len(reported))
	for tick := 0; tick < a.cycle && err == nil; tick++ {
		v, _, err = f.pass(farTick(a)+tick, v, false)
	}
	return f.reported[objective.event], err
}

// extend adds what is new in w to the basis, and returns the length of that.
func (k *krylov) extend(w []float64) float64 {
	column := make([]float64, len(k.basis)+1)
	for range 2 {
		for i, v := range k.basis {
			along := floats.Dot(v, w[:len(v)])
			floats.AddScaled(w[:len(v)], -along, v)
			column[i] += along
		}
	}
	rest := floats.Norm(w, 2)
	floats.Scale(1/cmp.Or(rest, 1), w)
	column[len(k.basis)] = rest
	if len(k.basis) == 0 {
		k.length = rest
	} else {
		k.columns = append(k.columns, column)
	}
	k.basis = append(k.basis, w)
	return rest
}

// solve returns the stationary state and the slowest rate within the basis, or nil if either is not yet accurate.
func (k *krylov) solve(first []float64, span, accuracy float64) (_ *stationary, slowest float64) {
	const smallBasis = 30
	n := len(k.columns)
	t, shifted, start := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for j, column := range k.columns {
		for i, x := range column[:min(len(column), n)] {
			t.Set(i, j, x)
			shifted.Set(i, j, numeric.Indicator(i == j)-x)
		}
	}
	start.SetVec(0, k.length)
	var steps mat.VecDense
	var eigen mat.Eigen
	singular := steps.SolveVec(shifted, start)
	factored := eigen.Factorize(t, mat.EigenBoth)
	if singular != nil || !factored {
		return nil, 0
	}
	rest := k.columns[n-1][n]
	found := &stationary{rate: math.NaN()}
	modes := k.modes(&eigen)
	slowest, shown := slowestOf(modes, func(m mode) float64 { return m.size }), mode{}
	size := slowestOf(modes, func(m mode) float64 { return m.amplitude })
	if size > 0 {
		shown = modes[slices.IndexFunc(modes, func(m mode) bool { return m.value == size })]
		found.rate, found.sensitivity = -math.Log(size)/span, shown.condition/size/span
		found.rateMissed = found.sensitivity * rest * shown.last
	}
	gap := max(1-slowest, 1e-11)
	found.missed = rest * math.Abs(steps.AtVec(n-1)) * math.Sqrt(float64(len(k.basis[n]))) / gap
	accurate := found.missed <= accuracy || rest*math.Abs(steps.AtVec(n-1)) < 1e-15
	// Two close modes pass for one until the residual is well below their distance, so a small basis must do better.
	residual := 1e-5
	if n < smallBasis && rest > 1e-7 {
		residual = 1e-8
	}
	converged := rest*shown.last <= residual*gap*shown.value+1e-15
	early := rest*math.Abs(steps.AtVec(n-1)) < rounding && gap > 1e-6 &&
		(k.early == nil || found.rateMissed < k.early.rateMissed)
	if !accurate || !converged && !early {
		return nil, 0
	}
	found.state = make([]float64, len(k.basis[n]))
	copy(found.state, first)
	for i := range n {
		addScaled(found.state, steps.AtVec(i), k.basis[i])
	}
	if shown.value > 0 && shown.value <= 0.02 && slowest <= 1-1e-11 {
		slowest = 0 // T is too long to show the objective's rate.
	} else {
		slowest = max(slowest, shown.value)
	}
	if !converged {
		k.early, k.earlySlowest = found, slowest
		return nil, 0
	}
	return found, slowest
}

// mode is an eigenvector of T within the basis.
type mode struct {
	// value is the size of its eigenvalue, and last that of its last entry, which says how well it has converged.
	value, last float64
	// size is its share of the way from the first state to the limit, and amplitude what that does to the objective.
	size, amplitude float64
	// condition is the factor by which an error of T moves its eigenvalue. It is large where some nearly coincide, as
	// those of a counter or a cascade do.
	condition float64
}

func (k *krylov) modes(eigen *mat.Eigen) []mode {
	var right, left mat.CDense
	eigen.VectorsTo(&right)
	eigen.LeftVectorsTo(&left)
	n := len(k.columns)
	modes := make([]mode, n)
	for j, value := range eigen.Values(nil) {
		var overlap, shown complex128
		for i := range n {
			overlap += cmplx.Conj(left.At(i, j)) * right.At(i, j)
			shown += complex(k.shown[i], 0) * right.At(i, j)
		}
		size := k.length * cmplx.Abs(left.At(0, j)/overlap/(1-value))
		modes[j] = mode{cmplx.Abs(value), cmplx.Abs(right.At(n-1, j)),
			size, size * cmplx.Abs(shown), 1 / cmplx.Abs(overlap)}
	}
	return modes
}

// slowestOf returns the largest size of an eigenvalue among the modes that count by some measure, or 0. The fast ones,
// whose weights are large and cancel, do not set the scale.
func slowestOf(modes []mode, weight func(mode) float64) (slowest float64) {
	const faintest, nothing = 1e-5, 1e-9
	scale := 0.0
	for _, m := range modes {
		scale = max(scale, weight(m)*m.value)
	}
	for _, m := range modes {
		if weight(m)*m.value > max(faintest*min(scale, 1), nothing) {
			slowest = max(slowest, m.value)
		}
	}
	return slowest
}
