package record

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/numeric"
)

// optionsFor returns those that the name of a file in testdata/shots asks for.
func optionsFor(name string) (o Options) {
	switch kind, _, _ := strings.Cut(name, "-"); kind {
	case ByRows, ByColumns:
		o.Shots = kind
	case "long":
		o.ShotColumn = "shot"
	}
	if !strings.Contains(name, "timed") {
		o.SampleTime = 0.5
	}
	if strings.Contains(name, "complex") {
		o.Phases = []string{"0.5"}
	}
	return o
}

func shotFiles(tb testing.TB) []string {
	tb.Helper()
	paths, _ := filepath.Glob("testdata/shots/*-*")
	if len(paths) != 29 {
		tb.Fatalf("found %d files", len(paths))
	}
	return paths
}

func TestEveryLayoutGivesTheSameShots(t *testing.T) {
	for _, path := range shotFiles(t) {
		o := optionsFor(filepath.Base(path))
		if strings.HasSuffix(path, ".npz") || strings.HasSuffix(path, ".mat") {
			path += ":shots"
		}
		r, err := readPath(t, path, o)
		if err != nil {
			t.Errorf("%s: %v", path, err)
			continue
		}
		if r.Count() != 5 || r.Steps != 6 || r.Dt != 0.5 {
			t.Errorf("%s: %d shots of %d samples, %g apart", path, r.Count(), r.Steps, r.Dt)
			continue
		}
		for k, shot := range r.Trajectories {
			for j, v := range shot.DY[0] {
				if state, _ := r.Trajectory(k); state != k || !(math.Abs(v-float64((7*k+3*j)%11-5)) < 1e-12) {
					t.Fatalf("%s: shot %d is state %d, with %v", path, k, state, shot.DY[0])
				}
			}
		}
	}
}

func TestLoopsOfShots(t *testing.T) {
	r, err := read(t, npyOf("2, 2, 2", 1, 2, 3, 4, 5, 6, 7, 8), Options{Shots: ByRows, SampleTime: 1}, "a", "b")
	if err != nil || fmt.Sprint(r.Trajectories[0].DY, r.Trajectories[1].DY) != "[[1 2] [3 4]] [[5 6] [7 8]]" {
		t.Errorf("shots × loops × samples: %v, %v", r, err)
	}
	r, err = read(t, "1+2i,3-4i\n", Options{Shots: ByRows, SampleTime: 1, Phases: []string{"i=0", fmt.Sprint("q=", math.Pi/2)}}, "i", "q")
	if err != nil || !floats.EqualApprox(slices.Concat(r.Trajectories[0].DY...), []float64{1, 3, 2, -4}, 1e-12) {
		t.Errorf("two quadratures: %v, %v", r, err)
	}
}

func TestShotsOfInstruments(t *testing.T) {
	o := Options{Columns: []string{"Ampl"}, Current: true, Scales: []string{"100"}, SampleTime: 0.01}
	r, err := read(t, textSample(t, "scope-segments.csv"), o)
	if err != nil {
		t.Fatal(err)
	}
	if z := math.Tanh(floats.Sum(r.Trajectories[0].DY[0]) + floats.Sum(r.Trajectories[1].DY[0])); r.Count() != 2 || r.Steps != 100 || math.Abs(z-0.994717) > 1e-6 {
		t.Errorf("%d segments of %d samples, z = %v", r.Count(), r.Steps, z)
	}
	const chunks = "chunk;timestamp;size;fieldname;data\n0;5;3;x;1;2;4\n0;5;3;y;0;0;0\n1;9;3;x;8;7;9\n1;9;3;y;0;0;0\n"
	r, err = read(t, chunks, Options{Shots: ByRows, Columns: []string{"x"}, SampleTime: 1})
	if err != nil || fmt.Sprint(r.Count(), r.Trajectories[0].DY, r.Trajectories[1].DY) != "2 [[1 2 4]] [[8 7 9]]" {
		t.Errorf("a lock-in's chunks: %v, %v", r, err)
	}
	if _, err := read(t, chunks, Options{Shots: ByRows, SampleTime: 1}); err == nil || !strings.Contains(err.Error(), "pick one with --column") {
		t.Errorf("x and y as shots: %v", err)
	}
}

func TestBadShots(t *testing.T) {
	rows, long, plain := Options{Shots: ByRows, SampleTime: 1}, Options{ShotColumn: "shot", SampleTime: 1}, Options{SampleTime: 1}
	both := "could be 20 shots of 30 samples or 30 shots of 20 samples; say which with --shots rows or --shots columns"
	for _, c := range []struct {
		content string
		Options
		want string
	}{
		{npyOf("20, 30", make([]float64, 600)...), plain, both},
		{strings.Repeat(strings.Repeat("0.5,", 30)+"\n", 20), plain, both},
		{npyOf("2, 3", 1, 0, 1, 1, 0, 1), plain, "could be 2 shots of 3 samples"},
		{npyOf("2, 1, 2", 1, 2, 3, 4), plain, "say --shots rows if"},
		{npyOf("1, 2, 2", 1, 2, 3, 4), rows, "the samples of 2 loops, and the spec has 1"},
		{npyOf("2, 3", 1, 0, 1, 1, math.NaN(), math.NaN()), rows, "shot 1 has 1 samples, but the table has room for 3"},
		{npyOf("2, 3", 1, 0, 1, 1, math.NaN(), 0), rows, "shot 1, sample 2: the sample is empty"},
		{"1,5,2\n3,1,7\n4,2,\n", rows, "line 3 (shot 2, sample 3): shot 2 has 2 samples"},
		{"1,5,2\n3,1,7\n4,2\n", rows, "line 3: the row has 2 cells, but line 1 has 3"},
		{"1+2i,5\n3,1\n", rows, "--phase RADIANS"},
		{"1,5\n3,1\n", Options{Shots: ByRows, SampleTime: 1, Phases: []string{"1"}}, "--phase does not apply"},
		{"1,5\n3,1\n", Options{Shots: ByRows, SampleTime: 1, Columns: []string{"2"}}, "nothing to pick"},
		{"1,5\n3,1\n", Options{Shots: ByRows, SampleTime: 1, Controls: []string{"2"}}, "no column for the control"},
		{"shot,dy\na,1\na,2\nb,3\nc,4\nc,5\n", long, `line 4 (row 3): shot "b" has 1 samples, but shot "a" has 2`},
		{"shot,dy\n1,1\n2,2\n1,3\n", long, "shot 2 has 1 samples, but shot 1 has 2"},
		{"shot,dy\n1,1\n2,2\n1,3\n1,4\n", long, "this is shot 1 where shot 2 is due"},
		{"shot,dy\n1,1\n1,2\n2,3\n1,4\n", long, "row 4): shot 1 came before"},
		{"shot,dy\n1,1\n,2\n", long, "row 2): the column of shots names none here"},
		{"t,dy\n0,1\n1,1\n2,1\n0,1\n1,1\n", Options{}, "shot 1 has 2 samples, but shot 0 has 3"},
		{"t,dy\n0,1\n2,1\n1,1\n3,1\n", Options{}, "time goes from 2 to 1"},
		{"Segments,2,SegmentSize,3\nTime,dy\n0,1\n1,1\n2,1\n3,1\n", Options{}, "2 segments of 3 samples, but 4 samples follow"},
	} {
		if _, err := read(t, c.content, c.Options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %q", c.content, err, c.want)
		}
	}
}

func TestAHeaderAboveWholeNumbersIsNotTakenInSilence(t *testing.T) {
	const counts = "0\n1\n0\n2\n"
	r, err := read(t, counts, Options{SampleTime: 1})
	if err != nil || r.Steps != 4 || !strings.Contains(fmt.Sprint(r.table.warnings), "--column 0") {
		t.Errorf("got %v, %v", r, err)
	}
	if r, err = read(t, counts, Options{SampleTime: 1, Columns: []string{"0"}}); err != nil || r.Steps != 3 || r.table.warnings != nil {
		t.Errorf("with --column 0: %v, %v", r, err)
	}
}

// A spool this long lies in a file, and is read in windows whichever way the shots run.
func TestWindowsOfALongSpool(t *testing.T) {
	const sides = 1100
	numbers := &spool{}
	defer func() { _ = numbers.Close() }()
	for i := range sides * sides {
		numbers.add(complex(float64(i), float64(max(i-5, 0))))
	}
	if err := numbers.seal(); err != nil || numbers.re.file == nil || numbers.re.held != nil {
		t.Fatalf("it is still in memory: %v", err)
	}
	for _, strides := range [][2]int{{sides, 1}, {1, sides}, {1, 200}, {3 * sides, 3}} {
		r := &Record{channels: []channel{{
			signal:      plane{series: series{store: numbers, stride: int64(strides[1])}, shotStride: int64(strides[0])},
			calibration: Calibration{Scale: 2, Offset: 1i, Quadrature: OutOfPhase, Interval: 1},
		}}}
		w := Excerpt{FirstShot: 7, Shots: 40, FirstSample: 9, Samples: 1030, Pitch: 1040, Values: make([]float64, 40*1040)}
		if err := r.Increments(0, w); err != nil {
			t.Fatal(err)
		}
		for i := range w.Shots {
			for j, v := range w.Row(i) {
				if want := 2 * float64((7+i)*strides[0]+(9+j)*strides[1]-5-1); v != want {
					t.Fatalf("strides %v: shot %d, sample %d is %v, not %v", strides, i, j, v, want)
				}
			}
		}
	}
}

// FuzzRecord checks that any file is refused, or gives whole shots of finite numbers.
func FuzzRecord(f *testing.F) {
	options := []Options{
		{}, {SampleTime: 1}, {Shots: ByRows}, {Shots: ByColumns}, {ShotColumn: "shot"}, {ShotColumn: "1", SampleTime: 1},
		{Shots: ByRows, SampleTime: 0.5, Phases: []string{"0"}}, {Shots: ByColumns, SampleTime: 0.5, Phases: []string{"0"}},
		{Shots: ByRows, SampleTime: 1, Columns: []string{"x"}}, {Columns: []string{"0"}, SampleTime: 1}, {Columns: []string{"Ampl"}},
		{Shots: ByColumns, TimeColumn: "1"}, {Point: "a", Controls: []string{"2"}, SampleTime: 1},
	}
	for _, path := range shotFiles(f) {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		if len(data) < 2000 {
			f.Add(data)
		}
	}
	f.Add([]byte("Segments,2,SegmentSize,2\nTime,Ampl\n0,1\n1,2\n0,3\n1,4\n"))
	f.Add([]byte("chunk;size;fieldname;data\n0;3;x;1;2;4\n0;3;y;0;0;0\n"))
	f.Add([]byte("point,state,repeat,t,dy,control\na,0,0,0,1,on\na,0,0,1,2,off\nb,0,0,0,1,on\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, o := range options {
			table, err := opened(data)
			var r *whole
			if err == nil {
				r, err = readTable(t, table, o)
			}
			table.Close()
			if err != nil {
				continue
			}
			for _, shot := range r.Trajectories {
				if dy := shot.DY[0]; r.Steps < 1 || len(dy) != r.Steps || firstGap(dy) >= 0 {
					t.Fatalf("%+v: %d samples, of which a shot has %v", o, r.Steps, dy)
				}
			}
			if r.Count() < 1 || !(r.Dt > 0) || !numeric.Finite(r.Dt) {
				t.Fatalf("%+v: %d shots, with samples %v apart", o, r.Count(), r.Dt)
			}
		}
	})
}
