//go:build hardware

package agreement

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
)

// author writes random specs, whose programs are finite for every record.
type author struct {
	*rand.Rand
	// names are what an expression may read.
	names []string
}

// In a form, X and Y are expressions, B is one between −1 and 1, C is a condition, K a number, P a positive one,
// and T a time.
const (
	arithmetic = `X + Y; X - Y; K*X + K*Y + K; X*B; X/P; X/(P + abs(Y)); -X; B^2; B^3; abs(X); min(X, Y);
		max(X, Y, K); clamp(X, -P, P); clamp(X, -abs(Y), P); if(C, X, Y); C*X; sign(X); floor(P*X); round(X);
		mod(X, P); mod(B, 1 + B^2)`
	functions = `tanh(X); sin(X); cos(P*X); tan(B); exp(B); exp(-abs(X)); log(P + abs(X)); log10(2 + B);
		sqrt(abs(X)); atan(X); atan2(X, Y); asin(B); acos(B); sinh(B); cosh(B); erf(X); (2 + B)^K; 2^B;
		lookup([[-1, K], [0, K], [0.5, K], [1, K]], B); sampled([K, K, K, K], 0.5, 1 + B, 'hold');
		dot([K, K, K], [X, Y, B])`
	filters = `lowpass(X, T); lowpass(X, T, K); highpass(X, T); bandpass(X, 3*P, P); boxcar(X, T); delayed(X, T);
		integral(B); derivative(X)*period; latch(C, C)`
	sources = `X + normal(); X*uniform(); X + uniform(-P, P); normal(B, P); X*cos(P*t); X + t; X*exp(-t/P);
		X*(t > P)`
	conditions = `X > K*B; X <= Y; X >= 0; B < 0.1*K; X > 0 and Y < 1; X < 0 or Y > P; not (X > Y); round(B) == 1;
		floor(X) != 0`
)

func (a *author) oneOf(lists ...string) string {
	forms := strings.Split(lists[a.IntN(len(lists))], ";")
	return strings.TrimSpace(forms[a.IntN(len(forms))])
}

// fill replaces the capitals of a form.
func (a *author) fill(form string, depth int) string {
	return regexp.MustCompile(`\b[XYBCKPT]\b`).ReplaceAllStringFunc(form, func(letter string) string {
		switch letter {
		case "B":
			return a.fill(a.oneOf("clamp(X, -1, 1); clamp(X/4, -1, 1); tanh(X)"), depth)
		case "C":
			return "(" + a.fill(a.oneOf(conditions), depth) + ")"
		case "K":
			return fmt.Sprintf("(%.3g)", a.NormFloat64())
		case "P":
			return fmt.Sprintf("%.3g", math.Exp(2*a.Float64()-1))
		case "T":
			return fmt.Sprintf("%.3g", 0.05*math.Exp(5*a.Float64()))
		}
		return a.expression(depth - 1)
	})
}

func (a *author) expression(depth int) string {
	if depth <= 0 || a.IntN(5) == 0 {
		return a.names[a.IntN(len(a.names))]
	}
	return "(" + a.fill(a.oneOf(arithmetic, arithmetic, arithmetic, functions, filters, sources), depth) + ")"
}

// program returns the keys of a controller that reads those records.
func (a *author) program(records []string) string {
	a.names = append([]string{"wire"}, records...)
	own := records[0]
	// Some names are keywords of C or of Verilog.
	lines := []string{a.fill("wire = clamp(0.9*wire + K*"+own+"*period + 0.1*X, -P, P)", 2)}
	// Nothing bounds this sum, so its word has the range of a pilot, which the vectors then leave.
	lines = append(lines, a.fill("total = total + (P*"+own+" + K*B)*period", 1))
	a.names = append(a.names, "total")
	memory := "wire = 0, total = 0"
	if a.IntN(3) == 0 {
		size := 2 + a.IntN(3)
		memory += fmt.Sprintf(`, h = "zeros(%d)"`, size)
		update := a.oneOf(`tanh(W*h + u*X); clamp(W*h + u*X, -2, 2); max(-1, min(1, 0.5*X))*u + 0.5*h;
			tanh(u*X + normal(0*u, 1))`)
		lines = append(lines,
			fmt.Sprintf("W = 0.3*random_array(%d, %d, %[2]d)", a.IntN(99), size),
			fmt.Sprintf("u = random_array(%d, %d)", a.IntN(99), size),
			"h = "+a.fill(update, 1),
			"int = "+a.fill(a.oneOf("dot(u, h); h[1 + C]; max(h); sum(times(h, h)); u[1 + C] + h[2]"), 1))
		a.names = append(a.names, "int")
	}
	for _, name := range []string{"x", "reg", "valid"}[:1+a.IntN(3)] {
		lines = append(lines, name+" = "+a.expression(2))
		a.names = append(a.names, name)
	}
	// Every line counts towards f, and the record does whatever they come to.
	all := strings.Join(a.names[1+len(records):], " + ")
	lines = append(lines, "f = tanh(0.1*"+own+") + clamp(0.2*("+all+" + wire), -2, 2)")
	if a.IntN(4) == 0 {
		lines = append(lines, a.fill("kick = 0.1*B", 2))
	}
	text := strings.Join(lines, "\n")
	return fmt.Sprintf("controller.memory = { %s }\ncontroller.program = '''\n%s\n'''\n", memory, text)
}

// randomSpec returns a spec of one to three loops, with words of 8 to 26 bits.
func randomSpec(seed int) string {
	a := &author{Rand: rand.New(rand.NewPCG(uint64(seed), 2))}
	loops := []string{"a", "b", "c"}[:max(1, a.IntN(6)-2)]
	text := fmt.Sprintf("title = 'Program %d */'\n[system]\nqubits = %d\nH0 = 0\n", seed, len(loops))
	text += "[simulation]\nduration = 10\ndt = 0.025\n[ensemble]\nstates = 8\n"
	for k, name := range loops {
		bits := 8 + (seed+7*k)%19
		text += fmt.Sprintf("[loop.%s]\nL = 'Z(%d)'\nF0 = 'Y(%[2]d)'\ncontroller.law = 'program'\n", name, k+1)
		text += fmt.Sprintf("controller.period = %g\ncontroller.bits = %d\n", 0.05*float64(1+min(k, a.IntN(3))), bits)
		records := []string{"current", "current." + loops[a.IntN(len(loops))]}
		switch a.IntN(8) {
		case 0:
			text += "detection = 'counting'\n"
		case 1, 2, 3:
			text += fmt.Sprintf("controller.input_bits = %d\n", 8+a.IntN(bits-7))
		}
		text += a.program(records)
	}
	return text
}
