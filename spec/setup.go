package spec

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/prepare"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/physics"
)

// Setup builds the point's operators. It leaves the physics unchecked: F0, for one, is nil if the spec gives none.
// Keys that the point's laws and estimators do not use are left out. Observables are sorted by name.
func (p *Point) Setup() (physics.Setup, error) {
	setup, err := p.matrices()
	if err != nil {
		return physics.Setup{}, err
	}
	return *seal.Publish[physics.Setup](&setup), nil
}

// Plan builds the point's operators and prepares them. The result is not kept: each call prepares again.
func (p *Point) Plan() (*physics.Plan, error) {
	setup, err := p.matrices()
	if err != nil {
		return nil, err
	}
	plan, err := p.prepare(setup)
	if err != nil {
		return nil, err
	}
	return seal.Publish[physics.Plan](plan), nil
}

// matrices returns the setup for the released types, which hold every operator as a full matrix.
func (p *Point) matrices() (model.Setup, error) {
	setup, err := p.model()
	if setup.Matrices = true; err == nil {
		err = p.Locate(prepare.FitsAsMatrices(&setup))
	}
	return setup, err
}

func (p *Point) prepare(setup model.Setup) (*model.Plan, error) {
	plan, err := planner.Prepare(setup)
	if err != nil {
		return plan, p.orGaussian(p.Locate(err))
	}
	p.adviseGaussian(plan)
	plan.Warnings = append(plan.Warnings, p.idleDissipators()...)
	return plan, nil
}

// model lets each row of the table of keys put its entries into a setup.
func (p *Point) model() (model.Setup, error) {
	in := &reader{scope: newResolver(p).root}
	var setup model.Setup
	for _, row := range p.source.keys {
		if row.put == nil {
			continue
		}
		prefix, named := strings.CutSuffix(row.name, "NAME")
		for _, key := range in.sortedKeys() {
			if key == row.name || named && strings.HasPrefix(key, prefix) {
				row.put(in, p.entries[key], &setup)
			}
		}
	}
	for _, s := range in.loopScopes() {
		in.scope = s
		loop := model.Loop{Name: s.loop.name, Controller: model.Controller{Law: s.law()}}
		for _, row := range p.source.keys {
			if e := s.used(row.name); e != nil && row.putInLoop != nil {
				row.putInLoop(in, e, &loop)
			}
		}
		setup.Model.Loops = append(setup.Model.Loops, loop)
	}
	setup.Model.Events = in.events()
	setup.Random = in.usedRandom()
	if in.err == nil {
		saveNamedMemory(&setup)
	}
	if in.err == nil {
		setup.Filter, in.err = in.filterSetup()
	}
	if in.err == nil {
		setup.Twins, in.err = in.twins()
	}
	return setup, p.orGaussian(p.named(in.err))
}

func putDims(in *reader, e *entry, s *model.Setup) {
	dims, err := in.dims()
	in.keep(e, err)
	s.Model.Dims = dims
}

func putInputBits(in *reader, e *entry, l *model.Loop) {
	l.Controller.InputBits = in.count(e)
	if l.Controller.InputBits == 0 && !in.skips(e) {
		in.keep(e, in.source.fault(e.Entry, "0 is outside %s", e.def.interval))
	}
}

func putDissipators(in *reader, e *entry, s *model.Setup) {
	_, s.Model.Dissipators = in.operators(e)
}

func putInitial(in *reader, e *entry, s *model.Setup) {
	if e.node == nil {
		s.Ensemble.Initial = model.Initial(e.word)
		return
	}
	s.Ensemble.Initial = model.Given
	if in.gaussian() {
		s.Ensemble.Moments = in.moments(e)
		return
	}
	if ket, ok := in.evaluate(e).Amplitudes(); ok {
		s.Ensemble.Ket = slices.Clone(ket)
	} else if rho := in.constant(e); rho != nil && rho.Dim() > op.MaxDense {
		s.Ensemble.Mixture = rho
	} else if rho != nil {
		s.Ensemble.Density = rho.Matrix()
	}
}

func putTarget(in *reader, e *entry, s *model.Setup) {
	if in.gaussian() {
		s.Output.TargetMoments = in.moments(e)
		return
	}
	if ket, ok := in.evaluate(e).Amplitudes(); ok {
		s.Output.Target = model.Constant(op.Projector(ket))
	} else {
		s.Output.Target = in.operator(e)
	}
}

func putObservable(in *reader, e *entry, s *model.Setup) {
	o := model.Observable{Name: strings.TrimPrefix(e.Key, "observables."), Kind: model.Expectation}
	if measure, ok := in.evaluate(e).Measure(); ok {
		o.Kind, o.Sites = model.ObservableKind(measure.Kind), slices.Clone(measure.Sites)
	} else {
		o.Operator = in.operator(e)
	}
	s.Observables = append(s.Observables, o)
}
