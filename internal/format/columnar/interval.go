package columnar

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// An interval, which is how DuckDB stores a duration, counts months, days and a part of a day.

const day = 24 * time.Hour

var errMonths = errors.New("holds an interval that counts months, which have no fixed length; save it as seconds")

// parquetIntervals reads three little-endian numbers for each interval: months, days and milliseconds.
func parquetIntervals(raw [][]byte) ([]float64, error) {
	values := make([]float64, len(raw))
	for i, interval := range raw {
		if binary.LittleEndian.Uint32(interval) != 0 {
			return nil, errMonths
		}
		days, milliseconds := binary.LittleEndian.Uint32(interval[4:]), binary.LittleEndian.Uint32(interval[8:])
		values[i] = float64(days)*day.Seconds() + float64(milliseconds)/1e3
	}
	return values, nil
}

func dayTimeSeconds(interval arrow.DayTimeInterval) float64 {
	return float64(interval.Days)*day.Seconds() + float64(interval.Milliseconds)/1e3
}

func monthDayNanoSeconds(interval arrow.MonthDayNanoInterval) float64 {
	return float64(interval.Days)*day.Seconds() + float64(interval.Nanoseconds)/1e9
}

// countsMonths reports whether an Arrow column holds an interval with months.
func countsMonths(values arrow.Array) bool {
	switch values := values.(type) {
	case *array.RunEndEncoded:
		return countsMonths(values.Values())
	case *array.Dictionary:
		return countsMonths(values.Dictionary())
	case *array.MonthDayNanoInterval:
		for row := range values.Len() {
			if values.IsValid(row) && values.Value(row).Months != 0 {
				return true
			}
		}
	}
	return false
}
