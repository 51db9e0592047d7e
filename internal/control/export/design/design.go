// Package design holds what the writers of C and of Verilog share: the controller to write, names and comments that are
// safe in both languages, and the format of the test vectors.
package design

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Design is one controller in fixed point, with all its loops.
type Design struct {
	About
	// Circuit has ports whose names come from one [Names], so both languages and controller.json use them as they are.
	Circuit *circuit.Circuit
}

// About is what a writer says of a controller, in any arithmetic. Its text is raw, and must pass through [Comment].
type About struct {
	Title string
	// Period is the time that one call or one valid clock stands for, in the spec's unit.
	Period float64
	// Lines holds the text of the spec's lines, by their numbers. It may lack some.
	Lines map[int]string
	// Notes are sentences for the head of a file, such as what the export leaves out.
	Notes []string
	// Tables holds the spec's constant arrays, after which a writer may name its own.
	Tables []program.Table
	// Seeds holds the state in which each generator of random numbers starts.
	Seeds []circuit.Generator
	// Vectors counts the lines of [VectorsFile]. A test bench fails unless it reads just so many.
	Vectors int
}

// Signature stands in the heading of every file.
const Signature = "Written by qcool export."

// Heading returns the lines that a file's first comment starts with. They are safe, and fit within 120 columns.
func (a *About) Heading() []string {
	lines := Paragraph(a.Title)
	lines = append(lines, fmt.Sprintf("%s One period is %.12g in the spec's unit of time.", Signature, a.Period))
	for _, note := range a.Notes {
		lines = append(lines, Paragraph(note)...)
	}
	return lines
}

// Quote returns a line of the spec as a safe comment, in lines that fit. It is empty if the text is not known.
func (a *About) Quote(line int) []string { return Paragraph(a.Lines[line]) }
