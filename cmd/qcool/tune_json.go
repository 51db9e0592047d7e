package main

import (
	"encoding/json"
	"io"
	"math"
	"slices"

	"github.com/qcool-project/qcool/cmd/qcool/internal/tune"
)

// tunedPoint is what a program is told of one point's tuning. The scores are those on the fresh seed.
type tunedPoint struct {
	Point      string            `json:"point"`
	Settings   []tunedSetting    `json:"settings"`
	Objective  string            `json:"objective"`
	Observable string            `json:"observable"`
	Start      *float64          `json:"start"`
	StartSEM   *float64          `json:"start_sem"`
	Tuned      float64           `json:"tuned"`
	TunedSEM   *float64          `json:"tuned_sem"`
	Lead       *float64          `json:"lead"`
	LeadSEM    *float64          `json:"lead_sem"`
	Trials     int               `json:"trials"`
	Dt         float64           `json:"dt"`
	FreshSeed  int64             `json:"fresh_seed"`
	Search     string            `json:"search"`
	Curve      []tune.CurvePoint `json:"curve,omitempty"`
}

type tunedSetting struct {
	Key   string          `json:"key"`
	Start json.RawMessage `json:"start"`
	Tuned json.RawMessage `json:"tuned"`
}

// valueOf gives a key's numbers as one number, a list of them or a list of rows, and as null if there are none.
func valueOf(key tune.Key, numbers []float64) (value json.RawMessage) {
	switch { // The numbers are finite, so nothing can fail.
	case numbers == nil || key.Columns == 1:
		value, _ = json.Marshal(numbers)
	case key.IsArray():
		value, _ = json.Marshal(slices.Collect(slices.Chunk(numbers, key.Columns)))
	default:
		value, _ = json.Marshal(numbers[0])
	}
	return value
}

// sendTuned gives an outcome in full precision to a program that reads stderr. People have the table of scores.
func sendTuned(stderr io.Writer, o *tune.Outcome) {
	messages, ok := stderr.(*jsonMessages)
	if !ok {
		return
	}
	p := tunedPoint{
		Point: o.Point.Case, Objective: o.Objective, Tuned: o.Tuned.Mean, TunedSEM: unlessNaN(o.Tuned.SEM),
		Observable: o.Observable, Trials: o.Evaluations, Dt: o.Dt, FreshSeed: o.FreshSeed, Settings: []tunedSetting{},
		Search: o.Search(), Curve: o.Curve,
	}
	if o.Start != nil {
		p.Start, p.StartSEM = &o.Start.Mean, unlessNaN(o.Start.SEM)
		p.Lead, p.LeadSEM = &o.Lead.Mean, unlessNaN(o.Lead.SEM)
	}
	for _, k := range o.Keys {
		start, tuned := valueOf(k, o.Starts(k)), valueOf(k, k.Of(o.Values))
		p.Settings = append(p.Settings, tunedSetting{k.Name, start, tuned})
	}
	_ = messages.send(message{Kind: "tuned", Text: p.Point, Tuned: &p}) // A failure must not cost the tuned spec.
}

func unlessNaN(x float64) *float64 {
	if math.IsNaN(x) {
		return nil
	}
	return &x
}
