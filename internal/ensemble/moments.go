package ensemble

import (
	"math"

	"github.com/qcool-project/qcool/internal/simd"
)

// moments describes a sample by its mean and its sum of squared deviations, for each cell: a saved time and an
// observable. Its size is kept by its owner. If some cells are paired, the sums of the products of their deviations
// follow in m2.
type moments struct{ mean, m2 []float64 }

func newMoments(cells int) moments { return newPairedMoments(cells, 0) }

func newPairedMoments(cells, pairs int) moments {
	return moments{make([]float64, cells), make([]float64, cells+pairs)}
}

// setPair takes one pair from the samples of its cells, which have been set.
func (m moments) setPair(index int, pair [2]int, x, y []float64) {
	for i := range x {
		m.m2[len(m.mean)+index] += (x[i] - m.mean[pair[0]]) * (y[i] - m.mean[pair[1]])
	}
}

// set takes one cell from a sample. Measuring from the first value keeps the digits of a small scatter around a large
// mean, and gives equal values exactly their own mean and no scatter.
func (m moments) set(kernels simd.Set, cell int, sample []float64) {
	if len(sample) == 0 {
		return
	}
	origin, n, tiles := sample[0], float64(len(sample)), len(sample)/simd.Tile
	var linear, square float64
	if tiles > 0 {
		var sums [2 * simd.Tile]float64
		kernels.Deviations(&simd.Deviations{
			Tiles: 1, Count: tiles, Origin: origin, Values: simd.Grid(sample, simd.Tile), Sums: simd.Grid(sums[:], simd.Tile),
		})
		linear, square = sum(sums[:simd.Tile]), sum(sums[simd.Tile:])
	}
	for _, v := range sample[tiles*simd.Tile:] {
		d := v - origin
		linear, square = linear+d, square+d*d
	}
	m.mean[cell] = origin + linear/n
	m.m2[cell] = max(square-linear*linear/n, 0)
}

// pool returns the moments of two samples together, by the formula of Chan, Golub and LeVeque.
func pool(a moments, na int, b moments, nb int, pairs ...[2]int) moments {
	if na == 0 {
		return b
	}
	if nb == 0 {
		return a
	}
	both := newPairedMoments(len(a.mean), len(pairs))
	share := float64(nb) / float64(na+nb)
	for i := range both.mean {
		d := b.mean[i] - a.mean[i]
		both.mean[i] = a.mean[i] + d*share
		both.m2[i] = a.m2[i] + b.m2[i] + d*d*share*float64(na)
	}
	for k, pair := range pairs {
		i, j, at := pair[0], pair[1], len(a.mean)+k
		both.m2[at] = a.m2[at] + b.m2[at] + (b.mean[i]-a.mean[i])*(b.mean[j]-a.mean[j])*share*float64(na)
	}
	return both
}

// std returns one cell's standard deviation in a sample of n, or NaN if n is too few.
func (m moments) std(cell, n int) float64 {
	if n < 2 {
		return math.NaN()
	}
	return math.Sqrt(m.m2[cell] / float64(n-1))
}

// sum adds up a sample.
func sum(sample []float64) float64 {
	var even, odd float64
	for ; len(sample) >= 2; sample = sample[2:] {
		even, odd = even+sample[0], odd+sample[1]
	}
	if len(sample) == 1 {
		even += sample[0]
	}
	return even + odd
}

// added returns the sum of two lists of one length.
func added(a, b []float64) []float64 {
	total := make([]float64, len(a))
	for i := range a {
		total[i] = a[i] + b[i]
	}
	return total
}
