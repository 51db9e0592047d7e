package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/exact"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/internal/text"
)

// checkedExact says what the exact method would take at a point, or why it cannot be used.
type checkedExact struct {
	Possible  bool     `json:"possible"`
	Reason    string   `json:"reason,omitempty"`
	Reals     []string `json:"reals,omitempty"`
	Nodes     float64  `json:"nodes,omitempty"`
	Variables int      `json:"variables,omitempty"`
	Seconds   float64  `json:"seconds,omitempty"`
	Bytes     float64  `json:"bytes,omitempty"`
}

// assessExact fails only if the plan asks for the exact method, and cannot have it.
func assessExact(plan *model.Plan) (checkedExact, error) {
	f, err := exact.Assess(plan)
	switch {
	case err == nil:
		return checkedExact{
			Possible: true, Reals: f.Reals, Nodes: f.Nodes, Variables: f.Variables, Seconds: f.Seconds, Bytes: f.Bytes,
		}, nil
	case plan.Setup.Exact():
		return checkedExact{}, err
	}
	return checkedExact{Reason: err.Error()}, nil
}

// writeExact gives the size of each exact point, and names the others that could be.
func writeExact(w io.Writer, points []checkedPoint) {
	var notes pipeline.Findings
	var solvable []string
	longest := 0.0
	for _, p := range points {
		if p.Method == model.ExactMethod {
			notes.Add(p.Exact.size(), p.Point)
		} else if p.Exact.Possible {
			solvable, longest = append(solvable, p.Point), max(longest, p.Exact.Seconds)
		}
	}
	for _, note := range notes.Texts {
		fmt.Fprintf(w, "  %s: %s\n\n", pipeline.SomePoints(notes.Labels[note]), note)
	}
	if len(solvable) > 0 {
		fmt.Fprintf(w, "  %s: simulation.method = %q would give the means with no sampling, in about %s a point\n\n",
			pipeline.SomePoints(solvable), model.ExactMethod, text.Roughly(longest))
	}
}

func (e checkedExact) size() string {
	memory := "with no memory to follow"
	if e.Nodes > 1 {
		memory = fmt.Sprintf("on %.0f values of the memory", e.Nodes)
	}
	if e.Variables > 0 {
		memory = fmt.Sprintf("by the Lyapunov equation of %d variables", e.Variables)
	}
	if len(e.Reals) > 0 {
		memory += " at first, with a grid for " + strings.Join(e.Reals, " and ")
	}
	return fmt.Sprintf("solved exactly %s; about %s on one core, and %s",
		memory, text.Roughly(e.Seconds), machine.Size(e.Bytes))
}
