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

// Digest stands for the numbers of the record, whichever file holds them.
func (j *Job) Digest() string { return j.survey.Digest }

// WarningsOfFit returns the warnings that concern a fit. One that fits the calibration takes the flags' only as a start.
func (j *Job) WarningsOfFit(calibrates bool) []string {
	return slices.DeleteFunc(slices.Clone(j.Warnings), func(warning string) bool {
		return calibrates && strings.HasPrefix(warning, scaleDoubt)
	})
}

// IgnoreDt leaves it to the model how a record is taken whose sample time happens to be the spec's dt. A replay takes
// one ordinary step there, in case the spec made the record, but that biases a fit. qcool's own table keeps its steps.
func (j *Job) IgnoreDt() {
	if j.source != nil || j.Numbered {
		return
	}
	for point, s := range j.steppings {
		s.perSample = 0
		j.steppings[point] = s
	}
}

// RefuseActions refuses a plan that cannot have applied the record's controls or kicks. It leaves the increments to a
// caller that calibrates them itself.
func (j *Job) RefuseActions(ctx context.Context, plan *model.Plan) error {
	control, kick := checkOf(plan, engine.ImpossibleControl), checkOf(plan, engine.ImpossibleKick)
	return j.RefuseImpossible(ctx, j.survey, func(int, float64) string { return "" }, control, kick)
}
