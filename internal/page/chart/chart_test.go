package chart

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

func labels(ticks plot.ConstantTicks) string {
	var shown []string
	for _, tick := range ticks {
		if !tick.IsMinor() {
			shown = append(shown, tick.Label)
		}
	}
	return strings.Join(shown, " ")
}

func TestTicks(t *testing.T) {
	for want, ticks := range map[string]plot.ConstantTicks{
		"0 0.1 0.2 0.3":              linearTicks(0, 0.3, 5),
		"−2 0 2 4":                   linearTicks(-2.5, 5, 5),
		"0 1e−7 2e−7":                linearTicks(0, 2e-7, 3),
		"0.9998 0.9999 1":            linearTicks(0.99975, 1.00001, 3),
		"0.05 0.1 0.2 0.5 1":         logTicks(0.04, 1.1, 8),
		"1e−12 1e−9 1e−6 0.001 1":    logTicks(1e-12, 1, 4),
		"alpha gamma":                categoryTicks([]string{"alpha", "beta", "gamma"}, 70, true),
		"0.0001 0.001 0.01 0.1 1 10": logTicks(1e-4, 10, 8),
	} {
		if got := labels(ticks); got != want {
			t.Errorf("ticks %q, want %q", got, want)
		}
	}
}

func TestSimplifyKeepsASpikeAmongManyPoints(t *testing.T) {
	line := make([]vg.Point, 100_001)
	for i := range line {
		line[i].X = vg.Length(i) / 200
	}
	line[31_415].Y = 50
	got := simplify(line)
	if len(got) > 6 || !slices.Contains(got, line[31_415]) || got[0] != line[0] || got[len(got)-1] != line[100_000] {
		t.Errorf("got %v", got)
	}
}

func TestRampGetsLighterThroughout(t *testing.T) {
	last := color.Gray16{}
	for i := range 21 {
		grey, _ := color.Gray16Model.Convert(Ramp(float64(i) / 20)).(color.Gray16)
		if grey.Y <= last.Y {
			t.Errorf("the ramp gets darker at %d/20", i)
		}
		last = grey
	}
}

func TestOddDataStillGiveNumbers(t *testing.T) {
	nan := math.NaN()
	for _, y := range [][]float64{{0, 0}, {1, 1}, {1, 1 + 1e-15}, {nan, nan}, {nan, 2}, {-1, 1e-300}, {1e-300, 1e300}} {
		for _, log := range []bool{false, true} {
			series := Series{X: []float64{5, 5}, Y: y, Err: []float64{nan, 0}}
			svg, err := Figure{Panels: []Panel{{Y: Axis{Log: log}, Series: []Series{series}}}}.Encode(SVG)
			if err != nil || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
				t.Errorf("y = %v, log %v: error %v in\n%s", y, log, err, svg)
			}
		}
	}
}

// Three flat lines at 1, 10 and 1000 divide a logarithmic axis as 1 to 2, and a linear one as 9 to 990.
func TestValuesLandWhereTheAxisSays(t *testing.T) {
	for log, want := range map[bool]float64{true: 1.0 / 3, false: 9.0 / 999} {
		panel := Panel{Y: Axis{Log: log}}
		for i, y := range []float64{1, 10, 1000} {
			panel.Series = append(panel.Series, Series{X: []float64{0, 1}, Y: []float64{y, y}, Style: Distinct(i)})
		}
		data, err := Figure{Panels: []Panel{panel}}.Encode(PNG)
		if err != nil {
			t.Fatal(err)
		}
		picture, err := png.Decode(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		row := map[color.Color]float64{}
		for y := range picture.Bounds().Dy() {
			row[color.NRGBAModel.Convert(picture.At(700, y))] = float64(y)
		}
		low, middle, high := row[Distinct(0).Color], row[Distinct(1).Color], row[Distinct(2).Color]
		if got := (low - middle) / (low - high); !(math.Abs(got-want) < 0.003) || high >= low {
			t.Errorf("log %v: the lines are at rows %v, %v and %v", log, low, middle, high)
		}
	}
}
