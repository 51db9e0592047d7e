package engine

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

// noiseBlock is how many steps' noise is drawn at a time. Its halves are the two sides of the Box–Muller pairs, so the
// number is part of what a seed means.
const noiseBlock = 32

// noiseKind is what a stream of random numbers is for. The values are part of what a seed means.
type noiseKind int

const (
	wiener      noiseKind = iota // a detector's dW/√dt
	chance                       // uniform numbers, for a click or a level
	agitation                    // the Noise law's dB/√dt
	preparation                  // a random initial state
	clicking                     // uniform numbers, for the clicks of the split step
	losing                       // the normal numbers of the light that a homodyne detector misses
	leaking                      // uniform numbers, for the jumps that nobody sees
	sampling                     // the ket that stands for a mixed initial state
	unravelling                  // the jumps of a large state
)

func (k noiseKind) uniform() bool { return k == chance || k == clicking || k == leaking }

// source is the generator of one purpose within one trajectory. Its key holds all that its numbers depend on, so no
// two are related.
func source(seed int64, state, repeat int, kind noiseKind, loop int) *rand.ChaCha8 {
	return rand.NewChaCha8(sourceKey(seed, state, repeat, kind, loop))
}

func sourceKey(seed int64, state, repeat int, kind noiseKind, loop int) (key [32]byte) {
	for i, word := range [...]int64{seed, int64(state), int64(repeat), int64(kind)<<32 | int64(loop)} {
		binary.LittleEndian.PutUint64(key[8*i:], uint64(word)) //nolint:gosec // only the bits matter
	}
	return key
}

func generator(seed int64, state, repeat int, kind noiseKind, loop int) *rand.Rand {
	return rand.New(source(seed, state, repeat, kind, loop)) //nolint:gosec // a simulation
}

// noise holds the random numbers of consecutive trajectories, for all the programs that run on them.
type noise struct {
	lanes
	ensemble model.Ensemble
	first    int
	streams  []*stream
	// shots is set in a replay, where first counts those, and the first count lanes have one.
	shots Shots
	count int
}

// trajectory returns whose numbers a lane draws.
func (n *noise) trajectory(lane int) (state, repeat int) {
	if n.shots != nil {
		return n.shots.Trajectory(n.first + min(lane, n.count-1))
	}
	return (n.first + lane) / n.ensemble.Repeats, (n.first + lane) % n.ensemble.Repeats
}

// outcomes is the stream that decides a measurement. It is nil in a replay, whose record does that.
func (n *noise) outcomes(kind noiseKind, loop int) *stream {
	if n.shots != nil {
		return nil
	}
	return n.stream(kind, loop)
}

// stream is one kind of noise of one loop, for a block of steps.
type stream struct {
	kind        noiseKind
	loop, width int
	seeds, data []float64
}

// stream returns a stream, and starts it if no other program has. All must be asked for before the first refill.
func (n *noise) stream(kind noiseKind, loop int) *stream {
	for _, s := range n.streams {
		if s.kind == kind && s.loop == loop {
			return s
		}
	}
	const seedWords = 4
	s := &stream{kind: kind, loop: loop, width: n.width, seeds: n.rows(seedWords), data: n.rows(noiseBlock)}
	var random rand.ChaCha8
	for lane := range n.width {
		state, repeat := n.trajectory(lane)
		random.Seed(sourceKey(n.ensemble.Seed, state, repeat, kind, loop))
		for word := range seedWords {
			s.seeds[word*n.width+lane] = math.Float64frombits(random.Uint64())
		}
	}
	n.streams = append(n.streams, s)
	return s
}

// refill draws the next block of steps.
func (n *noise) refill() {
	for _, s := range n.streams {
		n.Uniform(&simd.Uniform{Tiles: n.tiles, Count: noiseBlock, Seed: simd.Grid(s.seeds, n.width), Out: simd.Grid(s.data, n.width)})
		if half := len(s.data) / 2; !s.kind.uniform() {
			n.BoxMuller(&simd.BoxMuller{Tiles: half / simd.Span, A: simd.View(s.data, simd.Span, 0), B: simd.View(s.data[half:], simd.Span, 0)})
		}
	}
}

// at returns a step's numbers, by lane. The step must lie in the current block.
func (s *stream) at(step int) []float64 { return s.data[step%noiseBlock*s.width:][:s.width] }
