package ensemble

import (
	"math"
	"slices"
)

// Settle adds to an exact summary the averages of its curves from some time on.
func (s *Summary) Settle(after float64) {
	end := s.Times[len(s.Times)-1]
	quarter := after + (end-after)/4
	for _, c := range s.Curves {
		early, late := c.integral(s.Times, after, quarter), c.integral(s.Times, quarter, end)
		steady := Steady{Observable: c.Observable, Freedom: math.Inf(1)}
		steady.Value = Value{(early.Mean + late.Mean) / (end - after), (early.SEM + late.SEM) / (end - after), math.NaN()}
		steady.Drift = late.Mean/(end-quarter) - early.Mean/(quarter-after)
		steady.DriftSEM = late.SEM/(end-quarter) + early.SEM/(quarter-after)
		s.Steady = append(s.Steady, steady)
	}
	for _, d := range s.formulas {
		v := deriveExactly(d, math.NaN(), func(name string) Value { return s.SteadyOf(name).Value })
		s.Steady = append(s.Steady, Steady{Observable: d.Name, Value: v})
	}
}

// integral returns that of an exact curve between two times. Each piece takes the cubic through the four nearest saved
// times. Its error is that of the curve, and the change from a straight line.
func (c *Curve) integral(times []float64, from, to float64) (sum Value) {
	first := slices.IndexFunc(c.Mean, func(x float64) bool { return !math.IsNaN(x) })
	if first < 0 || times[first] > from {
		return Value{math.NaN(), math.NaN(), math.NaN()}
	}
	bend := 0.0
	for i := first; i+1 < len(times); i++ {
		low, high := max(times[i], from), min(times[i+1], to)
		if low >= high {
			continue
		}
		start := max(min(i-1, len(times)-4), first)
		end := min(start+4, len(times))
		// Gauss's rule with two nodes is exact for a cubic.
		middle, half := (low+high)/2, (high-low)/2
		for _, t := range [...]float64{middle - half/math.Sqrt(3), middle + half/math.Sqrt(3)} {
			cubic := interpolate(times[start:end], c.Mean[start:end], t)
			sum.Mean += half * cubic
			bend += half * (cubic - interpolate(times[i:i+2], c.Mean[i:i+2], t))
		}
		sum.SEM += 2 * half * max(c.SEM[i], c.SEM[i+1])
	}
	sum.SEM += math.Abs(bend)
	return sum
}

// interpolate evaluates Lagrange's polynomial through some points.
func interpolate(x, y []float64, at float64) (sum float64) {
	for i, term := range y {
		for j := range x {
			if j != i {
				term *= (at - x[j]) / (x[i] - x[j])
			}
		}
		sum += term
	}
	return sum
}
