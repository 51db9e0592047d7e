package small

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// timetable applies another unitary in each step, as [unitary] does.
type timetable struct {
	changes []linear
	loop    int
}

func (t *timetable) apply(s *system, at moment) { (&unitary{t.changes[at.step], t.loop}).apply(s, at) }

// halfSteps returns the propagators of all half steps in the frame.
func (c *compiler) halfSteps(e model.Evolution) []*operator.Matrix {
	u, halves := e.Follow(), make([]*operator.Matrix, 2*c.plan.Steps)
	last := u(0)
	for i := range halves {
		next := u(float64(i+1) * c.dt / 2)
		halves[i], last = c.inFrame(next.Mul(last.Dag())), next
	}
	return halves
}

// timetables packs a unitary for the first and for the second half of each step.
func (c *compiler) timetables(loop int, first, second func(half int) *operator.Matrix) (_, _ stage) {
	before, after := &timetable{loop: loop}, &timetable{loop: loop}
	for step := range c.plan.Steps {
		before.changes = append(before.changes, c.packChange(first(2*step)))
		after.changes = append(after.changes, c.packChange(second(2*step+1)))
	}
	return before, after
}

// addSchedule adds the switched drives and U, as the plan's schedule gives them.
func (t *splitter) addSchedule() {
	free := t.halfSteps(t.plan.Schedule.Free)
	for k, evolution := range t.plan.Schedule.Driven {
		if evolution == nil {
			continue
		}
		driven := t.halfSteps(evolution)
		t.surround(t.timetables(k,
			func(half int) *operator.Matrix { return free[half].Dag().Mul(driven[half]) },
			func(half int) *operator.Matrix { return driven[half].Mul(free[half].Dag()) }))
	}
	own := func(half int) *operator.Matrix { return free[half] }
	t.surround(t.timetables(always, own, own))
}
