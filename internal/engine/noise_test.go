package engine

import (
	"fmt"
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

const sampleLanes = 128

// sample hands successive blocks of one stream to use.
func sample(seed int64, kind noiseKind, loop, blocks int, use func(block []float64)) {
	sets := simd.Available()
	n := &noise{lanes: newLanes(sets[len(sets)-1], &arena{}, sampleLanes), ensemble: model.Ensemble{Seed: seed, Repeats: 4}}
	s := n.stream(kind, loop)
	for range blocks {
		n.refill()
		use(s.data)
	}
}

func numbers(seed int64, kind noiseKind, loop int) (all []float64) {
	sample(seed, kind, loop, 256, func(block []float64) { all = append(all, block...) })
	return all
}

func TestNoiseHasGaussianMomentsAndTails(t *testing.T) {
	const blocks = 40000 // some 47 numbers beyond 5σ on each side
	const count = blocks * noiseBlock * sampleLanes
	var sums [4]float64
	var beyond [2][10]float64
	sample(0, wiener, 0, blocks, func(block []float64) {
		for _, z := range block {
			square := z * z
			sums[0], sums[1], sums[2], sums[3] = sums[0]+z, sums[1]+square, sums[2]+square*z, sums[3]+square*square
			beyond[math.Float64bits(z)>>63][int(math.Abs(z))]++
		}
	})
	for i, moment := range [4]struct{ mean, variance float64 }{{0, 1}, {1, 2}, {0, 15}, {3, 96}} {
		agree(t, fmt.Sprint("moment ", i+1), exactly(sums[i]/count), estimated{moment.mean, math.Sqrt(moment.variance / count)}, 0)
	}
	for side, bins := range beyond {
		seen := 0.0
		for sigmas := len(bins) - 1; sigmas >= 1; sigmas-- {
			seen += bins[sigmas]
			if want := count * math.Erfc(float64(sigmas)/math.Sqrt2) / 2; sigmas <= 5 {
				agree(t, fmt.Sprint("count beyond ", sigmas, "σ on side ", side), exactly(seen), estimated{want, math.Sqrt(want)}, 0)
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
	agree(t, what, summarise(products), exactly(0), 0)
	agree(t, what+", squared", summarise(squares), exactly(0), 0)
}

func TestNoiseIsIndependent(t *testing.T) {
	z := numbers(0, wiener, 0)
	for _, lag := range []int{1, 2, 15, noiseBlock / 2, noiseBlock} {
		independent(t, fmt.Sprint(lag, " steps apart"), z, z[lag*sampleLanes:])
	}
	for _, lag := range []int{1, 4, simd.Tile, simd.Span} {
		independent(t, fmt.Sprint(lag, " lanes apart"), z, z[lag:])
	}
	independent(t, "seeds", z, numbers(1, wiener, 0))
	independent(t, "seeds, one state apart", z[4:], numbers(1, wiener, 0))
	independent(t, "loops", z, numbers(0, wiener, 1))
	independent(t, "the Noise law's kicks", z, numbers(0, agitation, 0))
	u := numbers(0, chance, 0)
	for i := range u {
		u[i] = (u[i] - 0.5) * math.Sqrt(12)
	}
	independent(t, "uniform numbers", z, u)
}

func TestEachLoopHasItsOwnNoise(t *testing.T) {
	const dt = 1e-6 // so short that the increments are all noise
	for _, method := range bothMethods() {
		var first, second []float64
		for _, r := range simulate(t, compile(t, parities(), recording(), grid(method, dt, 1000*dt, 1000*dt)), 128).records() {
			for step := range r.DY[0] {
				first, second = append(first, r.DY[0][step]/math.Sqrt(dt)), append(second, r.DY[1][step]/math.Sqrt(dt))
			}
		}
		independent(t, method, first, second)
	}
}
