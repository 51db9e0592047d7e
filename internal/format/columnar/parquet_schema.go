package columnar

import (
	"encoding/base64"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// leaf is a top-level field of a Parquet file, and what its stored values mean.
type leaf struct {
	Field
	// index is its place among a row group's column chunks, where a nested field takes several.
	index    int
	physical format.Type
	width    int
	optional bool

	// An integer is a count of ticks, or the digits of a decimal with a divisor, or else itself.
	tick      time.Duration
	timestamp bool
	divisor   float64
	unsigned  bool
	// interval says that each value is months, days and milliseconds.
	interval bool
}

// topLevel returns a file's top-level fields, and the number of column chunks that they take.
func topLevel(footer *format.FileMetaData, ticks map[string]time.Duration) (leaves []leaf, chunks int) {
	for rest := footer.Schema[1:]; len(rest) > 0; {
		l := describe(&rest[0], ticks[rest[0].Name])
		l.index = chunks
		for pending := 1; pending > 0; rest = rest[1:] {
			pending += int(rest[0].NumChildren.V) - 1
			if rest[0].NumChildren.V == 0 && rest[0].Type.Valid {
				chunks++
			}
		}
		leaves = append(leaves, l)
	}
	return leaves, chunks
}

// describe is given the tick of a column of durations, and 0 for any other.
func describe(e *format.SchemaElement, tick time.Duration) leaf {
	l := leaf{
		Field:    Field{Name: e.Name, Kind: Number},
		physical: e.Type.V, width: int(e.TypeLength.V), optional: e.RepetitionType.V == format.Optional, tick: tick,
	}
	if e.NumChildren.V > 0 || !e.Type.Valid || e.RepetitionType.V == format.Repeated {
		l.Kind, l.Type = Other, "nested values"
		return l
	}
	if e.ConvertedType.Valid && e.ConvertedType.V == deprecated.Interval {
		l.interval = true
		return l
	}
	switch logical := logicalType(e).(type) {
	case nil:
		switch l.physical {
		case format.ByteArray, format.FixedLenByteArray:
			l.Kind, l.Type = Other, "binary"
		case format.Int96:
			l.tick, l.timestamp = time.Nanosecond, true
		}
	case *format.StringType, *format.EnumType:
		l.Kind = Text
	case *format.IntType:
		l.unsigned = !logical.IsSigned
	case *format.DecimalType:
		l.divisor = math.Pow10(int(logical.Scale))
	case *format.TimeType:
		l.tick = logical.Unit.Value.Duration()
	case *format.TimestampType:
		l.tick, l.timestamp = logical.Unit.Value.Duration(), true
	case *format.Float16Type, *format.NullType:
	default:
		l.Kind, l.Type = Other, strings.ToLower(logical.String())
	}
	return l
}

// logicalType falls back on the older annotation, which is all that some writers give.
func logicalType(e *format.SchemaElement) format.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	milli, micro := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	switch e.ConvertedType.V {
	case deprecated.UTF8, deprecated.Enum:
		return &format.StringType{}
	case deprecated.Decimal:
		return &format.DecimalType{Scale: e.Scale.V}
	case deprecated.Date:
		return &format.DateType{}
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: milli}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: micro}
	case deprecated.TimestampMillis:
		return &format.TimestampType{Unit: milli}
	case deprecated.TimestampMicros:
		return &format.TimestampType{Unit: micro}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &format.IntType{}
	default:
		return nil
	}
}

// newConversion returns the meaning of the column's integers, for one pass over it.
func (l leaf) newConversion() func(int64) float64 {
	switch {
	case l.timestamp:
		return sinceFirst(l.tick)
	case l.tick != 0:
		return seconds(l.tick)
	case l.divisor != 0:
		return func(v int64) float64 { return float64(v) / l.divisor }
	case l.unsigned && l.physical == format.Int32:
		return func(v int64) float64 { return float64(uint32(v)) }
	case l.unsigned:
		return func(v int64) float64 { return float64(uint64(v)) }
	default:
		return func(v int64) float64 { return float64(v) }
	}
}

// storedDurations returns the tick of each column of durations, by name. Parquet has no such type, so only the Arrow
// schema that pandas and polars store tells them from integers.
func storedDurations(footer *format.FileMetaData) (map[string]time.Duration, error) {
	for _, entry := range footer.KeyValueMetadata {
		if entry.Key == "ARROW:schema" {
			message, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(entry.Value, "="))
			if err != nil {
				return nil, fmt.Errorf("the footer is damaged: its Arrow schema has %w", err)
			}
			return durationTicks(message), nil
		}
	}
	return nil, nil
}
