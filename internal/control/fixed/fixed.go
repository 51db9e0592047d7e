// Package fixed turns a program into a circuit of integers. It chooses each number's binary point from interval bounds
// and from a pilot, keeps whole numbers exact, gives filters guard bits, and puts tables in the place of functions.
package fixed

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Options says what a program is given, and what is asked of it.
type Options struct {
	// Bits is the length of a word, from 8 to 26.
	Bits int
	// Inputs holds each variable that comes from outside. The ports are sorted by name.
	Inputs  map[string]Input
	Outputs []Output
	// Horizon counts the periods of a run.
	Horizon int
	// Pilot returns the least and the greatest value that each of some formulas takes in a run in floating point. It is
	// called at most once, and only if bounds will not do. It may be nil.
	Pilot func([]*formula.Expr) ([]formula.Interval, error)
}

// Input is a port, whose value is an integer from Low to High, times Scale.
type Input struct {
	Bits      int
	Scale     float64
	Low, High int64
}

// Output is a port that gives one of the program's formulas.
type Output struct {
	Name  string
	Value *formula.Expr
}

// Controller is a program in fixed point.
type Controller struct {
	Circuit *circuit.Circuit
	// Kept holds the register of each cell, by its variable. Its value is the integer times the word's Scale.
	Kept map[string]*circuit.Word
	// Notes says, in whole sentences, where the circuit leaves the program in runs unlike the pilot, or longer.
	Notes []string
	// TimeStops is the number of periods after which the time stops while the program still depends on it, or 0.
	TimeStops int64
}

const (
	// longest bounds the bits of a number with all its guard bits, and widest those of one that is exact or only on its
	// way to be cut. Both leave room for a sum within [circuit.MaxBits].
	longest = 40
	widest  = 44
)

// pass holds what is known of a program, and the part of its circuit that has been built.
type pass struct {
	Options
	circuit.Builder
	program *program.Program
	// nodes holds every formula that is needed, each after its operands.
	nodes []*formula.Expr
	uses  map[formula.Digest]int
	lines map[formula.Digest]program.Line
	forms map[formula.Digest]form

	clock clock
	// bounds holds for any inputs, and seen is what a run has shown. piloted says that there was one.
	bounds, seen map[formula.Digest]formula.Interval
	piloted      bool
	// extra counts the bits that a formula needs beyond a word's.
	extra map[formula.Digest]int
	// layers holds what layerLength has found.
	layers map[formula.Op]int

	cells []*cell
	// cellOf finds a cell by its variable, and storedIn by its next value.
	cellOf   map[string]*cell
	storedIn map[formula.Digest]*cell
	// wanted holds the unit of each choice whose result goes straight to a cell.
	wanted map[formula.Digest]float64

	histories map[string]program.History
	draws     map[string]program.Draw
	values    map[formula.Digest]value
	err       error
}

// Compile returns a program's circuit. Its errors name the number at fault, and its line.
func Compile(p *program.Program, o Options) (*Controller, error) {
	c := newPass(p, o)
	for _, stage := range []func() error{c.knowVariables, c.survey, c.planCells} {
		err := stage()
		if err != nil {
			return nil, err
		}
	}
	return c.build()
}

func newPass(written *program.Program, o Options) *pass {
	o.Horizon = max(o.Horizon, 1)
	p := &pass{
		Options: o,
		uses:    map[formula.Digest]int{}, lines: map[formula.Digest]program.Line{}, forms: map[formula.Digest]form{},
		bounds: map[formula.Digest]formula.Interval{}, seen: map[formula.Digest]formula.Interval{},
		extra: map[formula.Digest]int{}, cellOf: map[string]*cell{}, storedIn: map[formula.Digest]*cell{},
		wanted: map[formula.Digest]float64{}, values: map[formula.Digest]value{}, layers: map[formula.Op]int{},
		histories: map[string]program.History{}, draws: map[string]program.Draw{},
	}
	p.program, p.Outputs = expanded(written, o.Outputs)
	for _, h := range p.program.Histories {
		p.histories[h.Var] = h
	}
	for _, d := range written.Draws {
		p.draws[d.Var] = d
	}
	for _, c := range slices.Concat(p.program.Memory, p.program.Cells) {
		p.cells = append(p.cells, &cell{Cell: c, old: formula.Var(c.Var), declared: len(p.cells) < len(written.Memory)})
		p.cellOf[c.Var] = p.cells[len(p.cells)-1]
	}
	formula.Walk(func(e *formula.Expr) {
		p.nodes = append(p.nodes, e)
		for _, operand := range e.Args() {
			p.uses[operand.Digest()]++
		}
	}, p.roots()...)
	p.placeLines()
	p.planClock()
	p.findGrains()
	p.boundCells(written)
	return p
}

// roots returns what a period works out.
func (p *pass) roots() (all []*formula.Expr) {
	for _, c := range p.cells {
		all = append(all, c.old, c.Next)
	}
	for _, h := range p.program.Histories {
		all = append(all, h.Input)
	}
	for _, o := range p.Outputs {
		all = append(all, o.Value)
	}
	return all
}

// knowVariables refuses a variable that no port gives.
func (p *pass) knowVariables() error {
	if p.program.Asks() {
		return errors.New("external(…) hands a decision to the caller, so it cannot run in fixed point")
	}
	for _, e := range p.nodes {
		name := e.Name()
		_, given := p.Inputs[name]
		if name == "" || name == formula.Time || given || p.isOwn(name) {
			continue
		}
		what := strings.TrimPrefix(name, "#")
		if strings.HasPrefix(name, "expect#") {
			what = "expect(…)"
		}
		return fmt.Errorf("%s reads %s, but a controller in fixed point knows only records, outcomes and the time",
			p.subject(e), what)
	}
	return nil
}

func (p *pass) isOwn(name string) bool {
	return p.cellOf[name] != nil || p.histories[name].Var != "" || p.draws[name].Var != ""
}

func (p *pass) build() (*Controller, error) {
	var inputs, outputs []circuit.Port
	for _, name := range slices.Sorted(maps.Keys(p.Inputs)) {
		inputs = append(inputs, p.input(name))
	}
	for _, c := range p.cells {
		p.open(c)
	}
	for _, c := range p.cells {
		p.close(c)
	}
	for _, o := range p.Outputs {
		outputs = append(outputs, p.output(o))
	}
	if p.err != nil {
		return nil, p.err
	}
	kept := map[string]*circuit.Word{}
	for _, c := range p.cells {
		kept[c.Var] = c.register
	}
	built, err := p.Circuit(inputs, outputs, slices.Collect(maps.Values(kept))...)
	if err != nil {
		return nil, fmt.Errorf("the program has a number with no usable range, since %w; clamp it", err)
	}
	return &Controller{Circuit: built, Kept: kept, Notes: p.notes(built), TimeStops: p.timeStops(built)}, nil
}

// refuse keeps the first fault.
func (p *pass) refuse(subject, cause string) {
	if p.err == nil {
		p.err = unusable(subject, cause)
	}
}

func unusable(subject, cause string) error {
	return fmt.Errorf("%s has no usable range in fixed point, since %s; clamp it", subject, cause)
}
