package spec

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// A point holds the keys of [filter] under their full names. A second resolver sees them laid over the point's other
// keys, and gives the filter's model and the arguments of expect.

const (
	filterPrefix  = model.FilterKey + "."
	filterKey     = filterPrefix + "KEY"
	filterEnabled = specdoc.FilterEnabled
	// inFilterModel ends a message about a key outside [filter] that fails only with those within it.
	inFilterModel = " (in the model of [filter])"
)

func filterKeys() []key {
	return []key{
		{name: filterEnabled, form: boolForm, role: definition, fallback: "true if the table is given",
			help: "Whether `expect`, `ideal` and `lyapunov` read a filter of the records, in place of the true state, " +
				"and `lqg` is designed for its model."},
		{name: filterKey, form: valueForm, role: definition, fallback: "the spec's",
			help: "What the filter believes a key to be: a key of `[parameters]`, `[operators]`, `[random]`, " +
				"`[system]` or a loop's model, or `ensemble.initial`."},
	}
}

// believable reports whether [filter] may hold the key.
func (k *key) believable() bool {
	if k.role == definition {
		return k.form != eachForm && !strings.HasPrefix(k.name, filterPrefix)
	}
	if k.role == perEvent {
		return k.form == operatorsForm || k.form == operatorForm
	}
	return k.name == "ensemble.initial" || strings.HasPrefix(k.name, "system.") && k.name != "system.detection"
}

// checkBelief checks a key of [filter], which is given without that prefix.
func (s *source) checkBelief(name string, def *key) error {
	switch {
	case name == "KEY":
		return errors.New("unknown key")
	case def.believable():
		return s.checkName(name, def)
	case def.name == "system.detection" || def.form == eachForm:
		return errors.New("has no place in [filter], which follows the records of the system's own detectors")
	case def.name == "controller.gain":
		return errors.New("has no place in [filter]; for a drive that it misjudges, give it an F0 of its own")
	}
	return errors.New("has no place in [filter], which holds only a model: parameters, operators, random numbers, " +
		"the operators and detectors of the system, the loops and the events, and ensemble.initial")
}

func isFilterKey(key string) bool {
	return key == model.FilterKey || strings.HasPrefix(key, filterPrefix)
}

// emptyFilter returns an entry that stands for a block's [filter] if that has no keys, and otherwise nil.
func (s *source) emptyFilter(b specdoc.Block) (*entry, error) {
	inFilter := func(e specdoc.Entry) bool { return isFilterKey(strings.TrimPrefix(e.Key, "sweep.")) }
	if slices.ContainsFunc(b.Entries, inFilter) {
		return nil, nil
	}
	for _, header := range b.Headers {
		if header.Key == model.FilterKey {
			return &entry{Entry: header, def: s.keys.row(filterEnabled), word: "true"}, nil
		}
	}
	i := slices.IndexFunc(b.Headers, func(e specdoc.Entry) bool { return isFilterKey(e.Key) })
	if i >= 0 {
		return nil, s.fault(b.Headers[i], "an empty table sets nothing; for a filter with the true model, write [filter]")
	}
	return nil, nil
}

// readsState reports whether the loop's controller asks for the conditional state.
func (s *scope) readsState() bool {
	catalog := engine.Catalog()
	if text := s.used(programKey); text != nil {
		return text.expects
	}
	law := catalog.Law(s.law())
	estimates := slices.Contains(law.Uses, "estimator.kind")
	return law.ReadsState || estimates && catalog.Estimator(s.choice("estimator.kind")).ReadsState
}

// wantsFilter reports whether the point has [filter], and a controller that it bears on. A law that keeps a filter of
// its own counts, so that it is refused.
func (r *resolver) wantsFilter() bool {
	enabled := r.entries[filterEnabled]
	if r.system != nil || enabled != nil && enabled.word == "false" || !slices.ContainsFunc(r.sortedKeys(), isFilterKey) {
		return false
	}
	return r.followsState() || r.designedLaw() != ""
}

// followsState reports whether some controller needs a conditional state.
func (r *resolver) followsState() bool {
	return slices.ContainsFunc(r.loopScopes(), func(s *scope) bool {
		return s.readsState() || engine.Catalog().Law(s.law()).Drive == model.Noisy
	})
}

// filter returns the resolver of the point's filter, or nil if it has none.
func (r *resolver) filter() *resolver {
	if r.belief != nil || !r.wantsFilter() {
		return r.belief
	}
	f := newResolver(r.point)
	f.system, f.entries, f.paths = r, maps.Clone(r.entries), r.paths
	for _, key := range r.sortedKeys() {
		name, ok := strings.CutPrefix(key, filterPrefix)
		if ok && key != filterEnabled {
			f.entries.believe(name, r.entries[key])
		}
	}
	r.belief = f
	return f
}

// inFilter returns the point with the entries that its filter sees.
func (p *Point) inFilter() *Point {
	believed := *p
	believed.entries = newResolver(p).root.believed().entries
	return &believed
}

// believe lays an entry of [filter] over the layer. A name may change its table, as a random number does that the
// filter takes for a parameter.
func (l layer) believe(key string, e *entry) {
	rivals := specdoc.Twins(key)
	_, name, _ := strings.Cut(key, ".")
	if e.def.role == definition {
		rivals = []string{"parameters." + name, "operators." + name, randomPrefix + name}
	}
	for _, rival := range rivals {
		if old := l[rival]; old != nil && !isFilterKey(old.Key) {
			delete(l, rival)
		}
	}
	l[key] = e
}

// believed returns the scope of the same loop in the point's filter, or s itself if there is no filter.
func (s *scope) believed() *scope {
	f := s.filter()
	if f == nil {
		return s
	}
	return f.scope(s.loop)
}

// actual is the inverse of believed.
func (s *scope) actual() *scope {
	if s.system == nil {
		return s
	}
	return s.system.scope(s.loop)
}

// belief is a key that the filter's model reads, with its row and the scope in which it does so.
type belief struct {
	*scope
	row   *key
	entry *entry
}

// beliefs lists all that a filter's resolver takes its model from. Beside the keys that [filter] may hold, those are
// the keys that are written in terms of the model: a drive's gain, a direct term, γ, the target and a law's cost.
func (r *resolver) beliefs() (all []belief) {
	add := func(s *scope, row *key) {
		if e := s.used(row.name); e != nil {
			all = append(all, belief{s, row, e})
		}
	}
	loops := r.loopScopes()
	for i := range r.source.keys {
		row := &r.source.keys[i]
		aims := row.name == "output.target" && engine.Catalog().Law(loops[0].law()).ReadsState
		if row.put != nil && (row.believable() || aims) {
			add(r.root, row)
		}
		scales := row.name == "controller.gain" || row.name == "controller.direct"
		for _, s := range loops {
			hysteresis := row.name == "controller.gamma" && s.readsState()
			if row.putInLoop != nil && (row.believable() || scales || hysteresis) {
				add(s, row)
			}
		}
	}
	cost := r.cost()
	if cost != nil {
		all = append(all, belief{r.root, cost.def, cost})
	}
	return all
}

// identifyFilter returns what the point's filter adds to its hash.
func (r *resolver) identifyFilter() ([]string, error) {
	for _, key := range []string{filterEnabled, model.FilterKey} {
		e := r.entries[key]
		if e != nil && (e.word == "false" || r.filter() != nil) {
			r.used[e] = true
		}
	}
	f := r.filter()
	if f == nil {
		return nil, nil
	}
	lone := r.entries[model.InFilter("system.L")]
	if lone != nil && r.entries["system.L"] == nil {
		return nil, r.source.fault(lone.Entry, "the system has named loops; write filter.loop.NAME.L")
	}
	if err := f.checkRequired(); err != nil {
		return nil, blameFilter(err)
	}
	parts := []string{model.FilterKey}
	for _, b := range f.beliefs() {
		m, err := b.meaning(b.entry)
		if err != nil {
			return nil, blameFilter(err)
		}
		if !b.entry.atDefault() {
			parts = append(parts, b.loop.name, b.row.name, m.digest)
		}
	}
	events, err := f.identifyEvents()
	return append(parts, events...), blameFilter(err)
}

// allUsed returns the entries that the point or its filter has used.
func (r *resolver) allUsed() map[*entry]bool {
	if r.belief == nil {
		return r.used
	}
	all := maps.Clone(r.used)
	maps.Copy(all, r.belief.used)
	return all
}

// filterSetup builds the model of the point's filter, or returns nil if it has none.
func (r *resolver) filterSetup() (*model.Setup, error) {
	f := r.filter()
	if f == nil || !r.followsState() {
		return nil, nil
	}
	setup, err := f.build(f.beliefs())
	return setup, blameFilter(err)
}

// build puts some beliefs into a setup.
func (r *resolver) build(beliefs []belief) (*model.Setup, error) {
	setup, in := &model.Setup{}, &reader{scope: r.root}
	for _, l := range r.point.loops {
		setup.Model.Loops = append(setup.Model.Loops, model.Loop{Name: l.name})
	}
	for _, b := range beliefs {
		in.scope = b.scope
		if b.row.put != nil {
			b.row.put(in, b.entry, setup)
			continue
		}
		b.row.putInLoop(in, b.entry, &setup.Model.Loops[slices.Index(r.point.loops, b.loop)])
	}
	if !r.asModes { // A twin has none.
		setup.Model.Events = in.events()
	}
	return setup, in.err
}

// blameFilter says that an error has come up in the filter's model, unless its key says so.
func blameFilter(err error) error {
	fault, ok := errors.AsType[*Error](err)
	if !ok || isFilterKey(fault.Key) || strings.HasSuffix(fault.Cause, inFilterModel) {
		return err
	}
	blamed := *fault
	blamed.Cause += inFilterModel
	return &blamed
}

// Expecting implements [expr.Believer].
func (s programScope) Expecting() expr.Scope { return programScope{s.believed(), s.period} }

// meaningOfReference is that of a name in an entry. In a program with a filter, a name may have one meaning within
// expect and another outside it.
func (s *scope) meaningOfReference(ref reference, e *entry) (meaning, error) {
	if !ref.expected || s.believed() == s {
		return s.meaningOfName(ref.name, e)
	}
	m, own, err := s.meaningInProgram(ref.name, e)
	if own {
		return m, err
	}
	m, err = s.believed().meaningOfName(ref.name, e)
	if err != nil || !ref.elsewhere {
		return m, blameFilter(err)
	}
	outside, err := s.meaningOfName(ref.name, e)
	outside.digest = digestOf(outside.digest, m.digest)
	return outside, err
}

// idleBelief explains why no point uses a key of [filter]. It is misleading, and so refused, if a filter runs without
// it while the rest of the spec uses that name.
func (b *builder) idleBelief(name string, usedKeys map[string]bool) (why string, misleads bool) {
	plain := strings.TrimPrefix(name, filterPrefix)
	switch def := b.keys.find(name); {
	case !b.filtered:
		return `, since [filter] serves only expect(…), the estimator "ideal" and the laws "lyapunov" and "lqg", ` +
			"while enabled", false
	case def != nil && def.role == definition && usedKeys[plain] && !usedKeys[name]:
		return ", since the filter's model does not depend on it; a controller's own keys, and its program " +
			"outside expect(…), read " + plain, true
	}
	return "", false
}
