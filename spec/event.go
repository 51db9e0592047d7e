package spec

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// A point holds the keys of an [[event]] as event.NAME.KEY, so that cases, sweeps and overrides reach them.

const (
	eventRow   = model.EventPrefix + "NAME."
	mostEvents = 4096
)

func eventKeys() []key {
	row := func(name string, f form, help string, put func(*reader, *entry, *model.Event)) key {
		return key{name: eventRow + name, form: f, role: perEvent, help: help, putInEvent: put}
	}
	timed := func(k key, interval, fallback string) key {
		k.interval, k.fallback = interval, fallback
		return k
	}
	return []key{
		timed(row("name", textForm, "Its name. Write each event as a table `[[event]]`.", nil), "", required),
		row("measure", operatorsForm, "Kraus operators, whose outcomes count from 0; or one Hermitian operator, "+
			"whose outcomes are its levels in ascending order.",
			func(in *reader, e *entry, v *model.Event) { v.Measure = in.kraus(e) }),
		row("confusion", operatorsForm, "Rows, of which row j holds the chances of each reported outcome when j is true.",
			func(in *reader, e *entry, v *model.Event) { v.Confusion = in.chances(e) }),
		row("gate", operatorsForm, "A unitary, or Kraus operators whose outcome nobody sees.",
			func(in *reader, e *entry, v *model.Event) { v.Gate = in.kraus(e) }),
		row("rotate", operatorForm, "The Hermitian A of the gate exp(−i·angle·A).",
			func(in *reader, e *entry, v *model.Event) { v.Rotate = in.operator(e) }),
		row("angle", realForm, "It may use `outcome.NAME`, `t`, random numbers and `memory.NAME`.",
			func(in *reader, e *entry, v *model.Event) { v.Angle = in.formula(e) }),
		row("when", realForm, "The event is left out where this is 0. It may use what `angle` may.",
			func(in *reader, e *entry, v *model.Event) { v.When = in.formula(e) }),
		timed(row("every", realForm, "The time from one occurrence to the next.",
			func(in *reader, e *entry, v *model.Event) { v.Every = in.number(e) }),
			positive, "`controller.period`, or once"),
		timed(row("at", realForm, "The first time.",
			func(in *reader, e *entry, v *model.Event) { v.At = in.optional(e) }), nonNegative, "`every`"),
		row("each", eachForm, "`\"i = A..B\"` repeats the event as NAME1, NAME2, …, and its keys may use `i`.", nil),
	}
}

// cutEvent splits "event.NAME.rest".
func cutEvent(key string) (name, rest string, ok bool) {
	after, found := strings.CutPrefix(key, model.EventPrefix)
	if !found {
		return "", "", false
	}
	return strings.Cut(after, ".")
}

// event is one of a point's events. Its loop has no name, and holds only the index of a repeated event.
type event struct {
	name, table string
	loop
}

func (v event) key(name string) string { return model.EventPrefix + v.table + "." + name }

// findEvents lists them in the order written.
func (r *resolver) findEvents() error {
	var named []*entry
	for _, key := range r.sortedKeys() {
		table, rest, ok := cutEvent(key)
		switch {
		case ok && rest == "name":
			named = append(named, r.entries[key])
		case ok && r.entries[model.EventPrefix+table+".name"] == nil:
			return r.source.fault(r.entries[key].Entry, "no [[event]] is named %s%s", table, r.eventHint(table))
		}
	}
	slices.SortStableFunc(named, func(a, b *entry) int { return cmp.Compare(a.Line, b.Line) })
	r.point.events = nil
	for _, e := range named {
		table, _, _ := cutEvent(e.Key)
		if e.word != table || e.Origin != "" {
			return r.source.fault(e.Entry, "an event gets its name in its own table [[event]], and keeps it")
		}
		if err := r.repeatEvent(event{name: table, table: table}); err != nil {
			return err
		}
	}
	return nil
}

// eventHint helps with a key of an event that has no table.
func (r *resolver) eventHint(name string) string {
	var tables []string
	for _, key := range r.sortedKeys() {
		table, rest, ok := cutEvent(key)
		if ok && rest == "name" {
			tables = append(tables, table)
		}
	}
	for _, table := range tables {
		if r.entries[model.EventPrefix+table+".each"] != nil && firstCopy(table, []string{name}) != "" {
			return fmt.Sprintf("; all copies share the keys of event.%s, which may depend on the index", table)
		}
	}
	return cmp.Or(suggest.Hint(name, tables), fmt.Sprintf("; start one with the lines [[event]] and name = %q", name))
}

func (r *resolver) repeatEvent(v event) error {
	all, each := []event{v}, r.entries[v.key("each")]
	if each != nil {
		items, err := r.root.list(each)
		if err != nil {
			return err
		}
		all = nil
		for _, item := range items {
			value, _ := item.Integer() // the values of a range are whole
			all = append(all, event{v.name + strconv.FormatInt(value, 10), v.table, loop{index: each.index, value: value}})
		}
	}
	for _, one := range all {
		at := r.entries[v.key("name")].Entry
		if len(r.point.events) == mostEvents {
			return r.source.fault(at, "the events are more than %d, which is the limit", mostEvents)
		}
		if slices.ContainsFunc(r.point.events, func(other event) bool { return other.name == one.name }) {
			return r.source.fault(at, "two events are named %s", one.name)
		}
		r.point.events = append(r.point.events, one)
	}
	return nil
}

// implyLoop gives a point that has events and no L a loop with no detector, whose law is off unless one is given.
func (p *Point) implyLoop() error {
	keys := slices.Collect(maps.Keys(p.entries))
	isL := func(key string) bool { return key == "system.L" || specdoc.Alternative(key, "system.L") }
	ofEvent := func(key string) bool { return strings.HasPrefix(key, model.EventPrefix) }
	if slices.ContainsFunc(keys, isL) || !slices.ContainsFunc(keys, ofEvent) {
		return nil
	}
	for _, setting := range []string{"system.L=0", "controller.law=off"} {
		raw, _ := specdoc.ParseOverride(setting)
		raw[0].Origin = ""
		e, err := p.source.compile(raw[0])
		if err != nil {
			return err
		}
		p.entries[e.Key] = cmp.Or(p.entries[e.Key], e)
	}
	return nil
}

// timesEvents reports whether a key is a period that an event needs, although the only loop's law never decides.
func (s *scope) timesEvents(key string) bool {
	if key != "controller.period" || s.loop.name != "" || s.law() != "off" && s.law() != "on" {
		return false
	}
	return slices.ContainsFunc(s.point.events, func(v event) bool { return s.entries[v.key("every")] == nil })
}

// eachEventKey visits the keys that the events give, each in its scope.
func (r *resolver) eachEventKey(visit func(i int, s *scope, e *entry) error) error {
	for i, v := range r.point.events {
		for _, row := range r.source.keys {
			name, ok := strings.CutPrefix(row.name, eventRow)
			if !ok || r.entries[v.key(name)] == nil {
				continue
			}
			if err := visit(i, r.scope(v.loop), r.entries[v.key(name)]); err != nil {
				return err
			}
		}
	}
	return nil
}

// identifyEvents returns what the events add to a point's hash.
func (r *resolver) identifyEvents() (parts []string, err error) {
	err = r.eachEventKey(func(i int, s *scope, e *entry) error {
		if e.def.form == eachForm {
			return nil
		}
		m, err := s.meaning(e)
		parts = append(parts, r.point.events[i].name, e.def.name, m.digest)
		return err
	})
	return parts, err
}

func (in *reader) events() []model.Event {
	var all []model.Event
	for _, v := range in.point.events {
		all = append(all, model.Event{Name: v.name, Table: v.table})
	}
	_ = in.eachEventKey(func(i int, s *scope, e *entry) error {
		if e.def.putInEvent != nil {
			in.scope = s
			e.def.putInEvent(in, e, &all[i])
		}
		return nil
	})
	return all
}

// kraus reads a list of operators, or one, which may be written as rows.
func (in *reader) kraus(e *entry) []*model.Operator {
	if in.skips(e) {
		return nil
	}
	items, err := in.list(e)
	in.keep(e, err)
	if err == nil && len(items) == 0 {
		in.keep(e, errors.New("the list is empty"))
	}
	if len(items) > 1 && !slices.ContainsFunc(items, func(it expr.Item) bool { _, ket := it.Amplitudes(); return !ket }) {
		return []*model.Operator{in.operator(e)}
	}
	_, all := in.operators(e)
	return all
}

// chances reads rows of real numbers, or a square matrix of them.
func (in *reader) chances(e *entry) (rows [][]float64) {
	if in.skips(e) {
		return nil
	}
	items, err := in.list(e)
	in.keep(e, err)
	var entries [][]complex128
	for _, item := range items {
		row, isRow := item.Amplitudes()
		if isRow {
			entries = append(entries, row)
			continue
		}
		m, err := item.Matrix(func() (int, error) {
			return 0, errors.New("expected rows of chances, as in [[0.9, 0.1], [0.2, 0.8]]")
		})
		in.keep(e, err)
		if err != nil {
			return nil
		}
		entries = slices.AppendSeq(entries, slices.Chunk(m.Data(), m.Dim()))
	}
	rows = make([][]float64, len(entries))
	for j, row := range entries {
		for _, z := range row {
			x, err := expr.Scalar(z).Real()
			in.keep(e, err)
			rows[j] = append(rows[j], x)
		}
	}
	return rows
}

func (in *reader) formula(e *entry) *formula.Expr {
	x, err := in.evaluate(e).RealFormula()
	if in.keep(e, err); err != nil {
		return x
	}
	return x.ExposeIndices()
}

// reported gives the meaning of outcome.NAME, and in an event of memory.NAME. It returns false for any other name.
func (s *scope) reported(name string, user *entry) (meaning, bool, error) {
	inEvent := user.def.name == eventRow+"when" || user.def.name == eventRow+"angle"
	switch {
	case program.IsApplied(name) && inEvent:
		return s.appliedMemory(name)
	case !model.IsOutcome(name):
		return meaning{}, false, nil
	case !inEvent && user.def.form != programForm:
		return meaning{}, true, errors.New("only a program, and an event's when and angle, can read an outcome")
	}
	return meaning{digest: name}, true, s.requireReported(name)
}

// reportedNames lists every outcome.NAME and memory.NAME.
func (s *scope) reportedNames() (names []string) {
	for _, v := range s.point.events {
		if s.entries[v.key("measure")] != nil {
			names = append(names, model.OutcomePrefix+v.name)
		}
	}
	for _, owner := range s.loopScopes() {
		for _, key := range owner.memoryKeys() {
			names = append(names, program.Applied(strings.TrimPrefix(key, memoryPrefix), owner.loop.name))
		}
	}
	return names
}

// firstCopy returns the first name that is a stem and a number, or "".
func firstCopy(stem string, names []string) string {
	for _, name := range names {
		index, found := strings.CutPrefix(name, stem)
		_, err := strconv.Atoi(index)
		if found && err == nil {
			return name
		}
	}
	return ""
}

// requireReported refuses an outcome or a memory that the point does not have.
func (s *scope) requireReported(name string) error {
	names := s.reportedNames()
	if slices.Contains(names, name) {
		return nil
	}
	hint, first := suggest.Hint(name, names), firstCopy(name, names)
	if first != "" {
		hint = fmt.Sprintf("; pick one of its copies, as in %s or %s[i]", first, name)
	}
	if program.IsApplied(name) {
		return fmt.Errorf("no program keeps %s%s", name, hint)
	}
	return fmt.Errorf("no event that measures is named %q%s", strings.TrimPrefix(name, model.OutcomePrefix), hint)
}

// meaningOfFamily lets the first copy stand for all that an index may pick, unless the stem is an array.
func (s *scope) meaningOfFamily(stem string, user *entry) (meaning, error) {
	if owner, name := s.keeperOf(stem); owner != nil {
		start, err := owner.actual().value(owner.remembered(name))
		if err != nil {
			return meaning{}, err
		}
		if start.IsArray() {
			return s.meaningOfName(stem, user)
		}
	}
	names := s.reportedNames()
	first := firstCopy(stem, names)
	switch {
	case slices.Contains(names, stem):
		return meaning{}, fmt.Errorf("%s is a single number, so it takes no index", stem)
	case first == "":
		return meaning{}, s.requireReported(stem)
	}
	return s.meaningOfName(first, user)
}

func (s *scope) appliedMemory(variable string) (meaning, bool, error) {
	owner, name := s.keeperOf(variable)
	if owner == nil {
		return meaning{}, true, s.requireReported(variable)
	}
	m, err := owner.meaningOfMemory(name)
	return m, true, err
}
