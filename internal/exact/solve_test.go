package exact_test

import "testing"

const clampedSum = `
[system]
H0 = "diag(-1, 2, 3)"
L = "H0"
F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
[controller]
law = "program"
period = 0.02
memory = { evidence = 0 }
program = """
evidence = clamp(evidence + 6*(current - 1)*period, -8, 4)
f = evidence > 0
"""
[simulation]
duration = 20
save_every = 1
`

// The values are those of an independent solver in NumPy.
func TestClampedSum(t *testing.T) {
	s := solve(t, clampedSum)
	for time, want := range map[float64]float64{2: 0.51997, 5: 0.69508, 10: 0.84918, 20: 0.96223} {
		holds(t, "fidelity", s.at("fidelity", time), want, 1e-5, 1e-4)
	}
	holds(t, "stationary fidelity", s.Limits[s.index("fidelity")], 1-3.110e-4, 1e-7, 3e-6)
	holds(t, "rate", s.Rate, 0.13899, 1e-5, 1e-3)
}
