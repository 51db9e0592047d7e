package maximum

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// contenderGap is how far a hill may trail the best in log-likelihood, and still get a closer look.
	contenderGap = 12
	// mostContenders bounds the hills that are climbed on the whole data, and those that one scan suggests.
	mostContenders = 3
)

// summits returns the tops of the likeliest hills on the whole data, the highest first.
func (s search) summits(ctx context.Context) ([]summit, error) {
	first := Whole
	if s.HasPart {
		first = Part
	}
	var axes []int
	for i, a := range s.Axes {
		if !a.Unimodal {
			axes = append(axes, i)
		}
	}
	e := s.explore(first)
	if err := e.begin(ctx, axes); err != nil {
		return nil, err
	}
	if err := e.turn(ctx); err != nil {
		return nil, err
	}
	doubtful, err := e.widen(ctx, axes)
	if err != nil || first == Whole {
		return e.found, err
	}
	whole := s.explore(Whole)
	for _, top := range e.found {
		if err := whole.climbFrom(ctx, top.x, top.slope); err != nil {
			return nil, err
		}
	}
	if len(whole.found) == 0 { // The rest of the data rule out all that the part suggested.
		if err := whole.begin(ctx, axes); err != nil {
			return nil, err
		}
	}
	_, err = whole.widen(ctx, doubtful)
	return whole.found, err
}

// exploration gathers the hills of one extent of the data.
type exploration struct {
	search
	extent Extent
	// found is sorted, the highest first.
	found []summit
	// scanned holds the peaks of each axis's last scan.
	scanned map[int][]site
}

func (s search) explore(extent Extent) *exploration {
	return &exploration{search: s, extent: extent, scanned: map[int][]site{}}
}

// begin climbs from the start. From a wrong frequency that may just turn off the signal, after which no scan shows the
// right one. So unless the climb ends on a proper hill, another begins where a scan of each axis in turn leads.
func (e *exploration) begin(ctx context.Context, axes []int) error {
	best, err := e.visitOne(ctx, e.extent, e.Start)
	if err != nil {
		return err
	}
	if !best.possible() {
		return ErrImpossibleStart
	}
	if err := e.climbFrom(ctx, e.Start, nil); err != nil {
		return err
	}
	top := e.found[0]
	if top.arrived && e.atEnds(top.x) == nil && e.undetermined(top.slope.information) == nil {
		return nil
	}
	for _, axis := range axes {
		peaks, err := e.scan(ctx, best, axis)
		if err != nil {
			return err
		}
		best = peaks[0]
	}
	if slices.Equal(best.x, e.Start) {
		return nil
	}
	return e.climbFrom(ctx, best.x, nil)
}

// turn climbs again from the start, with each angle turned by each third of its period. Other unknowns make up for much
// of a wrong angle, as an offset does for the mean that a phase has turned. A scan holds them, and misses the right
// one.
func (e *exploration) turn(ctx context.Context) error {
	const parts = 3
	for i, a := range e.Axes {
		for part := 1; part < parts && a.Period > 0; part++ {
			angle := a.Clamp(a.unwound(e.Start[i] + a.Period*float64(part)/parts))
			if err := e.climbFrom(ctx, with(e.Start, i, angle), nil); err != nil {
				return err
			}
		}
	}
	return nil
}

// widen scans each axis through the highest summit, and climbs the other peaks that it meets, until it finds no higher
// summit. It returns the axes on which another peak came close.
func (e *exploration) widen(ctx context.Context, axes []int) (doubtful []int, err error) {
	const rounds = 4
	for range rounds {
		top := e.found[0]
		var others []site
		doubtful = nil
		for _, axis := range axes {
			peaks, err := e.peaksBeside(ctx, top, axis)
			if err != nil {
				return nil, err
			}
			if len(peaks) > 0 && peaks[0].total > top.total-contenderGap {
				doubtful = append(doubtful, axis)
			}
			others = append(others, peaks...)
		}
		slices.SortStableFunc(others, highestFirst)
		for i, peak := range others[:min(len(others), mostContenders)] {
			if i > 0 && peak.total < e.found[0].total-contenderGap {
				break
			}
			if err := e.climbFrom(ctx, peak.x, top.slope); err != nil {
				return nil, err
			}
		}
		if e.holds(top, e.found[0].x) {
			break
		}
	}
	return doubtful, nil
}

// peaksBeside returns the other peaks along an axis through a summit. The last scan will do if it passed through that.
func (e *exploration) peaksBeside(ctx context.Context, top summit, axis int) (peaks []site, err error) {
	peaks = e.scanned[axis]
	if peaks == nil || !e.holds(top, with(peaks[0].x, axis, top.x[axis])) {
		peaks, err = e.scan(ctx, top.site, axis)
	}
	return slices.DeleteFunc(slices.Clone(peaks), func(p site) bool { return e.holds(top, p.x) }), err
}

func highestFirst(a, b site) int { return cmp.Compare(b.total, a.total) }

// holds reports whether a point lies within about two errors of a summit.
func (s search) holds(top summit, x []float64) bool {
	apart := difference(x, top.x)
	for i, a := range s.Axes {
		if a.closed() {
			apart[i] = math.Remainder(apart[i], a.Period)
		}
	}
	return mat.Inner(vector(apart), top.slope.information, vector(apart)) < 4
}

// climbFrom adds the summit above a point, if it is a contender. Of two that are as high, the earlier stays ahead, so a
// symmetry of the model does not take the fit away from its start.
func (e *exploration) climbFrom(ctx context.Context, x []float64, last *slope) error {
	const tie = 0.5
	from, err := e.visitOne(ctx, e.extent, x)
	if err != nil || !from.possible() {
		return err
	}
	top, err := e.climb(ctx, e.extent, from, last)
	if err != nil {
		return err
	}
	place := slices.IndexFunc(e.found, func(old summit) bool { return top.total > old.total+tie })
	if place < 0 {
		place = len(e.found)
	}
	var kept []summit
	for _, next := range slices.Insert(e.found, place, top) {
		known := slices.ContainsFunc(kept, func(old summit) bool { return e.holds(old, next.x) })
		if len(kept) == 0 || !known && len(kept) < mostContenders && next.total > kept[0].total-contenderGap {
			kept = append(kept, next)
		}
	}
	e.found = kept
	return nil
}

// scan returns the local maxima along an axis through a site, the highest first. It refines its grid for as long as that
// shows more of them than before, and the highest is so narrow that another like it could hide between the points.
func (e *exploration) scan(ctx context.Context, through site, axis int) ([]site, error) {
	const coarsest, finest, wide = 9, 243, 4
	line, peaks := []site{through}, []site{through}
	for cells := coarsest; cells <= finest; cells *= 3 {
		var points [][]float64
		for cell := range cells {
			if cells == coarsest || cell%3 != 1 { // The others are the middles of the last grid's cells.
				points = append(points, with(through.x, axis, e.Axes[axis].at((float64(cell)+0.5)/float64(cells))))
			}
		}
		for group := range slices.Chunk(points, 2*coarsest) {
			sites, err := e.visit(ctx, e.extent, group...)
			if err != nil {
				return nil, err
			}
			for _, s := range sites {
				line = append(line, site{x: s.x, total: s.total})
			}
		}
		slices.SortStableFunc(line, func(a, b site) int { return cmp.Compare(a.x[axis], b.x[axis]) })
		before := len(peaks)
		peaks = peaksOf(line, through)
		if len(peaks) <= before || above(line, peaks[1].total) >= wide {
			break
		}
	}
	e.scanned[axis] = prominent(peaks, line)
	return e.scanned[axis], nil
}

// prominent keeps the peaks that are close to the highest, or nearer to it than to the line's median.
func prominent(peaks, line []site) []site {
	median := slices.SortedFunc(slices.Values(line), highestFirst)[len(line)/2].total
	least := min(peaks[0].total-contenderGap, (peaks[0].total+median)/2)
	return slices.DeleteFunc(peaks, func(p site) bool { return p.total < least })
}

// above counts the sites that are higher than a total.
func above(line []site, total float64) (n int) {
	for _, s := range line {
		if s.total > total {
			n++
		}
	}
	return n
}

// peaksOf returns the local maxima of a line, the highest first. A line that is flat but for rounding has only its
// origin.
func peaksOf(line []site, origin site) []site {
	const rounding = 1e-3
	heights := make([]float64, len(line))
	for i, s := range line {
		heights[i] = s.total
	}
	if floats.Max(heights)-floats.Min(heights) < rounding {
		return []site{origin}
	}
	var peaks []site
	for i, height := range heights {
		if (i == 0 || height > heights[i-1]) && height >= heights[min(i+1, len(line)-1)] && !math.IsInf(height, -1) {
			peaks = append(peaks, line[i])
		}
	}
	slices.SortStableFunc(peaks, highestFirst)
	return peaks
}

// at returns the value at a share of the range. A range of several decades is divided by ratios.
func (a Axis) at(share float64) float64 {
	if a.Low > 0 && a.High > 100*a.Low {
		return a.Low * math.Pow(a.High/a.Low, share)
	}
	return a.Low + share*a.Width()
}

// Middle returns the middle of the range, by ratios if it spans several decades.
func (a Axis) Middle() float64 { return a.at(0.5) }
