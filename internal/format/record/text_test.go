package record

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func textSample(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Both files hold one record. A qubit that starts in |+⟩ and is measured through Z/2 ends at z = tanh(Σ dy).
func TestLayoutsOfInstruments(t *testing.T) {
	for name, column := range map[string]string{"scope-increment.csv": "CH1", "lock-in-rows.csv": "x"} {
		r, err := read(t, textSample(t, name), Options{Columns: []string{column}, Current: true, Scales: []string{"100"}, SampleTime: 0.01})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if z := math.Tanh(floats.Sum(r.Trajectories[0].DY[0])); r.Steps != 200 || math.Abs(z-0.994717) > 1e-6 {
			t.Errorf("%s: %d samples, z = %v", name, r.Steps, z)
		}
	}
}

// The file is from Series.to_csv(index=False).
func TestTheHeaderOfPandasIsNoSample(t *testing.T) {
	content := textSample(t, "pandas-series.csv")
	if _, err := read(t, content, Options{SampleTime: 1}); err == nil || !strings.Contains(err.Error(), "--column 0") {
		t.Errorf("got %v", err)
	}
	if r, err := read(t, content, Options{SampleTime: 1, Columns: []string{"0"}}); err != nil || r.Steps != 800 || r.Trajectories[0].DY[0][0] != 0.024190893444535025 {
		t.Errorf("got %v", err)
	}
	if r, err := read(t, "0\n1\n0\n0\n", Options{SampleTime: 1}); err != nil || r.Steps != 4 {
		t.Errorf("clicks that start with 0 gave %v", err)
	}
}

func TestTextBesideTheRecord(t *testing.T) {
	cases := map[string]Options{
		"0,1,2\n0.0,0.5,False\n1.0,-1.5,True\n2.0,2.5,True\n":            {TimeColumn: "0", Columns: []string{"1"}, Controls: []string{"2"}},
		"0,0.5,OFF\n1,-1.5,ON\n2,2.5,ON\n":                               {Controls: []string{"3"}},
		"t,0,1,2,3\ndy,0.5,-1.5,2.5,0\ncontrol,0,1,1,0\n":                {},
		"clock,0,1,2,3\nvolts,0.5,-1.5,2.5,0\ngate,0,1,1,0\n":            {Columns: []string{"volts"}, Controls: []string{"gate"}},
		"t;dy;control;version\n0;0,5;0;1.2\n1;-1,5;1;1.2\n2;2,5;1;1.3\n": {},
	}
	for _, note := range []string{"fine", "1+2i", "I", `"1,5"`, `"1,234"`, "#3", "% of 5", "shot 5 #2", "[ok]", "//a", "NaN", "é", `"a, ""b"""`, "1 2 3", "a;b|c"} {
		cases[fmt.Sprintf("note,t,dy,control\n%[1]s,0,0.5,off\n%[1]s,1,-1.5,on\nx,2,2.5,on\n", note)] = Options{}
		cases[fmt.Sprintf("t,note,dy,control\n0,,0.5,off\n1,%[1]s,-1.5,on\n2,%[1]s,2.5,on\n", note)] = Options{}
		cases[fmt.Sprintf("t,dy,control,note\n0,0.5,0,%[1]s\n1,-1.5,1,%[1]s\n2,2.5,1,%[1]s\n", note)] = Options{}
	}
	for content, o := range cases {
		r, err := read(t, content, o)
		if err != nil {
			t.Errorf("%q: %v", content, err)
		} else if got := fmt.Sprint(r.Dt, r.Trajectories[0].DY[0][:3], r.Trajectories[0].Control[0][:3]); got != "1 [0.5 -1.5 2.5] [0 1 1]" {
			t.Errorf("%q: got %s", content, got)
		}
	}
}

func TestAWordInAUsedColumnIsRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	for range 60 {
		names := strings.Fields(pick("dy", "time dy", "time dy control", "dy control"))
		rows, separator, across := 4+random.IntN(3), pick(",", ";", "\t", " "), random.IntN(4) == 0
		headed := slices.Contains(names, "control") || random.IntN(2) == 0
		cells := [][]string{names}
		for i := range rows {
			values := map[string]string{"time": fmt.Sprint(i), "dy": pick("0.0", "0.5", "-1.25", "2e-3"), "control": pick("0", "1")}
			cells = append(cells, nil)
			for _, name := range names {
				cells[i+1] = append(cells[i+1], values[name])
			}
		}
		replay := func() (string, error) {
			table := cells
			if !headed {
				table = cells[1:]
			}
			content := joinCells(table, separator, across)
			_, err := read(t, content, Options{SampleTime: 1})
			return content, err
		}
		if content, err := replay(); err != nil {
			t.Errorf("%q: %v", content, err)
		}
		for _, row := range cells[1:] {
			for j, clean := range row {
				row[j] = pick("oops", "x", "ERR", "None", "1/2", "#VALUE!", "I")
				if content, err := replay(); err == nil {
					t.Errorf("%q was read", content)
				}
				row[j] = clean
			}
		}
	}
}

func joinCells(cells [][]string, separator string, across bool) string {
	lines := make([][]string, max(len(cells), len(cells[0])))
	for i, row := range cells {
		for j, cell := range row {
			if across {
				lines[j] = append(lines[j], cell)
			} else {
				lines[i] = append(lines[i], cell)
			}
		}
	}
	var out strings.Builder
	for _, line := range lines {
		out.WriteString(strings.Join(line, separator) + "\n")
	}
	return out.String()
}

func TestSamplesThatAreNumberedOutOfOrderEarnAWarning(t *testing.T) {
	for header, want := range map[string]string{
		"s1,s10,s2": `column "s2" follows "s10"`, "s2,s1,s0": `column "s1" follows "s2"`,
		"s1,s2,s10": "", "t0.25,t0.5,t0.75": "", "t-2,t-1,t0": "", "b2,a1,c0": "",
	} {
		r, err := read(t, header+"\n0.5,-1.5,2.5\n", Options{SampleTime: 1, Shots: ByRows})
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(r.table.warnings, ""); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q", header, got)
		}
	}
}
