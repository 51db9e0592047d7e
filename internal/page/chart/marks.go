package chart

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Plot draws the panel's data. It makes a Panel a [plot.Plotter].
func (p *Panel) Plot(c draw.Canvas, plt *plot.Plot) {
	x, y := plt.Transforms(&c)
	// Values beyond the range, as a band's edge may be, rest on its border.
	at := func(u, v float64) vg.Point { return vg.Point{X: x(u), Y: y(min(max(v, plt.Y.Min), plt.Y.Max))} }
	if p.Cells != nil {
		p.drawCells(c, at)
		return
	}
	if p.Field != nil {
		p.drawField(c)
		return
	}
	drawGrid(c, plt)
	for _, r := range p.Rules {
		c.StrokeLines(r.Style.line(1), []vg.Point{at(plt.X.Min, r.Y), at(plt.X.Max, r.Y)})
	}
	width := vg.Length(1.5)
	if len(p.Series) > 14 {
		width = 0.8
	}
	shown := p.Y.span()
	for _, s := range p.Series {
		for _, piece := range s.pieces(shown) {
			piece.drawErrors(c, at)
		}
	}
	for _, s := range p.Series {
		for _, piece := range s.pieces(shown) {
			piece.drawCurve(c, at, width)
		}
	}
}

// place turns data into a position on the canvas.
type place func(x, y float64) vg.Point

func drawGrid(c draw.Canvas, plt *plot.Plot) {
	x, y := plt.Transforms(&c)
	line := draw.LineStyle{Color: rgb(gridHex), Width: 0.5}
	for _, t := range plt.X.Tick.Marker.Ticks(plt.X.Min, plt.X.Max) {
		if !t.IsMinor() && t.Value > plt.X.Min {
			c.StrokeLine2(line, x(t.Value), c.Min.Y, x(t.Value), c.Max.Y)
		}
	}
	for _, t := range plt.Y.Tick.Marker.Ticks(plt.Y.Min, plt.Y.Max) {
		if !t.IsMinor() && t.Value > plt.Y.Min {
			c.StrokeLine2(line, c.Min.X, y(t.Value), c.Max.X, y(t.Value))
		}
	}
}

// pieces splits a series at the values that the axis cannot show.
func (s Series) pieces(axis span) (pieces []Series) {
	for from := 0; from < len(s.Y); from++ {
		to := from
		for to < len(s.Y) && axis.shows(s.Y[to]) {
			to++
		}
		if to > from {
			piece := s
			piece.X, piece.Y = s.X[from:to], s.Y[from:to]
			if s.Err != nil {
				piece.Err = s.Err[from:to]
			}
			pieces = append(pieces, piece)
		}
		from = to
	}
	return pieces
}

func (s Series) drawErrors(c draw.Canvas, at place) {
	var lower, upper []vg.Point
	for i, e := range s.Err {
		if !math.IsNaN(e) {
			lower, upper = append(lower, at(s.X[i], s.Y[i]-e)), append(upper, at(s.X[i], s.Y[i]+e))
		}
	}
	if s.Dots {
		for i := range lower {
			c.StrokeLines(draw.LineStyle{Color: s.Style.Color, Width: 1}, []vg.Point{lower[i], upper[i]})
		}
		return
	}
	slices.Reverse(lower)
	shade := s.Style.Color
	shade.A = 56
	c.FillPolygon(shade, append(simplify(upper), simplify(lower)...))
}

func (s Series) drawCurve(c draw.Canvas, at place, width vg.Length) {
	var line []vg.Point
	for i := range s.X {
		if s.Steps && i > 0 {
			line = append(line, at(s.X[i], s.Y[i-1]))
		}
		line = append(line, at(s.X[i], s.Y[i]))
	}
	if s.Filled {
		shade := s.Style.Color
		shade.A = 28
		c.FillPolygon(shade, line)
	}
	if !s.Loose {
		c.StrokeLines(s.Style.line(width), simplify(line))
	}
	if s.Dots || len(line) == 1 {
		for _, point := range line {
			drawDot(c, s.Style, point, min(2.6, max(1.3, 80/vg.Length(len(line)))))
		}
	}
}

func drawDot(c draw.Canvas, style Style, at vg.Point, radius vg.Length) {
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}}
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: style.Color, Radius: radius, Shape: shapes[style.Dash%len(shapes)]}, at)
}

// simplify drops the points that move a line by less than the eye can see, so that a file's size follows the figure's
// detail and not the number of saved times.
func simplify(line []vg.Point) []vg.Point {
	const tolerance = 0.15
	line = envelope(line)
	if len(line) < 3 {
		return line
	}
	kept := []vg.Point{line[0]}
	var split func(a, b int) // Ramer, Douglas and Peucker
	split = func(a, b int) {
		chord := line[b].Sub(line[a])
		worst, far := 0, vg.Length(tolerance*tolerance)
		for i := a + 1; i < b; i++ {
			d := line[i].Sub(line[a])
			if length := chord.Dot(chord); length > 0 {
				d = d.Sub(chord.Scale(min(max(d.Dot(chord)/length, 0), 1)))
			}
			if d.Dot(d) > far {
				worst, far = i, d.Dot(d)
			}
		}
		if worst == 0 {
			kept = append(kept, line[b])
			return
		}
		split(a, worst)
		split(worst, b)
	}
	split(0, len(line)-1)
	return kept
}

// envelope keeps the first, lowest, highest and last point of each narrow column.
func envelope(line []vg.Point) (kept []vg.Point) {
	const column = 0.5
	for from, to := 0, 0; from < len(line); from = to {
		low, high := from, from
		for ; to < len(line) && (to == from || math.Abs(float64(line[to].X-line[from].X)) < column); to++ {
			if line[to].Y < line[low].Y {
				low = to
			}
			if line[to].Y > line[high].Y {
				high = to
			}
		}
		for _, i := range slices.Compact([]int{from, min(low, high), max(low, high), to - 1}) {
			kept = append(kept, line[i])
		}
	}
	return kept
}

// drawCells draws the heat map, with each value in its cell if it fits.
func (p *Panel) drawCells(c draw.Canvas, at place) {
	style := lettering(smallSize-1, inkHex)
	style.XAlign = draw.XCenter
	for row, values := range p.Cells {
		for column, v := range values {
			if math.IsNaN(v) {
				continue
			}
			x, y := float64(column), float64(row)
			cell := vg.Rectangle{Min: at(x-0.5, y-0.5), Max: at(x+0.5, y+0.5)}
			share := (v - p.Scale.Low) / (p.Scale.High - p.Scale.Low)
			c.SetColor(Ramp(share))
			c.Fill(cell.Path())
			if size := cell.Size(); size.X > 24 && size.Y > 11 {
				style.Color = color.White
				if share > 0.6 {
					style.Color = color.Black
				}
				c.FillText(style, at(x, y), strconv.FormatFloat(v, 'f', 3, 64))
			}
		}
	}
}
