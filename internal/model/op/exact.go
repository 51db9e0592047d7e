package op

// Hermitian and Commutes give verdicts, and forgive a matrix that was saved with ten digits. The tests here forgive
// rounding alone, so a simulation may take a shortcut on their word.

// exact is the share of an operator that the rounding of a few products and sums can come to.
const exact = 1e-14

// ExactlyHermitian reports whether a equals its adjoint.
func (a *Op) ExactlyHermitian() bool {
	fault := a.Sub(a.Dag()).RMS()
	return fault == 0 || fault <= exact*a.RMS()
}

// ExactlyCommutes reports whether ab equals ba.
func (a *Op) ExactlyCommutes(b *Op) bool {
	fault := a.Commutator(b).RMS()
	return fault == 0 || fault <= exact*a.RMS()*b.RMS()
}

// Parallel reports whether a is a real multiple of b, which is not zero.
func (a *Op) Parallel(b *Op) bool {
	ratio := real(b.Inner(a)) / real(b.Inner(b))
	rest := a.Sub(b.Scale(complex(ratio, 0)))
	// The sums behind the ratio round too, which leaves a little of b in the rest.
	ratio = real(b.Inner(rest)) / real(b.Inner(b))
	return rest.Sub(b.Scale(complex(ratio, 0))).RMS() <= exact*a.RMS()
}
