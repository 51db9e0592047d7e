package ensemble

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
)

// Forecast is a rough account of what a run takes if it starts from nothing and no ensemble stops early.
type Forecast struct {
	// Workers is how many will run. It is fewer than asked for if there is not enough work or memory.
	Workers int
	// Trajectories and their Steps are totals over the jobs.
	Trajectories, Steps float64
	// Audited counts the trajectories that are run again with finer steps. Seconds includes them, and Steps does not.
	Audited float64
	// Solutions counts the exact jobs.
	Solutions int
	// Memory is the peak in bytes, and Disk the bytes of a store together with tables made from it.
	Memory, Disk float64
	Seconds      float64
}

// Estimate says what streaming the jobs would take, without taking it. It fails if the shard cannot be run, or if the
// run does not fit in memory.
func Estimate(jobs []Job, options Options) (Forecast, error) {
	if err := options.Shard.check(jobs); err != nil {
		return Forecast{}, err
	}
	var f Forecast
	var todo []assignment
	written := 0.0
	for i := range jobs {
		job := &jobs[i]
		first, end := options.Shard.part(i, job)
		if first == end {
			continue
		}
		todo = append(todo, assignment{job, i, first, first, end})
		n := float64(end - first)
		if job.exact {
			f.Solutions++
		} else {
			f.Trajectories += n
			f.Steps += n * float64(job.steps)
		}
		f.Audited += float64(job.audit.pairsIn(first, end, job.demand.Chunk))
		f.Seconds += job.work(first, end) + job.besideSteps(first, end)
		written += job.sizes.tableRows(first, end)
		f.Disk += 2*job.sizes.rows(first, end) + job.sizes.node*(2+math.Log2(float64(chunksIn(end-first, job.demand.Chunk)))/2)
	}
	plan, err := arrange(todo, options)
	f.Workers, f.Memory = plan.workers, plan.memory
	if f.Solutions > 0 && err == nil {
		f.Workers *= plan.cores
	}
	f.Seconds /= float64(f.Workers)
	if options.Shard.Count > 0 {
		written *= checkpointShare
	}
	f.Seconds += rowSeconds * written
	return f, err
}

const (
	// cellSeconds is about what a worker takes to save one observable of one trajectory at one time.
	cellSeconds = 5e-9
	// rowSeconds is about what one row of a table takes to write, which more workers do not shorten. A shard stops at
	// the checkpoints, which take checkpointShare of that.
	rowSeconds, checkpointShare = 0.8e-6, 0.15
)

// Admit refuses a setup that cannot fit in memory whatever its plan turns out to be. It is quick, whereas preparing a
// large system takes minutes.
func Admit(name string, setup model.Setup, options Options) error {
	if setup.Filter != nil {
		filter := *setup.Filter
		filter.Matrices = true
		if err := admitPlant(name+": [filter]", filter, options); err != nil {
			return err
		}
	}
	err := admitPlant(name, setup, options)
	if err != nil && setup.NeedsDensity() && !setup.Output.MeanState {
		err = fmt.Errorf(`%w. State vectors need far less: try simulation.state = "vector"`, err)
	}
	return err
}

func admitPlant(name string, setup model.Setup, options Options) error {
	if setup.Model.H0 == nil || setup.Model.H0.Dim() > op.MaxDense || setup.MayKeepStructure() || setup.Exact() {
		return nil // Prepare says what is wrong, or else may make no matrix; the exact method weighs its own plans.
	}
	dimension, simulation := float64(setup.Model.H0.Dim()), setup.Simulation
	const operators, states, fewestTimes = 9, 2 * 16, 100
	matrices := float64(operators)
	if setup.NeedsDensity() {
		matrices += states
	}
	if setup.Output.MeanState {
		times := float64(fewestTimes)
		if simulation.SaveEvery > 0 {
			times = simulation.Duration / simulation.SaveEvery
		} else if simulation.Dt > 0 {
			times = min(times, simulation.Duration/simulation.Dt)
		}
		matrices += (backlog + 3) * times
	}
	if need, limit := 16*dimension*dimension*matrices, options.limit(); need > limit {
		return tooLarge(name, "at least", need, limit)
	}
	return nil
}

// limit returns the bytes that a run may take.
func (o Options) limit() float64 { return cmp.Or(o.Memory, machine.Memory(), math.Inf(1)) }

// sizes are the bytes of what is kept for one plan.
type sizes struct {
	// plan is the operators with their eigenvectors, and node the statistics of one range of trajectories.
	plan, node float64
	// row is kept of every trajectory, unless it is 0, and trace as well of those whose number is below traces.
	row, trace float64
	traces     int
	// cells counts the observables at all saved times. pointRows and traceRows count the rows of tables that the point
	// has as a whole, and that each trace has.
	cells, pointRows, traceRows float64
}

func sizesOf(plan *model.Plan) sizes {
	setup := &plan.Setup
	dimension, loops := float64(plan.Dim()), float64(len(plan.Loops))
	matrix := 16 * dimension * dimension
	times := float64(plan.Steps/plan.SaveSteps + 2)
	cells := times * (2 + 3*loops + float64(len(setup.Observables)))
	s := sizes{
		plan:   matrix * (3 + 3*loops + float64(len(setup.Model.Dissipators)+len(setup.Observables))),
		node:   16 * cells,
		row:    16 + 8*float64(len(ShapeOf(plan).Names())),
		trace:  8 * cells,
		traces: setup.Output.Traces,
		cells:  cells, pointRows: cells, traceRows: cells,
	}
	s.node += 8 * analysisNumbers(plan)
	if setup.Output.NoTrajectories {
		s.row = 0
	}
	if plan.Frame.Basis == nil {
		s.plan = 3 * 16 * dimension // It has no matrices, but it may have a few kets.
	}
	if setup.Gaussian() {
		s.plan = 64 * float64(setup.Modes()*setup.Modes())
	}
	if setup.StatesDiffer() && setup.Ensemble.Repeats > 1 {
		s.node *= 3
	}
	if setup.Output.MeanState {
		s.node += times * matrix
		s.pointRows += times * dimension * dimension
	}
	if setup.Output.Record {
		s.trace += 8 * engine.RecordRows * loops * float64(plan.Steps)
		s.traceRows += loops * float64(plan.Steps)
	}
	return s
}

// rows returns the bytes kept of the trajectories from first up to end.
func (s sizes) rows(first, end int) float64 {
	return s.row*float64(end-first) + s.trace*float64(max(min(end, s.traces)-first, 0))
}

// tableRows counts the rows that the trajectories from first up to end give. A trajectory's own row is twice as wide
// as the others.
func (s sizes) tableRows(first, end int) float64 {
	return s.pointRows + 2*min(s.row, 1)*float64(end-first) + s.traceRows*float64(max(min(end, s.traces)-first, 0))
}

// baseMemory is taken by the program itself, and by the writing of tables.
const baseMemory = 60e6

// memory estimates the peak, in bytes, while the group and those beside it run.
func (g group) memory(workers, groups int) float64 {
	var held, busy float64
	for _, a := range g {
		sizes, demand := a.job.sizes, a.job.demand
		// A tally is held, and encoded beside itself to be saved.
		tally := sizes.node * (1 + math.Log2(float64(g.chunks())))
		held += float64(demand.SharedBytes) + sizes.plan + 2*tally
		busy += float64(demand.WorkerBytes) + backlog*(sizes.node+sizes.rows(a.next, min(a.next+demand.Chunk, a.end)))
	}
	open := min(groups, 1+chunksIn(workers, g.chunks()))
	return baseMemory + float64(open)*held + float64(workers)*busy
}

func tooLarge(name, roughly string, need, limit float64) error {
	return fmt.Errorf("%s needs %s %s of memory, and qcool may take %s; it grows with the dimension, the estimator's "+
		"window in steps, the number of saved times, output.mean_state, output.record, and output.bandwidth over "+
		"output.resolution",
		name, roughly, machine.Size(need), machine.Size(limit))
}
