package chart

import (
	"image"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// The field is positive at the greater Y, which must be blue and on top. A PDF's canvas must be given the opposite.
func TestAFieldIsUpright(t *testing.T) {
	unit := Axis{Include: []float64{0, 1}}
	panel := Panel{X: unit, Y: unit, Field: [][]float64{{-1, -1}, {1, 1}}, Scale: NewSignedScale("", 1)}
	l := Figure{Panels: []Panel{panel}}.layout()
	for _, forPDF := range []bool{false, true} {
		picture := vgimg.NewWith(vgimg.UseWH(l.width, l.height), vgimg.UseDPI(72))
		var canvas vg.CanvasSizer = picture
		if forPDF {
			canvas = outlined{picture}
		}
		l.draw(canvas)
		if isBlue(picture.Image(), 150, 50) == forPDF || isBlue(picture.Image(), 150, 240) != forPDF {
			t.Errorf("for a PDF %v: the field is the wrong way up", forPDF)
		}
	}
}

func isBlue(picture image.Image, x, y int) bool {
	red, _, blue, _ := picture.At(x, y).RGBA()
	return blue > red
}
