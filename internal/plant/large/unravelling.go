package large

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/large/unravel"
)

// unravelling is a plan's stages with a perfect detector on every channel. The loops' channels come first.
type unravelling struct {
	model unravel.Model
	// detectors is by loop, and wired lists the loops whose records are fed back after a delay.
	detectors []plant.Detector
	wired     []int
	loops     int
	// varying holds a term for each distinct formula.
	varying []model.Term
}

// A trajectory's coefficients are numbered: 1, the angle of a rotation, each loop's f, each loop's delayed increment
// over dt, and then the values of the formulas.
const (
	unity = iota
	angle
)

func (u *unravelling) drive(k int) int   { return 2 + k }
func (u *unravelling) delayed(k int) int { return 2 + u.loops + k }
func (u *unravelling) formula(j int) int { return 2 + 2*u.loops + j }
func (u *unravelling) coefficients() int { return u.formula(len(u.varying)) }

func newUnravelling(plan *model.Plan) *unravelling {
	u := &unravelling{loops: len(plan.Loops)}
	m := unravel.Model{
		Dims: plan.Setup.Model.Dims, Dt: plan.Setup.Simulation.Dt, Steps: plan.Steps, Refinement: plan.Refinement,
	}
	var unobserved []unravel.Channel
	for _, s := range plant.Stages(plan) {
		switch s.Kind {
		case plant.Dissipate:
			unobserved = append(unobserved, unravel.Channel{L: u.sum(s.Op, unity), Counting: true})
		case plant.Lose: // The detector drops some of the channel's clicks instead.
		case plant.Evolve, plant.Vary:
			m.H = append(m.H, u.sum(s.Op, unity)...)
		case plant.Switch, plant.Steer:
			m.H = append(m.H, u.sum(s.Op, u.drive(s.Loop))...)
		case plant.Feed:
			m.H, u.wired = append(m.H, u.sum(s.Op, u.delayed(s.Loop))...), append(u.wired, s.Loop)
		default:
			m.Channels = append(m.Channels, unravel.Channel{L: u.sum(s.Op, unity), Counting: s.Kind == plant.Count})
			u.detectors = append(u.detectors, s.Detector)
		}
	}
	m.Channels = append(m.Channels, unobserved...)
	u.model = m
	return u
}

// sum returns an operator times one of the coefficients.
func (u *unravelling) sum(o *model.Operator, by int) unravel.Sum {
	sum := unravel.Sum{{Op: o.Constant, By: [2]int{by}}}
	for _, term := range o.Terms {
		j := slices.IndexFunc(u.varying, func(t model.Term) bool {
			return formula.Equal(t.Coefficient, term.Coefficient)
		})
		if j < 0 {
			j, u.varying = len(u.varying), append(u.varying, term)
		}
		sum = append(sum, unravel.Term{Op: term.Op, By: [2]int{u.formula(j), by}})
	}
	return sum
}
