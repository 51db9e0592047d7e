package fit

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/internal/numeric"
)

// The qubit is read every 2, and flipped after every fifth reading if that reports its ground state.
const pumpedQubit = `
parameters = { T1 = 40, e0 = 0.1, e1 = 0.2 }
system = { qubits = 1, H0 = 0, dissipators = ["sqrt(1/T1)*[[0, 1], [0, 0]]"] }
ensemble.initial = "basis(1)"
output.target = "basis(1)"
fit.parameters = { T1 = [2, 100], e0 = [0.001, 0.3], e1 = [0.001, 0.3] }

[[event]]
name = "m"
measure = "[[0, 0], [0, 1]]"
confusion = [["1 - e0", "e0"], ["e1", "1 - e1"]]
every = 2

[[event]]
name = "flip"
gate = "X(1)"
when = "outcome.m == 0"
every = 10
`

// chain is that qubit as a hidden Markov chain.
type chain struct{ t1, e0, e1 float64 }

func (c chain) shots(seed uint64, count, rounds int) [][]float64 {
	random, all := rand.New(rand.NewPCG(seed, 1)), make([][]float64, count)
	for i := range all {
		excited := true
		for round := range rounds {
			excited = excited && random.Float64() < math.Exp(-2/c.t1)
			one := excited && random.Float64() >= c.e1 || !excited && random.Float64() < c.e0
			all[i] = append(all[i], numeric.Indicator(one))
			if !one && round%5 == 4 {
				excited = !excited
			}
		}
	}
	return all
}

// logLikelihood is the forward algorithm.
func (c chain) logLikelihood(shots [][]float64) (sum float64) {
	for _, shot := range shots {
		ground, excited := 0.0, 1.0
		for round, outcome := range shot {
			fallen := excited * -math.Expm1(-2/c.t1)
			ground, excited = ground+fallen, excited-fallen
			if outcome == 1 {
				ground, excited = ground*c.e0, excited*(1-c.e1)
			} else {
				ground, excited = ground*(1-c.e0), excited*c.e1
			}
			if outcome == 0 && round%5 == 4 {
				ground, excited = excited, ground
			}
		}
		sum += math.Log(ground + excited)
	}
	return sum
}

func fitOutcomes(t *testing.T, shots [][]float64) *Outcome {
	t.Helper()
	o := Options{Record: record.Options{Shots: record.ByRows}, Workers: 1, Memory: 1e9}
	outcome := mustFit(t, pumpedQubit, o, Input{Path: writeShots(t, shots)})
	if err := outcome.Judge(t.Context()); err != nil {
		t.Fatal(err)
	}
	return outcome
}

func TestOutcomesGiveALifetimeAndReadoutErrors(t *testing.T) {
	const fits = 8
	truth := chain{t1: 12, e0: 0.04, e1: 0.08}
	values := map[string]float64{"parameters.T1": truth.t1, "parameters.e0": truth.e0, "parameters.e1": truth.e1}
	var scores []float64
	for seed := range uint64(fits) {
		shots := truth.shots(seed, 1000, 25)
		o := fitOutcomes(t, shots)
		requireTruth(t, o, values)
		requireLikelihood(t, o, chain{t1: o.X[0], e0: o.X[1], e1: o.X[2]}.logLikelihood(shots))
		for key, want := range values {
			value, uncertainty := estimate(t, o, key)
			scores = append(scores, (value-want)/uncertainty)
		}
		if warnings := o.Warnings(); warnings != nil || o.Verdict.Tests < 50 {
			t.Errorf("a right model had %d tests, and the warnings %q", o.Verdict.Tests, warnings)
		}
	}
	spread := stat.StdDev(scores, nil)
	t.Logf("the z-scores have the mean %.2f and the deviation %.2f", stat.Mean(scores, nil), spread)
	if !(math.Abs(spread-1) < 3.5/math.Sqrt(2*float64(len(scores)))) {
		t.Errorf("the z-scores have the deviation %g", spread)
	}
}

func TestOutcomesOfTwoKindsOfShotAreNotWhite(t *testing.T) {
	slow, fast := chain{t1: 60, e0: 0.04, e1: 0.03}, chain{t1: 5, e0: 0.04, e1: 0.03}
	o := fitOutcomes(t, append(slow.shots(1, 300, 25), fast.shots(2, 300, 25)...))
	warnings := strings.Join(o.Warnings(), "\n")
	if !strings.Contains(warnings, "does not describe outcome.m in the record") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestTheTimesOfAMeasurementCannotBeFitted(t *testing.T) {
	text := strings.Replace(pumpedQubit, "[[event]]", "fit.event.m.every = [1, 3]\n[[event]]", 1)
	_, err := prepare(t, text, Options{Workers: 1, Memory: 1e9}, Input{Path: writeFile(t, "m.csv", "m\n1\n0\n")})
	if err == nil || !strings.Contains(err.Error(), "fit no measurement's at or every") {
		t.Errorf("got %v", err)
	}
}
