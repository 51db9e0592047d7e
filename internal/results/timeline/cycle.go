package timeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/output"
)

// Cycle is the first stretch of time in which all that repeats has begun, with the events that happen once.
type Cycle struct {
	// Length is 0 if the events do not come round within the run, which Entries then covers.
	Length  float64 `json:"length"`
	Entries []Entry `json:"entries"`
	// Truncated says that there is more than Entries holds.
	Truncated bool `json:"truncated,omitempty"`
}

// Entry is an event's occurrence, or a run of a loop's program.
type Entry struct {
	Time float64 `json:"time"`
	// Name is the event's or the loop's.
	Name string `json:"name"`
	// Kind is the event's, or "program".
	Kind   string `json:"kind"`
	Action string `json:"action"`
	Once   bool   `json:"once,omitempty"`
}

const (
	mostEntries = 1000
	// A program that runs more often than mostRuns in a cycle is listed only at the times of events.
	mostRuns = 8
)

// source is something that is due at some steps.
type source struct {
	Entry
	model.Timetable
}

// steps returns the first few at which it is due from low to high. What happens once is always among them.
func (s source) steps(low, high int) (steps []int) {
	if s.Once {
		return []int{s.First}
	}
	skipped := (max(low-s.First, 0) + s.Every - 1) / s.Every
	for step := s.Step(skipped); step <= high && len(steps) <= mostEntries; step += s.Every {
		steps = append(steps, step)
	}
	return steps
}

// OneCycle returns nil if the plan has no events.
func OneCycle(plan *model.Plan) *Cycle {
	if plan.Setup.Model.Events == nil {
		return nil
	}
	events, programs := eventSources(plan), programSources(plan)
	start, length := firstCycle(slices.Concat(events, programs), plan.Steps)
	end := plan.Steps
	if length > 0 {
		end = start + length - 1
	}
	var steps []int
	for _, e := range events {
		steps = append(steps, e.steps(start, end)...)
	}
	for _, p := range programs {
		runs := p.steps(start, end)
		if len(runs) <= mostRuns {
			steps = append(steps, runs...)
		}
	}
	slices.Sort(steps)
	c := &Cycle{Length: plan.StepTime(length), Entries: []Entry{}}
	for _, step := range slices.Compact(steps) {
		for _, s := range instant(events, programs, step) {
			if len(c.Entries) == mostEntries {
				c.Truncated = true
				return c
			}
			s.Time = plan.StepTime(step)
			c.Entries = append(c.Entries, s.Entry)
		}
	}
	return c
}

// eventSources leaves out those that begin after the run.
func eventSources(plan *model.Plan) (all []source) {
	for i, e := range Events(plan) {
		times := plan.Timetable(&plan.Setup.Model.Events[i])
		if times.First <= plan.Steps {
			entry := Entry{Name: e.Name, Kind: string(e.Kind), Action: Action(e), Once: e.Every == 0}
			all = append(all, source{entry, times})
		}
	}
	return all
}

func programSources(plan *model.Plan) (all []source) {
	for k, loop := range plan.Setup.Model.Loops {
		c, period := loop.Controller, plan.Loops[k].PeriodSteps
		if c.Program == nil || period > plan.Steps {
			continue
		}
		action := fmt.Sprintf("runs, every %.6g", plan.StepTime(period))
		if c.Delay > 0 {
			action += fmt.Sprintf(", and acts %.6g later", c.Delay)
		}
		entry := Entry{Name: loop.Name, Kind: "program", Action: action}
		all = append(all, source{entry, model.Timetable{First: period, Every: period}})
	}
	return all
}

// firstCycle counts in steps. Both numbers are 0 if no whole cycle fits in the run.
func firstCycle(sources []source, steps int) (start, length int) {
	for _, s := range sources {
		if s.Once {
			continue
		}
		start, length = max(start, s.First-s.Every+1), max(length, 1)
		factor := s.Every / numeric.GCD(length, s.Every)
		if factor > steps/length {
			return 0, 0
		}
		length *= factor
	}
	if start+length-1 > steps {
		return 0, 0
	}
	return start, length
}

// instant returns what is due at a step, in order: the programs come after the last measurement.
func instant(events, programs []source, step int) []source {
	idle := func(s source) bool { return !s.DueAt(step) }
	due, split := slices.DeleteFunc(slices.Clone(events), idle), 0
	for i, e := range due {
		if e.Kind == string(output.Measure) {
			split = i + 1
		}
	}
	return slices.Insert(due, split, slices.DeleteFunc(slices.Clone(programs), idle)...)
}

// Lines returns the first entries as rows of a time, a name and an action, with tabs between them.
func (c *Cycle) Lines() (lines []string) {
	const mostLines = 24
	for i, e := range c.Entries[:min(len(c.Entries), mostLines)] {
		time, name := fmt.Sprintf("t = %.6g", e.Time), e.Name
		if i > 0 && e.Time == c.Entries[i-1].Time {
			time = ""
		}
		if e.Kind == "program" {
			name = strings.TrimSpace("program " + name)
		}
		if e.Once && c.Length > 0 {
			e.Action += ", only this once"
		}
		lines = append(lines, cmp.Or(time, " ")+"\t"+name+"\t"+e.Action)
	}
	if len(c.Entries) > mostLines {
		lines = append(lines, "…")
	}
	return lines
}
