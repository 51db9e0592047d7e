package chart

import (
	"image"

	"gonum.org/v1/plot/vg/draw"
)

// NewSignedScale returns a colour bar from −size to size that is white at 0.
func NewSignedScale(label string, size float64) Scale {
	scale := NewScale(label, []float64{-size, size})
	scale.Signed = true
	return scale
}

// drawField fills the axes with the field's picture.
func (p *Panel) drawField(c draw.Canvas) {
	picture := image.NewNRGBA(image.Rect(0, 0, len(p.Field[0]), len(p.Field)))
	for row, values := range p.Field {
		for column, v := range values {
			picture.SetNRGBA(column, len(p.Field)-1-row, p.Scale.colour((v-p.Scale.Low)/(p.Scale.High-p.Scale.Low)))
		}
	}
	c.DrawImage(c.Rectangle, picture)
	c.SetLineStyle(draw.LineStyle{Color: rgb(faintHex), Width: 0.5}) // The picture has covered the axes' lines.
	c.Stroke(c.Path())
}

// squared shrinks a panel's box until the data within it are as wide as they are high.
func squared(box, data draw.Canvas) draw.Canvas {
	excess := data.Size().X - data.Size().Y
	return draw.Crop(box, 0, -max(excess, 0), max(-excess, 0), 0)
}
