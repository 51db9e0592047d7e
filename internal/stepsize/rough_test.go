package stepsize

import (
	"math"
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics/operator"
)

func onQubit(qubits, site int, entries ...complex128) *op.Op {
	return op.OnSite(op.Dense(operator.New(2, entries)), slices.Repeat([]int{2}, qubits), site)
}

// For h = f(ΣX), [h, Z₁] has the frequencies f(m + 1) − f(m − 1), where m is the sum of the other qubits' X.
func TestAStandInErrsTowardAShorterStep(t *testing.T) {
	const qubits = 18
	total := op.Identity(1<<qubits, 0)
	for site := range qubits {
		total = total.Add(onQubit(qubits, site, 0, 1, 1, 0))
	}
	cube := total.Mul(total).Mul(total)
	h := cube.Mul(cube)
	once := commutator(h, onQubit(qubits, 0, 1, 0, 0, -1))
	square, ways := 0.0, 1.0
	for down := 0.0; down < qubits; down++ {
		m := qubits - 1 - 2*down
		square += ways * squared(math.Pow(m+1, 6)-math.Pow(m-1, 6)) / (1 << (qubits - 1))
		ways *= (qubits - 1 - down) / (down + 1)
	}
	if ratio := once.RMS() / math.Sqrt(square); once.Count() != 1 || ratio < 1 || ratio > 30 {
		t.Errorf("the stand-in has %d terms, and %.3g times the true size", once.Count(), ratio)
	}
}
