package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/physics/operator"
)

// parities is two qubits with a loop on each of XX and ZZ.
func parities() model.Setup {
	return model.Setup{Model: model.Model{H0: model.Dense(times(0.3, pauliZ().Kron(pauliZ()))),
		Dims: []int{2, 2}, Loops: []model.Loop{
			{
				Name: "xx", L: model.Dense(pauliX().Kron(pauliX()).Shift(0.5)),
				F0: model.Dense(times(3, onSite(pauliZ(), 0, 2))),
			},
			{Name: "zz", L: model.Dense(pauliZ().Kron(pauliZ())), F0: model.Dense(times(3, onSite(pauliY(), 1, 2)))},
		}}}
}

// clashing is a qutrit with two channels that commute with nothing.
func clashing() model.Setup {
	return model.Setup{Model: model.Model{H0: model.Dense(randomHermitian(3, 3)), Loops: []model.Loop{
		{Name: "a", L: model.Dense(randomHermitian(3, 4).Shift(1)), F0: model.Dense(randomHermitian(3, 5))},
		{Name: "b", L: model.Dense(times(0.7, randomMatrix(3, 6))), F0: model.Dense(randomHermitian(3, 7))},
	}}}
}

// varyingWith adds a term with a coefficient to every operator of a model with one loop, and a dissipator with it too.
func varyingWith(coefficient *formula.Expr) edit {
	return func(s *model.Setup) {
		m, n := &s.Model, s.Model.H0.Dim()
		term := func(a *matrix) *model.Operator { return model.Dense(times(0.3, a)).Times(coefficient, 0) }
		m.H0, m.Loops[0].F0 = m.H0.Add(term(randomHermitian(n, 13))), m.Loops[0].F0.Add(term(randomHermitian(n, 14)))
		m.Loops[0].L = m.Loops[0].L.Add(term(randomMatrix(n, 15)))
		if n == 3 {
			m.Dissipators = []*model.Operator{term(randomMatrix(n, 16))}
		}
	}
}

// programmed gives every loop a program with memory, a filter, a random number and a kick.
func programmed(l *model.Loop) {
	const period = 0.004
	b := program.NewBuilder(period)
	current := formula.Var(program.Current(l.Name))
	sum := formula.Add(b.Remember("sum", 0.5), formula.Scale(period, current))
	b.Memory[0].Next = formula.Call(formula.OpClamp, sum, formula.Const(-1), formula.Const(1))
	boxcar := program.Filters()[slices.IndexFunc(program.Filters(), func(f program.Filter) bool {
		return f.Name == "boxcar"
	})]
	mean, _ := boxcar.Build(b, []*formula.Expr{current, formula.Const(5 * period)})
	b.F = formula.Mul(b.Memory[0].Next, formula.Call(formula.OpTanh, mean))
	b.Kick = formula.Scale(0.05, b.Draw(true))
	l.Controller = model.Controller{Law: "program", Period: period, Delay: 0.006, Program: &b.Program}
}

// believing gives the controllers a filter whose drive is too weak, and whose H0 is another.
func believing(s *model.Setup) {
	filter := &model.Setup{Model: model.Model{H0: model.Dense(randomHermitian(s.Model.H0.Dim(), 17))}}
	for _, l := range s.Model.Loops {
		filter.Model.Loops = append(filter.Model.Loops, model.Loop{
			Name: l.Name, L: l.L, F0: l.F0.Scale(0.8), Efficiency: 0.8, DarkRate: l.DarkRate,
			Controller: model.Controller{Gamma: l.Controller.Gamma},
		})
	}
	s.Filter = filter
}

// variety holds short runs that between them take every path through the loop.
func variety() map[string]model.Setup {
	window := reading("window", 0.05)
	tilted := func(s *model.Setup) { s.Model.H0 = model.Dense(randomHermitian(s.Model.H0.Dim(), 8)) }
	leaky := loops(func(l *model.Loop) { l.L = model.Dense(randomMatrix(l.L.Dim(), 9)) })
	period := loops(func(l *model.Loop) { l.Controller.Period = 0.006 })
	soon := loops(func(l *model.Loop) { l.Estimator.Epsilon = 6 })
	dark := loops(func(l *model.Loop) { l.DarkRate = 3 })
	continuous := loops(func(l *model.Loop) { l.Controller.Continuous = new(true) })
	scaledBy := func(g *formula.Expr) edit {
		return loops(func(l *model.Loop) { l.L = l.L.Add(l.L.Dag()).Scale(0.5).Times(g, 1) })
	}
	drifting := func(s *model.Setup) {
		s.Random = []model.Random{{Name: "x", Distribution: model.Drift, Arguments: []float64{1, 0.1}}}
	}
	disordered := func(s *model.Setup) {
		drifting(s)
		varyingWith(formula.Var(s.Random[0].Var()))(s)
	}
	both := map[string]model.Setup{
		"qutrit":   qutrit(),
		"triangle": edited(triangle(), window),
		"dense":    edited(twisted(9), window, delayed(0.01), period),
		"heated": edited(oneLoop(operator.Diagonal(1, 0, 2), operator.Diagonal(-1, 0, 3),
			randomHermitian(3, 1)), heating(), reading("exponential", 0.04)),
		"tilted":    edited(twisted(5), tilted, reading("ergodic", 0)),
		"two loops": edited(parities(), window),
		"lyapunov":  edited(twisted(4), under("lyapunov"), delayed(0.004)),
		"noise":     edited(twisted(5), under("noise")),
		"direct":    edited(twisted(4), under("direct"), delayed(0.006)),
		"switch, direct": edited(twisted(4), window, loops(func(l *model.Loop) {
			l.Controller.Direct = model.Dense(times(0.3, randomHermitian(4, 3)))
		})),
		"non-Hermitian": edited(twisted(5), leaky, gamma(0.1), window),
		"counting":      edited(twisted(4), leaky, counting(), gamma(0.01), window),
		"dark counts":   edited(twisted(4), leaky, counting(), dark, gamma(0.01), window),
		"timed": edited(twisted(4), window,
			varyingWith(formula.Call(formula.OpCos, formula.Scale(9, formula.Var(formula.Time))))),
		"disordered": edited(twisted(3), window, disordered),
		"programs":   edited(parities(), loops(programmed)),
		"clashing":   edited(clashing(), under("on")),
	}
	all := map[string]model.Setup{}
	add := func(setups map[string]model.Setup, method string) {
		for name, s := range setups {
			n := s.Model.H0.Dim()
			s = edited(s, grid(method, 0.002, 0.3, 0.1), soon, keeping(model.Output{Traces: 1000, Record: true}),
				observing(model.Observable{Name: "probe", Operator: model.Dense(randomHermitian(n, 10))}))
			all[fmt.Sprint(name, ", ", method)] = s
			all[fmt.Sprint(name, ", lossy, ", method)] = edited(s, eta(0.6))
			if slices.Contains([]string{"qutrit", "two loops", "clashing"}, name) {
				all[fmt.Sprint(name, ", decaying, ", method)] = edited(s,
					decaying(times(0.5, randomMatrix(n, 11)), times(0.3, randomMatrix(n, 12))))
			}
		}
	}
	add(both, "rouchon")
	add(both, "split")
	add(map[string]model.Setup{
		"sampled": edited(twisted(5), window, holding(model.VectorState), starting(model.Ginibre),
			decaying(randomMatrix(5, 11), randomMatrix(5, 12))),
		"sampled counter": edited(twisted(4), leaky, counting(), dark, gamma(0.01),
			window, holding(model.VectorState), starting(model.Mixed)),
		"filter":           edited(twisted(5), believing),
		"filter, counting": edited(twisted(4), leaky, counting(), dark, gamma(0.01), believing),
		"filter, sampled": edited(twisted(4), under("lyapunov"), holding(model.VectorState),
			decaying(randomMatrix(4, 11)), believing),
		"pulsed levels": edited(twisted(5), window, scaledBy(formula.Add(formula.Const(1), formula.Var(formula.Time)))),
		"drifting levels": edited(clashing(), under("on"), drifting,
			scaledBy(formula.Add(formula.Const(1), formula.Var("random.x")))),
		"continuous, ideal":  edited(qutrit(), continuous),
		"continuous, window": edited(triangle(), window, continuous),
		"carrier": edited(twisted(4), window,
			varyingWith(formula.Call(formula.OpCos, formula.Scale(9e3, formula.Var(formula.Time))))),
		"cavity":           edited(cavity(), gamma(0.1), window),
		"cavity, counting": edited(cavity(), counting(), under("on")),
		"large decay": edited(twisted(largestExactDecay+1), window,
			decaying(times(0.5, randomMatrix(largestExactDecay+1, 11)))),
	}, "split")
	return all
}

// cavity is large enough for banded products and joined half steps.
func cavity() model.Setup {
	const n = 15
	entries := make([]complex128, n*n)
	for i := 1; i < n; i++ {
		entries[(i-1)*n+i] = complex(math.Sqrt(float64(i)), 0)
	}
	a := square(entries...)
	return oneLoop(a.Add(a.Dag()).Add(a.Dag().Mul(a)), a, a.Sub(a.Dag()).Scale(1i))
}
