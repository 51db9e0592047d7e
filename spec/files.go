package spec

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/physics/operator"
	"github.com/qcool-project/qcool/spec/internal/expr"
	"github.com/qcool-project/qcool/spec/internal/matrixfile"
)

const maxFileBytes = matrixfile.MaxBytes

// fileSet holds the files that a spec loads. Each is read once, so that its checksum, its numbers and its copy agree.
type fileSet struct {
	folder    string
	copies    map[string]string
	dimension int

	mu     sync.Mutex
	byPath map[string]file // as written in load(…)
	onDisk map[string]file // by where it is, since several paths may pick arrays from one file
	// tables decodes each path once, however many points and calls use it.
	tables map[tableKey]func() (expr.Waveform, error)
}

type file struct {
	place    string
	data     []byte
	checksum string // with the name of the array, if the path picks one
}

func newFileSet(folder string, copies map[string]string, dimension int) *fileSet {
	return &fileSet{
		folder: folder, copies: copies, dimension: dimension, byPath: map[string]file{}, onDisk: map[string]file{},
		tables: map[tableKey]func() (expr.Waveform, error){},
	}
}

func (s *fileSet) get(path string) file {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.byPath[path]
}

func (s *fileSet) checksum(path string) string { return s.get(path).checksum }

func (s *fileSet) read(path string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, ok := s.byPath[path]; ok {
		return nil
	}
	if err := matrixfile.CheckName(path); err != nil {
		return err
	}
	name, copied := s.copies[path]
	if !copied {
		name = path
	}
	name, _ = arrayfile.SplitName(name)
	place := specdoc.Resolve(s.folder, name)
	f, known := s.onDisk[place]
	if !known {
		data, err := readFile(place)
		if err != nil {
			return err
		}
		sum := sha256.Sum256(data)
		f = file{place: place, data: data, checksum: hex.EncodeToString(sum[:])}
		s.onDisk[place] = f
	}
	if _, array := arrayfile.SplitName(path); array != "" {
		f.checksum += ":" + array
	}
	s.byPath[path] = f
	return nil
}

// unreadable keeps the file system's error behind a message that names the path only once.
type unreadable struct {
	path, hint string
	err        error
}

func (u unreadable) Error() string { return "cannot read " + u.path + ": " + reason(u.err) + u.hint }
func (u unreadable) Unwrap() error { return u.err }

func readFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, unreadable{path, similarFile(path), err}
	case err != nil:
		return nil, unreadable{path, "", err}
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a plain file", path)
	case info.Size() > maxFileBytes:
		return nil, fmt.Errorf("%s is larger than %d GB, which is the limit", path, maxFileBytes>>30)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, unreadable{path, "", err}
	}
	return data, nil
}

func similarFile(path string) string {
	entries, _ := os.ReadDir(filepath.Dir(path)) // a folder that cannot be listed gives no hint
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return suggest.Hint(filepath.Base(path), names)
}

type tableKey struct {
	path string
	how  expr.Reading
}

// table returns the waveform in a file that has been read.
func (s *fileSet) table(key tableKey) (expr.Waveform, error) {
	s.mu.Lock()
	decode := s.tables[key]
	if decode == nil {
		decode = sync.OnceValues(func() (expr.Waveform, error) { return s.decodeTable(key) })
		s.tables[key] = decode
	}
	s.mu.Unlock()
	return decode()
}

func (s *fileSet) decodeTable(key tableKey) (w expr.Waveform, err error) {
	columns, err := matrixfile.ReadColumns(key.path, s.get(key.path).data, key.how.Layout())
	if err == nil {
		w, err = key.how.Waveform(key.path, columns)
	}
	if err != nil {
		return w, fmt.Errorf("%s: %w", key.path, err)
	}
	return w, nil
}

// value decodes a file that has been read.
func (s *fileSet) value(path string, anyShape bool) (expr.Value, error) {
	var m *matrixfile.Matrix
	var err error
	if anyShape {
		m, err = matrixfile.ReadArray(path, s.get(path).data)
	} else {
		m, err = matrixfile.Read(path, s.get(path).data, s.dimension)
	}
	switch {
	case err != nil:
		return expr.Value{}, fmt.Errorf("%s: %w", path, err)
	case m.Sparse != nil:
		return expr.Sparse(m.Rows, m.Sparse), nil
	case len(m.Entries) == 1:
		return expr.LoadedScalar(m.Entries[0], path), nil
	case m.Rows == m.Columns:
		return expr.Operator(operator.New(m.Rows, m.Entries)), nil
	case m.Rows > 1 && m.Columns > 1:
		return expr.Constants(m.Rows, m.Columns, m.Entries), nil
	}
	return expr.Ket(m.Entries), nil
}
