// Package ket multiplies one large state vector by operators that keep their structure. Vector registers hold
// neighbouring amplitudes, and every instruction set gives the same bits.
//
// An operator on a few sites does the same to many small parts of a ket. Such a part is a [Slab], which fits in the
// cache. The operator is compiled once into a [Table] for the first slab, and that table serves all the others.
package ket

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
)

const (
	// group is the number of amplitudes that a kernel takes at a time.
	group = simd.Group
	// leastBlock, leastSlab and mostSlab are in amplitudes. A small slab does not repay a call, and a large one
	// leaves the second-level cache.
	leastBlock, leastSlab, mostSlab = 256, 1024, 1 << 14
)

// Space is the layout of kets. The rightmost sites make up a block: its real parts, padded with zeros to whole groups,
// and then its imaginary parts.
type Space struct {
	n, block, span int
	// sites go from the left, and the first high of them lie outside the block.
	sites []op.Site
	high  int
}

// NewSpace lays out the kets of sites with the given sizes.
func NewSpace(dims []int) *Space {
	s := &Space{n: 1, block: 1}
	for _, d := range slices.Backward(dims) {
		if d > 1 {
			s.sites = slices.Insert(s.sites, 0, op.Site{Stride: s.n, Size: d})
		}
		s.n *= d
	}
	for s.high = len(s.sites); s.high > 0 && s.block < leastBlock-group; s.high-- {
		s.block *= s.sites[s.high-1].Size
	}
	s.span = wholeGroups(s.block)
	return s
}

// Dim returns the number of amplitudes.
func (s *Space) Dim() int { return s.n }

// Floats returns how many numbers a ket takes.
func (s *Space) Floats() int { return s.size() + 2*group }

func (s *Space) size() int { return 2 * s.span * s.blockCount() }

// address returns where the real part of an amplitude lies.
func (s *Space) address(i int) int { return i/s.block*2*s.span + i%s.block }

// Cover returns the space's sites that some supports touch, from the left.
func (s *Space) Cover(supports ...[]op.Site) []op.Site {
	all := slices.Concat(supports...)
	return slices.DeleteFunc(slices.Clone(s.sites), func(site op.Site) bool { return !op.Meet([]op.Site{site}, all) })
}

// Local is an operator in the space of some sites alone.
type Local struct {
	Sites []op.Site
	Op    *op.Op
}

// Local returns an operator on the sites that it touches.
func (s *Space) Local(a *op.Op) Local {
	sites := s.Cover(a.Support())
	return Local{sites, a.On(sites)}
}

// Fits reports whether the slab of some supports fits in the cache.
func (s *Space) Fits(supports ...[]op.Site) bool {
	return op.Size(s.Cover(append(supports, s.sites[s.high:])...)) <= max(mostSlab, s.block)
}

// Gather sorts supports into few sets that each share a slab. It returns their places in the list.
func (s *Space) Gather(supports [][]op.Site) (sets [][]int) {
	var slabs [][]op.Site
	for i, support := range supports {
		at := slices.IndexFunc(slabs, func(w []op.Site) bool {
			return s.Fits(w, support) || len(s.Cover(w, support)) == len(w)
		})
		if at < 0 {
			at, sets, slabs = len(sets), append(sets, nil), append(slabs, s.sites[s.high:])
		}
		sets[at], slabs[at] = append(sets[at], i), s.Cover(slabs[at], support)
	}
	return sets
}

// Slab is the amplitudes that differ only on the block's sites and a few others.
type Slab struct {
	*Space
	own []op.Site
	// blocks are the addresses of the first slab's blocks, and starts those of all slabs.
	blocks, starts []int
}

// Slab returns the least slab that holds some supports.
func (s *Space) Slab(supports ...[]op.Site) *Slab {
	w := &Slab{Space: s, own: s.Cover(append(supports, s.sites[s.high:])...)}
	for k := s.high - 1; k >= 0 && op.Size(w.own) < leastSlab; k-- {
		if s.Fits(w.own, s.sites[k:k+1]) {
			w.own = s.Cover(w.own, s.sites[k:k+1])
		}
	}
	var inside, outside []op.Site
	for _, site := range s.sites[:s.high] {
		if slices.Contains(w.own, site) {
			inside = append(inside, site)
		} else {
			outside = append(outside, site)
		}
	}
	w.blocks, w.starts = op.Offsets(inside), op.Offsets(outside)
	for _, list := range [][]int{w.blocks, w.starts} {
		for i, index := range list {
			list[i] = s.address(index)
		}
	}
	return w
}
