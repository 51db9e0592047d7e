// Package noise holds the random numbers of trajectories. Each is keyed by the seed, the trajectory and its purpose, so
// it depends on nothing else that runs.
package noise

import (
	"encoding/binary"
	"math"
	"math/rand/v2"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Block is how many steps' noise is drawn at a time. Its halves are the two sides of the Box–Muller pairs, so the
// number is part of what a seed means.
const Block = 32

// Kind is what some random numbers are for. The values are part of what a seed means.
type Kind int

// The kinds. A [Stream] of Chance, Clicks, Jumps or Outcomes is uniform, and any other is normal.
const (
	Wiener      Kind = iota // a detector's dW/√dt
	Chance                  // a level, a click of the rouchon step, or a program's uniform()
	Dither                  // a controller's own normal numbers
	Preparation             // a random initial state
	Clicks                  // the clicks of the split step, and a large state's dark counts
	Loss                    // the light that a detector misses
	Jumps                   // the jumps that nobody sees
	Sampling                // the ket that stands for a mixed initial state
	Unravelling             // the jumps of a large state
	Outcomes                // those of an event
)

func (k Kind) uniform() bool { return k == Chance || k == Clicks || k == Jumps || k == Outcomes }

// Key names one trajectory: the repeat-th from the state-th initial state.
type Key struct {
	Seed          int64
	State, Repeat int
}

func (k Key) bytes(kind Kind, number int) (key [32]byte) {
	for i, word := range [...]int64{k.Seed, int64(k.State), int64(k.Repeat), int64(kind)<<32 | int64(number)} {
		binary.LittleEndian.PutUint64(key[8*i:], uint64(word))
	}
	return key
}

// Generator returns that of one purpose. The number tells apart those of one kind, such as the loops'.
func (k Key) Generator(kind Kind, number int) *rand.Rand {
	return rand.New(rand.NewChaCha8(k.bytes(kind, number)))
}

// Source holds the noise of a batch's lanes. Several batches may share it, if none enters a [Block] of steps before all
// have finished the last.
type Source struct {
	lanes.Lanes
	// Key returns a lane's.
	Key func(lane int) Key
	// Parts, if not 0, says that the steps are those of the keys' own run, each cut into so many.
	Parts int
	// Tuned, if not nil, fills in by lane the random number of the kind [model.Tuned] that has a variable's name.
	Tuned   func(variable string, row []float64)
	streams []*Stream
}

// Stream is one kind of noise, with a row for each step. It draws nothing until it is read.
type Stream struct {
	source *Source
	kind   Kind
	number int
	// rows holds the block of steps that starts at first.
	first       int
	seeds, rows []float64
	// bridge stands in place of those if the source cuts its steps.
	bridge *bridge
	// ahead holds a lone trajectory's numbers of some blocks.
	ahead []float64
}

const seedWords = 4

// Stream returns the stream of one purpose.
func (s *Source) Stream(kind Kind, number int) *Stream {
	for _, known := range s.streams {
		if known.kind == kind && known.number == number {
			return known
		}
	}
	var stream *Stream
	if s.Parts == 0 {
		stream = s.newStream(kind, number)
	} else {
		stream = &Stream{source: s, kind: kind, number: number, bridge: s.newBridge(kind, number)}
	}
	s.streams = append(s.streams, stream)
	return stream
}

func (s *Source) newStream(kind Kind, number int) *Stream {
	stream := &Stream{source: s, kind: kind, number: number, first: -Block}
	stream.seeds, stream.rows = s.Rows(seedWords), s.Reuse(Block*s.Width)
	if s.Count == 1 {
		stream.ahead = s.Reuse(2 * simd.Span)
		lanes.Fill(stream.rows, 0.5) // for the lanes that only fill the tile
	}
	return stream
}

// At returns a step's numbers, by lane. The step must not lie in an earlier block than the last one did.
func (s *Stream) At(step int) []float64 {
	if s.bridge != nil {
		return s.bridge.at(step/s.source.Parts, step%s.source.Parts)
	}
	for step >= s.first+Block {
		s.draw()
	}
	return s.source.Row(s.rows, step-s.first)
}

// From is like At, but goes on with the rows of any later steps that have been drawn with it.
func (s *Stream) From(step int) []float64 {
	row := s.At(step)
	if s.bridge != nil {
		return row
	}
	return s.rows[(step-s.first)*len(row):]
}

func (s *Stream) draw() {
	if s.first < 0 {
		s.seed()
	}
	s.first += Block
	l := &s.source.Lanes
	if l.Count == 1 {
		s.drawLone()
		return
	}
	seeds, rows := simd.Grid(s.seeds, l.Width), simd.Grid(s.rows, l.Width)
	l.Kernels.Uniform(&simd.Uniform{Tiles: l.Tiles, Count: Block, Seed: seeds, Out: rows})
	if s.kind.uniform() {
		return
	}
	half := len(s.rows) / 2
	first, second := simd.View(s.rows, simd.Span, 0), simd.View(s.rows[half:], simd.Span, 0)
	l.Kernels.BoxMuller(&simd.BoxMuller{Tiles: half / simd.Span, A: first, B: second})
}

func (s *Stream) seed() {
	var random rand.ChaCha8
	width := s.source.Width
	for lane := range width {
		random.Seed(s.source.Key(lane).bytes(s.kind, s.number))
		for word := range seedWords {
			s.seeds[word*width+lane] = math.Float64frombits(random.Uint64())
		}
	}
}

// Consecutive returns the keys of lanes that hold an ensemble's trajectories in order, from the one with a number.
func Consecutive(e model.Ensemble, first int) func(lane int) Key {
	return func(lane int) Key { return Key{e.Seed, (first + lane) / e.Repeats, (first + lane) % e.Repeats} }
}
