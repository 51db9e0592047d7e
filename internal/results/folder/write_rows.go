package folder

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/internal/text/decimal"
	"github.com/qcool-project/qcool/output"
)

// rowWriter writes one point's trajectories, traces and records.
type rowWriter struct {
	trajectories, traces, records *tableWriter
	point                         *output.Point
	summary                       *ensemble.Summary
	shape                         ensemble.Shape
	// cells says where each of a trajectory's values stands in a row, or −1 if nowhere, and means holds their means so far.
	cells []int
	means []metrics.Mean
	// places says where each of the point's loops stands among the width loops of the records.
	places []int
	width  int
	// kickPlaces says the same among the loops that have a column of kicks, and is −1 for any other.
	kickPlaces []int
	// outcomeCells says where each of the point's measurements stands in a record's row.
	outcomeCells []int
	// row and step are reused. The cells that the point lacks stay null.
	row, step []float64
}

// stepCells is how many cells of a record's row come before its increments.
const stepCells = 3

func newRowWriter(s *tableSet, point *output.Point, summary *ensemble.Summary) *rowWriter {
	w := &rowWriter{
		trajectories: s.writers[output.Trajectories], traces: s.writers[output.Traces], records: s.writers[output.Record],
		point: point, summary: summary, width: len(s.suffixes),
		row: nulls(len(s.rowColumns)), step: nulls(stepCells + 2*len(s.suffixes) + len(s.kicking)),
	}
	shape := shapeOf(point)
	for _, c := range summary.Curves[1:] {
		shape.Others = append(shape.Others, c.Observable)
	}
	w.shape = shape
	group, cells := Group(point), map[string]int{}
	for i, c := range slices.Backward(s.rowColumns) {
		cells[c.name] = i + 1
	}
	for _, name := range shape.Names() {
		w.cells = append(w.cells, cells[name]-1) // which is −1 for a number that has no column
		w.means = append(w.means, metrics.Mean{Group: group})
	}
	for _, l := range point.Loops {
		w.places = append(w.places, slices.Index(s.suffixes, l.Suffix()))
		w.kickPlaces = append(w.kickPlaces, slices.Index(s.kicking, l.Suffix()))
	}
	for _, name := range point.Measurements {
		w.outcomeCells = append(w.outcomeCells, len(w.step)+slices.Index(s.measurements, name))
	}
	w.step = append(w.step, nulls(len(s.measurements))...)
	return w
}

// loopMeans returns what the metrics need of the trajectories so far.
func (w *rowWriter) loopMeans() (loops []metrics.Loop) {
	switches, onTime := w.means[w.shape.Index(ensemble.Switches):], w.means[w.shape.Index(ensemble.OnTime):]
	for k, l := range w.point.Loops {
		loops = append(loops, metrics.Loop{Name: l.Name, Switches: switches[k], OnTime: onTime[k]})
	}
	return loops
}

func (w *rowWriter) add(t *ensemble.Trajectory) {
	state, repeat := float64(t.State), float64(t.Repeat)
	w.row[0], w.row[1] = state, repeat
	for k, cell := range w.cells {
		if cell < 0 {
			continue
		}
		w.row[cell] = math.NaN() // A checkpoint may be older than a column.
		if k < len(t.Values) {
			w.row[cell] = t.Values[k]
			w.means[k].Add(t.Values[k])
		}
	}
	if !w.point.NoTrajectories {
		w.trajectories.add("", w.row...)
	}
	if w.traces != nil {
		for i, values := range t.Trace {
			for k, value := range values {
				w.traces.add(w.summary.Curves[k].Observable, state, repeat, w.summary.Times[i], value)
			}
		}
	}
	if w.records != nil && t.Record != nil {
		w.addRecord(state, repeat, t.Record)
	}
}

func (w *rowWriter) addRecord(state, repeat float64, record *engine.Record) {
	for step := range record.DY[0] {
		copy(w.step, []float64{state, repeat, stepTime(step, w.point.Dt)})
		for k, place := range w.places {
			w.step[stepCells+place], w.step[stepCells+w.width+place] = record.DY[k][step], record.Control[k][step]
		}
		for k, place := range w.kickPlaces {
			if place >= 0 {
				w.step[stepCells+2*w.width+place] = w.kick(record, k, step)
			}
		}
		w.addStep(record, step)
	}
	steps := len(record.DY[0])
	if len(record.Outcome) > 0 && len(record.Outcome[0]) > steps {
		copy(w.step, append([]float64{state, repeat, stepTime(steps, w.point.Dt)}, nulls(len(w.step))...))
		w.addStep(record, steps)
	}
}

// addStep completes a record's row with its outcomes.
func (w *rowWriter) addStep(record *engine.Record, step int) {
	for m, outcomes := range record.Outcome {
		w.step[w.outcomeCells[m]] = outcomes[step]
	}
	w.records.add("", w.step...)
}

// kick is 0 for a loop that kicks only at other points.
func (w *rowWriter) kick(record *engine.Record, loop, step int) float64 {
	switch {
	case !w.point.Loops[loop].Kicks:
		return 0
	case record.Kick == nil:
		return math.NaN() // A shard may be older than the column.
	}
	return record.Kick[loop][step]
}

// stepTime is the time at which a step starts.
func stepTime(step int, dt float64) float64 { return decimal.Tidy(float64(step) * dt) }
