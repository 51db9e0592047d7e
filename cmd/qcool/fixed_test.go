package main

import (
	"reflect"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/qcool-project/qcool/output"
)

func scriptSameCounts(script *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		script.Fatalf("usage: same-counts DIR DIR")
	}
	var counts []*output.FixedPoint
	for _, dir := range args {
		results, err := output.Open(script.MkAbs(dir))
		script.Check(err)
		counts = append(counts, results.Manifest.Points[0].Loops[0].Fixed)
	}
	if counts[0] == nil || !reflect.DeepEqual(counts[0], counts[1]) {
		script.Fatalf("%+v is not %+v", counts[0], counts[1])
	}
}
