package main

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/qcool-project/qcool/internal/results/timeline"
	"github.com/qcool-project/qcool/output"
)

// writeEvents lists the first events by name. Where points differ, it shows what most of them do and counts those.
func writeEvents(w io.Writer, points []output.Point) error {
	const mostEvents = 12
	var names []string
	rows := map[string][]string{}
	for _, p := range points {
		for _, e := range p.Events {
			if e.When == timeline.Never {
				continue
			}
			if rows[e.Name] == nil {
				names = append(names, e.Name)
			}
			rows[e.Name] = append(rows[e.Name], timeline.Times(e)+"\t"+timeline.Action(e))
		}
	}
	if names == nil {
		return nil
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nevent\tdue\taction\tpoints")
	for _, name := range names[:min(len(names), mostEvents)] {
		row, count := commonest(rows[name])
		fmt.Fprintf(table, "%s\t%s\t%d of %d\n", name, row, count, len(points))
	}
	if len(names) > mostEvents {
		fmt.Fprintf(table, "and %d more events\n", len(names)-mostEvents)
	}
	return table.Flush()
}

// commonest returns the first of the texts that occur most often.
func commonest(texts []string) (text string, count int) {
	counts := map[string]int{}
	for _, each := range texts {
		counts[each]++
	}
	text = slices.MaxFunc(texts, func(a, b string) int { return counts[a] - counts[b] })
	return text, counts[text]
}
