package page

import (
	"slices"
	"strings"
)

// Table is one section of the page.
type Table struct {
	ID, Heading, Note string
	Columns           []Column
	Rows              [][]string
}

// Column has a Kind that sets its look: "label", "list", "word", "number", "status" or "prose".
type Column struct{ Name, Kind string }

// NewTable takes its columns as NAME or NAME:KIND, where the default kind is "number".
func NewTable(id, heading string, columns ...string) Table {
	t := Table{ID: id, Heading: heading}
	for _, c := range columns {
		name, kind, found := strings.Cut(c, ":")
		if !found {
			kind = "number"
		}
		t.Columns = append(t.Columns, Column{name, kind})
	}
	return t
}

// Trimmed returns the table without the columns that are empty.
func (t Table) Trimmed() Table {
	for i := len(t.Columns) - 1; i >= 0; i-- {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[i] != "" }) {
			continue
		}
		t.Columns = slices.Delete(t.Columns, i, i+1)
		for j, row := range t.Rows {
			t.Rows[j] = slices.Delete(row, i, i+1)
		}
	}
	return t
}
