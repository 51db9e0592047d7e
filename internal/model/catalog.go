package model

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/internal/model/spectrum"
)

// Catalog lists what a setup can choose from. The engine fills it, each entry beside the code that runs it, and
// everything else reads these descriptors and never a name. The first law and the first estimator are the defaults,
// and the default method is the first that applies.
type Catalog struct {
	Laws       []*Law
	Estimators []*EstimatorKind
	Methods    []*Method
	// Builtins are saved in every run, in this order.
	Builtins []Builtin
	// PrefersStructure reports whether a plan whose full matrices would fit runs faster without them. It is asked before
	// the plan has levels, and again once it has its steps.
	PrefersStructure func(p *Plan) bool
	// Lanczos serves the search for the levels of large operators.
	Lanczos spectrum.Recurrence
}

// Drive says how a law acts on the system.
type Drive int

// The ways of acting.
const (
	Undriven Drive = iota // not at all
	Gated                 // f·gain·F0 joins the Hamiltonian, with f either 0 or 1
	Graded                // the same, with any f
	Noisy                 // f·gain·F0 is driven by a white noise of the law's own
	Wired                 // gain·F0 is driven by the measured current
)

// Law describes a rule that sets a loop's drive.
type Law struct {
	Name, Help string
	Drive      Drive
	// Uses names the keys that it shares with other laws, beyond those of any drive. Own are the keys that only it has.
	Uses []string
	Own  []Number
	// Switches says that it compares an estimate with thresholds. Such a law needs the theory's assumptions.
	Switches bool
	// Seeks says that it aims at the target level, and Alone that it cannot work beside other loops.
	Seeks, Alone bool
	// Proved says that a run under it can lie within the theorem.
	Proved bool
	// ReadsState says that it needs the conditional state, and so a filter.
	ReadsState bool
	// Fit changes a copy of the descriptor to what holds for one loop, for a law whose Drive or ReadsState depends on that.
	Fit func(law *Law, l *Loop)
	// Saves names the observables that it adds for a loop, without the loop's name.
	Saves func(l *Loop) []string
	// Refuses returns an error for a loop that it cannot serve.
	Refuses func(l *Loop) error
	// Design, for a law that has a linear model, gives all its loops in a plan their Program and their Design.
	Design func(p, believed *Plan) error
	// Write returns the law as a program. One that looks at the record between its decisions does so every tick steps.
	// It is the only one of these functions that may not be nil.
	Write func(p *Plan, loop, tick int) *program.Program
}

// Keys returns all the keys that the law reads and some other law does not.
func (l *Law) Keys() []string {
	keys := slices.Clone(l.Uses)
	if l.Drive != Undriven {
		keys = append(keys, "system.F0", "controller.gain", "controller.delay")
	}
	for _, own := range l.Own {
		keys = append(keys, own.Key)
	}
	return keys
}

// EstimatorKind describes a way to estimate the signal.
type EstimatorKind struct {
	Name, Help string
	// Uses names the keys that it reads.
	Uses []string
	// ReadsState says that it needs the conditional state, and so a filter. The others average the record.
	ReadsState bool
	// Variance is that of its output, in units of the record's noise power over the window. It is 0 with no window.
	Variance float64
	// Forgets says that old samples lose their weight, and Drops that they lose it all at once.
	Forgets, Drops bool
	// Write adds the estimator to a program.
	Write func(b *program.Builder, p *Plan, loop int) Estimate
}

// Estimate is what an estimator gives a program.
type Estimate struct {
	// Next is the estimate after a run, and Kept the same from what is then kept.
	Next, Kept *formula.Expr
	// Scatter is the standard deviation of its change in one period, under homodyne detection.
	Scatter *formula.Expr
	// TrendOff and TrendOn are its mean change in one period while the drive is off and on, or nil if that is not known.
	TrendOff, TrendOn *formula.Expr
}

// Method describes an integrator.
type Method struct {
	Name, Help string
	// Order is the power of dt in its error of a mean.
	Order int
	// Refuses returns an error for a plan that it cannot step. It may be nil.
	Refuses func(p *Plan) error
}

// Builtin describes an observable that every run saves.
type Builtin struct {
	Name, Help string
	// PerLoop says that each loop has its own, which is saved as NAME.LOOP if the loop has a name.
	PerLoop bool
}

func find[T any](all []*T, is func(*T) bool) *T {
	if i := slices.IndexFunc(all, is); i >= 0 {
		return all[i]
	}
	return nil
}

// Law returns the law with a name, the default for "", and nil for any other.
func (c *Catalog) Law(name string) *Law {
	return find(c.Laws, func(l *Law) bool { return l.Name == name || name == "" })
}

// LawOf returns a loop's law as it holds for that loop, or nil if there is no such law.
func (c *Catalog) LawOf(l *Loop) *Law {
	law := c.Law(l.Controller.Law)
	if law != nil && law.Fit != nil {
		law = new(*law)
		law.Fit(law, l)
	}
	return law
}

// Estimator is like [Catalog.Law], for estimators.
func (c *Catalog) Estimator(name string) *EstimatorKind {
	return find(c.Estimators, func(e *EstimatorKind) bool { return e.Name == name || name == "" })
}

// Method returns the integrator with a name, or nil.
func (c *Catalog) Method(name string) *Method {
	return find(c.Methods, func(m *Method) bool { return m.Name == name })
}

// LawNames lists the laws.
func (c *Catalog) LawNames() []string { return names(c.Laws, func(l *Law) string { return l.Name }) }

// EstimatorNames lists the estimators.
func (c *Catalog) EstimatorNames() []string {
	return names(c.Estimators, func(e *EstimatorKind) string { return e.Name })
}

// MethodNames lists the integrators.
func (c *Catalog) MethodNames() []string {
	return names(c.Methods, func(m *Method) string { return m.Name })
}

func names[T any](all []*T, name func(*T) string) []string {
	list := make([]string, len(all))
	for i, item := range all {
		list[i] = name(item)
	}
	return list
}

// Users says which laws and estimators read a key. An empty list stands for all.
type Users struct{ Laws, Estimators []string }

// Users returns those of a key.
func (c *Catalog) Users(key string) Users {
	var u Users
	for _, e := range c.Estimators {
		if slices.Contains(e.Uses, key) {
			u.Estimators = append(u.Estimators, e.Name)
		}
	}
	for _, l := range c.Laws {
		if slices.Contains(l.Keys(), key) || u.Estimators != nil && slices.Contains(l.Uses, "estimator.kind") {
			u.Laws = append(u.Laws, l.Name)
		}
	}
	return u
}

// Include reports whether a law with an estimator reads the key.
func (u Users) Include(law, estimator string) bool {
	return (u.Laws == nil || slices.Contains(u.Laws, law)) && (u.Estimators == nil || slices.Contains(u.Estimators, estimator))
}

// Saved names what is saved for some loops before the user's own observables: the builtins, then what the laws add.
// Of each loop it needs only the name, the law's name and what the law's Saves reads.
func (c *Catalog) Saved(loops []Loop) []string {
	var saved []string
	for _, b := range c.Builtins {
		if !b.PerLoop {
			saved = append(saved, b.Name)
			continue
		}
		for k := range loops {
			saved = append(saved, loops[k].Observable(b.Name))
		}
	}
	for k := range loops {
		if law := c.Law(loops[k].Controller.Law); law != nil && law.Saves != nil {
			for _, name := range law.Saves(&loops[k]) {
				saved = append(saved, loops[k].Observable(name))
			}
		}
	}
	return saved
}

// Observable returns the name under which one of the loop's own observables is saved.
func (l *Loop) Observable(name string) string {
	if l.Name == "" {
		return name
	}
	return name + "." + l.Name
}
