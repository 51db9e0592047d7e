package record

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// trajectory holds a shot's numbers, by loop and then by sample.
type trajectory struct{ DY, Control, Kick [][]float64 }

// whole is a record with all its numbers.
type whole struct {
	*Record
	Trajectories []trajectory
}

func read(t *testing.T, content string, o Options, names ...string) (*whole, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "record")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return readPath(t, path, o, names...)
}

func readPath(t *testing.T, path string, o Options, names ...string) (*whole, error) {
	t.Helper()
	table, err := Read(path)
	if err != nil {
		return nil, err
	}
	defer table.Close()
	return readTable(t, table, o, names...)
}

func readTable(t *testing.T, table *Table, o Options, names ...string) (w *whole, err error) {
	t.Helper()
	loops := make([]Loop, max(len(names), 1))
	for k, name := range names {
		loops[k].Name = name
	}
	w = &whole{}
	w.Record, err = table.Record(loops, o)
	if err != nil {
		return nil, err
	}
	if _, err := w.Survey(t.Context()); err != nil {
		return nil, err
	}
	w.Trajectories = make([]trajectory, w.Count())
	for i := range w.Trajectories {
		n := len(loops)
		w.Trajectories[i] = trajectory{make([][]float64, n), make([][]float64, n), make([][]float64, n)}
	}
	return w, w.visit(t.Context(), func(s stretch) error {
		shot := w.Trajectories[s.shot]
		into := [quantities][][]float64{shot.DY, shot.Control, shot.Kick}[s.quantity]
		into[s.loop] = append(into[s.loop], s.values...)
		return nil
	})
}

// opened returns the table of a file that is in memory.
func opened(data []byte) (*Table, error) {
	table := &Table{unread: map[string]string{}, worded: map[int]string{}}
	return table, table.readContent(sectionOf(data), "")
}

func sectionOf(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func npyOf(shape string, values ...float64) string {
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }\n", shape)
	data, _ := binary.Append([]byte("\x93NUMPY\x01\x00"+string(rune(len(header)))+"\x00"+header), binary.LittleEndian, values)
	return string(data)
}

func TestFormsOfOneRecord(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		Options
	}{
		"plain":         {content: "time,dy\n0,0.1\n0.5,-0.2\n1,0.3\n"},
		"spreadsheet":   {content: "\ufeffRun 7\r\n\r\nTime (µs);DY\r\n10;0,1\r\n10,5;-0,2\r\n11;0,3\r\n"},
		"pandas":        {content: ",t,dy\n0,0,0.1\n1,0.5,-0.2\n2,1,0.3\n"},
		"no header":     {content: "0 0.1\n0.5 -0.2\n1 0.3\n"},
		"one column":    {"0.1\n-0.2\n0.3\n", Options{SampleTime: 0.5}},
		"one row":       {"0.1,-0.2,0.3\n", Options{SampleTime: 0.5}},
		"two rows":      {content: "0 0.5 1\n0.1 -0.2 0.3\n"},
		"after text":    {"a,7,0.1\nb,3,-0.2\nc,5,0.3\n", Options{SampleTime: 0.5, Columns: []string{"3"}}},
		"double-spaced": {"dy\n\n0.1\n\n-0.2\n\n0.3\n", Options{SampleTime: 0.5}},
		"by number":     {"7,0.1\n3,-0.2\n5,0.3\n", Options{SampleTime: 0.5, Columns: []string{"2"}}},
		"instrument": {"time_ns,volts\n0,1.05\n500,0.9\n1000,1.15\n",
			Options{Columns: []string{"volts"}, Current: true, Scales: []string{"4"}, Offsets: []string{"1"}, TimeScale: 1e-3}},
		"npy vector":  {npyOf("3,", 0.1, -0.2, 0.3), Options{SampleTime: 0.5}},
		"npy columns": {content: npyOf("3, 2", 0, 0.1, 0.5, -0.2, 1, 0.3)},
		"npy rows":    {content: npyOf("2, 3", 0, 0.5, 1, 0.1, -0.2, 0.3)},
	} {
		r, err := read(t, c.content, c.Options)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if dy := r.Trajectories[0].DY[0]; r.Dt != 0.5 || !floats.EqualApprox(dy, []float64{0.1, -0.2, 0.3}, 1e-12) {
			t.Errorf("%s: dt = %v, dy = %v", name, r.Dt, dy)
		}
	}
}

func TestParquetFromPandas(t *testing.T) {
	for _, name := range []string{"timedelta", "datetime"} {
		data, err := os.ReadFile(filepath.Join("testdata", name+".parquet"))
		if err != nil {
			t.Fatal(err)
		}
		r, err := read(t, string(data), Options{TimeScale: 1e6})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(r.Dt, r.Trajectories[0]); got != "0.5 {[[0.125 -0.25 0.5]] [[0 1 1]] [[]]}" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestEachLoopHasItsColumnAndScale(t *testing.T) {
	r, err := read(t, "time,dy.q,I,control.q\n0,1,2,0\n1,3,4,1\n",
		Options{Columns: []string{"i=I"}, Scales: []string{"10", "q=-1"}}, "i", "q")
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(r.Trajectories[0]); got != "{[[20 40] [-1 -3]] [[] [0 1]] [[] []]}" {
		t.Error(got)
	}
}

func TestRoundedTimesGiveTheSampleTime(t *testing.T) {
	var text bytes.Buffer
	for i := range 3000 {
		fmt.Fprintf(&text, "%.6f,0\n", 100+float64(i)*0.0001024)
	}
	if r, err := read(t, text.String(), Options{}); err != nil || r.Dt != 0.0001024 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestBadRecords(t *testing.T) {
	for content, want := range map[string]string{
		"time,dy\n0,1\n1,1\n3,1\n4,1\n":                  "line 4 (row 3): time goes from 1 to 3",
		"time,dy\n0,1\n2,1\n3,1\n4,1\n":                  "line 3 (row 2): time goes from 0 to 2",
		"time,dy\n0,1\n1,1\n2.1,1\n3,1\n4,1\n5,1\n":      "line 4 (row 3): time goes from 1 to 2.1",
		"time,dy\n0,1\n1,1\n1,1\n2,1\n":                  "line 4 (row 3): time goes from 1 to 1",
		"time,dy\n0,1\n1,NaN\n2,1\n":                     `line 3 (row 2): column "dy" is empty or NaN`,
		"time,dy\n0,1\n1,\n2,1\n":                        `line 3 (row 2): column "dy" is empty or NaN`,
		"time,dy\n0,1\n1,inf\n2,1\n":                     `line 3 (row 2): column "dy" is infinite`,
		"time,volts\n0,1\n1,1\n":                         `no column of numbers named "dy"`,
		"time,dy,dy\n0,1,2\n1,1,2\n":                     "both named",
		"dy\n1\n2\n":                                     "give --sample-time",
		"0,1,2\n1,1,2\n2,0,0\n":                          "are 2, where the spec needs 1",
		"time,dy\n0,1+2i\n1,1\n":                         "complex",
		"state,repeat,time,dy\n0,0,0,1\n0.5,0,1,1\n":     "row 2): state and repeat must be whole",
		"state,repeat,dy\n0,0,1\n1,0,1\n0,0,1\n":         "row 3): this state and repeat came before",
		"state,repeat,t,dy\n0,0,0,1\n0,0,1,1\n1,0,0,1\n": "row 3): state 1, repeat 0 has 1 samples, but state 0, repeat 0 has 2",
		"time,dy\n0,1\n1,ERR\n2,1\n":                     `line 3 (row 2): column "dy" holds "ERR"`,
		"time,dy,control\n0,1,up\n1,1,down\n":            `column "control" holds "up"`,
		"time,dy\n09:00:01,1\n09:00:02,1\n":              `column "time" holds "09:00:01"`,
		"0,1,2,3,x,5,6\n":                                "cell 5 is not a number",
		"PAR1 and no more":                               "damaged",
		"ARROW1 and no more":                             "damaged",
		npyOf("0,"):                                      "no samples",
	} {
		if _, err := read(t, content, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
	if _, err := read(t, "dy\n1\n2\n\n3\n", Options{SampleTime: 1}); err == nil || !strings.Contains(err.Error(), "line 4 (row 3)") {
		t.Errorf("an empty line among samples with no times gave %v", err)
	}
	if _, err := read(t, "point,t,dy\na,0,1\nb,0,1\na,1,1\nb,1,1\n", Options{Point: "a"}); err == nil || !strings.Contains(err.Error(), "row 3") {
		t.Errorf("points that take turns gave %v", err)
	}
	if _, err := read(t, "time,dy\n0,1\n1,1\n", Options{SampleTime: 2}); err == nil {
		t.Error("a sample time that contradicts the times was accepted")
	}
}
