package engine

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Reading all observables costs as much as a step or two, so a steady value reads them once in steadyStride steps,
// though at least fewestReadings times if the stretch has so many steps.
const steadyStride, fewestReadings = 64, 128

// steadyCode says when the observables are read for their steady values.
type steadyCode struct {
	Part
	stretch model.Stretch
	// intervals is one less than the number of readings.
	intervals int
}

func newSteadyCode(plan *model.Plan) *steadyCode {
	s, names := plan.Stretch, Observables(plan)
	intervals := max(min(s.Steps, fewestReadings), s.Steps/steadyStride)
	part := Part{Kind: SteadyPart, Cells: len(names), Blocks: min(intervals+1, mostBlocks)}
	part.Pairs = DerivedPairs(plan.Setup.Output.Derived, names)
	return &steadyCode{part, s, intervals}
}

// DerivedPairs returns the places among some names of each two that one derived value reads.
func DerivedPairs(derived []model.Derived, names []string) (pairs [][2]int) {
	listed := map[[2]int]bool{}
	for _, d := range derived {
		inputs := d.Inputs()
		for i, first := range inputs {
			for _, second := range inputs[i+1:] {
				pair := [2]int{slices.Index(names, first), slices.Index(names, second)}
				if !listed[pair] {
					pairs, listed[pair] = append(pairs, pair), true
				}
			}
		}
	}
	return pairs
}

// stepOf returns that of a reading. Evenly spaced ones would see a drive or a controller at only one phase of its
// period, so all but the ends move within their intervals, by the multiples of the golden ratio.
func (c *steadyCode) stepOf(reading int) int {
	const golden = 0x9e3779b97f4a7c15 // of 2⁶⁴
	position := float64(reading)
	if reading > 0 && reading < c.intervals {
		position += float64(int64(uint64(reading)*golden)>>44) / (1 << 20)
	}
	return c.stretch.From + int(math.Round(position*(float64(c.stretch.Steps)/float64(c.intervals))))
}

// steady averages every observable over the stretch.
type steady struct {
	*steadyCode
	means *averager
	drift *Averages
	// next is the number of the next reading, and due its step.
	next, due int
	// early is the weight of the first quarter, whose sums wait in drift.
	early float64
}

func (c *steadyCode) start(b *Batch) *steady {
	return &steady{steadyCode: c, means: b.newAverager(c.Part), drift: b.newAverages(c.Cells), due: c.stretch.From}
}

func (s *steady) observe(b *Batch) (int, error) {
	for b.step == s.due {
		s.read(b)
		s.next++
		s.due = math.MaxInt
		if s.next <= s.intervals {
			s.due = s.stepOf(s.next)
		}
	}
	return s.due, nil
}

func (s *steady) read(b *Batch) {
	weight := 1.0
	if s.next == 0 || s.next == s.intervals {
		weight = 0.5
	}
	for cell, read := range b.probes[:s.Cells] {
		values := read(b)
		if values == nil {
			lanes.Fill(b.lanes.Row(s.means.open, cell), math.NaN())
			continue
		}
		s.means.add(cell, weight, simd.Row(values))
	}
	s.means.weigh(weight)
	s.means.pass(s.next, s.intervals+1)
	switch {
	case s.next == s.intervals:
		s.finishDrift()
	case s.early == 0 && s.means.weights[0] == 0 && 4*(s.next+1) > s.intervals:
		s.early = s.means.closed[0]
		copy(s.drift.values, s.means.values)
	}
}

func (s *steady) finishDrift() {
	whole := s.means.closed[0]
	for cell := range s.Cells {
		drift := s.drift.Values(cell)
		for lane, mean := range s.means.Values(cell) {
			drift[lane] = (mean - drift[lane]/s.early) * whole / (whole - s.early)
		}
	}
}
