package small

import "github.com/qcool-project/qcool/internal/simd"

// side says how an operator A meets a state.
type side int

const (
	left       side = iota // Aψ or Aρ
	leftLower              // as much of Aρ as the lower triangle of AρA† needs
	right                  // ρA†
	rightLower             // the lower triangle of ρA†
)

// full is the side that gives all of what sd gives part of.
func (sd side) full() side {
	if sd < right {
		return left
	}
	return right
}

// product sets dst = base + weight·(op on src) in the first tiles. A nil base is zero, and a nil weight is one.
// Dst may be base, but not src. A lane whose weight is zero gets exactly its base, so it does not matter to a lane
// whether its tile is skipped.
func (s *state) product(sd side, op linear, dst, base, src, weight []float64, tiles int) {
	m, along, across := op.left, simd.Entry, s.column
	if sd >= right {
		m, along, across = op.right, across, along
	}
	args := simd.Panels{Tiles: tiles, Weight: s.one}
	if weight != nil {
		args.Weight = simd.Row(weight)
	}
	for v := range s.columns() {
		at, first, rows := v*across, 0, s.n
		args.Src, args.Dst, args.Base = simd.View(src[at:], s.size, along), simd.View(dst[at:], s.size, along), s.zero
		if base != nil {
			args.Base = simd.View(base[at:], s.size, along)
		}
		switch sd {
		case leftLower:
			first = op.tops[v]
		case rightLower:
			rows = v + 1
		}
		s.Kernels.ProductFrom(m, first, rows, &args)
	}
}

// mirror fills in the upper triangles of the first tiles of a buffer.
func (s *state) mirror(states []float64, tiles int) { s.mirrorSome(s.pairs, states, tiles) }

func (s *state) mirrorSome(pairs *simd.MirrorPairs, states []float64, tiles int) {
	s.Kernels.Mirror(pairs, &simd.Mirror{Tiles: tiles, State: s.entries(states)})
}

// applyGated applies I + weight·change to the states of the first tiles. With change = U − I and weights of 0 and 1,
// that applies U to some lanes and leaves the others' bits alone.
func (s *state) applyGated(change linear, weight []float64, tiles int) {
	if tiles == 0 || change.left == nil {
		return
	}
	if change.small != nil {
		s.applySmall(change.small, weight, tiles)
		return
	}
	half := s.spare[0]
	if s.density {
		s.mirrorSome(change.pairs, s.data, tiles)
		s.product(leftLower, change, half, s.data, s.data, weight, tiles)
		s.product(rightLower, change, s.data, half, half, weight, tiles)
	} else {
		s.product(left, change, half, s.data, s.data, weight, tiles)
		s.adopt(tiles)
	}
	s.touched(tiles)
}

func (s *state) applySmall(change *simd.SmallMap, weight []float64, tiles int) {
	var args simd.SmallChange // A literal would be built aside and copied, which stalls.
	args.Tiles, args.Weight, args.State = tiles, s.one, s.entries(s.data)
	if weight != nil {
		args.Weight = simd.Row(weight)
	}
	s.Kernels.SmallChange(change, &args)
	s.touched(tiles)
}

// transform applies an operator to all states. An empty one stands for I.
func (s *state) transform(op linear) {
	if op.left == nil {
		return
	}
	if s.density {
		s.mirrorSome(op.pairs, s.data, s.Tiles)
		s.product(leftLower, op, s.spare[0], nil, s.data, nil, s.Tiles)
		s.product(rightLower, op, s.data, nil, s.spare[0], nil, s.Tiles)
	} else {
		s.product(left, op, s.spare[0], nil, s.data, nil, s.Tiles)
		s.adopt(s.Tiles)
	}
	s.touched(s.Tiles)
}
