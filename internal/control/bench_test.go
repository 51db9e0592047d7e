package control

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

// randomCircuit has every operation, with words of up to 52 bits. Its last words and its registers are outputs.
func randomCircuit(t *testing.T, r *rand.Rand) *circuit.Circuit {
	t.Helper()
	var b circuit.Builder
	var inputs, outputs []circuit.Port
	words := []*circuit.Word{b.Runs(1 + r.Int64N(300)), b.Random(1 + r.IntN(32)), b.Constant(r.Int64N(999) - 500)}
	for _, name := range []string{"x", "y"} {
		half := int64(1) << r.IntN(26)
		inputs = append(inputs, circuit.Port{Name: name, Word: b.Input(-half, half), Scale: 1})
		words = append(words, inputs[len(inputs)-1].Word)
	}
	registers := []*circuit.Word{b.Register(3, -1000, 1000), b.Register(-1, -1<<25, 1<<25), b.Register(0, 0, 1)}
	words = append(words, registers...)
	some := func() *circuit.Word { return words[max(r.IntN(len(words)), r.IntN(len(words)))] }
	short := func(bits int) *circuit.Word {
		x := some()
		b.Statement = r.IntN(4)
		return b.Saturate(b.Round(x, max(x.Bits()-bits-r.IntN(4), 0)), -1<<bits, 1<<bits-1)
	}
	operations := []func() *circuit.Word{
		func() *circuit.Word { return b.Add(short(50), short(50)) },
		func() *circuit.Word { return b.Sub(short(50), short(50)) },
		func() *circuit.Word { return b.Mul(short(25), short(26)) },
		func() *circuit.Word { return b.Mul(short(25), b.Constant(r.Int64N(1<<26)-1<<25)) },
		func() *circuit.Word {
			left := []*circuit.Word{short(24), words[2], short(24)}
			return b.Dot(left, []*circuit.Word{short(24), short(24), words[2]})
		},
		func() *circuit.Word { return b.Widen(short(30), r.IntN(20)) },
		func() *circuit.Word { return b.Floor(some(), r.IntN(12)) },
		func() *circuit.Word { return b.Round(some(), r.IntN(3)) },
		func() *circuit.Word { return b.Wrap(some(), 1+r.IntN(40)) },
		func() *circuit.Word { return b.Clamp(b.Round(some(), r.IntN(9)), -r.Int64N(99), r.Int64N(9999)) },
		func() *circuit.Word { return b.Less(some(), some()) },
		func() *circuit.Word { return b.Equal(b.Wrap(some(), 1), b.Wrap(some(), 2)) },
		func() *circuit.Word { return b.Choose(b.Wrap(some(), 1), some(), some()) },
		func() *circuit.Word { return b.Pick(b.Wrap(some(), 1), []*circuit.Word{some(), some()}) },
		func() *circuit.Word { return b.Lookup(b.Wrap(some(), 2), []int64{7, -r.Int64N(1 << 40), 0, 99}) },
		func() *circuit.Word { return randomSegments(&b, r, short(20)) },
		func() *circuit.Word {
			x := b.Floor(some(), r.IntN(3))
			x = b.Choose(b.Wrap(words[0], 1), b.Floor(x, 1), x)
			return b.Choose(b.Wrap(b.Floor(words[0], 1), 1), x, b.Floor(x, 2))
		},
		func() *circuit.Word { return b.Delay(some(), 1+r.IntN(5)) },
	}
	for range 30 {
		words = append(words, operations[r.IntN(len(operations))]())
	}
	for _, w := range registers {
		w.Next = b.Saturate(b.Add(w, short(w.Bits())), w.Low, w.High)
	}
	for _, w := range slices.Concat(registers, words[len(words)-12:]) {
		outputs = append(outputs, circuit.Port{Word: w, Scale: 1})
	}
	c, err := b.Circuit(inputs, outputs)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// randomSegments is a polynomial in each segment of a word. Some are of a form that [findSegments] must leave alone.
func randomSegments(b *circuit.Builder, r *rand.Rand, x *circuit.Word) *circuit.Word {
	low := max(x.Bits()-4, 2)
	place, sum := b.Sub(b.Floor(x, low), b.Constant(x.Low>>low)), b.Constant(0)
	for range 2 + r.IntN(4) {
		table, dropped := make([]int64, place.High+1), r.IntN(2)
		for i := range table {
			table[i] = r.Int64N(1<<20) - 1<<19
		}
		share := b.Floor(b.Mul(sum, b.Floor(b.Wrap(x, low), dropped)), low-dropped+r.IntN(9)/8)
		sum = b.Add(b.Lookup(place, table), share)
	}
	return sum
}

func TestLanesComputeWhatTheMachineDoes(t *testing.T) {
	const circuits = 80
	saturations, operations, degrees := int64(0), map[circuit.Op]bool{}, map[int]bool{}
	for number := range circuits {
		r := rand.New(rand.NewPCG(1, uint64(number)))
		c := randomCircuit(t, r)
		for _, w := range c.Words {
			operations[w.Op] = true
			if s := findSegments(w); s != nil {
				degrees[s.degree] = true
			}
		}
		for _, kernels := range simd.Available() {
			saturations += compareWithMachine(t, c, kernels, r)
		}
	}
	if saturations == 0 || len(operations) != int(circuit.Lookup)+1 || len(degrees) != 3 {
		t.Errorf("only %d saturations, %d kinds of word and the degrees %v", saturations, len(operations), degrees)
	}
}

// compareWithMachine gives both the same inputs, a third of which are clipped. It returns the number of saturations.
func compareWithMachine(t *testing.T, c *circuit.Circuit, kernels simd.Set, r *rand.Rand) (saturations int64) {
	t.Helper()
	const periods, seed = 200, 5
	machine, bench := circuit.NewMachine(c, seed, 0), newBench(c, seed, kernels)
	in, want, got := make([]int64, len(c.Inputs)), make([]int64, len(c.Outputs)), make([]int64, len(c.Outputs))
	for period := range periods {
		for i, port := range c.Inputs {
			in[i] = r.Int64N(3*port.Word.High) - 3*port.Word.High/2
		}
		machine.Step(in, want)
		bench.Step(in, got)
		if !slices.Equal(got, want) {
			t.Fatalf("on %v, period %d:\n got %v\nwant %v", kernels, period, got, want)
		}
	}
	for i, counter := range model.CountersOf(c, 0) {
		count := int64(0)
		for _, w := range counter.Words {
			count += machine.Saturations[w.Index]
		}
		if bench.Saturations()[i] != count {
			t.Fatalf("on %v, counter %d is %d, not %d", kernels, i, bench.Saturations()[i], count)
		}
		saturations += count
	}
	return saturations
}
