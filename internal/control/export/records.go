package export

import (
	"fmt"
	"slices"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Batch is a simulation of the closed loop, as package engine has it.
type Batch interface {
	Reset(first, count int) error
	Step() error
	Arrive() error
	Record(loop int) []float64
	Variable(name string) []float64
}

// probe follows one input through a trajectory.
type probe struct {
	signal string
	// loop has the detector, or is −1 for an outcome. Its increments are added up over steps, and then scaled.
	loop, steps       int
	scale, sum, value float64
}

func (c *Controller) newProbe(port Port) probe {
	loops := c.plan.Setup.Model.Loops
	p := probe{signal: port.Signal, steps: port.Every * c.steps, scale: 1}
	p.loop = slices.IndexFunc(loops, func(l model.Loop) bool {
		return port.Signal == program.Current(l.Name) || port.Signal == program.Clicks(l.Name)
	})
	if p.loop >= 0 && port.Signal == program.Current(loops[p.loop].Name) {
		p.scale = 1 / (loops[p.loop].RecordScale() * c.plan.StepTime(p.steps))
	}
	return p
}

// follow takes in a step, which is counted from 1.
func (p *probe) follow(b Batch, step int) {
	if p.loop >= 0 {
		p.sum += b.Record(p.loop)[0]
	}
	switch {
	case step%p.steps != 0:
	case p.loop < 0:
		p.value = b.Variable(p.signal)[0]
	default:
		p.value, p.sum = p.scale*p.sum, 0
	}
}

// simulatedShare returns how many of the vectors come from records. The rest take the inputs to their ends.
func simulatedShare(vectors int) int { return vectors - vectors/5 }

// record returns the values of the inputs in each period of the first trajectories, one after the other. There is at
// least one period.
func (c *Controller) record(o Options, inputs []Port) (periods [][]float64, err error) {
	wanted, ensemble := simulatedShare(o.Vectors), c.plan.Setup.Ensemble
	if inputs == nil || c.plan.Steps < c.steps {
		return [][]float64{make([]float64, len(inputs))}, nil
	}
	for trajectory := 0; trajectory < ensemble.States*ensemble.Repeats && len(periods) < wanted; trajectory++ {
		err = o.Batch.Reset(trajectory, 1)
		if err != nil {
			return nil, err
		}
		more, err := c.recordTrajectory(o.Batch, inputs, min(wanted-len(periods), c.plan.Steps/c.steps))
		if err != nil {
			return nil, err
		}
		periods = append(periods, more...)
	}
	return periods, nil
}

func (c *Controller) recordTrajectory(b Batch, inputs []Port, count int) (periods [][]float64, err error) {
	var probes []probe
	for _, port := range inputs {
		probes = append(probes, c.newProbe(port))
	}
	values := make([]float64, len(probes))
	for step := 1; len(periods) < count; step++ {
		err = b.Step()
		if err == nil {
			err = b.Arrive()
		}
		if err != nil {
			return nil, err
		}
		for i := range probes {
			probes[i].follow(b, step)
			values[i] = probes[i].value
		}
		if step%c.steps == 0 {
			periods = append(periods, slices.Clone(values))
		}
	}
	return periods, nil
}

// clippingWarnings has one for each input that the records often take beyond its word.
func clippingWarnings(c *circuit.Circuit, inputs []Port, records [][]float64) (warnings []string) {
	const byChance = 2 // The records are few.
	for i, port := range c.Inputs {
		clipped := 0
		for _, values := range records {
			x := control.Convert(port, values[i])
			if x < port.Word.Low || x > port.Word.High {
				clipped++
			}
		}
		share := float64(clipped) / float64(len(records))
		if clipped <= byChance*inputs[i].Every || share <= model.ToleratedClipping {
			continue
		}
		keys := model.InputRangeKey
		if port.Word.Low == 0 { // A count is also limited by its word.
			keys += " or " + model.InputBitsKey
		}
		warnings = append(warnings, fmt.Sprintf("the converter clipped %s to [%.4g, %.4g] in %.3g%% of the simulated "+
			"periods; raise %s, unless the hardware clips there too",
			inputs[i].Signal, float64(port.Word.Low)*port.Scale, float64(port.Word.High)*port.Scale, 100*share, keys))
	}
	return warnings
}
