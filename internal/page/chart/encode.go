package chart

import (
	"bytes"
	"fmt"
	"io"

	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of image file, named by its extension.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PDF Format = "pdf"
	PNG Format = "png"
)

const pngDPI = 200

// Encode draws the figure, which must have a panel, and returns the file's bytes.
func (f Figure) Encode(format Format) ([]byte, error) {
	l := f.layout()
	var file io.WriterTo
	switch format {
	case SVG:
		c := &svgCanvas{Canvas: vgsvg.New(l.width, l.height)}
		l.draw(c)
		file = c
	case PDF:
		c := vgpdf.New(l.width, l.height)
		l.draw(outlined{c})
		file = c
	case PNG:
		c := vgimg.NewWith(vgimg.UseWH(l.width, l.height), vgimg.UseDPI(pngDPI))
		l.draw(c)
		file = vgimg.PngCanvas{Canvas: c}
	default:
		return nil, fmt.Errorf("unknown image format %q", format)
	}
	var out bytes.Buffer
	if _, err := file.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("drawing %s: %w", format, err)
	}
	return out.Bytes(), nil
}
