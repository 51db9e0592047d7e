package engine_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// These tests are of the table [filter] in a replay.

// slowQubit would take samples of 0.5 in one ordinary step each, and as vectors.
const slowQubit = `
system = { qubits = 1, H0 = 0, L = "0.01*Z(1)" }
controller = { law = "program", period = 0.5, memory.x = 0, program = "x = expect(X(1))" }
ensemble.initial = "vector(1, 1)"
simulation = { duration = 1.5, dt = 0.5, save_every = 0.5 }
`

func replayPlan(t *testing.T, text string, replay model.Replay, overrides ...string) *model.Plan {
	t.Helper()
	s, err := spec.Parse("s.toml", []byte(text), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	setup, err := seal.Setup(s.Points[0])
	replay.Controlled = []bool{false}
	setup.Replay, setup.Matrices = &replay, true
	plan, failure := seal.Prepare(s.Points[0], setup)
	if err = errors.Join(err, failure); err != nil {
		t.Fatal(err)
	}
	return plan
}

// lastOf replays one shot, and returns an observable at its end.
func lastOf(t *testing.T, plan *model.Plan, name string, dy ...float64) []float64 {
	t.Helper()
	block, err := engine.Compile(plan).Replay(t.Context(), engine.Record{DY: [][]float64{dy}}, 0)
	if err != nil {
		t.Fatal(err)
	}
	return block.Values(plan.SavedTimes()-1, slices.Index(engine.Observables(plan), name))
}

func TestAReplayFeedsTheFilter(t *testing.T) {
	plan := replayPlan(t, watchedQubit, model.Replay{}, "filter.system.efficiency=0.36", "simulation.duration=0.03")
	allNear(t, "the filter's Z", lastOf(t, plan, "memory.z", 0.1, -0.05, 0.2), []float64{math.Tanh(2 * 0.6 * 0.25)}, 1e-9)
}

// Under L = (a + ib)Z and H0 = hZ, ⟨X⟩ is cos(2by − 2ht)/cosh(2ay). The filter's state stays pure.
func TestAFilterTakesLongSamplesByTheirMaps(t *testing.T) {
	const a, b, h, y, time = 0.7, 0.4, 1.3, 0.6, 1.5
	believed := []string{fmt.Sprintf("filter.system.L=(%v + %vi)*Z(1)", a, b), fmt.Sprintf("filter.system.H0=%v*Z(1)", h)}
	want := math.Cos(2*b*y-2*h*time) / math.Cosh(2*a*y)
	for _, replay := range []model.Replay{{Mapped: true}, {Mapped: true, StepsPerSample: 1}, {Predict: true}} {
		plan := replayPlan(t, slowQubit, replay, believed...)
		if !plan.Setup.Mapped() || plan.Filter().Setup.Replay.Predict {
			t.Errorf("%+v: the samples take no maps, or the filter predicts them", replay)
		}
		allNear(t, "the filter's X", lastOf(t, plan, "memory.x", 0.9, -0.7, 0.4), []float64{want}, 1e-9)
	}
}

// A sample leaves out the noise within it, so a filter that turns during one is left mixed, as a system would be.
func TestSamplesMayBeLongForTheFilterAlone(t *testing.T) {
	dy := []float64{0.9, -0.7, 0.4}
	if replayPlan(t, slowQubit, model.Replay{}, trueFilter).Setup.Mapped() {
		t.Error("short samples take their maps")
	}
	plan := replayPlan(t, slowQubit, model.Replay{}, "filter.system.L=Z(1)", "filter.system.H0=4*Y(1)")
	alone := replayPlan(t, slowQubit, model.Replay{}, "system.L=Z(1)", "system.H0=4*Y(1)")
	if !plan.Setup.Mapped() || !alone.Setup.Mapped() {
		t.Fatal("long samples take no maps")
	}
	allNear(t, "the filter's X", lastOf(t, plan, "memory.x", dy...), lastOf(t, alone, "memory.x", dy...), 1e-9)

	given := replayPlan(t, slowQubit, model.Replay{StepsPerSample: 1}, "filter.system.L=Z(1)", "filter.system.H0=4*Y(1)")
	failsWith(t, errors.New(strings.Join(given.Warnings, "\n")), "in [filter], dt = 0.5 is too coarse")
}

func TestAPulseInTheFiltersModelIsFollowedWithinASample(t *testing.T) {
	plan := replayPlan(t, slowQubit, model.Replay{}, "filter.system.H0=(0.6 < t < 0.7)*Z(1)")
	allNear(t, "the filter's X", lastOf(t, plan, "memory.x", 0, 0, 0), []float64{math.Cos(0.2)}, 1e-9)
}

func TestAFilterMayPutTheMapOutOfReach(t *testing.T) {
	plan := replayPlan(t, slowQubit, model.Replay{}, "filter.system.qubits=6", "filter.ensemble.initial=mixed",
		"filter.system.L=prod(i = 1..6, X(i) + Z(i))/8", "filter.system.H0=4*Y(1)")
	if plan.Setup.Mapped() || plan.StepsPerSample() == 1 || plan.Filter().StepsPerSample() != plan.StepsPerSample() {
		t.Errorf("got %+v", plan.Setup.Replay)
	}
	failsWith(t, errors.New(strings.Join(plan.Warnings, "\n")), "out of reach…with that of [filter]")
}

func TestAReplayNamesTheClickThatItsFilterCannotGive(t *testing.T) {
	for _, replay := range []model.Replay{{StepsPerSample: 1}, {Mapped: true, MostClicks: 1}} {
		plan := replayPlan(t, slowQubit, replay, "system.detection=counting", "filter.system.L=ketbra(1, 0, 1)")
		_, err := engine.Compile(plan).Replay(t.Context(), engine.Record{DY: [][]float64{{1, 0, 1}}}, 0)
		failsWith(t, err, "sample 3: the model of [filter] cannot give this click…filter.system.dark_rate")
	}
}
