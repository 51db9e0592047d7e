package loop

// offLaw only monitors: f = 0.
type offLaw struct{}

func compileOff(*compiler, int) rule { return rule{start: func(*channel) law { return offLaw{} }} }

func (offLaw) decide(int, []float64) {}
func (offLaw) react(int)             {}
