package design

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/spec"
)

// validate finds a point's bad input before any search, and while errors still have the lines of the given text.
func validate(setup model.Setup, settings spec.Design) error {
	setup.Model.Loops = slices.Clone(setup.Model.Loops)
	for k, loop := range setup.Model.Loops {
		if loop.F0 == nil {
			setup.Model.Loops[k].F0 = setup.Model.H0.Scale(0)
		}
	}
	if _, err := planner.Prepare(setup); err != nil {
		return err
	}
	return validSettings(settings)
}

// validSettings refuses a design section that no search can use.
func validSettings(settings spec.Design) error {
	if margin := settings.Margin; margin != 0 && !(margin > 1 && margin <= largestMargin) {
		return model.Refuse("design.margin", "%v is outside (1, 10⁶]: the shift must exceed its bound", margin)
	}
	const largestNorm = 1e60
	if norm := settings.Norm; norm != 0 && !(norm >= 1/largestNorm && norm <= largestNorm) {
		return model.Refuse("design.norm", "%v is outside [10⁻⁶⁰, 10⁶⁰]", norm)
	}
	return nil
}
