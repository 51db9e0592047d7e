package spec

import (
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/model/op"
)

// Design evaluates the design section at the point.
func (p *Point) Design() (Design, error) {
	in := &reader{scope: newResolver(p).root}
	d := Design{Margin: in.number(p.entries["design.margin"]), Norm: in.number(p.entries["design.norm"])}
	controls := p.entries["design.controls"]
	items, terms := in.operators(controls)
	for i, item := range items {
		if terms[i].Dim() > op.MaxDense {
			in.keep(controls, item.Errorf("design works on full matrices, up to dimension %d", op.MaxDense))
			break
		}
		if _, _, found := terms[i].Matrix().NonHermitianEntry(); found {
			in.keep(controls, item.Errorf("the term %s is not Hermitian", item.Expression()))
		}
		d.Controls = append(d.Controls, Control{Expression: item.Expression(), Operator: terms[i].Matrix()})
	}
	if in.err != nil {
		return Design{}, p.named(in.err)
	}
	return d, nil
}

// Tuning evaluates the tune section at the point.
func (p *Point) Tuning() (Tuning, error) {
	in := &reader{scope: newResolver(p).root}
	t := Tuning{Objective: in.word(p.entries["tune.objective"]), Budget: in.count(p.entries["tune.budget"])}
	t.Ranges = in.ranges(tuneKey)
	if in.err != nil {
		return Tuning{}, p.named(in.err)
	}
	return t, nil
}

// FitRanges evaluates the fit section at the point. The ranges are sorted by key. Those of the record's calibration,
// whose keys start with "record.", have no Start.
func (p *Point) FitRanges() ([]Range, error) {
	in := &reader{scope: newResolver(p).root}
	ranges := in.ranges(fitKey)
	if in.err != nil {
		return nil, p.named(in.err)
	}
	return ranges, nil
}

// ranges reads the entries of one row of the table of keys.
func (in *reader) ranges(row string) (ranges []Range) {
	for _, key := range in.sortedKeys() {
		e := in.entries[key]
		if e.def.name == row && in.err == nil {
			ranges = append(ranges, in.keyRange(e))
		}
	}
	return ranges
}

func (in *reader) keyRange(e *entry) Range {
	_, key := cutRange(e.Key)
	def := in.source.keys.find(key)
	r := Range{Key: key, Integer: def != nil && def.form == countForm}
	in.scope = in.actual().scopesOf(key)[0]
	items, err := in.list(e)
	if in.keep(e, err); in.err == nil && len(items) != 2 {
		in.keep(e, in.source.fault(e.Entry, "expected [LOW, HIGH], found %d values", len(items)))
	}
	if in.err != nil {
		return r
	}
	for i, end := range []*float64{&r.Low, &r.High} {
		if *end, err = items[i].Real(); err != nil {
			in.keep(e, items[i].Errorf("%w", err))
		}
	}
	if r.Low >= r.High {
		in.keep(e, in.source.fault(e.Entry, "the range's low end, %v, must be below its high end, %v", r.Low, r.High))
	}
	given := in.entries[strings.TrimPrefix(key, filterPrefix)]
	if _, entries := in.array(given); entries != nil {
		if e.def.name != tuneKey {
			in.keep(e, in.source.fault(e.Entry, "%s is an array, and only single numbers can be fitted", key))
		}
	} else if given != nil && r.Integer {
		r.Start = new(float64(in.whole(given)))
	} else {
		r.Start = in.optional(given)
	}
	r.Used = def == nil || in.point.reactsTo(key)
	return r
}

// reactsTo reports whether a numeric key bears on the point's trajectories.
func (p *Point) reactsTo(key string) bool {
	var hashes [2]string
	for i := range hashes {
		trial, err := p.With(key + "=" + strconv.Itoa(i+1))
		if err != nil {
			return true // the value has got as far as breaking something
		}
		hashes[i] = trial.Hash
	}
	return hashes[0] != hashes[1]
}
