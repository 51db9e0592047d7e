package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/moments"
	"github.com/qcool-project/qcool/internal/results/pipeline"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// checkedLinear is what the Lyapunov equation says of a closed loop that is linear.
type checkedLinear struct {
	Stability moments.Verdict `json:"stability"`
	// Growth is the largest rate at which an amplitude grows. It is negative in a stable loop.
	Growth float64 `json:"growth"`
	// Steady is the objective's mean in the long run, and Cost the same with the price of each f². They are null if
	// they do not settle, and Cost is also if no loop has a price.
	Steady *float64 `json:"steady"`
	Cost   *float64 `json:"cost"`
	// Believed says that this holds for the model of [filter], since the system itself is not linear.
	Believed bool `json:"believed"`
}

// checkedDesign is a [model.Design], with names for loops.
type checkedDesign struct {
	Team      []string    `json:"team"`
	Reads     []string    `json:"reads"`
	Kalman    [][]float64 `json:"kalman"`
	Regulator []float64   `json:"regulator"`
	Offset    float64     `json:"offset"`
	Limit     *float64    `json:"limit"`
}

func newCheckedDesign(plan *model.Plan, k int) *checkedDesign {
	d := plan.Loops[k].Design
	if d == nil {
		return nil
	}
	names := func(loops []int) (all []string) {
		for _, j := range loops {
			all = append(all, plan.Setup.Model.Loops[j].Name)
		}
		return all
	}
	n := len(d.Regulator) - 1
	return &checkedDesign{names(d.Team), names(d.Reads), d.Kalman, d.Regulator[:n], d.Regulator[n], unlessNaN(d.Limit)}
}

// assessLinear returns nil unless the loop is linear, and small enough to solve in a moment.
func assessLinear(ctx context.Context, plan *model.Plan) *checkedLinear {
	const mostVariables = 600
	modal := plan.Modal()
	checked := &checkedLinear{Believed: plan.Setup.Twins != nil && plan.Setup.Twins.Actual == nil}
	if checked.Believed {
		modal = plan.AsModes(plan.Setup.Twins.Believed)
	}
	if modal == nil {
		return nil
	}
	loop, err := moments.Close(stepsize.ResolvingWires(modal), mostVariables)
	if err != nil {
		return nil
	}
	stability, err := loop.Stability()
	if err != nil {
		return nil
	}
	checked.Stability, checked.Growth = stability.Verdict, stability.Growth
	objective, _ := plan.Setup.Output.Objective()
	reading, err := loop.Reading(objective)
	extrapolated := plan.Setup.Exact() && modal.Motion().Wires != nil // Only the run knows its steady value.
	if err != nil || stability.Verdict == moments.Unstable || extrapolated {
		return checked
	}
	readings, prices := []moments.Reading{reading}, []float64{1}
	for k, l := range plan.Setup.Model.Loops {
		if plan.Loops[k].Design != nil {
			readings, prices = append(readings, loop.Power(k)), append(prices, l.Controller.Own[model.EffortKey])
		}
	}
	limit, err := loop.Limit(ctx, stability, readings)
	if err != nil {
		return checked
	}
	cost := 0.0
	for i, price := range prices {
		cost += price * limit.Means[i]
	}
	checked.Steady = unlessNaN(limit.Means[0])
	if len(prices) > 1 {
		checked.Cost = unlessNaN(cost)
	}
	return checked
}

// writeLinear prints the gains and the predictions, once for the points that share them.
func writeLinear(w io.Writer, points []checkedPoint) {
	var notes pipeline.Findings
	for _, p := range points {
		var b strings.Builder
		for _, loop := range p.Loops {
			b.WriteString(loop.Design.text(model.LoopsPrefix(loop.Name), loop.Name, p.Objective))
		}
		if p.Linear == nil && b.Len() > 0 {
			b.WriteString("    stability\tnot known, since the whole loop is not linear, or too large\n")
		}
		b.WriteString(p.Linear.text(p.Objective))
		if b.Len() > 0 {
			notes.Add(b.String(), p.Point)
		}
	}
	for _, note := range notes.Texts {
		fmt.Fprintf(w, "  %s\n%s\n", pipeline.SomePoints(notes.Labels[note]), note)
	}
}

// text gives what a team shares with its first loop.
func (d *checkedDesign) text(prefix, loop, objective string) string {
	if d == nil {
		return ""
	}
	var b strings.Builder
	for i := 0; i < len(d.Reads) && loop == d.Team[0]; i++ {
		current := strings.TrimSuffix("current."+d.Reads[i], ".")
		fmt.Fprintf(&b, "    Kalman gain\t%s%s, for each unit of %s beyond its forecast\n",
			model.LoopsPrefix(d.Team...), byQuadrature(d.Kalman[i], "%[2]s %.4[1]g", ", "), current)
	}
	law := byQuadrature(d.Regulator, "%+.4g·%s", " ")
	if math.Abs(d.Offset) > 1e-9*slices.Max(append(magnitudes(d.Regulator), 0)) {
		law += fmt.Sprintf(" %+.4g", d.Offset)
	}
	fmt.Fprintf(&b, "    regulator\t%sf = %s, as forecast for when it acts\n", prefix, law)
	if d.Limit != nil && loop == d.Team[len(d.Team)-1] {
		fmt.Fprintf(&b, "    limit\t%s%s = %.5g, which no controller can beat at this efficiency\n",
			model.LoopsPrefix(d.Team...), objective, *d.Limit)
	}
	return b.String()
}

func magnitudes(x []float64) (sizes []float64) {
	for _, each := range x {
		sizes = append(sizes, math.Abs(each))
	}
	return sizes
}

// byQuadrature writes the gains that are more than rounding, each with its quadrature's name.
func byQuadrature(gains []float64, format, separator string) string {
	sizes := magnitudes(gains)
	var parts []string
	for i, gain := range gains {
		if sizes[i] > 1e-9*slices.Max(sizes) {
			parts = append(parts, fmt.Sprintf(format, gain, fmt.Sprintf("%c%d", "xp"[i%2], i/2+1)))
		}
	}
	if parts == nil {
		return "0"
	}
	return strings.Join(parts, separator)
}

func (l *checkedLinear) text(objective string) string {
	if l == nil {
		return ""
	}
	var b strings.Builder
	where := ""
	if l.Believed {
		where = ", in the model of [filter]"
	}
	if l.Steady != nil {
		fmt.Fprintf(&b, "    steady\t%s = %.5g", objective, *l.Steady)
		if l.Cost != nil {
			fmt.Fprintf(&b, ", and %.5g with the effort", *l.Cost)
		}
		b.WriteString(where + "\n")
	}
	verdict := "marginal: some motion of the modes is never damped"
	switch l.Stability {
	case moments.Stable:
		verdict = fmt.Sprintf("stable: the slowest amplitude decays at the rate %.4g", -l.Growth)
	case moments.Unstable:
		verdict = fmt.Sprintf("UNSTABLE: an amplitude grows at the rate %.4g", l.Growth)
	}
	return b.String() + "    stability\t" + verdict + where + "\n"
}
