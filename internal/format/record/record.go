package record

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"github.com/qcool-project/qcool/internal/numeric"
)

// Loop is a feedback loop whose samples a record holds. A spec's only loop may have no name.
type Loop struct {
	Name string
	// Counting says that the samples are numbers of clicks.
	Counting bool
}

// Suffix returns what follows dy or control in the names of the loop's columns.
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
	// channels is by loop.
	channels []channel
	count    int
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

// channel is one loop's part of a record. Its control has no store if the record lacks it.
type channel struct {
	signal, control plane
	calibration
	counting bool
}

// calibration turns a sample z into dy = scale·(Re(z/along) − offset).
type calibration struct {
	along         complex128
	scale, offset float64
}

// Record checks the table's layout and times, and returns its shots for the given loops, sorted by name.
func (t *Table) Record(loops []Loop, o Options) (*Record, error) {
	r := &Record{table: t, channels: make([]channel, len(loops))}
	arrange := r.arrangeLong
	if o.Shots != "" {
		arrange = r.arrangeWide
	}
	if err := arrange(loops, o); err != nil {
		return nil, err
	}
	return r, r.calibrate(loops, o)
}

func (r *Record) calibrate(loops []Loop, o Options) error {
	scales, err := numbers("scale", o.Scales, loops, 1)
	if err != nil {
		return err
	}
	offsets, err := numbers("offset", o.Offsets, loops, 0)
	if err != nil {
		return err
	}
	phases, err := numbers("phase", o.Phases, loops, math.NaN())
	if err != nil {
		return err
	}
	for k := range r.channels {
		c := &r.channels[k]
		c.calibration, c.counting = calibration{1, scales[k], offsets[k]}, loops[k].Counting
		if o.Current {
			c.scale *= r.Dt
		}
		given := !math.IsNaN(phases[k])
		switch {
		case scales[k] == 0:
			return fmt.Errorf("--scale: %g would erase the record", scales[k])
		case c.signal.complex && !given:
			return fmt.Errorf("%s: the samples of dy%s are complex; "+
				"--phase RADIANS says which quadrature was measured, and --phase 0 takes the real part",
				r.table.Path, loops[k].Suffix())
		case c.signal.complex:
			c.along = cmplx.Rect(1, phases[k])
		case given && phases[k] != 0:
			return fmt.Errorf("%s: the samples of dy%s are real, so --phase does not apply",
				r.table.Path, loops[k].Suffix())
		}
		same := func(d channel) bool { return d.signal.series == c.signal.series && d.along == c.along }
		if slices.ContainsFunc(r.channels[:k], same) {
			return fmt.Errorf("%s: two loops would read the same samples; give each its own quadrature, "+
				"with --phase LOOP=RADIANS", r.table.Path)
		}
	}
	return nil
}

// numbers reads each loop's setting of a flag.
func numbers(flag string, settings []string, loops []Loop, absent float64) ([]float64, error) {
	texts, err := perLoop(flag, settings, loops)
	if err != nil {
		return nil, err
	}
	values := slices.Repeat([]float64{absent}, len(loops))
	for k, text := range texts {
		if text == "" {
			continue
		}
		values[k], err = strconv.ParseFloat(text, 64)
		if err != nil || !numeric.Finite(values[k]) {
			return nil, fmt.Errorf("--%s: %q is not a finite number", flag, text)
		}
	}
	return values, nil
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

// tolerance is how far a count may be from a whole number after a trip through a text file.
const tolerance = 1e-5

// Increments reads a loop's dy.
func (r *Record) Increments(loop int, w Excerpt) error {
	c := &r.channels[loop]
	err := r.read(c.signal, c.along, w)
	if err != nil || c.scale == 1 && c.offset == 0 && !c.counting {
		return err
	}
	for i := range w.Shots {
		row := w.Row(i)
		for j, v := range row {
			row[j] = c.scale * (v - c.offset)
		}
		for j := 0; c.counting && j < len(row); j++ {
			clicks := math.Round(row[j])
			if math.Abs(row[j]-clicks) <= tolerance {
				row[j] = clicks
			}
		}
	}
	return nil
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
