package output

import (
	"fmt"

	"github.com/qcool-project/qcool/internal/results/layout"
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
	// Distributions holds those of the numbers that the controllers of exact points keep.
	Distributions Table = "distributions"
	// Steady, Spectra and Correlations hold what the keys output.steady_after, spectra and correlations ask for.
	Steady       Table = "steady"
	Spectra      Table = "spectra"
	Correlations Table = "correlations"
)

func (m *Manifest) file(table Table) string { return layout.TableFile(table, m.Format) }
