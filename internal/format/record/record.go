package record

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/numeric"
)

// Loop is a feedback loop whose samples a record holds. A spec's only loop may have no name.
type Loop struct {
	Name string
	// Counting says that the samples are numbers of clicks.
	Counting bool
	// Silent says that the loop has no detector, and is one of a model with measurements. Its samples are all 0.
	Silent bool
	// quadrature is set while a table's columns are picked.
	quadrature Quadrature
}

// Suffix returns what follows dy, control or kick in the names of the loop's columns.
func (l Loop) Suffix() string {
	if l.Name == "" {
		return ""
	}
	return "." + l.Name
}

// Excerpt is room for some consecutive samples of some consecutive shots.
type Excerpt struct {
	FirstShot, Shots, FirstSample, Samples int
	// Values[i*Pitch+j] is sample FirstSample+j of shot FirstShot+i.
	Values []float64
	Pitch  int
}

// Row returns the samples of the excerpt's i-th shot.
func (w Excerpt) Row(i int) []float64 { return w.Values[i*w.Pitch:][:w.Samples] }

// Record is one or more shots of equal length, each an unbroken measurement. It reads them from its table when asked.
type Record struct {
	// Dt is the sample time, and Steps the number of samples in each shot.
	Dt    float64
	Steps int
	// Numbered says that the table gave each shot's state and repeat.
	Numbered bool

	table *Table
	// until is the end of a record of time tags.
	until float64
	// channels is by loop.
	channels []channel
	// outcomes is by measurement. Rows counts those of a shot, which may have one for the outcomes of its final time.
	outcomes []outcomes
	rows     int
	// lastOutcome is the end of a record of only outcomes.
	lastOutcome float64
	// count is the number of shots, and turns how many rows of a long table lie between two of one shot.
	count, turns int
	// shots is by shot, or nil if shot k is state k, at the position k.
	shots []shot
	// fault returns an error at a sample of a shot. Row returns that sample's row, and is nil for a wide table.
	fault func(shot, sample int, cause string) error
	row   func(shot, sample int) int
}

// shot says which trajectory a shot is, and at what position it starts in each plane.
type shot struct{ state, repeat, position int }

// plane is one quantity of all the shots.
type plane struct {
	// series holds the samples of a shot at the position 0, and each further position starts shotStride numbers on.
	series
	shotStride int64
	// gap says what is wrong with a sample that is not finite.
	gap func(shot, sample int, v float64) string
}

// channel is one loop's part of a record. Its control and its kick have no store if the record lacks them.
type channel struct {
	signal, control, kick plane
	// imaginary has a store if I and Q are saved apart, as real numbers. Signal then holds I.
	imaginary   plane
	calibration Calibration
	// tags, if not nil, stands in place of the signal.
	tags *tags
}

// Record checks the table's layout and times, and returns its shots for the given loops, sorted by name.
func (t *Table) Record(loops []Loop, o Options) (*Record, error) {
	pairs, err := pairsOf(o.IQ, loops)
	if err != nil {
		return nil, err
	}
	if err := refuseIdleFlags(loops, o); err != nil {
		return nil, err
	}
	r := &Record{table: t, channels: make([]channel, len(loops))}
	arrange := r.arrangeLong
	switch {
	case o.TimeTags:
		arrange = r.arrangeTags
	case o.Until != 0:
		return nil, errors.New("--until ends a record of --time-tags; a record of samples ends with its last one")
	case t.holdsOnlyOutcomes(loops, o):
		arrange = r.arrangeRounds
	case o.Shots != "":
		arrange = r.arrangeWide
	}
	// Where only their order tells columns apart, I comes before Q, whatever the loops are called.
	if err := arrange(inPhaseFirst(marked(loops, pairs), pairs), o); err != nil {
		return nil, err
	}
	r.channels = inPhaseFirst(r.channels, pairs)
	for _, p := range pairs {
		if err := r.join(p, loops); err != nil {
			return nil, err
		}
	}
	return r, r.calibrate(loops, pairs, o)
}

// firstGap returns the index of the first value that is not finite, or −1.
func firstGap(values []float64) int {
	return slices.IndexFunc(values, func(v float64) bool { return !numeric.Finite(v) })
}

// Count returns the number of shots.
func (r *Record) Count() int { return r.count }

func (r *Record) shot(i int) shot {
	if r.shots == nil {
		return shot{state: i, position: i}
	}
	return r.shots[i]
}

// Trajectory returns a shot's state and repeat.
func (r *Record) Trajectory(i int) (state, repeat int) { return r.shot(i).state, r.shot(i).repeat }

// Fault returns an error at a sample of a shot, with its place in the file.
func (r *Record) Fault(shot, sample int, cause string) error { return r.fault(shot, sample, cause) }

// Place names a sample of a shot for the user.
func (r *Record) Place(shot, sample int) string {
	if r.row == nil {
		return shotAndSample(shot, sample)
	}
	return fmt.Sprint("row ", r.row(shot, sample)+1)
}

func shotAndSample(shot, sample int) string { return fmt.Sprintf("shot %d, sample %d", shot, sample+1) }

// Controlled reports whether the record has a loop's control.
func (r *Record) Controlled(loop int) bool { return r.channels[loop].control.store != nil }

// Controls reads the control that a loop applied.
func (r *Record) Controls(loop int, w Excerpt) error {
	return r.read(r.channels[loop].control, 1, w)
}

// Kicked reports whether the record has a loop's kicks.
func (r *Record) Kicked(loop int) bool { return r.channels[loop].kick.store != nil }

// Kicks reads the angles that a loop applied as the samples started.
func (r *Record) Kicks(loop int, w Excerpt) error { return r.read(r.channels[loop].kick, 1, w) }

// Increments reads a loop's dy.
func (r *Record) Increments(loop int, w Excerpt) error {
	return r.Calibrated(loop, r.channels[loop].calibration, w)
}

// Calibrated reads a loop's dy under any calibration.
func (r *Record) Calibrated(loop int, c Calibration, w Excerpt) error {
	if err := r.project(&r.channels[loop], c.along(), w); err != nil {
		return err
	}
	for i := range w.Shots {
		c.finish(w.Row(i))
	}
	return nil
}

// project reads Re(z/along) of a channel's samples z.
func (r *Record) project(c *channel, along complex128, w Excerpt) error {
	if c.tags != nil {
		r.countClicks(c.tags, w)
		return nil
	}
	if c.signal.store == nil {
		for i := range w.Shots {
			clear(w.Row(i))
		}
		return nil
	}
	if c.imaginary.store == nil {
		return r.read(c.signal, along, w)
	}
	q := w
	q.Values, q.Pitch = make([]float64, w.Shots*w.Samples), w.Samples
	if err := cmp.Or(r.read(c.signal, 1, w), r.read(c.imaginary, 1, q)); err != nil {
		return err
	}
	for i := range w.Shots {
		row := w.Row(i)
		for j, im := range q.Row(i) {
			row[j] = projection(complex(row[j], im), along)
		}
	}
	return nil
}

// Raw reads all of a loop's samples into memory, as the file has them: sample j of shot i is at i·Steps + j. Both loops
// of an I/Q pair have the same ones. [Calibration.Apply] turns them into dy.
func (r *Record) Raw(ctx context.Context, loop int) ([]complex128, error) {
	c, raw := &r.channels[loop], make([]complex128, r.count*r.Steps)
	together := max(blockNumbers/r.Steps, 1)
	re := Excerpt{Samples: r.Steps, Pitch: r.Steps, Values: make([]float64, together*r.Steps)}
	imaginary := make([]float64, len(re.Values))
	for ; re.FirstShot < r.count; re.FirstShot += together {
		re.Shots = min(together, r.count-re.FirstShot)
		im := re
		im.Values = imaginary
		err := cmp.Or(ctx.Err(), r.project(c, 1, re))
		if err == nil && c.calibration.Complex {
			err = r.project(c, 1i, im)
		}
		if err != nil {
			return nil, err
		}
		for i := range re.Shots * r.Steps {
			raw[re.FirstShot*r.Steps+i] = complex(re.Values[i], im.Values[i])
		}
	}
	return raw, nil
}

// samples returns one shot's part of a plane.
func (r *Record) samples(p plane, i int) series {
	p.start += int64(r.shot(i).position) * p.shotStride
	return p.series
}

// read fills an excerpt. Shots whose samples lie side by side are read together.
func (r *Record) read(p plane, along complex128, w Excerpt) error {
	low, high := int64(math.MaxInt64), int64(0)
	for i := range w.Shots {
		start := r.samples(p, w.FirstShot+i).start
		low, high = min(low, start), max(high, start)
	}
	width := int(high - low + 1)
	if w.Shots == 1 || int64(width) > p.stride || width > 8*w.Shots {
		for i := range w.Shots {
			if err := r.samples(p, w.FirstShot+i).from(w.FirstSample).runs(along, 1, w.Row(i)); err != nil {
				return r.table.named(err)
			}
		}
		return nil
	}
	const together = 32
	all := series{store: p.store, start: low, stride: p.stride}.from(w.FirstSample)
	block := make([]float64, together*width)
	for first := 0; first < w.Samples; first += together {
		n := min(together, w.Samples-first)
		if err := all.from(first).runs(along, width, block[:n*width]); err != nil {
			return r.table.named(err)
		}
		for i := range w.Shots {
			own, row := block[r.samples(p, w.FirstShot+i).start-low:], w.Row(i)[first:][:n]
			for j := range row {
				row[j] = own[j*width]
			}
		}
	}
	return nil
}
