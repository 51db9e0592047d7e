package folder

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
	"github.com/qcool-project/qcool/output"
)

// DescribeFixed returns the formats of a loop's controller, or nil if it runs in floating point.
func DescribeFixed(plan *model.Plan, k int) *output.FixedPoint {
	f := plan.Loops[k].Fixed
	if f == nil {
		return nil
	}
	d := &output.FixedPoint{Bits: f.Bits, Period: f.Program.Period, Periods: plan.Steps / plan.Loops[k].PeriodSteps}
	d.Notes = f.Notes
	for _, port := range f.Circuit.Inputs {
		d.Inputs = append(d.Inputs, describeWord(port.Name, port.Bits, port.Scale, port.Word))
	}
	for _, cells := range program.Names(f.Program.Memory) {
		// An array is described by its entry of the widest range.
		widest := slices.MaxFunc(cells, func(a, b program.Cell) int {
			return cmp.Compare(reach(f.Kept[a.Var]), reach(f.Kept[b.Var]))
		})
		w := f.Kept[widest.Var]
		d.Memory = append(d.Memory, describeWord(widest.Declared(), w.Bits(), w.Scale, w))
	}
	for _, port := range f.Circuit.Outputs {
		d.Outputs = append(d.Outputs, describeWord(port.Name, port.Bits, port.Scale, port.Word))
	}
	for _, c := range model.CountersOf(f.Circuit, k) {
		d.Saturations = append(d.Saturations, output.Saturation{Name: c.Name, Line: c.Line, Input: c.Port != nil})
	}
	return d
}

func reach(w *circuit.Word) float64 { return float64(w.Size()) * math.Abs(w.Scale) }

func describeWord(name string, bits int, scale float64, w *circuit.Word) output.Word {
	low, high := float64(w.Low)*scale, float64(w.High)*scale
	return output.Word{Name: name, Bits: bits, Scale: scale, Low: min(low, high), High: max(low, high)}
}

// noteSaturations enters the counts of a point's results.
func noteSaturations(p *output.Point, summary *ensemble.Summary) {
	counts := summary.Saturations
	p.Loops = slices.Clone(p.Loops)
	for k, loop := range p.Loops {
		if loop.Fixed == nil || len(counts) < len(loop.Fixed.Saturations) {
			continue
		}
		f := *loop.Fixed
		f.Saturations, f.Trajectories = slices.Clone(f.Saturations), summary.N
		for i := range f.Saturations {
			f.Saturations[i].Count, f.Saturations[i].Trajectories = counts[i].Count, counts[i].Trajectories
		}
		p.Loops[k].Fixed, counts = &f, counts[len(f.Saturations):]
	}
}

// saturationWarnings has one for each input that was often clipped, and one for each loop whose other words were cut.
func saturationWarnings(p *output.Point) (warnings []string) {
	const mostNamed = 3
	for _, loop := range p.Loops {
		f := loop.Fixed
		if f == nil {
			continue
		}
		var cut []string
		prefix := model.LoopsPrefix(loop.Name)
		for i, s := range f.Saturations {
			_, read, _ := strings.Cut(s.Name, ".")
			share := float64(s.Count) / float64(f.Trajectories) / float64(max(f.Periods, 1))
			switch {
			case s.Count == 0:
			case !s.Input || s.Name != program.Current(read) && s.Name != program.Clicks(read):
				where := fmt.Sprintf(" in %d of %d trajectories", s.Trajectories, f.Trajectories)
				cut = append(cut, s.Subject()+where)
			case share > model.ToleratedClipping:
				warnings = append(warnings, clippingWarning(loop.Name, f.Inputs[i], share))
			}
		}
		if len(cut) > mostNamed {
			cut = append(cut[:mostNamed], fmt.Sprintf("and %d more", len(cut)-mostNamed))
		}
		if cut != nil {
			warnings = append(warnings, fmt.Sprintf("%sin %d bits, words saturated where the controller has no clamp: "+
				"%s; clamp(…) each such number to the range that it needs, which then sets its format",
				prefix, f.Bits, strings.Join(cut, ", ")))
		}
	}
	return warnings
}

func clippingWarning(loop string, input output.Word, share float64) string {
	l := model.Loop{Name: loop}
	keys := l.Key(model.InputRangeKey)
	if input.Low == 0 { // A count is also limited by its word.
		keys += " or " + l.Key(model.InputBitsKey)
	}
	return fmt.Sprintf("%sthe converter clipped %s to [%.4g, %.4g] in %.3g%% of the periods; raise %s, "+
		"unless the hardware clips there too", l.Prefix(), input.Name, input.Low, input.High, 100*share, keys)
}
