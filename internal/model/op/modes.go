package op

import "github.com/qcool-project/qcool/internal/model/boson"

// Unbounded stands for the size of an operator on modes that have no cutoff. Such an operator is a polynomial in the
// ladder operators, and has algebra but no entries. Its mean is that in the vacuum, and its inner products and sizes
// are those of its coefficients.
const Unbounded = 1 << 30

// OnModes returns a polynomial as an operator.
func OnModes(p boson.Polynomial) *Op { return &Op{n: Unbounded, polynomial: p} }

// Polynomial returns what an operator of the size [Unbounded] is.
func (a *Op) Polynomial() boson.Polynomial { return a.polynomial }

func (a *Op) onModes() bool { return a.n == Unbounded }
