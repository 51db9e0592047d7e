package formula

import (
	"math"
	"slices"
)

// extremes finds the least and the greatest of any run of some numbers, in a time that grows as the logarithm of its
// length. Level 0 holds the numbers, and each further level the extremes of blocks of the one before.
type extremes struct{ lows, highs [][]float64 }

const extremesBlock = 16

func newExtremes(numbers []float64) extremes {
	e := extremes{[][]float64{numbers}, [][]float64{numbers}}
	for level := 0; len(e.lows[level]) > extremesBlock; level++ {
		e.lows = append(e.lows, ofBlocks(e.lows[level], slices.Min))
		e.highs = append(e.highs, ofBlocks(e.highs[level], slices.Max))
	}
	return e
}

func ofBlocks(numbers []float64, extreme func([]float64) float64) (found []float64) {
	for block := range slices.Chunk(numbers, extremesBlock) {
		found = append(found, extreme(block))
	}
	return found
}

// among returns the extremes from first up to end. Those of no numbers are +Inf and −Inf.
func (e extremes) among(first, end int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for level := 0; first < end; level++ {
		lows, highs, top := e.lows[level], e.highs[level], level == len(e.lows)-1
		for ; first < end && (top || first%extremesBlock != 0); first++ {
			low, high = min(low, lows[first]), max(high, highs[first])
		}
		for ; first < end && end%extremesBlock != 0; end-- {
			low, high = min(low, lows[end-1]), max(high, highs[end-1])
		}
		first, end = first/extremesBlock, end/extremesBlock
	}
	return low, high
}
