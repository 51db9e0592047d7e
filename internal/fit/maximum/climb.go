package maximum

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// summit is where a climb ended.
type summit struct {
	site
	// slope was taken at most one short step away.
	slope *slope
	// arrived says that little more was to be gained, and exhausted that the iterations ran out first.
	arrived, exhausted bool
}

// secant is a step, with the fall of the gradient over it.
type secant struct{ step, fall []float64 }

// climb takes scoring steps until one promises less than a gain that suits the extent. Last may be nil.
func (s search) climb(ctx context.Context, extent Extent, at site, last *slope) (summit, error) {
	const nearTop, remembered, mostRetakes = 20, 3, 40
	enough := 0.02
	if extent == Part {
		enough = 0.2
	}
	var secants []secant
	var step []float64
	damping, retakes := 0.0, 0
	for range s.Iterations {
		here, err := s.slopeAt(ctx, extent, at, last)
		if err != nil {
			return summit{}, err
		}
		if step != nil {
			secants = append(secants, secant{step, difference(last.gradient, here.gradient)})
			secants = secants[max(len(secants)-remembered, 0):]
		}
		m := s.quadraticOf(at.x, here, secants)
		promised := m.gain(m.step(0))
		next, err := s.advance(ctx, extent, at, m, &damping, promised < enough)
		if err != nil {
			return summit{}, err
		}
		gained := next.total - at.total
		stalled := gained == 0 || max(promised, gained) < enough
		if stalled && (!here.coarse || retakes == mostRetakes) {
			return summit{site: next, slope: here, arrived: promised < 1}, nil
		}
		if stalled {
			retakes, damping = retakes+1, 0
		}
		step = difference(next.x, at.x)
		if gained > nearTop || here.coarse {
			step, secants = nil, nil
		}
		at, last = next, here
	}
	return summit{site: at, slope: last, exhausted: true}, nil
}

// advance returns a higher site, or the same one if it finds none. It damps the step as Levenberg and Marquardt do.
func (s search) advance(
	ctx context.Context, extent Extent, at site, m quadratic, damping *float64, once bool,
) (site, error) {
	const attempts, leastDamping = 12, 1e-4
	share := 1.0
	for range attempts {
		step := m.step(*damping)
		floats.Scale(share, step)
		next, err := s.visitOne(ctx, extent, s.moved(at.x, 1, step))
		if err != nil {
			return at, err
		}
		if next.total > at.total {
			*damping /= 10
			return s.stretch(ctx, extent, at, next, floats.Dot(m.gradient, step))
		}
		if once {
			break
		}
		*damping, share = max(10**damping, leastDamping), share/2
	}
	return at, nil
}

// stretch moves the end of a good step to the top of the parabola that fits it, while that promises much. Rise is the
// slope along the whole step.
func (s search) stretch(ctx context.Context, extent Extent, from, to site, rise float64) (site, error) {
	const attempts, farthest, worthwhile = 4, 4.0, 0.2
	for range attempts {
		gained, share := to.total-from.total, farthest
		bend := rise - gained
		if bend > 0 {
			share = min(rise/(2*bend), farthest)
		}
		x := s.moved(from.x, share, difference(to.x, from.x))
		if share*rise-share*share*bend < (1+worthwhile)*gained || slices.Equal(x, to.x) {
			break
		}
		other, err := s.visitOne(ctx, extent, x)
		if err != nil || other.total <= to.total {
			return to, err
		}
		to, rise = other, share*rise
		if share < farthest {
			break
		}
	}
	return to, nil
}

// quadratic stands for the log-likelihood around a site.
type quadratic struct {
	gradient  []float64
	curvature *mat.SymDense
	// room bounds the step along each axis.
	room []Axis
}

// quadraticOf corrects the information by the latest secants, as in BFGS. Under a wrong model the scores' outer products
// are not the curvature, and the climb would crawl.
func (s search) quadraticOf(x []float64, at *slope, secants []secant) quadratic {
	const plausible = 100
	n := len(x)
	m := quadratic{at.gradient, mat.NewSymDense(n, nil), make([]Axis, n)}
	m.curvature.CopySym(at.information)
	for i, r := range s.ridge(at.information) {
		m.curvature.SetSym(i, i, m.curvature.At(i, i)+r)
		bounds := s.Axes[i].bounds()
		m.room[i] = Axis{Low: bounds.Low - x[i], High: bounds.High - x[i]}
		if at.walls[i] > 0 {
			m.room[i].High = 0
		} else if at.walls[i] < 0 {
			m.room[i].Low = 0
		}
	}
	for _, c := range secants {
		var expected mat.VecDense
		expected.MulVec(m.curvature, vector(c.step))
		modelled, measured := mat.Dot(&expected, vector(c.step)), floats.Dot(c.fall, c.step)
		if measured > modelled/plausible {
			m.curvature.SymRankOne(m.curvature, -1/modelled, &expected)
			m.curvature.SymRankOne(m.curvature, 1/measured, vector(c.fall))
		}
	}
	return m
}

func (m quadratic) gain(step []float64) float64 {
	return floats.Dot(m.gradient, step) - mat.Inner(vector(step), m.curvature, vector(step))/2
}

// step returns the highest point within the room, by the method of active sets.
func (m quadratic) step(damping float64) []float64 {
	n := len(m.gradient)
	step, held := make([]float64, n), make([]bool, n)
	for range 4 * n {
		move := m.newton(step, held, damping)
		share, blocked := 1.0, -1
		for i, room := range m.room {
			allowed := room.Clamp(step[i]+move[i]) - step[i]
			if room.Clamp(step[i]+move[i]) != step[i]+move[i] && allowed/move[i] < share {
				share, blocked = allowed/move[i], i
			}
		}
		for i, room := range m.room { // A step that rounding took beyond its room would block the next move for good.
			step[i] = room.Clamp(step[i] + share*move[i])
		}
		if blocked >= 0 {
			held[blocked] = true
			continue
		}
		freed := m.pulledInwards(step, held, damping)
		if freed < 0 {
			break
		}
		held[freed] = false
	}
	return step
}

// pull returns the damped gradient at the end of a step.
func (m quadratic) pull(step []float64, damping float64, i int) float64 {
	pull := m.gradient[i] - damping*m.curvature.At(i, i)*step[i]
	for j, along := range step {
		pull -= m.curvature.At(i, j) * along
	}
	return pull
}

// pulledInwards returns a held axis that would leave its end, or −1.
func (m quadratic) pulledInwards(step []float64, held []bool, damping float64) int {
	for i, room := range m.room {
		if held[i] && m.pull(step, damping, i)*((room.Low+room.High)/2-step[i]) > 0 {
			return i
		}
	}
	return -1
}

// newton returns the move from the end of a step to the top, with some axes held. It is 0 if there is no top.
func (m quadratic) newton(step []float64, held []bool, damping float64) []float64 {
	n := len(step)
	scaled, pull, units := mat.NewSymDense(n, nil), make([]float64, n), make([]float64, n)
	for i := range n {
		if !held[i] {
			units[i] = 1 / math.Sqrt(m.curvature.At(i, i))
		}
		for j := range i {
			scaled.SetSym(i, j, m.curvature.At(i, j)*units[i]*units[j])
		}
		scaled.SetSym(i, i, 1+damping)
		pull[i] = m.pull(step, damping, i) * units[i]
	}
	move := make([]float64, n)
	var factors mat.Cholesky
	if !factors.Factorize(scaled) || factors.SolveVecTo(vector(move), vector(pull)) != nil || floats.HasNaN(move) {
		return make([]float64, n)
	}
	floats.Mul(move, units)
	return move
}
