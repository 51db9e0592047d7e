package evolution

import (
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/physics/operator"
)

// Under a circular drive, U = exp(−iωtZ/2)·exp(−i(Z·detuning + X·rabi)t/2).
func TestStepsThatAreFarTooLongAreRefined(t *testing.T) {
	const omega, detuning, rabi, duration = 7.0, 0.6, 2.0, 20.0
	x, y := operator.New(2, []complex128{0, 1, 1, 0}), operator.New(2, []complex128{0, -1i, 1i, 0})
	z, phase := operator.Diagonal(1, -1), formula.Scale(omega, formula.Var(formula.Time))
	h := model.Dense(z.Scale((omega + detuning) / 2)).
		Add(model.Dense(x.Scale(rabi/2)).Times(formula.Call(formula.OpCos, phase), 1)).
		Add(model.Dense(y.Scale(rabi/2)).Times(formula.Call(formula.OpSin, phase), 0))
	for _, end := range []float64{duration, 2 * math.Pi / omega} {
		u := New(h, []float64{0, 0.3, end}, duration, 1).Follow()
		for _, time := range []float64{0, 0.1, 13.7, 5, duration} {
			half := complex(0, -time/2)
			want := z.Scale(half * omega).Expm().Mul(z.Scale(detuning).Add(x.Scale(rabi)).Scale(half).Expm())
			miss := u(time).Sub(want).Norm()
			if !(miss < tolerance/10) {
				t.Errorf("with a grid up to %g, U(%g) is off by %g", end, time, miss)
			}
		}
	}
}
