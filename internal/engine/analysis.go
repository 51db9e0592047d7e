package engine

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
)

// PartKind says what the cells of a [Part] are.
type PartKind string

// The kinds of part that a batch fills.
const (
	// SteadyPart has each observable's average over the stretch. DriftPart has its average over the last three quarters
	// of that, less its average over the first.
	SteadyPart PartKind = "steady"
	DriftPart  PartKind = "drift"
	// SpectrumPart has the squared harmonic at each frequency, and then the real parts of the first [MeanHarmonics]
	// harmonics. Those hold the quantity's mean, which only the whole ensemble knows, so the square of the mean of each
	// real part must still be taken off.
	SpectrumPart PartKind = "spectrum"
	// CorrelationPart has the mean product at each lag.
	CorrelationPart PartKind = "correlation"
)

// MeanHarmonics is how many harmonics of the window a constant reaches.
const MeanHarmonics = 2

// Part describes some numbers that each trajectory gives: its cells.
type Part struct {
	Kind PartKind
	// Names are the quantities of a spectrum or a correlation, and Spacing is that of its frequencies or lags.
	Names   []string
	Spacing float64
	Cells   int
	// Pairs lists the cells whose covariances are wanted.
	Pairs [][2]int
	// Blocks is how many consecutive pieces of the stretch the cells are averaged over, or 0.
	Blocks int
}

// analysis is the compiled form of a plan's.
type analysis struct {
	// steady is nil unless it is asked for.
	steady       *steadyCode
	spectra      []*spectrumCode
	correlations []*correlationCode
	shots        []shotCode
}

// Parts describes the Averages in a plan's blocks.
func Parts(plan *model.Plan) (parts []Part) {
	a := outline(plan)
	if a.steady != nil {
		parts = append(parts, a.steady.Part, Part{Kind: DriftPart, Cells: a.steady.Cells})
	}
	for _, s := range a.spectra {
		parts = append(parts, s.Part)
	}
	for _, c := range a.correlations {
		parts = append(parts, c.Part)
	}
	return parts
}

// outline works out the sizes of a plan's analysis, and none of its tables.
func outline(plan *model.Plan) (a analysis) {
	o := &plan.Setup.Output
	if plan.Stretch.Steps == 0 {
		return a
	}
	if o.SteadyAfter != nil {
		a.steady = newSteadyCode(plan)
	}
	for _, name := range o.Spectra {
		a.spectra = append(a.spectra, newSpectrumCode(plan, name))
	}
	for _, names := range o.Correlations {
		a.correlations = append(a.correlations, newCorrelationCode(plan, names))
	}
	return a
}

func compileAnalysis(plan *model.Plan) analysis {
	a := outline(plan)
	for _, s := range a.spectra {
		s.tabulate(plan)
	}
	if plan.Stretch.Steps > 0 {
		a.shots = compileShots(plan)
	}
	return a
}

// analysisRows counts the rows that a batch takes for a plan's analysis.
func analysisRows(plan *model.Plan) (rows float64) {
	const eachCell, eachShot = 3, 4
	a := outline(plan)
	for _, part := range Parts(plan) {
		rows += eachCell * float64(part.Cells)
	}
	for _, s := range a.spectra {
		rows += float64(s.rows())
	}
	for _, c := range a.correlations {
		rows += float64(c.rows())
	}
	for _, shot := range plan.Setup.Output.PerShot {
		rows += float64(eachShot + shot.Formula.Nodes())
	}
	return rows
}

// newAnalysts returns the accumulators of the analysis, in the order of [Parts].
func (b *Batch) newAnalysts() (all []accumulator) {
	if b.analysis.steady != nil {
		all = append(all, b.analysis.steady.start(b))
	}
	for _, s := range b.analysis.spectra {
		all = append(all, s.start(b))
	}
	for _, c := range b.analysis.correlations {
		all = append(all, c.start(b))
	}
	if b.analysis.shots != nil {
		all = append(all, b.newShotTaker())
	}
	return all
}

// quantity is a saved observable, or a loop's record.
type quantity struct {
	// observable is its place among the probes, or −1 for a record.
	observable, loop int
	// scale turns the mean of dy/dt into the quantity, so clicks become a rate. It is 1 for an observable.
	scale  float64
	clicks bool
}

// quantityOf looks up a name that the plan has.
func quantityOf(plan *model.Plan, name string) quantity {
	observable := slices.Index(Observables(plan), name)
	if observable >= 0 {
		return quantity{observable: observable, scale: 1}
	}
	records := plan.Setup.Records()
	r := records[slices.IndexFunc(records, func(r model.RecordQuantity) bool { return r.Name == name })]
	if r.Clicks {
		return quantity{-1, r.Loop, 1, true}
	}
	return quantity{-1, r.Loop, 1 / plan.Setup.Model.Loops[r.Loop].RecordScale(), false}
}

func (q quantity) isRecord() bool { return q.observable < 0 }

// read returns an observable as it is now, or a record's increment in the last step.
func (q quantity) read(b *Batch) []float64 {
	if q.isRecord() {
		return b.Record(q.loop)
	}
	return b.probes[q.observable](b)
}
