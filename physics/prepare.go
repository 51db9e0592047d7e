package physics

import (
	"errors"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/planner"
	"github.com/qcool-project/qcool/physics/operator"
)

// The limits of a Setup.
const (
	MaxDimension = 4096
	MaxLoops     = model.MaxLoops
)

// Prepare validates a setup, fills in its defaults and derives what a simulation needs. It does not change the setup.
// Its errors are of type *SettingError. An assumption that fails is not an error: see [Check].
func Prepare(setup Setup) (*Plan, error) {
	plan, err := planner.Prepare(*seal.Open[model.Setup](&setup))
	if fault, ok := errors.AsType[*model.SettingError](err); ok {
		return nil, &SettingError{Key: fault.Key, Cause: fault.Cause}
	} else if err != nil {
		return nil, err
	}
	return seal.Publish[Plan](plan), nil
}

// Levels returns the distinct eigenvalues of a Hermitian operator in ascending order, and their multiplicities.
// Eigenvalues closer than [operator.LevelTolerance] of the spectrum's spread are one level.
func Levels(m *operator.Matrix) (levels []float64, multiplicities []int) { return dense.Levels(m) }

// Cost is what a controller must hold and do in real time. A complex number counts as two, operators count as dense,
// and constants, the operators among them, are not counted as stored.
type Cost struct {
	// Stored is how many numbers change while the controller runs.
	Stored int64
	// Operations is how many additions, multiplications, comparisons and function values one sample takes.
	Operations int64
}

// Cost returns the real-time cost of one loop's controller. The delay is the hardware's, and costs nothing.
func (p *Plan) Cost(loop int) Cost { return Cost(seal.Open[model.Plan](p).Cost(loop)) }
