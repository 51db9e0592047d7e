package circuit

import "math/bits"

// Generator is the state of Blackman and Vigna's xoshiro128++. A number costs two additions of 32 bits, and otherwise
// only wires and exclusive ors.
type Generator [4]uint32

// NewGenerator seeds one stream of one trajectory. An exported controller starts from trajectory 0.
func NewGenerator(seed, trajectory uint64, stream int) Generator {
	key := scramble(scramble(scramble(seed)^trajectory) ^ uint64(stream))
	// scramble is one to one, so the two halves are never both 0, which is the one state that stays as it is.
	low, high := scramble(key), scramble(^key)
	return Generator{uint32(low), uint32(low >> 32), uint32(high), uint32(high >> 32)}
}

// Next returns a number, and moves on.
func (g *Generator) Next() uint32 {
	number := bits.RotateLeft32(g[0]+g[3], 7) + g[0]
	shifted := g[1] << 9
	g[2] ^= g[0]
	g[3] ^= g[1]
	g[1] ^= g[2]
	g[0] ^= g[3]
	g[2] ^= shifted
	g[3] = bits.RotateLeft32(g[3], 11)
	return number
}

// scramble is one step of SplitMix64.
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
