package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// The first qubit is a coin. The gates early and late each flip a qubit of their own, which so bears witness to them.
const witnessed = `
system = { qubits = 3, H0 = "pi/4*X(1)" }
controller = { law = "program", period = 1, memory = { seen = 0 }, program = "seen = outcome.m == 1" }
ensemble = { initial = "basis(0, 0, 0)", states = 1 }
simulation = { duration = 30, save_every = 0.5 }
observables = { early = "num(2)", late = "num(3)" }
output.maximize = "late"
[[event]]
name = "early"
gate = "X(2)"
when = "outcome.m == 1"
[[event]]
name = "m"
measure = "num(1)"
[[event]]
name = "late"
gate = "X(3)"
when = "outcome.m == 1"
`

func traced(t *testing.T, overrides string) *results {
	t.Helper()
	s, err := spec.Parse("witnessed.toml", []byte(witnessed), strings.Fields(overrides)...)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	blocks, err := new(engine.Worker).Run(t.Context(), []*engine.ClosedLoop{engine.Compile(plan)}, 0, 1, nil)
	if err != nil {
		t.Fatal(err)
	}
	summary := &runner.Summary{N: 1}
	for time := 0.0; time <= plan.Setup.Simulation.Duration; time += plan.Setup.Simulation.SaveEvery {
		summary.Times = append(summary.Times, time)
	}
	for i, name := range engine.Observables(plan) {
		curve := runner.Curve{Observable: name}
		for at := range summary.Times {
			curve.Mean = append(curve.Mean, blocks[0].Values(at, i)[0])
		}
		summary.Curves = append(summary.Curves, curve)
	}
	described := folder.Describe(plan, theory.Check(plan))
	described.Label = s.Points[0].Label
	p := &point{Point: described, Summary: summary}
	points := func() []*spec.Point { return s.Points }
	return &results{points: []*point{p}, trace: &trace{Summary: summary, of: p}, specPoints: points}
}

// flips returns the times at which a witness changes.
func flips(r *results, name string) (times []float64) {
	values := r.trace.Curve(name).Mean
	for at := 1; at < len(values); at++ {
		if values[at] > 0.5 != (values[at-1] > 0.5) {
			times = append(times, r.trace.Times[at])
		}
	}
	return times
}

func TestTheTrajectoryShowsTheGatesThatActed(t *testing.T) {
	const remembering = "event.early.when=memory.seen event.late.when=memory.seen "
	for _, overrides := range []string{
		"", "event.m.at=0.5", "event.late.every=3", "event.early.when=outcome.m!=0", "event.late.when=t>20",
		remembering, remembering + "controller.delay=1", remembering + "controller.delay=0.5",
		remembering + "event.m.at=0.5",
	} {
		r := traced(t, overrides)
		gates := r.eventPanels()[1]
		for row, name := range []string{"early", "late"} {
			got, want := gates.Series[row].X, flips(r, name)
			if gates.Y.Categories[row] != name || !slices.Equal(got, want) {
				t.Errorf("with %q, %s is drawn at %v and acted at %v", overrides, name, got, want)
			}
		}
	}
}

// The outcome that the gate early reads is replaced before each save but the next, so no trace can tell of it.
func TestTheTrajectoryLeavesOutWhatWasNotSaved(t *testing.T) {
	r := traced(t, "simulation.save_every=3")
	panels := r.eventPanels()
	if !slices.Equal(panels[1].Y.Categories, []string{"late"}) {
		t.Errorf("the gates are %v", panels[1].Y.Categories)
	}
	got, want := panels[0].Series[0].Y, r.trace.Curve("outcome.m").Mean[1:]
	if !slices.Equal(got, want) {
		t.Errorf("the outcomes are %v, want %v", got, want)
	}
}

func TestOnlyALoopWithADetectorHasASignal(t *testing.T) {
	for overrides, want := range map[string]string{
		"": "[late outcome gates memory]", "system.L=0.1*Z(1)": "[late outcome gates signal memory]",
	} {
		var labels []string
		for _, panel := range traced(t, overrides).trajectory().Panels {
			labels = append(labels, panel.Y.Label)
		}
		if fmt.Sprint(labels) != want {
			t.Errorf("with %q the panels are %v", overrides, labels)
		}
	}
}
