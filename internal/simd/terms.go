package simd

import "unsafe"

// link points at one row. The kernels know its layout.
type link struct {
	base unsafe.Pointer
	tile int
}

// Links lists rows that lie anywhere, and that all hold some number of tiles.
type Links struct {
	tiles int
	links []link
}

// NewLinks returns a list with room for so many rows of so many tiles.
func NewLinks(rows, tiles int) *Links { return &Links{tiles, make([]link, 0, rows)} }

// Add appends the first row of a view.
func (l *Links) Add(r Rows) {
	r.need("Links", l.tiles, 1, Tile)
	l.links = append(l.links, link{r.base, r.tile})
}

// At returns one lane of one row.
func (l *Links) At(row, lane int) float64 {
	if uint(lane) >= uint(l.tiles*Tile) {
		panic(shortViewError("Links"))
	}
	to := l.links[row]
	return *(*float64)(unsafe.Add(to.base, lane/Tile*to.tile+lane%Tile*word))
}

// Row returns a view of one row.
func (l *Links) Row(row int) Rows {
	to := l.links[row]
	return Rows{base: to.base, tile: to.tile, size: (l.tiles-1)*to.tile + Tile*word}
}

func (l *Links) start(tiles int) *uint64 {
	if tiles > l.tiles {
		panic(shortViewError("Links"))
	}
	return (*uint64)(unsafe.Pointer(&l.links[0]))
}

// Combined is the number of results that [Set.Combine] can give at once, if more than one.
const Combined = 4

// SumPairs sets one result to the sum of the products of the first and second source, the third and fourth, and so
// on. The result may be a source.
func (s Set) SumPairs(sources, result *Links, a *Terms) {
	a.count, a.sources, a.results = len(sources.links)/2, sources.start(a.Tiles), result.start(a.Tiles)
	s.sumPairs(a)
}

// Combine sets one result, or [Combined] of them, to combinations of the sources. For each source, weights holds
// one number for each result. A result may be a source.
func (s Set) Combine(weights []float64, sources, results *Links, a *Terms) {
	height := len(results.links)
	if height != 1 && height != Combined || len(weights) != height*len(sources.links) {
		panic("simd: Combine needs one or four results, and a weight of each source in each")
	}
	a.count, a.sources, a.results = len(sources.links), sources.start(a.Tiles), results.start(a.Tiles)
	a.weights = (*uint64)(unsafe.Pointer(&weights[0]))
	if height == 1 {
		s.combine1(a)
	} else {
		s.combine4(a)
	}
}
