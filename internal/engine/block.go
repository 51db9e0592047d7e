package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd"
)

// Block holds what consecutive trajectories of one closed loop gave. Trajectory number state·repeats + repeat is the
// repeat-th from the state-th initial state.
type Block struct {
	// First is the number of the first trajectory, and Count how many there are.
	First, Count int
	// Switches and OnTime are indexed by loop, then by trajectory from First. A switch is a step at which the
	// applied f reaches 1, and the time on is ∫|f|dt.
	Switches [][]int64
	OnTime   [][]float64
	// Saturations is indexed by the plan's [model.Plan.Counters], then by trajectory.
	Saturations [][]float64
	// Records belong to the trajectories from First on whose number is below Output.Traces, under Output.Record.
	Records []Record
	// StateSum is the sum of the density matrices in the user's basis, by saved time, row and column, under
	// Output.MeanState.
	StateSum []complex128
	// Averages follows the plan's [Parts], and PerShot its numbers of [per_shot], each by trajectory and NaN for a
	// null.
	Averages []*Averages
	PerShot  [][]float64
	// Kernels is the instruction set that ran.
	Kernels simd.Set
	// The rest is set in a replay, and follows the shots. Disagreements counts the samples in which the law's control
	// or kick is not the recorded one, and FirstDisagreement is the time of the first, or NaN. Both are by loop, and
	// nil for one of which neither was recorded.
	LogLikelihood                    []float64
	Disagreements, FirstDisagreement [][]float64
	// Innovations is set under Replay.Predict. It is by measurement, and then by shot and round: an outcome less its
	// predicted mean, over its predicted deviation. That is 0 where the event is left out.
	Innovations [][]float64

	key                       func(lane int) noise.Key
	times, observables, lanes int
	// values is by time, observable and lane. sums adds up those that exist, over the times.
	values, sums []float64
}

func newBlock(c *ClosedLoop, source *noise.Source, first int) *Block {
	times := c.plan.SavedTimes()
	return &Block{
		First: first, Count: source.Count, Kernels: source.Kernels, key: source.Key,
		times: times, observables: len(c.probes), lanes: source.Width,
		values: source.Reuse(times * len(c.probes) * source.Width), sums: source.Rows(len(c.probes)),
	}
}

// Trajectory returns the state and the repeat of the block's i-th trajectory.
func (b *Block) Trajectory(i int) (state, repeat int) {
	key := b.key(i)
	return key.State, key.Repeat
}

// Values returns one observable at one saved time for each trajectory. The indices follow the plan's Times and
// [Observables]. The values are all finite, but for an estimate that does not exist yet, which is NaN.
func (b *Block) Values(time, observable int) []float64 {
	return b.row(time, observable)[:b.Count]
}

func (b *Block) row(time, observable int) []float64 {
	return b.values[(time*b.observables+observable)*b.lanes:][:b.lanes]
}

// TimesBefore returns, for each trajectory, how many saved times pass before an observable first reaches a threshold.
// That is all of them if it never does.
func (b *Block) TimesBefore(observable int, threshold float64) []float64 {
	counts := make([]float64, b.lanes)
	b.Kernels.Reach(&simd.Reach{
		Tiles: b.lanes / simd.Tile, Count: b.times, Threshold: threshold,
		Values: simd.Grid(b.values[observable*b.lanes:], b.observables*b.lanes), Out: simd.Row(counts),
	})
	return counts[:b.Count]
}

// TimeAverager returns a function that gives each trajectory's average of an observable over the saved times, by the
// trapezoid rule from the first value that exists. Its result lasts until it is next called.
func (b *Block) TimeAverager(times []float64) func(observable int) []float64 {
	averages, last := make([]float64, b.Count), b.times-1
	return func(observable int) []float64 {
		first := 0
		for first < last && math.IsNaN(b.row(first, observable)[0]) {
			first++
		}
		if first == last {
			return b.Values(last, observable)
		}
		// Only the last interval may be shorter than the rest.
		span := times[last] - times[first]
		usual, final := times[1]/span, (times[last]-times[last-1])/span
		start, before, end := b.row(first, observable), b.row(last-1, observable), b.row(last, observable)
		for lane, sum := range b.sums[observable*b.lanes:][:b.Count] {
			averages[lane] = usual*(sum-end[lane]-(start[lane]+before[lane])/2) + final*(before[lane]+end[lane])/2
		}
		return averages
	}
}

// Record is one trajectory's measured increments and applied control, indexed by loop, then by step.
type Record struct {
	DY, Control [][]float64
	// Kick holds the angle that was applied as each step started. It is empty for a loop that has no kicks, and nil if
	// none has.
	Kick [][]float64
	// Outcome holds what each measurement reported as each step started, or NaN, and is nil if there are none. It has
	// one more value if a measurement is due at the final time.
	Outcome [][]float64
}
