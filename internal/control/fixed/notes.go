package fixed

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

func (p *pass) timeStops(built *circuit.Circuit) int64 {
	counts := slices.ContainsFunc(built.Words, func(w *circuit.Word) bool { return w.Op == circuit.Runs })
	if !counts || p.clock.settles {
		return 0
	}
	return p.clock.most
}

func (p *pass) notes(built *circuit.Circuit) (notes []string) {
	if p.timeStops(built) > 0 {
		notes = append(notes,
			fmt.Sprintf("The time stops after %d periods, but for carriers and remainders, which go on.", p.clock.most))
	}
	told := map[*circuit.Word]bool{}
	for _, c := range p.cells {
		unbounded := c.sums && !c.holds
		told[c.register.Next] = unbounded
		if unbounded && c.Entry.Place == 0 {
			notes = append(notes, fmt.Sprintf("Nothing bounds %s so it may saturate in a run of more than %d periods.",
				apposed(p.cellSubject(c)), p.Horizon))
		}
	}
	limits := limitsOf(built, told)
	if limits == "" || !p.piloted {
		return notes
	}
	notes = append(notes, fmt.Sprintf("Some ranges come from a pilot run of %d periods, and a larger signal saturates "+
		"them: %s. A clamp(…) sets a range instead, up to %d times what the pilot saw.", p.Horizon, limits, loose))
	slow := slices.IndexFunc(p.cells, func(c *cell) bool { return c.slow })
	if slow >= 0 {
		notes = append(notes, fmt.Sprintf("The pilot ends long before %s has settled. If the controller is to run "+
			"for longer, lengthen simulation.duration.", p.cellSubject(p.cells[slow])))
	}
	return notes
}

func apposed(subject string) string { return strings.TrimSuffix(subject, ",") + "," }

// limitsOf lists the numbers that can outgrow their words, the outputs first. An array comes once.
func limitsOf(built *circuit.Circuit, told map[*circuit.Word]bool) string {
	const mostNamed = 3
	var limits []string
	listed := map[string]bool{}
	add := func(w *circuit.Word, name string, scale float64) {
		if told[w] || !outgrows(w) {
			return
		}
		limit := fmt.Sprintf("%s at %.3g", name, float64(w.Size())*math.Abs(scale))
		if name == "" {
			name = "part of a formula"
			if w.Line > 0 {
				name = fmt.Sprintf("part of line %d", w.Line)
			}
			limit = name
		}
		if !listed[name] {
			limits, listed[name] = append(limits, limit), true
		}
	}
	for _, port := range built.Outputs {
		add(port.Word, port.Name, port.Scale)
	}
	for _, w := range built.Words {
		add(w, w.Name, w.Scale)
	}
	if len(limits) > mostNamed {
		limits = append(limits[:mostNamed], fmt.Sprintf("and %d more", len(limits)-mostNamed))
	}
	return strings.Join(limits, ", ")
}

// outgrows says whether a word can be cut by more than rounding accounts for.
func outgrows(w *circuit.Word) bool {
	return w.Op == circuit.Saturate && w.Operands[0].Size() > w.Size()+w.Size()/16+2
}
