package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/qcool-project/qcool/cmd/qcool/internal/verify"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/output"
)

func writeChanges(w io.Writer, name, dir string, changes []string) {
	fmt.Fprintf(w, "%s: %s, since the spec is not the one that made %s\n", name, verify.Differs, dir)
	writeFirstLines(w, changes)
}

// writeFirstLines keeps a list about a large sweep short.
func writeFirstLines(w io.Writer, lines []string) {
	const most = 20
	for _, line := range lines[:min(len(lines), most)] {
		fmt.Fprintln(w, " ", line)
	}
	if len(lines) > most {
		fmt.Fprintf(w, "  and %d more\n", len(lines)-most)
	}
}

func (v *verifier) writeOutcome(name string, outcome verify.Outcome, stored, fresh *output.Manifest) {
	fmt.Fprintf(v.stdout, "%s: %s (%d means)\n", name, outcome.Verdict, outcome.Values)
	if outcome.Verdict == verify.Identical {
		return
	}
	writeFirstLines(v.stdout, outcome.Mismatches)
	if w := outcome.Worst; w != nil {
		fmt.Fprintf(v.stdout, "  worst: %s of %s at %s = %g was %.8g and is now %.8g, "+
			"a deviation of %.1f standard errors (the limit is %.1f)\n",
			w.Observable, w.Point, cmp.Or(w.Axis, "t"), w.Time, w.Stored, w.Fresh, w.Score, outcome.Limit)
	} else if len(outcome.Mismatches) == 0 && outcome.Numerical {
		fmt.Fprintln(v.stdout, "  the exact means agree within their numerical errors")
	} else if len(outcome.Mismatches) == 0 {
		fmt.Fprintln(v.stdout, "  the means agree up to rounding")
	}
	if stored.Program != fresh.Program || stored.Platform != fresh.Platform {
		fmt.Fprintf(v.stdout, "  stored by qcool %s on %s; this is %s on %s\n", stored.Program, stored.Platform, fresh.Program, fresh.Platform)
	}
	if stored.Revision != fresh.Revision {
		fmt.Fprintf(v.stdout, "  stored by revision %d of the numerics, and computed again with its method and dt by revision %d\n", stored.Revision, fresh.Revision)
		for _, bias := range engine.Mended(stored.Revision) {
			fmt.Fprintln(v.stdout, "   ", bias)
		}
	}
	if len(outcome.Blind) > 0 {
		fmt.Fprintf(v.stderr, "warning: %s: these points have too few states for any deviation to pass the limit; only --exact checks them:\n", name)
		writeFirstLines(v.stderr, outcome.Blind)
	}
}
