package plant

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/noise"
)

// RandomKets returns the kets whose projectors sum to a trajectory's random state. The draw is in the user's basis, so
// that models of one size start from the same states.
func RandomKets(initial model.Initial, key noise.Key, n int) [][]complex128 {
	kets := make([][]complex128, 1)
	if initial == model.Ginibre {
		kets = make([][]complex128, n)
	}
	key.Repeat = 0
	random := key.Generator(noise.Preparation, 0)
	for i := range kets {
		kets[i] = model.GaussianKet(random, n)
	}
	return kets
}

// Sampler returns the draw of a ket from an ensemble that averages to a mixed initial state.
func Sampler(ensemble model.Ensemble, n int) func(noise.Key) []complex128 {
	var eigenstates [][]complex128
	if ensemble.Density != nil {
		eigenstates = dense.Kets(ensemble.Density)
	}
	return func(key noise.Key) []complex128 {
		random := key.Generator(noise.Sampling, 0)
		kets := eigenstates
		if ensemble.Initial == model.Mixed {
			return model.GaussianKet(random, n)
		}
		if ensemble.Initial == model.Ginibre {
			kets = RandomKets(model.Ginibre, key, n)
		}
		var chosen []complex128
		total := 0.0
		for _, ket := range kets {
			weight := dense.SumSquares(ket)
			total += weight
			if random.Float64()*total < weight {
				chosen = ket
			}
		}
		return chosen
	}
}
