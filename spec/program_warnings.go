package spec

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/text/suggest"
)

// programNames finds the names that look misspelt: those in memory that no program sets, and those that a program sets
// to no purpose. A name that serves in one loop at one point is cleared for all.
type programNames struct {
	suspects []suspect
	// cleared has an entry for each name that has been met.
	cleared map[programName]bool
}

// programName is a key of the memory with no program, or a name within a program.
type programName struct {
	program *entry
	name    string
}

type suspect struct {
	programName
	at    specdoc.Entry
	cause string
}

// note looks at one loop of one point.
func (p *programNames) note(s *scope) {
	program := s.used(programKey)
	if program == nil {
		return
	}
	var memory []string
	for _, key := range s.memoryKeys() {
		name := strings.TrimPrefix(key, memoryPrefix)
		memory = append(memory, name)
		p.noteMemory(name, s.used(key), program)
	}
	for _, key := range s.sortedKeys() {
		for _, prefix := range []string{memoryPrefix, loopKey(s.loop.table, memoryPrefix)} {
			table, ranged := cutRange(key)
			name, ofMemory := strings.CutPrefix(ranged, prefix)
			if table != "" && ofMemory {
				p.noteMemory(name, s.entries[key], program)
			}
		}
	}
	for _, line := range program.unread {
		at := program.Entry
		if at.Origin == "" {
			at.Line = line.Line
		}
		p.meet(programName{program, line.Name}, at, slices.Contains(memory, line.Name), func() string {
			hint := suggest.Hint(line.Name, slices.Concat(memory, []string{"f", "kick"}))
			return line.Name + " is set, but no later line reads it and it is not in memory" + hint
		})
	}
}

func (p *programNames) noteMemory(name string, declaration, program *entry) {
	set := slices.Contains(program.assigned, name)
	p.meet(programName{name: declaration.Key}, declaration.Entry, set, func() string {
		return "no program sets " + name + ", so it keeps its first value" + suggest.Hint(name, program.assigned)
	})
}

func (p *programNames) meet(name programName, at specdoc.Entry, serves bool, cause func() string) {
	cleared, met := p.cleared[name]
	if !met && !serves {
		p.suspects = append(p.suspects, suspect{name, at, cause()})
	}
	p.cleared[name] = cleared || serves
}

func (p *programNames) warnings(s *source) (warnings []string) {
	for _, suspect := range p.suspects {
		if !p.cleared[suspect.programName] {
			warnings = append(warnings, s.fault(suspect.at, "%s", suspect.cause).Error())
		}
	}
	return warnings
}
