package adequacy

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"regexp"
	"testing"
)

// readout is a dispersive readout with both quadratures. The cavity is so fast that its field follows the qubit, and
// rings up only because its drive does.
type readout struct{ angle, lifetime float64 }

const readoutSample = 0.1

func (r readout) spec() string {
	return fmt.Sprintf(`[operators]
c = "2*(1 - exp(-4*t))*(exp(%[1]g*1i)*ketbra(1,0,0) + exp(-%[1]g*1i)*ketbra(1,1,1))"
[system]
qubits = 1
H0 = 0
efficiency = 0.25
dissipators = ["sqrt(1/%g)*a(1)"]
[controller]
law = "off"
[loop.i]
L = "c"
[loop.q]
L = "-1i*c"
[ensemble]
initial = "mixed"
[output]
target = "basis(0)"
`, r.angle, r.lifetime)
}

// draw integrates the field in closed form. The second half of the shots start excited.
func (r readout) draw(seed uint64, count int) shots {
	const samples = 20
	random, s := rand.New(rand.NewPCG(seed, 26)), shots{dy: make([][][]float64, 2)}
	area := func(from, to float64) complex128 {
		return complex(2*(to-from)+(math.Exp(-4*to)-math.Exp(-4*from))/2, 0)
	}
	for shot := range count {
		decay := float64(2*shot/count) * r.lifetime * random.ExpFloat64()
		i, q := make([]float64, samples), make([]float64, samples)
		for n := range samples {
			from, to := float64(n)*readoutSample, float64(n+1)*readoutSample
			jump := min(max(decay, from), to)
			z := cmplx.Rect(1, -r.angle)*area(from, jump) + cmplx.Rect(1, r.angle)*area(jump, to)
			i[n] = real(z) + math.Sqrt(readoutSample)*random.NormFloat64()
			q[n] = imag(z) + math.Sqrt(readoutSample)*random.NormFloat64()
		}
		s.dy[0], s.dy[1] = append(s.dy[0], i), append(s.dy[1], q)
	}
	return s
}

func TestIQShotsPassTheirModelAndFailOneWithoutDecay(t *testing.T) {
	right, stable := readout{angle: 1, lifetime: 3}, readout{angle: 1, lifetime: 1e9}
	s := right.draw(1, 1000)
	r := recordOf(t, right.spec(), readoutSample, s)
	warnings := judge(t, r).Warnings()
	if len(warnings) > 0 {
		t.Errorf("the right model earns %q", warnings)
	}
	for k, l := range compare(t, r, 0.1).Loops {
		if misfit(l.Mean) > 1.6 {
			t.Errorf("the means of loop %d differ by %.2f errors", k, misfit(l.Mean))
		}
	}
	warnings = judge(t, recordOf(t, stable.spec(), readoutSample, s)).Warnings()
	if len(warnings) != 1 || !regexp.MustCompile("loop q .* missed decay").MatchString(warnings[0]) {
		t.Errorf("the model without decay earns %q", warnings)
	}
}
