package report

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/output"
)

// settle gives the last point steady values.
func (s *sample) settle(means map[string]float64) {
	last := len(s.results) - 1
	s.Manifest.Points[last].SteadyAfter = new(5.0)
	for _, c := range s.results[last].Curves {
		value := ensemble.Value{Mean: means[c.Observable], SEM: 0.01}
		s.results[last].Steady = append(s.results[last].Steady, ensemble.Steady{Observable: c.Observable, Value: value})
	}
}

// addSeries gives the last point a spectrum, or a correlation, that is twice a level up to 10 and then falls to it.
func (s *sample) addSeries(level float64, quantities ...string) {
	p, result := &s.Manifest.Points[len(s.results)-1], s.results[len(s.results)-1]
	series := ensemble.Series{Quantities: quantities, Spacing: 0.5}
	series.SEM = slices.Repeat([]float64{math.Abs(level) / 100}, 100)
	series.Mean = slices.Concat(slices.Repeat([]float64{2 * level}, 21), slices.Repeat([]float64{level}, 79))
	if len(quantities) == 1 {
		p.Spectra, result.Spectra = append(p.Spectra, quantities[0]), append(result.Spectra, series)
		return
	}
	p.Correlations = append(p.Correlations, [2]string(quantities))
	result.Correlations = append(result.Correlations, series)
}

func TestSweepsPlotTheSteadyValueUnderTheParametersName(t *testing.T) {
	s := newSample()
	s.Manifest.Swept = []output.SweptKey{{Key: "parameters.g", Type: output.Real}}
	for i, g := range []string{"0.1", "0.2"} {
		s.add("damped", map[string]string{"parameters.g": g}, 0.5, 8).Objective = "purity"
		s.settle(map[string]float64{"purity": 0.6 + float64(i)/10})
	}
	sweep := figuresOf(t, s)["sweep-1"]
	near(t, "the value", sweep.Panels[0].Series[0].Y[1], 0.7)
	near(t, "its bar", sweep.Panels[0].Series[0].Err[1], 0.02)
	if sweep.heading != "Steady purity against g" {
		t.Errorf("the heading is %q", sweep.heading)
	}
	wantText(t, s.save(t), "Steady values", "|0.700 ± 0.010|", "from t = 5 on")
	for _, want := range []string{"g = 0.1", "damped, g = 0.1"} {
		got := figuresOf(t, s)["objective-1"].Panels[0].Series[0].Label
		if got != want {
			t.Errorf("the legend reads %q, want %q", got, want)
		}
		s.add("free", nil, 0.1, 8)
	}
}

func TestSpectraAndCorrelationsHaveTheirLevels(t *testing.T) {
	s := newSample()
	s.Spec = []byte(`controller.law = "off"
simulation.duration = 1
system = { qubits = 1, H0 = 0 }
loop.a = { L = "diag(0, 1)" }
loop.b = { L = "diag(0, 1)", detection = "counting", dark_rate = 0.25 }`)
	p := s.add("main", nil, 0.5, 8, "a", "b")
	p.Settings = map[string]string{"loop.b.dark_rate": "0.25"}
	p.Loops[0].Efficiency, p.Loops[1].Efficiency, p.Loops[1].Detection = 0.2, 0.5, "counting"
	s.settle(map[string]float64{"signal.a": -3, "signal.b": 2.5, "purity": 0.8})
	s.addSeries(5, "current.a")
	s.addSeries(1.5, "clicks.b")
	s.addSeries(6, "current.b")
	s.addSeries(2.25, "clicks.b", "clicks.b")
	s.addSeries(-2.4, "purity", "current.a")
	figures := figuresOf(t, s)
	levels := map[string]float64{
		"spectrum-1": 5, "spectrum-2": 1.5, "spectrum-3": 6, "correlation-1": 1, "correlation-2": -2.4,
	}
	for name, want := range levels {
		panel := figures[name].Panels[0]
		near(t, name+"'s level", panel.Rules[0].Y, want)
		near(t, name+" at 0", panel.Series[0].Y[0], 2*want)
		near(t, name+"'s band", panel.Series[0].Err[0], math.Abs(want)/50)
		near(t, name+"'s end", slices.Max(panel.Series[0].X), 20)
	}
}

func histogramOf(values []float64, trajectories int) chart.Series {
	h := newShotHistogram(&point{Point: output.Point{Duration: 8, Dt: 0.01}})
	for _, x := range values {
		h.survey(x)
	}
	for _, x := range values {
		h.count(x)
	}
	return h.series(trajectories)
}

func TestEvenlySpreadValuesGiveAFlatHistogram(t *testing.T) {
	for _, unit := range []float64{1, 1.0 / 8, 0.01} {
		for _, distinct := range []int{3, 1000} {
			var values []float64
			for i := range 3000 {
				values = append(values, unit*float64(i%distinct-1))
			}
			s := histogramOf(values, 4000)
			near(t, "the first edge", s.X[0], -1.5*unit)
			for _, y := range s.Y[1 : len(s.Y)-3] { // The last bin may be only partly full.
				near(t, "the density", y, 0.75/unit/float64(distinct))
			}
		}
	}
	near(t, "the area for tiny values", areaOf(histogramOf([]float64{1e-9, 3e-9, 4e-9}, 3)), 1)
	if histogramOf([]float64{0.3, 0.1 + 0.2}, 2).Y != nil {
		t.Error("a constant has a histogram")
	}
}

func areaOf(s chart.Series) float64 { return integrate.Trapezoidal(s.X, s.Y) }

// The state is (|0, 1, 0⟩ + |1, 0, 2⟩)/√2 at the end, and |0, 0, 0⟩ before.
func TestTheWignerFunctionIsThatOfOneSite(t *testing.T) {
	const dimension = 2 * 4 * 3
	s := newSample()
	s.Spec = []byte(`controller.law = "off"
simulation.duration = 1
system = { dims = [2, 4, 3], H0 = 0, L = "a(2)" }`)
	p := s.add("main", nil, 0.5, 8)
	p.Dimension, p.MeanState, p.Cutoffs = dimension, true, []output.Cutoff{{Site: 2, Levels: 4}}
	first, last := make([]complex128, dimension*dimension), make([]complex128, dimension*dimension)
	first[0] = 1
	for _, i := range []int{3, 14} {
		last[i*dimension+3], last[i*dimension+14] = 0.5, 0.5
	}
	s.results[0].MeanState = append(slices.Repeat([][]complex128{first}, 100), last)
	panels := figuresOf(t, s)["wigner-2"].Panels
	half := len(panels[0].Field) / 2
	step := 2 * panels[0].X.Include[1] / float64(2*half+1)
	square := 400 * step * step
	near(t, "the vacuum", panels[1].Field[half][half+20], math.Exp(-square)/math.Pi)
	near(t, "half a photon", panels[2].Field[half][half+20], square*math.Exp(-square)/math.Pi)
	must(Write(s.save(t), Options{PDF: true}))
}

func TestSwitchesDutyAndAssumptionsAreShownOnlyWhereTheyMeanSomething(t *testing.T) {
	for _, c := range []struct {
		law                         string
		mean, std                   float64
		figure, metrics, assumption bool
	}{
		{"switching", 0, 0, true, true, true},
		{"program", 0.5, math.Sqrt(2.0 / 7), true, true, false},
		{"program", 0.5, 0.1, true, false, false},
		{"direct", 1, 0, false, false, false},
		{"on", 1, 0, false, false, false},
		{"off", 0, 0, false, false, false},
	} {
		s := newSample()
		s.add("main", nil, 0.5, 8).Loops[0].Law = c.law
		control := s.results[0].Curve("control")
		control.Mean, control.Std = slices.Repeat([]float64{c.mean}, 101), slices.Repeat([]float64{c.std}, 101)
		page := string(must(os.ReadFile(must(Write(s.save(t), Options{})))))
		wanted := map[string]bool{
			"duty.svg": c.figure, ">switches<": c.metrics, ">duty<": c.metrics, ">A1<": c.assumption,
		}
		for text, want := range wanted {
			if strings.Contains(page, text) != want {
				t.Errorf("%+v: %s is there: %v", c, text, !want)
			}
		}
	}
}
