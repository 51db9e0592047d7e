package theory

import (
	"fmt"
	"slices"
	"strings"
	"weak"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory/lindblad"
	"github.com/qcool-project/qcool/physics/operator"
)

// smallDimension is the largest at which the Liouvillian, of N⁴ entries, is built.
const smallDimension = 16

// mixing describes the mean dynamics with every drive on.
type mixing struct {
	// blocks are the sizes of the subspaces that the operators leave invariant, largest first.
	blocks []int
	// equilibria is the dimension of the Liouvillian's kernel, or 0 if the system is not small.
	equilibria int
	gap        float64
}

func (m mixing) unique() bool { return m.equilibria == 1 || m.equilibria == 0 && len(m.blocks) == 1 }

// term is an operator with its factor. The pointer is weak so that a long sweep does not keep every model alive.
type term struct {
	operator weak.Pointer[operator.Matrix]
	factor   float64
}

type knownMixing struct {
	terms []term
	mixing
}

func (c *Checker) mixing(p subject) mixing {
	const remembered = 256
	terms := []term{{weak.Make(p.Setup.Model.H0.Matrix()), 1}}
	for k, loop := range p.Setup.Model.Loops {
		terms = append(terms, term{weak.Make(loop.L.Matrix()), 1}, term{weak.Make(loop.F0.Matrix()), p.driveGain(k)})
	}
	for _, known := range c.known {
		if slices.Equal(known.terms, terms) {
			return known.mixing
		}
	}
	h := p.drivenHamiltonian()
	found := p.equilibria(h)
	if found.equilibria == 1 && !c.NoGap {
		found.gap = lindblad.Gap(h, p.channels())
	}
	c.known = append(c.known[max(0, len(c.known)-remembered):], knownMixing{terms, found})
	return found
}

// driveGain is the factor of a loop's F0 in the checks. A lone loop's counts under any law, a monitor's does not.
func (p subject) driveGain(k int) float64 {
	loop := p.Setup.Model.Loops[k]
	if loop.F0 == nil || p.Loops[k].Law.Drive == model.Undriven && len(p.Loops) > 1 {
		return 0
	}
	return *loop.Controller.Gain
}

func (p subject) hasDrive() bool {
	for k, loop := range p.Setup.Model.Loops {
		if p.driveGain(k) != 0 && loop.F0.Matrix().MaxAbs() > 0 {
			return true
		}
	}
	return false
}

func (p subject) drivenHamiltonian() *operator.Matrix {
	h := p.Setup.Model.H0.Matrix()
	for k, loop := range p.Setup.Model.Loops {
		if gain := p.driveGain(k); gain != 0 {
			h = h.Add(loop.F0.Matrix().Scale(complex(gain, 0)))
		}
	}
	return h
}

func (p subject) channels() []*operator.Matrix {
	var channels []*operator.Matrix
	for _, loop := range p.Setup.Model.Loops {
		channels = append(channels, loop.L.Matrix())
	}
	return channels
}

// equilibria tests the Hamiltonian h with the plan's channels. It leaves the gap out.
func (p subject) equilibria(h *operator.Matrix) mixing {
	algebra := p.algebra(h)
	var found mixing
	switch {
	case p.Dim() > smallDimension:
	case p.hermitianChannels():
		found.equilibria = algebra.CommutantDimension()
	default:
		found.equilibria = lindblad.Equilibria(h, p.channels())
	}
	if found.equilibria != 1 {
		found.blocks = algebra.Blocks()
	}
	return found
}

func (p subject) hermitianChannels() bool {
	return !slices.ContainsFunc(p.Loops, func(lp model.LoopPlan) bool { return !lp.Hermitian })
}

// algebra returns the algebra that h and the channels generate. The channels that are diagonal in the frame enter
// through their joint levels alone.
func (p subject) algebra(h *operator.Matrix) lindblad.Algebra {
	others := []*operator.Matrix{h}
	for k, loop := range p.Setup.Model.Loops {
		if p.symbol(k) == "K" || p.Frame.Level[k] == nil {
			dag := loop.L.Matrix().Dag()
			others = append(others, loop.L.Matrix().Add(dag), loop.L.Matrix().Sub(dag).Scale(1i))
		}
	}
	return lindblad.NewAlgebra(p.Frame.Basis, p.jointLevels(), others)
}

// jointLevels numbers the joint levels of the diagonal channels, for each vector of the frame.
func (p subject) jointLevels() []int {
	joint := make([]int, p.Dim())
	for i := 1; i < len(joint); i++ {
		joint[i] = joint[i-1]
		if slices.ContainsFunc(p.Frame.Level, func(level []int) bool { return level != nil && level[i] != level[i-1] }) {
			joint[i]++
		}
	}
	return joint
}

func (p subject) uniqueVerdict(m mixing) Verdict {
	loops, n := p.Setup.Model.Loops, p.Dim()
	v := Verdict{Name: model.Unique, OK: m.unique(), Waived: p.Waives(model.Unique)}
	v.Needed = len(loops) == 1 && p.relies(0)
	if !v.OK && !p.hasDrive() {
		v.Detail = "no drive acts, so the equilibrium depends on the initial state"
		v.Advice = Advice{Remedy: "Give an F0 and a gain that are not zero", Design: "finds an F0"}
		return v
	}
	var facts notes
	facts.addIf(m.equilibria == 1, "the Liouvillian has rank N² − 1 = %d", n*n-1)
	facts.addIf(m.equilibria > 1, "the Liouvillian has rank %d, not N² − 1 = %d", n*n-m.equilibria, n*n-1)
	facts.addIf(m.equilibria == 0 && v.OK, "H0 + gain·F0 and L have no invariant subspace in common")
	facts.addIf(len(m.blocks) > 1, "F0 leaves %d blocks unconnected, of sizes %s", len(m.blocks), sizeList(m.blocks))
	facts.addIf(m.equilibria > 1 && len(m.blocks) == 1, "the drive connects some states too weakly, or one way only")
	facts.addIf(v.OK && !p.hermitianChannels() && m.equilibria == 1, "L is not Hermitian, so the equilibrium need not be I/N")
	facts.addIf(v.OK && !p.hermitianChannels() && m.equilibria == 0, "L is not Hermitian, so that does not rule out a second equilibrium")
	v.Detail = strings.Join(facts, "; ")
	if !v.OK {
		v.Advice = Advice{
			Remedy: "A state cannot leave its block, so it may never reach the target. Choose an F0 that breaks the symmetry",
			Design: "finds one",
		}
		if p.faintDrive() {
			v.Advice.Otherwise = "The drive is also so weak beside H0 that the test may miss its links: check again with a larger controller.gain, " +
				`and if that passes, no symmetry is at fault and you may set assumptions.waive = ["unique"].`
		}
	}
	return v
}

// faintDrive reports whether the drive is so small beside H0 that the links which it makes may pass for rounding.
func (p subject) faintDrive() bool {
	const faint = 1e-2
	h0 := p.Setup.Model.H0.Matrix()
	return p.drivenHamiltonian().Sub(h0).Centred().MaxAbs() < faint*h0.Centred().MaxAbs()
}

// sizeList writes sorted sizes, with a long run of equal ones as "2 (×8)".
func sizeList(sizes []int) string {
	var parts []string
	for len(sizes) > 0 {
		run := 1
		for run < len(sizes) && sizes[run] == sizes[0] {
			run++
		}
		if run > 4 {
			parts = append(parts, fmt.Sprintf("%d (×%d)", sizes[0], run))
		} else {
			parts = append(parts, slices.Repeat([]string{fmt.Sprint(sizes[0])}, run)...)
		}
		sizes = sizes[run:]
	}
	return strings.Join(parts, ", ")
}
