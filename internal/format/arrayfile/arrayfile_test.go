package arrayfile

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/format/npy"
)

const limit = 1 << 20

func matrix(kind string) [][]complex128 {
	if kind == "vector" {
		return [][]complex128{{0.5}, {0}, {-2}}
	}
	m := [][]complex128{{1, 0, -2, 0, 0, 7}, {0, 0, 0, 0, 0, 0}, {3, 100, 0, 0, 0, 0}, {0, -7, 0, 0, 9, 4}}
	for _, row := range m {
		for j, z := range row {
			if kind == "complex" {
				row[j] *= 0.5 - 0.25i
			} else if kind == "pattern" && z != 0 {
				row[j] = 1
			}
		}
	}
	return m
}

func sample(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func samples(pattern string) []string {
	paths, _ := filepath.Glob("testdata/" + pattern)
	for i, path := range paths {
		paths[i] = filepath.Base(path)
	}
	return paths
}

func read(data []byte, name string, block int) ([][]complex128, error) {
	a, err := Open(bytes.NewReader(data), int64(len(data)), name, limit)
	if err != nil {
		return nil, err
	}
	rows, columns := a.Sides()
	if rows > 5000 || columns > 100 {
		return nil, fmt.Errorf("%d×%d is more than the tests need", rows, columns)
	}
	var m [][]complex128
	for row, err := range a.rows(block) {
		if err != nil {
			return nil, err
		}
		m = append(m, slices.Clone(row))
	}
	return m, nil
}

func equal(a, b [][]complex128) bool { return slices.EqualFunc(a, b, slices.Equal) }

func TestFilesFromNumPyAndSciPy(t *testing.T) {
	kinds := map[string]string{
		"several.npz:H": "complex", "several.npz:L": "whole",
		"several.mat:L": "whole", "several.mat:model.H": "complex", "several.mat:model.probe.L": "whole",
	}
	for _, kind := range []string{"whole", "complex", "pattern", "vector"} {
		for _, name := range samples(kind + "-*") {
			kinds[name] = kind
		}
	}
	for path, kind := range kinds {
		file, name := SplitName(path)
		for _, block := range []int{1, 18, blockEntries} {
			if m, err := read(sample(t, file), name, block); err != nil || !equal(m, matrix(kind)) {
				t.Errorf("%s in blocks of %d: got %v, %v", path, block, m, err)
			}
		}
	}
}

func TestFortranOrderOfThreeAxes(t *testing.T) {
	data := sample(t, "three-axes.npy")
	a, err := Open(bytes.NewReader(data), int64(len(data)), "", limit)
	if err != nil {
		t.Fatal(err)
	}
	values, err := a.dense.flat(a.Shape)
	if numbers, _ := wholeNumbers(values); err != nil || len(numbers) != 24 || !slices.IsSorted(numbers) || numbers[23] != 23 {
		t.Errorf("got %v, %v", values, err)
	}
}

func TestWrittenArraysReadBack(t *testing.T) {
	const n = 5000 // more than Write holds at once
	entries := make([]complex128, n)
	for i := range entries {
		entries[i] = complex(float64(i)/3, -float64(i))
	}
	var file bytes.Buffer
	if err := npy.Write(&file, []int{n}, entries); err != nil || (file.Len()-16*n)%64 != 0 {
		t.Fatalf("%d bytes, %v", file.Len(), err)
	}
	if m, err := read(file.Bytes(), "", blockEntries); err != nil || !slices.Equal(slices.Concat(m...), entries) {
		t.Errorf("the entries differ: %v", err)
	}
}

func matHeader(end string) string { return strings.Repeat(" ", matHeaderBytes-4) + end }

// MATLAB stores a double that is a small whole number as a byte, and up to four bytes inside their tag.
func TestBigEndianMATWithShortElements(t *testing.T) {
	data, _ := binary.Append([]byte(matHeader("\x01\x00MI")), binary.BigEndian,
		[]uint32{14, 48, 6, 8, 6, 0, 5, 8, 2, 2, 1<<16 | 1, 'H' << 24, 4<<16 | 2, 0x01020304})
	if m, err := read(data, "H", blockEntries); err != nil || !equal(m, [][]complex128{{1, 3}, {2, 4}}) {
		t.Errorf("got %v, %v", m, err)
	}
}

func TestRefusals(t *testing.T) {
	for path, want := range map[string]string{
		"several.npz":          `holds the arrays "H", "L", "note"; name one after a colon, as in FILE:H`,
		"several.npz:M":        `no array "M", only "H", "L", "note"`,
		"several.npz:note":     "cannot read the type",
		"complex-csr.npz:data": "has no name",
		"several.mat":          `holds the arrays "L", "model";`,
		"several.mat:model":    `"model.note", "model.H", "model.probe"`,
		"several.mat:cell":     "no array of numbers",
		"several.mat:L.x":      "no struct",
		"three-axes.npy":       "3 axes",
	} {
		file, name := SplitName(path)
		if _, err := read(sample(t, file), name, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
	for content, want := range map[string]string{hdf5Magic: `h5py.File(FILE)["H"][()];`, matHeader("\x00\x02IM"): `["H"][()].T`} {
		if _, err := read([]byte(content), "H", 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Neither file has the data that it promises, so only its header can have been read.
func TestWhatUnpacksPastTheLimitIsRefusedByItsHeader(t *testing.T) {
	var archive, packed bytes.Buffer
	w := zip.NewWriter(&archive)
	if _, err := w.CreateRaw(&zip.FileHeader{Name: "H.npy", Method: zip.Deflate, UncompressedSize64: 4e9}); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	z := zlib.NewWriter(&packed)
	if err := binary.Write(z, binary.LittleEndian, []uint32{14, 4e9, 6, 8, 6, 0, 5, 8, 5e8, 1, 1<<16 | 1, 'H'}); err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	mat, _ := binary.Append([]byte(matHeader("\x00\x01IM")), binary.LittleEndian, []uint32{15, uint32(packed.Len())})
	for _, data := range [][]byte{archive.Bytes(), append(mat, packed.Bytes()...)} {
		if _, err := read(data, "", 1); err == nil || !strings.Contains(err.Error(), `"H" unpacks to 4000 MB`) {
			t.Error(err)
		}
	}
}

func TestDamageNeverChangesTheNumbers(t *testing.T) {
	for _, name := range []string{"complex-packed.npz", "whole-stored.npz", "complex-sparse-packed.mat"} {
		data, want := sample(t, name), matrix(strings.Split(name, "-")[0])
		for at := range data {
			if _, err := read(data[:at], "", 18); err == nil {
				t.Errorf("%s: the first %d bytes were taken for a whole file", name, at)
			}
			data[at] ^= 0x10
			if m, err := read(data, "", 18); err == nil && !equal(m, want) {
				t.Errorf("%s with byte %d changed: got %v", name, at, m)
			}
			data[at] ^= 0x10
		}
	}
}

// agree checks that reading in small blocks and at once give one matrix.
func agree(t *testing.T, data []byte, name string) {
	t.Helper()
	inBlocks, blocksErr := read(data, name, 200)
	atOnce, onceErr := read(data, name, blockEntries)
	if blocksErr == nil && onceErr == nil && fmt.Sprint(inBlocks) != fmt.Sprint(atOnce) {
		t.Errorf("%v in blocks, but %v at once", inBlocks, atOnce)
	}
}

func fuzzFiles(f *testing.F, pattern string) {
	for _, name := range samples(pattern) {
		f.Add(sample(f, name), "")
		f.Add(sample(f, name), "model.probe.L")
	}
	f.Fuzz(agree)
}

func FuzzNPY(f *testing.F) { fuzzFiles(f, "*.npy") }
func FuzzNPZ(f *testing.F) { fuzzFiles(f, "*.npz") }
func FuzzMAT(f *testing.F) { fuzzFiles(f, "*.mat") }

// FuzzSparse builds the archive itself, since checksums keep changed bytes from reaching the indices.
func FuzzSparse(f *testing.F) {
	for format := range uint8(5) {
		f.Add(format, []byte{2, 2}, []byte{0, 1, 2}, []byte{1, 0}, []byte{2, 1, 1})
		f.Add(format, []byte{2, 2}, []byte{0, 1}, []byte{1, 0}, []byte{2, 2})
	}
	f.Fuzz(func(t *testing.T, format uint8, shape, first, second, dataShape []byte) {
		var sides []int
		for _, side := range dataShape[:min(len(dataShape), 3)] {
			sides = append(sides, int(side%5))
		}
		file := func(sides string, body []byte) []byte {
			header := "{'descr': '|i1', 'fortran_order': False, 'shape': (" + sides + ")}"
			return append([]byte(npy.Magic+"\x01\x00"+string(rune(len(header)))+"\x00"+header), body...)
		}
		vector := func(b []byte) []byte { return file(fmt.Sprint(len(b)), b) }
		var archive bytes.Buffer
		w := zip.NewWriter(&archive)
		for name, content := range map[string][]byte{
			"format": vector([]byte([]string{"csr", "csc", "bsr", "coo", "dia"}[format%5])), "shape": vector(shape),
			"indptr": vector(first), "row": vector(first), "offsets": vector(first), "indices": vector(second), "col": vector(second),
			"data": file(strings.Trim(fmt.Sprint(sides), "[]"), bytes.Repeat([]byte{1}, int(product(sides)))),
		} {
			member, err := w.CreateHeader(&zip.FileHeader{Name: name + ".npy"})
			if err == nil {
				_, err = member.Write(content)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		agree(t, archive.Bytes(), "")
	})
}

// MATLAB tags the bytes of a logical sparse matrix as doubles. This one stores true, false, false and true.
func TestLogicalSparseMatrixOfMATLAB(t *testing.T) {
	data, _ := binary.Append([]byte(matHeader("\x00\x01IM")), binary.LittleEndian, []uint32{
		14, 104, 6, 8, 0x205, 4, 5, 8, 2, 2, 1<<16 | 1, 'P',
		5, 16, 0, 1, 0, 1, 5, 12, 0, 2, 4, 0, 9, 4, 0x01000001, 0,
	})
	if m, err := read(data, "", blockEntries); err != nil || !equal(m, [][]complex128{{1, 0}, {0, 1}}) {
		t.Errorf("got %v, %v", m, err)
	}
}
