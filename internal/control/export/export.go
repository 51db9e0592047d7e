// Package export takes the controllers of a plan to hardware: it joins the loops into one controller, has that written
// as C and Verilog, and adds test vectors and a description.
package export

import (
	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/csource"
	"github.com/qcool-project/qcool/internal/control/export/design"
	"github.com/qcool-project/qcool/internal/control/export/verilog"
	"github.com/qcool-project/qcool/internal/model"
)

// The names of the files, beside [design.VectorsFile].
const (
	HeaderFile       = "controller.h"
	SourceFile       = "controller.c"
	BenchFile        = "controller_tb.c"
	VerilogFile      = "controller.v"
	VerilogBenchFile = "controller_tb.v"
	ManifestFile     = "controller.json"
)

// Options is what an export needs beside its plan.
type Options struct {
	// Title is the spec's, and Point the label of the plan's point.
	Title, Point string
	// Vectors is the number of periods to test.
	Vectors int
	// Batch simulates the plan.
	Batch Batch
}

// Export is a controller that is ready to be saved.
type Export struct {
	Manifest Manifest
	Files    []File
	// Design is nil in floating point.
	Design *design.Design
	// Warnings say what went wrong in the simulated records.
	Warnings []string
}

// File is one file of an export.
type File struct {
	Name string
	Data []byte
}

// Controller is the loops of a plan that can be exported, joined into one.
type Controller struct {
	plan  *model.Plan
	loops []loop
	// steps is one call, in steps of the plan. Every loop's period is a multiple of it.
	steps int
	notes []string
}

// Build writes the files. Its errors are those of the simulation.
func (c *Controller) Build(o Options) (*Export, error) {
	about := design.About{
		Title: o.Title, Period: c.plan.StepTime(c.steps), Notes: c.notes, Lines: c.quotedLines(),
	}
	for _, l := range c.loops {
		about.Tables = append(about.Tables, l.program.Tables...)
	}
	e := &Export{Manifest: Manifest{Title: o.Title, Point: o.Point, Period: about.Period}}
	build := c.buildFloat
	if c.Fixed() {
		build = c.buildFixed
	}
	err := build(e, &about, o)
	if err != nil {
		return nil, err
	}
	e.Manifest.Vectors, e.Manifest.Notes = about.Vectors, about.Notes
	return e, e.addManifest()
}

// Fixed reports whether the controller is in fixed point.
func (c *Controller) Fixed() bool { return c.loops[0].fixed != nil }

func (c *Controller) buildFixed(e *Export, about *design.About, o Options) error {
	joined := c.joinCircuits()
	records, err := c.record(o, joined.inputs)
	if err != nil {
		return err
	}
	vectors, err := fixedVectors(joined.circuit, records, o.Vectors, c.plan.Setup.Ensemble.Seed)
	if err != nil {
		return err
	}
	about.Vectors, about.Seeds = o.Vectors, c.seeds(joined.circuit.Generators)
	d := &design.Design{About: *about, Circuit: joined.circuit}
	module := verilog.Write(d)
	e.Design, e.Warnings = d, clippingWarnings(joined.circuit, joined.inputs, records)
	e.addC(csource.Fixed(d))
	e.add(VerilogFile, module.Source)
	e.add(VerilogBenchFile, module.Bench)
	e.Files = append(e.Files, File{design.VectorsFile, vectors})
	e.Manifest.Inputs, e.Manifest.Outputs = joined.inputs, joined.outputs
	e.Manifest.describeHardware(joined.circuit, &module)
	return nil
}

func (c *Controller) buildFloat(e *Export, about *design.About, o Options) error {
	joined := c.joinFormulas()
	records, err := c.record(o, joined.inputs)
	if err != nil {
		return err
	}
	about.Seeds = c.seeds(len(joined.Program.Draws))
	vectors, err := floatVectors(&joined.Formulas, about, records, o.Vectors)
	if err != nil {
		return err
	}
	joined.About = *about
	e.addC(csource.Float(&joined.Formulas))
	e.Files = append(e.Files, File{design.VectorsFile, vectors})
	e.Manifest.Inputs, e.Manifest.Outputs = joined.inputs, joined.outputs
	e.Manifest.Arithmetic = "floating"
	return nil
}

// seeds returns the generators with which the first trajectory starts.
func (c *Controller) seeds(count int) (seeds []circuit.Generator) {
	for stream := range count {
		seeds = append(seeds, circuit.NewGenerator(uint64(c.plan.Setup.Ensemble.Seed), 0, stream))
	}
	return seeds
}

func (e *Export) add(name, text string) { e.Files = append(e.Files, File{name, []byte(text)}) }

func (e *Export) addC(files csource.Files) {
	e.add(HeaderFile, files.Header)
	e.add(SourceFile, files.Source)
	e.add(BenchFile, files.Bench)
}
