package loop

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/operator"
)

// parities is two qubits with a loop on each of XX and ZZ.
func parities() physics.Setup {
	return physics.Setup{Model: physics.Model{H0: times(0.3, pauliZ().Kron(pauliZ())), Dims: []int{2, 2}, Loops: []physics.Loop{
		{Name: "xx", L: pauliX().Kron(pauliX()).Shift(0.5), F0: times(3, onSite(pauliZ(), 0, 2))},
		{Name: "zz", L: pauliZ().Kron(pauliZ()), F0: times(3, onSite(pauliY(), 1, 2))},
	}}}
}

// clashing is a qutrit with two channels that commute with nothing.
func clashing() physics.Setup {
	return physics.Setup{Model: physics.Model{H0: randomHermitian(3, 3), Loops: []physics.Loop{
		{Name: "a", L: randomHermitian(3, 4).Shift(1), F0: randomHermitian(3, 5)},
		{Name: "b", L: times(0.7, randomMatrix(3, 6)), F0: randomHermitian(3, 7)},
	}}}
}

// variety holds short runs that between them take every path through the loop.
func variety() map[string]physics.Setup {
	window := reading(physics.Window, 0.05)
	tilted := func(s *physics.Setup) { s.Model.H0 = randomHermitian(s.Model.H0.Dim(), 8) }
	leaky := loops(func(l *physics.Loop) { l.L = randomMatrix(l.L.Dim(), 9) })
	period := loops(func(l *physics.Loop) { l.Controller.Period = 0.006 })
	soon := loops(func(l *physics.Loop) { l.Estimator.Epsilon = 6 })
	both := map[string]physics.Setup{
		"qutrit":         qutrit(),
		"triangle":       edited(triangle(), window),
		"dense":          edited(twisted(9), window, delayed(0.01), period),
		"heated":         edited(oneLoop(operator.Diagonal(1, 0, 2), operator.Diagonal(-1, 0, 3), randomHermitian(3, 1)), heating(), reading(physics.Exponential, 0.04)),
		"tilted":         edited(twisted(5), tilted, reading(physics.Ergodic, 0)),
		"two loops":      edited(parities(), window),
		"lyapunov":       edited(twisted(4), under(physics.Lyapunov), delayed(0.004)),
		"noise":          edited(twisted(5), under(physics.Noise)),
		"direct":         edited(twisted(4), under(physics.Direct), delayed(0.006)),
		"switch, direct": edited(twisted(4), window, loops(func(l *physics.Loop) { l.Controller.Direct = times(0.3, randomHermitian(4, 3)) })),
	}
	rouchonOnly := map[string]physics.Setup{
		"non-Hermitian": edited(twisted(5), leaky, gamma(0.1), window),
		"counting":      edited(twisted(4), leaky, counting(), gamma(0.01), window),
		"clashing":      edited(clashing(), under(physics.On)),
	}
	all := map[string]physics.Setup{}
	add := func(setups map[string]physics.Setup, method physics.Method) {
		for name, s := range setups {
			n := s.Model.H0.Dim()
			s = edited(s, grid(method, 0.002, 0.3, 0.1), soon, keeping(physics.Output{Traces: 1000, Record: true}),
				observing(physics.Observable{Name: "probe", Operator: randomHermitian(n, 10)}))
			all[fmt.Sprint(name, ", ", method)] = s
			all[fmt.Sprint(name, ", lossy, ", method)] = edited(s, eta(0.6))
			if slices.Contains([]string{"qutrit", "two loops", "clashing"}, name) {
				all[fmt.Sprint(name, ", decaying, ", method)] = edited(s, decaying(times(0.5, randomMatrix(n, 11)), times(0.3, randomMatrix(n, 12))))
			}
		}
	}
	add(both, physics.Rouchon)
	add(both, physics.Split)
	add(rouchonOnly, physics.Rouchon)
	return all
}
