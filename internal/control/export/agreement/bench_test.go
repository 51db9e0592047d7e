//go:build hardware

package agreement

import (
	"regexp"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// windowCircuit is the sum of the last 100 inputs.
func windowCircuit(t *testing.T) *circuit.Circuit {
	const length, top = 100, 1<<11 - 1
	var b circuit.Builder
	x, sum := b.Input(-top, top), b.Register(0, -length*top, length*top)
	sum.Next = b.Within(b.Sub(b.Add(sum, x), b.Delay(x, length)), sum.Low, sum.High)
	c, err := b.Circuit(
		[]circuit.Port{{Name: "x", Word: x, Bits: 12, Scale: 1}},
		[]circuit.Port{{Name: "f", Word: sum.Next, Bits: sum.SignedBits(), Scale: 1}})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// The bench must notice each of these faults, in the module or in the vectors.
func TestTheBenchFails(t *testing.T) {
	t.Parallel()
	const module, vectors = "controller.v", "vectors.txt"
	faults := []struct {
		name, file, pattern, with string
		// unknown says that the fault gives x, which only Icarus has.
		unknown bool
	}{
		{name: "no vectors", file: vectors, pattern: `(?s).+`},
		{name: "a line too few", file: vectors, pattern: `.+\n$`},
		{name: "a number too few", file: vectors, pattern: ` \S+\n$`},
		{name: "a line too many", file: vectors, pattern: `(.+\n)$`, with: "$1$1"},
		{name: "a wrong last output", file: vectors, pattern: `\n$`, with: "1\n"},
		{name: "x in the vectors", file: vectors, pattern: `\S+\n$`, with: "x\n", unknown: true},
		{name: "an unknown output", file: module, pattern: `f <= 19'sd0`, with: "f <= 19'bx", unknown: true},
		{name: "state that moves in a gap", file: module, pattern: `else if \(in_valid\)`, with: "else"},
		{name: "an early out_valid", file: module, pattern: `out_valid = valid\[\d+\]`, with: "out_valid = in_valid"},
		{name: "a silent out_valid", file: module, pattern: `out_valid = valid\[\d+\]`, with: "out_valid = 1'b0"},
		{name: "a stale RAM", file: module, pattern: `(?s)(reg \w+_full)(.*)\b\w+_full <= 1'b0;`, with: "$1 = 0$2"},
		{name: "stale samples", file: module, pattern: `(?s)(:1\] valid)(.*)rst \? \d+'d0 :`, with: "$1 = 0$2"},
	}
	folder := exportCircuit(t, "faults", windowCircuit(t), 1500)
	passIcarus(t, folder)
	run(t, folder, "verilator", "--binary", "--top-module", "controller_tb", "controller_tb.v", "controller.v")
	if output := run(t, folder, "obj_dir/Vcontroller_tb"); !strings.Contains(output, "PASS") {
		t.Errorf("Verilator does not pass:\n%s", output)
	}
	for _, fault := range faults {
		sound := read(t, folder, fault.file)
		write(t, folder, fault.file, regexp.MustCompile(fault.pattern).ReplaceAllString(sound, fault.with))
		mustFail := func(output string, err error) {
			if err == nil || !strings.Contains(output, "FAIL") || strings.Contains(output, "PASS") {
				t.Errorf("with %s, the bench ends with %v and prints:\n%s", fault.name, err, output)
			}
		}
		mustFail(tryIcarus(t, folder))
		if fault.file == vectors && !fault.unknown {
			mustFail(try(folder, "obj_dir/Vcontroller_tb"))
		}
		write(t, folder, fault.file, sound)
	}
}
