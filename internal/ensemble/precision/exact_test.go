package precision

import "testing"

func TestAnExactMeanKeepsItsDigitsAndHasNoBound(t *testing.T) {
	for _, c := range []struct {
		mean, sem float64
		want      string
	}{
		{1.36312e-6, 2e-9, "1.3631e-06 ± 2e-09"},
		{0.9622312, 3.1e-5, "0.962231 ± 3.1e-05"},
		{0.999689, 1e-6, "0.9996890 ± 1e-06 (1 − 0.0003110)"},
		{0.999999, 1e-5, "0.999999 ± 1e-05"},
		{0.5, 0, "0.5000000000 ± 0"},
		{0, 0, "0 ± 0"},
	} {
		e := New(c.mean, c.sem, 0, 0, Unit())
		if got := e.Qualify(e.AsFidelity()); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
