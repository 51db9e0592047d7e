package engine_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/plant"
)

const readout = `
system = { qubits = 1, H0 = 0, L = "sqrt(2000)*(t > 0.01)*Z(1)" }
controller.law = "off"
ensemble = { initial = "vector(1, 1)", states = 4000 }
simulation = { duration = 0.02, dt = 0.01 }
observables = { x = "X(1)", z = "Z(1)" }
output.target = "basis(1)"
`

// One step of the pulse parts the two levels' records by 18 standard deviations.
func TestAReadoutPulseProjectsInOneStep(t *testing.T) {
	large := []string{"system.qubits=13", "ensemble={initial='haar', states=16}", "output.target=(I + Z(1))/2"}
	for name, overrides := range map[string][]string{
		"vectors":      nil,
		"matrices":     {"system.efficiency=0.8"},
		"sampled":      {"system.efficiency=0.8", "simulation.state=vector"},
		"another axis": {"system.L=sqrt(2000)*(t > 0.01)*Y(1)", "observables.z=Y(1)"},
		"a draw":       {"random.g=uniform(40, 60)", "system.L=g*Z(1) + 3*Z(1)"},
		"large":        large,
	} {
		e := run(t, readout, overrides...)
		z := e.at("z", 0.02)
		hasMean(t, name, z, 0, 0)
		for i := range z {
			z[i] = math.Abs(z[i])
		}
		hasMean(t, name+", |z|", z, 1, 1e-9)
		if e.plan.Structured != (name == "large") || strings.Contains(fmt.Sprint(e.plan.Warnings), "dt") {
			t.Errorf("%s: structured is %v, with the warnings %q", name, e.plan.Structured, e.plan.Warnings)
		}
	}
}

// Under L = gA the mean of a coherence falls as exp(−g²(λₐ − λᵦ)²t/2), whatever the efficiency and the step.
func TestAVaryingLevelMeasurementDephasesExactly(t *testing.T) {
	for _, efficiency := range []string{"system.efficiency=1", "system.efficiency=0.3"} {
		e := run(t, readout, efficiency, "system={qubits=2, L='g*(X(1) + 2*X(2))'}", "random.g=choice(-2, 4)",
			"ensemble={initial='basis(0, 0)', states=20000}", "observables.x=Z(2)", "output.target=basis(0, 0)")
		for name, gap := range map[string]float64{"z": 2, "x": 4} {
			want := (math.Exp(-4*gap*gap*0.01) + math.Exp(-16*gap*gap*0.01)) / 2
			hasMean(t, efficiency+", "+name, e.at(name, 0.02), want, 0)
		}
	}
}

// Against white noise, a record has the likelihood Σ pₐ exp(Σ 2√η·gλₐ·dy − 2η(gλₐ)²dt).
func TestTheLikelihoodOfAVaryingLevelMeasurement(t *testing.T) {
	const dt = 0.01
	for _, efficiency := range []float64{1, 0.4} {
		plan, err := planOf(readout, "system.L=900*t*(X(1) + 0.5)", "ensemble.initial=vector(1, 0.5)",
			fmt.Sprint("system.efficiency=", efficiency))
		if err != nil {
			t.Fatal(err)
		}
		b, err := engine.NewBatch(engine.Compile(plan), 0, 16)
		weights := map[float64]float64{1.5: 0.9, -0.5: 0.1}
		for step, dy := range []float64{0.13, -0.07} {
			record := make([]float64, 16)
			record[0] = dy
			if err != nil || b.Follow([][]float64{record}) != nil {
				t.Fatal("the record is refused, or ", err)
			}
			for level := range weights {
				mean := 2 * math.Sqrt(efficiency) * 900 * (float64(step) + 0.5) * dt * level
				weights[level] *= math.Exp(mean*dy - mean*mean*dt/2)
			}
		}
		got := b.Plant().(plant.Follower).LogLikelihoods()
		allNear(t, fmt.Sprint("η = ", efficiency), got, []float64{math.Log(weights[1.5] + weights[-0.5])}, 1e-11)
	}
}
