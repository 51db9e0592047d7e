package calc

import (
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/lanes"
)

// memory is what a machine keeps between runs.
type memory struct {
	// kept holds the rows of the cells and of the histories, by variable.
	kept map[string][]float64
	// copies move next values into their cells, and flushes pass over the cells that were written in place.
	copies, flushes []simd.Operands
	delays          []delay
	// moves says that there are copies or delays.
	moves bool
	runs  uint
}

// delay is a history's line, with the rows that enter and leave it.
type delay struct {
	line    *lanes.Delay
	in, out []float64
}

const (
	// negligible is the size below which a kept number becomes 0. A filter that decays would otherwise end in
	// subnormal numbers, which cost a hundred cycles each, and stay there.
	negligible = 1e-200
	flushEvery = 64
)

func (m *Machine) startMemory() {
	if len(m.code.cells)+len(m.code.histories) == 0 {
		return
	}
	m.kept = make(map[string][]float64, len(m.code.cells)+len(m.code.histories))
	for _, kept := range m.code.cells {
		m.kept[kept.Var] = lanes.Fill(m.lanes.Rows(1), kept.Start)
	}
	for _, h := range m.code.histories {
		m.kept[h.Var] = m.lanes.Rows(1)
	}
}

func (m *Machine) bindMemory() {
	for _, kept := range m.code.cells {
		row := simd.Row(m.kept[kept.Var])
		args := simd.Operands{Tiles: m.lanes.Tiles, A: negligible, X: row, Out: row, Promises: m.lanes.Steady()}
		if kept.next == inPlace {
			m.flushes = append(m.flushes, args)
			continue
		}
		args.X = simd.Row(m.Row(kept.next))
		m.copies = append(m.copies, args)
	}
	for _, h := range m.code.histories {
		m.delays = append(m.delays, delay{m.lanes.Delay(h.Periods), m.Row(h.input), m.kept[h.Var]})
	}
	m.moves = m.copies != nil || m.delays != nil
}

// Kept returns the row of a cell, which is the same from the start on.
func (m *Machine) Kept(variable string) []float64 { return m.kept[variable] }

// Keep makes what the last run has worked out the start of the next.
func (m *Machine) Keep() {
	m.runs++
	if m.moves || m.runs%flushEvery == 0 {
		m.keep()
	}
}

func (m *Machine) keep() {
	for i := range m.copies {
		m.lanes.Kernels.CalcKeep(&m.copies[i])
	}
	for _, d := range m.delays {
		d.line.Push(d.in)
		copy(d.out, d.line.Oldest())
	}
	if m.runs%flushEvery != 0 {
		return
	}
	for i := range m.flushes {
		m.lanes.Kernels.CalcKeep(&m.flushes[i])
	}
}
