package record

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestEveryLayoutOfIQGivesTheSameQuadratures(t *testing.T) {
	samples := []complex128{1 + 2i, 3 - 4i, -5 + 0.5i}
	var inPhase, outOfPhase []float64
	for _, z := range samples {
		dy := cmplx.Exp(-0.7i) * -3 * (z - (0.25 - 2i)) * 0.5
		inPhase, outOfPhase = append(inPhase, real(dy)), append(outOfPhase, imag(dy))
	}
	for _, c := range []struct {
		content, shots string
		columns        []string
	}{
		{content: "1+2i\n3-4i\n-5+0.5i\n"},
		{content: "1+2i,3-4i,-5+0.5i\n", shots: ByRows},
		{content: "volts,gate\n1+2i,0\n3-4i,0\n-5+0.5i,1\n"},
		{content: "a,b\n1i,1+2i\n1i,3-4i\n1i,-5+0.5i\n", columns: []string{"y=b"}},
		{content: "1,2\n3,-4\n-5,0.5\n"},
		{content: "Q (V),I (V)\n2,1\n-4,3\n0.5,-5\n"},
		{content: "dy.x,dy.y\n2,1\n-4,3\n0.5,-5\n"},
		{content: "CH1,CH2\n2,1\n-4,3\n0.5,-5\n", columns: []string{"x=CH1", "y=CH2"}},
		{content: npyOf("1, 2, 3", 1, 3, -5, 2, -4, 0.5), shots: ByRows},
	} {
		o := Options{
			IQ: []string{"y,x"}, Scales: []string{"x=-3"}, Offsets: []string{"(0.25-2j)"}, Phases: []string{"0.7"},
			Current: true, SampleTime: 0.5, Shots: c.shots, Columns: c.columns,
		}
		table, err := opened([]byte(c.content))
		if err != nil {
			t.Fatal(err)
		}
		r, err := readTable(t, table, o, "x", "y")
		if err != nil {
			t.Errorf("%q: %v", c.content, err)
			continue
		}
		for k, want := range [][]float64{outOfPhase, inPhase} {
			if got := r.Trajectories[0].DY[k]; !floats.EqualApprox(got, want, 1e-14) {
				t.Errorf("%q: loop %d has %v, not %v", c.content, k, got, want)
			}
			raw, err := r.Raw(t.Context(), k)
			if err != nil || !slices.Equal(raw, samples) {
				t.Fatalf("%q: the raw samples are %v, %v", c.content, raw, err)
			}
			again := make([]float64, len(raw))
			r.Calibrations()[k].Apply(again, raw)
			if !floats.EqualApprox(again, want, 1e-14) {
				t.Errorf("%q: loop %d is calibrated afresh to %v, not %v", c.content, k, again, want)
			}
		}
	}
}

func TestSpellingsOfAComplexNumber(t *testing.T) {
	for _, text := range []string{"1.5e-3-2i", "(0.0015-2j)", "0.0015 - 2.0000i", "0.0015 - 2im", "1.5e-3−2*i"} {
		if z, ok := ParseComplex(text); !ok || z != 1.5e-3-2i {
			t.Errorf("%q is %v", text, z)
		}
	}
}

func TestBadIQ(t *testing.T) {
	const samples = "1+2i\n3-4i\n5\n"
	iq := []string{"x,y"}
	for _, c := range []struct {
		content string
		Options
		want string
	}{
		{samples, Options{IQ: []string{"x"}}, "must name two loops"},
		{samples, Options{IQ: []string{"x,z"}}, `no loop "z"`},
		{samples, Options{IQ: []string{"x,x"}}, "named twice"},
		{samples, Options{IQ: iq, Scales: []string{"x=2", "y=3"}}, "x and y share one"},
		{samples, Options{IQ: iq, Scales: []string{"2i"}}, "not a finite number"},
		{samples, Options{IQ: iq, Offsets: []string{"1+nani"}}, "not a finite number"},
		{samples, Options{Offsets: []string{"1i"}, Phases: []string{"x=0", "y=1"}}, "needs --iq"},
		{"I,Q\n1,2\n3,\n5,6\n", Options{IQ: iq}, `(row 2): column "Q" is empty`},
		{"time,I\n0,1\n1,3\n", Options{IQ: iq}, "--iq needs one column of complex numbers, or the columns I and Q"},
		{"a,b\n1i,2\n3,4\n", Options{IQ: iq, Columns: []string{"x=a", "y=b"}}, "the same complex samples"},
		{npyOf("1, 3", 1, 2, math.Pi), Options{IQ: iq, Shots: ByRows}, "the spec has 2"},
	} {
		c.SampleTime = 1
		if _, err := read(t, c.content, c.Options, "x", "y"); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q, %+v: got %v, want %q", c.content, c.Options, err, c.want)
		}
	}
}
