package expect

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble/precision"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/series"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// ofSeries reports whether a claim is about a spectrum or a correlation.
func ofSeries(claim spec.Expectation) bool { return claimedSeries(claim) != series.Key{} }

func claimedSeries(claim spec.Expectation) series.Key {
	if claim.Spectrum != "" {
		return series.Key{First: claim.Spectrum}
	}
	return series.Key{First: claim.Correlation[0], Second: claim.Correlation[1]}
}

// describeSeries says which of its values a claim speaks of at a point.
func describeSeries(claim spec.Expectation) string {
	key := claimedSeries(claim)
	if math.IsNaN(claim.At) { // Overrides have taken its point away.
		return fmt.Sprintf("the %s in %s", key, claim.Point)
	}
	return fmt.Sprintf("the %s in %s at %s = %.6g", key, claim.Point, key.Axis(), claim.At)
}

// seriesCell is the place of that value among the cells. No column of the metrics has such a name.
func seriesCell(point string, claim spec.Expectation) cell {
	return cell{point, fmt.Sprintf("%s at %v", claimedSeries(claim), claim.At)}
}

// readSeries adds what the claims need of the spectra and the correlations.
func (m Metrics) readSeries(s *spec.Spec, results *output.Results) error {
	if !slices.ContainsFunc(s.Expectations, ofSeries) {
		return nil
	}
	tables, err := series.Read(results)
	if err != nil {
		return err
	}
	byLabel := map[string]map[series.Key]series.Series{}
	for i, p := range results.Manifest.Points {
		byLabel[p.Label] = tables[i]
	}
	for _, claim := range s.Expectations {
		if !ofSeries(claim) {
			continue
		}
		for _, label := range []string{claim.Point, claim.Above} {
			mean, sem := byLabel[label][claimedSeries(claim)].At(claim.At)
			m[seriesCell(label, claim)] = precision.Estimate{Mean: mean, SEM: sem}
		}
	}
	return nil
}

// validateSeries refuses a claim about a series that a point will not have, or beyond its end.
func validateSeries(s *spec.Spec, claim spec.Expectation, label string, plan *model.Plan) error {
	o, stretch, claimed := &plan.Setup.Output, plan.Stretch, claimedSeries(claim)
	key, list, saved := "spectrum", model.SpectraKey, slices.Contains(o.Spectra, claim.Spectrum)
	end, remedy := float64(stretch.Frequencies-1)*stretch.Resolution, "raise "+model.BandwidthKey
	if claim.Spectrum == "" {
		key, list, saved = "correlation", model.CorrelationsKey, slices.Contains(o.Correlations, claim.Correlation)
		end, remedy = float64((stretch.Lags-1)*stretch.Bin)*plan.Setup.Simulation.Dt, "lower "+model.ResolutionKey
	}
	if !saved {
		return refusal(s, claim, key, fmt.Sprintf("point %s saves no %s; add it to %s", label, claimed, list))
	}
	if claim.At > end*series.Slack {
		cause := fmt.Sprintf("at point %s the %s ends at %s = %.6g; %s", label, claimed, claimed.Axis(), end, remedy)
		return refusal(s, claim, "at", cause)
	}
	return nil
}
