package stepsize

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
)

// norms holds the model's inverse times, from operators centred wherever the integrators centre them.
type norms struct {
	// hamiltonian bounds the spread of H's spectrum.
	hamiltonian float64
	// measurement is the squared spread of the fastest channel, and resolution the least δ².
	measurement, resolution float64
	// dissipation is from the dissipators, and from the noise that a law feeds in.
	dissipation float64
}

func spread(p *model.Plan, o *model.Operator) float64 {
	if o == nil {
		return 0
	}
	return dense.Spread(p.Envelope(o).Matrix())
}

func squared(x float64) float64 { return x * x }

func normsOf(p *model.Plan) norms {
	m := p.Setup.Model
	r := norms{hamiltonian: spread(p, m.H0), resolution: math.Inf(1)}
	for _, v := range m.Dissipators {
		r.dissipation += squared(p.Envelope(v).Matrix().Norm())
	}
	for k, loop := range m.Loops {
		lp, c := &p.Loops[k], loop.Controller
		if lp.Hermitian && loop.Detection == model.Homodyne && !loop.L.Varies() {
			r.measurement = max(r.measurement, squared(lp.Spread()))
			r.resolution = min(r.resolution, squared(lp.Delta))
		} else {
			rate := squared(p.Envelope(loop.L).Matrix().Norm())
			r.measurement, r.resolution = max(r.measurement, 4*rate), min(r.resolution, rate)
		}
		switch lp.Law.Drive {
		case model.Undriven:
		case model.Noisy:
			r.dissipation += squared(spread(p, p.Drive(k)) / 2)
		case model.Wired:
			r.dissipation += squared(spread(p, p.Drive(k))) / loop.Efficiency
		case model.Gated, model.Graded:
			r.hamiltonian += p.LargestControl(k) * spread(p, p.Drive(k))
		}
		r.dissipation += squared(spread(p, c.Direct)) / loop.Efficiency
	}
	return r
}

// rouchonStep keeps every rate's error of first order small. I − iH dt is not unitary either, which tilts the
// populations at the rate H²dt; that is bounded against the rate at which the measurement tells the levels apart.
func rouchonStep(p *model.Plan) float64 {
	const share, tilt = 0.01, 0.01
	r := normsOf(p)
	return min(share/max(r.measurement, r.hamiltonian, r.dissipation),
		tilt*max(r.resolution, 1/p.Setup.Simulation.Duration)/squared(r.hamiltonian/2))
}

// warnOfTilt warns if the step's tilt would show. Each step multiplies the weight of an energy E by 1 + E²dt², until
// the channels have told the two energies apart or mixed them, or the run ends.
func (p draft) warnOfTilt() {
	const visible = 0.02
	m, simulation := p.Setup.Model, p.Setup.Simulation
	energies, basis := m.H0.Matrix().Centred().Eigen()
	if p.Frame.Energies != nil {
		energies, basis = slices.Clone(p.Frame.Energies), p.Frame.Basis
		floats.AddConst(-floats.Sum(energies)/float64(len(energies)), energies)
	}
	// leaving is each eigenstate's rate of jumps to others, and signals its value of each channel.
	n := len(energies)
	leaving, signals := make([]float64, n), make([][]complex128, n)
	channels := slices.Clone(m.Dissipators)
	for _, loop := range m.Loops {
		channels = append(channels, loop.L)
	}
	for index, c := range channels {
		for at, z := range dense.InBasis(c.Matrix(), basis).Data() {
			if i, j := at/n, at%n; i != j {
				leaving[j] += squared(cmplx.Abs(z))
			} else if index >= len(m.Dissipators) {
				signals[i] = append(signals[i], z*complex(math.Sqrt(m.Loops[index-len(m.Dissipators)].Efficiency), 0))
			}
		}
	}
	// The weights that can tilt are those of the initial state, unless something spreads it.
	weights := slices.Repeat([]float64{1}, n)
	if ket := p.Setup.Ensemble.Ket; ket != nil && slices.Max(leaving) == 0 && !slices.ContainsFunc(p.Loops, driven) {
		for i, z := range basis.Dag().Apply(ket) {
			weights[i] = min(1, 4*squared(cmplx.Abs(z)))
		}
	}
	worst := 0.0
	for i := range n {
		for j := range i {
			rate := leaving[i] + leaving[j] + 2*squared(cmplxs.Distance(signals[i], signals[j], 2))
			tilt := math.Abs(squared(energies[i])-squared(energies[j])) * simulation.Dt
			worst = max(worst, weights[i]*weights[j]*tilt*min(simulation.Duration, 1/rate))
		}
	}
	if worst < visible {
		return
	}
	p.Warn(`at dt = %.3g the step of "rouchon" is not unitary enough for this run: it can change the ratio of two populations `+
		`that nothing should move by a factor of %.3g. Use the method "split", or a dt below %.2g`,
		simulation.Dt, math.Exp(min(worst, 100)), simulation.Dt*visible/worst)
}

func driven(l model.LoopPlan) bool { return l.Law.Drive != model.Undriven }
