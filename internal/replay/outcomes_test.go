package replay

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/spec"
)

// readout measures whether a qubit is in basis(1), and misreads it.
const readout = `
output.target = "basis(0)"
[[event]]
name = "m"
measure = "[[0, 0], [0, 1]]"
confusion = [[0.9, 0.1], [0.25, 0.75]]
every = 0.5
`

const decaying = `system = { qubits = 1, H0 = "0.7*X(1)", dissipators = ["[[0, 0.6], [0, 0]]"] }`

func decayingQubit(watched ...channel) qubit {
	decay := channel{l: constant(matrix{{0, 0.6}, {0, 0}})}
	return qubit{h: constant(matrix{{0, 0.7}, {0.7, 0}}), channels: append(watched, decay), step: 0.005}
}

func reported(rho matrix, outcome int) matrix {
	chances := [2][2]complex128{{0.9, 0.1}, {0.25, 0.75}}
	return matrix{{chances[0][outcome] * rho[0][0], 0}, {0, chances[1][outcome] * rho[1][1]}}
}

func TestEveryLayoutOfOutcomesGivesTheirChance(t *testing.T) {
	var want []ending
	for _, shot := range [][]int{{1, 0, 1}, {0, 0, 1}} {
		rho := start()
		for _, outcome := range shot {
			rho = reported(decayingQubit().evolve(rho, 0, 0.5, nil), outcome)
		}
		want = append(want, endingOf(rho))
	}
	for table, o := range map[string]record.Options{
		"1,0,1\n0,0,1\n":                                                      {Shots: record.ByRows},
		"shot,a,b,c\n7,1,0,1\n8,0,0,1\n":                                      {Shots: record.ByRows},
		"1,0\n0,0\n1,1\n":                                                     {Shots: record.ByColumns},
		"t,a,b\n0.5,1,0\n1,0,0\n1.5,1,1\n":                                    {Shots: record.ByColumns},
		"shot,round,m\n0,0,1\n0,1,0\n0,2,1\n1,0,0\n1,1,0\n1,2,1\n":            {},
		"run,bit\n0,1\n1,0\n0,0\n1,0\n0,1\n1,1\n":                             {ShotColumn: "run", Outcomes: []string{"bit"}},
		"shot,m\n0,True\n0,False\n0,True\n1,False\n1,False\n1,True\n":         {},
		"time,outcome\n500,1\n1000,0\n1500,1\n500,0\n1000,0\n1500,1\n":        {TimeScale: 1e-3},
		"t,outcome.m\n0,\n0.5,1\n1,0\n1.5,1\n0,-1\n0.5,0\n1,0\n1.5,1\n":       {},
		"t,m\n.5,1\n.75,\n1,0\n1.25,\n1.5,1\n.5,0\n.75,\n1,0\n1.25,\n1.5,1\n": {},
	} {
		got := endings(t, open(t, decaying+readout, table, o))
		if len(got) != len(want) {
			t.Fatalf("%q has %d shots", table, len(got))
		}
		for shot := range got {
			got[shot].near(t, table, want[shot], 1e-8)
		}
	}
}

func TestARowMayHoldEachMeasurementOfAShot(t *testing.T) {
	once := strings.Replace(readout, "every = 0.5", "at = 0", 1)
	second := strings.NewReplacer(`output.target = "basis(0)"`, "", `"m"`, `"late"`, "at = 0", "at = 0.8").Replace(once)
	j := open(t, decaying+once+second, "outcome.late,outcome.m\n0,1\n1,1\n", record.Options{Shots: record.ByRows})
	for shot, got := range endings(t, j) {
		got.near(t, "", endingOf(reported(decayingQubit().evolve(reported(start(), 1), 0, 0.8, nil), shot)), 1e-8)
	}
}

func TestOutcomesBesideLongSamplesTakeTheExactMap(t *testing.T) {
	const table = "time,dy,outcome.m\n0,0.3,\n0.25,-0.6,\n0.5,0.1,1\n0.75,0.4,\n"
	q, rho := decayingQubit(channel{l: constant(matrix{{1, 0}, {0, -1}}), efficiency: 1}), start()
	for i, dy := range []float64{0.3, -0.6, 0.1, 0.4} {
		if i == 2 {
			rho = reported(rho, 1)
		}
		rho = q.given(rho, 0, 0.25, []float64{dy})
	}
	system := strings.Replace(decaying, "{", `{ L = "Z(1)",`, 1) + readout
	for last, want := range map[string]matrix{"": rho, "1,,0\n": reported(rho, 0)} {
		j := open(t, system, table+last, record.Options{})
		if !prepared(t, j, false).Setup.Mapped() {
			t.Error("the samples do not take their maps")
		}
		endings(t, j)[0].near(t, fmt.Sprintf("with the last row %q", last), endingOf(want), 1e-6)
	}
}

// The map alone never leaves the diagonal, but the measurement does.
func TestAMapKeepsTheCoherenceThatAnOutcomeMakes(t *testing.T) {
	const system = `system = { qubits = 1, H0 = 0, L = "Z(1)" }
case = [{ name = "up", ensemble.initial = "basis(0)" }]
[[event]]
name = "m"
measure = "X(1)"
at = 0.5`
	j := open(t, system, "time,dy,m\n0,0.3,\n0.5,-0.6,1\n", record.Options{})
	j.UseMaps()
	q := qubit{constant(matrix{}), []channel{{l: constant(matrix{{1, 0}, {0, -1}}), efficiency: 1}}, 0.002}
	before := q.given(matrix{{1, 0}, {0, 0}}, 0, 0.5, []float64{0.3})
	want := q.given(start().mul(before).mul(start()), 0, 0.5, []float64{-0.6})
	endings(t, j)[0].near(t, "", endingOf(want), 1e-6)
}

// The state stays on the diagonal of L, where several steps have no error, unless a gate takes it elsewhere.
func TestOutcomesBesideSamplesOfSeveralSteps(t *testing.T) {
	system := `system = { qubits = 1, H0 = 0, L = "Z(1)" }` + readout + "[[event]]\nname = 'x'\ngate = 'X(1)'\nevery = 0.5"
	j := open(t, system, "time,dy,outcome.m\n0,0.3,\n0.5,-0.6,1\n1,,0\n", record.Options{})
	j.steppings[j.Points[0]] = stepping{perSample: 5}
	weight := func(level, dy float64) float64 { return math.Exp(2*level*dy - 1) }
	up := 0.5 * weight(1, 0.3) * 0.1 * weight(-1, -0.6) * 0.25
	down := 0.5 * weight(-1, 0.3) * 0.75 * weight(1, -0.6) * 0.9
	endings(t, j)[0].near(t, "", ending{math.Log(up + down), 0, 0, (up - down) / (up + down)}, 1e-9)
}

// faultOf returns why a table cannot be replayed.
func faultOf(t *testing.T, system, table string, o record.Options) error {
	t.Helper()
	s, err := spec.Parse("qubit.toml", []byte(idleQubit+"controller.law = 'off'\n"+system))
	path := filepath.Join(t.TempDir(), "record.csv")
	if err != nil || os.WriteFile(path, []byte(table), 0o666) != nil {
		t.Fatal(err)
	}
	j, err := New(t.Context(), s, Choice{All: true}, path, o)
	if err != nil {
		return err
	}
	defer j.Close()
	loops := []*engine.ClosedLoop{engine.Compile(prepared(t, j, false))}
	_, err = new(engine.Worker).Replay(t.Context(), loops, j, 0, j.Count(), nil)
	if err == nil {
		return nil
	}
	return j.Explain(err)
}

func TestAnOutcomeThatCannotBeHasItsPlace(t *testing.T) {
	const still = `system = { qubits = 1, H0 = 0 }`
	perfect := strings.Replace(readout, "confusion", "#", 1)
	watched := `system = { qubits = 1, H0 = 0, L = "Z(1)" }` + readout
	again := readout + "[[event]]\nname = 'n'\nmeasure = 'Z(1)'\nevery = 0.5\nwhen = 'outcome.m == 1'"
	rows := record.Options{Shots: record.ByRows}
	for _, c := range []struct {
		system, table string
		o             record.Options
		want          string
	}{
		{still + perfect, "1,1,1\n1,1,0\n", rows,
			"line 2 (shot 1, round 3): outcome.m at t = 1.5 is 0, which the model cannot"},
		{still + readout, "1,1,1\n1,2,0\n", rows, "line 2 (shot 1, round 2): outcome.m at t = 1 is 2, but the event reports"},
		{still + readout, "m\n1\n0.5\n", record.Options{},
			"line 3 (row 2): outcome.m at t = 1 is 0.5, but the event reports"},
		{still + readout, "1,-1,1\n1,1,0\n", rows, "(shot 0, round 2): outcome.m at t = 1 is empty, text or -1"},
		{still + again, "m,n\n1,0\n0,1\n", record.Options{},
			"line 3 (row 2): outcome.n at t = 1 is 1, but event.n.when leaves"},
		{still + again, "m,n\n0,-1\n1,-1\n", record.Options{}, "line 3 (row 2): outcome.n at t = 1 is empty"},
		{still + readout, "t,m\n0,1\n0.5,1\n", record.Options{},
			"line 2 (row 1): outcome.m is 1, but the event does not happen"},
		{still + readout, "round,m\n1,1\n3,1\n2,1\n", record.Options{}, "line 3 (row 2): this is round 3, where 2 is due"},
		{still + readout, "t,m\n1,1\n1.5,1\n", record.Options{}, "so they miss a round of outcome.m"},
		{still + readout, "1,1,1\n", record.Options{Shots: record.ByRows, SampleTime: 1}, "leave --sample-time out"},
		{still + readout, "m\n1\n", record.Options{Scales: []string{"2"}}, "the spec has no detector"},
		{watched, "t,dy,m\n0,0,\n0.25,0,1\n0.5,0,1\n", record.Options{},
			"line 3 (row 2): outcome.m is 1, but the event does not"},
		{watched, "t,dy\n0,0\n0.25,0\n", record.Options{}, "there is no column outcome.m"},
		{watched, "1,1,1\n", rows, "cannot hold outcome.m beside other records"},
		{"sweep.event.m.at = [0.5, 1]\n" + still + readout, "m\n1\n", record.Options{}, "their times must be the same"},
	} {
		err := faultOf(t, c.system, c.table, c.o)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.table, err, c.want)
		}
	}
}
