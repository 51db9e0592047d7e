package small

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/sample"
)

// compiled is the immutable part of the plant.
type compiled struct {
	needs
	plan  *model.Plan
	space *space
	basis basis
	// signals is by loop. Readings is indexed by plant.Quantity, and the next two likewise.
	signals     []observable
	readings    []reading
	rotations   []kick
	instruments []instrument
	scheme      scheme
	// filter takes the place of the scheme, if the plan takes each sample by its map.
	filter  *sample.Filter
	initial initialState
	// grouped says that lanes whose drive is on are kept side by side.
	grouped bool
}

// reading gives a quantity by slot.
type reading struct {
	// home returns its row if the system keeps one, and update fills its row. Either may be nil.
	home   func(s *system) []float64
	update func(s *system, out []float64)
}

// kick is a rotation that a controller applies. Driven says that its angle is 0 wherever f is.
type kick struct {
	rotation
	driven bool
}

type builder struct {
	// The builder's own compiler is for the states as they are between steps, and within is for the step.
	*compiler
	within   *compiler
	compiled *compiled
	// kickWork is the operations for each lane and step that the kicks save while the drives are off.
	kickWork int
}

// NewBuilder starts a plan's plant. Turning the operators into the frame and packing them costs O(N³).
func NewBuilder(plan *model.Plan) plant.Builder {
	within := newCompiler(plan)
	c := within.betweenSteps()
	return &builder{
		compiler: c, within: within,
		compiled: &compiled{plan: plan, space: c.space, basis: c.basis, initial: c.initialState()},
	}
}

func (b *builder) add(r reading) plant.Quantity {
	b.compiled.readings = append(b.compiled.readings, r)
	return plant.Quantity(len(b.compiled.readings) - 1)
}

func (b *builder) addMean(o observable) plant.Quantity {
	return b.add(reading{update: func(s *system, out []float64) { s.expect(&o, out) }})
}

func (b *builder) Mean(o *model.Operator) plant.Quantity { return b.addMean(b.observableOf(o)) }
func (b *builder) Fidelity() plant.Quantity              { return b.addMean(b.fidelity()) }

func (b *builder) Record(k int) plant.Quantity {
	return b.add(reading{home: func(s *system) []float64 { return s.Row(s.increments, k) }})
}

func (b *builder) Signal(k int) plant.Quantity {
	return b.add(reading{
		home:   func(s *system) []float64 { return s.Row(s.means, k) },
		update: func(s *system, _ []float64) { s.mean(k) },
	})
}

// Nonlinear takes its quantity from one trajectory at a time.
func (b *builder) Nonlinear(o model.Observable) plant.Quantity {
	basis, cut := b.basis, plant.NewCut(b.model.Dims, o.Sites)
	value := func(s *state, slot int, trace float64) float64 {
		switch {
		case !(trace > 0 && trace <= math.MaxFloat64):
			return math.NaN()
		case !s.density:
			return cut.OfKet(o.Kind, func() []complex128 { return basis.ketFromFrame(s.ket(slot, trace)) })
		}
		rho := make([]complex128, s.n*s.n)
		s.addMatrix(rho, slot, trace)
		if o.Kind == model.Purity {
			return dense.SumSquares(rho)
		}
		return cut.OfMatrix(o.Kind, basis.fromFrame(rho))
	}
	return b.add(reading{update: func(s *system, out []float64) {
		traces := s.traces()
		for lane := range s.Count {
			slot := s.slot(lane)
			out[slot] = value(&s.state, slot, traces[slot])
		}
	}})
}

func (b *builder) Rotation(f *model.Operator, driven bool) plant.Rotation {
	r := b.rotation(f)
	if driven {
		b.kickWork += r.drivenWork(b.space, true)
	}
	b.compiled.rotations = append(b.compiled.rotations, kick{r, driven})
	return plant.Rotation(len(b.compiled.rotations) - 1)
}

func (b *builder) Finish(intermittent bool) plant.Compiled {
	p := b.compiled
	for k := range b.plan.Loops {
		p.signals = append(p.signals, b.signal(k))
	}
	switch {
	case b.plan.Setup.Mapped():
		p.filter = b.compileMapped(p.rotations != nil || p.instruments != nil)
	case b.plan.Method.Name == plant.Rouchon:
		p.scheme = compileRouchon(b.compiler)
	default:
		p.scheme = compileSplit(b.within, b.lag != nil)
	}
	p.grouped = intermittent && p.filter == nil && !b.byLane && p.scheme.driveWork+b.kickWork > breakEven
	p.needs = *b.needs
	return p
}
