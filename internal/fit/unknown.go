package fit

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/fit/maximum"
	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/spec"
)

// Unknown is one real number that is fitted.
type Unknown struct {
	// Key is one of the spec's, or one of a calibration. The parts of a complex offset end in .re and .im.
	Key string
	maximum.Axis
	Start float64

	// rangeKey is the key as [fit] has it.
	rangeKey string
	// given is the start that the spec or the flags give, or nil.
	given *float64
	// part says what the unknown is, and uses where it holds.
	part part
	uses []use
}

// use is a record for which an unknown holds. That of a calibration holds for some of its loops.
type use struct {
	source *source
	loops  []int
}

// useIn returns the unknown's use in a record, if it has one.
func (u *Unknown) useIn(s *source) (use, bool) {
	i := slices.IndexFunc(u.uses, func(in use) bool { return in.source == s })
	if i < 0 {
		return use{}, false
	}
	return u.uses[i], true
}

const noDependence = "the likelihood does not depend on this key, so no record can tell its value; take the range out"

// findUnknowns joins the ranges of all the records' points. A key is one unknown, however many points have its range.
func (p *Problem) findUnknowns() error {
	var idle []string
	for _, s := range p.sources {
		ranges, err := s.point.FitRanges()
		if err != nil {
			return err
		}
		for _, r := range ranges {
			if !r.Used {
				idle = append(idle, r.Key)
				continue
			}
			if err := p.addRange(s, r); err != nil {
				return err
			}
		}
	}
	for _, key := range idle {
		if p.indexOf(key) < 0 {
			return p.refuseIdle(key)
		}
	}
	if len(p.Unknowns) == 0 {
		const cause = "there is nothing to fit; add a [fit] section with a range, such as system.efficiency = [0.1, 1]"
		return &spec.Error{File: p.spec.Path, Key: "fit", Cause: cause}
	}
	slices.SortFunc(p.Unknowns, func(a, b Unknown) int { return strings.Compare(sortKey(a.Key), sortKey(b.Key)) })
	for i := range p.Unknowns {
		u := &p.Unknowns[i]
		u.Start = u.Clamp(*cmp.Or(u.given, new(u.Middle())))
		if u.given != nil && u.Start != *u.given {
			p.warn("%s is %g, which is outside its range, so the fit starts from %g", u.Key, *u.given, u.Start)
		}
	}
	return p.checkOverlap()
}

// refuseIdle tells a misspelt parameter from one that no record's point uses.
func (p *Problem) refuseIdle(key string) error {
	doc, err := specdoc.Parse(p.spec.Text())
	if err != nil {
		return err
	}
	var given []string
	for _, block := range append(doc.Blocks("case"), doc.Base()) {
		for _, entry := range block.Entries {
			name, isParameter := strings.CutPrefix(strings.TrimPrefix(entry.Key, "sweep."), "parameters.")
			if isParameter {
				given = append(given, name)
			}
		}
	}
	name, isParameter := strings.CutPrefix(key, "parameters.")
	if isParameter && !slices.Contains(given, name) {
		return p.fault(key, "the spec has no parameter %q, so the likelihood does not depend on this key%s",
			name, suggest.Hint(name, given))
	}
	return p.fault(key, noDependence)
}

// sortKey puts a real part before its imaginary one.
func sortKey(key string) string { return strings.Replace(key+".", ".im.", ".re.im", 1) }

func (p *Problem) indexOf(key string) int {
	return slices.IndexFunc(p.Unknowns, func(u Unknown) bool { return u.Key == key })
}

func (p *Problem) addRange(s *source, r spec.Range) error {
	const widest = 1e100
	table, _, _ := strings.Cut(r.Key, ".")
	u := Unknown{Key: r.Key, Axis: maximum.Axis{Low: r.Low, High: r.High}, rangeKey: r.Key, given: r.Start}
	switch {
	case u.Width() < 1/widest || u.Width() > widest:
		return p.fault(r.Key, "the range is %g wide, which is beyond a fit's arithmetic; narrow it, or change the unit",
			u.Width())
	case table == "record":
		return p.addCalibration(s, u)
	case r.Integer:
		return p.fault(r.Key, "this key takes whole numbers, and a fit needs a smooth likelihood; "+
			"sweep it, and compare the points with qcool replay --all-points")
	case table == "simulation" || table == "output" || r.Key == "ensemble.target_sem":
		return p.fault(r.Key, noDependence)
	}
	return p.add(u, use{source: s})
}

func (p *Problem) add(u Unknown, in use) error {
	i := p.indexOf(u.Key)
	if i < 0 {
		u.uses = []use{in}
		p.Unknowns = append(p.Unknowns, u)
		return nil
	}
	known := &p.Unknowns[i]
	first, second := known.uses[0].source.point.Label, in.source.point.Label
	const remedy = "but a key is one unknown for all records; give each case a parameter of its own"
	switch {
	case known.rangeKey != u.rangeKey:
		return p.fault(u.rangeKey, "fit.%s is a range for the same number; keep one of them", known.rangeKey)
	case known.Axis != u.Axis:
		return p.fault(u.rangeKey, "%s and %s give it different ranges, %s", first, second, remedy)
	case known.given != nil && u.given != nil && *known.given != *u.given:
		return p.fault(u.rangeKey, "%s has %g and %s has %g, %s", first, *known.given, second, *u.given, remedy)
	}
	known.given, known.uses = cmp.Or(known.given, u.given), append(known.uses, in)
	return nil
}
