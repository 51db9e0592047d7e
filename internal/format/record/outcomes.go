package record

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

// Measurement is an event whose outcomes a record holds. Its rounds are at the times At, At + Every and so on. It has
// only one if Every is 0.
type Measurement struct {
	Name      string
	At, Every float64
}

const outcomePrefix = "outcome."

func (m Measurement) column() string { return outcomePrefix + m.Name }

// outcomes is one measurement's part of a record. Its plane has a value for each row of a shot, and its rounds are in
// the rows first, first + every and so on. Every is 0 if it has one round.
type outcomes struct {
	Measurement
	plane
	first, every int
}

// round returns the round that a row holds, or none.
func (c *outcomes) round(row int) int {
	switch {
	case row == c.first:
		return 0
	case row < c.first || c.every == 0 || (row-c.first)%c.every != 0:
		return none
	}
	return (row - c.first) / c.every
}

// isOutcome reports whether a cell holds one.
func isOutcome(v float64) bool { return !math.IsNaN(v) && v != -1 }

// Outcomes reads some rounds of a measurement. Those that the table lacks are NaN.
func (r *Record) Outcomes(measurement int, w Excerpt) error {
	c, held := r.outcomes[measurement], 0
	if c.first < r.rows {
		held = (r.rows-1-c.first)/cmp.Or(c.every, r.rows) + 1
	}
	held = max(min(held-w.FirstSample, w.Samples), 0)
	for i := range w.Shots {
		for j := held; j < w.Samples; j++ {
			w.Row(i)[j] = math.NaN()
		}
	}
	if held == 0 {
		return nil
	}
	w.Samples, c.series = held, c.from(c.first)
	c.stride *= int64(max(c.every, 1))
	return r.read(c.plane, 1, w)
}

// OutcomeFault returns an error at a round of a shot, with its place in the file.
func (r *Record) OutcomeFault(shot, measurement, round int, cause string) error {
	c := r.outcomes[measurement]
	row := c.first + round*c.every
	if row >= r.rows {
		return r.fault(shot, r.rows-1, "the shot ends here, so "+cause)
	}
	return r.fault(shot, row, cause)
}

// OnlyOutcomes reports whether the record has no samples. It has a Dt and Steps only after [Record.Resample].
func (r *Record) OnlyOutcomes() bool { return r.lastOutcome > 0 }

// LastOutcome returns the time at which a record of only outcomes ends.
func (r *Record) LastOutcome() float64 { return r.lastOutcome }

// OpenEnd reports whether the record stops short of the outcomes at the end of its last sample.
func (r *Record) OpenEnd() bool { return r.outcomes != nil && !r.OnlyOutcomes() && r.rows == r.Steps }

// Rows returns how many each shot has in the table.
func (r *Record) Rows() int { return r.rows }

// holdsOnlyOutcomes reports whether a table is to be read as rounds, with no samples beside them.
func (t *Table) holdsOnlyOutcomes(loops []Loop, o Options) bool {
	sampled := func(l Loop) bool {
		named := func(name string) bool { return t.find(name+l.Suffix()) != none }
		return !l.Silent || o.Shots == "" && slices.ContainsFunc([]string{"dy", "control", "kick"}, named)
	}
	return o.Measurements != nil && !slices.ContainsFunc(loops, sampled) && !asksForColumn(o.Controls) &&
		!asksForColumn(o.Kicks)
}

// refuseIdleFlags names a flag that would have no effect on outcomes.
func refuseIdleFlags(loops []Loop, o Options) error {
	heard := slices.ContainsFunc(loops, func(l Loop) bool { return !l.Silent })
	calibrates := o.Current || len(o.Columns)+len(o.Scales)+len(o.Offsets)+len(o.Phases)+len(o.IQ) > 0
	switch {
	case o.Measurements == nil && o.Outcomes != nil:
		return errors.New("--outcome-column: the spec has no event that measures")
	case o.Measurements != nil && o.TimeTags:
		return fmt.Errorf("--time-tags: a record of time tags cannot hold %s; count the clicks in samples, "+
			"and give a table with the columns dy and %[1]s", o.Measurements[0].column())
	case !heard && calibrates:
		return errors.New("the spec has no detector, so --column, --current, --scale, --offset, --phase and --iq " +
			"do not apply; --outcome-column picks a column of outcomes")
	case o.Measurements != nil && o.Shots != "" && (heard || asksForColumn(o.Controls) || asksForColumn(o.Kicks)):
		return fmt.Errorf("--shots: such a table cannot hold %s beside other records; "+
			"give a long table with --shot-column", o.Measurements[0].column())
	}
	return nil
}

// outcomeColumns returns each measurement's column. In a file with no header they follow the others, in order.
func (t *Table) outcomeColumns(o Options, taken []int) (columns []int, err error) {
	if o.Measurements == nil {
		return nil, nil
	}
	given, err := outcomeSettings(o)
	if err != nil {
		return nil, err
	}
	others := t.columnsBeside(taken...)
	for i, m := range o.Measurements {
		usual := []string{m.column(), m.Name}
		if len(o.Measurements) == 1 {
			usual = append(usual, "outcome")
		}
		c, err := t.optional(given[i], usual...)
		switch {
		case err != nil:
			return nil, err
		case c == none && t.names == nil && len(others) == len(o.Measurements):
			c = others[i]
		case c == none:
			return nil, fmt.Errorf("%s: there is no column %s; pick one with --outcome-column %s=COLUMN, or say "+
				"--shots rows if each row is a shot with a column for each round", t.Path, m.column(), m.Name)
		case slices.Contains(taken, c) || slices.Contains(columns, c):
			return nil, fmt.Errorf("%s: %s cannot also be %s; pick that with --outcome-column %s=COLUMN",
				t.Path, t.title(c), m.column(), m.Name)
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// outcomeSettings returns the column that the flags give each measurement, or "".
func outcomeSettings(o Options) ([]string, error) {
	given := make([]string, len(o.Measurements))
	for _, setting := range o.Outcomes {
		name, column, named := strings.Cut(setting, "=")
		i := slices.IndexFunc(o.Measurements, func(m Measurement) bool { return m.Name == name || m.column() == name })
		switch {
		case !named && len(given) == 1:
			i, column = 0, setting
		case !named:
			return nil, fmt.Errorf("--outcome-column: say whose outcomes %q holds, as in %s=%[1]s",
				setting, o.Measurements[0].Name)
		case i < 0:
			return nil, fmt.Errorf("--outcome-column: the spec has no measurement %q", name)
		}
		given[i] = column
	}
	return given, nil
}

// doubtUnusedOutcomes warns of a column of outcomes that no measurement reads. Another point's are no cause for that.
func (t *Table) doubtUnusedOutcomes(used []int) {
	for c, name := range t.names {
		if strings.HasPrefix(name, outcomePrefix) && !slices.Contains(used, c) && len(t.Points()) < 2 {
			t.warn("%s is not read, since the spec has no such measurement", t.title(c))
		}
	}
}

// arrangeRounds reads a table that holds outcomes alone. With no times, a shot's n-th row holds each n-th round.
func (r *Record) arrangeRounds(_ []Loop, o Options) error {
	if o.SampleTime != 0 {
		return r.table.named(errors.New("it holds only outcomes, whose times are those of the spec's events; " +
			"leave --sample-time out"))
	}
	arrange := r.arrangeLongRounds
	if o.Shots != "" {
		arrange = r.arrangeWideRounds
	}
	times, err := arrange(o)
	if err != nil {
		return err
	}
	r.rows = r.Steps
	if times.store != nil {
		err = r.timeRounds(times, o)
	} else {
		err = r.countRounds(o)
	}
	if err == nil && !(r.lastOutcome > 0) {
		return r.table.named(errors.New("it has no outcome after t = 0, and a record must last some time"))
	}
	r.Dt, r.Steps = 0, 0
	return err
}

// arrangeLongRounds returns the plane of the times, which has no store if there are none.
func (r *Record) arrangeLongRounds(o Options) (plane, error) {
	if o.ShotColumn == "" && r.table.find("shot") != none {
		o.ShotColumn = "shot" // Rounds need no times, which would otherwise show where a shot ends.
	}
	l, err := r.longColumns(nil, o)
	if err != nil {
		return plane{}, err
	}
	unread := r.table.columnsBeside(l.used()...)
	if r.count == 1 && o.ShotColumn == "" && l.time == none && !r.Numbered && len(unread)+len(r.table.worded) > 0 {
		r.table.warn("all %d rows are read as the rounds of one shot; if a column names the shots, "+
			"give --shot-column, and if each row is a shot, --shots rows", r.rows)
	}
	return r.planeOf(l.time), r.checkRoundNumbers(r.planeOf(l.round))
}

// checkRoundNumbers refuses rows that are not in the order of their rounds, if the table numbers those from 0 or 1.
func (r *Record) checkRoundNumbers(numbers plane) error {
	for shot := 0; shot < r.count && numbers.store != nil; shot++ {
		rounds, err := r.samples(numbers, shot).head(r.rows)
		if err != nil {
			return r.table.named(err)
		}
		first := numeric.Indicator(rounds[0] != 0)
		for i, round := range rounds {
			if round != first+float64(i) {
				return r.fault(shot, i, fmt.Sprintf("this is round %g, where %g is due; sort the rows by shot "+
					"and round, and count the rounds from 0 or 1", round, first+float64(i)))
			}
		}
	}
	return nil
}

func (r *Record) arrangeWideRounds(o Options) (plane, error) {
	t := r.table
	named := func(m Measurement) bool { return t.find(m.column()) != none || t.find(m.Name) != none }
	if o.Shots == ByRows && t.array == nil && (o.Outcomes != nil || slices.ContainsFunc(o.Measurements, named)) {
		return plane{}, r.arrangeSingleRounds(o)
	}
	if o.Outcomes != nil {
		return plane{}, t.named(errors.New("under --shots, --outcome-column has nothing to pick here"))
	}
	s, err := t.sheet(o)
	switch {
	case err != nil:
		return plane{}, err
	case s.complex:
		return plane{}, t.named(errors.New("its numbers are complex, but outcomes are whole numbers from 0"))
	case s.loops != len(o.Measurements):
		return plane{}, fmt.Errorf("%s: each shot has the outcomes of %d measurements, and the spec has %d; give an "+
			"array of shots × measurements × rounds, or a long table with --shot-column",
			t.Path, s.loops, len(o.Measurements))
	}
	r.count, r.Steps = s.shots, s.samples
	r.fault = func(shot, round int, cause string) error {
		row := s.skippedSamples + round
		if o.Shots == ByRows {
			row = s.skippedShots + shot
		}
		return t.faultAt(row, fmt.Sprintf("shot %d, round %d", shot, round+1), cause)
	}
	for i, m := range o.Measurements {
		p := s.plane
		p.start += int64(i) * s.loopStride
		r.outcomes = append(r.outcomes, outcomes{Measurement: m, plane: p})
	}
	if o.TimeColumn == "none" {
		return plane{}, nil
	}
	gap := func(int, int, float64) string { return "its time is missing, or not finite" }
	return plane{series: s.times, gap: gap}, nil
}

// arrangeSingleRounds reads a table with a row for each shot, and a column for each measurement.
func (r *Record) arrangeSingleRounds(o Options) error {
	t := r.table
	if err := t.orient(o); err != nil {
		return err
	}
	columns, err := t.outcomeColumns(o, nil)
	if err != nil {
		return err
	}
	t.doubtUnusedOutcomes(columns)
	if err := cmp.Or(t.checkText(columns, nil), t.require(slices.Clone(columns)), t.refuseSummaryRow()); err != nil {
		return err
	}
	r.count, r.Steps, r.turns = t.rows, 1, 1
	r.row = func(shot, _ int) int { return shot }
	r.fault = func(shot, _ int, cause string) error { return t.fault(shot, "%s", cause) }
	r.takeOutcomes(o, columns)
	return nil
}

func (r *Record) takeOutcomes(o Options, columns []int) {
	for i, m := range o.Measurements {
		r.outcomes = append(r.outcomes, outcomes{Measurement: m, plane: r.planeOf(columns[i])})
	}
}

// countRounds ends the record with the last round in which any shot has an outcome.
func (r *Record) countRounds(o Options) error {
	if o.TimeScale != 0 && o.TimeScale != 1 {
		return r.table.named(errors.New("no times are read, so --time-scale does not apply"))
	}
	for i := range r.outcomes {
		if r.outcomes[i].Every > 0 {
			r.outcomes[i].every = 1
		}
	}
	return r.visitOutcomes(context.Background(), func(c *outcomes, _, first int, values []float64) error {
		for j, v := range slices.Backward(values) {
			if isOutcome(v) {
				r.lastOutcome = max(r.lastOutcome, decimal.Tidy(c.At+float64(first+j)*c.Every))
				break
			}
		}
		return nil
	})
}

// timeRounds is for rows whose times are evenly spaced, and count from the start of the shot.
func (r *Record) timeRounds(times plane, o Options) error {
	start, spacing := 0.0, 1.0
	if r.rows > 1 {
		if err := r.checkTimes(times, o); err != nil {
			return fmt.Errorf("%w\n    %s", err, untimed)
		}
		spacing = r.Dt
	}
	for shot := range r.count {
		own, err := r.samples(times, shot).head(1)
		if err != nil {
			return r.table.named(err)
		}
		time := own[0] * cmp.Or(o.TimeScale, 1)
		if shot == 0 {
			start = time
		}
		if !(math.Abs(time-start) <= evenness*spacing) {
			return r.fault(shot, 0, fmt.Sprintf("this shot starts at the time %g, and the first at %g. %s",
				time, start, untimed))
		}
	}
	r.lastOutcome = decimal.Tidy(start + float64(r.rows-1)*spacing)
	if err := r.placeRounds(start, spacing); err != nil {
		return fmt.Errorf("%w\n    %s", err, untimed)
	}
	// The events' own times have no rounding in them.
	for _, c := range r.outcomes {
		last := c.round(r.rows - 1)
		if last != none {
			r.lastOutcome = decimal.Tidy(c.At + float64(last)*c.Every)
		}
	}
	return nil
}

const untimed = "With --time-column none, each shot's n-th outcome is that of the event's n-th round"

// placeRounds finds the rounds among rows that are evenly spaced in time.
func (r *Record) placeRounds(start, spacing float64) error {
	for i := range r.outcomes {
		c := &r.outcomes[i]
		first, every := (c.At-start)/spacing, c.Every/spacing
		if first+every > float64(r.rows) || r.rows == 1 {
			every = 0
		}
		c.first, c.every = int(math.Round(min(first, float64(r.rows)))), int(math.Round(every))
		between := math.Abs(first-float64(c.first)) > evenness || math.Abs(every-float64(c.every)) > 1e-3*every
		if c.first < 0 || c.first < r.rows && between {
			return fmt.Errorf("%s: the rows of a shot start at t = %g and are %g apart, so they miss a round of %s, "+
				"which has at = %g and every = %g", r.table.Path, start, spacing, c.column(), c.At, c.Every)
		}
	}
	return nil
}

// closeSamples takes a last row with no sample for that of the final time, which holds only outcomes.
func (r *Record) closeSamples(samples plane) error {
	if r.rows < 2 {
		return nil
	}
	for shot := range r.count {
		last, err := r.samples(samples, shot).from(r.rows - 1).head(1)
		if err != nil || !math.IsNaN(last[0]) {
			return r.table.named(err)
		}
	}
	r.Steps--
	return nil
}

// visitOutcomes shows all rows of all measurements, some rows of one shot at a time.
func (r *Record) visitOutcomes(
	ctx context.Context, see func(c *outcomes, shot, first int, values []float64) error,
) error {
	const shots, rows = 400, 1000
	w := Excerpt{Pitch: min(rows, r.rows)}
	w.Values = make([]float64, min(shots, r.count)*w.Pitch)
	for m := range r.outcomes {
		for w.FirstShot = 0; w.FirstShot < r.count; w.FirstShot += shots {
			for w.FirstSample = 0; w.FirstSample < r.rows; w.FirstSample += rows {
				w.Shots, w.Samples = min(shots, r.count-w.FirstShot), min(rows, r.rows-w.FirstSample)
				err := cmp.Or(ctx.Err(), r.read(r.outcomes[m].plane, 1, w))
				for i := 0; i < w.Shots && err == nil; i++ {
					err = see(&r.outcomes[m], w.FirstShot+i, w.FirstSample, w.Row(i))
				}
				if err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// surveyOutcomes adds them to a digest, and refuses one in a row that is no round of its measurement.
func (r *Record) surveyOutcomes(ctx context.Context, digest io.Writer) error {
	var data []byte
	return r.visitOutcomes(ctx, func(c *outcomes, shot, first int, values []float64) error {
		state, repeat := r.Trajectory(shot)
		data = fmt.Appendln(data[:0], state, repeat, c.Name, r.OpenEnd())
		for j, v := range values {
			round := c.round(first + j)
			switch {
			case !isOutcome(v):
			case round == none:
				return r.fault(shot, first+j, fmt.Sprintf("%s is %g, but the event does not happen here: it has %s; "+
					"leave the cell empty, or write -1", c.column(), v, c.schedule()))
			default:
				data = appendNumbers(data, []float64{float64(round), v})
			}
		}
		_, err := digest.Write(data)
		return err
	})
}

func (m Measurement) schedule() string {
	if m.Every == 0 {
		return fmt.Sprintf("one round, at t = %g", m.At)
	}
	return fmt.Sprintf("its rounds at t = %g, %g and so on", m.At, decimal.Tidy(m.At+m.Every))
}
