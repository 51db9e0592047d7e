package verilog

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
)

// The tests that run the Verilog are in the package agreement.

// moduleOf writes the module whose one output is what formula makes of an input of 18 bits.
func moduleOf(t *testing.T, formula func(b *circuit.Builder, x *circuit.Word) *circuit.Word) Module {
	t.Helper()
	var b circuit.Builder
	x := b.Input(-1<<17, 1<<17-1)
	f := formula(&b, x)
	c, err := b.Circuit(
		[]circuit.Port{{Name: "x", Word: x, Bits: 18, Scale: 1}},
		[]circuit.Port{{Name: "f", Word: f, Bits: f.SignedBits(), Scale: 1}})
	if err != nil {
		t.Fatal(err)
	}
	return Write(&design.Design{Circuit: c})
}

func TestAProductWithTheInputGoesAheadOfTheLoop(t *testing.T) {
	m := moduleOf(t, func(b *circuit.Builder, x *circuit.Word) *circuit.Word {
		sum := b.Register(0, -1000, 1000)
		sum.Name = "sum"
		sum.Next = b.Clamp(b.Round(b.Add(b.Widen(sum, 17), b.Mul(x, b.Constant(125829))), 17), -1000, 1000)
		return sum.Next
	})
	ahead, loop, found := strings.Cut(m.Source, "loop through sum")
	if !found || strings.Count(ahead, " * ") != 1 || strings.Contains(loop, " * ") || strings.Count(loop, " + ") != 1 {
		t.Errorf("the loop should hold one adder and no product:\n%s", m.Source)
	}
	if m.Operators.ConstantMultipliers != 1 || m.Operators.Multipliers != 0 || m.Latency != 3 {
		t.Errorf("got %+v, and a latency of %d", m.Operators, m.Latency)
	}
}

func TestALongSumTakesFewStagesAndShortLines(t *testing.T) {
	const terms = 100
	m := moduleOf(t, func(b *circuit.Builder, x *circuit.Word) *circuit.Word {
		sum := x
		for range terms - 1 {
			x = b.Delay(x, 1)
			sum = b.Add(sum, x)
		}
		return sum
	})
	if m.Latency < 2 || m.Latency > 4 || m.Operators.Adders != terms-1 {
		t.Errorf("got %+v, and a latency of %d", m.Operators, m.Latency)
	}
	for line := range strings.SplitSeq(m.Source, "\n") {
		if len(line) > columns {
			t.Errorf("too long: %s", line)
		}
	}
}

func TestOnlyALongDelayIsRAM(t *testing.T) {
	for periods, want := range map[int]int{1: 0, 8: 0, 500: 500 * 18} {
		m := moduleOf(t, func(b *circuit.Builder, x *circuit.Word) *circuit.Word { return b.Delay(x, periods) })
		if m.Operators.RAMBits != want {
			t.Errorf("%d periods take %d bits of RAM, and not %d", periods, m.Operators.RAMBits, want)
		}
	}
}

func TestTheTermsOfAConstantComeToIt(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		m := &writer{graph: graph{products: random.IntN(10)}}
		factor := (1 + random.Int64N(1<<random.IntN(28))) * (1 - 2*random.Int64N(2))
		var total int64
		for _, part := range m.recode(m.newNet("x", -1<<17, 1<<17-1), factor) {
			size := part.factor << part.x.zeros
			if part.negative {
				size = -size
			}
			total += size
		}
		if total != factor {
			t.Fatalf("the terms of %d come to %d", factor, total)
		}
	}
}
