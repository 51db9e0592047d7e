package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/physics/operator"
)

// populations saves the weight of each of the qutrit's levels, as p0, p1 and p2.
func populations() edit {
	return observing(
		model.Observable{Name: "p0", Operator: model.Dense(operator.Diagonal(1, 0, 0))},
		model.Observable{Name: "p1", Operator: model.Dense(operator.Diagonal(0, 1, 0))},
		model.Observable{Name: "p2", Operator: model.Dense(operator.Diagonal(0, 0, 1))})
}

func TestFreeEvolutionCollapsesByBornsRule(t *testing.T) {
	weights := []float64{4.0 / 29, 9.0 / 29, 16.0 / 29}
	for _, method := range bothMethods() {
		o := simulate(t,
			compile(t, qutrit(), under("off"), from(2, 3i, -4), populations(), grid(method, 0.001, 12, 0.5)), 4096)
		for a, weight := range weights {
			name := fmt.Sprint("p", a)
			for _, time := range []int{1, 4, o.last()} {
				agree(t, fmt.Sprint(method, " ", name), o.mean(name, time), exactly(weight), 0)
			}
			ended := o.values(name, o.last())
			for i, p := range ended {
				ended[i] = math.Floor(p + 0.001)
			}
			agree(t, fmt.Sprint(method, " ends in ", name), summarise(ended), exactly(weight), 0)
		}
	}
}

func TestLevelsDecohereAtTheMeasuredRate(t *testing.T) {
	for _, method := range bothMethods() {
		for _, efficiency := range []float64{1, 0.4} {
			o := simulate(t, compile(t, qutrit(), under("off"), eta(efficiency), from(1, 1, 1),
				populations(), grid(method, 0.0005, 0.3, 0.3)), 4096)
			for other, gap := range map[string]float64{"p0": 3, "p2": 1} {
				roots := o.values("p1", 1)
				for i, p := range o.values(other, 1) {
					roots[i] = math.Sqrt(roots[i] * p)
				}
				agree(t, fmt.Sprint(method, " at η = ", efficiency, " with ", other), summarise(roots),
					exactly(math.Exp(-efficiency*gap*gap*0.3/2)/3), 0)
			}
		}
	}
}

func recording() edit { return keeping(model.Output{Traces: math.MaxInt32, Record: true}) }

func (o outcome) records() []Record {
	var all []Record
	for _, b := range o.blocks {
		all = append(all, b.Records...)
	}
	return all
}

// currents returns y(T)/T of a loop for every trajectory.
func (o outcome) currents(k int) []float64 {
	var all []float64
	for _, r := range o.records() {
		all = append(all, stat.Mean(r.DY[k], nil)/o.plan.Setup.Simulation.Dt)
	}
	return all
}

func TestRecordOfAnEigenstate(t *testing.T) {
	const duration, level = 2.0, 2.0
	for _, method := range bothMethods() {
		for _, efficiency := range []float64{1, 0.25} {
			currents := simulate(t, compile(t, qutrit(), under("off"), eta(efficiency), from(0, 1, 0),
				recording(), grid(method, 0.01, duration, duration)), 4096).currents(0)
			want := 2 * math.Sqrt(efficiency) * level
			agree(t, "mean", summarise(currents), exactly(want), 0)
			for i, c := range currents {
				currents[i] = (c - want) * (c - want)
			}
			agree(t, "variance", summarise(currents), exactly(1/duration), 0)
		}
	}
}

func TestIdealControllerRarelyTurnsOnFromBelow(t *testing.T) {
	// V starts at δ − γ. It is a martingale, so it reaches δ − γ/2 with at most this probability; with only two levels
	// in play, the bound is met but for the overshoot of a step.
	const delta, g = 3.0, 0.6
	bound, upper := 1-g/(2*delta-g), (delta-g)/delta
	o := simulate(t, compile(t, qutrit(), gamma(g),
		from(complex(math.Sqrt(1-upper), 0), complex(math.Sqrt(upper), 0), 0), grid("rouchon", 1e-4, 1.5, 1.5)), 4096)
	var turned []float64
	for _, b := range o.blocks {
		for _, switches := range b.Switches[0] {
			turned = append(turned, float64(min(switches, 1)))
		}
	}
	got := summarise(turned)
	if got.mean > bound+4*got.sem || got.mean < bound-0.01-4*got.sem {
		t.Errorf("turned on with probability %v, against the bound %.4f", got, bound)
	}
}

func TestUnmonitoredDecayIgnoresEfficiency(t *testing.T) {
	for _, method := range bothMethods() {
		for _, efficiency := range []float64{0.3, 1} {
			o := simulate(t, compile(t, oneLoop(times(0, pauliZ()), pauliZ(), nil), under("off"), eta(efficiency),
				decaying(lowering()), from(1, 0), grid(method, 0.001, 2, 1)), 2048)
			for time := 1; time <= 2; time++ {
				agree(t, fmt.Sprint(method, " at η = ", efficiency), o.mean("fidelity", time),
					exactly(1-math.Exp(-float64(time))), 0)
			}
		}
	}
}

func TestAnOffsetChangesOnlyTheSignal(t *testing.T) {
	shifted := qutrit()
	shifted.Model.H0 = model.Dense(shifted.Model.H0.Matrix().Shift(100))
	shifted.Model.Loops[0].L = model.Dense(shifted.Model.Loops[0].L.Matrix().Shift(100))
	for _, method := range bothMethods() {
		for _, efficiency := range []float64{1, 0.5} {
			edits := []edit{eta(efficiency), reading("window", 0.2), grid(method, 0.001, 2, 2)}
			want, got := simulate(t, compile(t, qutrit(), edits...), 64), simulate(t, compile(t, shifted, edits...), 64)
			for name, offset := range map[string]float64{
				"fidelity": 0, "control": 0, "signal": 200, "estimate": 200, "energy": 100,
			} {
				for i, value := range want.values(name, 1) {
					near(t, name, got.values(name, 1)[i], value+offset, 1e-7)
				}
			}
		}
	}
}

func TestAPureStateIsTheSameAsAMatrix(t *testing.T) {
	for _, method := range bothMethods() {
		edits := []edit{reading("window", 0.2), grid(method, 0.001, 3, 3)}
		vector := compile(t, twisted(5), edits...)
		plan := *vector.plan
		plan.Density = true
		if vector.plan.Density {
			t.Fatal("the pure start was not a vector")
		}
		want := simulate(t, vector, 64).values("energy", 1)
		for i, got := range simulate(t, Compile(&plan), 64).values("energy", 1) {
			near(t, "energy", got, want[i], 1e-9)
		}
	}
}

// validStates fails unless the one trajectory's density matrix has trace 1, is Hermitian and is positive at every saved
// time.
func validStates(t *testing.T, p *ClosedLoop) {
	t.Helper()
	for entries := range slices.Chunk(simulate(t, p, 1).blocks[0].StateSum, p.plan.Dim()*p.plan.Dim()) {
		rho := square(entries...)
		near(t, "trace", real(rho.Trace()), 1, 1e-12)
		near(t, "non-Hermitian part", rho.Sub(rho.Dag()).MaxAbs(), 0, 1e-14)
		near(t, "negative eigenvalue", min(rho.Eigenvalues()[0], 0), 0, 1e-12)
	}
}

func TestTenMillionStepsLeaveAValidState(t *testing.T) {
	for _, method := range bothMethods() {
		t.Run(method, func(t *testing.T) {
			t.Parallel()
			validStates(t, compile(t, qutrit(), under("on"), eta(0.5),
				keeping(model.Output{MeanState: true}), grid(method, 1e-4, 1000, 100)))
		})
	}
}

func TestACoarseStepWarnsAndLeavesValidStates(t *testing.T) {
	for _, method := range bothMethods() {
		for _, efficiency := range []float64{1, 0.5} {
			p := compile(t, qutrit(), eta(efficiency), keeping(model.Output{MeanState: true}),
				grid(method, 0.5, 500, 5))
			warnings := fmt.Sprint(p.plan.Warnings,
				theory.Check(p.plan).Warnings)
			if !strings.Contains(warnings, "dt") {
				t.Errorf("%s: no warning about dt in %s", method, warnings)
			}
			validStates(t, p)
		}
	}
}

func TestAnOverflowIsAnError(t *testing.T) {
	p := compile(t, oneLoop(pauliZ(), times(1e50, pauliZ()), nil), under("off"), grid("rouchon", 1, 100, 100))
	_, err := new(Worker).Run(t.Context(), []*ClosedLoop{p}, 0, 16, nil)
	if err == nil ||
		!strings.Contains(err.Error(), "stopped being finite") {
		t.Errorf("got %v", err)
	}
}
