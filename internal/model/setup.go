// Package model is the middle of qcool: what is to be simulated, as a [Setup], and the same with its defaults and
// derived numbers, as a [Plan]. Specs and the released physics.Setup both translate into it, and the engine runs it.
package model

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/physics/operator"
)

// Setup is everything that determines one ensemble. A field left at its zero value takes its default.
type Setup struct {
	Model       Model
	Ensemble    Ensemble
	Simulation  Simulation
	Observables []Observable
	Output      Output
	// Random holds the random numbers that coefficients and programs use, sorted by name.
	Random []Random
	// Waive names the assumptions that may fail without stopping a run.
	Waive []string
	// Matrices asks for a plan with full matrices and a frame, however slow.
	Matrices bool
	// Attended says that a caller answers the programs that call external(…), or that the plan will not be run.
	Attended bool
	// Replay is set if the records are measured ones. Simulation.Dt is then their sample time.
	Replay *Replay
	// Filter, if not nil, is the model whose state the controllers read. It holds only a Model with the same loops, a
	// start and a target, and no random number. Of each controller it has the gain, the direct term and γ.
	Filter *Setup
	// Twins is set if a law is designed for a linear model.
	Twins *Twins
	// Circuits, if not nil, holds by loop the controllers in fixed point of the spec's own run. A replay has another
	// duration and step, but takes these as long as its laws write the same programs.
	Circuits []*Fixed
}

// Replay is what a plan must know of the measured records that it filters.
type Replay struct {
	// Controlled and Kicked say for each loop, in the order of their names, whether its control and its kicks were
	// recorded. Kicked may be nil if none were.
	Controlled, Kicked []bool
	// StepsPerSample is how many ordinary steps the state takes in a sample, and Mapped says that it takes the sample's
	// exact map in place of that one step. If the steps are 0, the planner decides both: it takes one step for a sample
	// that is short beside the model's motion and LongestStep, and that MostClicks leaves no doubt about. Mapped then
	// asks for the map in any case. Several steps remain for models whose map is out of reach.
	StepsPerSample int
	Mapped         bool
	LongestStep    float64
	MostClicks     int
	// Predict asks for the map too, and for the mean and variance of each sample before it is taken.
	Predict bool
	// OpenEnd says that the record has no outcomes for its final time.
	OpenEnd bool
}

// Mapped reports whether a prepared setup takes measured samples by their exact maps.
func (s *Setup) Mapped() bool {
	return s.Replay != nil && s.Replay.Mapped && s.Replay.StepsPerSample > 0
}

// HasKicks reports whether a loop's kicks were recorded.
func (r *Replay) HasKicks(loop int) bool { return r.Kicked != nil && r.Kicked[loop] }

// The names of the assumptions.
const (
	A1     = "A1"
	A2     = "A2"
	A3     = "A3"
	Unique = "unique"
)

// Model is the system with its feedback loops, in the user's basis.
type Model struct {
	// Dims are the sizes of the sites, the leftmost Kronecker factor first.
	Dims        []int
	H0          *Operator
	Dissipators []*Operator
	// Loops holds one unnamed loop, or named ones, which a plan has sorted by name.
	Loops []Loop
	// Events are in the order written.
	Events []Event
}

// Loop is one monitored channel, and the drive that its record steers.
type Loop struct {
	Name string
	// F0 is nil if the law has no drive.
	L, F0      *Operator
	Efficiency float64
	Detection  Detection
	// DarkRate is that of a counter's clicks which the system did not cause.
	DarkRate   float64
	Controller Controller
	Estimator  Estimator
}

// Key returns the name in a spec of one of the loop's keys, given that of the top-level key.
func (l *Loop) Key(topLevel string) string {
	if l.Name == "" {
		return topLevel
	}
	return "loop." + l.Name + "." + strings.TrimPrefix(topLevel, "system.")
}

// Prefix starts a message about the loop, if it has a name.
func (l *Loop) Prefix() string { return LoopsPrefix(l.Name) }

// Detection is the kind of detector.
type Detection string

// The kinds of detector.
const (
	Homodyne Detection = "homodyne"
	Counting Detection = "counting"
)

// Goal says which end of the measured spectrum is the target.
type Goal string

// The goals.
const (
	Cool Goal = "cool"
	Heat Goal = "heat"
)

// Controller holds a loop's law and its settings.
type Controller struct {
	// Law names a [Law].
	Law  string
	Goal Goal
	// Level is the target level, counted from 1, in place of Goal.
	Level int
	// Gamma is γ, the width of the hysteresis.
	Gamma float64
	// OnAt and OffAt are the thresholds in the units of the signal, in place of Gamma. Both are given, or neither.
	OnAt, OffAt *float64
	// Gain multiplies F0.
	Gain *float64
	// Delay is the time from a decision to its effect, and Period the time between decisions.
	Delay, Period float64
	// Continuous says whether a law that switches stands for one that looks all the time. If it is nil, that is so
	// unless the step or the period is given.
	Continuous *bool
	// Direct is an operator F through which the record is fed back, beside the law.
	Direct *Operator
	// Varying holds the numbers that vary, by key. Their own fields then hold their nominal values.
	Varying map[string]*formula.Expr
	// Program is what the law "program" runs. In a plan it is also what a law's Design has written.
	Program *program.Program
	// Reads names the loops whose records such a law may use. If it is nil, that is its own.
	Reads []string
	// Bits, unless it is 0, is the length of the words of a controller in fixed point. InputBits is that of its
	// converter, whose word spans ±InputRange.
	Bits, InputBits int
	InputRange      float64
	// Own holds the settings that only one law has, by key.
	Own map[string]float64
}

// ContinuousKey is the key of Controller.Continuous.
const ContinuousKey = "controller.continuous"

// Free reports whether the thresholds are the user's, so that no level of L has a part in them.
func (c *Controller) Free() bool { return c.OnAt != nil || c.OffAt != nil }

// Estimator says how the record is averaged.
type Estimator struct {
	// Kind names an [EstimatorKind].
	Kind string
	// Samples is the window in periods, and Window is the same in time.
	Samples int
	Window  float64
	// Beta and Epsilon set the initial wait τs.
	Beta, Epsilon float64
}

// Initial is the kind of initial state.
type Initial string

// The kinds of initial state.
const (
	Haar    Initial = "haar"
	Ginibre Initial = "ginibre"
	Mixed   Initial = "mixed"
	Given   Initial = "given"
)

// Ensemble is the set of trajectories: Repeats of them from each of States initial states.
type Ensemble struct {
	Initial Initial
	// Ket, Density or Mixture is the Given state. Mixture is a density matrix above op.MaxDense.
	Ket     []complex128
	Density *operator.Matrix
	Mixture *op.Op
	// Moments takes their place for Gaussian states.
	Moments         *boson.State
	States, Repeats int
	Seed            int64
	// TargetSEM, if positive, ends the ensemble early once the standard error is below it at all saved times.
	TargetSEM float64
}

// Random reports whether the initial states differ from one another.
func (e Ensemble) Random() bool { return e.Initial == Haar || e.Initial == Ginibre }

// Mixed reports whether the initial states are mixed, or given as a density matrix.
func (e Ensemble) Mixed() bool {
	return e.Initial == Ginibre || e.Initial == Mixed || e.Density != nil || e.Mixture != nil
}

// State says how a trajectory's state is held.
type State string

// The choices of state. AutoState takes vectors if the states stay pure.
const (
	AutoState   State = "auto"
	MatrixState State = "matrix"
	VectorState State = "vector"
	// GaussianState keeps means and covariances. The operators then have the size op.Unbounded.
	GaussianState State = "gaussian"
)

// Simulation is the time grid and the integrator.
type Simulation struct {
	// Method names a [Method].
	Method                  string
	State                   State
	Duration, Dt, SaveEvery float64
	// ChosenDt says that the user gave no Dt, so that the run stands for one in continuous time.
	ChosenDt bool
	// ExactStep says that nothing but events happens, so that a step of any length has no error.
	ExactStep bool
	// Audit, if not nil, says whether a run measures the step's bias. By default it does so if the step was chosen.
	Audit *bool
	// Tolerance is the error that the exact method aims at, as a share of each observable's range.
	Tolerance float64
}

// ExactMethod names the method that computes means with no sampling.
const ExactMethod = "exact"

// DefaultTolerance is that of the exact method.
const DefaultTolerance = 1e-4

// Exact reports whether the means are to be computed with no sampling.
func (s *Setup) Exact() bool { return s.Simulation.Method == ExactMethod }

// Audited reports whether a run of a prepared setup measures its step's bias.
func (s *Setup) Audited() bool {
	wanted := s.Simulation.ChosenDt && !s.Simulation.ExactStep
	if s.Simulation.Audit != nil {
		wanted = *s.Simulation.Audit
	}
	return wanted && !s.Exact() && s.Replay == nil
}

// ObservableKind is the kind of quantity that an Observable takes from a state.
type ObservableKind string

// The kinds of observable.
const (
	Expectation ObservableKind = "expectation"
	Purity      ObservableKind = "purity"
	Entropy     ObservableKind = "entropy"
	Negativity  ObservableKind = "negativity"
	// Outcome is that of the event which the name says. A plan has one for each measurement.
	Outcome ObservableKind = "outcome"
)

// Observable is a quantity taken from each trajectory at the saved times.
type Observable struct {
	Name string
	Kind ObservableKind
	// Operator is that of an Expectation.
	Operator *Operator
	// Sites, counted from 1, are one side of the cut for Entropy and Negativity.
	Sites []int
}

// Output says what is kept beside the ensemble's statistics.
type Output struct {
	// Traces is how many trajectories, the first ones, are kept in time. Record also keeps their every step.
	Traces int
	Record bool
	// MeanState keeps the ensemble's mean density matrix.
	MeanState bool
	// Threshold is the fidelity that a trajectory's hit time waits for.
	Threshold float64
	// Target is the projector whose weight is the fidelity. If it is nil, the target is a level of what the loops measure.
	Target *Operator
	// TargetMoments takes its place for Gaussian states.
	TargetMoments *boson.State
	// Maximize or Minimize names the observable by which the run is judged. [Output.Objective] reads them.
	Maximize, Minimize string
	// TimeUnit is the text that figures put beside times.
	TimeUnit string
	// NoTrajectories leaves out the row of each trajectory.
	NoTrajectories bool
	Analysis
}

// DefaultThreshold is that of an [Output] which gives none.
const DefaultThreshold = 0.99

// Fidelity names the weight of the target, which every run saves first.
const Fidelity = "fidelity"

// Control names the f that acts, which every loop saves.
const Control = "control"

// Objective returns the name of the observable by which the run is judged, and whether less of it is better.
func (o Output) Objective() (observable string, minimize bool) {
	return cmp.Or(o.Minimize, o.Maximize, Fidelity), o.Minimize != ""
}

// SettingError reports a setting that cannot be used.
type SettingError struct {
	// Key is the setting's name in a spec, and Cause says what is wrong and what to do.
	Key, Cause string
}

func (e *SettingError) Error() string { return e.Key + ": " + e.Cause }

// Refuse returns a [*SettingError].
func Refuse(key, format string, args ...any) error {
	return &SettingError{Key: key, Cause: fmt.Sprintf(format, args...)}
}
