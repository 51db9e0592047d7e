package specdoc

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/text/suggest"
)

// MainCase names the one case of a spec that lists none.
const MainCase = "main"

// Set makes a dotted key have a value, given as TOML, at every point: the key and its alternatives leave every case
// and sweep. A key that starts with "sweep." is swept at every point.
func (d *Doc) Set(key, value string) error {
	v, err := parseValue(value)
	if err != nil {
		return err
	}
	d.set(Entry{Key: key, Value: v})
	return nil
}

// SetInCase does the same for one case. If a top-level sweep has the key, that sweep moves into the other cases.
// In a spec with no cases, the case "main" is the base.
func (d *Doc) SetInCase(name, key, value string) error {
	v, err := parseValue(value)
	if err != nil {
		return err
	}
	return d.setInCase(name, Entry{Key: key, Value: v})
}

// SetInBase sets a key for the cases that neither set nor sweep it.
func (d *Doc) SetInBase(key, value string) error {
	v, err := parseValue(value)
	if err != nil {
		return err
	}
	d.assign(nil, Entry{Key: key, Value: v})
	return nil
}

func (d *Doc) set(e Entry) {
	key, swept := strings.CutPrefix(e.Key, sweepPrefix)
	for _, sections := range d.blocks("case") {
		// A case that sweeps the key keeps it in its place, so that what was zipped stays zipped.
		if _, ok := view(sections).Find(e.Key); ok && swept {
			d.assign(sections[0].block, e)
		} else {
			d.drop(sections, key)
		}
	}
	d.assign(nil, e)
}

func (d *Doc) setInCase(name string, e Entry) error {
	sections, err := d.caseNamed(name)
	if err != nil {
		return err
	}
	b := sections[0].block
	if b != nil && !strings.HasPrefix(e.Key, sweepPrefix) {
		if err := d.pushDown(e); err != nil {
			return err
		}
	}
	d.assign(b, e)
	return nil
}

// pushDown moves into the cases any top-level sweep that would hide a key that one of them is about to set.
func (d *Doc) pushDown(hidden Entry) error {
	base := d.Base()
	swept := base.Swept()
	i := slices.IndexFunc(swept, func(e Entry) bool { return replaces(e.Key, hidden.Key) })
	if i < 0 {
		return nil
	}
	zipped, _ := base.zip()
	if !zipped {
		swept = swept[i : i+1]
	}
	for _, sections := range d.blocks("case") {
		own := view(sections)
		if _, given := own.zip(); given || zipped && len(own.Swept()) > 0 {
			return hidden.fault("cannot be set for one case while the top-level sweep has it and a sweep says zip; move that sweep into the cases")
		}
		for _, e := range swept {
			if !slices.ContainsFunc(own.Swept(), func(m Entry) bool { return replaces(m.Key, e.Key) }) {
				e.Key = sweepPrefix + e.Key
				d.assign(sections[0].block, e)
			}
		}
		if zip, _ := base.Find(zipKey); zipped && len(swept) > 1 {
			d.assign(sections[0].block, zip)
		}
	}
	for _, e := range swept {
		d.erase(d.sectionsOf(nil), func(key string) bool { return key == sweepPrefix+e.Key })
	}
	return nil
}

func (d *Doc) caseNames() []string {
	var names []string
	for _, b := range d.Blocks("case") {
		names = append(names, b.Name())
	}
	if names == nil {
		return []string{MainCase}
	}
	return names
}

// caseNamed returns a case's sections.
func (d *Doc) caseNamed(name string) ([]*section, error) {
	cases, names := d.blocks("case"), d.caseNames()
	switch i := slices.Index(names, name); {
	case i < 0:
		return nil, &Error{Cause: "there is no case named " + Quote(name) + suggest.Hint(name, names)}
	case len(cases) > 0:
		return cases[i], nil
	}
	return d.sectionsOf(nil), nil
}

// displaces reports whether setting a key leaves no place for an old one, set or swept: the key itself, its alternatives,
// and for system.L every key of the loops that it replaces.
func displaces(key, old string) bool {
	old = strings.TrimPrefix(old, sweepPrefix)
	ranged := strings.TrimPrefix(strings.TrimPrefix(old, "tune."), "fit.")
	return replaces(old, key) || key == "system.L" && strings.HasPrefix(ranged, "loop.")
}

// drop removes from one block whatever a key displaces.
func (d *Doc) drop(sections []*section, key string) {
	d.erase(sections, func(k string) bool { return displaces(key, k) })
}

// assign sets or sweeps a key in one block, in place of whatever else gave it there.
func (d *Doc) assign(b *block, e Entry) {
	d.original = ""
	key := strings.TrimPrefix(e.Key, sweepPrefix)
	d.write(b, e)
	d.erase(d.sectionsOf(b), func(k string) bool { return k != e.Key && displaces(key, k) })
}

func (d *Doc) write(b *block, e Entry) {
	sections := d.sectionsOf(b)
	for _, s := range sections {
		for i, old := range s.statements {
			if s.key(old) == e.Key {
				st := *old
				st.value, st.line, st.origin = e.Value, e.Line, e.Origin
				s.statements[i] = &st
				return
			}
		}
	}
	path := strings.Split(e.Key, ".")
	home := d.home(sections, path)
	path = path[len(home.path):]
	home.statements = append(home.statements, &statement{lead: dotted(path) + " = ", path: path, value: e.Value, line: e.Line, origin: e.Origin})
}

// home returns the section in which a new key belongs, and makes one if the base has none that suits.
func (d *Doc) home(sections []*section, path []string) *section {
	home := sections[0]
	for _, s := range sections {
		if len(s.path) > len(home.path) && len(s.path) < len(path) && slices.Equal(s.path, path[:len(s.path)]) {
			home = s
		}
	}
	sameTable := func(st *statement) bool { return st.path[0] == path[0] }
	if home != d.sections[0] || len(path) == 1 || slices.ContainsFunc(home.statements, sameTable) {
		return home
	}
	table := path[:1]
	if path[0] == "loop" && len(path) > 2 {
		table = path[:2]
	}
	home = &section{before: "\n", header: "[" + dotted(table) + "]", path: table}
	at := slices.IndexFunc(d.sections, func(s *section) bool { return s.block != nil })
	if at < 0 {
		at = len(d.sections)
	}
	d.sections = slices.Insert(d.sections, at, home)
	return home
}

// erase deletes keys from one block, with the headers and the zip that they leave idle.
func (d *Doc) erase(sections []*section, doomed func(key string) bool) {
	swept := len(view(sections).Swept())
	for _, s := range sections {
		had := len(s.statements)
		s.statements = slices.DeleteFunc(s.statements, func(st *statement) bool { return doomed(s.key(st)) })
		if len(s.statements) == had {
			continue
		}
		d.original = ""
		if len(s.statements) == 0 && len(s.path) > 0 {
			d.sections = slices.DeleteFunc(d.sections, func(other *section) bool { return other == s })
		}
	}
	if left := len(view(sections).Swept()); left < swept && left < 2 {
		d.erase(sections, func(key string) bool { return key == zipKey })
	}
}

// within returns a test for a key, or a whole table of keys, whether set or swept.
func within(table string) func(key string) bool {
	under := func(key string) bool { return key == table || strings.HasPrefix(key, table+".") }
	return func(key string) bool { return under(key) || under(strings.TrimPrefix(key, sweepPrefix)) }
}

// Remove deletes a key, or a whole table such as "tune" or "expect", from the base, every case and every sweep.
func (d *Doc) Remove(key string) {
	count := len(d.sections)
	d.sections = slices.DeleteFunc(d.sections, func(s *section) bool { return s.block != nil && s.block.kind == key })
	if len(d.sections) < count {
		d.original = ""
	}
	for _, sections := range append(d.blocks("case"), d.sectionsOf(nil)) {
		d.erase(sections, within(key))
	}
}

func (d *Doc) find(name, key string) (Entry, bool) {
	if sections, err := d.caseNamed(name); err == nil {
		for _, e := range view(sections).Entries {
			if replaces(e.Key, key) {
				return e, e.Key == key
			}
		}
	}
	return d.Base().Find(key)
}

// Get returns the value, as TOML, that a case ("" for the base) gives to a key or inherits from the base.
func (d *Doc) Get(name, key string) (value string, ok bool) {
	e, ok := d.find(name, key)
	if !ok {
		return "", false
	}
	return e.Value.Raw, true
}

// Expression is like Get, but returns the value as an expression: text without its quotes, or rows in brackets.
func (d *Doc) Expression(name, key string) (expression string, ok bool) {
	e, ok := d.find(name, key)
	if !ok {
		return "", false
	}
	return e.Value.expression(), true
}

// Prepend puts comment lines at the top. It adds the "# ".
func (d *Doc) Prepend(comment string) {
	var b strings.Builder
	for line := range strings.Lines(comment) {
		printable := strings.Map(func(r rune) rune {
			if r < ' ' || r == 0x7f {
				return ' '
			}
			return r
		}, line)
		b.WriteString(strings.TrimRight("# "+printable, " ") + "\n")
	}
	d.original = ""
	d.sections[0].before = b.String() + "\n" + d.sections[0].before
}
