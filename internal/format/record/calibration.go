package record

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/numeric"
)

// Quadrature says which part of the calibrated samples a loop takes.
type Quadrature int

const (
	// Alone is a loop that is in no I/Q pair: dy = Scale·(Re(exp(−i·Phase)·z) − Offset), with a real Offset.
	Alone Quadrature = iota
	// InPhase takes the real part of exp(−i·Phase)·Scale·(z − Offset).
	InPhase
	// OutOfPhase takes its imaginary part.
	OutOfPhase
)

// Calibration turns a loop's raw samples z into dy.
type Calibration struct {
	// Scale, Offset and Phase are as the flags give them, and are the same for both loops of a pair.
	Scale, Phase float64
	Offset       complex128
	Quadrature   Quadrature
	// Partner is the other loop of an I/Q pair, and otherwise the loop itself.
	Partner int
	// Complex says that the samples are, so that Phase applies. Counting says that dy is a number of clicks.
	Complex, Counting bool
	// Interval multiplies Scale. It is the sample time if the samples are a current, and otherwise 1.
	Interval float64
}

// Gain returns the factor between a change in a sample and that in dy. The density of the raw samples is that of dy,
// times |Gain| for each sample of each loop.
func (c Calibration) Gain() float64 { return c.Scale * c.Interval }

// Apply sets dy from as many raw samples.
func (c Calibration) Apply(dy []float64, raw []complex128) {
	along := c.along()
	for i, z := range raw {
		dy[i] = projection(z, along)
	}
	c.finish(dy[:len(raw)])
}

// along returns the direction in the complex plane along which the loop measures.
func (c Calibration) along() complex128 {
	if c.Quadrature == OutOfPhase {
		return 1i * cmplx.Rect(1, c.Phase)
	}
	return cmplx.Rect(1, c.Phase)
}

// projection returns Re(z/along), for an along of modulus 1.
func projection(z, along complex128) float64 {
	return float64(real(z)*real(along)) + float64(imag(z)*imag(along))
}

// tolerance is how far a count may be from a whole number after a trip through a text file.
const tolerance = 1e-5

// finish turns the samples' projections into dy.
func (c Calibration) finish(values []float64) {
	gain, offset := c.Gain(), real(c.Offset)
	if c.Quadrature != Alone {
		offset = projection(c.Offset, c.along())
	}
	for i := 0; (gain != 1 || offset != 0) && i < len(values); i++ {
		values[i] = gain * (values[i] - offset)
	}
	for i := 0; c.Counting && i < len(values); i++ {
		clicks := math.Round(values[i])
		if math.Abs(values[i]-clicks) <= tolerance {
			values[i] = clicks
		}
	}
}

// Calibrations returns a copy of each loop's calibration.
func (r *Record) Calibrations() []Calibration {
	all := make([]Calibration, len(r.channels))
	for k, c := range r.channels {
		all[k] = c.calibration
	}
	return all
}

func (r *Record) calibrate(loops []Loop, pairs []pair, o Options) error {
	scales, err := numbers("scale", o.Scales, loops, pairs, 1)
	if err != nil {
		return err
	}
	offsets, err := numbers("offset", o.Offsets, loops, pairs, 0)
	if err != nil {
		return err
	}
	phases, err := numbers("phase", o.Phases, loops, pairs, cmplx.NaN())
	if err != nil {
		return err
	}
	for k, loop := range marked(loops, pairs) {
		c := &r.channels[k]
		c.calibration = Calibration{
			Scale: real(scales[k]), Offset: offsets[k], Quadrature: loop.quadrature, Partner: partnerOf(k, pairs),
			Complex: c.signal.complex || loop.quadrature != Alone, Counting: loop.Counting, Interval: 1,
		}
		if o.Current {
			c.calibration.Interval = r.Dt
		}
		given := !cmplx.IsNaN(phases[k])
		if given {
			c.calibration.Phase = real(phases[k])
		}
		if err := r.checkCalibration(k, loop, given); err != nil {
			return err
		}
	}
	return nil
}

func (r *Record) checkCalibration(k int, loop Loop, phaseGiven bool) error {
	signal, c := r.channels[k].signal, r.channels[k].calibration
	same := func(d channel) bool { return d.signal.series == signal.series && d.calibration.along() == c.along() }
	switch {
	case c.Scale == 0:
		return fmt.Errorf("--scale: %g would erase the record", c.Scale)
	case c.Quadrature == Alone && imag(c.Offset) != 0:
		return fmt.Errorf("--offset: %g is complex, which needs --iq LOOP,LOOP; "+
			"a loop that is in no such pair has a real offset, in its own quadrature", c.Offset)
	case c.Quadrature == Alone && c.Complex && !phaseGiven:
		return fmt.Errorf("%s: the samples of dy%s are complex; "+
			"--phase RADIANS says which quadrature was measured, and --phase 0 takes the real part; "+
			"--iq LOOP,LOOP gives both to two loops", r.table.Path, loop.Suffix())
	case !c.Complex && c.Phase != 0:
		return fmt.Errorf("%s: the samples of dy%s are real, so --phase does not apply", r.table.Path, loop.Suffix())
	case !r.Tagged(k) && !loop.Silent && slices.ContainsFunc(r.channels[:k], same):
		return fmt.Errorf("%s: two loops would read the same samples; give each its own quadrature, "+
			"with --phase LOOP=RADIANS or --iq LOOP,LOOP", r.table.Path)
	}
	return nil
}

// numbers reads each loop's setting of a flag. Only an offset may be complex. A setting for one loop of a pair holds
// for both.
func numbers(flag string, settings []string, loops []Loop, pairs []pair, absent complex128) ([]complex128, error) {
	texts, err := perLoop(flag, settings, loops)
	if err != nil {
		return nil, err
	}
	values := slices.Repeat([]complex128{absent}, len(loops))
	for k, text := range texts {
		if text == "" {
			continue
		}
		z, ok := ParseComplex(text)
		if !ok || imag(z) != 0 && flag != "offset" {
			return nil, fmt.Errorf("--%s: %q is not a finite number", flag, text)
		}
		partner := partnerOf(k, pairs)
		if partner < k && texts[partner] != "" && values[partner] != z {
			return nil, fmt.Errorf("--%s: the loops %s and %s share one under --iq, but are given %s and %s",
				flag, loops[partner].Name, loops[k].Name, texts[partner], text)
		}
		values[k], values[partner] = z, z
	}
	return values, nil
}

// ParseComplex reads a finite number such as 2, 1.3e-3-0.7e-3i or (1+2j).
func ParseComplex(text string) (z complex128, ok bool) {
	spelling := strings.NewReplacer("−", "-", " + ", "+", " - ", "-", "j", "i", "J", "i", "im", "i", "*i", "i")
	z, err := strconv.ParseComplex(spelling.Replace(strings.TrimSpace(text)), 128)
	return z, err == nil && numeric.Finite(real(z)) && numeric.Finite(imag(z))
}
