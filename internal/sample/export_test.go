package sample

// OverK returns a homodyne expansion as the sum over k that a strong measurement takes, up to the largest k.
func (e *Expansion) OverK(largest float64) *Expansion {
	other := *e
	other.sumOverK(largest)
	return &other
}

// IsOverK reports whether an expansion is a sum over k.
func (e *Expansion) IsOverK() bool { return e.spacing > 0 }
