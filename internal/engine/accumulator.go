package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// accumulator sees the steps of a batch, once its decisions are made, and fills a part of the block.
type accumulator interface {
	// observe returns the next step that it must see. It may be shown others before that.
	observe(b *Batch) (next int, err error)
}

// approacher is an accumulator that integrates over time. If kicks or events act between steps, it also sees
// the state in which a step has ended.
type approacher interface{ approach(b *Batch) }

func (b *Batch) approaches() bool { return b.acts != nil || b.events != nil }

// approach comes before the decisions of a step.
func (b *Batch) approach() {
	if !b.approaches() || b.step < b.observed {
		return
	}
	for _, a := range b.accumulators {
		integral, integrates := a.(approacher)
		if integrates {
			integral.approach(b)
		}
	}
}

func (b *Batch) newAccumulators() []accumulator {
	output := b.plan.Setup.Output
	all := []accumulator{&curves{excess: b.lanes.Take(simd.Tile)}}
	if output.MeanState {
		b.block.StateSum = make([]complex128, b.plan.SavedTimes()*b.plan.Dim()*b.plan.Dim())
		all = append(all, &meanState{})
	}
	traced := min(b.lanes.Count, output.Traces-b.block.First)
	if output.Record && traced > 0 {
		all = append(all, b.newRecorder(traced, false))
	}
	return append(all, b.newAnalysts()...)
}

// savedTimes counts through the times at which a plan saves.
type savedTimes struct{ index, step int }

// reached returns the index of the time that the batch has come to, or −1.
func (s *savedTimes) reached(b *Batch) int {
	if b.step != s.step {
		return -1
	}
	s.index++
	s.step = min(s.index*b.plan.SaveSteps, b.plan.Steps)
	return s.index - 1
}

// curves saves every observable.
type curves struct {
	savedTimes
	// excess is a tile that marks values too large to save.
	excess []float64
}

// largestSaved keeps the sums of squares of an ensemble finite.
const largestSaved = 1e140

func (c *curves) observe(b *Batch) (int, error) {
	time := c.reached(b)
	if time < 0 {
		return c.step, nil
	}
	var none [simd.Tile]float64
	args := simd.Save{Tiles: b.lanes.Tiles, Limit: largestSaved, Excess: simd.View(c.excess, 0, 0)}
	for i, read := range b.probes {
		out, values := b.block.row(time, i), read(b)
		if values == nil {
			lanes.Fill(out, math.NaN())
			continue
		}
		args.Values, args.Out, args.Sum = simd.Row(values), simd.Row(out), simd.Row(b.lanes.Row(b.block.sums, i))
		b.lanes.Kernels.Save(&args)
		if simd.Same(c.excess, none[:]) {
			continue
		}
		clear(c.excess)
		// The lanes that only fill the last tile do not count.
		lane := slices.IndexFunc(out[:b.lanes.Count], func(x float64) bool { return !(math.Abs(x) <= largestSaved) })
		if lane >= 0 {
			return 0, b.unsavable(i, lane, out[lane])
		}
	}
	return c.step, nil
}

func (b *Batch) unsavable(observable, lane int, x float64) error {
	names := Observables(b.plan)
	if b.plan.Setup.Gaussian() {
		return fmt.Errorf("the motion is unstable: %s has outgrown every bound by t = %g in %s; check the sign and the "+
			"size of the feedback, and its delay", names[observable], b.plan.StepTime(b.step), b.trajectory(lane))
	}
	if math.IsNaN(x) || math.IsInf(x, 0) || observable >= len(names) {
		return b.notFinite(lane)
	}
	return fmt.Errorf("%s has grown to %.3g by t = %g in %s, which is too large for its statistics to stay finite",
		names[observable], x, b.plan.StepTime(b.step), b.trajectory(lane))
}

func (b *Batch) notFinite(lane int) error {
	return fmt.Errorf("%s stopped being finite by t = %g; take a smaller simulation.dt than %g, or rescale the model",
		b.trajectory(lane), b.plan.StepTime(b.step), b.plan.Setup.Simulation.Dt)
}

// meanState adds up the density matrices.
type meanState struct{ savedTimes }

func (m *meanState) observe(b *Batch) (int, error) {
	time := m.reached(b)
	if time < 0 {
		return m.step, nil
	}
	states, has := b.plant.(plant.Amplitudes)
	if !has {
		return 0, model.Refuse("output.mean_state", "these states have no density matrix")
	}
	size := b.plan.Dim() * b.plan.Dim()
	states.SumStates(b.block.StateSum[time*size:][:size])
	return m.step, nil
}

// recorder keeps every step of the first trajectories. Chosen says that it keeps the controllers' f and kicks,
// where recorded ones act in their place.
type recorder struct {
	chosen       bool
	measurements []*event
}

func (b *Batch) newRecorder(trajectories int, chosen bool) recorder {
	b.block.Records = make([]Record, trajectories)
	for i := range b.block.Records {
		r := &b.block.Records[i]
		r.Outcome = b.outcomeRows()
		for k := range b.drives {
			r.DY, r.Control = append(r.DY, b.lanes.Take(b.plan.Steps)), append(r.Control, b.lanes.Take(b.plan.Steps))
			if !b.plan.Kicks(k) {
				continue
			}
			if r.Kick == nil {
				r.Kick = make([][]float64, len(b.drives))
			}
			r.Kick[k] = b.lanes.Take(b.plan.Steps)
		}
	}
	return recorder{chosen, b.measurements()}
}

func (r recorder) observe(b *Batch) (int, error) {
	b.recordOutcomes(r.measurements)
	for k, d := range b.drives {
		f, kick, dy := d.applied, d.kicks.applied, b.Record(k)
		if r.chosen {
			f, kick = d.chosen, d.kicks.chosen
		}
		for lane, record := range b.block.Records {
			if b.step < b.plan.Steps {
				record.Control[k][b.step] = f[lane]
			}
			if b.step < b.plan.Steps && kick != nil {
				record.Kick[k][b.step] = kick[lane]
			}
			if b.step > 0 {
				record.DY[k][b.step-1] = dy[lane]
			}
		}
	}
	return b.step + 1, nil
}
