package matrixfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/numtable"
	"github.com/qcool-project/qcool/internal/text"
)

func readText(data []byte, market bool, limit limits) (*Matrix, error) {
	decoded, err := text.Decode(data)
	switch {
	case err != nil:
		return nil, err
	case strings.HasPrefix(strings.ToLower(strings.TrimLeft(decoded[:min(len(decoded), 200)], "% \t\n")), "matrixmarket"):
		return readMarket(decoded, limit)
	case market:
		return nil, errors.New("line 1: a Matrix Market file starts with a line such as %%MatrixMarket matrix coordinate real general")
	}
	rows, bracketed := unbracket(decoded)
	if !bracketed { // in brackets, a pair may be a row of Python's
		rows = joinPairs(rows)
	}
	m, err := readRows(rows, limit)
	if err != nil && bracketed {
		return nil, fmt.Errorf("with each row in the brackets on a line of its own, %w", err)
	}
	return m, err
}

// readRows reads "0.5 -0.25j" as one entry where a program wrote it so, or where two entries make no matrix.
func readRows(content string, limit limits) (*Matrix, error) {
	m, err := readTable(content, limit)
	if joined, changed, sure := joinSpaced(content); changed && (sure || err != nil) {
		return readTable(joined, limit)
	}
	return m, err
}

func readTable(content string, limit limits) (*Matrix, error) {
	most := numtable.Limits{Side: limit.side, Cells: math.MaxInt32}
	t, err := numtable.Read(strings.NewReader(content), int64(len(content)), most)
	if err != nil {
		return nil, err
	}
	err = cmp.Or(refuseSummaries(t), t.CheckMarks(t.Places), firstStray(t))
	if err != nil {
		return nil, err
	}
	top, left := margins(t)
	if limit.anyShape {
		top, left, err = arrayMargins(t)
	}
	if err != nil {
		return nil, err
	}
	rows, columns := len(t.Lines)-top, len(t.Real)-left
	m, err := newMatrix(rows, columns, limit)
	if err != nil {
		return nil, fmt.Errorf("%w%s", err, shapeHint(t, rows, columns))
	}
	if m.Sparse != nil {
		return nil, tooFull(m)
	}
	if err := checkLabels(t, rows > 1 && columns > 1); err != nil {
		return nil, err
	}
	for j := range columns {
		for i := range rows {
			z := complex(t.Real[left+j][top+i], 0)
			if t.Imag[left+j] != nil {
				z += complex(0, t.Imag[left+j][top+i])
			}
			if m.Entries[i*columns+j] = z; !finite(z) {
				return nil, fmt.Errorf("line %d: the entry in row %d, column %d is empty or not finite", t.Lines[top+i], i+1, j+1)
			}
		}
	}
	return m, nil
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

// arrayMargins is margins for a matrix of any shape, which cannot vouch for a reading. Numbers that count are labels
// only beside an empty corner. Without one it refuses those that look like labels, among entries that are not whole.
func arrayMargins(t *numtable.Table) (top, left int, err error) {
	top, left = margins(t)
	rows, columns := len(t.Lines), len(t.Real)
	if top+left == 2 || t.Names != nil && t.Names[0] == "" {
		return top, left, nil
	}
	fractional := func(column []float64) bool {
		return slices.ContainsFunc(column, func(x float64) bool { return x != math.Trunc(x) })
	}
	// [0 1; -ω² -γ] is a common matrix, and as a table with labels it would hold only two numbers.
	if rows < 2 || columns < 2 || rows*columns == 4 || t.Names != nil || !slices.ContainsFunc(t.Real, fractional) {
		return 0, 0, nil
	}
	heading := func(j int) float64 { return t.Real[j][0] }
	const advice = "remove them if they are, or else put a line of names above the columns"
	switch {
	case top == 1, heading(0) == 0 && counts(columns, heading):
		return 0, 0, fmt.Errorf("line %d: the numbers count up, and may be labels; %s", t.Lines[0], advice)
	case left == 1, t.Real[0][0] == 0 && counts(rows, func(i int) float64 { return t.Real[0][i] }):
		return 0, 0, fmt.Errorf("the numbers in the first column count up, and may be labels; %s", advice)
	}
	return 0, 0, nil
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
