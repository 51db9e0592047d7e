package engine

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// laneProgram is the compiled quantum side for small systems, whose states lie side by side in lanes.
type laneProgram struct {
	plan  *model.Plan
	space *space
	basis basis
	// signals holds each loop's x.
	signals    []observable
	quantities []func(s *lanePlant, out []float64)
	turnings   []laneTurning
	scheme     scheme
	initial    initialState
	// grouped says that lanes whose drive is on are kept side by side.
	grouped bool
	// codes, buffers and jumping say what each batch must hold for the parts; see [compiler].
	codes   []*calc.Code
	buffers []int
	jumping bool
}

type laneTurning struct {
	rotation
	driven bool
}

// laneBackEnd turns a plan's operators into the frame and packs them. That costs O(N³).
type laneBackEnd struct {
	*compiler
	compiled *laneProgram
}

func newLaneBackEnd(plan *model.Plan) laneBackEnd {
	c := newCompiler(plan)
	return laneBackEnd{c, &laneProgram{plan: plan, space: c.space, basis: c.basis, initial: c.initialState()}}
}

// add takes a function that fills a row by slot.
func (c laneBackEnd) add(read func(s *lanePlant, out []float64)) quantity {
	c.compiled.quantities = append(c.compiled.quantities, read)
	return quantity(len(c.compiled.quantities) - 1)
}

func (c laneBackEnd) addMean(o observable) quantity {
	return c.add(func(s *lanePlant, out []float64) { s.expect(&o, out) })
}

func (c laneBackEnd) meanOf(o *model.Operator) quantity { return c.addMean(c.observableOf(o)) }
func (c laneBackEnd) targetWeight() quantity            { return c.addMean(c.fidelity()) }
func (c laneBackEnd) norm(a *op.Op) float64             { return a.Matrix().Norm() }

func (c laneBackEnd) turningAbout(f *model.Operator, driven bool) (turning, int) {
	r := c.rotation(f)
	c.compiled.turnings = append(c.compiled.turnings, laneTurning{r, driven})
	return turning(len(c.compiled.turnings) - 1), r.drivenWork(c.space, true)
}

func (c laneBackEnd) links(k int, v *model.Operator, visit func(a, b int, weight float64)) {
	level := c.plan.Frame.Level[k]
	for at, z := range c.inFrame(v.Matrix()).Data() {
		visit(level[at/c.n], level[at%c.n], real(z)*real(z)+imag(z)*imag(z))
	}
}

func (c laneBackEnd) finish(rules []rule) compiledPlant {
	p := c.compiled
	for k := range rules {
		p.signals = append(p.signals, c.signal(k))
	}
	c.dt /= float64(c.plan.StepsPerSample()) // The laws, which are compiled by now, keep the samples' clock.
	p.scheme = rowNamed(methods(), c.plan.Method.Name).compile(c.compiler)
	p.grouped = !c.byLane && worthGrouping(rules, p.scheme)
	p.codes, p.buffers, p.jumping = c.codes, c.buffers, c.jumping
	return p
}

// lanePlant hides from the classical side that states may leave their lanes.
type lanePlant struct {
	*system
	program    *laneProgram
	integrator integrator
	// count is the number of lanes in use, and unnormalised that of the steps since a normalisation.
	count, unnormalised int
	slots               []float64
}

func (p *laneProgram) start(n *noise, count int) plant {
	s := newSystem(p, n.lanes)
	s.prepare(p.initial, n)
	return &lanePlant{system: s, program: p, integrator: p.scheme.start(s, n), count: count, slots: s.rows(1)}
}

func (s *lanePlant) names() map[string][]float64 { return s.variables }
func (s *lanePlant) bind()                       { s.system.bind(s.program) }

func (s *lanePlant) evolve(step int) {
	s.integrator.step(step, false)
	if s.unnormalised++; s.unnormalised == s.program.scheme.normaliseEvery {
		s.normalise()
		s.unnormalised = 0
	}
}

func (s *lanePlant) record(k int, buffer []float64) []float64 {
	return s.byLane(s.row(s.increments, k), buffer)
}

func (s *lanePlant) signal(k int, buffer []float64) []float64 { return s.byLane(s.mean(k), buffer) }

func (s *lanePlant) read(q quantity, buffer []float64) []float64 {
	if !s.grouped() {
		s.program.quantities[q](s, buffer)
		return buffer
	}
	s.program.quantities[q](s, s.slots)
	return s.byLane(s.slots, buffer)
}

func (s *lanePlant) turn(t turning, angles []float64) {
	r, tiles := &s.program.turnings[t], s.tiles
	if r.driven {
		tiles = s.active
	}
	r.apply(s.system, s.bySlot(angles, s.slots), tiles)
}

func (s *lanePlant) amplitudes(lane int) []complex128 {
	return s.program.basis.ketFromFrame(s.ket(s.slot(lane), s.traces()[s.slot(lane)]))
}

func (s *lanePlant) sumStates(sum []complex128) {
	traces := s.traces()
	for lane := range s.count {
		s.addMatrix(sum, s.slot(lane), traces[s.slot(lane)])
	}
	copy(sum, s.program.basis.fromFrame(sum[:s.n*s.n]).Data())
}
