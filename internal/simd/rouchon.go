package simd

// SmallRouchon holds, for each of two or three states, its [Parabola], its e and its signal, and then (Re G, Im G, w)
// for each entry.
type SmallRouchon struct {
	table
	hasReal bool
}

// NewSmallRouchon takes an anti-Hermitian G row by row. It returns nil if no kernel is written out for this step: each
// level must be one state, there must be one loop, and G must have no diagonal.
func NewSmallRouchon(factors []Parabola, signals, e []float64, g []complex128, w func(i, j int) float64) *SmallRouchon {
	n := len(e)
	if n < 2 || n > SmallMatrix || len(factors) != n || len(factors[0].Slopes) != 1 {
		return nil
	}
	t := &SmallRouchon{table: table{levels: n}}
	for i, p := range factors {
		if g[i*n+i] != 0 {
			return nil
		}
		t.parabola(p)
		t.words = t.words.floats(e[i], signals[i])
	}
	for at, z := range g[:n*n] {
		t.words, t.hasReal = t.words.floats(real(z), imag(z), w(at/n, at%n)), t.hasReal || real(z) != 0
	}
	return t
}

// SmallVector runs a kernel that [SmallStep] describes.
func (s Set) SmallVector(t *SmallRouchon, a *SmallStep) {
	a.bind(t, t.levels)
	switch {
	case t.levels == 2 && t.hasReal:
		s.smallVectorComplex2(a)
	case t.levels == 2:
		s.smallVectorImag2(a)
	case t.hasReal:
		s.smallVectorComplex3(a)
	default:
		s.smallVectorImag3(a)
	}
}

// SmallDensity runs a kernel that [SmallStep] describes.
func (s Set) SmallDensity(t *SmallRouchon, a *SmallStep) {
	n := t.levels
	a.bind(t, n+(n-1)*(n|1))
	switch {
	case n == 2 && t.hasReal:
		s.smallMatrixComplex2(a)
	case n == 2:
		s.smallMatrixImag2(a)
	case t.hasReal:
		s.smallMatrixComplex3(a)
	default:
		s.smallMatrixImag3(a)
	}
}

// bind checks the views. A tile's entries lie side by side, and so do its populations.
func (a *SmallStep) bind(t *SmallRouchon, entries int) {
	a.table = t.words.start()
	a.Mean.need("SmallStep.Mean", a.Tiles, 1, Tile)
	a.Noise.need("SmallStep.Noise", a.Tiles, 1, Tile)
	a.DY.need("SmallStep.DY", a.Tiles, 1, Tile)
	a.Weight.need("SmallStep.Weight", a.Tiles, 1, Tile)
	a.State.need("SmallStep.State", a.Tiles, 1, entries*Entry)
	a.Out.need("SmallStep.Out", a.Tiles, 1, entries*Entry)
	a.Populations.need("SmallStep.Populations", a.Tiles, 1, t.levels*Tile)
	a.Signal.need("SmallStep.Signal", a.Tiles, 1, Tile)
}
