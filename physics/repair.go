package physics

import (
	"cmp"

	"github.com/qcool-project/qcool/physics/operator"
)

// Repair is a change of a measured operator that makes A3 hold: it becomes (L + Shift·(I − Π))/Divisor, where Π
// projects on the target. The shift widens the gap, and the divisor brings it back to δ, since a stronger measurement
// would freeze the drive.
type Repair struct {
	// Level is the target, counted from 1.
	Level int
	// Shift is negative to heat. Bound is the magnitude that it must exceed.
	Shift, Bound, Divisor float64
	L                     *operator.Matrix
}

// RepairA3 returns the repair of a loop's L, or nil if A3 holds. The shift is margin times its bound; 0 means 2.
// Its errors are of type *SettingError.
func RepairA3(loop Loop, margin float64) (*Repair, error) {
	if margin = cmp.Or(margin, 2); !(margin > 1 && margin <= 1e6) {
		return nil, refuse("design.margin", "%v is outside (1, 10⁶]: the shift must exceed its bound", margin)
	}
	p, err := undriven(nil, loop)
	if err != nil {
		return nil, err
	}
	loop, lp := p.Setup.Model.Loops[0], &p.Loops[0]
	switch {
	case lp.meetsA3() && loop.Controller.Goal != "":
		return nil, nil
	case lp.Delta == 0:
		return nil, refuse(loop.key("L"), "has one level only, so there is no gap to widen")
	case loop.Controller.Goal == "":
		return nil, refuse(loop.key("controller.level"), "A3 concerns the lowest or the highest level only")
	case loop.Detection == Counting:
		return nil, refuse("system.detection", "a shift of L does not shift the rate of clicks, so A3 cannot be repaired under counting; "+
			"change L, or waive A3 and give controller.gamma")
	}
	r := &Repair{Level: loop.Controller.Level}
	r.Bound = max(0, lp.denoise(lp.VMix-lp.Delta)) * float64(p.dim()) / float64(lp.Multiplicities[r.Level-1])
	// Where A3 barely fails, a multiple of the bound would leave it barely holding, with no room for γ.
	room := r.Bound
	if room < lp.Delta/10 {
		room = lp.Delta
	}
	shift := roundDigits(r.Bound+(margin-1)*room, 12)
	r.Shift, r.Divisor = lp.Sign*shift, roundDigits(1+shift/lp.Delta, 12)

	outside := make([]float64, p.dim())
	for i, inside := range p.Frame.Target {
		if !inside {
			outside[i] = r.Shift
		}
	}
	basis := p.Frame.Basis
	r.L = loop.L.Add(basis.Mul(operator.Diagonal(outside...)).Mul(basis.Dag())).Scale(complex(1/r.Divisor, 0))
	return r, nil
}

// undriven returns a plan of one loop's channel and target with no drive, as far as its frame. A nil h0 means zero.
func undriven(h0 *operator.Matrix, loop Loop) (*Plan, error) {
	if loop.L == nil {
		return nil, refuse(loop.key("L"), "is required")
	}
	if h0 == nil {
		h0 = loop.L.Scale(0)
		if err := validOperator(loop.key("L"), loop.L, loop.L.Dim()); err != nil {
			return nil, err
		}
	}
	bare := Loop{Name: loop.Name, L: loop.L, Detection: loop.Detection}
	bare.Controller = Controller{Law: Off, Goal: loop.Controller.Goal, Level: loop.Controller.Level}
	p := &Plan{Setup: Setup{Model: Model{H0: h0, Loops: []Loop{bare}}}}
	return p, p.run(p.prepareModel, p.prepareLoops, p.prepareFrame)
}
