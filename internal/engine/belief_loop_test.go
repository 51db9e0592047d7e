package engine_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// bloch is a qubit with H = detuning·Z/2 + f·rabi·X/2 and L = g·Z, which decays to z = −1.
type bloch struct {
	x, y, z                       float64
	detuning, rabi, g, eta, decay float64
}

func (q *bloch) signal() float64 { return 2 * math.Sqrt(q.eta) * q.g * q.z }

// follow takes one step of Euler's method.
func (q *bloch) follow(dy, f, dt float64) {
	push := 2 * math.Sqrt(q.eta) * q.g * (dy - q.signal()*dt)
	damping, turn := 2*q.g*q.g+q.decay/2, f*q.rabi
	dx := -(q.detuning*q.y+damping*q.x)*dt - q.x*q.z*push
	dv := (q.detuning*q.x-turn*q.z-damping*q.y)*dt - q.y*q.z*push
	dz := (turn*q.y-q.decay*(1+q.z))*dt + (1-q.z*q.z)*push
	q.x, q.y, q.z = q.x+dx, q.y+dv, q.z+dz
}

// closeLoop returns the system's z and the filter's at t = 2, under the controller of the test below.
func closeLoop(system, filter bloch, random *rand.Rand) (truth, belief float64) {
	const dt, period, periods, lag = 0.002, 25, 40, 2
	var f [periods + lag + 1]float64
	for n := range periods {
		for range period {
			dy := system.signal()*dt + math.Sqrt(dt)*random.NormFloat64()
			system.follow(dy, f[n], dt)
			filter.follow(dy, f[n], dt)
		}
		f[n+1+lag] = math.Tanh(3*filter.y) + 0.5*(1-filter.z)
	}
	return system.z, filter.z
}

// The loop that is written out above shares no code and no noise with the engine.
func TestAWrongFilterSteersAsInALoopWrittenByHand(t *testing.T) {
	const text = `
parameters = { detuning = 1, rabi = 3, g = 0.6, decay = 0.3 }
ensemble = { initial = "vector(0, 1)", states = 3000 }
simulation = { duration = 2, save_every = 1 }
observables.z = "Z(1)"
[system]
qubits = 1
H0 = "detuning*Z(1)/2"
L = "g*Z(1)"
F0 = "rabi*X(1)/2"
efficiency = 0.5
dissipators = ["sqrt(decay)*ketbra(1, 1, 0)"]
[controller]
law = "program"
period = 0.05
delay = 0.1
memory.z = 0
program = "z = expect(Z(1)); f = tanh(3*expect(Y(1))) + 0.5*(1 - z)"
[filter]
parameters = { detuning = -0.5, rabi = 2, g = 0.8, decay = 0.05 }
system.efficiency = 0.3
`
	const shots = 3000
	system := bloch{z: -1, detuning: 1, rabi: 3, g: 0.6, eta: 0.5, decay: 0.3}
	filter := bloch{z: -1, detuning: -0.5, rabi: 2, g: 0.8, eta: 0.3, decay: 0.05}
	random := rand.New(rand.NewPCG(1, 2))
	truth, belief := make([]float64, shots), make([]float64, shots)
	for i := range shots {
		truth[i], belief[i] = closeLoop(system, filter, random)
	}
	wrong, right := run(t, text), run(t, text, "filter.enabled=false")
	for name, byHand := range map[string][]float64{"z": truth, "memory.z": belief} {
		if score := scoreOf(wrong.at(name, 2), byHand); !(score < 4) {
			t.Errorf("%s is %.3g standard errors from the loop by hand", name, score)
		}
		if score := scoreOf(right.at(name, 2), byHand); !(score > 8) {
			t.Errorf("%s is only %.3g standard errors from it with no filter, so this test shows little", name, score)
		}
	}
}

// scoreOf returns the distance between the means of two independent samples, in standard errors.
func scoreOf(a, b []float64) float64 {
	variance := stat.Variance(a, nil)/float64(len(a)) + stat.Variance(b, nil)/float64(len(b))
	return math.Abs(stat.Mean(a, nil)-stat.Mean(b, nil)) / math.Sqrt(variance)
}
