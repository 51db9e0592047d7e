package fixed

import (
	"math"
	"math/bits"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

// clock says how the time is kept.
type clock struct {
	// runs is the formula that counts the periods.
	runs *formula.Expr
	// most is where the count stays, and settles says that nothing but carriers would change after that.
	most    int64
	settles bool
	// times holds all the times that tell the formulas' values apart.
	times formula.Interval
	// wheels holds the counters that wrap round, by their step and their size.
	wheels map[[2]int64]*circuit.Word
}

// firstRun is the time of the first period, in periods.
func (p *pass) firstRun() int64 {
	if p.program.AtStart {
		return 0
	}
	return 1
}

// carrier splits the argument of a sine, a cosine or a remainder. It returns the length of the cycle, by how much the
// argument grows in a period, and the rest of it. The growth is 0 for any other formula.
func (p *pass) carrier(e *formula.Expr) (cycle, growth float64, rest form) {
	switch e.Op() { // the others have no cycle
	case formula.OpSin, formula.OpCos:
		cycle = 2 * math.Pi
	case formula.OpMod:
		cycle, _ = e.Args()[1].Constant()
	default:
		return 0, 0, form{}
	}
	if !e.Uses(formula.Time) {
		return cycle, 0, form{}
	}
	slope, rest := p.formOf(e.Args()[0]).without(formula.Time)
	return cycle, slope * p.program.Period, rest
}

func (p *pass) planClock() {
	const longestWait = 1 << 32
	period := p.program.Period
	p.clock.runs, p.clock.wheels = program.NewBuilder(period).Runs(), map[[2]int64]*circuit.Word{}
	slowest := 0.0
	var withoutCarriers func(e *formula.Expr) *formula.Expr
	withoutCarriers = func(e *formula.Expr) *formula.Expr {
		cycle, growth, rest := p.carrier(e)
		if growth == 0 {
			return nil
		}
		slowest = max(slowest, cycle/math.Abs(growth))
		others := []*formula.Expr{formula.Var("#carrier")}
		for _, x := range rest.parts {
			others = append(others, x.Expr)
		}
		return formula.Sum(formula.Substitute(withoutCarriers, others...))
	}
	settled := p.program.Settles(formula.Substitute(withoutCarriers, p.roots()...), longestWait)
	p.clock.settles = settled <= longestWait
	p.clock.most = 1<<bits.Len(uint(p.Horizon+1)) - 1
	if p.clock.settles {
		p.clock.most = int64(settled) + 2
	}
	p.clock.times = formula.Between(float64(p.firstRun())*period, max(float64(p.clock.most), 2*slowest+2)*period)
}

func (p *pass) runs() *circuit.Word {
	runs := p.Runs(p.clock.most)
	if runs.Op == circuit.Runs {
		runs.Label = circuit.Label{Name: "runs", Scale: 1}
	}
	return runs
}

func (p *pass) time() value {
	return flag(p.runs()).plus(float64(p.firstRun() - 1)).times(p.program.Period)
}

// turns returns the part of a cycle that the time has reached, if it makes so many turns in each period. A cycle of a
// whole number of periods is counted exactly. Any other has a phase accumulator, which a long run does not put out of
// step by one unit of a word.
func (p *pass) turns(rate float64, exactly bool) value {
	const longestCycle, shortest, spare = 1 << 32, 32, 4
	size, k := math.Round(1/commonStep(rate, 1)), counted
	if !exactly || math.IsNaN(size) || size > longestCycle {
		size, k = power(min(max(p.Bits+bits.Len(uint(p.Horizon))+spare, shortest), widest+2)), rounded
	}
	cycle := int64(size)
	step := int64(math.Round((rate-math.Floor(rate))*size)) % cycle
	if step == 0 {
		return value{}
	}
	key := [2]int64{step, cycle}
	if p.clock.wheels[key] == nil {
		wheel := p.Register(step*p.firstRun(), 0, cycle-1)
		wheel.Name, wheel.Scale = "phase", 1/size
		wheel.Next = p.Add(wheel, p.Constant(step))
		if isBinary(size) {
			wheel.Next = p.Wrap(wheel.Next, log2(size))
		} else {
			early := p.Less(wheel, p.Constant(cycle-step))
			wheel.Next = p.Within(p.Choose(early, wheel.Next, p.Sub(wheel, p.Constant(cycle-step))), 0, cycle-1)
		}
		p.clock.wheels[key] = wheel
	}
	return term{p.clock.wheels[key], 1 / size}.value(k)
}

// cycles returns the argument of a sine, a cosine or a remainder in cycles, less some whole number of them.
func (p *pass) cycles(e *formula.Expr) value {
	cycle, growth, rest := p.carrier(e)
	if growth == 0 {
		return p.plain(e.Args()[0]).times(1 / cycle)
	}
	weights, values := []float64{1}, []value{p.turns(growth/cycle, e.Op() == formula.OpMod)}
	for _, x := range rest.parts {
		weights, values = append(weights, x.weight/cycle), append(values, p.plain(x.Expr))
	}
	return weighted(weights, values...).plus(rest.offset / cycle)
}
