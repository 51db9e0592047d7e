package verilog

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
)

// namer names each net after the word of the spec that it serves.
type namer struct {
	*design.Names
	// stems holds, by index, a word's own name or else that of the nearest word that reads it.
	stems []string
	// scales holds, by index, a word's own scale or else the one that follows from a reader's. It is 0 if none does.
	scales []float64
	// kept holds the names of the ports and the memories. Another word of such a name is its next value.
	kept map[string]bool
}

func newNamer(d *design.Design) namer {
	c := d.Circuit
	n := namer{stems: make([]string, len(c.Words)), scales: scalesOf(c), kept: map[string]bool{}}
	ports := design.PortNames(c)
	n.Names = design.NewNames(append(ports, "valid", "unused")...)
	for _, name := range ports {
		n.kept[name] = true
	}
	var pending []*circuit.Word
	offer := func(w *circuit.Word, stem string) {
		if w != nil && n.stems[w.Index] == "" && stem != "" {
			n.stems[w.Index] = stem
			pending = append(pending, w)
		}
	}
	for _, port := range c.Inputs {
		offer(port.Word, port.Name)
	}
	for _, w := range c.Words {
		offer(w, spelt(w.Label))
		n.kept[spelt(w.Label)] = n.kept[spelt(w.Label)] || isState(w)
	}
	for _, port := range c.Outputs {
		offer(port.Word, port.Name)
	}
	// A named word with fewer bits goes by that name, whoever reads it.
	for _, w := range c.Words {
		if w.Op == circuit.Round && w.Operands[0].Name != "" && !isLinear(w.Operands[0]) {
			offer(w, spelt(w.Operands[0].Label))
		}
	}
	for len(pending) > 0 {
		reader := pending[0]
		pending = pending[1:]
		for _, x := range sources(reader) {
			if x.Line != reader.Line {
				offer(x, assigned(d.Lines[x.Line]))
			}
			offer(x, n.stems[reader.Index])
		}
	}
	return n
}

func scalesOf(c *circuit.Circuit) []float64 {
	scales := make([]float64, len(c.Words))
	for _, w := range slices.Backward(c.Words) {
		scales[w.Index] = cmp.Or(w.Scale, scales[w.Index])
		scale, operands := scales[w.Index], w.Operands
		switch w.Op {
		case circuit.Add, circuit.Sub, circuit.Clamp, circuit.Saturate:
		case circuit.Choose, circuit.Pick:
			operands = operands[1:]
		case circuit.Round, circuit.Floor:
			scale = math.Ldexp(scale, -w.Amount)
		default:
			continue
		}
		for _, x := range operands {
			scales[x.Index] = cmp.Or(scales[x.Index], scale)
		}
	}
	return scales
}

// assigned returns the name that a line of a program sets first, or "".
func assigned(line string) string {
	name, _, found := strings.Cut(line, "=")
	if !found {
		return ""
	}
	return strings.TrimSpace(name)
}

// spelt gives an entry of an array its place, counted from 1 as in the spec.
func spelt(label circuit.Label) string {
	name := label.Name
	for _, place := range label.Entry {
		name += fmt.Sprintf("_%d", place+1)
	}
	return name
}

func (n *namer) nameOf(p purpose) string {
	stem := n.stems[p.word.Index]
	switch {
	case !p.whole || p.word.Name == "" || p.word.Op == circuit.Input:
		return n.Claim(stem + "_" + p.role)
	case n.kept[stem] && !isState(p.word):
		return n.Claim(stem + "_next")
	}
	return n.Claim(stem)
}

// format is the comment that tells what number a net stands for.
func (p purpose) format() string {
	named := p.whole && p.word.Name != ""
	switch {
	case p.scale == 0 || p.scale == 1 && bitsOf(p.low, p.high) == 1:
		return ""
	case !named:
		return remark + unit(p.scale)
	}
	ends := []float64{float64(p.low) * p.scale, float64(p.high) * p.scale}
	return fmt.Sprintf("%s%s, from %.5g to %.5g", remark, unit(p.scale), slices.Min(ends), slices.Max(ends))
}

func unit(scale float64) string {
	fraction, exponent := math.Frexp(scale)
	switch {
	case scale == 1:
		return "integer"
	case fraction == 0.5:
		return fmt.Sprintf("unit 2^%d", exponent-1)
	}
	return fmt.Sprintf("unit %.8g", scale)
}
