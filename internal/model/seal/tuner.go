package seal

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Unknown is a key whose numbers are to differ from lane to lane.
type Unknown struct {
	Key string
	program.Shape
	// Entries holds a random number of the kind [model.Tuned] for each, row by row.
	Entries []model.Random
}

// Tuner is what tuning needs of a point beyond its released methods.
type Tuner interface {
	// Array returns a parameter's entries, row by row, or nil if the key holds no array.
	Array(key string) (program.Shape, []float64)
	// Setup builds the point's operators with variables in place of some keys, all of which the point must give.
	Setup(unknowns []Unknown) (model.Setup, error)
}

// TunerOf returns a point's.
func TunerOf(p Point) Tuner { return p.modelSource().tuner }
