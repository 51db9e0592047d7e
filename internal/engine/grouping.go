package engine

import (
	"slices"

	"github.com/qcool-project/qcool/internal/simd"
)

// A switched drive is off most of the time, yet hardly ever in all lanes at once. So the states whose drive is on are
// kept in the first slots, and the drive's products stop at the last tile that holds one. A switch costs a swap of two
// states, and every step costs the reordering of a few rows.

// worthGrouping reports whether the products that grouping saves outweigh that.
func worthGrouping(rules []rule, s scheme) bool {
	const breakEven = 120 // operations for each lane and step
	work := s.driveWork
	for _, r := range rules {
		work += r.kickWork
	}
	return work > breakEven && slices.ContainsFunc(rules, func(r rule) bool { return r.intermittent })
}

// placement pairs lanes with slots. Without grouping, its lists are nil and each lane has the slot of its number.
type placement struct{ laneOf, slotOf []uint8 }

func newPlacement(l lanes, grouped bool) placement {
	var s placement
	for i := 0; i < l.width && grouped; i++ {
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
	driven := s.drives[:s.width]
	if len(s.signals) > 1 {
		driven = fill(s.row(s.scratch, 0), 0)
		for i, f := range s.drives {
			if f != 0 {
				driven[i%s.width] = 1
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

// swap exchanges two slots. The increments stay behind, since the next step replaces them.
func (s *system) swap(a, b int) {
	exchange := func(data []float64, a, b, stride, count int) {
		for range count {
			data[a], data[b] = data[b], data[a]
			a, b = a+stride, b+stride
		}
	}
	tiled := func(data []float64) {
		size := len(data) / s.tiles
		exchange(data, a/simd.Tile*size+a%simd.Tile, b/simd.Tile*size+b%simd.Tile, simd.Tile, size/simd.Tile)
	}
	if s.stale < s.tiles {
		s.populations()
		tiled(s.weights)
	}
	tiled(s.data)
	exchange(s.drives, a, b, s.width, len(s.signals))
	exchange(s.means, a, b, s.width, len(s.signals))
	s.slotOf[s.laneOf[a]], s.slotOf[s.laneOf[b]] = s.slotOf[s.laneOf[b]], s.slotOf[s.laneOf[a]]
	s.laneOf[a], s.laneOf[b] = s.laneOf[b], s.laneOf[a]
}
