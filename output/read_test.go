package output

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/spec"
)

var (
	fixtures        = []string{"testdata/version1", "testdata/version1-arrow", "testdata/version1-csv"}
	programFixtures = []string{"testdata/program", "testdata/program-csv"}
	allTables       = []Table{Summary, Trajectories, Traces, Record, MeanState, Metrics}
)

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// Every cell of every table, in each format, is what the CSV file says.
func TestVersion1TablesOpenWhole(t *testing.T) {
	wantTables(t, "testdata/version1-csv", fixtures)
	wantTables(t, "testdata/program-csv", programFixtures)
}

func wantTables(t *testing.T, csvDir string, dirs []string) {
	for _, table := range allTables {
		text := must(os.ReadFile(filepath.Join(csvDir, string(table)+".csv")))(t)
		lines := must(csv.NewReader(bytes.NewReader(text)).ReadAll())(t)
		for _, dir := range dirs {
			r, want := must(Open(dir))(t), lines[1:]
			for row, err := range r.Rows(table, lines[0]...) {
				if err != nil || len(want) == 0 {
					t.Fatalf("%s: %s: an error or a row too many: %v", dir, table, err)
				}
				if r.Manifest.Points[row.Point()].Label != want[0][1] || !holds(row, want[0]) {
					t.Fatalf("%s: %s lacks the row %q", dir, table, want[0])
				}
				want = want[1:]
			}
			if len(want) > 0 || !r.Has(table) {
				t.Errorf("%s: %s lacks %d rows", dir, table, len(want))
			}
		}
	}
}

func holds(row Row, cells []string) bool {
	for i, cell := range cells {
		if number, err := strconv.ParseFloat(cell, 64); err == nil && row.Number(i) != number ||
			err != nil && (row.Text(i) != cell || !math.IsNaN(row.Number(i))) {
			return false
		}
	}
	return true
}

func TestVersion1SummariesAndManifestOpenWhole(t *testing.T) {
	for _, dir := range fixtures {
		r := must(Open(dir))(t)
		last := must(r.Summaries())(t)[2]
		mean, sem := last.Final()
		if mean != 0.3947404595983629 || sem != 0.12674972551110883 || last.N != 6 || !slices.Equal(last.Times, []float64{0, 0.5, 1}) ||
			len(last.Curves) != 6 || !math.IsNaN(last.Curve("estimate").Mean[0]) {
			t.Errorf("%s: the last summary is %+v", dir, last)
		}
		decoder := json.NewDecoder(bytes.NewReader(must(os.ReadFile(dir + "/manifest.json"))(t)))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(new(Manifest)); err != nil {
			t.Errorf("%s: %v", dir, err)
		}
		if m, p := r.Manifest, r.Manifest.Points[2]; m.Expectations[0].Status != Passed || m.Swept[0] != (SweptKey{"estimator.samples", Integer}) ||
			p.Swept["estimator.samples"] != "4" || p.Dt != 0.125 || p.Seed != 1 || p.Loops[0].Window != 0.5 {
			t.Errorf("%s: the manifest is %+v", dir, m)
		}
	}
}

// If the hashes moved, stored results could be neither extended nor verified.
func TestVersion1SpecStillGivesItsPoints(t *testing.T) {
	same := func(a *spec.Point, b Point) bool { return a.Label == b.Label && a.Hash == b.Hash }
	for _, dir := range []string{fixtures[0], programFixtures[0]} {
		r := must(Open(dir))(t)
		s := must(spec.Parse(dir+"/spec.toml", must(r.Spec())(t)))(t)
		if !slices.EqualFunc(s.Points, r.Manifest.Points, same) {
			t.Errorf("%s: the spec's points have other labels or hashes than the manifest's", dir)
		}
	}
}

func TestAProgramsSummaryAndDrawsOpenWhole(t *testing.T) {
	for _, dir := range programFixtures {
		r := must(Open(dir))(t)
		summary := must(r.Summaries())(t)[0]
		mean, sem := summary.Final()
		if mean != 0.6510606138232142 || sem != 0.18731602284459267 || summary.N != 6 {
			t.Errorf("%s: the summary is %+v", dir, summary)
		}
		if got := summary.Curve("pulse").Mean; !slices.Equal(got, []float64{0, 2, 1}) {
			t.Errorf("%s: the curve %v is not that of input-pulse.csv", dir, got)
		}
		var draws []float64
		for row, err := range r.Rows(Trajectories, "random.detuning") {
			draws = append(draws, must(row, err)(t).Number(0))
		}
		want := []float64{0.05374449494632839, -0.34907095182871545, -0.09738202971098212}
		if !slices.Equal(slices.Compact(draws), want) {
			t.Errorf("%s: the draws are %v", dir, draws)
		}
	}
}

// Every entry is read, for it is there again when the manifest is written back.
func TestAProgramsManifestOpensWhole(t *testing.T) {
	for _, dir := range programFixtures {
		var stored, again map[string]any
		text := must(os.ReadFile(dir + "/manifest.json"))(t)
		written := must(json.Marshal(must(Open(dir))(t).Manifest))(t)
		if err := errors.Join(json.Unmarshal(text, &stored), json.Unmarshal(written, &again)); err != nil {
			t.Fatal(err)
		}
		if !includes(again, stored) {
			t.Errorf("%s: the manifest was read as %s", dir, written)
		}
	}
}

// includes reports whether a JSON value is the part, but for further keys.
func includes(whole, part any) bool {
	switch part := part.(type) {
	case map[string]any:
		object, _ := whole.(map[string]any)
		for key, value := range part {
			if !includes(object[key], value) {
				return false
			}
		}
		return true
	case []any:
		list, _ := whole.([]any)
		return slices.EqualFunc(list, part, includes)
	default:
		return whole == part
	}
}

// edited returns a copy of a fixture in which one file has been changed.
func edited(t *testing.T, fixture, name string, change func(string) string) string {
	t.Helper()
	dir := t.TempDir()
	text := change(string(must(os.ReadFile(filepath.Join(fixture, name)))(t)))
	if err := errors.Join(os.CopyFS(dir, os.DirFS(fixture)), os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666)); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAChangedTableIsNotRead(t *testing.T) {
	for _, fixture := range fixtures {
		name := must(Open(fixture))(t).Manifest.file(Summary)
		r := must(Open(edited(t, fixture, name, func(s string) string { return strings.Replace(s, "free", "Free", 1) })))(t)
		_, reading := r.Summaries()
		for _, err := range []error{reading, r.Verify(Summary)} {
			if err == nil || !strings.Contains(err.Error(), name+" does not match its checksum") {
				t.Errorf("got %v", err)
			}
		}
	}
}

func TestABadManifestIsRefused(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{`"format_version": 1,`, `"format_version": 2, "kernel": [],`, "results format 2, and this qcool reads formats up to 1"},
		{`"format_version": 1,`, ``, "no format_version"},
		{`"timing": {`, `"timing": `, "is damaged"},
		{`"spec.toml":`, `"../spec.toml":`, "outside the folder"},
		{`"parquet"`, `"hdf5"`, "no table format"},
	} {
		_, err := Open(edited(t, fixtures[0], "manifest.json", func(s string) string { return strings.Replace(s, c.old, c.replacement, 1) }))
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, ErrNewerFormat) != strings.Contains(c.want, "format 2") {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestWhatIsMissingIsNamed(t *testing.T) {
	if _, err := Open("testdata"); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "not a results folder") {
		t.Errorf("got %v", err)
	}
	for _, dir := range fixtures {
		var last error
		for _, last = range must(Open(dir))(t).Rows(Summary, "time", "median") {
		}
		if last == nil || !strings.Contains(last.Error(), `no column "median"`) {
			t.Errorf("%s: got %v", dir, last)
		}
	}
}
