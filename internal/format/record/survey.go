package record

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/qcool-project/qcool/internal/numeric"
)

// Survey is what one pass over a record's numbers finds.
type Survey struct {
	// Digest tells the record from others, whatever its file's format.
	Digest string
	// extremes is by loop, and then by quantity.
	extremes [][quantities]extremes
}

// quantity is one of the things that a record may hold of a loop.
type quantity int

const (
	increments quantity = iota
	controls
	kicks
	quantities
)

// plane returns where a quantity lies. It has no store if the record lacks it, or has time tags in its place.
func (c *channel) plane(q quantity) plane { return [...]plane{c.signal, c.control, c.kick}[q] }

// Highest returns a loop's greatest increment.
func (s *Survey) Highest(loop int) float64 { return s.extremes[loop][increments].highest }

// extremes holds the values that are most likely to be impossible. Fraction is 0 if all are whole.
type extremes struct {
	lowest, highest, fraction float64
	seen                      bool
}

// add takes some values, and returns the place of the first that is not finite, or none.
func (e *extremes) add(values []float64) int {
	if !e.seen {
		e.lowest, e.highest, e.seen = math.MaxFloat64, -math.MaxFloat64, true
	}
	lowest, highest := e.lowest, e.highest
	for i, v := range values {
		if v >= lowest && v <= highest {
			continue
		}
		if !numeric.Finite(v) {
			return i
		}
		lowest, highest = min(lowest, v), max(highest, v)
	}
	e.lowest, e.highest = lowest, highest
	for i := 0; i < len(values) && e.fraction == 0; i++ {
		if values[i] != math.Floor(values[i]) {
			e.fraction = values[i]
		}
	}
	return none
}

// stretch is consecutive samples of one shot, and of one of a loop's quantities.
type stretch struct {
	loop, shot, first int
	quantity          quantity
	values            []float64
}

// visit shows all of the record's numbers, in an order that depends only on its size.
func (r *Record) visit(ctx context.Context, see func(stretch) error) error {
	const shots, samples = 400, 1000 // Powers of two would compete for the same sets of the cache.
	w := Excerpt{Pitch: min(samples, r.Steps)}
	w.Values = make([]float64, min(shots, r.count)*w.Pitch)
	readers := [quantities]func(int, Excerpt) error{r.Increments, r.Controls, r.Kicks}
	show := func(loop int, q quantity) error {
		if r.channels[loop].plane(q).store == nil && (q != increments || !r.Tagged(loop)) {
			return nil
		}
		err := readers[q](loop, w)
		for i := 0; i < w.Shots && err == nil; i++ {
			err = see(stretch{loop, w.FirstShot + i, w.FirstSample, q, w.Row(i)})
		}
		return err
	}
	for w.FirstShot = 0; w.FirstShot < r.count; w.FirstShot += shots {
		for w.FirstSample = 0; w.FirstSample < r.Steps; w.FirstSample += samples {
			w.Shots, w.Samples = min(shots, r.count-w.FirstShot), min(samples, r.Steps-w.FirstSample)
			err := ctx.Err()
			for k := range r.channels {
				for q := increments; q < quantities && err == nil; q++ {
					err = show(k, q)
				}
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// Survey refuses a number that is not finite.
func (r *Record) Survey(ctx context.Context) (*Survey, error) {
	s := &Survey{extremes: make([][quantities]extremes, len(r.channels))}
	hash := xxh3.New()
	var data []byte
	err := r.visit(ctx, func(part stretch) error {
		i := s.extremes[part.loop][part.quantity].add(part.values)
		if i != none {
			return r.gapFault(part, i)
		}
		state, repeat := r.Trajectory(part.shot)
		label := [quantities]string{"false", "true", "kick"}[part.quantity] // as stored digests have them
		data = appendNumbers(fmt.Appendln(data[:0], state, repeat, part.first, label), part.values)
		if r.Tagged(part.loop) {
			times := r.channels[part.loop].tags.ofShot(part.shot)
			times = times[r.clicksBefore(times, part.first):r.clicksBefore(times, part.first+len(part.values))]
			data = appendNumbers(fmt.Appendln(data, r.until), times)
		}
		_, err := hash.Write(data)
		return err
	})
	if err == nil {
		err = r.surveyOutcomes(ctx, hash)
	}
	sum := hash.Sum128().Bytes()
	s.Digest = hex.EncodeToString(sum[:])
	return s, err
}

func appendNumbers(data []byte, values []float64) []byte {
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v+0)) // Adding 0 turns −0 into 0.
	}
	return data
}

// gapFault says what is wrong with a stretch's i-th value, which is not finite.
func (r *Record) gapFault(part stretch, i int) error {
	sample, v := part.first+i, part.values[i]
	p, q := r.channels[part.loop].plane(part.quantity), r.channels[part.loop].imaginary
	if part.quantity == increments && q.store != nil {
		im, err := r.samples(q, part.shot).from(sample).head(1)
		if err == nil && !numeric.Finite(im[0]) {
			p, v = q, im[0]
		}
	}
	return r.fault(part.shot, sample, p.gap(part.shot, sample, v))
}

// Check says why a loop cannot have given a value, or returns "". It must pass every value of a record whose lowest,
// highest and first fractional values it passes.
type Check func(loop int, v float64) string

func (e extremes) fail(check Check, loop int) bool {
	if !e.seen {
		return false
	}
	if e.fraction != 0 && check(loop, e.fraction) != "" {
		return true
	}
	return check(loop, e.lowest) != "" || check(loop, e.highest) != ""
}

// RefuseImpossible names an increment, a control or a kick that fails its check, if there is one.
func (r *Record) RefuseImpossible(ctx context.Context, s *Survey, increment, control, kick Check) error {
	checks, doubted := [quantities]Check{increment, control, kick}, false
	for k := range r.channels {
		for q, check := range checks {
			doubted = doubted || s.extremes[k][q].fail(check, k)
		}
	}
	if !doubted {
		return nil
	}
	return r.visit(ctx, func(part stretch) error {
		for i, v := range part.values {
			cause := checks[part.quantity](part.loop, v)
			if cause != "" {
				return r.fault(part.shot, part.first+i, cause)
			}
		}
		return nil
	})
}
