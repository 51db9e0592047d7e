package fit

import (
	"context"
	"slices"

	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/replay"
	"github.com/qcool-project/qcool/spec"
)

// source is one record, with the point that is to explain it.
type source struct {
	job   *replay.Job
	point *spec.Point
	// loops, calibrations and raw are by loop. The calibrations are the flags'. Raw is nil if the record stays in its file.
	loops        []string
	calibrations []record.Calibration
	raw          [][]complex128
	// stepping is how every evaluation takes the samples, and chunk how many shots it takes at once.
	stepping *model.Replay
	chunk    int
	// batches is by extent.
	batches [2][]batch
	// recent holds the models that were last asked for.
	recent []*compiled
}

func open(ctx context.Context, s *spec.Spec, input Input, o record.Options) (*source, error) {
	choice := replay.Choice{Label: input.Point, Otherwise: "give each its record with --case NAME=RECORD"}
	job, err := replay.New(ctx, s, choice, input.Path, o)
	if err != nil {
		return nil, err
	}
	job.IgnoreDt()
	opened := &source{job: job, point: job.Points[0], calibrations: job.Calibrations()}
	if err := opened.readLoops(); err != nil {
		job.Close()
		return nil, err
	}
	return opened, nil
}

// doubtCopies warns of a record that is given twice, which would shrink the errors for nothing.
func (p *Problem) doubtCopies() {
	for i, s := range p.sources {
		for _, earlier := range p.sources[:i] {
			if s.job.Digest() == earlier.job.Digest() {
				p.warn("%s under %s has the same samples as %s under %s, "+
					"so they count twice, and the errors are too small",
					s.job.Path(), s.point.Label, earlier.job.Path(), earlier.point.Label)
			}
		}
	}
}

// readLoops notes the loops' names.
func (s *source) readLoops() error {
	setup, err := seal.Setup(s.point)
	if err != nil {
		return err
	}
	for _, l := range setup.Model.Loops {
		s.loops = append(s.loops, l.Name)
	}
	slices.Sort(s.loops)
	return nil
}

// load reads the records' samples into memory, if they take a modest share of it.
func (p *Problem) load(ctx context.Context) error {
	const sampleBytes, share = 16, 0.25
	bytes := 0.0
	for _, s := range p.sources {
		bytes += sampleBytes * s.samples() * float64(len(s.loops))
	}
	if bytes > share*p.options.Memory {
		return nil
	}
	for _, s := range p.sources {
		s.raw = make([][]complex128, len(s.loops))
		for k, c := range s.calibrations {
			if c.Partner < k {
				s.raw[k] = s.raw[c.Partner]
				continue
			}
			raw, err := s.job.Raw(ctx, k)
			if err != nil {
				return s.job.Explain(err)
			}
			s.raw[k] = raw
		}
	}
	return nil
}

// samples returns the number of each loop's samples in all shots.
func (s *source) samples() float64 { return float64(s.job.Count()) * float64(s.job.Steps) }

// read fills an excerpt with a loop's dy under a calibration.
func (s *source) read(loop int, c record.Calibration, w record.Excerpt) error {
	if s.raw == nil {
		return s.job.Calibrated(loop, c, w)
	}
	for i := range w.Shots {
		c.Apply(w.Row(i), s.raw[loop][(w.FirstShot+i)*s.job.Steps+w.FirstSample:][:w.Samples])
	}
	return nil
}
