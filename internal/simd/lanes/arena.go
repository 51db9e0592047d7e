package lanes

import "github.com/qcool-project/qcool/internal/simd"

// Arena hands out buffers. After a reset it hands out the same memory again, if asked for the same sizes in the same
// order, so a worker allocates once and yet no trajectory can see what an earlier one left.
type Arena struct {
	// buffers are in the order in which they were asked for. The first used of them are taken.
	buffers [][]float64
	used    int
}

// Reset takes all buffers back.
func (a *Arena) Reset() { a.buffers, a.used = a.buffers[:a.used], 0 }

// Take returns n zeros.
func (a *Arena) Take(n int) []float64 {
	buffer, fresh := a.next(n)
	if !fresh {
		clear(buffer)
	}
	return buffer
}

// Reuse is Take without the zeros, for a large buffer of which nothing is read before it is written.
func (a *Arena) Reuse(n int) []float64 {
	buffer, _ := a.next(n)
	return buffer
}

// Floats returns how many numbers the arena holds.
func (a *Arena) Floats() (count int) {
	for _, buffer := range a.buffers {
		count += len(buffer)
	}
	return count
}

func (a *Arena) next(n int) (_ []float64, fresh bool) {
	if a.used == len(a.buffers) {
		a.buffers = append(a.buffers, nil)
	}
	buffer := &a.buffers[a.used]
	a.used++
	fresh = n > len(*buffer) || n < len(*buffer)/8
	if fresh {
		*buffer = nil // so that the collector may free it first
		*buffer = simd.Aligned(n)
	}
	return (*buffer)[:n:n], fresh
}
