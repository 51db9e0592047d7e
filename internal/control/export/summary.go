package export

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
)

// Summary describes an export for people: the format of each port and named word, the latency and the operators.
func (m *Manifest) Summary() string {
	var text strings.Builder
	fmt.Fprintf(&text, "A controller in %s point, with a period of %.6g.\n\n", m.Arithmetic, m.Period)
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range m.rows() {
		fmt.Fprintln(table, row)
	}
	_ = table.Flush() // A Builder takes every write.
	if m.Operators == nil {
		return text.String()
	}
	o := m.Operators
	fmt.Fprintf(&text, "\nLatency:   %s, and one sample a clock\n", counted(count{*m.Latency, "clock"}))
	fmt.Fprintf(&text, "Operators: %s\n", counted(
		count{o.Adders, "adder"}, count{o.Multipliers, "multiplier"},
		count{o.ConstantMultipliers, "constant multiplier"},
		count{o.Comparators, "comparator"}, count{o.Multiplexers, "multiplexer"}))
	fmt.Fprintf(&text, "Storage:   %s\n", counted(
		count{o.RegisterBits, "register bit"}, count{o.RAMBits, "RAM bit"}, count{o.TableBits, "table bit"}))
	return text.String()
}

func (m *Manifest) rows() []string {
	const most = 16 // of each kind
	sections := [3][]string{}
	for _, p := range m.Inputs {
		sections[0] = append(sections[0], m.portRow("input", p))
	}
	for _, w := range m.Words {
		kind, name := "word", w.Name
		if w.Kept {
			kind = "memory"
		}
		namesake := func(other Word) bool { return other.Name == w.Name && other.Kept == w.Kept && other.Line != w.Line }
		if w.Line > 0 && slices.ContainsFunc(m.Words, namesake) {
			name += fmt.Sprintf(", line %d", w.Line)
		}
		if w.Entries > 1 {
			name += fmt.Sprintf(" (%d entries)", w.Entries)
		}
		sections[1] = append(sections[1], formatRow(kind, name, w.Bits, w.Scale, w.Low, w.High))
	}
	for _, p := range m.Outputs {
		sections[2] = append(sections[2], m.portRow("output", p))
	}
	var rows []string
	if m.Operators != nil {
		rows = append(rows, "\tname\tbits\tunit\trange")
	}
	for _, section := range sections {
		rows = append(rows, section[:min(len(section), most)]...)
		if len(section) > most {
			rows = append(rows, fmt.Sprintf("\t%d more\t\t\tin %s", len(section)-most, ManifestFile))
		}
	}
	return rows
}

func (m *Manifest) portRow(kind string, p Port) string {
	if m.Operators == nil {
		return kind + "\t" + p.Name + "\tdouble"
	}
	end := math.Ldexp(p.Scale, p.Bits-1)
	return formatRow(kind, p.Name, p.Bits, p.Scale, -end, end-p.Scale)
}

func formatRow(kind, name string, bits int, scale, low, high float64) string {
	unit := fmt.Sprintf("%.4g", scale)
	mantissa, exponent := math.Frexp(scale)
	if mantissa == 0.5 && scale != 1 {
		unit = fmt.Sprintf("2^%d", exponent-1)
	}
	return fmt.Sprintf("%s\t%s\t%d\t%s\t%.6g to %.6g", kind, name, bits, unit, low, high)
}

type count struct {
	number int
	thing  string
}

// counted lists the things of which there are any.
func counted(counts ...count) string {
	var parts []string
	for _, c := range counts {
		switch {
		case c.number == 1:
			parts = append(parts, "1 "+c.thing)
		case c.number > 1:
			parts = append(parts, fmt.Sprintf("%d %ss", c.number, c.thing))
		}
	}
	if parts == nil {
		return "none"
	}
	return strings.Join(parts, ", ")
}
