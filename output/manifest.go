// Package output reads the results folders that qcool writes.
//
// A folder holds tables in one [Format], the spec as run, and a [Manifest] that describes the points and has every
// file's checksum. The manifest is written last, so a folder that has one is complete. [Open] reads it.
package output

import (
	"cmp"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/runner"
)

// Version is the version of the results format that qcool writes, and the newest that it reads.
const Version = 1

// Manifest describes a results folder. It holds no path or name of the machine that wrote it.
type Manifest struct {
	// Version is that of the results format.
	Version int `json:"format_version"`
	// Program is the version of qcool, Revision that of its numerics, and Kernel the instruction set that ran.
	Program  string `json:"qcool_version"`
	Revision int    `json:"numerics_revision"`
	Kernel   string `json:"kernel"`
	// Platform is the operating system and the architecture.
	Platform    string `json:"platform"`
	Title       string `json:"title,omitempty"`
	Description string `json:"description,omitempty"`
	// Overrides are the KEY=VALUE settings that were laid over the spec. The folder's spec has them written in.
	Overrides []string `json:"overrides,omitempty"`
	// Warnings are about the spec as a whole.
	Warnings []string `json:"warnings,omitempty"`
	Format   Format   `json:"table_format"`
	// Shard is set in a folder that holds one part of a run, and no tables.
	Shard runner.Shard `json:"shard,omitzero"`
	// Swept lists the swept keys, sorted.
	Swept        []SweptKey    `json:"swept,omitempty"`
	Points       []Point       `json:"points"`
	Expectations []Expectation `json:"expectations,omitempty"`
	// Replay is set if the folder holds a measured record's replay.
	Replay *Replay `json:"replay,omitempty"`
	Timing Timing  `json:"timing"`
	// Files holds the SHA-256 of each file, in hexadecimal, by its path in the folder.
	Files map[string]string `json:"files"`
}

// SweptKey is a key that some point sweeps, and the type of its column.
type SweptKey struct {
	Key  string `json:"key"`
	Type Type   `json:"type"`
}

// Type is the type of a column.
type Type string

// The types of column.
const (
	Text    Type = "text"
	Real    Type = "real"
	Integer Type = "integer"
	Boolean Type = "boolean"
)

// Point describes one ensemble.
type Point struct {
	Case  string `json:"case"`
	Label string `json:"point"`
	// Swept holds the swept values by key, as text that parses exactly as the key's type.
	Swept map[string]string `json:"swept,omitempty"`
	// Hash covers what determines a trajectory's numbers, and Settings holds the canonical text of the keys.
	Hash     string            `json:"hash"`
	Settings map[string]string `json:"settings"`

	Dimension int `json:"dimension"`
	// Modes is their number if the states were Gaussian. Dimension is then 0.
	Modes int `json:"modes,omitempty"`
	// Density says that the state was a density matrix, not a vector.
	Density bool `json:"density"`
	// Sampled says that the state was a vector which also sampled the unobserved channels and any mixed start. Means of
	// linear observables are those of density matrices. Spreads, hit times and traces are those of the pure states.
	Sampled   bool    `json:"sampled,omitempty"`
	Method    string  `json:"method"`
	Dt        float64 `json:"dt"`
	Duration  float64 `json:"duration"`
	SaveEvery float64 `json:"save_every"`
	Steps     int     `json:"steps"`
	// StepsPerSample is set in a replay, where Dt is the sample time and the state filter takes so many steps in it.
	StepsPerSample int `json:"steps_per_sample,omitempty"`
	// ExactMap says that a replay's one step is the exact map of the sample.
	ExactMap bool `json:"exact_map,omitempty"`
	// DefaultDt says that qcool chose the step, and so may have shifted the switching thresholds to make up for it.
	DefaultDt bool `json:"default_dt,omitempty"`
	// Audit is nil unless the run was to measure the step's bias. A shard's holds no measurement yet.
	Audit *Audit `json:"audit,omitempty"`
	// Tolerance is the error that the exact method aimed at, and Nodes how many values of the memory it held.
	// SolverWarnings are those of Warnings that say where it fell short.
	Tolerance      float64  `json:"tolerance,omitempty"`
	Nodes          int      `json:"nodes,omitempty"`
	SolverWarnings []string `json:"solver_warnings,omitempty"`

	Initial   string  `json:"initial"`
	States    int     `json:"states"`
	Repeats   int     `json:"repeats"`
	Seed      int64   `json:"seed"`
	TargetSEM float64 `json:"target_sem,omitempty"`
	// Trajectories is how many the folder holds: States × Repeats, unless it is a shard or TargetSEM was reached.
	// An exact point has no States, and counts as one trajectory only in the shard that holds its solution.
	Trajectories int `json:"trajectories"`

	// Threshold is the fidelity that hit times wait for. Traces, Record and MeanState say what else was saved.
	Threshold float64 `json:"threshold"`
	Traces    int     `json:"traces,omitempty"`
	Record    bool    `json:"record,omitempty"`
	MeanState bool    `json:"mean_state,omitempty"`
	// Measurements names the events whose outcomes are in the point's record, in the order written.
	Measurements []string `json:"measurements,omitempty"`
	// NoTrajectories says that the point has no rows in that table.
	NoTrajectories bool `json:"no_trajectories,omitempty"`

	// SteadyAfter is nil unless the point has steady values. SteadyWarnings are those of Warnings that doubt them, or
	// its spectra.
	SteadyAfter    *float64 `json:"steady_after,omitempty"`
	SteadyWarnings []string `json:"steady_warnings,omitempty"`
	// Spectra and Correlations name their quantities. Resolution and Bandwidth are as run, defaults included.
	Spectra      []string    `json:"spectra,omitempty"`
	Correlations [][2]string `json:"correlations,omitempty"`
	Resolution   float64     `json:"resolution,omitempty"`
	Bandwidth    float64     `json:"bandwidth,omitempty"`
	// PerShot and Derived hold the names in those tables of the spec.
	PerShot []string `json:"per_shot,omitempty"`
	Derived []string `json:"derived,omitempty"`

	// Random holds the random numbers in use, and Varying the keys whose values vary in time or from shot to shot.
	Random  []Random `json:"random,omitempty"`
	Varying []string `json:"varying,omitempty"`
	// Memory lists the names in each program's memory, by the name of its loop.
	Memory map[string][]string `json:"memory,omitempty"`
	// Objective names the observable by which the point is judged, if that is not the fidelity. [Point.JudgedBy] reads it.
	// Minimize says that less is better, and ObjectiveRange holds its least and greatest value if those are known.
	Objective      string    `json:"objective,omitempty"`
	Minimize       bool      `json:"minimize,omitempty"`
	ObjectiveRange []float64 `json:"objective_range,omitempty"`
	// ObjectiveGaps holds the first and the last step between its levels, if those form a long ladder.
	ObjectiveGaps []float64 `json:"objective_gaps,omitempty"`
	// Uneventful says that the run has no event that an ensemble could miss, so its means need no bound.
	Uneventful bool `json:"uneventful,omitempty"`
	// OwnTarget says that the fidelity is the weight of output.target, and not of a level of L.
	OwnTarget bool   `json:"own_target,omitempty"`
	TimeUnit  string `json:"time_unit,omitempty"`
	// Cutoffs describes the sites that stand for oscillators.
	Cutoffs []Cutoff `json:"cutoffs,omitempty"`

	// Events lists the discrete measurements and gates, in the order written.
	Events []Event `json:"events,omitempty"`

	Loops       []Loop       `json:"loops"`
	Assumptions []Assumption `json:"assumptions"`
	Waived      []string     `json:"waived,omitempty"`
	Warnings    []string     `json:"warnings,omitempty"`
	// Outside lists what puts the point outside the theorem, each as a phrase such as "a delay".
	Outside []string `json:"outside_theorem,omitempty"`
}

// Random describes one of the names in a spec's [random].
type Random struct {
	Name string `json:"name"`
	// Distribution is "normal", "uniform", "choice" or "drift". A plain number is a choice of one.
	Distribution string    `json:"distribution"`
	Arguments    []float64 `json:"arguments"`
}

// Exact reports whether the point's means were computed with no sampling.
func (p *Point) Exact() bool { return p.Method == model.ExactMethod }

// JudgedBy returns the name of the point's objective.
func (p *Point) JudgedBy() string { return cmp.Or(p.Objective, "fidelity") }

// Cutoff says how far an oscillator's highest level filled.
type Cutoff struct {
	// Site counts from 1, and has so many Levels.
	Site   int `json:"site"`
	Levels int `json:"levels"`
	// TopWeight is the largest mean weight of the highest level at any saved time, and Time is when. A shard has neither.
	TopWeight float64 `json:"top_weight"`
	Time      float64 `json:"time"`
	// Needless says that the model is linear, so that Gaussian states would serve.
	Needless bool `json:"needless,omitempty"`
}

// Loop describes one feedback loop of a point.
type Loop struct {
	// Name is empty for the only loop of a spec that names none.
	Name       string  `json:"name,omitempty"`
	Law        string  `json:"law"`
	Detection  string  `json:"detection"`
	Efficiency float64 `json:"efficiency"`
	// Silent says that the loop has no detector, and serves only the events. Its levels and its signal mean nothing.
	Silent bool `json:"silent,omitempty"`
	// Level is the target level, counted from 1, Target the signal's value there, and Delta the gap to its neighbour.
	Level  int     `json:"level"`
	Target float64 `json:"target_signal"`
	Delta  float64 `json:"delta"`
	// Estimator and the numbers that follow are set under the switching law. Window is a time. The drive turns on when
	// Sign·s ≥ OnAt, and off when Sign·s ≤ OffAt.
	Estimator string  `json:"estimator,omitempty"`
	Window    float64 `json:"window,omitempty"`
	Gamma     float64 `json:"gamma,omitempty"`
	TauS      float64 `json:"tau_s,omitempty"`
	Sign      float64 `json:"sign,omitempty"`
	OnAt      float64 `json:"on_at,omitempty"`
	OffAt     float64 `json:"off_at,omitempty"`
	// DirectGain is not 0 if the loop feeds its current back directly. The current times this is then the factor of F0, or of
	// controller.direct, in the Hamiltonian, after DirectDelay. A gain that varies counts as part of F0.
	DirectGain  float64 `json:"direct_gain,omitempty"`
	DirectDelay float64 `json:"direct_delay,omitempty"`
	// ControlRecorded says that a replay took the loop's control from the record.
	ControlRecorded bool `json:"control_recorded,omitempty"`
	// Kicks says that the loop's program sets a kick, and KickRecorded that a replay took the kicks from the record.
	Kicks        bool `json:"kicks,omitempty"`
	KickRecorded bool `json:"kick_recorded,omitempty"`
	// Stored and Operations are what the controller must hold and do in real time: numbers, and arithmetic a sample.
	Stored     int64 `json:"numbers_stored"`
	Operations int64 `json:"operations_per_sample"`
	// Fixed is nil unless the controller runs in fixed point.
	Fixed *FixedPoint `json:"fixed_point,omitempty"`
}

// Suffix is what follows the names of the loop's observables and columns: nothing, or a dot and its name.
func (l Loop) Suffix() string {
	if l.Name == "" {
		return ""
	}
	return "." + l.Name
}

// Assumption is the verdict on one of the theory's assumptions.
type Assumption struct {
	Name string `json:"name"`
	// Loop names the loop that it is about, if that has a name.
	Loop string `json:"loop,omitempty"`
	OK   bool   `json:"ok"`
	// Needed says that the point's law relies on it.
	Needed bool   `json:"needed"`
	Waived bool   `json:"waived,omitempty"`
	Detail string `json:"detail"`
	// Unchecked says that the system was too large to tell. OK is then false.
	Unchecked bool `json:"unchecked,omitempty"`
}

// Expectation is the outcome of one of the spec's claims.
type Expectation struct {
	// Claim says what was expected, and Detail what was found or why it was skipped.
	Claim  string `json:"claim"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
}

// Status says whether a claim held.
type Status string

// The outcomes of a claim.
const (
	Passed  Status = "passed"
	Failed  Status = "failed"
	Skipped Status = "skipped"
)

// Replay describes the measured record that a folder's trajectories were filtered from.
type Replay struct {
	// Record is the file's base name.
	Record string `json:"record"`
	Steps  int    `json:"steps"`
	// Likeliest is the label of the point with the greatest log-likelihood, if there are several.
	Likeliest string `json:"likeliest,omitempty"`
	// Disagreements counts the steps at which the law differs from the recorded control or kick, by the name of each
	// loop of which either was recorded. They are those of the likeliest point.
	Disagreements map[string]int `json:"disagreements,omitempty"`
}

// Timing says what the last run into a folder took. That of merged shards is their sum.
type Timing struct {
	Workers int `json:"workers"`
	// Trajectories is how many it computed, as against those that it found in checkpoints.
	Trajectories int     `json:"trajectories_computed"`
	Seconds      float64 `json:"seconds"`
}
