//go:build hardware

package export_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/control/export"
	"github.com/qcool-project/qcool/internal/model/formula"
)

const strictC = "gcc -std=c99 -Wall -Wextra -Wconversion -Wshadow -pedantic -Werror " +
	"-fsanitize=undefined -fno-sanitize-recover=all controller.c controller_tb.c -o bench -lm"

func try(folder, line string) (string, error) {
	words := strings.Fields(line)
	command := exec.Command(words[0], words[1:]...)
	command.Dir = folder
	printed, err := command.CombinedOutput()
	return string(printed), err
}

// passInC compiles an export, and runs its bench.
func passInC(t *testing.T, e *export.Export) (folder string) {
	t.Helper()
	folder = t.TempDir()
	err := e.Save(folder)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range []string{strictC, "./bench"} {
		printed, err := try(folder, line)
		if err != nil {
			t.Fatalf("%v\n%s\n%s", err, printed, fileOf(e, export.SourceFile))
		}
	}
	return folder
}

func TestTheCPassesItsBench(t *testing.T) {
	all := controllers()
	all["names"] = withProgram("int = 0, errno = [1, 2, 3], state = 0, int32_t = 0, 'φ' = 0, generator = 0", `
int = clamp(current, -1, 1); class = int + 1; inputs = class*class # */ ??/ \
errno = clamp(errno*inputs - [1, 0, 2], -3, 3); i = errno[2]; NULL = i*i; clamp32 = NULL - 1
state = int32_t; int32_t = φ; φ = clamp32; generator = uniform(); controller_step = generator > 0.5
f = state + controller_step + sum(errno)`)
	all["swap"] = withProgram("p = 1, q = 2", "old = p; p = q; q = old; f = p*delayed(delayed(current, 0.02), 0.02)")
	all["shifts"] = withProgram("", `x = clamp(current/9, -1, 1); y = clamp(lowpass(x, 0.1), -1, 1)
h = clamp([[0.3, -1], [-2, 0.7], [0.9, -4], [-1, 0.11]]*[x, y], -0.9, 0.9)
f = sum(abs(h))`)
	all["no inputs"] = withProgram("", "f = 0.5")
	for name, text := range all {
		eachArithmetic(t, name, func(t *testing.T, overrides ...string) {
			passInC(t, build(t, planOf(t, text, overrides...), 2000))
		})
	}
}

func TestEveryOperationInFloatingPoint(t *testing.T) {
	var lines, names, operators []string
	for i, op := range formula.Ops() {
		f := op.Function()
		call := f.Name + "(" + strings.Join([]string{"x", "y", "z"}[:f.Arity], ", ") + ")"
		switch {
		case op == formula.OpNot:
			call = "not floor(2*x)"
		case op == formula.OpIf:
			call = "if(round(x), y, z)"
		case op == formula.OpSign || op == formula.OpAbs || op == formula.OpMod || op == formula.OpAtan2:
			call = strings.Replace(call, "(x", "(4*x - 2", 1)
		case f.Binding > 0:
			call = fmt.Sprintf("(round(3*x) %[1]s round(3*y + 0.5)) + 3*((x > 0.5) %[1]s (1 + (y > 0.5)))", f.Name)
		}
		names = append(names, fmt.Sprintf("m%d", i))
		lines = append(lines, names[i]+" = "+call)
	}
	for _, between := range formula.Interpolations() {
		for _, values := range []string{"[0.1, 1], [0.3, -2], [0.4, 5]", "[0.1, y], [0.3, 2], [0.4, z]"} {
			names = append(names, fmt.Sprintf("m%d", len(names)))
			lines = append(lines, fmt.Sprintf(`%s = lookup([%s, [0.9, 3]], x, '%s')`, names[len(names)-1], values, between))
		}
	}
	for _, name := range names {
		operators = append(operators, name+" = 0")
	}
	start := "x = 0.01 + 0.98*uniform(); y = 0.5 + 0.45*tanh(current/9); z = 1 + abs(normal())\n"
	e := build(t, planOf(t, withProgram(strings.Join(operators, ", "), start+strings.Join(lines, "\n"))), 2000)
	if e.Manifest.Vectors != 2000 || len(e.Manifest.Outputs) != len(names) {
		t.Fatalf("there are %d vectors of %d outputs", e.Manifest.Vectors, len(e.Manifest.Outputs))
	}
	passInC(t, e)
}

// randomArray returns a formula for five numbers. Its constants hold zeros and ones, so that the entries are not all
// alike.
func randomArray(r *rand.Rand, depth int, names []string) string {
	forms := []string{
		"(A + A)", "(A - A)", "(M*A)", "(A + K)", "(0.3*A)", "clamp(A, -1, 0.5)", "max(A, K)", "abs(A)", "tanh(A)",
		"(A/(1 + abs(sum(A))))", "(dot(A, A)*K/9)", "lowpass(A, 0.1)", "delayed(A, 0.04)", "if(A > K, A, 0)",
		"[each(k = 1..5, K[k]*N[6 - k])]", "[each(k = 1..5, N[k]*N[k])]",
		"[each(k = 1..5, if(k == 1, x, N[max(k - 1, 1)]))]",
		"[each(k = 1..5, M[k, 1 + (x > 0)])]", "[each(k = 1..5, G[k, 1 + (x > 0)])]",
		"(G*A/5)", "(A - N[2 + (x > 0.1)])",
	}
	form := forms[r.IntN(len(forms))]
	if depth == 0 {
		form = []string{"N", "N", "(x*K)"}[r.IntN(3)]
	}
	var text strings.Builder
	for _, c := range form {
		switch c {
		case 'A':
			text.WriteString(randomArray(r, r.IntN(depth), names))
		case 'N':
			text.WriteString(names[r.IntN(len(names))])
		case 'K', 'M':
			fmt.Fprintf(&text, "%c%d", c, r.IntN(2))
		default:
			text.WriteRune(c)
		}
	}
	return text.String()
}

func randomArraySpec(seed int) string {
	r := rand.New(rand.NewPCG(1, uint64(seed)))
	row := func(plain int) string {
		var entries []string
		for range 5 {
			choices := []string{"0", "1", "-1", "0.5", fmt.Sprintf("%.3f", r.NormFloat64())}
			entries = append(entries, choices[min(r.IntN(plain), 4)])
		}
		return "[" + strings.Join(entries, ", ") + "]"
	}
	parameters := "[parameters]\n"
	for i, plain := range []int{6, 40} {
		parameters += fmt.Sprintf("K%d = %s\nM%[1]d = [%[3]s, %s, %s, %s, %s]\n",
			i, row(plain), row(plain), row(plain), row(plain), row(plain), row(plain))
	}
	names, lines := []string{"p", "q"}, []string{"x = clamp(current/9, -1, 1)", "G = clamp(G/2 + x*M1, -1, 1)"}
	for _, name := range []string{"u", "p", "w", "q", "p"} {
		lines = append(lines, fmt.Sprintf("%s = clamp(%s + x*K1, -2, 2)", name, randomArray(r, 3, names)))
		names = append(names, name)
	}
	text := withProgram(`p = [1, 0, 0, 0.5, 0], q = [0, 0, 0, 0, 0], G = "M0/9"`, strings.Join(lines, "\n"))
	return strings.Replace(text, "[parameters]\n", parameters, 1)
}

func TestRandomProgramsOfArrays(t *testing.T) {
	for seed := range 40 {
		eachArithmetic(t, fmt.Sprint(seed), func(t *testing.T, overrides ...string) {
			// Feedback through the arrays may be chaotic, which would magnify the rounding of tanh.
			vectors := 12
			if overrides != nil {
				vectors, overrides = 2000, []string{fmt.Sprint("controller.bits=", 8+seed%19)}
			}
			passInC(t, build(t, planOf(t, randomArraySpec(seed), overrides...), vectors))
		})
	}
}

func TestTheBenchFailsLoudly(t *testing.T) {
	eachArithmetic(t, "network", func(t *testing.T, overrides ...string) {
		e := build(t, planOf(t, controllers()["network"], overrides...), 20)
		folder, vectors := passInC(t, e), fileOf(e, "vectors.txt")
		lastLine, lastWord := strings.LastIndex(strings.TrimSpace(vectors), "\n"), strings.LastIndex(vectors, " ")
		for name, text := range map[string]string{
			"empty": "", "short": vectors[:lastLine], "cut": vectors[:lastWord], "long": vectors + vectors,
			"wrong": vectors[:lastWord] + " 7\n", "nan": vectors[:lastWord] + " nan\n", "text": "current f\n" + vectors,
		} {
			err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666)
			if err != nil {
				t.Fatal(err)
			}
			printed, err := try(folder, "./bench "+name)
			if err == nil || !strings.Contains(printed, "FAIL") {
				t.Errorf("with %s vectors: %v, %s", name, err, printed)
			}
		}
	})
}

func TestCPlusPlusCanCallIt(t *testing.T) {
	folder := passInC(t, build(t, planOf(t, twoLoops, "controller.bits=18"), 20))
	for _, line := range []string{
		"gcc -c controller.c", "g++ -Wall -Wextra -Werror controller.o -x c++ controller_tb.c -o caller", "./caller",
	} {
		printed, err := try(folder, line)
		if err != nil {
			t.Fatalf("%s: %v\n%s", line, err, printed)
		}
	}
}
