package fitpage

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/adequacy"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/page/chart"
)

// bandWidth is the half-width of the band about a model's curve, in standard errors.
const bandWidth = 2

// loopView draws the k-th loop of a record.
type loopView struct {
	verdict *adequacy.Verdict
	record  *adequacy.Innovations
	k       int
}

type figure struct {
	heading, caption string
	panel            chart.Panel
}

// figures returns those that have data. The comparison may be nil.
func (v loopView) figures(c *adequacy.Comparison) (drawn []page.Figure, _ error) {
	var all []figure
	if c != nil {
		all = append(all, v.mean(c), v.spectrum(c))
	}
	for _, f := range append(all, v.autocorrelation(), v.whiteness()) {
		if len(f.panel.Series[0].X) == 0 {
			continue
		}
		subject := adequacy.Subject(v.record.Name, v.loop().Name)
		svg, err := chart.Figure{Panels: []chart.Panel{f.panel}}.Encode(chart.SVG)
		if err != nil {
			return nil, err
		}
		drawn = append(drawn, page.Figure{Heading: f.heading + " of " + subject, Caption: f.caption, SVG: svg})
	}
	return drawn, nil
}

func (v loopView) loop() *model.Loop { return &v.record.Plan.Setup.Model.Loops[v.k] }

func (v loopView) quantity() string {
	if v.loop().Detection == model.Counting {
		return "rate of clicks"
	}
	return "current"
}

// timed adds the unit of time to a label, if the spec names one.
func (v loopView) timed(label, format string) string {
	unit := v.record.Plan.Setup.Output.TimeUnit
	if unit == "" {
		return label
	}
	return label + fmt.Sprintf(format, unit)
}

func (v loopView) omegaAxis() chart.Axis {
	return chart.Axis{Label: v.timed("angular frequency ω", " (1/%s)"), Log: true}
}

func compared(c adequacy.Curves) []chart.Series {
	band := floats.ScaleTo(make([]float64, len(c.Error)), bandWidth, c.Error)
	return []chart.Series{
		{Label: "model", X: c.X, Y: c.Model, Err: band, Style: chart.Distinct(0), Dots: len(c.X) == 1},
		{Label: "measured", X: c.X, Y: c.Measured, Style: chart.Distinct(1), Dots: true, Loose: true},
	}
}

func (v loopView) mean(c *adequacy.Comparison) figure {
	caption := fmt.Sprintf("The model's curve is from %s simulated shots. If it is right, about 19 in 20 of the "+
		"measured values lie in its band.", page.Count(c.Simulated))
	if c.Loops[v.k].Overruled {
		caption += " The simulation takes the recorded actions, which are not its law's. If those answered the " +
			"record, the curves can differ under a right model, and only the innovations count."
	}
	return figure{"Mean", caption + partNote(v.record.Record, c.Part), chart.Panel{
		X: chart.Axis{Label: v.timed("time", " (%s)")}, Y: chart.Axis{Label: "mean " + v.quantity()},
		Series: compared(c.Loops[v.k].Mean),
	}}
}

func (v loopView) spectrum(c *adequacy.Comparison) figure {
	const caption = "Both are Welch's estimate about the record's overall mean, so they include any transient."
	l := c.Loops[v.k]
	panel := chart.Panel{
		X: v.omegaAxis(), Y: chart.Axis{Label: "spectrum of the " + v.quantity()}, Series: compared(l.Spectrum),
		Rules: []chart.Rule{{Label: "shot noise", Y: l.Floor, Style: chart.Guide(1)}},
	}
	const tall = 10
	towers := func(s float64) bool { return s > tall*l.Floor }
	panel.Y.Log = l.Floor > 0 && slices.ContainsFunc(l.Spectrum.Measured, towers)
	return figure{"Spectrum", caption + partNote(v.record.Record, c.Part), panel}
}

// tested draws the tests of one kind, in the band beyond which they fail.
func (v loopView) tested(kind adequacy.Kind, white float64) []chart.Series {
	band := chart.Series{Label: "white noise", Style: chart.Distinct(0)}
	measured := chart.Series{Label: "measured", Style: chart.Distinct(1), Dots: true, Loose: true}
	tests := slices.DeleteFunc(slices.Clone(v.record.Tests[v.k]), func(t adequacy.Test) bool {
		return t.Kind != kind || t.From == 0
	})
	slices.SortFunc(tests, func(a, b adequacy.Test) int { return cmp.Compare(a.From, b.From) })
	for _, t := range tests {
		band.X, band.Y = append(band.X, (t.From+t.To)/2), append(band.Y, white)
		band.Err, measured.Y = append(band.Err, v.verdict.Threshold*t.Error), append(measured.Y, t.Value)
	}
	band.Dots, measured.X = len(tests) == 1, band.X
	return []chart.Series{band, measured}
}

func (v loopView) autocorrelation() figure {
	const caption = "A value outside the band fails its test. Longer lags are averaged over more of their neighbours."
	return figure{"Autocorrelation of the innovations", caption + partNote(v.record.Record, v.record.Part), chart.Panel{
		X: chart.Axis{Label: v.timed("lag", " (%s)"), Log: true}, Y: chart.Axis{Label: "correlation"},
		Series: v.tested(adequacy.Autocorrelation, 0),
	}}
}

func (v loopView) whiteness() figure {
	const caption = "A value outside the band fails its test. Each covers a third of an octave."
	return figure{"Spectrum of the innovations", caption + partNote(v.record.Record, v.record.Part), chart.Panel{
		X: v.omegaAxis(), Y: chart.Axis{Label: "power, over that of white noise"},
		Series: v.tested(adequacy.Spectrum, 1),
	}}
}
