// Package engine steps batches of closed-loop trajectories. [Compile] turns a plan into a [Program], and an [Engine]
// runs programs on a range of trajectories. Its laws, estimators and integrators describe themselves in the [Catalog].
package engine

import (
	"fmt"
	"os"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

// Revision changes whenever the same plan gives other bits, so that stored partial sums are not mixed with new ones.
const Revision = 3

// Kernel names the instruction set that runs: "avx512", "avx2", "neon" or "portable". That is the fastest one that the
// CPU has, unless the environment variable QCOOL_KERNEL names another. All give the same bits.
func Kernel() (string, error) {
	set, err := instructionSet()
	return set.String(), err
}

func instructionSet() (simd.Set, error) {
	set, err := simd.Named(os.Getenv("QCOOL_KERNEL"))
	if err != nil {
		return set, fmt.Errorf("QCOOL_KERNEL: %w", err)
	}
	return set, nil
}

// Program is a compiled plan. It is immutable, and safe to share between goroutines.
type Program struct {
	plan    *model.Plan
	quantum compiledPlant
	// rules holds each loop's law.
	rules  []rule
	probes []probe
	// guardCode is nil if the plan has no guards.
	guardCode *calc.Code
}

// Compile prepares a plan for its back end. Unless the plan is structured, that costs O(N³).
func Compile(plan *model.Plan) *Program {
	c := &builder{plan: plan, model: plan.Setup.Model, dt: plan.Setup.Simulation.Dt}
	if plan.Structured {
		c.backEnd = newStructuredProgram(plan)
	} else {
		c.backEnd = newLaneBackEnd(plan)
	}
	p := &Program{plan: plan, guardCode: compileGuards(plan)}
	for k, loop := range plan.Setup.Model.Loops {
		p.rules = append(p.rules, rowNamed(laws(), loop.Controller.Law).compile(c, k))
	}
	p.probes = c.probes(p.rules)
	p.quantum = c.finish(p.rules)
	return p
}

// Plan returns the plan that was compiled.
func (p *Program) Plan() *model.Plan { return p.plan }

// Mended says which biases of an earlier revision this one no longer has, since they make its results differ.
func Mended(since int) []string {
	mended := []string{
		"revision 2 mends biases of first order in dt under split: of direct feedback, and of dissipators above 12 states",
		"revision 3 keeps the terms of a Hamiltonian that are below 1e-9 of the rest",
	}
	return mended[min(max(since-1, 0), len(mended)):]
}
