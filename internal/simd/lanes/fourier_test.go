package lanes

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/qcool-project/qcool/internal/simd"
)

func TestTheTransformIsGonums(t *testing.T) {
	const lane = 37
	random := rand.New(rand.NewPCG(1, 2))
	for _, set := range simd.Available() {
		for _, size := range []int{2, 8, 256} {
			l := New(set, new(Arena), 40)
			f, row, series := l.Fourier(size), l.Rows(1), make([]complex128, size)
			for i := range series {
				series[i] = complex(random.NormFloat64(), random.NormFloat64())
				for part, x := range [...]float64{real(series[i]), imag(series[i])} {
					row[lane] = x
					l.Mix(f.Part(i, part), 1, simd.Row(row), 0, simd.Row(row))
				}
			}
			f.Transform()
			read := func(harmonic, part int) float64 {
				x := f.Part(f.Place(harmonic), part)
				l.Mix(simd.Row(row), 1, x, 0, x)
				return row[lane]
			}
			for k, want := range fourier.NewCmplxFFT(size).Coefficients(nil, series) {
				got := complex(read(k, 0), read(k-size, 1))
				if cmplx.Abs(got-want) > 1e-12 {
					t.Fatalf("%s, harmonic %d of %d: got %v, want %v", set, k, size, got, want)
				}
			}
		}
	}
}
