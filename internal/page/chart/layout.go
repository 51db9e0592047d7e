package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	margin   = 14
	gutter   = 14
	lineStep = 1.3 // the distance between lines of text, in units of its size
)

// layout is a figure with everything measured.
type layout struct {
	width, height   vg.Length
	title, subtitle []string
	rows            []row
	cellWidth       vg.Length
	// shared is the legend of every panel, if one serves them all.
	shared legend
}

type row struct {
	cells                   []cell
	titles, plots, captions vg.Length // heights; captions are the panels' own legends
}

type cell struct {
	title  []string
	plot   *plot.Plot
	legend legend
	square bool
}

// grid returns the figure's width, its number of columns, and a panel's height.
func (f Figure) grid() (width vg.Length, columns int, height vg.Length) {
	switch n := len(f.Panels); {
	case f.Stacked:
		return 560, 1, 150
	case n == 1:
		return 560, 1, 280
	case f.Panels[0].Field != nil:
		return 720, 3, 215
	case n == 2 || n == 4 || f.Panels[0].Cells != nil:
		return 720, 2, 230
	case n <= 9:
		return 720, 3, 165
	}
	return 800, 4, 135
}

func (f Figure) layout() *layout {
	width, columns, height := f.grid()
	inner := width - 2*margin
	l := &layout{width: width, cellWidth: (inner+gutter)/vg.Length(columns) - gutter}
	l.title = wrap(lettering(titleSize, inkHex), f.Title, inner)
	l.subtitle = wrap(lettering(smallSize, faintHex), f.Subtitle, inner)
	fullest := slices.MaxFunc(f.Panels, func(p, q Panel) int { return len(p.legend().entries) - len(q.legend().entries) })
	l.shared = fullest.legend()
	share := !f.Stacked && !slices.ContainsFunc(f.Panels, func(p Panel) bool { return !l.shared.covers(p.legend()) })
	if !share {
		l.shared = legend{}
	}
	l.height = 2*margin + l.headHeight() + l.shared.height(inner-l.indent())
	y := f.Panels[0].Y.span()
	for _, p := range f.Panels {
		p.cover(&y)
	}
	for panels := range slices.Chunk(f.Panels, columns) {
		r := row{plots: height}
		for _, p := range panels {
			if f.Stacked || p.Cells != nil {
				y = p.Y.span()
				p.cover(&y)
			}
			if p.Short {
				r.plots = height * 0.6
			}
			c := cell{title: wrap(lettering(labelSize, inkHex), p.Title, l.cellWidth), square: p.Field != nil}
			x := horizontal(p)
			if f.Stacked {
				x = horizontal(f.Panels...)
			}
			c.plot = p.axes(x, y, l.cellWidth, r.plots)
			if !share {
				c.legend = p.legend()
			}
			r.titles = max(r.titles, vg.Length(len(c.title))*labelSize*lineStep)
			r.captions = max(r.captions, c.legend.height(l.cellWidth-l.indent()))
			r.cells = append(r.cells, c)
		}
		l.rows = append(l.rows, r)
		l.height += r.height()
	}
	return l
}

func (r row) height() vg.Length { return r.titles + r.plots + r.captions + gutter/2 }

func (l *layout) headHeight() vg.Length {
	return (vg.Length(len(l.title))*titleSize+vg.Length(len(l.subtitle))*smallSize)*lineStep + 10
}

// indent is how far a legend stands from the left edge, so that it starts near the axes.
func (l *layout) indent() vg.Length { return min(40, l.cellWidth/9) }

// cover widens a vertical range to hold the panel. Bands may leave a logarithmic range, since they can reach zero.
func (p *Panel) cover(y *span) {
	for _, s := range p.Series {
		y.add(s.Y...)
		for i, e := range s.Err {
			if !y.log {
				y.add(s.Y[i]-e, s.Y[i]+e)
			}
		}
	}
	for _, r := range p.Rules {
		y.add(r.Y)
	}
}

// horizontal returns the ends of an axis that some panels share, with room for any dots.
func horizontal(panels ...Panel) (ends [2]float64) {
	x, pad := panels[0].X.span(), 0.0
	for _, p := range panels {
		x.add(p.X.Include...)
		for _, s := range p.Series {
			x.add(s.X...)
			if s.Dots && len(p.X.Categories) == 0 {
				pad = 0.04
			}
		}
	}
	ends[0], ends[1] = x.padded(pad)
	return ends
}

// axes returns the panel's plot, to be drawn at about the given size.
func (p Panel) axes(x [2]float64, y span, width, height vg.Length) *plot.Plot {
	padY := 0.03
	if p.Cells != nil || p.Field != nil {
		padY = 0
	}
	plt := plot.New()
	plt.BackgroundColor = nil
	p.X.configure(&plt.X, x[0], x[1], width-55, min(42, width/6))
	low, high := y.padded(padY)
	p.Y.configure(&plt.Y, low, high, height-20, min(25, height/8))
	plt.Add(&p)
	return plt
}

// draw paints the figure on opaque white, so that it can be read on a page of any colour.
func (l *layout) draw(canvas vg.CanvasSizer) {
	c := draw.New(canvas)
	c.SetColor(color.White)
	c.Fill(c.Path())
	c = draw.Crop(c, margin, -margin, margin, -margin)
	below := drawLines(c, l.title, titleSize, inkHex)
	drawLines(below, l.subtitle, smallSize, faintHex)
	c.Max.Y -= l.headHeight()

	left, right := l.insets(c)
	for _, r := range l.rows {
		for i, cell := range r.cells {
			box := c
			box.Min.X += vg.Length(i) * (l.cellWidth + gutter)
			box.Max.X = box.Min.X + l.cellWidth
			drawLines(draw.Crop(box, min(left, l.cellWidth-widest(cell.title)), 0, 0, 0), cell.title, labelSize, inkHex)
			box.Max.Y -= r.titles
			box.Min.Y = box.Max.Y - r.plots
			data := cell.plot.DataCanvas(box)
			aligned := draw.Crop(box, left-(data.Min.X-box.Min.X), box.Max.X-data.Max.X-right, 0, 0)
			if cell.square {
				aligned = squared(aligned, cell.plot.DataCanvas(aligned))
			}
			cell.plot.Draw(aligned)
			cell.legend.draw(draw.Crop(box, l.indent(), 0, -r.captions, -r.plots))
		}
		c.Max.Y -= r.height()
	}
	l.shared.draw(draw.Crop(c, l.indent(), 0, 0, 0))
}

// insets returns the most room that any panel's axes need on each side. Giving it to all of them lines them up.
func (l *layout) insets(c draw.Canvas) (left, right vg.Length) {
	c.Max.X = c.Min.X + l.cellWidth
	for _, r := range l.rows {
		for _, cell := range r.cells {
			data := cell.plot.DataCanvas(c)
			left, right = max(left, data.Min.X-c.Min.X), max(right, c.Max.X-data.Max.X)
		}
	}
	return left, right
}

// widest returns the width of a panel's title.
func widest(lines []string) (width vg.Length) {
	for _, line := range lines {
		width = max(width, lettering(labelSize, inkHex).Width(line))
	}
	return width
}

// drawLines writes down from the top left corner of c, and returns the part of c below the text.
func drawLines(c draw.Canvas, lines []string, size vg.Length, hex uint32) draw.Canvas {
	for _, line := range lines {
		c.FillText(lettering(size, hex), vg.Point{X: c.Min.X, Y: c.Max.Y - size*0.4}, line)
		c.Max.Y -= size * lineStep
	}
	return c
}
