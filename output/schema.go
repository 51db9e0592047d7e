package output

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
)

// Format is a file format for tables. Its value is the files' extension.
type Format string

// The formats.
const (
	Parquet Format = "parquet"
	Arrow   Format = "arrow"
	CSV     Format = "csv"
)

// Check fails unless f is one of the formats.
func (f Format) Check() error {
	if f != Parquet && f != Arrow && f != CSV {
		return fmt.Errorf("there is no table format %q; use parquet, arrow or csv", string(f))
	}
	return nil
}

// Table names one of a folder's tables.
type Table string

// The tables.
const (
	Summary      Table = "summary"
	Trajectories Table = "trajectories"
	Traces       Table = "traces"
	Record       Table = "record"
	MeanState    Table = "mean_state"
	Metrics      Table = "metrics"
)

// The files that every folder has.
const (
	manifestFile = "manifest.json"
	specFile     = "spec.toml"
)

func (m *Manifest) file(table Table) string { return string(table) + "." + string(m.Format) }

// tables returns those that the manifest's points have rows for.
func (m *Manifest) tables() []Table {
	if m.Shard.Count > 0 {
		return nil
	}
	tables := []Table{Summary, Trajectories, Metrics}
	add := func(table Table, wants func(Point) bool) {
		if slices.ContainsFunc(m.Points, wants) {
			tables = append(tables, table)
		}
	}
	add(Traces, func(p Point) bool { return p.Traces > 0 || m.Replay != nil })
	add(Record, func(p Point) bool { return p.Traces > 0 && p.Record || m.Replay != nil })
	add(MeanState, func(p Point) bool { return p.MeanState })
	return tables
}

// suffixes returns those of all the points' loops, in the order in which they first appear.
func (m *Manifest) suffixes() []string {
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

type column struct {
	name string
	kind Type
	doc  string
}

// columns returns a table's own columns, which follow the leading ones. Those of Metrics come with its values.
func columns(table Table, suffixes []string) []column {
	state := column{"state", Integer, "number of the initial state, from 0"}
	repeat := column{"repeat", Integer, "number of the trajectory among those from its state, from 0"}
	time := column{"time", Real, "saved time, in the spec's unit"}
	observable := column{"observable", Text, "fidelity, signal, energy, control, estimate, or one of the spec's"}
	perLoop := func(name string, kind Type, doc string) (all []column) {
		for _, suffix := range suffixes {
			all = append(all, column{name + suffix, kind, doc})
		}
		return all
	}
	switch table {
	case Summary:
		return []column{time, observable,
			{"mean", Real, "mean over trajectories; null for an estimate that does not exist yet"},
			{"sem", Real, "standard error of the mean, from the states' means if they are random; null for one sample"},
			{"std", Real, "standard deviation over trajectories; null for one trajectory"},
			{"n", Integer, "number of trajectories that have a value"}}
	case Trajectories:
		return slices.Concat([]column{state, repeat,
			{"initial_fidelity", Real, "weight of the target level at time 0"},
			{"final_fidelity", Real, "weight of the target level at the last time"},
			{"hit_time", Real, "first saved time at which the fidelity reaches output.threshold; null if never"}},
			perLoop("switches", Integer, "number of times that the drive turned on"),
			perLoop("on_time", Real, "time for which the drive was on: the integral of |control|"))
	case Traces:
		return []column{state, repeat, time, observable,
			{"value", Real, "value in this trajectory; null for an estimate that does not exist yet"}}
	case Record:
		return slices.Concat([]column{state, repeat, {"time", Real, "time at which the step starts"}},
			perLoop("dy", Real, "increment of the measured record over the step"),
			perLoop("control", Real, "f as applied during the step, after any delay"))
	case MeanState:
		return []column{time,
			{"row", Integer, "row of the mean density matrix in the spec's basis, from 0"},
			{"col", Integer, "column of the mean density matrix in the spec's basis, from 0"},
			{"real", Real, "real part of the entry"},
			{"imag", Real, "imaginary part of the entry"}}
	default:
		return nil
	}
}

// leadingColumns returns the columns that start every table.
func (m *Manifest) leadingColumns() []column {
	all := []column{
		{"case", Text, "name of the case"},
		{"point", Text, "label of the point: its case, then its swept values in brackets"},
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
		fields[i] = arrow.Field{Name: c.name, Type: c.kind.arrow(), Nullable: true, Metadata: doc}
	}
	version := arrow.NewMetadata([]string{"qcool.format_version"}, []string{strconv.Itoa(Version)})
	return arrow.NewSchema(fields, &version)
}

func (t Type) arrow() arrow.DataType {
	switch t {
	case Real:
		return arrow.PrimitiveTypes.Float64
	case Integer:
		return arrow.PrimitiveTypes.Int64
	case Boolean:
		return arrow.FixedWidthTypes.Boolean
	default:
		return arrow.BinaryTypes.String
	}
}
