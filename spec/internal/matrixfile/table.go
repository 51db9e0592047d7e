package matrixfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/numtable"
	"github.com/qcool-project/qcool/internal/text"
)

func readText(data []byte, market bool, limit int) (*Matrix, error) {
	decoded, err := text.Decode(data)
	switch {
	case err != nil:
		return nil, err
	case strings.HasPrefix(strings.ToLower(strings.TrimLeft(decoded[:min(len(decoded), 200)], "% \t\n")), "matrixmarket"):
		return readMarket(decoded, limit)
	case market:
		return nil, errors.New("line 1: a Matrix Market file starts with a line such as %%MatrixMarket matrix coordinate real general")
	}
	t, err := numtable.Parse(decoded, limit)
	if err != nil {
		return nil, err
	}
	return fromTable(t, limit)
}

func fromTable(t *numtable.Table, limit int) (*Matrix, error) {
	top, left := margins(t)
	if err := firstStray(t, left); err != nil {
		return nil, err
	}
	rows, columns := len(t.Lines)-top, len(t.Real)-left
	m, err := newMatrix(rows, columns, limit)
	if err != nil {
		return nil, fmt.Errorf("%w%s", err, shapeHint(t, rows, columns))
	}
	if rows != columns && len(t.Texts) > 1 {
		return nil, errors.New("the table has several columns of text, so it is not clear what the ket is")
	}
	if err := checkLabels(t); err != nil {
		return nil, err
	}
	for j := range columns {
		for i := range rows {
			z := complex(t.Real[left+j][top+i], 0)
			if t.Imag != nil {
				z += complex(0, t.Imag[left+j][top+i])
			}
			if m.Entries[i*columns+j] = z; !finite(z) {
				return nil, fmt.Errorf("line %d: the entry in row %d, column %d is empty or not finite", t.Lines[top+i], i+1, j+1)
			}
		}
	}
	return m, nil
}

// checkLabels refuses rows and columns that have the same labels in different orders, since either could be the basis.
func checkLabels(t *numtable.Table) error {
	sorted := func(labels []string) []string { return slices.Sorted(slices.Values(labels)) }
	for _, labels := range t.Texts {
		if !slices.Equal(labels, t.Names) && slices.Equal(sorted(labels), sorted(t.Names)) {
			return fmt.Errorf("the rows are labelled %s, but the columns %s; put both in one order",
				text.Clip(strings.Join(labels, ", ")), text.Clip(strings.Join(t.Names, ", ")))
		}
	}
	return nil
}

// firstStray refuses text among the numbers, to the right of the labels.
func firstStray(t *numtable.Table, left int) error {
	first := numtable.Cell{Row: len(t.Lines)}
	for at := range t.Strays {
		if at.Column >= left && (at.Row < first.Row || at.Row == first.Row && at.Column < first.Column) {
			first = at
		}
	}
	if first.Row == len(t.Lines) {
		return nil
	}
	return fmt.Errorf("line %d: %q is not a number such as 1.5 or 1+2i; start a comment with #", t.Lines[first.Row], text.Clip(t.Strays[first]))
}

// counts reports whether some numbers count up from 0 or from 1, as labels do.
func counts(n int, at func(i int) float64) bool {
	for i := range n {
		if at(i) != at(0)+float64(i) {
			return false
		}
	}
	return n >= 2 && (at(0) == 0 || at(0) == 1)
}

// margins returns how many rows at the top and columns at the left are numbered labels, such as pandas and R write.
// They are taken for labels only below an empty corner, or where the table has no other reading as a matrix.
func margins(t *numtable.Table) (top, left int) {
	rows, columns := len(t.Lines), len(t.Real)
	if columns == 0 {
		return 0, 0
	}
	numberedRows := counts(rows, func(i int) float64 { return t.Real[0][i] })
	switch {
	case rows == columns && rows > 2 && t.Strays == nil && labelledAlike(t):
		return 1, 1
	case t.Names != nil && t.Names[0] == "" && numberedRows && columns > 1:
		return 0, 1
	case columns == rows+1 && numberedRows:
		return 0, 1
	case rows == columns+1 && t.Names == nil && counts(columns, func(j int) float64 { return t.Real[j][0] }):
		return 1, 0
	}
	return 0, 0
}

// labelledAlike reports whether the corner is empty, and both the top row and the first column count, or are rising
// bits as in 00, 01, 11. Agreeing is not enough: they do in any real symmetric matrix that has lost its first entry.
func labelledAlike(t *numtable.Table) bool {
	labels, binary := t.Real[0][1:], true
	for i, label := range labels {
		if label != t.Real[i+1][0] {
			return false
		}
		binary = binary && strings.Trim(strconv.FormatFloat(label, 'f', -1, 64), "01") == "" && (i == 0 || label > labels[i-1])
	}
	return math.IsNaN(t.Real[0][0]) && (binary || counts(len(labels), func(i int) float64 { return labels[i] }))
}

func shapeHint(t *numtable.Table, rows, columns int) string {
	switch {
	case t.Texts != nil && columns < rows:
		return "; a column that holds text was left out"
	case columns == 2*rows:
		return "; write a complex entry as one cell, such as 1+2i, and with decimal commas separate cells by semicolons"
	case columns == 2:
		return "; write a complex amplitude as one cell, such as 1+2i, and decimals with a point"
	case columns == 3:
		return "; save a list of (row, column, value) as Matrix Market"
	}
	return ""
}
