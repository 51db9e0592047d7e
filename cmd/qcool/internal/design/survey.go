package design

import (
	"cmp"
	"context"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// study sorts a spec's loops into systems, so that the points that compare controllers on one system still share it.
type study struct {
	given   *spec.Spec
	systems []*system
	// uses holds the loops of each point.
	uses [][]*use
}

// use is one loop of one point.
type use struct {
	point    *spec.Point
	index    int // of the point
	setup    model.Setup
	loop     model.Loop
	law      *model.Law
	settings spec.Design
	system   *system
}

// needs reports whether the loop relies on an assumption that its point does not waive.
func (u *use) needs(assumption string) bool {
	return u.law.Switches && !u.loop.Controller.Free() && !slices.Contains(u.setup.Waive, assumption)
}

// seeksTarget reports whether the point's aim is a high fidelity, so that the time to reach one means something.
func (u *use) seeksTarget() bool {
	objective, minimize := u.setup.Output.Objective()
	return objective == model.Fidelity && !minimize
}

// key returns the spec's key for the loop's L or F0.
func (u *use) key(operator string) string {
	if u.loop.Name == "" {
		return "system." + operator
	}
	return "loop." + u.loop.Name + "." + operator
}

func survey(ctx context.Context, given *spec.Spec) (*study, error) {
	s := &study{given: given, uses: make([][]*use, len(given.Points))}
	for i, point := range given.Points {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		setup, err := seal.Setup(point)
		if err != nil {
			return nil, err
		}
		if setup.Gaussian() {
			return nil, point.Locate(model.Refuse("system.L",
				"has no levels with Gaussian states, so there is nothing to design"))
		}
		if n := setup.Model.H0.Dim(); n > op.MaxDense {
			return nil, point.Locate(model.Refuse("system.H0", "design works on dense matrices, up to dimension %d, and this has %d", op.MaxDense, n))
		}
		if keys := (&model.Setup{Model: setup.Model}).VaryingKeys(); keys != nil {
			return nil, point.Locate(model.Refuse(keys[0], "varies, and design works on a constant model; design that first, and then add what varies"))
		}
		setup.Matrices = true
		settings, err := point.Design()
		if err != nil {
			return nil, err
		}
		if err := validate(setup, settings); err != nil {
			return nil, point.Locate(err)
		}
		for _, loop := range setup.Model.Loops {
			s.uses[i] = append(s.uses[i], &use{point: point, index: i, setup: setup, loop: loop, law: engine.Catalog().Law(loop.Controller.Law), settings: settings})
		}
	}
	// An undriven loop can join a system whatever its F0, so those come last.
	all := slices.Concat(s.uses...)
	for _, undriven := range []bool{false, true} {
		for _, u := range all {
			if (u.law.Drive == model.Undriven) == undriven {
				s.place(u)
			}
		}
	}
	for _, sys := range s.systems {
		sys.needsA3 = slices.ContainsFunc(all, func(u *use) bool { return u.needs("A3") && sameChannel(u, sys.uses[0]) })
	}
	return s, nil
}

func (s *study) place(u *use) {
	at := slices.IndexFunc(s.systems, func(sys *system) bool {
		first := sys.uses[0]
		return sameChannel(u, first) && same(u.setup.Model.H0, first.setup.Model.H0) && (u.law.Drive == model.Undriven || sameDrive(u, first))
	})
	if at < 0 {
		at, s.systems = len(s.systems), append(s.systems, &system{given: s.given})
	}
	u.system = s.systems[at]
	u.system.uses = append(u.system.uses, u)
}

func same(a, b *model.Operator) bool {
	return a == b || a != nil && b != nil && slices.Equal(a.Matrix().Data(), b.Matrix().Data())
}

func sameChannel(a, b *use) bool {
	ca, cb := a.loop.Controller, b.loop.Controller
	return a.loop.Name == b.loop.Name && a.settings.Margin == b.settings.Margin &&
		cmp.Or(a.loop.Detection, model.Homodyne) == cmp.Or(b.loop.Detection, model.Homodyne) &&
		cmp.Or(ca.Goal, model.Cool) == cmp.Or(cb.Goal, model.Cool) && max(ca.Level, 1) == max(cb.Level, 1) &&
		same(a.loop.L, b.loop.L)
}

func sameDrive(a, b *use) bool {
	return a.settings.Norm == b.settings.Norm && same(a.loop.F0, b.loop.F0) &&
		slices.EqualFunc(a.settings.Controls, b.settings.Controls, func(x, y spec.Control) bool {
			return x.Expression == y.Expression && slices.Equal(x.Operator.Data(), y.Operator.Data())
		})
}

func (s *study) changes() bool { return slices.ContainsFunc(s.systems, (*system).changes) }
