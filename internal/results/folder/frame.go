package folder

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"iter"
	"os"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/format/wire"
)

// A frame is a header and data. The header holds the data's length in 8 bytes, and its CRC-32 in 4. The CRC also covers
// the checkpoint's key, so that one point's file cannot pass for another's.
const frameHeader = 12

var errDamaged = errors.New("the checkpoint is damaged")

// unlessDamaged drops the errors that computing a checkpoint again mends.
func unlessDamaged(err error) error {
	if errors.Is(err, errDamaged) || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func frameCRC(key string, data []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE([]byte(key)), crc32.IEEETable, data)
}

func headerOf(key string, data []byte) []byte {
	header := binary.LittleEndian.AppendUint64(make([]byte, 0, frameHeader), uint64(len(data)))
	return binary.LittleEndian.AppendUint32(header, frameCRC(key, data))
}

func frame(key string, data []byte) []byte { return append(headerOf(key, data), data...) }

func frameSize(data []byte) int64 { return frameHeader + int64(len(data)) }

// readFrames yields the data of a file's frames, each valid until the next. An error ends them.
func readFrames(path, key string) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		file, err := os.Open(path)
		if err != nil {
			yield(nil, err)
			return
		}
		defer release(file)
		info, err := file.Stat()
		if err != nil {
			yield(nil, err)
			return
		}
		reader := bufio.NewReader(file)
		var data []byte
		for left := info.Size(); left > 0; left -= frameSize(data) {
			if data, err = readFrame(reader, key, left, data); !yield(data, err) || err != nil {
				return
			}
		}
	}
}

func readFrame(reader io.Reader, key string, left int64, buffer []byte) ([]byte, error) {
	if left < frameHeader {
		return nil, errDamaged
	}
	var header [frameHeader]byte
	if _, err := io.ReadFull(reader, header[:]); err != nil {
		return nil, err
	}
	size := binary.LittleEndian.Uint64(header[:])
	if size > uint64(left-frameHeader) {
		return nil, errDamaged
	}
	data := slices.Grow(buffer[:0], int(size))[:size]
	if _, err := io.ReadFull(reader, data); err != nil || frameCRC(key, data) != binary.LittleEndian.Uint32(header[8:]) {
		return nil, cmp.Or(err, errDamaged)
	}
	return data, nil
}

// rowsInFrame says how many of the trajectories go into one frame. A record has a frame to itself, since it may be long.
func rowsInFrame(trajectories []ensemble.Trajectory) int {
	if trajectories[0].Record != nil {
		return 1
	}
	return len(trajectories)
}

// rowsIn returns the numbers of the encoded trajectories, from first up to end, without decoding them.
func rowsIn(data []byte, repeats int) (first, end int) {
	r := &wire.Reader{Bytes: data}
	count, state, repeat := r.Len(), r.Int(), r.Int()
	first = state*repeats + repeat
	return first, first + count
}

// singles is how many values of a trajectory come before its switches and its times on, of which each loop has one.
const singles = 3

// encodeRows lays out the columns of format version 1 as that did. The values of any later columns follow all the rows.
// It overwrites the buffer.
func encodeRows(buffer []byte, trajectories []ensemble.Trajectory, loops int) []byte {
	w, first := wire.Writer{Bytes: buffer[:0]}, singles+2*loops
	w.Int(len(trajectories))
	for i := range trajectories {
		t := &trajectories[i]
		w.Int(t.State)
		w.Int(t.Repeat)
		for _, value := range t.Values[:singles] {
			w.Float(value)
		}
		w.Int(loops)
		for _, n := range t.Values[singles:][:loops] {
			w.Int(int(n))
		}
		w.Floats(t.Values[singles+loops : first])
		w.Table(t.Trace)
		w.Bool(t.Record != nil)
		if t.Record != nil {
			w.Table(t.Record.DY)
			w.Table(actionsAndOutcomes(t.Record))
		}
	}
	if len(trajectories[0].Values) > first {
		for i := range trajectories {
			w.Floats(trajectories[i].Values[first:])
		}
	}
	return w.Bytes
}

// actionsAndOutcomes returns the controls, then any kicks, and then any outcomes, before which the kicks keep
// their rows even if there are none.
func actionsAndOutcomes(record *engine.Record) [][]float64 {
	kicks := record.Kick
	if kicks == nil && record.Outcome != nil {
		kicks = make([][]float64, len(record.Control))
	}
	return slices.Concat(record.Control, kicks, record.Outcome)
}

// decodeRecord undoes [actionsAndOutcomes].
func decodeRecord(r *wire.Reader) *engine.Record {
	record := &engine.Record{DY: r.Table(), Control: r.Table()}
	loops := len(record.DY)
	if len(record.Control) > loops {
		record.Control, record.Kick = record.Control[:loops], record.Control[loops:]
	}
	if len(record.Kick) > loops {
		record.Kick, record.Outcome = record.Kick[:loops], record.Kick[loops:]
	}
	return record
}

// decodeRows overwrites the rows that it gave before, and their values.
func decodeRows(before []ensemble.Trajectory, data []byte) ([]ensemble.Trajectory, error) {
	r := &wire.Reader{Bytes: data}
	count := r.Len()
	trajectories := slices.Grow(before[:0], count)[:count]
	for i := range trajectories {
		t := &trajectories[i]
		t.State, t.Repeat = r.Int(), r.Int()
		t.Values = append(t.Values[:0], r.Float(), r.Float(), r.Float())
		for range r.Len() {
			t.Values = append(t.Values, float64(r.Int()))
		}
		t.Values = r.AppendFloats(t.Values)
		t.Trace, t.Record = r.Table(), nil
		if r.Bool() {
			t.Record = decodeRecord(r)
		}
	}
	if len(r.Bytes) > 0 {
		for i := range trajectories {
			trajectories[i].Values = r.AppendFloats(trajectories[i].Values)
		}
	}
	return trajectories, r.Close()
}
