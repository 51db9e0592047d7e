// Package arrayfile reads arrays of numbers from NumPy's .npy and .npz files, SciPy's sparse .npz files and MATLAB's
// level 5 .mat files. Opening one reads only headers, so a caller can judge the shape before any memory is taken.
package arrayfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/npy"
	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/internal/text/suggest"
)

const (
	zipMagic      = "PK\x03\x04"
	emptyZipMagic = "PK\x05\x06"
	hdf5Magic     = "\x89HDF\r\n\x1a\n"
	octaveMagic   = "Octave-1-"
)

// Array is an array in a file, which must stay open while the array is read.
type Array struct {
	Shape   []int
	Complex bool

	// One of these is set. Entries reads a sparse matrix.
	dense   *dense
	entries func() ([]entry, error)
	// boolean says that a sparse matrix holds truth values, so that entries in one place do not add up.
	boolean bool
}

// Recognise reports whether a file's first 128 bytes are those of a format that Open reads or explains.
func Recognise(head []byte) bool {
	magics := []string{npy.Magic, zipMagic, emptyZipMagic, hdf5Magic, octaveMagic}
	return isMAT(head) || slices.ContainsFunc(magics, func(magic string) bool {
		return bytes.HasPrefix(head, []byte(magic))
	})
}

// SplitName parts a path such as "model.npz:H0" into the file and the name of an array, which may be empty.
func SplitName(path string) (file, name string) {
	if parts := regexp.MustCompile(`(?is)^(.*\.(?:npz|mat|h5|hdf5)):(.+)$`).FindStringSubmatch(path); parts != nil {
		return parts[1], parts[2]
	}
	return path, ""
}

// Open finds the array with a name, or the only one if the name is empty. The content decides the format. An array that
// takes more than limit bytes when it is unpacked is refused without unpacking it.
func Open(file io.ReaderAt, size int64, name string, limit int64) (*Array, error) {
	whole := io.NewSectionReader(file, 0, size)
	head := make([]byte, min(size, matHeaderBytes))
	if _, err := io.ReadFull(whole, head); err != nil {
		return nil, damaged(err)
	}
	switch starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }; {
	case starts(zipMagic), starts(emptyZipMagic):
		return openNPZ(whole, name, limit)
	case starts(hdf5Magic):
		return nil, hdf5Advice("an HDF5 file", name, "[()]")
	case !starts(npy.Magic) && isMAT(head):
		return openMAT(whole, head, name, limit)
	case starts(octaveMagic):
		return nil, errors.New("this is Octave's own binary format; save it with the option -v7")
	case !starts(npy.Magic):
		return nil, errors.New("this is not a .npy file, a .npz archive or a level 5 .mat file; " +
			"write it with numpy.save or with save -v7 in MATLAB or Octave, or give a text file the ending .txt")
	case name != "":
		return nil, errNoNames
	case size > limit:
		return nil, tooLarge("the array", float64(size), limit)
	}
	return openNPY(plainStream(whole))
}

var errNoNames = errors.New("the file holds one array, which has no name; leave out the colon and the name")

func hdf5Advice(kind, name, index string) error {
	if name == "" {
		name = "NAME"
	}
	return fmt.Errorf("this is %s, which qcool does not read; these two lines of Python convert it:\n"+
		"    import h5py, numpy\n    a = h5py.File(FILE)[%q]%s; numpy.save(\"array.npy\", a[\"real\"] + 1j*a[\"imag\"] if a.dtype.names else a)", kind, name, index)
}

func tooLarge(what string, size float64, limit int64) error {
	return fmt.Errorf("%s unpacks to %.0f MB, and the limit is %.0f MB", what, size/1e6, float64(limit)/1e6)
}

func damaged(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short")
	}
	return fmt.Errorf("the file is damaged: %w", err)
}

// choose returns the place of a name among a file's arrays, or of the only one if the name is empty.
func choose(names []string, name string) (int, error) {
	const mostListed = 30
	var listed []string
	for _, n := range names[:min(len(names), mostListed)] {
		listed = append(listed, fmt.Sprintf("%q", text.Clip(n)))
	}
	if len(names) > mostListed {
		listed = append(listed, "…")
	}
	switch at := slices.Index(names, name); {
	case len(names) == 0:
		return 0, errors.New("the file holds no array of numbers")
	case name == "" && len(names) == 1:
		return 0, nil
	case name == "":
		return 0, fmt.Errorf("the file holds the arrays %s; name one after a colon, as in FILE:%s", strings.Join(listed, ", "), text.Clip(names[0]))
	case at < 0:
		return 0, fmt.Errorf("the file has no array %q, only %s%s", name, strings.Join(listed, ", "), suggest.Hint(name, names))
	case slices.Contains(names[at+1:], name):
		return 0, fmt.Errorf("the file has several arrays named %q", name)
	default:
		return at, nil
	}
}

// Sides returns the rows and columns of an array of at most two axes. A vector is one column.
func (a *Array) Sides() (rows, columns int) {
	sides := append(slices.Clone(a.Shape), 1, 1)
	return sides[0], sides[1]
}

// Rows yields the rows of an array of at most two axes, each valid until the next. An error ends the sequence, and may
// come after the last row, since a checksum is known only then.
//
// A dense array takes the memory of one row if it is stored by rows. If it is stored by columns, as MATLAB does, it
// takes 64 MB, and a compressed one is unpacked once for each block of that size. A sparse one holds its entries.
func (a *Array) Rows() iter.Seq2[[]complex128, error] { return a.rows(blockEntries) }

const blockEntries = 64 << 20 / 16

func (a *Array) rows(block int) iter.Seq2[[]complex128, error] {
	return func(yield func([]complex128, error) bool) {
		count, length := a.Sides()
		stopped := false
		emit := func(line []complex128) bool {
			stopped = !yield(line, nil)
			return !stopped
		}
		var err error
		switch {
		case len(a.Shape) > 2:
			err = fmt.Errorf("the array has %d axes, %v, where two are the most", len(a.Shape), a.Shape)
		case product(a.Shape) == 0 && a.dense != nil: // which may be damage that only the checksum shows
			_, err = a.dense.flat(a.Shape)
		case product(a.Shape) == 0:
			_, err = a.entries()
		case a.dense == nil:
			err = a.sparseRows(count, length, emit)
		case !a.dense.byColumns || count == 1 || length == 1:
			err = a.dense.along(count, length, emit)
		default:
			err = a.dense.across(count, length, max(1, block/length), emit)
		}
		if err != nil && !stopped {
			yield(nil, err)
		}
	}
}
