package simd

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// onEverySet runs a test body with each instruction set, on the same random numbers, and demands the same bits of the
// buffer that it returns. Package loop does the same with whole trajectories, which covers the other kernels.
func onEverySet(t *testing.T, body func(t *testing.T, s Set, random *rand.Rand) []float64) {
	t.Helper()
	var want []float64
	for _, s := range Available() {
		t.Run(s.String(), func(t *testing.T) {
			got := body(t, s, rand.New(rand.NewPCG(1, 2)))
			if s == Portable {
				want = got
			} else if !Same(got, want) {
				t.Error("the bits differ from the Go twin's")
			}
		})
	}
}

func filled(n int, next func() float64) []float64 {
	data := Aligned(n)
	for i := range data {
		data[i] = next()
	}
	return data
}

func near(t *testing.T, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("got %.17g, want %.17g", got, want)
	}
}

func TestUniformIsXoshiro256PlusPlus(t *testing.T) {
	// The generator's published first outputs from the state 1, 2, 3, 4.
	outputs := []uint64{
		41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162,
	}
	onEverySet(t, func(t *testing.T, s Set, random *rand.Rand) []float64 {
		const lanes = 2 * Tile
		seed, out := filled(4*lanes, random.Float64), Aligned(len(outputs)*lanes)
		for word := range uint64(4) {
			seed[word*lanes+21] = math.Float64frombits(word + 1)
		}
		for half := range slices.Chunk(out, len(out)/2) {
			s.Uniform(&Uniform{Tiles: 2, Count: len(outputs) / 2, Seed: Grid(seed, lanes), Out: Grid(half, lanes)})
		}
		for i, bits := range outputs {
			near(t, out[i*lanes+21], 1-float64(bits>>12)/(1<<52), 0)
		}
		return out
	})
}

func TestBoxMullerIsExactToRounding(t *testing.T) {
	onEverySet(t, func(t *testing.T, s Set, random *rand.Rand) []float64 {
		const n = 100 * Span
		u := filled(2*n, func() float64 { return math.Pow(1-random.Float64(), float64(1+random.IntN(2)*3)) })
		copy(u, []float64{1, 0x1p-52, 1 - 0x1p-52, math.Sqrt2 / 2, 0.5})
		copy(u[n:], []float64{0.3, 1, 0x1p-52, 0.5, 0.75})
		z := slices.Clone(u)
		s.BoxMuller(&BoxMuller{Tiles: n / Span, A: View(z, Span, 0), B: View(z[n:], Span, 0)})
		for i := range n {
			want := cmplx.Rect(math.Sqrt(-2*math.Log(u[i])), 2*math.Pi*(u[n+i]-0.5))
			near(t, cmplx.Abs(complex(z[i], z[n+i])-want), 0, 2e-14*cmplx.Abs(want))
		}
		return z
	})
}

func TestSplitFactorsAreExponentials(t *testing.T) {
	onEverySet(t, func(t *testing.T, s Set, random *rand.Rand) []float64 {
		const tiles = 100
		dy, out := filled(tiles*Tile, func() float64 { return 4 * random.NormFloat64() }), Aligned(tiles*Tile)
		s.SplitFactors(NewLikelihoods(1, 1, func(int, int) (a, b float64) { return 2, -1 }),
			&Factors{Tiles: tiles, DY: Row(dy), Out: Row(out)})
		for i, x := range dy {
			near(t, out[i]/max(math.Exp(-(2*x-1)*(2*x-1)), 1e-100), 1, 1e-13)
		}
		return out
	})
}

func TestDrawNeverPicksAnEmptyLevel(t *testing.T) {
	onEverySet(t, func(t *testing.T, s Set, _ *rand.Rand) []float64 {
		var populations []float64
		for _, p := range []float64{0, 1, 0, 3, 0} {
			populations = append(populations, slices.Repeat([]float64{p}, Tile)...)
		}
		u, out := slices.Repeat([]float64{0x1p-52, 0.25, 0.26, 1}, 4), Aligned(Tile)
		s.Draw(NewLevelValues(10, 20, 30, 40, 50), &Draw{
			Tiles: 1, Spread: 0.5,
			Populations: Grid(populations, Tile), Uniform: Row(u), Normal: Row(u), Out: Row(out),
		})
		for i, got := range out {
			near(t, got, []float64{20, 20, 40, 40}[i%4]+0.5*u[i], 1e-14)
		}
		return out
	})
}

func TestProductOfEveryKindAndShape(t *testing.T) {
	onEverySet(t, func(t *testing.T, s Set, random *rand.Rand) (all []float64) {
		for _, n := range []int{1, 3, 4, 7, 8, 13, blockRows + 9} {
			for _, density := range []float64{0, 0.2, 1} {
				for k := scalarKind; k <= complexKind; k++ {
					all = append(all, checkProduct(t, s, random, k, n, density)...)
				}
			}
		}
		return all
	})
}

func checkProduct(t *testing.T, s Set, random *rand.Rand, k kind, n int, density float64) []float64 {
	t.Helper()
	const tiles = 2
	entries := make([]complex128, n*n)
	for i := range entries {
		x, y := random.NormFloat64(), random.NormFloat64()
		if random.Float64() < density {
			entries[i] = []complex128{complex(x, 0), complex(x, 0), complex(0, y), complex(x, y)}[k]
		}
	}
	size := n * Entry
	src := filled(tiles*size, random.NormFloat64)
	base := filled(tiles*size, random.NormFloat64)
	weight := filled(tiles*Tile, random.NormFloat64)
	dst := Aligned((tiles + 1) * size)
	view := func(data []float64) Rows { return View(data, size, Entry) }
	s.Product(pack(k, entries, n, Entry), n, &Panels{
		Tiles: tiles, Src: view(src), Base: view(base), Weight: Row(weight), Dst: view(dst),
	})
	for lane := range tiles * Tile {
		get := func(data []float64, i int) complex128 {
			at := lane/Tile*size + i*Entry + lane%Tile
			return complex(data[at], data[at+Tile])
		}
		for i := range n {
			want := get(base, i)
			for j := range n {
				want += complex(weight[lane], 0) * entries[i*n+j] * get(src, j)
			}
			if k == scalarKind {
				want = complex(real(want), 0)
			}
			near(t, cmplx.Abs(get(dst, i)-want), 0, 1e-14*float64(n))
		}
	}
	if !Same(dst[tiles*size:], Aligned(size)) {
		t.Fatal("the product wrote beyond its tiles")
	}
	return dst
}

func TestNamed(t *testing.T) {
	for _, s := range Available() {
		got, err := Named(s.String())
		if got != s || err != nil {
			t.Errorf("%v gives %v and %v", s, got, err)
		}
	}
	best, _ := Named("")
	if best != slices.Max(Available()) {
		t.Errorf("the default is %v", best)
	}
}

func TestSaveFlagsWhatIsNotWithinTheLimit(t *testing.T) {
	onEverySet(t, func(t *testing.T, s Set, random *rand.Rand) []float64 {
		values, out, excess := filled(3*Tile, random.Float64), Aligned(3*Tile), Aligned(Tile)
		values[0] = math.NaN()
		values[1] = -2.5
		values[Tile+2] = math.Inf(1)
		values[2*Tile+3] = -2
		values[4] = math.Copysign(0, -1)
		sum := filled(3*Tile, func() float64 { return 1 })
		s.Save(&Save{Tiles: 3, Limit: 2, Values: Row(values), Out: Row(out), Sum: Row(sum), Excess: View(excess, 0, 0)})
		near(t, sum[2*Tile+3], -1, 0)
		values[4] = 0
		if !Same(out[1:], values[1:]) || !Same(excess,
			append([]float64{1, 1, 1}, make([]float64, Tile-3)...)) {
			t.Errorf("saved %v, with the excess %v", out, excess)
		}
		return excess
	})
}

// Three tiles are a pair and one more.
func TestReachCountsTheRowsBeforeAThreshold(t *testing.T) {
	onEverySet(t, func(t *testing.T, s Set, random *rand.Rand) []float64 {
		const lanes, rows = 3 * Tile, 5
		values, out := filled(rows*lanes, func() float64 { return float64(random.IntN(8)) }), Aligned(lanes)
		s.Reach(&Reach{Tiles: 3, Count: rows, Threshold: 6, Values: Grid(values, lanes), Out: Row(out)})
		for lane, got := range out {
			want := 0
			for want < rows && values[want*lanes+lane] < 6 {
				want++
			}
			near(t, got, float64(want), 0)
		}
		return out
	})
}
