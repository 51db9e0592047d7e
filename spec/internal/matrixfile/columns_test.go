package matrixfile

import (
	"reflect"
	"strings"
	"testing"
)

func TestIAndQAreReadAsPeopleSaveThem(t *testing.T) {
	re, im := []float64{1, 5, 0.5, 0}, []float64{0, -2, 3, 1}
	for layout, texts := range map[Layout][]string{
		Points: {
			"0 1 0\n2 5 -2\n3 0.5 3\n4 0 1\n",
			"Time (ns),I (V),Q (V)\r\n0,1,0\r\n2,5,-2\r\n3,0.5,3\r\n4,0,1\r\n",
			"t;imag;real\n0;0;1\n2;-2;5\n3;3;0,5\n4;1;0\n",
			",t,ch1,ch2\n0,0,1,0\n1,2,5,-2\n2,3,0.5,3\n3,4,0,1\n",
			"0,1,2\n0.0,1.0,0.0\n2.0,5.0,-2.0\n3.0,0.5,3.0\n4.0,0.0,1.0\n",
			"0 2 3 4\n1 5 0.5 0\n0 -2 3 1\n",
			"(0+0j) (1+0j)\n(2+0j) (5-2j)\n(3+0j) (0.5+3j)\n(4+0j) (0+1j)\n",
		},
		Samples: {
			"1 0\n5 -2\n0.5 3\n0 1\n", "Q,I\n0,1\n-2,5\n3,0.5\n1,0\n", ",I,Q\n0,1,0\n1,5,-2\n2,0.5,3\n3,0,1\n",
			"1 5 0.5 0\n0 -2 3 1\n", "1\n5-2j\n0.5+3j\n1j\n",
		},
	} {
		want := Columns{Re: re, Im: im}
		if layout == Points {
			want.X = []float64{0, 2, 3, 4}
		}
		for _, text := range texts {
			got, err := ReadColumns("pulse.csv", []byte(text), layout)
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%q: got %v, %v", text, got, err)
			}
		}
	}
}

func TestColumnsThatMayNotBeIAndQAreRefused(t *testing.T) {
	for _, c := range []struct {
		layout     Layout
		text, want string
	}{
		{Points, "t,amplitude,phase\n0,1,0\n1,2,3\n", `"amplitude" and "phase" are not`},
		{Points, "index,t,f\n0,0,1\n1,0.5,3\n", `"t" and "f" are not`},
		{Points, "0 0 1\n1 0.5 3\n2 1 2\n3 1.5 0\n", "may number the rows"},
		{Points, "t,I,Q\n0,1,\n1,2,3\n", "line 2: a number is missing"},
		{Points, "t,I,Q\n0,1,1j\n1,2,3\n", "must be real"},
		{Points, "t,a,b,c\n0,1,1,1\n1,2,3,4\n", "found 4"},
		{Samples, "0 1\n0.5 3\n1 2\n", "is for lookup"},
	} {
		_, err := ReadColumns("pulse.csv", []byte(c.text), c.layout)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestADamagedFirstSampleIsNoHeader(t *testing.T) {
	const rest = "\n1\n2\n0.5\n"
	for _, cell := range []string{"0.1x", "NaN", "#N/A", "O.1", "x0.1", "<0.1", `"0.1`, "-", "--", "?", "None"} {
		_, err := ReadColumns("pulse.csv", []byte(cell+rest), Samples)
		if err == nil || !strings.Contains(err.Error(), "line 1") {
			t.Errorf("%q: got %v", cell, err)
		}
	}
	for _, header := range []string{"I", "ch1", "V2", "Ω", "amplitude (0.1 V)", "# 0.1", "drive\n[-]"} {
		got, err := ReadColumns("pulse.csv", []byte(header+rest), Samples)
		if err != nil || len(got.Re) != 3 {
			t.Errorf("%q: got %v, %v", header, got, err)
		}
	}
}
