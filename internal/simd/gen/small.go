package main

import (
	"fmt"
	"math"
)

// smallKernels are written out for each of the sizes that most models have, so that their numbers stay in registers.
func smallKernels() []kernel {
	change := arguments{name: "SmallChange", tables: "table", rows: "Weight State",
		doc: "sets ρ to ρ + Weight·Δρ for a density matrix of two or three states. Δ is any " +
			"real map on its lower triangle.\n" +
			"For a vector, Δ is a complex matrix, and the bits are those of [Panels]."}
	outcome := arguments{name: "Outcome", floats: "Spread", tables: "table",
		rows: "Populations Uniform Normal DY Factors State", kept: true,
		doc: `does for two to four levels what [Draw] does, and gives each level but the first the factor 2^(a·DY
+ b). Those are the factors of [Factors] over the first level's. For a vector with one entry on each level, it
goes from the State and back without Populations and Factors, and also multiplies each entry but the first by a
constant.`}
	var kernels []kernel
	for _, n := range []int{2, 3} {
		kernels = append(kernels, kernel{
			name: fmt.Sprint("smallChange", n), args: change, unroll: unroll{1, 4 - n, 2}, body: func(b builder) {
				smallChange(b, n)
			},
		}, kernel{
			name: fmt.Sprint("vectorChange", n), args: change, unroll: unroll{1, 1, 2}, body: func(b builder) {
				vectorChange(b, n)
			},
		})
	}
	for _, levels := range []int{2, 3, 4} {
		kernels = append(kernels, kernel{
			name: fmt.Sprint("outcome", levels), args: outcome, unroll: unroll{2, 2, 4}, body: func(b builder) {
				outcomeFactors(b, levels)
			},
		}, kernel{
			name: fmt.Sprint("outcomeVector", levels), args: outcome, unroll: unroll{2, 2, 4}, body: func(b builder) {
				outcomeVector(b, levels)
			},
		})
	}
	return kernels
}

// smallChange reads Δ row by row. The real rows go column by column through the lower triangle.
func smallChange(b builder, n int) {
	table, state, weight := b.table("table"), b.rows("State"), b.row("Weight")
	var places []place
	var x []vec
	for j := range n {
		for i := j; i < n; i++ {
			at := state.at((i + j*(n|1)) * 2 * imag)
			places = append(places, at)
			if i != j {
				places = append(places, state.at(at.offset+imag))
			}
		}
	}
	for _, at := range places {
		x = append(x, b.load(at))
	}
	// Each sum waits for its last product, so n of them go side by side.
	for first := 0; first < len(x); first += n {
		sums := make([]vec, n)
		for column := range x {
			for row := range sums {
				entry := b.splat(table.at(((first+row)*len(x) + column) * word))
				if column == 0 {
					sums[row] = b.mul(entry, x[column])
				} else {
					b.addProduct(sums[row], entry, x[column])
				}
			}
		}
		w := b.load(weight)
		for row, sum := range sums {
			b.horner(sum, w, x[first+row])
			b.store(places[first+row], sum)
		}
	}
}

// vectorChange reads Δ column by column, so that all the sums go side by side.
func vectorChange(b builder, n int) {
	table, state := b.table("table"), b.rows("State")
	psi, sums := make([]complexVec, n), make([]*complexVec, n)
	for j := range psi {
		psi[j] = complexVec{b.load(state.at(2 * j * imag)), b.load(state.at((2*j + 1) * imag))}
		for i, sum := range sums {
			at := 2 * (j*n + i) * word
			sums[i] = new(b.multiply(b.splat(table.at(at)), b.splat(table.at(at+word)), psi[j], sum))
		}
	}
	w := b.load(b.row("Weight"))
	for i, sum := range sums {
		b.horner(sum.re, w, psi[i].re)
		b.horner(sum.im, w, psi[i].im)
		b.store(state.at(2*i*imag), sum.re)
		b.store(state.at((2*i+1)*imag), sum.im)
	}
}

// drawOutcome reads each level's value, and then (a, b) for each level but the first, whose factor it passes to use.
func drawOutcome(b builder, table cursor, levels int, population func(level int) vec, use func(level int, factor vec)) {
	below := []vec{population(0)}
	for level := 1; level < levels; level++ {
		below = append(below, b.add(below[level-1], population(level)))
	}
	aim, dy := b.mul(below[levels-1], b.memory(b.row("Uniform"))), b.clone(b.splat(table.at(0)))
	for level := 1; level < levels; level++ {
		b.choose(dy, b.splat(table.at(level*word)), below[level-1], aim, false)
	}
	b.addProduct(dy, b.scalar("Spread"), b.memory(b.row("Normal")))
	b.store(b.row("DY"), dy)
	for level := 1; level < levels; level++ {
		at := (levels + 2*(level-1)) * word
		exponent := b.clone(b.splat(table.at(at + word)))
		b.addProduct(exponent, b.splat(table.at(at)), dy)
		use(level, exp2(b, exponent))
	}
}

func outcomeFactors(b builder, levels int) {
	populations, factors := b.rows("Populations"), b.rows("Factors")
	b.store(factors.at(0), b.clone(b.number(1)))
	drawOutcome(b, b.table("table"), levels,
		func(level int) vec { return b.load(populations.at(level * imag)) },
		func(level int, factor vec) { b.store(factors.at(level*imag), factor) })
}

// outcomeVector finds (Re c, Im c) for each entry but the first after the other constants.
func outcomeVector(b builder, levels int) {
	table, state := b.table("table"), b.rows("State")
	entry := func(i int) complexVec {
		return complexVec{b.load(state.at(2 * i * imag)), b.load(state.at((2*i + 1) * imag))}
	}
	drawOutcome(b, table, levels, func(i int) vec {
		z := entry(i)
		population := b.mul(z.re, z.re)
		b.addProduct(population, z.im, z.im)
		return population
	}, func(i int, factor vec) {
		at := (3*levels - 2 + 2*(i-1)) * word
		z := b.multiply(b.splat(table.at(at)), b.splat(table.at(at+word)), entry(i), nil)
		b.store(state.at(2*i*imag), b.mul(z.re, factor))
		b.store(state.at((2*i+1)*imag), b.mul(z.im, factor))
	})
}

// exp2 returns 2ˣ for |x| < 1000, to 10⁻¹², and overwrites x. See exp for the rounding.
func exp2(b builder, x vec) vec {
	rounder := b.number(3<<(mantissaBits-1) + 1023)
	n := b.add(x, rounder)
	b.update(opSub, x, b.sub(n, rounder))
	b.shift(opShiftLeft, n, n, mantissaBits)
	coefficients := economised(9, 14, 0.5, func(i int) float64 { return taylor(math.Ln2, i) })
	sum := b.polynomial(x, len(coefficients), func(i int) float64 { return coefficients[i] })
	b.update(opMul, sum, n)
	return sum
}

// economised shortens a power series on [−reach, reach] from many terms to few. Taking away a multiple of a Chebyshev
// polynomial removes the highest power at the least cost. The conversions keep the bits the same on every machine.
func economised(few, many int, reach float64, coefficient func(i int) float64) []float64 {
	series, chebyshev := make([]float64, many), [][]float64{{1}, {0, 1 / reach}}
	for i := range series {
		series[i] = coefficient(i)
		if i < 2 {
			continue
		}
		next := make([]float64, i+1)
		for j, c := range chebyshev[i-1] {
			next[j+1] = float64(2 / reach * c)
		}
		for j, c := range chebyshev[i-2] {
			next[j] -= c
		}
		chebyshev = append(chebyshev, next)
	}
	for top := many - 1; top >= few; top-- {
		share := series[top] / chebyshev[top][top]
		for j, c := range chebyshev[top] {
			series[j] -= float64(share * c)
		}
	}
	return series[:few]
}
