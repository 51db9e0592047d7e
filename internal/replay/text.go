package replay

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/layout"
	"github.com/qcool-project/qcool/internal/numtable"
)

func (t *Table) readText(data []byte) error {
	table, err := numtable.Read(data)
	if err != nil {
		return err
	}
	if table.Imag != nil {
		return errComplex
	}
	if table.Names == nil && len(table.Lines) < len(table.Real) {
		return t.transpose(table)
	}
	t.names, t.columns, t.places, t.lines, t.strays = table.Names, table.Real, table.Places, table.Lines, table.Strays
	for _, label := range table.Texts[pointColumn] {
		t.points = append(t.points, layout.UnmarkText(label))
	}
	for _, name := range slices.Sorted(maps.Keys(table.Texts)) {
		if name == "" || slices.Contains(table.Names, name) {
			continue
		}
		if values := switchPositions(table.Texts[name]); values != nil {
			t.names, t.columns, t.places = append(t.names, name), append(t.columns, values), append(t.places, 0)
		} else {
			t.unread[name] = table.Texts[name][0]
		}
	}
	return nil
}

// transpose reads a table in which time runs along the rows. Labels may come before the numbers, but not among them.
func (t *Table) transpose(table *numtable.Table) error {
	for i := 1; i < len(table.Places); i++ {
		if table.Places[i] != table.Places[i-1]+1 {
			return fmt.Errorf("line %d: cell %d is not a number; a record cannot have gaps", table.Lines[0], table.Places[i-1]+1)
		}
	}
	t.columns = make([][]float64, len(table.Lines))
	for _, sample := range table.Real {
		for c, v := range sample {
			t.columns[c] = append(t.columns[c], v)
		}
	}
	return nil
}

// switchPositions reads a column of words such as True and False as 1 and 0. It returns nil if there is another word.
func switchPositions(words []string) []float64 {
	values := make([]float64, len(words))
	for i, word := range words {
		switch strings.ToLower(word) {
		case "true", "on":
			values[i] = 1
		case "false", "off":
		default:
			return nil
		}
	}
	return values
}
