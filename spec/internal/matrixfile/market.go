package matrixfile

import (
	"errors"
	"fmt"
	"iter"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/text"
)

// market reads the Matrix Market exchange format.
type market struct {
	next       func() (string, bool)
	line       int
	coordinate bool
	parts      int // numbers in a value: none for a pattern, two for a complex one
	symmetry   string
	m          *Matrix
	side       map[bool]bool // whether entries have been seen below the diagonal, and above it
}

func readMarket(content string, limit limits) (*Matrix, error) {
	next, stop := iter.Pull(strings.Lines(content))
	defer stop()
	r := &market{next: next, side: map[bool]bool{}}
	if err := r.read(limit); err != nil {
		return nil, fmt.Errorf("line %d: %w", r.line, err)
	}
	return r.m, nil
}

// fields returns the next line that is not empty or, after the banner, a comment. It returns nil at the end.
func (r *market) fields() []string {
	for line, ok := r.next(); ok; line, ok = r.next() {
		r.line++
		if r.symmetry != "" {
			line, _, _ = strings.Cut(line, "%")
		}
		if fields := strings.Fields(strings.Map(text.Plain, line)); len(fields) > 0 {
			return fields
		}
	}
	return nil
}

func (r *market) read(limit limits) error {
	if err := r.readBanner(); err != nil {
		return err
	}
	sizes, err := r.readSizes()
	if err != nil {
		return err
	}
	if r.m, err = newMatrix(sizes[0], sizes[1], limit); err != nil {
		return err
	}
	if r.symmetry != "general" && sizes[0] != sizes[1] {
		return fmt.Errorf("a %s matrix must be square", r.symmetry)
	}
	if r.coordinate {
		err = r.readCoordinates(sizes[2])
	} else {
		err = r.readArray()
	}
	if err == nil && r.fields() != nil {
		err = errors.New("there are more entries than the line of sizes says")
	}
	return err
}

func (r *market) readBanner() error {
	words := strings.Fields(strings.ToLower(strings.TrimLeft(strings.Join(r.fields(), " "), "% ")))
	if len(words) != 5 || words[1] != "matrix" {
		return errors.New("expected a first line such as %%MatrixMarket matrix coordinate real general")
	}
	parts, ok := map[string]int{"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}[words[3]]
	r.coordinate, r.parts, r.symmetry = words[2] == "coordinate", parts, words[4]
	switch {
	case !r.coordinate && words[2] != "array":
		return fmt.Errorf("the layout %q is neither coordinate nor array", text.Clip(words[2]))
	case !ok || parts == 0 && !r.coordinate:
		return fmt.Errorf("the field %q is not real, integer or complex", text.Clip(words[3]))
	case !slices.Contains([]string{"general", "symmetric", "hermitian", "skew-symmetric"}, r.symmetry):
		return fmt.Errorf("the symmetry %q is not general, symmetric, hermitian or skew-symmetric", text.Clip(r.symmetry))
	}
	return nil
}

func (r *market) readSizes() ([]int, error) {
	want, fields := []string{"rows", "columns", "entries"}, r.fields()
	if !r.coordinate {
		want = want[:2]
	}
	sizes, ok := wholeNumbers(fields)
	if !ok || len(sizes) != len(want) {
		return nil, fmt.Errorf("expected the numbers of %s, found %q", strings.Join(want, ", "), text.Clip(strings.Join(fields, " ")))
	}
	return sizes, nil
}

func wholeNumbers(fields []string) ([]int, bool) {
	var numbers []int
	for _, field := range fields {
		n, err := strconv.Atoi(field)
		if err != nil || n < 0 {
			return nil, false
		}
		numbers = append(numbers, n)
	}
	return numbers, true
}

// entry reads a line with some indices and a value.
func (r *market) entry(indices int) ([]int, complex128, error) {
	fields := r.fields()
	if fields == nil {
		return nil, 0, errors.New("the file ends before all the entries that the line of sizes promises")
	}
	if len(fields) != indices+r.parts {
		return nil, 0, fmt.Errorf("expected %d numbers, found %d", indices+r.parts, len(fields))
	}
	at, ok := wholeNumbers(fields[:indices])
	if !ok {
		return nil, 0, errors.New("the row and the column must be whole numbers")
	}
	parts := [2]float64{1, 0}
	for k, field := range fields[indices:] {
		x, err := strconv.ParseFloat(strings.Replace(strings.ToLower(field), "d", "e", 1), 64)
		if err != nil || !finite(complex(x, 0)) {
			return nil, 0, fmt.Errorf("%q is not a finite number with a decimal point", text.Clip(field))
		}
		parts[k] = x
	}
	return at, complex(parts[0], parts[1]), nil
}

func (r *market) readCoordinates(count int) error {
	for range count {
		at, z, err := r.entry(2)
		if err != nil {
			return err
		}
		i, j := at[0]-1, at[1]-1
		if i < 0 || j < 0 || i >= r.m.Rows || j >= r.m.Columns {
			return fmt.Errorf("row %d, column %d is outside the %d×%d matrix; both count from 1", at[0], at[1], r.m.Rows, r.m.Columns)
		}
		if i != j && r.symmetry != "general" {
			if r.side[i > j] = true; len(r.side) == 2 {
				return fmt.Errorf("a %s file lists one triangle, but this has entries in both; if it lists every entry, call it general", r.symmetry)
			}
		}
		if err := r.add(i, j, z); err != nil {
			return err
		}
	}
	return nil
}

// readArray reads column by column, and of a matrix with a symmetry only the lower triangle.
func (r *market) readArray() error {
	if r.m.Sparse != nil {
		return tooFull(r.m)
	}
	for j := range r.m.Columns {
		first := map[string]int{"symmetric": j, "hermitian": j, "skew-symmetric": j + 1}[r.symmetry]
		for i := first; i < r.m.Rows; i++ {
			_, z, err := r.entry(0)
			if err == nil {
				err = r.add(i, j, z)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// add sums entries that are listed twice, as SciPy and MATLAB do.
func (r *market) add(i, j int, z complex128) error {
	if !finite(r.m.add(i, j, z)) {
		return errors.New("the entry is not finite")
	}
	switch {
	case i == j:
	case r.symmetry == "symmetric":
		r.m.add(j, i, z)
	case r.symmetry == "hermitian":
		r.m.add(j, i, cmplx.Conj(z))
	case r.symmetry == "skew-symmetric":
		r.m.add(j, i, -z)
	}
	return nil
}
