package engine_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/qcool-project/qcool/physics/operator"
)

const hoppingChain = `
parameters = { hop = 1, field = 0, drive = 0, rate = 0.2, decay = 0 }
controller.law = "off"
loop.z = { each = "i = 1..sites", L = "sqrt(rate)*Z(i)" }
ensemble = { initial = "basis(each(i = 1..sites, mod(i, 2)))", states = 64 }
simulation = { duration = 2, save_every = 1, state = "vector" }
observables = { n1 = "num(1)", n4 = "num(4)", n9 = "num(9)" }
[system]
qubits = 9
H0 = """sum(i = 1..sites, hop*(adag(i)*a(next(i)) + a(i)*adag(next(i)))*(i < sites)
	+ (field + drive*sin(3*t))*cos(i*i)*num(i))"""
dissipators = ["each(i = 1..sites, sqrt(decay)*a(i))"]
`

// hopping holds the parameters of that chain. It is one of free fermions, so its one-particle density matrix obeys a
// closed equation, in which measuring Z damps what is off the diagonal.
type hopping struct{ hop, field, drive, rate, decay float64 }

func (h hopping) occupations(until float64) *operator.Matrix {
	const n, steps = 9, 3000
	dt, rho := until/steps, operator.Diagonal(1, 0, 1, 0, 1, 0, 1, 0, 1)
	slope := func(rho *operator.Matrix, time float64) *operator.Matrix {
		energy, damping := make([]complex128, n*n), make([]complex128, n*n)
		for at, z := range rho.Data() {
			i, j := at/n, at%n
			damping[at] = complex(h.decay+4*h.rate, 0) * z
			switch i - j {
			case 0:
				energy[at] = complex((h.field+h.drive*math.Sin(3*time))*math.Cos(float64((i+1)*(i+1))), 0)
				damping[at] = complex(h.decay, 0) * z
			case 1, -1:
				energy[at] = complex(h.hop, 0)
			}
		}
		turned := operator.New(n, energy).Mul(rho).Scale(-1i)
		return turned.Add(turned.Dag()).Sub(operator.New(n, damping)).Scale(complex(dt, 0))
	}
	for step := range steps {
		time := float64(step) * dt
		rho = rho.Add(slope(rho.Add(slope(rho, time).Scale(0.5)), time+dt/2))
	}
	return rho
}

func TestTheDefaultStepSolvesAChain(t *testing.T) {
	for name, h := range map[string]hopping{
		"strong bonds, barely watched":  {hop: 5, rate: 1e-6},
		"strong fields, barely watched": {hop: 2, field: 8, rate: 1e-6},
		"a drive":                       {hop: 1, field: 1, drive: 2, rate: 1e-4},
		"dephasing and decay":           {hop: 1.5, field: 1, rate: 0.3, decay: 0.2},
	} {
		e := run(t, hoppingChain, fmt.Sprint("parameters.hop=", h.hop), fmt.Sprint("parameters.field=", h.field),
			fmt.Sprint("parameters.drive=", h.drive), fmt.Sprint("parameters.rate=", h.rate),
			fmt.Sprint("parameters.decay=", h.decay))
		if !e.plan.Structured {
			t.Fatal(name, " is stepped in lanes")
		}
		want := h.occupations(2)
		for _, site := range []int{1, 4, 9} {
			got := e.at(fmt.Sprint("n", site), 2)
			hasMean(t, fmt.Sprint(name, ", site ", site), got, real(want.At(site-1, site-1)), 1e-3)
		}
	}
}
