package pipeline

import (
	"context"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/spec"
)

// Record is measured shots, which an experiment's points filter in place of simulating.
type Record interface {
	engine.Shots
	Count() int
	// Fit makes a point's setup that of a replay.
	Fit(point *spec.Point, setup *model.Setup)
	// Admit refuses a plan that cannot have given the record. Otherwise it makes the record a part of the identity of the
	// point's entry, so that a folder with another record's replay, or with a simulation, counts as another experiment's.
	Admit(ctx context.Context, point *spec.Point, plan *model.Plan, entry *output.Point) error
}

// PrepareReplay is like [Prepare], for points that have a record's step and duration. It takes the name of the record's file.
// The spec's claims are about simulations, and are left out.
func PrepareReplay(ctx context.Context, s *spec.Spec, points []*spec.Point, memory float64, record Record, name string) (*Experiment, error) {
	s = new(*s)
	s.Points, s.Expectations = points, nil
	e := &Experiment{Experiment: *describeSpec(s, points), Source: s, memory: memory, record: record}
	e.Manifest.Replay = &output.Replay{Record: name}
	return e.survey(ctx, points)
}

// Likelihoods returns the log-likelihood of each point of a replay, and the index of the greatest.
func Likelihoods(results *output.Results) (all []float64, likeliest int, err error) {
	all = make([]float64, len(results.Manifest.Points))
	for row, err := range results.Rows(output.Metrics, metrics.LogLikelihood) {
		if err != nil {
			return nil, 0, err
		}
		all[row.Point()] = row.Number(0)
	}
	return all, max(slices.Index(all, slices.Max(all)), 0), nil
}

// describeReplay completes a manifest's account of a replay from the tables.
func describeReplay(staged *output.Results) error {
	_, best, err := Likelihoods(staged)
	if err != nil {
		return err
	}
	m := &staged.Manifest
	p := &m.Points[best]
	m.Replay = &output.Replay{Record: m.Replay.Record, Steps: p.Trajectories * p.Steps, Disagreements: map[string]int{}}
	if len(m.Points) > 1 {
		m.Replay.Likeliest = p.Label
	}
	for _, l := range p.Loops {
		if !l.ControlRecorded && !l.KickRecorded {
			continue
		}
		for row, err := range staged.Rows(output.Trajectories, ensemble.Disagreements+l.Suffix()) {
			if err != nil {
				return err
			}
			if row.Point() == best {
				m.Replay.Disagreements[l.Name] += int(row.Number(0))
			}
		}
	}
	return nil
}
