package main

import (
	"fmt"
	"strings"
	"text/tabwriter"
)

// timelineText shows one cycle of a point's events. Its columns are set apart from those of the table round it.
func (p checkedPoint) timelineText() string {
	if p.Cycle == nil {
		return ""
	}
	heading := "through the whole run"
	if p.Cycle.Length > 0 {
		heading = fmt.Sprintf("in a cycle of %.6g", p.Cycle.Length)
	}
	if p.ExactStep {
		heading += "; the motion between them is exact at any dt"
	}
	var rows strings.Builder
	table := tabwriter.NewWriter(&rows, 0, 0, 2, ' ', 0)
	for _, line := range p.Cycle.Lines() {
		fmt.Fprintln(table, line)
	}
	_ = table.Flush() // A strings.Builder does not fail.
	text := "  events\t" + heading + "\n"
	for line := range strings.Lines(rows.String()) {
		text += "\t" + line
	}
	return text
}
