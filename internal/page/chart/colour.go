package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

const (
	inkHex   = 0x222222
	faintHex = 0x666666
	gridHex  = 0xe6e6e6
)

// Distinct returns the i-th of a series of styles that stay apart under colour-blindness: the palette of Okabe and Ito
// without its yellow, which is faint on white, and then the same colours with dashes.
func Distinct(i int) Style {
	colours := [...]uint32{0x0072b2, 0xd55e00, 0x009e73, 0x222222, 0xe69f00, 0x56b4e9, 0xcc79a7}
	return Style{Color: rgb(colours[i%len(colours)]), Dash: i / len(colours)}
}

// Guide returns the style of a line that is no data, such as a threshold.
func Guide(dash int) Style { return Style{Color: rgb(0x777777), Dash: dash} }

// Ramp returns the colour at x in [0, 1] of viridis, short of its palest end. Its lightness rises throughout.
func Ramp(x float64) color.NRGBA {
	return blend(x, 0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30)
}

// colour returns that at x in [0, 1] along the bar.
func (s Scale) colour(x float64) color.NRGBA {
	if s.Signed {
		return blend(x, 0x8c1a11, 0xd55e00, 0xf3b98c, 0xffffff, 0x9ccbe8, 0x0072b2, 0x0a3161)
	}
	return Ramp(x)
}

// blend interpolates between colours that are evenly spread from 0 to 1.
func blend(x float64, stops ...uint32) color.NRGBA {
	x = min(max(x, 0), 1) * float64(len(stops)-1)
	i := min(int(x), len(stops)-2)
	a, b := rgb(stops[i]), rgb(stops[i+1])
	mix := func(p, q uint8) uint8 { return uint8(float64(p) + (x-float64(i))*(float64(q)-float64(p)) + 0.5) }
	return color.NRGBA{R: mix(a.R, b.R), G: mix(a.G, b.G), B: mix(a.B, b.B), A: 255}
}

func (s Style) line(width vg.Length) draw.LineStyle {
	dashes := [][]vg.Length{nil, {5, 2.5}, {1.5, 2}, {7, 2, 1.5, 2}}
	return draw.LineStyle{Color: s.Color, Width: width, Dashes: dashes[s.Dash%len(dashes)]}
}
