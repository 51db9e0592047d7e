package numtable

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/text"
)

// Octave's save writes text by default, and describes each variable in comments. Only a full matrix and a scalar are
// written as tables. The numbers of a diagonal or sparse matrix, a range or an array of integers are not its rows.

// ErrOctave ends each error about a file in Octave's text format.
var ErrOctave = errors.New("in Octave, save it with the option -v7, as in save -v7 FILE.mat")

// octaveVariable is what the comments above a variable say.
type octaveVariable struct {
	name, kind    string
	rows, columns int
	// flat says that the entries stand in one column, whatever the shape.
	flat bool
}

// octaveVariables returns the first two variables of a file in Octave's text format, and none for any other file.
func octaveVariables(content *source) []octaveVariable {
	kinds := regexp.MustCompile(`^(global )?((sparse|float|complex|bool|diagonal|permutation|u?int\d+|scalar) )*` +
		`(matrix|scalar|bool|(double_)?range|struct|cell|(null_)?(sq_)?string|null_matrix|function handle)$`)
	var variables []octaveVariable
	var name string
	for l := range content.lines() {
		if len(variables) == 2 || len(variables) == 0 && !l.comment {
			break
		}
		if !l.comment {
			continue
		}
		key, value, _ := strings.Cut(trim(l.text), ": ")
		switch {
		case key == "name":
			name = value
		case key == "type" && name != "" && kinds.MatchString(value):
			kind := strings.TrimPrefix(value, "global ")
			variables = append(variables, octaveVariable{name: text.Clip(name), kind: kind, rows: 1, columns: 1})
		case len(variables) == 1:
			variables[0].describe(key, value)
		}
	}
	return variables
}

func (v *octaveVariable) describe(key, value string) {
	size, _ := strconv.Atoi(value) // No table has the size 0.
	switch key {
	case "rows":
		v.rows = size
	case "columns":
		v.columns = size
	case "ndims":
		v.flat = true
	}
}

func (v *octaveVariable) isTable() bool {
	tables := regexp.MustCompile(`^((float )?(complex )?(matrix|scalar)|u?int\d+ scalar|bool( matrix)?)$`)
	return tables.MatchString(v.kind) && !v.flat
}

// scanOctave reads a file's only variable with scan, if it is written as a table.
func scanOctave(variables []octaveVariable, scan func() (*Table, error)) (*Table, error) {
	v := variables[0]
	if !v.isTable() {
		return nil, fmt.Errorf("%q is of the type %q, which Octave's text format does not write as a table; %w",
			v.name, v.kind, ErrOctave)
	}
	if len(variables) > 1 {
		return nil, fmt.Errorf("the file holds several variables in Octave's text format, such as %q and %q; %w",
			v.name, variables[1].name, ErrOctave)
	}
	t, err := scan()
	if err != nil {
		return nil, fmt.Errorf("%w; %w", err, ErrOctave)
	}
	if t.Rows != v.rows || len(t.Places) != v.columns {
		return nil, fmt.Errorf("the comments say that %q is %d×%d, but %d rows of %d numbers follow; %w",
			v.name, v.rows, v.columns, t.Rows, len(t.Places), ErrOctave)
	}
	// No line of it is a header.
	t.Names, t.Counts, t.MaybeHeader = nil, false, false
	return t, nil
}
