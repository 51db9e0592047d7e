package engine

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/numeric/periodogram"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// spectrumCode says how one quantity's spectrum is estimated, by Welch's method.
//
// A sample is a triangular mean over two bins, which keeps what lies beyond the bandwidth from folding back. Segments
// of 2π/resolution are padded to a power of two, and transformed two at a time as the parts of one complex series. Each
// loses its own mean first, which does nothing to the harmonics from MeanHarmonics on. Those are interpolated to the
// multiples of the resolution, and the ones below are summed directly.
type spectrumCode struct {
	Part
	quantity
	stretch model.Stretch
	// stride is the steps between readings, and readings the number of those in a bin.
	stride, readings int
	segments         periodogram.Segments
	// size is the length of the transform, and ratio the resolution in units of its harmonics.
	size  int
	ratio float64

	// The rest are tables. direct holds the weights that give harmonic 0, and harmonic 1's real and imaginary part.
	window []float64
	direct [3][]float64
	// white is, by harmonic of the transform, what white noise of spectrum 1 gives.
	white []float64
}

func newSpectrumCode(plan *model.Plan, name string) *spectrumCode {
	const sparseFrom, sparse = 16, 4
	s := plan.Stretch
	c := &spectrumCode{quantity: quantityOf(plan, name), stretch: s, stride: 1}
	if !c.isRecord() && s.Bin >= sparseFrom {
		c.stride = sparse
	}
	c.readings = s.Bin / c.stride
	length, samples := 2*math.Pi/s.Resolution/binTime(plan), s.Steps/s.Bin-1
	c.segments = periodogram.Segments{Series: samples, Length: min(int(math.Round(length)), samples)}
	c.size = powerOfTwoFrom(int(math.Ceil(length)))
	c.ratio = float64(c.size) / length
	c.Part = Part{
		Kind: SpectrumPart, Names: []string{name}, Spacing: s.Resolution, Cells: s.Frequencies + MeanHarmonics,
		Pairs: [][2]int{{0, s.Frequencies}, {1, s.Frequencies + 1}}, Blocks: min(c.segments.Count(), mostBlocks),
	}
	return c
}

func binTime(plan *model.Plan) float64 { return float64(plan.Stretch.Bin) * plan.Setup.Simulation.Dt }

func powerOfTwoFrom(n int) int { return 1 << bits.Len(uint(n-1)) }

// harmonics counts those of the transform that the interpolation reads, from 0.
func (c *spectrumCode) harmonics() int { return int(float64(c.stretch.Frequencies-1)*c.ratio) + 3 }

func (c *spectrumCode) rows() int {
	return c.segments.Length + lanes.FourierRows(c.size) + c.harmonics() + 10
}

func (c *spectrumCode) tabulate(plan *model.Plan) {
	length := c.segments.Length
	c.window = periodogram.Hann(length, binTime(plan))
	first := 2 * math.Pi / float64(length)
	gain := 1 / math.Sqrt(c.passed(first))
	c.direct = [3][]float64{c.window, make([]float64, length), make([]float64, length)}
	plain, squared := make([]complex128, c.size), make([]complex128, c.size)
	for i, w := range c.window {
		sin, cos := math.Sincos(first * float64(i))
		c.direct[1][i], c.direct[2][i] = gain*w*cos, gain*w*sin
		plain[i], squared[i] = complex(w, 0), complex(w*w, 0)
	}
	fft := fourier.NewCmplxFFT(c.size)
	plain, squared = fft.Coefficients(nil, plain), fft.Coefficients(nil, squared)
	for harmonic := range c.harmonics() {
		// Taking off a segment's mean changes what lies between the window's first harmonics.
		w, ww := plain[harmonic]/plain[0], squared[harmonic]/squared[0]
		kept := 1 - 2*(real(w)*real(ww)+imag(w)*imag(ww)) + real(w)*real(w) + imag(w)*imag(w)
		c.white = append(c.white, kept*c.passed(2*math.Pi*float64(harmonic)/float64(c.size)))
	}
}

// passed is the share of white noise that the triangular mean lets through, at an angle for each sample.
func (c *spectrumCode) passed(angle float64) float64 {
	square := float64(c.readings) * float64(c.readings)
	return (2*square + 1 + (square-1)*math.Cos(angle)) / (3 * square)
}

// spectrum accumulates one.
type spectrum struct {
	*spectrumCode
	lanes *lanes.Lanes
	means *averager
	// due is the step of the next reading, and left counts those that the bin still lacks. bins and segment count
	// those that are complete.
	due, left, bins, segment int
	// unit turns a triangular sum of readings into the quantity.
	unit float64
	// sums integrates the bin's readings once and twice, and rising is the last bin's part of the next sample.
	sums                simd.Integrate
	once, twice, rising []float64
	// ring holds the last segment's samples, power a row for each harmonic, and lowest one for each of direct in each
	// of two segments.
	ring, power, lowest []float64
	scratch             simd.Rows
	fourier             *lanes.Fourier
}

func (c *spectrumCode) start(b *Batch) *spectrum {
	l := &b.lanes
	s := &spectrum{
		spectrumCode: c, lanes: l, means: b.newAverager(c.Part), due: c.stretch.From + c.stride, left: c.readings,
		unit: c.scale / float64(c.readings) / float64(c.readings), once: l.Rows(1), twice: l.Rows(1), rising: l.Rows(1),
		ring: l.Reuse(c.segments.Length * l.Width), power: l.Rows(c.harmonics()), lowest: l.Rows(2 * len(c.direct)),
		scratch: simd.Row(l.Rows(1)), fourier: l.Fourier(c.size),
	}
	if c.isRecord() {
		s.unit /= b.plan.Setup.Simulation.Dt
	}
	s.sums = simd.Integrate{Tiles: l.Tiles, Once: simd.Row(s.once), Twice: simd.Row(s.twice)}
	return s
}

func (s *spectrum) observe(b *Batch) (int, error) {
	if b.step != s.due {
		return s.due, nil
	}
	s.sums.X = simd.Row(s.read(b))
	b.lanes.Kernels.Integrate(&s.sums)
	s.due += s.stride
	s.left--
	if s.left == 0 {
		s.endBin()
	}
	return s.due, nil
}

func (s *spectrum) sample(index int) simd.Rows {
	return simd.Row(s.lanes.Row(s.ring, index%s.segments.Length))
}

func (s *spectrum) endBin() {
	if s.bins > 0 {
		s.lanes.Mix(s.sample(s.bins-1), s.unit, simd.Row(s.rising), s.unit, s.sums.Twice)
	}
	s.lanes.Affine(s.rising, float64(s.readings), s.once, -1, s.twice, 0)
	clear(s.once)
	clear(s.twice)
	if s.bins == s.segments.Start(s.segment)+s.segments.Length {
		s.endSegment()
	}
	s.left = s.readings
	s.bins++
}

func (s *spectrum) endSegment() {
	start, part, last := s.segments.Start(s.segment), s.segment%2, s.segment+1 == s.segments.Count()
	s.sumLowest(start, part)
	share, zeroth := 1/floats.Sum(s.window), s.lowestOf(part)[0]
	for i, w := range s.window {
		s.lanes.Mix(s.fourier.Part(i, part), w, s.sample(start+i), -w*share, zeroth)
	}
	zero(s.lanes, s.fourier, part, len(s.window))
	if part == 0 && last {
		zero(s.lanes, s.fourier, 1, 0)
	}
	if part == 1 || last {
		s.fourier.Transform()
		for each := range part + 1 {
			s.addLowest(each)
			s.addHigher(each)
			s.means.weigh(1)
			s.means.pass(s.segment-part+each, s.segments.Count())
		}
	}
	s.segment++
	if last {
		s.due = math.MaxInt
	}
}

// zero clears the real or the imaginary parts of a series, from some entry on.
func zero(l *lanes.Lanes, f *lanes.Fourier, part, from int) {
	var none [simd.Tile]float64
	zeros := simd.View(none[:], 0, 0)
	for i := from; i < f.Size; i++ {
		l.Mix(f.Part(i, part), 1, zeros, 0, zeros)
	}
}

// lowestOf returns the direct sums of the segment in one part of the series.
func (s *spectrum) lowestOf(part int) (sums [3]simd.Rows) {
	for k := range sums {
		sums[k] = simd.Row(s.lanes.Row(s.lowest, part*len(sums)+k))
	}
	return sums
}

func (s *spectrum) sumLowest(start, part int) {
	if part == 0 {
		clear(s.lowest)
	}
	sums := s.lowestOf(part)
	for i := range s.window {
		x := s.sample(start + i)
		for k, sum := range sums {
			s.lanes.Mix(sum, 1, sum, s.direct[k][i], x)
		}
	}
}

// addLowest adds a segment's harmonics that hold the mean.
func (s *spectrum) addLowest(part int) {
	sums := s.lowestOf(part)
	for k, sum := range sums {
		s.lanes.AddProduct(s.means.sum(min(k, 1)), 1, sum, sum, s.scratch)
	}
	for k := range MeanHarmonics {
		s.means.add(s.stretch.Frequencies+k, 1, sums[k])
	}
}

// addHigher adds the others. The transform of the real part is (Z(k) + conj Z(−k))/2, and that of the imaginary part is
// the same with a minus, over i.
func (s *spectrum) addHigher(part int) {
	clear(s.power)
	power := func(harmonic int) simd.Rows { return simd.Row(s.lanes.Row(s.power, harmonic)) }
	for harmonic := 1; harmonic < len(s.white); harmonic++ {
		plus, minus := s.fourier.Place(harmonic), s.fourier.Place(-harmonic)
		for i, sign := range [...]float64{1, -1} {
			s.lanes.Mix(s.scratch, 0.5, s.fourier.Part(plus, part^i), 0.5*sign, s.fourier.Part(minus, part^i))
			s.lanes.AddProduct(power(harmonic), 1/s.white[harmonic], s.scratch, s.scratch, s.scratch)
		}
	}
	for cell := MeanHarmonics; cell < s.stretch.Frequencies; cell++ {
		below, u := math.Modf(float64(cell) * s.ratio)
		cubic := [...]float64{
			-u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2,
			-(u + 1) * u * (u - 2) / 2, (u + 1) * u * (u - 1) / 6,
		}
		for i, weight := range cubic {
			s.means.add(cell, weight, power(int(below)-1+i))
		}
	}
}
