package record

import (
	"slices"
	"strings"
	"testing"
)

func TestShortDecimalsAndIntervalsOfArrow(t *testing.T) {
	for _, name := range []string{"decimal32", "decimal64", "decimal64-categorical", "decimal64-runs", "interval"} {
		r, err := readPath(t, "testdata/types/"+name+".arrow", Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if dy := r.Trajectories[0].DY[0]; r.Dt != 0.5 || !slices.Equal(dy, []float64{-1.25, 0.5, 300}) {
			t.Errorf("%s: got %v, %v apart", name, dy, r.Dt)
		}
	}
	_, err := readPath(t, "testdata/types/months.arrow", Options{})
	if err == nil || !strings.Contains(err.Error(), `column "time" holds an interval that counts months`) {
		t.Errorf("got %v", err)
	}
}

func TestIntervalsOfDuckDBAreSeconds(t *testing.T) {
	r, err := readPath(t, "testdata/types/duckdb-interval.parquet", Options{})
	if err != nil {
		t.Fatal(err)
	}
	if last := r.Trajectories[0].DY[0][r.Steps-1]; r.Dt != 0.01 || r.Steps != 200 || last != 0.05863372815313004 {
		t.Errorf("got %d samples, %v apart, up to %v", r.Steps, r.Dt, last)
	}
}

func TestConstantColumnsOfRareTypes(t *testing.T) {
	for _, c := range []struct {
		file, column string
		want         float64
	}{
		{"polars.arrow", "wide", 1}, {"polars.arrows", "wide", 1},
		{"duckdb-v1.parquet", "span", 86400}, {"duckdb-v2.parquet", "span", 86400},
		{"pyarrow-unused.parquet", "price", 1}, {"pyarrow-unused.arrow", "price", 1},
	} {
		r, err := readPath(t, "testdata/columnar/"+c.file, Options{Columns: []string{c.column}})
		if err != nil {
			t.Errorf("%v: %v", c, err)
		} else if dy := r.Trajectories[0].DY[0]; !slices.Equal(dy, slices.Repeat([]float64{c.want}, 300)) {
			t.Errorf("%v: got %v", c, dy[:3])
		}
	}
}

func TestRecordsInOctavesTextFormat(t *testing.T) {
	const start = "# Created by Octave 10.3.0\n# name: dy\n# type: "
	for _, rest := range []string{
		"matrix\n# rows: 3\n# columns: 1\n 0\n 1.5\n -2\n\n\n",
		"matrix\n# rows: 1\n# columns: 3\n 0 1.5 -2\n\n\n",
		"matrix\n# rows: 3\n# columns: 2\n 0 0\n 1 1.5\n 2 -2\n\n\n",
	} {
		r, err := read(t, start+rest, Options{SampleTime: 1})
		if err != nil || !slices.Equal(r.Trajectories[0].DY[0], []float64{0, 1.5, -2}) {
			t.Errorf("%q: %v", rest, err)
		}
	}
	for _, rest := range []string{
		"int16 matrix\n# ndims: 2\n 3 1\n  5\n  7\n  -2\n",
		"matrix\n# ndims: 3\n 1 1 3\n 1\n 0\n 1\n",
		"sparse matrix\n# nnz: 2\n# rows: 9\n# columns: 1\n3 1 1\n7 1 1\n",
		"complex matrix\n# rows: 2\n# columns: 1\n (1,2)\n (3,4)\n",
		"matrix\n# rows: 3\n# columns: 1\n 0.5\n 1.5\n",
		"matrix\n# rows: 2\n# columns: 1\n 0.5\n 1.5\n\n\n# name: dt\n# type: scalar\n0.01\n",
	} {
		_, err := read(t, start+rest, Options{SampleTime: 1})
		if err == nil || !strings.Contains(err.Error(), "-v7") {
			t.Errorf("%q: got %v", rest, err)
		}
	}
}
