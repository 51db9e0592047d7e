package engine

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
)

// probe reads one observable by lane, and gives nil if it has no value yet. It only reads, so that saving cannot change
// a trajectory.
type probe func(b *Batch) []float64

func probeOf(q plant.Quantity) probe {
	return func(b *Batch) []float64 { return b.plant.Read(q) }
}

// builtin is a built-in observable's descriptor, with the constructor of its probe.
type builtin struct {
	model.Builtin
	compile func(plan *model.Plan, b plant.Builder, loop int) probe
}

func builtins() []builtin {
	return []builtin{{
		model.Builtin{Name: model.Fidelity, Help: "The weight of the target."},
		func(_ *model.Plan, b plant.Builder, _ int) probe { return probeOf(b.Fidelity()) },
	}, {
		model.Builtin{Name: "signal", Help: "The signal x of the conditional state.", PerLoop: true},
		func(_ *model.Plan, b plant.Builder, k int) probe { return probeOf(b.Signal(k)) },
	}, {
		model.Builtin{Name: model.Energy, Help: "The mean of H0."},
		func(p *model.Plan, b plant.Builder, _ int) probe { return probeOf(b.Mean(p.Setup.Model.H0)) },
	}, {
		model.Builtin{
			Name: model.Control, Help: "The f that acts in the step that starts at this time.", PerLoop: true,
		},
		func(_ *model.Plan, _ plant.Builder, k int) probe {
			return func(b *Batch) []float64 { return b.applied[k] }
		},
	}}
}

// compileProbes returns those of what [Observables] names, then those of the plan's cutoffs.
func (c *ClosedLoop) compileProbes(builder plant.Builder) []probe {
	var all []probe
	for _, row := range builtins() {
		for k := range c.controllers {
			if k == 0 || row.PerLoop {
				all = append(all, row.compile(c.plan, builder, k))
			}
		}
	}
	for k, controller := range c.controllers {
		for i := range controller.Readouts() {
			all = append(all, func(b *Batch) []float64 { return b.controllers[k].Readout(i, b.step) })
		}
	}
	for _, o := range c.plan.Probed() {
		switch o.Kind {
		case model.Expectation:
			all = append(all, probeOf(builder.Mean(o.Operator)))
		case model.Outcome:
			all = append(all, func(b *Batch) []float64 { return b.variables.Rows[o.Name] })
		default:
			all = append(all, probeOf(builder.Nonlinear(o)))
		}
	}
	return all
}
