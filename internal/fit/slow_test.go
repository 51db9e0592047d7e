//go:build slow

package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// A sample is a quarter of a Rabi period. Over 100 sets, a mean score has the error 0.1, and a spread 0.07.
func TestFittedValuesHaveNormalScores(t *testing.T) {
	const sets, sampleTime = 100, 0.5
	q := rabiQubit{rabi: math.Pi / 2 / sampleTime, rate: 0.5, efficiency: 0.5}
	truth := map[string]float64{
		"parameters.rabi": q.rabi, "parameters.rate": q.rate, "system.efficiency": q.efficiency, "record.scale": 1,
	}
	text := rabiQubit{rabi: 2, rate: 1, efficiency: 0.8}.spec() + `[fit]
parameters = { rabi = [1, 6], rate = [0.1, 2] }
system.efficiency = [0.1, 1]
record.scale = [0.1, 10]`
	scores := map[string][]float64{}
	for set := range uint64(sets) {
		path := writeShots(t, q.shots(set, 500, 16, sampleTime))
		o := mustFit(t, text, byRows(sampleTime), Input{Path: path})
		for key, want := range truth {
			value, uncertainty := estimate(t, o, key)
			scores[key] = append(scores[key], (value-want)/uncertainty)
		}
	}
	for key, all := range scores {
		mean, spread := stat.MeanStdDev(all, nil)
		t.Logf("%s: the scores have the mean %.3f and the spread %.3f", key, mean, spread)
		if !(math.Abs(mean) < 0.3 && spread > 0.8 && spread < 1.25) {
			t.Errorf("%s has biased values or wrong errors", key)
		}
	}
}

func TestFittedReadoutIsTheTrueOne(t *testing.T) {
	o := fitReadout(t, readoutInput(t, "g", 0), readoutInput(t, "e", readoutTruth()["parameters.T1"]))
	if o.Evaluations > 120 {
		t.Errorf("the fit took the work of %.0f replays", o.Evaluations)
	}
	for _, line := range append(o.Lines(), o.Warnings()...) {
		t.Log(line)
	}
}
