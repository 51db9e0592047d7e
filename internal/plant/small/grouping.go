package small

import (
	"slices"

	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// A switched drive is off most of the time, yet hardly ever in all lanes at once. So the states whose drive is on are
// kept in the first slots, and the drive's products stop at the last tile that holds one. A switch costs a swap of two
// states, and every step costs the reordering of a few rows. A batch of one tile has nothing to gain, and a lone
// trajectory must stay in the first slot, since some kernels then step no other.

// breakEven is the operations for each lane and step that grouping must save to be worth that.
const breakEven = 120

// placement pairs lanes with slots. Without grouping, its lists are nil and each lane has the slot of its number.
type placement struct{ laneOf, slotOf []uint8 }

func newPlacement(l lanes.Lanes, grouped bool) placement {
	var s placement
	for i := 0; i < l.Width && grouped; i++ {
		s.laneOf = append(s.laneOf, uint8(i))
	}
	s.slotOf = slices.Clone(s.laneOf)
	return s
}

func (s *placement) grouped() bool { return s.laneOf != nil }

func (s *placement) slot(lane int) int {
	if s.grouped() {
		return int(s.slotOf[lane])
	}
	return lane
}

func (s *placement) lane(slot int) int {
	if s.grouped() {
		return int(s.laneOf[slot])
	}
	return slot
}

// bySlot and byLane return a row in the other order: either the row itself, or buffer filled from it.
func (s *placement) bySlot(row, buffer []float64) []float64 { return reorder(row, buffer, s.laneOf) }
func (s *placement) byLane(row, buffer []float64) []float64 { return reorder(row, buffer, s.slotOf) }

func reorder(row, buffer []float64, from []uint8) []float64 {
	if from == nil {
		return row
	}
	simd.Gather(buffer, row, from)
	return buffer
}

// regroup moves the driven states to the front.
func (s *system) regroup() {
	driven := s.drives[:s.Width]
	if len(s.signals) > 1 {
		driven = lanes.Fill(s.scratch, 0)
		for i, f := range s.drives {
			if f != 0 {
				driven[i%s.Width] = 1
			}
		}
	}
	front, back := 0, len(driven)-1
	for {
		for front <= back && driven[front] != 0 {
			front++
		}
		for front <= back && driven[back] == 0 {
			back--
		}
		if front > back {
			break
		}
		s.swap(front, back)
		front, back = front+1, back-1
	}
	s.active = (front + simd.Tile - 1) / simd.Tile
}

// swap exchanges two slots.
func (s *system) swap(a, b int) {
	exchange := func(data []float64, a, b, stride, count int) {
		for range count {
			data[a], data[b] = data[b], data[a]
			a, b = a+stride, b+stride
		}
	}
	tiled := func(data []float64) {
		size := len(data) / s.Tiles
		exchange(data, a/simd.Tile*size+a%simd.Tile, b/simd.Tile*size+b%simd.Tile, simd.Tile, size/simd.Tile)
	}
	if s.stale < s.Tiles {
		s.populations()
		tiled(s.weights)
	}
	tiled(s.data)
	exchange(s.drives, a, b, s.Width, len(s.signals))
	exchange(s.increments, a, b, s.Width, len(s.signals))
	exchange(s.means, a, b, s.Width, len(s.signals))
	s.slotOf[s.laneOf[a]], s.slotOf[s.laneOf[b]] = s.slotOf[s.laneOf[b]], s.slotOf[s.laneOf[a]]
	s.laneOf[a], s.laneOf[b] = s.laneOf[b], s.laneOf[a]
}
