package ket

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
)

// siteSet has a bit for each of a space's sites, by its place from the left.
type siteSet uint64

func (s *Space) setOf(sites []op.Site) (set siteSet) {
	for _, site := range sites {
		set |= 1 << slices.Index(s.sites, site)
	}
	return set
}

func (set siteSet) places() (places []int) {
	for ; set != 0; set &= set - 1 {
		places = append(places, bits.TrailingZeros64(uint64(set)))
	}
	return places
}

// sitesFrom returns the sites from a place on.
func (s *Space) sitesFrom(place int) siteSet { return 1<<len(s.sites) - 1<<place }

func (s *Space) states(set siteSet) int {
	n := 1
	for _, place := range set.places() {
		n *= s.sites[place].Size
	}
	return n
}

// rightmost returns the fewest of the block's last sites whose number of states will do, or else all of them.
func (s *Space) rightmost(enough func(states int) bool) siteSet {
	place := len(s.sites)
	for place > s.high && !enough(s.states(s.sitesFrom(place))) {
		place--
	}
	return s.sitesFrom(place)
}

// padded rounds up to whole registers.
func padded(n int) int { return (n + simd.Side - 1) / simd.Side * simd.Side }

// layout is an order of amplitudes in memory. A gate can act only on sites that do not run along the registers, so
// those on the last sites of a ket act after a transposition.
type layout struct {
	*Space
	// lanes are the sites that run along the registers. Run is a part of them whose amplitudes lie side by side.
	lanes, run siteSet
	// strides is by site, and imag is the distance from a real part to its imaginary part.
	strides []int
	imag    int
	// copy numbers the memory in which the amplitudes lie. The ket's own is 0.
	copy int
}

// home returns the layout of kets themselves.
func (s *Space) home() *layout {
	// A longer run wastes less of a square, but must leave sites for other lanes.
	const few = 81
	l := &layout{
		Space: s, imag: s.span,
		lanes: s.rightmost(func(states int) bool { return states%simd.Side == 0 }),
		run: s.rightmost(func(states int) bool {
			return fillsRegisters(states) || states >= simd.Side && s.n/states < few
		}),
	}
	for _, site := range s.sites {
		l.strides = append(l.strides, s.address(site.Stride))
	}
	return l
}

// swappable reports whether two sets of lanes can change places with no copy: each fills one register, and their sites
// are alike.
func (s *Space) swappable(a, b siteSet) bool {
	alike := func(i, j int) bool { return s.sites[i].Size == s.sites[j].Size }
	return s.states(a) == simd.Side && slices.EqualFunc(a.places(), b.places(), alike)
}

// swapped returns the layout with other lanes, in the same memory.
func (l *layout) swapped(lanes siteSet) *layout {
	other, old := *l, l.lanes.places()
	other.lanes, other.run, other.strides = lanes, lanes, slices.Clone(l.strides)
	for i, place := range lanes.places() {
		other.strides[place], other.strides[old[i]] = l.strides[old[i]], l.strides[place]
	}
	return &other
}

// packed returns the layout of a copy of one slab with some lanes, and the number of floats that it takes.
func (s *Space) packed(slab, lanes siteSet) (*layout, int) {
	l := &layout{Space: s, lanes: lanes, run: lanes, strides: make([]int, len(s.sites)), imag: padded(s.states(lanes))}
	pack := func(set siteSet, stride int) int {
		for _, place := range slices.Backward(set.places()) {
			l.strides[place] = stride
			stride *= s.sites[place].Size
		}
		return stride
	}
	pack(lanes, 1)
	return l, pack(slab&^lanes, 2*l.imag)
}

// offsets lists the addresses of the basis states whose other sites have the label 0.
func (l *layout) offsets(set siteSet) []int {
	var sites []op.Site
	for _, place := range set.places() {
		sites = append(sites, op.Site{Stride: l.strides[place], Size: l.sites[place].Size})
	}
	return op.Offsets(sites)
}

// registers lists the addresses of a slab's registers in which some sites have the label 0.
func (l *layout) registers(slab, fixed siteSet) simd.Places {
	var all []int
	width := l.states(l.lanes)
	for _, row := range l.offsets(slab &^ fixed &^ l.lanes) {
		for lane := 0; lane < width; lane += simd.Side {
			all = append(all, row+lane)
		}
	}
	slices.Sort(all)
	return simd.NewPlaces(all)
}

// squares returns where the same squares of a slab lie in two layouts, whose runs have no site in common. Where a run
// does not fill its last square, that overlaps the one before.
func squares(slab siteSet, a, b *layout) (inA, inB *simd.Squares) {
	others := slab &^ a.run &^ b.run
	startsB, rowsA, rowsB := b.offsets(others), a.offsets(b.run), b.offsets(a.run)
	var listA, listB []int
	for at, startA := range a.offsets(others) {
		for i := 0; i < len(rowsA); i += simd.Side {
			for j := 0; j < len(rowsB); j += simd.Side {
				row, column := min(i, len(rowsA)-simd.Side), min(j, len(rowsB)-simd.Side)
				for k := range simd.Side {
					listA = append(listA, startA+rowsA[row+k]+column)
					listB = append(listB, startsB[at]+rowsB[column+k]+row)
				}
			}
		}
	}
	return &simd.Squares{Rows: simd.NewOffsets(listA...), Imag: a.imag},
		&simd.Squares{Rows: simd.NewOffsets(listB...), Imag: b.imag}
}

// nextLanes returns lanes that avoid some sites, and leave free as many of the gates as it can find. It returns none if
// that is no gate.
func (s *Space) nextLanes(avoid siteSet, gates []siteSet) (best siteSet) {
	blocked := func(lanes siteSet) (count int) {
		for _, sites := range gates {
			if sites&lanes != 0 {
				count++
			}
		}
		return count
	}
	fewest := len(gates)
	for _, served := range gates {
		var lanes siteSet
		// Sites to the right come first, since their amplitudes lie near to one another.
		free := (s.sitesFrom(0) &^ avoid &^ served).places()
		slices.Reverse(free)
		for len(free) > 0 && !fillsRegisters(s.states(lanes)) {
			at := slices.Index(free, slices.MinFunc(free, func(a, b int) int {
				return cmp.Compare(blocked(lanes|1<<a), blocked(lanes|1<<b))
			}))
			lanes |= 1 << free[at]
			free = slices.Delete(free, at, at+1)
		}
		if s.states(lanes) >= simd.Side && blocked(lanes) < fewest {
			best, fewest = lanes, blocked(lanes)
		}
	}
	return best
}

// waste is the factor by which padding adds to some amplitudes.
func waste(states int) float64 { return float64(padded(states)) / float64(states) }

// fillsRegisters reports whether some amplitudes leave at most a quarter of their registers empty.
func fillsRegisters(states int) bool { return states >= simd.Side && 4*states >= 3*padded(states) }
