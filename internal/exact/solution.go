// Package exact computes a closed loop's means with no sampling.
//
// Let s be all that the controllers keep, with the outputs that are on their way. The pair of s and the state is
// Markovian, so ρ(s) = E[ρ·δ(memory = s)] evolves linearly, by the map of a sample. Flags and counters take their own
// values, and real numbers lie on a grid. The grid, the quadrature and the clock of a law without a period are refined
// until two solutions agree.
package exact

// Value is a number with an estimate of its numerical error. NaN stands for one that does not exist.
type Value struct{ Mean, Error float64 }

// Solution is all that the exact method gives.
type Solution struct {
	// Curves is indexed by observable and then by saved time. The observables are the engine's, and then the top
	// level of each of the plan's cutoffs.
	Curves [][]Value
	// MeanState is the mean density matrix by saved time, then row by row, if the plan asks for it.
	MeanState [][]complex128
	// Steady holds each observable's average from output.steady_after on, if the plan asks for that. Drifts holds how
	// much its average over the last three quarters of that stretch exceeds that over the first.
	Steady, Drifts []Value
	// Switches and OnTime are the means of each loop's totals.
	Switches, OnTime []Value
	// Limits holds each observable's stationary value, and is nil if something varies in time or none was found. Rate
	// is then the slowest that the objective shows, or NaN if it shows none.
	Limits []Value
	Rate   Value
	// Distributions are those of the controllers' saved numbers: stationary if there are Limits, and else the last.
	Distributions []Distribution
	// Nodes is how many values of the memory the finest solution held.
	Nodes int
	// Warnings says where the tolerance was not met.
	Warnings []string
}

// Distribution is that of a name in memory, or of an estimate.
type Distribution struct {
	Observable string
	// Chances follows Values, which ascend. Unless they are Discrete, they are the middles of equal bins.
	Values, Chances []float64
	Discrete        bool
	// Farthest is the largest size that it has been seen to take, however rarely.
	Farthest float64
}

// Forecast says what solving a plan takes, roughly.
type Forecast struct {
	// Reals names the numbers that go on a grid, and Nodes counts the values of the memory on the first one.
	Reals []string
	Nodes float64
	// Variables counts those of a linear loop with Gaussian states, which needs no grid.
	Variables int
	// Seconds is the time on one core, and Bytes the memory.
	Seconds, Bytes float64
}

// Options tune a solution.
type Options struct {
	// Transient asks for no stationary state. The other options never change a number.
	Transient bool
	// Workers is the number of goroutines. The default is one for each CPU.
	Workers int
	// Progress, if not nil, is told now and then what fraction of the work is done.
	Progress func(fraction float64)
}
