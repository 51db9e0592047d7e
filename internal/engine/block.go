package engine

import "github.com/qcool-project/qcool/internal/simd"

// Block holds what consecutive trajectories of one program gave. Trajectory number state·repeats + repeat is the
// repeat-th from the state-th initial state.
type Block struct {
	// First is the number of the first trajectory, and Count how many there are.
	First, Count int
	// Switches and OnTime are indexed by loop, then by trajectory from First. A switch is a step at which the
	// applied f reaches 1, and the time on is ∫|f|dt.
	Switches [][]int64
	OnTime   [][]float64
	// Records belong to the trajectories from First on whose number is below Output.Traces, under Output.Record.
	Records []Record
	// StateSum is the sum of the density matrices in the user's basis, by saved time, row and column, under
	// Output.MeanState.
	StateSum []complex128
	// Kernels is the instruction set that ran.
	Kernels simd.Set
	// The rest is set in a replay, and follows the shots. Disagreements counts the samples in which the law's control is not
	// the recorded one, and FirstDisagreement is the time of the first, or NaN. Both are by loop, and nil for one whose
	// control was not recorded.
	LogLikelihood                    []float64
	Disagreements, FirstDisagreement [][]float64

	shots                     Shots
	repeats                   int
	times, observables, lanes int
	values                    []float64
}

func newBlock(p *Program, l lanes, first, count int) *Block {
	output, times := p.plan.Setup.Output, p.plan.SavedTimes()
	b := &Block{First: first, Count: count, Kernels: l.Set, repeats: p.plan.Setup.Ensemble.Repeats, times: times, observables: len(p.probes), lanes: l.width}
	b.values = l.reuse(times * len(p.probes) * l.width)
	for trajectory := first; output.Record && trajectory < min(first+count, output.Traces); trajectory++ {
		b.Records = append(b.Records, newRecord(p, l.arena))
	}
	if output.MeanState {
		b.StateSum = make([]complex128, times*p.plan.Dim()*p.plan.Dim())
	}
	return b
}

// Trajectory returns the state and the repeat of the block's i-th trajectory.
func (b *Block) Trajectory(i int) (state, repeat int) {
	if b.shots != nil {
		return b.shots.Trajectory(b.First + i)
	}
	return (b.First + i) / b.repeats, (b.First + i) % b.repeats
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

// Record is one trajectory's measured increments and applied control, indexed by loop, then by step.
type Record struct {
	DY, Control [][]float64
}

func newRecord(p *Program, memory *arena) Record {
	var r Record
	for range p.rules {
		r.DY, r.Control = append(r.DY, memory.take(p.plan.Steps)), append(r.Control, memory.take(p.plan.Steps))
	}
	return r
}
