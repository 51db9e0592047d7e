package physics

import (
	"iter"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/decimal"
	"github.com/qcool-project/qcool/physics/operator"
)

// The default step is the largest round number for which each rate, times dt, stays below its share.
const (
	// The split method takes the measurement exactly. It errs where that does not commute with the rest of the motion.
	splitMeasurement = 0.5
	splitHamiltonian = 0.15
	splitDissipation = 0.05

	// The rouchon method is of first order in every rate. Its I − iH dt is not unitary, which tilts the populations at
	// the rate H²dt: rouchonTilt bounds that against the rate at which the measurement tells the levels apart.
	rouchonRate = 0.01
	rouchonTilt = 0.01

	// A controller acts once a step, so the state must move little in one, against the gap δ and against the band γ.
	switchingGap  = 0.15
	switchingBand = 2.5
	filterGap     = 0.05
	// Consulting a window only once a step raises the fidelity by about 0.04·√(dt/Δ).
	stepsInWindow = 25

	// A given step earns a warning if it is this many times the limit that the operators set.
	coarseFactor = 5
)

// rates holds the model's inverse times, from operators centred wherever the integrators centre them.
type rates struct {
	// hamiltonian bounds the spread of H's spectrum.
	hamiltonian float64
	// measurement is the squared spread of the fastest channel, and resolution the least δ².
	measurement, resolution float64
	// dissipation is from the dissipators, and from the noise that a law feeds in.
	dissipation float64
}

func spread(m *operator.Matrix) float64 {
	if m == nil {
		return 0
	}
	values := m.Eigenvalues()
	return values[len(values)-1] - values[0]
}

func square(x float64) float64 { return x * x }

func (p *Plan) rates() rates {
	model := p.Setup.Model
	r := rates{hamiltonian: spread(model.H0), resolution: math.Inf(1)}
	for _, v := range model.Dissipators {
		r.dissipation += square(v.Norm())
	}
	for k, loop := range model.Loops {
		lp, c := &p.Loops[k], loop.Controller
		if lp.Hermitian && loop.Detection == Homodyne {
			r.measurement = max(r.measurement, square(lp.spread()))
			r.resolution = min(r.resolution, square(lp.Delta))
		} else {
			rate := square(loop.L.Norm())
			r.measurement, r.resolution = max(r.measurement, 4*rate), min(r.resolution, rate)
		}
		switch c.Law {
		case Off:
		case Noise:
			r.dissipation += square(*c.Gain * spread(loop.F0) / 2)
		case Direct:
			r.dissipation += square(*c.Gain*spread(loop.F0)) / loop.Efficiency
		default:
			r.hamiltonian += math.Abs(*c.Gain) * spread(loop.F0)
		}
		r.dissipation += square(spread(c.Direct)) / loop.Efficiency
	}
	return r
}

// operatorStep returns the largest step that the integrator takes accurately. It is +Inf if nothing moves.
func (p *Plan) operatorStep() float64 {
	r, s := p.rates(), p.Setup.Simulation
	if s.Method == Split {
		return min(splitMeasurement/r.measurement, splitHamiltonian/r.hamiltonian, splitDissipation/r.dissipation)
	}
	return min(rouchonRate/max(r.measurement, r.hamiltonian, r.dissipation),
		rouchonTilt*max(r.resolution, 1/s.Duration)/square(r.hamiltonian/2))
}

// controllerStep returns the largest step at which the laws act as they would in continuous time.
func (p *Plan) controllerStep() float64 {
	limit := math.Inf(1)
	for k, loop := range p.Setup.Model.Loops {
		delta, c := p.Loops[k].Delta, loop.Controller
		if window := loop.Estimator.Window; window > 0 {
			limit = min(limit, window/stepsInWindow)
		}
		if delta == 0 || loop.Detection == Counting {
			continue
		}
		switch c.Law {
		case Switching:
			// A band narrower than δ/5 is crossed in one step at any affordable dt, and then its width hardly matters.
			band := max(c.Gamma/delta, 0.2)
			limit = min(limit, min(switchingGap, switchingBand*band*band)/square(delta))
		case Lyapunov, Noise:
			limit = min(limit, filterGap/square(delta))
		}
	}
	return limit
}

func (p *Plan) warnOfCoarseStep() {
	s := p.Setup.Simulation
	if limit := p.operatorStep(); s.Dt > coarseFactor*limit {
		p.warn("dt = %.6g is too coarse for these operators: %s wants about %.2g or less. "+
			"Leave dt out, or measure its bias with `qcool check --convergence`", s.Dt, s.Method, limit)
	}
}

// chooseStep sets the default dt.
func (p *Plan) chooseStep() error {
	s := &p.Setup.Simulation
	spans := p.spans()
	if s.SaveEvery == 0 {
		spans = slices.Insert(spans, 1, span{key: "simulation.duration", time: defaultSaveEvery(s.Duration)})
	}
	limit := min(p.operatorStep(), p.controllerStep())
	for _, span := range spans {
		limit = min(limit, span.time)
	}
	if !(s.Duration/limit <= maxSteps) {
		return spans[0].count(limit)
	}
	grain := s.Duration
	for _, span := range spans[1:] {
		if grain = commonDivisor(grain, span.time, limit/1000); grain == 0 {
			return refuse(span.key, "no step of a sensible size divides both %.12g and the other times, such as the duration %.12g; "+
				"round them, or give simulation.dt", span.time, s.Duration)
		}
	}
	if s.Dt = p.stepDividing(grain, min(limit, grain)); s.Dt < limit/10 {
		p.warn("the default dt is only %.3g, since it must divide the duration, save_every, the delay and the period; "+
			"rounder times would allow %.2g", s.Dt, limit)
	}
	return nil
}

// stepDividing returns a step of at most limit that divides grain, and is round if that costs little.
func (p *Plan) stepDividing(grain, limit float64) float64 {
	for dt := range roundNumbers(limit, limit/10) {
		_, fits := whole(grain, dt)
		for _, loop := range p.Setup.Model.Loops {
			if window := loop.Estimator.Window; window > 0 {
				_, moved := roundWindow(window, dt)
				fits = fits && !moved
			}
		}
		if fits {
			return dt
		}
	}
	return decimal.Tidy(grain / math.Ceil(grain/limit*(1-1e-9)))
}

// commonDivisor returns the largest time of which a and b are whole multiples, or 0 if that is below least. It expands
// b/a as a continued fraction.
func commonDivisor(a, b, least float64) float64 {
	ratio := b / a
	previous, parts := 0.0, 1.0
	for rest := ratio; a/parts >= least; {
		if count := parts * ratio; math.Abs(count-math.Round(count)) <= 1e-12*count {
			return a / parts
		}
		rest = 1 / (rest - math.Floor(rest+1e-9))
		if !(rest > 0) {
			break
		}
		previous, parts = parts, math.Floor(rest+1e-9)*parts+previous
	}
	return 0
}

// roundNumbers yields the numbers 1, 2, 2.5, 4 and 5 times a power of ten, from high down to low.
func roundNumbers(high, low float64) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		if !(low > 1e-300 && high < 1e300) {
			return
		}
		for exponent := int(math.Floor(math.Log10(high))) + 1; ; exponent-- {
			for _, mantissa := range [...]float64{5, 4, 2.5, 2, 1} {
				x := decimal.Tidy(mantissa * math.Pow10(exponent))
				if x < low || x <= high*(1+1e-9) && !yield(x) {
					return
				}
			}
		}
	}
}
