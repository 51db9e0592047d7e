package calc

import (
	"maps"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// Variables holds what formulas read, but for the time.
type Variables struct {
	// Rows holds each variable by lane. A machine reads those rows at each run, and never writes them.
	Rows map[string][]float64
	// Fixed names those that keep the values which they have at the first run.
	Fixed []string
}

// Clone returns the same rows in a set that can grow on its own.
func (v Variables) Clone() Variables {
	rows := make(map[string][]float64, len(v.Rows))
	maps.Copy(rows, v.Rows)
	return Variables{rows, v.Fixed}
}

// Machine is code that is bound to one batch's rows.
type Machine struct {
	code  *Code
	lanes lanes.Lanes
	memory

	// values holds the code's numbers, and timed lists those that depend on the time.
	values []float64
	timed  []int
	// spreads pass such numbers on to where the kernels read them.
	spreads []spread
	// once depends on fixed variables alone, and is nil after the first run.
	once, always []*instruction
	// outputs is by output and lane.
	outputs [][]float64
	// counts has a row for each counter.
	counts []float64
}

// spread copies a number to one of a kernel's floats, or to every place in a row.
type spread struct {
	number int
	float  *float64
	row    []float64
}

func (s spread) from(values []float64) {
	x := values[s.number]
	if s.float != nil {
		*s.float = x
	}
	if s.row != nil {
		lanes.Fill(s.row, x)
	}
}

type instruction struct {
	kernel kernel
	args   simd.Operands
}

// Bind gives the code its memory. It panics if a variable has no row.
func (c *Code) Bind(l lanes.Lanes, variables Variables) *Machine {
	m := &Machine{code: c, lanes: l, values: make([]float64, len(c.numbers))}
	m.startMemory()
	if c.counters > 0 {
		m.counts = l.Rows(c.counters)
	}
	rowOf := func(name string) []float64 {
		own := m.kept[name]
		if own != nil {
			return own
		}
		return variables.Rows[name][:l.Width]
	}
	for i, n := range c.numbers {
		x, constant := n.node.Constant()
		if constant {
			m.values[i] = x
		} else {
			m.timed = append(m.timed, i)
		}
	}
	b := binder{
		Machine: m, results: make([][]float64, len(c.steps)), tiles: map[int][]float64{},
		readers: make([]int, len(c.steps)), fixed: make([]bool, len(c.steps)), links: map[*list]*simd.Links{},
	}
	b.unused = make([]instruction, c.Calls())
	b.countReaders()
	fixed := make(map[string]bool, len(variables.Fixed))
	for _, name := range variables.Fixed {
		fixed[name] = true
	}
	for i, s := range c.steps {
		if s.variable() {
			b.results[i], b.readers[i], b.fixed[i] = rowOf(s.node.Name()), math.MaxInt, fixed[s.node.Name()]
			continue
		}
		b.fixed[i] = b.readsFixed(s)
		b.bind(i, s, b.fixed[i])
	}
	for _, out := range c.outputs {
		var row []float64
		if !out.uniform {
			row = b.results[out.index]
		}
		m.outputs = append(m.outputs, row)
	}
	m.bindMemory()
	return m
}

// binder hands out rows, and takes back those that have no readers left.
type binder struct {
	*Machine
	// results and readers are by step: its row, and how many readers of that row are still to be bound.
	results [][]float64
	readers []int
	// unused holds the instructions that are still to be filled in.
	unused []instruction
	// fixed says, by step, that it depends on fixed variables alone.
	fixed []bool
	// links holds the rows of each list.
	links map[*list]*simd.Links
	// free holds the rows that may be handed out again.
	free [][]float64
	// tiles holds, for each number that a kernel takes as a row, one tile that stands for all.
	tiles map[int][]float64
}

func (b *binder) countReaders() {
	count := func(operands []operand) {
		for _, o := range operands {
			if !o.uniform {
				b.readers[o.index]++
			}
		}
	}
	count(b.code.outputs)
	for i := range b.code.steps {
		count(b.code.steps[i].released(i))
	}
}

// readsFixed reports whether a step gives the same at every run. One that changes a cell or counts does not.
func (b *binder) readsFixed(s step) bool {
	timed := func(number int) bool { return b.code.numbers[number].node.Op() != formula.OpConst }
	changes := func(o operand) bool { return o.uniform && timed(o.index) || !o.uniform && !b.fixed[o.index] }
	return s.into == "" && s.counter == 0 && !slices.ContainsFunc(s.floats, timed) &&
		!slices.ContainsFunc(s.rows, changes) && (s.list == nil || !slices.ContainsFunc(s.list.operands, changes))
}

// place gives a step the row of its result.
func (b *binder) place(i int, s step, once bool) {
	last := len(b.free) - 1
	switch {
	case s.into != "":
		b.results[i], b.readers[i] = b.kept[s.into], math.MaxInt
	case once:
		b.results[i], b.readers[i] = b.lanes.Rows(1), math.MaxInt
	case last >= 0:
		b.results[i], b.free = b.free[last], b.free[:last]
	default:
		b.results[i] = b.lanes.Rows(1)
	}
}

func (b *binder) bind(i int, s step, once bool) {
	if s.waits {
		b.place(i, s, once)
		return
	}
	in := &b.unused[0]
	b.unused = b.unused[1:]
	in.kernel, in.args.Tiles, in.args.Promises = s.kernel, b.lanes.Tiles, b.lanes.Steady()
	for k, number := range s.floats {
		b.follow(spread{number: number, float: [...]*float64{&in.args.A, &in.args.B, &in.args.C, &in.args.D}[k]})
	}
	for k, o := range s.rows {
		*[...]*simd.Rows{&in.args.X, &in.args.Y, &in.args.Z}[k] = b.read(o)
	}
	var sources *simd.Links
	if s.list != nil {
		sources = b.sources(i, s.list)
	}
	b.place(i, s, once)
	in.args.Out = simd.Row(b.results[i])
	if sources != nil {
		in.kernel = b.wideKernel(i, s, sources)
	}
	if s.node.Op() == formula.OpEntry {
		in.kernel = entry(s.node, b.results[s.rows[0].index], b.results[i])
	}
	table := s.node.Table()
	if table != nil {
		in.kernel = lookup(table, b.results[s.rows[0].index], b.results[i])
	}
	if s.apply != nil {
		apply, argument, result := s.apply, b.results[s.rows[0].index][:b.lanes.Count], b.results[i]
		in.kernel = func(simd.Set, *simd.Operands) { apply(argument, result) }
	}
	if s.counter > 0 {
		in.args.Z = simd.Row(b.Counter(s.counter - 1))
	}
	if s.window > 0 {
		in.kernel = slide(b.lanes.Delay(s.window))
	}
	if once {
		b.once = append(b.once, in)
	} else {
		b.always = append(b.always, in)
	}
}

func (b *binder) read(o operand) simd.Rows {
	b.release(o)
	return b.view(o)
}

func (b *binder) release(o operand) {
	if o.uniform {
		return
	}
	b.readers[o.index]--
	if b.readers[o.index] == 0 {
		b.free = append(b.free, b.results[o.index])
	}
}

func (b *binder) view(o operand) simd.Rows {
	if !o.uniform {
		return simd.Row(b.results[o.index])
	}
	if b.tiles[o.index] == nil {
		b.tiles[o.index] = b.lanes.Take(simd.Tile)
		b.follow(spread{number: o.index, row: b.tiles[o.index]})
	}
	return simd.View(b.tiles[o.index], 0, 0)
}

// follow passes a number on now, and after each run if it can change.
func (m *Machine) follow(s spread) {
	s.from(m.values)
	_, constant := m.code.numbers[s.number].node.Constant()
	if !constant {
		m.spreads = append(m.spreads, s)
	}
}

func lookup(table *formula.Table, in, out []float64) kernel {
	return func(simd.Set, *simd.Operands) {
		for lane, x := range in {
			out[lane] = table.At(x)
		}
	}
}

// Run works out every output at the time t. It does not allocate.
func (m *Machine) Run(t float64) {
	for _, i := range m.timed {
		n := &m.code.numbers[i]
		x, y := m.values[n.args[0]], m.values[n.args[1]]
		switch n.node.Op() { // The commonest operations are worth a case.
		case formula.OpVar:
			m.values[i] = t
		case formula.OpMul:
			m.values[i] = x * y
		case formula.OpAdd:
			m.values[i] = x + y
		case formula.OpSub:
			m.values[i] = x - y
		case formula.OpFloor:
			m.values[i] = math.Floor(x)
		case formula.OpDiv:
			m.values[i] = x / y
		case formula.OpDot, formula.OpCombination, formula.OpPick:
			m.values[i] = n.node.ApplyWide(m.values, n.places)
		default:
			m.values[i] = n.node.Apply(x, y, m.values[n.args[2]])
		}
	}
	for _, s := range m.spreads {
		s.from(m.values)
	}
	m.Rerun()
}

// Rerun is Run with the time of the last run.
func (m *Machine) Rerun() {
	if m.once != nil {
		m.runOnce()
	}
	for _, in := range m.always {
		in.kernel(m.lanes.Kernels, &in.args)
	}
}

func (m *Machine) runOnce() {
	for _, in := range m.once {
		in.kernel(m.lanes.Kernels, &in.args)
	}
	m.once = nil
}

// Value returns output i as of the last run. The output must be uniform.
func (m *Machine) Value(i int) float64 {
	if !m.code.Uniform(i) {
		panic("calc: the output differs between lanes")
	}
	return m.values[m.code.outputs[i].index]
}

// Row returns output i by lane. It is the same row every time, which each run fills, and it must not be changed. A
// uniform output gets its row when it is first asked for.
func (m *Machine) Row(i int) []float64 {
	if m.outputs[i] == nil {
		m.outputs[i] = m.lanes.Rows(1)
		m.follow(spread{number: m.code.outputs[i].index, row: m.outputs[i]})
	}
	return m.outputs[i]
}
