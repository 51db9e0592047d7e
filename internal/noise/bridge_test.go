package noise

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// cut returns the numbers of some whole steps, and those of each of their parts.
func cut(t *testing.T, kind Kind, number, parts int) (whole []float64, fine [][]float64) {
	t.Helper()
	kernels, err := simd.Chosen()
	if err != nil {
		t.Fatal(err)
	}
	stream := func(parts int) *Stream {
		keys := Consecutive(model.Ensemble{Seed: 3, Repeats: 2}, 7)
		source := &Source{Lanes: lanes.New(kernels, &lanes.Arena{}, 48), Key: keys, Parts: parts}
		return source.Stream(kind, number)
	}
	plain, bridged := stream(0), stream(parts)
	fine = make([][]float64, parts)
	for step := range 1000 {
		whole = append(whole, plain.At(step)...)
		for part := range fine {
			fine[part] = append(fine[part], bridged.At(step*parts+part)...)
		}
	}
	return whole, fine
}

func TestThePartsOfAStepAreIndependentAndFollowIt(t *testing.T) {
	for _, parts := range []int{2, 3} {
		for _, kind := range []Kind{Wiener, Clicks} {
			whole, fine := cut(t, kind, 0, parts)
			what, n := fmt.Sprintf("kind %d in %d parts", kind, parts), float64(parts)
			for i, x := range whole {
				sum, none := 0.0, 1.0
				for _, part := range fine {
					sum, none = sum+part[i], min(none, part[i])
				}
				if kind == Wiener && math.Abs(sum/math.Sqrt(n)-x) > 1e-12 ||
					kind == Clicks && math.Abs(1-math.Pow(1-none, n)-x) > 1e-12 {
					t.Fatalf("%s: %g has parts of sum %g and least %g", what, x, sum, none)
				}
			}
			checkCells(t, what, kind, fine)
		}
	}
}

// checkCells sorts the steps by the quintiles of all their parts, which must fill the cells evenly.
func checkCells(t *testing.T, what string, kind Kind, fine [][]float64) {
	t.Helper()
	counts := make([]float64, int(math.Pow(5, float64(len(fine)))))
	for i := range fine[0] {
		cell := 0
		for _, part := range fine {
			u := part[i]
			if !kind.uniform() {
				u = distuv.UnitNormal.CDF(u)
			}
			cell = 5*cell + min(int(5*u), 4)
		}
		counts[cell]++
	}
	even := slices.Repeat([]float64{float64(len(fine[0])) / float64(len(counts))}, len(counts))
	freedom := float64(len(counts) - 1)
	agree(t, what+": χ²", stat.ChiSquare(counts, even), freedom, math.Sqrt(2*freedom))
}

func TestAProgramsDrawsAreNotCut(t *testing.T) {
	for _, kind := range []Kind{Chance, Dither} {
		whole, fine := cut(t, kind, ProgramStreams+1, 3)
		if !slices.Equal(whole, fine[0]) {
			t.Errorf("kind %d: a period starts with other numbers", kind)
		}
	}
}
