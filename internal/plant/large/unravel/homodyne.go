package unravel

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// measurement watches one homodyne channel for a time. A channel that commutes with all others is measured once, for
// dt. The others are measured twice for dt/2, in a palindrome.
type measurement struct {
	indexed
	time float64
	// One of these is set.
	joint     *joint
	binary    *binary
	hermitian *ket.Operator
	general   *general
}

// binary is a Hermitian L with two levels: its coefficient times centre + radius·P, with P² = I. It is measured
// exactly:
//
//	draw the sign s with probability (1 + s⟨P⟩)/2;   dy = 2(centre + s·radius)dt + √dt·N(0, 1)
//	ψ ← (1 + tanh(radius·(dy − 2·centre·dt))·P)ψ
type binary struct {
	centre, radius float64
	p              *op.Op
	// change applies P. The pass that does so also reads the next measurement's ⟨P⟩, if next is set. Otherwise that
	// measurement has to read its own.
	change, own, next *ket.Table
}

func (s *Integrator) compileMeasurements(channels []indexed) []measurement {
	var measurements, tangled []measurement
	for i, l := range channels {
		others := slices.Delete(slices.Clone(channels), i, i+1)
		if slices.ContainsFunc(others, func(m indexed) bool { return !s.compatible(l.Sum, m.Sum) }) {
			tangled = append(tangled, measurement{indexed: l, time: s.dt / 2})
		} else {
			measurements = append(measurements, measurement{indexed: l, time: s.dt})
		}
	}
	measurements, tangled = s.joinDiagonals(measurements), s.joinDiagonals(tangled)
	last := len(tangled) - 1
	if last >= 0 {
		tangled[last].time = s.dt
		measurements = append(measurements, tangled...)
		for _, t := range slices.Backward(tangled[:last]) {
			measurements = append(measurements, t)
		}
	}
	for i := range measurements {
		s.classify(&measurements[i])
	}
	for i := range measurements {
		s.tabulate(measurements, i)
	}
	return measurements
}

// compatible reports whether the order of two channels is seen not to matter.
func (s *Integrator) compatible(a, b Sum) bool {
	asPiece := func(a *op.Op) piece { return piece{Term{Op: a}, s.Cover(a.Support()), a.IsDiagonal()} }
	for _, t := range a {
		for _, u := range b {
			p, q := asPiece(t.Op), asPiece(u.Op)
			if op.Meet(p.sites, q.sites) && (!p.commutes(q) || !p.commutes(asPiece(u.Op.Dag()))) {
				return false
			}
		}
	}
	return true
}

func (s Sum) hermitian() bool {
	return !slices.ContainsFunc(s, func(t Term) bool { return !t.Op.ExactlyHermitian() })
}

// twoLevels returns the middle of a Hermitian operator's two levels and half their distance, for a coefficient of 1.
func (s Sum) twoLevels() (centre, radius float64, ok bool) {
	if len(s) != 1 || !s.hermitian() {
		return 0, 0, false
	}
	middle, square, ok := s[0].Op.TwoValued()
	return real(middle), math.Sqrt(real(square)), ok && real(square) > 0
}

func (s *Integrator) classify(t *measurement) {
	centre, radius, ok := t.twoLevels()
	switch {
	case t.joint != nil:
	case ok:
		t.binary = &binary{
			centre: centre, radius: radius, p: t.Sum[0].Op.Shift(complex(-centre, 0)).Scale(complex(1/radius, 0)),
		}
	case t.Sum.hermitian():
		t.hermitian = s.Compile(t.ops()...)
	default:
		t.general = &general{s.Compile(t.ops()...), s.propagator(t.squared().scaled(-0.5), t.time/2)}
	}
}

func (s *Integrator) tabulate(measurements []measurement, i int) {
	b := measurements[i].binary
	if b == nil {
		return
	}
	own := s.Local(b.p)
	slab := s.Slab(own.Sites)
	if i+1 < len(measurements) && measurements[i+1].binary != nil {
		next := s.Local(measurements[i+1].binary.p)
		if s.Fits(own.Sites, next.Sites) {
			slab = s.Slab(own.Sites, next.Sites)
			b.next = slab.Table(ket.ForMean, next)
		}
	}
	if i == 0 || measurements[i-1].binary == nil || measurements[i-1].binary.next == nil {
		b.own = slab.Table(ket.ForMean, own)
	}
	b.change = slab.Table(ket.InPlace, own)
}

// measure takes all measurements, and adds their dy to the increments.
func (w *Work) measure(t *Trajectory, c, increments []float64) {
	var mean float64
	for i := range w.measurements {
		m := &w.measurements[i]
		current := t.currents[m.channel]
		w.seed.Seed(current.Uint64(), current.Uint64())
		var dy float64
		switch {
		case m.joint != nil:
			w.measureJointly(m, t, c, increments)
		case m.binary != nil:
			dy, mean = w.measureBinary(m, t, c, mean)
		case m.hermitian != nil:
			dy = w.measureHermitian(m, t, c)
		default:
			dy = w.measureGeneral(m, t, c)
		}
		increments[m.channel] += dy
		w.keepInRange(t.ket)
	}
}

// measureBinary takes ⟨P⟩ from the measurement before if that read it, and returns what it reads for the next.
func (w *Work) measureBinary(m *measurement, t *Trajectory, c []float64, mean float64) (dy, next float64) {
	b, weight := m.binary, m.Sum[0].weight(c)
	w.z = append(w.z[:0], 1, 0)
	if b.own != nil {
		mean = w.Kets.Pass(t.ket, nil, ket.Gate{Table: b.own, Z: w.z})
	}
	radius := weight * b.radius
	dy = 2 * radius * m.time
	if 2*w.random.Float64() >= 1+mean {
		dy = -dy
	}
	dy += math.Sqrt(m.time) * w.random.NormFloat64()
	w.z[1] = complex(math.Tanh(radius*dy), 0)
	w.gates = append(w.gates[:0], ket.Gate{Table: b.change, Base: 1, Z: w.z[1:]})
	return dy + 2*weight*b.centre*m.time, w.Kets.Pass(t.ket, w.gates, ket.Gate{Table: b.next, Z: w.z})
}
