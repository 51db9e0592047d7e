//go:build hardware

package agreement

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// try runs a program in a folder, and returns all that it prints.
func try(folder, program string, arguments ...string) (string, error) {
	// A tool that hangs must not outlive the test.
	limited, cancel := context.WithTimeout(context.Background(), 15*time.Minute)
	defer cancel()
	command := exec.CommandContext(limited, program, arguments...)
	command.Dir = folder
	output, err := command.CombinedOutput()
	return string(output), err
}

func run(t *testing.T, folder, program string, arguments ...string) string {
	t.Helper()
	output, err := try(folder, program, arguments...)
	if err != nil {
		t.Fatalf("%s in %s: %v\n%s", program, folder, err, output[max(0, len(output)-3000):])
	}
	return output
}

func read(t *testing.T, folder, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(folder, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, folder, name, text string) {
	t.Helper()
	err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o644)
	if err != nil {
		t.Fatal(err)
	}
}

// newFolder returns an empty folder, which outlasts the test if -keep is given.
func newFolder(t *testing.T, name string) string {
	t.Helper()
	root := *keep
	if root == "" {
		root = t.TempDir()
	}
	folder := filepath.Join(root, regexp.MustCompile(`\W+`).ReplaceAllString(name, "-"))
	err := os.MkdirAll(folder, 0o755)
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

func lint(t *testing.T, folder string) {
	t.Helper()
	output, err := try(folder, "verilator", "--lint-only", "-Wall", "--default-language", "1364-2005", "controller.v")
	if err != nil || strings.Contains(output, "%Warning") {
		t.Errorf("the lint of %s: %v\n%s", folder, err, output[:min(len(output), 2000)])
	}
}

// tryIcarus runs a folder's test bench with unknown bits, which Verilator does not have.
func tryIcarus(t *testing.T, folder string) (string, error) {
	t.Helper()
	warnings := run(t, folder, "iverilog", "-g2005", "-o", "bench", "controller_tb.v", "controller.v")
	if warnings != "" {
		t.Errorf("Icarus warns of %s:\n%s", folder, warnings)
	}
	return try(folder, "vvp", "-n", "bench")
}

func passIcarus(t *testing.T, folder string) {
	t.Helper()
	output, err := tryIcarus(t, folder)
	if err != nil || !strings.Contains(output, "PASS") {
		t.Errorf("Icarus in %s: %v\n%s", folder, err, output)
	}
}

// passVerilator runs the test benches of many folders as one program, since a build costs more than a run. Only the
// names of their modules change.
func passVerilator(t *testing.T, folders []string) {
	t.Helper()
	var modules, checks strings.Builder
	name := regexp.MustCompile(`(?m)^(module |    )controller(_check)? `)
	top := regexp.MustCompile(`(?s)module controller_tb;.*?endmodule`)
	for k, folder := range folders {
		text := read(t, folder, "controller.v") + top.ReplaceAllString(read(t, folder, "controller_tb.v"), "")
		modules.WriteString(name.ReplaceAllString(text, fmt.Sprintf("${1}controller${2}%d ", k)))
		fmt.Fprintf(&checks, "controller_check%d #(%q) in_%s (clk, done[%[1]d]);\n",
			k, filepath.Join(folder, "vectors.txt"), strings.ReplaceAll(filepath.Base(folder), "-", "_"))
	}
	build := t.TempDir()
	write(t, build, "all.v", fmt.Sprintf(`%smodule all;
		reg clk = 0;
		wire [%d:0] done;
		%s
		initial forever #5 clk = !clk;
		always @(posedge clk) if (&done) $finish;
	endmodule
	`, &modules, len(folders)-1, &checks))
	run(t, build, "verilator", "--binary", "--top-module", "all", "--x-initial", "unique",
		"-MAKEFLAGS", "VM_PARALLEL_BUILDS=0 OPT_FAST=-O0 OPT_GLOBAL=-O1", "all.v")
	// Registers and RAMs start with random bits.
	output := run(t, build, "obj_dir/Vall", "+verilator+rand+reset+2", "+verilator+seed+1")
	if strings.Count(output, "PASS") != len(folders) {
		t.Errorf("not all of %d benches pass:\n%s", len(folders), output)
	}
}
