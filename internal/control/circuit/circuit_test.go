package circuit_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// The first number is rotl(1 + 4, 7) + 1. The step then gives the state {7, 0, 1026, 12288}.
func TestTheGeneratorsStep(t *testing.T) {
	g := circuit.Generator{1, 2, 3, 4}
	got := []uint32{g.Next(), g.Next(), g.Next()}
	if !slices.Equal(got, []uint32{641, 12295<<7 + 7, 3222811527}) {
		t.Errorf("got %v", got)
	}
}

func TestNeighbouringStreamsStartIndependently(t *testing.T) {
	const trajectories, cells = 16000, 16
	for name, other := range map[string]func(uint64) circuit.Generator{
		"seed":       func(k uint64) circuit.Generator { return circuit.NewGenerator(1, k, 0) },
		"trajectory": func(k uint64) circuit.Generator { return circuit.NewGenerator(0, k+1, 0) },
		"stream":     func(k uint64) circuit.Generator { return circuit.NewGenerator(0, k, 1) },
	} {
		var counts [cells]float64
		for k := range uint64(trajectories) {
			a, b := circuit.NewGenerator(0, k, 0), other(k)
			counts[a.Next()>>30<<2|b.Next()>>30]++
		}
		for _, count := range counts {
			if math.Abs(count-trajectories/cells) > 4.5*math.Sqrt(trajectories/cells) {
				t.Errorf("by %s, the pairs fall as %v", name, counts)
			}
		}
	}
}

// The builder folds, shares and rewrites. Plain arithmetic on the operands' values must still give each word's.
func TestBuiltWordsMeanWhatWasAsked(t *testing.T) {
	type asked struct {
		word  *circuit.Word
		value float64
	}
	truth := func(holds bool) float64 { return map[bool]float64{true: 1}[holds] }
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 0))
		var b circuit.Builder
		inputs := []int64{random.Int64N(41) - 20, random.Int64N(2)}
		ports := []circuit.Port{{Word: b.Input(-20, 20)}, {Word: b.Input(0, 1)}}
		all := []asked{{ports[0].Word, float64(inputs[0])}, {ports[1].Word, float64(inputs[1])}}
		for _, c := range []int64{-1, 0, 1, 4, 7} {
			all = append(all, asked{b.Constant(c), float64(c)})
		}
		for range 30 {
			small := slices.DeleteFunc(slices.Clone(all), func(a asked) bool { return a.word.Size() > 1<<20 })
			x, y, z := small[random.IntN(len(small))], small[random.IntN(len(small))], small[random.IntN(len(small))]
			n := random.IntN(4)
			scale, place := math.Ldexp(1, n), b.Clamp(x.word, 1, 2)
			ways := []asked{
				{b.Add(x.word, y.word), x.value + y.value}, {b.Sub(x.word, y.word), x.value - y.value},
				{b.Mul(x.word, y.word), x.value * y.value}, {b.Widen(x.word, n), x.value * scale},
				{b.Dot([]*circuit.Word{x.word, y.word}, []*circuit.Word{z.word, y.word}),
					x.value*z.value + y.value*y.value},
				{b.Floor(x.word, n), math.Floor(x.value / scale)},
				{b.Round(x.word, n), math.Floor(x.value/scale + 0.5)},
				{b.Wrap(x.word, n), x.value - scale*math.Floor(x.value/scale)},
				{b.Clamp(x.word, int64(n-5), int64(2*n-4)), min(max(x.value, float64(n-5)), float64(2*n-4))},
				{b.Saturate(x.word, -3, 9), min(max(x.value, -3), 9)},
				{b.Less(x.word, y.word), truth(x.value < y.value)},
				{b.Equal(x.word, y.word), truth(x.value == y.value)},
				{b.Choose(x.word, y.word, z.word), z.value + truth(x.value != 0)*(y.value-z.value)},
				{b.Pick(place, []*circuit.Word{x.word, y.word, z.word}),
					y.value + truth(x.value > 1)*(z.value-y.value)},
				{b.Lookup(place, []int64{99, -3, 5, 77}), -3 + 8*truth(x.value > 1)},
			}
			all = append(all, ways[random.IntN(len(ways))])
		}
		var outputs []circuit.Port
		for _, a := range all {
			outputs = append(outputs, circuit.Port{Word: a.word})
		}
		c, err := b.Circuit(ports, outputs)
		if err != nil {
			t.Fatal(err)
		}
		got := make([]int64, len(all))
		circuit.NewMachine(c, 0, 0).Step(inputs, got)
		for i, a := range all {
			if float64(got[i]) != a.value || got[i] < a.word.Low || got[i] > a.word.High {
				t.Fatalf("seed %d: %+v is %d, not %v", seed, a.word, got[i], a.value)
			}
		}
	}
}

func TestAMachineRemembersAndCountsSaturations(t *testing.T) {
	var b circuit.Builder
	x, sum := b.Input(-4, 3), b.Register(1, -8, 7)
	sum.Next = b.Saturate(b.Add(sum, x), -8, 7)
	c, err := b.Circuit([]circuit.Port{{Word: x}},
		[]circuit.Port{{Word: sum}, {Word: b.Delay(x, 2)}, {Word: b.Runs(3)}})
	if err != nil {
		t.Fatal(err)
	}
	m, got := circuit.NewMachine(c, 0, 0), make([]int64, 3)
	for _, row := range [][]int64{{2, 1, 0, 1}, {9, 3, 0, 2}, {3, 6, 2, 3}, {-1, 7, 3, 3}, {0, 6, 3, 3}} {
		m.Step(row[:1], got)
		if !slices.Equal(got, row[1:]) {
			t.Errorf("got %v, want %v", got, row[1:])
		}
	}
	if m.Saturations[x.Index] != 1 || m.Saturations[sum.Next.Index] != 1 {
		t.Errorf("the saturations are %v", m.Saturations)
	}
}

func TestFaultsAreReported(t *testing.T) {
	for name, build := range map[string]func(b *circuit.Builder, x *circuit.Word) *circuit.Word{
		"long product": func(b *circuit.Builder, x *circuit.Word) *circuit.Word { return b.Mul(b.Mul(x, x), x) },
		"short table":  func(b *circuit.Builder, x *circuit.Word) *circuit.Word { return b.Lookup(x, []int64{1, 2}) },
		"short register": func(b *circuit.Builder, x *circuit.Word) *circuit.Word {
			register := b.Register(0, 0, 9)
			register.Next = x
			return register
		},
	} {
		var b circuit.Builder
		x := b.Input(0, 1<<26)
		_, err := b.Circuit([]circuit.Port{{Word: x}}, []circuit.Port{{Word: build(&b, x)}})
		_, isFault := errors.AsType[*circuit.WordError](err)
		if !isFault {
			t.Errorf("%s gives %v", name, err)
		}
	}
}
