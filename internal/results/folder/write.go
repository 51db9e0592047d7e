package folder

import (
	"cmp"
	"context"
	"iter"
	"math"
	"path/filepath"
	"slices"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/internal/results/metrics"
	"github.com/qcool-project/qcool/output"
)

// source gives one point's numbers: its summary, and its trajectories a few at a time.
type source func(point int) (*ensemble.Summary, iter.Seq2[[]ensemble.Trajectory, error], error)

// tableSet writes all the tables in one pass over the points.
type tableSet struct {
	writers map[output.Table]*tableWriter
	// suffixes are those of all loops, and kicking those of the loops that have a column of kicks.
	suffixes, kicking []string
	// measurements are those that have a column of outcomes.
	measurements []string
	// rowColumns are those of the table of trajectories.
	rowColumns []column
	// metrics has a row for each point so far. Its columns are known only at the end.
	// later holds the cells whose columns follow all of those.
	metrics, later [][]metrics.Metric
}

// writeTables writes a manifest's tables into a folder, and fills in their checksums and the points' sizes.
func (d disk) writeTables(ctx context.Context, dir string, m *output.Manifest, from source) error {
	s := tableSet{
		writers: map[output.Table]*tableWriter{}, suffixes: suffixesOf(m), kicking: kickingSuffixes(m),
		rowColumns: columns(output.Trajectories, m), measurements: measurementsOf(m),
	}
	open := func(table output.Table, own []column) *tableWriter {
		own = withExactNotes(own, m)
		s.writers[table] = newTableWriter(d.create(filepath.Join(dir, layout.TableFile(table, m.Format))), m, own)
		return s.writers[table]
	}
	for _, table := range tablesOf(m) {
		if table != output.Metrics {
			open(table, columns(table, m))
		}
	}
	var err error
	for i := 0; i < len(m.Points) && err == nil; i++ {
		err = s.addPoint(ctx, m, i, from)
	}
	if err == nil {
		own := s.metricColumns()
		s.addMetrics(open(output.Metrics, own), m.Points, own)
	}
	for table, w := range s.writers {
		sum, closing := w.close()
		m.Files[layout.TableFile(table, m.Format)], err = sum, cmp.Or(err, closing)
	}
	return err
}

func (s *tableSet) addPoint(ctx context.Context, m *output.Manifest, i int, from source) error {
	point := &m.Points[i]
	summary, trajectories, err := from(i)
	if err != nil {
		return err
	}
	point.Trajectories = summary.N
	noteResults(point, summary)
	for _, w := range s.writers {
		w.start(point)
	}
	s.addSummary(summary)
	s.addMeanState(summary, point.Dimension)
	s.addDistributions(summary)
	s.addAnalysis(summary)
	fidelity, rows := summary.Curves[0], newRowWriter(s, point, summary)
	in := metrics.Input{Times: summary.Times, Mean: fidelity.Mean, SEM: fidelity.SEM, Threshold: point.Threshold}
	if summary.Solution != nil {
		in, err = solvedInput(in, point, summary), cmp.Or(ctx.Err(), s.failure())
	} else {
		err = s.addRows(ctx, rows, trajectories)
		in.Loops = rows.loopMeans()
	}
	if point.NoTrajectories && summary.Solution == nil {
		in.Loops = pooledLoops(point, summary)
	}
	if err != nil {
		return err
	}
	row := metrics.Compute(in)
	if c := summary.Curve(point.Objective); c != nil {
		row = append(row, metrics.OfObjective(summary.Times, c.Mean, c.SEM)...)
	}
	if rows.shape.Replayed {
		row = append(row, metrics.OfRecord(rows.means[rows.shape.Index(ensemble.LogLikelihood)]))
	}
	measured := cmp.Or(point.StepBias(), &output.StepBias{Bias: math.NaN(), SEM: math.NaN()})
	row = append(row, metrics.OfStep(measured.Bias, measured.SEM)...)
	s.metrics, s.later = append(s.metrics, row), append(s.later, laterMetrics(point, summary, in))
	return nil
}

func (s *tableSet) addRows(ctx context.Context, rows *rowWriter, all iter.Seq2[[]ensemble.Trajectory, error]) error {
	for some, err := range all {
		if err := cmp.Or(err, ctx.Err(), s.failure()); err != nil {
			return err
		}
		for i := range some {
			rows.add(&some[i])
		}
	}
	return nil
}

func (s *tableSet) failure() (err error) {
	for _, w := range s.writers {
		err = cmp.Or(err, w.err)
	}
	return err
}

func (s *tableSet) addSummary(summary *ensemble.Summary) {
	w, curves := s.writers[output.Summary], slices.Concat(summary.Curves, summary.Derived)
	for i, time := range summary.Times {
		for _, c := range curves {
			n := summary.N
			if math.IsNaN(c.Mean[i]) {
				n = 0
			}
			w.add(c.Observable, time, c.Mean[i], c.SEM[i], c.Std[i], float64(n))
		}
	}
}

func (s *tableSet) addMeanState(summary *ensemble.Summary, dimension int) {
	w := s.writers[output.MeanState]
	if w == nil {
		return
	}
	for i, state := range summary.MeanState {
		for k, z := range state {
			w.add("", summary.Times[i], float64(k/dimension), float64(k%dimension), real(z), imag(z))
		}
	}
}

func (s *tableSet) metricColumns() (own []column) {
	for _, row := range slices.Concat(s.metrics, s.later) {
		for _, metric := range row {
			if !slices.ContainsFunc(own, func(c column) bool { return c.name == metric.Name }) {
				own = append(own, column{metric.Name, output.Real, metric.Doc})
			}
		}
	}
	return own
}

func (s *tableSet) addMetrics(w *tableWriter, points []output.Point, own []column) {
	for i, row := range s.metrics {
		numbers := nulls(len(own))
		for _, metric := range slices.Concat(row, s.later[i]) {
			numbers[slices.IndexFunc(own, func(c column) bool { return c.name == metric.Name })] = metric.Value
		}
		w.start(&points[i])
		w.add("", numbers...)
	}
}

func nulls(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
