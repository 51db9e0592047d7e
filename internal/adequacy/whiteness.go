package adequacy

import (
	"math"
	"math/cmplx"
)

const (
	// lags is the longest lag in each octave, and crossLags that between loops, in blocks.
	lags, crossLags = 8, 2
	bandsPerOctave  = 3
	// fewestTerms is the least number of products that make a test.
	fewestTerms = 32
)

// whiteness holds the sums over shots of one loop's innovations.
type whiteness struct {
	// shots is how many have been added.
	shots          int
	byTime, byShot stretches
	scatter        scatter
	octaves        []octave
}

// octave looks at innovations that are summed in blocks. Blocks that double from one octave to the next reach every
// time scale at twice the cost of the shortest.
type octave struct {
	// block is the number of samples in one.
	block int
	// lags is by lag less 1, and cross by leading loop and then likewise.
	lags  [lags]martingale
	cross [][crossLags]martingale
	bands []band
}

// band weighs each innovation with a resonator that the earlier ones have driven. The mean product is half the excess
// of the spectrum over 1, under a Lorentzian about the resonance.
type band struct {
	martingale
	// omega and halfWidth are in radians for each block.
	omega, halfWidth float64
}

func newWhiteness(part Part, loops int) *whiteness {
	samples := part.Samples
	w := &whiteness{byTime: newStretches(samples), byShot: newStretches(part.Shots)}
	for block := 1; 2*block <= samples; block *= 2 {
		o := octave{block: block, cross: make([][crossLags]martingale, loops), bands: []band{{halfWidth: math.Ln2}}}
		// Blocks alias what lies in their own highest octave, which is left to shorter ones.
		highest := bandsPerOctave
		if block == 1 {
			highest = 0
		}
		for i := highest; i < 2*bandsPerOctave && lags*block <= samples; i++ {
			omega := math.Pi * math.Exp2(-(float64(i)+0.5)/bandsPerOctave)
			o.bands = append(o.bands, band{omega: omega, halfWidth: omega * math.Ln2 / (2 * bandsPerOctave)})
		}
		w.octaves = append(w.octaves, o)
	}
	return w
}

// addShot takes one shot's innovations, by loop, and overwrites them. Scratch is as long as one loop's.
func addShot(loops []*whiteness, innovations [][]float64, scratch []float64) {
	for k, w := range loops {
		w.addMeans(innovations[k])
	}
	for level := range loops[0].octaves {
		for k, w := range loops {
			w.octaves[level].add(innovations, k, scratch)
		}
		for k, u := range innovations {
			for i := range len(u) / 2 {
				u[i] = u[2*i] + u[2*i+1]
			}
			innovations[k] = u[:len(u)/2]
		}
	}
}

func (w *whiteness) addMeans(innovations []float64) {
	for i := range w.byTime.sums {
		w.byTime.add(i, innovations[w.byTime.edge(i):w.byTime.edge(i+1)])
	}
	w.byShot.add(w.byShot.stretchOf(w.shots), innovations)
	w.shots++
}

// add takes the blocks of all loops, of which the k-th is its own. Two loops are never multiplied within one block,
// since a state that is not known correlates their samples under the right model too.
func (o *octave) add(blocks [][]float64, k int, weights []float64) {
	u, variance := blocks[k], float64(o.block)
	shortest := lags/2 + 1
	if o.block == 1 {
		shortest = 1
	}
	for lag := shortest; lag <= min(lags, len(u)-1); lag++ {
		o.lags[lag-1].weigh(u, u[lag:], variance)
	}
	for leader, earlier := range blocks {
		for lag := 1; leader != k && lag <= min(crossLags, len(u)-1); lag++ {
			o.cross[leader][lag-1].weigh(earlier, u[lag:], variance)
		}
	}
	for i := range o.bands {
		b := &o.bands[i]
		pole, resonator := cmplx.Exp(complex(-b.halfWidth, b.omega)), 0i
		for j, x := range u {
			weights[j] = real(resonator)
			resonator = pole * (resonator + complex(x, 0))
		}
		b.weigh(weights, u, variance)
	}
}

// tests returns those within the shots, for samples that are dt apart.
func (w *whiteness) tests(dt float64) []Test {
	all := append(w.byTime.tests(Course, dt), w.byTime.mean(Mean, 0, len(w.byTime.sums), dt))
	if w.scatter.count > 0 {
		all = append(all, w.scatter.test())
	}
	for _, o := range w.octaves {
		all = append(all, o.tests(dt)...)
	}
	return all
}

func (o *octave) tests(dt float64) (all []Test) {
	block := float64(o.block)
	enough := func(m martingale) bool { return m.count >= fewestTerms*block }
	addLags := func(kind Kind, leader int, sums []martingale) {
		for i, m := range sums {
			if enough(m) {
				t := m.test(kind, 0, 1/block)
				t.From, t.Leader = float64(i+1)*block*dt, leader
				t.To = t.From
				all = append(all, t)
			}
		}
	}
	addLags(Autocorrelation, 0, o.lags[:])
	for leader := range o.cross {
		addLags(CrossCorrelation, leader, o.cross[leader][:])
	}
	for _, b := range o.bands {
		if enough(b.martingale) {
			t := b.test(Spectrum, 1, 2)
			t.From, t.To = max(b.omega-b.halfWidth, 0)/(block*dt), (b.omega+b.halfWidth)/(block*dt)
			all = append(all, t)
		}
	}
	return all
}
