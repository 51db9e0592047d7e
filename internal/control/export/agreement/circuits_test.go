//go:build hardware

package agreement

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
	"github.com/qcool-project/qcool/internal/control/export/verilog"
)

var (
	circuits = flag.Int("circuits", 40, "how many random circuits to try")
	first    = flag.Int("first", 0, "the seed of the first random circuit or program")
	keep     = flag.String("keep", "", "a folder in which to keep the exports")
)

// weaver makes random circuits, with shapes that no program gives today.
type weaver struct {
	circuit.Builder
	*rand.Rand
	words []*circuit.Word
}

func (g *weaver) number(bits int) int64 {
	return g.Int64N(2<<bits) - 1<<bits
}

// word returns a recent word, or now and then an old one or a constant, cut to at most so many bits.
func (g *weaver) word(bits int) *circuit.Word {
	w := g.words[len(g.words)-1-g.IntN(min(len(g.words), 3))]
	switch g.IntN(8) {
	case 0:
		return g.Constant(g.number(g.IntN(bits)))
	case 1, 2, 3:
		w = g.words[g.IntN(len(g.words))]
	}
	return g.Round(w, max(0, w.Bits()-bits))
}

func (g *weaver) flag() *circuit.Word {
	less := g.Less(g.word(30), g.word(30))
	switch g.IntN(8) {
	case 0:
		return g.Sub(g.Constant(1), g.flag())
	case 1:
		return g.Mul(g.flag(), less)
	case 2:
		return g.Choose(less, g.Constant(1), g.flag())
	case 3:
		return g.Equal(g.word(2), g.word(2))
	}
	return less
}

func (g *weaver) several(count, bits int) (words []*circuit.Word) {
	for range count {
		words = append(words, g.word(bits))
	}
	return words
}

func (g *weaver) operation() *circuit.Word {
	x, count := g.word(24), 2+g.IntN(6)
	kinds := []func() *circuit.Word{
		func() *circuit.Word { return g.Add(g.word(40), g.word(40)) },
		func() *circuit.Word { return g.Sub(x, g.Widen(g.word(20), g.IntN(12))) },
		func() *circuit.Word { return g.Mul(x, g.word(24)) },
		func() *circuit.Word { return g.Mul(x, g.Constant(g.number(g.IntN(25)))) },
		func() *circuit.Word { return g.Mul(g.flag(), x) },
		func() *circuit.Word { return g.Dot(g.several(count, 22), g.several(count, 22)) },
		func() *circuit.Word { return g.Floor(x, g.IntN(x.Bits()+2)) },
		func() *circuit.Word { return g.Round(g.Add(g.Widen(x, 6), g.word(24)), 1+g.IntN(8)) },
		func() *circuit.Word { return g.Wrap(x, 1+g.IntN(26)) },
		func() *circuit.Word { return g.Clamp(x, x.Low/2+x.High/8, max(x.Low/2+x.High/8, x.High/2)) },
		g.flag,
		func() *circuit.Word { return g.Choose(g.flag(), x, g.word(30)) },
		func() *circuit.Word { return g.Choose(g.word(2), x, g.word(30)) },
		func() *circuit.Word {
			return g.Within(g.Choose(g.Less(x, g.Constant(0)), g.Sub(g.Constant(0), x), x), 0, x.Size())
		},
		func() *circuit.Word { return g.Pick(g.Clamp(g.Wrap(x, 3), 0, int64(count-1)), g.several(count, 20)) },
		func() *circuit.Word {
			table := make([]int64, 1<<(count+1))
			for k := range table {
				table[k] = g.number(3 * count)
			}
			return g.Lookup(g.Wrap(x, count+1), table)
		},
		func() *circuit.Word { return g.Delay(x, 1+g.IntN(1<<count)) },
		func() *circuit.Word { return g.Add(x, g.Runs(2+g.Int64N(3000))) },
		func() *circuit.Word { return g.Sub(x, g.Random(1+g.IntN(32))) },
	}
	return kinds[g.IntN(len(kinds))]()
}

func randomCircuit(t *testing.T, seed int) *circuit.Circuit {
	g := &weaver{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}
	var inputs, outputs []circuit.Port
	var registers []*circuit.Word
	for k := range g.IntN(4) {
		bits := 2 + g.IntN(25)
		w := g.Input(-1<<(bits-1)+g.Int64N(2), 1<<(bits-1)-1)
		inputs = append(inputs, circuit.Port{Name: fmt.Sprint("in", k), Word: w, Bits: bits, Scale: 1})
		g.words = append(g.words, w)
	}
	g.words = append(g.words, g.Random(12))
	for range 10 + g.IntN(30) {
		w := g.operation()
		if g.IntN(8) == 0 {
			size := int64(2) << g.IntN(24)
			w = g.Register(g.Int64N(size), -size*g.Int64N(2), size)
			registers = append(registers, w)
		}
		if g.IntN(4) == 0 && w.Op != circuit.Constant {
			w.Name = []string{"x", "valid", "wire", "out0"}[g.IntN(4)]
		}
		g.words = append(g.words, w)
	}
	for _, r := range registers {
		r.Next = g.Saturate(g.word(r.Bits()+1), r.Low, r.High)
		g.words = append(g.words, r.Next)
	}
	for k, w := range g.several(8, 30) {
		outputs = append(outputs, circuit.Port{Name: fmt.Sprint("out", k), Word: w, Bits: w.SignedBits(), Scale: 1})
	}
	c, err := g.Circuit(inputs, outputs)
	if err != nil {
		t.Fatalf("circuit %d: %v", seed, err)
	}
	return c
}

// exportCircuit writes a circuit's Verilog, and the vectors that [circuit.Machine] gives for noise.
func exportCircuit(t *testing.T, name string, c *circuit.Circuit, periods int) (folder string) {
	d := &design.Design{About: design.About{Title: name, Period: 1, Vectors: periods}, Circuit: c}
	for k := range c.Generators {
		d.Seeds = append(d.Seeds, circuit.NewGenerator(1, 0, k))
	}
	machine, random := circuit.NewMachine(c, 1, 0), rand.New(rand.NewPCG(1, 2))
	inputs, outputs := make([]int64, len(c.Inputs)), make([]int64, len(c.Outputs))
	var vectors []byte
	for range periods {
		for k, port := range c.Inputs {
			half := int64(1) << (port.Bits - 1)
			inputs[k] = min(max(random.Int64N(3*half)-3*half/2, -half), half-1)
		}
		machine.Step(inputs, outputs)
		vectors = design.AppendVector(vectors, inputs, outputs)
	}
	module := verilog.Write(d)
	folder = newFolder(t, name)
	write(t, folder, "controller.v", module.Source)
	write(t, folder, "controller_tb.v", module.Bench)
	write(t, folder, design.VectorsFile, string(vectors))
	return folder
}

func TestTheVerilogOfRandomCircuitsIsTheMachine(t *testing.T) {
	t.Parallel()
	for seed := *first; seed < *first+*circuits; seed++ {
		folder := exportCircuit(t, fmt.Sprint("circuit", seed), randomCircuit(t, seed), 600)
		lint(t, folder)
		passIcarus(t, folder)
	}
}
