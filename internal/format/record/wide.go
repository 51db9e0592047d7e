package record

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/numeric"
)

// sheet is the part of a wide table that holds samples.
type sheet struct {
	plane
	shots, samples int
	// times has no store if the table has none.
	times series
	// loops is how many the sheet has, each loopStride numbers after the last.
	loops      int
	loopStride int64
	// picked, if not nil, holds the positions of the shots that are wanted.
	picked []int
	// skippedShots and skippedSamples count those that were a header, an index or the times.
	skippedShots, skippedSamples int
}

// arrangeWide reads a table or an array that has a shot in each row, or in each column.
func (r *Record) arrangeWide(loops []Loop, o Options) error {
	t := r.table
	s, err := t.sheet(o)
	if err != nil {
		return err
	}
	if s.loops != len(loops) && (s.loops > 1 || !s.complex) {
		return fmt.Errorf("%s: each shot has the samples of %d loops, and the spec has %d; "+
			"give an array of shots × loops × samples, or a long table with --shot-column", t.Path, s.loops, len(loops))
	}
	r.count, r.Steps = s.shots, s.samples
	for i, position := range s.picked {
		r.shots, r.count = append(r.shots, shot{state: i, position: position}), i+1
	}
	r.fault = func(shot, sample int, cause string) error {
		row := s.skippedSamples + sample
		if o.Shots == ByRows {
			row = s.skippedShots + r.shot(shot).position
		}
		return t.faultAt(row, shotAndSample(shot, sample), cause)
	}
	for k := range loops {
		p := s.plane
		p.start += int64(k%s.loops) * s.loopStride
		p.gap = func(shot, sample int, v float64) string { return r.wideGap(p, shot, sample, v) }
		r.channels[k].signal = p
	}
	if s.times.store == nil || o.TimeColumn == "none" || s.samples < 2 {
		return r.withoutTimes(o)
	}
	times, err := s.times.head(s.samples)
	if err != nil {
		return t.named(err)
	}
	fault := func(sample int, format string, args ...any) error {
		return &RowError{t.Path, fmt.Sprint("sample ", sample+1), fmt.Sprintf(format, args...)}
	}
	j := firstGap(times)
	if j >= 0 {
		return fault(j, "its time is missing, or not finite")
	}
	return r.agreeWith(times, o, fault)
}

// wideGap tells a shot that ends early from one with a gap.
func (r *Record) wideGap(p plane, shot, sample int, v float64) string {
	if !math.IsNaN(v) {
		return "the sample is infinite"
	}
	rest, err := r.samples(p, shot).from(sample).head(r.Steps - sample)
	if err == nil && !slices.ContainsFunc(rest, numeric.Finite) {
		return fmt.Sprintf("shot %d has %d samples, but the table has room for %d; shots must be of equal length",
			shot, sample, r.Steps)
	}
	return "the sample is empty, NaN or text; a record cannot have gaps"
}

func (t *Table) sheet(o Options) (s *sheet, err error) {
	if asksForColumn(o.Controls) || asksForColumn(o.Kicks) {
		return nil, t.named(errors.New("under --shots there is no column for the control or the kicks; " +
			"give a long table with --shot-column"))
	}
	if t.array != nil {
		s, err = t.array.sheet(o)
		err = t.named(err)
	} else {
		s, err = t.tableSheet(o)
	}
	if err != nil || s.picked != nil || t.array != nil && len(t.array.shape) == 3 {
		return s, err
	}
	err = s.trimAxes()
	if err != nil {
		return nil, t.named(err)
	}
	return s, t.doubtEdges(s)
}

var errNoColumnToPick = errors.New("under --shots every row or column is a shot, " +
	"so --column and --time-column have nothing to pick here")

func (a *array) sheet(o Options) (*sheet, error) {
	if o.Columns != nil || !slices.Contains([]string{"", "none", "1"}, o.TimeColumn) {
		return nil, errNoColumnToPick
	}
	shots, samples := 0, len(a.shape)-1
	if o.Shots == ByColumns {
		shots, samples = samples, shots
	}
	s := &sheet{shots: a.shape[shots], samples: a.shape[samples], loops: 1}
	s.series, s.shotStride = series{a.store, 0, a.strides[samples], a.complex}, a.strides[shots]
	if len(a.shape) == 3 {
		s.loops, s.loopStride = a.shape[1], a.strides[1]
	} else if o.TimeColumn == "1" && s.shots > 1 {
		s.times = s.series
		s.skipShot()
	}
	return s, nil
}

func (t *Table) tableSheet(o Options) (*sheet, error) {
	s, time := &sheet{loops: 1}, none
	first, end, err := t.sampleColumns(o, s)
	if err != nil {
		return nil, err
	}
	if o.Shots == ByColumns {
		if time, err = t.optional(o.TimeColumn, "time", "t"); err != nil {
			return nil, err
		}
	}
	var columns []int
	for c := first; c < end; c++ {
		if c != time {
			columns = append(columns, c)
		}
	}
	if len(columns) == 0 {
		return nil, t.named(errNoSamples)
	}
	used := append(slices.Clone(columns), time)
	if err := errors.Join(t.checkText(used, columns), t.require(used)); err != nil {
		return nil, err
	}
	if t.text != nil && t.text.MaybeHeader && s.picked == nil {
		t.dropFirstRow()
	} else if t.text != nil && t.text.Counts && len(columns) < enoughToTell {
		t.warn("line %d is taken for samples; if it is the header that pandas writes for columns with no names, "+
			"delete it", t.line(0))
	}
	if o.Shots == ByRows {
		t.doubtOrder(columns)
	}
	err = t.refuseSummaryColumn(columns)
	if time != none {
		s.times = t.columns[time]
	} else if err == nil && s.picked == nil {
		err = t.refuseSummaryRow()
	}
	if err != nil {
		return nil, err
	}
	return s, s.span(t, columns, o.Shots)
}

// doubtOrder warns of samples whose headings are numbered out of order, as sorting s1, s2 and s10 as text leaves them.
func (t *Table) doubtOrder(columns []int) {
	const digits = "0123456789"
	for i := 1; i < len(columns) && t.names != nil; i++ {
		before, name := t.names[columns[i-1]], t.names[columns[i]]
		stem := strings.TrimRight(name, digits)
		earlier, earlierErr := strconv.Atoi(strings.TrimPrefix(before, stem))
		later, laterErr := strconv.Atoi(strings.TrimPrefix(name, stem))
		if earlierErr != nil || laterErr != nil || strings.HasSuffix(stem, ".") || strings.HasSuffix(stem, "-") {
			return
		}
		if later < earlier {
			t.warn("column %q follows %q, but samples are taken from left to right; "+
				"put the columns in the order of time",
				name, before)
			return
		}
	}
}

// sampleColumns returns the range of columns that is left without the labels at either side. Under --column it picks
// the rows that have that label.
func (t *Table) sampleColumns(o Options, s *sheet) (first, end int, err error) {
	end, label := len(t.columns), 0
	if o.Shots == ByRows && t.names == nil && len(t.worded) > 0 && !slices.ContainsFunc(t.text.Texts, isCorner) {
		first, label, err = t.rowSamples()
		if err != nil {
			return 0, 0, t.named(err)
		}
	}
	for t.names != nil && first < end && t.isLabel(first, o.Shots) {
		first++
	}
	for t.names != nil && first < end && t.isLabel(end-1, o.Shots) {
		end--
	}
	if o.Columns != nil && label == 0 || o.Shots == ByRows && o.TimeColumn != "" && o.TimeColumn != "none" {
		return 0, 0, t.named(errNoColumnToPick)
	}
	if o.Columns != nil {
		s.picked, err = t.rowsLabelled(label, o.Columns[len(o.Columns)-1])
	} else if label > 0 && first > 0 {
		_, err = t.rowsLabelled(label, "")
	}
	return first, end, t.named(err)
}

// isCorner reports whether a column's text is in its first row, above numbers, as a heading of the shots' numbers is.
func isCorner(column numtable.Text) bool { return column.Mixed && column.Place == 1 && column.Row == 0 }

// rowsLabelled returns the rows that have a label. If that is empty, all must have the same, since a lock-in amplifier
// writes each of its fields in a row of its own.
func (t *Table) rowsLabelled(place int, label string) (rows []int, err error) {
	row, asked := 0, label != ""
	for word, err := range t.words(place) {
		if err != nil {
			return nil, err
		}
		if label == "" {
			label = strings.Clone(word)
		}
		if strings.EqualFold(word, label) {
			rows = append(rows, row)
		} else if !asked {
			return nil, fmt.Errorf("the rows hold different fields, such as %q and %q; pick one with --column",
				label, word)
		}
		row++
	}
	if rows == nil {
		return nil, fmt.Errorf("no row has the label %q", label)
	}
	return rows, nil
}

// isLabel reports whether a named column at the side of a wide table describes the rows, and holds no samples.
func (t *Table) isLabel(c int, shots string) bool {
	name := t.names[c]
	if _, worded := t.worded[t.places[c]]; worded && t.text == nil {
		return true
	}
	if name == "" {
		return shots == ByRows || t.rows < enoughToTell // or else it may hold the times
	}
	labels := []string{"index", "Unnamed: 0", "__index_level_0__", "sample", "time", "t"}
	if shots == ByRows {
		labels = append(labels, "shot", "state", "repeat", "run", "trial", "id", "timestamp")
	}
	isNumber := func(name string) bool {
		_, err := strconv.ParseFloat(name, 64)
		return err == nil
	}
	return slices.ContainsFunc(labels, func(label string) bool { return isHeader(name, label) }) ||
		!isNumber(name) && isNumber(t.names[len(t.names)/2])
}

// span lays the sheet over some columns of a table, which must be evenly spaced in one store.
func (s *sheet) span(t *Table, columns []int, shots string) error {
	corner, step := t.columns[columns[0]], int64(1)
	if len(columns) > 1 {
		step = t.columns[columns[1]].start - corner.start
	}
	for i, c := range columns {
		corner.complex = corner.complex || t.columns[c].complex
		if t.columns[c].start != corner.start+int64(i)*step {
			return fmt.Errorf("%s: something that is no sample stands before %s; move it to the side",
				t.Path, t.title(c))
		}
	}
	s.plane, s.shots, s.samples = plane{series: corner, shotStride: step}, len(columns), t.rows
	if shots == ByRows {
		s.stride, s.shotStride, s.shots, s.samples = s.shotStride, s.stride, s.samples, s.shots
	}
	return nil
}

func (s *sheet) skipShot() {
	s.start, s.shots, s.skippedShots = s.start+s.shotStride, s.shots-1, s.skippedShots+1
}

// enoughToTell is how many numbers must rise evenly before that can be no accident of the noise.
const enoughToTell = 4

// trimAxes takes off a first sample that numbers the shots, and a first shot that numbers the samples or gives their
// times.
func (s *sheet) trimAxes() error {
	const enough = 1 << 12
	across, err := series{store: s.store, start: s.start, stride: s.shotStride}.head(min(s.shots, enough))
	if err != nil {
		return err
	}
	if s.samples > 1 && (numbering(across) || math.IsNaN(across[0]) && numbering(across[1:])) {
		s.series, s.times, s.samples, s.skippedSamples = s.from(1), s.times.from(1), s.samples-1, 1
	}
	along, err := s.head(min(s.samples, enough))
	if err != nil || s.shots == 1 || len(along) < enoughToTell || firstGap(along) >= 0 {
		return err
	}
	if numbering(along) {
		s.skipShot()
	} else if s.times.store == nil && rises(along) {
		s.times = s.series
		s.skipShot()
	}
	return nil
}

// numbering reports whether values count up from 0 or from 1.
func numbering(values []float64) bool {
	for i, v := range values {
		if v != values[0]+float64(i) {
			return false
		}
	}
	return len(values) >= enoughToTell && (values[0] == 0 || values[0] == 1)
}

// rises reports whether values rise as no noise does: evenly, or at each of very many steps.
func rises(values []float64) bool {
	const many = 16
	usual, even := usualStep(values), true
	for i := 1; i < len(values); i++ {
		step := values[i] - values[i-1]
		even = even && math.Abs(step-usual) <= evenness*usual
		if step <= 0 {
			return false
		}
	}
	return even || len(values) >= many
}
