package model

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/formula"
)

// Random is a number that differs from shot to shot, or drifts within one.
type Random struct {
	// Name ends in an index, as in h[2], for an entry of an array.
	Name         string
	Distribution Distribution
	// Arguments are those of the distribution, as a spec gives them.
	Arguments []float64
}

// Distribution is the kind of a [Random].
type Distribution string

// The distributions, with their arguments.
const (
	Normal  Distribution = "normal"  // mean and standard deviation
	Uniform Distribution = "uniform" // low and high end
	Choice  Distribution = "choice"  // the values
	Drift   Distribution = "drift"   // standard deviation and correlation time
	// Tuned is no distribution of a spec's. It stands for an unknown whose value a search gives to each trajectory.
	// Whatever draws it all the same, such as the trials that choose the step, finds it anywhere in its range.
	Tuned Distribution = "tuned" // low and high end, and the start
)

// Var returns the name of its variable in formulas, which is also that of its column in the table of trajectories.
func (r Random) Var() string {
	if r.Distribution == Tuned {
		return "tune." + r.Name
	}
	return "random." + r.Name
}

// Mean returns its expectation value.
func (r Random) Mean() float64 {
	switch r.Distribution {
	case Normal:
		return r.Arguments[0]
	case Drift:
		return 0
	case Tuned:
		return r.Arguments[2]
	default:
		sum := 0.0
		for _, x := range r.Arguments {
			sum += x
		}
		return sum / float64(len(r.Arguments))
	}
}

// Within returns the interval in which it lies. A normal number is taken to stay within so many standard deviations.
func (r Random) Within(deviations float64) formula.Interval {
	switch x := r.Arguments; r.Distribution {
	case Normal:
		return formula.Between(x[0]-deviations*x[1], x[0]+deviations*x[1])
	case Drift:
		return formula.Between(-deviations*x[0], deviations*x[0])
	default:
		return formula.Between(x...)
	}
}

// Constant reports whether it can take only one value.
func (r Random) Constant() bool { return r.Within(1).Low == r.Within(1).High }

// DiffersByShot reports whether it is drawn once for each state, from more than one value.
func (r Random) DiffersByShot() bool { return r.Distribution != Drift && !r.Constant() }

// Key returns a number that stands for its name in the keys of random streams. So it is drawn alike at all points,
// whichever other random numbers they have.
func (r Random) Key() uint32 {
	sum := sha256.Sum256([]byte(r.Name))
	return binary.LittleEndian.Uint32(sum[:])
}

// Draw returns its value for one state of an ensemble. A drift has none, and gives its mean.
func (r Random) Draw(seed int64, state int) float64 {
	random := rand.New(r.source(seed, state))
	// The conversions keep a product from being fused into the sum, which only some processors would do.
	switch x := r.Arguments; r.Distribution {
	case Normal:
		return x[0] + float64(x[1]*random.NormFloat64())
	case Uniform, Tuned:
		return x[0] + float64((x[1]-x[0])*random.Float64())
	case Choice:
		return x[random.IntN(len(x))]
	default:
		return r.Mean()
	}
}

// source returns the generator of one draw. An array may have thousands of entries, so theirs is one that starts fast.
// Tuned entries are drawn only in a few trials.
func (r Random) source(seed int64, state int) rand.Source {
	key := binary.LittleEndian.AppendUint64(make([]byte, 0, 64), uint64(seed))
	sum := sha256.Sum256(append(binary.LittleEndian.AppendUint64(key, uint64(state)), r.Name...))
	if r.Array() == "" || r.Distribution == Tuned {
		return rand.NewChaCha8(sum)
	}
	return rand.NewPCG(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:]))
}

// Array returns the name of the array whose entry it is, or "".
func (r Random) Array() string { return r.Name[:max(strings.IndexByte(r.Name, '['), 0)] }

// InSmallArrays leaves out the entries of each array that has more than so many.
func InSmallArrays(all []Random, most int) []Random {
	sizes := map[string]int{}
	for _, r := range all {
		sizes[r.Array()]++
	}
	delete(sizes, "")
	return slices.DeleteFunc(slices.Clone(all), func(r Random) bool { return sizes[r.Array()] > most })
}

// SavedDisorder returns those of [Setup.Disorder] that have a column in the table of trajectories.
func (s *Setup) SavedDisorder() []Random {
	const mostEntries = 256
	return InSmallArrays(s.Disorder(), mostEntries)
}

// Disorder returns the random numbers that are drawn once for each state, sorted by name.
func (s *Setup) Disorder() []Random {
	return slices.DeleteFunc(slices.Clone(s.Random), func(r Random) bool { return r.Distribution == Drift })
}

// StatesDiffer reports whether the repeats of one state have more in common than those of two, so that only the states are
// independent samples.
func (s *Setup) StatesDiffer() bool {
	return s.Ensemble.Random() || slices.ContainsFunc(s.Random, Random.DiffersByShot)
}

// Replayable refuses a setup that a measured record does not determine.
func (s *Setup) Replayable() error {
	for _, r := range s.Random {
		if r.Constant() {
			continue
		}
		key, _, inArray := strings.Cut(r.Var(), "[")
		value := fmt.Sprint(r.Mean())
		if inArray {
			value = "[" + value + ",…]"
		}
		return Refuse(key, "a record does not say what was drawn; to replay it, give the value, as with --set %s=%s",
			key, value)
	}
	return nil
}

// Holds reports whether one of the operator's coefficients uses a random number.
func (o *Operator) Holds(r Random) bool {
	return slices.ContainsFunc(o.Terms, func(t Term) bool { return t.Coefficient.Uses(r.Var()) })
}
