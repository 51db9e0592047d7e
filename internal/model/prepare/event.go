package prepare

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/spectrum"
	"github.com/qcool-project/qcool/internal/numeric"
)

const (
	// mostOutcomes bounds the Kraus operators of one event.
	mostOutcomes = 256
	// defectTolerance is how far chances may be from adding up to 1.
	defectTolerance = 1e-6
)

func (p draft) prepareEvents() error {
	m := &p.Setup.Model
	m.Events = slices.Clone(m.Events)
	for i := range m.Events {
		e := &m.Events[i]
		for _, stage := range []func(*model.Event) error{validKind, p.resolveTimes, p.resolveKraus, validConfusion} {
			if err := stage(e); err != nil {
				return err
			}
		}
	}
	for i := range m.Events {
		p.warnOfUnmetCondition(&m.Events[i])
	}
	if m.Events != nil && len(m.Loops) == 1 && m.Silent(0) && m.Loops[0].Efficiency > 0 && m.Loops[0].Efficiency < 1 {
		p.Warn("system.efficiency changes nothing, since there is no L; an event's errors of readout are its confusion")
	}
	return p.requireObjective()
}

// warnOfUnmetCondition catches a when that asks for an outcome which cannot be, such as an eigenvalue.
func (p draft) warnOfUnmetCondition(e *model.Event) {
	for _, read := range p.Setup.Model.Events {
		if e.When == nil || !e.When.Uses(read.Outcome()) || !e.When.Only(read.Outcome()) {
			continue
		}
		met := false
		for outcome := range read.Outcomes() {
			met = met || e.When.At(map[string]float64{read.Outcome(): float64(outcome)}, 0) != 0
		}
		if !met {
			p.Warn("%s holds for no outcome of %s; those count from 0 to %d, whatever the measured levels are",
				e.Key("when"), read.Name, read.Outcomes()-1)
		}
	}
}

// TimedEvents returns a setup's events with their At and Every filled in.
func TimedEvents(setup model.Setup) ([]model.Event, error) {
	p, events := draft{Plan: &model.Plan{Setup: setup}}, slices.Clone(setup.Model.Events)
	for i := range events {
		if err := p.resolveTimes(&events[i]); err != nil {
			return nil, err
		}
	}
	return events, nil
}

func validKind(e *model.Event) error {
	kinds := numeric.Indicator(e.Measure != nil) + numeric.Indicator(e.Gate != nil) + numeric.Indicator(e.Rotate != nil)
	switch {
	case kinds != 1:
		return model.Refuse(e.Key("name"), "an event needs exactly one of measure, gate and rotate, and %s has %v", e.Table,
			kinds)
	case e.Rotate != nil && e.Angle == nil:
		return model.Refuse(e.Key("rotate"), "needs an angle")
	case e.Rotate == nil && e.Angle != nil:
		return model.Refuse(e.Key("angle"), "goes with rotate alone")
	case e.Measure == nil && e.Confusion != nil:
		return model.Refuse(e.Key("confusion"), "goes with measure alone")
	}
	return nil
}

// resolveTimes takes every from the controllers' period, and at from every.
func (p draft) resolveTimes(e *model.Event) error {
	var periods []float64
	for _, loop := range p.Setup.Model.Loops {
		periods = append(periods, loop.Controller.Period)
	}
	slices.Sort(periods)
	periods = slices.DeleteFunc(slices.Compact(periods), func(x float64) bool { return x == 0 })
	switch {
	case e.Every == 0 && len(periods) > 1:
		return model.Refuse(e.Key("every"), "is required, since the loops have different periods")
	case e.Every == 0 && len(periods) == 1:
		e.Every = periods[0]
	case e.Every == 0 && e.At == nil:
		return model.Refuse(e.Key("every"), "is required, or at, since no controller has a period")
	}
	e.At = cmp.Or(e.At, new(e.Every))
	duration := p.Setup.Simulation.Duration
	if duration > 0 && e.StartsAfter(duration) {
		p.Warn("the event %s never happens, since its first time %.6g is after the duration", e.Table, *e.At)
	}
	return nil
}

func (p draft) resolveKraus(e *model.Event) (err error) {
	if e.Rotate != nil {
		return validHermitian(e.Key("rotate"), e.Rotate, p.Dim())
	}
	key := e.Key("gate")
	if e.Measure != nil {
		key = e.Key("measure")
	}
	if p.Setup.Gaussian() {
		return model.Refuse(key, "Gaussian states take only an event that rotates, about an operator that is at most "+
			"quadratic")
	}
	for _, k := range e.Kraus() {
		if k.Varies() {
			return model.Refuse(key, "must not vary; a turn by an angle that varies is rotate with angle")
		}
		if err := validOperator(key, k, p.Dim()); err != nil {
			return err
		}
	}
	if len(e.Measure) == 1 {
		e.Measure, err = projectors(key, e.Measure[0].Constant)
		return err
	}
	if len(e.Kraus()) > mostOutcomes {
		return model.Refuse(key, "has %d operators, and the limit is %d", len(e.Kraus()), mostOutcomes)
	}
	return p.validSum(key, e.Kraus())
}

// projectors returns those on the levels of an operator, in ascending order.
func projectors(key string, a *op.Op) (all []*model.Operator, err error) {
	fault := dense.HermitianFaultOf(a)
	if fault != "" {
		return nil, model.Refuse(key, "is not Hermitian: %s; give a Hermitian operator, or a list of Kraus operators", fault)
	}
	levels, known := spectrum.ByStructure(a)
	count, project := len(levels.Values), levels.Projector
	if !known || project(0) == nil {
		sites := a.Support()
		if op.Size(sites) > op.MaxDense {
			return nil, model.Refuse(key, "its levels cannot be found at this size; give the Kraus operators")
		}
		local := a.On(sites).Matrix()
		values, _ := local.Eigen()
		values, _ = dense.Distinct(values)
		count, project = len(values), func(level int) *op.Op {
			own := dense.Function(local, func(x float64) float64 { return numeric.Indicator(x == values[level]) })
			return op.Dense(dense.WithoutNoise(own)).Within(a.Dim(), sites)
		}
	}
	if count < 2 {
		return nil, model.Refuse(key, "has only one level, so it measures nothing; a list of kets is read as "+
			"the rows of one operator, so write proj(KET) for each outcome")
	}
	if count > mostOutcomes {
		return nil, model.Refuse(key, "has %d levels, and the limit is %d", count, mostOutcomes)
	}
	for level := range count {
		all = append(all, model.Constant(project(level)))
	}
	return all, nil
}

// validSum refuses operators for which ΣK†K is not I. It forgives the top levels of a site that may be an oscillator,
// and then has the run watch that they stay empty.
func (p draft) validSum(key string, kraus []*model.Operator) error {
	const roomy = 6
	defect := model.Defect(kraus, p.Dim())
	size := largestEntry(defect)
	for i, levels := range p.Setup.Model.Dims {
		if size <= defectTolerance || levels < fewestLevels {
			continue
		}
		edge := 1 + min(levels/roomy, 1)
		below := op.Diagonal(levels, func(n int) complex128 { return complex(numeric.Indicator(n < levels-edge), 0) })
		below = op.OnSite(below, p.Setup.Model.Dims, i)
		inner := below.Mul(defect).Mul(below)
		share := inner.RMS() / defect.RMS()
		if share*share < 0.99*float64(levels-edge)/float64(levels) { // It lies more at this edge than elsewhere.
			p.watchCutoff(i)
			defect, size = inner, largestEntry(inner)
		}
	}
	switch {
	case size <= defectTolerance:
		return nil
	case len(kraus) == 1:
		return model.Refuse(key, "is not unitary: U†U differs from I by %.3g", size)
	}
	return model.Refuse(key, "the Kraus operators must have ΣK†K = I, and that differs from I by %.3g", size)
}

// largestEntry is estimated by the mean square where the operator's sites are too many to go through.
func largestEntry(a *op.Op) (largest float64) {
	sites := a.Support()
	if op.Size(sites) > op.MaxDense {
		return a.RMS()
	}
	a.On(sites).Entries(func(_, _ int, z complex128) { largest = max(largest, math.Hypot(real(z), imag(z))) })
	return largest
}

func validConfusion(e *model.Event) error {
	key := e.Key("confusion")
	if e.Confusion != nil && len(e.Confusion) != len(e.Measure) {
		return model.Refuse(key, "has %d rows, but needs one for each of the %d outcomes", len(e.Confusion), len(e.Measure))
	}
	for j, row := range e.Confusion {
		sum := floats.Sum(row)
		switch {
		case len(row) != len(e.Confusion[0]):
			return model.Refuse(key, "row %d has %d chances, and the first has %d", j+1, len(row), len(e.Confusion[0]))
		case slices.Min(row) < 0:
			return model.Refuse(key, "row %d holds %.6g, which is no chance", j+1, slices.Min(row))
		case !(math.Abs(sum-1) <= defectTolerance):
			return model.Refuse(key, "row %d adds up to %.9g, which is off by %.3g; a row holds the chances of each report "+
				"when its outcome is true", j+1, sum, sum-1)
		}
	}
	return nil
}

// requireObjective refuses a run that would be judged by the fidelity with a level of no detector.
func (p draft) requireObjective() error {
	m, o := &p.Setup.Model, p.Setup.Output
	objective, _ := o.Objective()
	for k := range m.Loops {
		if !m.Silent(k) || o.Target != nil || objective != model.Fidelity || p.Setup.Gaussian() {
			return nil
		}
	}
	return model.Refuse("output.target", "is required, or output.maximize or minimize, since there is no L whose "+
		"level could be the target")
}

// outcomeObservables returns one for each measurement.
func (p draft) outcomeObservables() (all []model.Observable) {
	for _, e := range p.Setup.Model.Events {
		if e.Measure != nil {
			all = append(all, model.Observable{Name: e.Outcome(), Kind: model.Outcome})
		}
	}
	return all
}
