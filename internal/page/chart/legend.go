package chart

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// legend explains a panel's lines and colours. It stands below the axes, where it can hide no data.
type legend struct {
	entries []entry
	scale   Scale
}

type entry struct {
	label string
	style Style
	dot   bool
}

const (
	legendRow   = 14
	legendLine  = 20 // the length of the sample of a line
	legendGap   = 16
	scaleHeight = 42
)

func (p *Panel) legend() legend {
	l := legend{scale: p.Scale}
	for _, s := range p.Series {
		if s.Label != "" {
			l.entries = append(l.entries, entry{s.Label, s.Style, s.Dots})
		}
	}
	for _, r := range p.Rules {
		if r.Label != "" {
			l.entries = append(l.entries, entry{r.Label, r.Style, false})
		}
	}
	return l
}

// covers reports whether l explains all that m does.
func (l legend) covers(m legend) bool {
	missing := func(e entry) bool { return !slices.Contains(l.entries, e) }
	return !slices.ContainsFunc(m.entries, missing) && l.scale.Label == m.scale.Label && slices.Equal(l.scale.Marks, m.scale.Marks)
}

// columns spreads the entries over as few rows as fit in the width, and returns the columns' widths.
func (l legend) columns(width vg.Length) (rows int, widths []vg.Length) {
	style := lettering(smallSize, inkHex)
	needs := make([]vg.Length, len(l.entries))
	for i, e := range l.entries {
		needs[i] = min(width, legendLine+5+style.Width(e.label)+legendGap)
	}
	for rows = 1; rows <= len(needs); rows++ {
		widths = widths[:0]
		var total vg.Length
		for column := range slices.Chunk(needs, rows) {
			widths = append(widths, slices.Max(column))
			total += slices.Max(column)
		}
		if total <= width {
			return rows, widths
		}
	}
	return 0, nil
}

func (l legend) height(width vg.Length) (height vg.Length) {
	if rows, _ := l.columns(width); rows > 0 {
		height += vg.Length(rows)*legendRow + 6
	}
	if len(l.scale.Marks) > 0 {
		height += scaleHeight
	}
	return height
}

// draw draws the legend down from the top of c.
func (l legend) draw(c draw.Canvas) {
	if len(l.scale.Marks) > 0 {
		l.scale.draw(c)
		c.Max.Y -= scaleHeight
	}
	style := lettering(smallSize, inkHex)
	rows, widths := l.columns(c.Size().X)
	x := c.Min.X
	for column, width := range widths {
		for row, e := range l.entries[column*rows : min(len(l.entries), (column+1)*rows)] {
			y := c.Max.Y - 4 - (vg.Length(row)+0.5)*legendRow
			c.StrokeLine2(e.style.line(1.8), x, y, x+legendLine, y)
			if e.dot {
				drawDot(c, e.style, vg.Point{X: x + legendLine/2, Y: y}, 2.6)
			}
			c.FillText(style, vg.Point{X: x + legendLine + 5, Y: y + 1}, fit(style, e.label, width-legendLine-5))
		}
		x += width
	}
}

func (s Scale) draw(c draw.Canvas) {
	const shades, margin = 48, 24
	width := min(c.Size().X-2*margin, 340)
	left, top := c.Center().X-width/2, c.Max.Y-18
	style := lettering(smallSize, inkHex)
	style.XAlign = draw.XCenter
	c.FillText(style, vg.Point{X: c.Center().X, Y: top + 8}, fit(style, s.Label, c.Size().X))
	for i := range shades {
		// Each shade runs to the end and is covered by the next, which leaves no seams.
		shade := vg.Rectangle{
			Min: vg.Point{X: left + width*vg.Length(i)/shades, Y: top - 8},
			Max: vg.Point{X: left + width, Y: top},
		}
		c.SetColor(s.colour((float64(i) + 0.5) / shades))
		c.Fill(shade.Path())
	}
	free := c.Min.X - 6 // labels that would touch the one before are left out
	for _, m := range s.Marks {
		x := left + width*vg.Length((m.Value-s.Low)/(s.High-s.Low))
		label := fit(style, m.Label, 2*margin-2)
		if half := style.Width(label) / 2; x-half >= free+6 {
			c.StrokeLine2(draw.LineStyle{Color: rgb(faintHex), Width: 0.5}, x, top-8, x, top-11)
			c.FillText(style, vg.Point{X: x, Y: top - 17}, label)
			free = x + half
		}
	}
}
