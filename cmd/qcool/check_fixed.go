package main

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/output"
)

// mostShown bounds the controllers whose formats are printed, and the words of each role.
const mostShown = 8

// writeFixed prints the formats of each controller in fixed point, with those together that are the same.
func writeFixed(w io.Writer, points []checkedPoint) {
	var found pipeline.Findings
	for _, p := range points {
		for _, loop := range p.Loops {
			if loop.Fixed != nil {
				found.Add(model.LoopsPrefix(loop.Name)+formatsText(loop.Fixed), p.Point)
			}
		}
	}
	for i, text := range found.Texts {
		if i == mostShown {
			fmt.Fprintf(w, "  and %d more in fixed point, which --json shows\n\n", len(found.Texts)-i)
			return
		}
		fmt.Fprintf(w, "  %s: %s\n", pipeline.SomePoints(found.Labels[text]), text)
	}
}

func formatsText(f *output.FixedPoint) string {
	var b strings.Builder
	fmt.Fprintf(&b, "fixed point in %d bits, once in each %.6g\n", f.Bits, f.Period)
	list := func(role string, words []output.Word) {
		for i, w := range words {
			if i == mostShown {
				fmt.Fprintf(&b, "    %s\tand %d more\t\t\t\n", role, len(words)-i)
				return
			}
			fmt.Fprintf(&b, "    %s\t%s\t%d-bit\tfrom %.5g to %.5g\tin steps of %.3g\n",
				role, w.Name, w.Bits, w.Low, w.High, math.Abs(w.Scale))
		}
	}
	list("input", f.Inputs)
	list("memory", f.Memory)
	list("output", f.Outputs)
	for _, note := range f.Notes {
		fmt.Fprintf(&b, "    %s\n", note)
	}
	return b.String()
}
