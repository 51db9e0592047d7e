package simd

import "testing"

func TestTermsBeyondTheirRowsAreRefused(t *testing.T) {
	row := Row(Aligned(Tile))
	links := func(rows int) *Links {
		l := NewLinks(rows, 1)
		for range rows {
			l.Add(row)
		}
		return l
	}
	for name, call := range map[string]func(){
		"a short row":     func() { NewLinks(1, 2).Add(row) },
		"a lane too far":  func() { links(1).At(0, Tile) },
		"too many tiles":  func() { Portable.SumPairs(links(2), links(1), &Terms{Tiles: 2}) },
		"too few weights": func() { Portable.Combine(make([]float64, 7), links(2), links(Combined), &Terms{Tiles: 1}) },
		"two results":     func() { Portable.Combine(make([]float64, 4), links(2), links(2), &Terms{Tiles: 1}) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s: not refused", name)
				}
			}()
			call()
		}()
	}
}
