package moments

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/linear"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Reading is a quantity whose mean over the ensemble a state gives.
type Reading struct {
	// form is the A of wᵀAw, for the live variables w. It is nil for the fidelity.
	form *mat.Dense
	// from is the step before which the quantity is 0.
	from int
}

// Reading returns that of a saved observable. Its error is a *model.SettingError.
func (l *Loop) Reading(name string) (Reading, error) {
	s := &l.plan.Setup
	switch name {
	case model.Fidelity:
		return Reading{}, nil
	case model.Energy:
		return l.meanOf("system.H0", s.Model.H0)
	}
	for k, loop := range s.Model.Loops {
		switch name {
		case loop.Observable("signal"):
			return l.meanOf(loop.Key("system.L"), loop.L.Add(loop.L.Dag()))
		case loop.Observable(model.Control):
			return l.control(k, false), nil
		}
	}
	at := slices.IndexFunc(s.Observables, func(o model.Observable) bool { return o.Name == name })
	if at >= 0 && s.Observables[at].Operator != nil {
		return l.meanOf("observables."+name, s.Observables[at].Operator)
	}
	place, kept := l.memory(name)
	if !kept {
		return Reading{}, model.Refuse("observables."+name, "is not the mean of an operator")
	}
	return l.product(place, l.one, 1), nil
}

// memory returns the place of a name in a program's memory, given the name under which it is saved.
func (l *Loop) memory(name string) (place int, kept bool) {
	for _, c := range l.controllers {
		for _, cell := range c.program.Memory {
			if program.Applied(cell.Name, l.plan.Setup.Model.Loops[c.loop].Name) == name {
				return c.places[cell.Var], true
			}
		}
	}
	return 0, false
}

// Spread returns the standard deviation of a name in memory, and whether the observable is one.
func (l *Loop) Spread(s State, name string) (float64, bool) {
	place, kept := l.memory(name)
	return math.Sqrt(max(s.Q.At(place, place), 0)), kept
}

// Power returns the reading of a loop's f².
func (l *Loop) Power(loop int) Reading { return l.control(loop, true) }

func (l *Loop) control(loop int, squared bool) Reading {
	f, from, fixed := l.Constant(loop)
	place, other := l.places[linear.Control(loop).Name()], l.one
	if squared {
		f, other = f*f, place
	}
	if fixed {
		return Reading{l.product(l.one, l.one, f).form, from}
	}
	return l.product(place, other, 1)
}

func (l *Loop) product(i, j int, factor float64) Reading {
	form := mat.NewDense(l.live, l.live, nil)
	form.Set(i, j, factor)
	return Reading{form: linear.Symmetric(form)}
}

// meanOf takes an operator whose terms are at most quadratic in the quadratures and the memory together.
func (l *Loop) meanOf(key string, o *model.Operator) (Reading, error) {
	form, r := mat.NewDense(l.live, l.live, nil), l.newReader(l.places, l.live)
	for _, part := range o.Parts() {
		g, coefficient := part.Op.Polynomial().Quadratic(l.system.Modes), withValues(l.means, part.Coefficient)[0]
		degree, _ := part.Op.Polynomial().Degree()
		factor, fixed := coefficient.Constant()
		weights := r.affine(coefficient)
		switch {
		case fixed:
			block := linear.Block(form, 0, 0, l.one+1, l.one+1)
			block.Copy(linear.Sum(block, factor/2, g))
		case degree == 1 && weights != nil:
			slopes := make([]float64, l.live)
			copy(slopes, g.RawRowView(l.one))
			slopes[l.one] /= 2
			form.RankOne(form, 1, mat.NewVecDense(l.live, weights), mat.NewVecDense(l.live, slopes))
		case coefficient.Uses(formula.Time):
			return Reading{}, model.Refuse(key, "the coefficient %s depends on the time", part.Coefficient)
		case degree > 0 || !r.addQuadratic(form, g.At(l.one, l.one)/2, coefficient):
			return Reading{}, model.Refuse(key, "the term with the coefficient %s is more than quadratic in the "+
				"quadratures and the memory", part.Coefficient)
		}
	}
	return Reading{form: linear.Symmetric(form)}, nil
}

// Read returns the means of some readings in the state at a step.
func (l *Loop) Read(s State, step int, readings []Reading) []float64 {
	values, mean := make([]float64, len(readings)), mat.Col(nil, 0, s.Phi)[:l.live]
	for k, r := range readings {
		if r.form == nil {
			values[k] = l.fidelity(s)
			continue
		}
		for i := 0; i < l.live && step >= r.from; i++ {
			row := r.form.RawRowView(i)
			values[k] += mean[i]*floats.Dot(row, mean) + floats.Dot(row, s.Q.RawRowView(i)[:l.live])
		}
	}
	return values
}

// fidelity is linear in the state, so its mean is that of the ensemble's own Gaussian state.
func (l *Loop) fidelity(s State) float64 {
	n, target := l.one, l.plan.Setup.Output.TargetMoments
	both := linear.Sum(linear.Block(s.Q, 0, 0, n, n), 1, target.Covariance)
	distance := mat.NewVecDense(n, floats.SubTo(make([]float64, n), mat.Col(nil, 0, s.Phi)[:n], target.Mean))
	var factors mat.Cholesky
	var scaled mat.VecDense
	if !factors.Factorize(mat.NewSymDense(n, both.RawMatrix().Data)) {
		return 0 // Rounding can do that only to a variance of over 1e16.
	}
	_ = factors.SolveVecTo(&scaled, distance) // which warns only of a wide range of variances
	return math.Exp(-(mat.Dot(distance, &scaled) + factors.LogDet()) / 2)
}

// Average asks for the means of some readings over a time.
type Average struct {
	Readings []Reading
	// From and To are in steps, and need not be whole.
	From, To float64
	// Pieces is how many rules of quadrature stand in place of one.
	Pieces int
}

// Rate is the fastest at which the modes move between actions.
func (l *Loop) Rate() (fastest float64) {
	for _, step := range []int{0, never} {
		drift, _ := l.generator(step)
		fastest = max(fastest, mat.Norm(linear.Block(drift, 0, 0, l.one, l.one), math.Inf(1)))
	}
	return fastest
}

// Average takes the state at the last whole step up to a.From. Once a cycle leaves the state as it is, that one stands
// for all others. Until then it skims ever longer stretches, so that an early transient is not missed.
func (l *Loop) Average(ctx context.Context, s State, a Average) ([]float64, error) {
	const roughest = 1.0 // the angle that one rule may span
	if l.controllers == nil && int(a.From) < l.settled {
		return l.averageBeforeDrives(ctx, s, a)
	}
	total, inCycle := make([]float64, len(a.Readings)), make([]float64, len(a.Readings))
	longest := max(int(min(roughest/(l.Rate()*l.plan.Setup.Simulation.Dt), never)), 1)
	turn := l.Rate() * l.plan.Setup.Simulation.Dt * min(a.To-a.From, 1)
	rules := a.Pieces * int(min(math.Ceil(turn/roughest+1e-9), 1<<30))
	var before State
	for step := int(a.From); float64(step) < a.To; {
		if step >= l.settled && step%l.cycle == 0 && float64(step) >= a.From {
			cycles := int(a.To-float64(step)) / l.cycle
			if before.Q != nil && cycles > 0 && alike(before, s) {
				floats.AddScaled(total, float64(cycles), inCycle)
				step += cycles * l.cycle
				continue
			}
			stride := strideOf(min(cycles, (step-int(a.From))/l.cycle) / (skimSamples * a.Pieces))
			if stride > 1 {
				part, after, err := l.skim(ctx, s, stride, a)
				if err != nil {
					return nil, err
				}
				floats.Add(total, part)
				s, before, step = after, State{}, step+stride*skimSamples*a.Pieces*l.cycle
				continue
			}
			before = s
			clear(inCycle)
		}
		next := min(l.nextAction(step), step+longest, int(math.Ceil(a.To)))
		if l.controllers == nil {
			next = step + 1 // which is a cycle
		}
		from, to := max(a.From-float64(step), 0), min(a.To, float64(next))-float64(step)
		part := l.integrate(s, step, from, to, rules, a.Readings)
		floats.Add(total, part)
		floats.Add(inCycle, part)
		var err error
		s, err = l.leap(s, step, next)
		if err != nil {
			return nil, err
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		step = next
	}
	floats.Scale(1/(a.To-a.From), total)
	return total, nil
}

// integrate applies some Gauss rules between two offsets from a step, with no action up to the second.
func (l *Loop) integrate(s State, step int, from, to float64, rules int, readings []Reading) []float64 {
	const order = 4
	var nodes, weights [order]float64
	length, sums := (to-from)/float64(rules), make([]float64, len(readings))
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, length)
	s = State{Phi: linear.Block(s.Phi, 0, 0, l.live, 1), Q: linear.Block(s.Q, 0, 0, l.live, l.live)}
	for rule := range rules {
		if rule > 0 {
			s = s.Then(l.flow(step, length))
		} else if from > 0 {
			s = s.Then(l.flow(step, from))
		}
		for i, node := range nodes {
			floats.AddScaled(sums, weights[i], l.Read(s.Then(l.flow(step, node)), step, readings))
		}
	}
	return sums
}

// alike reports whether two states differ by rounding alone.
func alike(a, b State) bool {
	const rounding = 1e-14
	n, _ := a.Q.Dims()
	for i := range n {
		if !(math.Abs(a.Phi.At(i, 0)-b.Phi.At(i, 0)) <= rounding*(math.Abs(a.Phi.At(i, 0))+math.Sqrt(a.Q.At(i, i)))) {
			return false
		}
		for j := range i + 1 {
			if !(math.Abs(a.Q.At(i, j)-b.Q.At(i, j)) <= rounding*math.Sqrt(a.Q.At(i, i)*a.Q.At(j, j))) {
				return false
			}
		}
	}
	return true
}
