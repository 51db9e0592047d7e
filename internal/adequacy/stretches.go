package adequacy

import "gonum.org/v1/gonum/floats"

// stretches sums innovations in equal parts of a shot's time, or of a record's shots.
type stretches struct {
	// length is the number of samples or shots that are shared among the sums.
	length int
	sums   []martingale
}

func newStretches(length int) stretches {
	const most = 64
	return stretches{length, make([]martingale, min(length, most))}
}

// edge returns the first sample or shot of a stretch, and stretchOf is its inverse.
func (s stretches) edge(stretch int) int { return stretch * s.length / len(s.sums) }

func (s stretches) stretchOf(index int) int { return ((index+1)*len(s.sums) - 1) / s.length }

func (s stretches) add(stretch int, innovations []float64) {
	count := float64(len(innovations))
	s.sums[stretch].join(martingale{floats.Sum(innovations), floats.Dot(innovations, innovations), count, count})
}

// mean tests the stretches from first to before end together. The unit is what one sample or shot adds to From and To.
func (s stretches) mean(kind Kind, first, end int, unit float64) Test {
	var sum martingale
	for _, m := range s.sums[first:end] {
		sum.join(m)
	}
	t := sum.test(kind, 0, 1)
	t.From, t.To = float64(s.edge(first))*unit, float64(s.edge(end))*unit
	return t
}

// tests takes the stretches singly, by fours and by sixteens, but never all together.
func (s stretches) tests(kind Kind, unit float64) (all []Test) {
	for joined := 1; joined < len(s.sums); joined *= 4 {
		for first := 0; first < len(s.sums); first += joined {
			all = append(all, s.mean(kind, first, min(first+joined, len(s.sums)), unit))
		}
	}
	return all
}
