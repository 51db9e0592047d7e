package arrayfile

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/text"
)

// archive is a .npz file: a zip archive of .npy files.
type archive struct {
	file    *io.SectionReader
	names   []string
	members []*zip.File
	limit   int64
}

func openNPZ(file *io.SectionReader, name string, limit int64) (*Array, error) {
	contents, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member is written to a path
		return nil, fmt.Errorf("the zip archive is damaged or cut short: %w", err)
	}
	a := &archive{file: file, limit: limit}
	for _, member := range contents.File {
		if name, ok := strings.CutSuffix(member.Name, ".npy"); ok && !strings.HasPrefix(name, "__MACOSX/") {
			a.names, a.members = append(a.names, name), append(a.members, member)
		}
	}
	switch sparse := a.has("format") && a.has("shape") && a.has("data") && (a.has("indptr") || a.has("row") || a.has("coords") || a.has("offsets")); {
	case len(a.names) == 0:
		return nil, errors.New("this is a zip archive with no .npy file in it; if it is a spreadsheet, save the sheet as CSV")
	case sparse && name != "":
		return nil, errNoNames
	case sparse:
		return a.openSparse()
	}
	return a.open(name)
}

func (a *archive) has(name string) bool { return slices.Contains(a.names, name) }

func (a *archive) member(name string) (stream, error) {
	at, err := choose(a.names, name)
	if err != nil {
		return stream{}, err
	}
	member := a.members[at]
	if size := float64(member.UncompressedSize64); size > float64(a.limit) {
		return stream{}, tooLarge(fmt.Sprintf("the array %q", text.Clip(a.names[at])), size, a.limit)
	}
	s := stream{size: int64(member.UncompressedSize64), open: func() (io.Reader, error) { return member.Open() }}
	if offset, err := member.DataOffset(); err == nil && member.Method == zip.Store {
		s.plain = io.NewSectionReader(a.file, offset, s.size)
	}
	return s, nil
}

func (a *archive) open(name string) (*Array, error) {
	s, err := a.member(name)
	if err != nil {
		return nil, err
	}
	return openNPY(s)
}

// values returns all of one of the arrays that make up a sparse matrix.
func (a *archive) values(name string) ([]complex128, error) {
	array, err := a.open(name)
	if err != nil {
		return nil, err
	}
	if size := product(array.Shape) * entryBytes; size > float64(a.limit) {
		return nil, tooLarge("the sparse matrix", size, a.limit)
	}
	return array.dense.flat(array.Shape)
}

func (a *archive) indices(name string) ([]int, error) {
	values, err := a.values(name)
	if err != nil {
		return nil, err
	}
	return wholeNumbers(values)
}

// sparseFormat reads three letters, which may be stored as bytes or as UTF-32.
func (a *archive) sparseFormat() (string, error) {
	s, err := a.member("format")
	if err != nil {
		return "", err
	}
	_, c, err := readDictionary(s)
	if err != nil {
		return "", err
	}
	word := make([]byte, min(s.size-c.at, 64))
	if err := c.read(word); err != nil {
		return "", err
	}
	return strings.ReplaceAll(string(word), "\x00", ""), c.finish()
}

// openSparse reads what scipy.sparse.save_npz writes.
func (a *archive) openSparse() (*Array, error) {
	format, err := a.sparseFormat()
	if err != nil {
		return nil, err
	}
	shape, err := a.indices("shape")
	if err != nil {
		return nil, err
	}
	data, err := a.open("data")
	switch {
	case err != nil:
		return nil, err
	case len(shape) == 0 || slices.Min(shape) < 0:
		return nil, errSparse
	}
	m := &Array{Shape: shape, Complex: data.Complex, boolean: data.dense.parts[0].kind == 'b'}
	m.entries = func() ([]entry, error) {
		values, err := a.values("data")
		if err != nil {
			return nil, err
		}
		switch format {
		case "csr", "csc", "bsr":
			return a.compressed(m, format, values, data.Shape)
		case "coo":
			return a.coordinates(len(shape), values)
		case "dia":
			return a.diagonals(m, values, data.Shape)
		}
		return nil, fmt.Errorf("the sparse format %q is not csr, csc, coo, dia or bsr", format)
	}
	return m, nil
}

func (a *archive) compressed(m *Array, format string, values []complex128, dataShape []int) ([]entry, error) {
	starts, err := a.indices("indptr")
	if err != nil {
		return nil, err
	}
	indices, err := a.indices("indices")
	switch rows, columns := m.Sides(); {
	case err != nil:
		return nil, err
	case format == "csc" || len(m.Shape) == 1:
		return compressedColumns(columns, starts, indices, values)
	case format == "csr":
		return compressedRows(rows, starts, indices, values, 1, 1)
	case len(dataShape) != 3 || dataShape[1] == 0 || dataShape[2] == 0 || rows%dataShape[1] != 0 || columns%dataShape[2] != 0:
		return nil, errSparse
	default:
		return compressedRows(rows/dataShape[1], starts, indices, values, dataShape[1], dataShape[2])
	}
}

func (a *archive) coordinates(axes int, values []complex128) ([]entry, error) {
	names := []string{"row", "col"}
	if a.has("coords") {
		names = []string{"coords"}
	}
	var places []int // every row, and then every column
	for _, name := range names {
		indices, err := a.indices(name)
		if err != nil {
			return nil, err
		}
		if len(indices)*len(names) != axes*len(values) {
			return nil, errSparse
		}
		places = append(places, indices...)
	}
	entries := make([]entry, len(values))
	for i, z := range values {
		if entries[i] = (entry{row: places[i], value: z}); axes == 2 {
			entries[i].column = places[len(values)+i]
		}
	}
	return entries, nil
}

// diagonals reads rows of values that are aligned by column. Those that fall outside the matrix are padding.
func (a *archive) diagonals(m *Array, values []complex128, dataShape []int) ([]entry, error) {
	offsets, err := a.indices("offsets")
	if err != nil {
		return nil, err
	}
	if len(dataShape) != 2 || dataShape[0] != len(offsets) {
		return nil, errSparse
	}
	var entries []entry
	rows, columns := m.Sides()
	for at, z := range values {
		j := at % dataShape[1]
		if i := j - offsets[at/dataShape[1]]; i >= 0 && i < rows && j < columns {
			entries = append(entries, entry{i, j, z})
		}
	}
	return entries, nil
}
