package output

import (
	"errors"
	"iter"

	"github.com/qcool-project/qcool/runner"
)

// SKELETON: these signatures are fixed.

// Format is a file format for tables. Its value is the files' extension.
type Format string

// The formats.
const (
	Parquet Format = "parquet"
	Arrow   Format = "arrow"
	CSV     Format = "csv"
)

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

// Results is a complete results folder. Each file is checked against its checksum when it is read.
type Results struct {
	Dir      string
	Manifest Manifest
}

// Open reads a folder's manifest. The error matches fs.ErrNotExist if there is none. A newer format is refused.
func Open(dir string) (*Results, error) { return nil, errors.New("not yet") }

// Has reports whether the folder holds a table.
func (r *Results) Has(table Table) bool { return false }

// Checksum returns the SHA-256 that the manifest has for a table, or "".
func (r *Results) Checksum(table Table) string { return "" }

// Spec returns the text of the spec as run. The error matches fs.ErrNotExist if the folder has none.
func (r *Results) Spec() ([]byte, error) { return nil, errors.New("not yet") }

// Summaries reads the summary table, and returns a summary for each of the manifest's points. MeanState is left nil.
func (r *Results) Summaries() ([]*runner.Summary, error) { return nil, errors.New("not yet") }

// Rows reads the named columns of a table, row by row, in constant memory. Rows are in the order of the points, then
// of the columns. A Row is valid until the next one.
func (r *Results) Rows(table Table, columns ...string) iter.Seq2[Row, error] { return nil }

// Export writes a small folder that holds the spec, its loaded files, the given tables and a manifest that lists just
// those. It replaces any results that are there.
func (r *Results) Export(dir string, tables ...Table) error { return errors.New("not yet") }

// Row is one row of a table. Its methods take the index of a column among those that were asked for.
type Row struct{}

// Point returns the index of the row's point in the manifest.
func (r Row) Point() int { return 0 }

// Number returns a number, which is NaN for a null.
func (r Row) Number(column int) float64 { return 0 }

// Text returns a text, which is empty for a null.
func (r Row) Text(column int) string { return "" }

// Experiment is what a folder is to hold, apart from the numbers.
type Experiment struct {
	// Manifest needs its Points and their Swept keys. Its version, revision, kernel, platform and files, and the number
	// of each point's trajectories, are filled in when it is written. Format defaults to the folder's, then Parquet.
	Manifest Manifest
	// Spec is the text of the spec as run, and Inputs holds the files that it loads, by name.
	Spec   []byte
	Inputs map[string][]byte
}

// Save writes results that are in memory, one for each of the experiment's points, with every table that they have
// rows for, and the metrics. Without force it refuses to replace another experiment's results.
func Save(dir string, experiment *Experiment, results []*runner.Result, force bool) (*Results, error) {
	return nil, errors.New("not yet")
}

// RefusedError says why a folder cannot be written to. Nothing in it has changed.
type RefusedError struct{ Dir, Cause string }

func (e *RefusedError) Error() string { return e.Dir + ": " + e.Cause }
