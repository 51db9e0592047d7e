package replay

import (
	"context"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// scaleDoubt starts the warning that a record's noise does not suit its calibration.
const scaleDoubt = "the noise in dy"

// WarningsOfFit returns the warnings that concern a fit. One that fits the calibration takes the flags' only as a start.
func (j *Job) WarningsOfFit(calibrates bool) []string {
	return slices.DeleteFunc(slices.Clone(j.Warnings), func(warning string) bool {
		return calibrates && strings.HasPrefix(warning, scaleDoubt)
	})
}

// RefuseActions refuses a plan that cannot have applied the record's controls or kicks. It leaves the increments to a
// caller that calibrates them itself.
func (j *Job) RefuseActions(ctx context.Context, plan *model.Plan) error {
	control, kick := checkOf(plan, engine.ImpossibleControl), checkOf(plan, engine.ImpossibleKick)
	return j.RefuseImpossible(ctx, j.survey, func(int, float64) string { return "" }, control, kick)
}
