package model

import (
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics/operator"
)

// Schedule holds the evolution under the Hamiltonians that all trajectories share, however fast they vary.
type Schedule struct {
	// Free is that under the timed part of H. Driven adds that of a loop's drive, and is nil unless its f is 0 or 1.
	Free   Evolution
	Driven []Evolution
	// Spares is about how many steps a trajectory would take without it.
	Spares float64
}

// Evolution is the unitary U(t) from the start of a run, in the user's basis.
type Evolution interface {
	// Follow returns U as a function for one goroutine, which is quickest if its times rise.
	Follow() func(t float64) *operator.Matrix
}

// Timed splits an operator into its constant with the terms that depend on the time alone, and its other terms.
func (o *Operator) Timed() (timed, rest *Operator) {
	timed, rest = Constant(o.Constant), Constant(op.Identity(o.Dim(), 0))
	for _, term := range o.Terms {
		if term.Coefficient.Only(formula.Time) {
			timed.Terms = append(timed.Terms, term)
		} else {
			rest.Terms = append(rest.Terms, term)
		}
	}
	return timed, rest
}
