package gaussian

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/linear"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
)

// Estimate returns a plan's cost. It takes the covariance never to settle.
func Estimate(plan *model.Plan) plant.Cost {
	// These are the seconds of one multiplication in a lane, and the products of matrices in an exponential.
	const product, exponential = 5e-11, 45
	system := linear.Of(plan)
	n, terms := float64(system.Size()), float64(len(system.Terms))
	shaping := slices.DeleteFunc(slices.Clone(system.Terms[1:]), func(t linear.Term) bool { return !t.Shapes() })
	byLane := slices.ContainsFunc(shaping, func(t linear.Term) bool { return !t.Coefficient.Only(formula.Time) })
	matrices := 16 + 2*float64(len(plan.Loops))
	cost := plant.Cost{Chunk: 128, Tables: 2 * n * n * terms, Rows: 4*n + 4*terms + 16*float64(len(plan.Loops))}
	covariance := product * n * n * (2*n + float64(len(plan.Loops)))
	if len(shaping) > 0 {
		covariance += product * exponential * n * n * (n + 4)
	}
	if byLane {
		cost.Chunk = max(simd.Tile, min(128, 128*64/int(n*n))&^(simd.Tile-1))
		cost.Rows += matrices * n * n
	} else {
		cost.Floats, covariance = matrices*n*n*simd.Tile, covariance*simd.Tile/float64(cost.Chunk)
	}
	cost.Seconds = 4e-9*float64(len(plan.Loops)) + product*n*(n+terms) + covariance
	return cost
}
