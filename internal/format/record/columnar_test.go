package record

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// fixture returns a file that testdata/columnar/write.py wrote.
func fixture(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", "columnar", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// isTheRecord reports whether a record is the one that the fixtures share.
func isTheRecord(r *whole) bool {
	dy, control := make([]float64, 300), make([]float64, 300)
	for i := range dy {
		dy[i], control[i] = float64(i%7-3)/8, float64(min(i%3, 1))
	}
	got := r.Trajectories[0]
	return r.Dt == 0.001 && slices.Equal(got.DY[0], dy) && slices.Equal(got.Control[0], control)
}

func TestEveryWritersFileGivesTheSameRecord(t *testing.T) {
	paths, _ := filepath.Glob("testdata/columnar/*.*r*") // Parquet and Arrow.
	if len(paths) != 17 {
		t.Fatalf("found %d files", len(paths))
	}
	for _, path := range paths {
		r, err := read(t, string(fixture(t, filepath.Base(path))), Options{})
		if err != nil {
			t.Errorf("%s: %v", path, err)
		} else if !isTheRecord(r) {
			t.Errorf("%s: dt = %v, and the record is %v", path, r.Dt, r.Trajectories[0])
		}
	}
}

func TestAColumnsNumberCountsThoseThatAreNotRead(t *testing.T) {
	const place = "11"
	for _, name := range []string{"pyarrow-unused.parquet", "pyarrow-unused.arrow"} {
		if r, err := read(t, string(fixture(t, name)), Options{Columns: []string{place}}); err != nil || !isTheRecord(r) {
			t.Errorf("%s: column %s is not dy: %v", name, place, err)
		}
	}
}

func TestUnsignedDeltasFromDuckDB(t *testing.T) {
	r, err := read(t, string(fixture(t, "duckdb-v2.parquet")), Options{Columns: []string{"counter"}})
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range r.Trajectories[0].DY[0] {
		if v != 1<<32-1-float64(i) {
			t.Fatalf("row %d holds %v", i+1, v)
		}
	}
}

func TestRowGroupsOfDifferentEncodingsAreAllRead(t *testing.T) {
	r, err := read(t, string(fixture(t, "special/mixed-encodings.parquet")), Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := slices.Repeat([]float64{0.5}, 30720)
	for i := 10240; i < 20480; i++ {
		want[i] = float64(i) / 16384
	}
	if r.Dt != 1 || !slices.Equal(r.Trajectories[0].DY[0], want) {
		t.Errorf("got %d samples, %g apart, that are not the %d written", r.Steps, r.Dt, len(want))
	}
}

func TestColumnarFilesAreRefusedWithTheirCause(t *testing.T) {
	parquet, stream := fixture(t, "pyarrow-checksums.parquet"), fixture(t, "pyarrow-stream.arrows")
	flipped := bytes.Clone(parquet)
	flipped[100] ^= 1
	// In a footer, a column's codec follows its name, and the count of all rows comes before the list of row groups.
	lzo := bytes.ReplaceAll(parquet, []byte("dy\x15\x00"), []byte("dy\x15\x06"))
	miscounted := bytes.Replace(parquet, []byte("\x16\xd8\x04\x19"), []byte("\x16\xda\x04\x19"), 1)
	// An Arrow file's footer lists two blocks, of which the first starts right after the schema.
	unlisted := fixture(t, "pyarrow-runs.arrow")
	firstBlock := uint64(16 + binary.LittleEndian.Uint32(unlisted[12:]))
	unlisted[bytes.LastIndex(unlisted, binary.LittleEndian.AppendUint64([]byte{2, 0, 0, 0}, firstBlock))] = 1
	for want, data := range map[string][]byte{
		`does not list all of its record batches`:                          unlisted,
		`column "dy" of row group 2 has a damaged page`:                    fixture(t, "special/damaged-page.parquet"),
		`row group 1 has a damaged page: it does not match its checksum`:   flipped,
		`column "dy" of row group 1 uses the compression LZO, which qcool`: lzo,
		`it counts 301 rows, but its row groups have 300`:                  miscounted,
		`row 201: column "dy" is empty`:                                    fixture(t, "special/gap.parquet"),
		`column "control" holds "tripped"`:                                 fixture(t, "special/word.parquet"),
		`column "dy" holds "nested values"`:                                fixture(t, "special/nested.parquet"),
		`it has no footer`:                                                 parquet[:len(parquet)-1],
		`the stream is cut short`:                                          stream[:len(stream)-20],
		`more data follows the end of the stream`:                          slices.Concat(stream, stream),
		`encrypted`:            []byte("PARE....PARE"),
		`version 1 of Feather`: []byte("FEA1....FEA1"),
	} {
		if _, err := read(t, string(data), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func loadAll(data []byte, limit int64) (*Table, error) {
	table := &Table{unread: map[string]string{}, worded: map[int]string{}}
	if err := table.readColumnar(sectionOf(data), limit); err != nil {
		return nil, err
	}
	return table, table.require(table.columnsBeside())
}

func TestUnusedColumnsAreNotRead(t *testing.T) {
	table, err := opened(fixture(t, "pyarrow-unused.parquet"))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := readTable(t, table, Options{}); err != nil {
		t.Fatal(err)
	}
	if held, _ := table.open[0].(*spool); len(table.open) != 1 || held.count != 3*300 || len(table.columns) <= 3 {
		t.Errorf("of %d columns, %d numbers are held, and not just the time, dy and the control", len(table.columns), held.count)
	}
}

func TestDamageNeverShortensARecord(t *testing.T) {
	for _, name := range []string{"pyarrow-delta.parquet", "pyarrow-pages2.parquet", "pyarrow-stream.arrows", "pyarrow-runs.arrow", "polars.arrow"} {
		clean, refused := fixture(t, name), 0
		for at := 8; at < len(clean); at += 7 {
			data := bytes.Clone(clean)
			data[at] ^= 0x14
			if table, err := loadAll(data, maxNumbers); err != nil {
				refused++
			} else if table.rows != 300 {
				t.Errorf("%s, damaged at byte %d: it has %d rows", name, at, table.rows)
			}
		}
		if refused == 0 {
			t.Errorf("%s: no damage was noticed", name)
		}
	}
}

func TestSizeLimits(t *testing.T) {
	for _, name := range []string{"pyarrow-split.parquet", "pyarrow-stream.arrows"} {
		for limit, fits := range map[int64]bool{900: true, 899: false} {
			_, err := loadAll(fixture(t, name), limit)
			if fits != (err == nil) || !fits && !strings.Contains(err.Error(), "at most 899 numbers") {
				t.Errorf("%s under a limit of %d: %v", name, limit, err)
			}
		}
	}
	for limit, fits := range map[int64]bool{5: true, 4: false} {
		from, to, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		_, err = to.WriteString("1\n2\n3")
		if err := errors.Join(err, to.Close()); err != nil {
			t.Fatal(err)
		}
		if content, err := new(Table).contentOf(from, limit); fits != (err == nil) || fits && content.Size() != 5 || from.Close() != nil {
			t.Errorf("a pipe under a limit of %d: %v", limit, err)
		}
	}
}
