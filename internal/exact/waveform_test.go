package exact_test

import (
	"fmt"
	"math"
	"testing"
)

const pulsed = `system = { qubits = 1, H0 = 0, L = "1e-9*Z(1)" }
controller.law = "off"
ensemble.initial = "basis(0)"
observables.z = "Z(1)"
simulation = { duration = 5, save_every = 5 }`

// A drive along X alone turns the qubit by twice its area, which is 0.7 for each of these.
func TestNoBriefPulseIsSteppedOver(t *testing.T) {
	for i := range 12 {
		middle := 0.4 + 0.3671*float64(i)
		for _, shape := range []string{
			"sampled([0, 1400, 0], 5e-4, t - %v)",
			"sampled([0, 1000, 400, 0], 5e-4, t - %v, 'hold')",
			"1400*max(0, 1 - abs(t - %v)/5e-4)",
		} {
			pulse := fmt.Sprintf(shape, middle)
			holds(t, pulse, transient(t, pulsed, "system.H0="+pulse+"*X(1)").at("z", 5), math.Cos(1.4), 1e-6, 1e-4)
		}
	}
}

// From an eigenstate of L = Z the first period's current is normal, with the mean 2 and the deviation 1.
func TestAHeldTableOfTheCurrentIsIntegratedAcrossItsEdges(t *testing.T) {
	s := transient(t, pulsed, "system.L=Z(1)", "controller.law=program", "controller.period=1", "controller.memory.m=0",
		"controller.program=m = sampled([2, -1, 5], 0.7, current, 'hold')", "simulation.duration=2",
		"simulation.save_every=2")
	above := func(edge float64) float64 { return math.Erfc((edge-2)/math.Sqrt2) / 2 }
	holds(t, "the mean", s.at("memory.m", 2), 2-3*above(0.7)+6*above(1.4), 1e-9, 1e-6)
}
