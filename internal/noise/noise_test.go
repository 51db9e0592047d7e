package noise

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

const sampleLanes = 128

// sample hands successive blocks of one stream to use.
func sample(seed int64, kind Kind, loop, blocks int, use func(block []float64)) {
	sets := simd.Available()
	source := &Source{
		Lanes: lanes.New(sets[len(sets)-1], &lanes.Arena{}, sampleLanes),
		Key:   Consecutive(model.Ensemble{Seed: seed, Repeats: 4}, 0),
	}
	s := source.Stream(kind, loop)
	for block := range blocks {
		s.At(block * Block)
		use(s.rows)
	}
}

// agree fails unless a number is within four standard errors of what it should be.
func agree(t *testing.T, what string, got, want, sem float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 4*sem) {
		t.Errorf("%s: got %.5f, want %.5f ± %.5f", what, got, want, sem)
	}
}

func numbers(seed int64, kind Kind, loop int) (all []float64) {
	sample(seed, kind, loop, 256, func(block []float64) { all = append(all, block...) })
	return all
}

func TestNoiseHasGaussianMomentsAndTails(t *testing.T) {
	const blocks = 40000 // some 47 numbers beyond 5σ on each side
	const count = blocks * Block * sampleLanes
	var sums [4]float64
	var beyond [2][10]float64
	sample(0, Wiener, 0, blocks, func(block []float64) {
		for _, z := range block {
			square := z * z
			sums[0], sums[1], sums[2], sums[3] = sums[0]+z, sums[1]+square, sums[2]+square*z, sums[3]+square*square
			beyond[math.Float64bits(z)>>63][int(math.Abs(z))]++
		}
	})
	for i, moment := range [4]struct{ mean, variance float64 }{{0, 1}, {1, 2}, {0, 15}, {3, 96}} {
		agree(t, fmt.Sprint("moment ", i+1), sums[i]/count, moment.mean, math.Sqrt(moment.variance/count))
	}
	for side, bins := range beyond {
		seen := 0.0
		for sigmas := len(bins) - 1; sigmas >= 1; sigmas-- {
			seen += bins[sigmas]
			want := count * math.Erfc(float64(sigmas)/math.Sqrt2) / 2
			if sigmas <= 5 {
				agree(t, fmt.Sprint("count beyond ", sigmas, "σ on side ", side), seen, want, math.Sqrt(want))
			}
		}
	}
}

// independent tests the correlation of two series, and that of their squares, which a shared radius would show.
func independent(t *testing.T, what string, a, b []float64) {
	t.Helper()
	products, squares := make([]float64, min(len(a), len(b))), make([]float64, min(len(a), len(b)))
	for i := range products {
		products[i], squares[i] = a[i]*b[i], (a[i]*a[i]-1)*(b[i]*b[i]-1)
	}
	for what, values := range map[string][]float64{what: products, what + ", squared": squares} {
		mean, deviation := stat.MeanStdDev(values, nil)
		agree(t, what, mean, 0, deviation/math.Sqrt(float64(len(values))))
	}
}

func TestNoiseIsIndependent(t *testing.T) {
	z := numbers(0, Wiener, 0)
	for _, lag := range []int{1, 2, 15, Block / 2, Block} {
		independent(t, fmt.Sprint(lag, " steps apart"), z, z[lag*sampleLanes:])
	}
	for _, lag := range []int{1, 4, simd.Tile, simd.Span} {
		independent(t, fmt.Sprint(lag, " lanes apart"), z, z[lag:])
	}
	independent(t, "seeds", z, numbers(1, Wiener, 0))
	independent(t, "seeds, one state apart", z[4:], numbers(1, Wiener, 0))
	independent(t, "loops", z, numbers(0, Wiener, 1))
	independent(t, "the Noise law's kicks", z, numbers(0, Dither, 0))
	u := numbers(0, Chance, 0)
	for i := range u {
		u[i] = (u[i] - 0.5) * math.Sqrt(12)
	}
	independent(t, "uniform numbers", z, u)
}

func TestALoneLaneGetsTheNumbersThatItHasAmongOthers(t *testing.T) {
	const lane = 5
	ensemble := model.Ensemble{Seed: 3, Repeats: 1}
	for _, parts := range []int{0, 3} {
		for _, kind := range []Kind{Wiener, Chance} {
			stream := func(first, count int) *Stream {
				l := lanes.New(simd.Portable, &lanes.Arena{}, count)
				return (&Source{Lanes: l, Key: Consecutive(ensemble, first), Parts: parts}).Stream(kind, 0)
			}
			lone, among := stream(lane, 1), stream(0, lane+1)
			for step := 0; step < 5000; step += 1 + step/8 { // which comes to leap over whole blocks
				got, want := lone.At(step)[0], among.At(step)[lane]
				if got != want {
					t.Fatalf("kind %d in %d parts, step %d: got %v, want %v", kind, parts, step, got, want)
				}
			}
		}
	}
}
