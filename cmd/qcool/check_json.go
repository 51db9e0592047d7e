package main

import (
	"encoding/json"
	"io"

	"github.com/qcool-project/qcool/cmd/qcool/internal/convergence"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/spectrum"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/folder"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/internal/results/timeline"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// checkedPoint is what check prints of a point. With several loops, the levels and the like are the first loop's.
type checkedPoint struct {
	Point     string `json:"point"`
	OK        bool   `json:"ok"`
	Dimension int    `json:"dimension"`
	Dims      []int  `json:"dims"`
	loopNumbers
	Method      string  `json:"method"`
	Dt          float64 `json:"dt"`
	Steps       int     `json:"steps"`
	State       string  `json:"state"`
	TargetRank  int     `json:"target_rank"`
	Modes       int     `json:"modes,omitempty"`
	Objective   string  `json:"objective"`
	Minimize    bool    `json:"minimize"`
	Oscillators []int   `json:"oscillators,omitempty"`
	// Varying lists the keys whose values vary in time or from shot to shot.
	Varying     []string                  `json:"varying,omitempty"`
	Gap         *float64                  `json:"gap"`
	Assumptions map[string]checkedVerdict `json:"assumptions"`
	Warnings    []string                  `json:"warnings"`
	Loops       []checkedLoop             `json:"loops"`
	Convergence *convergence.Report       `json:"convergence,omitempty"`
	Exact       checkedExact              `json:"exact"`
	Linear      *checkedLinear            `json:"linear,omitempty"`
	Events      []output.Event            `json:"events,omitempty"`
	Cycle       *timeline.Cycle           `json:"cycle,omitempty"`
	// ExactStep says that the motion between events has no error at any dt.
	ExactStep bool `json:"exact_step,omitempty"`

	diagnosis  theory.Diagnosis
	onlyEvents bool
	ownTarget  bool
	// boundedStep says that the default dt has not been measured over the whole run.
	boundedStep bool
	// incomplete says that F0 is missing.
	incomplete error
}

type loopNumbers struct {
	// Of a large system only some outermost Levels may be known. The Multiplicities are then 0.
	Levels         []float64 `json:"levels"`
	Multiplicities []int     `json:"multiplicities"`
	Delta          float64   `json:"delta"`
	VMix           float64   `json:"v_mix"`
	// Gamma is null if A3 fails and the spec gives none.
	Gamma *float64 `json:"gamma"`
	TauS  float64  `json:"tau_s"`
}

type checkedLoop struct {
	Name      string `json:"name"`
	Law       string `json:"law"`
	Estimator string `json:"estimator,omitempty"`
	Level     int    `json:"level"`
	// Silent says that it has no detector, and so no levels and no assumptions.
	Silent bool `json:"silent,omitempty"`
	// OnAt and OffAt are the thresholds, if the spec gives them.
	OnAt  *float64 `json:"on_at,omitempty"`
	OffAt *float64 `json:"off_at,omitempty"`
	// Settings holds those that only the loop's law has, by key.
	Settings map[string]float64 `json:"settings,omitempty"`
	Design   *checkedDesign     `json:"lqg,omitempty"`
	Fixed    *output.FixedPoint `json:"fixed_point,omitempty"`
	loopNumbers
	Stored     int64 `json:"stored"`
	Operations int64 `json:"operations"`
	// StateFilter says that the controller must follow the conditional state.
	StateFilter bool                      `json:"state_filter"`
	Assumptions map[string]checkedVerdict `json:"assumptions"`

	// measured names the operator that the levels belong to, unless that is L.
	measured string
	switches bool
	// written says that the law is a user's program.
	written bool
	known   spectrum.Knowledge
}

type checkedVerdict struct {
	OK     bool `json:"ok"`
	Needed bool `json:"needed"`
	Waived bool `json:"waived"`
	// Unchecked says that the system is too large to tell. OK is then false.
	Unchecked bool   `json:"unchecked,omitempty"`
	Detail    string `json:"detail"`
	Advice    string `json:"advice,omitempty"`
}

func newCheckedPoint(label string, plan *model.Plan, d theory.Diagnosis) checkedPoint {
	simulation := plan.Setup.Simulation
	p := checkedPoint{
		Point: label, OK: d.OK, Dimension: plan.Dim(), Dims: plan.Setup.Model.Dims,
		boundedStep: simulation.ChosenDt && !plan.StepMeasured && !plan.Setup.Exact(),
		Method:      simulation.Method, Dt: simulation.Dt, Steps: plan.Steps, TargetRank: plan.TargetRank(), State: "vector", Gap: unlessZero(d.Gap),
		Assumptions: verdictsByName(d.Assumptions), Warnings: append([]string{}, d.Warnings...), diagnosis: d,
	}
	p.Varying = plan.Setup.VaryingKeys()
	p.Events, p.Cycle, p.ExactStep = timeline.Events(plan), timeline.OneCycle(plan), simulation.ExactStep
	p.onlyEvents = plan.Setup.Model.OnlyEvents()
	if p.onlyEvents {
		clear(p.Assumptions)
	}
	p.Objective, p.Minimize = plan.Setup.Output.Objective()
	p.ownTarget = plan.Setup.Output.Target != nil
	for _, c := range plan.Cutoffs {
		p.Oscillators = append(p.Oscillators, c.Site)
	}
	if plan.Density || plan.Setup.Exact() {
		p.State = "matrix"
	}
	if plan.Setup.Gaussian() {
		p.State, p.Modes, p.Dimension, p.Dims = string(model.GaussianState), plan.Setup.Modes(), 0, []int{}
		p.boundedStep = false
	}
	if len(d.Outside) > 0 {
		p.Warnings = append(p.Warnings, pipeline.OutsideNote(d.Outside))
	}
	for k, loop := range plan.Setup.Model.Loops {
		lp, c, cost := plan.Loops[k], loop.Controller, plan.Cost(k)
		checked := checkedLoop{
			Name: loop.Name, Law: c.Law, Level: c.Level, OnAt: c.OnAt, OffAt: c.OffAt, Settings: ownSettings(&loop, lp.Law), switches: lp.Law.Switches,
			StateFilter: lp.Law.ReadsState || lp.Estimator != nil && lp.Estimator.ReadsState,
			written:     c.Program != nil && lp.Design == nil, known: lp.Structure.Known,
			loopNumbers: loopNumbers{lp.Levels, lp.Multiplicities, lp.Delta, lp.VMix, unlessZero(c.Gamma), lp.TauS},
			Stored:      cost.Stored, Operations: cost.Operations,
			Assumptions: verdictsByName(d.Loops[k]), Design: newCheckedDesign(plan, k),
			Fixed: folder.DescribeFixed(plan, k),
		}
		checked.Silent = plan.Setup.Model.Silent(k)
		if checked.Silent {
			clear(checked.Assumptions)
		}
		if plan.Setup.Gaussian() || checked.Silent {
			checked.Levels, checked.Multiplicities = []float64{}, []int{}
		}
		if loop.Detection == model.Counting {
			checked.measured = "K = L†L/2"
		} else if !lp.Hermitian {
			checked.measured = "K = (L + L†)/2"
		}
		if lp.Estimator != nil {
			checked.Estimator = lp.Estimator.Name
		}
		p.Loops = append(p.Loops, checked)
	}
	p.loopNumbers = p.Loops[0].loopNumbers
	return p
}

func ownSettings(l *model.Loop, law *model.Law) map[string]float64 {
	settings := map[string]float64{}
	for _, row := range law.Own {
		if x, given := row.Get(l); given {
			settings[row.Key] = x
		}
	}
	return settings
}

func unlessZero(x float64) *float64 {
	if x == 0 {
		return nil
	}
	return &x
}

func verdictsByName(verdicts []theory.Verdict) map[string]checkedVerdict {
	byName := map[string]checkedVerdict{}
	for _, v := range verdicts {
		byName[v.Name] = checkedVerdict{v.OK, v.Needed, v.Waived, v.Unchecked, v.Detail, v.Advice.Words(designCommand)}
	}
	return byName
}

func writeCheckJSON(w io.Writer, s *spec.Spec, points []checkedPoint) error {
	ok := true
	for _, p := range points {
		ok = ok && p.OK
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(struct {
		Spec     string         `json:"spec"`
		OK       bool           `json:"ok"`
		Warnings []string       `json:"warnings"`
		Points   []checkedPoint `json:"points"`
	}{s.Path, ok, append([]string{}, s.Warnings...), points})
}
