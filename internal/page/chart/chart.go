// Package chart lays out figures with gonum/plot, and encodes them as SVG, PDF or PNG. It knows nothing of results.
package chart

import "image/color"

// Figure is a grid of panels under one title.
type Figure struct {
	Title, Subtitle string
	Panels          []Panel
	// Stacked puts the panels in one column, to be read against one horizontal axis. Otherwise they fill a grid, and
	// share their vertical range.
	Stacked bool
}

// Panel is one pair of axes, with series, a heat map or a field.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
	Rules  []Rule
	// Cells is a heat map, by Y category and then by X category. NaN leaves a cell empty.
	Cells [][]float64
	// Field is a square picture, by Y and then by X, that fills the ranges which the axes include.
	Field [][]float64
	// Scale, if it has marks, explains the colours of the cells, of the field, or of series that have no label.
	Scale Scale
	// Short gives a stacked panel less height.
	Short bool
}

// Axis describes one direction of a panel. Its range covers the data.
type Axis struct {
	Label string
	// Log leaves out the values that are not positive.
	Log bool
	// Whole says that only whole numbers have a meaning, so a linear axis marks no others.
	Whole bool
	// Include are values that the range covers beside the data.
	Include []float64
	// Categories, if any, name the positions 0, 1, 2, …
	Categories []string
}

// Series is one curve. NaN in Y breaks it.
type Series struct {
	Label string
	X, Y  []float64
	// Err is the half-width of a band round the curve, or of its bars if it has Dots. It may be nil.
	Err   []float64
	Style Style
	// Dots marks each value, and Loose leaves the dots unjoined. Steps holds each value until the next.
	Dots, Loose, Steps bool
	// Filled shades the shape that the curve encloses.
	Filled bool
}

// Rule is a horizontal line.
type Rule struct {
	Label string
	Y     float64
	Style Style
}

// Scale is a colour bar of [Ramp] from Low to High.
type Scale struct {
	Label     string
	Low, High float64
	Marks     []Mark
	// Signed takes red, white and blue instead.
	Signed bool
}

// Mark names a value on a colour bar.
type Mark struct {
	Value float64
	Label string
}

// Style is a line's look. Dash counts from 0, which is solid.
type Style struct {
	Color color.NRGBA
	Dash  int
}
