package ensemble

import (
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/simd"
)

func TestSmallScatterAroundALargeMean(t *testing.T) {
	a, b := newMoments(1), newMoments(1)
	a.set(simd.Portable, 0, []float64{1e9 + 1, 1e9 + 2, 1e9 + 3, 1e9 + 4, 1e9 + 5})
	b.set(simd.Portable, 0, []float64{1e9 + 6, 1e9 + 7})
	if both := pool(a, 5, b, 2); both.mean[0] != 1e9+4 || !(math.Abs(both.std(0, 7)-math.Sqrt(28.0/6)) < 1e-12) {
		t.Errorf("mean %v and std %v", both.mean[0], both.std(0, 7))
	}
}

func TestMomentsOfSamplesOfEverySize(t *testing.T) {
	sample := []float64{1e9 + 1}
	for n := 2.0; n < 4*simd.Tile; n++ {
		sample = append(sample, 1e9+n)
		for _, kernels := range simd.Available() {
			m := newMoments(1)
			if m.set(kernels, 0, sample); m.mean[0] != 1e9+(n+1)/2 || m.m2[0] != n*(n*n-1)/12 {
				t.Errorf("%v numbers on %v: mean %v and squared deviations %v", n, kernels, m.mean[0], m.m2[0])
			}
		}
	}
}
