package engine

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/spectrum"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/plant/large/unravel"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// places numbers a trajectory's coefficients for package unravel: 1, the angle of a turning, each loop's f, each loop's
// delayed increment over dt, and then the values of the model's formulas.
type places struct {
	loops int
	// varying holds a term for each formula.
	varying []model.Term
}

const anglePlace = 1

func (p *places) drive(k int) int   { return 2 + k }
func (p *places) delayed(k int) int { return 2 + p.loops + k }
func (p *places) formula(j int) int { return 2 + 2*p.loops + j }
func (p *places) count() int        { return p.formula(len(p.varying)) }

// sum returns an operator times the coefficient at a place.
func (p *places) sum(o *model.Operator, by int) unravel.Sum {
	sum := unravel.Sum{{Op: o.Constant, By: [2]int{by}}}
	for _, term := range o.Terms {
		j := slices.IndexFunc(p.varying, func(t model.Term) bool { return formula.Equal(t.Coefficient, term.Coefficient) })
		if j < 0 {
			j, p.varying = len(p.varying), append(p.varying, term)
		}
		sum = append(sum, unravel.Term{Op: term.Op, By: [2]int{p.formula(j), by}})
	}
	return sum
}

// unravelling returns a plan's motion with a perfect detector on every channel. The loops' channels come first.
func (p *places) unravelling(plan *model.Plan, motion model.Motion) unravel.Model {
	m := unravel.Model{Dims: plan.Setup.Model.Dims, H: p.sum(motion.H, 0), Dt: plan.Setup.Simulation.Dt, Steps: plan.Steps}
	for k, channel := range motion.Observed {
		m.Channels = append(m.Channels, unravel.Channel{L: p.sum(channel.Op, 0), Counting: plan.Setup.Model.Loops[k].Detection == model.Counting})
		if drive := motion.Drives[k]; drive != nil {
			m.H = append(m.H, p.sum(drive, p.drive(k))...)
		}
	}
	for _, v := range motion.Unobserved {
		m.Channels = append(m.Channels, unravel.Channel{L: p.sum(v, 0), Counting: true})
	}
	for _, w := range motion.Wires {
		m.H = append(m.H, p.sum(w.Op, p.delayed(w.Loop))...)
	}
	return m
}

// structuredProgram is the compiled quantum side for large systems, whose operators keep their structure. It is its own
// back end.
type structuredProgram struct {
	places
	plan     *model.Plan
	motion   model.Motion
	stepper  *unravel.Stepper
	channels int
	signals  []quantity
	// quantities read one trajectory, whose coefficients the plant holds.
	quantities []func(s *structuredPlant, t *unravel.Trajectory) float64
	turnings   []unravel.Rotation
	// code gives the formulas' values. It is nil if there are none.
	code    *calc.Code
	initial func(state, repeat int) []complex128
}

func newStructuredProgram(plan *model.Plan) *structuredProgram {
	p := &structuredProgram{places: places{loops: len(plan.Loops)}, plan: plan, motion: plan.Motion(), initial: firstKets(plan.Setup.Ensemble, plan.Dim())}
	m := p.unravelling(plan, p.motion)
	p.stepper, p.channels = unravel.Compile(m), len(m.Channels)
	return p
}

func (p *structuredProgram) add(read func(s *structuredPlant, t *unravel.Trajectory) float64) quantity {
	p.quantities = append(p.quantities, read)
	return quantity(len(p.quantities) - 1)
}

func (p *structuredProgram) addMean(o *unravel.Observable) quantity {
	return p.add(func(s *structuredPlant, t *unravel.Trajectory) float64 { return s.work.Mean(o, t, s.values) })
}

func (p *structuredProgram) meanOf(o *model.Operator) quantity {
	return p.addMean(p.stepper.Observable(p.sum(o, 0)))
}

func (p *structuredProgram) nonlinear(o model.Observable) quantity {
	cut := newCut(p.plan.Setup.Model.Dims, o.Sites)
	return p.add(func(s *structuredPlant, t *unravel.Trajectory) float64 {
		if !(t.Ket.Weight > 0 && t.Ket.Weight < math.MaxFloat64) {
			return math.NaN()
		}
		return cut.ofKet(o.Kind, func() []complex128 { return s.work.Kets.Amplitudes(t.Ket) })
	})
}

func (p *structuredProgram) target() *model.Operator {
	if target := p.plan.Setup.Output.Target; target != nil {
		return target
	}
	return model.Constant(p.plan.Target)
}

func (p *structuredProgram) targetWeight() quantity { return p.meanOf(p.target()) }

func (p *structuredProgram) turningAbout(f *model.Operator, _ bool) (turning, int) {
	p.turnings = append(p.turnings, p.stepper.Rotation(p.sum(f, anglePlace)))
	return turning(len(p.turnings) - 1), 0
}

func (p *structuredProgram) norm(a *op.Op) float64 {
	values := spectrum.Finder{Lanczos: ket.Lanczos}.Of(a).Values
	return max(-values[0], values[len(values)-1])
}

func (p *structuredProgram) links(k int, v *model.Operator, visit func(a, b int, weight float64)) {
	levels := p.plan.Loops[k].Structure
	projectors := make([]*op.Op, len(levels.Values))
	for a := range projectors {
		projectors[a] = levels.Projector(a)
	}
	for a, to := range projectors {
		for b, from := range projectors {
			visit(a, b, max(0, float64(p.plan.Dim())*real(to.Mul(v.Nominal()).Inner(v.Nominal().Mul(from)))))
		}
	}
}

func (p *structuredProgram) finish([]rule) compiledPlant {
	for _, loop := range p.plan.Setup.Model.Loops {
		p.signals = append(p.signals, p.addMean(p.stepper.Signal(unravel.Channel{L: p.sum(loop.L, 0), Counting: loop.Detection == model.Counting})))
	}
	var formulas []*formula.Expr
	for _, term := range p.varying {
		formulas = append(formulas, term.Coefficient)
	}
	if formulas != nil {
		p.code = calc.Compile(formulas...)
	}
	return p
}

// firstKets returns the draw of each trajectory's first state.
func firstKets(e model.Ensemble, n int) func(state, repeat int) []complex128 {
	const wholeGinibre = 256
	switch {
	case e.Mixture != nil:
		draw, _ := model.Mixture(e.Mixture) // The plan has checked it.
		return func(state, repeat int) []complex128 { return draw(generator(e.Seed, state, repeat, sampling, 0)) }
	case e.Initial == model.Ginibre && n > wholeGinibre:
		return func(state, repeat int) []complex128 { return ginibreColumn(e.Seed, state, repeat, n) }
	case e.Mixed():
		return sampler(e, n)
	case e.Random():
		return func(state, _ int) []complex128 { return randomKets(e, state, n)[0] }
	}
	return func(int, int) []complex128 { return e.Ket }
}

// ginibreColumn draws a column of a state's Gaussian matrix by its weight, without drawing the others. No column's weight
// exceeds the mean by eight deviations.
func ginibreColumn(seed int64, state, repeat, n int) []complex128 {
	random, most := generator(seed, state, repeat, sampling, 0), 2*(float64(n)+8*math.Sqrt(float64(n)))
	for {
		column := model.GaussianKet(generator(seed, state, random.IntN(n), preparation, 1), n)
		if random.Float64()*most < dense.SumSquares(column) {
			return column
		}
	}
}

// structuredPlant steps its trajectories one after another.
type structuredPlant struct {
	*structuredProgram
	lanes
	work         *unravel.Work
	trajectories []*unravel.Trajectory
	// missed[loop][lane] decides which clicks a counter misses, and dark[loop][lane] gives its dark counts.
	missed, dark [][]*rand.Rand
	// losses[loop] is the noise of the light that a homodyne detector misses, or nil if it misses none.
	losses    []*stream
	variables map[string][]float64
	machine   *calc.Machine
	now       float64
	// drives, increments and due have a row for each loop. Due holds what the loop's wire feeds back in the coming step.
	drives, increments, due []float64
	lines                   []delayLine
	// values holds one trajectory's coefficients, and clean its perfect increments.
	values, clean []float64
}

func (p *structuredProgram) start(n *noise, count int) plant {
	s := &structuredPlant{
		structuredProgram: p, lanes: n.lanes, work: p.stepper.NewWork(ket.NewWork(p.stepper.Space, n.Set, n.take)), variables: map[string][]float64{},
		drives: n.rows(p.loops), increments: n.rows(p.loops), due: n.rows(p.loops), values: n.take(p.count()), clean: n.take(p.channels),
	}
	s.missed, s.dark, s.losses = make([][]*rand.Rand, p.loops), make([][]*rand.Rand, p.loops), make([]*stream, p.loops)
	for lane := range count {
		state, repeat := n.trajectory(lane)
		random := func(kind noiseKind, loop int) *rand.Rand {
			return generator(n.ensemble.Seed, state, repeat, kind, loop)
		}
		currents := make([]*rand.Rand, p.loops)
		for k, loop := range p.plan.Setup.Model.Loops {
			if loop.Detection == model.Homodyne {
				currents[k] = random(wiener, k)
				continue
			}
			s.missed[k] = append(s.missed[k], random(losing, k))
			s.dark[k] = append(s.dark[k], random(clicking, k))
		}
		first := p.initial(state, repeat)
		s.trajectories = append(s.trajectories, s.work.Start(func(i int) complex128 { return first[i] }, random(unravelling, 0), currents))
	}
	for k, loop := range p.plan.Setup.Model.Loops {
		if loop.Detection == model.Homodyne && p.motion.Observed[k].Efficiency < 1 {
			s.losses[k] = n.stream(losing, k)
		}
	}
	for _, w := range p.motion.Wires {
		s.lines = append(s.lines, n.newDelayLine(p.plan.Loops[w.Loop].DelaySteps-1, p.plan.Steps))
	}
	return s
}

func (s *structuredPlant) names() map[string][]float64 { return s.variables }
func (s *structuredPlant) setTime(t float64)           { s.now = t }

func (s *structuredPlant) bind() {
	if s.code != nil {
		s.machine = s.code.Bind(s.Set, s.width, s.take, s.variables, fixedVariables(&s.plan.Setup)...)
		for j := range s.varying {
			s.machine.Row(j)
		}
	}
}

func (s *structuredPlant) setDrives(f [][]float64) {
	for k := range f {
		copy(s.row(s.drives, k), f[k])
	}
}

// each visits the trajectories, with s.values holding the coefficients of each in turn.
func (s *structuredPlant) each(visit func(lane int, t *unravel.Trajectory)) {
	if s.machine != nil {
		s.machine.Run(s.now)
	}
	for lane, t := range s.trajectories {
		s.values[0] = 1
		for k := range s.loops {
			s.values[s.drive(k)], s.values[s.delayed(k)] = s.drives[k*s.width+lane], s.due[k*s.width+lane]/s.plan.Setup.Simulation.Dt
		}
		for j := range s.varying {
			s.values[s.formula(j)] = s.machine.Row(j)[lane]
		}
		visit(lane, t)
	}
}

func (s *structuredPlant) evolve(step int) {
	s.each(func(lane int, t *unravel.Trajectory) {
		s.work.Step(t, s.values, s.clean)
		for k := range s.loops {
			s.increments[k*s.width+lane] = s.detect(k, lane, s.clean[k])
		}
	})
	for k, lost := range s.losses {
		if lost != nil {
			dy, efficiency := s.row(s.increments, k), s.motion.Observed[k].Efficiency
			s.affine(dy, math.Sqrt(efficiency), dy, math.Sqrt((1-efficiency)*s.plan.Setup.Simulation.Dt), lost.at(step), 0)
		}
	}
	for i, w := range s.motion.Wires {
		copy(s.row(s.due, w.Loop), s.lines[i].pass(s.row(s.increments, w.Loop)))
	}
}

// detect makes a loop's increment from that of a perfect detector. A homodyne one gets its offset back. A counter
// misses some clicks, and adds dark ones.
func (s *structuredPlant) detect(k, lane int, clean float64) (dy float64) {
	channel, loop, dt := &s.motion.Observed[k], &s.plan.Setup.Model.Loops[k], s.plan.Setup.Simulation.Dt
	if loop.Detection == model.Homodyne {
		return clean + channel.Offset*dt
	}
	for range int(clean) {
		if s.missed[k][lane].Float64() < channel.Efficiency {
			dy++
		}
	}
	for left := loop.DarkRate * dt; left > 0; {
		if left -= s.dark[k][lane].ExpFloat64(); left > 0 {
			dy++
		}
	}
	return dy
}

func (s *structuredPlant) record(k int, _ []float64) []float64 { return s.row(s.increments, k) }
func (s *structuredPlant) signal(k int, buffer []float64) []float64 {
	return s.read(s.signals[k], buffer)
}

func (s *structuredPlant) read(q quantity, buffer []float64) []float64 {
	s.each(func(lane int, t *unravel.Trajectory) { buffer[lane] = s.quantities[q](s, t) })
	return buffer
}

func (s *structuredPlant) turn(about turning, angles []float64) {
	s.each(func(lane int, t *unravel.Trajectory) {
		if s.values[anglePlace] = angles[lane]; angles[lane] != 0 {
			s.work.Rotate(s.turnings[about], t, s.values)
		}
	})
}

func (s *structuredPlant) amplitudes(lane int) []complex128 {
	return s.work.Kets.Amplitudes(s.trajectories[lane].Ket)
}

func (s *structuredPlant) sumStates(sum []complex128) {
	for lane := range s.trajectories {
		state := s.amplitudes(lane)
		for i, x := range state {
			row := sum[i*len(state):]
			for j, y := range state {
				row[j] += x * complex(real(y), -imag(y))
			}
			row[i] = complex(real(row[i]), 0)
		}
	}
}
