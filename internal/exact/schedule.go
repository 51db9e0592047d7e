package exact

import (
	"cmp"
	"slices"

	"github.com/qcool-project/qcool/internal/numeric"
)

// schedule holds the events of one tick.
type schedule struct {
	happenings []happening
	// kept says, by event, whether its outcome is read after the run that ends the tick.
	kept []bool
}

// happening is one occurrence of an event.
type happening struct {
	event, offset int
	// late says that it follows the controllers' acts of its instant. One that precedes them at the end of a tick
	// belongs to that tick.
	late bool
	// forgets lists the events whose outcomes nothing reads after it.
	forgets []int
}

// scheduleAt returns that of a tick.
func (a *automaton) scheduleAt(tick int) *schedule {
	start, end := tick*a.tick, (tick+1)*a.tick
	s, splits := &schedule{kept: a.keptAfter(tick)}, map[int]int{}
	for i := range a.events {
		e := &a.events[i]
		for step := e.from(start); step <= end; step = e.from(step + 1) {
			s.happenings = append(s.happenings, happening{event: i, offset: step - start})
			if a.holdsUpRun(i) {
				splits[step] = i + 1
			}
		}
	}
	for i := range s.happenings {
		h := &s.happenings[i]
		step := start + h.offset
		h.late = step == 0 || h.event >= splits[step]
		for _, other := range a.events[h.event].touches {
			if !a.willBeRead(other, step, h.event+1, h.late) {
				h.forgets = append(h.forgets, other)
			}
		}
	}
	s.happenings = slices.DeleteFunc(s.happenings, func(h happening) bool {
		return h.offset == 0 && !h.late || h.offset == a.tick && h.late
	})
	slices.SortStableFunc(s.happenings, func(x, y happening) int { return cmp.Compare(x.offset, y.offset) })
	return s
}

// keptAfter says, by event, whether its outcome is read after the run that ends a tick.
func (a *automaton) keptAfter(tick int) []bool {
	end, split, kept := (tick+1)*a.tick, 0, make([]bool, len(a.events))
	for i := range a.events {
		if a.events[i].from(end) == end && a.holdsUpRun(i) {
			split = i + 1
		}
	}
	for i := range kept {
		kept[i] = a.willBeRead(i, end, split, true)
	}
	return kept
}

// holdsUpRun reports whether an event precedes the run of its instant, with all that are written before it.
func (a *automaton) holdsUpRun(event int) bool { return a.events[event].Measure != nil || !a.gatesWait }

// willBeRead reports whether an event's outcome is read before it is next set. At the step, the events before an index
// have happened, and the programs may have run.
func (a *automaton) willBeRead(event, step, index int, ran bool) bool {
	next := func(i int) int { return a.events[i].from(step + int(numeric.Indicator(i < index))) }
	set := next(event)
	byEvent := func(reader int) bool {
		read := next(reader)
		return read < set || read == set && read != never && reader <= event
	}
	byProgram := func(period int) bool { return (step+int(numeric.Indicator(ran))+period-1)/period*period < set }
	e := &a.events[event]
	return slices.ContainsFunc(e.readers, byEvent) || slices.ContainsFunc(e.periods, byProgram)
}

// key is equal for equal schedules.
func (s *schedule) key() string {
	var numbers []float64
	for _, kept := range s.kept {
		numbers = append(numbers, numeric.Indicator(kept))
	}
	for _, h := range s.happenings {
		numbers = append(numbers, float64(h.event), float64(h.offset), numeric.Indicator(h.late))
		numbers = append(numbers, float64(len(h.forgets)))
		for _, event := range h.forgets {
			numbers = append(numbers, float64(event))
		}
	}
	return bits(numbers, nil)
}

// offsets returns those of its events.
func (s *schedule) offsets() (all []int) {
	for _, h := range s.happenings {
		all = append(all, h.offset)
	}
	return all
}
