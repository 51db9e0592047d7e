package engine

import (
	"fmt"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// timeSteps reports the cost of one step of one trajectory, on one core, with the programs sharing their noise.
func timeSteps(b *testing.B, programs ...*ClosedLoop) {
	b.Helper()
	var e Worker
	var steps int64
	count := programs[0].chunk
	for first := 0; b.Loop(); first += count {
		if _, err := e.Run(b.Context(), programs, first, count, func(more int64) { steps += more }); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(steps), "ns/step")
	b.ReportMetric(0, "ns/op")
}

func paperModels() []paperCase {
	return []paperCase{{model: "qutrit", setup: qutrit()}, {model: "triangle", setup: triangle()}}
}

func BenchmarkStep(b *testing.B) {
	for _, c := range paperModels() {
		for method, dt := range []float64{1e-4, 0} {
			for _, efficiency := range []float64{1, 0.5} {
				setup := edited(c.setup, eta(efficiency), grid(bothMethods()[method], dt, 2, 0.1))
				name := fmt.Sprintf("%s/%s/eta=%g/", c.model, bothMethods()[method], efficiency)
				b.Run(name+"ideal", func(b *testing.B) { timeSteps(b, compile(b, setup)) })
				b.Run(name+"window", func(b *testing.B) { timeSteps(b, compile(b, setup, reading("window", 0.5))) })
			}
		}
	}
}

func BenchmarkPaper(b *testing.B) {
	for i, duration := range []float64{20, 10} {
		for method, dt := range []float64{1e-4, 0} {
			for _, efficiency := range []float64{1, 0.5} {
				b.Run(fmt.Sprintf("%s/%s/eta=%g", paperModels()[i].model, bothMethods()[method], efficiency),
					func(b *testing.B) {
						var programs []*ClosedLoop
						for _, c := range paperCases()[7*i:][:7] {
							programs = append(programs,
								compile(b, c.setup, eta(efficiency), grid(bothMethods()[method], dt, duration, 0.1)))
						}
						timeSteps(b, programs...)
					})
			}
		}
	}
}

func BenchmarkLaws(b *testing.B) {
	for _, c := range paperModels() {
		for method, dt := range []float64{1e-4, 0.002} {
			for _, efficiency := range []float64{1, 0.5} {
				setup := edited(c.setup, eta(efficiency), grid(bothMethods()[method], dt, 5, 0.1))
				name := fmt.Sprintf("%s/%s/eta=%g/", c.model, bothMethods()[method], efficiency)
				for _, law := range []string{"switching", "lyapunov", "noise", "direct"} {
					b.Run(name+law, func(b *testing.B) { timeSteps(b, compile(b, setup, under(law))) })
				}
				b.Run(name+"switching+direct", func(b *testing.B) {
					timeSteps(b, compile(b, setup, loops(func(l *model.Loop) {
						l.Controller.Direct = model.Dense(times(0.1, l.F0.Matrix()))
					})))
				})
			}
		}
	}
}

// BenchmarkLoops sets four loops of a cluster state against the first of them alone.
func BenchmarkLoops(b *testing.B) {
	for _, method := range bothMethods() {
		for _, initial := range []model.Initial{model.Haar, model.Mixed} {
			for _, law := range []string{"switching", "on"} {
				for _, count := range []int{1, 2, 4} {
					b.Run(fmt.Sprint(method, "/", initial, "/", law, "/loops=", count), func(b *testing.B) {
						setup := cluster(4)
						setup.Model.Loops = setup.Model.Loops[:count]
						if law == "on" {
							setup = edited(setup, loops(func(l *model.Loop) {
								l.Controller, l.Estimator = model.Controller{Law: law}, model.Estimator{}
							}))
						}
						timeSteps(b, compile(b, setup, starting(initial), grid(method, 0.002, 12, 1)))
					})
				}
			}
		}
	}
}

// dense has the levels −1, 2, …, 3 and a dense complex F0.
func denseModel(n int) model.Setup {
	levels := []float64{-1}
	for i := range n - 1 {
		levels = append(levels, 2+float64(i)/float64(n-2))
	}
	h := operator.Diagonal(levels...)
	return edited(oneLoop(h, h, times(2, randomHermitian(n, 1))), gamma(0.6))
}

func BenchmarkDense(b *testing.B) {
	for _, c := range []struct {
		n          int
		efficiency float64
	}{{16, 1}, {64, 1}, {16, 0.5}, {256, 1}, {1024, 1}} {
		b.Run(fmt.Sprintf("N=%d/eta=%g", c.n, c.efficiency), func(b *testing.B) {
			p := compile(b, denseModel(c.n), under("on"), eta(c.efficiency), grid("rouchon", 1e-4, 0.0256, 0.0256))
			timeSteps(b, p)
		})
	}
}
