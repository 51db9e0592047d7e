package prepare

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/model/spectrum"
)

// maxMatrixBytes bounds the full matrices of one plan.
const maxMatrixBytes = 8 << 30

// errNeedsMatrices says that the structure does not give what full matrices, which are still affordable, would.
var errNeedsMatrices = errors.New("the plan needs full matrices")

// prepareOperators finds the levels and the target, from the operators' structure or from their full matrices.
func (p draft) prepareOperators() error {
	n := p.Dim()
	if p.Structured = !p.Setup.Matrices && (n > op.MaxDense || p.catalog.PrefersStructure(p.Plan)); p.Structured {
		given, warnings := slices.Clone(p.Setup.Model.Loops), p.Warnings
		if err := p.byStructure(); !errors.Is(err, errNeedsMatrices) {
			return err
		}
		p.Structured, p.Target, p.Setup.Model.Loops, p.Warnings = false, nil, given, warnings
	}
	if err := FitsAsMatrices(&p.Setup); err != nil {
		return err
	}
	if err := p.prepareLevels(); err != nil {
		return err
	}
	return p.prepareFrame()
}

// FitsAsMatrices refuses a setup whose operators are too large or too many to be held as full matrices.
func FitsAsMatrices(s *model.Setup) error {
	bytes := 0.0
	for _, place := range s.Places() {
		n := (*place.Operator).Dim()
		if n == op.Unbounded {
			return model.Refuse(stateKey, "this task needs full matrices, which Gaussian states do not have")
		}
		if n > op.MaxDense {
			return model.Refuse(place.Key, "has the dimension %d, but this task needs full matrices, whose limit is %d", n, op.MaxDense)
		}
		if bytes += 16 * float64(n*n*len(parts(*place.Operator))); bytes > maxMatrixBytes {
			return model.Refuse(place.Key, "as full matrices the point's operators would take more than %d GB, which is the limit; "+
				`a run with simulation.state = "vector" needs none`, maxMatrixBytes>>30)
		}
	}
	return nil
}

func (p draft) byStructure() error {
	if err := p.prepareLevels(); err != nil {
		return err
	}
	if err := p.projectOnTarget(); err != nil {
		return err
	}
	if p.Frame = (model.Frame{Level: make([][]int, len(p.Loops))}); !p.wantsFrame() {
		return nil
	}
	for k := range p.Loops {
		p.Loops[k].K = p.Loops[k].Structure.Operator().Matrix()
	}
	// The warnings about the target have been given.
	warnings := p.Warnings
	defer func() { p.Warnings = warnings }()
	return p.prepareFrame()
}

// affords reports whether O(N³) may be spent, given the dimensions up to which it may if the setup asks for vectors, and
// if it does not.
func (p draft) affords(asked, unasked int) bool {
	if p.Setup.Simulation.State == model.VectorState {
		return p.Dim() <= asked
	}
	return p.Dim() <= unasked
}

// wantsFrame reports whether the frame is worth its cost for the theory alone, whose test of uniqueness needs it.
func (p draft) wantsFrame() bool {
	if p.affords(128, 512) {
		return true
	}
	if len(p.Loops) > 1 || !p.relies(0) || p.Waives(model.Unique) || !p.affords(512, op.MaxDense) {
		return false
	}
	loop := &p.Setup.Model.Loops[0]
	driven := p.Setup.Model.H0.Nominal().Add(loop.F0.Nominal().Scale(complex(*loop.Controller.Gain, 0)))
	return !p.Loops[0].Hermitian || !spectrum.LinksEveryLevel(loop.L.Nominal(), driven)
}

// relies reports whether a loop takes its thresholds from its levels.
func (p draft) relies(k int) bool {
	return p.Loops[k].Law.Switches && !p.Setup.Model.Loops[k].Controller.Free()
}

// measuredOp returns the operator K, whose mean is half the signal.
func measuredOp(loop *model.Loop) *op.Op {
	switch l := loop.L.Nominal(); {
	case loop.Detection == model.Counting:
		return l.Dag().Mul(l).Scale(0.5)
	case !l.Hermitian():
		return l.Add(l.Dag()).Scale(0.5)
	default:
		return l
	}
}

// structuredSpectrum is like denseSpectrum. Rough says that no level is needed.
func structuredSpectrum(l *model.Loop, catalog *model.Catalog, rough bool) (model.Spectrum, error) {
	c := &l.Controller
	levels := spectrum.Finder{Lanczos: catalog.Lanczos, Top: c.Goal == model.Heat, Rough: rough}.Of(measuredOp(l))
	s := model.Spectrum{Structure: levels, Levels: levels.Values, Multiplicities: levels.Ranks, Hermitian: l.L.Nominal().Hermitian()}
	if levels.Known != spectrum.Whole && c.Level > 1 && c.Goal == "" {
		return s, model.Refuse(l.Key("controller.level"), "at this size only the outermost levels of this L can be found; give controller.goal, or output.target")
	}
	if err := locateTarget(l, &s); err != nil || levels.Known == spectrum.Whole {
		return s, err
	}
	if s.VMix = math.Abs(real(levels.Operator().Mean()) - s.Levels[c.Level-1]); levels.Known == spectrum.Extent {
		s.Delta = 0
	}
	return s, nil
}

// structuredLevels finds one loop's levels, as far as the plan needs them.
func (p draft) structuredLevels(k int) (err error) {
	const fewLevels = 8
	loop, lp := &p.Setup.Model.Loops[k], &p.Loops[k]
	needed := p.relies(k) || p.Setup.Output.Target == nil && slices.Contains(p.Steering(), k)
	inner := loop.Controller.Level > 1 && loop.Controller.Goal == ""
	fallback := (needed || inner) && p.affords(1024, op.MaxDense)
	switch lp.Spectrum, err = structuredSpectrum(loop, p.catalog, !needed || fallback); {
	case fallback && lp.Structure.Known != spectrum.Whole:
		return errNeedsMatrices
	case err == nil && lp.Law.Drive == model.Noisy && (lp.Structure.Known != spectrum.Whole || len(lp.Levels) > fewLevels):
		return model.Refuse(loop.Key("controller.law"), "the law %q filters every level of L, and above the dimension %d it can take at most %d", lp.Law.Name, op.MaxDense, fewLevels)
	case err == nil && p.relies(k) && lp.Structure.Known == spectrum.Extent:
		return model.Refuse(loop.Key("system.L"), "its two outermost levels are too close to be found at this size, so the thresholds cannot be derived; "+
			"give controller.on_at and controller.off_at")
	}
	return err
}

// projectOnTarget multiplies the projectors on the steering loops' target levels, unless the setup has a target of its own.
func (p draft) projectOnTarget() error {
	if p.Setup.Output.Target != nil {
		return nil
	}
	loops, steering := p.Setup.Model.Loops, p.Steering()
	var kept []int
	var names []string
	var projectors []*op.Op
	for _, k := range steering {
		levels := p.Loops[k].Structure
		own := levels.Projector(loops[k].Controller.Level - 1)
		if own == nil && p.Dim() <= op.MaxDense {
			return errNeedsMatrices
		} else if own == nil {
			return model.Refuse("output.target", "is required, since the target level of %s cannot be found at this size; give a ket or a projector", loops[k].Key("system.L"))
		}
		clash := slices.IndexFunc(kept, func(j int) bool { return !levels.Operator().Commutes(p.Loops[j].Structure.Operator()) })
		if clash >= 0 && p.needsCommonTarget() {
			return refuseClash(&loops[kept[clash]], &loops[k])
		}
		common := spectrum.Intersection(p.Dim(), append(slices.Clip(projectors), own)...)
		if clash < 0 && (len(kept) == 0 || real(common.Trace()) > 0.5) {
			p.Target, projectors, kept, names = common, append(projectors, own), append(kept, k), append(names, loops[k].Name)
		} else if err := p.leaveOut(k, strings.Join(names, ", ")); err != nil {
			return err
		}
	}
	return nil
}

func normaliseMixture(e *model.Ensemble, n int) error {
	if err := validHermitian(initialKey, model.Constant(e.Mixture), n); err != nil {
		return err
	}
	trace := real(e.Mixture.Trace())
	if err := validTrace(trace); err != nil {
		return err
	}
	if _, err := model.Mixture(e.Mixture); err != nil {
		return model.Refuse(initialKey, "%v", err)
	}
	return nil
}
