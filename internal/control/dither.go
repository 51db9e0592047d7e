package control

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
)

// compileDither compiles the rotation by which a noisy drive acts, exp(−iθF√dt).
func compileDither(plan *model.Plan, k int, b plant.Builder) plant.Rotation {
	return b.Rotation(plan.Drive(k).Scale(complex(math.Sqrt(plan.Setup.Simulation.Dt), 0)), true)
}

// startDither returns what ends each step of a noisy drive: the rotation by f times a normal number.
func startDither(turn plant.Rotation, k int, in Inputs) func(step int) {
	normal, angles := in.Noise.Stream(noise.Dither, k), in.Noise.Rows(1)
	return func(step int) {
		in.Noise.Multiply(angles, in.Applied, normal.At(step))
		in.Plant.Rotate(turn, angles)
	}
}
