package csource

import (
	_ "embed"
	"fmt"
	"strings"
)

const (
	indent    = "    "
	lineWidth = 120
)

func inputText(name string) string   { return "inputs[" + inputPlace(name) + "]" }
func inputPlace(name string) string  { return "CONTROLLER_IN_" + name }
func outputPlace(name string) string { return "CONTROLLER_OUT_" + name }

// wrapped ends a line, and breaks it at spaces if it is too long. What follows the first line is indented further.
func wrapped(line, further string) string {
	var text strings.Builder
	margin := line[:len(line)-len(strings.TrimLeft(line, " "))] + further
	for len(line) > lineWidth {
		at := outermostSpace(line[:lineWidth])
		if at <= len(margin) {
			break
		}
		text.WriteString(line[:at] + "\n")
		line = margin + line[at+1:]
	}
	return text.String() + line + "\n"
}

// outermostSpace returns the last of the spaces in the second half of a text that lie within the fewest brackets, and
// do not divide a product. It is 0 if there is none.
func outermostSpace(text string) (at int) {
	depth, least := 0, len(text)
	for i := 1; i < len(text)-1; i++ {
		switch text[i] {
		case '(', '[':
			depth += 2
		case ')', ']':
			depth -= 2
		case ' ':
			cost := depth + strings.Count(text[i-1:i+2], "*")
			if i > len(text)/2 && cost <= least {
				at, least = i, cost
			}
		}
	}
	return at
}

// block indents statements. A remark that would not fit beside its statement goes above it.
func block(lines []string) string {
	var text strings.Builder
	for _, line := range lines {
		statement, comment, remarked := strings.Cut(line, "; /* ")
		switch {
		case line == "":
			text.WriteString("\n")
		case strings.HasPrefix(line, "/*"):
			text.WriteString(indent + line + "\n")
		case remarked && len(indent+line) > lineWidth:
			text.WriteString(indent + "/* " + comment + "\n" + wrapped(indent+statement+";", indent))
		default:
			text.WriteString(wrapped(indent+line, indent))
		}
	}
	return text.String()
}

func (w *writer) heading(more ...string) string {
	return "/*\n * " + strings.Join(append(w.Heading(), more...), "\n * ") + "\n */\n"
}

// places names the places of some ports within their array.
func places(ports []port, place func(string) string, count string) string {
	var lines []string
	for _, p := range ports {
		line := place(p.name) + ","
		if p.help != "" {
			line += " /* " + p.help + " */"
		}
		lines = append(lines, line)
	}
	return "enum {\n" + block(append(lines, count+" /* counts them */")) + "};\n"
}

func (w *writer) stepSignature() string {
	return fmt.Sprintf("void controller_step(controller_state *state, const %[1]s *inputs, %[1]s *outputs)", w.number)
}

func (w *writer) header() string {
	members := w.state.declarations
	if members == nil {
		members = []string{"char unused; /* This controller keeps nothing, but C has no empty struct. */"}
	}
	return w.heading() + `#ifndef CONTROLLER_H
#define CONTROLLER_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The places of the inputs. */
` + places(w.inputs, inputPlace, "CONTROLLER_INPUTS") + `
/* The places of the outputs. */
` + places(w.outputs, outputPlace, "CONTROLLER_OUTPUTS") + `
/* All that the controller keeps from one period to the next. */
typedef struct {
` + block(members) + `} controller_state;

/* Puts the state as it is before the first period. */
void controller_init(controller_state *state);

/* Runs one period. */
` + w.stepSignature() + `;

#ifdef __cplusplus
}
#endif

#endif
`
}

func (w *writer) source() string {
	includes := "#include <limits.h>\n"
	if w.number == double {
		includes += "#include <math.h>\n"
	}
	parts := []string{
		w.heading() + "#include \"controller.h\"\n", includes,
		"#if INT_MAX < 2147483647\n#error \"This file needs an int of at least 32 bits.\"\n#endif\n",
	}
	for _, helper := range w.helpers {
		parts = append(parts, helper+"\n")
	}
	parts = append(parts, w.tables...)
	initial, step := w.state.initial.lines, w.lines
	if initial == nil {
		initial = []string{"state->unused = 0;"}
	}
	if !w.mentions("state->") {
		step = append([]string{"(void)state;"}, step...)
	}
	if !w.mentions("inputs[") {
		step = append([]string{"(void)inputs;"}, step...)
	}
	parts = append(parts, "void controller_init(controller_state *state)\n{\n"+block(initial)+"}\n")
	return strings.Join(append(parts, w.stepSignature()+"\n{\n"+block(step)+"}\n"), "\n")
}

// mentions reports whether a statement of the step has a word that starts with some text.
func (w *writer) mentions(text string) bool {
	for _, line := range w.lines {
		for word := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(" (),!&{", r) }) {
			if !strings.HasPrefix(line, "/*") && strings.HasPrefix(strings.TrimPrefix(word, "-"), text) {
				return true
			}
		}
	}
	return false
}

//go:embed bench.c.in
var benchBody string

const wholeBench = `typedef int32_t number;

/* Only the same integer will do. */
static int agrees(double got, double expected, double largest)
{
    (void)largest;
    return got == expected;
}

static int is_number(double x)
{
    return x >= INT32_MIN && x <= INT32_MAX && x == (double)(int32_t)x;
}
`

const floatBench = `typedef double number;

/* Libraries round their functions in different ways, so an output may miss by this share of its largest size so far. */
#define TOLERANCE 1e-9

static int agrees(double got, double expected, double largest)
{
    const double allowed = TOLERANCE * (largest > 1e-3 ? largest : 1e-3);
    return got - expected <= allowed && expected - got <= allowed;
}

static int is_number(double x)
{
    return x - x == 0.0;
}
`

func (w *writer) bench() string {
	arithmetic, command := wholeBench, "cc -std=c99 controller.c controller_tb.c -o controller_tb"
	if w.number == double {
		arithmetic, command = floatBench, command+" -lm"
	}
	var names []string
	for _, p := range w.outputs {
		names = append(names, `"`+p.name+`"`)
	}
	fill := strings.NewReplacer(
		"@VECTORS@", fmt.Sprint(w.Vectors), "@ARITHMETIC@\n", arithmetic,
		"@NAMES@\n", wrapped(indent+strings.Join(names, ", ")+",", ""))
	usage := "The test bench: " + command + " && ./controller_tb [VECTORS]"
	return w.heading(usage) + fill.Replace(benchBody)
}
