// Package record reads a file of one or many measured shots, in any layout. Only time tags are held in memory: an array
// is read where it lies in its file, and other numbers go to a temporary file. Every layout of samples comes down to a
// start and two strides in such a store.
package record

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
	"github.com/qcool-project/qcool/internal/format/columnar"
	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/results/layout"
)

// pointColumn holds the points' labels in qcool's own record table.
const pointColumn = "point"

// These bound what a pipe may bring into memory, and what a file may unpack to.
const (
	megabyte   = 1_000_000
	maxBytes   = 2000 * megabyte
	maxNumbers = maxBytes / 8
)

var errNoSamples = errors.New("the record has no samples")

// Table is a record's open file, seen as columns. It must be closed.
type Table struct {
	Path string

	// names, columns and places are by column. names is nil if the file has no header. A missing value in columns is
	// NaN.
	names   []string
	columns []series
	rows    int
	// places holds each column's number in the file, from 1.
	places []int
	// load, if not nil, must be called with the columns that are to be read, and counts the rows.
	load func(columns []int) error
	// unread holds a sample of each column that is not of numbers, by name, and strays the text in those that are.
	unread map[string]string
	strays map[numtable.Cell]string
	// worded holds the name of each column that has text, by place, and words reads one.
	worded map[int]string
	words  func(place int) iter.Seq2[string, error]
	// points holds the runs of rows of one point, if the file says.
	points []pointRows
	// array is set for a file of that kind.
	array *array
	// text is the table of a text file, and lines holds each row's line in it. The last of columns, as many as
	// switches, were words such as on and off there. firstComplex holds the first line with a complex number, by place.
	text         *numtable.Table
	lines        series
	switches     int
	firstComplex map[int]int
	// transposed says that the columns are the file's rows. inOrder says that the names are those rows' labels, and
	// that their order tells the time and the signals if they do not.
	transposed, inOrder bool

	// file is nil for a pipe.
	file     *checkedFile
	warnings []string
	open     []io.Closer
}

// pointRows says that a point's rows start at a row.
type pointRows struct {
	label string
	first int
}

// Read opens an array, a Parquet, Arrow or text file, which it tells apart by content.
func Read(path string) (*Table, error) {
	t := &Table{Path: path, unread: map[string]string{}, worded: map[int]string{}}
	if err := t.read(); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// Close closes the file, and deletes the temporary ones.
func (t *Table) Close() {
	for _, each := range t.open {
		_ = each.Close() // They were only read.
	}
}

func (t *Table) newSpool() *spool {
	s := &spool{}
	t.open = append(t.open, s)
	return s
}

// addColumn adds a column that has a place in the file.
func (t *Table) addColumn(column series, place int) {
	t.columns, t.places = append(t.columns, column), append(t.places, place)
}

func (t *Table) read() error {
	path, name := t.Path, ""
	if !layout.Exists(path) {
		path, name = arrayfile.SplitName(path)
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	t.open = append(t.open, file)
	content, err := t.contentOf(file, maxBytes)
	if err == nil {
		err = t.readContent(content, name)
	}
	return t.UnlessChanged(t.named(err))
}

// UnlessChanged returns the outcome of reading the file, unless the file has been written to, which explains any fault.
func (t *Table) UnlessChanged(outcome error) error {
	if t.file != nil && t.file.touched() {
		return t.named(ErrChanged)
	}
	return outcome
}

// named puts the file's name before an error, if there is one.
func (t *Table) named(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, ErrChanged) {
		err = ErrChanged // which a decoder takes for damage
	}
	return fmt.Errorf("%s: %w", t.Path, err)
}

func (t *Table) readContent(content *io.SectionReader, name string) error {
	const edge = 128
	ends := make([]byte, 2*min(edge, content.Size()))
	head, tail := ends[:len(ends)/2], ends[len(ends)/2:]
	n, err := content.ReadAt(head, 0)
	if n < len(head) {
		return err
	}
	n, err = content.ReadAt(tail, content.Size()-int64(len(tail)))
	if n < len(tail) {
		return err
	}
	switch {
	case name == "" && columnar.Recognise(ends):
		return t.readColumnar(content, maxNumbers)
	case name != "" || arrayfile.Recognise(head):
		return t.readArray(content, name)
	}
	return t.readText(content)
}

// contentOf returns a file's bytes. Those of a pipe are read into memory, unless they are more than the limit.
func (t *Table) contentOf(file *os.File, limit int64) (*io.SectionReader, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Mode().IsRegular() {
		t.file = newCheckedFile(file, info)
		return io.NewSectionReader(t.file, 0, info.Size()), nil
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && int64(len(data)) > limit {
		err = fmt.Errorf("a record that comes through a pipe may have at most %d MB; save it as a file", limit/megabyte)
	}
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), err
}

// readPoints notes where the label in a column changes.
func (t *Table) readPoints(place int, clean func(string) string) error {
	const mostRuns = 1 << 20
	row := 0
	for word, err := range t.words(place) {
		if err != nil {
			return err
		}
		label, n := clean(word), len(t.points)
		if n == mostRuns {
			return errors.New("the points take turns; sort the rows by point, state, repeat and time")
		}
		if n == 0 || t.points[n-1].label != label {
			t.points = append(t.points, pointRows{strings.Clone(label), row})
		}
		row++
	}
	return nil
}

// Points returns the labels of the points that the record holds, in order. There are none unless qcool wrote it.
func (t *Table) Points() []string {
	var labels []string
	seen := map[string]bool{}
	for _, p := range t.points {
		if !seen[p.label] {
			labels, seen[p.label] = append(labels, p.label), true
		}
	}
	return labels
}

// require makes some columns ready to be read.
func (t *Table) require(columns []int) error {
	if t.load != nil {
		if err := t.load(slices.DeleteFunc(columns, func(c int) bool { return c == none })); err != nil {
			return err
		}
	}
	if t.rows == 0 {
		return t.named(errNoSamples)
	}
	return nil
}

// Warnings returns the doubts that reading the table has raised.
func (t *Table) Warnings() []string { return t.warnings }

func (t *Table) warn(format string, args ...any) {
	t.warnings = append(t.warnings, t.Path+": "+fmt.Sprintf(format, args...))
}

// RowError reports a sample that cannot be replayed.
type RowError struct{ Path, Place, Cause string }

func (e *RowError) Error() string { return e.Path + ": " + e.Place + ": " + e.Cause }

// line returns a row's line in a text file, and otherwise 0.
func (t *Table) line(row int) int {
	if t.lines.store == nil {
		return 0
	}
	line, _ := t.lines.from(row).head(1) // A message does without it.
	return int(line[0])
}

// faultAt returns an error at a place in a row, which counts from 0.
func (t *Table) faultAt(row int, place, cause string) error {
	if line := t.line(row); line > 0 {
		place = fmt.Sprintf("line %d (%s)", line, place)
	}
	return &RowError{t.Path, place, cause}
}

// fault returns an error at a row, which counts from 0.
func (t *Table) fault(row int, format string, args ...any) error {
	return t.faultAt(row, fmt.Sprint("row ", row+1), fmt.Sprintf(format, args...))
}

// title names a column in a message.
func (t *Table) title(column int) string {
	if t.names == nil || t.names[column] == "" {
		return "column " + strconv.Itoa(t.places[column])
	}
	return "column " + strconv.Quote(t.names[column])
}
