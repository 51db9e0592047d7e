package spec

import (
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/suggest"
	"github.com/qcool-project/qcool/physics"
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
)

// role says what a key bears on.
type role int

const (
	simulated  role = iota // a trajectory's numbers, so it is hashed
	perLoop                // the same, and each loop may have its own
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
	// laws and estimators list those under which the key is used. An empty list stands for all.
	laws       []physics.Law
	estimators []physics.EstimatorKind
}

const (
	positive    = "(0, ∞)"
	nonNegative = "[0, ∞)"
	required    = "required"
)

func keys() []key { return slices.Concat(modelKeys(), loopKeys(), runKeys(), toolKeys()) }

func modelKeys() []key {
	return []key{
		{name: "format", form: countForm, role: wholeSpec, constant: "1", help: "The version of the spec format. A newer one is refused."},
		{name: "title", form: textForm, role: wholeSpec, help: "The heading of reports."},
		{name: "description", form: textForm, role: wholeSpec, help: "A paragraph for reports."},
		{name: "files", form: filesForm, role: wholeSpec, help: "Pairs of a path in `load(…)` and the file to read in its place. The spec.toml in a results folder lists its copies here."},
		{name: "parameters.NAME", form: parameterForm, role: definition, help: "A number for expressions."},
		{name: "operators.NAME", form: valueForm, role: definition, help: "An operator or a ket for expressions."},
		{name: "system.dims", form: dimsForm, fallback: "one site of H0's size", help: "The sizes of the sites. Site 1 is the leftmost Kronecker factor."},
		{name: "system.qubits", form: countForm, interval: positive, help: "That many sites of size 2, in place of `dims`."},
		{name: "system.H0", form: operatorForm, fallback: required, help: "The free Hamiltonian, as an angular frequency."},
		{name: "system.L", form: operatorForm, role: perLoop, fallback: "required, or loops", help: "The monitored operator, as the square root of a rate."},
		{name: "system.F0", form: operatorForm, role: perLoop, fallback: required, laws: driven(), help: "The Hamiltonian that the controller drives."},
		{name: "system.efficiency", form: realForm, role: perLoop, interval: "(0, 1]", constant: "1", help: "The detector's efficiency η."},
		{name: "system.detection", form: choiceForm, role: perLoop, choices: []string{"homodyne", "counting"}, constant: "homodyne", help: "The kind of detector."},
		{name: "system.dissipators", form: operatorsForm, constant: "[]", help: "Lindblad operators that are not monitored."},
	}
}

func driven() []physics.Law {
	return []physics.Law{physics.Switching, physics.On, physics.Lyapunov, physics.Noise, physics.Direct}
}

func loopKeys() []key {
	switching := []physics.Law{physics.Switching}
	windowed := []physics.EstimatorKind{physics.Window, physics.Exponential}
	averaging := append([]physics.EstimatorKind{physics.Ergodic}, windowed...)
	rows := []key{
		{name: "controller.law", form: choiceForm, choices: []string{"switching", "off", "on", "lyapunov", "noise", "direct"}, constant: "switching", help: "The rule that sets the drive."},
		{name: "controller.goal", form: choiceForm, choices: []string{"cool", "heat"}, constant: "cool", help: "Whether the target is L's lowest level or its highest."},
		{name: "controller.level", form: countForm, interval: positive, help: "The target level, from 1, in place of `goal`. The law `switching` takes only an extreme one."},
		{name: "controller.gamma", form: realForm, interval: "(0, δ)", fallback: "0.9(δ − V_mix)", laws: switching, help: "The width γ of the hysteresis."},
		{name: "controller.threshold", form: realForm, interval: "(0, 1)", constant: "0.4", laws: []physics.Law{physics.Lyapunov}, help: "The fidelity θ above which the drive follows the gradient."},
		{name: "controller.gain", form: realForm, constant: "1", laws: driven(), help: "The factor of F0."},
		{name: "controller.delay", form: realForm, interval: nonNegative, constant: "0", laws: driven(), help: "The time from a decision to its effect."},
		{name: "controller.period", form: realForm, interval: positive, fallback: "dt", laws: []physics.Law{physics.Switching, physics.Lyapunov, physics.Noise}, help: "The time between decisions."},
		{name: "controller.direct", form: operatorForm, laws: switching, help: "An operator F through which the record is also fed back directly."},
		{name: "estimator.kind", form: choiceForm, choices: []string{"ideal", "ergodic", "window", "exponential"}, constant: "ideal", laws: switching, help: "What the law reads."},
		{name: "estimator.samples", form: countForm, interval: positive, laws: switching, estimators: windowed, help: "The window Δ (τ for `exponential`) in periods, which needs a given `period` or `dt`."},
		{name: "estimator.window", form: realForm, interval: positive, laws: switching, estimators: windowed, help: "The same in time, in place of `samples`."},
		{name: "estimator.beta", form: realForm, interval: "(0, 1)", constant: "0.6", laws: switching, estimators: averaging, help: "The confidence β that sets the initial wait τs."},
		{name: "estimator.epsilon", form: realForm, interval: positive, fallback: "δ", laws: switching, estimators: averaging, help: "The accuracy ε that sets τs."},
	}
	for i := range rows {
		rows[i].role = perLoop
	}
	return append(rows, key{name: eachKey, form: eachForm, role: definition, help: "`\"i = A..B\"` repeats the loop as NAME1, NAME2, …, and its keys may use `i`."})
}

const eachKey = "loop.NAME.each"

func runKeys() []key {
	return []key{
		{name: "ensemble.initial", form: initialForm, choices: []string{"haar", "ginibre", "mixed"}, constant: "haar", help: "Random pure states, random mixed states, I/N, or a given ket (which is normalised) or density matrix."},
		{name: "ensemble.states", form: countForm, role: unhashed, interval: positive, constant: "1000", help: "The number of initial states."},
		{name: "ensemble.repeats", form: countForm, interval: positive, constant: "1", help: "The number of trajectories from each."},
		{name: "ensemble.seed", form: countForm, constant: "0", help: "The seed of the initial states and the noise."},
		{name: "ensemble.target_sem", form: realForm, role: unhashed, interval: positive, help: "Stop before `states` once fidelity's standard error is below this at all saved times."},
		{name: "simulation.duration", form: realForm, interval: positive, fallback: required, help: "The length of a trajectory."},
		{name: "simulation.method", form: choiceForm, choices: []string{"split", "rouchon"}, fallback: "`split` where it applies", help: "The integrator."},
		{name: "simulation.dt", form: realForm, interval: positive, fallback: "from the operators and the window", help: "The step. It must divide `duration`, `save_every`, `delay` and `period`."},
		{name: "simulation.save_every", form: realForm, interval: positive, fallback: "about 200 saved times", help: "The time between saves. The last time is always saved."},
		{name: "observables.NAME", form: observableForm, help: "One more quantity to save."},
		{name: "output.traces", form: countForm, interval: nonNegative, constant: "0", help: "How many trajectories of each point to save in time."},
		{name: "output.record", form: boolForm, constant: "false", help: "Also save those trajectories' record at every step."},
		{name: "output.mean_state", form: boolForm, constant: "false", help: "Save the ensemble's mean density matrix at the saved times."},
		{name: "output.threshold", form: realForm, interval: "(0, 1]", constant: "0.99", help: "The fidelity that `hit_time` waits for."},
		{name: "assumptions.waive", form: choicesForm, role: unhashed, choices: []string{"A1", "A2", "A3", "unique"}, constant: "[]", help: "Run although these fail."},
	}
}

func toolKeys() []key {
	return []key{
		{name: "design.controls", form: operatorsForm, role: auxiliary, fallback: "any Hermitian matrix", help: "The terms that `qcool design` may use in F0."},
		{name: "design.margin", form: realForm, role: auxiliary, interval: positive, fallback: "2", help: "The shift of L, as a multiple of the least that satisfies A3. It must exceed 1."},
		{name: "design.norm", form: realForm, role: auxiliary, interval: positive, fallback: "δ²", help: "The spectral norm of the designed F0."},
		{name: "tune.objective", form: choiceForm, role: auxiliary, choices: []string{"final", "average"}, help: "The fidelity that `qcool tune` raises: the last, or the mean over time."},
		{name: "tune.budget", form: countForm, role: auxiliary, interval: positive, help: "The most evaluations that it may make."},
		{name: tuneKey, form: rangeForm, role: auxiliary, help: "The range in which to tune a numeric key or a parameter."},
	}
}

const tuneKey = "tune.KEY"

func expectKeys() []key {
	return []key{
		{name: "point", form: textForm, fallback: "every point", help: "A point's label, or a case's name for all its points."},
		{name: "observable", form: textForm, fallback: "`fidelity`", help: "The observable whose mean is claimed."},
		{name: "time", form: realForm, interval: nonNegative, fallback: "the last", help: "A saved time."},
		{name: "min", form: realForm, help: "The least that the mean may be."},
		{name: "max", form: realForm, help: "The most that it may be."},
		{name: "above", form: textForm, help: "Another point, whose mean must be lower by over two standard errors."},
	}
}

// cutLoop splits "loop.NAME.rest".
func cutLoop(key string) (name, rest string, ok bool) {
	if after, found := strings.CutPrefix(key, "loop."); found {
		return strings.Cut(after, ".")
	}
	return "", "", false
}

// topLevelKey returns the key that a loop's own key defaults to, and loopKey is its inverse.
func topLevelKey(inLoop string) string {
	if strings.Contains(inLoop, ".") {
		return inLoop
	}
	return "system." + inLoop
}

func loopKey(table, topLevel string) string {
	return "loop." + table + "." + strings.TrimPrefix(topLevel, "system.")
}

// keyTable finds the row for a key.
type keyTable []key

func (t keyTable) row(name string) *key {
	for i := range t {
		if t[i].name == name {
			return &t[i]
		}
	}
	return nil
}

// find returns nil for an unknown key.
func (t keyTable) find(name string) *key {
	if _, rest, ok := cutLoop(name); ok {
		if rest == "each" {
			return t.row(eachKey)
		}
		if k := t.row(topLevelKey(rest)); k != nil && k.role == perLoop && !strings.HasPrefix(rest, "system.") {
			return k
		}
		return nil
	}
	if k := t.row(name); k != nil {
		return k
	}
	table, rest, _ := strings.Cut(name, ".")
	if table == "tune" && !strings.HasPrefix(rest, "tune.") && t.find(rest) != nil {
		return t.row(tuneKey)
	}
	if rest == "" || strings.Contains(rest, ".") {
		return nil
	}
	return t.row(table + ".NAME")
}

// hint says what an unknown key was probably meant to be.
func (t keyTable) hint(name string) string {
	table, rest, _ := strings.Cut(name, ".")
	if t.row(table+".NAME") != nil && rest != "" {
		return "; a name in [" + table + "] cannot hold a dot"
	}
	candidates := t.candidates(name)
	cut := strings.LastIndexByte(name, '.') + 1
	var siblings, elsewhere, children []string
	for _, c := range candidates {
		if last, ok := strings.CutPrefix(c, name[:cut]); ok && !strings.Contains(last, ".") {
			siblings = append(siblings, last)
		}
		if strings.HasSuffix("."+strings.ToLower(c), "."+strings.ToLower(name[cut:])) {
			elsewhere = append(elsewhere, c)
		}
		if strings.HasPrefix(c, name+".") {
			children = append(children, c)
		}
	}
	if nearest, ok := suggest.Nearest(name[cut:], siblings); ok {
		return `; did you mean "` + nearest + `"?`
	}
	switch hint := suggest.Hint(name, candidates); {
	case len(children) > 0:
		return "; it is a table, with keys such as " + children[0]
	case len(elsewhere) > 0:
		return `; did you mean "` + strings.Join(elsewhere, `" or "`) + `"?`
	case len(siblings) > 0 && cut > 0:
		return "; the keys here are " + strings.Join(siblings, ", ")
	default:
		return hint
	}
}

// candidates lists the keys, with the user's own names taken from a key that is not one.
func (t keyTable) candidates(name string) []string {
	if rest, ok := strings.CutPrefix(name, "tune."); ok && !strings.HasPrefix(rest, "tune.") {
		names := []string{"tune.objective", "tune.budget"}
		for _, c := range t.candidates(rest) {
			if k := t.find(c); k != nil && k.tunable() {
				names = append(names, "tune."+c)
			}
		}
		return names
	}
	var names []string
	table, _, inLoop := cutLoop(name)
	first, _, _ := strings.Cut(name, ".")
	for _, k := range t {
		switch group, isNamed := strings.CutSuffix(k.name, ".NAME"); {
		case inLoop && k.role == perLoop:
			names = append(names, loopKey(table, k.name))
		case inLoop && k.name == eachKey:
			names = append(names, loopKey(table, "each"))
		case inLoop:
		case isNamed && suggest.Hint(first, []string{group}) != "":
			names = append(names, group+strings.TrimPrefix(name, first))
		default:
			names = append(names, k.name)
		}
	}
	return names
}

func (k *key) tunable() bool {
	return k.form == parameterForm || (k.form == realForm || k.form == countForm) && k.role <= unhashed
}

func (k *key) usedBy(law physics.Law, estimator physics.EstimatorKind) bool {
	return (k.laws == nil || slices.Contains(k.laws, law)) && (k.estimators == nil || slices.Contains(k.estimators, estimator))
}

// users says in words which points use the key, or returns "" if all do.
func (k *key) users() string {
	switch {
	case k.estimators != nil:
		return "the law switching with the estimator " + alternatives(k.estimators)
	case k.laws != nil:
		return "the law " + alternatives(k.laws)
	}
	return ""
}

// alternatives returns "a, b or c".
func alternatives[T ~string](words []T) string {
	var b strings.Builder
	for i, word := range words {
		if i > 0 && i == len(words)-1 {
			b.WriteString(" or ")
		} else if i > 0 {
			b.WriteString(", ")
		}
		b.WriteString(string(word))
	}
	return b.String()
}
