package environment_test

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/environment"
)

func echo(observations []float64) []float64 { return observations }

// With no detector to speak of, a qubit turns by the sum of its actions.
func TestAnActionActsForThePeriodThatItsRewardEnds(t *testing.T) {
	actions := []float64{1, -0.25, 2, 0.5}
	e := open(1, qubit, "system.H0=0", "system.L=1e-9*Z(1)", "ensemble.initial=basis(0)", "output.target=basis(1)",
		"simulation.duration=0.5", "observables.z=Z(1)", withProgram("f = clamp(external([t]), -2, 2)"))
	o, angle := must(e.Reset()), 0.0
	for k, action := range actions {
		if math.Abs(o.Observations[0]-0.1*float64(k+1)) > 1e-15 || o.Truncated {
			t.Fatalf("decision %d is at t = %v, truncated: %v", k, o.Observations[0], o.Truncated)
		}
		o, angle = must(e.Step([]float64{action})), angle+0.1*action
		want := math.Pow(math.Sin(angle), 2)
		if math.Abs(o.Rewards[0]-want) > 1e-7 || math.Abs(math.Abs(o.Reported[0])-math.Cos(2*angle)) > 1e-7 {
			t.Errorf("after action %d the reward is %v and z is %v, at the angle %v", k, o.Rewards, o.Reported, angle)
		}
	}
	if !o.Truncated {
		t.Error("the episode goes on beyond its duration")
	}
}

func TestEpisodesFollowFromTheSeedAndTheirNumbers(t *testing.T) {
	few, many := open(3, qubit), open(140, qubit)
	few.Seed(5)
	many.Seed(5)
	first, second := episode(few, echo), episode(few, echo)
	episode(many, constant(140, 1))
	// A step after the end is a reset.
	for k, o := range play(many, must(many.Step(make([]float64, 140))), echo) {
		want := second[k]
		if !slices.Equal(o.Observations[:3], want.Observations) || !slices.Equal(o.Rewards[:3], want.Rewards) {
			t.Fatalf("decision %d of the second episode depends on the other trajectories, or on the first episode", k)
		}
	}
	if slices.Max(second[0].Rewards) != 0 {
		t.Errorf("an episode starts with the rewards %v", second[0].Rewards)
	}
	few.Seed(6)
	seen := map[float64]bool{}
	for _, outcomes := range [][]environment.Outcome{first, second, episode(few, echo), episode(few, echo)} {
		for _, x := range outcomes[0].Observations {
			seen[x] = true
		}
	}
	if len(seen) != 12 {
		t.Errorf("two episodes of two seeds start with only %d different observations", len(seen))
	}
	few.Seed(5)
	if !reflect.DeepEqual(episode(few, echo), first) {
		t.Error("a seed does not give its first episode again")
	}
}

func TestWorkersChangeNoBit(t *testing.T) {
	const count = 300
	plan := must(planOf(true, qubit, "simulation.dt=1e-4", "simulation.duration=0.3"))
	alone := must(environment.New(plan, environment.Options{Count: count, Workers: 1}))
	shared := must(environment.New(plan, environment.Options{Count: count, Workers: 2}))
	if shared.Workers() != 2 || !reflect.DeepEqual(episode(alone, echo), episode(shared, echo)) {
		t.Errorf("%d workers give other bits than one", shared.Workers())
	}
}

func TestARefusedActionLeavesNoTrace(t *testing.T) {
	e, want := open(2, qubit), episode(open(2, qubit), echo)
	_, err := e.Step([]float64{0, 0})
	wantError(t, err, "call reset")
	got := episode(e, func(observations []float64) []float64 {
		for _, bad := range [][]float64{{1, math.NaN()}, {math.Inf(-1), 1}, {1, 1e200}, {1}} {
			_, err := e.Step(bad)
			if !errors.Is(err, environment.ErrAction) {
				t.Fatalf("the actions %v give the error %v", bad, err)
			}
		}
		return observations
	})
	if !reflect.DeepEqual(got, want) {
		t.Error("refused actions changed the episode")
	}
}

func TestAProgramsFaultEndsOnlyItsEpisode(t *testing.T) {
	for lines, subject := range map[string]string{
		"u = external([current]); x = sqrt(u); f = tanh(x)":          "x stopped being finite at t = 0.1",
		"x = log(f + 1); u = external([x > 0]); f = clamp(u, -2, 2)": "x stopped being finite at t = 0.2",
		"u = external([log(f + 1)]); f = clamp(u, -2, 2)":            "an observation of external(…) in u",
		"u = external([sqrt(f) > 1]); f = clamp(u, -2, 2)":           "depends on a value that is not a number",
		"u = external([lowpass(1/(f + 1), 1)]); f = clamp(u, -2, 2)": "the state of lowpass(…) in u",
	} {
		e := open(2, qubit, withProgram(lines))
		must(e.Reset())
		_, err := e.Step([]float64{1, -1})
		wantError(t, err, "controller.program", subject, "state 1")
		_, err = e.Step([]float64{1, 1})
		wantError(t, err, "call reset")
		episode(e, constant(2, 1))
	}
}

func TestADerivedObjectiveIsTakenOfEachTrajectory(t *testing.T) {
	for objective, effort := range map[string]float64{"z - 2*control": -1, "z + control^2": 0.25} {
		e := open(3, qubit, "observables.z=Z(1)", "derived.cost="+objective, "output.minimize=cost")
		for _, o := range episode(e, constant(3, 0.5))[1:] {
			if o.Rewards[2] != -(o.Reported[2] + effort) {
				t.Fatalf("%s: the reward is %v where z is %v", objective, o.Rewards[2], o.Reported[2])
			}
		}
		if (e.Warnings() != nil) != strings.Contains(objective, "^") {
			t.Errorf("%s has the warnings %q", objective, e.Warnings())
		}
	}
	e := open(1, qubit, "derived.cost=log(control)", "output.minimize=cost")
	must(e.Reset())
	_, err := e.Step([]float64{-1})
	wantError(t, err, "derived.cost", "not finite")
}

func TestWhatOnlyARunWouldSaveIsNamedAndLeftOut(t *testing.T) {
	const step = "simulation.dt=0.01"
	plain := open(2, qubit, step)
	e := open(2, qubit, step, "output.traces=1", "output.record=true", "output.mean_state=true",
		"output.steady_after=1", `output.spectra=["current"]`, "per_shot.peak=max(current)")
	want := []string{"an environment saves nothing, so it has no use for output.traces, output.record, " +
		"output.mean_state, output.steady_after, output.spectra, [per_shot]"}
	if !slices.Equal(e.Warnings(), want) || plain.Warnings() != nil {
		t.Errorf("the warnings are %q, and without those keys %q", e.Warnings(), plain.Warnings())
	}
	if !reflect.DeepEqual(episode(e, echo), episode(plain, echo)) {
		t.Error("those keys change the episode")
	}
}

func warningsOf(outcomes []environment.Outcome) (all []string) {
	for _, o := range outcomes {
		all = append(all, o.Warnings...)
	}
	return all
}

func TestWhatTheActionsOverdoIsWarnedOfOnce(t *testing.T) {
	free := withProgram("f = external([current])")
	oscillator := strings.Replace(qubit, "qubits = 1", "dims = [8]", 1)
	pushed := []string{"system.H0=0", "system.L=0.1*a(1)", "system.F0=a(1) + adag(1)", "ensemble.initial=basis(0)",
		"output.target=basis(0)"}
	for _, c := range []struct {
		e      *environment.Environment
		action float64
		want   string
	}{
		{open(2, qubit, free), -1, ""},
		{open(2, qubit, free), -1.5, "only for actions from -1 to 1"},
		{open(2, qubit, free, "simulation.dt=0.01"), 3, ""},
		{open(2, qubit), 30, ""},
		{open(2, oscillator, pushed...), 0.1, ""},
		{open(2, oscillator, pushed...), 2, "the top level of site 1"},
	} {
		got := warningsOf(episode(c.e, constant(2, c.action)))
		if len(got) != min(len(c.want), 1) || !strings.Contains(strings.Join(got, ""), c.want) {
			t.Errorf("the action %v gives the warnings %q, want %q", c.action, got, c.want)
		}
	}
}

func TestSpecsThatCannotBeEnvironmentsAreRefused(t *testing.T) {
	for override, want := range map[string]string{
		withProgram("f = external([t]) + external([t])"): "only once",
		withProgram("f = external(current, t)"):          "put all observations in one list",
		withProgram("f = external([t], 0)"):              "the number of actions 0 is out of range",
		withProgram("f = external([t], 2)"):              "ket of size 2",
		withProgram("f = external(Z(1))"):                "expect(A)",
		withProgram("f = external([expect(a(1))])"):      "real(…) and imag(…)",
		withProgram("f = external(zeros(5000))"):         "the limit is 4096",
		"system.H0=external([1])*Z(1)":                   "only in the text of controller.program",
		"simulation.duration=0.25":                       "is 2.5 periods",
		"simulation.duration=0.1":                        "at least 2",
		"simulation.method=exact":                        `to a caller, which the method "exact"`,
	} {
		_, err := planOf(true, qubit, override)
		wantError(t, err, want)
	}
	loops := strings.ReplaceAll(ruledLoops, "DECIDE", "u = external([a, b], 2)")
	_, err := planOf(true, loops, "loop.z.controller.program=f = external([t])")
	wantError(t, err, "loop.z.controller.period", "decide together")
	_, err = planOf(false, qubit)
	wantError(t, err, "s.toml:10", "controller.program", "only qcool.Env")
	_, err = environment.New(must(planOf(true, qubit, withProgram("f = 1"))), environment.Options{Count: 1})
	wantError(t, err, "no program calls external(…)")
	plan := must(planOf(true, qubit))
	_, err = environment.New(plan, environment.Options{Count: 1e9, Memory: 1e9})
	wantError(t, err, "of memory")
	_, err = new(engine.Worker).Run(t.Context(), []*engine.ClosedLoop{engine.Compile(plan)}, 0, 1, nil)
	wantError(t, err, "no caller answers external(…)")
}

// A qubit that takes one step a period, without Python and the pipes.
func BenchmarkDecision(b *testing.B) {
	const count = 1024
	e := open(count, qubit, "simulation.dt=0.1", "simulation.duration=50")
	actions := make([]float64, count)
	for i := range actions {
		actions[i] = float64(i%5) / 4
	}
	must(e.Reset())
	for b.Loop() {
		must(e.Step(actions))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/decision")
}
