package record

import (
	"cmp"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/columnar"
)

// readColumnar opens a Parquet or Arrow file, of which at most limit numbers may be used. It reads only the points.
func (t *Table) readColumnar(content *io.SectionReader, limit int64) error {
	file, err := columnar.Open(content, content.Size())
	if err != nil {
		return err
	}
	t.load = func(columns []int) error { return t.loadColumns(file, columns, limit) }
	t.words = func(place int) iter.Seq2[string, error] { return wordsOf(file, place-1) }
	for i, field := range file.Fields {
		if field.Kind == columnar.Text {
			t.worded[i+1] = field.Name
		}
		switch {
		case field.Kind == columnar.Other:
			t.unread[field.Name] = field.Type
		case field.Kind == columnar.Text && field.Name == pointColumn && t.points == nil:
			if file.Rows > limit {
				return tooMany(limit)
			}
			if err := t.readPoints(i+1, func(label string) string { return label }); err != nil {
				return err
			}
		default:
			t.names, t.places = append(t.names, field.Name), append(t.places, i+1)
		}
	}
	t.columns = make([]series, len(t.names))
	if len(t.names) == 0 {
		return errNoSamples
	}
	return nil
}

func wordsOf(file *columnar.File, field int) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		for batch, err := range file.Batches([]int{field}) {
			if err != nil {
				yield("", err)
				return
			}
			for _, word := range batch[0].Texts {
				if !yield(word, nil) {
					return
				}
			}
		}
	}
}

// loadColumns spools some columns, evenly spaced. Text in them must stand for numbers.
func (t *Table) loadColumns(file *columnar.File, columns []int, limit int64) error {
	columns = slices.Compact(slices.Sorted(slices.Values(columns)))
	if file.Rows > limit/int64(max(len(columns), 1)) {
		return t.named(tooMany(limit))
	}
	numbers, together := t.newSpool(), max(len(columns), 1)
	if file.Apart {
		together = 1
	}
	for group := range slices.Chunk(columns, together) {
		var fields []int
		start := numbers.count
		for i, c := range group {
			fields = append(fields, t.places[c]-1)
			t.columns[c] = series{store: numbers, start: start + int64(i), stride: int64(len(group))}
		}
		for batch, err := range file.Batches(fields) {
			err = cmp.Or(err, numbers.failure(limit))
			if err != nil {
				return t.named(err)
			}
			if err := t.addBatch(numbers, batch, group); err != nil {
				return err
			}
		}
		t.rows = int(numbers.count-start) / len(group)
	}
	return t.named(cmp.Or(numbers.failure(limit), numbers.seal()))
}

func (t *Table) addBatch(numbers *spool, batch columnar.Batch, columns []int) error {
	for row := range len(batch[0].Numbers) + len(batch[0].Texts) {
		for i, column := range batch {
			if len(column.Texts) == 0 {
				numbers.add(complex(column.Numbers[row], 0))
				continue
			}
			v, ok := numberOfText(column.Texts[row])
			if !ok {
				return t.notNumbers(t.names[columns[i]], column.Texts[row])
			}
			numbers.add(complex(v, 0))
		}
	}
	return nil
}

// numberOfText reads a number, or the position of a switch. An empty text is a missing value.
func numberOfText(text string) (float64, bool) {
	text = strings.TrimSpace(text)
	if text == "" {
		return math.NaN(), true
	}
	if position, ok := switchPosition(text); ok {
		return position, true
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil
}

// switchPosition reads a word such as True or off as 1 or 0.
func switchPosition(word string) (position float64, ok bool) {
	switch strings.ToLower(word) {
	case "true", "on":
		return 1, true
	case "false", "off":
		return 0, true
	}
	return 0, false
}
