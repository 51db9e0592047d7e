package matrixfile

import (
	"slices"
	"strings"
	"testing"
)

func TestSummariesAreRefused(t *testing.T) {
	for content, want := range map[string]string{
		",g,e,Total\ng,1,2,3\ne,2,5,7\nTotal,3,7,10\n":                     `line 4: the row "Total"`,
		",g,e,All\ng,1,2,3\ne,2,5,7\nAll,3,7,10\n":                         `line 4: the row "All"`,
		",g,e,All\ng,1,2,1.5\ne,2,5,3.5\nAll,1.5,3.5,2.5\n":                `line 4: the row "All"`,
		",g,e,Sum\ng,.33,.33,.67\ne,.33,1,1.33\nSum,.67,1.33,2\n":          `line 4: the row "Sum"`,
		",g,e,mean,std\ng,1,3,2,1\ne,3,9,6,3\nmean,2,6,4,2\nstd,1,3,2,1\n": `line 4: the row "mean"`,
		"g,0.6\ne,0.8\nSum,1.4\n":                                          `line 3: the row "Sum"`,
		"g,e,mean\n0.6,0.8,0.7\n":                                          `the column "mean"`,
	} {
		if m, err := Read("m.csv", []byte(content), limit); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v", content, m, err)
		}
	}
	x, err := ReadColumns("pulse.csv", []byte("note,t,f\n,0,1\n,1,2\n,2,1\nTotal,3,4\n"), Points)
	if err == nil || !strings.Contains(err.Error(), `line 5: the row "Total"`) {
		t.Errorf("a lookup table: got %v, %v", x, err)
	}
}

func TestASumModeIsNoSummary(t *testing.T) {
	m, err := Read("m.csv", []byte(",diff,sum\ndiff,1,2\nsum,2,5\n"), limit)
	if err != nil || !slices.Equal(m.Entries, []complex128{1, 2, 2, 5}) {
		t.Errorf("got %v, %v", m, err)
	}
}

func TestAStateMayBeNamedLikeASummary(t *testing.T) {
	m, err := Read("m.csv", []byte(",none,one,all\nnone,1,0,0\none,0,2,1\nall,0,1,4\n"), limit)
	if err != nil || !slices.Equal(m.Entries, []complex128{1, 0, 0, 0, 2, 1, 0, 1, 4}) {
		t.Errorf("got %v, %v", m, err)
	}
}
