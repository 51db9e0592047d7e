package expr

import (
	"errors"
	"strings"
	"testing"
)

func TestWaveformsTakeArraysOfAnyLayout(t *testing.T) {
	for text, want := range map[string][]complex128{
		"lookup([[0, 1], [2, 5], [3, 0]], 0.5)":                            {2},
		"lookup([[0, 2, 3], [1, 5, 0]], 2.5)":                              {2.5},
		"lookup([[0, 1], [2, 5]], 1.9, 'hold')":                            {1},
		"lookup([[0, 1i], [2, 4], [3, 0]], 1)":                             {2 + 0.5i},
		"lookup([[0, 0, 1], [1, 1, 3], [2, 2, 0]], 0.5)":                   {0.5 + 2i},
		"lookup([[0, 1, 2, 4], [0, 1, 8, 64], [0, 1, 4, 16]], 3, 'cubic')": {27 + 9i},
		"lookup('ramp.csv', 1.5, \"hold\")":                                {1},
		"sampled([1, 2, 3, 4], 0.1, 0.3, 'hold')":                          {4},
		"sampled([0, 1, 4], 2, 3, 'cubic')":                                {2.25},
		"sampled([1, 1i], 2, 1, 'linear')":                                 {0.5 + 0.5i},
		"sampled([[1, 2], [3, 4], [0, 0]], 1, 0.5)":                        {2 + 3i},
		"sampled([[1, 2, 3]], 1, 0.5)":                                     {1.5},
		"sampled([7], 1, 5, 'cubic')":                                      {7},
		"sampled([each(k = 0..9, k^3)], 1, 4.5, 'cubic')":                  {91.125},
		"sum(sampled([10, 20, 40], 1, [-1, 0.5, 1.5, 9]))":                 {10 + 15 + 30 + 40},
	} {
		if got := sitesOf(2).entries(t, text); !same(got, want) {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}

func TestAWaveformsValuesMayVary(t *testing.T) {
	for _, text := range []string{
		"sampled([V, 2, 1i*V, -V^2], 0.5, T, HOW)",
		"lookup([[0, V, 1], [0.2, 2, V], [1, 0, 3], [1.5, -V, 0]], T, HOW)",
		"lookup([[0, T*V], [0.2, T], [1, 3]], T, HOW)",
	} {
		for _, how := range []string{"'linear'", "'hold'", "'cubic'"} {
			with := func(v, t string) string { return strings.NewReplacer("HOW", how, "V", v, "T", t).Replace(text) }
			v, err := sitesOf(2).evaluate(with("current", "t"))
			if err != nil {
				t.Fatal(err)
			}
			z, values := v.pair(), map[string]float64{"current": 3}
			got := []complex128{complex(z.re.At(values, 0.7), z.im.At(values, 0.7))}
			if want := sitesOf(2).entries(t, with("3", "0.7")); !same(got, want) {
				t.Errorf("%s is %v, want %v", with("3", "0.7"), got, want)
			}
		}
	}
}

// § marks the place that the error must point at.
func TestErrorsOfWaveforms(t *testing.T) {
	for marked, want := range map[string]string{
		"lookup(§[1, 2, 3, 4], t)":                    "found an array of shape 4×1",
		"lookup(§[[0, 1], [0, 2], [1, 3]], t)":        "must rise, but row 2 has 0 after 0",
		"lookup(§[[1i, 1], [2, 2], [3, 3]], t)":       "must be real",
		"lookup(§[[t, 1], [2, 2], [3, 3]], t)":        "row 1 of the first column: this must be constant",
		"lookup(§X(1), t)":                            "expected an array",
		"lookup('ramp.csv', t, §'cubik')":             `did you mean "cubic"`,
		"lookup('ramp.csv', t, §hold)":                "in quotes",
		"lookup('ramp.csv', §1i*t)":                   "complex",
		"sampled([1, 2], t, §'hold')":                 "sampled(VALUES, SPACING, X",
		"sampled([1, 2], §0, t)":                      "above 0",
		"sampled([1, 2], §t, t)":                      "must be constant",
		"sampled(§[[1, 1i], [2, 2], [3, t]], 1, t)":   "I and Q, so they must be real",
		"sampled(§[[1, 1i], [2, 2], [3, 3]], 1, t)":   "I and Q, so they must be real",
		"sampled(§[0, 1e308, -1e308], 1, t, 'cubic')": "not finite",
		"sampled([1, 2] §1, t)":                       "expected",
	} {
		_, err := sitesOf(2).evaluate(strings.Replace(marked, "§", "", 1))
		var placed *Error
		pointed := errors.As(err, &placed) && placed.Pos == strings.Index(marked, "§")
		if !pointed || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", marked, err, want)
		}
	}
}
