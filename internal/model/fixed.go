package model

import (
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/program"
)

// The keys of a controller in fixed point.
const (
	BitsKey       = "controller.bits"
	InputBitsKey  = "controller.input_bits"
	InputRangeKey = "controller.input_range"
)

// ToleratedClipping is the share of its samples that a converter may clip. Noise has tails, and cutting so few of
// them moves no mean.
const ToleratedClipping = 1e-4

// WordLengths is the range of Controller.Bits. A float64 holds the product of two such words exactly.
func WordLengths() Range { return Range{Low: 8, High: 26, LowIn: true, HighIn: true} }

// ConverterLengths is the range of Controller.InputBits.
func ConverterLengths() Range { return Range{Low: 2, High: 26, LowIn: true, HighIn: true} }

// Fixed is a loop's controller in fixed point. It keeps its period and its words in a plan whose steps are refined.
type Fixed struct {
	// Program is the law in floating point, as it is written to run once a period.
	Program *program.Program
	// Circuit is nil in a pilot, which runs the Program. Its inputs are named by the variables that they hold, and its
	// outputs are [DrivePort], [KickPort], and the names of the memory as it acts.
	Circuit *circuit.Circuit
	Bits    int
	// Kept holds the word of each cell that is saved or read out, by variable.
	Kept map[string]*circuit.Word
	// Notes say where the circuit departs from the program beyond the run, as when its count of the time stops.
	Notes []string
	// TimeStops is the number of periods after which that count stops, or 0 if nothing then departs.
	TimeStops int64
}

// The names of a circuit's first outputs, of which it has those that its program sets.
const (
	DrivePort = "f"
	KickPort  = "kick"
)

// Counter counts the saturations of the words that share a name and an assignment. Checkpoints hold the counts, so
// the program's layout has no part in which words share one.
type Counter struct {
	// Loop is the place in the plan of the loop that keeps it.
	Loop int
	// Name is "" for a part of a formula, and Line is 0 if the spec has none for it.
	Name string
	Line int
	// Port is set if the word is an input, which is clipped as it is read.
	Port  *circuit.Port
	Words []*circuit.Word
}

// CountersOf returns those of a loop's circuit: one for each input, and then the others in the order of their words.
func CountersOf(c *circuit.Circuit, loop int) (counters []Counter) {
	for i, port := range c.Inputs {
		counters = append(counters, Counter{loop, port.Name, 0, &c.Inputs[i], []*circuit.Word{port.Word}})
	}
	type label struct {
		name      string
		statement int
	}
	places := map[label]int{}
	for _, w := range c.Words {
		if w.Op != circuit.Saturate {
			continue
		}
		at, known := places[label{w.Name, w.Statement}]
		if !known {
			at, places[label{w.Name, w.Statement}] = len(counters), len(counters)
			counters = append(counters, Counter{Loop: loop, Name: w.Name, Line: w.Line})
		}
		counters[at].Words = append(counters[at].Words, w)
	}
	return counters
}

// Counters returns those of all loops, in their order.
func (p *Plan) Counters() (counters []Counter) {
	for k, lp := range p.Loops {
		if lp.Fixed != nil && lp.Fixed.Circuit != nil {
			counters = append(counters, CountersOf(lp.Fixed.Circuit, k)...)
		}
	}
	return counters
}

// Circuits returns each loop's controller in fixed point, or nil for one that has none.
func (p *Plan) Circuits() []*Fixed {
	circuits := make([]*Fixed, len(p.Loops))
	for k, lp := range p.Loops {
		circuits[k] = lp.Fixed
	}
	return circuits
}

// HasBits reports whether some controller is to run in fixed point.
func (m *Model) HasBits() bool {
	return slices.ContainsFunc(m.Loops, func(l Loop) bool { return l.Controller.Bits > 0 })
}
