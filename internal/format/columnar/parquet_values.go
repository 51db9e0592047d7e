package columnar

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/bytestreamsplit"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/plain"
	"github.com/parquet-go/parquet-go/format"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
)

// decode returns a page's values, of which there must be count.
func (c *chunk) decode(id format.Encoding, data []byte, count int) (values Column, err error) {
	if count == 0 {
		return values, nil
	}
	var decoder encoding.Encoding
	switch id {
	case format.PlainDictionary, format.RLEDictionary: //nolint:staticcheck // Writers still use the older name.
		return c.lookUp(data, count)
	case format.Plain:
		decoder = &plain.Encoding{}
	case format.RLE: // Truth values, after their length.
		bits, err := decodeRuns(data[4:], 1, count)
		values.Numbers, err = convert(bits, err, count, func(bit uint32) float64 { return float64(bit) })
		return values, err
	case format.DeltaBinaryPacked:
		decoder = &delta.BinaryPackedEncoding{}
	case format.DeltaLengthByteArray:
		decoder = &delta.LengthByteArrayEncoding{}
	case format.DeltaByteArray:
		decoder = &delta.ByteArrayEncoding{}
	case format.ByteStreamSplit:
		decoder = &bytestreamsplit.Encoding{}
	default:
		return values, unsupportedError(fmt.Sprintf("uses the encoding %s (number %d)", id, int(id)))
	}
	if id != format.Plain && id != format.ByteStreamSplit && deltaCount(data) != uint64(count) {
		return values, fmt.Errorf("it has %d values, but its header says %d", deltaCount(data), count)
	}
	if c.Kind == Text {
		raw, err := c.byteArrays(decoder, data)
		values.Texts, err = convert(raw, err, count, func(text []byte) string { return string(text) })
		return values, err
	}
	values.Numbers, err = c.numbers(decoder, data, count)
	return values, err
}

// deltaCount returns the third number of a delta encoding's header: how many values its decoder will make room for.
func deltaCount(data []byte) (count uint64) {
	for range 3 {
		var n int
		count, n = binary.Uvarint(data)
		data = data[max(n, 0):]
	}
	return count
}

func (c *chunk) lookUp(data []byte, count int) (values Column, err error) {
	indices, err := decodeRuns(data[1:], int(data[0]), count)
	if c.Kind == Text {
		values.Texts, err = convert(indices, err, count, func(i uint32) string { return c.dictionary.Texts[i] })
	} else {
		values.Numbers, err = convert(indices, err, count, func(i uint32) float64 { return c.dictionary.Numbers[i] })
	}
	return values, err
}

func (c *chunk) numbers(decoder encoding.Encoding, data []byte, count int) ([]float64, error) {
	switch c.physical {
	case format.Double:
		raw, err := decoder.DecodeDouble(nil, data)
		return convert(raw, err, count, func(v float64) float64 { return v })
	case format.Float:
		raw, err := decoder.DecodeFloat(nil, data)
		return convert(raw, err, count, func(v float32) float64 { return float64(v) })
	case format.Int64:
		raw, err := decoder.DecodeInt64(nil, data)
		return convert(raw, err, count, c.whole)
	case format.Int32:
		if decoder.Encoding() == format.DeltaBinaryPacked { // DuckDB takes the differences in 64 bits. The low 32 agree.
			raw, err := decoder.DecodeInt64(nil, data)
			return convert(raw, err, count, func(v int64) float64 { return c.whole(int64(int32(v))) })
		}
		raw, err := decoder.DecodeInt32(nil, data)
		return convert(raw, err, count, func(v int32) float64 { return c.whole(int64(v)) })
	case format.Int96: // The nanosecond of the day, and the day. Only differences are used, so the sum may wrap.
		raw, err := decoder.DecodeInt96(nil, data)
		return convert(raw, err, count, func(v deprecated.Int96) float64 {
			return c.whole(int64(v[2])*int64(day) + int64(v[1])<<32 + int64(v[0]))
		})
	case format.Boolean:
		packed, err := decoder.DecodeBoolean(nil, data)
		bits := make([]byte, 8*len(packed))
		for i := range bits {
			bits[i] = packed[i/8] >> (i % 8) & 1
		}
		return convert(bits, err, count, func(bit byte) float64 { return float64(bit) })
	default:
		raw, err := c.byteArrays(decoder, data)
		if err == nil && c.interval {
			values, err := parquetIntervals(raw)
			return convert(values, err, count, func(v float64) float64 { return v })
		}
		return convert(raw, err, count, c.fromBytes)
	}
}

// fromBytes reads a 16-bit float, or a decimal whose digits are a big-endian signed integer.
func (c *chunk) fromBytes(value []byte) float64 {
	if c.divisor == 0 {
		return arrayfile.Half(binary.LittleEndian.Uint16(value))
	}
	digits := float64(int8(value[0]))
	for _, b := range value[1:] {
		digits = 256*digits + float64(b)
	}
	return digits / c.divisor
}

func (c *chunk) byteArrays(decoder encoding.Encoding, data []byte) ([][]byte, error) {
	if c.physical == format.FixedLenByteArray {
		all, err := decoder.DecodeFixedLenByteArray(nil, data, c.width)
		return slices.Collect(slices.Chunk(all, c.width)), err
	}
	all, offsets, err := decoder.DecodeByteArray(nil, data, nil)
	var values [][]byte
	for i := 1; err == nil && i < len(offsets); i++ {
		values = append(values, all[offsets[i-1]:offsets[i]])
	}
	return values, err
}

// convert takes a decoder's result, and converts count values. Any others pad the encoding's last block.
func convert[S, T any](raw []S, err error, count int, one func(S) T) ([]T, error) {
	if err != nil {
		return nil, err
	}
	if len(raw) < count {
		return nil, fmt.Errorf("it has %d values, but its header says %d", len(raw), count)
	}
	values := make([]T, count)
	for i, v := range raw[:count] {
		values[i] = one(v)
	}
	return values, nil
}
