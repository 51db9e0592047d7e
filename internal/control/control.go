// Package control holds the controllers. A law is a descriptor that writes a program, and one runtime runs all
// programs, in a simulation or on their own. A controller knows its plant only through package plant.
package control

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd/calc"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Inputs is what a controller is joined to in a batch.
type Inputs struct {
	Plant plant.Plant
	// Filter, if not nil, is the plant whose state the controller reads in place of Plant's. It takes the kicks too.
	Filter plant.Plant
	Noise  *noise.Source
	// Variables holds the model's random numbers, and the rows to which the controller hands its memory as it acts.
	Variables calc.Variables
	// Applied is the loop's f as it acts, which a replay may take from its record.
	Applied []float64
	// RouteKick is shown a program's kick at every step, or nil if none is due. It returns the one that acts, which a
	// replay may take from its record, or nil.
	RouteKick func(chosen []float64) []float64
}

// Controller steers one loop of a batch.
type Controller interface {
	// Decide must be called for every step. It returns the f that acts from this step on, from what came before it, or
	// nil if the last one holds.
	Decide(step int) ([]float64, *Fault)
	// Hooks returns what else must be called for every step, or nil for either. Act kicks, and hands the memory to the
	// operators, once all loops have decided. Absorb takes in the step's records.
	Hooks() (act, absorb func(step int))
	// Readout returns one of the law's observables between two steps, or nil if that does not exist yet.
	Readout(index, step int) []float64
	// Kept returns the value of one of the program's cells. Like a readout, the row lasts until the next call.
	Kept(variable string) []float64
	// Saturations returns the counts so far, by [model.Counter] and lane.
	Saturations() [][]float64
}

// Fault is a value that has stopped being finite.
type Fault struct {
	// Message names the key, the value and the time.
	Message string
	Lane    int
}

// NewVariables draws a plan's random numbers for a source's lanes, and makes a row for each name in a program's memory
// that something reads as it acts.
func NewVariables(plan *model.Plan, applied []program.Cell, source *noise.Source) (calc.Variables, *noise.Disorder) {
	v := calc.Variables{Rows: map[string][]float64{}}
	for _, r := range plan.Setup.Disorder() {
		v.Fixed = append(v.Fixed, r.Var())
	}
	for _, cell := range applied {
		v.Rows[cell.Var] = lanes.Fill(source.Rows(1), cell.Start)
	}
	return v, noise.NewDisorder(&plan.Setup, source, v.Rows)
}

// AppliedMemory lists those names, each with the variable that holds it as it acts.
func AppliedMemory(plan *model.Plan) (cells []program.Cell) {
	for _, loop := range plan.Setup.Model.Loops {
		if len(memoryOf(&loop)) == 0 {
			continue
		}
		read := loop.Controller.Program.Variables()
		for _, cell := range memoryOf(&loop) {
			cell.Var = program.Applied(cell.Name, loop.Name)
			believed := plan.Belief != nil && plan.Belief.Setup.Uses(cell.Var)
			if believed || plan.Setup.Uses(cell.Var) || plan.Setup.Model.EventsUse(cell.Var) || read[cell.Var] {
				cells = append(cells, cell)
			}
		}
	}
	return cells
}
