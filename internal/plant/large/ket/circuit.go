package ket

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
)

// Shape is a gate without its numbers.
type Shape struct {
	Sites []op.Site
	// Blocks are the sets of those sites' states that the gate mixes. It leaves all other states as they are.
	Blocks [][]int
}

// Sweep is a way through the gates of a [Circuit].
type Sweep int

// Out takes the gates in the circuit's order, and In in reverse. OutAndIn is one and then the other, and takes only
// once those gates that meet themselves at the turn.
const (
	Out Sweep = 1 + iota
	In
	OutAndIn
)

// Circuit is an order for some gates, in which each gate is taken in a layout that suits it.
type Circuit struct {
	*Space
	shapes []Shape
	// sites and joined are by gate.
	sites  []siteSet
	joined []bool
	// stops are the layouts in turn, beginning with that of kets.
	stops []stop
}

// stop is a layout, by its lanes, with its gates in order.
type stop struct {
	lanes siteSet
	gates []int
}

// Circuit orders some gates. It returns nil if the sites that a gate leaves alone are too few to fill the registers.
func (s *Space) Circuit(shapes []Shape) *Circuit {
	c, home := &Circuit{Space: s, shapes: shapes, joined: make([]bool, len(shapes))}, s.home()
	var left []int
	for g, shape := range shapes {
		c.sites, left = append(c.sites, s.setOf(shape.Sites)), append(left, g)
	}
	for lanes, run := home.lanes, home.run; ; run = lanes {
		here, wanted := stop{lanes: lanes}, []siteSet{}
		left = slices.DeleteFunc(left, func(g int) bool {
			if c.sites[g]&lanes != 0 {
				wanted = append(wanted, c.sites[g])
				return false
			}
			here.gates = append(here.gates, g)
			return true
		})
		c.stops = append(c.stops, here)
		if len(left) == 0 {
			c.order()
			return c
		}
		lanes = s.nextLanes(run, wanted)
		if lanes == 0 {
			return nil
		}
	}
}

// order sorts each stop's gates into layers, such as the even and the odd bonds of a chain. It works back from the
// turn, so that many gates meet themselves there.
func (c *Circuit) order() {
	var later siteSet
	for i, here := range slices.Backward(c.stops) {
		var gates []int
		for left, taken := here.gates, later; len(left) > 0; taken = 0 {
			left = slices.DeleteFunc(left, func(g int) bool {
				if c.sites[g]&taken != 0 {
					return false
				}
				c.joined[g], gates = c.sites[g]&later == 0, append(gates, g)
				taken, later = taken|c.sites[g], later|c.sites[g]
				return true
			})
		}
		slices.Reverse(gates)
		c.stops[i].gates = gates
	}
}

// Joined reports whether a gate meets itself at the turn.
func (c *Circuit) Joined(gate int) bool { return c.joined[gate] }

// visit is a gate in one direction, or in both at once.
type visit struct {
	gate int
	way  Sweep
}

// visits returns those of a sweep at a stop: on its way out, and on its way in.
func (c *Circuit) visits(sweep Sweep, stop int) (out, in []visit) {
	for _, g := range c.stops[stop].gates {
		if sweep == OutAndIn && c.joined[g] {
			out = append(out, visit{g, OutAndIn})
			continue
		}
		if sweep != In {
			out = append(out, visit{g, Out})
		}
		if sweep != Out {
			in = append(in, visit{g, In})
		}
	}
	slices.Reverse(in)
	return out, in
}

// Diagonals returns about how many diagonals of a [Table] take as long as a sweep.
func (c *Circuit) Diagonals(sweep Sweep) (total float64) {
	const inPlace, copying, perRow, perEntry = 1.2, 2.4, 0.05, 0.62
	run := c.home().run
	for i, here := range c.stops {
		padding := waste(c.states(here.lanes))
		switch {
		case i == 0:
		case c.swappable(c.stops[i-1].lanes, here.lanes):
			total, run = total+2*inPlace, here.lanes
		default:
			total, run = total+2*copying*padding*waste(c.states(run)), here.lanes
		}
		out, in := c.visits(sweep, i)
		for _, v := range slices.Concat(out, in) {
			shape := c.shapes[v.gate]
			for _, block := range shape.Blocks {
				rows := float64(len(block))
				total += padding * rows * max(perRow+perEntry*rows, 1) / float64(op.Size(shape.Sites))
			}
		}
	}
	return total
}

// Copies returns how many transposed copies a route makes, each of which is at most as large as a ket.
func (c *Circuit) Copies() (count int) {
	for i, here := range c.stops[1:] {
		if !c.swappable(c.stops[i].lanes, here.lanes) {
			count++
		}
	}
	return count
}

// Floats returns about how many numbers the tables of all three sweeps take.
func (c *Circuit) Floats() float64 {
	return float64(len(c.shapes)*min(c.n, mostSlab))/simd.Side + float64((len(c.stops)-1)*c.n)
}

// errand is a gate in the ket's own layout, or else the tour of all other layouts.
type errand struct {
	visit
	tour bool
	// changed are the sites that it changes, and needed those that its slab must hold.
	changed, needed siteSet
}

func (c *Circuit) errands(sweep Sweep) (all []errand) {
	add := func(visits []visit) {
		for _, v := range visits {
			all = append(all, errand{visit: v, changed: c.sites[v.gate], needed: c.sites[v.gate]})
		}
	}
	out, in := c.visits(sweep, 0)
	add(out)
	tour := errand{tour: true}
	for _, here := range c.stops[1:] {
		for _, g := range here.gates {
			tour.changed |= c.sites[g]
		}
		tour.needed |= here.lanes | tour.changed
	}
	if tour.changed != 0 {
		all = append(all, tour)
	}
	add(in)
	return all
}

// slabStates returns the size of slabs. They suit the first-level cache if the whole ket fits in the second.
func (c *Circuit) slabStates() int {
	if c.n > 2*mostSlab {
		return mostSlab
	}
	return 2 * leastSlab
}

// nextPass takes the errands that can come next and share a slab.
func (c *Circuit) nextPass(errands []errand) (slab siteSet, taken, left []errand) {
	slab = c.sitesFrom(c.high)
	fits := func(more siteSet) bool { return more&^slab == 0 || c.states(slab|more) <= c.slabStates() }
	var waiting siteSet
	for _, e := range errands {
		if e.changed&waiting == 0 && (len(taken) == 0 || fits(e.needed)) {
			slab, taken = slab|e.needed, append(taken, e)
		} else {
			waiting, left = waiting|e.changed, append(left, e)
		}
	}
	for place := c.high - 1; place >= 0; place-- {
		if c.states(slab) < leastSlab && fits(1<<place) {
			slab |= 1 << place
		}
	}
	return slab, taken, left
}

// Route is a sweep with its tables.
type Route struct {
	passes []pass
	// copies holds the number of floats in each transposed copy, and rows is the size of the largest block.
	copies []int
	rows   int
}

// pass goes through a ket once, slab by slab.
type pass struct {
	starts []int
	moves  []move
}

// move is one call of a kernel. It multiplies by a block, whose entries begin at first, or else it transposes.
type move struct {
	visit
	block *simd.Block
	first int
	// src and dst number the copies.
	src, dst int
	from, to *simd.Squares
}

// Route compiles a sweep.
func (c *Circuit) Route(sweep Sweep) *Route {
	r, home := &Route{}, c.home()
	for left := c.errands(sweep); len(left) > 0; {
		var slab siteSet
		var taken []errand
		slab, taken, left = c.nextPass(left)
		p := pass{starts: home.offsets(c.sitesFrom(0) &^ slab)}
		for _, e := range taken {
			if e.tour {
				p.moves = append(p.moves, c.tour(r, sweep, slab, home, 1)...)
			} else {
				p.moves = append(p.moves, c.multiply(r, slab, home, e.visit)...)
			}
		}
		r.passes = append(r.passes, p)
	}
	return r
}

// tour returns the moves from one layout through a stop and all later ones, and back.
func (c *Circuit) tour(r *Route, sweep Sweep, slab siteSet, before *layout, stop int) []move {
	if stop == len(c.stops) {
		return nil
	}
	l := r.turned(before, slab, c.stops[stop].lanes)
	there, here := squares(slab, before, l)
	out, in := c.visits(sweep, stop)
	return slices.Concat(
		[]move{{src: before.copy, dst: l.copy, from: there, to: here}},
		c.multiply(r, slab, l, out...),
		c.tour(r, sweep, slab, l, stop+1),
		c.multiply(r, slab, l, in...),
		[]move{{src: l.copy, dst: before.copy, from: here, to: there}},
	)
}

// turned returns the layout that follows another, and notes its copy if it needs one.
func (r *Route) turned(before *layout, slab, lanes siteSet) *layout {
	if before.swappable(before.lanes, lanes) {
		return before.swapped(lanes)
	}
	l, floats := before.packed(slab, lanes)
	r.copies = append(r.copies, floats)
	l.copy = len(r.copies)
	return l
}

func (c *Circuit) multiply(r *Route, slab siteSet, l *layout, visits ...visit) (moves []move) {
	for _, v := range visits {
		places, addresses, first := l.registers(slab, c.sites[v.gate]), l.offsets(c.sites[v.gate]), 0
		for _, block := range c.shapes[v.gate].Blocks {
			rows := make([]int, len(block))
			for i, state := range block {
				rows[i] = addresses[state]
			}
			moves = append(moves, move{visit: v, block: simd.NewBlock(places, rows, l.imag), first: first, dst: l.copy})
			first += len(block) * len(block)
			r.rows = max(r.rows, len(block))
		}
	}
	return moves
}

// Matrices holds the entries of gates, by the way in which a sweep takes them and by gate: block after block, and each
// column by column.
type Matrices [OutAndIn + 1][][]complex128

// routeMemory has a view of the slab and of each copy. Nothing else writes to a copy, so its padding stays 0.
type routeMemory struct {
	views []simd.Rows
	spare simd.Rows
}

func (w *Work) memoryOf(r *Route) routeMemory {
	m, known := w.routes[r]
	if !known {
		m = routeMemory{make([]simd.Rows, 1), simd.View(w.take(2*simd.Side*max(r.rows, 1)), 0, 0)}
		for _, floats := range r.copies {
			m.views = append(m.views, simd.View(w.take(floats), 0, 0))
		}
		w.routes[r] = m
	}
	return m
}

// Sweep applies the gates of a route. Unitary says that they keep the norm.
func (w *Work) Sweep(k *Ket, r *Route, matrices *Matrices, unitary bool) {
	memory := w.memoryOf(r)
	for _, p := range r.passes {
		for _, start := range p.starts {
			memory.views[0] = k.from(group + start)
			for i := range p.moves {
				m := &p.moves[i]
				if m.block != nil {
					w.set.Block(m.block, matrices[m.way][m.gate][m.first:], &memory.views[m.dst], &memory.spare)
				} else {
					w.set.Transpose(memory.views[m.dst], m.to, memory.views[m.src], m.from)
				}
			}
		}
	}
	if !unitary {
		k.Weight = w.Dot(k, k)
	}
}
