package loop

// onLaw drives all the time: f = 1.
type onLaw struct{}

func compileOn(*compiler, int) rule {
	return rule{drive: gated, start: func(*channel) law { return onLaw{} }}
}

func (onLaw) decide(step int, f []float64) {
	if step == 0 {
		fill(f, 1)
	}
}

func (onLaw) react(int) {}
