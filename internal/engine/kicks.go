package engine

import "slices"

// kicks holds the angles by which one loop turns the state as a step starts. Its rows are by lane.
type kicks struct {
	// chosen is the program's kick, and applied the one that acts. Each is nil in a step that has none.
	chosen, applied []float64
	// recorded, if not nil, acts in place of the program's kick. Its owner fills it before each step.
	recorded []float64
	// No record holds the kick that is due as it ends. So the program's own acts then, in the shots in which it has had
	// no disagreements with the record.
	ended         bool
	disagreements []float64
}

// route takes the program's kick, or nil if none is due, and returns the one that acts, or nil.
func (k *kicks) route(chosen []float64) []float64 {
	k.chosen, k.applied = chosen, chosen
	if k.recorded == nil {
		return chosen
	}
	for lane := 0; k.ended && lane < len(k.disagreements); lane++ {
		k.recorded[lane] = 0
		if k.disagreements[lane] == 0 {
			k.recorded[lane] = angleOf(chosen, lane)
		}
	}
	if chosen != nil || slices.ContainsFunc(k.recorded, func(angle float64) bool { return angle != 0 }) {
		k.applied = k.recorded
	}
	return k.applied
}

func angleOf(kick []float64, lane int) float64 {
	if kick == nil {
		return 0
	}
	return kick[lane]
}
