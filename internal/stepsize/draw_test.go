package stepsize_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// drawing is a random spec in the making. It is written in units of the rate w, and has no dt, method or duration.
type drawing struct {
	*rand.Rand
	dim      int
	counting bool
	initial  string
	// system holds the operators without their units, and lines the other keys.
	system struct{ H0, L, F0 string }
	lines  []string
}

func pick[T any](d *drawing, options ...T) T { return options[d.IntN(len(options))] }

func (d *drawing) between(low, high float64) float64 {
	return math.Round(1000*(low+(high-low)*d.Float64())) / 1000
}

func (d *drawing) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d *drawing) add(format string, args ...any) {
	d.lines = append(d.lines, fmt.Sprintf(format, args...))
}

// matrix returns a complex one whose norm is near 1.
func (d *drawing) matrix() string {
	var rows []string
	size := 1.2 / math.Sqrt(float64(d.dim))
	for range d.dim {
		var row []string
		for range d.dim {
			row = append(row, fmt.Sprintf(`"%g + %g*1i"`, d.between(-size, size), d.between(-size, size)))
		}
		rows = append(rows, "["+strings.Join(row, ", ")+"]")
	}
	return "[" + strings.Join(rows, ", ") + "]"
}

// family is a kind of closed loop.
type family struct {
	name string
	draw func(*drawing)
}

func families() []family {
	return []family{
		{"memory", (*drawing).memory},
		{"ideal", func(d *drawing) { d.switching("ideal") }},
		{"rare", (*drawing).rareTrigger},
		{"window", func(d *drawing) { d.switching("window") }},
		{"kicks", (*drawing).kicks},
		{"carrier", (*drawing).carrier},
		{"ergodic", func(d *drawing) { d.switching("ergodic") }},
		{"drift", (*drawing).drift},
		{"exponential", func(d *drawing) { d.switching("exponential") }},
		{"steering", (*drawing).steering},
		{"laws", (*drawing).otherLaw},
	}
}

func familyOf(seed int) family { return families()[seed%len(families())] }

// drawLoop returns the spec of a seed.
func drawLoop(seed int) string {
	d := &drawing{Rand: rand.New(rand.NewPCG(uint64(seed), 25))}
	d.dim, d.counting = pick(d, 2, 2, 3, 3, 4), d.oneIn(3)
	d.add("parameters.w = %.3g", math.Pow(10, pick(d, float64(d.IntN(20)-9), d.between(-9, 10))))
	for _, name := range []string{"p", "q", "r"} {
		d.add("parameters.%s = %g", name, d.between(0.7, 1.4))
	}
	for _, name := range []string{"A", "B", "C", "D"} {
		d.add("operators.%s = %s", name, d.matrix())
	}
	d.system.H0 = fmt.Sprintf("%g*%s", pick(d, 0, 0.5, 1, 3, 10), pick(d, "Sz(1)", "(A + dag(A))/2"))
	d.system.L = fmt.Sprintf("%g*%s", pick(d, 0.4, 1, 1, 2), pick(d, "(B + dag(B))/2", "B", "Sz(1)", "a(1)"))
	d.system.F0 = fmt.Sprintf("%g*%s", pick(d, 1.0, 2, 5), pick(d, "(C + dag(C))/2", "Sy(1)"))
	d.initial = pick(d, "basis(0)", "basis(N - 1)", "basis(0) + basis(1)", "haar")
	familyOf(seed).draw(d)
	d.finish()
	return strings.Join(d.lines, "\n")
}

// finish adds what all families share.
func (d *drawing) finish() {
	d.add("system.dims = [%d]", d.dim)
	d.add(`system.H0 = "w*(%s)"`, d.system.H0)
	d.add(`system.L = "sqrt(w)*(%s)"`, d.system.L)
	d.add(`system.F0 = "w*(%s)"`, d.system.F0)
	if d.counting {
		d.add(`system.detection = "counting"`)
		d.add(`system.dark_rate = "%g*w"`, pick(d, 0, 0, 0.05))
	}
	if d.oneIn(3) {
		d.add("system.efficiency = %g", d.between(0.3, 0.95))
	}
	if d.oneIn(3) {
		d.add(`system.dissipators = ["%g*sqrt(w)*%s"]`, pick(d, 0.2, 0.5, 1.5), pick(d, "D", "a(1)", "Sz(1)"))
	}
	d.add("ensemble.initial = %q", d.initial)
	d.add(`observables.coherence = "ketbra(1, 0, 1)"`)
}

// program adds a controller. Its lines may use x, the current less a level, and h, the period, both without units.
func (d *drawing) program(lines string) {
	period, signal := pick(d, 0.05, 0.1, 0.1, 0.2, 0.4), fmt.Sprintf("current/sqrt(w) - %g", d.between(-0.5, 0.5))
	if d.counting {
		signal = fmt.Sprintf("current/w - %g", d.between(0.3, 1.2))
	}
	d.add(`controller.law = "program"`)
	d.add(`controller.period = "%g/w"`, period)
	d.add(`controller.delay = "%g/w"`, period*pick(d, 0, 0, 0, 0.5, 1, 2))
	d.add(`controller.program = "x = %s; h = period*w; %s"`, signal, lines)
	for _, name := range []string{"u", "v"} {
		if strings.Contains(lines, name+" = ") {
			d.add("controller.memory.%s = 0", name)
		}
	}
	d.add(`output.target = "basis(1)"`)
}

func (d *drawing) memory() {
	d.program(pick(d,
		"u = clamp(u + 2*p*x*h, -2*q, r); f = u > 0",
		"u = lowpass(x, 0.4*p/w); f = latch(u > 0.5*q, u < -0.5*r)",
		"u = u + p*(x - u)*h; f = 2*q*tanh(r*u)",
		"u = u + p*(x - u)*h; v = v + 2*q*(u - v)*h; f = v > 0.1*r",
		"u = mod(u + (x > p), 3); f = q*(u - 1)",
		"u = u + x*h; f = -p*u - 0.3*q*x",
		"u = x > 0; f = p*(uniform() < 0.7)*delayed(u, 2*period)",
		"u = boxcar(x, 4*period); f = u > 0.3*q*cos(2*r*w*t)",
	))
}

// rareTrigger fires a strong pulse in a few trajectories of a hundred.
func (d *drawing) rareTrigger() {
	trigger := fmt.Sprintf("x*sqrt(h) > %g", d.between(2.2, 3.2))
	d.system.L = fmt.Sprintf("%g*%s", pick(d, 0.05, 0.1, 0.2), pick(d, "B", "a(1)", "Sx(1)"))
	d.system.F0 = pick(d, "(C + dag(C))/2", "2*Sx(1)")
	if d.counting {
		trigger = "clicks > 0"
	}
	d.program(fmt.Sprintf(pick(d,
		"f = p*pi/2/h*(%s)",
		"u = max(u, %s); f = 10*p*u",
		"u = if(%s, 3, max(u - 1, 0)); f = 2*p/h*(u > 0)*(-1 + 2*(u == 2))",
		"u = %s; f = 0.2*q + 3*p/h*u",
	), trigger))
}

func (d *drawing) kicks() {
	d.system.F0 = pick(d, "(C + dag(C))/2", "2*Sy(1)")
	d.program(pick(d,
		"kick = 0.7*p*x*h/w",
		"u = mod(u + (x > p), 3); kick = q*(u == 2)/w",
		"u = clamp(u + p*x*h, -q, q); fire = u > 0.5*q; kick = r*fire/w; u = if(fire, 0, u)",
		"u = x > 0; kick = u*normal()*sqrt(h)/w; f = q*(1 - u)",
	))
}

// carrier oscillates, often in time with the periods and with round steps.
func (d *drawing) carrier() {
	omega := pick(d, d.between(3, 60), 2*math.Pi*pick(d, 2.5, 5, 10, 20))
	wave := fmt.Sprintf(pick(d, "cos(%g*w*t)", "sin(%g*w*t)", "cos(%g*w*t + 2*(w*t)^2)"), omega)
	switch d.IntN(4) {
	case 0:
		d.system.H0 += " + 3*" + wave + "*Sx(1)"
	case 1:
		d.system.L += "*" + pick(d, wave, fmt.Sprintf("exp(1i*%g*w*t)", omega))
	case 2:
		d.system.H0 = fmt.Sprintf("%g*Sz(1)", omega)
		fallthrough
	default:
		d.system.F0 += "*" + wave
	}
	d.program(pick(d, "f = p", "u = x > 0; f = 2*q*u", "u = u + p*(x - u)*h; f = 2*q*tanh(r*u)"))
}

func (d *drawing) drift() {
	d.add(`random.y = "drift(%g, %g/w)"`, pick(d, 0.3, 1, 2), pick(d, 0.02, 0.2, 1, 10))
	d.add(`random.z = "%s"`, pick(d, "normal(0, 1)", "drift(1, 0.1/w)"))
	switch d.IntN(4) {
	case 0:
		d.system.L += "*(1 + 0.3*y)"
	case 1:
		d.system.F0 += "*(1 + 0.5*y)"
	}
	d.system.H0 += pick(d, " + (2*y + z)*Sz(1)", " + 2*y*z*Sx(1)", " + y^2*Sz(1) + z*Sx(1)")
	d.program(pick(d, "f = -y", "u = lowpass(x + 0.3*y, 0.4*p/w); f = u > 0", "f = p*(x > q)"))
}

// steering lets the memory stand in the operators.
func (d *drawing) steering() {
	if d.oneIn(2) {
		d.system.F0 += "*cos(u) + 3*u*Sx(1)"
	} else {
		d.system.L += "*" + pick(d, "exp(-1i*u)", "(1 + 0.7*tanh(u))")
	}
	d.program(pick(d,
		"u = clamp(u + 2*p*x*h, -2, 2); f = q",
		"u = 2*p*(x > 0); f = q",
		"u = u + p*(x - u)*h; f = u > 0",
	))
}

// levels draws a system for the laws that seek a level of a Hermitian L.
func (d *drawing) levels() {
	d.counting = d.counting && d.oneIn(2)
	d.initial = pick(d, "basis(N - 1)", "basis(N - 1)", "mixed", "haar")
	d.system.L = fmt.Sprintf("%g*(num(1) + %g*num(1)^2 + %g)",
		pick(d, 0.7, 1, 2), d.between(0, 0.2), d.between(0, 0.5))
	d.system.H0 = fmt.Sprintf("%g*Sz(1) + %g*Sx(1)", pick(d, 0.0, 1, 3), pick(d, 0, 0, 0, 0.3))
	d.add(`assumptions.waive = ["A1", "A2", "A3", "unique"]`)
}

// clock may give a law a period and a delay.
func (d *drawing) clock() {
	if d.oneIn(4) {
		d.add(`controller.period = "%g/w"`, pick(d, 0.05, 0.1))
	}
	if d.oneIn(4) {
		d.add(`controller.delay = "%g/w"`, pick(d, 0.1, 0.2))
	}
}

func (d *drawing) switching(estimator string) {
	d.levels()
	d.clock()
	d.add("estimator.kind = %q", estimator)
	if d.oneIn(3) {
		d.add(`controller.goal = "heat"`)
		d.initial = pick(d, "basis(0)", "haar")
	}
	// With more levels the default γ may not exist.
	if d.dim > 2 || d.oneIn(2) {
		d.add(`controller.gamma = "%g*delta"`, d.between(0.2, 0.8))
	}
	if estimator == "window" || estimator == "exponential" {
		d.add(`estimator.window = "%g/w"`, pick(d, 0.4, 0.5, 1))
	}
}

func (d *drawing) otherLaw() {
	d.levels()
	law := pick(d, "lyapunov", "lyapunov", "noise", "direct", "direct", "on")
	d.add("controller.law = %q", law)
	switch law {
	case "lyapunov":
		d.clock()
	case "noise", "direct":
		// White noise drives through F0, which is then the root of a rate.
		d.counting, d.system.F0 = false, pick(d, "0.5", "1")+"*Sy(1)/sqrt(w)"
	}
}
