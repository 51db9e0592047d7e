// Package sample gives the map of a sample: what becomes of a state over a time in which detectors integrate their
// records. The map K(y) averages over the noise within the sample, so Tr K(y)ρ is the density of the sample y, however
// long that is. Coefficients may vary within it.
package sample

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics/operator"
)

// Model is a plan's equation of motion, dρ/dt = Aρ + ρA† + Σ cρc†, with its drives and variables left open.
type Model struct {
	*Space
	plan   *model.Plan
	motion model.Motion
	drift  *sparse
	// channels holds each loop's c, and then the unobserved ones.
	channels []*sparse
}

// NewModel takes each loop's f as a formula, which is not read where f does not enter the Hamiltonian. The plan must
// have no wire with a delay.
func NewModel(plan *model.Plan, f []*formula.Expr) *Model {
	m := &Model{Space: NewSpace(plan), plan: plan, motion: plan.Motion()}
	h := driven(m.motion, f)
	var channels []*model.Operator
	for _, c := range m.motion.Observed {
		channels = append(channels, c.Op)
	}
	drift := m.midrange(h).Scale(-1i)
	for _, c := range append(channels, m.motion.Unobserved...) {
		drift = drift.Add(c.Dag().Mul(c).Scale(-0.5))
		m.channels = append(m.channels, m.sparse(c))
	}
	m.drift = m.sparse(drift)
	return m
}

// driven returns the Hamiltonian with each loop's drive.
func driven(motion model.Motion, f []*formula.Expr) *model.Operator {
	h := motion.H
	for k, drive := range motion.Drives {
		if drive != nil {
			h = h.Add(drive.Times(f[k], 0))
		}
	}
	return h
}

// midrange shifts a Hamiltonian's energies, which changes no state, so that its norm is least.
func (m *Model) midrange(h *model.Operator) *model.Operator {
	diagonal := make([]float64, m.N)
	m.entries(h.Constant, func(row, column int, z complex128) {
		if row == column {
			diagonal[row] = real(z)
		}
	})
	middle := (slices.Min(diagonal) + slices.Max(diagonal)) / 2
	return &model.Operator{Constant: h.Constant.Shift(complex(-middle, 0)), Terms: h.Terms}
}

// Work returns roughly the multiplications that one term's derivative takes.
func (m *Model) Work() float64 {
	entries := len(m.drift.columns) + 3*m.N
	for _, c := range m.channels {
		entries += 3*len(c.columns)/2 + m.N/2
	}
	return 4 * float64(entries*m.N+20)
}

// Expansion returns that of a loop's detector over a time. Accuracy bounds what it leaves out.
func (m *Model) Expansion(loop int, time, accuracy float64) *Expansion {
	channel, given := m.motion.Observed[loop], m.plan.Setup.Model.Loops[loop]
	var e *Expansion
	if given.Detection == model.Counting {
		_, brightest := m.extremes(channel.Op.Dag().Mul(channel.Op))
		e = counter(channel.Efficiency*max(brightest, 0)+given.DarkRate, time, accuracy)
	} else {
		root := math.Sqrt(channel.Efficiency)
		low, high := m.extremes(channel.Op.Add(channel.Op.Dag()))
		left, right := m.extremes(channel.Op.Scale(1i).Add(channel.Op.Scale(1i).Dag()))
		seen := signal{root * (low + channel.Offset), root * (high + channel.Offset), root * (right - left)}
		e = homodyne(seen, time, accuracy)
	}
	e.Loop = loop
	return e
}

// extremes bounds the eigenvalues of a Hermitian operator over the run.
func (m *Model) extremes(o *model.Operator) (low, high float64) {
	for _, part := range o.Parts() {
		a := m.matrix(part.Op)
		values := a.Add(a.Dag()).Scale(0.5).Eigenvalues()
		least, most := 1.0, 1.0
		_, constant := part.Coefficient.Constant()
		if !constant {
			least, most = m.plan.Extremes(part)
		}
		ends := formula.Between(least*values[0], least*values[m.N-1], most*values[0], most*values[m.N-1])
		low, high = low+ends.Low, high+ends.High
	}
	return low, high
}

// Equation is a model under one choice of its variables, so that its coefficients depend on the time alone.
type Equation struct {
	model    *Model
	drift    bound
	channels []bound
}

// Under gives the variables their values.
func (m *Model) Under(values map[string]float64) *Equation {
	e := &Equation{model: m, drift: m.drift.bind(values)}
	for _, c := range m.channels {
		e.channels = append(e.channels, c.bind(values))
	}
	return e
}

// Varies reports whether the equation depends on the time.
func (e *Equation) Varies() bool {
	return e.drift.timed != nil || slices.ContainsFunc(e.channels, func(c bound) bool { return c.timed != nil })
}

// Turn returns exp(−iθA) for a Hermitian A.
func (m *Model) Turn(a *op.Op, angle float64) *operator.Matrix {
	return m.matrix(a).Scale(complex(0, -angle)).Expm()
}

// EvolveWork returns roughly the multiplications that evolving one term for a time takes.
func (m *Model) EvolveWork(time float64) float64 {
	const fewestTerms, termsInRadian, varyingTermsInRadian = 8, 2, 80
	s, e := m.NewState(NewMap()), m.Under(m.plan.Setup.Nominal())
	s.equation = e
	s.setTime(0)
	rate := s.rate(s.damping())
	if e.Varies() {
		return m.Work() * (fewestTerms + varyingTermsInRadian*time*(rate/4+e.frequency(m.plan.Setup.Simulation.Duration)))
	}
	return m.Work() * (fewestTerms + termsInRadian*time*rate)
}

// frequency returns about how fast the fastest coefficient changes on average, as a share of its size.
func (e *Equation) frequency(duration float64) (fastest float64) {
	const samples, moment = 32, 1e-9
	for _, b := range append([]bound{e.drift}, e.channels...) {
		for _, part := range b.timed {
			var change, size float64
			for i := range samples {
				_, share := math.Modf(float64(i+1) * math.Phi)
				x := part.coefficient.At(nil, share*duration)
				change, size = change+math.Abs(part.coefficient.At(nil, (share+moment)*duration)-x), size+math.Abs(x)
			}
			if change/size/(moment*duration) > fastest {
				fastest = change / size / (moment * duration)
			}
		}
	}
	return fastest
}
