package physics

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/physics/operator"
)

func TestRepairA3(t *testing.T) {
	for name, c := range map[string]struct {
		loop           Loop
		shift, divisor float64
	}{
		"ring":     {Loop{L: heisenberg(4, 1)}, 128, 33},
		"heating":  {Loop{L: operator.Diagonal(-1, 2, 3), Controller: Controller{Goal: Heat}}, -4, 5},
		"equality": {Loop{L: operator.Diagonal(-1, 0, 1)}, 1, 2},
	} {
		r, err := RepairA3(c.loop, 0)
		if err != nil {
			t.Fatal(err)
		}
		wantNear(t, name+" shift", r.Shift, c.shift, 1e-9)
		wantNear(t, name+" divisor", r.Divisor, c.divisor, 1e-9)
		before, _ := undriven(nil, c.loop)
		c.loop.L = r.L
		after, _ := undriven(nil, c.loop)
		wantNear(t, name+" δ", after.Loops[0].Delta, before.Loops[0].Delta, 1e-9)
		if again, err := RepairA3(c.loop, 0); again != nil || err != nil {
			t.Errorf("%s: A3 still fails: %v", name, err)
		}
	}
}

func listed(terms []*operator.Matrix) DriveSearch {
	return DriveSearch{Terms: func(int) ([]*operator.Matrix, error) { return terms, nil }}
}

func TestFindDriveKeepsAFastDraw(t *testing.T) {
	h := heisenberg(3, 2)
	search := listed(fields(3, "XZ"))
	best, err := FindDrive(t.Context(), h, Loop{L: h}, search)
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, "the norm", best.F0.Norm(), 36, 1e-6)
	wantNear(t, "the rate", best.Rate, Check(mustPrepare(t, single(h, h, best.F0))).Gap, 1e-9)
	search.Norm = 36
	for draw := range 10 {
		other, _ := search.draw(draw, 8)
		if gap := Check(mustPrepare(t, single(h, h, other.F0))).Gap; gap > best.Rate {
			t.Errorf("draw %d mixes at %v, and the chosen one at %v", draw, gap, best.Rate)
		}
	}
}

func TestFindDriveSaysWhenTermsCannotWork(t *testing.T) {
	h := heisenberg(3, 2)
	_, err := FindDrive(t.Context(), h, Loop{L: h}, listed(fields(3, "Z")))
	if !errors.Is(err, ErrNoDrive) || !strings.Contains(err.Error(), "3, 3, 1, 1") {
		t.Errorf("got %v", err)
	}
}

func TestEstimateFollowsTheGap(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	h := heisenberg(4, 1)
	r, _ := RepairA3(Loop{L: h}, 0)
	for _, s := range []Setup{qutrit(), triangle(), bell(), single(h, r.L, randomSum(rng, fields(4, "XYZ")).Scale(2))} {
		p := mustPrepare(t, s)
		if ratio := p.estimateGap(p.drivenHamiltonian()) / p.MixingRate(); !(ratio > 0.5 && ratio < 2) {
			t.Errorf("dimension %d: the estimate is %v times the gap", p.dim(), ratio)
		}
	}
}
