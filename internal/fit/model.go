package fit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

// overridesAt returns the settings that give a record's point some values of the unknowns.
func (p *Problem) overridesAt(s *source, x []float64) (overrides []string) {
	for i := range p.Unknowns {
		u := &p.Unknowns[i]
		_, used := u.useIn(s)
		if used && u.part == ofModel {
			overrides = append(overrides, u.Key+"="+specdoc.Number(x[i]))
		}
	}
	return overrides
}

// plan prepares the replay of a record under some overrides. If the stepping is nil, the planner chooses it.
func (p *Problem) plan(s *source, overrides []string, stepping *model.Replay) (plan *model.Plan, err error) {
	defer func() { p.blameSpec(err) }()
	point, err := s.point.With(overrides...)
	if err != nil {
		return nil, err
	}
	setup, err := seal.Setup(point)
	if err != nil {
		return nil, err
	}
	if err := s.job.RefuseOtherRounds(setup); err != nil {
		return nil, point.Locate(err)
	}
	setup = setup.ForTrial()
	setup.Simulation.SaveEvery = setup.Simulation.Duration
	s.job.Fit(s.point, &setup)
	if stepping != nil {
		setup.Replay = new(*stepping)
	}
	err = ensemble.Admit(p.spec.Path, setup, ensemble.Options{Workers: len(p.workers), Memory: p.options.Memory})
	if err != nil {
		return nil, err
	}
	plan, err = seal.Prepare(point, setup)
	if err != nil {
		return nil, err
	}
	return plan, point.Locate(engine.Replayable(plan))
}

// blameSpec gives to the spec a fault in one of the fit's own overrides, since the user typed no --set.
func (p *Problem) blameSpec(err error) {
	fault, ok := errors.AsType[*spec.Error](err)
	if ok && p.indexOf(fault.Key) >= 0 {
		fault.Override = false
	}
}

// settle chooses one way to take a record's samples, since two approximations of a likelihood cannot be compared. It is
// the way that the most demanding of the start and the ranges' ends needs.
func (p *Problem) settle(ctx context.Context, s *source) error {
	start := p.overridesAt(s, p.start())
	plan, err := p.plan(s, start, nil)
	if err != nil {
		return s.job.Explain(err)
	}
	chosen := plan
	for i, u := range p.Unknowns {
		_, used := u.useIn(s)
		if !used || u.part != ofModel {
			continue
		}
		for _, end := range []float64{u.Low, u.High} {
			other, err := p.planAtEnd(ctx, s, i, end)
			if err != nil {
				return err
			}
			if demand(other) > demand(chosen) {
				chosen = other
			}
		}
	}
	s.stepping = chosen.Setup.Replay
	plan, err = p.plan(s, start, s.stepping)
	if err != nil {
		return s.job.Explain(err)
	}
	s.chunk = engine.Estimate(plan).Chunk
	for _, warning := range slices.Concat(s.job.WarningsOfFit(p.calibrates(s)), chosen.Warnings) {
		p.warn("%s", warning)
	}
	p.doubtActions(s, plan)
	return s.job.RefuseActions(ctx, plan)
}

// doubtActions warns of a law whose decisions the record does not hold, if the unknowns can change them. The likelihood
// then jumps wherever one flips, and the curvature between jumps gives errors that are far too small.
func (p *Problem) doubtActions(s *source, plan *model.Plan) {
	recorded := plan.Setup.Replay
	for k, l := range plan.Loops {
		drives := l.Law.Drive == model.Gated || l.Law.Drive == model.Graded
		missing := drives && !recorded.Controlled[k] || plan.Kicks(k) && !recorded.Kicked[k]
		loop := plan.Setup.Model.Loops[k]
		if missing && (l.Estimator != nil || l.ReadsState() || readsCurrent(loop.Controller.Program, s.loops)) {
			p.warn("%s%s does not hold all that the controller did, so the fit works that out from the values that it "+
				"tries. If they change a decision, the values are biased and their errors too small; add the columns "+
				"control and kick, or set controller.law = \"off\" if the drive was off", loop.Prefix(), s.job.Path())
		}
	}
}

// readsCurrent reports whether a program, which may be nil, reads the current of any loop.
func readsCurrent(lines *program.Program, loops []string) bool {
	reads := func(loop string) bool { return lines.Uses(program.Current(loop)) }
	return lines != nil && (reads("") || slices.ContainsFunc(loops, reads))
}

// demand ranks the ways to take a sample: one step, then the map, and then the steps of a model whose map is out of reach.
func demand(plan *model.Plan) int {
	if plan.Setup.Mapped() {
		return 3
	}
	return 2 * plan.StepsPerSample()
}

// planAtEnd prepares the start with one unknown at an end of its range. It refuses a range that reaches beyond what its
// key allows, though an end may be the open end of that.
func (p *Problem) planAtEnd(ctx context.Context, s *source, i int, end float64) (*model.Plan, error) {
	const inwards = 0.01
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	x, u := p.start(), p.Unknowns[i]
	x[i] = end
	plan, err := p.plan(s, p.overridesAt(s, x), nil)
	if err == nil {
		return plan, nil
	}
	x[i] += inwards * (u.Low + u.High - 2*end)
	plan, inside := p.plan(s, p.overridesAt(s, x), nil)
	if inside != nil {
		return nil, fmt.Errorf("%w\n    This is with fit.%s at %g, an end of its range", err, u.Key, end)
	}
	return plan, nil
}

// compiled is a record's model under some overrides. The first worker to need it prepares it.
type compiled struct {
	overrides []string
	loop      func() (*engine.ClosedLoop, error)
}

// modelAt reuses a recent model for points that differ only in the calibration, or in the unknowns of other records.
func (p *Problem) modelAt(s *source, x []float64) *compiled {
	const remembered = 3
	overrides := p.overridesAt(s, x)
	i := slices.IndexFunc(s.recent, func(c *compiled) bool { return slices.Equal(c.overrides, overrides) })
	if i >= 0 {
		return s.recent[i]
	}
	c := &compiled{overrides, sync.OnceValues(func() (*engine.ClosedLoop, error) {
		plan, err := p.plan(s, overrides, s.stepping)
		if err != nil {
			return nil, err
		}
		return engine.Compile(plan), nil
	})}
	s.recent = append([]*compiled{c}, s.recent[:min(len(s.recent), remembered-1)]...)
	return c
}
