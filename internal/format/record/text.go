package record

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/internal/text"
)

// readText spools a text table row by row, each row after the number of its line.
func (t *Table) readText(content *io.SectionReader) error {
	cells, stride := t.newSpool(), int64(0)
	t.firstComplex = map[int]int{}
	limits := numtable.Limits{Side: maxNumbers, Cells: maxNumbers}
	table, err := numtable.Scan(content, content.Size(), limits, func(line int, row []complex128) error {
		stride = int64(len(row) + 1)
		cells.add(complex(float64(line), 0))
		for i, z := range row {
			cells.add(z)
			if imag(z) != 0 && t.firstComplex[i+1] == 0 {
				t.firstComplex[i+1] = line
			}
		}
		return cells.failure(2 * maxNumbers)
	})
	if err != nil {
		return err
	}
	if len(table.Places) == 0 || table.Rows == 0 {
		return errNoSamples
	}
	t.text, t.words, t.lines = table, table.Words, series{store: cells, stride: stride}
	t.names, t.places, t.rows, t.strays = table.Names, table.Places, table.Rows, table.Strays
	for _, place := range t.places {
		t.columns = append(t.columns, series{cells, int64(place), stride, t.firstComplex[place] > 0})
	}
	for _, column := range table.Texts {
		t.worded[column.Place] = column.Name
		if column.Name == pointColumn && t.points == nil {
			if err := t.readPoints(column.Place, layout.UnmarkText); err != nil {
				return err
			}
		}
	}
	return cells.seal()
}

// orientText takes the longer axis of a table without a header for time, and reads the words in its columns.
func (t *Table) orientText() error {
	if t.names == nil && t.rows < len(t.columns) {
		return t.transpose()
	}
	for _, column := range t.text.Texts {
		if column.Name != pointColumn && (!column.Mixed || t.names == nil && column.Row == 1) {
			if err := t.readSwitch(column); err != nil {
				return err
			}
		}
	}
	return nil
}

// readSwitch adds a column of words such as on and off, and notes any other column of text as unread.
func (t *Table) readSwitch(column numtable.Text) error {
	values := t.newSpool()
	for word, err := range t.words(column.Place) {
		if err != nil {
			return err
		}
		position, ok := switchPosition(word)
		if column.Mixed && values.count == 0 && word == strconv.Itoa(column.Place-1) { // pandas' header
			position, ok = float64(column.Place-1), true
		}
		if !ok {
			t.unread[column.Name] = strings.Clone(word)
			return nil
		}
		values.add(complex(position, 0))
	}
	if column.Mixed {
		t.columns[slices.Index(t.places, column.Place)] = series{store: values, stride: 1}
		return values.seal()
	}
	if t.names != nil {
		t.names = append(t.names, column.Name)
	}
	t.addColumn(series{store: values, stride: 1}, column.Place)
	t.switches++
	return values.seal()
}

// rowSamples is for a table without a header in which time runs along the rows. It returns the first column of samples,
// and the place of the rows' labels, or 0. Other cells may come before the label only where a header says so, as
// lock-in amplifiers write "chunk;timestamp;size;fieldname;data".
func (t *Table) rowSamples() (first, label int, err error) {
	if err := t.text.CheckMarks(t.places); err != nil {
		return 0, 0, err
	}
	for _, column := range t.text.Texts {
		described := slices.ContainsFunc(t.text.Above, func(header numtable.Prose) bool {
			return len(header.Cells) == column.Place+1
		})
		if column.Mixed || column.Place > t.places[0] && !described {
			return 0, 0, fmt.Errorf("line %d: cell %d is not a number but %q; a record cannot have gaps",
				t.line(column.Row), column.Place, text.Clip(column.First))
		}
		label = column.Place
	}
	first, _ = slices.BinarySearch(t.places, label)
	if first == len(t.places) {
		return 0, 0, errNoSamples
	}
	for i := first + 1; i < len(t.places); i++ {
		if t.places[i] != t.places[i-1]+1 {
			return 0, 0, fmt.Errorf("line %d: cell %d is not a number; a record cannot have gaps",
				t.line(0), t.places[i-1]+1)
		}
	}
	return first, label, nil
}

// transpose makes a column of each row. A label before a row's samples is its name.
func (t *Table) transpose() error {
	first, label, err := t.rowSamples()
	if err != nil {
		return err
	}
	corner, rows := t.columns[first], t.rows
	corner.complex = len(t.firstComplex) > 0
	t.rows, t.transposed = len(t.columns)-first, true
	t.columns, t.places, t.lines, t.strays = nil, nil, series{}, nil
	for row := range rows {
		column := corner.from(row)
		column.stride = 1
		t.addColumn(column, row+1)
	}
	clear(t.worded)
	if label == 0 {
		return nil
	}
	for name, err := range t.words(label) {
		if err != nil {
			return err
		}
		t.names = append(t.names, strings.Clone(name))
	}
	// The label of a lone row could be a damaged sample, so it has to be asked for.
	t.inOrder = first == 0 && len(t.names) > 1
	return nil
}

// settleHeader decides whether a first row of 0, 1, 2 and so on is the header that pandas gives to unnamed columns.
// Since columns count from 1, a flag that asks for column 0 says that it is.
func (t *Table) settleHeader(o Options) error {
	if t.text == nil || t.transposed || !t.text.Counts {
		return nil
	}
	settings := slices.Concat(o.Columns, o.Controls, o.Kicks, o.Outcomes, []string{o.TimeColumn, o.ShotColumn})
	asked := slices.ContainsFunc(settings, func(setting string) bool {
		return setting == "0" || strings.HasSuffix(setting, "=0")
	})
	const doubt = "line %d may be a sample, or the header that pandas writes for columns with no names; " +
		"if it is the header, pick columns by those names, as in --column 0, and if it is a sample, write its 0 as 0.0"
	switch {
	case asked:
		for c := range t.columns {
			t.names = append(t.names, strconv.Itoa(t.places[c]-1))
		}
		t.dropFirstRow()
	case t.text.MaybeHeader && len(t.columns) > fewColumns && o.Columns == nil:
		return t.ambiguous(t.rows-1, len(t.columns))
	case t.text.MaybeHeader:
		return t.named(fmt.Errorf(doubt, t.line(0)))
	default:
		// Counts often start with 0, so this is no reason to refuse them.
		t.warn(doubt+". It is taken for a sample", t.line(0))
	}
	return nil
}

func (t *Table) dropFirstRow() {
	strays := map[numtable.Cell]string{}
	for at, stray := range t.strays {
		strays[numtable.Cell{Column: at.Column, Row: at.Row - 1}] = stray
	}
	for c := range t.columns {
		t.columns[c] = t.columns[c].from(1)
	}
	t.rows, t.lines, t.strays = t.rows-1, t.lines.from(1), strays
}

// checkText refuses doubtful decimal marks in the columns of a text file that are used, and complex numbers in those of
// them that are not signals.
func (t *Table) checkText(used, signals []int) error {
	if t.text == nil || t.transposed {
		return nil
	}
	var places []int
	for _, c := range used {
		if c == none || c >= len(t.text.Places) {
			continue
		}
		if line := t.firstComplex[t.places[c]]; line > 0 && !slices.Contains(signals, c) {
			return fmt.Errorf("%s: line %d: %s holds a complex number, and only samples may", t.Path, line, t.title(c))
		}
		places = append(places, t.places[c])
	}
	return t.named(t.text.CheckMarks(places))
}

// countIn reads a count in any spelling, such as 1e2 or 100.0, and returns 0 for anything else.
func countIn(cell string) int {
	v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err == nil && isCount(v) {
		return int(v)
	}
	return 0
}

// declaredSegments returns what an oscilloscope says above its table, as in "Segments,2,SegmentSize,100", or zeros.
func (t *Table) declaredSegments() (count, size int) {
	if t.text == nil {
		return 0, 0
	}
	for _, line := range t.text.Above {
		cells := line.Cells
		if len(cells) == 4 && strings.EqualFold(cells[0], "Segments") && strings.EqualFold(cells[2], "SegmentSize") {
			count, size = countIn(cells[1]), countIn(cells[3])
		}
	}
	return count, size
}
