package spec

import (
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

//go:generate go test -run ^TestReferenceIsCurrent$ -update

// formatVersion is the newest spec format that this package reads.
const formatVersion = 1

// form is the kind of value that a key takes.
type form int

const (
	textForm form = iota
	choiceForm
	choicesForm
	boolForm
	realForm
	countForm
	parameterForm
	valueForm
	operatorForm
	operatorsForm
	dimsForm
	initialForm
	observableForm
	eachForm
	rangeForm
	filesForm
	randomForm
	programForm
	namesForm
	pairsForm
	perShotForm
	derivedForm
)

// role says what a key bears on.
type role int

const (
	simulated  role = iota // a trajectory's numbers, so it is hashed
	perLoop                // the same, and each loop may have its own
	perEvent               // the same, for one event
	unhashed               // how a point is run, but no trajectory's numbers
	definition             // whatever refers to it
	auxiliary              // another command than run
	wholeSpec              // no point, so it has no place in a case or a sweep
)

// key is one row of the table of keys, from which the reference is generated too.
type key struct {
	name    string // with NAME or KEY where the user chooses
	form    form
	role    role
	choices []string
	// interval is the range of a number, for messages. Its lower end is checked here, since zero means "default" in a
	// physics.Setup, and its upper end by the physics.
	interval string
	// constant is the canonical text of a default that is a constant, and fallback describes any other default.
	constant, fallback string
	help               string
	// put, putInLoop or putInEvent gives an entry's value to the model. Keys that the model does not hold have none.
	put        func(in *reader, e *entry, s *model.Setup)
	putInLoop  func(in *reader, e *entry, l *model.Loop)
	putInEvent func(in *reader, e *entry, v *model.Event)
	// mustAct says that the key is refused, and not only warned of, if no loop's law reads it.
	mustAct bool
	// users comes from the descriptors of the laws and the estimators.
	users model.Users
}

const (
	positive    = "(0, ∞)"
	nonNegative = "[0, ∞)"
	required    = "required"
)

// keys returns the table, with the keys of one TOML table together.
func keys() []key {
	catalog := engine.Catalog()
	rows := slices.Concat(modelKeys(), loopKeys(catalog), numberKeys(catalog), eventKeys(),
		runKeys(catalog), analysisKeys(),
		filterKeys(), toolKeys())
	place := map[string]int{}
	for i := range rows {
		row := &rows[i]
		if row.users = catalog.Users(row.name); row.putInLoop != nil {
			row.role = perLoop
		}
		if _, ok := place[row.table()]; !ok {
			place[row.table()] = len(place)
		}
	}
	slices.SortStableFunc(rows, func(a, b key) int { return place[a.table()] - place[b.table()] })
	return rows
}

func (k *key) table() string { return k.name[:max(0, strings.LastIndexByte(k.name, '.'))] }

// numberKeys are the loops' keys that take a real number. Their rows are in the model and in the laws' descriptors.
func numberKeys(catalog *model.Catalog) []key {
	var rows []key
	for _, n := range catalog.Numbers() {
		row := key{name: n.Key, form: realForm, interval: n.Range.String(), fallback: n.Fallback, help: n.Help,
			putInLoop: func(in *reader, e *entry, l *model.Loop) { in.putNumber(&n, e, l) }}
		if n.MayVary {
			row.help += " It may vary with `t` and with random numbers."
		}
		if n.Default != nil {
			row.constant = strconv.FormatFloat(*n.Default, 'g', -1, 64)
		}
		rows = append(rows, row)
	}
	return rows
}

func modelKeys() []key {
	return []key{
		{name: "format", form: countForm, role: wholeSpec, constant: "1", help: "The version of the spec format. A newer one is refused."},
		{name: "title", form: textForm, role: wholeSpec, help: "The heading of reports."},
		{name: "description", form: textForm, role: wholeSpec, help: "A paragraph for reports."},
		{name: "files", form: filesForm, role: wholeSpec, help: "Pairs of a path in `load(…)` and the file to read in its place. The spec.toml in a results folder lists its copies here."},
		{name: "parameters.NAME", form: parameterForm, role: definition,
			help: "A number or an [array](how-to/arrays.md) for expressions."},
		{name: "operators.NAME", form: valueForm, role: definition, help: "An operator or a ket for expressions."},
		{name: randomPrefix + "NAME", form: randomForm, role: definition,
			help: "A number for expressions, or an array of them, that differs from shot to shot or drifts within one."},
		{name: "system.dims", form: dimsForm, fallback: "one site of H0's size", help: "The sizes of the sites. Site 1 is the leftmost Kronecker factor.",
			put: putDims},
		{name: "system.qubits", form: countForm, interval: positive, help: "That many sites of size 2, in place of `dims`.",
			put: putDims},
		{name: modesKey, form: countForm, interval: positive, put: putDims,
			help: "That many oscillators with no cutoff, in place of `dims`. Their states are Gaussian."},
		{name: "system.H0", form: operatorForm, fallback: required, help: "The free Hamiltonian, as an angular frequency.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Model.H0 = in.operator(e) }},
		{name: "system.L", form: operatorForm, fallback: "required, or loops", help: "The monitored operator, as the square root of a rate.",
			putInLoop: func(in *reader, e *entry, l *model.Loop) { l.L = in.operator(e) }},
		{name: "system.F0", form: operatorForm, fallback: required, help: "The Hamiltonian that the controller drives.",
			putInLoop: func(in *reader, e *entry, l *model.Loop) { l.F0 = in.operator(e) }},
		{name: "system.detection", form: choiceForm, choices: []string{"homodyne", "counting"}, constant: "homodyne", help: "The kind of detector.",
			putInLoop: func(_ *reader, e *entry, l *model.Loop) { l.Detection = model.Detection(e.word) }},
		{name: "system.dissipators", form: operatorsForm, constant: "[]", help: "Lindblad operators that are not monitored.",
			put: putDissipators},
	}
}

func loopKeys(catalog *model.Catalog) []key {
	return []key{
		{name: "controller.law", form: choiceForm, choices: catalog.LawNames(), constant: catalog.Law("").Name, help: "The rule that sets the drive.",
			putInLoop: func(_ *reader, e *entry, l *model.Loop) { l.Controller.Law = e.word }},
		{name: "controller.goal", form: choiceForm, choices: []string{"cool", "heat"}, constant: "cool", help: "Whether the target is L's lowest level or its highest.",
			putInLoop: func(_ *reader, e *entry, l *model.Loop) { l.Controller.Goal = model.Goal(e.word) }},
		{name: "controller.level", form: countForm, interval: positive, help: "The target level, from 1, in place of `goal`. The law `switching` takes only an extreme one.",
			putInLoop: func(in *reader, e *entry, l *model.Loop) { l.Controller.Level = in.count(e) }},
		{name: "controller.direct", form: operatorForm, help: "An operator F through which the record is also fed back directly.",
			putInLoop: func(in *reader, e *entry, l *model.Loop) { l.Controller.Direct = in.operator(e) }},
		{name: model.ContinuousKey, form: boolForm, fallback: "true unless `dt` or `period` is given", mustAct: true,
			help: "The law stands for one that acts at all times, " +
				"so its thresholds are shifted and τs is not rounded up.",
			putInLoop: func(_ *reader, e *entry, l *model.Loop) { l.Controller.Continuous = new(e.word == "true") }},
		{name: model.ReadsKey, form: namesForm, fallback: "its own loop", putInLoop: putReads,
			help: "The loops whose records the law may use."},
		{name: model.BitsKey, form: countForm, interval: model.WordLengths().String(), constant: "0",
			help: "Run the controller in [fixed point](reference/fixed-point.md), with words of this many bits. " +
				"0 is floating point.",
			putInLoop: func(in *reader, e *entry, l *model.Loop) { l.Controller.Bits = in.count(e) }},
		{name: model.InputBitsKey, form: countForm, interval: model.ConverterLengths().String(), fallback: "`bits`",
			help:      "With `bits`, the length of the converter's word.",
			putInLoop: putInputBits},
		{name: programKey, form: programForm, fallback: required, help: "Lines of `NAME = EXPRESSION`, which run in order once a period.",
			putInLoop: putProgram},
		{name: memoryKey, form: realForm, role: perLoop,
			help: "The first value of a number or an array that the program keeps between periods. " +
				"It is saved as `memory.NAME`."},
		{name: "estimator.kind", form: choiceForm, choices: catalog.EstimatorNames(), constant: catalog.Estimator("").Name, help: "What the law reads.",
			putInLoop: func(_ *reader, e *entry, l *model.Loop) { l.Estimator.Kind = e.word }},
		{name: "estimator.samples", form: countForm, interval: positive, help: "The window Δ (τ for `exponential`) in periods, which needs a given `period` or `dt`.",
			putInLoop: func(in *reader, e *entry, l *model.Loop) { l.Estimator.Samples = in.count(e) }},
		{name: eachKey, form: eachForm, role: definition, help: "`\"i = A..B\"` repeats the loop as NAME1, NAME2, …, and its keys may use `i`."},
	}
}

const eachKey = "loop.NAME.each"

func runKeys(catalog *model.Catalog) []key {
	return []key{
		{name: "ensemble.initial", form: initialForm, choices: []string{"haar", "ginibre", "mixed"}, constant: "haar", help: "Random pure states, random mixed states, I/N, or a given ket (which is normalised) or density matrix.",
			put: putInitial},
		{name: "ensemble.states", form: countForm, role: unhashed, interval: positive, constant: "1000", help: "The number of initial states.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Ensemble.States = in.count(e) }},
		{name: "ensemble.repeats", form: countForm, interval: positive, constant: "1", help: "The number of trajectories from each.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Ensemble.Repeats = in.count(e) }},
		{name: "ensemble.seed", form: countForm, constant: "0", help: "The seed of the initial states and the noise.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Ensemble.Seed = in.whole(e) }},
		{name: "ensemble.target_sem", form: realForm, role: unhashed, interval: positive, help: "Stop before `states` once the objective's standard error is below this at all saved times.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Ensemble.TargetSEM = in.number(e) }},
		{name: "simulation.duration", form: realForm, interval: positive, fallback: required, help: "The length of a trajectory.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Simulation.Duration = in.number(e) }},
		{name: "simulation.method", form: choiceForm, choices: catalog.MethodNames(), fallback: "`split`", help: "The integrator, or `exact` for means with no sampling.",
			put: func(_ *reader, e *entry, s *model.Setup) { s.Simulation.Method = e.word }},
		{name: "simulation.state", form: choiceForm, choices: []string{"auto", "matrix", "vector", "gaussian"},
			constant: "auto",
			help: "Density matrices, state vectors that sample the unobserved channels too, or the means and " +
				"covariances of a linear model. `auto` takes vectors if the states stay pure, and above dimension 4096.",
			put: func(_ *reader, e *entry, s *model.Setup) { s.Simulation.State = model.State(e.word) }},
		{name: "simulation.dt", form: realForm, interval: positive, fallback: "from what the state and the controller do", help: "The step. It must divide `duration`, `save_every`, `delay` and `period`.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Simulation.Dt = in.number(e) }},
		{name: "simulation.audit", form: boolForm, role: unhashed, fallback: "true unless `dt` is given",
			help: "Measure the step's bias beside the run, by running some trajectories again at dt/3.",
			put:  func(_ *reader, e *entry, s *model.Setup) { s.Simulation.Audit = new(e.word == "true") }},
		{name: "simulation.tolerance", form: realForm, interval: "[1e-10, 1)", constant: "0.0001", help: "The error that the method `exact` aims at, as a share of each observable's range.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Simulation.Tolerance = in.number(e) }},
		{name: "simulation.save_every", form: realForm, interval: positive, fallback: "about 200 saved times", help: "The time between saves. The last time is always saved.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Simulation.SaveEvery = in.number(e) }},
		{name: "observables.NAME", form: observableForm, help: "One more quantity to save. An operator that is not Hermitian is saved as `NAME.re` and `NAME.im`.",
			put: putObservable},
		{name: "output.target", form: operatorForm, fallback: "L's target level", help: "A ket (which is normalised) or a projector. `fidelity` is its weight.",
			put: putTarget},
		{name: "output.maximize", form: textForm, role: unhashed, constant: model.Fidelity, help: "The observable by which the run is judged: its objective.",
			put: func(_ *reader, e *entry, s *model.Setup) { s.Output.Maximize = e.word }},
		{name: "output.minimize", form: textForm, role: unhashed, help: "The same, in place of `maximize`, if less is better.",
			put: func(_ *reader, e *entry, s *model.Setup) { s.Output.Minimize = e.word }},
		{name: "output.time_unit", form: textForm, role: unhashed, help: "Text for the axes of figures, such as `\"µs\"`.",
			put: func(_ *reader, e *entry, s *model.Setup) { s.Output.TimeUnit = e.word }},
		{name: "output.traces", form: countForm, interval: nonNegative, constant: "0", help: "How many trajectories of each point to save in time.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Output.Traces = in.count(e) }},
		{name: "output.record", form: boolForm, constant: "false", help: "Also save those trajectories' record at every step.",
			put: func(_ *reader, e *entry, s *model.Setup) { s.Output.Record = e.word == "true" }},
		{name: "output.mean_state", form: boolForm, constant: "false", help: "Save the ensemble's mean density matrix at the saved times.",
			put: func(_ *reader, e *entry, s *model.Setup) { s.Output.MeanState = e.word == "true" }},
		{name: "output.threshold", form: realForm, interval: "(0, 1]", constant: "0.99", help: "The fidelity that `hit_time` waits for.",
			put: func(in *reader, e *entry, s *model.Setup) { s.Output.Threshold = in.number(e) }},
		{name: "assumptions.waive", form: choicesForm, role: unhashed, choices: []string{"A1", "A2", "A3", "unique"}, constant: "[]", help: "Run although these fail.",
			put: func(_ *reader, e *entry, s *model.Setup) { s.Waive = slices.Clone(e.words) }},
	}
}

func toolKeys() []key {
	return []key{
		{name: "design.controls", form: operatorsForm, role: auxiliary, fallback: "any Hermitian matrix", help: "The terms that `qcool design` may use in F0."},
		{name: "design.margin", form: realForm, role: auxiliary, interval: positive, fallback: "2", help: "The shift of L, as a multiple of the least that satisfies A3. It must exceed 1."},
		{name: "design.norm", form: realForm, role: auxiliary, interval: positive, fallback: "δ²", help: "The spectral norm of the designed F0."},
		{name: "tune.objective", form: choiceForm, role: auxiliary, choices: []string{"final", "average", "steady"},
			help: "Which value of the run's objective `qcool tune` improves: the last, the mean over time, " +
				"or the mean from `output.steady_after` on."},
		{name: "tune.budget", form: countForm, role: auxiliary, interval: positive,
			help: "The work that it may do, in runs of the point."},
		{name: tuneKey, form: rangeForm, role: auxiliary,
			help: "The range in which to tune a numeric key, a parameter or each entry of an array."},
		{name: fitKey, form: rangeForm, role: auxiliary,
			help: "The range in which `qcool fit` looks for a numeric key, a parameter, " +
				"`record.scale`, `record.offset` or `record.phase`."},
	}
}

const tuneKey, fitKey = "tune.KEY", "fit.KEY"

func expectKeys() []key {
	return []key{
		{name: "point", form: textForm, fallback: "every point", help: "A point's label, or a case's name for all its points."},
		{name: "observable", form: textForm, fallback: "the point's objective", help: "The observable whose mean is claimed."},
		{name: "time", form: realForm, interval: nonNegative, fallback: "the last",
			help: "A saved time, `\"steady\"` for the mean from `output.steady_after` on, " +
				"or `\"average\"` for that over the whole run."},
		{name: "metric", form: textForm,
			help: "A column of the metrics table, such as `rate`, to claim in place of an observable's mean at a time."},
		{name: "spectrum", form: textForm, help: "A name in `output.spectra`, to claim a value of its spectrum."},
		{name: "correlation", form: pairsForm, help: "One pair in `output.correlations`, likewise."},
		{name: "at", form: realForm, interval: nonNegative,
			help: "The angular frequency or the lag of that value, which is interpolated between the saved ones."},
		{name: "min", form: realForm, help: "The least that the mean may be."},
		{name: "max", form: realForm, help: "The most that it may be."},
		{name: "above", form: textForm, help: "Another point, whose mean must be lower by over two standard errors."},
	}
}
