package simd

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/qcool-project/qcool/physics/operator"
)

func TestSmallStepIsItsFormula(t *testing.T) {
	onEverySet(t, func(t *testing.T, s Set, random *rand.Rand) (all []float64) {
		for n := 2; n <= 3; n++ {
			for _, columns := range []int{1, n} {
				for _, realPart := range []float64{0, 1} {
					all = append(all, checkSmallStep(t, s, random, n, columns, realPart)...)
				}
			}
		}
		return all
	})
}

func checkSmallStep(t *testing.T, s Set, random *rand.Rand, n, columns int, realPart float64) []float64 {
	t.Helper()
	const tiles, drift, spread = 2, 0.3, 0.7
	normal, size := random.NormFloat64, columns*(n|1)*Entry
	factors, signals, e, g := make([]Parabola, n), filled(n, normal), filled(n, normal), make([]complex128, n*n)
	for i := range n {
		factors[i] = Parabola{normal(), []float64{normal()}, normal()}
		for j := range i {
			g[i*n+j] = complex(realPart*normal(), normal())
			g[j*n+i] = -cmplx.Conj(g[i*n+j])
		}
	}
	w := func(i, j int) float64 { return float64(1 + i + j) }
	state, out, populations := filled(tiles*size, normal), Aligned(tiles*size), Aligned(tiles*n*Tile)
	mean, noise, weight := filled(tiles*Tile, normal), filled(tiles*Tile, normal), filled(tiles*Tile, normal)
	dy, signal, kernel := Aligned(tiles*Tile), Aligned(tiles*Tile), s.SmallVector
	if columns > 1 {
		kernel = s.SmallDensity
	}
	kernel(NewSmallRouchon(factors, signals, e, g, w), &SmallStep{
		Tiles: tiles, Drift: drift, Spread: spread, Mean: Row(mean),
		Noise: Row(noise), DY: Row(dy), Weight: Row(weight),
		State: View(state, size, Entry), Out: View(out, size, Entry),
		Populations: View(populations, n*Tile, Tile), Signal: Row(signal),
	})
	for lane := range tiles * Tile {
		near(t, dy[lane], drift*mean[lane]+spread*noise[lane], 1e-15)
		get := func(data []float64, i, j int) complex128 {
			at := lane/Tile*size + (i+j*(n|1))*Entry + lane%Tile
			return complex(data[at], data[at+Tile])
		}
		m, before := make([]complex128, n*n), make([]complex128, n*n)
		for i, p := range factors {
			for j := range n {
				m[i*n+j] = complex(weight[lane], 0) * g[i*n+j]
			}
			u := p.Intercept + p.Slopes[0]*dy[lane]
			m[i*n+i] = complex(u*u+p.Rest, e[i])
			for j := range min(i+1, columns) {
				before[i*n+j] = get(state, i, j)
				if columns > 1 {
					before[j*n+i] = cmplx.Conj(before[i*n+j])
					before[i*n+i] = complex(real(before[i*n+i]), 0)
				}
			}
		}
		after := operator.New(n, m).Mul(operator.New(n, before))
		if columns > 1 {
			after = after.Mul(operator.New(n, m).Dag())
		}
		var total, weighted float64
		for i := range n {
			var population float64
			for j := range min(i+1, columns) {
				want := after.At(i, j)
				population = real(want * cmplx.Conj(want))
				if columns > 1 {
					want += complex(w(i, j), 0) * before[i*n+j]
					population = real(want)
				}
				near(t, cmplx.Abs(get(out, i, j)-want), 0, 1e-12)
			}
			near(t, populations[(lane/Tile*n+i)*Tile+lane%Tile], population, 1e-12)
			total, weighted = total+population, weighted+signals[i]*population
		}
		near(t, signal[lane]*total, weighted, 1e-10)
	}
	return append(out, signal...)
}
