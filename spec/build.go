package spec

import (
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/internal/text/suggest"
)

// maxResolvedKeys bounds the keys of all points together, which each point holds on its own.
const maxResolvedKeys = 2_000_000

// block is the base or a case, with its keys checked.
type block struct {
	specdoc.Block
	name  string
	plain []*entry
	axes  []specdoc.Axis
}

// builder turns a document into points.
type builder struct {
	*source
	top    *block
	cases  []*block
	items  map[sweptItem]*entry
	used   map[*entry]bool
	paths  map[string]bool
	labels map[string]bool
	names  programNames
	// filtered says that some point has a filter.
	filtered bool
}

// sweptItem names one value of a sweep.
type sweptItem struct {
	key   string
	value *specdoc.Value
}

func (s *Spec) build() error {
	b := &builder{source: s.source, items: map[sweptItem]*entry{}, used: map[*entry]bool{}, paths: map[string]bool{}, labels: map[string]bool{}}
	b.names.cleared = map[programName]bool{}
	if err := b.readBlocks(); err != nil {
		return err
	}
	if err := b.checkLoopTables(); err != nil {
		return err
	}
	base := layer{}
	for _, e := range b.top.plain {
		base.put(e)
	}
	if e, ok := base["title"]; ok {
		s.Title = e.word
	}
	if e, ok := base["description"]; ok {
		s.Description = e.word
	}
	for _, c := range b.cases {
		for index := range specdoc.Size(c.axes) {
			p, err := b.point(base, c, index)
			if err != nil {
				return err
			}
			s.Points = append(s.Points, p)
		}
	}
	if err := b.readExpectations(s); err != nil {
		return err
	}
	unused, err := b.unusedKeys()
	if err != nil {
		return err
	}
	s.Warnings = slices.Concat(unused, b.names.warnings(b.source))
	b.loaded = slices.Sorted(maps.Keys(b.paths))
	return nil
}

func (b *builder) readBlocks() (err error) {
	if b.top, err = b.readBlock(b.base, ""); err != nil {
		return err
	}
	lines := map[string]int{}
	for _, raw := range b.doc.Blocks("case") {
		name := raw.Name()
		e, ok := raw.Find("name")
		if !ok {
			e = specdoc.Entry{Key: "name", Line: raw.Line}
		}
		if !printable(name) {
			return b.fault(e, `a case needs a name: one line of text, as in name = "ideal"`)
		}
		if line, ok := lines[name]; ok {
			return b.fault(e, "the case on line %d is named %q too", line, text.Clip(name))
		}
		lines[name] = raw.Line
		c, err := b.readBlock(raw, name)
		if err != nil {
			return err
		}
		b.cases = append(b.cases, c)
	}
	if b.cases == nil {
		b.cases = []*block{{name: specdoc.MainCase}}
	}
	return b.layOutGrids()
}

func (b *builder) layOutGrids() (err error) {
	points, resolved := 0, 0
	for _, c := range b.cases {
		if c.axes, err = specdoc.Axes(b.base, c.Block); err != nil {
			return b.wrap(specdoc.Entry{}, err)
		}
		size := specdoc.Size(c.axes)
		if points += size; points > specdoc.MaxPoints {
			return b.fault(specdoc.Entry{Line: c.Line}, "the spec has more than %d points, which is the limit", specdoc.MaxPoints)
		}
		if resolved += size * (len(b.base.Entries) + len(c.Entries)); resolved > maxResolvedKeys {
			return b.fault(specdoc.Entry{Line: c.Line}, "the points have more than %d keys between them, which is the limit", maxResolvedKeys)
		}
	}
	b.several = points > 1
	return nil
}

// readBlock checks the keys of a case, or of the base if name is empty.
func (b *builder) readBlock(raw specdoc.Block, name string) (*block, error) {
	if err := b.checkHeaders(raw); err != nil {
		return nil, err
	}
	result := &block{Block: raw, name: name}
	for _, plain := range raw.Plain() {
		if name != "" && plain.Key == "name" {
			continue
		}
		e, err := b.compileIn(plain, name == "")
		if err != nil {
			return nil, err
		}
		result.plain = append(result.plain, e)
	}
	empty, err := b.emptyFilter(raw)
	if err != nil {
		return nil, err
	}
	if empty != nil {
		result.plain = append(result.plain, empty)
	}
	for _, swept := range raw.Swept() {
		for _, value := range swept.Value.Items {
			item := swept
			if item.Value = value; item.Origin == "" {
				item.Line = value.Line
			}
			e, err := b.compileIn(item, false)
			if err != nil {
				return nil, err
			}
			b.items[sweptItem{item.Key, value}] = e
		}
	}
	if err := b.checkAlternatives(raw.Plain()); err != nil {
		return nil, err
	}
	return result, b.checkAlternatives(raw.Swept())
}

// compileIn is compile for a key that is, or is not, in the base.
func (s *source) compileIn(raw specdoc.Entry, inBase bool) (*entry, error) {
	e, err := s.compile(raw)
	if err == nil && e.def.role == wholeSpec && !inBase {
		return nil, s.fault(raw, "belongs to the whole spec, so it goes at the top, above every table")
	}
	return e, err
}

// checkAlternatives refuses two ways of giving one setting within a layer, where neither comes later.
func (b *builder) checkAlternatives(entries []specdoc.Entry) error {
	byKey := make(map[string]specdoc.Entry, len(entries))
	for _, e := range entries {
		byKey[e.Key] = e
	}
	for _, e := range slices.Backward(entries) {
		for _, twin := range specdoc.Twins(e.Key) {
			if _, ok := byKey[twin]; ok {
				return b.fault(e, "give this or %s, not both", twin)
			}
		}
		if l, ok := byKey["system.L"]; ok && specdoc.Alternative(e.Key, l.Key) {
			return b.fault(l, "cannot stand beside %s; give each loop a table [loop.NAME] with its own L", e.Key)
		}
	}
	return nil
}

// checkLoopTables refuses a loop that has an L at no point, which is most often a slip in its name.
func (b *builder) checkLoopTables() error {
	var all []specdoc.Entry
	measured := map[string]bool{}
	for _, c := range append([]*block{b.top}, b.cases...) {
		all = append(append(append(all, c.Plain()...), c.Swept()...), c.Headers...)
	}
	for _, e := range all {
		if name, rest, _ := cutLoop(e.Key); rest == "L" {
			measured[name] = true
		}
	}
	for _, e := range all {
		_, key := cutRange(e.Key)
		if name, _, _ := cutLoop(strings.TrimPrefix(key, filterPrefix)); name != "" && !measured[name] {
			return b.fault(e, "the loop %s has no L%s", name, suggest.Hint(name, slices.Sorted(maps.Keys(measured))))
		}
	}
	return nil
}

func (b *builder) point(base layer, c *block, index int) (*Point, error) {
	p := &Point{Case: c.name, source: b.source, entries: maps.Clone(base)}
	for _, e := range c.plain {
		p.entries.put(e)
	}
	var swept []*entry
	for _, item := range specdoc.At(c.axes, index) {
		e := b.items[sweptItem{item.Key, item.Value}]
		p.entries.put(e)
		swept, p.Swept = append(swept, e), append(p.Swept, asWritten(e))
	}
	p.Label = label(p.Case, p.Swept)
	r, err := p.resolve()
	if err != nil {
		return nil, err
	}
	b.note(r)
	for i, e := range swept {
		p.Swept[i] = p.evaluated(e)
	}
	if p.Label = label(p.Case, p.Swept); b.labels[p.Label] {
		at := specdoc.Entry{Line: c.Line}
		if len(swept) > 0 {
			at = swept[0].Entry
		}
		return nil, b.fault(at, "two points are labelled %s; the values of a sweep must differ in their first 12 digits", p.Label)
	}
	b.labels[p.Label] = true
	return p, nil
}

// note records what a resolver has used.
func (b *builder) note(r *resolver) {
	maps.Copy(b.used, r.allUsed())
	b.filtered = b.filtered || r.filter() != nil
	maps.Copy(b.paths, r.paths)
	for _, s := range r.loopScopes() {
		b.names.note(s)
	}
}
