// Package plant is where the quantum side of a batch meets the rest. A plant takes actions, and gives records. Package
// small steps many states side by side, and package large one large state vector at a time.
package plant

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/sample"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// Quantity stands for something that can be read from each trajectory.
type Quantity int

// Rotation stands for the turns about one operator.
type Rotation int

// Builder compiles a plan's plant. Its operators are in the user's basis.
type Builder interface {
	// Record is the last increment of a loop's detector, and Signal its x.
	Record(loop int) Quantity
	Signal(loop int) Quantity
	// Mean is that of a Hermitian operator, and Nonlinear a purity, an entropy or a negativity.
	Mean(o *model.Operator) Quantity
	Nonlinear(o model.Observable) Quantity
	Fidelity() Quantity
	// Rotation compiles exp(−iθF). Driven says that θ is 0 wherever f is.
	Rotation(f *model.Operator, driven bool) Rotation
	// Finish compiles the step. Intermittent says that some f is often 0, but not always.
	Finish(intermittent bool) Compiled
}

// Compiled is the immutable part of a plant.
type Compiled interface {
	// Start prepares the states of a source's lanes. The variables hold all that the model's coefficients read.
	Start(source *noise.Source, variables calc.Variables) Plant
}

// Plant holds the states of one batch. Its rows are by lane.
type Plant interface {
	// SetTime sets the time that the coefficients of quantities and rotations see.
	SetTime(t float64)
	// Drive takes each loop's f, which holds until the next call.
	Drive(f [][]float64)
	Rotate(r Rotation, angles []float64)
	// Evolve takes one step, and draws its records.
	Evolve(step int)
	// Row returns the row of a quantity, which is the same each time and must not be changed. Read brings it up to
	// date as well.
	Row(q Quantity) []float64
	Read(q Quantity) []float64
}

// Eager is a plant that keeps some quantities' rows up to date by itself.
type Eager interface {
	// Current reports whether a quantity never needs a Read.
	Current(q Quantity) bool
}

// Instrument stands for some Kraus operators.
type Instrument int

// InstrumentBuilder is a builder whose plant has [Instruments].
type InstrumentBuilder interface {
	Instrument(kraus []*model.Operator) Instrument
}

// Instruments is a plant that can take the measurements and gates of events.
type Instruments interface {
	// Operate takes each state to Σ wⱼKⱼρKⱼ†. The weights are by operator and lane, with a last row for I. Of a vector's
	// only one may not be 0. A lone operator is a unitary, and has only its own row, of 0 or 1.
	Operate(id Instrument, weights [][]float64)
}

// Follower is a plant that can be conditioned on given records.
type Follower interface {
	// Follow takes one step with each loop's increments. It refuses a click that a state cannot give.
	Follow(step int, records [][]float64) *DarkClick
	// LogLikelihoods returns those of the records so far: against white noise, or the probability of the counts.
	LogLikelihoods() []float64
}

// Predictor is a follower that can say what it expected.
type Predictor interface {
	// Predictions returns the mean and the variance that a loop's last sample had, given the earlier ones. They are nil
	// unless the plan asks for them, and takes its samples by their maps.
	Predictions(loop int) (mean, variance []float64)
}

// TagFollower is a follower that can place clicks at their times, if its plan takes samples by their maps.
type TagFollower interface{ UseTags(tags sample.Tags) }

// DarkClick is a recorded click that the state of a lane cannot give.
type DarkClick struct{ Lane, Loop int }

// Amplitudes is a plant that can give its states in the user's basis.
type Amplitudes interface {
	// Ket returns a lane's normalised state vector.
	Ket(lane int) []complex128
	// SumStates sets the entries of the sum of the density matrices, which must be 0.
	SumStates(sum []complex128)
}

// Cost is what a plant needs, known without compiling it.
type Cost struct {
	// Chunk is how many trajectories are best stepped together.
	Chunk int
	// Tables is how many numbers the compiled plant holds. A batch holds Rows for each lane, and Floats more.
	Tables, Rows, Floats float64
	// Seconds is a rough cost of one step of one trajectory on one core.
	Seconds float64
}

// Duty is the share of the time for which a cost takes a loop's drive to be on.
func Duty(plan *model.Plan, loop int) float64 {
	if plan.Loops[loop].Law.Switches {
		return 0.4
	}
	return 1
}
