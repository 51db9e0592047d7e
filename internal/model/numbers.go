package model

import (
	"fmt"
	"maps"
	"math"
)

// Number is the row of a loop's key that takes a real number. The spec's reader, the reference, the checks of its
// range, the warning for an unused setting, and tune all work from it.
type Number struct {
	// Key is the top-level key, such as "controller.delay".
	Key, Help string
	Range     Range
	// Default is the value if the key is not given and that is a constant. Fallback describes any other default.
	Default  *float64
	Fallback string
	// MayVary says that the number may depend on the time and on random numbers.
	MayVary bool
	// field or pointer is where a loop keeps the value, if not in Controller.Own. In a field, 0 means not given.
	field   func(l *Loop) *float64
	pointer func(l *Loop) **float64
}

// DefaultBeta is the confidence that sets the initial wait, unless a loop gives another.
const DefaultBeta = 0.6

// Numbers returns the rows of all loops' numeric keys: those that laws share, then each law's own.
func (c *Catalog) Numbers() []Number {
	rows := []Number{
		{Key: "system.efficiency", Range: Range{High: 1, HighIn: true}, Default: new(1.0), Help: "The detector's efficiency η.",
			field: func(l *Loop) *float64 { return &l.Efficiency }},
		{Key: "system.dark_rate", Range: NonNegative(), Default: new(0.0), Help: "The rate of a counter's clicks that the system did not cause.",
			field: func(l *Loop) *float64 { return &l.DarkRate }},
		{Key: "controller.gamma", Range: Range{High: math.Inf(1), HighName: "δ"}, Fallback: "0.9(δ − V_mix)", Help: "The width γ of the hysteresis.",
			field: func(l *Loop) *float64 { return &l.Controller.Gamma }},
		{Key: "controller.on_at", Range: Any(), Fallback: "from γ", Help: "With `off_at`, in place of `gamma`: to cool, the drive turns on when s ≥ this (to heat, ≤).", MayVary: true,
			pointer: func(l *Loop) **float64 { return &l.Controller.OnAt }},
		{Key: "controller.off_at", Range: Any(), Fallback: "from γ", Help: "To cool, the drive otherwise turns off when s ≤ this (to heat, ≥). It may equal `on_at`.", MayVary: true,
			pointer: func(l *Loop) **float64 { return &l.Controller.OffAt }},
		{Key: "controller.gain", Range: Any(), Default: new(1.0), Help: "The factor of F0.", MayVary: true,
			pointer: func(l *Loop) **float64 { return &l.Controller.Gain }},
		{Key: "controller.delay", Range: NonNegative(), Default: new(0.0), Help: "The time from a decision to its effect.",
			field: func(l *Loop) *float64 { return &l.Controller.Delay }},
		{Key: "controller.period", Range: Positive(), Fallback: "dt", Help: "The time between decisions, which a program must give.",
			field: func(l *Loop) *float64 { return &l.Controller.Period }},
		{Key: InputRangeKey, Range: Positive(), Fallback: "from the signal and its noise",
			Help:  "With `bits`, the converter clips `current` at ± this.",
			field: func(l *Loop) *float64 { return &l.Controller.InputRange }},
		{Key: "estimator.window", Range: Positive(), Help: "The window Δ as a time (τ for `exponential`), in place of `samples`.",
			field: func(l *Loop) *float64 { return &l.Estimator.Window }},
		{Key: "estimator.beta", Range: Range{High: 1}, Default: new(DefaultBeta), Help: "The confidence β that sets the initial wait τs.",
			field: func(l *Loop) *float64 { return &l.Estimator.Beta }},
		{Key: "estimator.epsilon", Range: Positive(), Fallback: "δ; with `on_at`, no wait", Help: "The accuracy ε that sets τs.",
			field: func(l *Loop) *float64 { return &l.Estimator.Epsilon }},
	}
	for _, law := range c.Laws {
		rows = append(rows, law.Own...)
	}
	return rows
}

// Get returns a loop's value, and whether it has one.
func (n *Number) Get(l *Loop) (x float64, given bool) {
	switch {
	case n.field != nil:
		return *n.field(l), *n.field(l) != 0
	case n.pointer == nil:
		x, given = l.Controller.Own[n.Key]
		return x, given
	case *n.pointer(l) == nil:
		return 0, false
	}
	return **n.pointer(l), true
}

// Set gives a loop a value, and leaves the copies of that loop as they are.
func (n *Number) Set(l *Loop, x float64) {
	switch {
	case n.field != nil:
		*n.field(l) = x
	case n.pointer != nil:
		*n.pointer(l) = &x
	default:
		own := map[string]float64{}
		maps.Copy(own, l.Controller.Own)
		own[n.Key], l.Controller.Own = x, own
	}
}

// Range is the interval in which a number must lie. Its ends are left out unless they are marked as in.
type Range struct {
	Low, High     float64
	LowIn, HighIn bool
	// HighName names an upper end that depends on the model, and is checked with it.
	HighName string
}

// Any is the range of all finite numbers.
func Any() Range { return Range{Low: math.Inf(-1), High: math.Inf(1)} }

// Positive is the range (0, ∞).
func Positive() Range { return Range{High: math.Inf(1)} }

// NonNegative is the range [0, ∞).
func NonNegative() Range { return Range{High: math.Inf(1), LowIn: true} }

// String returns the range as "(0, 1]", and "" for that of any number.
func (r Range) String() string {
	if r == Any() {
		return ""
	}
	low, high, open, shut := fmt.Sprint(r.Low), fmt.Sprint(r.High), "(", ")"
	if r.HighName != "" {
		high = r.HighName
	} else if math.IsInf(r.High, 1) {
		high = "∞"
	}
	if r.LowIn {
		open = "["
	}
	if r.HighIn {
		shut = "]"
	}
	return open + low + ", " + high + shut
}

// Check refuses a key's value that lies outside the range.
func (r Range) Check(key string, x float64) error {
	switch {
	case (x > r.Low || r.LowIn && x == r.Low) && (x < r.High || r.HighIn && x == r.High):
		return nil
	case r == Any():
		return Refuse(key, "must be a finite number, not %v", x)
	case r == Positive():
		return Refuse(key, "must be a positive, finite number, not %v", x)
	case r == NonNegative():
		return Refuse(key, "must be a finite number, 0 or more, not %v", x)
	}
	return Refuse(key, "%v is outside %s", x, r)
}

// Optional checks a setting that is positive, or zero if it is not given.
func Optional(key string, x float64) error {
	if !(x >= 0 && x <= math.MaxFloat64) {
		return Refuse(key, "must be a positive, finite number, not %v", x)
	}
	return nil
}
