package record

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"
)

// ErrChanged says that a record's file was written to while a replay was reading it.
var ErrChanged = errors.New("the file changed while it was read; replay it once it is complete, or replay a copy")

// A file is checked in blocks, of which some are read at a time.
const (
	checkedBlock = 1 << 11
	checkedRun   = 32 * checkedBlock
)

// checkedFile gives the same bytes whenever a part of it is read, or else [ErrChanged]. So all that a replay computes,
// checkpoints included, comes from the numbers that the record's digest stands for. The time of the last change cannot
// ensure that, since writing through a memory map need not move it. Several goroutines may read at once.
type checkedFile struct {
	file   *os.File
	opened fs.FileInfo
	// sums holds each block's checksum from when it was first read, and 0 until then.
	sums    []atomic.Uint32
	scratch sync.Pool
}

func newCheckedFile(file *os.File, info fs.FileInfo) *checkedFile {
	f := &checkedFile{file: file, opened: info, sums: make([]atomic.Uint32, info.Size()/checkedBlock+1)}
	f.scratch.New = func() any { return new([checkedRun]byte) }
	return f
}

func (f *checkedFile) ReadAt(into []byte, offset int64) (int, error) {
	scratch, _ := f.scratch.Get().(*[checkedRun]byte)
	defer f.scratch.Put(scratch)
	done := 0
	for done < len(into) {
		at := offset + int64(done)
		if at >= f.opened.Size() {
			return done, io.EOF
		}
		start := at - at%checkedBlock
		blocks := (offset + int64(len(into)) - start + checkedBlock - 1) / checkedBlock
		run := scratch[:min(blocks*checkedBlock, checkedRun, f.opened.Size()-start)]
		err := f.readBlocks(run, start)
		if err != nil {
			return done, err
		}
		done += copy(into[done:], run[at-start:])
	}
	return done, nil
}

func (f *checkedFile) readBlocks(run []byte, start int64) error {
	_, err := f.file.ReadAt(run, start)
	if errors.Is(err, io.EOF) {
		return ErrChanged
	}
	if err != nil {
		return err
	}
	for at := 0; at < len(run); at += checkedBlock {
		sum := uint32(xxh3.Hash(run[at:min(at+checkedBlock, len(run))])>>32) | 1
		known := &f.sums[(start+int64(at))/checkedBlock]
		if known.Load() == 0 {
			known.CompareAndSwap(0, sum)
		}
		if known.Load() != sum {
			return ErrChanged
		}
	}
	return nil
}

// touched reports whether the file was written to since it was opened. That shows a change between the first
// readings of two blocks, which their checksums cannot.
func (f *checkedFile) touched() bool {
	now, err := f.file.Stat()
	return err == nil && (now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()))
}
