package unravel

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// largestGate is the most states that the sites of a local gate may have.
const largestGate = 256

// localGate is the exponential of all that a generator has on a few sites, such as a bond with its share of the fields.
type localGate struct {
	Sum
	ket.Shape
	// generators holds the entries of each term, as [ket.Matrices] lays them out.
	generators [][]complex128
}

// localGates gathers pieces into gates. Those that mix states choose the gates' sites, and one that lies within others
// has a gate of its own only if apart is set. Each piece is shared equally among the smallest gates that hold it. The
// pieces that none holds are left.
func localGates(pieces []piece, apart bool) (gates []localGate, left []piece) {
	var supports [][]op.Site
	for _, p := range pieces {
		same := func(sites []op.Site) bool { return slices.Equal(sites, p.sites) }
		if !p.diagonal && op.Size(p.sites) <= largestGate && !slices.ContainsFunc(supports, same) {
			supports = append(supports, p.sites)
		}
	}
	all := slices.Clone(supports)
	supports = slices.DeleteFunc(supports, func(some []op.Site) bool {
		holds := func(sites []op.Site) bool { return len(sites) > len(some) && within(some, sites) }
		return !apart && slices.ContainsFunc(all, holds)
	})
	// The gates that come first are the likeliest to be joined.
	slices.SortStableFunc(supports, func(a, b []op.Site) int { return len(a) - len(b) })
	sums := make([]Sum, len(supports))
	for _, p := range pieces {
		places := holders(supports, p.sites)
		for _, at := range places {
			sums[at] = append(sums[at], Term{p.Op.Scale(complex(1/float64(len(places)), 0)), p.By})
		}
		if len(places) == 0 {
			left = append(left, p)
		}
	}
	for at, sites := range supports {
		gates = append(gates, newLocalGate(sums[at].merged(), sites))
	}
	return gates, left
}

func within(some, all []op.Site) bool {
	return !slices.ContainsFunc(some, func(site op.Site) bool { return !slices.Contains(all, site) })
}

// holders returns the places of the shortest supports that hold some sites. The supports go from short to long.
func holders(supports [][]op.Site, sites []op.Site) (places []int) {
	for at, support := range supports {
		if within(sites, support) && (places == nil || len(support) == len(supports[places[0]])) {
			places = append(places, at)
		}
	}
	return places
}

func newLocalGate(g Sum, sites []op.Site) localGate {
	gate := localGate{Sum: g, Shape: ket.Shape{Sites: sites}, generators: make([][]complex128, len(g))}
	n, matrices := op.Size(sites), make([][]complex128, len(g))
	for j, t := range g {
		matrices[j] = make([]complex128, n*n)
		t.Op.On(sites).Entries(func(row, column int, z complex128) { matrices[j][row*n+column] = z })
	}
	blocks := mixedStates(matrices, n)
	// The phase of the whole ket is free, so one state that mixes with no other need not turn. Nor need those like it.
	lone := slices.IndexFunc(blocks, func(block []int) bool { return len(block) == 1 })
	if lone >= 0 {
		for _, m := range matrices {
			phase := complex(0, imag(m[blocks[lone][0]*(n+1)]))
			for i := range n {
				m[i*(n+1)] -= phase
			}
		}
	}
	gate.Blocks = slices.DeleteFunc(blocks, func(block []int) bool {
		moves := func(m []complex128) bool { return m[block[0]*(n+1)] != 0 }
		return len(block) == 1 && !slices.ContainsFunc(matrices, moves)
	})
	for j, m := range matrices {
		for _, block := range gate.Blocks {
			for _, column := range block {
				for _, row := range block {
					gate.generators[j] = append(gate.generators[j], m[row*n+column])
				}
			}
		}
	}
	return gate
}

// mixedStates sorts the states into the smallest sets between which some matrices have no entries.
func mixedStates(matrices [][]complex128, n int) [][]int {
	states := make([]int, n)
	for i := range states {
		states[i] = i
	}
	return connected(states, func(i, j int) bool {
		return slices.ContainsFunc(matrices, func(m []complex128) bool { return m[i*n+j] != 0 || m[j*n+i] != 0 })
	})
}

func (g *localGate) varies() bool {
	return slices.ContainsFunc(g.Sum, func(t Term) bool { return !t.constant() })
}

func (g *localGate) entries() int { return len(g.generators[0]) }

// eachBlock visits the blocks, by the place of their first entry and their number of rows.
func (g *localGate) eachBlock(visit func(first, n int)) {
	first := 0
	for _, block := range g.Blocks {
		visit(first, len(block))
		first += len(block) * len(block)
	}
}

// exponential sets the gate's entries for a time. Spare must hold three times as many.
func (g *localGate) exponential(out, spare []complex128, c []float64, tau float64) {
	exponent := spare[:g.entries()]
	clear(exponent)
	for j, t := range g.Sum {
		weight := t.weight(c) * tau
		for at, z := range g.generators[j] {
			exponent[at] += complex(weight*real(z), weight*imag(z))
		}
	}
	g.eachBlock(func(first, n int) { exponentialOf(out[first:], exponent[first:], spare[len(exponent):], n) })
}

// join sets out to the gate that does one thing and then another.
func (g *localGate) join(out, earlier, later []complex128) {
	g.eachBlock(func(first, n int) { multiply(out[first:], earlier[first:], later[first:], n, 1) })
}
