package engine

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// drive holds one loop's f and kicks, and counts its switches and its time on. Its rows are by lane.
type drive struct {
	lanes *lanes.Lanes
	// binary says that f is 0 or 1.
	binary bool
	// lone says that it is so, and the controller's own, in a batch of one trajectory.
	lone bool
	// applied is f as it acts. It has held since the step called since.
	applied           []float64
	since             int
	switches, onSteps []float64
	// recorded, if not nil, acts in place of the controller's f. Chosen is that f.
	recorded, chosen []float64
	kicks            kicks
}

func newDrive(l *lanes.Lanes, kind model.Drive) *drive {
	d := &drive{
		lanes: l, binary: kind != model.Graded && kind != model.Noisy,
		applied: l.Rows(1), switches: l.Rows(1), onSteps: l.Rows(1),
	}
	d.chosen, d.lone = d.applied, d.binary && l.Count == 1
	return d
}

// override lets a row, which the caller fills before each step, act in place of the controller's f.
func (d *drive) override() []float64 {
	d.recorded, d.chosen, d.lone = d.lanes.Rows(1), d.lanes.Rows(1), false
	return d.recorded
}

// holds is a quick test for an f of which apply would do nothing. It knows only a lone trajectory's.
func (d *drive) holds(f []float64) bool {
	return d.lone && f != nil && math.Float64bits(f[0]) == math.Float64bits(d.applied[0])
}

// apply takes the controller's f, or nil if that has not changed, and reports whether what acts may have. An f that is
// not binary is tallied whenever it is given, since its rounding must not depend on when the other lanes change.
func (d *drive) apply(f []float64, step int) bool {
	if d.recorded != nil {
		copy(d.chosen, f)
		f = d.recorded
	}
	count := d.lanes.Count
	if f == nil || d.binary && simd.Same(f[:count], d.applied[:count]) {
		return false
	}
	d.tally(f, step)
	if d.binary && d.recorded == nil {
		clear(d.applied[count:]) // The lanes that only fill the last tile must not keep the plant driving.
	}
	return true
}

func (d *drive) tally(f []float64, step int) {
	d.lanes.Kernels.Tally(&simd.Tally{
		Tiles: d.lanes.Tiles, Steps: float64(step - d.since),
		Now: simd.Row(f), Before: simd.Row(d.applied), Switches: simd.Row(d.switches), OnSteps: simd.Row(d.onSteps),
	})
	d.since = step
}

// totals returns each trajectory's switches and time on, up to a step. From then on the controller's own f acts.
func (d *drive) totals(step int, dt float64) (switches []int64, onTime []float64) {
	d.tally(d.applied, step)
	switches, onTime = make([]int64, d.lanes.Count), make([]float64, d.lanes.Count)
	for lane := range switches {
		switches[lane], onTime[lane] = int64(d.switches[lane]), d.onSteps[lane]*dt
	}
	if d.recorded != nil {
		d.recorded = d.chosen
	}
	d.kicks.ended = true
	return switches, onTime
}
