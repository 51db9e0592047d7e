package record

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/internal/text/suggest"
)

// Options say how a table's columns become increments. Each list holds settings of the form VALUE, for every loop, or
// LOOP=VALUE. A column is given by its name or its number, from 1.
type Options struct {
	// Columns hold the signal v, and dy = Scale·(v − Offset), times the sample time if Current. Of a complex sample z,
	// v is Re(exp(−i·Phase)·z).
	Columns, Scales, Offsets, Phases []string
	Current                          bool
	// IQ holds settings of the form LOOP,LOOP. Those loops take the real and the imaginary part of
	// exp(−i·Phase)·Scale·(z − Offset), where Offset may be complex.
	IQ []string
	// Controls and Kicks hold the control and the kicks that were applied. "none" ignores a column named so.
	Controls, Kicks []string
	// Measurements are the model's, and Outcomes pick their columns, as COLUMN or NAME=COLUMN.
	Measurements []Measurement
	Outcomes     []string
	// TimeTags says that the values are the times of clicks. Until is then the record's end, or 0 for the last click.
	TimeTags bool
	Until    float64
	// TimeColumn holds the times, which TimeScale, if not 0, brings to the spec's unit. SampleTime is 0 if not given.
	TimeColumn            string
	TimeScale, SampleTime float64
	// Shots is [ByRows] or [ByColumns] for a wide table, and ShotColumn names each row's shot in a long one.
	Shots, ShotColumn string
	// Point picks the rows of one point from a table that has several.
	Point string
}

// The values of Options.Shots.
const (
	ByRows    = "rows"
	ByColumns = "columns"
)

// none stands for a column that is not there.
const none = -1

// fewColumns is as many as a single shot is likely to have.
const fewColumns = 8

// columnRoles says which column of a long table holds what.
type columnRoles struct {
	time, state, repeat, shot int
	// round numbers the rows of a table of only outcomes that has no times.
	round int
	// shotWords is the place of a column of text that names the shots, or 0.
	shotWords int
	// signals, controls and kicks are by loop.
	signals, controls, kicks []int
	// outcomes is by measurement.
	outcomes []int
}

func (l columnRoles) used() []int {
	return slices.Concat([]int{l.time, l.state, l.repeat, l.shot, l.round}, l.signals, l.controls, l.kicks, l.outcomes)
}

func (t *Table) columnRoles(loops []Loop, o Options) (l columnRoles, err error) {
	l, err = t.shotColumns(o.ShotColumn)
	if err != nil {
		return l, err
	}
	l.time, err = t.timeColumn(o.TimeColumn, l.shot)
	if err != nil {
		return l, err
	}
	signals, err := perLoop("column", o.Columns, loops)
	if err != nil {
		return l, err
	}
	controls, err := perLoop("control-column", o.Controls, loops)
	if err != nil {
		return l, err
	}
	kicks, err := perLoop("kick-column", o.Kicks, loops)
	if err != nil {
		return l, err
	}
	for k, loop := range loops {
		signal, err := t.signalColumn(signals[k], loops, k, l)
		if err != nil {
			return l, err
		}
		// Two loops may read two quadratures of one complex column.
		twice := signal != none && slices.Contains(l.signals, signal) && !t.columns[signal].complex
		if twice || signal != none && (signal == l.time || signal == l.shot) {
			return l, fmt.Errorf("%s: %s would be read twice; give the time and each loop a column of its own, "+
				"with --time-column and --column LOOP=COLUMN", t.Path, t.title(signal))
		}
		control, err := t.actionColumn("control", controls[k], loop, signal, l.time, l.shot)
		if err != nil {
			return l, err
		}
		kick, err := t.actionColumn("kick", kicks[k], loop, signal, l.time, l.shot, control)
		if err != nil {
			return l, err
		}
		l.signals, l.controls, l.kicks = append(l.signals, signal), append(l.controls, control), append(l.kicks, kick)
	}
	l.outcomes, err = t.outcomeColumns(o, l.used())
	if err != nil {
		return l, err
	}
	if loops == nil && l.time == none && !slices.Contains(l.used(), t.find("round")) {
		l.round = t.find("round")
	}
	t.doubtUnusedOutcomes(l.outcomes)
	return l, t.checkText(l.used(), l.signals)
}

// actionColumn returns the column of a loop's control or kick, or none. It must not be one of those that are taken.
func (t *Table) actionColumn(action, given string, loop Loop, taken ...int) (int, error) {
	c, err := t.optional(given, action+loop.Suffix())
	if err == nil && c != none && slices.Contains(taken, c) {
		return none, fmt.Errorf("%s: %s cannot also be the %s; pick that with --%[3]s-column, or say none",
			t.Path, t.title(c), action)
	}
	return c, err
}

// shotColumns finds the columns that tell the shots apart: the given one, or else qcool's own state and repeat.
func (t *Table) shotColumns(given string) (l columnRoles, err error) {
	l = columnRoles{state: none, repeat: none, shot: none, round: none}
	if given == "" {
		state, repeat := t.find("state"), t.find("repeat")
		if state != none && repeat != none {
			l.state, l.repeat = state, repeat
		}
		return l, nil
	}
	l.shot, err = t.column(given)
	for _, place := range slices.Sorted(maps.Keys(t.worded)) {
		meant := strconv.Itoa(place) == given || isHeader(t.worded[place], given)
		if err == nil {
			meant = t.places[l.shot] == place
		}
		if meant {
			l.shot, l.shotWords = none, place
			return l, nil
		}
	}
	return l, err
}

// perLoop returns each loop's setting, or "" where it has none. The last one given counts.
func perLoop(flag string, settings []string, loops []Loop) ([]string, error) {
	values := make([]string, len(loops))
	for _, setting := range settings {
		name, value, named := strings.Cut(setting, "=")
		if !named || len(loops) == 0 || loops[0].Name == "" {
			values = slices.Repeat([]string{setting}, len(loops))
			continue
		}
		k := slices.IndexFunc(loops, func(l Loop) bool { return l.Name == name })
		if k < 0 {
			return nil, fmt.Errorf("--%s: the spec has no loop %q", flag, name)
		}
		values[k] = value
	}
	return values, nil
}

// asksForColumn reports whether any of a flag's settings is other than none.
func asksForColumn(settings []string) bool {
	return slices.ContainsFunc(settings, func(s string) bool { return s != "none" && !strings.HasSuffix(s, "=none") })
}

// timeColumn takes, in a file with no header, a first column that mostly rises. A signal falls as often as it rises.
func (t *Table) timeColumn(given string, shot int) (int, error) {
	if given != "" || t.names != nil && (!t.inOrder || t.find("time") != none || t.find("t") != none) {
		return t.optional(given, "time", "t")
	}
	others := t.columnsBeside(shot)
	if len(others) < 2 || t.rows < 3 {
		return none, nil
	}
	values, err := t.columns[others[0]].head(min(t.rows, 1<<16))
	rises := 0
	for i := 1; i < len(values); i++ {
		if values[i] > values[i-1] {
			rises++
		}
	}
	if 10*rises >= 9*(len(values)-1) {
		return others[0], err
	}
	return none, err
}

// columnsBeside returns the columns that are of numbers in the file, without some.
func (t *Table) columnsBeside(taken ...int) (others []int) {
	for c := range len(t.columns) - t.switches {
		if !slices.Contains(taken, c) {
			others = append(others, c)
		}
	}
	return others
}

// signalColumn takes, in a file with no header, the columns in the order of the loops, if there are no others.
func (t *Table) signalColumn(given string, loops []Loop, k int, l columnRoles) (int, error) {
	others, name := t.columnsBeside(l.time, l.shot), "dy"+loops[k].Suffix()
	if loops[k].Silent {
		return t.find(name), nil
	}
	_, unread := t.findUnread(name)
	if given == "" && t.find(name) == none {
		quadrature := t.quadratureColumn(loops, k, l)
		if quadrature != none {
			return quadrature, nil
		}
	}
	switch {
	case given != "":
		if t.names == nil && len(others) > fewColumns {
			t.warn("one shot of %d samples is read, along the longer axis; if the file holds many shots, "+
				"say --shots rows or --shots columns", t.rows)
		}
		return t.column(given)
	case loops[k].quadrature != Alone && t.names != nil && !t.inOrder && !unread && t.find(name) == none &&
		len(others) <= fewColumns:
		return none, fmt.Errorf("%s: --iq needs one column of complex numbers, or the columns I and Q, and it has %s; "+
			"pick others with --column %s=COLUMN", t.Path, abridged("%q", t.names), loops[k].Name)
	case t.find(name) != none || t.names != nil && !t.inOrder && (unread || len(others) <= fewColumns):
		return t.column(name)
	case len(others) == len(loops) && (t.names == nil || t.inOrder):
		return others[k], nil
	case len(others) == 1 && t.columns[others[0]].complex:
		return others[0], nil
	case len(others) < len(loops):
		return none, fmt.Errorf("%s: there is no header, and the columns beside the time are %d, "+
			"where the spec needs %d", t.Path, len(others), len(loops))
	}
	rows, columns := t.rows, len(t.columns)
	if t.transposed {
		rows, columns = columns, rows
	}
	if len(others) > fewColumns && t.names == nil {
		return none, t.ambiguous(rows, columns)
	}
	hint := fmt.Sprintf("the columns beside the time are %d, where the spec needs %d; say which to read, "+
		"as in --column 2 --control-column 3", len(others), len(loops))
	if t.names != nil {
		hint = "none is named " + name + "; say which to read, as in --column " + strconv.Quote(t.names[others[0]])
	}
	return none, fmt.Errorf("%w\n    If it is one shot: %s", t.ambiguous(rows, columns), hint)
}

// ambiguous refuses a table that may hold its shots either way.
func (t *Table) ambiguous(rows, columns int) error {
	return fmt.Errorf("%s: it has %d rows and %d columns, "+
		"which could be %[2]d shots of %[3]d samples or %[3]d shots of %[2]d samples; "+
		"say which with --shots rows or --shots columns", t.Path, rows, columns)
}

// optional returns the column that was given, or else the first of the usual ones that exists.
func (t *Table) optional(given string, usual ...string) (int, error) {
	if given == "none" {
		return none, nil
	}
	if given != "" {
		return t.column(given)
	}
	for _, name := range usual {
		_, unread := t.findUnread(name)
		if unread || t.find(name) != none {
			return t.column(name)
		}
	}
	return none, nil
}

// column returns the one column with a name or a number.
func (t *Table) column(name string) (int, error) {
	if c := t.find(name); c != none {
		twin := slices.Index(t.names[c+1:], t.names[c])
		if twin >= 0 {
			return none, fmt.Errorf("%s: columns %d and %d are both named %q; pick one by its number",
				t.Path, t.places[c], t.places[c+1+twin], name)
		}
		return c, nil
	}
	place, err := strconv.Atoi(name)
	if err == nil && place > 0 && slices.Contains(t.places, place) {
		return slices.Index(t.places, place), nil
	}
	if header, unread := t.findUnread(name); unread {
		return none, t.notNumbers(header, t.unread[header])
	}
	if t.names == nil {
		return none, fmt.Errorf("%s: there is no header, so a column is one of the numbers %s, not %q",
			t.Path, abridged("%v", t.places), name)
	}
	return none, fmt.Errorf("%s: there is no column of numbers named %q%s\n    It has %s; --column, "+
		"--time-column and --control-column pick from those, "+
		"and --shots reads a shot from each row or column",
		t.Path, name, suggest.Hint(name, t.names), abridged("%q", t.names))
}

func abridged[T int | string](format string, all []T) string {
	const most = 20
	if len(all) <= most {
		return fmt.Sprintf(format, all)
	}
	return fmt.Sprintf(format+" and %d more", all[:most], len(all)-most)
}

func (t *Table) notNumbers(header, word string) error {
	return fmt.Errorf("%s: column %q holds %q, which is not a number; "+
		"--time-column none, --control-column none and --kick-column none do without those columns",
		t.Path, header, text.Clip(word))
}

func (t *Table) find(name string) int { return findHeader(t.names, name) }

func (t *Table) findUnread(name string) (header string, found bool) {
	headers := slices.Sorted(maps.Keys(t.unread))
	if c := findHeader(headers, name); c != none {
		return headers[c], true
	}
	return "", false
}

// findHeader looks a name up exactly, and then in any letter case and with a unit after it, as in "Time (us)" or
// "time_s".
func findHeader(headers []string, name string) int {
	if c := slices.Index(headers, name); c >= 0 {
		return c
	}
	return slices.IndexFunc(headers, func(header string) bool { return isHeader(header, name) })
}

// isHeader reports whether a header is a name, in any letter case and with or without a unit.
func isHeader(header, name string) bool {
	if header == name {
		return true
	}
	header = strings.TrimSpace(strings.ToLower(header))
	unit, found := strings.CutPrefix(header, strings.ToLower(name))
	unit = strings.TrimLeft(unit, " _/")
	return found && (unit == "" || strings.ContainsAny(unit[:1], "([") ||
		len(header) > len(name)+len(unit) && slices.Contains([]string{"s", "ms", "us", "µs", "μs", "ns"}, unit))
}
