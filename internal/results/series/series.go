// Package series reads the spectra and the correlations of a results folder.
package series

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/output"
)

// Slack is the factor by which a place may lie beyond a series' end, through rounding.
const Slack = 1 + 1e-9

// Key names the quantities of a correlation, or with no Second that of a spectrum.
type Key struct{ First, Second string }

// String describes the series.
func (k Key) String() string {
	if k.Second == "" {
		return "spectrum of " + k.First
	}
	return "correlation of " + k.First + " with " + k.Second
}

// Axis names what the series is a function of.
func (k Key) Axis() string {
	if k.Second == "" {
		return "ω"
	}
	return "lag"
}

// Series holds means and their standard errors at ascending frequencies or lags.
type Series struct{ X, Mean, SEM []float64 }

// At interpolates linearly, which for the error gives a bound. It returns NaN beyond the series.
func (s Series) At(x float64) (mean, sem float64) {
	i, _ := slices.BinarySearch(s.X, x/Slack)
	switch {
	case i == len(s.X):
		return math.NaN(), math.NaN()
	case i == 0 || s.X[i] <= x*Slack:
		return s.Mean[i], s.SEM[i]
	}
	share := (x - s.X[i-1]) / (s.X[i] - s.X[i-1])
	return s.Mean[i-1] + share*(s.Mean[i]-s.Mean[i-1]), s.SEM[i-1] + share*(s.SEM[i]-s.SEM[i-1])
}

// Read returns the series of each of the manifest's points.
func Read(results *output.Results) ([]map[Key]Series, error) {
	all := make([]map[Key]Series, len(results.Manifest.Points))
	for i := range all {
		all[i] = map[Key]Series{}
	}
	for _, t := range []struct {
		table   output.Table
		columns []string
	}{
		{output.Spectra, []string{"omega", "mean", "sem", "quantity"}},
		{output.Correlations, []string{"lag", "mean", "sem", "first", "second"}},
	} {
		if !results.Has(t.table) {
			continue
		}
		for row, err := range results.Rows(t.table, t.columns...) {
			if err != nil {
				return nil, err
			}
			key := Key{First: row.Text(3)}
			if t.table == output.Correlations {
				key.Second = row.Text(4)
			}
			s := all[row.Point()][key]
			s.X, s.Mean, s.SEM = append(s.X, row.Number(0)), append(s.Mean, row.Number(1)), append(s.SEM, row.Number(2))
			all[row.Point()][key] = s
		}
	}
	return all, nil
}
