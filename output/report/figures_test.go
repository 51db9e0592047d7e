package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/output"
)

func figuresOf(t *testing.T, s *sample) map[string]figure {
	t.Helper()
	r, err := read(s.save(t))
	if err != nil {
		t.Fatal(err)
	}
	figures := map[string]figure{}
	for _, f := range r.figures() {
		figures[f.name] = f
	}
	return figures
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-12) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func final(rate float64) float64 { return 1 - 0.6*math.Exp(-10*rate) }

func TestFiguresShowTheTablesInEveryFormat(t *testing.T) {
	for _, format := range []output.Format{output.Parquet, output.Arrow, output.CSV} {
		t.Run(string(format), func(t *testing.T) {
			s := newSample()
			s.Manifest.Format = format
			s.add("slow", nil, 0.1, 12)
			s.add("fast", nil, 0.5, 8)
			figures := figuresOf(t, s)
			fast := func(name string) chart.Series { return figures[name].Panels[0].Series[1] }
			decay := math.Exp(-1) // at index 20, where t = 2

			near(t, "fidelity", fast("fidelity").Y[20], 1-0.6*decay)
			near(t, "its band", fast("fidelity").Err[20], 0.004)
			near(t, "infidelity", fast("infidelity").Y[20], 0.6*decay)
			near(t, "duty", fast("duty").Y[20], 0.5*decay)
			near(t, "purity", fast("observable-1").Y[20], 1-0.5*decay)
			for index, want := range map[int]float64{9: 0, 10: 0.25, 19: 0.25, 20: 0.5, 100: 0.75} {
				near(t, "share hit", fast("hit-times").Y[index], want)
			}

			stack := figures["trajectory"].Panels
			near(t, "traced fidelity", stack[0].Series[0].Y[20], (1-0.6*decay)/2)
			near(t, "traced estimate", stack[1].Series[0].Y[20], (2-7*decay)/2)
			near(t, "traced signal", stack[1].Series[1].Y[20], (2-6*decay)/2)
			near(t, "traced control", stack[2].Series[0].Y[20], 0.5*decay/2)
			near(t, "the on threshold when heating", stack[1].Rules[0].Y, -3.4)
			near(t, "the off threshold when heating", stack[1].Rules[1].Y, -2.8)
		})
	}
}

func TestTheTrajectoryShownIsTheFirstThatIsDriven(t *testing.T) {
	for want, controls := range map[int][]float64{0: {0, 0, 0}, 1: {0, 1, 1}, 2: {0, 0, -1}} {
		s := newSample()
		s.add("main", nil, 0.5, 8).Traces = len(controls)
		for i, f := range controls {
			// The curves are fidelity, energy, signal, control, estimate and purity.
			s.results[0].Trajectories[i].Trace = slices.Repeat([][]float64{{float64(i) / 10, 0, 0, f, 0, 0}}, 101)
		}
		f := figuresOf(t, s)["trajectory"]
		near(t, "fidelity", f.Panels[0].Series[0].Y[100], float64(want)/10)
		if f.Subtitle != fmt.Sprintf("State %d, repeat 0 of main", want) {
			t.Errorf("the subtitle is %q, want state %d", f.Subtitle, want)
		}
	}
}

func TestGridOfAHundred(t *testing.T) {
	figures := figuresOf(t, newSample().grid("main", 20, 5))
	panels := figures["fidelity"].Panels
	if len(panels) != 5 || len(panels[2].Series) != 20 || panels[2].Title != "b = 3" || panels[2].Scale.Label != "a" {
		t.Fatalf("want a panel for each b, shaded by a; got %d panels", len(panels))
	}
	near(t, "a = 7, b = 3 in time", panels[2].Series[6].Y[100], final(37.0/200))
	near(t, "in the heat map", figures["heat-map"].Panels[0].Cells[2][6], final(37.0/200))
	near(t, "against a", figures["sweep-1"].Panels[0].Series[2].Y[6], final(37.0/200))
	near(t, "against b", figures["sweep-2"].Panels[0].Series[6].Y[2], final(37.0/200))
}

func TestSweepIsSortedAndUnsweptCasesAreRules(t *testing.T) {
	s := newSample()
	s.Manifest.Swept = []output.SweptKey{{Key: "k", Type: output.Integer}, {Key: "zipped", Type: output.Integer}}
	s.add("ideal", nil, 0.3, 8)
	for _, k := range []int{100, 9, 1000} {
		s.add("window", map[string]string{"k": strconv.Itoa(k), "zipped": strconv.Itoa(-k)}, float64(k)/4000, 8)
	}
	figures := figuresOf(t, s)
	panel := figures["sweep-1"].Panels[0]
	if len(panel.Series) != 1 || !slices.Equal(panel.Series[0].X, []float64{9, 100, 1000}) || !panel.X.Log {
		t.Fatalf("want one line over a logarithmic 9, 100, 1000; got %+v", panel)
	}
	near(t, "k = 100", panel.Series[0].Y[1], final(0.025))
	near(t, "the ideal case", panel.Rules[0].Y, final(0.3))
	if _, drawn := figures["heat-map"]; drawn {
		t.Error("zipped keys got a heat map")
	}
}

func TestLabelsNameEveryZippedKey(t *testing.T) {
	s := newSample()
	s.Manifest.Swept = []output.SweptKey{{Key: "a", Type: output.Integer}, {Key: "b", Type: output.Real}}
	s.add("main", map[string]string{"a": "1", "b": "0.5"}, 0.1, 8)
	s.add("main", map[string]string{"a": "2", "b": "0.25"}, 0.2, 8)
	if got := figuresOf(t, s)["fidelity"].Panels[0].Series[1].Label; got != "a = 2, b = 0.25" {
		t.Errorf("the label is %q", got)
	}
}

func TestTimeToThresholdAgainstASweptKey(t *testing.T) {
	// The rates are 0.055, 0.105, … and a fidelity of 0.9 takes ln 6 / rate, which is within the duration from b = 4.
	line := figuresOf(t, newSample().grid("main", 1, 5))["threshold-time-2"].Panels[0].Series[0]
	for b, got := range line.Y {
		want := math.Log(6) * 200 / float64(11+10*b)
		if math.IsNaN(got) != (want > 10) || math.Abs(got-want) > 1e-3 {
			t.Errorf("b = %d: time %v, want %v", b+1, got, want)
		}
	}
	if _, drawn := figuresOf(t, newSample().grid("main", 1, 4))["threshold-time-2"]; drawn {
		t.Error("one time alone got a figure")
	}
}

func TestInfidelityEndsWhereItIsNotResolved(t *testing.T) {
	for sem, wantLast := range map[float64]int{0.002: 50, 1e-9: 100} { // 0.6·exp(−t) < 2·0.002 after t = 5.01
		s := newSample()
		s.add("main", nil, 1, 8)
		s.results[0].Curves[0].SEM = slices.Repeat([]float64{sem}, 101)
		shown := slices.DeleteFunc(figuresOf(t, s)["infidelity"].Panels[0].Series[0].Y, math.IsNaN)
		if len(shown) != wantLast+1 {
			t.Errorf("sem %g: %d values are shown, want %d", sem, len(shown), wantLast+1)
		}
	}
}

func TestEveryCurveOfManyCasesCanBeToldApart(t *testing.T) {
	s := newSample()
	for i := range 100 {
		s.add(fmt.Sprint("case ", i), nil, 0.5, 2)
	}
	labels := map[string]bool{}
	for _, panel := range figuresOf(t, s)["fidelity"].Panels {
		styles := map[chart.Style]bool{}
		for _, series := range panel.Series {
			labels[series.Label], styles[series.Style] = true, true
		}
		if len(styles) != len(panel.Series) {
			t.Errorf("%d curves share %d styles", len(panel.Series), len(styles))
		}
	}
	if len(labels) != 100 {
		t.Errorf("%d of 100 cases are labelled", len(labels))
	}
}

func TestSeveralLoops(t *testing.T) {
	s := newSample()
	s.add("two", nil, 0.5, 8, "xx", "zz")
	s.add("one", nil, 0.1, 8, "zz")
	figures := figuresOf(t, s)
	duty := figures["duty"].Panels
	if len(duty) != 2 || duty[0].Title != "loop xx" || len(duty[0].Series) != 1 || len(duty[1].Series) != 2 {
		t.Errorf("want a panel of duty for each loop, with the points that have it; got %d", len(duty))
	}
	if stack := figures["trajectory"].Panels; len(stack) != 5 || stack[3].Title != "loop zz" {
		t.Errorf("want the fidelity, and a signal and a control for each loop; got %d panels", len(stack))
	}
	if _, drawn := figures["observable-2"]; drawn {
		t.Error("a loop's observable was taken for the user's")
	}
}
