package plant

import (
	"math"
	"math/rand/v2"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// MostClicks is the limit of a counter's clicks in one step.
const MostClicks = 1 << 20

// Detector says how a record falls short of a perfect one.
type Detector struct {
	Efficiency, DarkRate float64
	// Offset is what the centring of the measured operator has taken from the signal.
	Offset float64
}

// Blur turns the increments of a perfect homodyne detector into √η·dy + √(1 − η)·dW′, as if someone else had seen the
// lost light. Normal holds dW′/√dt.
func (d Detector) Blur(l *lanes.Lanes, dy, normal []float64, dt float64) {
	l.Affine(dy, math.Sqrt(d.Efficiency), dy, math.Sqrt((1-d.Efficiency)*dt), normal, 0)
}

// Count returns what a counter reports of some jumps in a time dt: it misses some, and adds dark counts.
func (d Detector) Count(jumps int, dt float64, missed, dark *rand.Rand) (clicks float64) {
	for range jumps {
		if missed.Float64() < d.Efficiency {
			clicks++
		}
	}
	if d.DarkRate == 0 {
		return clicks
	}
	for wait := dark.ExpFloat64(); wait < d.DarkRate*dt; wait += dark.ExpFloat64() {
		clicks++
	}
	return clicks
}

// NewWire returns the line through which a loop's increments are fed back. If each step pushes its own, the oldest is
// the one that is due. It is nil if there is no delay.
func NewWire(l *lanes.Lanes, plan *model.Plan, loop int) *lanes.Delay {
	if plan.Loops[loop].DelaySteps == 0 {
		return nil
	}
	// A delay beyond the end of the run needs only to outlast it.
	return l.Delay(min(plan.Loops[loop].DelaySteps, plan.Steps) * plan.StepsPerSample())
}

// LevelFactor returns a and b such that the amplitude of a level, for an increment dy, is exp(−(a·dy + b)²).
func LevelFactor(efficiency, level, dt float64) (a, b float64) {
	return 0.5 / math.Sqrt(dt), -level * math.Sqrt(efficiency*dt)
}
