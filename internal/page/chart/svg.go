package chart

import (
	"bytes"
	"fmt"
	"io"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// svgCanvas writes SVG that keeps its layout for a viewer that lacks Liberation Sans: it names other fonts, and pins
// each text to the width that it was measured at.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

// FillString draws a text and notes its width.
func (c *svgCanvas) FillString(face font.Face, at vg.Point, s string) {
	c.widths = append(c.widths, face.Width(s))
	c.Canvas.FillString(face, at, s)
}

// WriteTo amends what vgsvg wrote. No text can match the patterns, since its quotes and angle brackets are escaped.
func (c *svgCanvas) WriteTo(w io.Writer) (int64, error) {
	const (
		perText = `style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`
		root    = `<svg font-family="'Liberation Sans', Arial, Helvetica, sans-serif" stroke-linejoin="round" `
	)
	var plain, out bytes.Buffer
	if _, err := c.Canvas.WriteTo(&plain); err != nil {
		return 0, err
	}
	parts := bytes.Split(plain.Bytes(), []byte("<text "))
	out.Write(bytes.Replace(parts[0], []byte("<svg "), []byte(root), 1))
	for i, part := range parts[1:] {
		fmt.Fprintf(&out, `<text textLength="%.2f" lengthAdjust="spacingAndGlyphs" `, c.widths[i])
		out.Write(bytes.Replace(part, []byte(perText), []byte(`style="`), 1))
	}
	return out.WriteTo(w)
}
