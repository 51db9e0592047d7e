package engine

import (
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
)

// operation is what an event does to one plant. Outcomes are drawn here, from the chances that the plant gives, so a
// plant need only apply Kraus operators with weights.
type operation struct {
	*model.Event
	density    bool
	rotation   plant.Rotation
	instrument plant.Instrument
	// effects holds each ⟨K†K⟩, unless no outcome is drawn.
	effects []plant.Quantity
}

func compileOperation(plan *model.Plan, e *model.Event, b plant.Builder) *operation {
	o := &operation{Event: e, density: plan.Density}
	if e.Rotate != nil {
		o.rotation = b.Rotation(e.Rotate, false)
		return o
	}
	o.instrument = b.(plant.InstrumentBuilder).Instrument(e.Kraus())
	if e.Measure == nil && !o.samples() {
		return o
	}
	for _, k := range e.Kraus() {
		o.effects = append(o.effects, b.Mean(k.Dag().Mul(k)))
	}
	return o
}

// samples reports whether a vector must draw which Kraus operator has acted.
func (o *operation) samples() bool { return !o.density && o.Mixes() }

// chances returns each ⟨K†K⟩, by lane.
func (o *operation) chances(p plant.Plant) [][]float64 {
	rows := make([][]float64, len(o.effects))
	for j, q := range o.effects {
		rows[j] = p.Read(q)
	}
	return rows
}

// choose returns the index at which some weights first add up to a share of their sum. It never gives one of weight 0,
// unless all are.
func choose(weights []float64, share float64) (chosen int) {
	total := 0.0
	for _, w := range weights {
		total += w
	}
	left := share * total
	for i, w := range weights {
		if w > 0 {
			chosen = i
		}
		left -= w
		if left < 0 {
			break
		}
	}
	return chosen
}

// report draws the reported outcomes, where when is not 0.
func (o *operation) report(outcome []float64, chances [][]float64, when, uniform []float64) {
	weights := make([]float64, o.Outcomes())
	for lane := range outcome {
		if when[lane] == 0 {
			continue
		}
		clear(weights)
		for j, row := range chances {
			chance := max(row[lane], 0)
			if o.Confusion == nil {
				weights[j] = chance
				continue
			}
			for r, reported := range o.Confusion[j] {
				weights[r] += float64(chance * reported)
			}
		}
		outcome[lane] = float64(choose(weights, uniform[lane]))
	}
}

// apply conditions the states on their outcomes, and keeps their traces. It returns a lane whose state cannot give its
// outcome, which it leaves as it is, or −1.
func (o *operation) apply(p plant.Plant, weights, chances [][]float64, when, outcome, uniform []float64) (dark int) {
	count := len(o.Kraus())
	weights, dark = weights[:count+1], -1
	left := weights[count]
	if o.effects == nil {
		for j := range count {
			copy(weights[j], when)
		}
		for lane, happens := range when {
			left[lane] = 1 - happens
		}
		p.(plant.Instruments).Operate(o.instrument, weights)
		return dark
	}
	for _, row := range weights {
		clear(row)
	}
	shares := make([]float64, count)
	for lane, happens := range when {
		if happens == 0 || !o.weigh(weights, chances, shares, lane, outcome, uniform) {
			left[lane] = 1
			if happens != 0 && dark < 0 {
				dark = lane
			}
		}
	}
	p.(plant.Instruments).Operate(o.instrument, weights)
	return dark
}

// weigh sets one lane's weights, and reports whether its outcome is possible.
func (o *operation) weigh(weights, chances [][]float64, shares []float64, lane int, outcome, uniform []float64) bool {
	const impossible = 1e-15
	if o.Measure != nil && o.Confusion == nil {
		j := int(outcome[lane])
		if j >= len(chances) || !(chances[j][lane] > impossible) {
			return false
		}
		weights[j][lane] = 1 / chances[j][lane]
		return true
	}
	total := 0.0
	for j := range shares {
		shares[j] = max(chances[j][lane], 0) * o.likelihood(j, lane, outcome)
		total += shares[j]
	}
	switch {
	case !(total > impossible):
		return false
	case o.density:
		for j := range shares {
			weights[j][lane] = o.likelihood(j, lane, outcome) / total
		}
	default:
		share := 0.0
		if uniform != nil {
			share = uniform[lane]
		}
		j := choose(shares, share)
		weights[j][lane] = 1 / chances[j][lane]
	}
	return true
}

// likelihood returns the chance of what a lane has been told, if the Kraus operator j has acted.
func (o *operation) likelihood(j, lane int, outcome []float64) float64 {
	switch {
	case o.Measure == nil:
		return 1
	case int(outcome[lane]) >= o.Outcomes():
		return 0
	}
	return o.Reported(j, int(outcome[lane]))
}
