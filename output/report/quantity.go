package report

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

// quantity describes what a spectrum or a correlation is of. Its numbers are NaN where they are not known.
type quantity struct {
	// mean is that over the steady stretch. floor is the spectrum of the shot noise, which an observable lacks.
	mean, floor float64
	// counted says that it is a counter's record.
	counted bool
}

func (r *results) quantity(p *point, name string) quantity {
	if p.Curve(name) != nil {
		return quantity{mean: p.level(name)}
	}
	for k, l := range p.Loops {
		names := func(record func(loop string) string) bool {
			return name == record(l.Name) || len(p.Loops) == 1 && name == record("")
		}
		if !names(program.Current) && !names(program.Clicks) {
			continue
		}
		signal, eta := p.level("signal"+l.Suffix()), l.Efficiency
		if !counts(l) {
			return quantity{mean: signal, floor: 1 / eta}
		}
		rate := eta*signal + r.darkRate(p, k)
		if names(program.Clicks) {
			return quantity{rate, rate, true}
		}
		return quantity{rate / eta, rate / (eta * eta), true}
	}
	return quantity{mean: math.NaN(), floor: math.NaN()}
}

func counts(l output.Loop) bool { return model.Detection(l.Detection) == model.Counting }

// level returns an observable's steady value, or else its average over the whole run.
func (p *point) level(observable string) float64 {
	steady, known := p.steady[observable]
	if known {
		return steady.mean
	}
	c := p.Curve(observable)
	if c == nil {
		return math.NaN()
	}
	return metrics.TimeAverage(p.Times, c.Mean)
}

// darkRate returns that of a loop, which only the spec knows.
func (r *results) darkRate(p *point, loop int) float64 {
	keys := slices.Collect(maps.Keys(p.Settings))
	if !slices.ContainsFunc(keys, func(key string) bool { return strings.HasSuffix(key, ".dark_rate") }) {
		return 0
	}
	setup := r.setup(p)
	if setup == nil || loop >= len(setup.Model.Loops) {
		return math.NaN()
	}
	return setup.Model.Loops[loop].DarkRate
}
