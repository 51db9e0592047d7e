package engine

import (
	"slices"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/plant/large"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/plant/small"
)

// Catalog returns the descriptors of all that the engine can run.
func Catalog() *model.Catalog {
	c := model.Catalog{
		Laws: control.Laws(ket.Lanczos), Estimators: control.Estimators(), Methods: plant.Methods(),
		PrefersStructure: prefersStructure, Lanczos: ket.Lanczos,
	}
	c.Methods = append(c.Methods, &model.Method{Name: model.ExactMethod, Help: "Means with no sampling."})
	for _, row := range builtins() {
		c.Builtins = append(c.Builtins, row.Builtin)
	}
	return &c
}

// Observables names what a plan saves: the built-in observables from "fidelity" on, the laws', then the user's.
func Observables(plan *model.Plan) []string {
	names := Catalog().Saved(plan.Setup.Model.Loops)
	for _, o := range plan.Setup.Observables {
		names = append(names, o.Name)
	}
	return names
}

// structuredFrom is the dimension from which one state at a time fills the vector registers well enough.
const structuredFrom = 128

// prefersStructure chooses the plant where either could run. Until the plan has a step, it asks only whether the
// operators are sparse. After that it also asks whether the series would take longer than full matrices.
func prefersStructure(p *model.Plan) bool {
	n, method := p.Dim(), p.Setup.Simulation.Method
	noisy := slices.ContainsFunc(p.Loops, func(l model.LoopPlan) bool { return l.Law.Drive == model.Noisy })
	if p.Density || n < structuredFrom || method != "" && method != plant.Split || noisy {
		return false
	}
	for _, place := range p.Setup.Places() {
		o := *place.Operator
		for _, term := range append([]model.Term{{Op: o.Constant}}, o.Terms...) {
			if term.Op.Count() > n/2 || term.Op.Stored() > n*n/16 {
				return false
			}
		}
	}
	if p.Steps == 0 {
		return true
	}
	// Without a frame to go by, every operator is taken to fill in.
	inLanes := 1e-9 * 0.22 * float64(n*n) * float64(2+len(p.Loops)+2*len(p.Setup.Model.Dissipators))
	if p.Frame.Basis != nil {
		framed := *p
		framed.Structured = false
		inLanes = small.Estimate(&framed).Seconds
	}
	// Lanes beat their estimate while the matrices fit in the cache, and miss it afterwards.
	return large.StepSeconds(p) <= inLanes*max(0.5, float64(n)/768)
}
