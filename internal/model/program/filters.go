package program

import (
	"fmt"
	"math"

	f "github.com/qcool-project/qcool/internal/model/formula"
)

// Filter describes a function that has a state. Each call of it has its own, which is updated once a period.
type Filter struct {
	Name, Arguments, Help string
	// Least and Most bound the number of arguments.
	Least, Most int
	// Build adds the state to a program, and returns the output. Its errors are of type *ArgumentError.
	Build func(b *Builder, args []*f.Expr) (*f.Expr, error)
}

// ArgumentError refuses one of a filter's arguments, counted from 0.
type ArgumentError struct {
	Argument int
	Cause    string
}

func (e *ArgumentError) Error() string { return e.Cause }

// Filters lists the filters.
func Filters() []Filter {
	return []Filter{
		{"lowpass", "X, TAU[, START]", "y ← y + (1 − exp(−period/τ))·(X − y), from START or 0", 2, 3, lowpass},
		{"highpass", "X, TAU", "X − lowpass(X, τ)", 2, 2, highpass},
		{"bandpass", "X, OMEGA, WIDTH", "a resonator with gain 1 and no phase shift at the angular frequency ω, and that full width at half power", 3, 3, bandpass},
		{"boxcar", "X, T", "the mean of X over the last T, or over all so far", 2, 2, boxcar},
		{"delayed", "X, T", "X as it was T ago, or 0 before that", 2, 2, delayed},
		{"integral", "X", "the sum of X·period so far", 1, 1, integral},
		{"derivative", "X", "the last change of X over the period; X is 0 before the first period", 1, 1, derivative},
		{"latch", "SET, RESET", "1 from when SET holds until RESET holds alone; 0 at first", 2, 2, latch},
	}
}

func refuse(argument int, format string, args ...any) error {
	return &ArgumentError{argument, fmt.Sprintf(format, args...)}
}

// positive refuses a constant argument that does not lie in (0, below). One that varies is held to that during the run,
// except that it may touch 0, where each filter has a limit.
func (b *Builder) positive(args []*f.Expr, i int, what string, below float64) error {
	x, constant := args[i].Constant()
	switch {
	case !constant:
		b.Forbid(f.Call(f.OpLess, args[i], f.Const(0)), what+" of a filter", "is negative")
		if !math.IsInf(below, 1) {
			fault := fmt.Sprintf("is not below π/period = %.6g", below)
			b.Forbid(f.Call(f.OpLessEqual, f.Const(below), args[i]), what+" of a filter", fault)
		}
	case x <= 0:
		return refuse(i, "%s must be positive, not %v", what, x)
	case x >= below:
		return refuse(i, "%s must be below π/period = %.6g, not %v; take a shorter period", what, below, x)
	}
	return nil
}

func lowpass(b *Builder, args []*f.Expr) (*f.Expr, error) {
	start, constant := 0.0, true
	if len(args) > 2 {
		start, constant = args[2].Constant()
	}
	if !constant {
		return nil, refuse(2, "the start must be a constant")
	}
	y, keep := b.Cell("lowpass", start)
	weight := f.Sub(f.Const(1), f.Call(f.OpExp, f.Div(f.Const(-b.Period), args[1])))
	return keep(f.Add(y, f.Mul(weight, f.Sub(args[0], y)))), b.positive(args, 1, "the time constant", math.Inf(1))
}

func highpass(b *Builder, args []*f.Expr) (*f.Expr, error) {
	low, err := lowpass(b, args)
	return f.Sub(args[0], low), err
}

// bandpass has the transfer function (1 − g)(1 − z⁻²)/(1 − 2g cos(ωT) z⁻¹ + (2g − 1) z⁻²), with g = 1/(1 + tan(width·T/2)).
// That is the bilinear transform of a damped oscillator, with both its centre and its width exact at any period T.
func bandpass(b *Builder, args []*f.Expr) (*f.Expr, error) {
	for i, what := range []string{"the frequency", "the width"} {
		if err := b.positive(args, i+1, what, math.Pi/b.Period); err != nil {
			return nil, err
		}
	}
	one := f.Const(1)
	g := f.Div(one, f.Add(one, f.Call(f.OpTan, f.Scale(b.Period/2, args[2]))))
	first, keepFirst := b.Cell("bandpass", 0)
	second, keepSecond := b.Cell("bandpass", 0)
	in := f.Mul(f.Sub(one, g), args[0])
	y := f.Add(in, first)
	keepFirst(f.Add(second, f.Mul(f.Scale(2, f.Mul(g, f.Call(f.OpCos, f.Scale(b.Period, args[1])))), y)))
	keepSecond(f.Sub(f.Mul(f.Sub(one, f.Scale(2, g)), y), in))
	return y, nil
}

// periods returns the length that is a filter's second argument in periods, without the noise of the division.
func (b *Builder) periods(args []*f.Expr) (float64, error) {
	length, constant := args[1].Constant()
	n := length / b.Period
	switch {
	case !constant:
		return 0, refuse(1, "the length of time must be a constant")
	case length < 0:
		return 0, refuse(1, "the length of time must be 0 or more, not %v", length)
	case n > MaxStored:
		return 0, refuse(1, "%v is %.6g periods, and a program may keep at most %d numbers; take a longer period", length, n, MaxStored)
	case math.Abs(n-math.Round(n)) <= 1e-9*n:
		return math.Round(n), nil
	}
	return n, nil
}

// boxcar takes each sample for the period that it ends, so the oldest may count in part.
func boxcar(b *Builder, args []*f.Expr) (*f.Expr, error) {
	n, err := b.periods(args)
	if err == nil {
		err = b.positive(args, 1, "the length of time", math.Inf(1))
	}
	if err != nil || n <= 1 {
		return args[0], err
	}
	whole, part := math.Modf(n)
	sum, leaving := b.SlidingSum(args[0], int(whole))
	count := f.Call(f.OpMin, b.Runs(), f.Const(n))
	return f.Mul(f.Add(sum.Next, f.Scale(part, leaving)), f.Div(f.Const(1), count)), nil
}

// Runs returns the number of periods so far.
func (b *Builder) Runs() *f.Expr { return f.Call(f.OpRound, f.Div(f.Var(f.Time), f.Const(b.Period))) }

// SlidingSum keeps the sum of x over so many periods. Leaving is the x that has just left it.
func (b *Builder) SlidingSum(x *f.Expr, periods int) (sum Cell, leaving *f.Expr) {
	leaving = b.ago(x, periods)
	old, keep := b.Cell("boxcar", 0)
	keep(f.Add(old, f.Sub(x, leaving)))
	return b.Cells[len(b.Cells)-1], leaving
}

// FadingSum keeps the sum of x, in which each period multiplies what came before by a factor.
func (b *Builder) FadingSum(x *f.Expr, factor float64) Cell {
	old, keep := b.Cell("integral", 0)
	keep(f.Add(f.Scale(factor, old), x))
	return b.Cells[len(b.Cells)-1]
}

// Latch keeps a flag, which is 1 from when set holds until reset holds alone.
func (b *Builder) Latch(set, reset *f.Expr, start float64) *f.Expr {
	state, keep := b.Cell("latch", start)
	return keep(f.Call(f.OpIf, set, f.Const(1), f.Call(f.OpIf, reset, f.Const(0), state)))
}

// delayed takes each sample to hold until the next.
func delayed(b *Builder, args []*f.Expr) (*f.Expr, error) {
	n, err := b.periods(args)
	return b.ago(args[0], int(math.Ceil(n))), err
}

func integral(b *Builder, args []*f.Expr) (*f.Expr, error) {
	return b.FadingSum(f.Scale(b.Period, args[0]), 1).Next, nil
}

func derivative(b *Builder, args []*f.Expr) (*f.Expr, error) {
	last, keep := b.Cell("derivative", 0)
	return f.Div(f.Sub(keep(args[0]), last), f.Const(b.Period)), nil
}

func latch(b *Builder, args []*f.Expr) (*f.Expr, error) { return b.Latch(args[0], args[1], 0), nil }
