package loop

import (
	"context"
	"errors"
	"fmt"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics"
)

// Revision changes whenever the same plan gives other bits.
//
// Deprecated: read the revision from a results folder's manifest.
const Revision = engine.Revision

// Kernel names the instruction set that runs.
//
// Deprecated: read the kernel from a results folder's manifest.
func Kernel() (string, error) { return engine.Kernel() }

// Program is a compiled plan.
//
// Deprecated: use package runner.
type Program struct{ inner *engine.ClosedLoop }

// Compile packs a plan's operators.
//
// Deprecated: use package runner.
func Compile(plan *physics.Plan) (*Program, error) {
	inner := seal.Open[model.Plan](plan)
	for k, loop := range inner.Loops {
		if loop.Law == nil {
			return nil, fmt.Errorf("there is no law %q", plan.Setup.Model.Loops[k].Controller.Law)
		}
	}
	if inner.Method == nil {
		return nil, fmt.Errorf("there is no method %q", plan.Setup.Simulation.Method)
	}
	return &Program{engine.Compile(inner)}, nil
}

// Observables names what is saved.
func (p *Program) Observables() []string { return engine.Observables(p.inner.Plan()) }

// Times returns the saved times.
func (p *Program) Times() []float64 { return p.inner.Plan().Times() }

// StepTime returns the time at which a step starts.
func (p *Program) StepTime(step int) float64 { return p.inner.Plan().StepTime(step) }

// Replay filters a measured record, and refuses an impossible one with a [*RecordError].
func (p *Program) Replay(ctx context.Context, record Record, trajectory int) (*Block, error) {
	block, err := p.inner.Replay(ctx, engine.Record{DY: record.DY, Control: record.Control}, trajectory)
	if bad, ok := errors.AsType[*engine.RecordError](err); ok {
		return nil, &RecordError{Loop: bad.Loop, Step: bad.Step, Cause: bad.Cause}
	} else if err != nil {
		return nil, err
	}
	return newBlock(block), nil
}

// Engine holds one worker's buffers. The zero value is ready to use.
//
// Deprecated: use package runner.
type Engine struct{ inner engine.Worker }

// Run simulates trajectories first to first+count−1 of each program. The blocks are valid until the next Run.
func (e *Engine) Run(ctx context.Context, programs []*Program, first, count int, progress func(steps int64)) ([]*Block, error) {
	inner := make([]*engine.ClosedLoop, len(programs))
	for i, p := range programs {
		inner[i] = p.inner
	}
	blocks, err := e.inner.Run(ctx, inner, first, count, progress)
	var all []*Block
	for _, b := range blocks {
		all = append(all, newBlock(b))
	}
	return all, err
}

// Block holds what consecutive trajectories of one program gave.
//
// Deprecated: use package runner.
type Block struct {
	First, Count int
	Switches     [][]int64
	OnTime       [][]float64
	Records      []Record
	StateSum     []complex128

	inner *engine.Block
}

func newBlock(b *engine.Block) *Block {
	block := &Block{First: b.First, Count: b.Count, Switches: b.Switches, OnTime: b.OnTime, StateSum: b.StateSum, inner: b}
	for _, r := range b.Records {
		block.Records = append(block.Records, Record{DY: r.DY, Control: r.Control})
	}
	return block
}

// Values returns one observable at one saved time for each trajectory.
func (b *Block) Values(time, observable int) []float64 { return b.inner.Values(time, observable) }

// Demand is what a plan needs, known without compiling it.
//
// Deprecated: use package runner.
type Demand struct {
	Chunk                     int
	ProgramBytes, EngineBytes int64
	StepSeconds               float64
}

// Estimate returns a plan's demand.
//
// Deprecated: use package runner.
func Estimate(plan *physics.Plan) Demand {
	d := engine.Estimate(seal.Open[model.Plan](plan))
	return Demand{Chunk: d.Chunk, ProgramBytes: d.SharedBytes, EngineBytes: d.WorkerBytes, StepSeconds: d.StepSeconds}
}
