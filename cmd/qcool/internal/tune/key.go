package tune

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// Key is one tuned key, which holds a number or an array.
type Key struct {
	Name string
	program.Shape
	// first is the place of its first number among the problem's unknowns.
	first int
}

// IsArray reports whether it holds an array.
func (k Key) IsArray() bool { return k.Rows > 0 }

// Of returns the key's part of a setting. An array is given row by row.
func (k Key) Of(values []float64) []float64 { return values[k.first:][:k.Size()] }

// findKeys gives each entry of an array a range of its own.
func (p *Problem) findKeys() {
	var ranges []spec.Range
	for _, r := range p.Ranges {
		shape, entries := seal.TunerOf(p.Point).Array(r.Key)
		p.Keys = append(p.Keys, Key{r.Key, shape, len(ranges)})
		if entries == nil {
			ranges = append(ranges, r)
		}
		for i := range entries {
			r.Start = &entries[i]
			ranges = append(ranges, r)
		}
	}
	p.Ranges = ranges
}

// Starts returns the numbers that the spec gives a key, or nil.
func (p *Problem) Starts(k Key) (starts []float64) {
	for _, r := range p.Ranges[k.first:][:k.Size()] {
		if r.Start != nil {
			starts = append(starts, *r.Start)
		}
	}
	return starts
}

// override returns that which sets one unknown, and leaves the rest of its array as the spec has it.
func (p *Problem) override(unknown int, value float64) string {
	k := p.Keys[slices.IndexFunc(p.Keys, func(k Key) bool { return k.Name == p.Ranges[unknown].Key })]
	own := []float64{value}
	if k.IsArray() {
		own = p.Starts(k)
		own[unknown-k.first] = value
	}
	return k.Name + "=" + k.text(own)
}

// text writes the key's numbers in TOML, so that they read back the same. A matrix has a line for each row.
func (k Key) text(own []float64) string {
	if !k.IsArray() {
		return specdoc.Number(own[0])
	}
	if k.Columns == 1 {
		return list(own, "")
	}
	var text strings.Builder
	for row := range slices.Chunk(own, k.Columns) {
		text.WriteString("  " + list(row, "  ") + ",\n")
	}
	return "[\n" + text.String() + "]"
}

// list breaks a long one into lines.
func list(values []float64, indent string) string {
	const perLine = 10
	var lines []string
	for line := range slices.Chunk(values, perLine) {
		words := make([]string, len(line))
		for i, x := range line {
			words[i] = specdoc.Number(x)
		}
		lines = append(lines, strings.Join(words, ", "))
	}
	if len(lines) == 1 {
		return "[" + lines[0] + "]"
	}
	return "[\n  " + indent + strings.Join(lines, ",\n  "+indent) + ",\n" + indent + "]"
}

// brief describes the key's numbers in a few words.
func (k Key) brief(own []float64) string {
	switch {
	case own == nil:
		return "not given"
	case k.IsArray():
		return fmt.Sprintf("%.4g to %.4g", slices.Min(own), slices.Max(own))
	}
	return fmt.Sprintf("%.12g", own[0])
}

// heading is the key's name, with the size of an array.
func (k Key) heading() string {
	switch {
	case k.Columns > 1:
		return fmt.Sprintf("%s (%d×%d)", k.Name, k.Rows, k.Columns)
	case k.Rows > 0:
		return fmt.Sprintf("%s (%d)", k.Name, k.Rows)
	}
	return k.Name
}
