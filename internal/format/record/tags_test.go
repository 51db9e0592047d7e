package record

import (
	"fmt"
	"strings"
	"testing"
)

// readTags reads a table of time tags for some counters.
func readTags(t *testing.T, content string, o Options, names ...string) (*Record, error) {
	t.Helper()
	loops := []Loop{{Counting: true}}
	if names != nil {
		loops = nil
	}
	for _, name := range names {
		loops = append(loops, Loop{Name: name, Counting: true})
	}
	table, err := opened([]byte(content))
	t.Cleanup(table.Close)
	if err != nil {
		return nil, err
	}
	o.TimeTags = true
	return table.Record(loops, o)
}

// clicksOf lists a loop's tags by shot and sample, and checks that dy counts them from whichever sample it is read.
func clicksOf(t *testing.T, r *Record, loop int) string {
	t.Helper()
	all := make([][][]float64, r.Count())
	for first := range r.Steps {
		w := Excerpt{Shots: r.Count(), FirstSample: first, Samples: r.Steps - first, Pitch: r.Steps}
		w.Values = make([]float64, w.Shots*w.Pitch)
		if err := r.Increments(loop, w); err != nil {
			t.Fatal(err)
		}
		for shot := range all {
			all[shot] = append(all[shot], r.Tags(loop, shot, first))
			for j, dy := range w.Row(shot) {
				if tags := r.Tags(loop, shot, first+j); dy != float64(len(tags)) {
					t.Errorf("shot %d, sample %d: dy = %g, with the tags %v", shot, first+j, dy, tags)
				}
			}
		}
	}
	return fmt.Sprint(all)
}

func TestEveryLayoutOfTimeTags(t *testing.T) {
	const one, three = "[[[0.25 0.5] [1] [3]]]", "[[[0.25] [] [2.5]] [[] [] []] [[] [1.5] []]]"
	for _, c := range []struct {
		content string
		Options
		want  string
		until float64
	}{
		{"0.25\n0.5\n1\n3\n", Options{}, one, 3},
		{"0.25,0.5,1,3\n", Options{}, one, 3},
		{npyOf("4,", 0.25, 0.5, 1, 3), Options{}, one, 3},
		{"channel,Time (ns)\n1,250\n1,500\n1,1000\n1,3000\n", Options{TimeScale: 1e-3}, one, 3},
		{"n,stamp\n1,0.25\n2,0.5\n3,1\n4,3\n", Options{Columns: []string{"stamp"}}, one, 3},
		{"0.25\n1.5\n", Options{}, "[[[0.25] [1.5]]]", 1.5},
		{"0.25\n1.5\n", Options{Until: 3.5}, "[[[0.25] [1.5] [] []]]", 3.5},
		{"shot,tag\n1,0.25\n1,2.5\n3,1.5\n", Options{ShotColumn: "shot", Until: 3}, three, 3},
		{"shot,tag\n2,1.5\n0,0.25\n0,2.5\n", Options{ShotColumn: "shot", Until: 3}, three, 3},
		{"shot,tag\na,0.25\na,2.5\nb,nan\nc,1.5\n", Options{ShotColumn: "shot", Until: 3}, three, 3},
	} {
		c.SampleTime = 1
		r, err := readTags(t, c.content, c.Options)
		if err != nil {
			t.Errorf("%q: %v", c.content, err)
			continue
		}
		if got := clicksOf(t, r, 0); got != c.want || r.Until() != c.until {
			t.Errorf("%q: got %s until %g, want %s", c.content, got, r.Until(), c.want)
		}
	}
}

func TestEachCounterHasAColumnOfTimeTags(t *testing.T) {
	r, err := readTags(t, "b,a\n0.5,0.25\n,1.5\n2,\n", Options{SampleTime: 1}, "a", "b")
	if err != nil {
		t.Fatal(err)
	}
	if got := clicksOf(t, r, 0) + clicksOf(t, r, 1); got != "[[[0.25] [1.5]]][[[0.5] [2]]]" {
		t.Errorf("got %s", got)
	}
	if _, err := readTags(t, "1\n2\n3\n", Options{}, "a", "b"); !strings.Contains(fmt.Sprint(err), "there are 1 for 2") {
		t.Errorf("one column for two counters: %v", err)
	}
}

func TestDoubtfulTimeTagsGetAWarning(t *testing.T) {
	for content, want := range map[string]string{
		"shot,a,b\n0,1,2\n0,3,\n2,1,\n1,,2\n":   "",
		"shot,a,b\n0,1,\n0,,2\n0,3,\n":          "",
		"shot,a,b\n0,1,2\n1,NaN,2\n1,3,4\n":     `column "a" has no time tag in row 2, but has later ones`,
		"shot,a,b\n0,1,\n0,2,\n":                `column "b" has no time tags`,
		"shot,a,b,channel\n0,1,1,5\n0,2,2,5\n":  "",
		"shot,a,b,Channel\n0,1,1,5\n0,2,2,-1\n": `column "Channel" holds both -1 and 5`,
	} {
		r, err := readTags(t, content, Options{ShotColumn: "shot", Until: 9}, "a", "b")
		if err != nil {
			t.Fatalf("%q: %v", content, err)
		}
		got := strings.Join(r.table.Warnings(), "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
}

func TestTheDigestCoversTimeTagsAndTheirEnd(t *testing.T) {
	digests := map[string]bool{}
	for content, until := range map[string]float64{"0.25\n1.5\n": 2, "0.26\n1.5\n": 2, "0.25\n1.50\n": 1.9} {
		r, err := readTags(t, content, Options{SampleTime: 1, Until: until})
		if err != nil {
			t.Fatal(err)
		}
		survey, err := r.Survey(t.Context())
		if err != nil || digests[survey.Digest] {
			t.Errorf("%q until %g has the digest of another record: %v", content, until, err)
		}
		digests[survey.Digest] = true
	}
}

func TestBadTimeTags(t *testing.T) {
	shots := Options{ShotColumn: "shot", Until: 9}
	for _, c := range []struct {
		content string
		Options
		want string
	}{
		{"time\n1\n3\n2\n", Options{}, "line 4 (row 3): the time tags are not sorted: 2 follows 3"},
		{"-1\n3\n", Options{}, "(row 1): the time tag -1 is negative"},
		{"1\n3\n", Options{Until: 2}, "(row 2): the click at the time 3 comes after --until 2"},
		{npyOf("2,", 0, 0), Options{}, "has no length"},
		{"n,time\n1,1\n2,\n3,4\n", Options{}, `(row 2): column "time" is empty`},
		{"1\ninf\n", Options{}, "(row 2): column 1 is infinite"},
		{"1\n2i\n", Options{}, "complex"},
		{"1\n1e12\n", Options{SampleTime: 1}, "1e+12 samples"},
		{"1\n2\n", Options{Scales: []string{"2"}}, "--time-scale converts"},
		{"1\n2\n", Options{Shots: ByRows}, "with --shot-column"},
		{"1\n2\n", Options{Controls: []string{"1"}}, "do not apply"},
		{"a,b\n1,2\n3,4\n", Options{}, "--column COLUMN"},
		{"shot,time\n1,1\n2,1\n", Options{ShotColumn: "shot"}, "give --until"},
		{"shot,time\n1,1\n2,1\n1,2\n2,2\n", shots, "(row 3): shot 1 came before"},
		{"shot,time\n1,1\n#REF!,2\n2,1\n", shots, `(row 2): the column of shots holds "#REF!" among numbers`},
		{"n;time\n1;2.800\n2;1.244.200\n", Options{}, `line 2: "2.800" may have decimals or thousands`},
		{"n;time\n1;2,800\n2;1,244,200\n", Options{}, `line 2: "2,800" may have decimals or thousands`},
		{"shot,time\n1,1\n1000000000,1\n", shots, "number the shots consecutively"},
	} {
		if _, err := readTags(t, c.content, c.Options); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%.60q: got %v, want %q", c.content, err, c.want)
		}
	}
	if _, err := read(t, "1\n2\n", Options{TimeTags: true}); !strings.Contains(fmt.Sprint(err), "a homodyne record") {
		t.Errorf("a homodyne loop: %v", err)
	}
	if _, err := read(t, "1\n2\n", Options{SampleTime: 1, Until: 2}); !strings.Contains(fmt.Sprint(err), "--until") {
		t.Errorf("--until with samples: %v", err)
	}
}
