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
	steadyBlock = 1 << 11
	steadyRun   = 32 * steadyBlock
)

// steadyFile gives the same bytes whenever a part of it is read, or else [ErrChanged]. So all that a replay computes,
// checkpoints included, comes from the numbers that the record's digest stands for. The time of the last change cannot
// ensure that, since writing through a memory map need not move it. Several goroutines may read at once.
type steadyFile struct {
	file   *os.File
	opened fs.FileInfo
	// sums holds each block's checksum from when it was first read, and 0 until then.
	sums    []atomic.Uint32
	scratch sync.Pool
}

func newSteadyFile(file *os.File, info fs.FileInfo) *steadyFile {
	f := &steadyFile{file: file, opened: info, sums: make([]atomic.Uint32, info.Size()/steadyBlock+1)}
	f.scratch.New = func() any { return new([steadyRun]byte) }
	return f
}

func (f *steadyFile) ReadAt(into []byte, offset int64) (int, error) {
	scratch, _ := f.scratch.Get().(*[steadyRun]byte)
	defer f.scratch.Put(scratch)
	done := 0
	for done < len(into) {
		at := offset + int64(done)
		if at >= f.opened.Size() {
			return done, io.EOF
		}
		start := at - at%steadyBlock
		blocks := (offset + int64(len(into)) - start + steadyBlock - 1) / steadyBlock
		run := scratch[:min(blocks*steadyBlock, steadyRun, f.opened.Size()-start)]
		err := f.readBlocks(run, start)
		if err != nil {
			return done, err
		}
		done += copy(into[done:], run[at-start:])
	}
	return done, nil
}

func (f *steadyFile) readBlocks(run []byte, start int64) error {
	_, err := f.file.ReadAt(run, start)
	if errors.Is(err, io.EOF) {
		return ErrChanged
	}
	if err != nil {
		return err
	}
	for at := 0; at < len(run); at += steadyBlock {
		sum := uint32(xxh3.Hash(run[at:min(at+steadyBlock, len(run))])>>32) | 1
		known := &f.sums[(start+int64(at))/steadyBlock]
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
func (f *steadyFile) touched() bool {
	now, err := f.file.Stat()
	return err == nil && (now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()))
}
