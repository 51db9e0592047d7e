package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/qcool-project/qcool/output"
)

// compareTables fails unless two folders hold the same tables, byte for byte.
func compareTables(dirA, dirB string) error {
	a, errA := output.Open(dirA)
	b, errB := output.Open(dirB)
	if err := errors.Join(errA, errB); err != nil {
		return err
	}
	for _, table := range append(presentTables(a), append(presentTables(b), output.Summary)...) {
		name := string(table) + "." + string(a.Manifest.Format)
		dataA, errA := os.ReadFile(filepath.Join(dirA, name))
		dataB, errB := os.ReadFile(filepath.Join(dirB, name))
		if err := errors.Join(errA, errB); err != nil || !bytes.Equal(dataA, dataB) {
			return errors.Join(fmt.Errorf("%s differs between %s and %s", name, dirA, dirB), err)
		}
	}
	return nil
}

func scriptSameTables(script *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		script.Fatalf("usage: same-tables DIR DIR")
	}
	script.Check(compareTables(script.MkAbs(args[0]), script.MkAbs(args[1])))
}
