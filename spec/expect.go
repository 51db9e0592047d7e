package spec

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/text/suggest"
)

const maxExpectations = 100_000

func (b *builder) readExpectations(s *Spec) error {
	index, table := newLabelIndex(s.Points), keyTable(expectKeys())
	for _, raw := range b.doc.Blocks("expect") {
		claim, err := b.readClaim(raw, table)
		if err != nil {
			return err
		}
		expectations, err := b.expand(claim, raw.Line, s.Points, index)
		if err != nil && len(s.Overrides) == 0 {
			return err
		} else if err != nil {
			// The overrides have taken away what the claim speaks of.
			expectations = []Expectation{claim.unevaluated(raw.Line)}
		}
		if s.Expectations = append(s.Expectations, expectations...); len(s.Expectations) > maxExpectations {
			return b.fault(specdoc.Entry{Line: raw.Line, Key: "expect"}, "the spec has more than %d expectations, which is the limit", maxExpectations)
		}
	}
	return nil
}

// claim holds the keys of one [[expect]], without "expect.".
type claim layer

func (b *builder) readClaim(raw specdoc.Block, table keyTable) (claim, error) {
	c := claim{}
	for _, e := range raw.Entries {
		name := e.Key
		e.Key = "expect." + name
		def := table.row(name)
		if def == nil {
			return nil, b.fault(e, "unknown key%s", table.hint(name))
		}
		var err error
		if c[name], err = b.compileAs(e, def); err != nil {
			return nil, err
		}
	}
	if c["min"] == nil && c["max"] == nil && c["above"] == nil {
		return nil, b.fault(specdoc.Entry{Key: "expect", Line: raw.Line}, "claims nothing; give min, max or above")
	}
	return c, b.checkSubject(c)
}

// checkSubject refuses a claim that names two things to speak of, or keys that its subject would leave unused.
func (b *builder) checkSubject(c claim) error {
	series := cmp.Or(c["spectrum"], c["correlation"])
	subject := cmp.Or(c["metric"], series)
	for _, name := range []string{"observable", "time", "spectrum", "correlation"} {
		if subject != nil && c[name] != nil && c[name] != subject {
			return b.fault(c[name].Entry, "does not go with %s, which says what is claimed; remove one", subject.Key)
		}
	}
	switch {
	case series == nil && c["at"] != nil:
		return b.fault(c["at"].Entry, "has no use without expect.spectrum or expect.correlation")
	case subject == nil:
		return nil
	case series == nil && subject.word == "":
		return b.fault(subject.Entry, "is empty; name a column of the metrics table, such as \"rate\"")
	case subject.word == "":
		return b.fault(subject.Entry, "is empty; name one of %s", model.SpectraKey)
	case subject == c["correlation"] && len(subject.words) != 2:
		return b.fault(subject.Entry, "must be one pair of names, such as [\"clicks\", \"clicks\"]")
	case series != nil && c["at"] == nil:
		return b.fault(series.Entry, "needs expect.at, the angular frequency or the lag")
	}
	return nil
}

// subject returns an expectation with the metric or the series that the claim names.
func (c claim) subject() (x Expectation) {
	if c["metric"] != nil {
		x.Metric = c["metric"].word
	}
	if c["spectrum"] != nil {
		x.Spectrum = c["spectrum"].word
	}
	if c["correlation"] != nil {
		x.Correlation = [2]string(c["correlation"].words)
	}
	return x
}

func (c claim) unevaluated(line int) Expectation {
	x := c.subject()
	x.Observable, x.At, x.Line = model.Fidelity, math.NaN(), line
	fields := map[string]*string{"point": &x.Point, "observable": &x.Observable, "above": &x.Above}
	for name, field := range fields {
		if e, ok := c[name]; ok {
			*field = e.word
		}
	}
	return x
}

// expand returns a claim's expectation at each of the points that it names.
func (b *builder) expand(c claim, line int, points []*Point, index labelIndex) (all []Expectation, err error) {
	if e, ok := c["point"]; ok {
		if points, err = index.all(e.word); err != nil {
			return nil, b.wrap(e.Entry, err)
		}
	}
	var lower *Point
	if e, ok := c["above"]; ok {
		if lower, err = index.one(e.word); err != nil {
			return nil, b.wrap(e.Entry, err)
		}
		if points = slices.DeleteFunc(slices.Clone(points), func(p *Point) bool { return p == lower }); len(points) == 0 {
			return nil, b.fault(e.Entry, "a point cannot be above itself")
		}
		if _, err := b.observable(c, lower); err != nil {
			return nil, err
		}
	}
	for _, p := range points {
		x, err := b.expectation(c, p)
		if err != nil {
			return nil, err
		}
		if x.Line = line; lower != nil {
			x.Above = lower.Label
		}
		all = append(all, x)
	}
	return all, nil
}

func (b *builder) expectation(c claim, p *Point) (x Expectation, err error) {
	x = c.subject()
	x.Point = p.Label
	if x.Observable, err = b.observable(c, p); err != nil {
		return x, err
	}
	r := newResolver(p)
	in := reader{scope: r.root}
	x.Over = c.over(p)
	if x.Over == "" {
		x.Time = in.optional(c["time"])
	}
	if c["at"] != nil {
		x.At = in.number(c["at"])
	}
	x.Min, x.Max = in.optional(c["min"]), in.optional(c["max"])
	b.note(r)
	if in.err == nil && x.Min != nil && x.Max != nil && *x.Min > *x.Max {
		in.err = b.fault(c["min"].Entry, "%v is above max = %v", *x.Min, *x.Max)
	}
	return x, p.named(in.err)
}

// over returns the mean over time that a claim names in place of a time, or "". A parameter of that name wins.
func (c claim) over(p *Point) string {
	if c["time"] == nil {
		return ""
	}
	name, bare := c["time"].node.Name()
	if !bare || name != "steady" && name != "average" || p.entries["parameters."+name] != nil {
		return ""
	}
	return name
}

// observable returns the name of a claim's observable, which the point must save.
func (b *builder) observable(c claim, p *Point) (string, error) {
	e, ok := c["observable"]
	if !ok {
		return p.objective(), nil
	}
	// Whether an operator is Hermitian, or is saved in two parts, is known only once it is built.
	names, whole := p.observables(), strings.TrimSuffix(strings.TrimSuffix(e.word, ".re"), ".im")
	if slices.Contains(names, e.word) || p.entries["observables."+whole] != nil ||
		p.entries[model.DerivedPrefix+e.word] != nil {
		return e.word, nil
	}
	for _, name := range names {
		if strings.EqualFold(name, strings.TrimSpace(e.word)) {
			return name, nil
		}
	}
	hint := suggest.Hint(e.word, names)
	if hint == "" {
		hint = "; it saves " + sample(names)
	}
	return "", b.fault(e.Entry, "the point %s does not save %q%s", p.Label, e.word, hint)
}

// objective returns the name of the observable by which the point is judged.
func (p *Point) objective() string {
	if e := cmp.Or(p.entries["output.minimize"], p.entries["output.maximize"]); e != nil {
		return e.word
	}
	return model.Fidelity
}

// memoryOutline returns a program that has the loop's memory and nothing else. If the first values have a fault, which
// the point's setup reports, it takes each name for a number.
func (s *scope) memoryOutline() *program.Program {
	b, err := s.memory(0)
	if err != nil {
		b = program.NewBuilder(0)
		for _, key := range s.memoryKeys() {
			b.Remember(strings.TrimPrefix(key, memoryPrefix), 0)
		}
	}
	return &b.Program
}

// observables returns the names of what the point saves.
func (p *Point) observables() []string {
	var loops []model.Loop
	for _, s := range newResolver(p).loopScopes() {
		outline := s.memoryOutline()
		loops = append(loops, model.Loop{Name: s.loop.name, Controller: model.Controller{Law: s.law(), Program: outline}})
	}
	names := engine.Catalog().Saved(loops)
	for _, key := range slices.Sorted(maps.Keys(p.entries)) {
		if name, ok := strings.CutPrefix(key, "observables."); ok {
			names = append(names, name)
		}
	}
	return names
}
