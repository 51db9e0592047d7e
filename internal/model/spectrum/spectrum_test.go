package spectrum

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/physics/operator"
)

// around adds up a word of matrices at each place of a ring of qubits. N is the number operator.
func around(qubits int, word string) *op.Op {
	total := op.Identity(1<<qubits, 0)
	for k := range qubits {
		term := op.Identity(1<<qubits, 1)
		for i, name := range word {
			entries := map[rune][]complex128{'X': {0, 1, 1, 0}, 'Y': {0, -1i, 1i, 0}, 'Z': {1, 0, 0, -1}, 'N': {0, 0, 0, 1}}[name]
			term = term.Mul(op.OnSite(op.Dense(operator.New(2, entries)), slices.Repeat([]int{2}, qubits), (k+i)%qubits))
		}
		total = total.Add(term)
	}
	return total
}

func TestStructureGivesWhatDiagonalisingGives(t *testing.T) {
	for name, a := range map[string]*op.Op{
		"separate sites":       around(7, "X").Add(around(7, "N").Scale(0.3)),
		"stabilisers":          around(7, "ZXZ").Shift(2),
		"frustrated strings":   around(7, "YY"),
		"dependent strings":    around(8, "XXXXXXXX").Add(around(8, "YYYYYYYY").Scale(0.4)).Add(around(8, "ZZ")),
		"a diagonal":           around(7, "NN"),
		"a long string":        around(7, "YYYYYYY"),
		"terms that interfere": around(7, "XX").Add(around(7, "Z")),
	} {
		l := Finder{}.Of(a)
		values, ranks := dense.Levels(a.Matrix())
		if !slices.Equal(l.Ranks, ranks) || !slices.EqualFunc(l.Values, values, func(x, y float64) bool { return math.Abs(x-y) < 1e-9 }) {
			t.Fatalf("%s: got %v with the ranks %v, want %v with %v", name, l.Values, l.Ranks, values, ranks)
		}
		start := make([]complex128, a.Dim())
		for i := range start {
			start[i] = complex(math.Sincos(float64(i * i)))
		}
		for _, level := range []int{0, len(values) - 1} {
			inLevel := func(x float64) float64 { return numeric.Indicator(x == values[level]) }
			want := dense.Function(a.Matrix(), inLevel).Apply(start)
			links, z := l.Projector(level).Links()
			got := start
			for _, link := range slices.Backward(links) {
				got = link.Apply(got)
			}
			if !slices.EqualFunc(got, want, func(x, y complex128) bool { return cmplx.Abs(z*x-y) < 1e-6 }) {
				t.Errorf("%s: the projector on level %d is wrong", name, level)
			}
		}
	}
}

func TestTwentyStabilisersHaveBinomialRanks(t *testing.T) {
	l := Finder{}.Of(around(20, "ZXZ"))
	if len(l.Values) != 21 || l.Values[20] != 20 || l.Ranks[10] != 184756 || cmplx.Abs(l.Projector(20).Trace()-1) > 1e-9 {
		t.Errorf("got %v with the ranks %v", l.Values, l.Ranks)
	}
}

// The transverse Ising ring is one of free fermions, whose two lowest levels have closed forms.
func TestLanczosFindsTheIsingGap(t *testing.T) {
	const qubits, field = 12, 1.5
	energy := func(offset float64) (total float64) {
		for k := range qubits {
			total -= math.Sqrt(1 + field*field - 2*field*math.Cos(2*math.Pi*(float64(k)+offset)/qubits))
		}
		return total
	}
	lowest, next := energy(0.5), energy(0)+2*(field-1)
	a := around(qubits, "XX").Add(around(qubits, "Z").Scale(field))
	low, high := Finder{Lanczos: ket.Lanczos}.Of(a), Finder{Lanczos: ket.Lanczos, Top: true}.Of(a)
	if low.Known != Edge || high.Known != Edge ||
		math.Abs(low.Values[0]-lowest)+math.Abs(low.Values[1]-next)+math.Abs(high.Values[2]+lowest)+math.Abs(high.Values[1]+next) > 1e-7 {
		t.Errorf("got %v and %v, want %v and %v, and their opposites", low.Values, high.Values, lowest, next)
	}
}

func TestPauliStringsDecideIrreducibility(t *testing.T) {
	stabilisers := around(20, "ZXZ")
	for name, c := range map[string]struct {
		h        *op.Op
		channels []*op.Op
		want     [2]bool
	}{
		"a loop for each stabiliser": {around(20, "Z"), stabilisers.Pieces(), [2]bool{true, true}},
		"a drive that keeps parity":  {around(20, "ZZ"), stabilisers.Pieces(), [2]bool{false, true}},
		"one loop on the sum":        {around(20, "Z"), []*op.Op{stabilisers}, [2]bool{false, false}},
	} {
		if irreducible, decided := Irreducible(c.h, c.channels); [2]bool{irreducible, decided} != c.want {
			t.Errorf("%s: got %v and %v", name, irreducible, decided)
		}
	}
}
