package folder

import (
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/output"
)

// tablesOf returns those that the manifest's points have rows for.
func tablesOf(m *output.Manifest) []output.Table {
	if m.Shard.Count > 0 {
		return nil
	}
	tables := []output.Table{output.Summary}
	add := func(table output.Table, wants func(output.Point) bool) {
		if slices.ContainsFunc(m.Points, wants) {
			tables = append(tables, table)
		}
	}
	add(output.Trajectories, func(p output.Point) bool { return !p.Exact() && !p.NoTrajectories })
	tables = append(tables, output.Metrics)
	add(output.Traces, func(p output.Point) bool { return p.Traces > 0 || m.Replay != nil })
	add(output.Record, func(p output.Point) bool { return p.Traces > 0 && p.Record || m.Replay != nil })
	add(output.MeanState, func(p output.Point) bool { return p.MeanState })
	add(output.Distributions, keepsNumbers)
	add(output.Steady, func(p output.Point) bool { return p.SteadyAfter != nil })
	add(output.Spectra, func(p output.Point) bool { return len(p.Spectra) > 0 })
	add(output.Correlations, func(p output.Point) bool { return len(p.Correlations) > 0 })
	return tables
}

// suffixesOf returns those of all the points' loops, in the order in which they first appear.
func suffixesOf(m *output.Manifest) []string {
	var suffixes []string
	for _, p := range m.Points {
		for _, l := range p.Loops {
			if !slices.Contains(suffixes, l.Suffix()) {
				suffixes = append(suffixes, l.Suffix())
			}
		}
	}
	return suffixes
}

// kickingSuffixes returns those of the loops that kick at any point.
func kickingSuffixes(m *output.Manifest) []string {
	kicking := map[string]bool{}
	for _, p := range m.Points {
		for _, l := range p.Loops {
			kicking[l.Suffix()] = kicking[l.Suffix()] || l.Kicks
		}
	}
	return slices.DeleteFunc(suffixesOf(m), func(suffix string) bool { return !kicking[suffix] })
}

func hasRecordedKicks(p output.Point) bool {
	return slices.ContainsFunc(p.Loops, func(l output.Loop) bool { return l.KickRecorded })
}

func kickColumns(m *output.Manifest) (all []column) {
	for _, suffix := range kickingSuffixes(m) {
		all = append(all, column{"kick" + suffix, output.Real, "angle applied as the step starts, after any delay"})
	}
	return all
}

// measurementsOf returns the names of all the points' recorded ones, in the order in which they first appear.
func measurementsOf(m *output.Manifest) (names []string) {
	for _, p := range m.Points {
		for _, name := range p.Measurements {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func outcomeColumns(m *output.Manifest) (all []column) {
	const doc = "outcome reported at this time; null if none was"
	for _, name := range measurementsOf(m) {
		all = append(all, column{model.OutcomePrefix + name, output.Integer, doc})
	}
	return all
}

type column struct {
	name string
	kind output.Type
	doc  string
}

// columns returns a table's own columns, which follow the leading ones. Those of Metrics come with its values.
func columns(table output.Table, m *output.Manifest) []column {
	state := column{"state", output.Integer, "number of the initial state, from 0"}
	repeat := column{"repeat", output.Integer, "number of the trajectory among those from its state, from 0"}
	time := column{"time", output.Real, "saved time, in the spec's unit"}
	observable := column{"observable", output.Text, "fidelity, signal, energy, control, estimate, or one of the spec's"}
	perLoop := func(name string, kind output.Type, doc string) (all []column) {
		for _, suffix := range suffixesOf(m) {
			all = append(all, column{name + suffix, kind, doc})
		}
		return all
	}
	switch table {
	case output.Summary:
		return []column{time, observable,
			{"mean", output.Real, "mean over trajectories; null for an estimate that does not exist yet"},
			{"sem", output.Real, "standard error of the mean, from the states' means if they are random; null for one sample"},
			{"std", output.Real, "standard deviation over trajectories; null for one trajectory"},
			{"n", output.Integer, "number of trajectories that have a value"}}
	case output.Trajectories:
		return append([]column{state, repeat}, trajectoryColumns(m)...)
	case output.Traces:
		return []column{state, repeat, time, observable,
			{"value", output.Real, "value in this trajectory; null for an estimate that does not exist yet"}}
	case output.Record:
		return slices.Concat([]column{state, repeat, {"time", output.Real, "time at which the step starts"}},
			perLoop("dy", output.Real, "increment of the measured record over the step"),
			perLoop("control", output.Real, "f as applied during the step, after any delay"),
			kickColumns(m), outcomeColumns(m))
	case output.MeanState:
		return []column{time,
			{"row", output.Integer, "row of the mean density matrix in the spec's basis, from 0"},
			{"col", output.Integer, "column of the mean density matrix in the spec's basis, from 0"},
			{"real", output.Real, "real part of the entry"},
			{"imag", output.Real, "imaginary part of the entry"}}
	case output.Distributions:
		return []column{
			{"observable", output.Text, "a name in a program's memory, or an estimate"},
			{"time", output.Real, "the last time; null for the stationary state"},
			{"value", output.Real, "a value that the number takes, or the middle of a bin"},
			{"width", output.Real, "width of the bin; null for a discrete value"},
			{"probability", output.Real, "probability of the value, or of the bin"}}
	default:
		return analysisColumns(table)
	}
}

// trajectoryColumns returns each part of each of the ensemble's columns that any point has.
func trajectoryColumns(m *output.Manifest) (all []column) {
	for _, c := range ensemble.Columns() {
		kind := output.Real
		if c.Whole {
			kind = output.Integer
		}
		if c.Name == ensemble.Disagreements && slices.ContainsFunc(m.Points, hasRecordedKicks) {
			c.Doc += ", or its kick is not"
		}
		for i := range m.Points {
			for _, suffix := range c.Listed(shapeOf(&m.Points[i])) {
				if part := (column{c.Name + suffix, kind, c.Doc}); !slices.Contains(all, part) {
					all = append(all, part)
				}
			}
		}
	}
	return all
}

// leadingColumns returns the columns that start every table.
func leadingColumns(m *output.Manifest) []column {
	all := []column{
		{"case", output.Text, "name of the case"},
		{"point", output.Text, "label of the point: its case, then its swept values in brackets"},
	}
	for _, swept := range m.Swept {
		all = append(all, column{swept.Key, swept.Type, "value of this swept key; null where it is not swept"})
	}
	return all
}

func schemaOf(columns []column) *arrow.Schema {
	fields := make([]arrow.Field, len(columns))
	for i, c := range columns {
		doc := arrow.NewMetadata([]string{"description"}, []string{c.doc})
		fields[i] = arrow.Field{Name: c.name, Type: arrowType(c.kind), Nullable: true, Metadata: doc}
	}
	version := arrow.NewMetadata([]string{"qcool.format_version"}, []string{strconv.Itoa(output.Version)})
	return arrow.NewSchema(fields, &version)
}

func arrowType(t output.Type) arrow.DataType {
	switch t {
	case output.Real:
		return arrow.PrimitiveTypes.Float64
	case output.Integer:
		return arrow.PrimitiveTypes.Int64
	case output.Boolean:
		return arrow.FixedWidthTypes.Boolean
	default:
		return arrow.BinaryTypes.String
	}
}
