package matrixfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
	"github.com/qcool-project/qcool/internal/format/numtable"
)

// MaxRows bounds the points of a waveform.
const MaxRows = 1_000_000

// Columns is a waveform. X is nil for evenly spaced samples, and Im if they are real.
type Columns struct{ X, Re, Im []float64 }

// Layout says whether a waveform's arguments are given. The values follow, as one column or as two parts.
type Layout int

// Each layout's number is that of its fewest columns.
const (
	Samples Layout = 1
	Points  Layout = 2
)

func (l Layout) takes(columns int) bool { return columns == int(l) || columns == int(l)+1 }

func (l Layout) String() string {
	if l == Samples {
		return "one column of values, or two for I and Q"
	}
	return "two columns of numbers, or three for t, I and Q"
}

// Transposed reports whether an array holds a waveform's columns as its rows, as numpy.array([x, y]) does. Where both
// would fit, the columns are the fewer.
func (l Layout) Transposed(rows, columns int) (bool, error) {
	if !l.takes(rows) && !l.takes(columns) || min(rows, columns) < 1 {
		return false, fmt.Errorf("expected %v, found an array of shape %d×%d", l, rows, columns)
	}
	if max(rows, columns) > MaxRows {
		return false, fmt.Errorf("the array is %d×%d, and a waveform has at most %d points", rows, columns, MaxRows)
	}
	return !l.takes(columns) || l.takes(rows) && rows < columns, nil
}

// ReadColumns decodes a waveform, with or without headers, row numbers and named columns of notes. It also takes rows
// in place of columns. The caller checks that the numbers are finite.
func ReadColumns(name string, data []byte, layout Layout) (Columns, error) {
	file, array := arrayfile.SplitName(name)
	ending := strings.ToLower(path.Ext(file))
	if arrayfile.Recognise(data) || array != "" || ending == ".npy" || ending == ".npz" {
		return arrayColumns(data, array, layout)
	}
	limits := numtable.Limits{Side: MaxRows, Cells: 5 * MaxRows}
	t, err := numtable.Read(bytes.NewReader(data), int64(len(data)), limits)
	if err != nil {
		return Columns{}, err
	}
	err = refuseSummaryRow(t)
	if err != nil {
		return Columns{}, err
	}
	t.Texts = slices.DeleteFunc(t.Texts, func(notes numtable.Text) bool {
		return len(t.Real) >= int(layout) && notes.Name != "" && !notes.Mixed
	})
	err = cmp.Or(t.CheckMarks(t.Places), firstStray(t))
	if err != nil {
		return Columns{}, err
	}
	return textColumns(t, layout)
}

// column is one of a file's. It has no imaginary parts if they are all 0.
type column struct {
	name   string
	re, im []float64
}

func (c *column) add(z complex128) {
	if imag(z) != 0 && c.im == nil {
		c.im = make([]float64, len(c.re))
	}
	c.re = append(c.re, real(z))
	if c.im != nil {
		c.im = append(c.im, imag(z))
	}
}

func (c *column) counts() bool { return counts(len(c.re), func(i int) float64 { return c.re[i] }) }

// risesEvenly reports whether the column looks like a clock's.
func (c *column) risesEvenly() bool {
	for i := 2; i < len(c.re); i++ {
		first := c.re[1] - c.re[0]
		if !(math.Abs(c.re[i]-c.re[i-1]-first) < 0.01*first) {
			return false
		}
	}
	return len(c.re) > 2
}

// columnsOf returns a text's columns from a row on, or its rows.
func columnsOf(t *numtable.Table, top int, transposed bool) []column {
	columns := make([]column, len(t.Real))
	if transposed {
		columns = make([]column, t.Rows)
	}
	for j, numbers := range t.Real {
		for i := top; i < len(numbers); i++ {
			z, to := complex(numbers[i], 0), j
			if t.Imag[j] != nil {
				z = complex(numbers[i], t.Imag[j][i])
			}
			if transposed {
				to = i
			}
			columns[to].add(z)
		}
		if t.Names != nil {
			columns[j].name = t.Names[j]
		}
	}
	return columns
}

// noName matches what is likelier a damaged or missing number than a column's name, such as O.1, <5, - or None.
var noName = regexp.MustCompile(`^(\PL+|\pL[-+]?\d*[.,]\d+([eE][-+]?\d+)?|(?i:none|missing))$`)

func textColumns(t *numtable.Table, layout Layout) (Columns, error) {
	width, top := len(t.Real), 0
	switch {
	case width == 1 && t.Names != nil && len(t.Above) == 1 && noName.MatchString(t.Names[0]):
		return Columns{}, fmt.Errorf("line %d: %q may be a damaged first sample; mend it, or head the column with a word",
			t.Above[0].Line, t.Names[0])
	case t.Names != nil:
	case layout.takes(t.Rows) && width > int(layout)+1: // as numpy.savetxt(name, (x, y)) writes them
		return layout.join(columnsOf(t, 0, true))
	case layout == Points && t.Rows == 2 && width == 3:
		return Columns{}, errors.New("two rows of three numbers may be two points or three; give the columns a header")
	}
	if layout == Points && t.MaybeHeader && len(t.Lines) > 1 && t.Real[0][1] <= 0 {
		top = 1 // 0, 1 cannot be a row there, since the first column would not rise
	}
	columns := columnsOf(t, top, false)
	if width > int(layout) && t.Names != nil && t.Names[0] == "" && columns[0].counts() {
		columns = columns[1:]
	}
	if !layout.takes(len(columns)) {
		return Columns{}, fmt.Errorf("expected %v, found %d", layout, len(columns))
	}
	x := columns[0].re
	for i := range x {
		missing := func(c column) bool {
			return !finite(complex(c.re[i], 0)) || c.im != nil && !finite(complex(c.im[i], 0))
		}
		if slices.ContainsFunc(columns, missing) {
			return Columns{}, fmt.Errorf("line %d: a number is missing or not finite", t.Lines[top+i])
		}
		if layout == Points && i > 0 && x[i] <= x[i-1] {
			return Columns{}, fmt.Errorf("line %d: the first column must rise, but %v follows %v",
				t.Lines[top+i], x[i], x[i-1])
		}
	}
	return layout.join(columns)
}

func arrayColumns(data []byte, name string, layout Layout) (Columns, error) {
	a, err := arrayfile.Open(bytes.NewReader(data), int64(len(data)), name, MaxBytes)
	if err != nil {
		return Columns{}, err
	}
	if len(a.Shape) > 2 || len(a.Shape) < int(layout) {
		return Columns{}, fmt.Errorf("expected %v, found an array of shape %v", layout, a.Shape)
	}
	rows, width := a.Sides()
	transposed, err := layout.Transposed(rows, width)
	if err != nil {
		return Columns{}, err
	}
	columns, read := make([]column, width), 0
	if transposed {
		columns = make([]column, rows)
	}
	for row, err := range a.Rows() {
		if err != nil {
			return Columns{}, err
		}
		for _, z := range row {
			to := read % width
			if transposed {
				to = read / width
			}
			columns[to].add(z)
			read++
		}
	}
	return layout.join(columns)
}

// What a header may say of the two parts of a value.
var (
	inPhase    = regexp.MustCompile(`(?i)(^|[^a-z])(i|re|real|in.?phase)($|[^a-z])`)
	quadrature = regexp.MustCompile(`(?i)(^|[^a-z])(q|im|imag|imaginary|quadrature)($|[^a-z])`)
	noPart     = regexp.MustCompile(
		`(?i)(^|[^a-z])(phase|phi|angle|arg|err(or)?|std|sem|uncertainty|t(ime)?)($|[^a-z])`)
)

// ErrComplexParts refuses a complex number in the column of I or of Q.
var ErrComplexParts = errors.New("two columns of values are I and Q, so they must be real")

// Join makes a waveform of an array's columns, of which the layout must take so many.
func (l Layout) Join(numbers [][]complex128) (Columns, error) {
	columns := make([]column, len(numbers))
	for j := range columns {
		for _, z := range numbers[j] {
			columns[j].add(z)
		}
	}
	if len(columns) > int(l) { // An array in a spec has no header to settle a doubt with.
		columns[l-1].name, columns[l].name = "I", "Q"
	}
	return l.join(columns)
}

// join gives the columns their meanings.
func (l Layout) join(columns []column) (Columns, error) {
	first, values := columns[0], columns[l-1:]
	var x []float64
	if l == Points {
		x = first.re
	}
	switch {
	case l == Points && first.im != nil:
		return Columns{}, errors.New("the first column holds the arguments, so it must be real")
	case len(values) == 1:
		return Columns{x, values[0].re, values[0].im}, nil
	}
	i, q := values[0], values[1]
	switch {
	case i.im != nil || q.im != nil:
		return Columns{}, ErrComplexParts
	case inPhase.MatchString(i.name) && quadrature.MatchString(q.name):
	case inPhase.MatchString(q.name) && quadrature.MatchString(i.name):
		i, q = q, i
	case noPart.MatchString(i.name) || noPart.MatchString(q.name):
		return Columns{}, fmt.Errorf("expected %v, but %q and %q are not the real and the imaginary part of a value",
			l, i.name, q.name)
	case i.risesEvenly() && l == Samples:
		return Columns{}, errors.New("the first column rises like a time, and such a table is for lookup(…); " +
			"if the columns are I and Q, name them so in a header")
	case i.risesEvenly() && first.counts():
		return Columns{}, errors.New("the first column may number the rows, or the second may be I; " +
			"leave the numbers out, or name the columns t, I and Q in a header")
	}
	return Columns{x, i.re, q.re}, nil
}
