package spec

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

const (
	programKey   = model.ProgramKey
	memoryPrefix = "controller.memory."
	memoryKey    = memoryPrefix + "NAME"
)

// memoryKeys returns the top-level keys of the names in the loop's memory: its own and those that it inherits, sorted.
func (s *scope) memoryKeys() []string {
	var keys []string
	for _, key := range s.sortedKeys() {
		if table, rest, own := cutLoop(key); own && table == s.loop.table {
			key = rest
		}
		if name, ok := strings.CutPrefix(key, memoryPrefix); ok && s.remembered(name) != nil {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// remembered returns the entry that declares a name in the loop's memory, or nil.
func (s *scope) remembered(name string) *entry {
	if s.loop.table == "" && s.entries["system.L"] == nil {
		return nil // outside all loops
	}
	return s.used(memoryPrefix + name)
}

// meaningOfMemory covers the loop, whose variable it is, and the start, on which δ may depend.
func (s *scope) meaningOfMemory(name string) (meaning, error) {
	m, err := s.actual().meaning(s.remembered(name))
	m.digest = digestOf(program.Applied(name, s.loop.name), m.digest)
	return m, err
}

// memory starts a program with the loop's memory.
func (s *scope) memory(period float64) (*program.Builder, error) {
	b := program.NewBuilder(period)
	for _, key := range s.memoryKeys() {
		e := s.used(key)
		v, err := s.actual().value(e)
		if err != nil {
			return nil, err
		}
		if count := len(b.Memory) + v.Shape().Size(); count > program.MaxStored {
			return nil, s.source.fault(e.Entry, "the memory holds %d numbers, and the limit is %d",
				count, program.MaxStored)
		}
		start, err := v.Reals()
		if err != nil {
			return nil, s.source.wrap(e.Entry, err)
		}
		b.RememberArray(strings.TrimPrefix(key, memoryPrefix), v.Shape(), start)
	}
	for _, cell := range b.Memory {
		s.nominal[program.Applied(cell.Name, s.loop.name)] = cell.Start
	}
	return b, nil
}

// memoryValue returns a name in the loop's memory as variables. A function names them, given the names that
// [program.Applied] has for them.
func (s *scope) memoryValue(name string, variable func(applied string) string) (expr.Value, error) {
	e := s.remembered(name)
	key := variable(program.Applied(name, s.loop.name)) // which no digest is
	if v, known := s.values[key]; known {
		return v, nil
	}
	start, err := s.actual().value(e)
	if err != nil {
		return start, err
	}
	shape := start.Shape()
	entries := make([]*formula.Expr, shape.Size())
	for i := range entries {
		entries[i] = formula.Var(variable(program.Applied(name+shape.Index(i), s.loop.name)))
	}
	s.values[key] = expr.Shaped(shape, entries)
	return s.values[key], nil
}

func asItActs(applied string) string { return applied }

// keeperOf returns the loop that keeps memory.NAME or memory.NAME.LOOP, or nil, and the name.
func (s *scope) keeperOf(variable string) (*scope, string) {
	if !program.IsApplied(variable) {
		return nil, ""
	}
	name, _, _ := strings.Cut(strings.TrimPrefix(variable, "memory."), ".")
	for _, owner := range s.loopScopes() {
		if program.Applied(name, owner.loop.name) == variable && owner.remembered(name) != nil {
			return owner, name
		}
	}
	return nil, ""
}

// saveNamedMemory saves the entries of large arrays in memory that the analysis names. Claims and the objective
// cannot ask for any, since they are no part of the hash.
func saveNamedMemory(s *model.Setup) {
	names := slices.Clone(s.Output.Spectra)
	for _, pair := range s.Output.Correlations {
		names = append(names, pair[:]...)
	}
	for _, shot := range s.Output.PerShot {
		names = append(names, model.QuantitiesIn(shot.Formula)...)
	}
	for _, d := range s.Output.Derived {
		names = append(names, d.Inputs()...)
	}
	slices.Sort(names)
	for _, l := range s.Model.Loops {
		if l.Controller.Program == nil {
			continue
		}
		for i := range l.Controller.Program.Memory {
			cell := &l.Controller.Program.Memory[i]
			_, named := slices.BinarySearch(names, program.Applied(cell.Name, l.Name))
			cell.Unsaved = cell.Unsaved && !named
		}
	}
}

// owner says in words what a name already stands for within the loop, or returns "".
func (s *scope) owner(name string) string {
	switch {
	case s.entries["parameters."+name] != nil:
		return "a parameter"
	case s.entries["operators."+name] != nil:
		return "an operator"
	case s.entries[randomPrefix+name] != nil:
		return "a random number"
	case name == s.loop.index:
		return "the loop's index"
	case slices.Contains(expr.KnownNames(), name) || slices.Contains(inputNames(), name):
		return "a known value"
	}
	return ""
}

func inputNames() []string { return []string{formula.Time, "period", "current", "clicks"} }

// checkMemory refuses a name in memory that stands for something else.
func (s *scope) checkMemory() error {
	keys := s.memoryKeys()
	for i, key := range keys {
		name, e := strings.TrimPrefix(key, memoryPrefix), s.used(key).Entry
		switch owner := s.owner(name); {
		case i == program.MaxMemory:
			return s.source.fault(e, "the memory has %d names, and the limit is %d", len(keys), program.MaxMemory)
		case owner != "":
			return s.source.fault(e, "%s is %s; choose another name", name, owner)
		case expr.IsOutput(name):
			return s.source.fault(e, "%s is an output of the program, which starts at 0; choose another name", name)
		}
	}
	return nil
}

// meaningInProgram gives the names that only a program has. It returns false for any other.
func (s *scope) meaningInProgram(name string, e *entry) (meaning, bool, error) {
	assigned := slices.Contains(e.assigned, name)
	switch owner := s.owner(name); {
	case assigned && owner != "":
		return meaning{}, true, fmt.Errorf("%s is %s, so a program cannot set it; choose another name", name, owner)
	case assigned && s.remembered(name) == nil:
		return meaning{digest: digestOf("local", name)}, true, nil
	}
	_, found, err := s.input(name)
	return meaning{digest: digestOf("input", name)}, found && name != formula.Time, err
}

// input returns the variable for current, clicks or either with a loop's name, and nil for period and t. It returns false
// for any other name, and for one that the spec has given a meaning of its own.
func (s *scope) input(name string) (*formula.Expr, bool, error) {
	record, loopName, named := strings.Cut(name, ".")
	switch {
	case model.IsOutcome(name):
		return nil, false, nil
	case named && record != "current" && record != "clicks":
		return nil, true, fmt.Errorf("unknown name %q; only current and clicks take a loop's name and outcome an "+
			"event's, and memory is read by its plain names", name)
	case !named && (!slices.Contains(inputNames(), name) || s.owner(name) != "a known value"):
		return nil, false, nil
	case record != "current" && record != "clicks":
		return nil, true, nil
	}
	source, err := s, error(nil)
	if named {
		source, err = s.loopNamed(loopName)
	}
	switch {
	case err != nil:
		return nil, true, err
	case record == "current":
		return formula.Var(program.Current(source.loop.name)), true, nil
	case model.Detection(source.choice("system.detection")) != model.Counting:
		return nil, true, errors.New("a homodyne detector has no clicks; read its current, or set the detection to \"counting\"")
	}
	return formula.Var(program.Clicks(source.loop.name)), true, nil
}

func (s *scope) loopNamed(name string) (*scope, error) {
	var names []string
	for _, other := range s.loopScopes() {
		if names = append(names, other.loop.name); other.loop.name == name {
			return other, nil
		}
	}
	if s.loop.table == "" {
		return nil, errors.New("the only loop has no name, so its record needs none")
	}
	return nil, fmt.Errorf("there is no loop %q%s", name, cmp.Or(suggest.Hint(name, names), "; the loops are "+sample(names)))
}

// programScope adds a program's inputs to its loop's scope.
type programScope struct {
	*scope
	period float64
}

func (s programScope) Lookup(name string) (expr.Value, error) {
	switch variable, found, err := s.input(name); {
	case err != nil:
		return expr.Value{}, err
	case variable != nil:
		return expr.Formula(variable), nil
	case found && name == "period":
		return expr.Scalar(complex(s.period, 0)), nil
	}
	return s.scope.Lookup(name)
}

func putProgram(in *reader, e *entry, l *model.Loop) {
	period := in.number(in.used("controller.period"))
	if in.err != nil || period == 0 {
		return // the law asks for it
	}
	_, err := in.meaning(e)
	in.keep(e, err)
	b, err := in.memory(period)
	if in.keep(e, err); in.err != nil {
		return
	}
	l.Controller.Program, err = expr.EvalProgram(e.node, programScope{in.scope, period}, b)
	if in.filter() != nil && e.node.FailsInExpect(err) {
		err = blameFilter(in.source.wrap(e.Entry, err))
	}
	if in.keep(e, err); e.Origin != "" {
		for i := range b.Lines {
			b.Lines[i].Number = 0
		}
	}
}
