package engine

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// stepBias allows for rouchon's error of first order, which is below ‖L‖²dt in these tests.
const stepBias = 0.002

// matchesMasterEquation compares an ensemble's means with ρ′ = −i[H, ρ] + ΣD[c]ρ, on random observables.
func matchesMasterEquation(t *testing.T, setup model.Setup, method string, h *matrix, jumps ...*matrix) {
	t.Helper()
	n := h.Dim()
	ket := randomMatrix(n, 20).Data()[:n]
	var probes []model.Observable
	for i := range uint64(4) {
		probes = append(probes, model.Observable{
			Name: fmt.Sprint("probe", i), Operator: model.Dense(randomHermitian(n, 21+i)),
		})
	}
	dt := map[string]float64{"rouchon": 0.001, "split": 0.005}[method]
	o := simulate(t, compile(t, setup, from(ket...), observing(probes...), grid(method, dt, 0.8, 0.4)), 4096)
	for time := 1; time <= 2; time++ {
		rho := lindblad(h, jumps, projector(ket...), 0.4*float64(time))
		for _, probe := range probes {
			agree(t, fmt.Sprint(method, " ", probe.Name, " at time ", time), o.mean(probe.Name, time),
				exactly(mean(probe.Operator.Matrix(), rho)), stepBias)
		}
	}
}

// matchesLindblad does that for a setup with every drive on.
func matchesLindblad(t *testing.T, setup model.Setup, method string) {
	t.Helper()
	h, jumps := setup.Model.H0.Matrix(), matrices(setup.Model.Dissipators)
	for _, loop := range setup.Model.Loops {
		h, jumps = h.Add(loop.F0.Matrix()), append(jumps, loop.L.Matrix())
	}
	matchesMasterEquation(t, edited(setup, under("on")), method, h, jumps...)
}

func TestDrivenMeanSolvesLindblad(t *testing.T) {
	for _, method := range bothMethods() {
		for _, efficiency := range []float64{1, 0.3} {
			for _, jumps := range [][]*matrix{nil, {times(0.6, randomMatrix(4, 30)), times(0.3, randomMatrix(4, 31))}} {
				t.Run(fmt.Sprint(method, ",", efficiency, ",", len(jumps)), func(t *testing.T) {
					t.Parallel()
					matchesLindblad(t, edited(twisted(4), eta(efficiency), decaying(jumps...)), method)
				})
			}
		}
	}
}

func TestOtherMeasurementsSolveLindblad(t *testing.T) {
	leaky := loops(func(l *model.Loop) { l.L = model.Dense(randomMatrix(3, 32)) })
	for _, efficiency := range []float64{1, 0.5} {
		matchesLindblad(t, edited(twisted(3), eta(efficiency), leaky), "rouchon")
		matchesLindblad(t, edited(twisted(3), eta(efficiency), leaky, counting()), "rouchon")
	}
}

func TestSeveralChannelsSolveLindblad(t *testing.T) {
	unequal := func(s *model.Setup) { s.Model.Loops[0].Efficiency, s.Model.Loops[1].Efficiency = 0.8, 0.3 }
	matchesLindblad(t, edited(clashing(), unequal), "rouchon")
	for _, method := range bothMethods() {
		matchesLindblad(t, edited(parities(), unequal), method)
	}
}

func TestDirectFeedbackSolvesItsMasterEquation(t *testing.T) {
	try := func(setup model.Setup, method string, efficiency float64) {
		l, f := setup.Model.Loops[0].L.Matrix(), times(0.8, randomHermitian(3, 33))
		setup = edited(setup, under("direct"), eta(efficiency), loops(func(l *model.Loop) { l.F0 = model.Dense(f) }))
		h := setup.Model.H0.Matrix().Add(times(0.5, l.Dag().Mul(f).Add(f.Mul(l))))
		matchesMasterEquation(t, setup, method, h, l.Sub(f.Scale(1i)), times(math.Sqrt((1-efficiency)/efficiency), f))
	}
	for _, efficiency := range []float64{1, 0.5} {
		for _, method := range bothMethods() {
			try(twisted(3), method, efficiency)
		}
		try(edited(twisted(3), loops(func(l *model.Loop) { l.L = model.Dense(times(0.7, randomMatrix(3, 34))) })),
			"rouchon", efficiency)
	}
}

// With L = 0 on the levels that matter nothing is random, so one trajectory is the solution itself.
func TestDecayOfALargeSystem(t *testing.T) {
	const n, duration = largestExactDecay + 1, 0.5
	jumps, h := []*matrix{times(0.5, randomMatrix(n, 35)), times(0.4, randomMatrix(n, 36))}, randomHermitian(n, 37)
	ket := randomMatrix(n, 38).Data()[:n]
	want := lindblad(h, jumps, projector(ket...), duration)
	miss := func(dt float64) float64 {
		p := compile(t, oneLoop(h, operator.Identity(n), nil), under("off"), decaying(jumps...), from(ket...),
			keeping(model.Output{MeanState: true}), grid("split", dt, duration, duration))
		return square(simulate(t, p, 1).blocks[0].StateSum[n*n:]...).Sub(want).Norm()
	}
	coarse, fine := miss(0.01), miss(0.005)
	near(t, "error", coarse, 0, 1e-5)
	near(t, "ratio of the errors at dt and dt/2", coarse/fine, 4, 0.1)
}

func TestADecayingQubitClicksAtExponentialTimes(t *testing.T) {
	const rate, dt = 2.0, 0.002
	for _, efficiency := range []float64{1, 0.6} {
		o := simulate(t, compile(t, oneLoop(pauliZ(), times(math.Sqrt(rate), lowering()), nil),
			under("off"), counting(), eta(efficiency),
			from(1, 0), recording(), grid("rouchon", dt, 2, 2)), 4096)
		for _, steps := range []int{50, 200, 500, 1000} {
			var clicked []float64
			for _, r := range o.records() {
				first := slices.Index(r.DY[0], 1)
				if slices.Contains(r.DY[0][first+1:], 1) {
					t.Fatal("one excitation gave two clicks")
				}
				clicked = append(clicked, slices.Max(r.DY[0][:steps]))
			}
			agree(t, fmt.Sprint("clicked within ", steps), summarise(clicked),
				exactly(efficiency*-math.Expm1(-rate*dt*float64(steps))), stepBias)
		}
	}
}

func TestAnEigenstateClicksAtItsRate(t *testing.T) {
	l := operator.Diagonal(0, 2, 2.5)
	for _, efficiency := range []float64{1, 0.4} {
		o := simulate(t, compile(t, oneLoop(l, l, qutrit().Model.Loops[0].F0.Matrix()),
			counting(), eta(efficiency), reading("ergodic", 0), delayed(3),
			from(0, 1, 0), recording(), grid("rouchon", 0.005, 3, 3)), 4096)
		agree(t, "rate", summarise(o.currents(0)), exactly(4*efficiency), 0)
		agree(t, "estimate", o.mean("estimate", 1), exactly(4), 0)
	}
}

// With L = I nothing is random. Drives that do not commute keep the error of second order only if the second half of a
// step takes them in reverse.
func TestSeveralDrivesAreOfSecondOrder(t *testing.T) {
	const n = 3
	h, a, b := randomHermitian(n, 40), times(2, randomHermitian(n, 41)), times(2, randomHermitian(n, 42))
	ket := randomMatrix(n, 43).Data()[:n]
	want := around(evolution(h.Add(a).Add(b), 1), projector(ket...))
	setup := model.Setup{Model: model.Model{H0: model.Dense(h), Loops: []model.Loop{
		{Name: "a", L: model.Dense(operator.Identity(n)), F0: model.Dense(a)}, {
			Name: "b", L: model.Dense(operator.Identity(n)), F0: model.Dense(b),
		},
	}}}
	miss := func(dt float64) float64 {
		p := compile(t, setup, under("on"), from(ket...),
			keeping(model.Output{MeanState: true}), grid("split", dt, 1, 1))
		return square(simulate(t, p, 1).blocks[0].StateSum[n*n:]...).Sub(want).Norm()
	}
	near(t, "ratio of the errors at dt and dt/2", miss(0.02)/miss(0.01), 4, 0.1)
}
