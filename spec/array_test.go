package spec

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/seal"
)

// withArrays has its parameters on lines 7 to 9. What a test appends starts on line 10.
const withArrays = qutrit + `parameters.A = [[1, 2], [3, 4]]
parameters.W = [[1, 2, 3], [4, 5, 6]]
parameters.v = [1, -2, 3]
`

// parameterAt returns the shape and the entries of the parameter x, at a time if it varies.
func parameterAt(t *testing.T, p *Point, time float64) (program.Shape, []float64) {
	t.Helper()
	v, err := newResolver(p).root.value(p.entries["parameters.x"])
	if err != nil {
		t.Fatal(err)
	}
	entries, err := v.RealEntries()
	if err != nil {
		t.Fatal(err)
	}
	var numbers []float64
	for _, entry := range entries {
		numbers = append(numbers, entry.At(nil, time))
	}
	return v.Shape(), numbers
}

func TestArithmeticOfArrays(t *testing.T) {
	// Each line gives the rows and the columns, and then the entries. Each is tried with constants, and with a factor
	// that varies and is 1 at t = 1 on each of the arrays in turn.
	for text, want := range map[string][]float64{
		"W*v": {2, 1, 6, 12}, "A*W": {2, 3, 9, 12, 15, 19, 26, 33}, "transpose(W)*A": {3, 2, 13, 18, 17, 24, 21, 30},
		"W*transpose(W)": {2, 2, 14, 32, 32, 77}, "dag(v)*v": {1, 1, 14}, "[[0, 1], [1, 0]]*W*v": {2, 1, 12, 6},
		"A + 1": {2, 2, 2, 3, 4, 5}, "A - 2*I": {2, 2, -1, 2, 3, 2}, "A + eye(2)": {2, 2, 2, 2, 3, 5},
		"1 - v": {3, 1, 0, 3, -2}, "-v^2": {3, 1, -1, -4, -9}, "6/v": {3, 1, 6, -3, 2}, "v/[1, 2, 3]": {3, 1, 1, -1, 1},
		"[1, 2] + 1": {2, 1, 2, 3}, "abs([[-1, 2], [3, -4]])": {2, 2, 1, 2, 3, 4}, "times(A, A)": {2, 2, 1, 4, 9, 16},
		"dot(v, W[2])": {0, 0, 12}, "sum(W)": {0, 0, 21}, "min(v)": {0, 0, -2}, "max(W)": {0, 0, 6},
		"max(v, 0)": {3, 1, 1, 0, 3}, "clamp(v, -1, [2, 2, 1])": {3, 1, 1, -1, 1}, "0 < v < 2": {3, 1, 1, 0, 0},
		"v > 2 or not v > 0": {3, 1, 0, 1, 1}, "if(v > 0, v, 7)": {3, 1, 1, 7, 3},
		"if(A[1, 1] > 2, v, 7*v)": {3, 1, 7, -14, 21},
		"W[2, 1]":                 {0, 0, 4}, "W[1][3]": {0, 0, 3}, "W[A[1, 2], v[3]]": {0, 0, 6}, "W[A[1, 2], 2]": {0, 0, 5},
		"W[A[1, 2], A[1, 1]]": {0, 0, 4},
		"W[2, v[1]]":          {0, 0, 4}, "W[A[1, 2]]": {3, 1, 4, 5, 6}, "(W*v)[2]": {0, 0, 12},
		"vector(0, v, A[1])": {6, 1, 0, 1, -2, 3, 1, 2}, "[v, 2*v]": {2, 3, 1, -2, 3, 2, -4, 6},
		"each(i = 1..3, i*v[i])": {3, 1, 1, -4, 9}, "zeros(1, 2)": {1, 2, 0, 0}, "diag(A[2])": {2, 2, 3, 0, 0, 4},
		"imag((1i*W)*(v + 1i))": {2, 1, 6, 12}, "real(dag(1i*v)*(1i*v))": {1, 1, 14},
		"sum(i = 1..2, W[i])": {3, 1, 5, 7, 9}, "real(dag(basis(1))*diag(v)*basis(1))": {0, 0, -2},
	} {
		for _, varied := range []string{"", "A", "W", "v"} {
			overrides := []string{"parameters.x='" + text + "'"}
			if varied != "" {
				overrides = append(overrides, "parameters."+varied+"=t*fixed")
			}
			base := strings.Replace(withArrays, "parameters."+varied+" ", "parameters.fixed ", 1)
			shape, got := parameterAt(t, mustParse(t, base, overrides...).Points[0], 1)
			if got = append([]float64{float64(shape.Rows), float64(shape.Columns)}, got...); !slices.Equal(got, want) {
				t.Errorf("%s with %q varying: got %v, want %v", text, varied, got, want)
			}
		}
	}
}

func TestASquareArrayIsAnOperatorWhereThatIsClear(t *testing.T) {
	const named = qutrit + "parameters.B = [[0, 1, 0], [1, 0, 0], [0, 0, 2]]\n"
	for text, want := range map[string]string{
		"B": "[[0, 1, 0], [1, 0, 0], [0, 0, 2]]", "B + I": "[[0, 1, 0], [1, 0, 0], [0, 0, 2]] + 1",
		"B*Sz(1)*B": "diag(0, 1, -4)", "times(1, 0*B + 1)": "[[1, 1, 1], [1, 1, 1], [1, 1, 1]]",
		"Sz(1) + B + 1": "[[2, 1, 0], [1, 1, 0], [0, 0, 2]]", "expm(0*B)": "I",
	} {
		got := firstSetup(t, named, "system.F0='"+text+"'").Model.Loops[0].F0
		if !slices.Equal(got.Data(), firstSetup(t, named, "system.F0='"+want+"'").Model.Loops[0].F0.Data()) {
			t.Errorf("%s is %v, want %s", text, got.Data(), want)
		}
	}
}

func TestAListOfManyEntriesThatVary(t *testing.T) {
	p := mustParse(t, qutrit, "parameters.x='sum([each(i = 1..1001, i > t)])'").Points[0]
	if _, got := parameterAt(t, p, 1.5); got[0] != 1000 {
		t.Errorf("got %v", got)
	}
}

func TestFaultsOfArrays(t *testing.T) {
	const law = "controller.law = 'program'\ncontroller.period = 0.1\n"
	lines := func(text string) string { return law + "controller.program = '''\nf = 0\n" + text + "'''" }
	gain := func(text string) string { return "parameters.x = '" + text + "'\ncontroller.gain = 'sum(x)'" }
	for _, c := range [][2]string{
		{lines("x = W*A"), "s.toml:14: controller.program: cannot multiply a 2×3 array by a 2×2 array"},
		{lines("x = v*v"), "s.toml:14: …cannot multiply a ket of size 3 by a ket of size 3…times(A, B)"},
		{lines("x = W*v + v"), "s.toml:14: …cannot add a ket of size 2 and a ket of size 3"},
		{lines("x = [t, 1] + [t, 1, 2]"), "s.toml:14: …cannot add a ket of size 2…and a ket of size 3"},
		{lines("x = dot(v, A)"), "s.toml:14: …dot product of a ket of size 3 and a 2×2 array"},
		{lines("x = v < A"), "s.toml:14: …cannot compare a ket of size 3 and a 2×2 array"},
		{lines("x = min(v, W)"), "s.toml:14: …a ket of size 3 and a 2×3 array"},
		{lines("f = v"), "s.toml:14: …expected a number, found a ket of size 3"},
		{lines("f = W[3, 1]"), "s.toml:14: …index 3 is out of range: W is a 2×3 array"},
		{lines("f = v[0]"), "s.toml:14: …index 0 is out of range…count from 1"},
		{lines("f = v[1.5]"), "s.toml:14: …expected a whole number"},
		{lines("v[1] = 2"), "s.toml:14: …a line sets a whole array"},
		{lines("x = v[1..2]"), "s.toml:14: …an index picks one entry"},
		{lines("f = t[1]"), "s.toml:14: …t is a single number"},
		{lines("x = [v, A[1]]"), "s.toml:14: …row 1 has 3 entries, so row 2 needs as many, not 2"},
		{lines("x = delayed(zeros(200) + t, 100)"), "s.toml:14: …the program keeps 101000 numbers"},
		{lines("m = v") + "\ncontroller.memory.m = [0, 0]",
			"s.toml:14: …m is a ket of size 2 in memory, so it cannot be set to a ket of size 3"},
		{lines("m = 1i*v") + "\ncontroller.memory.m = 'v'", "s.toml:14: …entry [1]: expected a real number"},
		{lines("") + "\ncontroller.memory.m = 't*v'",
			"s.toml:15: controller.memory.m: entry [1]: this must be constant"},
		{lines("") + "\ncontroller.memory.m = 'zeros(2e5)'",
			"s.toml:15: controller.memory.m: the memory holds 200000 numbers"},
		{"controller.gain = 'v'", "s.toml:10: controller.gain: expected a number, found a ket of size 3…sweep"},
		{gain("A^2"), "s.toml:10: parameters.x: …A*A for the matrix product"},
		{gain("dot(A, A)"), "s.toml:10: parameters.x: …A*B for the matrix product, or sum(times(A, B))"},
		{gain("dot(W, v)"), "s.toml:10: parameters.x: …write A*B for the matrix product"},
		{gain("v*transpose(W)"), "s.toml:10: parameters.x: …write transpose(A)*KET"},
		{gain("W.T"), "s.toml:10: parameters.x: …write transpose(A)"},
		{gain("v[1:2]"), "s.toml:10: parameters.x: …a slice as [each("},
		{gain("mean(v)"), "s.toml:10: parameters.x: …write sum(A)/SIZE"},
		{"per_shot.x = 'final(memory.h[1].q[2])'", "s.toml:10: per_shot.x: …write memory.h.q[COPY][ENTRY]"},
		{gain("1/A"), "s.toml:10: parameters.x: cannot divide by a 2×2 array"},
		{gain("[[1, 2], [3, 4]] + 1"), "s.toml:10: parameters.x: a number was added to a square matrix"},
		{gain("(eye(2) - 1)*[1, 2]"), "s.toml:10: parameters.x: a number was added to a square matrix"},
		{gain("zeros(0)"), "s.toml:10: parameters.x: the number of rows 0 is out of range"},
		{gain("zeros(3000, 3000)"), "s.toml:10: parameters.x: …more than 4194304 entries"},
		{gain("1/zeros(2)"), "s.toml:10: parameters.x: division by zero"},
		{gain("exp(Sz(1))"), "s.toml:10: parameters.x: …expm(A)"},
		{"observables.o = 'W'", "s.toml:10: observables.o: found a 2×3 array, but an operator is square"},
		{"observables.o = 'exp(H0)'", "s.toml:10: observables.o: …expm(A) is the exponential"},
		{"observables.o = 'transpose(W)*W + 1'", "s.toml:10: observables.o: …acted on each entry"},
		{"random.h = ['normal(0, 1)', [1, 2]]\n" + gain("h"),
			"s.toml:10: random.h: expected numbers, or rows of one length"},
		{"random.h = 'normal(0, v)'\n" + gain("h"),
			"s.toml:10: random.h: the standard deviation must be 0 or more, not -2"},
		{"random.h = 'choice(v)'\n" + gain("h"), "s.toml:10: random.h: choice takes its values one by one"},
		{"random.h = 'each(i = 1..0, 1)'\n" + gain("h"), "s.toml:10: random.h: the list is empty"},
		{"random.h = 'normal(zeros(20000), 1)'\n" + gain("h"), "s.toml:10: random.h: …more than 10000 random numbers"},
	} {
		checkFault(t, firstFault(withArrays+c[0]), c[1])
	}
}

func TestArraysInCasesSweepsAndOverrides(t *testing.T) {
	const text = qutrit + `controller.gain = "sum(x)"
		sweep.parameters.x = [[1, 2], [[3, 4], [5, 6]], "zeros(7) + 1"]`
	var gains []float64
	for _, s := range []*Spec{mustParse(t, text), mustParse(t, qutrit, "controller.gain=x[2]", "parameters.x=[1,2*4]")} {
		for _, p := range s.Points {
			gains = append(gains, *mustSetup(t, p).Model.Loops[0].Controller.Gain)
		}
	}
	if !slices.Equal(gains, []float64{3, 18, 7, 8}) {
		t.Errorf("got the gains %v", gains)
	}
}

func TestRandomArrays(t *testing.T) {
	s := mustParse(t, pair+`system.L = "Z(1)"
		controller.law = "off"
		random.J = "each(i = 1..sites, each(j = 1..2, uniform(i, 10*j)))"
		random.h = ["drift(1, 2)", 3]
		observables.o = "(sum(J) + h[1])*X(1)"
		sweep.system.qubits = [1, 2]`)
	for i, want := range []string{"J[1,1] J[1,2] h[1] h[2]", "J[1,1] J[1,2] J[2,1] J[2,2] h[1] h[2]"} {
		setup, err := seal.Setup(s.Points[i])
		if err != nil {
			t.Fatal(err)
		}
		var names []string
		for _, r := range setup.Random {
			names = append(names, r.Name)
		}
		last := setup.Random[len(names)-3].Arguments
		if strings.Join(names, " ") != want || !slices.Equal(last, []float64{float64(i + 1), 20}) {
			t.Errorf("got %v", setup.Random)
		}
	}
}

func TestRandomArrayIsStandardNormalAndPinned(t *testing.T) {
	const n = 40_000
	_, x := parameterAt(t, mustParse(t, qutrit, "parameters.x='random_array(1, 200, 200)'").Points[0], 0)
	// These come from an implementation of the same steps in Python.
	if pinned := []float64{2.1483655590382185, -0.6931364695674919, -2.483405007397846}; !slices.Equal(x[:3], pinned) {
		t.Errorf("got %v, want %v", x[:3], pinned)
	}
	for power, moment := range map[float64][2]float64{1: {0, 1}, 2: {1, 2}, 4: {3, 96}} {
		got := stat.MomentAbout(power, x, 0, nil)
		if math.Abs(got-moment[0]) > 4*math.Sqrt(moment[1]/n) {
			t.Errorf("the mean of x^%v is %v", power, got)
		}
	}
}

func TestLoadingRectangles(t *testing.T) {
	for content, want := range map[string][]float64{
		"1,2\n3,4\n5,6\n":                {3, 2, 1, 2, 3, 4, 5, 6},
		"1 5 6\n2 7 8\n":                 {2, 3, 1, 5, 6, 2, 7, 8},
		",0,1\n0,0.5,2\n1,3,4\n2,5,6\n":  {3, 2, 0.5, 2, 3, 4, 5, 6},
		",a,b\n0,0.5,2\n1,3,4\n2,5,6\n":  {3, 2, 0.5, 2, 3, 4, 5, 6},
		"a,b\n0.5,2\n3,4\n5,6\n":         {3, 2, 0.5, 2, 3, 4, 5, 6},
		"a,b,c\n0,1,2\n0.5,2,3\n4,5,6\n": {3, 3, 0, 1, 2, 0.5, 2, 3, 4, 5, 6},
		"0,1\n-4,-0.5\n":                 {2, 2, 0, 1, -4, -0.5},
		"0.5;2\r\n3;4\r\n5;6\r\n":        {3, 2, 0.5, 2, 3, 4, 5, 6},
	} {
		folder := writeFiles(t, map[string]string{
			"x.csv": content, "s.toml": qutrit + "parameters.x = \"load('x.csv')\"",
		})
		s, err := Load(filepath.Join(folder, "s.toml"))
		if err != nil {
			t.Fatal(err)
		}
		shape, got := parameterAt(t, s.Points[0], 0)
		if got = append([]float64{float64(shape.Rows), float64(shape.Columns)}, got...); !slices.Equal(got, want) {
			t.Errorf("%q: got %v, want %v", content, got, want)
		}
	}
}

func TestNumbersThatMayBeLabelsAreRefused(t *testing.T) {
	for _, content := range []string{
		"0,1\n0.5,2\n3,4\n5,6\n", "1,2\n0.5,2\n3,4\n", "1,0.5,2\n2,3,4\n",
		// pandas writes these with index=False or header=False.
		"0,1,2\n1.5,2.5,3.5\n4.5,5.5,6.5\n", "0,1.5,2.5,3.5\n1,4.5,5.5,6.5\n", "0,1.5,2.5\n1,4.5,5.5\n2,7.5,8.5\n",
	} {
		folder := writeFiles(t, map[string]string{
			"x.csv": content, "s.toml": qutrit + "parameters.x = \"load('x.csv')\"\ncontroller.gain = 'sum(x)'",
		})
		s, err := Load(filepath.Join(folder, "s.toml"))
		if err == nil {
			_, err = s.Points[0].Setup()
		}
		checkFault(t, err, "…parameters.x: x.csv: …may be labels")
	}
}

func TestAProgramKeepsTheNamesOfItsArrays(t *testing.T) {
	setup, err := seal.Setup(mustParse(t, withArrays+`controller.law = "program"
		controller.period = 0.1
		controller.memory.M = "0*A"
		controller.program = "x = W*(v*current); M = M + A*x[1]"`).Points[0])
	if err != nil {
		t.Fatal(err)
	}
	p := setup.Model.Loops[0].Controller.Program
	square, ket := program.Shape{Rows: 2, Columns: 2}, program.Shape{Rows: 2, Columns: 1}
	if c := p.Memory[2]; c.Name != "M[2,1]" || c.Entry != (program.Entry{Array: "M", Shape: square, Place: 2}) {
		t.Errorf("got the cell %+v", c)
	}
	if l := p.Lines[1]; l.Name != "x[2]" || l.Entry != (program.Entry{Array: "x", Shape: ket, Place: 1}) {
		t.Errorf("got the line %+v", l)
	}
	if len(p.Tables) != 3 || p.Tables[0].Name != "W" || !slices.Equal(p.Tables[1].Values, []float64{1, -2, 3}) {
		t.Errorf("got the tables %+v", p.Tables)
	}
}
