// Package theory checks a plan against the assumptions of Franceschetti and Ticozzi, and gives advice on its numbers.
package theory

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/spectrum"
)

// Diagnosis says whether the theory applies to a plan, and what else its user should know.
type Diagnosis struct {
	// OK is false if an assumption fails that the plan needs and does not waive.
	OK bool
	// Assumptions holds the verdicts on A1, A2, A3 and unique, in that order, for all loops together.
	Assumptions []Verdict
	// Loops holds the verdicts on A1, A2 and A3 for each of the plan's loops.
	Loops [][]Verdict
	// Gap is the slowest rate at which the mean state relaxes with the drive on. It is 0 if the dimension is above 16,
	// if the equilibrium is not unique, or if rounding hides it.
	Gap float64
	// Warnings holds the plan's own warnings, then advice drawn from its numbers.
	Warnings []string
	// Outside lists what puts the plan outside the theorem, each as a phrase such as "a delay".
	Outside []string
}

// Verdict is the outcome of checking one assumption.
type Verdict struct {
	Name string
	// OK says that the assumption holds, Needed that the plan's law relies on it, and Waived that it may fail anyway.
	OK, Needed, Waived bool
	// Unchecked says that the system is too large to tell. OK is then false, but the run may go on.
	Unchecked bool
	// Detail gives the numbers behind the verdict. Advice, for a failure, says what to do.
	Detail string
	Advice Advice
}

// Advice says how to mend a failure. Whoever shows it names the command that designs, by [Advice.Words].
type Advice struct {
	// Remedy is a sentence without its full stop, and Otherwise holds any whole sentences that follow.
	Remedy, Otherwise string
	// Design says what designing does toward the remedy, such as "finds one". It is empty if that cannot help.
	Design string
}

// Words returns the advice as text, given the command that designs.
func (a Advice) Words(design string) string {
	if a.Remedy == "" {
		return ""
	}
	if a.Design != "" {
		a.Remedy += "; `" + design + "` " + a.Design
	}
	return strings.TrimSpace(a.Remedy + ". " + a.Otherwise)
}

// subject is a plan under test.
type subject struct{ *model.Plan }

// Stops reports whether the verdict forbids a run.
func (v Verdict) Stops() bool { return v.Fails() && v.Needed && !v.Waived }

// Fails reports whether the assumption is known not to hold.
func (v Verdict) Fails() bool { return !v.OK && !v.Unchecked }

// Check tests a plan against the assumptions of the theory. It costs O(N³) above dimension 16.
func Check(plan *model.Plan) Diagnosis { return new(Checker).Check(plan) }

// Checker checks many plans, and does the costly tests once for those that share their operators (the same pointers).
// The zero value is ready to use. It is not safe for concurrent use.
type Checker struct {
	// NoGap leaves each diagnosis's Gap at 0. At dimension 16 it costs as much as a short run, which has no use for it.
	NoGap bool
	known []knownMixing
}

// Check is like the function [Check].
func (c *Checker) Check(given *model.Plan) Diagnosis {
	plan := subject{given}
	if plan.Setup.Gaussian() {
		return plan.beyondTheory()
	}
	var d Diagnosis
	for k := range plan.Loops {
		d.Loops = append(d.Loops, plan.loopVerdicts(k))
	}
	for a := range d.Loops[0] {
		d.Assumptions = append(d.Assumptions, plan.jointVerdict(d.Loops, a))
	}
	if plan.framed() {
		found := c.mixing(plan)
		d.Assumptions, d.Gap = append(d.Assumptions, plan.uniqueVerdict(found)), found.gap
	} else {
		d.Assumptions = append(d.Assumptions, plan.uniqueByStructure())
	}
	d.OK = !slices.ContainsFunc(d.Assumptions, Verdict.Stops)
	d.Warnings = append(slices.Clone(plan.Warnings), plan.advice(d)...)
	d.Outside = plan.outsideTheorem(d)
	return d
}

// beyondTheory is the diagnosis of Gaussian states. The assumptions are about levels, which those do not have.
func (p subject) beyondTheory() Diagnosis {
	d := Diagnosis{OK: true, Warnings: slices.Clone(p.Warnings)}
	for _, name := range []string{model.A1, model.A2, model.A3, model.Unique} {
		d.Assumptions = append(d.Assumptions, Verdict{Name: name, Unchecked: true, Detail: "Gaussian states have no levels"})
	}
	d.Loops = slices.Repeat([][]Verdict{d.Assumptions[:3]}, len(p.Loops))
	return d
}

// switchesAtLevels reports whether a loop switches at thresholds that come from its levels.
func (p subject) switchesAtLevels(k int) bool {
	return p.Loops[k].Law.Switches && !p.Setup.Model.Loops[k].Controller.Free()
}

// relies reports whether a loop needs the assumptions. They say too little of a model that varies to stop it.
func (p subject) relies(k int) bool { return p.switchesAtLevels(k) && !p.Setup.Varies() }

func (p subject) loopVerdicts(k int) []Verdict {
	verdicts := []Verdict{p.checkA1(k), p.checkA2(k), p.checkA3(k)}
	for i := range verdicts {
		v := &verdicts[i]
		v.Needed, v.Waived = p.relies(k), p.Waives(v.Name)
	}
	return verdicts
}

// jointVerdict joins the verdicts on one assumption of the loops that need it, or of all if none does.
func (p subject) jointVerdict(loops [][]Verdict, assumption int) Verdict {
	if len(loops) == 1 {
		return loops[0][assumption]
	}
	var held, failed []string
	joint := loops[p.Steering()[0]][assumption]
	if k := slices.IndexFunc(loops, func(v []Verdict) bool { return v[assumption].Needed }); k >= 0 {
		joint = loops[k][assumption]
	}
	for k, loop := range p.Setup.Model.Loops {
		switch v := loops[k][assumption]; {
		case v.Needed != joint.Needed:
		case v.OK:
			held = append(held, loop.Name)
		default:
			if failed = append(failed, loop.Prefix()+v.Detail); v.Fails() || !joint.Fails() {
				joint = v
			}
		}
	}
	joint.Detail = strings.Join(failed, "; ")
	if joint.OK {
		joint.Detail = "holds for " + strings.Join(held, ", ")
	}
	return joint
}

// symbol names the loop's measured operator in messages.
func (p subject) symbol(k int) string {
	if p.Loops[k].Hermitian && p.Setup.Model.Loops[k].Detection == model.Homodyne {
		return "L"
	}
	return "K"
}

func (p subject) checkA1(k int) Verdict {
	if p.Loops[k].Hermitian {
		return Verdict{Name: model.A1, OK: true, Detail: "L is Hermitian"}
	}
	fault := dense.HermitianFaultOf(p.Setup.Model.Loops[k].L.Nominal())
	fault = cmp.Or(fault, "it differs little from its adjoint, but enough to act within the run")
	return Verdict{
		Name:   model.A1,
		Detail: "L is not Hermitian: " + fault,
		Advice: Advice{Remedy: "Such a measurement moves the state between its levels",
			Otherwise: `If that is meant, give the thresholds controller.on_at and controller.off_at, or set assumptions.waive = ["A1"].`},
	}
}

func (p subject) checkA2(k int) Verdict {
	symbol := p.symbol(k)
	holds := Verdict{Name: model.A2, OK: true, Detail: fmt.Sprintf("[H0, %s] = 0", symbol)}
	if p.Frame.Energies != nil && p.Frame.Level[k] != nil {
		return holds
	}
	size, commute := p.commutatorWithH0(k)
	if commute && !p.movesLevels(size) {
		return holds
	}
	advice := "H0 then moves the state out of the target. Measure a conserved quantity, such as H0 itself"
	if size < fewDigits && !commute {
		advice = "If that is only the rounding of their entries, give them with more digits or as expressions"
	}
	return Verdict{
		Name:   model.A2,
		Detail: fmt.Sprintf("H0 and %s do not commute: [H0, %s] is %.3g times the product of their sizes", symbol, symbol, size),
		Advice: Advice{Remedy: advice + `, or set assumptions.waive = ["A2"]`},
	}
}

func (p subject) checkA3(k int) Verdict {
	lp, c, symbol := &p.Loops[k], p.Setup.Model.Loops[k].Controller, p.symbol(k)
	v := Verdict{Name: model.A3}
	switch {
	case lp.Structure.Known == spectrum.Extent:
		v.Unchecked, v.Detail = true, fmt.Sprintf("the levels of %s are not known at this size", symbol)
		return v
	case lp.Delta == 0:
		v.Detail = fmt.Sprintf("%s has one level only, %.6g, so the signal says nothing about the state", symbol, lp.Levels[0])
		v.Advice.Remedy = "Measure an operator that is not a multiple of I"
		return v
	case c.Goal == "":
		v.Detail = fmt.Sprintf("the target, level %d, is neither the lowest nor the highest", c.Level)
		return v
	}
	side, name, end := "below", "λ2", "lowest"
	if c.Goal == model.Heat {
		side, name, end = "above", fmt.Sprintf("λ%d", c.Level-1), "highest"
	}
	if lp.Structure.Known == spectrum.Edge {
		name = "the second " + end + " level"
	}
	if v.OK = lp.MeetsA3(); !v.OK {
		side = "not " + side
	}
	target := lp.Levels[c.Level-1]
	v.Detail = fmt.Sprintf("Tr %s/N = %s is %s %s = %s",
		symbol, onScale(target+lp.Sign*lp.VMix, lp.Spread()), side, name, onScale(target+lp.Sign*lp.Delta, lp.Spread()))
	if v.OK {
		return v
	}
	v.Advice = Advice{
		Remedy: fmt.Sprintf("Widening %s's %s gap repairs this", symbol, end), Design: "writes such a spec",
		Otherwise: `Or set assumptions.waive = ["A3"] and give controller.gamma.`,
	}
	if p.Setup.Model.Loops[k].Detection == model.Counting {
		v.Advice.Design = ""
		v.Advice.Remedy += ", where K = L†L/2 is half the rate of clicks"
	}
	v.Detail += ", so the mixed state looks like the target"
	return v
}

// onScale writes a value of a spectrum with enough digits to place it within the spread, whatever the offset, and as 0
// if only rounding keeps it from that.
func onScale(x, spread float64) string {
	if math.Abs(x) <= dense.RoundingFloor*spread {
		return "0"
	}
	extra := min(max(math.Ceil(math.Log10(math.Abs(x)/spread)), 0), 9)
	return fmt.Sprintf("%.*g", 6+int(extra), x)
}
