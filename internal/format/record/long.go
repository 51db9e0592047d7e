package record

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/text"
)

// span is a range of rows.
type span struct{ first, end int }

// longColumns finds the columns and the shots of a table that has a row for each sample or round.
func (r *Record) longColumns(loops []Loop, o Options) (l columnRoles, err error) {
	t := r.table
	if err := t.orient(o); err != nil {
		return l, err
	}
	l, err = t.columnRoles(loops, o)
	if err != nil {
		return l, err
	}
	if err := t.require(l.used()); err != nil {
		return l, err
	}
	rows, err := t.rowsOf(o.Point)
	if err != nil {
		return l, err
	}
	if l.time == none {
		err = t.refuseSummaryRow()
		if err != nil {
			return l, err
		}
	}
	g, err := t.group(l, rows)
	if err != nil {
		return l, err
	}
	err = g.refuseSummaryShot()
	if err != nil {
		return l, err
	}
	r.Steps, err = g.length()
	if err != nil {
		return l, err
	}
	r.shots, r.count, r.Numbered = g.shots(), len(g.runs), l.state != none
	r.rows, r.turns = r.Steps, max(g.turns, 1)
	r.row = func(shot, sample int) int { return r.shots[shot].position + sample*r.turns }
	r.fault = func(shot, sample int, cause string) error { return t.fault(r.row(shot, sample), "%s", cause) }
	r.takeOutcomes(o, l.outcomes)
	for i := 0; i < r.count && l.time == none && loops == nil && r.turns == 1 && err == nil; i++ {
		err = t.refuseSkippedLines(r.row(i, 0), r.rows)
	}
	return l, err
}

// planeOf returns a column of a long table. It has no store if the column is none.
func (r *Record) planeOf(c int) plane {
	if c == none {
		return plane{}
	}
	t := r.table
	gap := func(shot, sample int, v float64) string { return t.gap(c, r.row(shot, sample), v) }
	p := plane{t.columns[c], t.columns[c].stride, gap}
	p.stride *= int64(r.turns)
	return p
}

// arrangeLong reads a table that has a row for each sample.
func (r *Record) arrangeLong(loops []Loop, o Options) error {
	l, err := r.longColumns(loops, o)
	if err != nil {
		return err
	}
	for k, loop := range loops {
		r.channels[k].control, r.channels[k].kick = r.planeOf(l.controls[k]), r.planeOf(l.kicks[k])
		if !loop.Silent {
			r.channels[k].signal = r.planeOf(l.signals[k])
		}
	}
	err = r.timeSamples(l, o)
	if err != nil || r.outcomes == nil {
		return err
	}
	if err := r.placeRounds(0, r.Dt); err != nil {
		return err
	}
	for _, c := range slices.Concat(l.signals, l.controls, l.kicks) {
		if c != none {
			return r.closeSamples(r.planeOf(c))
		}
	}
	return nil
}

// timeSamples finds the sample time of a long table.
func (r *Record) timeSamples(l columnRoles, o Options) error {
	if l.time != none && r.Steps > 1 {
		return r.checkTimes(r.planeOf(l.time), o)
	}
	if l.time != none {
		o.TimeScale = 0 // A single time has no spacing to scale.
	}
	err := r.withoutTimes(o)
	for i := 0; i < r.count && r.turns == 1 && err == nil; i++ {
		err = r.table.refuseSkippedLines(r.row(i, 0), r.Steps)
	}
	return err
}

// orient makes time run down the columns.
func (t *Table) orient(o Options) error {
	if t.array != nil {
		return t.orientArray()
	}
	if t.text == nil {
		return nil
	}
	if err := t.orientText(); err != nil {
		return t.named(err)
	}
	return t.settleHeader(o)
}

// gap says what is wrong with a value that is not finite.
func (t *Table) gap(column, row int, v float64) string {
	if stray, ok := t.strays[numtable.Cell{Column: column, Row: row}]; ok {
		return fmt.Sprintf("%s holds %q, which is not a number", t.title(column), text.Clip(stray))
	}
	if math.IsNaN(v) {
		return t.title(column) + " is empty or NaN; a record cannot have gaps"
	}
	return t.title(column) + " is infinite"
}

func (r *Record) checkTimes(p plane, o Options) error {
	times := make([]float64, r.Steps)
	// A scope's own times are in seconds, and --sample-time is in the spec's unit.
	segments, _ := r.table.declaredSegments()
	replaced := 0.0
	if segments > 1 && cmp.Or(o.TimeScale, 1) == 1 {
		replaced, o.SampleTime = o.SampleTime, 0
	}
	for i := range r.count {
		fault := func(sample int, format string, args ...any) error {
			return r.fault(i, sample, fmt.Sprintf(format, args...))
		}
		if err := r.samples(p, i).runs(1, 1, times); err != nil {
			return r.table.named(err)
		}
		j := firstGap(times)
		if j >= 0 {
			return r.fault(i, j, p.gap(i, j, times[j]))
		}
		if err := r.agreeWith(times, o, fault); err != nil {
			return err
		}
	}
	if replaced != 0 && math.Abs(replaced-r.Dt) > 1e-3*replaced {
		r.table.warn("the scope's times are %g apart, and the sample time %g takes their place", r.Dt, replaced)
	}
	r.Dt = cmp.Or(replaced, r.Dt)
	return nil
}

// rowsOf returns a point's rows, or all if the table has no such point.
func (t *Table) rowsOf(point string) (span, error) {
	is := func(p pointRows) bool { return p.label == point }
	i := slices.IndexFunc(t.points, is)
	switch {
	case i < 0:
		return span{0, t.rows}, nil
	case i == len(t.points)-1:
		return span{t.points[i].first, t.rows}, nil
	}
	again := slices.IndexFunc(t.points[i+1:], is)
	if again >= 0 {
		return span{}, t.fault(t.points[i+1+again].first, "this point came before; sort the rows by point, state, "+
			"repeat and time")
	}
	return span{t.points[i].first, t.points[i+1].first}, nil
}

// key tells shots apart: a state and a repeat, or a shot's number and 0.
type key [2]float64

func (a key) compare(b key) int { return slices.Compare(a[:], b[:]) }

// run is a shot with its first row.
type run struct {
	key
	first int
}

// grouping sorts a range of rows into shots. Each shot's rows follow one another, or else all shots take turns.
type grouping struct {
	table *Table
	span
	runs []run
	// turns is the number of shots if they take turns, and otherwise 0.
	turns int
	// numbered says that the keys are states and repeats, and labels[k] is the text of the key k if the file names
	// shots so.
	numbered bool
	labels   []string
	// seen is nil while the keys have only risen.
	seen map[key]bool
}

func (t *Table) group(l columnRoles, rows span) (*grouping, error) {
	g := &grouping{table: t, span: rows, numbered: l.state != none}
	switch {
	case g.numbered:
		return g, g.byNumbers(t.columns[l.state], t.columns[l.repeat])
	case l.shot != none:
		return g, g.byNumbers(t.columns[l.shot])
	case l.shotWords > 0:
		return g, g.byWords(l.shotWords)
	}
	count, size := t.declaredSegments()
	if count > 1 {
		size = cmp.Or(size, (rows.end-rows.first)/count)
		if size*count != rows.end-rows.first {
			return nil, fmt.Errorf("%s: the header says %d segments of %d samples, but %d samples follow",
				t.Path, count, size, rows.end-rows.first)
		}
		for i := range count {
			g.runs = append(g.runs, run{key{float64(i)}, rows.first + i*size})
		}
		return g, nil
	}
	g.runs = []run{{first: rows.first}}
	if l.time == none {
		return g, nil
	}
	return g, g.byRestarts(t.columns[l.time])
}

func (g *grouping) byNumbers(columns ...series) error {
	for first := g.first; first < g.end; first += blockNumbers {
		keys := make([]key, min(blockNumbers, g.end-first))
		for part, column := range columns {
			values, err := column.from(first).head(len(keys))
			if err != nil {
				return err
			}
			for i, v := range values {
				keys[i][part] = v
			}
		}
		for i, k := range keys {
			if err := g.add(k, first+i); err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *grouping) byWords(place int) error {
	numbers, row := map[string]float64{}, g.table.firstWordRow()
	for word, err := range g.table.words(place) {
		if err != nil {
			return g.table.named(err)
		}
		row++
		if row <= g.first || row > g.end {
			continue
		}
		number, known := numbers[word]
		if word == "" {
			number = math.NaN()
		} else if !known {
			number, word = float64(len(numbers)), strings.Clone(word)
			numbers[word], g.labels = number, append(g.labels, word)
		}
		if err := g.add(key{number}, row-1); err != nil {
			return err
		}
	}
	return nil
}

func isCount(v float64) bool { return v >= 0 && v <= math.MaxInt32 && v == math.Floor(v) }

// add takes the next row's key.
func (g *grouping) add(k key, row int) error {
	t, n := g.table, len(g.runs)
	switch {
	case g.turns == 0 && n > 0 && k == g.runs[n-1].key:
		return nil
	case g.numbered && (!isCount(k[0]) || !isCount(k[1])):
		return t.fault(row, "state and repeat must be whole numbers from 0, not %g and %g", k[0], k[1])
	case !numeric.Finite(k[0]):
		return t.fault(row, "the column of shots names none here")
	case g.turns > 0:
		due := g.runs[(row-g.first)%g.turns].key
		if k != due {
			return t.fault(row, "the shots take turns, and this is %s where %s is due; shots must be of equal length, "+
				"and if they are, sort the rows by shot and time", g.name(k), g.name(due))
		}
		return nil
	case g.seen == nil && n > 0 && k.compare(g.runs[n-1].key) < 0:
		g.seen = map[key]bool{}
		for _, r := range g.runs {
			g.seen[r.key] = true
		}
	}
	switch {
	case !g.seen[k]:
		g.runs = append(g.runs, run{k, row})
		if g.seen != nil {
			g.seen[k] = true
		}
		return nil
	case g.numbered:
		return t.fault(row, "this state and repeat came before; sort the rows by state, repeat and time")
	case n == row-g.first && k == g.runs[0].key:
		g.turns = n
		return nil
	}
	return t.fault(row, "%s came before; sort the rows by shot and time", g.name(k))
}

// byRestarts begins a shot wherever the time falls back to where it began, as it does between a scope's segments.
func (g *grouping) byRestarts(times series) error {
	const fewest = 3
	var start, step, last float64
	row := g.first
	for block, err := range times.from(g.first).blocks(g.end - g.first) {
		if err != nil {
			return err
		}
		for _, time := range block {
			switch {
			case row == g.first:
				start = time
			case row == g.first+1:
				step = time - start
			case time < last && math.Abs(time-start) < (1-evenness)*step && row-g.first >= fewest:
				g.runs = append(g.runs, run{key{float64(len(g.runs))}, row})
			}
			row, last = row+1, time
		}
	}
	return nil
}

func (g *grouping) name(k key) string {
	switch {
	case g.numbered:
		return fmt.Sprintf("state %.0f, repeat %.0f", k[0], k[1])
	case g.labels != nil:
		return fmt.Sprintf("shot %q", text.Clip(g.labels[int(k[0])]))
	}
	return "shot " + strconv.FormatFloat(k[0], 'f', -1, 64)
}

// length returns the number of samples that each shot must have.
func (g *grouping) length() (int, error) {
	rows := g.end - g.first
	length := func(i int) int {
		switch {
		case g.turns > 0:
			return (rows - i + g.turns - 1) / g.turns
		case i+1 < len(g.runs):
			return g.runs[i+1].first - g.runs[i].first
		}
		return g.end - g.runs[i].first
	}
	for i, r := range g.runs {
		if length(i) != length(0) {
			return 0, g.table.fault(r.first, "%s has %d samples, but %s has %d; shots must be of equal length",
				g.name(r.key), length(i), g.name(g.runs[0].key), length(0))
		}
	}
	return length(0), nil
}

// shots puts the runs in the order of their keys. Keys that cannot be states give way to the order in the file.
func (g *grouping) shots() []shot {
	shots := make([]shot, len(g.runs))
	counts := !slices.ContainsFunc(g.runs, func(r run) bool { return !isCount(r.key[0]) })
	for i, r := range g.runs {
		shots[i] = shot{state: i, position: r.first}
		if counts {
			shots[i].state, shots[i].repeat = int(r.key[0]), int(r.key[1])
		}
	}
	slices.SortFunc(shots, func(a, b shot) int { return cmp.Or(a.state-b.state, a.repeat-b.repeat) })
	return shots
}
