package small

import (
	"cmp"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/noise"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/sample"
	"github.com/qcool-project/qcool/internal/simd"
)

// A replay of long samples has no stages. Its density matrices, which are in the user's basis, take the map of each sample.

// compileMapped returns the plan's filter. Kicked says that something else may move the states too.
func (c *compiler) compileMapped(kicked bool) *sample.Filter {
	var drives []*formula.Expr
	for k := range c.plan.Loops {
		drives = append(drives, driveVariable(k))
	}
	var occupied []bool
	if !kicked && !c.plan.Setup.Ensemble.Random() {
		entry := c.initialState().entries(noise.Key{})
		for at := range c.n * c.n {
			occupied = append(occupied, entry(at/c.n, at%c.n) != 0)
		}
	}
	return sample.NewFilter(c.plan, drives, occupied)
}

// followMap takes one sample by its map.
func (p *Plant) followMap(step int, records [][]float64) *plant.DarkClick {
	for k, dy := range records {
		p.give(k, dy)
	}
	p.pack()
	dark := p.mapped.Follow(step, records)
	p.unpack()
	if dark < 0 {
		return nil
	}
	for k, loop := range p.plan.Setup.Model.Loops {
		if loop.Detection == model.Counting && records[k][dark] > 0 {
			return &plant.DarkClick{Lane: dark, Loop: k}
		}
	}
	return nil // The likelihood is no longer finite, which the engine reports.
}

// parts returns views of the real and the imaginary part of the entry in the lower triangle that a coordinate i, j
// belongs to.
func (s *state) parts(i, j int) (re, im simd.Rows) {
	at := s.entry(max(i, j), min(i, j))
	return simd.View(s.data[at:], s.size, 0), simd.View(s.data[at+simd.Tile:], s.size, 0)
}

// pack gives the filter the states, as Re ρᵢⱼ + Im ρᵢⱼ.
func (p *Plant) pack() {
	for place, at := range p.mapped.Coordinates() {
		i, j := at/p.n, at%p.n
		re, im := p.parts(i, j)
		out, sign := simd.Row(p.system.Row(p.mapped.States, place)), float64(cmp.Compare(i, j))
		p.Kernels.Affine(&simd.Affine{Tiles: p.Tiles, A: 1, X: re, B: sign, Y: im, Out: out})
	}
}

// unpack takes them back. A coordinate that the filter does not keep is 0.
func (p *Plant) unpack() {
	clear(p.data)
	for place, at := range p.mapped.Coordinates() {
		i, j := at/p.n, at%p.n
		re, im := p.parts(i, j)
		row, share := simd.Row(p.system.Row(p.mapped.States, place)), 0.5
		if i == j {
			share = 1
		}
		p.Kernels.Affine(&simd.Affine{Tiles: p.Tiles, A: 1, X: re, B: share, Y: row, Out: re})
		p.Kernels.Affine(&simd.Affine{Tiles: p.Tiles, A: 1, X: im, B: float64(cmp.Compare(i, j)) / 2, Y: row, Out: im})
	}
	p.touched(p.Tiles)
}

// Predictions implements [plant.Predictor].
func (p *Plant) Predictions(loop int) (mean, variance []float64) {
	if p.mapped == nil || p.mapped.Means == nil {
		return nil, nil
	}
	return p.system.Row(p.mapped.Means, loop), p.system.Row(p.mapped.Variances, loop)
}

// UseTags implements [plant.TagFollower].
func (p *Plant) UseTags(tags sample.Tags) {
	if p.mapped != nil {
		p.mapped.Tags = tags
	}
}
