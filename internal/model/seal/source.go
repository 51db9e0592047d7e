package seal

import "github.com/qcool-project/qcool/internal/model"

// Source is what a spec's point embeds, so that this module can have its model without the released types between.
type Source struct {
	setup func() (model.Setup, error)
	plan  func(model.Setup) (*model.Plan, error)
	tuner Tuner
}

// NewSource takes the functions that build a point's setup and prepare one.
func NewSource(setup func() (model.Setup, error), plan func(model.Setup) (*model.Plan, error), tuner Tuner) Source {
	return Source{setup, plan, tuner}
}

func (s Source) modelSource() Source { return s }

// Point is a *spec.Point.
type Point interface{ modelSource() Source }

// Setup builds a point's operators. Its errors name the spec's file and line.
func Setup(p Point) (model.Setup, error) { return p.modelSource().setup() }

// Prepare prepares a point's setup, or a changed copy of it. Its errors name the spec's file and line.
func Prepare(p Point, setup model.Setup) (*model.Plan, error) { return p.modelSource().plan(setup) }

// Plan is [Setup] and then [Prepare].
func Plan(p Point) (*model.Plan, error) {
	setup, err := Setup(p)
	if err != nil {
		return nil, err
	}
	return Prepare(p, setup)
}

// PlanWithMatrices is like [Plan], for work that needs the full matrices and the frame.
func PlanWithMatrices(p Point) (*model.Plan, error) {
	setup, err := Setup(p)
	if err != nil {
		return nil, err
	}
	setup.Matrices = true
	return Prepare(p, setup)
}
