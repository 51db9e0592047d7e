// Package spec reads the TOML description of an experiment, and resolves its cases, sweeps and overrides into points
// that the physics package can prepare.
//
// [Load] checks everything that needs no operator: syntax, keys, types and names. Operators are built when a point's
// [Point.Setup] or [Point.Plan] is called, and shared between the points that have the same ones.
package spec

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics/operator"
)

// Spec is an experiment. It is read-only, and safe to share between goroutines.
type Spec struct {
	// Path names the spec in messages. The paths in load(…) are relative to its folder.
	Path               string
	Title, Description string
	// Points are in the order of the cases, and within a case in the order of its sweep.
	Points []*Point
	// Expectations are the spec's claims. They are not meant to hold, and may name no point, if there are Overrides.
	Expectations []Expectation
	// Overrides are the KEY=VALUE settings that were laid over the file.
	Overrides []string
	// Warnings name the keys that no point uses and the names in programs that look misspelt, each with its file and
	// line.
	Warnings []string

	source *source
}

// Point is one fully resolved combination of a case and swept values.
type Point struct {
	// Case is the case's name, and Label that name followed by the swept values in brackets. Labels are unique.
	Case, Label string
	// Swept holds the swept values, sorted by key.
	Swept []Value
	// Settings holds the canonical text of each key that the point uses and that is not at its default. A loaded file
	// appears as its checksum.
	Settings map[string]string
	// Hash, in hexadecimal, covers what determines a trajectory's saved numbers: Settings, without the names of
	// parameters and operators, ensemble.states, ensemble.target_sem, assumptions.waive, the objective and the unit of time.
	// Two points of one spec have the same hash if they differ only in keys that they do not use.
	Hash string

	modelSource
	source  *source
	entries layer
	loops   []loop
	events  []event
	// tuned holds the variables that stand in for keys, in a point that serves many settings at once.
	tuned []model.Random
}

type modelSource = seal.Source

// Kind is the type of a swept value.
type Kind int

// The kinds of swept value. Integer is for keys that take counts; every other number is Real.
const (
	Text Kind = iota
	Real
	Integer
	Boolean
)

// Value is the value that a swept key has at one point.
type Value struct {
	Key  string
	Kind Kind
	// Text is the value as it appears in the label. That of an Integer has all its digits.
	Text string
	// Number is the value of a Real or an Integer, and 0 or 1 for a Boolean.
	Number float64
}

// Expectation is a claim about one number at one point: a mean, a metric, or a value of a spectrum or a correlation.
type Expectation struct {
	// Point is a point's label.
	Point      string
	Observable string
	// Time is nil for the last saved time.
	Time *float64
	// Min and Max bound the mean, where they are not nil.
	Min, Max *float64
	// Above, if not empty, is the label of a point whose mean must be lower by over two standard errors.
	Above string
	// Line is where the claim starts in the spec.
	Line int
	// Metric, if not empty, is a column of the metrics table, which stands in place of Observable and Time.
	Metric string
	// Over is "steady" or "average" if the claim is about that mean over time, which then stands in place of Time.
	Over string
	// Spectrum or Correlation, if not empty, names the quantities of a series, which stands in place of Observable and
	// Time. At is the angular frequency or the lag.
	Spectrum    string
	Correlation [2]string
	At          float64
}

// File is a file that a spec loads.
type File struct {
	// Name is a plain file name, safe on every system, by which the text of [Spec.Bundle] loads it.
	Name string
	Data []byte
}

// Tuning is a point's tune section.
type Tuning struct {
	// Ranges are sorted by key.
	Ranges []Range
	// Objective is "final", "average" or "steady", or empty if the spec does not say.
	Objective string
	// Budget is the number of evaluations, or 0 if the spec does not say.
	Budget int
}

// Range is the interval in which one key is tuned or fitted.
type Range struct {
	Key       string
	Low, High float64
	// Integer says that the key takes whole numbers only.
	Integer bool
	// Start is the key's value at the point, or nil if the spec gives none or an array.
	Start *float64
	// Used says that the key has an effect at the point.
	Used bool
}

// Design is a point's design section.
type Design struct {
	// Controls are the terms that F0 may use, with each(…) expanded. If there are none, any Hermitian matrix will do.
	Controls []Control
	// Margin and Norm are 0 if the spec does not give them.
	Margin, Norm float64
}

// Control is one term that a designed F0 may use.
type Control struct {
	// Expression gives the term in a spec, such as "X(2)". It can be a factor of a product without more parentheses.
	Expression string
	Operator   *operator.Matrix
}
