package expr

import (
	"errors"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model/program"
)

func same(a, b []complex128) bool {
	for i := range a {
		if len(a) != len(b) || !(cmplx.Abs(a[i]-b[i]) <= 1e-12) {
			return false
		}
	}
	return true
}

func TestComparisonsAndRealFunctions(t *testing.T) {
	for text, want := range map[string]float64{
		"1 + 1 < 3": 1, "2 >= 2 == 1": 0, "1 < 2 ≤ 2 < 3": 1, "3 > 2 > 2": 0, "1 != 2": 1,
		"not 1 < 0 and 2": 1, "1 or 0 and 0": 1, "(1 or 0) and 0": 0, "not(3)": 0, "not not 3": 1, "0 and 1/0": 0,
		"if(a > 2, 7, 1/0)": 7, "clamp(9, -1, 2)": 2, "sign(-3)": -1, "floor(-1.5)": -2, "round(2.5)": 3, "mod(-1, 3)": 2,
		"tanh(log(2))": 0.6, "atan2(1, -1)": 0.75 * math.Pi, "lookup('ramp.csv', 0.5)": 2, "sum(i = 1..4, i > 1 and i < 4)": 2,
	} {
		if got := sitesOf(2).entries(t, text); !same(got, []complex128{complex(want, 0)}) {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}

func TestLogicalWordsMayBeNames(t *testing.T) {
	for text, want := range map[string]string{
		"not": "not", "not - 1": "not - 1", "2*not + and*or": "2*not + and*or", "not and or": "(not) and or", "not not": "not (not)",
		"not and": "not (and)", "not (not) or (a < b) < c": "not (not) or (a < b) < c",
	} {
		n, err := Parse(&Source{Text: text})
		if err != nil || new(Printer).Print(n) != want {
			t.Errorf("%s is read as %s, %v", text, new(Printer).Print(n), err)
		}
	}
}

func TestOpticalFunctionsAndPauliStrings(t *testing.T) {
	for text, want := range map[string]complex128{
		"dag(coherent(1 + 0.5i))*a(1)*coherent(1 + 0.5i)":                              1 + 0.5i,
		"dag(coherent(-0.7i))*displace(1, -0.7i)*basis(0)":                             1,
		"dag(coherent(0))*basis(0) + dag(coherent(900, 3))*coherent(900, 3)":           2,
		"dag(squeeze(1, 0.3)*basis(0))*(a(1) + adag(1))^2*squeeze(1, 0.3)*basis(0)":    complex(math.Exp(-0.6), 0),
		"dag(squeeze(1, 0.3i)*basis(0))*a(1)^2*squeeze(1, 0.3i)*basis(0)/(-0.5i) + 0i": complex(math.Sinh(0.6), 0),
	} {
		if got := sitesOf(60).entries(t, text); !same(got, []complex128{want}) {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
	if s := sitesOf(2, 2, 3, 2); !same(s.entries(t, `pauli("XZIy")`), s.entries(t, "X(1)*Z(2)*Y(4)")) {
		t.Error("pauli is not the product of its letters")
	}
}

// A value that varies must be, at each time, what the same text gives with that time written in.
func TestVaryingValuesMatchTheirConstants(t *testing.T) {
	s := sitesOf(2, 2)
	for text, terms := range map[string]int{
		"cos(3*T)*X(1) + 2*cos(3*T)*Y(2) + Z(1)":                                          2,
		"exp(-2i*T)*Sm(1) + dag(exp(-2i*T)*Sm(1))":                                        2,
		"(T*X(1) + Z(2)/T - 1)^2/3":                                                       6,
		"kron(T*I, [[1, 1i*T], [-1i*T, sin(T)]])":                                         3,
		"diag(0, T, 2*T, T^2) + tridiag(exp(1i*T))":                                       4,
		"sum(i = 1..2, if(T > i, X(i), T*Z(i)))":                                          4,
		"in_eigenbasis(X(1) + Z(2)/3, T*Y(1)) - T":                                        1,
		"vector(T, 1, 0, 0)*dag(vector(1i*T, 1, 0, 0))":                                   3,
		"real(T*Sp(1)*2i + Y(1)) + conj((T + 1i)*Y(2))":                                   2,
		"(sqrt(T + 1i) + log(1i*T) + tan(T + 2i) + abs(T*1i))*I":                          2,
		"(cosh(T) + 2*sinh(T) + asin(T/3) - 3*acos(T/3) + atan(T) + erf(T) + log10(T))*I": 1,
		"(cosh(T + 1i) + 2*sinh(T*(1 - 2i)) + log10(1i - T))*I":                           2,
		"(asin(T + 1i) - 3*acos(-T - 0.5i) + atan(T - 2i) + asin(1i*T) + atan(0.2i*T))*I": 2,
		"(2^(1i*T) + (T + 1i)^3 + (T - 1i)^-1.5 + 1/(T + 2i))*I":                          2,
		"(min(T, 1, 2*T) + lookup('ramp.csv', T)*(1 < T < 2))*I":                          1,
		"dag(basis(0, 0))*(T*X(1) + 1i*T*T)*vector(1, 0, T, 0)*I":                         1,
	} {
		v, err := s.evaluate(strings.ReplaceAll(text, "T", "t"))
		if err != nil || len(v.Terms()) > terms+1 || len(v.Terms()) < terms {
			t.Errorf("%s: %d terms, %v", text, len(v.Terms()), err)
			continue
		}
		for _, at := range []float64{0.3, 1.5, 2.25} {
			got := make([]complex128, 16)
			for _, term := range v.Terms() {
				m, _ := term.Value.Matrix(func() (int, error) { return 4, nil })
				for i, z := range m.Data() {
					got[i] += z * complex(term.Coefficient.Eval(func(string) float64 { return at }), 0)
				}
			}
			if want := s.entries(t, strings.ReplaceAll(text, "T", FormatNumber(complex(at, 0)))); !same(got, want) {
				t.Errorf("%s at %v is %v, want %v", text, at, got, want)
			}
		}
	}
}

func (s system) program(text string) (*program.Program, error) {
	n, err := ParseProgram(&Source{Text: text, Line: 1})
	if err != nil {
		return nil, err
	}
	b := program.NewBuilder(0.1)
	b.Remember("m", 0)
	return EvalProgram(n, s, b)
}

// In these cases § marks the place that the error must point at, and those with = are programs.
func TestErrorsOfWhatVaries(t *testing.T) {
	for marked, want := range map[string]string{
		"expm(§t*X(1))":                    "varies with t, and the result would be no sum",
		"cos(§t*X(1))":                     "no sum",
		"X(§1 + t)":                        "no sum",
		"X(1)^§t":                          "must be constant",
		"1/§(t*X(1))":                      "cannot divide by a 4×4 operator that varies with t",
		"t*X(1) + §diag(1, t)":             "cannot add",
		"t*basis(0, 0) + §t*t":             "cannot add",
		"t/§0":                             "division by zero",
		"§1e200*t*1e200":                   "not finite",
		"floor(§1i*t)":                     "may be complex",
		"§X(1) < 2":                        "expected a number",
		"clamp(t, §2, 1)":                  "above the high end",
		"t §&& t":                          "write and",
		"pauli(§'XQ')":                     "the letters I, X, Y and Z",
		"pauli(§'X')":                      "one letter for each site",
		"lookup(§t, t)":                    "in quotes",
		"2*§normal(0, 1)":                  "under [random]",
		"§lowpass(t, 1)":                   "only in the text of controller.program",
		"f = 1\n§if t > 1":                 "no branches",
		"m §+= 1":                          "write m = m + …",
		"f = 1\n §+ 2":                     "end it with the operator",
		"f = §\nm = 1":                     "found the end of the line",
		"f = (1 + t\n§m = 2":               "still open",
		"f = t §= 1":                       "compare with ==",
		"y = §x # why\nx = 1":              "x is read before it is set",
		"m = §1i*t":                        "may be complex",
		"f = §X(1)":                        "expect(A) gives one",
		"f = mod(t, §0)":                   "division by zero",
		"f = normal(t, §-1)":               "the standard deviation must be 0 or more, not -1",
		"f = uniform(§2, 1)":               "the low end, 2, is above the high end, 1",
		"erf(§1i)":                         "real",
		"f = lowpass(t, §0)":               "must be positive",
		"f = bandpass(t, §40, 1)":          "below π/period",
		"f = boxcar(t, §t)":                "must be a constant",
		"f = delayed(t, §1e9)":             "at most 100000 numbers",
		"f = expect(§diag(1, 2))":          "the system is 4×4",
		"f = sum(§normal(zeros(5000), 1))": "random numbers a period, and the limit is 4096",
	} {
		text := strings.Replace(marked, "§", "", 1)
		_, err := sitesOf(2, 2).evaluate(text)
		if strings.Contains(text, "=") {
			_, err = sitesOf(2, 2).program(text)
		}
		at := strings.Index(marked, "§")
		if fault, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		} else if fault.Pos != at && (text[at] != '(' || fault.Pos != at+1) {
			t.Errorf("%s: the error points at %s§%s", marked, text[:fault.Pos], text[fault.Pos:])
		}
	}
}

// FuzzProgram checks that an error has a place, and that the printed form, on which the hash rests, is the same program.
func FuzzProgram(f *testing.F) {
	for _, seed := range []string{
		"m = clamp(m + 6*(current - 1)*0.02, -8, 4)   # the log-odds\nf = m > 0\n",
		"p = lowpass(current, 1, 2) < 0; q = boxcar(current, 0.35) >= t\n\nf = p and\n not q or f\nkick = normal()*latch(p, q)",
		"z = exp(1i*t)*expect(a(1))\nf = if(real(z) != 0,\n  bandpass(imag(z), 2, 1), delayed(uniform(1, 2), 0.2))\nm = derivative(integral(highpass(f, 3)))",
	} {
		f.Add(seed)
	}
	s := system{dims: []int{2, 3}, limit: 8}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := s.program(text)
		if err != nil {
			if fault, ok := errors.AsType[*Error](err); !ok || fault.Line() < 1 || len(fault.Excerpt()) > 1000 {
				t.Fatalf("the error %q has no place", err)
			}
			return
		}
		n, _ := ParseProgram(&Source{Text: text})
		printed := new(Printer).Print(n)
		again, err := s.program(printed)
		if err != nil || len(again.Formulas()) != len(p.Formulas()) {
			t.Fatalf("%s is printed as %s: %v", text, printed, err)
		}
		for i, e := range p.Formulas() {
			if other := again.Formulas()[i]; e.Digest() != other.Digest() || !e.Finite() {
				t.Fatalf("%s holds %v, but %s holds %v", text, e, printed, other)
			}
		}
	})
}

// The values are those of Python's math and cmath.
func TestInverseAndHyperbolicFunctions(t *testing.T) {
	for text, want := range map[string]complex128{
		"cosh(2)":          3.7621956910836314,
		"sinh(-2)":         -3.626860407847019,
		"asin(0.3)":        0.30469265401539747,
		"acos(0.3)":        1.266103672779499,
		"atan(7)":          1.4288992721907328,
		"erf(0.5)":         0.5204998778130465,
		"log10(2)":         0.30102999566398114,
		"cosh(1 + 2i)":     -0.64214812471552 + 1.0686074213827783i,
		"sinh(1 + 2i)":     -0.4890562590412937 + 1.4031192506220405i,
		"asin(1 + 2i)":     0.4270785863924761 + 1.5285709194809982i,
		"acos(1 + 2i)":     1.1437177404024204 - 1.5285709194809982i,
		"atan(1 + 2i)":     1.3389725222944935 + 0.40235947810852507i,
		"atan(0.6 + 0.8i)": 0.7853981633974483 + 0.5493061443340549i,
		"log10(-100)":      2.0 + 1.3643763538418412i,
		"asin(2)":          1.5707963267948966 + 1.3169578969248166i,
		"acos(-2)":         3.141592653589793 - 1.3169578969248166i,
	} {
		if got := sitesOf(2).entries(t, text); !same(got, []complex128{want}) {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}

func TestTheLimitOfVaryingTermsLeavesOutTheConstantOne(t *testing.T) {
	v, err := sitesOf(2).evaluate("Z(1) + sum(i = 1..1000, cos(i*t)*X(1))")
	if err != nil || len(v.Terms()) != 1001 {
		t.Errorf("%d terms, %v", len(v.Terms()), err)
	}
	_, err = sitesOf(2).evaluate("sum(i = 1..1001, cos(i*t)*X(1))")
	if err == nil || !strings.Contains(err.Error(), "more than 1000 terms that vary") {
		t.Errorf("1001 terms give %v", err)
	}
}
