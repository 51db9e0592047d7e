package simd

import (
	"bytes"
	"unsafe"
)

const (
	// Tile is the number of lanes that lie side by side in memory. A batch is a whole number of tiles.
	Tile = 16
	// Entry is the length of one complex number in a tile: Tile real parts, then Tile imaginary parts.
	Entry = 2 * Tile
	// Span is the length of a [BoxMuller] tile.
	Span = 64

	word = 8
)

// Rows is a view of memory as rows of lanes. The kernels know its layout.
type Rows struct {
	base unsafe.Pointer
	// tile and row are the bytes from one to the next, and size is the bytes from base to the end of the memory.
	tile, row, size int
}

// View starts at data[0], with the given numbers of floats from one tile to the next and from one row to the next.
func View(data []float64, tile, row int) Rows {
	if tile < 0 || row < 0 {
		panic("simd: a view cannot run backwards")
	}
	return Rows{unsafe.Pointer(&data[0]), tile * word, row * word, len(data) * word}
}

// Row views data as one row.
func Row(data []float64) Rows { return View(data, Tile, 0) }

// Grid views data as rows of the given number of lanes, one after another.
func Grid(data []float64, lanes int) Rows { return View(data, Tile, lanes) }

// down returns the view that starts so many rows further on.
func (r Rows) down(rows int) Rows {
	return Rows{unsafe.Add(r.base, rows*r.row), r.tile, r.row, r.size - rows*r.row}
}

// Advance moves the view on to its second row.
func (r *Rows) Advance() { r.base, r.size = unsafe.Add(r.base, r.row), r.size-r.row }

// need panics unless the view holds so many tiles of so many rows, each of so many floats.
func (r *Rows) need(name string, tiles, rows, floats int) {
	if ((tiles-1)*r.tile+(rows-1)*r.row+floats*word > r.size || rows < 0) && tiles > 0 {
		panic(shortViewError(name))
	}
}

// Promises make calls cheaper, which matters to a batch of one trajectory.
type Promises struct {
	// Steady says that the arguments go to one kernel and table alone, and that their views stay long enough. Only the
	// first call checks them.
	Steady bool
	// Lone says that only the first lane of the one tile counts. The kernel may leave the others as they are.
	Lone   bool
	passed bool
}

// shortViewError names an argument of a kernel.
type shortViewError string

func (e shortViewError) Error() string {
	return "simd: the memory of " + string(e) + " is too short for the kernel"
}

// Same reports whether two rows hold the same bits.
func Same(a, b []float64) bool {
	raw := func(x []float64) []byte { return unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), len(x)*word) }
	return bytes.Equal(raw(a), raw(b))
}

// Aligned returns n zeros that start on a cache line.
func Aligned(n int) []float64 {
	const line = 64
	data := make([]float64, n+line/word)
	skip := (line - int(uintptr(unsafe.Pointer(&data[0]))%line)) % line / word
	return data[skip : skip+n : skip+n]
}

// Gather sets dst[i] = src[from[i]], for whole tiles. Plain loads do this about as fast as the gather instructions,
// which some CPUs' microcode makes far slower. It does not check that from stays within src.
func Gather(dst, src []float64, from []uint8) {
	// Integers move faster than floats.
	in, out, index := unsafe.Pointer(&src[0]), unsafe.Pointer(&dst[:len(from)][0]), unsafe.Pointer(&from[0])
	at := func(i uint8) uint64 { return *(*uint64)(unsafe.Add(in, uintptr(i)*word)) }
	for i := 0; i < len(from); i += 8 {
		to, f := (*[8]uint64)(unsafe.Add(out, i*word)), (*[8]uint8)(unsafe.Add(index, i))
		to[0], to[1], to[2], to[3] = at(f[0]), at(f[1]), at(f[2]), at(f[3])
		to[4], to[5], to[6], to[7] = at(f[4]), at(f[5]), at(f[6]), at(f[7])
	}
}
