// Package settling warns of steady values and spectra that do not mean what their errors suggest.
package settling

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
)

const (
	// falseAlarm is the chance that noise alone makes one observable seem to drift.
	falseAlarm = 1e-4
	// trifle is the share of an observable's size below which no drift matters.
	trifle = 1e-4
	// rounding is all that an observable shows if a symmetry makes it 0.
	rounding = 1e-12
	// persistent is the correlation of neighbouring blocks above which they are too short to give an error.
	persistent = 0.6
)

// Warnings returns those of an ensemble with the given objective, whose stretch starts at a time.
func Warnings(s *ensemble.Summary, objective string, after float64) (all []string) {
	unsettled := drift(s, objective, after)
	if unsettled != "" {
		all = append(all, unsettled)
	}
	for _, spectrum := range s.Spectra {
		k := narrowLine(spectrum)
		if k >= 0 {
			all = append(all, fmt.Sprintf("the spectrum of %s has a line at ω = %.4g that is too narrow for the "+
				"resolution %.4g, so its height and width are not its own; choose a finer %s, in a longer run "+
				"if need be", spectrum.Quantities[0], float64(k)*spectrum.Spacing, spectrum.Spacing, model.ResolutionKey))
		}
	}
	return all
}

// drift names the first observable that has not settled, from the objective on. What a controller keeps may well count
// or add up for ever, so it is judged only as the objective.
func drift(s *ensemble.Summary, objective string, after float64) string {
	var judged []ensemble.Steady
	for _, v := range s.Steady {
		kept := strings.HasPrefix(v.Observable, "memory.") || strings.HasPrefix(v.Observable+".", "estimate.")
		if v.Observable == objective {
			judged = slices.Insert(judged, 0, v)
		} else if !kept {
			judged = append(judged, v)
		}
	}
	for _, v := range judged {
		if v.Freedom == 0 {
			continue
		}
		least := max(trifle*size(s.Curve(v.Observable)), rounding)
		switch {
		case math.Abs(v.Drift) > max(critical(v.Freedom)*v.DriftSEM, 2*v.SEM, least):
			return fmt.Sprintf("%s still drifts after %s = %.6g: its mean changes by %.2g ± %.2g from the first "+
				"quarter of that stretch to the rest; choose a later time, or a longer run. If it oscillates for "+
				"ever, give the stretch a multiple of four periods",
				v.Observable, model.SteadyKey, after, v.Drift, v.DriftSEM)
		case v.Persistence > persistent && v.SEM > least/10:
			return fmt.Sprintf("%s still drifts after %s = %.6g, or forgets too slowly for so short a stretch: its "+
				"blocks have a correlation of %.2f, so its error is rough; choose a later time, a longer run, or more "+
				"trajectories", v.Observable, model.SteadyKey, after, v.Persistence)
		}
	}
	return ""
}

// critical returns how many errors with so many degrees of freedom make a drift real. A numerical error is a bound.
func critical(freedom float64) float64 {
	if math.IsInf(freedom, 1) {
		return 1
	}
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1 - falseAlarm/2)
}

// size returns the largest that a curve comes to, with its scatter.
func size(c *ensemble.Curve) (largest float64) {
	for i, mean := range c.Mean {
		for _, x := range [...]float64{math.Abs(mean), c.Std[i]} {
			if x > largest {
				largest = x
			}
		}
	}
	return largest
}

// narrowLine returns the place of the clearest peak or dip that the window has blurred, or −1.
//
// A line of no width has fallen to its surroundings two frequencies away. A Lorentzian has fallen there by 0.76 of its
// fall at six if its full width is twice the resolution, and it has then lost a fifth of its height.
func narrowLine(s ensemble.Series) int {
	const near, far, sharp, clear, beyondNoise, matters = 2, 6, 0.76, 6, 2, 0.01
	around := func(k, distance int) float64 { return (s.Mean[max(k-distance, distance-k)] + s.Mean[k+distance]) / 2 }
	top := slices.Max(s.Mean[engine.MeanHarmonics:]) // Those below may be null.
	found, clearest := -1, 0.0
	for k := 0; k+far < len(s.Mean); k++ {
		at := func(distance int) float64 { return s.Mean[k] - around(k, distance) }
		height := math.Abs(at(far))
		// The errors of a few samples can be small by chance, but those of a noisy background are known.
		noise := max(s.SEM[k], around(k, far)/math.Sqrt(s.Samples))
		if math.IsNaN(noise) {
			noise = around(k, far)
		}
		nearby, extreme := s.Mean[max(k-near, 0):k+near+1], slices.Max[[]float64]
		if at(far) < 0 {
			extreme = slices.Min
		}
		standsOut := height > max(clear*noise, matters*top, s.Rounding) && extreme(nearby) == s.Mean[k]
		if standsOut && (at(near)/at(far)-sharp)*height > beyondNoise*(1-sharp)*noise && height > clearest {
			found, clearest = k, height
		}
	}
	return found
}
