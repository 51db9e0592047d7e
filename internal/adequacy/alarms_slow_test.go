//go:build slow

package adequacy

import (
	"maps"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestTheRateOfFalseAlarms(t *testing.T) {
	const seeds = 2000
	all, failed := qubits(), 0
	for _, name := range slices.Sorted(maps.Keys(all)) {
		q, before := all[name], failed
		r := q.record(t, q.draw(0))
		for seed := range uint64(seeds) {
			r.Shots = q.draw(seed)
			warnings := judge(t, r).Warnings()
			if len(warnings) > 0 {
				failed++
				t.Logf("%s, seed %d: %s", name, seed, warnings)
			}
		}
		t.Logf("%s: %d alarms in %d", name, failed-before, seeds)
	}
	expected := distuv.Poisson{Lambda: FalseAlarms * seeds * float64(len(all))}
	if expected.Survival(float64(failed-1)) < 0.01 {
		t.Errorf("%d alarms, where at most %g are expected", failed, expected.Lambda)
	}
}
