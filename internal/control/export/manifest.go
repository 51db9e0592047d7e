package export

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/verilog"
)

// Manifest is controller.json.
type Manifest struct {
	Title string `json:"title"`
	Point string `json:"point"`
	// Arithmetic is "fixed" or "floating".
	Arithmetic string  `json:"arithmetic"`
	Period     float64 `json:"period"`
	Inputs     []Port  `json:"inputs"`
	Outputs    []Port  `json:"outputs"`
	// Latency, Operators and Words are nil in floating point.
	Latency   *int       `json:"latency_clocks"`
	Operators *Operators `json:"operators"`
	Words     []Word     `json:"words"`
	Vectors   int        `json:"vectors"`
	Notes     []string   `json:"notes"`
	Files     []string   `json:"files"`
}

// Operators is [verilog.Operators] with the names of the file.
type Operators struct {
	Adders              int `json:"adders"`
	Multipliers         int `json:"multipliers"`
	ConstantMultipliers int `json:"constant_multipliers"`
	Comparators         int `json:"comparators"`
	Multiplexers        int `json:"multiplexers"`
	RegisterBits        int `json:"register_bits"`
	RAMBits             int `json:"ram_bits"`
	TableBits           int `json:"table_bits"`
}

// Word is the format of a number that has a name. For an array it has the most bits, the finest scale and the widest
// range of the entries.
type Word struct {
	Name string `json:"name"`
	// Kept says that it is part of the state.
	Kept    bool    `json:"kept"`
	Line    int     `json:"line,omitempty"`
	Entries int     `json:"entries"`
	Bits    int     `json:"bits"`
	Scale   float64 `json:"scale"`
	Low     float64 `json:"low"`
	High    float64 `json:"high"`
}

func (m *Manifest) describeHardware(c *circuit.Circuit, module *verilog.Module) {
	m.Arithmetic, m.Latency, m.Operators = "fixed", &module.Latency, new(Operators(module.Operators))
	nexts := map[*circuit.Word]string{}
	for _, w := range c.Words {
		if w.Op == circuit.Register {
			nexts[w.Next] = w.Name
		}
	}
	// A number that is rounded again on its way out has a second word, which is no further entry.
	listed := map[string]bool{}
	for _, w := range c.Words {
		if w.Name == "" || w.Scale == 0 || w.Op == circuit.Input || w.Op == circuit.Constant || nexts[w] == w.Name {
			continue
		}
		number := fmt.Sprint(w.Name, w.Entry, w.Line, isKept(w))
		if isKept(w) || !listed[number] {
			m.addWord(w)
		}
		listed[number] = true
	}
}

func isKept(w *circuit.Word) bool {
	return w.Op == circuit.Register || w.Op == circuit.Delay || w.Op == circuit.Runs
}

func (m *Manifest) addWord(w *circuit.Word) {
	word := Word{
		Name: w.Name, Kept: isKept(w), Line: w.Line,
		Entries: 1, Bits: w.Bits(), Scale: w.Scale, Low: float64(w.Low) * w.Scale, High: float64(w.High) * w.Scale,
	}
	place := slices.IndexFunc(m.Words, func(other Word) bool {
		return other.Name == word.Name && other.Line == word.Line && other.Kept == word.Kept
	})
	if place < 0 {
		m.Words = append(m.Words, word)
		return
	}
	all := &m.Words[place]
	all.Entries, all.Bits, all.Scale = all.Entries+1, max(all.Bits, word.Bits), min(all.Scale, word.Scale)
	all.Low, all.High = min(all.Low, word.Low), max(all.High, word.High)
}

func (e *Export) addManifest() error {
	m := &e.Manifest
	for _, file := range e.Files {
		m.Files = append(m.Files, file.Name)
	}
	// A list with no entries is still a list.
	m.Inputs, m.Words = append([]Port{}, m.Inputs...), append([]Word{}, m.Words...)
	m.Notes = append([]string{}, m.Notes...)
	data, err := json.MarshalIndent(m, "", "  ")
	e.Files = append(e.Files, File{ManifestFile, append(data, '\n')})
	return err
}
