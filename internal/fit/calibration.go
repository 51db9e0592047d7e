package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/internal/format/specdoc"
)

// part says whether an unknown belongs to the model, or else which number of a calibration it is.
type part int

const (
	ofModel part = iota
	scale
	phase
	realOffset
	imaginaryOffset
)

func (p part) get(c record.Calibration) float64 {
	return [...]float64{
		scale: c.Scale, phase: c.Phase, realOffset: real(c.Offset), imaginaryOffset: imag(c.Offset),
	}[p]
}

func (p part) set(c *record.Calibration, value float64) {
	switch p {
	case scale:
		c.Scale = value
	case phase:
		c.Phase = value
	case realOffset:
		c.Offset = complex(value, imag(c.Offset))
	case imaginaryOffset:
		c.Offset = complex(real(c.Offset), value)
	case ofModel:
	}
}

// flagged reports whether the flags give a part for a loop, or for the other loop of its pair.
func (p *Problem) flagged(s *source, part part, loop int) bool {
	o := p.options.Record
	settings := [...][]string{scale: o.Scales, phase: o.Phases, realOffset: o.Offsets, imaginaryOffset: o.Offsets}[part]
	return slices.ContainsFunc(settings, func(setting string) bool {
		name, _, named := strings.Cut(setting, "=")
		return !named || name == s.loops[loop] || name == s.loops[s.calibrations[loop].Partner]
	})
}

// addCalibration adds the unknowns of a range for record.NAME[.LOOP][.re|.im].
func (p *Problem) addCalibration(s *source, u Unknown) error {
	words := strings.Split(u.Key, ".")
	name, rest := words[1], words[2:]
	var loops []int
	for k, c := range s.calibrations {
		if !c.Counting && !s.job.Silent(k) && (name != "phase" || c.Complex) {
			loops = append(loops, k)
		}
	}
	if len(rest) > 0 && slices.Contains(s.loops, rest[0]) {
		named := slices.Index(s.loops, rest[0])
		loops = slices.DeleteFunc(loops, func(k int) bool { return k != named && s.calibrations[k].Partner != named })
		rest = rest[1:]
	}
	paired := slices.DeleteFunc(slices.Clone(loops), func(k int) bool { return s.calibrations[k].Partner == k })
	ending := strings.Join(rest, ".")
	switch {
	case ending != "" && (name != "offset" || ending != "re" && ending != "im"):
		return p.fault(u.Key, "the spec has no loop %q", ending)
	case len(loops) == 0 && s.job.Silent(0):
		return p.fault(u.Key, "outcomes have no %s to fit; fit the confusion of their event", name)
	case len(loops) == 0 && name == "phase":
		return p.fault(u.Key, "the samples of %s are real, so the likelihood does not depend on a phase", s.job.Path())
	case len(loops) == 0:
		return p.fault(u.Key, "a counter's clicks have no %s to fit; fit its efficiency or its dark_rate", name)
	case ending != "" && len(paired) == 0:
		return p.fault(u.Key, "the offset is complex only under --iq LOOP,LOOP")
	case name == "scale" && u.Low <= 0 && u.High >= 0:
		return p.fault(u.Key, "the range holds 0, which would erase the record; keep it to one sign")
	case name == "scale":
		return p.addPart(u, "", scale, use{s, loops})
	case name == "phase" && u.Width() > 13:
		return p.fault(u.Key, "a phase is in radians, so the range holds over two turns; write [-3.2, 3.2]")
	case name == "phase":
		u.Period = 2 * math.Pi
		return p.addPart(u, "", phase, use{s, loops})
	case ending == "im":
		return p.addPart(u, "", imaginaryOffset, use{s, paired})
	case ending == "re" || len(paired) == 0:
		return p.addPart(u, "", realOffset, use{s, loops})
	}
	if err := p.addPart(u, ".re", realOffset, use{s, loops}); err != nil {
		return err
	}
	return p.addPart(u, ".im", imaginaryOffset, use{s, paired})
}

func (p *Problem) addPart(u Unknown, ending string, part part, in use) error {
	u.Key, u.part, u.Unimodal, u.Cheap = u.Key+ending, part, part != phase, true
	for _, k := range in.loops {
		if !p.flagged(in.source, part, k) {
			continue
		}
		value := part.get(in.source.calibrations[k])
		if u.given != nil && *u.given != value {
			return p.fault(u.rangeKey, "this is one unknown for all loops, but the flags give them %g and %g; "+
				"give each loop its own range, as %s.LOOP", *u.given, value, u.rangeKey)
		}
		u.given = &value
	}
	return p.add(u, in)
}

// checkOverlap refuses two ranges for the same number of a loop's calibration.
func (p *Problem) checkOverlap() error {
	type number struct {
		source *source
		loop   int
		part   part
	}
	keys := map[number]string{}
	for _, u := range p.Unknowns {
		for _, in := range u.uses {
			for _, k := range in.loops {
				other, taken := keys[number{in.source, k, u.part}]
				if taken {
					return p.fault(u.rangeKey, "fit.%s is a range for the same number; keep one of them", other)
				}
				keys[number{in.source, k, u.part}] = u.rangeKey
			}
		}
	}
	return nil
}

// calibrationsAt returns those of a record's loops, with the unknowns at some values.
func (p *Problem) calibrationsAt(s *source, x []float64) []record.Calibration {
	all := slices.Clone(s.calibrations)
	for i := range p.Unknowns {
		in, _ := p.Unknowns[i].useIn(s)
		for _, k := range in.loops {
			p.Unknowns[i].part.set(&all[k], x[i])
		}
	}
	return all
}

// startCalibration takes from the records' moments the starts that no flag gives.
func (p *Problem) startCalibration() error {
	guess, err := p.fromMoments()
	if err != nil {
		return err
	}
	for i := range p.Unknowns {
		if p.Unknowns[i].given == nil {
			p.Unknowns[i].Start = guess[i]
		}
	}
	return nil
}

// fromMoments returns the start, with each offset at the mean of its samples and each scale such that their noise is
// that of a homodyne record.
func (p *Problem) fromMoments() ([]float64, error) {
	x := p.start()
	for i, u := range p.Unknowns {
		if u.part == ofModel || u.part == phase {
			continue
		}
		s, k := u.uses[0].source, u.uses[0].loops[0]
		c := p.calibrationsAt(s, p.start())[k]
		plain := record.Calibration{Scale: 1, Interval: 1, Complex: c.Complex}
		if c.Quadrature == record.Alone {
			plain.Phase = c.Phase
		} else if u.part == imaginaryOffset {
			plain.Phase = math.Pi / 2
		}
		mean, noise, err := s.moments(k, plain)
		if err != nil {
			return nil, err
		}
		x[i] = u.Clamp(mean)
		if u.part == scale {
			x[i] = u.Clamp(math.Copysign(math.Sqrt(s.job.Dt)/(noise*c.Interval), u.Low))
		}
	}
	return x, nil
}

// moments returns the mean of a loop's first samples, and their noise. Differences of neighbours hold that twice, and
// hardly any of the slow signal.
func (s *source) moments(loop int, c record.Calibration) (mean, noise float64, err error) {
	const mostSamples = 1 << 16
	w := record.Excerpt{Samples: min(s.job.Steps, mostSamples)}
	w.Shots, w.Pitch = min(s.job.Count(), mostSamples/w.Samples), w.Samples
	w.Values = make([]float64, w.Shots*w.Pitch)
	if err := s.read(loop, c, w); err != nil {
		return 0, 0, err
	}
	n := len(w.Values)
	noise = floats.Distance(w.Values[1:], w.Values[:n-1], 2) / math.Sqrt(2*float64(max(n-1, 1)))
	return floats.Sum(w.Values) / float64(n), noise, nil
}

// Setting is one of replay's flags, with its value for a loop.
type Setting struct {
	// Flag is scale, offset or phase. Loop is empty if the value holds for all loops.
	Flag, Loop string
	Value      complex128
}

func (s Setting) String() string {
	value := specdoc.Number(real(s.Value))
	if imag(s.Value) != 0 {
		value += fmt.Sprintf("%+gi", imag(s.Value))
	}
	if s.Loop != "" {
		value = s.Loop + "=" + value
	}
	return fmt.Sprintf("--%s=%s", s.Flag, value)
}

// settingsAt returns the flags that give a record its calibrations, or none if no part of them is fitted.
func (p *Problem) settingsAt(s *source, x []float64) (settings []Setting) {
	if !p.calibrates(s) {
		return nil
	}
	all := p.calibrationsAt(s, x)
	for _, flag := range []string{"scale", "offset", "phase"} {
		var own []Setting
		for k, c := range all {
			value := map[string]complex128{"scale": complex(c.Scale, 0), "offset": c.Offset, "phase": complex(c.Phase, 0)}
			if flag != "phase" || c.Complex {
				own = append(own, Setting{flag, s.loops[k], value[flag]})
			}
		}
		differs := func(other Setting) bool { return other.Value != own[0].Value }
		if len(own) == len(all) && !slices.ContainsFunc(own, differs) {
			own = []Setting{{Flag: flag, Value: own[0].Value}}
		}
		settings = append(settings, own...)
	}
	return settings
}

// calibrates reports whether any part of a record's calibration is fitted.
func (p *Problem) calibrates(s *source) bool {
	return slices.ContainsFunc(p.Unknowns, func(u Unknown) bool {
		_, used := u.useIn(s)
		return used && u.part != ofModel
	})
}
