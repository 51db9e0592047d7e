package main

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this test binary on the PATH as qcool, for scripts and for tests that need a process of their own.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"qcool": main, "qcool-faulty": faultyMain})
}

// TestScripts runs testdata/script. In a script, $EXPERIMENTS is the folder of checked-in specs, $TESTDATA is
// testdata, "status N qcool …" runs a command that must exit with status N, and "same-tables DIR DIR" compares
// two results folders, as "same-counts" does their saturations.
func TestScripts(t *testing.T) {
	here, err := filepath.Abs(".")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXPERIMENTS", filepath.Join(here, "..", "..", "experiments"))
			env.Setenv("TESTDATA", filepath.Join(here, "testdata"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": scriptStatus, "same-tables": scriptSameTables, "same-counts": scriptSameCounts,
		},
	})
}

func scriptStatus(script *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		script.Fatalf("usage: status N command [argument…]")
	}
	want, err := strconv.Atoi(args[0])
	script.Check(err)
	got := 0
	err = script.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		script.Check(err)
	}
	if got != want {
		script.Fatalf("exit status %d, want %d", got, want)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, command := range newRootCommand().Commands() {
		if command.Example == "" {
			t.Errorf("%s has no example in its help", command.Name())
		}
	}
}
