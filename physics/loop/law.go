package loop

import "github.com/qcool-project/qcool/physics"

// law steers one loop of a batch.
type law interface {
	// decide updates f, by lane, from what came before the step. It is called once a period.
	decide(step int, f []float64)
	// react follows each step's measurement.
	react(step int)
}

// driveKind says how a law's f enters the Hamiltonian.
type driveKind int

const (
	undriven driveKind = iota // not at all
	gated                     // as f·gain·F0, with f either 0 or 1
	graded                    // as f·gain·F0, with any f
)

// rule is a compiled law.
type rule struct {
	start func(c *channel) law
	drive driveKind
	// continuous says that f takes other values than 0 and 1, and intermittent that it is often 0 but not always.
	continuous, intermittent bool
	// estimates says that the law sets its channel's estimator.
	estimates bool
	// kickWork is the operations for each lane and step that the law itself saves while f is 0.
	kickWork int
}

func laws() map[physics.Law]func(c *compiler, loop int) rule {
	return map[physics.Law]func(*compiler, int) rule{
		physics.Off:       compileOff,
		physics.On:        compileOn,
		physics.Switching: compileSwitching,
		physics.Lyapunov:  compileLyapunov,
		physics.Noise:     compileNoise,
		physics.Direct:    compileDirect,
	}
}
