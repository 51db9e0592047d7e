package unravel

import (
	"math"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// splitting takes exp(Gτ) as a product of local gates, where that is quicker. A sweep out is the rest R, which is in no
// gate, and then the gates in order. A sweep in is the reverse, so the two together are of second order:
//
//	… gₙ ⋯ g₁ R;   the homodyne channels;   R g₁ ⋯ gₙ;   gₙ ⋯ g₁ R;   the homodyne channels …
//
// Half a step has as many sweeps as its error asks for. If those would take too long, it is exact.
type splitting struct {
	gates   []localGate
	circuit *ket.Circuit
	rest    Sum
	// reads lists the coefficients that G has.
	reads []int
	tau   float64
	// allowed is the error that the sweeps may leave in the state.
	allowed float64
	// These tell what a half step would take: exactly, exactly while all that varies is 0, and for the rest.
	exact, idle, restEffort effort
	// sweepPasses is for one sweep, and refreshPasses for working out the gates that vary.
	sweepPasses, refreshPasses float64
	// All that follows is worked out when it is first wanted.
	bound  func() *errorBound
	routes [ket.OutAndIn + 1]func() *ket.Route
	paces  []func() *pace
}

// pace is a number of sweeps to the half step, with all that depends on it alone.
type pace struct {
	sweeps int
	rest   *propagator
	// once and twice are the entries for one sweep and for two, by gate. They are nil for a gate that varies.
	once, twice [][]complex128
}

// sweepCounts are the paces to choose from.
func sweepCounts() []int {
	return []int{1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256}
}

// split returns nil if G has no use for local gates.
func (s *Integrator) split(m Model, g Sum) *splitting {
	pieces, scalars := s.pieces(g)
	sets := parts(pieces)
	tangled, whole, others := s.sortParts(sets)
	// The error's bound takes a commutator for each pair of pieces, and a power of a sum has thousands of pieces.
	const mostForEachQubit = 12
	crowded := float64(len(tangled)) > mostForEachQubit*math.Log2(float64(s.Dim()))
	if crowded || slices.ContainsFunc(tangled, func(p piece) bool { return !p.short() }) {
		return nil
	}
	p, left := s.quickestGates(tangled, whole)
	if p == nil && whole != nil {
		p, left = s.quickestGates(tangled, nil)
		others = append(others, slices.Concat(whole...)...)
	}
	if p == nil {
		return nil
	}
	rest, refinement := slices.Concat(left, others), float64(max(m.Refinement, 1))
	p.rest, p.reads, p.tau = sumOf(rest), g.coefficients(), m.Dt/2
	p.allowed = allowedError / (refinement * refinement)
	p.exact, p.restEffort = s.effort(sets), s.effort(parts(rest))
	p.bound = sync.OnceValue(func() *errorBound { return s.errorBound(m, p.gates, left) })
	p.idle = p.exact
	if len(p.reads) > 0 {
		p.idle = s.effort(parts(slices.DeleteFunc(pieces, func(p piece) bool { return !p.constant() })))
	}
	for _, each := range scalars {
		p.rest = append(p.rest, each.Term)
	}
	for sweep := ket.Out; sweep <= ket.OutAndIn; sweep++ {
		p.routes[sweep] = sync.OnceValue(func() *ket.Route { return p.circuit.Route(sweep) })
	}
	for _, sweeps := range sweepCounts() {
		p.paces = append(p.paces, sync.OnceValue(func() *pace { return s.newPace(p, sweeps) }))
	}
	return p
}

// sortParts tells the pieces that would need a series from the parts that have a closed form. Of those, one that mixes
// the states of a few sites is a whole gate, which adds no error.
func (s *Integrator) sortParts(sets [][]piece) (tangled []piece, whole [][]piece, others []piece) {
	const few = 16
	for _, part := range sets {
		mixes := slices.ContainsFunc(part, func(p piece) bool { return !p.diagonal })
		switch {
		case s.needsSeries(part):
			tangled = append(tangled, part...)
		case mixes && op.Size(s.Cover(sumOf(part).support())) <= few:
			whole = append(whole, part)
		default:
			others = append(others, part...)
		}
	}
	return tangled, whole, others
}

// quickestGates begins a splitting, and returns the pieces that are in none of its gates. A field may join the bonds'
// gates, which makes fewer gates, or stay apart, which keeps them sparse.
func (s *Integrator) quickestGates(tangled []piece, whole [][]piece) (best *splitting, bestLeft []piece) {
	for _, apart := range [...]bool{false, true} {
		gates, left := localGates(tangled, apart)
		for _, part := range whole {
			g := sumOf(part)
			gates = append(gates, newLocalGate(g, s.Cover(g.support())))
		}
		if len(gates) == 0 || best != nil && len(gates) == len(best.gates) {
			break
		}
		shapes := make([]ket.Shape, len(gates))
		for i, gate := range gates {
			shapes[i] = gate.Shape
		}
		circuit := s.Circuit(shapes)
		if circuit == nil {
			continue
		}
		p := &splitting{gates: gates, circuit: circuit}
		p.countPasses(s.Dim())
		if best == nil || p.sweepPasses+p.refreshPasses < best.sweepPasses+best.refreshPasses {
			best, bestLeft = p, left
		}
	}
	return best, bestLeft
}

func (s *Integrator) newPace(p *splitting, sweeps int) *pace {
	tau := p.tau / float64(sweeps)
	own := &pace{sweeps: sweeps, rest: s.propagator(p.rest, tau)}
	for _, g := range p.gates {
		var once, twice []complex128
		if !g.varies() {
			once, twice = make([]complex128, g.entries()), make([]complex128, g.entries())
			g.exponential(once, make([]complex128, 3*g.entries()), []float64{1}, tau)
			g.join(twice, once, once)
		}
		own.once, own.twice = append(own.once, once), append(own.twice, twice)
	}
	return own
}

// choose returns the place in paces of the fewest sweeps that are accurate enough, or −1 if the exact way is quicker.
// It also returns the passes that half a step then takes.
func (p *splitting) choose(c []float64) (at int, passes float64) {
	exact := p.exact
	if !slices.ContainsFunc(p.reads, func(j int) bool { return c[j] != 0 }) {
		exact = p.idle
	}
	limit, needed := exact.passes(c, p.tau), 0.0
	for at, count := range sweepCounts() {
		sweeps := float64(count)
		passes = p.refreshPasses + sweeps*(p.sweepPasses+p.restEffort.passes(c, p.tau/sweeps))
		if !(passes < limit) {
			break
		}
		if at == 0 {
			needed = 2 * p.tau / p.bound().longestStep(c, p.allowed)
		}
		if sweeps >= needed {
			return at, passes
		}
	}
	return -1, limit
}

// halfStep is how a trajectory takes each half of one step.
type halfStep struct {
	// c holds the step's coefficients, and pace is nil if it takes no sweeps.
	c    []float64
	pace *pace
	// once and twice are those of the pace, with the entries of the gates that vary filled in.
	once, twice [][]complex128
}

// differs reports whether some of the coefficients are not those of the step.
func (h *halfStep) differs(c []float64, places ...int) bool {
	return slices.ContainsFunc(places, func(j int) bool { return h.c[j] != c[j] })
}

// newEntries has room for the gates that vary.
func (p *splitting) newEntries() [][]complex128 {
	entries := make([][]complex128, len(p.gates))
	for i, g := range p.gates {
		if g.varies() {
			entries[i] = make([]complex128, g.entries())
		}
	}
	return entries
}

// plan returns the half step for some coefficients. That is the trajectory's last one if they are the same.
func (w *Work) plan(t *Trajectory, c []float64) *halfStep {
	p, last := w.evolution.splitting, t.last
	if last != nil && !last.differs(c, p.reads...) {
		return last
	}
	h := &t.halves[0]
	if h == last {
		h = &t.halves[1]
	}
	if h.c == nil {
		h.once, h.twice = p.newEntries(), p.newEntries()
	}
	h.c, h.pace = append(h.c[:0], c...), nil
	at, _ := p.choose(c)
	if at < 0 {
		return h
	}
	h.pace = p.paces[at]()
	for i := range p.gates {
		w.fillGate(h, last, i)
	}
	return h
}

func (w *Work) fillGate(h, last *halfStep, i int) {
	p := w.evolution.splitting
	g := &p.gates[i]
	changed := func(t Term) bool { return last.differs(h.c, t.By[:]...) }
	switch {
	case h.pace.once[i] != nil:
		h.once[i], h.twice[i] = h.pace.once[i], h.pace.twice[i]
	case last != nil && last.pace == h.pace && !slices.ContainsFunc(g.Sum, changed):
		copy(h.once[i], last.once[i])
		copy(h.twice[i], last.twice[i])
	default:
		w.z = slices.Grow(w.z[:0], 3*g.entries())
		g.exponential(h.once[i], w.z[:3*g.entries()], h.c, p.tau/float64(h.pace.sweeps))
		g.join(h.twice[i], h.once[i], h.once[i])
	}
}

// sweep takes the half step that leaves one measurement, and the one that arrives at the next. Either may be nil. It
// returns what [Work.propagate] does.
func (w *Work) sweep(k *ket.Ket, leaving, arriving *halfStep) (omitted float64) {
	var out, in *halfStep
	if leaving != nil {
		for range leaving.pace.sweeps / 2 {
			omitted += w.turn(k, leaving, leaving)
		}
		if leaving.pace.sweeps%2 == 1 {
			out = leaving
		}
	}
	if arriving != nil && arriving.pace.sweeps%2 == 1 {
		in = arriving
	}
	if out != nil || in != nil {
		omitted += w.turn(k, out, in)
	}
	if arriving != nil {
		for range arriving.pace.sweeps / 2 {
			omitted += w.turn(k, arriving, arriving)
		}
	}
	return omitted
}

// turn takes one sweep out and one in, or one of the two.
func (w *Work) turn(k *ket.Ket, out, in *halfStep) (omitted float64) {
	var sweep ket.Sweep
	var matrices ket.Matrices
	if out != nil {
		sweep, matrices[ket.Out] = ket.Out, out.once
		omitted += w.propagate(out.pace.rest, k, out.c)
	}
	if in != nil {
		sweep, matrices[ket.In] = ket.In, in.once
	}
	if out != nil && in != nil {
		sweep, matrices[ket.OutAndIn] = ket.OutAndIn, w.joined(out, in)
	}
	w.Kets.Sweep(k, w.evolution.splitting.routes[sweep](), &matrices, len(w.evolution.counters) == 0)
	if in != nil {
		omitted += w.propagate(in.pace.rest, k, in.c)
	}
	return omitted
}

// joined returns the entries of the gates that meet themselves at a turn.
func (w *Work) joined(out, in *halfStep) [][]complex128 {
	p := w.evolution.splitting
	if out == in {
		return out.twice
	}
	if w.joins == nil {
		for _, g := range p.gates {
			w.joins = append(w.joins, make([]complex128, g.entries()))
		}
	}
	for i := range p.gates {
		if p.circuit.Joined(i) {
			p.gates[i].join(w.joins[i], out.once[i], in.once[i])
		}
	}
	return w.joins
}

// sweepUnseen is like sweep, for half steps in which no counter can click.
func (w *Work) sweepUnseen(t *Trajectory, leaving, arriving *halfStep) {
	weight := t.ket.Weight
	omitted := w.sweep(t.ket, leaving, arriving)
	if len(w.evolution.counters) > 0 {
		t.hazard += omitted + math.Log(t.ket.Weight/weight)
		w.keepInRange(t.ket)
	}
}
