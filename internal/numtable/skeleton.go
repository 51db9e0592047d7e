// Package numtable reads tables of numbers from delimited text, as programs and people write them.
package numtable

// SKELETON, not committed: these signatures are fixed, and the bodies are being written.

// Table is a rectangle of numbers. NaN and infinities are kept, for the caller to refuse by row; an empty cell is NaN.
type Table struct {
	// Names holds the columns' headers, or is nil if there are none. Columns of text are left out.
	Names []string
	// Lines holds the line in the file, from 1, of each row.
	Lines []int
	// Real holds the numbers column by column. Imag has the same shape, or is nil if every number is real.
	Real, Imag [][]float64
	// Texts holds the columns of text, such as row labels, by header ("" if there is none).
	Texts map[string][]string
}

// Read reads a table from a file's bytes, in any usual encoding. Its errors start with the line, as in "line 3: …".
func Read(data []byte) (*Table, error) { return nil, nil }

// Parse is like Read for text that is already decoded.
func Parse(content string) (*Table, error) { return nil, nil }
