package record

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/text"
)

// arrangeTags reads a table that has a row for each click.
func (r *Record) arrangeTags(loops []Loop, o Options) error {
	t := r.table
	if err := refuseBesideTags(loops, o); err != nil {
		return t.named(err)
	}
	if err := t.orient(o); err != nil {
		return err
	}
	l, err := t.tagRoles(loops, o)
	if err != nil {
		return err
	}
	channel := t.channelColumn(l)
	err = cmp.Or(t.checkText(l.used(), nil), t.require(append(l.used(), channel)), t.refuseSummaryRow())
	if err != nil {
		return err
	}
	if err := cmp.Or(t.refuseStrayShot(l), t.doubtChannels(channel)); err != nil {
		return err
	}
	if t.rows > maxNumbers {
		return fmt.Errorf("%s: a record may have at most %d time tags; split it", t.Path, maxNumbers)
	}
	shots, err := r.shotsOfTags(l, o)
	if err != nil {
		return err
	}
	if err := r.readTags(l.signals, shots, o); err != nil {
		return err
	}
	if r.until == 0 {
		return t.named(errors.New("no click comes after the time 0, so the record has no length; give --until"))
	}
	r.fault = r.tagFault
	r.doubtStart()
	r.doubtGaps(l.signals)
	return r.Resample(cmp.Or(o.SampleTime, r.ownSampleTime()))
}

// refuseBesideTags refuses the loops and the flags that need samples.
func refuseBesideTags(loops []Loop, o Options) error {
	for _, loop := range loops {
		if !loop.Counting {
			return fmt.Errorf("--time-tags are the clicks of a counter, but dy%s is a homodyne record; "+
				`every loop needs detection = "counting"`, loop.Suffix())
		}
	}
	switch {
	case o.Scales != nil || o.Offsets != nil || o.Phases != nil || o.Current:
		return errors.New("--scale, --offset, --phase and --current do not apply to --time-tags; " +
			"--time-scale converts their unit")
	case o.Shots != "":
		return errors.New("--shots does not apply to --time-tags, since shots differ in their numbers of clicks; " +
			"give a row for each click, with --shot-column")
	case asksForColumn(o.Controls) || asksForColumn(o.Kicks):
		return errors.New("a table of --time-tags has no samples, so --control-column and --kick-column do not apply")
	case o.TimeColumn == "none" || o.TimeColumn != "" && o.Columns != nil:
		return errors.New("--time-tags are the only times of their table; pick them with --column alone")
	}
	return nil
}

func (t *Table) tagRoles(loops []Loop, o Options) (columnRoles, error) {
	l, err := t.shotColumns(o.ShotColumn)
	if err != nil {
		return l, err
	}
	given, err := perLoop("column", o.Columns, loops)
	if err != nil {
		return l, err
	}
	l.time = none
	for k := range loops {
		c, err := t.tagColumn(cmp.Or(given[k], o.TimeColumn), loops, k, l)
		switch {
		case err != nil:
			return l, err
		case slices.Contains(l.used(), c):
			return l, fmt.Errorf("%s: %s would be read twice; give each counter a column of its own, "+
				"with --column LOOP=COLUMN", t.Path, t.title(c))
		case t.columns[c].complex:
			return l, fmt.Errorf("%s: %s holds complex numbers, which are no times", t.Path, t.title(c))
		}
		l.signals = append(l.signals, c)
	}
	return l, nil
}

// tagColumn takes the column that was given, or one with a usual name, or else the columns in the order of the loops.
func (t *Table) tagColumn(given string, loops []Loop, k int, l columnRoles) (int, error) {
	usual := []string{"time" + loops[k].Suffix(), loops[k].Name}
	if len(loops) == 1 {
		usual = []string{"time", "t"}
	}
	c, err := t.optional(given, usual...)
	if c != none || err != nil {
		return c, err
	}
	others := t.columnsBeside(l.shot, l.state, l.repeat)
	if len(others) == len(loops) && (t.names == nil || len(loops) == 1) {
		return others[k], nil
	}
	if len(others) < len(loops) {
		return none, fmt.Errorf("%s: each counter needs a column of time tags, and there are %d for %d; "+
			"a counter with fewer clicks than another leaves its cells empty", t.Path, len(others), len(loops))
	}
	flag := "--column COLUMN"
	if len(loops) > 1 {
		flag = "--column " + loops[k].Name + "=COLUMN"
	}
	return none, fmt.Errorf("%s: say with %s which of its %d columns holds the time tags; "+
		"each counter needs a column of its own, and --shot-column names that of the shots", t.Path, flag, len(others))
}

// refuseStrayShot refuses a word among the numbers of shots. Since shots may have any length, it would pass for one.
func (t *Table) refuseStrayShot(l columnRoles) error {
	if t.text == nil {
		return nil
	}
	for _, column := range t.text.Texts {
		if column.Place == l.shotWords && column.Mixed {
			return t.fault(column.Row, "the column of shots holds %q among numbers; name all shots by numbers, "+
				"or all by words", text.Clip(column.First))
		}
	}
	return nil
}

// shotsOfTags numbers the record's shots, and returns the rows of each.
func (r *Record) shotsOfTags(l columnRoles, o Options) ([]span, error) {
	t := r.table
	rows, err := t.rowsOf(o.Point)
	if err != nil {
		return nil, err
	}
	g, err := t.group(l, rows)
	switch {
	case err != nil:
		return nil, err
	case g.turns > 0:
		return nil, t.fault(g.first+g.turns, "%s came before; sort the rows by shot and time", g.name(g.runs[0].key))
	case len(g.runs) > 1 && o.Until == 0:
		return nil, t.named(errors.New("the last click of a shot does not say how long all shots lasted; give --until"))
	}
	if err := g.refuseSummaryShot(); err != nil {
		return nil, err
	}
	spans := map[int]span{}
	for i, run := range g.runs {
		end := g.end
		if i+1 < len(g.runs) {
			end = g.runs[i+1].first
		}
		spans[run.first] = span{run.first, end}
	}
	r.shots, r.Numbered = g.shots(), g.numbered
	if l.shot != none {
		if err := r.addSilentShots(); err != nil {
			return nil, err
		}
	}
	r.count = len(r.shots)
	byShot := make([]span, r.count)
	for i, s := range r.shots {
		byShot[i] = spans[s.position]
	}
	return byShot, nil
}

// addSilentShots fills the gaps in the shots' numbers. A shot with no click leaves no row, and the likelihood would be
// biased without it.
func (r *Record) addSilentShots() error {
	const mostSilent = 10_000_000
	first, last := r.shots[0].state, r.shots[len(r.shots)-1].state
	silent := last - first + 1 - len(r.shots)
	switch {
	case silent == 0:
		return nil
	case silent > mostSilent:
		return fmt.Errorf("%s: the shots' numbers skip %d between %d and %d, which would all be shots with no click; "+
			"number the shots consecutively", r.table.Path, silent, first, last)
	}
	all := make([]shot, last-first+1)
	for i := range all {
		all[i] = shot{state: first + i, position: none}
	}
	for _, s := range r.shots {
		all[s.state-first] = s
	}
	r.shots = all
	r.table.warn("%d of the shots from %d to %d have no row, and count as shots with no click; "+
		"if they were discarded, number the others consecutively", silent, first, last)
	return nil
}

// readTags reads each loop's column, and finds the end of the record.
func (r *Record) readTags(columns []int, shots []span, o Options) error {
	t, cells := r.table, make([][]float64, len(columns))
	for k, c := range columns {
		var err error
		cells[k], err = t.columns[c].head(t.rows)
		if err != nil {
			return t.named(err)
		}
	}
	r.until = o.Until
	for k, c := range columns {
		g := &tags{starts: []int{0}}
		for _, rows := range shots {
			for row := rows.first; row < rows.end; row++ {
				_, stray := t.strays[numtable.Cell{Column: c, Row: row}]
				cell := cells[k][row]
				if math.IsNaN(cell) && !stray && (rows.end-rows.first == 1 || hasTag(cells, row)) {
					continue // The row is there for a shot with no click, or for another counter.
				}
				if !numeric.Finite(cell) {
					return t.fault(row, "%s", t.gap(c, row, cell))
				}
				if err := g.add(cell, row, o); err != nil {
					return t.fault(row, "%v", err)
				}
			}
			g.starts = append(g.starts, len(g.times))
		}
		if len(g.times) > 0 {
			r.until = max(r.until, g.times[len(g.times)-1])
		}
		r.channels[k].tags = g
	}
	return nil
}

func hasTag(cells [][]float64, row int) bool {
	return slices.ContainsFunc(cells, func(column []float64) bool { return !math.IsNaN(column[row]) })
}

// add takes the next tag of the last shot, in the file's unit.
func (g *tags) add(tag float64, row int, o Options) error {
	const rounding = 1e-12
	scale := cmp.Or(o.TimeScale, 1)
	time, before := tag*scale, g.times[g.starts[len(g.starts)-1]:]
	switch {
	case tag < 0:
		return fmt.Errorf("the time tag %.15g is negative; tags count from the start of the record", tag)
	case math.IsInf(time, 0):
		return fmt.Errorf("the time tag %g is infinite under --time-scale %g", tag, scale)
	case len(before) > 0 && time < before[len(before)-1]:
		return fmt.Errorf("the time tags are not sorted: %.15g follows %.15g; put the earliest first, "+
			"or tell shots apart with --shot-column", tag, before[len(before)-1]/scale)
	case o.Until > 0 && time > o.Until*(1+rounding):
		return fmt.Errorf("the click at the time %.15g comes after --until %g, which is in the spec's unit",
			time, o.Until)
	case o.Until > 0:
		time = min(time, o.Until)
	}
	g.times, g.rows = append(g.times, time), append(g.rows, row)
	return nil
}
