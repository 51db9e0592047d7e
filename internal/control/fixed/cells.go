package fixed

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// cell is a number that is kept, with its format.
type cell struct {
	program.Cell
	old *formula.Expr
	// declared says that it is a name in memory.
	declared bool
	// branches holds the forms of its next value, and wraps says that a remainder was passed to reach one.
	branches []form
	wraps    bool
	// bounds holds for any inputs. It is closed if proven is set, and by the program's own doing if clamped is.
	bounds          formula.Interval
	proven, clamped bool
	// sums says that it adds to itself and forgets nothing, and curved that it follows itself other than linearly.
	sums, curved bool
	grain        grain
	guard        int
	// slow says that its loop takes far longer to settle than a run lasts.
	slow bool
	// window is the history that leaves it if it is a sliding sum, and weight is that of the history's input.
	window program.History
	weight float64

	unit      float64
	low, high int64
	kind      kind
	// holds says that only rounding can take it out of its word.
	holds    bool
	register *circuit.Word
}

func (c *cell) change() *formula.Expr { return formula.Sub(c.Next, c.old) }

const nearPole = "it holds a quotient whose divisor passes through 0"

// planCells chooses each cell's format.
func (p *pass) planCells() error {
	for _, c := range p.cells {
		p.findWindow(c)
	}
	p.findGuards()
	for _, c := range p.cells {
		if c.window.Var != "" {
			p.storedIn[c.Next.Digest()] = c
			continue
		}
		err := p.format(c)
		if err != nil {
			return err
		}
		other := p.storedIn[c.Next.Digest()]
		finest := other == nil || other.window.Var == "" && other.guard < c.guard
		if finest && len(c.Next.Args()) > 0 && !c.Next.Only(formula.Time) {
			p.storedIn[c.Next.Digest()] = c
		}
	}
	p.findExtra()
	for _, c := range p.storedIn {
		p.want(c.Next, c.unit)
	}
	return nil
}

func (p *pass) want(e *formula.Expr, unit float64) {
	finest, found := p.wanted[e.Digest()]
	if choices(e) == nil || found && finest <= unit {
		return
	}
	p.wanted[e.Digest()] = unit
	for _, way := range choices(e) {
		p.want(way, unit)
	}
}

// findWindow knows a sliding sum, however it is written: it gains what a history takes in, and loses what that gives.
func (p *pass) findWindow(c *cell) {
	kept, rest := p.formOf(c.Next).without(c.Var)
	if kept != 1 || c.Start != 0 {
		return
	}
	for _, x := range rest.parts {
		h, found := p.histories[x.Name()]
		// The sum's format follows from its input's, which therefore must not wait for a sliding sum's.
		if !found || p.waitsFor(h.Input, c) {
			continue
		}
		left := combined([]float64{1, -x.weight, x.weight}, rest, p.formOf(x.Expr), p.formOf(h.Input))
		if len(left.parts) == 0 && math.Abs(left.offset) <= slack*math.Abs(rest.offset) {
			c.window, c.weight, c.holds = h, -x.weight, true
		}
	}
}

// waitsFor says whether a formula reads a cell's old value, be it through histories and other sliding sums.
func (p *pass) waitsFor(e *formula.Expr, c *cell) bool {
	pending, visited := e.Vars(), map[string]bool{}
	for len(pending) > 0 && !visited[c.Var] {
		name := pending[0]
		pending = pending[1:]
		h := p.histories[name]
		if p.cellOf[name] != nil {
			h = p.cellOf[name].window
		}
		if h.Var != "" && !visited[name] {
			pending = append(pending, h.Input.Vars()...)
		}
		visited[name] = true
	}
	return visited[c.Var]
}

// seenSize returns the largest that a cell has been, or 0 if that is not known.
func (p *pass) seenSize(c *cell) float64 {
	size := max(p.seen[c.old.Digest()].Size(), p.seen[c.Next.Digest()].Size())
	if size == 0 {
		return 0
	}
	return max(size, math.Abs(c.Start))
}

// usualSize returns the size from which a cell takes its binary point. It is open if nothing tells.
func (p *pass) usualSize(c *cell) float64 {
	seen := p.seenSize(c)
	_, finite := p.seen[c.Next.Digest()]
	switch {
	case c.proven && p.fits(c.Next, c.bounds, seen):
		return c.bounds.Size()
	case seen > 0 && finite:
		return margin * seen
	case c.sums && (finite || !p.piloted):
		return math.Abs(c.Start) + float64(p.Horizon)*p.drive(c)
	}
	return open
}

// drive returns the most that a period adds to a cell.
func (p *pass) drive(c *cell) (most float64) {
	for _, f := range c.branches {
		_, rest := f.without(c.Var)
		most = max(most, rest.span(p.extent).Size())
	}
	return most
}

func (p *pass) format(c *cell) error {
	size := p.usualSize(c)
	driven := margin * headroom * float64(p.Horizon) * max(p.drive(c), math.Abs(c.Start))
	switch {
	case size >= open && p.piloted:
		return unusable(p.cellSubject(c), "nothing bounds it, and a pilot run does not show its size")
	case size >= open:
		return unusable(p.cellSubject(c), "nothing bounds it")
	case !c.proven && (size > driven || c.curved && c.Start != 0 && size > math.Abs(c.Start)*power(2*p.Bits)):
		return unusable(p.cellSubject(c), fmt.Sprintf("it grows without bound, to %.3g in a pilot run", size/margin))
	}
	length := min(p.Bits+c.guard, longest)
	c.unit, c.kind = binaryUnit(cut(c.bounds, size), length), rounded
	// A filter has upper guard bits too, as far as its bounds reach.
	spare := min(c.guard, widest-length)
	if !c.proven {
		spare = min(spare, 2)
	}
	end := power(length + spare - 1)
	if p.keepsExact(c.grain, size, length) {
		c.unit, c.kind = c.grain.step, c.grain.kind
		end = max(power(log2(size/c.unit)+1), power(p.Bits-1))
		if !isWhole(c.unit) {
			end = min(end, power(log2(tolerable*size/c.unit)+1))
		}
		if c.clamped && c.bounds.Size() < c.unit*power(widest-1) {
			end = power(widest)
		}
	}
	if c.kind == counted && isWhole(c.unit) && end*c.unit <= power(widest) {
		c.unit, end = 1, end*math.Round(c.unit)
	}
	low, high := math.Round(c.bounds.Low/c.unit), math.Round(c.bounds.High/c.unit)
	c.holds = low >= -end && high < end
	c.low, c.high = int64(max(low, -end)), int64(min(high, end-1))
	if c.low > c.high {
		c.low, c.high = int64(-end), int64(end-1)
	}
	return nil
}

// open makes a cell's register. That of a sliding sum waits for the word that it sums.
func (p *pass) open(c *cell) {
	if c.window.Var != "" {
		return
	}
	first := min(max(integer(c.Start/c.unit), c.low), c.high)
	p.keep(c, p.Register(first, c.low, c.high))
}

func (p *pass) keep(c *cell, register *circuit.Word) {
	c.register = register
	register.Label = p.cellLabel(c)
	p.values[c.old.Digest()] = term{register, c.unit}.value(c.kind)
}

func (p *pass) cellLabel(c *cell) circuit.Label {
	return circuit.Label{Name: c.Declared(), Entry: c.Entry.Indices(), Origin: p.origin(c.Next), Scale: c.unit}
}

// close gives a register its next value.
func (p *pass) close(c *cell) {
	p.lower(c.old)
	if c.window.Var == "" {
		c.register.Next = p.store(c, p.lower(c.Next))
	}
}

func (p *pass) store(c *cell, v value) *circuit.Word {
	p.Origin = p.origin(c.Next)
	if v.wild {
		p.refuse(p.cellSubject(c), nearPole)
	}
	word := p.atWithin(v, c.unit, float64(max(c.high, -c.low))*c.unit)
	if c.holds {
		word = p.Clamp(word, c.low, c.high)
	}
	word = p.Saturate(word, c.low, c.high)
	label(word, p.cellLabel(c))
	return word
}

// slide builds a sliding sum. The very word that enters it leaves it again, so it is exact for ever.
func (p *pass) slide(c *cell) {
	entering, k := p.delayed(c.window)
	periods := int64(c.window.Periods)
	low, high := periods*min(entering.word.Low, 0), periods*max(entering.word.High, 0)
	c.unit, c.kind = c.weight*entering.weight, k
	p.keep(c, p.Register(0, low, high))
	change := p.Sub(entering.word, p.Delay(entering.word, c.window.Periods))
	c.register.Next = p.Within(p.Add(c.register, change), low, high)
	label(c.register.Next, p.cellLabel(c))
	p.values[c.Next.Digest()] = term{c.register.Next, c.unit}.value(k)
}

// delayed returns the word that a history takes in.
func (p *pass) delayed(h program.History) (term, kind) {
	v := p.lower(h.Input)
	if v.wild {
		p.refuse(p.subject(h.Input), nearPole)
	}
	t, k := p.word(h.Input, v)
	most := max(p.length(h.Input)+log2(headroom), 1)
	if k == rounded {
		t = p.limited(h.Input, p.shortened(t, p.unit(h.Input, v)))
	}
	if k == counted {
		most = widest
	}
	short := p.dropped(t, t.word.Bits()-min(most, widest+4-bits.Len(uint(h.Periods))))
	if short != t {
		k = rounded
	}
	return short, k
}

func (p *pass) history(h program.History) value {
	t, k := p.delayed(h)
	past := p.Delay(t.word, h.Periods)
	label(past, circuit.Label{Name: "history", Origin: p.origin(h.Input), Scale: t.weight})
	return term{past, t.weight}.value(k)
}
