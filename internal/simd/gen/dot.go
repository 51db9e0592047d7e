package main

import "fmt"

// dotKernels are the sums of products of package calc. Like its other kernels, they round each product.
func dotKernels() []kernel {
	args := arguments{name: "Terms", ints: "count", tables: "weights sources results", kept: true,
		doc: `gives sums of count products, added from first to last. Sources and results list rows that lie anywhere.
A dot product multiplies the sources in pairs. A combination multiplies each by one weight for each of its results.`}
	kernels := []kernel{{name: "sumPairs", args: args, unroll: unroll{4, 4, 4}, body: sumPairs}}
	for _, height := range []int{1, 4} {
		width := unroll{4, 4, 4}
		if height > 1 {
			width = unroll{2, 2, 4}
		}
		kernels = append(kernels, kernel{
			name: fmt.Sprint("combine", height), args: args, unroll: width, body: func(b builder) { combine(b, height) },
		})
	}
	return kernels
}

// linkBytes is the size of a link of simd.Links, which is the part of a simd.Rows that a machine's lanes reads.
const linkBytes = 2 * word

func linked(b builder, links cursor, index int) place {
	return b.lanes(links.at(index * linkBytes)).at(0)
}

func sumPairs(b builder) {
	sources, sum := b.table("sources"), b.zero()
	b.times("count", func() {
		product := b.load(linked(b, sources, 0))
		b.update(opMul, product, b.memory(linked(b, sources, 1)))
		b.update(opAdd, sum, product)
		b.advance(sources, 2*linkBytes)
	})
	b.store(linked(b, b.table("results"), 0), sum)
}

func combine(b builder, height int) {
	sources, weights, sums := b.table("sources"), b.table("weights"), make([]vec, height)
	for i := range sums {
		sums[i] = b.zero()
	}
	b.times("count", func() {
		x := b.memory(linked(b, sources, 0))
		if height > 1 {
			x = b.clone(x)
		}
		for i, sum := range sums {
			b.update(opAdd, sum, b.mul(b.splat(weights.at(i*word)), x))
		}
		b.advance(sources, linkBytes)
		b.advance(weights, height*word)
	})
	results := b.table("results")
	for i, sum := range sums {
		b.store(linked(b, results, i), sum)
	}
}
