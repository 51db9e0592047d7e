package engine_test

import (
	"fmt"
	"math"
	"testing"
)

// With no drive, floating and fixed point see the same record, so their estimates meet at the end of each period.
func TestAnEstimateInFixedPointHoldsBetweenPeriods(t *testing.T) {
	const text = `
system = { qubits = 1, H0 = "Z(1)", L = "0.5*Z(1)", F0 = "1e-9*Y(1)" }
controller = { period = 0.1 }
estimator = { epsilon = 6 }
ensemble = { states = 8 }
simulation = { duration = 1, dt = 0.01, save_every = 0.01 }
`
	for _, set := range [][]string{
		{"estimator.kind=ergodic"},
		{"estimator.kind=window", "estimator.window=0.3"},
	} {
		floating, fixed := run(t, text, set...), run(t, text, append(set, "controller.bits=20")...)
		for step := 1; step <= 100; step++ {
			got, what := fixed.at("estimate", float64(step)/100), fmt.Sprint(set[0], " at step ", step)
			if step >= 10 {
				allNear(t, what, got, floating.at("estimate", float64(step/10)/10), 1e-3)
			} else if !math.IsNaN(got[0]) {
				t.Errorf("%s: the estimate is %v before the first sample", what, got)
			}
		}
	}
}
