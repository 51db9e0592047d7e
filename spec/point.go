package spec

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/numeric"
)

// loop is one of a point's loops. The only loop of a spec with system.L has no name and no table.
type loop struct {
	name  string
	table string // NAME in [loop.NAME]
	index string // of its each, if it has one
	value int64
}

// With returns the point with further KEY=VALUE overrides (no sweeps or cases). Case, Label and Swept stay as they are.
func (p *Point) With(overrides ...string) (*Point, error) {
	derived := &Point{Case: p.Case, Label: p.Label, Swept: p.Swept, source: p.source, entries: maps.Clone(p.entries)}
	for _, override := range overrides {
		entries, err := specdoc.ParseOverride(override)
		if err != nil {
			return nil, p.source.wrap(specdoc.Entry{}, err)
		}
		for _, raw := range entries {
			e, err := p.source.compileIn(raw, false)
			if err != nil {
				return nil, err
			}
			derived.entries.put(e)
		}
	}
	if _, err := derived.resolve(); err != nil {
		return nil, err
	}
	return derived, nil
}

// resolve fills in the point's loops, settings and hash, and returns the resolver that knows what they used.
func (p *Point) resolve() (*resolver, error) {
	p.modelSource = seal.NewSource(p.model, p.prepare, tuner{p})
	if err := p.implyLoop(); err != nil {
		return nil, err
	}
	r := newResolver(p)
	for _, step := range []func() error{r.checkRequired, r.findLoops, r.findEvents, r.identify, r.checkAuxiliary} {
		if err := step(); err != nil {
			return nil, p.orGaussian(p.named(err))
		}
	}
	return r, nil
}

func (r *resolver) checkRequired() error {
	if _, ok := r.entries["system.H0"]; !ok {
		return r.source.fault(r.source.missing("system.H0"), "is required")
	}
	if err := r.checkNames(); err != nil {
		return err
	}
	// Sizes that are given are cheap, and a sweep that outgrows the limit is refused before any operator is built.
	if r.sizeEntry() != nil {
		_, err := r.dims()
		return err
	}
	return nil
}

func (r *resolver) findLoops() error {
	var loops []loop
	for _, table := range r.loopTables() {
		repeated, err := r.repeat(table)
		if err != nil {
			return err
		}
		if loops = append(loops, repeated...); len(loops) > model.MaxLoops {
			return r.source.fault(r.entries[loopKey(table, "L")].Entry, "the loops %s to %s are more than %d, which is the limit",
				loops[0].name, loops[len(loops)-1].name, model.MaxLoops)
		}
	}
	slices.SortStableFunc(loops, func(a, b loop) int { return cmp.Compare(a.name, b.name) })
	for i := 1; i < len(loops); i++ {
		if a, b := loops[i-1], loops[i]; a.name == b.name {
			return r.source.fault(r.entries[loopKey(b.table, "L")].Entry, "[loop.%s] and [loop.%s] both make a loop named %s", a.table, b.table, a.name)
		}
	}
	if r.entries["system.L"] != nil {
		loops = []loop{{}}
	}
	if r.point.loops = loops; len(loops) > 0 {
		return nil
	}
	if tables := r.loopTables(); len(tables) > 0 {
		return r.source.fault(r.entries[loopKey(tables[0], "each")].Entry, "the range is empty, which leaves no loop")
	}
	return r.source.fault(r.source.missing("system.L"), "is required, or at least one loop")
}

// loopTables returns the names of the [loop.NAME] tables that have an L at this point.
func (r *resolver) loopTables() []string {
	var tables []string
	for _, key := range r.sortedKeys() {
		if name, rest, _ := cutLoop(key); rest == "L" {
			tables = append(tables, name)
		}
	}
	return tables
}

// repeat returns the loops that one table stands for.
func (r *resolver) repeat(table string) ([]loop, error) {
	each, ok := r.entries[loopKey(table, "each")]
	if !ok {
		return []loop{{name: table, table: table}}, nil
	}
	items, err := r.root.list(each)
	loops := make([]loop, len(items))
	for i, item := range items {
		value, _ := item.Integer() // the values of a range are whole
		loops[i] = loop{name: table + strconv.FormatInt(value, 10), table: table, index: each.index, value: value}
	}
	return loops, err
}

// identify finds the keys that the point uses, and from them its settings and its hash.
func (r *resolver) identify() error {
	parts := []string{"qcool point 1"}
	take := func(s *scope, name string, e *entry) error {
		m, err := s.meaning(e)
		if err == nil && e.def.role != unhashed && !e.atDefault() {
			parts = append(parts, s.loop.name, name, m.digest)
		}
		return err
	}
	for _, key := range r.sortedKeys() {
		if e := r.entries[key]; !isFilterKey(key) && (e.def.role == simulated || e.def.role == unhashed) {
			if err := take(r.root, key, e); err != nil {
				return err
			}
		}
	}
	for _, s := range r.loopScopes() {
		if err := s.checkMemory(); err != nil {
			return err
		}
		for _, name := range append(r.loopKeyNames(), s.memoryKeys()...) {
			if e := s.used(name); e != nil {
				if err := take(s, name, e); err != nil {
					return err
				}
			}
		}
	}
	parts = append(parts, r.identifyCost()...)
	events, err := r.identifyEvents()
	if err != nil {
		return err
	}
	filter, err := r.identifyFilter()
	if err != nil {
		return err
	}
	r.point.Hash, r.point.Settings = digestOf(slices.Concat(parts, events, filter)...), r.settings()
	return nil
}

// settings returns the canonical text of each key that the point has used.
func (r *resolver) settings() map[string]string {
	settings := map[string]string{}
	for e := range r.allUsed() {
		// A loop's own key counts even at the default, since it may hide a top-level one that other loops use. So
		// does the filter's.
		if !e.atDefault() || strings.HasPrefix(e.Key, "loop.") || isFilterKey(e.Key) {
			settings[e.Key] = e.setting(r.source.files)
		}
	}
	return settings
}

// loopKeyNames returns the top-level keys that each loop may have its own of, sorted.
func (r *resolver) loopKeyNames() []string {
	var names []string
	for i := range r.source.keys {
		if k := &r.source.keys[i]; k.role == perLoop && k.name != memoryKey {
			names = append(names, k.name)
		}
	}
	slices.Sort(names)
	return names
}

func (e *entry) atDefault() bool {
	return e.def.constant != "" && e.def.constant == cmp.Or(e.word, e.shape)
}

// checkAuxiliary checks the names in the tune, fit and design sections, which are no part of the point's identity.
func (r *resolver) checkAuxiliary() error {
	for _, key := range r.sortedKeys() {
		e := r.entries[key]
		if e.def.role != auxiliary {
			continue
		}
		_, ranged := cutRange(key)
		if _, err := r.scopesOf(ranged)[0].meaning(e); err != nil {
			return err
		}
	}
	return nil
}

// Dimension returns the size of the point's Hilbert space. It builds H0 only if the spec gives no dims or qubits.
// It is 0 for Gaussian states.
func (p *Point) Dimension() (int, error) {
	r := newResolver(p)
	dims, err := r.dims()
	if err != nil || r.gaussian() {
		return 0, p.named(err)
	}
	return numeric.Product(dims), nil
}
