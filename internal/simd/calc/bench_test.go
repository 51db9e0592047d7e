package calc

import (
	"fmt"
	"math"
	"testing"
	"time"

	f "github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
)

type dotProduct func(a, b []*f.Expr) *f.Expr

func inScalars(a, b []*f.Expr) *f.Expr {
	sum := f.Const(0)
	for i := range a {
		sum = f.Add(sum, f.Mul(a[i], b[i]))
	}
	return sum
}

// network has two inputs, the given layers and one output. Its weights are constants, or differ from lane to lane.
func network(byLane bool, layers ...int) func(dotProduct) []*f.Expr {
	return func(dot dotProduct) []*f.Expr {
		x, count := variables("x", 2), 0
		for _, size := range append(layers, 1) {
			next := make([]*f.Expr, size)
			for i := range next {
				count++
				w := variables(fmt.Sprint("w", count, "."), len(x)+1)
				for j := 0; j < len(w) && !byLane; j++ {
					w[j] = f.Const(math.Cos(float64(count + j*j)))
				}
				next[i] = f.Call(f.OpTanh, f.Add(dot(w[1:], x), w[0]))
			}
			x = next
		}
		return x
	}
}

func matrixTimesVector(n, reach int) func(dotProduct) []*f.Expr {
	return func(dot dotProduct) (product []*f.Expr) {
		x := variables("x", n)
		for _, row := range band(n, reach) {
			product = append(product, dot(constants(row...), x))
		}
		return product
	}
}

// BenchmarkArrays runs each program with products, and in turn written in scalars. It gives the time of the first
// for one lane, and how many times as long the second takes.
func BenchmarkArrays(b *testing.B) {
	set, err := simd.Chosen()
	if err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name  string
		write func(dotProduct) []*f.Expr
	}{
		{"dense256", matrixTimesVector(256, 256)}, {"band1024x21", matrixTimesVector(1024, 10)},
		{"constant101", network(false, 25)}, {"constant4965", network(false, 68, 68)},
		{"byLane101", network(true, 25)}, {"byLane1001", network(true, 250)}, {"byLane4965", network(true, 68, 68)},
	} {
		b.Run(c.name, func(b *testing.B) {
			arrays, scalars := c.write(f.Dot), c.write(inScalars)
			codes := []*Code{Compile(arrays...), Compile(scalars...)}
			for _, count := range []int{1, 16, 32, 64, 128} {
				b.Run(fmt.Sprint("lanes=", count), func(b *testing.B) {
					machines := []*Machine{
						bindRandomly(codes[0], arrays, set, count), bindRandomly(codes[1], scalars, set, count),
					}
					inTurn(b, machines, count)
				})
			}
		})
	}
}

// inTurn takes the quickest spell of each machine, which a busy neighbour disturbs least.
func inTurn(b *testing.B, machines []*Machine, count int) {
	b.Helper()
	const runs = 8
	quickest := []float64{math.Inf(1), math.Inf(1)}
	for b.Loop() {
		for i, m := range machines {
			start := time.Now()
			for range runs {
				m.Run(0)
			}
			quickest[i] = min(quickest[i], float64(time.Since(start))/runs)
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(quickest[0]/float64(count), "ns/lane")
	b.ReportMetric(quickest[1]/quickest[0], "scalars/arrays")
}
