package ket

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

func randomNumbers(random *rand.Rand, n int) []complex128 {
	list := make([]complex128, n)
	for i := range list {
		list[i] = complex(random.NormFloat64(), random.NormFloat64())
	}
	return list
}

// randomProduct has a real, an imaginary or a complex band matrix on each of a few sites.
func randomProduct(random *rand.Rand, dims []int, factors int) *op.Op {
	product := op.Identity(NewSpace(dims).n, 1)
	for range factors {
		site, unit := random.IntN(len(dims)), []complex128{1, 1i, 0}[random.IntN(3)]
		d := dims[site]
		entries := randomNumbers(random, d*d)
		for i, z := range entries {
			gap := i/d - i%d
			if gap*gap > 1 {
				entries[i] = 0
			} else if unit != 0 {
				entries[i] = unit * complex(real(z), 0)
			}
		}
		product = product.Mul(op.OnSite(op.Dense(operator.New(d, entries)), dims, site))
	}
	return product
}

func TestProductsAgreeWithTheAlgebraOnEverySet(t *testing.T) {
	for _, dims := range [][]int{{1}, {3}, {12, 1, 2}, {5, 3, 3, 3, 3, 3}, {3, 2, 300}, slices.Repeat([]int{2}, 15)} {
		random, s := rand.New(rand.NewPCG(1, 2)), NewSpace(dims)
		gate := randomProduct(random, dims, 2).Add(randomProduct(random, dims, 1))
		wide := op.Product(s.n, gate, randomProduct(random, dims, 1), gate.Scale(2i).Shift(3)).Add(
			op.Outer(randomNumbers(random, s.n), randomNumbers(random, s.n)))
		for range 6 {
			wide = wide.Add(randomProduct(random, dims, 2))
		}
		wide = wide.Add(randomProduct(random, dims, min(len(dims), 9)))
		start, z := randomNumbers(random, s.n), []complex128{0.3 - 2i, 0.5i}
		hermitian, whole := gate.Add(gate.Dag()), wide.Add(wide.Dag())
		slab := s.Slab(gate.Support())
		both := s.Compile(gate, wide)
		change := slab.Table(InPlace, s.Local(gate))
		reader := slab.Table(ForMean, s.Local(hermitian))
		observable := s.Observable(whole)

		changed := gate.Scale(z[0]).Shift(2).Apply(start)
		want := gate.Scale(z[0]).Add(wide.Scale(z[1])).Apply(changed)
		mean := func(a *op.Op) complex128 {
			return cmplxs.Dot(changed, a.Apply(changed)) / cmplxs.Dot(changed, changed)
		}
		cmplxs.Scale(complex(1/cmplxs.Norm(want, 2), 0), want)
		want = append(want, mean(hermitian), mean(whole))

		var first []complex128
		for _, set := range simd.Available() {
			w := NewWork(s, set, simd.Aligned)
			k, image := w.Borrow(), w.Borrow()
			w.Load(k, func(i int) complex128 { return start[i] })
			x := w.Pass(k, []Gate{{change, 2, z}}, Gate{Table: reader, Z: []complex128{1}})
			w.Apply(image, both, z, k)
			w.Blend(image, 3, image, 0, k)
			w.Normalise(image)
			got := append(w.Amplitudes(image), complex(x, 0), complex(w.Mean(observable, []complex128{1}, k), 0))
			for i := range got {
				if !(cmplx.Abs(got[i]-want[i]) <= 1e-11*math.Max(1, cmplx.Abs(want[i]))) {
					t.Fatalf("sites %v on %v: number %d of %d is %v, want %v", dims, set, i, len(got), got[i], want[i])
				}
			}
			if first == nil {
				first = got
			} else if !slices.Equal(got, first) {
				t.Errorf("sites %v: the bits on %v differ from the Go twin's", dims, set)
			}
		}
	}
}
