package record

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestALabelledSummaryIsRefused(t *testing.T) {
	const shots = "name,s0,s1\nshot a,0.5,-1.5\nshot b,0.25,2.5\n"
	for _, c := range []struct{ content, shots, want string }{
		{shots + "Total,0.75,1.0\n", ByRows, `line 4 (row 3): the row "Total"`},
		{shots + "\nGrand Total:,0.75,1.0\n", ByRows, `line 5 (row 3): the row "Grand Total:"`},
		{shots + "mean (V),0.375,0.5\nstd,0.2,2.8\n", ByRows, `the row "mean (V)"`},
		{shots + "SUM,0.75,1.0\n", ByColumns, `the row "SUM"`},
		{"a,0.5,-1.5\nb,0.25,2.5\nAverage,0.375,0.5\n", ByRows, `the row "Average"`},
		{"a,b,Total\n0.5,0.25,0.75\n-1.5,2.5,1.0\n", ByColumns, `the column "Total"`},
		{"t,a,b,mean\n0,0.5,0.25,0.375\n1,-1.5,2.5,0.5\n", ByColumns, `the column "mean"`},
		{"s0,s1,row_sum\n0.5,0.25,0.75\n-1.5,2.5,1.0\n", ByRows, `the column "row_sum"`},
		{",dy\n0,0.5\n1,0.25\n2,-1.5\nTotal,-0.75\n", "", `line 5 (row 4): the row "Total"`},
		{"note,dy\n,0.5\n,0.25\nSumme,0.75\n", "", `the row "Summe"`},
	} {
		_, err := read(t, c.content, Options{SampleTime: 1, Shots: c.shots})
		if err == nil || !strings.Contains(err.Error(), c.want+" seems to sum up the others") {
			t.Errorf("%q: got %v", c.content, err)
		}
	}
}

func TestWordsThatMarkNoSummary(t *testing.T) {
	for _, content := range []string{
		"mode,dy\nAverage,0.5\nAverage,-1.5\nNormal,2.5\nNormal,1.0\n",
		"t,note,dy\n0,,0.5\n1,,-1.5\n2,,2.5\n3,mean,1.0\n",
		"dy,other,Total\n0.5,1,1.5\n-1.5,1,-0.5\n2.5,1,3.5\n1.0,1,2\n",
		"note,dy\n,0.5\n,-1.5\nsummer,2.5\ntotally fine,1.0\n",
	} {
		r, err := read(t, content, Options{SampleTime: 1})
		if err != nil || fmt.Sprint(r.Trajectories[0].DY[0]) != "[0.5 -1.5 2.5 1]" {
			t.Errorf("%q: %v", content, err)
		}
	}
}

func TestASummaryWithNoLabelEarnsAWarning(t *testing.T) {
	const shots, samples = 6, 12
	random := rand.New(rand.NewPCG(5, 6))
	warnings := func(layout string, offset, weight float64) string {
		var content strings.Builder
		for range samples {
			sum := 0.0
			for range shots {
				v := offset + random.NormFloat64()
				sum += v
				fmt.Fprintf(&content, "%.4f ", v)
			}
			if weight != 0 {
				fmt.Fprintf(&content, "%.4f", weight*sum)
			}
			content.WriteString("\n")
		}
		r, err := read(t, content.String(), Options{SampleTime: 1, Shots: layout})
		if err != nil {
			t.Fatal(err)
		}
		return strings.Join(r.table.warnings, "\n")
	}
	wants := map[string]string{ByColumns: "the last shot is", ByRows: "the last sample of each shot is"}
	for layout, want := range wants {
		for _, offset := range []float64{0, 1e4} {
			for _, weight := range []float64{1, 1.0 / shots} {
				if got := warnings(layout, offset, weight); !strings.Contains(got, want) {
					t.Errorf("%s, offset %v, weight %v: got %q", layout, offset, weight, got)
				}
			}
			if got := warnings(layout, offset, 0); got != "" {
				t.Errorf("%s, offset %v: noise gave %q", layout, offset, got)
			}
		}
	}
}

func TestASummaryAmongNamedShotsIsRefused(t *testing.T) {
	for content, want := range map[string]string{
		"shot,dy\na,0.5\na,1.5\nb,0.25\nb,2.5\nTotal,0.75\nTotal,4.0\n":           `(row 5): the shot "Total"`,
		"t,shot,dy\n0,a,0.5\n0,mean,1.0\n0,b,1.5\n1,a,2.5\n1,mean,1.5\n1,b,0.5\n": `(row 2): the shot "mean"`,
	} {
		_, err := read(t, content, Options{SampleTime: 1, ShotColumn: "shot"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", content, err)
		}
	}
}

func TestAMeanThatIsNotLastEarnsAWarning(t *testing.T) {
	const (
		shots  = "0.7 -1.5 2.9 0.25 1.5\n1.5 0.25 -0.5 2.25 -0.75\n"
		mean   = "1.1 -0.625 1.2 1.25 0.375\n"
		spread = "0.4 0.875 1.7 1.0 1.125\n"
	)
	for content, want := range map[string]string{
		mean + shots:          "the first shot is",
		shots + mean + spread: "the last but one shot is",
		shots + spread:        "",
	} {
		r, err := read(t, content, Options{SampleTime: 1, Shots: ByRows})
		if err != nil {
			t.Fatal(err)
		}
		got := strings.Join(r.table.warnings, "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q", content, got)
		}
	}
}
