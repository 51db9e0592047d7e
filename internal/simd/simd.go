// Package simd holds the lane primitives of the hot loop. A lane is one trajectory; no kernel lets lanes see one
// another, and every instruction set gives the same bits. The kernels are generated from one description in ./gen.
//
// A kernel is called through a [Set] with a struct of arguments, whose Tiles says how many tiles to work on. One that
// reads constants also takes a table, of the type that has its layout. Each call checks that its views hold all that
// the kernel will touch, and panics otherwise, as an index out of range would.
package simd

import (
	"fmt"
	"os"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C gen . ..

// Set is an instruction set.
type Set int

// The instruction sets. Those of one architecture are in order, from the slowest.
const (
	Portable Set = iota
	AVX2
	AVX512
	NEON
)

func (s Set) String() string { return [...]string{"portable", "avx2", "avx512", "neon"}[s] }

// Available lists the sets that this machine can run, from the slowest.
func Available() []Set {
	sets := []Set{Portable}
	if runtime.GOARCH == "amd64" && cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, AVX2)
		if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
			sets = append(sets, AVX512)
		}
	}
	if runtime.GOARCH == "arm64" { // Go itself requires NEON there.
		sets = append(sets, NEON)
	}
	return sets
}

// Named returns the set with the given name, or the fastest if the name is empty.
func Named(name string) (Set, error) {
	sets := Available()
	if name == "" {
		return sets[len(sets)-1], nil
	}
	i := slices.IndexFunc(sets, func(s Set) bool { return s.String() == name })
	if i >= 0 {
		return sets[i], nil
	}
	return Portable, fmt.Errorf("%q is not among the kernels that this CPU can run, which are %v", name, sets)
}

// Chosen returns the set that the environment variable QCOOL_KERNEL names, or else the fastest.
func Chosen() (Set, error) {
	set, err := Named(os.Getenv("QCOOL_KERNEL"))
	if err != nil {
		return set, fmt.Errorf("QCOOL_KERNEL: %w", err)
	}
	return set, nil
}
