package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/simd"
)

// fingerprint is all that a block holds of one trajectory, as bits.
func fingerprint(p *ClosedLoop, b *Block, trajectory int) []uint64 {
	lane := trajectory - b.First
	var bits []uint64
	add := func(values ...float64) {
		for _, x := range values {
			bits = append(bits, math.Float64bits(x))
		}
	}
	for time := range p.plan.SavedTimes() {
		for i := range p.probes {
			add(b.Values(time, i)[lane])
		}
	}
	for k := range p.controllers {
		add(float64(b.Switches[k][lane]), b.OnTime[k][lane])
		add(b.Records[lane].DY[k]...)
	}
	return bits
}

func sameTrajectories(t *testing.T, what string, p *ClosedLoop, want, got *Block) {
	t.Helper()
	for trajectory := got.First; trajectory < got.First+got.Count; trajectory++ {
		if !slices.Equal(fingerprint(p, want, trajectory), fingerprint(p, got, trajectory)) {
			t.Fatalf("%s: trajectory %d has other bits", what, trajectory)
		}
	}
}

func TestATrajectoryDependsOnlyOnItsNumber(t *testing.T) {
	neighbour := compile(t, qutrit(), reading("window", 0.02), grid("split", 0.01, 2, 1))
	for name, setup := range variety() {
		t.Run(name, func(t *testing.T) {
			p := compile(t, setup)
			want := simulate(t, p, 64).blocks[0]
			var used Worker
			check := func(what string, programs []*ClosedLoop, first, count int) {
				blocks, err := used.Run(t.Context(), programs, first, count, nil)
				if err != nil {
					t.Fatal(err)
				}
				sameTrajectories(t, what, p, want, blocks[len(blocks)-1])
			}
			check("beside another program", []*ClosedLoop{neighbour, p}, 7, 50)
			check("alone", []*ClosedLoop{p}, 41, 1)
			check("with no grouping", []*ClosedLoop{compileWith(p.plan, new(false))}, 0, 64)
			check("with grouping, where that pays", []*ClosedLoop{compileWith(p.plan, new(true))}, 0, 64)
			for _, set := range simd.Available() {
				t.Setenv("QCOOL_KERNEL", set.String())
				check(set.String(), []*ClosedLoop{p}, 20, 32)
			}
		})
	}
}

func TestSavingChangesNothing(t *testing.T) {
	for name, setup := range variety() {
		often := simulate(t,
			compile(t, setup, func(s *model.Setup) { s.Simulation.SaveEvery, s.Output.MeanState = 0.014, true }), 20)
		seldom := simulate(t, compile(t, setup, keeping(model.Output{})), 20)
		for _, what := range Observables(often.plan) {
			if !simd.Same(often.values(what, often.last()), seldom.values(what, seldom.last())) {
				t.Errorf("%s: the final %s differs", name, what)
			}
		}
	}
}

// A batch of one has its own noise and kernels, and glides over the steps that are not recorded.
func TestALoneTrajectoryEndsAsItDoesInARecordedBatch(t *testing.T) {
	const lane = 2
	for name, setup := range variety() {
		want := simulate(t, compile(t, setup), lane+1)
		unrecorded := compile(t, setup, keeping(model.Output{}))
		for _, set := range simd.Available() {
			t.Setenv("QCOOL_KERNEL", set.String())
			blocks, err := new(Worker).Run(t.Context(), []*ClosedLoop{unrecorded}, lane, 1, nil)
			if err != nil {
				t.Fatal(err)
			}
			for i, what := range Observables(want.plan) {
				if !simd.Same(blocks[0].Values(want.last(), i), want.values(what, want.last())[lane:]) {
					t.Errorf("%s: the final %s differs on %v", name, what, set)
				}
			}
		}
	}
}

func TestReplayGivesTheTraceBack(t *testing.T) {
	for name, setup := range variety() {
		if setup.Simulation.State == model.VectorState || setup.Random != nil {
			continue // its record does not tell its state
		}
		t.Run(name, func(t *testing.T) {
			const lane = 3
			o := simulate(t, compile(t, setup), 16)
			record := o.blocks[0].Records[lane]
			for _, given := range []Record{record, {DY: record.DY, Outcome: record.Outcome}} {
				block, err := o.Replay(t.Context(), given, lane)
				if err != nil {
					t.Fatal(err)
				}
				for i, what := range Observables(o.plan) {
					near(t, what, block.Values(o.last(), i)[0], o.values(what, o.last())[lane], 1e-9)
				}
				for k, control := range record.Control {
					for step, f := range control {
						near(t, "control", block.Records[0].Control[k][step], f, 1e-9)
					}
				}
			}
		})
	}
}

func TestReplayAppliesTheGivenControl(t *testing.T) {
	edits := []edit{grid("rouchon", 0.01, 1, 1), keeping(model.Output{Traces: 1, Record: true})}
	driven := simulate(t, compile(t, qutrit(), append(edits, under("on"))...), 1)
	record := driven.blocks[0].Records[0]
	block, err := compile(t, qutrit(), append(edits, reading("ergodic", 0))...).Replay(t.Context(), record, 0)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "fidelity", block.Values(1, 0)[0], driven.values("fidelity", 1)[0], 1e-9)
	near(t, "the law's own first choice", block.Records[0].Control[0][0], 0, 0)
}

func TestReplayRefusesAnImpossibleRecord(t *testing.T) {
	p := compile(t, qutrit(), grid("split", 0.01, 0.03, 0.01))
	for name, record := range map[string]Record{
		"a current":    {DY: [][]float64{{0, 12, 0}}},
		"NaN":          {DY: [][]float64{{0, math.NaN(), 0}}},
		"half a drive": {DY: [][]float64{{0, 0, 0}}, Control: [][]float64{{0, 0.5, 1}}},
	} {
		_, err := p.Replay(t.Context(), record, 0)
		bad, ok := errors.AsType[*RecordError](err)
		if !ok || bad.Step != 1 {
			t.Errorf("%s: got %v, want an error at the second sample", name, err)
		}
	}
}

func TestRunReportsProgressAndStops(t *testing.T) {
	programs := []*ClosedLoop{
		compile(t, qutrit(), grid("split", 0.01, 1, 1)), compile(t, qutrit(), grid("split", 0.01, 0.32, 0.32)),
	}
	var total int64
	_, err := new(Worker).Run(t.Context(), programs, 0, 5,
		func(steps int64) { total += steps })
	if err != nil || total != 5*132 {
		t.Errorf("got %d steps and %v, want 660", total, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	_, err = new(Worker).Run(ctx, programs, 0, 5, func(int64) { cancel() })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after a cancellation", err)
	}
	t.Setenv("QCOOL_KERNEL", "sse")
	if _, err := new(Worker).Run(t.Context(), programs, 0, 5, nil); err == nil {
		t.Error("an unknown kernel was accepted")
	}
}

func TestAStepDoesNotAllocate(t *testing.T) {
	for name, setup := range variety() {
		p := compile(t, setup)
		b, err := NewBatch(p, 0, 32)
		allocations := testing.AllocsPerRun(3, func() {
			for range noise.Block {
				err = errors.Join(err, b.Step())
			}
		})
		if allocations > 0 || err != nil {
			t.Errorf("%s: %v allocations in %d steps, and %v", name, allocations, noise.Block, err)
		}
	}
}

func TestEstimateCoversTheEngineMemory(t *testing.T) {
	for name, setup := range variety() {
		p := compile(t, setup)
		demand := Estimate(p.plan)
		var e Worker
		if _, err := e.Run(t.Context(), []*ClosedLoop{p}, 0, demand.Chunk, nil); err != nil {
			t.Fatal(err)
		}
		used := 8 * int64(e.memory.Floats())
		if used > demand.WorkerBytes || 2*used < demand.WorkerBytes {
			t.Errorf("%s: %d bytes used, %d estimated", name, used, demand.WorkerBytes)
		}
	}
}
