package stepsize

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics/operator"
)

func TestALocalOperatorActsAsItsEntriesDo(t *testing.T) {
	dims := []int{2, 3, 2, 2, 5, 2, 3, 2}
	numbers := func(n int) []complex128 {
		list := make([]complex128, n)
		for i := range list {
			list[i] = complex(math.Sincos(float64(i*i + 1)))
		}
		return list
	}
	on := func(site int) *op.Op {
		return op.OnSite(op.Dense(operator.New(dims[site], numbers(dims[site]*dims[site]))), dims, site)
	}
	ket := numbers(on(0).Dim())
	for i, a := range []*op.Op{on(0), on(7).Shift(2), on(1).Mul(on(4)).Add(on(5)), op.Identity(len(ket), 3)} {
		if !cmplxs.EqualApprox(applier(a)(ket), a.Apply(ket), 1e-12) {
			t.Errorf("operator %d gives another image", i)
		}
	}
}
