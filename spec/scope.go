package spec

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// scope gives names their meaning within one loop, or outside all loops.
type scope struct {
	*resolver
	loop     loop
	meanings map[*entry]meaning
	gap      *float64 // δ, once it is known
}

// meaning is what can be said of an entry without evaluating it.
type meaning struct {
	// digest covers the expression and all that it refers to, but not their names. Entries with one digest have one
	// value, given the sizes of the sites.
	digest string
	delta  bool // it depends on δ
}

// find returns the entry in force for a top-level key: the loop's own, or else the one that it inherits.
func (s *scope) find(name string) *entry {
	if s.loop.table != "" {
		own := loopKey(s.loop.table, name)
		if slices.ContainsFunc(append(specdoc.Twins(own), own), func(key string) bool { return s.entries[key] != nil }) {
			return s.entries[own]
		}
	}
	return s.entries[name]
}

// choice returns the word that a key is set to, or its default.
func (s *scope) choice(name string) string {
	if e := s.find(name); e != nil {
		return e.word
	}
	return s.source.keys.row(name).constant
}

func (s *scope) law() string { return s.choice("controller.law") }

// used is like find, but returns nil for a key that the loop's law and estimator have no use for.
func (s *scope) used(name string) *entry {
	if e := s.find(name); e != nil && (e.def.users.Include(s.law(), s.choice("estimator.kind")) || s.timesEvents(name)) {
		return e
	}
	return nil
}

// meaning follows an entry's names to their definitions, reads its files, and marks all of them as used.
func (s *scope) meaning(e *entry) (meaning, error) {
	if m, ok := s.meanings[e]; ok {
		return m, nil
	}
	if err := s.enter(frame{s, e}); err != nil {
		return meaning{}, err
	}
	defer s.leave()
	m, err := s.analyse(e)
	if err != nil {
		return m, s.source.wrap(e.Entry, err)
	}
	s.meanings[e], s.resolver.used[e] = m, true
	return m, nil
}

func (s *scope) analyse(e *entry) (m meaning, err error) {
	if e.node == nil {
		return meaning{digest: digestOf(e.word)}, nil
	}
	parts := []string{e.shape}
	for _, ref := range e.names {
		named, err := s.meaningOfReference(ref, e)
		if _, placed := errors.AsType[*Error](err); placed {
			return m, err
		} else if err != nil {
			return m, ref.at.Errorf("%v", err)
		}
		if named.delta && strings.HasPrefix(e.def.name, "system.") {
			return m, ref.at.Errorf("delta comes from the system, so the system cannot depend on it")
		}
		parts, m.delta = append(parts, named.digest), m.delta || named.delta
	}
	for _, ref := range e.paths {
		if err := s.source.files.read(ref.name); err != nil {
			return m, ref.at.Errorf("%w", err)
		}
		parts, s.paths[ref.name] = append(parts, s.source.files.checksum(ref.name)), true
	}
	if _, bare := e.node.Name(); bare {
		m.digest = parts[1]
	} else {
		m.digest = digestOf(parts...)
	}
	if e.reduction != "" {
		m.digest = digestOf(e.reduction, m.digest)
	}
	return m, nil
}

func (s *scope) meaningOfName(name string, user *entry) (meaning, error) {
	stem, indexed := expr.Family(name)
	if indexed {
		return s.meaningOfFamily(stem, user)
	}
	if !user.def.readsQuantities() {
		m, found, err := s.reported(name, user)
		if found {
			return m, err
		}
	}
	if user.def.form == programForm {
		if m, found, err := s.meaningInProgram(name, user); found {
			return m, err
		}
	}
	if user.def.readsQuantities() {
		m, found, err := s.meaningAmongQuantities(name, user)
		if found {
			return m, err
		}
	}
	switch name {
	case s.loop.index:
		return meaning{digest: digestOf(strconv.FormatInt(s.loop.value, 10))}, nil
	case "pi", "I", "N", "sites":
		return meaning{digest: name}, nil
	case "delta":
		if strings.HasPrefix(user.def.name, "system.") {
			return meaning{delta: true}, nil
		}
		return s.meaningOfDelta()
	}
	if e := s.entries[randomPrefix+name]; e != nil {
		return s.meaningOfRandom(e)
	}
	if s.remembered(name) != nil {
		return s.meaningOfMemory(name)
	}
	owner, e, err := s.definition(name)
	if err != nil {
		return meaning{}, err
	}
	if e == nil && name == formula.Time {
		return meaning{digest: name}, nil
	}
	if e == nil {
		return meaning{}, s.unknown(name, user)
	}
	return owner.meaning(e)
}

func (s *scope) meaningOfDelta() (meaning, error) {
	owner, err := s.loopScope("delta")
	if err != nil {
		return meaning{}, err
	}
	parts := []string{"delta", owner.choice("system.detection"), owner.choice("controller.goal")}
	for _, name := range []string{"system.L", "controller.level"} {
		if e := owner.find(name); e != nil {
			m, err := owner.meaning(e)
			if err != nil {
				return m, err
			}
			parts = append(parts, m.digest)
		}
	}
	return meaning{digest: digestOf(parts...), delta: true}, nil
}

// definition returns the entry that a name stands for, or nil, and the scope in which to evaluate it.
func (s *scope) definition(name string) (*scope, *entry, error) {
	switch name {
	case "H0":
		return s.root, s.entries["system.H0"], nil
	case "L", "F0":
		owner, err := s.loopScope(name)
		if err != nil {
			return nil, nil, err
		}
		return owner, owner.find("system." + name), nil
	}
	if e, ok := s.entries["parameters."+name]; ok {
		return s, e, nil
	}
	return s, s.entries["operators."+name], nil
}

// loopScope returns the scope of the loop that a name such as L belongs to.
func (s *scope) loopScope(name string) (*scope, error) {
	if s.loop.table != "" || s.entries["system.L"] != nil {
		return s, nil
	}
	switch tables := s.loopTables(); {
	case len(tables) == 0:
		return nil, s.source.fault(s.source.missing("system.L"), "is required, or at least one loop")
	case len(tables) == 1 && s.entries[loopKey(tables[0], "each")] == nil:
		return s.scope(loop{name: tables[0], table: tables[0]}), nil
	}
	return nil, fmt.Errorf("each loop has its own %s, so only a loop's keys can use it; name what you need under [operators] or [parameters]", name)
}

func (s *scope) unknown(name string, user *entry) error {
	names := slices.Concat(user.def.choices, expr.KnownNames())
	for _, key := range s.sortedKeys() {
		if def := s.entries[key].def; def.role == definition && def.form != eachForm && !isFilterKey(key) {
			_, defined, _ := strings.Cut(key, ".")
			names = append(names, defined)
		}
	}
	if user.def.form == programForm {
		names = slices.Concat(names, user.assigned, inputNames())
	}
	for _, key := range s.memoryKeys() {
		names = append(names, strings.TrimPrefix(key, memoryPrefix))
	}
	hint := suggest.Hint(name, names)
	switch {
	case slices.Contains(inputNames(), name):
		hint = "; only the text of controller.program can read it"
	case name == "not":
		hint = "; to negate what starts with a sign, write not(…)"
	case name == "F0":
		return errors.New("the spec gives no F0")
	case name == "i" || name == "j":
		hint = "; the imaginary unit is 1" + name + ", and an index needs a sum, prod or each"
	case expr.IsFunction(name):
		hint = "; it is a function, as in " + name + "(…)"
	case strings.EqualFold(name, "nan") || strings.HasPrefix(strings.ToLower(name), "inf") && hint == "":
		hint = "; numbers must be finite"
	}
	return fmt.Errorf("unknown name %q%s", name, hint)
}
