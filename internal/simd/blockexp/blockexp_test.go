package blockexp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/simd"
)

func TestInterleavedBlocksGiveTheDenseExponential(t *testing.T) {
	const n = 90
	random := rand.New(rand.NewPCG(1, 2))
	for _, scale := range []float64{0, 1e-3, 1, 300} {
		block, a, rows := make([]int, n), mat.NewDense(n, n, nil), make([]simd.SparseRow, n)
		for i := range block {
			block[i] = int(math.Sqrt(float64(random.IntN(30))))
		}
		for i := range rows {
			rows[i].To = 2 * i
			for j := range n {
				x := scale * random.NormFloat64()
				if i == j {
					x = -4 * scale
				} else if block[i] != block[j] || random.IntN(4) > 0 {
					continue
				}
				a.Set(i, j, x)
				rows[i].From, rows[i].Values = append(rows[i].From, 2*j), append(rows[i].Values, x)
			}
		}
		var miss mat.Dense
		miss.Exp(a)
		for _, row := range New(rows).Change(0) {
			i := row.To / 2
			miss.Set(i, i, miss.At(i, i)-1)
			for at, from := range row.From {
				miss.Set(i, from/2, miss.At(i, from/2)-row.Values[at])
			}
		}
		if !(mat.Norm(&miss, 1) < 1e-13) {
			t.Errorf("at the scale %g it is off by %g", scale, mat.Norm(&miss, 1))
		}
	}
}

func TestASlowRateSurvivesAFastOne(t *testing.T) {
	change := New([]simd.SparseRow{
		{To: 0, From: []int{0}, Values: []float64{-1e-12}}, {To: 1, From: []int{0, 1}, Values: []float64{1e-12, -1e6}},
	}).Change(0)
	got := change[0].Values[0]
	if !(math.Abs(got/math.Expm1(-1e-12)-1) < 1e-13) {
		t.Errorf("got %g", got)
	}
}
