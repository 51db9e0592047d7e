package engine_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// masterEquation returns the final mean of a plan's observable.
func masterEquation(plan *model.Plan) float64 {
	end := plan.Setup.Simulation.Duration
	probe := plan.Setup.Observables[0].Operator.At(func(string) float64 { return end }).Matrix()
	return real(probe.Mul(solveMaster(plan, end/2000)).Trace())
}

// solveMaster solves a plan's master equation, with every drive on, by Runge and Kutta's method. Its steps are no
// longer than the given one, and have edges at the jumps.
func solveMaster(plan *model.Plan, longest float64, jumps ...float64) *operator.Matrix {
	m, ket := plan.Setup.Model, plan.Setup.Ensemble.Ket
	at := func(o *model.Operator, t float64) *operator.Matrix {
		return o.At(func(string) float64 { return t }).Matrix()
	}
	rate := func(t float64, rho *operator.Matrix) *operator.Matrix {
		h := at(m.H0, t).Add(at(m.Loops[0].F0, t))
		sum := h.Mul(rho).Sub(rho.Mul(h)).Scale(-1i)
		for _, channel := range append([]*model.Operator{m.Loops[0].L}, m.Dissipators...) {
			c := at(channel, t)
			g := c.Dag().Mul(c)
			sum = sum.Add(c.Mul(rho).Mul(c.Dag())).Sub(g.Mul(rho).Add(rho.Mul(g)).Scale(0.5))
		}
		return sum
	}
	var entries []complex128
	for _, a := range ket {
		for _, b := range ket {
			entries = append(entries, a*complex(real(b), -imag(b)))
		}
	}
	rho, start := operator.New(len(ket), entries), 0.0
	for _, end := range append(jumps, plan.Setup.Simulation.Duration) {
		steps := max(math.Ceil((end-start)/longest), 200) // since a short piece may be a strong pulse
		h := (end - start) / steps
		for step := range int(steps) {
			// The ends are taken just inside the step, so that a jump at its edge counts on the right side.
			t, half := start+float64(step)*h, complex(h/2, 0)
			k1 := rate(t+1e-12, rho)
			k2 := rate(t+h/2, rho.Add(k1.Scale(half)))
			k3 := rate(t+h/2, rho.Add(k2.Scale(half)))
			k4 := rate(t+h-1e-12, rho.Add(k3.Scale(2*half)))
			rho = rho.Add(k1.Add(k4).Add(k2.Add(k3).Scale(2)).Scale(half / 3))
		}
		start = end
	}
	return rho
}

const drivenQubit = `
system = { qubits = 1, H0 = "0.4*Z(1)", L = "0.5*Z(1)", F0 = "X(1)" }
controller.law = "on"
ensemble = { initial = "basis(0) + 0.5i*basis(1)", states = 16000 }
simulation = { duration = 2, save_every = 2 }
output.target = "basis(0)"
observables.probe = "Z(1) + cos(t)*X(1)"
`

func varyingModels() map[string][]string {
	return map[string][]string{
		"a laboratory-frame drive": {"system.H0=5*Z(1) + 2*cos(10*t)*X(1)", "system.F0=0"},
		"a turning F0":             {"system.H0=2*Z(1)", "system.F0=cos(4*t)*X(1) + sin(4*t)*Y(1)"},
		"a ramped L":               {"system.L=(0.1 + 0.45*t)*Z(1)"},
		"a turning L":              {"system.L=exp(2i*t)*Sm(1) + 0.3*t*Z(1)"},
		"a ramped counter":         {"system.L=sqrt(t)*Sm(1)", "system.detection=counting"},
		"a switched dissipator":    {`system.dissipators=["(t > 1)*Sm(1)"]`},
	}
}

func TestVaryingModelsSolveTheirMasterEquation(t *testing.T) {
	for name, overrides := range varyingModels() {
		for _, way := range [][]string{
			{"simulation.dt=0.02"},
			{"simulation.dt=0.02", "system.efficiency=0.5"},
			{"simulation.dt=0.02", "system.efficiency=0.5", "simulation.state=vector"},
			{"simulation.dt=0.0005", "simulation.method=rouchon", "ensemble.states=2000"},
		} {
			t.Run(fmt.Sprint(name, way), func(t *testing.T) {
				t.Parallel()
				e := run(t, drivenQubit, append(way, overrides...)...)
				hasMean(t, "the probe", e.at("probe", 2), masterEquation(e.plan), 0.005)
			})
		}
	}
}

// A detector that sees next to nothing leaves no noise, so one trajectory shows the error itself.
func TestHalvingTheStepQuartersTheErrorOfAVaryingModel(t *testing.T) {
	for name, overrides := range varyingModels() {
		miss := func(dt string) float64 {
			e := run(t, drivenQubit,
				append([]string{"system.efficiency=1e-24", "ensemble.states=1", "simulation.dt=" + dt},
					overrides...)...)
			return e.at("probe", 2)[0] - masterEquation(e.plan)
		}
		coarse, fine := miss("0.02"), miss("0.01")
		if !(math.Abs(coarse/fine-4) < 0.1) {
			t.Errorf("%s: the errors are %.3g and %.3g", name, coarse, fine)
		}
	}
}

// The turn must be exact although X and Y, each with a coefficient of its own, do not commute.
func TestAKickAboutAVaryingAxis(t *testing.T) {
	e := run(t, `
system = { qubits = 1, H0 = 0, L = 0, F0 = "cos(t)*X(1) + sin(t)*Y(1)" }
controller = { law = "program", period = 1, program = "kick = 1.2" }
ensemble = { initial = "basis(0)", states = 1 }
simulation = { duration = 1, dt = 1 }
observables = { x = "X(1)", z = "Z(1)" }
`)
	allNear(t, "x and z", append(e.at("x", 1), e.at("z", 1)...),
		[]float64{math.Sin(2.4) * math.Sin(1), math.Cos(2.4)}, 2e-4)
}
