//go:build slow

package tune

import (
	"fmt"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/spec"
)

// The best of the four windows that Franceschetti and Ticozzi try averages 0.763.
func TestTheTuningExperimentBeatsThePapersWindows(t *testing.T) {
	o := tunedExperiment(t, "tuning")
	t.Log(o.Lines())
	if *o.Ranges[0].Start != 0.6 || *o.Ranges[1].Start != 0.2 || o.Objective != Average || o.Tuned.Mean < 0.78 {
		t.Error("want an average of at least 0.78 on the fresh seed, from γ = 0.6 and a window of 0.2")
	}
}

// tunedExperiment tunes an experiment's first case.
func tunedExperiment(t *testing.T, name string, overrides ...string) *Outcome {
	t.Helper()
	s, err := spec.Load("../../../../experiments/"+name+".toml", overrides...)
	if err != nil {
		t.Fatal(err)
	}
	_, problems, err := Problems(s)
	if err != nil {
		t.Fatal(err)
	}
	o, err := problems[0].Run(t.Context(), ensemble.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// learnt returns the score, on so many fresh trajectories, of what the default budget finds.
func learnt(t *testing.T, name string, seed, states int, overrides ...string) float64 {
	t.Helper()
	overrides = append(overrides, fmt.Sprint("ensemble.seed=", seed), fmt.Sprint("ensemble.states=", states))
	o := tunedExperiment(t, name, overrides...)
	t.Logf("seed %d: %s goes from %v to %v", seed, o.Search(), o.Start, o.Tuned)
	return o.Tuned.Mean
}

// The optimum is 0.658.
func TestLearnsTheNetworkForNineSeedsInTen(t *testing.T) {
	var scores []float64
	for seed := range 10 {
		scores = append(scores, learnt(t, "network", seed, 50_000))
	}
	if slices.Sort(scores); scores[1] < 0.655 {
		t.Errorf("the averages are %.4f", scores)
	}
}

func TestLearnsAThousandWeights(t *testing.T) {
	score := learnt(t, "network", 0, 20_000, "parameters.W=0.3*random_array(1, 250, 2)",
		"parameters.b=0.3*random_array(2, 250)", "parameters.v=0.3*random_array(3, 250)")
	if score < 0.65 {
		t.Errorf("the average is %.4f", score)
	}
}

// The best flat pulse misses by 0.04. The seeds end on different tops, and each must miss ten times less.
func TestLearnsARobustPulse(t *testing.T) {
	for seed := range 5 {
		if score := learnt(t, "robust-pulse", seed, 4000); score < 0.996 {
			t.Errorf("the fidelity is %.5f", score)
		}
	}
}

// The best low-pass filter averages 0.867.
func TestLearnsARecurrentController(t *testing.T) {
	if score := learnt(t, "recurrent", 1, 20_000); score < 0.87 {
		t.Errorf("the average is %.4f", score)
	}
}

// The rule that comes to mind is a π pulse after each click, as fast as the range allows. From zeros the search
// finds that pulse, but leaves ripples after it, which cost up to 0.01.
func TestLearnsThroughClicks(t *testing.T) {
	const text = `
parameters.pulse = "zeros(30)"
system = { qubits = 1, H0 = 0, L = "a(1)", detection = "counting", F0 = "X(1)" }
ensemble = { initial = "basis(0)", states = 20000 }
simulation.duration = 6
output.target = "basis(1)"
tune = { objective = "average", parameters.pulse = [-4, 4] }

[controller]
law = "program"
period = 0.05
memory.age = 0
program = "age = if(clicks > 0, 1, min(age + 1, 30)); f = pulse[age]"`
	fromZeros, _ := tuned(t, text)
	fromRule, _ := tuned(t, text, "parameters.pulse=each(i = 1..30, 4*(i <= 8))", "tune.budget=1")
	got, rule := fromZeros[0].Tuned, *fromRule[0].Start
	t.Logf("it learns %v, and the rule gives %v", got, rule)
	if got.Mean < rule.Mean-0.015 {
		t.Error("the rule is far better")
	}
}
