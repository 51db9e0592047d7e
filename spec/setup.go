package spec

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/physics"
)

// Setup builds the point's operators. It leaves the physics unchecked: F0, for one, is nil if the spec gives none.
// Keys that the point's laws and estimators do not use are left out. Observables are sorted by name.
func (p *Point) Setup() (physics.Setup, error) {
	in := &reader{scope: newResolver(p).root}
	at := p.entries
	setup := physics.Setup{
		Simulation: physics.Simulation{
			Method:    physics.Method(in.word(at["simulation.method"])),
			Duration:  in.number(at["simulation.duration"]),
			Dt:        in.number(at["simulation.dt"]),
			SaveEvery: in.number(at["simulation.save_every"]),
		},
		Output: physics.Output{
			Traces:    in.count(at["output.traces"]),
			Record:    in.word(at["output.record"]) == "true",
			MeanState: in.word(at["output.mean_state"]) == "true",
			Threshold: in.number(at["output.threshold"]),
		},
		Model:       in.model(),
		Ensemble:    in.ensemble(),
		Observables: in.observables(),
	}
	if e, ok := at["assumptions.waive"]; ok {
		setup.Waive = slices.Clone(e.words)
	}
	if in.err != nil {
		return physics.Setup{}, p.named(in.err)
	}
	return setup, nil
}

func (in *reader) model() physics.Model {
	m := physics.Model{H0: in.operator(in.entries["system.H0"])}
	if in.sizeEntry() != nil {
		m.Dims = in.sizes
	}
	_, m.Dissipators = in.operators(in.entries["system.dissipators"])
	for _, s := range in.loopScopes() {
		in.scope = s
		m.Loops = append(m.Loops, in.currentLoop())
	}
	in.scope = in.root
	return m
}

func (in *reader) currentLoop() physics.Loop {
	return physics.Loop{
		Name:       in.loop.name,
		L:          in.operator(in.used("system.L")),
		F0:         in.operator(in.used("system.F0")),
		Efficiency: in.number(in.used("system.efficiency")),
		Detection:  physics.Detection(in.word(in.used("system.detection"))),
		Controller: physics.Controller{
			Law:       in.law(),
			Goal:      physics.Goal(in.word(in.used("controller.goal"))),
			Level:     in.count(in.used("controller.level")),
			Gamma:     in.number(in.used("controller.gamma")),
			Threshold: in.number(in.used("controller.threshold")),
			Gain:      in.optional(in.used("controller.gain")),
			Delay:     in.number(in.used("controller.delay")),
			Period:    in.number(in.used("controller.period")),
			Direct:    in.operator(in.used("controller.direct")),
		},
		Estimator: physics.Estimator{
			Kind:    physics.EstimatorKind(in.word(in.used("estimator.kind"))),
			Samples: in.count(in.used("estimator.samples")),
			Window:  in.number(in.used("estimator.window")),
			Beta:    in.number(in.used("estimator.beta")),
			Epsilon: in.number(in.used("estimator.epsilon")),
		},
	}
}

func (in *reader) ensemble() physics.Ensemble {
	initial := in.entries["ensemble.initial"]
	e := physics.Ensemble{
		Initial:   physics.Initial(in.word(initial)),
		States:    in.count(in.entries["ensemble.states"]),
		Repeats:   in.count(in.entries["ensemble.repeats"]),
		Seed:      in.whole(in.entries["ensemble.seed"]),
		TargetSEM: in.number(in.entries["ensemble.target_sem"]),
	}
	if initial == nil || initial.node == nil {
		return e
	}
	e.Initial = physics.Given
	if ket, ok := in.evaluate(initial).Amplitudes(); ok {
		e.Ket = slices.Clone(ket)
	} else {
		e.Density = in.operator(initial)
	}
	return e
}

func (in *reader) observables() []physics.Observable {
	var all []physics.Observable
	for _, key := range in.sortedKeys() {
		name, ok := strings.CutPrefix(key, "observables.")
		if !ok {
			continue
		}
		o, isMeasure := in.evaluate(in.entries[key]).Measure()
		if !isMeasure {
			o = physics.Observable{Kind: physics.Expectation, Operator: in.operator(in.entries[key])}
		}
		o.Name, o.Sites = name, slices.Clone(o.Sites)
		all = append(all, o)
	}
	return all
}
